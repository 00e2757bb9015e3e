"""The ratios and tables that the records of the lookups give."""

from benchmarks.lookups.queries import GRAPH_COUNT, GRAPHS
from benchmarks.tables import Record, geometric_mean, markdown


def on_disk(records: list[Record]) -> list[Record]:
    return [r for r in records if r["set"] != GRAPHS]


def in_graphs(records: list[Record]) -> list[Record]:
    return [r for r in records if r["set"] == GRAPHS]


def share(record: Record, figure: str = "mean") -> float:
    """Our time divided by pyoxigraph's."""
    return record["rdfgrammar"][figure] / record["pyoxigraph"][figure]


def _table(records: list[Record], named_by: list[str]) -> str:
    rows = [
        [
            *map(r.get, named_by),
            *(r["rows"], r["rdfgrammar"]["mean"], r["pyoxigraph"]["mean"]),
            *(share(r), share(r, "median")),
        ]
        for r in records
    ]
    means = (geometric_mean(share(r, figure) for r in records) for figure in ("mean", "median"))
    rows.append(["geometric mean", *[""] * (len(named_by) + 2), *means])
    headings = [*named_by, "rows", "ms", "pyoxigraph", "ratio", "ratio of medians"]
    return markdown(headings, rows, len(named_by))


def report(records: list[Record]) -> str:
    parts = ["## Lookups"]
    if found := on_disk(records):
        caption = "A query's rows and time on average, beside pyoxigraph on disk:"
        parts += [caption, _table(found, ["set", "kind"])]
    if found := in_graphs(records):
        caption = f"In {GRAPH_COUNT:,} graphs of four triples, beside pyoxigraph in memory:"
        parts += [caption, _table(found, ["kind"])]
    return "\n\n".join(parts)
