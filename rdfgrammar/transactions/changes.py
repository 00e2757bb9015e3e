"""Quads of terms become a change in numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from rdfgrammar.container.log import WIDTH, Change
from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.scanner import Scanner
from rdfgrammar.rdf.lines import Lines
from rdfgrammar.snapshot.state import Snapshot

# Terms in canonical N-Triples syntax. A graph of None is the default graph.
Quad = tuple[str, str, str, str | None]


class _Numbering(dict[str | None, int]):
    """Looks each term up once. A term that the store lacks gets the next number, or else -1."""

    def __init__(self, find: Callable[..., int | None], count: int) -> None:
        self.find, self.count = find, count
        self.new: list[str] = []
        self.adding = True

    def __missing__(self, term: str) -> int:
        number = self.find(term)
        if number is None and self.adding:
            number = self.count + len(self.new)
            self.new.append(term)
        self[term] = -1 if number is None else number
        return self[term]


def check_quads(quads: Iterable[Quad]) -> None:
    """Refuse what is not RDF, which a dump could not write nor a later load read."""
    lines = [f"{s} {p} {o} .\n" if g is None else f"{s} {p} {o} {g} .\n" for s, p, o, g in quads]
    try:
        text = "".join(lines).encode()
    except UnicodeEncodeError as error:
        raise InputError(
            f"cannot store {error.object[error.start]!a}: it is half a character"
        ) from None
    if text.count(b"\n") != len(lines) or b"\r" in text:
        raise InputError("cannot store a term with a bare line break")
    for line, _, cause in Scanner().scan(Lines(text, quads=True)):
        raise InputError(f"cannot store {lines[line][:-3]!r:.300}: {cause}")


def change_of(snapshot: Snapshot, remove: Iterable[Quad], add: Iterable[Quad]) -> Change:
    """The removals come first."""
    add = list(add)
    check_quads(add)
    nodes = _Numbering(snapshot.number, len(snapshot.dictionary))
    symbols = _Numbering(snapshot.symbol, len(snapshot.predicate_names))
    graphs = _Numbering(snapshot.graph_number, len(snapshot.graph_names) + 1)

    def rows(quads: Iterable[Quad], adding: bool) -> np.ndarray:
        nodes.adding = symbols.adding = graphs.adding = adding
        numbers = ((nodes[s], symbols[p], nodes[o], graphs[g], adding) for s, p, o, g in quads)
        return np.fromiter(chain.from_iterable(numbers), np.int64).reshape(-1, WIDTH)

    quads = rows(add, True)
    exists = {graph: True for graph in graphs.values() if graph}
    if len(removed := rows(remove, False)):
        quads = np.concatenate([removed[(removed >= 0).all(axis=1)], quads])
    return Change(quads, nodes.new, symbols.new, graphs.new, exists)


def graph_change(snapshot: Snapshot, name: str, exists: bool) -> Change:
    """A named graph comes into being, or ceases to be. Its triples are not touched."""
    number = snapshot.graph_number(name)
    if number is not None:
        changes = number and snapshot.quads.exists[number] != exists
        return Change(graphs={number: exists} if changes else {})
    if not exists:
        return Change()
    check_quads([(name, "<urn:x>", name, name)])
    return Change(graph_names=[name], graphs={len(snapshot.graph_names) + 1: True})
