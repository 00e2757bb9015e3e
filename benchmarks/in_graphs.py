"""Paths inside one version of many, beside a store of that version alone."""

import lzma
import random
import statistics
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import rdfgrammar
from benchmarks.datasets import Library, dataset_names, releases, workload
from benchmarks.tables import Record, table

VERSIONS, CHANGED = 10, 0.01
SETS = ("stw", "go", "lv2-lsp", "ca-grqc", "email-enron")
ROUNDS = 5
GRAPH = "<urn:version:{}>"
SCHEMA = [
    "schema:Hospital rdfs:subClassOf+ ?o",
    "schema:Hospital rdfs:subClassOf+ schema:Thing",
    "?s rdfs:subClassOf* schema:Thing",
    "?s schema:domainIncludes/rdfs:subClassOf* schema:CreativeWork",
    "?s rdfs:subClassOf+ ?o",
    "?s rdfs:subClassOf* ?o",
    "schema:Person (^schema:domainIncludes/schema:rangeIncludes)+ ?o",
    "?s ^a/rdfs:label ?o",
]


def versions(lines: list[str]) -> Iterator[tuple[str, int]]:
    """Each version drops a share of the one before, and regains half of what was missing."""
    rng, missing = random.Random(0), set[int]()
    for version in range(VERSIONS):
        yield from ((line[:-2], version) for at, line in enumerate(lines) if at not in missing)
        missing = set(rng.sample(sorted(missing), len(missing) // 2))
        missing |= set(rng.sample(range(len(lines)), int(CHANGED * len(lines))))


def measure(library: Library) -> Record:
    rows = []
    if files := releases():
        texts = (lzma.decompress(file.read_bytes()).decode().split("\n") for file in files)
        quads = [(line[:-2], n) for n, lines in enumerate(texts) for line in lines if line]
        for chosen in 0, len(files) - 1:
            name = f"schema.org, release {chosen + 1} of {len(files)}"
            rows.append([name, *_compared(library.scratch, iter(quads), chosen, SCHEMA)])
    for name in filter(dataset_names().__contains__, SETS):
        lines = library[name].ntriples.read_text(encoding="utf-8").split("\n")[:-1]
        patterns = [query.pattern for query in workload(name)]
        found = _compared(library.scratch, versions(lines), VERSIONS // 2, patterns)
        rows.append([f"{name}, one of {VERSIONS}", *found])
    runs = [
        f"{run}, {figure}" for run in ("first", "warm", "warm count") for figure in ("mean", "most")
    ]
    return table(
        "A path inside one version, in times the CPU time on a store of that version alone. A "
        "first run opens the store. First and warm runs write TSV. Means are geometric.",
        ["version", "paths", *runs],
        rows,
    )


def _compared(
    folder: Path, quads: Iterator[tuple[str, int]], chosen: int, patterns: list[str]
) -> list[object]:
    every, one = folder / "versions.nq", folder / "version.nt"
    with every.open("w", encoding="utf-8") as named, one.open("w", encoding="utf-8") as plain:
        for triple, number in quads:
            named.write(f"{triple} {GRAPH.format(number)} .\n")
            if number == chosen:
                plain.write(f"{triple} .\n")
    for source in every, one:
        rdfgrammar.load(source, source.with_suffix(".rgr"))
    ratios = [
        slowdowns(every.with_suffix(".rgr"), one.with_suffix(".rgr"), chosen, p) for p in patterns
    ]
    columns = zip(*ratios, strict=True)
    return [len(patterns), *(f(c) for c in columns for f in (statistics.geometric_mean, max))]


def slowdowns(every: Path, one: Path, chosen: int, pattern: str) -> list[float]:
    """Each time is the least of some rounds, in which the two stores take turns."""
    inside, alone = [], []
    for _ in range(ROUNDS):
        inside.append(_run(every, pattern, GRAPH.format(chosen)))
        alone.append(_run(one, pattern, None))
    assert inside[0][0] == alone[0][0], pattern
    return [min(r[at] for r in inside) / min(r[at] for r in alone) for at in (1, 2, 3)]


def _run(store: Path, pattern: str, graph: str | None) -> tuple[float, ...]:
    """The number of rows, and the seconds of a first run, a warm one and a count."""
    prefixes = {"schema": "https://schema.org/"}
    times = [time.process_time()]
    with rdfgrammar.open(store) as db:
        for _ in range(2):
            db.path(pattern, graph=graph, prefixes=prefixes).serialize()
            times.append(time.process_time())
        rows = db.path(pattern, graph=graph, prefixes=prefixes).count()
        times.append(time.process_time())
    return rows, *(after - before for before, after in pairwise(times))
