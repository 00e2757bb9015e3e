"""Batches of solutions, as a column for each variable."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.sparql.functions import column as typed
from rdfgrammar.sparql.functions.column import Column
from rdfgrammar.sparql.plan.variables import NO_NAMES, Names
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.row_index import RowSet, add_to

Mask = NDArray[np.bool_]
# An int64 array of ids, or a ``Column`` of computed values. A variable keeps to one of the two.
Cells = Any
# The dictionary spells this id as an empty cell.
UNBOUND = -(1 << 63)
# A solution that occurs n times must come as n rows, may come as a row of weight n, or need come
# only once.
EACH, COUNTED, ANY = range(3)


class Wanted(NamedTuple):
    """What the reader of some solutions needs of them. Other columns may be left out."""

    names: Names
    repeats: int

    def plus(self, names: Iterable[str]) -> Wanted:
        return Wanted(self.names.union(names), self.repeats)


class Table:
    """Never changed once made. A variable without a column is unbound in every row, and only the
    columns named in ``gaps`` can be unbound in some. Without ``weights``, each row counts once.
    """

    __slots__ = ("columns", "decoded", "gaps", "size", "weights")

    def __init__(
        self,
        columns: dict[str, Cells],
        size: int,
        weights: I64 | None = None,
        gaps: Names = NO_NAMES,
    ) -> None:
        self.columns, self.size, self.weights, self.gaps = columns, size, weights, gaps
        self.decoded: dict[str, Any] | None = None  # kept by expressions

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Cells:
        cells = self.columns.get(name)
        return np.full(self.size, UNBOUND) if cells is None else cells

    def bound(self, name: str) -> Mask:
        cells = self[name]
        return cells.bound() if type(cells) is Column else cells != UNBOUND

    def binds(self, name: str) -> bool:
        """Whether every row does."""
        return name in self.columns and (name not in self.gaps or bool(self.bound(name).all()))

    def count(self) -> int:
        if self.weights is None:
            return self.size
        return int(add_to(np.zeros(1, np.int64), np.zeros(self.size, np.int64), self.weights)[0])

    def take(self, rows: I64) -> Table:
        columns = {name: cells.take(rows) for name, cells in self.columns.items()}
        weights = None if self.weights is None else self.weights.take(rows)
        return Table(columns, len(rows), weights, self.gaps)

    def where(self, mask: Mask) -> Table:
        rows = mask.nonzero()[0]
        return self if len(rows) == self.size else self.take(rows)

    def between(self, start: int, end: int) -> Table:
        if start == 0 and end >= self.size:
            return self
        return self.take(np.arange(min(start, self.size), min(end, self.size)))

    def pieces(self, size: int = BATCH) -> Iterator[Table]:
        for at in range(0, self.size, size):
            yield self.between(at, at + size)

    def only(self, names: Collection[str]) -> Table:
        columns = {name: cells for name, cells in self.columns.items() if name in names}
        if len(columns) == len(self.columns):
            return self
        return Table(columns, self.size, self.weights, self.gaps)

    def without(self, name: str) -> Table:
        return self.only(self.columns.keys() - {name})

    def unweighted(self) -> Table:
        return self if self.weights is None else Table(self.columns, self.size, None, self.gaps)

    def plus(self, name: str, cells: Cells, gaps: bool = False) -> Table:
        """With a new column, which has ``gaps`` if it can be unbound."""
        names = self.gaps | {name} if gaps else self.gaps and self.gaps - {name}
        return Table({**self.columns, name: cells}, self.size, self.weights, names)

    def merged(self, name: str, cells: Cells, gaps: bool = False) -> Table:
        """With these values for a variable, less the rows that have another value for it."""
        if (old := self.columns.get(name)) is None:
            return self.plus(name, cells, gaps)
        free = old == UNBOUND
        agree = free | (cells == UNBOUND) | (old == cells)
        return self.plus(name, np.where(free, cells, old), gaps and name in self.gaps).where(agree)

    def split(self, names: Iterable[str]) -> list[Table]:
        """Parts in each of which each of these variables is bound throughout or has no column."""
        parts = [self]
        for name in names if self.gaps else ():
            if name in self.gaps and name in self.columns:
                masks = [(part, part.bound(name)) for part in parts]
                parts = [part.plus(name, part[name]).where(bound) for part, bound in masks]
                parts += [part.without(name).where(~bound) for part, bound in masks]
                parts = [part for part in parts if part.size]
        return parts

    def collapsed(self, repeats: int) -> Table:
        """The same solutions in fewer rows, as far as ``repeats`` allows."""
        columns = list(self.columns.values())
        if repeats == EACH or self.size == 1 or any(type(cells) is Column for cells in columns):
            return self
        numbers, firsts = RowSet(len(columns)).add(columns, self.size)
        if len(firsts) == self.size:
            return self
        fewer = self.unweighted().take(firsts)
        if repeats == COUNTED:
            fewer.weights = add_to(np.zeros(len(firsts), np.int64), numbers, self.weights)
        return fewer


Tables = Iterator[Table]
NOTHING_BOUND = Table({}, 1)


def concatenate(batches: Iterable[Table]) -> Table:
    tables = list(batches)
    if len(tables) == 1:
        return tables[0]
    columns = {}
    gaps = set().union(*[table.gaps for table in tables])
    for name in {name: None for table in tables for name in table.columns}:
        parts = [table.columns.get(name) for table in tables]
        if any(part is None for part in parts):
            gaps.add(name)
        columns[name] = _end_to_end(parts, tables)
    weights = None
    if any(table.weights is not None for table in tables):
        weights = np.concatenate(
            [np.ones(t.size, np.int64) if t.weights is None else t.weights for t in tables]
        )
    return Table(columns, sum([table.size for table in tables]), weights, frozenset(gaps))


def _end_to_end(parts: Sequence[Cells | None], tables: Sequence[Table]) -> Cells:
    """A part that is None is unbound."""
    pairs = zip(parts, tables, strict=True)
    if any(type(part) is Column for part in parts):
        error = typed.constant(None)
        return typed.concatenate(
            [part if type(part) is Column else error.take(np.full(t.size, -1)) for part, t in pairs]
        )
    return np.concatenate([np.full(t.size, UNBOUND) if part is None else part for part, t in pairs])


def gathered(tables: Iterable[Table], first: int = 1) -> Tables:
    """Small tables as larger ones: so many at ``first``, so that a limit is met early."""
    held: list[Table] = []
    size = 0
    for table in tables:
        if table.size >= BATCH // 4:
            yield table
            continue
        held.append(table)
        if (size := size + table.size) >= BATCH // 4 or len(held) >= first:
            yield concatenate(held)
            held, size, first = [], 0, 2 * first
    if held:
        yield concatenate(held)
