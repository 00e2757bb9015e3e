"""The few lines that open the page of benchmarks, and the README's table of SPARQL figures."""

from collections.abc import Iterator
from statistics import median

from benchmarks import query, targets
from benchmarks.datasets import NETWORKS
from benchmarks.lookups.figures import in_graphs, on_disk, share
from benchmarks.suites import figures
from benchmarks.suites.rounds import OURS, PEERS
from benchmarks.suites.workloads import LONG
from benchmarks.tables import geometric_mean, markdown, ratio


def _rows(results: targets.Results) -> Iterator[tuple[str, str, list[float]]]:
    sizes = [r for r in results.get("size", []) if r["set"] not in NETWORKS]
    for peer in (".nt.xz", "HDT + index"):
        shares = (ratio(r["bytes"], r["peers"][peer]) for r in sizes)
        yield "size", peer, [1 / part for part in shares if part]
    yield "load", "pyoxigraph", [r["peer_seconds"] / r["seconds"] for r in results.get("load", [])]
    for run, title in (("first", "paths, first run"), ("warm", "paths, repeated")):
        yield title, "pyoxigraph", [query.speed_up(r, run) for r in results.get("query", [])]
    lookups = results.get("lookups", [])
    yield "lookups", "pyoxigraph on disk", [1 / share(r) for r in on_disk(lookups)]
    yield "lookups in named graphs", "pyoxigraph", [1 / share(r) for r in in_graphs(lookups)]
    for record in results.get("suites", []):
        for peer in PEERS if record["set"] != LONG else ():
            found = figures.speed_ups(record, peer).values()
            yield f"{figures.title(record)}, first run", peer, list(found)


def headline(results: targets.Results) -> str:
    """Empty until a public workload has been measured."""
    rows = []
    for record in (r for r in results.get("suites", []) if r["set"] != LONG):
        row: list[object] = [figures.title(record)]
        for peer in PEERS:
            gains = list(figures.speed_ups(record, peer).values())
            row += [geometric_mean(gains), _losses(gains) if gains else None]
        rows.append([*row, record["peak"][OURS] / record["peak"]["pyoxigraph"]])
    caption = (
        "SPARQL on public benchmarks, by each query's first run: how many times as fast as "
        "Oxigraph in memory\nand as Virtuoso, and on how many queries the peer is faster."
    )
    headings = ["benchmark", "Oxigraph", "losses", "Virtuoso", "losses", "peak memory ÷ Oxigraph's"]
    return f"{caption}\n\n{markdown(headings, rows)}" if rows else ""


def _losses(gains: list[float]) -> str:
    return f"{sum(gain < 1 for gain in gains)} of {len(gains)}"


def report(results: targets.Results) -> str:
    rows = [
        [what, peer, geometric_mean(gains), median(gains), _losses(gains)]
        for what, peer, gains in _rows(results)
        if gains
    ]
    met = [met for *_, met in targets.judged(results)]
    table = markdown(["measure", "beside", "times smaller or faster", "median", "losses"], rows, 2)
    return f"{table}\n\n{sum(met)} of the {len(met)} [targets](#targets) are met."
