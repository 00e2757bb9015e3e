"""SPARQL queries and updates on a store. Importing this package imports nothing.

A request goes through ``syntax``, ``plan`` and ``execute``, which calls ``functions``. The modules
here put those together: ``engine`` for a query, and ``update`` for an update.
"""
