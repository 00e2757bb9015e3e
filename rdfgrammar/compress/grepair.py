"""The stages of gRePair: replacement, a second pass over virtual edges, and pruning.

The objective ``size`` is the paper's. The objective ``bytes`` aims at a small store that is quick
to query, and differs in five ways:

- A leaf first moves into a rule of one edge, so that a value becomes an edge of rank 1.
- Edges that share only a pinned node are paired only if both have rank 1. Any other such rule
  would still have to list all its nodes.
- Ranks are allowed in rising phases, so that digrams of high rank cannot break up records.
- Under a bound on the rank, the edges at a node are paired in input order. Large copies cannot
  collapse there in any order, and this one gives slightly smaller stores.
- Pruning counts bits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.compress import costs
from rdfgrammar.compress.graph import RuleBook, WorkGraph
from rdfgrammar.compress.order import NodeOrder
from rdfgrammar.compress.prune import prune
from rdfgrammar.compress.replace import Replacer
from rdfgrammar.errors import Error
from rdfgrammar.grammar.model import U32, Edges, Grammar, Hypergraph

ORDERS = ("fp", "fp0", "bfs", "natural")
OBJECTIVES = ("bytes", "size")

# No graph that one call takes has this many nodes or attachments, so no rank or depth reaches it.
UNBOUNDED = 2**30
# The phase of rank 1 eats equal chains from their ends, one rule per edge. It stops at this depth,
# and leaves the rest to be halved at rank 2.
RECORD_DEPTH = 12
# A pass is repeated only if it removed at least this share of the edges.
LEAST_GAIN = 1 / 16
# If this share of the edges has labels that are not frequent, frequent digrams get a pass to
# themselves. They would come first anyway, and the rare labels then have fewer edges to pair with.
RARE_SHARE = 1 / 8
FREQUENT = 128


class Compressed(NamedTuple):
    """A grammar, and for each node that it derives the input node that this stands for."""

    grammar: Grammar
    nodes: U32


def compress(
    graph: Hypergraph,
    terminal_ranks: U32,
    *,
    max_rank: int = 4,
    order: str = "fp",
    objective: str = "bytes",
    pinned: NDArray[np.bool_] | None = None,
    room: int = 1 << 62,
) -> Compressed:
    """A grammar for ``graph`` whose rules have at most ``max_rank`` external nodes (0: any number).

    Pinned and isolated nodes stay in the start graph, whose nodes keep their input order. A rule
    that stands for several components is not connected, and its one external node may have no edge.
    Digrams get ``room`` bytes. Those that do not fit wait for another pass.
    """
    _check_options(max_rank, order, objective)
    pins = (
        np.zeros(graph.node_count, bool) if pinned is None else np.ascontiguousarray(pinned, bool)
    )
    ranks = np.asarray(terminal_ranks, np.uint32)
    graph = _checked(graph, ranks, pins)
    work = _Replacement(graph, ranks, pins, order, room, for_bytes=objective == "bytes")
    work.run(min(max_rank or UNBOUNDED, UNBOUNDED))
    unpruned = work.result()
    del work
    grammar, old_numbers = prune(
        unpruned.grammar, costs.BITS if objective == "bytes" else costs.SIZE
    )
    return _in_input_order(grammar, unpruned.nodes[old_numbers])


class _Replacement:
    """The passes that turn a graph into a grammar of digrams. Its last terminal is virtual."""

    def __init__(
        self,
        graph: Hypergraph,
        ranks: U32,
        pinned: NDArray[np.bool_],
        order: str,
        room: int,
        for_bytes: bool,
    ) -> None:
        self.graph = WorkGraph(graph, pinned)
        self.virtual_label = len(ranks)
        self.rules = RuleBook(np.append(ranks, np.uint32(2)))
        self.pinned, self.order_name, self.for_bytes = pinned, order, for_bytes
        self.room, self.sorts_edges = room, False
        counts = np.bincount(graph.edges.labels)
        self.has_many_rare_edges = counts[counts < FREQUENT].sum() > RARE_SHARE * len(graph.edges)

    def run(self, max_rank: int) -> None:
        natural = np.arange(len(self.pinned), dtype=np.uint32)
        phases, self.sorts_edges = [max_rank], not self.for_bytes or max_rank == UNBOUNDED
        if self.for_bytes:
            Replacer(self.graph, self.rules, self.room).absorb_leaves(max_rank)
            self.build_records(natural)
            phases = sorted({min(2, max_rank), max_rank})
        order = self.node_order()
        if order is None:
            self.replace(natural, max_rank)
            return
        for rank in phases:
            self.replace(order.nodes, rank)
        if len(order.anchors) > 1 and (order := self.node_order()):
            self.add_virtual_edges(order.anchors)
            for rank in phases:
                self.replace(order.nodes, rank)

    def build_records(self, order: U32) -> None:
        """The phase of rank 1. Its occurrences hardly compete across nodes, so any order does."""
        if self.has_many_rare_edges:
            frequent = Replacer(self.graph, self.rules, self.room, least_count=FREQUENT)
            frequent.replace_digrams(order, 1, RECORD_DEPTH, unary_at_pins=True)
        self.replace(order, 1, RECORD_DEPTH)

    def node_order(self) -> NodeOrder | None:
        """The order of the graph as it stands, or None if only pinned nodes have edges."""
        edges = self.graph.live_edges(unpinned_only=True)
        return NodeOrder(edges, self.pinned, self.order_name) if len(edges) else None

    def replace(self, order: U32, max_rank: int, max_depth: int = UNBOUNDED) -> None:
        while before := len(self.graph):
            missed_pairs = Replacer(self.graph, self.rules, self.room).replace_digrams(
                order, max_rank, max_depth, self.for_bytes, self.sorts_edges
            )
            if not missed_pairs or before - len(self.graph) < LEAST_GAIN * before:
                break

    def add_virtual_edges(self, anchors: U32) -> None:
        labels = np.full(len(anchors) - 1, self.virtual_label, np.uint32)
        nodes = np.column_stack([anchors[:-1], anchors[1:]]).ravel()
        self.graph.add_edges(Edges(labels, np.arange(0, len(nodes) + 1, 2, dtype=np.int64), nodes))

    def result(self) -> Compressed:
        hidden, edges = self.graph.hidden_nodes(), self.graph.live_edges()
        in_start = np.ones(len(self.pinned), bool)
        in_start[hidden] = False
        start_nodes, numbers = _numbering(in_start)
        start = Hypergraph(
            len(start_nodes), Edges(edges.labels, edges.offsets, numbers[edges.nodes])
        )
        return Compressed(Grammar(self.rules.rules(), start), np.concatenate([start_nodes, hidden]))


def _numbering(chosen: NDArray[np.bool_]) -> tuple[U32, U32]:
    """The chosen nodes in ascending order, and for each of them its index among those."""
    return np.flatnonzero(chosen).astype(np.uint32), np.cumsum(chosen, dtype=np.uint32) - 1


def _in_input_order(grammar: Grammar, nodes: U32) -> Compressed:
    """Renumber the start graph, to whose end pruning has added nodes."""
    count, edges = grammar.start.node_count, grammar.start.edges
    in_start = np.zeros(len(nodes), bool)
    in_start[nodes[:count]] = True
    start_nodes, numbers = _numbering(in_start)
    edges = Edges(edges.labels, edges.offsets, numbers[nodes[:count]][edges.nodes])
    nodes[:count] = start_nodes
    return Compressed(Grammar(grammar.rules, Hypergraph(count, edges)), nodes)


def _check_options(max_rank: int, order: str, objective: str) -> None:
    if max_rank < 0:
        raise Error(f"max_rank is {max_rank}: give a positive rank, or 0 for no bound")
    if order not in ORDERS:
        raise Error(f"unknown order {order!r}: choose from {', '.join(ORDERS)}")
    if objective not in OBJECTIVES:
        raise Error(f"unknown objective {objective!r}: choose from {', '.join(OBJECTIVES)}")


def _checked(graph: Hypergraph, ranks: U32, pinned: NDArray[np.bool_]) -> Hypergraph:
    """The graph in the array types of the kernels, which index by its labels and nodes."""
    edges = Edges(
        np.ascontiguousarray(graph.edges.labels, np.uint32),
        np.ascontiguousarray(graph.edges.offsets, np.int64),
        np.ascontiguousarray(graph.edges.nodes, np.uint32),
    )
    if max(graph.node_count, len(edges.nodes), len(ranks)) >= UNBOUNDED:
        raise Error("the graph is too large to compress in one piece")
    if pinned.shape != (graph.node_count,):
        raise Error(f"pinned has {pinned.size} flags for {graph.node_count} nodes")
    if not ranks.all():
        raise Error(f"terminal {ranks.argmin()} has rank 0")
    if len(edges) and edges.labels.max() >= len(ranks):
        raise Error(f"label {edges.labels.max()} is not among the {len(ranks)} terminals")
    spans_nodes = edges.offsets[0] == 0 and edges.offsets[-1] == len(edges.nodes)
    if not spans_nodes or not np.array_equal(edges.ranks, ranks[edges.labels]):
        raise Error("the edges do not have the ranks of their labels")
    if len(edges) and edges.nodes.max() >= graph.node_count:
        raise Error(f"node {edges.nodes.max()} is not among the {graph.node_count} nodes")
    return Hypergraph(graph.node_count, edges)
