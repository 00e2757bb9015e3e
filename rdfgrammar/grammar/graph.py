"""The graph that a stored grammar derives, as arcs: ``(source, symbol, target)``.

Nothing here holds the derived graph. Arcs come in batches of int64 arrays, unfolded on demand.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.errors import DamagedStore
from rdfgrammar.grammar.arcs import BATCH, Arcs, Symbols, batch_sizes
from rdfgrammar.grammar.patch import Patch
from rdfgrammar.grammar.relays import Relays
from rdfgrammar.grammar.rulebook import RuleBook
from rdfgrammar.grammar.selection import Selection
from rdfgrammar.grammar.start import StartGraph
from rdfgrammar.grammar.walks import Walker
from rdfgrammar.native import Watch
from rdfgrammar.succinct.arrays import I64, distinct
from rdfgrammar.succinct.pool import Pool
from rdfgrammar.succinct.row_index import RowIndex

SCAN, OUT, IN = 0, 1, 2
# So many ways of reading the graph are remembered.
WALKERS = 256
# From a version's patch and some nodes, or None for all, to their arcs.
Source = Callable[[Patch, I64 | None, Watch], Iterator[Arcs]]


class Graph:
    """A ``Digraph`` that may be read from many threads.

    Its nodes are the numbers below ``node_limit``, less the virtual ones, and less the ``bare``
    ones, whose last arc an update has removed.
    """

    def __init__(
        self,
        book: RuleBook,
        relays: Relays,
        pool: Pool[StartGraph],
        damaged: Callable[[str], DamagedStore],
    ) -> None:
        self.book, self.relays, self.pool, self.damaged = book, relays, pool, damaged
        self.layout, vertices, stored = pool.run(lambda s: (s.layout, s.vertices, s.nodes))
        self.patch, self.node_limit = Patch(vertices, book.labels), stored
        self.bare = np.zeros(0, np.int64)
        self.selection = lru_cache(WALKERS)(self._selection)
        self._walker = lru_cache(WALKERS)(self._new_walker)
        self._source = lru_cache(WALKERS)(self._new_source)
        self._hub_walker = lru_cache(WALKERS // 4)(
            lambda labels: Walker(self, Selection(book, np.array(labels)), SCAN)
        )
        self._halves = lru_cache(WALKERS)(lambda some: (relays.into(some), relays.out_of(some)))
        self._shared = vars(self).copy()

    def draft(self, node_limit: int) -> Graph:
        """The next version, still to be edited. All versions share their ways of reading."""
        twin = object.__new__(Graph)
        vars(twin).update(self._shared, _shared=self._shared)
        twin.patch, twin.node_limit, twin.bare = self.patch.copy(), node_limit, self.bare
        return twin

    def read(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Call a kernel with a start graph, whose cache all versions of the graph share."""
        return self.pool.run(self._read, kernel, arguments)

    def _read(self, start: StartGraph, kernel: Callable[..., Any], arguments: tuple) -> Any:
        start.patch = self.patch
        return kernel(start, *arguments)

    @cached_property
    def occurrences(self) -> I64:
        """How often each label occurs in the derivation."""
        return self.book.occurrences(self.layout.counts + self.patch.gains())

    @cached_property
    def estimates(self) -> I64:
        """Arcs per symbol, the halves of relayed arcs counted as they are stored."""
        counts = np.zeros(self.relays.symbols, np.int64)
        np.add.at(counts, self.book.alphabet.symbol_of, self.occurrences[: self.book.terminals])
        return counts

    @cached_property
    def arc_counts(self) -> I64:
        """Arcs per real symbol."""
        counts = self.estimates[: self.relays.real_symbols].copy()
        for symbol, into in zip(self.relays.relayed, self.relays.into(None), strict=True):
            entering, leaving = self.relay_halves(into, Watch())
            first, size = self.relays.nodes.start, len(self.relays.nodes)
            fan_out = np.bincount(leaving.sources - first, minlength=size)
            counts[symbol] += fan_out[entering.targets - first].sum()
        return counts

    def relay_halves(self, into: int, watch: Watch) -> tuple[Arcs, Arcs]:
        """The arcs into virtual nodes and out of them. Their other ends are real vertices."""
        entering, leaving = (Arcs.join(self.stored((half,), watch)) for half in (into, into + 1))
        inner = np.append(entering.targets, leaving.sources)
        outer = np.append(entering.sources, leaving.targets)
        virtual, vertices = self.relays.nodes, self.pool.run(lambda start: start.vertices)
        if ((inner < virtual.start) | (inner >= virtual.stop)).any() or (
            (outer >= vertices) | ((virtual.start <= outer) & (outer < virtual.stop))
        ).any():
            raise self.damaged("half of a relayed arc does not join a vertex to a virtual node")
        return entering, leaving

    def nodes(self) -> Iterator[I64]:
        sizes, virtual = batch_sizes(), self.relays.nodes
        for at, end in ((0, virtual.start), (virtual.stop, self.node_limit)):
            while at < end:
                batch = np.arange(at, min(at + next(sizes), end))
                at += len(batch)
                if len(batch := batch[~np.isin(batch, self.bare)] if len(self.bare) else batch):
                    yield batch

    def holds(self, nodes: I64, watch: Watch) -> NDArray[np.bool_]:
        virtual = self.relays.nodes
        real = (nodes < virtual.start) | (nodes >= virtual.stop)
        real &= (nodes >= 0) & (nodes < self.node_limit)
        return real & ~np.isin(nodes, self.bare) if len(self.bare) else real

    def count(self, symbols: Symbols, watch: Watch) -> int:
        if symbols is None:
            return int(self.arc_counts.sum())
        counts = self.arc_counts if self._halves(symbols)[0] else self.estimates
        return int(counts[symbols[0]] if len(symbols) == 1 else counts[list(symbols)].sum())

    def arcs(self, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        return self._source(SCAN, symbols)(self.patch, None, watch)

    def arcs_from(self, nodes: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        return self._source(OUT, symbols)(self.patch, nodes, watch)

    def arcs_to(self, nodes: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        return self._source(IN, symbols)(self.patch, nodes, watch)

    def stored(self, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        return self.stored_around(SCAN, None, symbols, watch)

    def tallied(
        self, symbol: int, nodes: I64 | None, watch: Watch
    ) -> Iterator[tuple[I64, I64 | None]]:
        """The targets of a symbol's arcs, with how many arcs each stands for, or None for one.

        ``nodes`` limits the targets. The arcs into a hub, such as a large class, are counted by
        the rules and never derived.
        """
        alphabet = self.book.alphabet
        first, end = alphabet.hub_symbols.searchsorted([symbol, symbol + 1])
        hubs = alphabet.hub_nodes[first:end].astype(np.int64)
        counts = self.occurrences[alphabet.first_hub + first : alphabet.first_hub + end]
        used = counts > 0 if nodes is None else (counts > 0) & np.isin(hubs, nodes)
        if used.any():
            yield hubs[used], counts[used]
        way = SCAN if nodes is None else IN
        for arcs in self._source(way, (symbol,), symbol)(self.patch, nodes, watch):
            yield arcs.targets, None

    def folded_into(self, nodes: I64, symbols: Symbols) -> int:
        """How many arcs with these symbols lead to these nodes as hubs, by the rules alone."""
        labels = self.selection(symbols).leading_to(nodes)
        return int(self.occurrences[labels].sum()) if len(labels) else 0

    def _new_source(self, way: int, symbols: Symbols, without_hubs: int = -1) -> Source:
        """Of whole arcs: the stored ones, with each half of a relayed arc joined to the others."""
        near, far = self._halves(symbols)
        if not near:
            return self._walker(way, symbols, without_hubs)
        if way == IN:
            near, far = far, near
        real = tuple(range(self.relays.real_symbols)) if symbols is None else symbols
        stored = self._walker(way, real + near, without_hubs)
        return partial(self._relayed, stored, way, far)

    def _relayed(
        self, stored: Source, way: int, far: Symbols, patch: Patch, nodes: I64 | None, watch: Watch
    ) -> Iterator[Arcs]:
        relays, backward = self.relays, way == IN
        for arcs in stored(patch, nodes, watch):
            is_half = arcs.symbols >= relays.real_symbols
            if not len(rows := is_half.nonzero()[0]):
                yield arcs
                continue
            if len(rows) < len(is_half):
                yield arcs.take(~is_half)
            halves = arcs.take(rows)
            virtual = halves.sources if backward else halves.targets
            index = RowIndex([relays.passages(virtual, halves.symbols)], len(rows))
            for others in self._walker(way or OUT, far, -1)(patch, distinct(virtual), watch):
                keys = relays.passages(others[2 if backward else 0], others.symbols)
                for mine, theirs in index.pairs([keys], len(keys), BATCH, watch):
                    first, second = halves.take(mine), others.take(theirs)
                    if backward:
                        first, second = second, first
                    yield Arcs(first.sources, relays.meaning[first.symbols], second.targets)

    def stored_around(
        self, way: int, nodes: I64 | None, symbols: Symbols, watch: Watch
    ) -> Iterator[Arcs]:
        return self._walker(way, symbols, -1)(self.patch, nodes, watch)

    def _selection(self, symbols: Symbols, without_hubs: int = -1) -> Selection:
        alphabet = self.book.alphabet
        wanted = np.full(self.relays.symbols, symbols is None)
        wanted[list(symbols or ())] = True
        terminals = wanted[alphabet.symbol_of]
        if without_hubs >= 0:
            terminals[alphabet.first_hub :] &= alphabet.hub_symbols != without_hubs
        return Selection(self.book, terminals.nonzero()[0])

    def _new_walker(self, way: int, symbols: Symbols, without_hubs: int) -> Source:
        """``without_hubs`` is a symbol whose arcs into hubs are left out, or -1."""
        if without_hubs >= 0:
            return Walker(self, self._selection(symbols, without_hubs), way)
        return Walker(self, self.selection(symbols), way, self._hub_walker if way == IN else None)
