"""Path queries, from a pattern's text to complete TSV bytes, beside pyoxigraph and a CSR."""

import re

from benchmarks.child import Worker
from benchmarks.datasets import Dataset, workload
from benchmarks.engines import Csr, Ours, Oxigraph, checked
from benchmarks.tables import SPREAD, Record, geometric_mean, markdown, spread

SLOW_SECONDS = 0.005


def measure(dataset: Dataset) -> list[Record]:
    queries = workload(dataset.name)
    if not queries:
        return []
    with (
        Worker(Ours, dataset.store) as ours,
        Worker(Oxigraph, dataset.ntriples) as peer,
        Worker(Csr, dataset.ntriples) as limit,
    ):
        engines = {"rdfgrammar": ours, "pyoxigraph": peer, "csr": limit}
        for worker in engines.values():
            worker.ready.result()
        return [
            {"set": dataset.name, "pattern": query.pattern, "rows": query.rows}
            | {name: checked(name, w.time(query.pattern), query) for name, w in engines.items()}
            for query in queries
        ]


def is_slow(record: Record) -> bool:
    return record["pyoxigraph"]["warm"] >= SLOW_SECONDS


def speed_up(record: Record, run: str) -> float:
    return record["pyoxigraph"][run] / record["rdfgrammar"][run]


def brief(pattern: str) -> str:
    """The pattern with each IRI cut down to its last part."""
    return re.sub(r"<[^>]*[/#]([^>/#]+)>", r":\1", pattern)


def _summary(label: str, records: list[Record]) -> list[object]:
    row: list[object] = [label, len(records)]
    for run in ("first", "warm"):
        row += spread([speed_up(record, run) for record in records])
    return [*row, geometric_mean(r["rdfgrammar"]["warm"] / r["csr"]["warm"] for r in records)]


def report(records: list[Record]) -> str:
    slow = [r for r in records if is_slow(r)]
    quick = [r for r in records if r not in slow]
    split = f"{SLOW_SECONDS * 1000:g} ms"
    means = [
        _summary(f"pyoxigraph takes {split} or more", slow),
        _summary(f"pyoxigraph takes under {split}", quick),
        _summary("all", records),
    ]
    # A peak only rises, so each set's last record holds that of its whole process.
    peaks = {
        r["set"]: [r["set"], r["rdfgrammar"]["peak"] / 1e6, r["pyoxigraph"]["peak"] / 1e6]
        for r in records
    }
    headings = ["first run", *SPREAD[1:], "warm", *SPREAD[1:], "warm time ÷ CSR"]
    return "\n\n".join(
        [
            "## Queries",
            "From the pattern's text to complete TSV bytes, on an open store: the first run, and "
            "the median of warm runs. pyoxigraph holds the graph in memory. Each engine has one "
            "process per set, so a set's first query also pays for lazy imports. "
            "The engines take each query in turn. *CSR* is a compiled breadth-first search "
            "over uncompressed adjacency arrays and terms. Its parsing and indexing are not timed.",
            "Speed-ups over pyoxigraph in geometric mean. A loss is a speed-up below 1.",
            markdown(["queries", "number", *headings], means),
            "Peak memory of the process that ran a set's queries:",
            markdown(["set", "MB", "pyoxigraph"], peaks.values()),
        ]
    )
