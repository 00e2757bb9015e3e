# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Hash tables of rows of integers, for grouping, DISTINCT and joins.

A batch of rows is a list of equally long int64 columns and its number of rows, since there may be
no column.
"""

from collections.abc import Iterator
from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, Watch, i64, i64p, i64s, mix, u64

from rdfgrammar.errors import QueryError

MOST_COUNTED = cython.declare(i64, 1 << 62)
empty = cython.declare(object, np.empty)
int64 = cython.declare(object, np.dtype(np.int64))


@cython.final
@cython.cclass
class RowSet:
    """Numbers distinct rows from 0, as they first appear in batch upon batch.

    Rows whose first values are close share a run of buckets: node numbers mostly come in order,
    and then so do the reads of memory.
    """

    def __init__(self, width: i64) -> None:
        self.width, self.count = width, 0
        self.buckets.resize(16)

    def read(self, columns: list, size: i64) -> Done:
        if len(columns) != self.width:
            raise ValueError("the number of columns does not fit")
        self.columns.clear()
        for column in columns:
            if len(column) != size:
                raise ValueError("the columns do not fit")
            self.columns.push_back(i64s(column))

    def bucket(self, row: i64) -> u64:
        if not self.width:
            return 0
        first: u64 = self.columns[0][row]
        rest: u64 = first >> 8
        for at in range(1, self.width):
            rest = mix(rest) + self.columns[at][row]
        return (first + mix(rest)) & (self.buckets.size() - 1)

    def number(self, row: i64, bucket: u64) -> i64:
        link: i64 = self.buckets[bucket]
        while link:
            cells: i64p = self.cells.data() + (link - 1) * (self.width + 1)
            at: i64 = 0
            while at < self.width and cells[at + 1] == self.columns[at][row]:
                at += 1
            if at == self.width:
                break
            link = cells[0]
        return link - 1

    def intern(self, row: i64) -> i64:
        bucket: u64 = self.bucket(row)
        number: i64 = self.number(row, bucket)
        if number >= 0:
            return number
        self.cells.push_back(self.buckets[bucket])
        for at in range(self.width):
            self.cells.push_back(self.columns[at][row])
        self.count += 1
        self.buckets[bucket] = self.count
        if 2 * cython.cast(u64, self.count) > self.buckets.size():
            self.grow()
        return self.count - 1

    def grow(self) -> Done:
        if self.count >> 31:
            with cython.gil:
                raise MemoryError("too many distinct rows")
        self.buckets.assign(self.buckets.size() * (8 if self.count < 1 << 16 else 4), 0)
        given: vector[i64p] = self.columns
        for at in range(self.width):
            self.columns[at] = self.cells.data() + at + 1
        for number in range(self.count):
            bucket: u64 = self.bucket(number * (self.width + 1))
            self.cells[number * (self.width + 1)] = self.buckets[bucket]
            self.buckets[bucket] = number + 1
        self.columns = given

    def add(self, columns: list, size: i64) -> tuple:
        """The number of each row, and the rows that brought new ones."""
        self.read(columns, size)
        result, firsts = empty(size, int64), empty(size, int64)
        numbers, first = i64s(result), i64s(firsts)
        before: i64 = self.count
        with cython.nogil:
            for row in range(size):
                first[self.count - before] = row
                numbers[row] = self.intern(row)
        return result, firsts if self.count - before == size else firsts[: self.count - before]

    def find(self, columns: list, size: i64) -> Any:
        """The number of each row, or -1."""
        self.read(columns, size)
        result = empty(size, int64)
        numbers = i64s(result)
        with cython.nogil:
            for row in range(size):
                numbers[row] = self.number(row, self.bucket(row))
        return result

    def column(self, at: i64) -> Any:
        """One value of each distinct row, by number."""
        if not 0 <= at < self.width:
            raise IndexError(at)
        result = empty(self.count, int64)
        values = i64s(result)
        for number in range(self.count):
            values[number] = self.cells[number * (self.width + 1) + at + 1]
        return result


@cython.final
@cython.cclass
class Cursor:
    """How far the pairs of some rows have been listed."""

    def __init__(self, found: Any, first: i64, end: i64, left: i64) -> None:
        self.found, self.first, self.end, self.left = found, first, end, left
        self.row, self.match = 0, first


@cython.final
@cython.cclass
class RowIndex:
    """Finds the rows of one batch that equal those of others.

    ``keys`` has the distinct rows, and ``numbers`` says which of them each row is.
    """

    def __init__(self, columns: list, size: i64) -> None:
        self.keys = RowSet(len(columns))
        self.numbers = self.keys.add(columns, size)[0]

    def arrange(self) -> Done:
        numbers = i64s(self.numbers)
        size: i64 = len(self.numbers)
        self.starts.resize(self.keys.count + 2)
        self.rows.resize(size)
        for row in range(size):
            self.starts[numbers[row] + 2] += 1
        for key in range(self.keys.count):
            self.starts[key + 2] += self.starts[key + 1]
        for row in range(size):
            self.rows[self.starts[numbers[row] + 1]] = row
            self.starts[numbers[row] + 1] += 1

    def pairs(self, columns: list, size: i64, batch: i64, watch: Watch) -> Iterator[tuple]:
        """Every pair of equal rows, as row numbers here and there, at most ``batch`` at a time."""
        found = self.keys.find(columns, size)
        if self.keys.count == len(self.numbers):
            return iter(_single_matches(found, size))
        if self.starts.empty():
            self.arrange()
        total: i64 = self.total(found, 0, 1 << 62)
        if total <= batch:
            return iter([self.next_pairs(Cursor(found, 0, 1 << 62, total), total)] if total else ())
        # Where there are very many, a few of every row come first: often all that EXISTS needs.
        few: i64 = max(1, batch // size) if total > 4 * batch else 0
        return self.in_batches(found, [(0, few), (few, 1 << 62)], batch, watch)

    def in_batches(self, found: Any, spans: list, batch: i64, watch: Watch) -> Iterator[tuple]:
        for first, end in spans:
            cursor: Cursor = Cursor(found, first, end, self.total(found, first, end))
            while cursor.left:
                watch.check()
                yield self.next_pairs(cursor, min(batch, cursor.left))

    def total(self, found: Any, first: i64, end: i64) -> i64:
        """The number of pairs, if each row takes only its matches from ``first`` to ``end``."""
        keys = i64s(found)
        total: i64 = 0
        row: i64
        for row in range(len(found)):
            if keys[row] >= 0:
                matches: i64 = self.starts[keys[row] + 1] - self.starts[keys[row]]
                total += max(0, min(matches, end) - first)
        return total

    def next_pairs(self, cursor: Cursor, count: i64) -> tuple:
        here, there = empty(count, int64), empty(count, int64)
        mine, theirs, keys = i64s(here), i64s(there), i64s(cursor.found)
        filled: i64 = 0
        row: i64 = cursor.row
        match: i64 = cursor.match
        with cython.nogil:
            while filled < count:
                if keys[row] >= 0:
                    start: i64 = self.starts[keys[row]]
                    end: i64 = min(self.starts[keys[row] + 1] - start, cursor.end)
                    while match < end and filled < count:
                        mine[filled], theirs[filled] = self.rows[start + match], row
                        filled += 1
                        match += 1
                    if match < end:
                        break
                row, match = row + 1, cursor.first
        cursor.row, cursor.match, cursor.left = row, match, cursor.left - count
        return here, there


@cython.cfunc
def _single_matches(found: Any, size: i64) -> tuple:
    """The one batch of pairs, or none, where no row has several."""
    keys = i64s(found)
    count: i64 = 0
    for row in range(size):
        count += keys[row] >= 0
    if not count:
        return ()
    here, there = found if count == size else empty(count, int64), empty(count, int64)
    mine, theirs = i64s(here), i64s(there)
    count = 0
    for row in range(size):
        if keys[row] >= 0:
            mine[count], theirs[count] = keys[row], row
            count += 1
    return ((here, there),)


def add_to(counts: Any, numbers: Any, weights: Any) -> Any:
    """Add each weight, or else 1, to the count with its row's number. Returns ``counts``."""
    count, number = i64s(counts), i64s(numbers)
    weight: i64p = cython.NULL
    if weights is not None:
        weight = i64s(weights)
    limit: u64 = len(counts)
    row: i64
    for row in range(len(numbers)):
        if cython.cast(u64, number[row]) >= limit:
            raise IndexError(number[row])
        count[number[row]] += weight[row] if weight else 1
        if count[number[row]] >= MOST_COUNTED:
            raise _too_many()
    return counts


def products(first: Any, second: Any) -> Any:
    """Of two equally long arrays of weights."""
    result = empty(len(first), int64)
    left, right, out = i64s(first), i64s(second), i64s(result)
    row: i64
    for row in range(len(first)):
        if cython.cast(cython.double, left[row]) * right[row] >= MOST_COUNTED:
            raise _too_many()
        out[row] = left[row] * right[row]
    return result


def _too_many() -> QueryError:
    return QueryError("the query would count 2^62 solutions or more, which is the limit")
