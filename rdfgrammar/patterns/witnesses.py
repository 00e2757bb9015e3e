"""Finds a shortest path for each answer of a path pattern, to show why it is one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from rdfgrammar.formats.write.results import write_rows
from rdfgrammar.formats.write.terminal_table import printable
from rdfgrammar.native import Watch
from rdfgrammar.paths.syntax import Pattern
from rdfgrammar.paths.walk import Walk
from rdfgrammar.patterns.plan import Row, Walks, Witness
from rdfgrammar.rdf.prefixes import shorten
from rdfgrammar.rdf.terms import literal
from rdfgrammar.snapshot.state import View
from rdfgrammar.succinct.arrays import I64

# About this many triples are spelled at a time.
TRIPLES = 1 << 14


def witnesses(
    view: View, pattern: Pattern, walks: Walks, backward: bool, watch: Watch
) -> Iterator[tuple[Row, Witness]]:
    snapshot, width = view.snapshot, len(pattern.variables)
    machine = view.snapshot.plain_machines(pattern.path)[0]

    def spell(ids: I64) -> list[str]:
        return snapshot.dictionary.terms(ids.ravel(), snapshot.predicates)

    for sources, goals in walks:
        walk = Walk(view.graph, machine.reversed() if backward else machine, sources, goals)
        for level, found in walk.answers(watch, remember=True):
            length = len(walk.levels) - 1
            for visits in np.array_split(
                found, 1 + min(len(found) * length // TRIPLES, len(found) - 1)
            ):
                watch.check()
                arcs = walk.trail(visits).take(np.s_[:, :: 1 if backward else -1])
                terms = spell(arcs.sources), spell(-1 - arcs.symbols), spell(arcs.targets)
                triples = zip(*terms, strict=True)
                pairs = spell(sources[level.origins[visits]]), spell(level.nodes[visits])
                for pair in zip(*pairs, strict=True):
                    yield pair[2 - width :], list(islice(triples, length))


def write_witnesses(
    variables: tuple[str, ...],
    answers: Iterator[tuple[Row, Witness]],
    format: str,
    prefixes: Mapping[str, str],
) -> Iterator[bytes]:
    """A table shows each path under its row. The other formats gain a column of N-Triples text."""
    if format == "table":
        return (_paragraph(variables, row, path, prefixes) for row, path in answers)
    name = "witness"
    while name in variables:
        name += "_"
    lines = (
        "\t".join([*row, literal("".join(f"{s} {p} {o} .\n" for s, p, o in path))]).encode() + b"\n"
        for row, path in answers
    )
    return write_rows([*variables, name], lines, format, prefixes)


def _paragraph(
    variables: tuple[str, ...], row: Row, path: Witness, prefixes: Mapping[str, str]
) -> bytes:
    bound = [f"?{v} = {shorten(term, prefixes)}" for v, term in zip(variables, row, strict=True)]
    steps = ["  " + " ".join(shorten(term, prefixes) for term in triple) for triple in path]
    lines = ["  ".join(bound) or "true", *(steps or ["  (the path of no edges)"])]
    return "".join(f"{printable(line)}\n" for line in lines).encode()
