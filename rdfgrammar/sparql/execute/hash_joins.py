# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
# mypy: disable-error-code="attr-defined, has-type"
"""Joins of tables that are already there."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import cython
from cython.cimports.rdfgrammar.native import Watch, i64, i64p, i64s
from cython.cimports.rdfgrammar.sparql.execute.tables import Table, filled, new_table
from cython.cimports.rdfgrammar.sparql.plan.variables import joined
from cython.cimports.rdfgrammar.succinct.row_index import RowIndex, products

from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.sparql.execute.tables import Mask, Tables


@cython.final
@cython.cclass
class Index:
    """Finds the rows of a table that agree with others on keys, which both sides bind."""

    def __init__(self, table: Table, keys: list) -> None:
        self.table, self.keys = table, keys
        self.rows = RowIndex(self.key_columns(table), table.size)

    def key_columns(self, table: Table) -> list:
        return [table.columns[key] for key in self.keys]

    def distinct_keys(self) -> Table:
        found = self.rows.keys
        if found.count == self.table.size:
            return self.table.only(self.keys).unweighted()
        return new_table({key: found.column(at) for at, key in enumerate(self.keys)}, found.count)

    def matched(self, other: Table) -> Mask:
        """Which of its rows agree with any here."""
        return self.rows.keys.find(self.key_columns(other), other.size) >= 0

    def join(self, other: Table, names: frozenset, watch: Watch) -> Tables:
        """With the columns in ``names``. The tables may share no column but the keys."""
        if not other.size:
            return
        here: Table = carried(self.table, names, self.keys)
        there: Table = other.only(names)
        for mine, theirs in self.rows.pairs(self.key_columns(other), other.size, BATCH, watch):
            yield side_by_side(here.take(mine), there.take(theirs))


def carried(table: Table, names: frozenset, keys: list) -> Table:
    """The wanted columns that the other side of a join lacks."""
    columns = {n: cells for n, cells in table.columns.items() if n in names and n not in keys}
    return new_table(columns, table.size, table.weights, table.gaps)


def side_by_side(first: Table, second: Table) -> Table:
    weights = first.weights if second.weights is None else second.weights
    if first.weights is not None and second.weights is not None:
        weights = products(first.weights, second.weights)
    columns = first.columns.copy()
    columns.update(second.columns)
    return new_table(columns, first.size, weights, joined(first.gaps, second.gaps))


def row_joined(row: Table, kept: Table, other: Table, keys: list, names: frozenset) -> Table:
    """The join with a single row, for which an index would be a waste. It may be empty.

    ``kept`` is what is ``carried`` of the row.
    """
    for key in keys:
        wanted: i64 = i64s(row.columns[key])[0]
        given: i64p = i64s(other.columns[key])
        for at in range(other.size):
            if given[at] != wanted:
                other = other.where(other.columns[key] == wanted)
                break
    other = other.only(names)
    if not other.size or (not kept.columns and kept.weights is None):
        return other
    return side_by_side(kept if other.size == 1 else kept.take(filled(other.size, 0)), other)


class Relation:
    """Solutions held in memory, to be joined with many batches. Either side may have gaps."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._parts: dict[tuple, list] = {}
        self._indexes: dict[Any, Index] = {}

    def meetings(self, table: Table) -> Iterator[tuple[Index, Table]]:
        """Each part of this with each part of the table, indexed by what both bind."""
        shared = tuple([name for name in self.table.columns if name in table.columns])
        if shared not in self._parts:
            self._parts[shared] = self.table.split(shared) if self.table.size else []
        for theirs in table.split(shared):
            for mine in self._parts[shared]:
                keys = [name for name in shared if name in mine and name in theirs]
                if (index := self._indexes.get((mine, *keys))) is None:
                    index = self._indexes[(mine, *keys)] = Index(mine, keys)
                yield index, theirs

    def join(self, table: Table, names: frozenset, watch: Watch) -> Tables:
        for index, part in self.meetings(table):
            yield from index.join(part, names, watch)
