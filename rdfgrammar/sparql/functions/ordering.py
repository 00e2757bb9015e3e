# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Sorts rows in the order of ORDER BY, which ``comparisons.order`` defines.

Comparing cells is slow, so rows are sorted by 64-bit digests of them, with a radix sort. Each
stretch of rows with the same digest is then sorted by a finer one: first the class of term, then
the nearest double or the next seven bytes, then the comparison with one row of the stretch, and
last the next key. Stretches that lie past the limit are left as they are.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp, memcpy, memset
from cython.cimports.rdfgrammar.native import Done, Watch, i64, i64p, i64s, mix, u8p, u64
from cython.cimports.rdfgrammar.sparql.functions.cells import CellP, Kind
from cython.cimports.rdfgrammar.sparql.functions.column import MANY_ROWS, Column
from cython.cimports.rdfgrammar.sparql.functions.comparisons import order, sort_class
from cython.cimports.rdfgrammar.sparql.functions.numerals import as_double
from cython.cimports.rdfgrammar.sparql.functions.ordering import Item, ItemP, Stage, Stretch

FEW = cython.declare(i64, 24)


@cython.final
@cython.cclass
class Sorter:
    """Sorts ``items`` as far as ``limit``. ``starts`` marks those unlike the one before."""

    def __init__(self, keys: list[Any], descending: list[bool], limit: i64, watch: Watch) -> None:
        key: Column
        self.size, self.watch = len(keys[0]), watch
        self.limit = min(limit, self.size)
        for key, descends in zip(keys, descending, strict=True):
            if key is None or key.size != self.size:
                raise ValueError("the keys are not columns of one length")
            self.keys.push_back(key.cells)
            self.inversions.push_back(~cython.cast(u64, 0) if descends else 0)
        self.items.resize(self.size)
        self.spare.resize(self.size)
        self.starts.resize(self.size)
        if self.size < MANY_ROWS:
            self.sort()
        else:
            with cython.nogil:
                self.sort()

    def sort(self) -> Done:
        for row in range(self.size):
            self.items[row].row = row
        self.plan(0, self.size, 0, Stage.BY_CLASS, 0)
        while not self.pending.empty():
            stretch: Stretch = self.pending.back()
            self.pending.pop_back()
            depth: i64 = self.digest(stretch)
            self.sort_digests(stretch.start, stretch.end)
            start: i64 = stretch.start
            while start < min(stretch.end, self.limit):
                end: i64 = start + 1
                while end < stretch.end and self.items[end].digest == self.items[start].digest:
                    end += 1
                self.starts[start] |= start > stretch.start
                if end - start > 1:
                    self.refine(start, end, stretch.key, stretch.stage, depth)
                start = end

    def plan(self, start: i64, end: i64, key: i64, stage: cython.int, depth: i64) -> Done:
        stretch = cython.declare(Stretch)
        stretch.start, stretch.end, stretch.key = start, end, key
        stretch.stage, stretch.depth = stage, depth
        if end - start > 1 and key < cython.cast(i64, self.keys.size()):
            self.pending.push_back(stretch)

    def refine(self, start: i64, end: i64, key: i64, stage: cython.int, depth: i64) -> Done:
        """Choose the next digest for rows that share one."""
        digest: u64 = self.items[start].digest ^ self.inversions[key]
        if stage == Stage.BY_CLASS and digest in (Kind.BLANK, Kind.IRI, Kind.STRING):
            self.plan(start, end, key, Stage.BY_BYTES, 0)
        elif stage == Stage.BY_CLASS and digest == Kind.OTHER:  # the class of triple terms
            self.plan(start, end, key, Stage.BY_PIVOT, 0)
        elif stage == Stage.BY_CLASS and digest not in (Kind.ERROR, Kind.DOUBLE, Kind.DURATION):
            self.plan(start, end, key, Stage.BY_DOUBLE, 0)
        elif stage == Stage.BY_BYTES and digest & 0xFF == 8:
            self.plan(start, end, key, Stage.BY_BYTES, depth + 7)
        elif stage == Stage.BY_PIVOT and digest == 1:
            self.plan(start, end, key + 1, Stage.BY_CLASS, 0)
        else:
            self.plan(start, end, key, Stage.BY_PIVOT, 0)

    def digest(self, stretch: Stretch) -> Done:
        """Returns how many bytes at the start all the texts share, if they are sorted by bytes."""
        cells: CellP = self.keys[stretch.key]
        size: i64 = stretch.end - stretch.start
        chosen: i64 = stretch.start + mix(stretch.start + mix(size)) % cython.cast(u64, size)
        pivot: CellP = cells + self.items[chosen].row
        depth: i64 = self.shared_bytes(stretch, pivot) if stretch.stage == Stage.BY_BYTES else 0
        for at in range(stretch.start, stretch.end):
            cell: CellP = cells + self.items[at].row
            digest: u64
            if stretch.stage == Stage.BY_CLASS:
                digest = sort_class(cell)
            elif stretch.stage == Stage.BY_DOUBLE:
                digest = ordered_bits(as_double(cell))
            elif stretch.stage == Stage.BY_BYTES:
                digest = seven_bytes(cell.text + depth, cell.size - depth)
            else:
                digest = 1 + order(cell, pivot)
            self.items[at].digest = digest ^ self.inversions[stretch.key]
            if not at & 0x3FF:
                self.watch.tick(0x400)
        self.watch.tick(1)
        return depth

    def shared_bytes(self, stretch: Stretch, model: CellP) -> i64:
        shared: i64 = model.size
        for at in range(stretch.start, stretch.end):
            if shared == stretch.depth:
                break
            cell: CellP = self.keys[stretch.key] + self.items[at].row
            shared = min(shared, cell.size)
            place: i64 = stretch.depth
            if memcmp(cell.text + place, model.text + place, shared - place) != 0:
                while cell.text[place] == model.text[place]:
                    place += 1
                shared = place
        return shared

    def sort_digests(self, start: i64, end: i64) -> Done:
        """Stable. It parts the items by the highest eight bits of their range, and so on."""
        items: ItemP = self.items.data()
        if end - start <= FEW:
            for at in range(start + 1, end):
                item: Item = items[at]
                place: i64 = at
                while place > start and items[place - 1].digest > item.digest:
                    items[place] = items[place - 1]
                    place -= 1
                items[place] = item
            return 0
        least: u64 = items[start].digest
        most: u64 = least
        for at in range(start, end):
            least, most = min(least, items[at].digest), max(most, items[at].digest)
        if least == most:
            return 0
        dropped: cython.int = 0
        while (most - least) >> dropped > 255:
            dropped += 1
        ends = cython.declare(i64[257])
        memset(ends, 0, cython.sizeof(ends))
        ends[0] = start
        for at in range(start, end):
            ends[((items[at].digest - least) >> dropped) + 1] += 1
        for bucket in range(256):
            ends[bucket + 1] += ends[bucket]
        for at in range(start, end):
            home: u64 = (items[at].digest - least) >> dropped
            self.spare[ends[home]] = items[at]
            ends[home] += 1
        memcpy(items + start, self.spare.data() + start, (end - start) * cython.sizeof(Item))
        self.watch.tick(end - start)
        for bucket in range(256 if dropped else 0):
            if start + 1 < ends[bucket] and start < self.limit:
                self.sort_digests(start, ends[bucket])
            start = ends[bucket]


def ordered_bits(real: cython.double) -> u64:
    bits: u64 = 0
    real += 0.0  # This takes the sign from a negative zero.
    memcpy(cython.address(bits), cython.address(real), 8)
    return ~bits if bits >> 63 else bits | cython.cast(u64, 1) << 63


def seven_bytes(text: u8p, size: i64) -> u64:
    """And after them the size, or 8 if there are more."""
    digest: u64 = 0
    for at in range(7):
        digest = (digest | (text[at] if at < size else 0)) << 8
    return digest | min(size, 8)


def sort_order(keys: list[Any], descending: list[bool], limit: int | None, watch: Watch) -> Any:
    """The rows in order, as int64, and no more than ``limit``. Equal rows keep their order."""
    size = len(keys[0])
    sorter: Sorter = Sorter(keys, descending, size if limit is None else min(limit, size), watch)
    result = np.empty(sorter.limit, np.int64)
    out: i64p = i64s(result)
    for at in range(sorter.limit):
        out[at] = sorter.items[at].row
    return result


def ranks(column: Column, watch: Watch) -> Any:
    """For each row, as int64, how many distinct values come before its own."""
    sorter: Sorter = Sorter([column], [False], column.size, watch)
    result = np.empty(column.size, np.int64)
    out: i64p = i64s(result)
    rank: i64 = 0
    for at in range(column.size):
        rank += sorter.starts[at]
        out[sorter.items[at].row] = rank
    return result
