"""Finds a shortest path for each answer of a path pattern, to show why it is one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice, starmap

import numpy as np

from rdfgrammar.formats.write.results import write_rows
from rdfgrammar.formats.write.terminal_table import printable
from rdfgrammar.native import Watch
from rdfgrammar.paths.syntax import Pattern
from rdfgrammar.paths.walk import Walk
from rdfgrammar.patterns.plan import Row, Walks, Witness
from rdfgrammar.rdf.prefixes import shorten
from rdfgrammar.rdf.terms import literal, parse_term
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
    labels: Mapping[str, str | None] | None,
) -> Iterator[bytes]:
    """A table shows each path under its row. The other formats gain a column of N-Triples text.

    ``labels`` are the ``label_columns`` of answers that have labels. Then one more column has the
    path again, with labels in place of the terms that have one.
    """
    if format == "table":
        return (_paragraph(variables, row, path, prefixes, labels) for row, path in answers)
    name = "witness"
    while name in variables or (labels and f"{name}Label" in variables):
        name += "_"

    def line(row: Row, path: Witness) -> bytes:
        forms = [path]
        if labels is not None:
            named = [tuple(step[at + 1] or step[at] for at in (0, 2, 4)) for step in path]
            forms = [[step[::2] for step in path], named]
        texts = (literal("".join(f"{s} {p} {o} .\n" for s, p, o in form)) for form in forms)
        return "\t".join([*(term or "" for term in row), *texts]).encode() + b"\n"

    added = [name] if labels is None else [name, f"{name}Label"]
    return write_rows([*variables, *added], starmap(line, answers), format, prefixes)


def _paragraph(
    variables: tuple[str, ...],
    row: Row,
    path: Witness,
    prefixes: Mapping[str, str],
    labels: Mapping[str, str | None] | None,
) -> bytes:
    def shown(term: str, label: str | None = None) -> str:
        return shorten(term, prefixes) + (f" ({parse_term(label).value})" if label else "")

    cells = dict(zip(variables, row, strict=True))
    names = {thing: cells.pop(name) for name, thing in (labels or {}).items() if thing}
    bound = [f"?{name} = {shown(term, names.get(name))}" for name, term in cells.items()]
    pairs = ([step] if labels is None else [step[::2], step[1::2]] for step in path)
    steps = ["  " + " ".join(map(shown, *pair)) for pair in pairs]
    lines = ["  ".join(bound) or "true", *(steps or ["  (the path of no edges)"])]
    return "".join(f"{printable(line)}\n" for line in lines).encode()
