# distutils: language = c++
# mypy: disable-error-code="assignment, attr-defined, has-type"
"""Reads a section: its header, its block table in place, and its blocks through a cache."""

from __future__ import annotations

import cython
from cython.cimports.libc.stdlib import calloc, free, malloc
from cython.cimports.libc.string import memcpy
from cython.cimports.rdfgrammar.dictionary.blocks import MAX_ENTRIES, MAX_TEXT, little_endian
from cython.cimports.rdfgrammar.dictionary.decoder import Decoder
from cython.cimports.rdfgrammar.dictionary.identifiers import Identifiers
from cython.cimports.rdfgrammar.dictionary.model import Model
from cython.cimports.rdfgrammar.dictionary.section import Block, BlockPointer, Hint, Shelf, is_whole
from cython.cimports.rdfgrammar.native import Done, Watch, i64, u8p, u32p
from cython.cimports.rdfgrammar.succinct.region import Region

from rdfgrammar.dictionary.packing import read_varints, unpack

HINTS_PER_BLOCK = 16
LARGEST_SPARE = cython.declare(cython.size_t, 1 << 20)


@cython.final
@cython.cclass
class Scratch:
    """One caller's room for a block that is being decoded, or that the cache has no room for."""

    def __init__(self, section: Section) -> None:
        self.watch = Watch()
        self.decoder = Decoder(
            section.region, section.identifiers, min(section.text_size, MAX_TEXT)
        )


@cython.final
@cython.cclass
class Section:
    def __init__(self, region: Region, identifiers: Identifiers) -> None:
        self.region = region
        self.identifiers = identifiers
        if not region.size:
            return
        fields, self.table = read_varints(region, 0, 5)
        self.count, self.blocks, self.text_size, self.model_size, body_size = fields
        self.entry_width = (fields[0].bit_length() + 7) // 8
        self.offset_width = (body_size.bit_length() + 7) // 8
        table_size = fields[1] * (self.entry_width + self.offset_width)
        if self.table + table_size + fields[3] + body_size != region.size:
            raise region.damaged("its parts do not add up to its size")
        if not 0 < self.blocks <= min(self.count, body_size, 1 << 31):
            raise region.damaged("its number of blocks is out of range")
        self.body = region.size - body_size

    def first(self, number: i64) -> i64:
        """The block's first entry; after the last block, the number of entries."""
        if number == self.blocks:
            return self.count
        at = self.table + number * (self.entry_width + self.offset_width)
        entry = little_endian(self.region.fetch(at, self.entry_width), self.entry_width)
        return min(entry, self.count)

    def offset(self, number: i64) -> i64:
        if number == self.blocks:
            return self.region.size
        at = self.table + number * (self.entry_width + self.offset_width) + self.entry_width
        offset = little_endian(self.region.fetch(at, self.offset_width), self.offset_width)
        return self.body + min(offset, self.region.size)

    def locate(self, entry: i64, guess: i64) -> i64:
        """The last block that starts at or before the entry, or else block 0.

        The search widens from a guess, so that it reads few pages of a large table.
        """
        low, high = guess, guess + 1
        step: i64 = 1
        while low and self.first(low) > entry:
            low, high = max(low - step, 0), low
            step *= 2
        while high < self.blocks and self.first(high) <= entry:
            low, high = high, min(high + step, self.blocks)
            step *= 2
        while high - low > 1:
            middle = (low + high) >> 1
            if self.first(middle) <= entry:
                low = middle
            else:
                high = middle
        return low

    def decode(self, number: i64, last: i64, part: BlockPointer, scratch: Scratch) -> BlockPointer:
        """Decodes the block as far as entry ``last``. With a ``part`` of it, decodes the rest."""
        offset = self.offset(number)
        size = self.offset(number + 1) - offset
        block = cython.address(scratch.block)
        block.first = self.first(number)
        block.limit = self.first(number + 1)
        if self.model_size:
            data = self.region.fetch(offset, size)
            if part:
                scratch.decoder.resume(
                    cython.address(part.progress), part.text, part.starts, part.count
                )
            else:
                scratch.decoder.begin(data, size)
            wanted: i64 = min(max(last - block.first, 0), MAX_ENTRIES) + 1
            # Stopping near the end would save little, and the part would be kept twice.
            if part or 4 * wanted > 3 * cython.cast(i64, scratch.decoder.progress.entries):
                wanted = MAX_ENTRIES
            scratch.decoder.decode(self.model, data + size, wanted)
        else:
            with cython.gil:
                scratch.decoder.split(unpack(self.region, offset, size, scratch.decoder.limit))
        scratch.watch.tick(scratch.decoder.size)
        block.count = scratch.decoder.starts.size() - 1
        block.starts = scratch.decoder.starts.data()
        block.text = scratch.decoder.text.data()
        block.progress, block.earlier = scratch.decoder.progress, part
        if not 0 < block.progress.entries <= block.limit - block.first:
            with cython.gil:
                raise self.region.damaged(f"block {number} does not fit its place in the table")
        if not is_whole(block):
            block.limit = block.first + block.count
        return block

    def borrow(self) -> Scratch:
        """Prepares for decoding. The last caller's scratch is used again, if it was given back."""
        if self.model_size and self.model is None:
            model = Model(self.region, self.body - self.model_size)
            # Another thread may have got there first, and be decoding with its model.
            if self.model is None:
                self.model = model
        scratch: Scratch = self.spare
        self.spare = None
        return Scratch(self) if scratch is None else scratch

    def give_back(self, scratch: Scratch) -> Done:
        if scratch is not None and scratch.decoder.text.size() <= LARGEST_SPARE:
            self.spare = scratch


@cython.final
@cython.cclass
class Cache:
    """Decoded blocks of one section, up to ``capacity`` bytes.

    A cache only grows, so readers need no lock, and a block lives as long as its cache. Once it
    is full, other blocks are decoded without being kept, until ``current`` starts a new cache.
    """

    def __init__(self, section: Section, capacity: i64) -> None:
        self.section = section
        self.capacity = capacity
        self.offered.store(0)
        self.shift = int(section.count // (HINTS_PER_BLOCK * section.blocks + 1)).bit_length()
        hints: i64 = (section.count >> self.shift) + 1
        shelves = calloc(section.blocks + 1, cython.sizeof(Shelf))
        self.shelves = cython.cast(cython.pointer[Shelf], shelves)
        self.hints = cython.cast(cython.pointer[Hint], calloc(hints, cython.sizeof(Hint)))
        if not self.shelves or not self.hints:
            raise MemoryError
        self.shelf_count = section.blocks

    def __dealloc__(self) -> None:
        number: i64
        for number in range(self.shelf_count):
            block: BlockPointer = self.shelves[number].load()
            while block:
                earlier = block.earlier
                free(block)
                block = earlier
        free(self.shelves)
        free(self.hints)

    def current(self) -> Cache:
        """This cache, or an empty one if this has turned away several times what it holds."""
        if self.offered.load() >> 2 > self.capacity:
            return Cache(self.section, self.capacity)
        return self

    def locate(self, entry: i64) -> i64:
        """The number of the block for an entry below the section's count."""
        hint = cython.address(self.hints[entry >> self.shift])
        guess: i64 = hint.load()
        if not guess:
            share: cython.double = entry / cython.cast(cython.double, self.section.count)
            guess = min(cython.cast(i64, share * self.shelf_count), self.shelf_count - 1)
        number = self.section.locate(entry, guess)
        hint.store(number)
        return number

    def peek(self, entry: i64) -> BlockPointer:
        """The block for an entry below the section's count, if it is decoded so far; else NULL."""
        block: BlockPointer = self.shelves[self.hints[entry >> self.shift].load()].load()
        if block and block.first <= entry < block.limit:
            return block
        block = self.shelves[self.locate(entry)].load()
        return block if block and entry < block.limit else cython.NULL

    def get(self, number: i64, last: i64, scratch: Scratch) -> BlockPointer:
        """The block up to entry ``last``: from the cache, or in ``scratch`` until that is reused.

        A block is decoded in two parts at most.
        """
        kept: BlockPointer = self.shelves[number].load()
        if kept and (last < kept.limit or is_whole(kept)):
            return kept
        block = self.section.decode(number, last, kept, scratch)
        starts_size: i64 = 4 * (block.count + 1)
        text_size: i64 = block.starts[block.count]
        size: i64 = cython.sizeof(Block) + starts_size + text_size
        if size > self.capacity or self.offered.fetch_add(size) + size > self.capacity:
            return block
        copy = cython.cast(BlockPointer, malloc(size))
        if not copy:
            return block
        copy[0] = block[0]
        copy.starts = cython.cast(u32p, memcpy(copy + 1, block.starts, starts_size))
        copy.text = cython.cast(u8p, memcpy(copy.starts + block.count + 1, block.text, text_size))
        if self.shelves[number].compare_exchange_strong(kept, copy):
            return copy
        free(copy)
        return block
