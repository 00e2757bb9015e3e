"""SPARQL through ``graph.query`` on three rdflib stores."""

import hashlib
import signal
import statistics
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from benchmarks.child import Worker, timed
from benchmarks.datasets import Dataset
from benchmarks.rdflib_store import Over, stop
from benchmarks.sparql_queries import QUERIES, with_prefixes
from benchmarks.tables import SPREAD, Record, markdown, spread

PEERS = ("rdflib", "oxrdflib")
# A query runs up to this many times, until its runs have taken this long together.
RUNS, ENOUGH_SECONDS = 5, 2
CAP_SECONDS = 30


def open_graph(store: str, path: Path) -> Any:
    """An rdflib graph on our store, or on a peer's that has read the N-Triples."""
    import rdflib

    graph = rdflib.Graph(store=store)
    if store == "RDFGrammar":
        graph.open(str(path))
    else:
        rdflib.NORMALIZE_LITERALS = False
        graph.parse(path, format="ox-nt" if store == "Oxigraph" else "nt")
    return graph


class ThroughRdflib:
    def __init__(self, source: tuple[str, Path]) -> None:
        self.graph = open_graph(*source)
        self.rows("SELECT * { ?s <urn:none> ?o }")  # Builds the SPARQL parser.

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return list(self.graph.query(query))

    def time(self, query: str) -> Record:
        signal.signal(signal.SIGALRM, stop)
        signal.setitimer(signal.ITIMER_REAL, CAP_SECONDS)
        runs: list[float] = []
        try:
            while len(runs) < RUNS and sum(runs) < ENOUGH_SECONDS:
                # A comment makes each text new, so that no cache of parsed queries skips the parse.
                seconds, rows = timed(lambda: self.rows(f"# run {len(runs)}\n{query}"))
                runs.append(seconds)
        except Over:
            return {"outcome": "over"}
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
        answer = {"rows": len(rows), "digest": self._digest(rows)}
        return answer | {"first": runs[0], "seconds": statistics.median(runs)}

    def _digest(self, rows: Iterable[tuple[Any, ...]]) -> str:
        """Of the rows in any order, duplicates counted. Blank nodes all look alike."""
        from rdfgrammar.rdf.rdflib_terms import from_rdflib

        cells = (["" if term is None else from_rdflib(term) for term in row] for row in rows)
        lines = sorted("\t".join("_:" if c.startswith("_:") else c for c in row) for row in cells)
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


def measure(dataset: Dataset) -> list[Record]:
    if not (queries := QUERIES.get(dataset.name)):
        return []
    records: list[Record] = [{"set": dataset.name, "query": title} for title in queries]
    stores = {
        "rdfgrammar": ("RDFGrammar", dataset.store),
        "rdflib": ("Memory", dataset.ntriples),
        "oxrdflib": ("Oxigraph", dataset.ntriples),
    }
    for name, source in stores.items():
        with Worker(ThroughRdflib, source) as worker:
            for record, query in zip(records, queries.values(), strict=True):
                record[name] = worker.time(with_prefixes(query))
                _check(record, name)
    return records


def _check(record: Record, name: str) -> None:
    ours, theirs = record["rdfgrammar"], record[name]
    if not ours.get("rows"):
        raise click.ClickException(f"rdfgrammar gave no rows: {record['query']}")
    if theirs.get("digest", ours["digest"]) != ours["digest"]:
        raise click.ClickException(
            f"{name}'s {theirs['rows']:,} rows are not rdfgrammar's {ours['rows']:,}: "
            f"{record['query']}"
        )


def speed_ups(records: list[Record], peer: str, run: str = "seconds") -> list[float]:
    """For the queries that the peer answered."""
    return [r[peer][run] / r["rdfgrammar"][run] for r in records if run in r[peer]]


def report(records: list[Record]) -> str:
    rows = [
        [peer, title, len(gains), *spread(gains)]
        for peer in PEERS
        for title, run in (("first", "first"), (f"median of up to {RUNS}", "seconds"))
        if (gains := speed_ups(records, peer, run))
    ]
    return "\n\n".join(
        [
            "## SPARQL through rdflib",
            "Each run includes its parse, and reads every row as rdflib's terms. All answers are "
            f"equal. A query that takes a peer more than {CAP_SECONDS} s is left out.",
            markdown(["peer", "run", "queries", *SPREAD], rows, 2),
        ]
    )
