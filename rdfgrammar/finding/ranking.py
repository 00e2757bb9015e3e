"""Ranks the subjects whose literals have some words. The scan and the index share this order."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.errors import QueryError
from rdfgrammar.finding.literals import START, WHOLE, WORDS, Reader
from rdfgrammar.finding.matches import HEAD, LENGTH, MARK, NODE, Matches
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.native import Watch
from rdfgrammar.rdf.labels import LABEL_PREDICATES
from rdfgrammar.rdf.terms import LANGUAGE, literal
from rdfgrammar.snapshot.state import View
from rdfgrammar.succinct.arrays import I64, stable_order
from rdfgrammar.succinct.keymap import KeyMap

# Without a choice of languages, these decide between a subject's equally good literals.
_ANY_LANGUAGE = ("", "en", "*")


class Hits(NamedTuple):
    """Each subject with the arc to its best literal. Scores fall from 6 towards 0."""

    arcs: Arcs
    scores: NDArray[np.float64]
    graphs: I64 | None


@dataclass(frozen=True)
class Search:
    """Folded words, the language ranges of their literals, and their predicates or None for all."""

    words: tuple[str, ...]
    ranges: tuple[str, ...] = _ANY_LANGUAGE
    predicates: tuple[str, ...] | None = None

    @classmethod
    def of(cls, text: str, lang: str | None = None, predicates: Iterable[str] = ()) -> Search:
        """``lang`` is language tags with commas between them, where ``none`` is for no tag."""
        words = Reader().words_of(literal(text.encode(errors="replace").decode()).encode())
        ranges = [name.strip().lower() for name in (lang or "").split(",") if name.strip()]
        for name in ranges:
            if name != "*" and not re.fullmatch(LANGUAGE, name):
                raise QueryError(f"{name!r} is not a language tag, such as en or pt-BR")
        chosen = tuple("" if name == "none" else name for name in ranges)
        return cls(tuple(words), chosen or _ANY_LANGUAGE, tuple(predicates) or None)

    def hits(
        self, view: View, watch: Watch, limit: int | None = None, graphs: I64 | None = None
    ) -> Iterator[Hits]:
        """Best first. The work for a batch is done only when it is asked for.

        With ``graphs``, which ascend, each of them is searched by itself, up to the limit.
        """
        seen, taken = KeyMap(), np.zeros(1 if graphs is None else len(graphs), np.int64)
        if not self.words or not len(taken) or limit == 0:
            return
        for arcs, scores in self._ranked(view, watch):
            rows = np.arange(len(scores))
            places = np.zeros_like(rows)
            if graphs is not None:
                rows, places = _spread(view, arcs, graphs)
            new = seen.news(arcs.sources[rows] * len(taken) + places)
            rows, places = rows[new], places[new]
            if limit is not None:
                within = taken[places] + _repeats(places) < limit
                rows, places = rows[within], places[within]
                taken += np.bincount(places, minlength=len(taken))
            if len(rows):
                yield Hits(
                    arcs.take(rows), scores[rows], None if graphs is None else graphs[places]
                )
            if taken.min() == limit:
                return

    def _ranked(self, view: View, watch: Watch) -> Iterator[tuple[Arcs, NDArray[np.float64]]]:
        """Every arc to a literal that matches, with its score."""
        snapshot = view.snapshot
        labels = set(snapshot.symbols(LABEL_PREDICATES))
        allowed = set(
            range(len(snapshot.predicate_names))
            if self.predicates is None
            else snapshot.symbols(self.predicates)
        )
        kinds = tuple(sorted(allowed & labels)), tuple(sorted(allowed - labels))
        matches = Matches(snapshot, list(self.words), list(self.ranges), watch)
        for fit in (WHOLE, WORDS, START):
            for kind, symbols in enumerate(kinds):
                for rows in matches.shortest_first(fit, kind == 0) if symbols else ():
                    watch.check()
                    arcs, lengths = _ordered(view, rows, symbols, watch)
                    if len(lengths):
                        yield arcs, 5 - 2 * fit - kind + 1 / lengths


def _spread(view: View, arcs: Arcs, graphs: I64) -> tuple[I64, I64]:
    """The indexes of each arc and of each of these graphs that has it, in that order."""
    rows, numbers = view.snapshot.quads.graphs_of(arcs)
    order = stable_order(rows, numbers)
    order = order[np.isin(numbers[order], graphs)]
    return rows[order], graphs.searchsorted(numbers[order])


def _repeats(values: I64) -> I64:
    """How often each value has occurred before."""
    order, repeats = stable_order(values), np.empty_like(values)
    repeats[order] = np.arange(len(values)) - values[order].searchsorted(values[order])
    return repeats


def _ordered(view: View, rows: I64, symbols: tuple[int, ...], watch: Watch) -> tuple[Arcs, I64]:
    """The arcs into matching literals, best first, and the lengths of those."""
    nodes, firsts = np.unique(rows[:, NODE], return_index=True)
    arcs = Arcs.join(view.graph.arcs_to(nodes, symbols, watch))
    rows = rows[firsts[nodes.searchsorted(arcs.targets)]]
    order = np.lexsort((arcs.symbols, rows[:, MARK], arcs.sources, rows[:, HEAD], rows[:, LENGTH]))
    return arcs.take(order), rows[order, LENGTH]
