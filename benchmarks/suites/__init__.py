"""Public SPARQL benchmarks: each query's first run, beside pyoxigraph and Virtuoso.

``workloads`` finds the queries, ``engines`` and ``virtuoso`` run them, ``answers`` compares the
results, ``rounds`` makes one record of each workload, and ``figures`` sums the records up.
"""

from benchmarks.suites.figures import report
from benchmarks.suites.rounds import measure

__all__ = ["measure", "report"]
