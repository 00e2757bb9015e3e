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
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.keymap import KeyMap

# Without a choice of languages, these decide between a subject's equally good literals.
_ANY_LANGUAGE = ("", "en", "*")


class Hits(NamedTuple):
    """Each subject with the arc to its best literal. Scores fall from 6 towards 0."""

    arcs: Arcs
    scores: NDArray[np.float64]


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

    def hits(self, view: View, watch: Watch) -> Iterator[Hits]:
        """Best first. The work for a batch is done only when it is asked for."""
        if not self.words:
            return
        snapshot, seen = view.snapshot, KeyMap()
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
                    if (new := seen.news(arcs.sources)).any():
                        yield Hits(arcs.take(new), 5 - 2 * fit - kind + 1 / lengths[new])


def _ordered(view: View, rows: I64, symbols: tuple[int, ...], watch: Watch) -> tuple[Arcs, I64]:
    """The arcs into matching literals, best first, and the lengths of those."""
    nodes, firsts = np.unique(rows[:, NODE], return_index=True)
    arcs = Arcs.join(view.graph.arcs_to(nodes, symbols, watch))
    rows = rows[firsts[nodes.searchsorted(arcs.targets)]]
    order = np.lexsort((arcs.symbols, rows[:, MARK], arcs.sources, rows[:, HEAD], rows[:, LENGTH]))
    return arcs.take(order), rows[order, LENGTH]
