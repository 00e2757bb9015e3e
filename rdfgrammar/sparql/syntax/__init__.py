"""From the text of a query, an update or a path pattern to its algebra.

``parser`` is the way in, and ``algebra`` is what comes out. In between:

* ``sparql.lark`` is the grammar. When the package is built, it is turned into tables.
* ``driver`` runs those tables over a text. For each rule that it completes, it calls the function
  of that name in ``terms``, ``expressions``, ``patterns``, ``queries`` or ``updates``.
* These functions share a ``reader.Reader``, and ``messages`` words what goes wrong.

``limits`` says how much the parser takes, and ``walking`` visits a finished tree.
"""
