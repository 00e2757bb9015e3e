# distutils: language = c++
# distutils: extra_compile_args = -finline-limit=600
# mypy: disable-error-code="attr-defined, has-type"
"""Reads tables in place, through a bounded cache of decoded stripes.

A ``Tables`` belongs to one thread at a time. A block lasts until the next one is asked for.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import calloc, free, malloc
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, i64, i64p, i64s, to_array, u32, u32p, u32s, u64
from cython.cimports.rdfgrammar.succinct.blocks import Block, BlockP, Span
from cython.cimports.rdfgrammar.succinct.coder import open_stream
from cython.cimports.rdfgrammar.succinct.directory import BY_ROW, Directory, SideP, TableP
from cython.cimports.rdfgrammar.succinct.region import Region
from cython.cimports.rdfgrammar.succinct.tiles import Entries, Entry, TileCoder


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def first_from(entries: Entries, low: u32, high: u32, key: u64) -> u32:
    while low < high:
        middle: u32 = low + (high - low) // 2
        if entries[middle].key < key:
            low = middle + 1
        else:
            high = middle
    return low


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def first_tagged(block: BlockP, low: u32, tag: u64) -> u32:
    high: u32 = block.count
    while low < high:
        middle: u32 = low + (high - low) // 2
        if block.entries[block.by_tag[middle]].tag < tag:
            low = middle + 1
        else:
            high = middle
    return low


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def ones(bits: u32) -> u32:
    bits -= bits >> 1 & 0x55555555
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333)
    return (
        cython.cast(u32, ((bits + (bits >> 4)) & 0x0F0F0F0F) * cython.cast(u32, 0x01010101)) >> 24
    )


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def place_of(index: u32p, cell: u64) -> u32:
    """Where the index says at which entry a cell begins."""
    words: u32p = index + 2 * (cell >> 5)
    return words[1] + ones(words[0] & ((cython.cast(u32, 1) << (cell & 31)) - 1))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def by_key(first: Entry, second: Entry) -> cython.bint:
    return first.key < second.key


@cython.final
@cython.cclass
class Tables:
    """The tables at these ``extents`` of a region. Each is opened when first used."""

    def __init__(self, region: Region, extents: list, budget: i64) -> None:
        self.region = region
        self.extents, self.count = extents, len(extents)
        self.directories = [None] * (2 * self.count)
        self.coder = TileCoder()
        self.tables.resize(2 * self.count)
        self.budget = budget

    def __dealloc__(self) -> None:
        while not self.loaded.empty():
            self.release(self.loaded.back())
            self.loaded.pop_back()
        for opened in self.tables:
            free(opened.blocks[0])

    def table(self, number: u32) -> TableP:
        if self.tables[number].table == cython.NULL:
            with cython.gil:
                self.open(number)
        return self.tables[number].table

    def open(self, number: u32) -> Done:
        directory: Directory
        if number < self.count:
            directory = Directory(self.region, self.extents[number])
        else:
            directory = Directory(self.region, self.directories[number - self.count].mirror)
        self.directories[number] = directory
        rows, columns = directory.table.sides[0].stripes, directory.table.sides[1].stripes
        blocks = cython.cast(BlockP, calloc(rows + columns, cython.sizeof(Block)))
        if blocks == cython.NULL:
            raise MemoryError
        self.tables[number].blocks[0], self.tables[number].blocks[1] = blocks, blocks + rows
        self.tables[number].table = cython.address(directory.table)

    def fail(self) -> Done:
        with cython.gil:
            raise self.region.damaged("a tile does not match its directory")

    def block(self, number: u32, side: u32, stripe: i64) -> BlockP:
        table: TableP = self.table(number)
        block: BlockP = self.tables[number].blocks[side] + stripe
        if block.index == cython.NULL:
            self.load(table, side, stripe, block)
        return block

    def find(self, number: u32, side: u32, key: u64, span: cython.pointer[Span]) -> Done:
        """The entries of one row or column."""
        if side != BY_ROW and self.table(number).mirrored:
            number, side = self.count + number, BY_ROW
        axis: SideP = self.table(number).sides + side
        span.first = span.end = 0
        if not axis.first <= key <= axis.last:
            return 0
        block: BlockP = self.block(number, side, (key - axis.first) >> axis.bits)
        if not block.first_key <= key <= block.last_key:
            return 0
        cell: u64 = (key - block.first_key) >> block.shift
        if not block.index[2 * (cell >> 5)] >> (cell & 31) & 1:
            return 0
        begins: u32p = block.index + place_of(block.index, cell)
        span[0] = Span(block, begins[0], begins[1])
        if block.shift:
            span.first = first_from(block.entries, span.first, span.end, key)
            span.end = first_from(block.entries, span.first, span.end, key + 1)

    def narrow(self, span: cython.pointer[Span], other: i64, tag: i64) -> cython.bint:
        """Move a row's span on to its first entry with this other end and tag, if it has one."""
        high: u32 = span.end
        while span.first < high:
            middle: u32 = span.first + (high - span.first) // 2
            entry: Entries = span.block.entries + middle
            if entry.other < other or (entry.other == other and entry.tag < tag):
                span.first = middle + 1
            else:
                high = middle
        if span.first == span.end:
            return False
        entry = span.block.entries + span.first
        return entry.other == other and entry.tag == tag

    def tagged(self, block: BlockP, tag: u32, span: cython.pointer[Span]) -> Done:
        """The entries with one tag: ``block.by_tag[first:end]`` index them."""
        if block.by_tag == cython.NULL:
            self.sort_by_tag(block)
        span.block = block
        span.first = first_tagged(block, 0, tag)
        span.end = first_tagged(block, span.first, cython.cast(u64, tag) + 1)

    def sort_by_tag(self, block: BlockP) -> Done:
        """A radix sort."""
        self.order.resize(block.count)
        order: u32p = cython.cast(u32p, self.allocate(block, 4 * cython.cast(i64, block.count)))
        block.by_tag = order
        bits: u64 = 0
        for i in range(block.count):
            order[i] = i
            bits |= block.entries[i].tag
        places = cython.declare(u32[257])
        shift: u32 = 0
        while bits >> shift:
            memset(places, 0, cython.sizeof(places))
            for i in range(block.count):
                places[(block.entries[i].tag >> shift & 255) + 1] += 1
            for digit in range(256):
                places[digit + 1] += places[digit]
            for i in range(block.count):
                place: u32p = places + (block.entries[order[i]].tag >> shift & 255)
                self.order[place[0]] = order[i]
                place[0] += 1
            memcpy(order, self.order.data(), 4 * cython.cast(i64, block.count))
            shift += 8

    def allocate(self, block: BlockP, size: i64) -> cython.p_void:
        memory = malloc(size + 1)
        if memory == cython.NULL:
            with cython.gil:
                raise MemoryError
        block.size += size
        self.size += size
        return memory

    def load(self, table: TableP, side: u32, stripe: i64, block: BlockP) -> Done:
        while self.size > self.budget and not self.loaded.empty():
            self.release(self.loaded.front())
            self.loaded.pop_front()
            self.evictions += 1
        axis: SideP = table.sides + side
        count: i64 = 0
        for at in range(axis.first_tile[stripe], axis.first_tile[stripe + 1]):
            count += table.tile_counts[axis.tiles[at]]
        if count >> 31:
            self.fail()
        # A load that failed leaves its memory here; one that did not is whole, with its index.
        self.release(block)
        self.loaded.push_back(block)
        block.entries = cython.cast(Entries, self.allocate(block, count * cython.sizeof(Entry)))
        if side == BY_ROW and table.weights != cython.NULL:
            block.weight_before = cython.cast(i64p, self.allocate(block, 8 * count))
        if cython.cast(i64, self.spare.size()) < count:
            self.spare.resize(count)
        block.first_key, block.last_key = 0xFFFFFFFF, 0
        for at in range(axis.first_tile[stripe], axis.first_tile[stripe + 1]):
            self.read_tile(table, side, axis.tiles[at], block)
        self.sort(block)
        if block.weight_before != cython.NULL and not self.weigh(table, stripe, block):
            self.release(block)
            self.fail()

    def read_tile(self, table: TableP, side: u32, tile: i64, block: BlockP) -> Done:
        """Add a tile's entries to those that wait in ``spare`` for their block."""
        length: i64 = table.tile_offsets[tile + 1] - table.tile_offsets[tile]
        stream = open_stream(self.region.fetch(table.tile_offsets[tile], length), length)
        out: Entries = self.spare.data() + block.count
        count: i64 = table.tile_counts[tile]
        self.coder.style = table.style
        if not self.coder.read(stream, table.model, out, count):
            self.fail()
        keys: SideP = table.sides + side
        others: SideP = table.sides + (1 - side)
        key_corner: u64 = keys.first + (cython.cast(u64, keys.tile_stripe[tile]) << keys.bits)
        corner: u64 = others.first + (cython.cast(u64, others.tile_stripe[tile]) << others.bits)
        turned: cython.bint = table.style.transposed != side
        least_key: u64 = 0xFFFFFFFF
        most_key: u64 = 0
        most_other: u64 = 0
        for i in range(count):
            key: u64 = out[i].other if turned else out[i].key
            other: u64 = out[i].key if turned else out[i].other
            least_key, most_key = min(least_key, key), max(most_key, key)
            most_other = max(most_other, other)
            out[i].key, out[i].other = key_corner + key, corner + other
        if most_key >> keys.bits or key_corner + most_key > keys.last:
            self.fail()
        if most_other >> others.bits or corner + most_other > others.last:
            self.fail()
        if count:
            block.first_key = min(block.first_key, key_corner + least_key)
            block.last_key = max(block.last_key, key_corner + most_key)
            block.count += count

    def map_cells(self, block: BlockP) -> u32p:
        """The index of the entries in ``spare``, with every cell beginning at 0."""
        width: u64 = block.last_key - block.first_key if block.count else 0
        while width >> block.shift > 16 * cython.cast(u64, block.count):
            block.shift += 1
        spare, first, shift = self.spare.data(), block.first_key, block.shift
        size: i64 = 2 * ((width >> shift >> 5) + 1)
        self.order.assign(size, 0)
        words: u32p = self.order.data()
        for i in range(block.count):
            cell: u64 = cython.cast(u64, spare[i].key - first) >> shift
            words[2 * (cell >> 5)] |= cython.cast(u32, 1) << (cell & 31)
        end: i64 = size
        for at in range(0, size, 2):
            words[at + 1] = end
            end += ones(words[at])
        index: u32p = cython.cast(u32p, self.allocate(block, 4 * (end + 2)))
        memcpy(index, words, 4 * size)
        memset(index + size, 0, 4 * (end + 2 - size))
        return index

    def sort(self, block: BlockP) -> Done:
        """Deal ``spare`` into the cells. Within a key, the tiles give the entries in order."""
        self.order.reserve(block.count)  # so that nothing fails once there is an index
        block.index = index = self.map_cells(block)
        self.order.resize(block.count)
        spare, entries, places = self.spare.data(), block.entries, self.order.data()
        first, shift, size = block.first_key, block.shift, block.count
        end: u32 = 0
        for i in range(size):
            places[i] = place_of(index, cython.cast(u64, spare[i].key - first) >> shift) + 1
            index[places[i] + 1] += 1
            end = max(end, places[i])
        for later in range(index[1] + 2, end + 1):
            index[later] += index[later - 1]
        for i in range(size):
            entries[index[places[i]]] = spare[i]
            index[places[i]] += 1
        for i in range(1, size if shift else 0):
            if entries[i].key >= entries[i - 1].key:
                continue
            place = index + place_of(index, cython.cast(u64, entries[i].key - first) >> shift)
            if place[1] - place[0] > 32:
                stable_sort(entries + place[0], entries + place[1], by_key)
            at: u32 = i
            while at and entries[at].key < entries[at - 1].key:
                entries[at], entries[at - 1] = entries[at - 1], entries[at]
                at -= 1

    def weigh(self, table: TableP, stripe: i64, block: BlockP) -> cython.bint:
        """False if the entries do not weigh what the directory says."""
        weight, end = table.stripe_weights[stripe], table.stripe_weights[stripe + 1]
        for i in range(block.count):
            block.weight_before[i] = weight
            if table.weights[block.entries[i].tag] > end - weight:
                return False
            weight += table.weights[block.entries[i].tag]
        return weight == end

    def release(self, block: BlockP) -> None:
        free(block.entries)
        free(block.index)
        free(block.weight_before)
        free(block.by_tag)
        self.size -= block.size
        memset(block, 0, cython.sizeof(Block))

    def line(self, number: u32, side: u32, key: u64) -> Any:
        """``find`` for Python: an array of ``(key, other, tag)`` rows."""
        span: Span = Span(cython.NULL, 0, 0)
        self.find(number, side, key, cython.address(span))
        rows = np.empty((span.end - span.first, 3), np.uint32)
        if len(rows):
            memcpy(u32s(rows), span.block.entries + span.first, rows.nbytes)
        return rows

    def columns_in(self, number: u32, rows: Any) -> Any:
        """Those of all entries in some ascending int64 rows, of which a repeat is skipped."""
        span: Span = Span(cython.NULL, 0, 0)
        found = cython.declare(vector[i64])
        row: i64p = i64s(rows)
        count: i64 = len(rows)
        for i in range(count):
            if not i or row[i] != row[i - 1]:
                self.find(number, BY_ROW, row[i], cython.address(span))
                for at in range(span.first, span.end):
                    found.push_back(span.block.entries[at].other)
        return to_array(found.data(), found.size(), np.int64)

    def stripe(self, number: u32, side: u32, stripe: i64) -> Any:
        """``block`` for Python: the keys, others and tags in a stripe that the directory has."""
        block: BlockP = self.block(number, side, stripe)
        entries = to_array(block.entries, 3 * cython.cast(i64, block.count), np.uint32)
        return entries.reshape(-1, 3).T.astype(np.int64)
