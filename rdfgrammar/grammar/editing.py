# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Adds and removes arcs by patching the start graph, unfolding only the rules on the way."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.grammar.patch import Patch
from cython.cimports.rdfgrammar.grammar.rulebook import RuleBook
from cython.cimports.rdfgrammar.grammar.selection import OUT, Selection
from cython.cimports.rdfgrammar.grammar.start import INNER, Edge, EdgeP, StartGraph
from cython.cimports.rdfgrammar.grammar.unfolding import Unfolding
from cython.cimports.rdfgrammar.native import Done, i64, i64p, i64s, u8p, u8s, u32, u32p
from cython.cimports.rdfgrammar.succinct.keymap import KeyMap


def add_arcs(graph: StartGraph, sources: Any, symbols: Any, targets: Any) -> None:
    """None of the arcs is there yet. A number past the stored nodes is a new node."""
    editor: Editor = Editor(graph)
    source, symbol, target = i64s(sources), i64s(symbols), i64s(targets)
    ends = cython.declare(u32[2])
    count: i64 = len(sources)
    with cython.nogil:
        for i in range(count):
            ends[0], ends[1] = editor.vertex(source[i]), editor.vertex(target[i])
            editor.patch.add(symbol[i], 0, ends, 2)


def remove_arcs(
    graph: StartGraph, selection: Selection, ways: Any, sources: Any, targets: Any
) -> Any:
    """Remove arcs of the selection's one symbol, sorted by source. Says which were there.

    ``ways`` are the selection's routes out of a vertex.
    """
    editor: Editor = Editor(graph)
    editor.arcs = Unfolding(selection, OUT, ways)
    editor.arcs.graph = graph
    removed = np.zeros(len(sources), bool)
    source: i64p = i64s(sources)
    target: i64p = i64s(targets)
    editor.removed = u8s(removed)
    count: i64 = len(sources)
    with cython.nogil:
        for i in range(count):
            editor.doomed.at(target[i])[0] = i + 1
            if i + 1 == count or source[i + 1] != source[i]:
                editor.remove_from(source[i])
                editor.doomed.clear()
    return removed


@cython.final
@cython.cclass
class Editor:
    graph: StartGraph
    book: RuleBook
    patch: Patch
    arcs: Unfolding
    doomed: KeyMap  # the targets of the current source's arcs -> their index plus one
    removed: u8p
    local: vector[u32]
    attached: vector[u32]

    def __init__(self, graph: StartGraph) -> None:
        self.graph, self.book, self.patch, self.doomed = graph, graph.book, graph.patch, KeyMap()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def vertex(self, node: i64) -> i64:
        """The node's vertex, for which the rules above it are unfolded."""
        owner = cython.declare(Edge)
        while self.graph.vertex(node) == INNER:
            self.graph.owner(node, cython.address(owner))
            self.take_out(cython.address(owner))
        vertex: i64 = self.graph.vertex(node)
        return vertex if vertex >= 0 else self.patch.expose(node)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take_out(self, edge: EdgeP) -> Done:
        """Remove a start edge, and put its right-hand side, if it has one, in its place."""
        label: u32 = edge.label
        base: i64 = self.graph.base(edge)
        external: u32p = self.graph.attachments(edge)
        self.local.assign(external, external + self.book.rank[label])
        self.graph.remove(edge, self.patch.edges.size() + 1)
        if label < self.book.terminals:
            return 0
        for offset in range(self.book.own_nodes(label)):
            self.local.push_back(self.patch.expose(base + offset))
        for child in range(self.book.first_edge[label], self.book.first_edge[label + 1]):
            self.attached.clear()
            for at in range(
                self.book.first_attachment[child], self.book.first_attachment[child + 1]
            ):
                self.attached.push_back(self.local[self.book.attachment[at]])
            first: i64 = base + self.book.offset[child]
            self.patch.add(
                self.book.label[child], first, self.attached.data(), self.attached.size()
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def remove_from(self, source: i64) -> Done:
        """Take out each edge at the source that derives a doomed arc, and then its children."""
        vertex: u32 = self.vertex(source)
        self.graph.found.clear()
        for route in self.arcs.ways:
            self.graph.incident(vertex, route, self.arcs.selection.wanted.data())
        while not self.graph.found.empty():
            edge: Edge = self.graph.found.back()
            self.graph.found.pop_back()
            doomed: i64 = self.first_doomed(cython.address(edge))
            if not doomed:
                continue
            known: u32 = self.patch.incidences.size()
            self.take_out(cython.address(edge))
            self.removed[doomed - 1] |= edge.label < self.book.terminals
            self.graph.added_at(vertex, known, self.arcs.selection.wanted.data())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def first_doomed(self, edge: EdgeP) -> i64:
        self.arcs.count = 0
        self.arcs.enter(edge)
        while not self.arcs.frames.empty():
            self.arcs.resume()
        for i in range(self.arcs.count):
            target: i64 = self.arcs.arcs[i].target
            if self.doomed.get(target):
                return self.doomed.get(target)
        return 0
