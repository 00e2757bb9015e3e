"""The bounds that the project sets itself, beside what was measured."""

import operator
from collections.abc import Iterator

from benchmarks import sparql
from benchmarks.datasets import LARGE, NETWORKS
from benchmarks.lookups import figures as lookups
from benchmarks.query import is_slow, speed_up
from benchmarks.suites import figures
from benchmarks.suites.workloads import LONG
from benchmarks.tables import Record, geometric_mean, markdown, ratio

RELATIONS = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}
LOAD_TRIPLES = 250_000
ANALYTIC = ("sparqloscope", "bsbm-bi", "sp2bench")
SMALL_QUERIES = ("bsbm-mix", "watdiv", "lubm")
# What the first release measured, with format 1: its mean warm speed-up on paths, and its stores.
FIRST_WARM_SPEED_UP = 18.6
FIRST_BYTES = {
    "brick": 85_792,
    "stw": 299_559,
    "lv2-lsp": 181_615,
    "go": 1_882_146,
    "swdf": 1_786_844,
    "nomisma": 1_605_735,
    "wordnet": 3_762_124,
    "ncbi-taxonomy": 9_364_310,
}

Results = dict[str, list[Record]]
Target = tuple[str, str, float, float | None]


def _size(results: Results) -> Iterator[Target]:
    sets = [r for r in results.get("size", []) if r["set"] not in NETWORKS]
    worst = max((r["bytes"] / r["peers"][".nt.xz"] for r in sets), default=None)
    yield "store ÷ .nt.xz, worst set", "<", 1, worst
    for peer, bound in (("HDT + index", 0.14), ("COTTAS", 0.55)):
        mean = geometric_mean(ratio(r["bytes"], r["peers"][peer]) for r in sets)
        yield f"store ÷ {peer}, mean", "≤", bound, mean
    growth = geometric_mean(ratio(r["bytes"], FIRST_BYTES.get(r["set"])) for r in sets)
    yield "store ÷ the first release's, mean", "≤", 1.08, growth
    others = results.get("other-sizes", [])
    worst = max((r["bytes"] / r["published"] for r in others), default=None)
    yield "store ÷ xz of the files as published, worst set", "<", 1, worst
    shares = [r["store"] / r["no_rules_store"] for r in results.get("graph", [])]
    shares += [r["bytes"] / r["no_rules"] for r in others]
    yield "store ÷ that without rules, worst set", "≤", 1.01, max(shares, default=None)
    shares = [r["graph"] / r["k2_trees"] for r in results.get("graph", [])]
    yield "graph and node map ÷ k²-trees, worst set", "<", 1, max(shares, default=None)
    yield "graph and node map ÷ k²-trees, mean", "≤", 0.65, geometric_mean(shares)
    settings = [r[setting] for r in results.get("snap", []) for setting in ("blank", "named")]
    worst = max((s["DSR unset"] / s["k²-tree"] for s in settings), default=None)
    yield "network graphs ÷ k²-tree, worst", "<", 1, worst


def _speed(results: Results) -> Iterator[Target]:
    queries = results.get("query", [])
    slow = [speed_up(r, "warm") for r in queries if is_slow(r)]
    quick = [1 / speed_up(r, "warm") for r in queries if not is_slow(r)]
    first = geometric_mean(speed_up(r, "first") for r in queries if is_slow(r))
    yield "paths' first speed-up where pyoxigraph takes 5 ms or more, mean", "≥", 8, first
    yield "warm speed-up on those, mean", "≥", 10, geometric_mean(slow)
    yield "warm speed-up on those, least", ">", 1, min(slow, default=None)
    yield "warm time ÷ pyoxigraph's on the rest, mean", "≤", 2, geometric_mean(quick)
    warm = geometric_mean(speed_up(r, "warm") for r in queries)
    yield "warm speed-up on all paths, mean", "≥", FIRST_WARM_SPEED_UP, warm
    peaks = [
        r["rdfgrammar"]["peak"] / r["pyoxigraph"]["peak"] for r in queries if r["set"] == LARGE
    ]
    yield f"peak memory ÷ pyoxigraph's after {LARGE}'s queries", "≤", 0.2, (peaks or [None])[-1]
    for peer, sign, bound in (("rdflib", "≥", 10), ("oxrdflib", ">", 1)):
        mean = geometric_mean(sparql.speed_ups(results.get("sparql", []), peer))
        yield f"SPARQL through rdflib, speed-up over {peer}, mean", sign, bound, mean
    large = {r["set"] for r in results.get("size", []) if r["triples"] > LOAD_TRIPLES}
    loads = [r["peer_seconds"] / r["seconds"] for r in results.get("load", []) if r["set"] in large]
    yield f"load speed-up over {LOAD_TRIPLES:,} triples, least", ">", 1, min(loads, default=None)
    times = [r["seconds"] / r["peer_seconds"] for r in results.get("load", [])]
    yield "load time ÷ pyoxigraph's, worst set", "≤", 2, max(times, default=None)
    for kind in ("loops", "find", "annotated", "process", "scaling", "scale", "serving"):
        for record in results.get(kind, []):
            for claim, measured, bound in record["limits"]:
                yield claim, "≤", bound, measured


def _lookups(results: Results) -> Iterator[Target]:
    records = results.get("lookups", [])
    mean = geometric_mean(map(lookups.share, lookups.on_disk(records)))
    yield "lookups ÷ pyoxigraph on disk, mean", "≤", 2, mean
    for record in lookups.in_graphs(records):
        yield f"`{record['kind']}` ÷ pyoxigraph", "≤", 2, lookups.share(record)


def _suites(results: Results) -> Iterator[Target]:
    if not (records := results.get("suites", [])):
        return
    for record in records:
        title = figures.title(record)
        if record["set"] in ANALYTIC:
            for peer, bound in (("pyoxigraph", 4), ("Virtuoso", 1.5)):
                mean = figures.mean_speed_up(record, peer)
                yield f"{title}: speed-up over {peer}, mean", "≥", bound, mean
            claim = f"{title}: queries past twice pyoxigraph's time plus {figures.SLACK_MS} ms"
            yield claim, "≤", 0, len(figures.far_behind(record))
        if record["set"] in SMALL_QUERIES:
            mean = figures.mean_speed_up(record, "pyoxigraph")
            yield f"{title}: speed-up over pyoxigraph, mean", "≥", 1, mean
        for query, share in figures.against_rewritten(record).items():
            yield f"{title}: {query} ÷ its rewritten form", "≤", 3, share
        if record["set"] == LONG:
            for query, gain in figures.speed_ups(record, "pyoxigraph").items():
                yield f"{query} ÷ pyoxigraph", "≤", 3, 1 / gain
    peaks = [r["peak"]["rdfgrammar"] / r["peak"]["pyoxigraph"] for r in records if r["set"] != LONG]
    yield "peak memory ÷ pyoxigraph's, worst SPARQL workload", "<", 1, max(peaks, default=None)
    failed = sum(len(figures.unanswered(r, "rdfgrammar")) for r in records)
    other = sum(len(r["differ"].get(by, [])) for r in records for by in ("pyoxigraph", "rewritten"))
    yield "SPARQL answers missing, or not those of pyoxigraph", "≤", 0, failed + other


def judged(results: Results) -> list[tuple[str, str, float, bool]]:
    """Each target that was measured: its claim, bound and figure, and whether it is met."""
    return [
        (claim, f"{sign} {bound}", value, RELATIONS[sign](value, bound))
        for group in (_size, _suites, _lookups, _speed)
        for claim, sign, bound, value in group(results)
        if value is not None
    ]


def report(results: Results) -> str:
    rows = [[*row, "yes" if met else "**no**"] for *row, met in judged(results)]
    return "## Targets\n\n" + markdown(["claim", "bound", "measured", "met"], rows)
