# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type, valid-type"
"""Finds arcs among other arcs, and works out what a change does to them.

It is compiled because a change is often one triple, for which numpy's calls would cost too much.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import lower_bound, sort, unique
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.grammar.arc_index import Row, Two
from cython.cimports.rdfgrammar.native import i64, i64s, to_array

from rdfgrammar.grammar.arcs import Arcs


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def same_arc(a: Row, b: Row) -> cython.bint:
    return a.first == b.first and a.second.first == b.second.first


@cython.cfunc
def array_of(items: vector[i64]) -> Any:
    return to_array(items.data(), items.size(), np.int64)


@cython.cfunc
def rows_of(arcs: Any) -> vector[Row]:
    """Each is tagged with its index."""
    columns = [np.ascontiguousarray(column, np.int64) for column in arcs]
    sources, symbols, targets = i64s(columns[0]), i64s(columns[1]), i64s(columns[2])
    rows = cython.declare(vector[Row])
    rows.resize(len(columns[0]))
    i: i64
    for i in range(rows.size()):
        rows[i].first.first, rows[i].first.second = sources[i], symbols[i]
        rows[i].second.first, rows[i].second.second = targets[i], i
    return rows


@cython.final
@cython.cclass
class ArcIndex:
    """Arcs in order, each with an int64 tag: by default its index as given. Immutable."""

    def __init__(self, arcs: Any = ((), (), ()), tags: Any = None) -> None:
        self.rows = rows_of(arcs)
        if tags is not None:
            tag = i64s(tags)
            for i in range(self.rows.size()):
                self.rows[i].second.second = tag[i]
        with cython.nogil:
            sort(self.rows.begin(), self.rows.end())

    def __len__(self) -> int:
        return self.rows.size()

    def start(self, row: Row) -> cython.size_t:
        """Where the rows of this arc begin, or would."""
        row.second.second = -(1 << 62)
        return lower_bound(self.rows.begin(), self.rows.end(), row) - self.rows.begin()

    def has_at(self, at: cython.size_t, row: Row) -> cython.bint:
        return at < self.rows.size() and same_arc(self.rows[at], row)

    def find(self, arcs: Any) -> tuple[Any, Any]:
        """For every pair of one of these arcs and an equal one here: its index, and the tag."""
        indexes, tags = cython.declare(vector[i64]), cython.declare(vector[i64])
        rows: vector[Row] = rows_of(arcs)
        for row in rows:
            at = self.start(row)
            while self.has_at(at, row):
                indexes.push_back(row.second.second)
                tags.push_back(self.rows[at].second.second)
                at += 1
        return array_of(indexes), array_of(tags)

    def holds(self, arcs: Any) -> Any:
        found = np.zeros(len(arcs.sources), bool)
        found[self.find(arcs)[0]] = True
        return found

    def listed(self) -> tuple[Any, Any]:
        """The arcs and their tags."""
        table = np.empty((4, self.rows.size()), np.int64)
        cell, count = i64s(table.reshape(-1)), self.rows.size()
        for i in range(count):
            row: Row = self.rows[i]
            cell[i], cell[count + i] = row.first.first, row.first.second
            cell[2 * count + i], cell[3 * count + i] = row.second.first, row.second.second
        return Arcs(table[0], table[1], table[2]), table[3]

    def updated(self, new: ArcIndex) -> ArcIndex:
        """The new rows take the place of all earlier ones for their arcs."""
        both: ArcIndex = ArcIndex.__new__(ArcIndex)
        both.rows.reserve(self.rows.size() + new.rows.size())
        done: cython.size_t = 0
        for row in new.rows:
            end: cython.size_t = max(done, self.start(row))
            both.rows.insert(both.rows.end(), self.rows.begin() + done, self.rows.begin() + end)
            both.rows.push_back(row)
            done = end
            while self.has_at(done, row):
                done += 1
        both.rows.insert(both.rows.end(), self.rows.begin() + done, self.rows.end())
        return both


def distinct_arcs(arcs: Any) -> tuple[Any, Any]:
    """Each arc once, sorted, and the place of every arc among those."""
    index: ArcIndex = ArcIndex(arcs)
    places = np.empty(index.rows.size(), np.int64)
    place = i64s(places)
    count: i64 = 0
    for row in index.rows:
        if not count or not same_arc(index.rows[count - 1], row):
            index.rows[count] = row
            count += 1
        place[row.second.second] = count - 1
    index.rows.resize(count)
    return index.listed()[0], places


def contains(graph: Any, arcs: Any, watch: Any) -> Any:
    """Which of these arcs a ``Digraph`` has."""
    index: ArcIndex = ArcIndex(arcs)
    sources, symbols = cython.declare(vector[i64]), cython.declare(vector[i64])
    for row in index.rows:
        if sources.empty() or sources.back() != row.first.first:
            sources.push_back(row.first.first)
        symbols.push_back(row.first.second)
    sort(symbols.begin(), symbols.end())
    symbols.erase(unique(symbols.begin(), symbols.end()), symbols.end())
    found = np.zeros(index.rows.size(), bool)
    for batch in graph.arcs_from(array_of(sources), tuple(symbols), watch):
        found[index.find(batch)[1]] = True
    return found


def in_range(quads: Any, limits: tuple, virtual: Any) -> bool:
    """Whether each column of a change is below its limit, and no arc ends in a virtual node."""
    table = np.ascontiguousarray(quads, np.int64)
    cell = i64s(table)
    limit: vector[i64] = limits
    first: i64 = virtual.start
    end: i64 = virtual.stop
    for _ in range(len(table)):
        for column in range(limit.size()):
            if not 0 <= cell[column] < limit[column]:
                return False
        if first <= cell[0] < end or first <= cell[2] < end:
            return False
        cell += limit.size()
    return True


def settle(arcs: Any, were: Any, before: tuple, steps: tuple, counts: Any) -> tuple[Any, Any, Any]:
    """Works out the graphs that some ``distinct_arcs`` are in after a change.

    ``were`` are the indexes of those that were in any graph. ``before`` has, for each of their
    quads, a place in ``were`` and a graph. ``steps`` has an arc's index, a graph, and 1 to add or 0
    to remove; the last word on a quad decides. ``counts``, by graph, is brought up to date.

    Gives an index whose tags are the graphs, or -1 for an arc that has left the last one; the
    arcs that have; and those that are new.
    """
    given: vector[Row] = rows_of(arcs)
    # An arc's index and a graph, then 1 or 0, and the time. The earlier quads come first.
    words: vector[Row] = rows_of(steps)
    was = cython.declare(vector[cython.char])
    was.resize(given.size())
    index, count, place, graph = i64s(were), i64s(counts), i64s(before[0]), i64s(before[1])
    for i in range(len(before[0])):
        words.push_back(Row(Two(index[place[i]], graph[i]), Two(1, -1)))
        was[index[place[i]]] = True
        count[graph[i]] -= 1
    for at in range(words.size()):
        words[at].second = Two(words[at].second.second, words[at].second.first)
    sort(words.begin(), words.end())

    after: ArcIndex = ArcIndex.__new__(ArcIndex)
    gone: ArcIndex = ArcIndex.__new__(ArcIndex)
    new: ArcIndex = ArcIndex.__new__(ArcIndex)
    inside: cython.bint = False
    for at in range(words.size()):
        quad: Two = words[at].first
        row: Row = given[quad.first]
        ends_arc: cython.bint = at + 1 == words.size() or words[at + 1].first.first != quad.first
        if words[at].second.second and (ends_arc or words[at + 1].first != quad):
            row.second.second, inside = quad.second, True
            after.rows.push_back(row)
            count[quad.second] += 1
        if ends_arc:
            if inside and not was[quad.first]:
                new.rows.push_back(row)
            elif was[quad.first] and not inside:
                row.second.second = -1
                after.rows.push_back(row)
                gone.rows.push_back(row)
            inside = False
    return after, gone.listed()[0], new.listed()[0]
