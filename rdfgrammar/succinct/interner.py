# distutils: language = c++
"""Numbers distinct byte strings in order of first appearance."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, i64, i64p, i64s, u8p, u8s, u32, u64
from cython.cimports.rdfgrammar.succinct.buffer import Buffer
from cython.cimports.rdfgrammar.succinct.interner import ABSENT, Key, key_of

from rdfgrammar.errors import InputError
from rdfgrammar.succinct.strings import Strings

MAX_COUNT = cython.declare(i64, 0x7FFFFFFF)


@cython.final
@cython.cclass
class Interner:
    """A table with linear probing, at most half full.

    A slot is 0, or a hash above a number plus one. A string's home is ``hash >> shift``, so growth
    reads and writes slots in order and never looks at the strings.
    """

    def __init__(self) -> None:
        self.data = Buffer()
        self.offsets = Buffer()
        self.offsets.write(cython.address(self.data.size), 8)
        self.shift = 24
        self.slots = vector[u64](1 << 8)
        self.count = 0

    def find(self, key: Key) -> i64:
        """The number of a string, or ``ABSENT``."""
        entry: u64 = self.slots[self.probe(key)]
        if entry == 0:
            return ABSENT
        return cython.cast(u32, entry) - 1

    def intern(self, key: Key) -> i64:
        """The number of a string, which is added if it is new."""
        slot: u64 = self.probe(key)
        if self.slots[slot]:
            return cython.cast(u32, self.slots[slot]) - 1
        number: i64 = self.append(key.start, key.size)
        self.slots[slot] = cython.cast(u64, key.hash) << 32 | (number + 1)
        while 2 * cython.cast(u64, self.count) > self.slots.size():
            self.grow()
        return number

    def append(self, start: u8p, size: i64) -> i64:
        """A new number for a string that is never looked up."""
        if self.count == MAX_COUNT:
            with cython.gil:
                raise InputError(f"the input has more than {MAX_COUNT:,} distinct terms")
        self.data.write(start, size)
        cython.cast(i64p, self.offsets.extend(8))[0] = self.data.size
        self.count += 1
        return self.count - 1

    def probe(self, key: Key) -> u64:
        """The slot that holds the string, or the empty one where it belongs."""
        slot: u64 = key.hash >> self.shift
        while self.slots[slot]:
            if self.slots[slot] >> 32 == key.hash:
                number: u32 = cython.cast(u32, self.slots[slot]) - 1
                bounds: i64p = cython.cast(i64p, self.offsets.start) + number
                same_size: cython.bint = bounds[1] - bounds[0] == key.size
                if same_size and memcmp(self.data.start + bounds[0], key.start, key.size) == 0:
                    break
            slot = (slot + 1) & (self.slots.size() - 1)
        return slot

    def grow(self) -> Done:
        larger = cython.declare(vector[u64])
        larger.resize(2 * self.slots.size())
        self.shift -= 1
        entry: u64
        for entry in self.slots:
            if entry:
                slot: u64 = entry >> (32 + self.shift)
                while larger[slot]:
                    slot = (slot + 1) & (larger.size() - 1)
                larger[slot] = entry
        self.slots.swap(larger)

    def numbers(self, strings: Strings) -> Any:
        """``intern`` for each, as int64. An empty string gets no number, but -1."""
        result = np.empty(len(strings), np.int64)
        number, data, offsets = i64s(result), u8s(strings.data), i64s(strings.offsets)
        count: i64 = len(strings)
        with cython.nogil:
            for i in range(count):
                size: i64 = offsets[i + 1] - offsets[i]
                number[i] = self.intern(key_of(data + offsets[i], size)) if size else -1
        return result

    def number(self, string: bytes) -> int:
        return self.intern(key_of(string, len(string)))

    def strings(self, numbers: Any) -> Strings:
        """A copy of the strings that have these int64 numbers."""
        text: Buffer = Buffer()
        offsets = np.zeros(len(numbers) + 1, np.int64)
        number, ends, bounds = i64s(numbers), i64s(offsets), cython.cast(i64p, self.offsets.start)
        i: i64
        for i in range(len(numbers)):
            if not 0 <= number[i] < self.count:
                raise IndexError(f"no string has the number {number[i]}")
            first: i64 = bounds[number[i]]
            text.write(self.data.start + first, bounds[number[i] + 1] - first)
            ends[i + 1] = text.size
        return Strings(text.take(np.uint8), offsets)

    def finish(self) -> Strings:
        """The strings by number. Nothing is found or added after this."""
        return Strings(self.data.take(np.uint8), self.offsets.take(np.int64))
