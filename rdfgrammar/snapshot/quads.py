"""One version of a store's data as numbers: the union graph, and the graphs each arc is in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.container.log import Change
from rdfgrammar.container.memberships import Memberships
from rdfgrammar.grammar.arcs import BATCH, ArcIndex, Arcs, Symbols, contains
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.native import Watch
from rdfgrammar.succinct.arrays import I64, run_starts, stable_order

DEFAULT_GRAPH = 0
_NO_GRAPH = -1


@dataclass(frozen=True, eq=False)
class Overrides:
    """For each arc that an update has touched, a row for each graph that it is in, or for none."""

    index: ArcIndex
    graphs: I64

    def updated(self, arcs: Arcs, graphs: I64) -> Overrides:
        """These rows take the place of all earlier ones for their arcs."""
        new, order = ArcIndex.of(arcs)
        kept = np.ones(len(self.graphs), bool)
        kept[self.index.find(arcs)[1]] = False
        old = [column[kept] for column in (*self.index.arcs, self.index.hashes, self.graphs)]
        places = np.searchsorted(old[3], new.hashes)
        pairs = zip(old, (*new.arcs, new.hashes, graphs[order]), strict=True)
        sources, symbols, targets, hashes, graphs = (np.insert(a, places, b) for a, b in pairs)
        return Overrides(ArcIndex(Arcs(sources, symbols, targets), hashes), graphs)


_NONE = np.zeros(0, np.int64)
NO_OVERRIDES = Overrides(ArcIndex(Arcs(_NONE, _NONE, _NONE), _NONE), _NONE)


@dataclass(frozen=True, eq=False)
class Quads:
    """Without ``stored`` memberships, every arc of the grammar is in the default graph alone."""

    union: Graph
    triples: int
    stored: Memberships | None
    overrides: Overrides
    counts: I64  # triples by graph
    exists: NDArray[np.bool_]  # by graph

    def count(self, graphs: I64) -> int:
        """The quads of these distinct graphs."""
        return self.counts.item(graphs[0]) if len(graphs) == 1 else int(self.counts[graphs].sum())

    def graphs_of(self, arcs: Arcs) -> tuple[I64, I64]:
        """Each graph that each of the union's arcs is in, with the arc's index."""
        if not len(self.overrides.graphs):
            return self._stored_graphs(arcs)
        changed, at = self.overrides.index.find(arcs)
        rows = np.delete(np.arange(len(arcs.sources)), changed)
        indexes, graphs = self._stored_graphs(arcs.take(rows))
        return np.append(rows[indexes], changed), np.append(graphs, self.overrides.graphs[at])

    def _stored_graphs(self, arcs: Arcs) -> tuple[I64, I64]:
        if self.stored:
            return self.stored.graphs_of(arcs)
        return np.arange(len(arcs.sources)), np.zeros(len(arcs.sources), np.int64)

    def sets_with(self, graphs: I64) -> I64:
        return self.stored.sets_with(graphs) if self.stored else graphs[graphs == DEFAULT_GRAPH]

    def within(self, arcs: Arcs, graphs: I64, sets: I64) -> NDArray[np.bool_]:
        """Which of the union's arcs are in any of these graphs, whose ``sets_with`` are given."""
        if self.stored and not len(self.overrides.graphs):
            return self.stored.within(arcs, sets)
        changed, at = self.overrides.index.find(arcs)
        rows = np.delete(np.arange(len(arcs.sources)), changed)
        inside = np.zeros(len(arcs.sources), bool)
        inside[rows] = self.stored.within(arcs.take(rows), sets) if self.stored else len(sets)
        inside[changed[np.isin(self.overrides.graphs[at], graphs)]] = True
        return inside

    def can_list(self, sets: I64) -> bool:
        return self.stored is not None or not len(sets)

    def listing(self, graphs: I64, sets: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        """The arcs in any of these graphs, each once, at a cost that follows their number."""
        changed, updated = self.overrides.index, len(self.overrides.graphs)
        for arcs in self._stored_listing(self.stored, sets, symbols, watch) if self.stored else ():
            yield arcs.take(~changed.holds(arcs)) if updated else arcs
        if updated:
            arcs = changed.arcs.take(np.isin(self.overrides.graphs, graphs))
            yield arcs.having(symbols).distinct()[0]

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

        more = (0, len(change.graph_names))
        counts, exists = np.pad(self.counts, more), np.pad(self.exists, more)
        exists[list(change.graphs)] = list(change.graphs.values())
        if not len(change.quads) and node_limit == self.union.node_limit:
            return replace(self, counts=counts, exists=exists)
        sources, symbols, targets, graphs, adding = change.quads.T
        arcs, places = Arcs(sources, symbols, targets).distinct()
        was = contains(self.union, arcs, Watch())
        old_rows, old_graphs = self.graphs_of(arcs.take(was))

        # The quads that were there count as the first additions; the last word on each decides.
        rows, graphs = (
            np.append(np.flatnonzero(was)[old_rows], places),
            np.append(old_graphs, graphs),
        )
        adding = np.append(np.ones(len(old_rows), bool), adding != 0)
        order = stable_order(rows, graphs)[::-1]
        last = order[run_starts(rows[order], graphs[order])]
        rows, graphs = rows[last[adding[last]]], graphs[last[adding[last]]]
        np.subtract.at(counts, old_graphs, 1)
        np.add.at(counts, graphs, 1)
        now = np.zeros(len(was), bool)
        now[rows] = True

        gone = np.flatnonzero(was & ~now)
        overrides = self.overrides.updated(
            arcs.take(np.append(rows, gone)), np.append(graphs, np.full(len(gone), _NO_GRAPH))
        )
        union = edited(self.union, arcs.take(gone), arcs.take(now & ~was), node_limit)
        triples = self.triples + int(now.sum()) - int(was.sum())
        return Quads(union, triples, self.stored, overrides, counts, exists)
