"""Reads some of a store's graphs as one, by filtering the union's arcs by where they belong."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.grammar.arcs import Arcs, Symbols, touched
from rdfgrammar.native import Watch
from rdfgrammar.paths.small_graph import SmallGraph
from rdfgrammar.snapshot.quads import Quads
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.keymap import KeyMap

# Graphs of at most this many triples are listed once and then searched.
SMALL = 1 << 10


class Subgraph:
    """A ``Digraph``."""

    def __init__(self, quads: Quads, graphs: I64) -> None:
        self.quads, self.graphs, self.sets = quads, graphs, quads.sets_with(graphs)
        self.most = quads.count(graphs)

    @cached_property
    def estimates(self) -> I64:
        return np.minimum(self.quads.union.estimates, self.most)

    @cached_property
    def listed(self) -> SmallGraph | None:
        if self.most > SMALL or not self.quads.can_list(self.sets):
            return None
        return SmallGraph(self.quads.listing(self.graphs, self.sets, None, Watch()))

    def count(self, symbols: Symbols, watch: Watch) -> int:
        if symbols is None and len(self.graphs) <= 1:
            return self.most
        return sum(len(arcs.symbols) for arcs in self.arcs(symbols, watch))

    def nodes(self) -> Iterator[I64]:
        if (listed := self.listed) is not None:
            yield from filter(len, [listed.nodes()])
            return
        seen = KeyMap()
        for arcs in self.arcs(None, Watch()):
            ends = np.append(arcs.sources, arcs.targets)
            if len(new := ends[seen.news(ends)]):
                yield new

    def holds(self, nodes: I64, watch: Watch) -> NDArray[np.bool_]:
        if (listed := self.listed) is not None:
            return listed.holds(nodes)
        asked, places = np.unique(nodes, return_inverse=True)
        return touched(self, asked, watch)[places]

    def arcs(self, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        if (listed := self.listed) is not None:
            return iter(listed.around(listed.nodes(), False, symbols))
        union = self.quads.union
        scanned = union.estimates.sum() if symbols is None else union.estimates[list(symbols)].sum()
        if self.quads.can_list(self.sets) and 2 * self.most < scanned:
            return _filled(self.quads.listing(self.graphs, self.sets, symbols, watch))
        return self._filtered(union.arcs(symbols, watch))

    stored = arcs

    def arcs_from(self, nodes: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        if (listed := self.listed) is not None:
            return iter(listed.around(nodes, False, symbols))
        return self._filtered(self.quads.union.arcs_from(nodes, symbols, watch))

    def arcs_to(self, nodes: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        if (listed := self.listed) is not None:
            return iter(listed.around(nodes, True, symbols))
        return self._filtered(self.quads.union.arcs_to(nodes, symbols, watch))

    def _filtered(self, batches: Iterator[Arcs]) -> Iterator[Arcs]:
        return _filled(a.take(self.quads.within(a, self.graphs, self.sets)) for a in batches)


def _filled(batches: Iterable[Arcs]) -> Iterator[Arcs]:
    return (arcs for arcs in batches if len(arcs.symbols))
