# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
# mypy: disable-error-code="attr-defined, has-type"
"""Batches of solutions, as a column for each variable."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.rdfgrammar.native import i64, i64p, i64s, u8p, u8s, u64
from cython.cimports.rdfgrammar.succinct.row_index import RowSet, add_to
from numpy.typing import NDArray

from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.sparql.functions import column as typed
from rdfgrammar.sparql.functions.column import Column
from rdfgrammar.sparql.plan.variables import NO_NAMES

Mask = NDArray[np.bool_]
# An int64 array of ids, or a ``Column`` of computed values. A variable keeps to one of the two.
Cells = Any
# The dictionary spells this id as an empty cell.
UNBOUND = -(2**63)
# A solution that occurs n times must come as n rows, may come as a row of weight n, or need come
# only once.
EACH, COUNTED, ANY = range(3)

empty = cython.declare(object, np.empty)
int64 = cython.declare(object, np.dtype(np.int64))


@cython.final
@cython.no_gc
@cython.cclass
class Wanted:
    """What the reader of some solutions needs of them. Columns not in ``names`` may be left out."""

    def __init__(self, names: frozenset, repeats: cython.int) -> None:
        self.names, self.repeats = names, repeats

    def plus(self, names: Any) -> Wanted:
        return (
            self if self.names.issuperset(names) else Wanted(self.names.union(names), self.repeats)
        )

    def __hash__(self) -> int:
        return hash(self.names)

    def __eq__(self, other: Any) -> bool:
        return type(other) is Wanted and (self.names, self.repeats) == (other.names, other.repeats)


def filled(size: i64, first: i64, step: i64 = 0) -> Any:
    """As ``np.full`` or ``np.arange``, which cost several times as much for a few rows."""
    result = empty(size, int64)
    out: i64p = i64s(result)
    for row in range(size):
        out[row] = first + row * step
    return result


def taken(cells: Any, rows: Any) -> Any:
    """These rows of a column, of either kind."""
    if type(cells) is Column:
        return cells.take(rows)
    size: i64 = len(rows)
    limit: u64 = len(cells)
    result = empty(size, int64)
    given, wanted, out = i64s(cells), i64s(rows), i64s(result)
    for at in range(size):
        if cython.cast(u64, wanted[at]) >= limit:
            raise IndexError(wanted[at])
        out[at] = given[wanted[at]]
    return result


@cython.final
@cython.no_gc
@cython.cclass
class Table:
    """Never changed once made. A variable without a column is unbound in every row, and only the
    columns named in ``gaps`` can be unbound in some. Without ``weights``, each row counts once.
    """

    def __init__(
        self, columns: dict, size: i64, weights: Any = None, gaps: frozenset = NO_NAMES
    ) -> None:
        self.columns, self.size, self.weights, self.gaps = columns, size, weights, gaps

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Cells:
        cells = self.columns.get(name)
        return filled(self.size, UNBOUND) if cells is None else cells

    def bound(self, name: str) -> Any:
        cells = self[name]
        return cells.bound() if type(cells) is Column else cells != UNBOUND

    def binds(self, name: str) -> cython.bint:
        """Whether every row does."""
        return name in self.columns and (name not in self.gaps or self.bound(name).all())

    def count(self) -> int:
        if self.weights is None:
            return self.size
        return int(add_to(filled(1, 0), filled(self.size, 0), self.weights)[0])

    def take(self, rows: Any) -> Table:
        size: i64 = len(rows)
        if size == self.size:
            wanted: i64p = i64s(rows)
            at: i64 = 0
            while at < size and wanted[at] == at:
                at += 1
            if at == size:
                return self
        columns = {name: taken(cells, rows) for name, cells in self.columns.items()}
        weights = None if self.weights is None else taken(self.weights, rows)
        return new_table(columns, size, weights, self.gaps)

    def where(self, mask: Any, value: cython.int = 1) -> Table:
        """The rows for which an array of bytes has this value."""
        if len(mask) != self.size:
            raise ValueError("the mask does not fit")
        flags: u8p = u8s(mask)
        count: i64 = 0
        for row in range(self.size):
            count += flags[row] == value
        if count == self.size:
            return self
        rows = empty(count, int64)
        out: i64p = i64s(rows)
        at: i64 = 0
        row = 0
        while at < count:
            out[at] = row
            at += flags[row] == value
            row += 1
        return self.take(rows)

    def between(self, start: i64, end: i64) -> Table:
        if start == 0 and end >= self.size:
            return self
        return self.take(filled(max(0, min(end, self.size) - start), start, 1))

    def pieces(self, size: i64 = BATCH) -> Iterator[Table]:
        if self.size <= size:
            return iter((self,) if self.size else ())
        return (self.between(at, at + size) for at in range(0, self.size, size))

    def only(self, names: Any) -> Table:
        for name in self.columns:
            if name not in names:
                columns = {name: cells for name, cells in self.columns.items() if name in names}
                return new_table(columns, self.size, self.weights, self.gaps)
        return self

    def without(self, name: str) -> Table:
        return self.only(self.columns.keys() - {name})

    def unweighted(self) -> Table:
        return self if self.weights is None else new_table(self.columns, self.size, None, self.gaps)

    def plus(self, name: str, cells: Any, gaps: cython.bint = False) -> Table:
        """With a new column, which has ``gaps`` if it can be unbound."""
        columns, names = self.columns.copy(), self.gaps
        columns[name] = cells
        if gaps != (name in names):
            names ^= {name}
        return new_table(columns, self.size, self.weights, names)

    def merged(self, name: str, cells: Cells, gaps: cython.bint = False) -> Table:
        """With these values for a variable, less the rows that have another value for it."""
        if (old := self.columns.get(name)) is None:
            return self.plus(name, cells, gaps)
        free = old == UNBOUND
        agree = free | (cells == UNBOUND) | (old == cells)
        return self.plus(name, np.where(free, cells, old), gaps and name in self.gaps).where(agree)

    def split(self, names: Any) -> list:
        """Parts in each of which each of these variables is bound throughout or has no column."""
        parts: list = [self]
        part: Table
        for name in names if self.gaps else ():
            if name in self.gaps and name in self.columns:
                whole, parts = parts, []
                for part in whole:
                    bound = part.bound(name)
                    parts.append(part.plus(name, part[name]).where(bound))
                    parts.append(part.without(name).where(bound, 0))
                parts = [part for part in parts if part.size]
        return parts

    def collapsed(self, repeats: cython.int) -> Table:
        """The same solutions in fewer rows, as far as ``repeats`` allows."""
        columns = list(self.columns.values())
        if repeats == EACH or self.size == 1 or Column in map(type, columns):
            return self
        numbers, firsts = RowSet(len(columns)).add(columns, self.size)
        if len(firsts) == self.size:
            return self
        weights = None if repeats == ANY else add_to(filled(len(firsts), 0), numbers, self.weights)
        return new_table(self.unweighted().take(firsts).columns, len(firsts), weights, self.gaps)


def new_table(columns: dict, size: i64, weights: Any = None, gaps: frozenset = NO_NAMES) -> Table:
    made: Table = Table.__new__(Table)
    made.columns, made.size, made.weights, made.gaps = columns, size, weights, gaps
    return made


Tables = Iterator[Table]
NOTHING_BOUND = new_table({}, 1)


def concatenate(batches: Any) -> Table:
    tables: list = list(batches)
    if len(tables) == 1:
        return tables[0]
    table: Table
    names: dict = {}
    gaps: set = set()
    size: i64 = 0
    for table in tables:
        names.update(table.columns)
        gaps |= table.gaps
        size += table.size
    columns = {}
    for name, example in names.items():
        parts = [table.columns.get(name) for table in tables]
        if any([part is None for part in parts]):
            gaps.add(name)
        if type(example) is Column:
            columns[name] = _values_end_to_end(parts, tables)
        else:
            columns[name] = _end_to_end(parts, tables, size, UNBOUND)
    weights = [table.weights for table in tables]
    weighted: cython.bint = any([part is not None for part in weights])
    return new_table(
        columns, size, _end_to_end(weights, tables, size, 1) if weighted else None, frozenset(gaps)
    )


@cython.cfunc
def _end_to_end(parts: list, tables: list, size: i64, missing: i64) -> Any:
    """A part that is None is ``missing`` throughout."""
    result = empty(size, int64)
    out: i64p = i64s(result)
    for at in range(len(parts)):
        table: Table = tables[at]
        if parts[at] is None:
            for row in range(table.size):
                out[row] = missing
        elif len(parts[at]) == table.size:
            memcpy(out, i64s(parts[at]), 8 * table.size)
        else:
            raise ValueError("a column does not fit its table")
        out += table.size
    return result


def _values_end_to_end(parts: list, tables: list) -> Any:
    error, pairs = typed.constant(None), zip(parts, tables, strict=True)
    return typed.concatenate([error.take(filled(t.size, -1)) if p is None else p for p, t in pairs])


def gathered(tables: Iterable[Table], first: i64 = 1) -> Tables:
    """Small tables as larger ones: so many at ``first``, so that a limit is met early."""
    held: list = []
    size: i64 = 0
    enough: i64 = BATCH // 4
    table: Table
    for table in tables:
        if table.size >= enough:
            yield table
            continue
        held.append(table)
        size += table.size
        if size >= enough or len(held) >= first:
            yield concatenate(held)
            held, size, first = [], 0, min(2 * first, enough)
    if held:
        yield concatenate(held)
