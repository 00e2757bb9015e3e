"""Size and queries on a million generated statements that each have an annotation."""

import lzma
import random
import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path

import click

from benchmarks.child import in_child
from benchmarks.datasets import Library, load_ours
from benchmarks.lookups.timing import burst
from benchmarks.suites.engines import open_ours, open_pyoxigraph
from benchmarks.tables import Record, table, tables_report

EX = "http://example.org/"
REIFIES = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies>"
XSD = "http://www.w3.org/2001/XMLSchema#"
STATEMENTS, PREDICATES, SOURCES = 1_000_000, 200, 1000
# Each kind is asked about so many different statements: fewer, where the peer scans.
MANY, FEW = 200, 5
KINDS = {
    "whole triple": (MANY, "<< {s} {p} {o} >> :source ?x"),
    "a subject's statements": (MANY, "{s} ?p ?o {{| :source ?x |}}"),
    "a reifier's triple": (MANY, "?r :claim {n} ; rdf:reifies <<( ?s ?p ?o )>>"),
    "subject": (FEW, "<< {s} ?p ?o >> :source ?x"),
    "subject and predicate": (FEW, "<< {s} {p} ?o >> :source ?x"),
    "object": (FEW, "<< ?s ?p {o} >> :source ?x"),
    "predicate and object": (FEW, "<< ?s {p} {o} >> :source ?x"),
    "predicate": (FEW, "<< ?s {p} ?o >> :source ?x"),
    "subject by a join": (FEW, "?s {p} {o} . << ?s ?q ?v >> :source ?x"),
    "object by a join": (FEW, "{s} {p} ?o . << ?t ?q ?o >> :source ?x"),
    "by source": (FEW, "<< ?s ?p ?o >> :source {source}"),
}

Statement = dict[str, str]


def statements(count: int) -> Iterator[Statement]:
    """About five for each thing. Predicates, sources and the things linked to are skewed."""
    rng, things, thing = random.Random(0), count // 5, 0

    def skewed(limit: int) -> int:
        return int(limit * rng.random() ** 3)

    for number in range(count):
        thing += rng.random() < 0.2
        predicate = skewed(PREDICATES)
        value = f"<{EX}thing/{skewed(things)}>"
        if predicate % 4 == 3:
            value = f'"{rng.randrange(10**5)}"^^<{XSD}integer>'
        yield {
            "s": f"<{EX}thing/{thing}>",
            "p": f"<{EX}property/{predicate}>",
            "o": value,
            "n": f'"{number}"^^<{XSD}integer>',
            "source": f"<{EX}source/{skewed(SOURCES)}>",
        }


def write(path: Path, count: int) -> dict[str, list[str]]:
    """Each statement is asserted, and its reifier has a source and a number. Gives the queries."""
    places = random.Random(1).sample(range(count), sum(n for n, _ in KINDS.values()))
    chosen = dict.fromkeys(places, Statement())
    with path.open("w", encoding="utf-8") as out:
        for number, own in enumerate(statements(count)):
            triple, reifier = "{s} {p} {o}".format_map(own), f"_:r{number}"
            out.write(f"{triple} .\n{reifier} {REIFIES} <<( {triple} )>> .\n")
            out.write(f"{reifier} <{EX}source> {own['source']} .\n")
            out.write(f"{reifier} <{EX}claim> {own['n']} .\n")
            if number in chosen:
                chosen[number] = own
    head, about = f"PREFIX : <{EX}> PREFIX rdf: {REIFIES[:-8]}> SELECT", iter(chosen.values())
    return {
        kind: [f"{head} ?s ?p ?o ?x {{ {pattern.format_map(next(about))} }}" for _ in range(n)]
        for kind, (n, pattern) in KINDS.items()
    }


def _xz_size(source: Path) -> int:
    packed = source.with_suffix(".xz")
    with source.open("rb") as plain, lzma.open(packed, "wb") as out:
        shutil.copyfileobj(plain, out)
    return packed.stat().st_size


def measure(library: Library, count: int = STATEMENTS) -> list[Record]:
    source, store = library.scratch / "annotated.nt", library.scratch / "annotated.rgr"
    kinds = write(source, count)
    in_child(load_ours, source, store)
    every = [text for texts in kinds.values() for text in texts]
    peer = in_child(burst, open_pyoxigraph, source, every)
    theirs, rows = zip(peer.seconds, peer.bodies, strict=True), []
    for kind, texts in kinds.items():
        ours = in_child(burst, open_ours, store, texts)
        seconds, bodies = zip(*(next(theirs) for _ in texts), strict=True)
        if [sorted(b.split()) for b in bodies] != [sorted(b.split()) for b in ours.bodies]:
            raise click.ClickException(f"the answers differ: {kind}")
        found = sum(body.count(b"\n") - 1 for body in bodies) // len(texts)
        means = [1000 * statistics.fmean(own) for own in (ours.seconds, seconds)]
        rows.append([kind, len(texts), found, *means, means[0] / means[1]])
    sizes = source.stat().st_size, _xz_size(source), store.stat().st_size
    return [
        table(
            "Sizes in bytes.",
            ["statements", "N-Triples", ".nt.xz", "store", "store ÷ .nt.xz"],
            [[count, *sizes, sizes[2] / sizes[1]]],
            ("annotated statements: store ÷ .nt.xz", sizes[2] / sizes[1], 1),
        ),
        table(
            "Mean time of a query's first run, beside pyoxigraph in memory.",
            ["bound", "queries", "rows", "ms", "pyoxigraph", "ratio"],
            rows,
            ("annotated statements: slowest kind ÷ pyoxigraph", max(row[-1] for row in rows), 1),
        ),
    ]


def report(records: list[Record]) -> str:
    return tables_report("Statements about statements", records)
