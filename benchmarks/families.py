"""The graph families of Maneth and Peternek, with nodes numbered in their natural order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rdfgrammar.grammar.model import U32, Edges, Hypergraph


def terminal_ranks(graph: Hypergraph) -> U32:
    """The rank of each label, as ``compress`` takes it. A label without edges gets rank 2."""
    ranks = np.full(int(graph.edges.labels.max(initial=0)) + 1, 2, np.uint32)
    ranks[graph.edges.labels] = graph.edges.ranks
    return ranks


def simple_graph(pairs: ArrayLike, labels: ArrayLike = 0) -> Hypergraph:
    """The graph with these ``(source, target)`` edges."""
    nodes = np.asarray(pairs, np.uint32).ravel()
    edge_labels = np.full(len(nodes) // 2, labels, np.uint32)
    offsets = np.arange(0, len(nodes) + 1, 2, dtype=np.int64)
    return Hypergraph(int(nodes.max()) + 1, Edges(edge_labels, offsets, nodes))


def triangle_fractal(n: int) -> Hypergraph:
    """``tf_n``: a directed triangle, then n - 1 times a new triangle on every outer edge."""
    outer = [(0, 1), (1, 2), (2, 0)]
    pairs = list(outer)
    for _ in range(n - 1):
        outer = [(end, node) for node, edge in enumerate(outer, len(outer)) for end in edge]
        pairs += outer
    return simple_graph(pairs)


def grid(n: int) -> Hypergraph:
    """``grid_n``: n rows of 2^n nodes, with edges to the right and down."""
    width, pairs = 2**n, []
    for node in range(n * width):
        if (node + 1) % width:
            pairs.append((node, node + 1))
        if node + width < n * width:
            pairs.append((node, node + width))
    return simple_graph(pairs)


def copies(count: int) -> Hypergraph:
    """Disjoint copies of a directed cycle of four nodes with one diagonal."""
    square = np.array([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
    return simple_graph(square + 4 * np.arange(count)[:, None, None])


def star(edges: int) -> Hypergraph:
    """Edges from node 0 to each other node."""
    return simple_graph(np.column_stack([np.zeros(edges, int), np.arange(edges) + 1]))


def chain(edges: int) -> Hypergraph:
    """A directed path."""
    return simple_graph(np.column_stack([np.arange(edges), np.arange(edges) + 1]))


def wide_comb(n: int, k: int) -> Hypergraph:
    """``g_{n,k}``, which compresses only if maxRank is at least k.

    It is the graph of a tree: a spine of 2^n symbols with k children each, all others being leaves.
    """
    edges: list[tuple[int, tuple[int, ...]]] = []
    for top in range(0, k * 2**n, k):
        edges.append((0, tuple(range(top, top + k + 1))))
        edges += [(1, (leaf,)) for leaf in range(top + 1, top + k)]
    edges.append((1, (k * 2**n,)))
    return Hypergraph(k * 2**n + 1, Edges.of(edges))


def labelled_comb(n: int) -> Hypergraph:
    """``T_n``, which compresses only if maxRank is small.

    A path of 2^n edges has a pendant edge at each node. Their labels repeat with period five.
    """
    spine = np.arange(2**n + 1)
    path = np.column_stack([spine[:-1], spine[1:]])
    teeth = np.column_stack([spine, spine + len(spine)])
    labels = np.concatenate([np.zeros(len(path), int), 1 + spine % 5])
    return simple_graph(np.concatenate([path, teeth]), labels)


def versions(pairs: ArrayLike, shares: Iterable[float]) -> Hypergraph:
    """The disjoint union of a graph's snapshots, each induced by a share of its first nodes.

    Loops and nodes without edges are left out.
    """
    edges = np.asarray(pairs, np.int64)
    edges, nodes = edges[edges[:, 0] != edges[:, 1]], int(edges.max()) + 1
    snapshots = [
        edges[edges.max(axis=1) < share * nodes] + number * nodes
        for number, share in enumerate(shares)
    ]
    return simple_graph(np.unique(np.concatenate(snapshots), return_inverse=True)[1])


def disjoint_union(graphs: Sequence[Hypergraph]) -> Hypergraph:
    """Of graphs whose edges have rank 2."""
    firsts = np.cumsum([0, *(graph.node_count for graph in graphs)])
    nodes = [graph.edges.nodes + first for graph, first in zip(graphs, firsts, strict=False)]
    return simple_graph(np.concatenate(nodes), np.concatenate([g.edges.labels for g in graphs]))


def shuffled(graph: Hypergraph) -> Hypergraph:
    """The same graph with its nodes and edges in a random order, the same one every time."""
    random = np.random.default_rng(0)
    edges = graph.edges.take(random.permutation(len(graph.edges)))
    numbers = random.permutation(graph.node_count).astype(np.uint32)
    return Hypergraph(graph.node_count, Edges(edges.labels, edges.offsets, numbers[edges.nodes]))
