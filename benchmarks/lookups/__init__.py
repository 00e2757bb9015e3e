"""Small queries, each about another thing, on a store that has just been opened.

``queries`` draws the things and writes the queries, ``timing`` runs them beside pyoxigraph, and
``figures`` sums the records up. ``loops`` asks through rdflib, and is a measurement of its own.
"""

from benchmarks.lookups.figures import report
from benchmarks.lookups.timing import measure

__all__ = ["measure", "report"]
