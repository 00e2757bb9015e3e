"""Looks up triple patterns on one snapshot, one at a time, and spells the triples that match."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import chain

import numpy as np

from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.native import Watch
from rdfgrammar.snapshot.graph_choice import UNION, Scope, scoped_view
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.succinct.arrays import I64

Triple = tuple[str, str, str]
# None matches anything.
Pattern = tuple[str | None, str | None, str | None]

# How many terms and answers are remembered, and the most triples that such an answer has.
TERMS = 1 << 15
ANSWERS = 1 << 12
SHORT = 32


class Batch:
    """Matching triples. Few callers ask which graphs they are in, so that waits until one does."""

    def __init__(self, snapshot: Snapshot, arcs: Arcs, triples: list[Triple]) -> None:
        self.snapshot, self.arcs, self.triples = snapshot, arcs, triples

    def graphs(self, row: int) -> list[str | None]:
        return self._graphs[row] if len(self.snapshot.graph_names) else [None]

    @cached_property
    def _graphs(self) -> list[list[str | None]]:
        rows, numbers = self.snapshot.quads.graphs_of(self.arcs)
        named = np.unique(numbers[numbers > 0])
        names = dict(zip(named.tolist(), self.snapshot.graph_names.terms(named - 1), strict=True))
        graphs: list[list[str | None]] = [[] for _ in self.triples]
        for row, number in zip(rows.tolist(), numbers.tolist(), strict=True):
            graphs[row].append(names.get(number))
        return graphs


class Reader:
    """May be used from many threads."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._number = lru_cache(TERMS)(snapshot.number)
        self._symbol = lru_cache(TERMS)(snapshot.symbol)
        self._answers: dict[tuple[Pattern, Scope], list[Batch]] = {}
        self._watch = Watch()

    def batches(self, pattern: Pattern, scope: Scope) -> Iterable[Batch]:
        if (known := self._answers.get((pattern, scope))) is not None:
            return known
        found, first, size = self.arcs(pattern, scope), [], 0
        for arcs in found:
            first.append(self._spelled(arcs, pattern))
            if (size := size + len(arcs.symbols)) > SHORT:
                return chain(first, (self._spelled(arcs, pattern) for arcs in found))
        if len(self._answers) >= ANSWERS:
            self._answers.clear()
        self._answers[pattern, scope] = first
        return first

    def arcs(self, pattern: Pattern, scope: Scope) -> Iterator[Arcs]:
        subject, predicate, object_ = pattern
        source = -1 if subject is None else self._number(subject)
        symbol = -1 if predicate is None else self._symbol(predicate)
        target = -1 if object_ is None else self._number(object_)
        if source is None or symbol is None or target is None:
            return iter(())
        graph = self.snapshot.graph if scope == UNION else scoped_view(self.snapshot, scope).graph
        symbols = None if symbol < 0 else (symbol,)
        if source >= 0:
            found = graph.arcs_from(np.array([source]), symbols, self._watch)
            return found if target < 0 else (arcs.take(arcs.targets == target) for arcs in found)
        if target >= 0:
            return graph.arcs_to(np.array([target]), symbols, self._watch)
        return graph.arcs(symbols, self._watch)

    def _spelled(self, arcs: Arcs, pattern: Pattern) -> Batch:
        nodes, count = self.snapshot.dictionary.terms, len(arcs.symbols)
        subject, predicate, object_ = pattern
        subjects = nodes(arcs.sources) if subject is None else [subject] * count
        predicates = self._predicates(arcs.symbols) if predicate is None else [predicate] * count
        objects = nodes(arcs.targets) if object_ is None else [object_] * count
        return Batch(self.snapshot, arcs, list(zip(subjects, predicates, objects, strict=True)))

    def _predicates(self, symbols: I64) -> list[str]:
        return self.snapshot.predicate_names.terms(symbols)
