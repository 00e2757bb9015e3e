"""The store's bytes for other kinds of data, beside xz of the files as they were published."""

from benchmarks import stores
from benchmarks.datasets import Library, other_kinds, peer_sizes
from benchmarks.tables import Record, markdown


def measure(library: Library) -> list[Record]:
    records, target = [], library.scratch / "variant.rgr"
    for source in other_kinds():
        name = source.name.split(".")[0]
        recorded = peer_sizes(name, "more")
        records.append(
            {
                "set": name,
                "bytes": stores.build(source, target)["bytes"],
                "no_rules": stores.build(source, target, rules=False)["bytes"],
                "published": recorded["published"],
                "first": recorded["store"],
            }
        )
    return records


def report(records: list[Record]) -> str:
    peers = {"published": "published files", "first": "format 1", "no_rules": "no rules"}
    rows = [[r["set"], r["bytes"], *(r["bytes"] / r[key] for key in peers)] for r in records]
    return "\n\n".join(
        [
            "## Size of other kinds of data",
            "The bytes of xz of the files as published, and of format 1, are those recorded with "
            "the data.",
            markdown(["set", "bytes", *(f"÷ {title}" for title in peers.values())], rows),
        ]
    )
