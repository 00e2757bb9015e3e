# distutils: language = c++
"""The node orders along which occurrences are chosen, and the components that virtual edges join.

Only free nodes are ordered: those that have an edge and are not pinned. The others stay in the
start graph whatever the order, and no traversal passes through them.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import (
    Done,
    Watch,
    i64,
    i64p,
    i64s,
    mix,
    to_array,
    u8p,
    u8s,
    u32,
    u32p,
    u32s,
    u64,
    u64s,
)

from rdfgrammar.grammar.model import U32, Edges, offsets_of
from rdfgrammar.succinct.arrays import run_starts, stable_order

# Each round of colour refinement gives one byte of a 64-bit sort key.
FP_ROUNDS = 8
# Refinement ends with a round that tells less than this many bits about the average node. On a
# chain, each round would only split off two more nodes.
FP_LEAST_GAIN = 0.05
WAITING = cython.declare(u32, 0xFFFFFFFF)


@cython.final
@cython.cclass
class Adjacency:
    """The edges at each free node."""

    edges: object
    edge_count: i64
    labels: u32p
    offsets: i64p
    nodes: u32p
    pinned: u8p
    node_count: i64
    first_array: object
    first: i64p
    incident: vector[u32]
    watch: Watch

    def __init__(self, edges: Edges, degrees: Any, pinned: Any) -> None:
        self.edges, self.edge_count, self.watch = edges, len(edges), Watch()
        self.labels, self.nodes = u32s(edges.labels), u32s(edges.nodes)
        self.offsets, self.pinned = i64s(edges.offsets), u8s(pinned)
        self.node_count = len(degrees)
        self.first_array = offsets_of(degrees)
        self.first = i64s(self.first_array)
        self.incident.resize(self.first[self.node_count])
        cursor_array = np.copy(self.first_array)
        cursor = i64s(cursor_array)
        with cython.nogil:
            for edge in range(self.edge_count):
                for i in range(self.offsets[edge], self.offsets[edge + 1]):
                    if not self.pinned[self.nodes[i]]:
                        self.incident[cursor[self.nodes[i]]] = edge
                        cursor[self.nodes[i]] += 1

    def traverse(self, roots: U32) -> tuple[U32, U32]:
        """Breadth first from each root in turn, through roots only: the nodes as visited, and each
        node's component. Components count from 1, and other nodes have 0.
        """
        component_array = np.zeros(self.node_count, np.uint32)
        component_array[roots] = WAITING
        component, root = u32s(component_array), u32s(roots)
        count: i64 = len(roots)
        visited = cython.declare(vector[u32])
        done: u64 = 0
        number: u32 = 0
        with cython.nogil:
            for i in range(count):
                if component[root[i]] != WAITING:
                    continue
                number += 1
                component[root[i]] = number
                visited.push_back(root[i])
                while done < visited.size():
                    self.visit(visited[done], component, cython.address(visited))
                    done += 1
        return to_array(visited.data(), visited.size(), np.uint32), component_array

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def visit(self, node: u32, component: u32p, visited: cython.pointer[vector[u32]]) -> Done:
        for at in range(self.first[node], self.first[node + 1]):
            edge: u32 = self.incident[at]
            for i in range(self.offsets[edge], self.offsets[edge + 1]):
                other: u32 = self.nodes[i]
                if component[other] == WAITING:
                    component[other] = component[node]
                    visited.push_back(other)
            self.watch.tick(1)

    def refine(self, colours: Any) -> Any:
        """New colours: a hash of each node's own, and of its edges' labels and colours."""
        refined = colours.copy()
        old, new = u64s(colours), u64s(refined)
        with cython.nogil:
            for edge in range(self.edge_count):
                start: i64 = self.offsets[edge]
                key: u64 = mix(self.labels[edge] + 1)
                for i in range(start, self.offsets[edge + 1]):
                    key = mix(key + old[self.nodes[i]])
                for i in range(start, self.offsets[edge + 1]):
                    if not self.pinned[self.nodes[i]]:
                        new[self.nodes[i]] += mix(key + (i - start))
                self.watch.tick(1)
        return refined


def entropy(colours: Any) -> float:
    """The bits that its colour tells about a node."""
    ordered = np.sort(colours)
    borders = np.flatnonzero(np.diff(ordered)) + 1
    sizes = np.diff(borders, prepend=0, append=len(ordered))
    return float((sizes * np.log2(len(ordered) / sizes)).sum()) / len(ordered)


def colour_keys(adjacency: Adjacency, degrees: Any, free: U32) -> Any:
    """Keys that sort the free nodes by their colours, the earliest round first.

    Nodes whose surroundings differ only far away thus take like places, as in versions of a graph.
    """
    colours = degrees.astype(np.uint64)
    keys = np.zeros(len(free), np.uint64)
    known = entropy(colours[free])
    for _ in range(FP_ROUNDS):
        colours = adjacency.refine(colours)
        free_colours = colours[free]
        gain = entropy(free_colours) - known
        if gain < FP_LEAST_GAIN:
            break
        keys = keys << 8 | free_colours >> 56
        known += gain
    return keys


def fp_order(adjacency: Adjacency, degrees: Any, visited: U32, components: U32) -> U32:
    """By colour, then by component, then along a traversal of the nodes that are still tied.

    That traversal finishes one of several equal parts before it begins the next, so the parts come
    in the same order in every colour. One through a hub would meet each colour in input order.
    """
    keys = colour_keys(adjacency, degrees, visited)
    order = np.lexsort((keys, degrees[visited]))
    nodes = visited[order]
    starts = run_starts(keys[order], degrees[nodes], components[nodes])
    tied = ~(starts & np.append(starts[1:], True))
    runs = np.zeros(len(degrees), np.uint32)
    runs[nodes] = np.cumsum(starts)
    again = adjacency.traverse(nodes[tied])[0]
    nodes[tied] = again[stable_order(runs[again])]
    return nodes


class NodeOrder:
    """``nodes`` is every node in the named order; ties follow a breadth-first traversal.

    ``anchors`` is the first node of each component that holds no pinned node, in the same order.
    ``edges`` must include all edges of unpinned nodes.
    """

    def __init__(self, edges: Edges, pinned: Any, name: str) -> None:
        degrees = np.bincount(edges.nodes, minlength=len(pinned))
        degrees[pinned] = 0
        adjacency = Adjacency(edges, degrees, pinned)
        free = np.flatnonzero(degrees).astype(np.uint32)
        visited, components = adjacency.traverse(free[np.argsort(degrees[free], kind="stable")])
        if name == "bfs":
            free = visited
        elif name == "fp0":
            free = visited[np.argsort(degrees[visited], kind="stable")]
        elif name == "fp":
            free = fp_order(adjacency, degrees, visited, components)
        self.nodes = np.concatenate([free, np.flatnonzero(degrees == 0).astype(np.uint32)])

        firsts = np.full(int(components.max()) + 1, len(free))
        np.minimum.at(firsts, components[free], np.arange(len(free)))
        has_pin = np.logical_or.reduceat(pinned[edges.nodes], edges.offsets[: len(edges)])
        firsts[components[edges.nodes[np.repeat(has_pin, edges.ranks)]]] = len(free)
        self.anchors = free[np.sort(firsts[firsts < len(free)])]
