# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Derives just the arcs that are asked for: a node's neighbourhood, or all arcs of some labels.

Both are the paper's neighbourhood query: find the edges at the node where it is created, and follow
the node down into their rules, by their ``recipes``. A scan follows every node. The work can stop
after any batch and go on later.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import sort, unique
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.grammar.recipes import (
    ATTACHED,
    BASE,
    EVERY,
    ZERO,
    Place,
    Recipe,
    Recipes,
    Step,
)
from cython.cimports.rdfgrammar.grammar.selection import Selection
from cython.cimports.rdfgrammar.grammar.start import INNER, Edge, EdgeP, StartGraph
from cython.cimports.rdfgrammar.grammar.unfolding import Arc, Frame
from cython.cimports.rdfgrammar.native import (
    Done,
    Watch,
    i64,
    i64p,
    i64s,
    to_array,
    u8,
    u32,
    u32p,
)

empty = cython.declare(object, np.empty)
int64 = cython.declare(object, np.dtype(np.int64))


def routes(graph: StartGraph, selection: Selection, direction: u8) -> Any:
    """The tables and sides that hold a vertex's wanted arcs in one direction, and the patch."""
    found = cython.declare(vector[i64])
    for label in selection.labels:
        for position in range(graph.book.rank[label] if graph.count[label] else 0):
            if selection.arcs[graph.book.first_slot[label] + position] & direction:
                found.push_back(graph.route(label, position))
    found.push_back(2 * graph.patch_table)
    return sorted_set(found)


def stripes(graph: StartGraph, selection: Selection) -> Any:
    """The stripes that hold a wanted label, and the patch, each as ``table << 32 | stripe``."""
    found = cython.declare(vector[i64])
    for label in selection.labels:
        for part in range(graph.stripes(label)):
            found.push_back(graph.table_of[graph.place[label]] << 32 | graph.stripe(label, part))
    found.push_back(cython.cast(i64, graph.patch_table) << 32)
    return sorted_set(found)


@cython.cfunc
def sorted_set(items: vector[i64]) -> Any:
    sort(items.begin(), items.end())
    return to_array(items.data(), unique(items.begin(), items.end()) - items.begin(), np.int64)


@cython.final
@cython.cclass
class Unfolding:
    """With a ``direction`` (OUT or IN), the tasks are nodes and ``ways`` their ``routes``; with 0,
    the tasks are ``stripes``. Arcs into a hub are not found from the hub, only by a scan.

    It serves one caller at a time, and keeps its recipes from one ``start`` to the next.
    """

    def __init__(self, selection: Selection, direction: u8, ways: Any = ()) -> None:
        self.book, self.selection, self.direction = selection.book, selection, direction
        self.recipes, self.ways = Recipes(selection, direction), ways

    def start(self, tasks: Any) -> Done:
        self.kept, self.tasks, self.task_count = tasks, i64s(tasks), len(tasks)
        self.next_task = self.next_edge = 0
        self.edges.clear()
        self.frames.clear()

    def done(self) -> cython.bint:
        begun: cython.bint = self.next_task == self.task_count
        return begun and self.frames.empty() and self.next_edge == self.edges.size()

    def rest(self) -> i64:
        """Free the buffers that have grown large, and say how many bytes the recipes take."""
        self.kept = None
        if self.arcs.capacity() + self.edges.capacity() > 1 << 10:
            vector[Arc]().swap(self.arcs)
            vector[Edge]().swap(self.edges)
        places: i64 = self.recipes.places.size() * cython.sizeof(Place)
        return places + self.recipes.steps.size() * cython.sizeof(Step)

    def pull(self, graph: StartGraph, watch: Watch, limit: cython.size_t) -> tuple:
        """The next arcs, about ``limit`` of them, as sources, symbols and targets, or ``()``."""
        self.graph, self.count = graph, 0
        with cython.nogil:
            while self.count < limit:
                if not self.frames.empty():
                    self.resume()
                    watch.tick(1)
                elif self.next_edge < self.edges.size():
                    self.next_edge += 1
                    self.enter(cython.address(self.edges[self.next_edge - 1]))
                elif self.next_task < self.task_count:
                    self.next_task += 1
                    self.begin(self.tasks[self.next_task - 1])
                    watch.tick(1 + self.edges.size())
                else:
                    break
        if not self.count:
            return ()
        found = empty(self.count, int64), empty(self.count, int64), empty(self.count, int64)
        sources, symbols, targets = i64s(found[0]), i64s(found[1]), i64s(found[2])
        for i in range(self.count):
            sources[i], symbols[i] = self.arcs[i].source, self.arcs[i].symbol
            targets[i] = self.arcs[i].target
        return found

    def begin(self, task: i64) -> Done:
        self.graph.found.clear()
        if not self.direction:
            self.graph.in_stripe(task >> 32, cython.cast(u32, task), self.selection.wanted.data())
        else:
            vertex: i64 = self.graph.vertex(task)
            if vertex == INNER:
                return self.begin_inside(task)
            for i in range(self.ways.size() if vertex >= 0 else 0):
                self.graph.incident(vertex, self.ways[i], self.selection.wanted.data())
        self.edges.swap(self.graph.found)
        self.next_edge = 0

    def enter(self, edge: EdgeP) -> Done:
        """Derive a start edge's arcs, or some of them, if ``frames`` then has the rest."""
        node: cython.int = edge.position
        number: i64 = self.recipes.number(edge.label, node if self.direction else EVERY, 0)
        recipe: Recipe = self.recipes.recipes[number]
        if recipe.first == recipe.end:
            return 0
        origins: i64p = self.room(0, edge.label)
        origins[BASE] = self.graph.base(edge) if recipe.uses_base else 0
        attached: u32p = self.graph.attachments(edge)
        for at in range(self.book.rank[edge.label]):
            origins[ATTACHED + at] = attached[at]
            if attached[at] >= self.graph.vertices:
                origins[ATTACHED + at] = self.graph.node(attached[at])
        self.follow(recipe.first, recipe.end, 0, edge.label)

    def begin_inside(self, node: i64) -> Done:
        """Walk the node's G-representation down to the rule that creates it."""
        owner = cython.declare(Edge)
        self.graph.owner(node, cython.address(owner))
        attached: u32p = self.graph.attachments(cython.address(owner))
        label: u32 = owner.label
        first: cython.size_t = 0
        origins: i64p = self.room(first, label)
        origins[BASE] = owner.base
        for at in range(self.book.rank[label]):
            origins[ATTACHED + at] = self.graph.node(attached[at])
        while node - origins[BASE] >= self.book.own_nodes(label):
            edge: i64 = self.book.edge_holding(label, node - origins[BASE])
            outer: cython.size_t = first
            first += ATTACHED + self.book.rank[label]
            label = self.book.label[edge]
            origins = self.room(first, label)
            origin: i64
            for origin in range(BASE, ATTACHED + self.book.rank[label]):
                place: Place = self.recipes.outer(edge, Place(origin, 0))
                origins[origin] = self.origins[outer + place.origin] + place.offset
        number: i64 = self.recipes.number(label, self.book.rank[label] + node - origins[BASE], 0)
        recipe: Recipe = self.recipes.recipes[number]
        self.follow(recipe.first, recipe.end, first, label)

    def room(self, first: cython.size_t, label: u32) -> i64p:
        """For an edge's origins. Earlier pointers to origins are no longer valid."""
        if self.origins.size() < first + ATTACHED + self.book.rank[label]:
            self.origins.resize(2 * (first + ATTACHED + self.book.rank[label]))
        self.origins[first + ZERO] = 0
        return self.origins.data() + first

    def follow(
        self, first: cython.size_t, end: cython.size_t, origins: cython.size_t, label: u32
    ) -> Done:
        """Take the steps that are arcs, and leave a frame at the first that is none."""
        if self.arcs.size() < self.count + end - first:
            self.arcs.resize(2 * (self.count + end - first))
        nodes: i64p = self.origins.data() + origins
        for at in range(first, end):
            step = self.recipes.steps.data() + at
            if step.symbol < 0:
                self.frames.push_back(Frame(at, end, origins, label))
                return 0
            ends = self.recipes.places.data() + step.first
            arc = self.arcs.data() + self.count
            arc.source, arc.symbol = nodes[ends[0].origin] + ends[0].offset, step.symbol
            arc.target = nodes[ends[1].origin] + ends[1].offset
            self.count += 1

    def resume(self) -> Done:
        """Go on with the last frame, down into the rule that its next step is."""
        frame: Frame = self.frames.back()
        self.frames.pop_back()
        step: Step = self.recipes.steps[frame.step]
        if step.symbol >= 0:
            return self.follow(frame.step, frame.end, frame.origins, frame.label)
        if frame.step + 1 < frame.end:
            self.frames.push_back(Frame(frame.step + 1, frame.end, frame.origins, frame.label))
        first: cython.size_t = frame.origins + ATTACHED + self.book.rank[frame.label]
        origins: i64p = self.room(first, step.label)
        for at in range(self.book.rank[step.label] + 1):
            place: Place = self.recipes.places[step.first + at]
            origins[BASE + at] = self.origins[frame.origins + place.origin] + place.offset
        number: i64 = self.recipes.number(step.label, step.node, 0)
        recipe: Recipe = self.recipes.recipes[number]
        self.follow(recipe.first, recipe.end, first, step.label)
