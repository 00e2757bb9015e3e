# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Looks up the graphs of triples, and the triples of graphs, in the tables of ``memberships``.

Arrays are int64, and arcs are three of them: sources, symbols and targets.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import binary_search, sort, unique, upper_bound
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.container.membership_reader import (
    EXCEPTION_SETS,
    EXCEPTIONS,
    MEMBERS,
    USUAL,
)
from cython.cimports.rdfgrammar.native import Done, i64, i64p, i64s, to_array, u8s, u32
from cython.cimports.rdfgrammar.succinct.blocks import BlockP, Tables
from cython.cimports.rdfgrammar.succinct.directory import BY_COLUMN, BY_ROW, TableP


@cython.final
@cython.cclass
class MembershipReader:
    """Belongs to one thread at a time. ``Memberships`` says what the methods give."""

    def __init__(self, tables: Tables, named: i64) -> None:
        self.tables, self.named = tables, named
        self.entries = [extent.entries for extent in tables.extents]

    def take(self, arcs: Any) -> i64:
        self.kept = kept = [np.ascontiguousarray(column) for column in arcs]
        self.sources, self.symbols, self.targets = i64s(kept[0]), i64s(kept[1]), i64s(kept[2])
        return len(kept[0])

    def find(self, table: u32, side: u32, key: i64) -> cython.bint:
        """Point ``span`` at a row or column, and say whether it has entries."""
        self.span.first = self.span.end = 0
        if self.entries[table]:
            self.tables.find(table, side, key, cython.address(self.span))
        return self.span.first < self.span.end

    def gather(self, table: u32, side: u32, key: i64, shift: i64) -> Done:
        """Add the other ends of a row or column to ``found``."""
        self.find(table, side, key)
        for at in range(self.span.first, self.span.end):
            self.found.push_back(self.span.block.entries[at].other + shift)

    def set_in(self, table: u32, row: i64) -> i64:
        """The set of a subject or of an exception, or -1."""
        if not self.find(table, BY_ROW, row):
            return -1
        return self.span.block.entries[self.span.first].other

    def set_of(self, source: i64, symbol: i64, target: i64) -> i64:
        own: i64
        span = cython.address(self.span)
        if self.find(EXCEPTIONS, BY_ROW, source) and self.tables.narrow(span, target, symbol):
            own = self.set_in(EXCEPTION_SETS, span.block.weight_before[span.first])
        else:
            own = self.set_in(USUAL, source)
        if own < 0:
            with cython.gil:
                raise self.tables.region.damaged("a triple is in no graph")
        return own

    def list_exceptions(self, source: i64, most: i64) -> i64:
        """Put their targets into ``found``, and give the first one's number; -1 if too many."""
        self.found.clear()
        if not self.find(EXCEPTIONS, BY_ROW, source):
            return 0
        if self.span.end - self.span.first > most:
            return -1
        for at in range(self.span.first, self.span.end):
            self.found.push_back(self.span.block.entries[at].other)
        return self.span.block.weight_before[self.span.first]

    def result(self, ordered: cython.bint) -> Any:
        """Hand ``found`` over, as it is or as a sorted set."""
        found = cython.declare(vector[i64])
        found.swap(self.found)
        if ordered:
            sort(found.begin(), found.end())
            found.erase(unique(found.begin(), found.end()), found.end())
        return to_array(found.data(), found.size(), np.int64)

    def graphs_of(self, arcs: Any) -> tuple[Any, Any]:
        rows = cython.declare(vector[i64])
        count: i64 = self.take(arcs)
        self.found.clear()
        with cython.nogil:
            for arc in range(count):
                own: i64 = self.set_of(self.sources[arc], self.symbols[arc], self.targets[arc])
                if own <= self.named:
                    self.found.push_back(own)
                else:
                    self.gather(MEMBERS, BY_ROW, own - self.named - 1, 0)
                rows.resize(self.found.size(), arc)
        return to_array(rows.data(), rows.size(), np.int64), self.result(False)

    def within(self, arcs: Any, sets: Any) -> Any:
        count: i64 = self.take(arcs)
        result = np.empty(count, bool)
        inside, first = u8s(result), i64s(sets)
        end: i64p = first + len(sets)
        with cython.nogil:
            for arc in range(count):
                own: i64 = self.set_of(self.sources[arc], self.symbols[arc], self.targets[arc])
                inside[arc] = binary_search(first, end, own)
        return result

    def usual(self, arcs: Any) -> Any:
        count: i64 = self.take(arcs)
        result = np.empty(count, bool)
        usual = u8s(result)
        with cython.nogil:
            for arc in range(count):
                self.find(EXCEPTIONS, BY_ROW, self.sources[arc])
                span = cython.address(self.span)
                usual[arc] = not self.tables.narrow(span, self.targets[arc], self.symbols[arc])
        return result

    def usually_within(self, nodes: Any, sets: Any) -> Any:
        nodes = np.ascontiguousarray(nodes)
        count: i64 = len(nodes)
        result = np.zeros(count, bool)
        inside, node, first = u8s(result), i64s(nodes), i64s(sets)
        end: i64p = first + len(sets)
        with cython.nogil:
            for i in range(count):
                inside[i] = node[i] >= 0 and binary_search(first, end, self.set_in(USUAL, node[i]))
        return result

    def sets_with(self, graphs: Any) -> Any:
        graphs = np.ascontiguousarray(graphs, np.int64)
        graph: i64p = i64s(graphs)
        self.found.clear()
        for i in range(len(graphs)):
            if graph[i] <= self.named:
                self.found.push_back(graph[i])
                self.gather(MEMBERS, BY_COLUMN, graph[i], self.named + 1)
        return self.result(True)

    def rows_with(self, table: u32, sets: Any) -> Any:
        """The rows of a table that have one of these sets, in order."""
        column: i64p = i64s(sets)
        count: i64 = len(sets)
        self.found.clear()
        with cython.nogil:
            for i in range(count):
                self.gather(table, BY_COLUMN, column[i], 0)
        return self.result(True)

    def exceptions(self, numbers: Any) -> tuple[Any, Any, Any]:
        """Every tag weighs 1, so an exception's number is the weight before it."""
        result = np.empty((3, len(numbers)), np.int64)
        number, out = i64s(numbers), i64s(result)
        count: i64 = len(numbers)
        with cython.nogil:
            table: TableP = self.tables.table(EXCEPTIONS)
            weights: i64p = table.stripe_weights
            end: i64p = weights + table.sides[BY_ROW].stripes
            for i in range(count):
                stripe: i64 = upper_bound(weights, end, number[i]) - weights - 1
                block: BlockP = self.tables.block(EXCEPTIONS, BY_ROW, stripe)
                at: i64 = number[i] - weights[stripe]
                if at >= block.count:
                    self.tables.fail()
                out[i], out[count + i] = block.entries[at].key, block.entries[at].tag
                out[2 * count + i] = block.entries[at].other
        return result[0], result[1], result[2]
