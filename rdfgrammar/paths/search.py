# distutils: language = c++
# distutils: extra_compile_args = -finline-limit=600
# mypy: disable-error-code="attr-defined, has-type"
"""Breadth-first search of the start graph, crossing each edge through its skeleton.

A search visits pairs of a vertex and a state. It enters a rule only to leave an inner source, to
reach an inner goal, or to list answers that a skeleton says are there. It can stop after any batch
and go on later. A ``Search`` belongs to one thread at a time, and is not used after an exception.

If its skeleta have ``variants``, it keeps to the arcs that their sieve passes.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.grammar.start import HYPEREDGES, INNER, Edge, EdgeP, StartGraph
from cython.cimports.rdfgrammar.native import (
    Done,
    Watch,
    i64,
    i64s,
    to_array,
    u8,
    u8s,
    u32,
    u32p,
    u64,
    u64p,
)
from cython.cimports.rdfgrammar.paths.passages import Half
from cython.cimports.rdfgrammar.paths.search import Wave
from cython.cimports.rdfgrammar.paths.skeleta import (
    EMPTY,
    PLACE_SHIFT,
    STATE_BITS,
    STATE_MASK,
    TO_HUB,
    Descent,
    Range,
    Skeleta,
    Skeleton,
)
from cython.cimports.rdfgrammar.succinct.keymap import KeyMap

# What a search does with the nodes at which a path ends.
LIST = cython.declare(cython.int, 0)
COUNT = cython.declare(cython.int, 1)
SEEK = cython.declare(cython.int, 2)  # stop at the goal
ANY = cython.declare(cython.int, 3)  # stop at the first

FEW_ROUTES = cython.declare(cython.size_t, 4)
# Skeleta past this many bytes are dropped between two sources.
SKELETA_BUDGET = cython.declare(i64, 32 << 20)
OF_WAVE = cython.declare(u64, 1 << 63)


@cython.final
@cython.cclass
class Search:
    def __init__(self, skeleta: Skeleta, passages: Any = None) -> None:
        self.skeleta, self.passages, self.edges_touched = skeleta, passages, 0
        self.whole_lookups, self.other_lookups, self.spent_passages = KeyMap(), KeyMap(), KeyMap()
        self.routes.resize(skeleta.states)
        self.routed.resize(skeleta.states)
        self.marks.resize(skeleta.states + 1)
        self.instances, self.descended, self.inner_answers = KeyMap(), KeyMap(), KeyMap()

    def __dealloc__(self) -> None:
        for marks in self.marks:
            free(marks)

    def footprint(self) -> int:
        """About how many bytes this search would keep alive while idle."""
        lists: i64 = self.queue.capacity() + self.sources.capacity() + self.targets.capacity()
        return 8 * lists + 16 * self.inner_answers.slots.size() + self.learned()

    def learned(self) -> i64:
        """About how many bytes serve the next source too."""
        maps: i64 = self.whole_lookups.used.size() + self.other_lookups.used.size()
        return self.skeleta.size() + 48 * maps + 4 * self.kept_skeleta.size()

    def lend(self, reader: Any) -> None:
        """Give the sieve its reader for the next call."""
        self.skeleta.variants.sieve.reader = reader

    def start(self, sources: Any) -> None:
        """Queue a search from each of these int64 nodes, for ``pull``."""
        self.reset()
        self.kept, self.pending, self.pending_count = sources, i64s(sources), len(sources)

    def done(self) -> bool:
        return self.pending_count == 0 and self.idle()

    def pull(self, graph: StartGraph, watch: Watch, limit: i64, listing: cython.bint) -> Any:
        """About ``limit`` more answers: their sources and targets, or just their number."""
        self.attach(graph, watch, LIST if listing else COUNT)
        self.sources.clear()
        self.targets.clear()
        self.answered = 0
        with cython.nogil:
            while self.answered < limit:
                if not self.idle():
                    self.advance()
                elif self.pending_count:
                    self.begin(self.pending[0])
                    self.pending, self.pending_count = self.pending + 1, self.pending_count - 1
                else:
                    break
        if not listing:
            return self.answered
        return (
            to_array(self.sources.data(), self.answered, np.int64),
            to_array(self.targets.data(), self.answered, np.int64),
        )

    def connects(
        self, graph: StartGraph, watch: Watch, backward: Search, sources: Any, targets: Any
    ) -> Any:
        """Whether a path leads from each source to its target, searching from both ends.

        ``backward`` runs the reversed automaton. Either search alone would find the answer, so the
        first to finish decides, unless they meet before.
        """
        result = np.zeros(len(sources), bool)
        source, target, connected = i64s(sources), i64s(targets), u8s(result)
        count: i64 = len(sources)
        self.attach(graph, watch, SEEK)
        backward.attach(graph, watch, SEEK)
        self.opposite, backward.opposite = backward, self
        try:
            with cython.nogil:
                for i in range(count):
                    connected[i] = self.meet(source[i], target[i])
        finally:
            self.opposite = backward.opposite = None  # type: ignore[assignment]
        return result

    def anywhere(self, graph: StartGraph, watch: Watch) -> bool:
        """Whether any path of at least one arc matches: one pass up the rules, and one search."""
        self.attach(graph, watch, ANY)
        floods: Range = Range(0, 0)
        with cython.nogil:
            self.reset()
            self.skeleta.from_anywhere(cython.address(floods))
            self.flood(floods)
            while not self.reached and not self.idle():
                self.advance()
        return self.reached

    def from_any(self, graph: StartGraph, watch: Watch, sources: Any) -> bool:
        """Whether a path leads anywhere from these nodes, or from others since ``start``."""
        self.attach(graph, watch, ANY)
        source = i64s(sources)
        count: i64 = len(sources)
        with cython.nogil:
            for i in range(count):
                self.set_out(source[i])
                while not self.reached and not self.idle():
                    self.advance()
                if self.reached:
                    break
        return self.reached

    def attach(self, graph: StartGraph, watch: Watch, mode: cython.int) -> Done:
        self.graph, self.watch, self.mode = graph, watch, mode
        self.skeleta.watch = watch
        if self.passages is not None:
            self.passages.attach(graph)

    def explore(self, graph: StartGraph, watch: Watch) -> Done:
        """Prepare for ``one_step``, which seeks a goal that is nowhere and so enters no rule."""
        self.attach(graph, watch, SEEK)
        self.aim(-1)

    def one_step(self, item: u64) -> Done:
        """Fill the queue with an item and all that one edge leads to from it."""
        self.reset()
        self.visit(item >> STATE_BITS, item & STATE_MASK)
        self.advance()
        while not self.waves.empty():
            self.head = self.queue.size()
            self.advance()

    def meet(self, source: i64, target: i64) -> cython.bint:
        self.opposite.reset()
        self.aim(target)
        self.begin(source)
        self.opposite.aim(source)
        self.opposite.begin(target)
        lead: i64 = 0
        while not (self.reached or self.opposite.reached or self.idle() or self.opposite.idle()):
            if lead <= 0:
                lead += self.advance()
            else:
                lead -= self.opposite.advance()
        return self.reached or self.opposite.reached

    def aim(self, goal: i64) -> Done:
        self.goal = goal
        self.goal_edge.label = self.skeleta.book.labels
        if self.graph.vertex(goal) == INNER:
            self.graph.owner(goal, cython.address(self.goal_edge))

    def reset(self) -> Done:
        answers: u64p = self.marks[self.skeleta.states]
        for visited in self.queue:
            self.marks[visited & STATE_MASK][visited >> STATE_BITS >> 6] = 0
            if answers != cython.NULL:
                answers[visited >> STATE_BITS >> 6] = 0
        self.queue.clear()
        self.waves.clear()
        self.descents.clear()
        self.instances.clear()
        self.descended.clear()
        self.inner_answers.clear()
        self.head = self.level_end = 0
        self.reached = False
        if self.passages is not None:
            self.spent_passages.clear()
        if self.learned() > SKELETA_BUDGET:
            self.skeleta.forget()
            self.whole_lookups.clear()
            self.other_lookups.clear()
            self.kept_skeleta.clear()

    def begin(self, source: i64) -> Done:
        self.reset()
        self.set_out(source)

    def set_out(self, source: i64) -> Done:
        self.watch.tick(1)
        self.source = source
        vertex: i64 = self.graph.vertex(source)
        if vertex >= 0:
            for state in self.skeleta.initial:
                self.visit(vertex, state)
        elif vertex == INNER:
            owner = cython.declare(Edge)
            self.graph.owner(source, cython.address(owner))
            variant: u32 = owner.label
            if self.skeleta.variants is not None:
                variant = self.skeleta.variants.of_edge(self.graph, cython.address(owner))
            self.cross(cython.address(owner), self.skeleta.leaving(variant, source - owner.base))

    def idle(self) -> cython.bint:
        return self.head == self.queue.size() and self.waves.empty() and self.descents.empty()

    def advance(self) -> i64:
        """Take one step, and return its cost."""
        self.graph.found.clear()
        if not self.descents.empty():
            self.descend()
        elif self.head < self.queue.size():
            self.step()
        else:
            self.wave()
        cost: i64 = self.graph.found.size()
        self.edges_touched += cost
        self.watch.tick(cost + 1)
        return cost + 1

    def step(self) -> Done:
        if self.head >= self.level_end:
            # A sorted level reads each table from end to end. That pays when there are many
            # tables, and when the stripes outgrow their cache.
            if self.graph.tables.evictions != self.evictions or self.scattered:
                self.evictions = self.graph.tables.evictions
                sort(self.queue.begin() + self.head, self.queue.end())
            self.level_end = self.queue.size()
        vertex: u32 = self.queue[self.head] >> STATE_BITS
        state: u32 = self.queue[self.head] & STATE_MASK
        self.head += 1
        if not self.routed[state]:
            self.find_routes(state)
        if self.passages is not None:
            self.relay(vertex, state)
        for route in self.routes[state]:
            self.graph.incident(vertex, route, self.skeleta.selection.wanted.data())
        found, first_slot = self.graph.found.data(), self.skeleta.book.first_slot
        lookup: u64 = cython.cast(u64, state) << 32 | vertex
        whole: cython.bint = self.is_whole(lookup)
        if not whole:
            self.cross_variants(lookup, state, Range(0, 0))
        for i in range(self.graph.found.size() if whole else 0):
            edge: EdgeP = found + i
            # This runs once per edge, so a skeleton that is known is taken without a call.
            known: u32p = self.skeleta.known[state]
            skeleton: u32 = known[first_slot[edge.label] + edge.position] if known else 0
            if not skeleton:
                skeleton = self.skeleta.entering(edge.label, edge.position, state)
            if skeleton != EMPTY:
                self.cross(edge, skeleton)
        if self.skeleta.leaves_hubs[state]:
            floods: Range = Range(0, 0)
            self.skeleta.from_hub(vertex, state, cython.address(floods))
            self.flood(floods)

    def is_whole(self, lookup: u64) -> cython.bint:
        """Whether the edges that a lookup has found are known to have their labels' skeleta."""
        if self.skeleta.variants is None or self.graph.found.empty():
            return True
        return self.whole_lookups.get(lookup >> 6) >> (lookup & 63) & 1

    def cross_variants(self, lookup: u64, state: u32, floods: Range) -> Done:
        """Cross the edges found, which are entered in this state unless there are floods."""
        link: u64 = self.other_lookups.get(lookup)
        if not link:
            self.sift(lookup, state, floods)
        skeleta: u32p = self.kept_skeleta.data() + link - 1 if link else self.sifted.data()
        for i in range(self.graph.found.size()):
            if skeleta[i] != EMPTY:
                self.cross(cython.address(self.graph.found[i]), skeleta[i])

    def sift(self, lookup: u64, state: u32, floods: Range) -> Done:
        """Put the skeleton of each edge found into ``sifted``, and remember it if there is room."""
        flooded: cython.bint = floods.first < floods.end
        whole: cython.bint = True
        self.sifted.clear()
        for i in range(self.graph.found.size()):
            edge: EdgeP = self.graph.found.data() + i
            skeleton: u32
            if flooded:
                skeleton = self.skeleta.known_flood(floods, edge.label)
            else:
                skeleton = self.skeleta.entering(edge.label, edge.position, state)
            if skeleton != EMPTY:
                variant: u32 = self.skeleta.variants.of_edge(self.graph, edge)
                if variant != edge.label and flooded:
                    skeleton, whole = self.skeleta.flooding(floods, variant), False
                elif variant != edge.label:
                    skeleton, whole = self.skeleta.entering(variant, edge.position, state), False
                self.watch.tick(1)
            self.sifted.push_back(skeleton)
        if whole:
            self.whole_lookups.add(lookup)
        elif self.learned() < SKELETA_BUDGET:
            self.other_lookups.at(lookup)[0] = self.kept_skeleta.size() + 1
            self.kept_skeleta.insert(
                self.kept_skeleta.end(), self.sifted.begin(), self.sifted.end()
            )

    def relay(self, vertex: u32, state: u32) -> Done:
        """Take the relayed arcs at a vertex, both halves at once."""
        for move in self.skeleta.moves[state]:
            self.passages.around(vertex, move.inverse, cython.address(self.passages.first))
            matches = self.skeleta.matches + move.symbols * self.skeleta.symbols
            for half in self.passages.first:
                if matches[self.passages.relayed[half.number >> 1]]:
                    self.pass_on(vertex, half, move.target)

    def pass_on(self, vertex: u32, first: Half, state: u32) -> Done:
        """Go on from a virtual node, unless all that lies behind it has been visited."""
        passage: u64 = cython.cast(u64, state << 2 | first.number & 3) << 32 | first.far
        if self.spent_passages.get(passage >> 6) >> (passage & 63) & 1:
            return 0
        inverse: cython.bint = first.number & 1
        symbol: i64 = self.passages.relayed[first.number >> 1]
        spent: cython.bint = True
        self.passages.around(first.far, inverse, cython.address(self.passages.second))
        for half in self.passages.second:
            if half.number == first.number ^ 1 and not self.marked(state, half.far):
                source: i64 = half.far if inverse else vertex
                target: i64 = vertex if inverse else half.far
                if self.skeleta.variants.sieve.passes(source, symbol, target):
                    self.visit(half.far, state)
                else:
                    spent = False
        if spent:
            self.spent_passages.add(passage)
        self.edges_touched += self.passages.second.size()
        self.watch.tick(self.passages.second.size())

    def find_routes(self, state: u32) -> Done:
        """The tables and sides in which this state has anything to find."""
        taken = cython.declare(vector[u8])
        taken.resize(2 * self.graph.places)
        self.routed[state] = True
        if self.skeleta.moves[state].empty():
            return 0
        if not self.graph.patch.edges.empty():
            self.routes[state].push_back(2 * self.graph.patch_table)
        for label in self.skeleta.selection.labels:
            for position in range(self.skeleta.book.rank[label] if self.graph.count[label] else 0):
                route: u32 = self.graph.route(label, position)
                if not taken[route] and self.skeleta.entering(label, position, state) != EMPTY:
                    taken[route] = True
                    self.routes[state].push_back(route)
        self.scattered |= self.routes[state].size() > FEW_ROUTES

    def flood(self, floods: Range) -> Done:
        for at in range(floods.first, floods.end):
            flood = self.skeleta.floods[at]
            if flood.skeleton != EMPTY and self.graph.parts(flood.label):
                self.waves.push_back(Wave(floods, at, 0))

    def wave(self) -> Done:
        wave: Wave = self.waves.back()
        self.waves.pop_back()
        flood = self.skeleta.floods[wave.number]
        if wave.part + 1 < self.graph.parts(flood.label):
            self.waves.push_back(Wave(wave.floods, wave.number, wave.part + 1))
        self.graph.labelled(flood.label, wave.part)
        lookup: u64 = OF_WAVE | cython.cast(u64, wave.number) << 32 | wave.part
        if not self.is_whole(lookup):
            return self.cross_variants(lookup, 0, wave.floods)
        for i in range(self.graph.found.size()):
            self.cross(cython.address(self.graph.found[i]), flood.skeleton)

    def cross(self, edge: EdgeP, skeleton: u32) -> Done:
        inside: Skeleton = self.skeleta.skeleta[skeleton]
        if inside.exits.first < inside.exits.end:
            attached: u32p = edge.ends
            if edge.table == self.graph.patch_table or self.graph.kind[edge.table] == HYPEREDGES:
                attached = self.graph.attachments(edge)
            for at in range(inside.exits.first, inside.exits.end):
                way_out: u64 = self.skeleta.exits[at]
                place: u32 = way_out >> PLACE_SHIFT
                self.visit(place if way_out & TO_HUB else attached[place], way_out & STATE_MASK)
        if inside.answers.first == inside.answers.end:
            if inside.descents.first == inside.descents.end:
                return 0
        if self.mode == ANY:
            self.reached = True
        elif self.mode != SEEK or edge.label == self.goal_edge.label:
            self.enter(self.graph.base(edge), skeleton)

    def enter(self, base: i64, skeleton: u32) -> Done:
        """Take a skeleton's answers in the instance of its rule whose nodes begin at ``base``."""
        inside: Skeleton = self.skeleta.skeleta[skeleton]
        if self.mode == SEEK and not base <= self.goal < base + inside.span:
            return 0
        if inside.descents.first < inside.descents.end:
            # Paths can enter one instance in exponentially many ways, and it is listed once.
            instance: u64p = self.instances.at(base)
            if not instance[0]:
                instance[0] = self.instances.used.size()
            if not self.descended.add(instance[0] << 32 | skeleton):
                return 0
        for at in range(inside.answers.first, inside.answers.end):
            if self.mode == SEEK or self.inner_answers.add(base + self.skeleta.answers[at]):
                self.answer(base + self.skeleta.answers[at])
        for at in range(inside.descents.first, inside.descents.end):
            below: Descent = self.skeleta.descents[at]
            self.descents.push_back(Descent(base + below.offset, below.skeleton))

    def descend(self) -> Done:
        descent: Descent = self.descents.back()
        self.descents.pop_back()
        self.enter(descent.offset, descent.skeleton)

    def marked(self, kind: u32, vertex: u32) -> cython.bint:
        marks: u64p = self.marks[kind]
        return marks != cython.NULL and marks[vertex >> 6] >> (vertex & 63) & 1

    def mark(self, kind: u32, vertex: u32) -> cython.bint:
        """Set a vertex's bit, and say whether it was clear."""
        if self.marks[kind] == cython.NULL:
            vertices: i64 = self.graph.vertices + self.graph.patch.nodes.size()
            self.marks[kind] = cython.cast(u64p, calloc((vertices >> 6) + 1, 8))
            if self.marks[kind] == cython.NULL:
                with cython.gil:
                    raise MemoryError
        word: u64p = self.marks[kind] + (vertex >> 6)
        bit: u64 = cython.cast(u64, 1) << (vertex & 63)
        clear: cython.bint = not word[0] & bit
        if clear:
            word[0] |= bit
        return clear

    def visit(self, vertex: u32, state: u32) -> Done:
        if not self.mark(state, vertex):
            return 0
        self.queue.push_back(cython.cast(u64, vertex) << STATE_BITS | state)
        if self.skeleta.accepting[state] and self.mark(self.skeleta.states, vertex):
            self.answer(self.graph.node(vertex))
        if self.opposite is not None:
            self.reached |= self.opposite.marked(state, vertex)

    def answer(self, node: i64) -> Done:
        self.answered += 1
        if self.mode == LIST:
            self.sources.push_back(self.source)
            self.targets.push_back(node)
        elif self.mode == ANY or (self.mode == SEEK and node == self.goal):
            self.reached = True
