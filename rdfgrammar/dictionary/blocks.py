# distutils: language = c++
"""Cuts a list of terms into blocks. A block's text is its entries, each followed by a newline."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.bytes import PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cython.cimports.libc.string import memchr, memcpy
from cython.cimports.libcpp.algorithm import search
from cython.cimports.rdfgrammar.dictionary.blocks import MAX_ENTRIES, MAX_TEXT, shared_prefix
from cython.cimports.rdfgrammar.native import i64, i64s, u8p, u8s, u32s

from rdfgrammar.errors import InputError
from rdfgrammar.succinct.strings import Strings

ENTRY_WEIGHT = cython.declare(i64, 8)
LONG_SHARE = cython.declare(i64, 10)  # a text is long if this many would fill a block
HEAVIEST = cython.declare(i64, 4)  # times the usual weight, for a block with long texts
PIECE = cython.declare(i64, 24)  # bytes that two texts hardly share by chance


@cython.final
@cython.cclass
class Selection:
    """The entries ``terms[id] for id in ids``, without a copy."""

    def __init__(self, terms: Strings, ids: Any) -> None:
        ids = np.ascontiguousarray(ids, np.uint32)
        self.arrays = (terms, ids)
        self.count = len(ids)
        if self.count and ids.max() >= len(terms):
            raise IndexError(f"there is no term {ids.max()} among {len(terms)}")
        self.data = u8s(terms.data)
        self.offsets = i64s(terms.offsets)
        self.ids = u32s(ids)

    @property
    def size(self) -> int:
        """Of all entries' text."""
        size: i64 = 0
        for entry in range(self.count):
            size += self.length(entry)
        return size

    def text(self, entry: i64) -> u8p:
        return self.data + self.offsets[self.ids[entry]]

    def length(self, entry: i64) -> i64:
        return self.offsets[self.ids[entry] + 1] - self.offsets[self.ids[entry]]

    def repeats(self, entry: i64, earlier: i64) -> cython.bint:
        """Whether one of two pieces of a long entry occurs in an earlier entry."""
        start = self.text(earlier)
        end = start + self.length(earlier)
        third: i64
        for third in range(1, 3):
            piece = self.text(entry) + third * (self.length(entry) - PIECE) // 3
            if search(start, end, piece, piece + PIECE) != end:
                return True
        return False

    def block_end(self, first: i64, limit: i64) -> i64:
        """Weight stands for time to decode: a prefix shared with a neighbour is only a copy.

        A long text ends its block, so that no other entry waits for it. But if the next long
        text repeats it, the two stay together, and the block may be several times as heavy.
        """
        long: i64 = max(limit // LONG_SHARE, PIECE)
        weight = self.length(first)
        end = first + 1
        last_long: i64 = first if weight >= long else -1
        entry: i64
        for entry in range(first + 1, min(self.count, first + MAX_ENTRIES)):
            length = self.length(entry)
            if not length:
                continue
            shortest = min(length, self.length(end - 1))
            shared = shared_prefix(self.text(entry), self.text(end - 1), shortest)
            weight += ENTRY_WEIGHT + length - shared + (shared >> 4)
            is_long: cython.bint = length - shared >= long
            if weight > (HEAVIEST * limit if is_long or last_long >= 0 else limit):
                break
            if is_long or (shared >= long and last_long >= 0):
                if is_long and last_long >= 0 and not self.repeats(entry, last_long):
                    break
                last_long = entry
            end = entry + 1
        return end if last_long < 0 else last_long + 1

    def joined(self, first: i64, end: i64) -> bytes:
        entry: i64
        size: i64 = 0
        for entry in range(first, end):
            size += self.length(entry) + 1
        if size > MAX_TEXT:
            raise InputError(f"a term of about {size:,} bytes is over the limit of 2 GB")
        text = PyBytes_FromStringAndSize(cython.NULL, size)
        out = PyBytes_AS_STRING(text)
        for entry in range(first, end):
            length = self.length(entry)
            if memchr(self.text(entry), ord("\n"), length):
                raise ValueError("a canonical term has no raw newline")
            memcpy(out, self.text(entry), length)
            out[length] = ord("\n")
            out += length + 1
        return text

    def cut(self, weight: i64) -> tuple[list[int], list[bytes]]:
        """Each block's first entry and text. No block starts or ends with an empty entry."""
        firsts, texts = [], []
        first: i64 = 0
        while first < self.count:
            end = first + 1
            if self.length(first):
                end = self.block_end(first, weight)
                firsts.append(first)
                texts.append(self.joined(first, end))
            first = end
        return firsts, texts
