"""Reads some of a store's graphs as one, by filtering the union's arcs by where they belong."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.grammar.arcs import BATCH, Arcs, Symbols, touched
from rdfgrammar.native import Watch
from rdfgrammar.paths.sieve import Sieve
from rdfgrammar.paths.small_graph import SmallGraph
from rdfgrammar.snapshot.quads import Quads
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.keymap import KeyMap

# Graphs of at most this many triples are listed once and then searched.
SMALL = 1 << 10
# In a store of at most this many nodes, a scan for a graph's nodes leaves a bit for each.
FLAGGED_NODES = 1 << 23


class Subgraph:
    """A ``Digraph``, and a ``Part`` for paths. The graphs are ascending."""

    def __init__(self, quads: Quads, graphs: I64) -> None:
        self.quads, self.graphs, self.sets = quads, graphs, quads.sets_with(graphs)
        self.union, self.most = quads.union, quads.count(graphs)
        self._node_bits: NDArray[np.uint8] | None = None

    def sieve(self) -> Sieve:
        return Sieve(self.graphs, self.sets, self.quads.overrides)

    def with_reader(self, work: Callable[..., Any]) -> Any:
        return self.quads.stored.pool.run(work) if self.quads.stored else work(None)

    def lists(self, symbols: Symbols) -> bool:
        estimates = self.union.estimates
        scanned = estimates.sum() if symbols is None else estimates[list(symbols)].sum()
        return self.quads.can_list(self.sets) and 2 * self.most < scanned

    @cached_property
    def estimates(self) -> I64:
        return np.minimum(self.union.estimates, self.most)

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
        elif (bits := self._node_bits) is not None:
            for at in range(0, len(bits), BATCH // 8):
                flags = np.unpackbits(bits[at : at + BATCH // 8]).view(bool)
                yield from filter(len, [8 * at + flags.nonzero()[0]])
        else:
            yield from self._scanned_nodes()

    def _scanned_nodes(self) -> Iterator[I64]:
        seen, limit = KeyMap(), self.union.node_limit
        flags = np.zeros(limit, bool) if limit <= min(FLAGGED_NODES, 64 * self.most) else None
        for arcs in self.arcs(None, Watch()):
            ends = np.append(arcs.sources, arcs.targets)
            if len(new := ends[seen.news(ends)]):
                if flags is not None:
                    flags[new] = True
                yield new
        self._node_bits = None if flags is None else np.packbits(flags)

    def holds(self, nodes: I64, watch: Watch) -> NDArray[np.bool_]:
        if (listed := self.listed) is not None:
            return listed.holds(nodes)
        if self.quads.stored and not len(self.quads.overrides):
            held = self.quads.stored.usually_within(nodes, self.sets)
        else:
            held = np.zeros(len(nodes), bool)
        if not held.all():
            asked, places = np.unique(nodes[~held], return_inverse=True)
            held[~held] = touched(self, asked, watch)[places]
        return held

    def arcs(self, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        if (listed := self.listed) is not None:
            return iter(listed.around(listed.nodes(), False, symbols))
        if self.lists(symbols):
            return _filled(self.quads.listing(self.graphs, self.sets, symbols, watch))
        return self._filtered(self.union.arcs(symbols, watch))

    stored = arcs

    def arcs_from(self, nodes: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        if (listed := self.listed) is not None:
            return iter(listed.around(nodes, False, symbols))
        return self._filtered(self.union.arcs_from(nodes, symbols, watch))

    def arcs_to(self, nodes: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        if (listed := self.listed) is not None:
            return iter(listed.around(nodes, True, symbols))
        return self._filtered(self.union.arcs_to(nodes, symbols, watch))

    def _filtered(self, batches: Iterator[Arcs]) -> Iterator[Arcs]:
        return _filled(a.take(self.quads.within(a, self.graphs, self.sets)) for a in batches)


def _filled(batches: Iterable[Arcs]) -> Iterator[Arcs]:
    return (arcs for arcs in batches if len(arcs.symbols))
