"""The plan of a triple pattern: a neighbourhood if an end is bound, else a scan of some labels."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.native import Watch
from rdfgrammar.paths.syntax import TriplePattern, Variable
from rdfgrammar.patterns.plan import Columns, Plan
from rdfgrammar.snapshot.state import View


class TriplePlan(Plan):
    def __init__(self, view: View, pattern: TriplePattern) -> None:
        snapshot = view.snapshot
        self.snapshot, self.graph, self.variables = snapshot, view.graph, pattern.variables
        self.dictionary = snapshot.dictionary
        ends = (pattern.subject, pattern.predicate, pattern.object)
        numbers = (snapshot.number, snapshot.symbol, snapshot.number)
        self.bound = {
            at: number(end)
            for at, (end, number) in enumerate(zip(ends, numbers, strict=True))
            if not isinstance(end, Variable)
        }
        # For each position, the first that holds the same variable.
        self.first = [at if at in self.bound else ends.index(end) for at, end in enumerate(ends)]
        self.shown = [at for at in range(3) if at not in self.bound and self.first[at] == at]
        if 1 in self.shown:
            self.extra = snapshot.predicates

    def arcs(self, watch: Watch) -> Iterator[Arcs]:
        if None in self.bound.values():
            return iter(())
        graph, (subject, symbol, object_) = self.graph, map(self.bound.get, range(3))
        symbols = None if symbol is None else (symbol,)
        if subject is not None:
            found = graph.arcs_from(np.array([subject]), symbols, watch)
            return found if object_ is None else (a.take(a.targets == object_) for a in found)
        if object_ is not None:
            return graph.arcs_to(np.array([object_]), symbols, watch)
        return graph.arcs(symbols, watch)

    def batches(self, watch: Watch) -> Iterator[Columns]:
        for arcs in self.arcs(watch):
            for at, first in enumerate(self.first):
                if first != at:
                    arcs = arcs.take(self._as_nodes(arcs, at) == self._as_nodes(arcs, first))
            yield [-1 - arcs[at] if at == 1 else arcs[at] for at in self.shown] or [arcs.sources]

    def _as_nodes(self, arcs: Arcs, at: int) -> np.ndarray:
        return self.snapshot.predicate_nodes[arcs.symbols] if at == 1 else arcs[at]

    def count(self, watch: Watch) -> int:
        if self.shown == [0, 1, 2]:
            return self.graph.count(None, watch)
        if self.shown == [0, 2] and (symbol := self.bound.get(1)) is not None:
            return self.graph.count((symbol,), watch)
        return super().count(watch)
