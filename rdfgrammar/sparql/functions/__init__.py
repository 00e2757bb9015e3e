"""Columns of RDF values, and SPARQL's operators, functions, aggregates and order on them.

``column`` turns terms into values and back. ``catalogue`` calls a function by its name, on whole
columns; the functions are in one module for each family of the specification. ``ordering`` sorts
and ``aggregates`` folds. Nothing here knows a store or a query.
"""
