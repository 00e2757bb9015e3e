"""Runs a query's algebra on a snapshot, a batch of solutions at a time.

``lowering`` turns the algebra into a tree of operators, each a ``scope.Operator``. An operator is
given a batch of solutions, its *seed*, and yields the join of that with its own solutions. A batch
is a ``tables.Table`` of the numbers that ``ids`` gives to terms, so text is decoded only for
``expressions`` and for the result.
"""
