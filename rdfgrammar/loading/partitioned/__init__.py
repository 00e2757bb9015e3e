"""Builds a store that does not fit in memory, on local threads or on a Dask cluster.

Grammars compose. The triples are split into partitions, each is compressed alone with the nodes
that it shares pinned, and equal rules are merged. Every stage is a plain function from files to
files, which may run again with the same result; ``driver`` puts them in order.
"""
