"""Regular expressions on UTF-8 bytes, in time that is linear in the text.

``syntax`` reads a pattern into a tree, and ``program`` turns that into instructions. ``automaton``
finds where a match ends, and ``spans`` where it and its groups start. ``backtracking`` hands a tree
that has no program to the ``regex`` package. Nothing here knows an RDF value.
"""
