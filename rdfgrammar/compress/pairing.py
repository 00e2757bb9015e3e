# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Finding occurrences: pairs of edges that meet at a node, and pairs of parallel edges.

An edge is paired with a bounded number of others, so the work at a node is linear in its degree.
``missed_pairs`` tells that the bound was felt, and that another pass may find more.
"""

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import sort, stable_sort
from cython.cimports.rdfgrammar.compress.digrams import DigramQueue
from cython.cimports.rdfgrammar.compress.graph import NONE, PINNED, EdgeP, NodeP, Shape
from cython.cimports.rdfgrammar.compress.pairing import (
    Arrival,
    Incidence,
    IncidenceP,
    Link,
    Pair,
    Sibling,
)
from cython.cimports.rdfgrammar.native import Done, Watch, i64, mix, u8s, u32, u32p, u32s, u64

from rdfgrammar.grammar.model import U32

# How many earlier groups at a node, or earlier parallel edges, an edge is paired with.
WINDOW = cython.declare(u32, 16)
# Two groups are paired in every way if that makes at most this many pairs, else one to one.
FEW_PAIRS = cython.declare(u64, 6)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def incidence_before(one: Incidence, other: Incidence) -> cython.bint:
    if one.label != other.label:
        return one.label < other.label
    if one.position != other.position:
        return one.position < other.position
    return one.edge < other.edge


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def arrival_before(one: Arrival, other: Arrival) -> cython.bint:
    if one.place != other.place:
        return one.place < other.place
    if one.position != other.position:
        return one.position < other.position
    return one.edge < other.edge


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def sibling_before(one: Sibling, other: Sibling) -> cython.bint:
    if one.lead != other.lead:
        return one.lead < other.lead
    for i in range(one.rank):
        if one.attached[i] != other.attached[i]:
            return one.nodes[one.attached[i]].place < one.nodes[other.attached[i]].place
    return one.edge < other.edge


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def pair_before(one: Pair, other: Pair) -> cython.bint:
    return one.rank < other.rank


@cython.final
@cython.cclass
class NodePairing:
    """Pairs the edges at each node, along the node order.

    A node's incidences lie in groups of one label and position. New labels are appended, and dead
    incidences stay until a sweep passes over them. The graph must have no gaps to begin with.
    """

    def __init__(
        self,
        queue: DigramQueue,
        order: U32,
        max_rank: u32,
        unary_at_pins: cython.bint,
        sorts_edges: cython.bint,
    ) -> None:
        self.graph, self.queue = queue.graph, queue
        self.shape, self.watch = Shape(queue.graph), Watch()
        self.max_rank, self.unary_at_pins, self.sorts_edges = max_rank, unary_at_pins, sorts_edges
        self.order_array, self.order = order, u32s(order)
        for place in range(self.graph.node_count):
            self.graph.nodes[self.order[place]].place = place
        with cython.nogil:
            room: u64 = self.lay_out()
        self.incidence_array = np.empty(room * cython.sizeof(Incidence), np.uint8)
        self.incidences = cython.cast(IncidenceP, u8s(self.incidence_array))

    def pairs_at(self, node: u32, rank: u32) -> cython.bint:
        return rank == 1 or not self.unary_at_pins or self.graph.nodes[node].degree < PINNED

    def lay_out(self) -> u64:
        """Give each node room for every edge that pairs at it, or may after a replacement."""
        nodes: NodeP = self.graph.nodes
        for node in range(self.graph.node_count):
            nodes[node].end = 0
        for e in range(self.graph.slot_count):
            edge: EdgeP = self.graph.edges + e
            if edge.label >= self.label_counts.size():
                self.label_counts.resize(edge.label + 1)
            self.label_counts[edge.label] += 1
            if edge.rank == 1 or not self.unary_at_pins or self.graph.free_nodes(e):
                attached: u32p = self.graph.nodes_of(edge)
                for i in range(edge.rank):
                    nodes[attached[i]].end += 1
        room: u64 = 0
        for node in range(self.graph.node_count):
            count: u32 = nodes[node].end
            nodes[node].begin = nodes[node].end = room
            # The spare room of a large node makes full sweeps of it rare.
            room += count + (count // 2 if count > WINDOW else 0)
        nodes[self.graph.node_count].begin = room
        return room

    def pair_all(self) -> Done:
        nodes: NodeP = self.graph.nodes
        for e in range(self.graph.slot_count):
            edge: EdgeP = self.graph.edges + e
            if self.label_counts[edge.label] < self.queue.least_count:
                continue
            attached: u32p = self.graph.nodes_of(edge)
            for i in range(edge.rank):
                if self.pairs_at(attached[i], edge.rank):
                    self.incidences[nodes[attached[i]].end] = Incidence(edge.label, i, e)
                    nodes[attached[i]].end += 1
        for place in range(self.graph.node_count):
            node: NodeP = nodes + self.order[place]
            if node.end - node.begin > 1:
                sort(self.incidences + node.begin, self.incidences + node.end, incidence_before)
                self.pair_at(node, node.begin, node.begin)
        self.match_alike()

    def arrive(self, edge: u32) -> Done:
        """Announce a new edge, which ``pair_arrivals`` pairs along with the others of its label."""
        rank: u32 = self.graph.edges[edge].rank
        attached: u32p = self.graph.nodes_of(self.graph.edges + edge)
        for i in range(rank):
            node: u32 = attached[i]
            if self.pairs_at(node, rank):
                self.arrivals.push_back(Arrival(self.graph.nodes[node].place, node, i, edge))

    def pair_arrivals(self, label: u32) -> Done:
        arrivals = self.arrivals.data()
        count: u64 = self.arrivals.size()
        for i in range(1, count):
            if arrival_before(arrivals[i], arrivals[i - 1]):
                sort(arrivals, arrivals + count, arrival_before)
                break
        stop: u64 = 0
        while stop < count:
            start: u64 = stop
            while stop < count and arrivals[stop].node == arrivals[start].node:
                stop += 1
            node: NodeP = self.graph.nodes + arrivals[start].node
            if node.degree in (1, PINNED + 1):
                # The new edge is the node's only one, as it will be for the rest of this pass.
                continue
            old: u32 = self.sweep(node, WINDOW * (stop - start + 1))
            if node.end + (stop - start) > node[1].begin:
                old = self.sweep(node, NONE)
            self.missed_pairs |= old > node.begin
            new: u32 = node.end
            for i in range(start, stop):
                self.incidences[node.end] = Incidence(label, arrivals[i].position, arrivals[i].edge)
                node.end += 1
            self.pair_at(node, old, new)
        self.arrivals.clear()
        self.match_alike()

    def sweep(self, node: NodeP, wanted: cython.size_t) -> u32:
        """Close up the last ``wanted`` live incidences of a node, and say where they begin."""
        incidences, edges = self.incidences, self.graph.edges
        start: u32 = node.begin
        if node.end - node.begin > wanted:
            start = node.end
            while start > node.begin and wanted:
                start -= 1
                wanted -= edges[incidences[start].edge].label == incidences[start].label
        kept: u32 = start
        for i in range(start, node.end):
            incidence: Incidence = incidences[i]
            incidences[kept] = incidence
            kept += edges[incidence.edge].label == incidence.label
        node.end = kept
        return start

    def pair_at(self, node: NodeP, old: u32, new: u32) -> Done:
        """Pair each group from ``new`` on with itself, and with earlier ones back to ``old``."""
        incidences = self.incidences
        self.groups.clear()
        for i in range(old, node.end):
            if (
                i == old
                or incidences[i].label != incidences[i - 1].label
                or incidences[i].position != incidences[i - 1].position
            ):
                self.groups.push_back(i)
        count: u32 = self.groups.size()
        self.groups.push_back(node.end)
        self.missed_pairs |= count > WINDOW + 1
        for group in range(count):
            if self.groups[group] >= new:
                several: cython.bint = self.groups[group + 1] - self.groups[group] > 1
                if several and self.sorts_edges and not self.is_unary(group):
                    self.order_group(group)
                self.pair_within(node, group)
                for earlier in range(group - min(group, WINDOW), group):
                    self.pair_across(node, earlier, group)
        self.watch.tick(node.end - old)

    def order_group(self, group: u32) -> Done:
        """Sort a group by the places of its edges' nodes, whatever their order in the input."""
        incidences: IncidenceP = self.incidences + self.groups[group]
        size: u32 = self.groups[group + 1] - self.groups[group]
        nodes: NodeP = self.graph.nodes
        self.siblings.clear()
        for i in range(size):
            edge: EdgeP = self.graph.edges + incidences[i].edge
            attached: u32p = self.graph.nodes_of(edge)
            lead: u32 = nodes[attached[incidences[i].position == 0]].place
            self.siblings.push_back(Sibling(lead, incidences[i].edge, edge.rank, attached, nodes))
        sort(self.siblings.begin(), self.siblings.end(), sibling_before)
        for i in range(size):
            incidences[i].edge = self.siblings[i].edge

    def pair_within(self, node: NodeP, group: u32) -> Done:
        start: u32 = self.groups[group]
        size: u64 = self.groups[group + 1] - start
        if size == 1:
            return 0
        unary: cython.bint = self.is_unary(group)
        if unary or size * (size - 1) > 2 * FEW_PAIRS:
            self.missed_pairs |= not unary
            for i in range(size // 2):
                self.offer(node, start + 2 * i, start + 2 * i + 1, unary)
        else:
            for i in range(size):
                for j in range(i + 1, size):
                    self.offer(node, start + i, start + j, False)
        return 0

    def pair_across(self, node: NodeP, left: u32, right: u32) -> Done:
        lefts: u64 = self.groups[left + 1] - self.groups[left]
        rights: u64 = self.groups[right + 1] - self.groups[right]
        # Edges of rank 1 with one label are interchangeable, so one to one misses nothing.
        unary: cython.bint = self.is_unary(left) and self.is_unary(right)
        if unary or lefts * rights > FEW_PAIRS:
            self.missed_pairs |= not unary
            for i in range(min(lefts, rights)):
                self.offer(node, self.groups[left] + i, self.groups[right] + i, unary)
        else:
            for i in range(lefts):
                for j in range(rights):
                    self.offer(node, self.groups[left] + i, self.groups[right] + j, False)

    def is_unary(self, group: u32) -> cython.bint:
        return self.graph.edges[self.incidences[self.groups[group]].edge].rank == 1

    def offer(self, node: NodeP, one: u32, other: u32, unary: cython.bint) -> Done:
        """Note the pair of two incidences, if its digram has an allowed rank."""
        first: Incidence = self.incidences[one]
        second: Incidence = self.incidences[other]
        if unary:
            # The labels are the whole shape, and they are in order.
            if node.degree > 2:
                key: u64 = mix(cython.cast(u64, first.label) << 32 | second.label)
                self.queue.note(key, 1, first.edge, second.edge)
            return 0
        self.shape.read_either_way(first.edge, second.edge)
        if 0 < self.shape.rank <= self.max_rank and not self.shape.is_parallel():
            pair: Pair = Pair(self.shape.key, self.shape.rank, self.shape.first, self.shape.second)
            if first.label == second.label:
                self.alike.push_back(pair)
            else:
                self.queue.note(pair.key, pair.rank, pair.first, pair.second)
        return 0

    def match_alike(self) -> Done:
        """Note pairs of one label so that no edge is in two, as the paper does.

        Lower ranks choose first, then the node order. A grid thus grows in blocks, not in rows.
        """
        stable_sort(self.alike.begin(), self.alike.end(), pair_before)
        edges: EdgeP = self.graph.edges
        taken: u32 = self.graph.new_stamp()
        for i in range(self.alike.size()):
            pair: Pair = self.alike[i]
            if edges[pair.first].stamp == taken or edges[pair.second].stamp == taken:
                self.missed_pairs = True
            else:
                edges[pair.first].stamp = edges[pair.second].stamp = taken
                self.queue.note(pair.key, pair.rank, pair.first, pair.second)
        self.alike.clear()


@cython.final
@cython.cclass
class ParallelPairing:
    """Pairs edges on the same two or more nodes, which are too far apart at nodes of high degree.

    Edges are chained, newest first, by a hash of their set of nodes.
    """

    def __init__(self, queue: DigramQueue, max_rank: u32) -> None:
        self.graph, self.queue, self.shape = queue.graph, queue, Shape(queue.graph)
        self.max_rank = max_rank

    def takes(self, edge: u32) -> cython.bint:
        rank: u32 = self.graph.edges[edge].rank
        if rank == 1:
            return False
        return rank <= self.max_rank or rank - self.graph.free_nodes(edge) <= self.max_rank

    def pair_all(self, watch: Watch) -> Done:
        count: i64 = 0
        for edge in range(self.graph.slot_count):
            count += self.takes(edge)
        chains: i64 = 16
        while chains < 2 * count:
            chains *= 2
        self.newest.assign(chains, NONE)
        self.links.reserve(count)
        for edge in range(self.graph.slot_count if count else 0):
            self.arrive(edge)
            watch.tick(1)

    def arrive(self, edge: u32) -> Done:
        if not self.takes(edge):
            return 0
        edges: EdgeP = self.graph.edges
        attached: u32p = self.graph.nodes_of(edges + edge)
        key: u64 = 0
        for i in range(edges[edge].rank):
            key += mix(attached[i] + 1)
        tag: u32 = key >> 32
        chain: u64 = key & (self.newest.size() - 1)
        self.links.push_back(Link(edge, edges[edge].label, tag, self.newest[chain]))
        self.newest[chain] = self.links.size() - 1

        later = cython.address(self.links.back())
        seen: u32 = 0
        while later.previous != NONE and seen < WINDOW:
            link = cython.address(self.links[later.previous])
            if link.tag == tag:
                if edges[link.edge].label != link.label:
                    later.previous = link.previous
                    continue
                self.shape.read_either_way(link.edge, edge)
                if 0 < self.shape.rank <= self.max_rank and self.shape.is_parallel():
                    self.queue.note(
                        self.shape.key, self.shape.rank, self.shape.first, self.shape.second
                    )
            later = link
            seen += 1
        self.missed_pairs |= seen == WINDOW
        return 0
