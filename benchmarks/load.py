"""Load time and peak memory, beside pyoxigraph's on-disk bulk_load and optimize."""

from benchmarks.datasets import Dataset
from benchmarks.tables import Record, geometric_mean, markdown

MEGABYTE = 10**6


def measure(dataset: Dataset) -> list[Record]:
    seconds, peak = dataset.load_cost
    peer_seconds, peer_peak = dataset.build_oxigraph()
    peer_bytes = sum(file.stat().st_size for file in dataset.oxigraph.rglob("*") if file.is_file())
    return [
        {
            "set": dataset.name,
            "seconds": seconds,
            "peak_bytes": peak,
            "store_bytes": dataset.store.stat().st_size,
            "peer_seconds": peer_seconds,
            "peer_peak_bytes": peer_peak,
            "peer_store_bytes": peer_bytes,
        }
    ]


def report(records: list[Record]) -> str:
    headings = ["set", "seconds", "pyoxigraph", "speed-up", "peak MB", "pyoxigraph"]
    rows = [
        [
            *(r["set"], r["seconds"], r["peer_seconds"], r["peer_seconds"] / r["seconds"]),
            *(r["peak_bytes"] / MEGABYTE, r["peer_peak_bytes"] / MEGABYTE),
            *(r["store_bytes"] / MEGABYTE, r["peer_store_bytes"] / MEGABYTE),
        ]
        for r in records
    ]
    mean = geometric_mean(row[3] for row in rows)
    return "\n\n".join(
        [
            "## Load",
            "Each load is one API call in a fresh process, from the same unpacked N-Triples. "
            "pyoxigraph runs `bulk_load` and `optimize` on disk.",
            markdown([*headings, "MB on disk", "pyoxigraph"], rows),
            f"Speed-up in geometric mean: {mean:.2f}.",
        ]
    )
