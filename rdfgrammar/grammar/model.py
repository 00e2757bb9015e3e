"""Hypergraphs and SL-HR grammars as flat arrays (Maneth and Peternek, section 3).

Labels below ``Grammar.terminals`` are terminals; label ``terminals + r`` is the nonterminal of rule
``r``. A rule uses only smaller labels, so ascending order is bottom-up.

**Node numbering.** The start graph's nodes come first. Each nonterminal edge, in stored order, then
takes one run of numbers: its rule's internal nodes, followed by the runs of that rule's edges. This
is the pre-order of the derivation tree.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.succinct.arrays import I64, U32, offsets_of, runs


@dataclass(frozen=True, eq=False)
class Edges:
    """Edge ``e`` has ``labels[e]`` and is attached to ``nodes[offsets[e] : offsets[e + 1]]``.

    No edge is attached to one node twice.
    """

    labels: U32
    offsets: I64
    nodes: U32

    @classmethod
    def of(cls, edges: Iterable[tuple[int, Sequence[int]]]) -> Edges:
        """From ``(label, attached nodes)`` pairs."""
        pairs = list(edges)
        return cls(
            np.array([label for label, _ in pairs], np.uint32),
            offsets_of(np.array([len(nodes) for _, nodes in pairs], np.int64)),
            np.array([node for _, nodes in pairs for node in nodes], np.uint32),
        )

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, edge: int) -> tuple[int, tuple[int, ...]]:
        nodes = self.nodes[self.offsets[edge] : self.offsets[edge + 1]]
        return int(self.labels[edge]), tuple(nodes.tolist())

    @property
    def ranks(self) -> I64:
        return np.diff(self.offsets)

    @property
    def size(self) -> int:
        """The paper's edge size: 1 for an edge of rank at most 2, else its rank."""
        ranks = self.ranks
        return int(np.where(ranks > 2, ranks, 1).sum())

    def take(self, edges: NDArray[np.integer]) -> Edges:
        """These edges, in this order."""
        ranks = self.ranks[edges]
        nodes = self.nodes[runs(self.offsets[edges], ranks)]
        return Edges(self.labels[edges], offsets_of(ranks), nodes)


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """Nodes ``0 .. node_count - 1`` and the edges between them."""

    node_count: int
    edges: Edges

    @property
    def size(self) -> int:
        """The paper's |g|."""
        return self.node_count + self.edges.size


@dataclass(frozen=True, eq=False)
class Rules:
    """The right-hand sides of a grammar.

    Rule ``r`` has nodes ``0 .. node_counts[r] - 1``, the external ones first and in order, and the
    edges ``first_edge[r] .. first_edge[r + 1] - 1``. ``ranks`` covers terminals and nonterminals.
    """

    ranks: U32
    node_counts: U32
    first_edge: I64
    edges: Edges

    @classmethod
    def of(cls, terminal_ranks: Sequence[int], rules: Sequence[tuple[int, Hypergraph]]) -> Rules:
        """From ``(rank, right-hand side)`` pairs, bottom-up."""
        sides = [side for _, side in rules]
        return cls(
            np.array([*terminal_ranks, *(rank for rank, _ in rules)], np.uint32),
            np.array([side.node_count for side in sides], np.uint32),
            offsets_of(np.array([len(side.edges) for side in sides], np.int64)),
            Edges.of(side.edges[e] for side in sides for e in range(len(side.edges))),
        )

    def __len__(self) -> int:
        return len(self.node_counts)

    @property
    def terminals(self) -> int:
        return len(self.ranks) - len(self)

    @property
    def size(self) -> int:
        return int(self.node_counts.sum()) + self.edges.size

    def right_side(self, label: int) -> Hypergraph:
        rule = label - self.terminals
        edges = np.arange(self.first_edge[rule], self.first_edge[rule + 1])
        return Hypergraph(int(self.node_counts[rule]), self.edges.take(edges))


@dataclass(frozen=True, eq=False)
class Grammar:
    """A straight-line hyperedge replacement grammar: it derives exactly one graph."""

    rules: Rules
    start: Hypergraph

    @property
    def terminals(self) -> int:
        return self.rules.terminals

    @property
    def size(self) -> int:
        """The paper's |G|, start graph included."""
        return self.rules.size + self.start.size
