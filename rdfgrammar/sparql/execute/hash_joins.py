"""Joins of tables that are already there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.native import Watch
from rdfgrammar.sparql.execute.tables import Mask, Table, Tables
from rdfgrammar.sparql.plan.variables import Names
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.row_index import RowIndex, products


class Index:
    """Finds the rows of a table that agree with others on keys, which both sides bind."""

    def __init__(self, table: Table, keys: Sequence[str]) -> None:
        self.table, self.keys = table, keys
        self.rows = RowIndex([table.columns[key] for key in keys], table.size)
        self.is_unique = self.rows.keys.count == table.size

    def distinct_keys(self) -> Table:
        found = self.rows.keys
        return Table({key: found.column(at) for at, key in enumerate(self.keys)}, found.count)

    def pairs(self, other: Table, watch: Watch) -> Iterator[tuple[I64, I64]]:
        """Row numbers here and there, in batches of bounded size, none of them empty."""
        return self.rows.pairs([other.columns[key] for key in self.keys], other.size, BATCH, watch)

    def matched(self, other: Table) -> Mask:
        """Which of its rows agree with any here."""
        return self.rows.keys.find([other.columns[key] for key in self.keys], other.size) >= 0

    def join(self, other: Table, names: Names, watch: Watch) -> Tables:
        """With the columns in ``names``. The tables may share no column but the keys."""
        here, there = self.table.only(names.difference(self.keys)), other.only(names)
        for mine, theirs in self.pairs(other, watch):
            whole = self.is_unique and len(theirs) == other.size
            yield side_by_side(here.take(mine), there if whole else there.take(theirs))


def side_by_side(first: Table, second: Table) -> Table:
    weights = first.weights if second.weights is None else second.weights
    if first.weights is not None and second.weights is not None:
        weights = products(first.weights, second.weights)
    return Table(first.columns | second.columns, first.size, weights, first.gaps | second.gaps)


def row_joined(
    row: Table, others: Iterable[Table], keys: Sequence[str], names: Names, watch: Watch
) -> Tables:
    """The join of a single row with a stream, for which an index would be a waste."""
    here = row.only(names.difference(keys))
    for other in others:
        watch.check()
        for key in keys:
            other = other.where(other.columns[key] == row.columns[key])
        if not other.size:
            continue
        if not here.columns and here.weights is None:
            yield other.only(names)
        else:
            repeated = here if other.size == 1 else here.take(np.zeros(other.size, np.int64))
            yield side_by_side(repeated, other.only(names))


class Relation:
    """Solutions held in memory, to be joined with many batches. Either side may have gaps."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._parts: dict[tuple[str, ...], list[Table]] = {}
        self._indexes: dict[tuple[int, tuple[str, ...]], Index] = {}

    def meetings(self, table: Table) -> Iterator[tuple[Index, Table]]:
        """Each part of this with each part of the table, indexed by what both bind."""
        shared = tuple([name for name in self.table.columns if name in table.columns])
        if shared not in self._parts:
            self._parts[shared] = self.table.split(shared) if self.table.size else []
        for theirs in table.split(shared):
            for mine in self._parts[shared]:
                keys = tuple([name for name in shared if name in mine and name in theirs])
                if (id(mine), keys) not in self._indexes:
                    self._indexes[id(mine), keys] = Index(mine, keys)
                yield self._indexes[id(mine), keys], theirs

    def join(self, table: Table, names: Names, watch: Watch) -> Tables:
        for index, part in self.meetings(table):
            yield from index.join(part, names, watch)
