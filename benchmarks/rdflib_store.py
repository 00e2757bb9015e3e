"""The path workload on rdflib's memory store: one run of each query, with a cap on its time."""

import signal
from collections import Counter
from pathlib import Path

from benchmarks.child import Worker, timed
from benchmarks.datasets import Dataset, workload
from benchmarks.engines import Ours, checked, sparql
from benchmarks.tables import SPREAD, Record, markdown, spread

CAP_SECONDS = 15


class Over(BaseException):
    """Not an ``Exception``, which rdflib might catch."""


def stop(*_: object) -> None:
    raise Over


class Rdflib:
    def __init__(self, source: Path) -> None:
        import rdflib

        rdflib.NORMALIZE_LITERALS = False
        self.graph = rdflib.Graph().parse(source, format="nt")
        self.graph.query("ASK {}")  # Builds the SPARQL parser.
        signal.signal(signal.SIGALRM, stop)

    def _answer(self, pattern: str) -> int:
        result = self.graph.query(sparql(pattern))
        if result.type == "ASK":
            return int(bool(result))
        # rdflib has no TSV writer.
        tsv = "".join("\t".join(term.n3() for term in row) + "\n" for row in result)
        tsv.encode()
        return len(result)

    def time(self, pattern: str, cap: float) -> Record:
        signal.setitimer(signal.ITIMER_REAL, cap)
        try:
            seconds, rows = timed(lambda: self._answer(pattern))
        except Over:
            return {"outcome": "over"}
        except RecursionError:
            return {"outcome": "recursion limit"}
        except Exception:
            # rdflib raises the bare class, for an inverse in a negated set among other things.
            return {"outcome": "error"}
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
        return {"seconds": seconds, "rows": rows}


def measure(dataset: Dataset) -> list[Record]:
    if not (queries := workload(dataset.name)):
        return []
    with Worker(Ours, dataset.store) as ours, Worker(Rdflib, dataset.ntriples) as peer:
        peer.ready.result()
        return [
            {
                "set": dataset.name,
                "pattern": query.pattern,
                "rdfgrammar": checked("rdfgrammar", ours.time(query.pattern), query),
                "rdflib": peer.time(query.pattern, CAP_SECONDS),
            }
            for query in queries
        ]


def _failure(record: Record) -> str | None:
    peer = record["rdflib"]
    same = peer.get("rows") == record["rdfgrammar"]["rows"]
    return None if same else peer.get("outcome", "other rows")


def report(records: list[Record]) -> str:
    gains = [r["rdflib"]["seconds"] / r["rdfgrammar"]["first"] for r in records if not _failure(r)]
    failures = Counter(filter(None, map(_failure, records)))
    row = [len(gains), *spread(gains), *failures.values()]
    return "\n\n".join(
        [
            "## Queries on rdflib",
            "First runs, beside rdflib's memory store. The columns after *least* count the queries "
            f"that it did not answer. *Over* is more than {CAP_SECONDS} s.",
            markdown(["answered", *SPREAD, *failures], [row], 0),
        ]
    )
