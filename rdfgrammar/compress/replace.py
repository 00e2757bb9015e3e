# distutils: language = c++
"""The replacement loop of gRePair (Algorithm 1 of the paper)."""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.compress.digrams import DigramQueue, Occurrence
from cython.cimports.rdfgrammar.compress.graph import NONE, EdgeP, RuleBook, Shape, WorkGraph
from cython.cimports.rdfgrammar.compress.pairing import NodePairing, ParallelPairing
from cython.cimports.rdfgrammar.native import Done, Watch, i64, u32

from rdfgrammar.grammar.model import U32


@cython.final
@cython.cclass
class Replacer:
    """One pass over a graph, which makes rules of the digrams with ``least_count`` occurrences."""

    graph: WorkGraph
    rules: RuleBook
    queue: DigramQueue
    shape: Shape
    watch: Watch
    at_nodes: NodePairing
    parallel: ParallelPairing
    new_edges: vector[u32]

    def __init__(self, graph: WorkGraph, rules: RuleBook, room: i64, least_count: u32 = 2) -> None:
        self.graph, self.rules = graph, rules
        self.queue = DigramQueue(graph, least_count, room)
        self.shape, self.watch = Shape(graph), Watch()

    def absorb_leaves(self, max_rank: u32) -> None:
        """Move unpinned nodes of degree 1 into rules of one edge."""
        with cython.nogil:
            for edge in range(self.graph.slot_count):
                if self.has_leaf(edge):
                    self.shape.read(edge, NONE)
                    if self.shape.rank <= max_rank:
                        self.queue.note(self.shape.key, self.shape.rank, edge, NONE)
                self.watch.tick(1)
            self.queue.close_round()
            digram: u32 = self.queue.pop()
            while digram != NONE:
                self.replace(digram)
                digram = self.queue.pop()

    def replace_digrams(
        self,
        order: U32,
        max_rank: u32,
        max_depth: u32,
        unary_at_pins: cython.bint,
        sorts_edges: cython.bint = False,
    ) -> bool:
        """Replace digrams until none is left. True if some pairs were never looked at.

        ``max_depth`` bounds how deeply rules with internal nodes nest. With ``unary_at_pins``,
        a shared pinned node is a reason to pair only edges of rank 1. With ``sorts_edges``, the
        edges at a node are paired in the order of their other nodes, and not in that of the input.
        """
        self.graph.close_gaps()
        self.at_nodes = NodePairing(self.queue, order, max_rank, unary_at_pins, sorts_edges)
        self.parallel = ParallelPairing(self.queue, max_rank)
        with cython.nogil:
            self.at_nodes.pair_all()
            self.parallel.pair_all(self.watch)
            self.queue.close_round()
            digram: u32 = self.queue.pop()
            while digram != NONE:
                self.read(self.queue.occurrences[digram][0])
                if self.rules.depth(self.shape) <= max_depth:
                    self.replace(digram)
                    self.pair_new_edges()
                digram = self.queue.pop()
        return self.at_nodes.missed_pairs or self.parallel.missed_pairs or self.queue.was_full

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has_leaf(self, index: u32) -> cython.bint:
        edge: EdgeP = self.graph.edges + index
        if edge.label != NONE and edge.rank > 1:
            for i in range(edge.rank):
                if self.graph.nodes[self.graph.nodes_of(edge)[i]].degree == 1:
                    return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def read(self, occurrence: Occurrence) -> Done:
        self.shape.read(occurrence.first, occurrence.second)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def replace(self, digram: u32) -> Done:
        """Make a rule, and use it for each occurrence that no earlier one overlaps."""
        self.read(self.queue.occurrences[digram][0])
        label: u32 = self.rules.add(self.shape)
        unary: cython.bint = self.shape.size == 1
        self.new_edges.clear()
        for i in range(self.queue.occurrences[digram].size()):
            occurrence: Occurrence = self.queue.occurrences[digram][i]
            if not self.queue.is_alive(digram, occurrence):
                continue
            if unary:
                self.graph.merge_unary(occurrence.first, occurrence.second, label)
            else:
                self.read(occurrence)
                # Digrams are told apart by a hash, which two shapes may share.
                if not self.rules.newest_has(self.shape):
                    continue
                self.shape.replace(label)
            self.new_edges.push_back(occurrence.first)
            self.watch.tick(self.shape.size)
        self.queue.release(digram)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def pair_new_edges(self) -> Done:
        for i in range(self.new_edges.size()):
            self.at_nodes.arrive(self.new_edges[i])
            self.parallel.arrive(self.new_edges[i])
        self.at_nodes.pair_arrivals(self.rules.ranks.size() - 1)
        self.queue.close_round()
