"""One version of a store's data as numbers: the union graph, and the graphs each arc is in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.container.log import Change
from rdfgrammar.container.memberships import Memberships
from rdfgrammar.grammar.arc_index import ArcIndex, contains, distinct_arcs, settle
from rdfgrammar.grammar.arcs import BATCH, Arcs, Symbols
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.native import Watch
from rdfgrammar.succinct.arrays import I64

DEFAULT_GRAPH = 0
NO_OVERRIDES = ArcIndex()


@dataclass(frozen=True, eq=False)
class Quads:
    """Without ``stored`` memberships, every arc of the grammar is in the default graph alone."""

    union: Graph
    triples: int
    stored: Memberships | None
    overrides: ArcIndex  # each arc that an update has touched, tagged with its graphs or with -1
    counts: I64  # triples by graph
    exists: NDArray[np.bool_]  # by graph

    def count(self, graphs: I64) -> int:
        """The quads of these distinct graphs."""
        return self.counts.item(graphs[0]) if len(graphs) == 1 else int(self.counts[graphs].sum())

    def graphs_of(self, arcs: Arcs) -> tuple[I64, I64]:
        """Each graph that each of the union's arcs is in, with the arc's index."""
        if not len(self.overrides):
            return self._stored_graphs(arcs)
        changed, now = self.overrides.find(arcs)
        rows = np.delete(np.arange(len(arcs.sources)), changed)
        indexes, graphs = self._stored_graphs(arcs.take(rows))
        return np.append(rows[indexes], changed), np.append(graphs, now)

    def _stored_graphs(self, arcs: Arcs) -> tuple[I64, I64]:
        if self.stored:
            return self.stored.graphs_of(arcs)
        return np.arange(len(arcs.sources)), np.zeros(len(arcs.sources), np.int64)

    def sets_with(self, graphs: I64) -> I64:
        return self.stored.sets_with(graphs) if self.stored else graphs[graphs == DEFAULT_GRAPH]

    def within(self, arcs: Arcs, graphs: I64, sets: I64) -> NDArray[np.bool_]:
        """Which of the union's arcs are in any of these graphs, whose ``sets_with`` are given."""
        if self.stored and not len(self.overrides):
            return self.stored.within(arcs, sets)
        changed, now = self.overrides.find(arcs)
        rows = np.delete(np.arange(len(arcs.sources)), changed)
        inside = np.zeros(len(arcs.sources), bool)
        inside[rows] = self.stored.within(arcs.take(rows), sets) if self.stored else len(sets)
        inside[changed[np.isin(now, graphs)]] = True
        return inside

    def can_list(self, sets: I64) -> bool:
        return self.stored is not None or not len(sets)

    def listing(self, graphs: I64, sets: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        """The arcs in any of these graphs, each once, at a cost that follows their number."""
        changed, updated = self.overrides, len(self.overrides)
        for arcs in self._stored_listing(self.stored, sets, symbols, watch) if self.stored else ():
            yield arcs.take(~changed.holds(arcs)) if updated else arcs
        if updated:
            arcs, now = changed.listed()
            yield distinct_arcs(arcs.take(np.isin(now, graphs)).having(symbols))[0]

    def _stored_listing(
        self, stored: Memberships, sets: I64, symbols: Symbols, watch: Watch
    ) -> Iterator[Arcs]:
        if len(subjects := stored.usually_in(sets)):
            yield from map(stored.usual, self.union.arcs_from(subjects, symbols, watch))
        numbers = stored.exceptions_in(sets)
        for at in range(0, len(numbers), BATCH):
            watch.check()
            yield stored.exceptions(numbers[at : at + BATCH]).having(symbols)

    def changed(self, change: Change, node_limit: int) -> Quads:
        from rdfgrammar.grammar.edits import edited

        more = len(change.graph_names)
        counts = np.concatenate([self.counts, np.zeros(more, np.int64)])
        exists = np.concatenate([self.exists, np.zeros(more, bool)])
        if change.graphs:
            exists[list(change.graphs)] = list(change.graphs.values())
        if not len(change.quads) and node_limit == self.union.node_limit:
            return replace(self, counts=counts, exists=exists)
        sources, symbols, targets, graphs, adding = change.quads.T
        arcs, places = distinct_arcs((sources, symbols, targets))
        were = contains(self.union, arcs, Watch()).nonzero()[0]
        before = self.graphs_of(arcs.take(were)) if len(were) else (were, were)
        overrides, gone, new = settle(arcs, were, before, (places, graphs, adding), counts)
        union = edited(self.union, gone, new, node_limit)
        triples = self.triples + len(new.symbols) - len(gone.symbols)
        return Quads(union, triples, self.stored, self.overrides.updated(overrides), counts, exists)
