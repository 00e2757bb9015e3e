"""Rearranges a query's algebra so that it is cheap to run. Nothing here knows a store.

``blocks`` cuts a group into blocks, whose patterns may be joined in any order, and ``rewrites``
lists what is then done to them. ``variables`` says what each part of a query binds and reads.
The order inside a block is chosen while the query runs, by ``execute.join``.
"""
