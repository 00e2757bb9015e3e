# distutils: language = c++
# distutils: extra_compile_args = -finline-limit=600
# mypy: disable-error-code="attr-defined, has-type"
"""The start graph, read in place: its edges by node, by label, and by a node that they derive.

Its nodes are called *vertices* here, to tell them from the nodes of the derived graph. A
``StartGraph`` belongs to one thread at a time. Lookups append their edges to ``found``, and see
the stored tables through whichever ``patch`` is set.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import upper_bound
from cython.cimports.rdfgrammar.grammar.patch import Patch
from cython.cimports.rdfgrammar.grammar.rulebook import RuleBook
from cython.cimports.rdfgrammar.grammar.start import (
    HYPEREDGES,
    INNER,
    OUTSIDE,
    PAIRS,
    UNKNOWN,
    Edge,
    EdgeP,
)
from cython.cimports.rdfgrammar.native import Done, i64, i64p, i64s, u8p, u32, u32p, u64, u64p
from cython.cimports.rdfgrammar.succinct.blocks import BlockP, Span, Tables
from cython.cimports.rdfgrammar.succinct.directory import BY_COLUMN, BY_ROW, TableP
from cython.cimports.rdfgrammar.succinct.tiles import Entries

from rdfgrammar.grammar.layout import Layout

# Hyperedges are scanned in runs of 2^12, which stand in for bands.
RUN_BITS = cython.declare(cython.int, 12)
HYPEREDGES_IN_A_RUN = 1 << RUN_BITS


@cython.final
@cython.cclass
class StartGraph:
    def __init__(self, book: RuleBook, layout: Layout, vertices: i64, tables: Tables) -> None:
        self.book, self.layout, self.vertices, self.tables = book, layout, vertices, tables
        self.kind, self.first_label = i64s(layout.kinds), i64s(layout.first_label)
        self.label, self.count = i64s(layout.labels), i64s(layout.counts)
        self.places = len(layout.labels)
        self.kept = [np.zeros(book.labels + 1, np.int64) for _ in range(4)]
        self.table_of, self.first_edge = i64s(self.kept[0]), i64s(self.kept[1])
        self.first_inner, self.place = i64s(self.kept[2]), i64s(self.kept[3])
        self.first_inner[0] = vertices
        for table in range(len(layout.kinds)):
            for place in range(self.first_label[table], self.first_label[table + 1]):
                label: i64 = self.label[place]
                self.table_of[place], self.place[label] = table, place
                self.first_edge[place + 1] = self.first_edge[place] + self.count[label]
                derived: i64 = self.count[label] * book.inner[label]
                self.first_inner[place + 1] = self.first_inner[place] + derived
        self.nodes = self.first_inner[self.places]
        self.patch, self.patch_table = Patch(vertices, book.labels), len(layout.kinds)

    def vertex(self, node: i64) -> i64:
        if 0 <= node < self.vertices:
            return node
        link: i64 = 0 if node < 0 or self.patch.nodes.empty() else self.patch.vertices.get(node)
        if link:
            return self.vertices + link - 1
        if 0 <= node < self.nodes:
            return INNER
        return OUTSIDE

    def node(self, vertex: u32) -> i64:
        return vertex if vertex < self.vertices else self.patch.nodes[vertex - self.vertices]

    def route(self, label: u32, position: u32) -> u32:
        """The table and side in which a vertex finds the edges that hold it at this position."""
        table: u32 = self.table_of[self.place[label]]
        return 2 * table + (BY_COLUMN if position or self.kind[table] == HYPEREDGES else BY_ROW)

    def incident(self, vertex: u32, route: u32, wanted: u8p) -> Done:
        table: u32 = route >> 1
        if table == self.patch_table:
            return self.added_at(vertex, 0, wanted)
        first: cython.size_t = self.found.size()
        labels: i64p = self.label + self.first_label[table]
        span: Span = Span(cython.NULL, 0, 0)
        self.tables.find(table, route & 1, vertex, cython.address(span))
        if span.first == span.end:
            return 0
        if route & 1 == BY_ROW:
            for i in range(span.first, span.end):
                if wanted[labels[span.block.entries[i].tag]]:
                    self.row_entry(table, span.block, i, self.another())
        elif self.kind[table] == PAIRS:
            repeats: u32 = 0
            for i in range(span.first, span.end):
                entry: Entries = span.block.entries + i
                if wanted[labels[entry.tag]]:
                    before: Entries = entry - (i > span.first)
                    again: cython.bint = (
                        before != entry and before.other == entry.other and before.tag == entry.tag
                    )
                    repeats = repeats + 1 if again else 0
                    pair: EdgeP = self.another()
                    pair.label, pair.position, pair.table = labels[entry.tag], 1, table
                    pair.ends[0], pair.ends[1] = entry.other, vertex
                    pair.number, pair.base = repeats, UNKNOWN
        else:
            for i in range(span.first, span.end):
                edge: Edge = self.hyperedge(
                    table, span.block.entries[i].other, span.block.entries[i].tag
                )
                if edge.position >= self.book.rank[edge.label]:
                    self.tables.fail()
                if wanted[edge.label]:
                    self.found.push_back(edge)
        self.drop_gone(first)

    def added_at(self, vertex: u32, known: u32, wanted: u8p) -> Done:
        """The patch's edges at a vertex, apart from its first ``known`` incidences."""
        link: u32 = self.patch.of_vertex.get(vertex)
        while link > known:
            number: u32 = self.patch.incidences[link - 1].edge
            if wanted[self.patch.edges[number].label] and not self.patch.edges[number].children:
                position: u32 = link - 1 - self.patch.edges[number].first_attachment
                self.found.push_back(self.added(number, position))
            link = self.patch.incidences[link - 1].next_of_vertex

    def parts(self, label: u32) -> i64:
        """In how many parts ``labelled`` gives a label's edges: its ``stripes``, then the patch."""
        return self.stripes(label) + (self.patch.of_label.get(label) != 0)

    def stripes(self, label: u32) -> i64:
        """In how many bands of row stripes a label occurs. A scan takes one band at a time."""
        if not self.count[label]:
            return 0
        place: i64 = self.place[label]
        table: u32 = self.table_of[place]
        if self.kind[table] == HYPEREDGES:
            end: i64 = self.first_edge[place + 1] - self.first_edge[self.first_label[table]]
            return ((end - 1) >> RUN_BITS) + 1 - self.stripe(label, 0)
        first: i64p = self.tables.table(table).first_band + (place - self.first_label[table])
        return first[1] - first[0]

    def stripe(self, label: u32, part: i64) -> i64:
        place: i64 = self.place[label]
        table: u32 = self.table_of[place]
        if self.kind[table] == HYPEREDGES:
            first: i64 = self.first_edge[place] - self.first_edge[self.first_label[table]]
            return (first >> RUN_BITS) + part
        opened: TableP = self.tables.table(table)
        return opened.bands[opened.first_band[place - self.first_label[table]] + part]

    def labelled(self, label: u32, part: i64) -> Done:
        first_found: cython.size_t = self.found.size()
        if part == self.stripes(label):
            link: u32 = self.patch.of_label.get(label)
            while link:
                self.found.push_back(self.added(link - 1, 0))
                link = self.patch.edges[link - 1].next_of_label
            return self.drop_gone(first_found)
        place: i64 = self.place[label]
        table: u32 = self.table_of[place]
        stripe: i64 = self.stripe(label, part)
        if self.kind[table] == HYPEREDGES:
            zero: i64 = self.first_edge[self.first_label[table]]
            first: i64 = max(stripe << RUN_BITS, self.first_edge[place] - zero)
            end: i64 = min((stripe + 1) << RUN_BITS, self.first_edge[place + 1] - zero)
            self.hyperedges(table, first, end, cython.NULL)
            return self.drop_gone(first_found)
        span: Span = Span(cython.NULL, 0, 0)
        opened: TableP = self.tables.table(table)
        for at in range(stripe << opened.band_bits, band_end(opened, stripe)):
            block: BlockP = self.tables.block(table, BY_ROW, at)
            self.tables.tagged(block, place - self.first_label[table], cython.address(span))
            for i in range(span.first, span.end):
                self.row_entry(table, block, block.by_tag[i], self.another())
        self.drop_gone(first_found)

    def in_stripe(self, table: u32, stripe: i64, wanted: u8p) -> Done:
        first: cython.size_t = self.found.size()
        if table == self.patch_table:
            for number in range(self.patch.edges.size()):
                if wanted[self.patch.edges[number].label]:
                    self.found.push_back(self.added(number, 0))
        elif self.kind[table] == HYPEREDGES:
            end: i64 = self.first_edge[self.places] - self.first_edge[self.first_label[table]]
            self.hyperedges(table, stripe << RUN_BITS, min(end, (stripe + 1) << RUN_BITS), wanted)
        else:
            labels: i64p = self.label + self.first_label[table]
            opened: TableP = self.tables.table(table)
            for at in range(stripe << opened.band_bits, band_end(opened, stripe)):
                block: BlockP = self.tables.block(table, BY_ROW, at)
                for i in range(block.count):
                    if wanted[labels[block.entries[i].tag]]:
                        self.row_entry(table, block, i, self.another())
        self.drop_gone(first)

    def owner(self, node: i64, edge: EdgeP) -> Done:
        """The start edge that derives an INNER node."""
        self.stored_owner(node, edge)
        link: i64 = self.children(edge)
        while link:
            child: i64 = self.book.edge_holding(edge.label, node - edge.base)
            edge[0] = self.added(link - 1 + child - self.book.first_edge[edge.label], 0)
            link = self.children(edge)

    def stored_owner(self, node: i64, edge: EdgeP) -> Done:
        if not self.vertices <= node < self.nodes:
            self.tables.fail()
        place: i64 = last_up_to(self.first_inner, self.places, node)
        table: u32 = self.table_of[place]
        zero: i64 = self.first_label[table]
        if self.kind[table] == HYPEREDGES:
            number: i64 = (node - self.first_inner[place]) // self.book.inner[self.label[place]]
            edge[0] = self.hyperedge(
                table, self.first_edge[place] - self.first_edge[zero] + number, 0
            )
            return 0
        opened: TableP = self.tables.table(table)
        weight: i64 = node - self.first_inner[zero]
        stripe: i64 = last_up_to(opened.stripe_weights, opened.sides[BY_ROW].stripes, weight)
        block: BlockP = self.tables.block(table, BY_ROW, stripe)
        if not block.count:
            self.tables.fail()
        self.row_entry(table, block, last_up_to(block.weight_before, block.count, weight), edge)
        if not 0 <= node - edge.base < self.book.inner[edge.label]:
            self.tables.fail()

    def attachments(self, edge: EdgeP) -> u32p:
        """An edge's vertices, until the next call."""
        if edge.table == self.patch_table:
            return self.patch.attachments.data() + self.patch.edges[edge.number].first_attachment
        if self.kind[edge.table] != HYPEREDGES:
            return edge.ends
        rank: u32 = self.book.rank[edge.label]
        span: Span = Span(cython.NULL, 0, 0)
        self.tables.find(edge.table, BY_ROW, edge.number, cython.address(span))
        self.attached.resize(rank)
        if span.end - span.first != rank:
            self.tables.fail()
        for i in range(span.first, span.end):
            if span.block.entries[i].tag >= rank:
                self.tables.fail()
            self.attached[span.block.entries[i].tag] = span.block.entries[i].other
        return self.attached.data()

    def base(self, edge: EdgeP) -> i64:
        if not self.book.inner[edge.label]:
            return 0
        self.locate(edge)
        return edge.base

    def locate(self, edge: EdgeP) -> Done:
        """Only rows know their order and weights, so a pair found by its target is found again."""
        if edge.base != UNKNOWN:
            return 0
        span: Span = Span(cython.NULL, 0, 0)
        self.tables.find(edge.table, BY_ROW, edge.ends[0], cython.address(span))
        target: u32 = edge.ends[1]
        tag: u32 = self.place[edge.label] - self.first_label[edge.table]
        self.tables.narrow(cython.address(span), target, tag)
        if edge.number >= span.end - span.first:
            self.tables.fail()
        index: u32 = span.first + edge.number
        if span.block.entries[index].tag != tag or span.block.entries[index].other != target:
            self.tables.fail()
        self.row_entry(edge.table, span.block, index, edge)
        edge.position = 1

    def row_key(self, edge: EdgeP) -> u64:
        row: u32 = edge.number if self.kind[edge.table] == HYPEREDGES else edge.ends[0]
        return cython.cast(u64, edge.table) << 32 | row

    def children(self, edge: EdgeP) -> i64:
        """0 if the edge is still there, else the patch's link to what took its place."""
        if edge.table == self.patch_table:
            return self.patch.edges[edge.number].children
        serial: u64 = self.patch.rows.get(self.row_key(edge))
        if not serial:
            return 0
        self.locate(edge)
        return self.patch.gone.get(serial << 32 | edge.number)

    def remove(self, edge: EdgeP, children: u32) -> Done:
        self.patch.counts[edge.label] = self.patch.counts[edge.label] - 1
        if edge.table == self.patch_table:
            self.patch.edges[edge.number].children = children
            return 0
        self.locate(edge)
        serial: u64p = self.patch.rows.at(self.row_key(edge))
        if not serial[0]:
            serial[0] = self.patch.rows.used.size()
        self.patch.gone.at(serial[0] << 32 | edge.number)[0] = children

    def drop_gone(self, first: cython.size_t) -> Done:
        if self.patch.edges.empty() and self.patch.gone.used.empty():
            return 0
        for i in range(first, self.found.size()):
            if not self.children(cython.address(self.found[i])):
                self.found[first] = self.found[i]
                first += 1
        self.found.erase(self.found.begin() + first, self.found.end())

    def added(self, number: u32, position: u32) -> Edge:
        edge = cython.declare(Edge)
        edge.label, edge.base = self.patch.edges[number].label, self.patch.edges[number].base
        edge.position, edge.table, edge.number = position, self.patch_table, number
        edge.ends[0], edge.ends[1] = 0, 0
        return edge

    def row_entry(self, table: u32, block: BlockP, index: u32, edge: EdgeP) -> None:
        zero: i64 = self.first_label[table]
        edge.label = self.label[zero + block.entries[index].tag]
        edge.position, edge.table, edge.number = 0, table, index
        edge.ends[0], edge.ends[1] = block.entries[index].key, block.entries[index].other
        edge.base = self.first_inner[zero]
        if block.weight_before != cython.NULL:
            edge.base += block.weight_before[index]

    def another(self) -> EdgeP:
        """A new edge of ``found``. Filling it in place is much quicker than copying one in."""
        self.found.emplace_back()
        return cython.address(self.found.back())

    def hyperedge(self, table: u32, number: u32, position: u32) -> Edge:
        counted: i64 = self.first_edge[self.first_label[table]] + number
        place: i64 = last_up_to(self.first_edge, self.places, counted)
        edge = cython.declare(Edge)
        edge.label, edge.position, edge.table = self.label[place], position, table
        edge.number, edge.ends[0], edge.ends[1] = number, 0, 0
        edge.base = self.first_inner[place]
        edge.base += (counted - self.first_edge[place]) * self.book.inner[edge.label]
        return edge

    def hyperedges(self, table: u32, first: i64, end: i64, wanted: u8p) -> Done:
        for number in range(first, end):
            edge: Edge = self.hyperedge(table, number, 0)
            if wanted == cython.NULL or wanted[edge.label]:
                self.found.push_back(edge)

    def representation(self, node: i64) -> tuple[Any, list[int], int]:
        """The paper's G-representation of a node.

        That is the start edge that derives it, as ``(label, vertices)`` or None for a vertex; the
        edges down from there, each counted in its rule; and the node's number where they end.
        """
        if self.vertex(node) >= 0:
            return None, [], node
        edge = cython.declare(Edge)
        self.owner(node, cython.address(edge))
        attached: u32p = self.attachments(cython.address(edge))
        vertices = tuple([attached[i] for i in range(self.book.rank[edge.label])])
        path, local = self.book.representation(edge.label, node - edge.base)
        return (edge.label, vertices), path, local


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def last_up_to(values: i64p, count: i64, value: i64) -> i64:
    """The index of the last of the ascending values that is at most ``value``, else 0."""
    return max(upper_bound(values, values + count, value) - values - 1, 0)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def band_end(table: TableP, band: i64) -> i64:
    """The row stripe after a band's last."""
    return min((band + 1) << table.band_bits, table.sides[BY_ROW].stripes)
