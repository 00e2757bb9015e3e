"""Batches of arcs, and what anything that serves them looks like."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.native import Watch
from rdfgrammar.succinct.arrays import I64, scrambled

# A set of symbols, in order; None is all of them.
Symbols = tuple[int, ...] | None
# Batches start small, so that a limit is met early, and grow to this.
FIRST_BATCH = 1 << 10
BATCH = 1 << 15


def batch_sizes() -> Iterator[int]:
    size = FIRST_BATCH
    while True:
        yield size
        size = min(4 * size, BATCH)


class Arcs(NamedTuple):
    sources: I64
    symbols: I64
    targets: I64

    @classmethod
    def join(cls, batches: Iterable[Arcs]) -> Arcs:
        none = np.zeros(0, np.int64)
        return cls(*map(np.concatenate, zip((none, none, none), *batches, strict=True)))

    def take(self, rows: Any) -> Arcs:
        return Arcs(self.sources[rows], self.symbols[rows], self.targets[rows])

    def having(self, symbols: Symbols) -> Arcs:
        return self if symbols is None else self.take(np.isin(self.symbols, symbols))

    def hashes(self) -> I64:
        return scrambled(scrambled(scrambled(self.sources) + self.symbols) + self.targets)


class Digraph(Protocol):
    """A set of arcs. Nodes come as int64 arrays, and results in batches, none of them empty."""

    @property
    def estimates(self) -> I64:
        """By symbol, about how many arcs a scan has to go through."""

    def count(self, symbols: Symbols, watch: Watch) -> int: ...

    def nodes(self) -> Iterator[I64]:
        """The ends of the arcs, each once."""

    def holds(self, nodes: I64, watch: Watch) -> NDArray[np.bool_]:
        """Which of these numbers are nodes."""

    def arcs(self, symbols: Symbols, watch: Watch) -> Iterator[Arcs]: ...

    def stored(self, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        """Arcs as a path takes them, where the halves of a relayed arc are arcs of their own."""

    def arcs_from(self, nodes: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        """The out-neighbourhoods of distinct nodes."""

    def arcs_to(self, nodes: I64, symbols: Symbols, watch: Watch) -> Iterator[Arcs]:
        """The in-neighbourhoods of distinct nodes."""


def touched(graph: Digraph, nodes: I64, watch: Watch) -> NDArray[np.bool_]:
    """Which of these distinct, ascending nodes have an arc."""
    found = np.zeros(len(nodes), bool)
    for around, end in ((graph.arcs_from, 0), (graph.arcs_to, 2)):
        # A node of huge degree shows itself in one batch, and is then asked no more.
        while len(open_nodes := nodes[~found]):
            seen = 0
            for arcs in around(open_nodes, None, watch):
                found[np.searchsorted(nodes, arcs[end])] = True
                if (seen := seen + len(arcs.symbols)) > FIRST_BATCH + 16 * len(open_nodes):
                    break
            else:
                break
    return found
