# distutils: language = c++
"""The index of the listed section: from a term's hash to a few neighbouring blocks.

It is a ribbon retrieval structure (Dillinger and Walzer): each term is one linear equation over
GF(2) in 64 neighbouring slots. Terms are spread over small shards that are solved one by one.
"""

import struct
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memchr
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.blocks import END, little_endian, word_at
from cython.cimports.rdfgrammar.dictionary.index import Candidates, Equation
from cython.cimports.rdfgrammar.native import (
    Done,
    i64,
    i64s,
    mix,
    to_array,
    u8p,
    u8s,
    u32,
    u32p,
    u32s,
    u64,
    u64p,
    u64s,
)
from cython.cimports.rdfgrammar.succinct.region import Region

SCANNED_TEXT = 1 << 16  # the most text that one lookup in a large section should have to decode
# A smaller section is soon in the cache, so bits gain less there. These are in times that text.
LARGE = 128
UNINDEXED = 16
# Marks the index of format 2. In format 1 a value is the low bits of a block's number.
NEIGHBOURS = cython.declare(i64, 128)
SHARD_TERMS = 2048
ATTEMPTS = cython.declare(i64, 24)
HEADER = struct.Struct("<BI")


def term_hash(term: u8p, length: i64) -> u64:
    state: u64 = length
    while length >= 8:
        state = mix(state ^ word_at(term))
        term += 8
        length -= 8
    return mix(state ^ little_endian(term, length))


def term_hashes(terms: Any, bits: cython.int) -> Any:
    """For each of some ``Strings``, the highest 1 to 63 bits of its hash, as int64."""
    result = np.empty(len(terms), np.int64)
    data, offsets, out = u8s(terms.data), i64s(terms.offsets), i64s(result)
    at: i64
    for at in range(len(terms)):
        out[at] = term_hash(data + offsets[at], offsets[at + 1] - offsets[at]) >> (64 - bits)
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def equation(hashed: u64, groups: i64) -> Equation:
    """A shard has ``groups`` of 64 slots. Its size also seeds it, so each attempt is new."""
    seed = mix(hashed + groups)
    result: Equation = Equation((seed >> 32) * (64 * groups - 63) >> 32, mix(seed) | 1)
    return result


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def parity(word: u64) -> u64:
    word ^= word >> 32
    word ^= word >> 16
    word ^= word >> 8
    return 0x6996 >> ((word ^ word >> 4) & 15) & 1


@cython.final
@cython.cclass
class Ribbon:
    """One shard's equations in echelon form: row ``i`` is zero, or starts at slot ``i``."""

    rows: vector[u64]
    values: vector[u32]
    solution: vector[u64]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def insert(self, new: Equation, value: u32) -> cython.bint:
        slot, row = new.slot, new.coefficients
        while self.rows[slot]:
            row ^= self.rows[slot]
            value ^= self.values[slot]
            if not row:
                return value == 0
            while not row & 1:
                # The trailing zeros of the low three bits, without a branch for each.
                zeros: i64 = 0x1020103 >> 4 * (row & 7) & 3
                row >>= zeros
                slot += zeros
        self.rows[slot] = row
        self.values[slot] = value
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def eliminate(self, hashes: u64p, values: u32p, count: i64, groups: i64) -> cython.bint:
        term: i64
        self.rows.assign(64 * groups, 0)
        self.values.assign(64 * groups, 0)
        for term in range(count):
            if not self.insert(equation(hashes[term], groups), values[term]):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def substitute(self, groups: i64, bits: i64) -> Done:
        bit: i64
        slot: i64
        self.solution.resize(groups * bits)
        for bit in range(bits):
            window: u64 = 0
            for slot in range(64 * groups - 1, -1, -1):
                window <<= 1
                window |= parity(window & self.rows[slot]) ^ (self.values[slot] >> bit & 1)
                self.solution[(slot >> 6) * bits + bit] = window


def solve_shard(hashes: Any, values: Any, bits: i64) -> bytes:
    """Empty if there is no solution, as when two terms have one hash: lookups then scan."""
    ribbon: Ribbon = Ribbon()
    count: i64 = len(hashes)
    keys, wanted = u64s(hashes), u32s(values)
    least: i64 = (count + (count >> 6) >> 6) + 1
    groups: i64
    with cython.nogil:
        for groups in range(least, least + ATTEMPTS):
            if ribbon.eliminate(keys, wanted, count, groups):
                ribbon.substitute(groups, bits)
                break
    words = to_array(ribbon.solution.data(), ribbon.solution.size(), np.uint64)
    return words.astype("<u8").tobytes()


def block_hashes(text: bytes) -> Any:
    """The hashes of those entries of a block that have text."""
    hashes: vector[u64] = vector[u64]()
    at = u8s(text)
    end: u8p = at + len(text)
    with cython.nogil:
        while at < end:
            length: i64 = cython.cast(u8p, memchr(at, END, end - at)) - at
            if length:
                hashes.push_back(term_hash(at, length))
            at += length + 1
    return to_array(hashes.data(), hashes.size(), np.uint64)


def dimensions(text_size: int, blocks: int, terms: int) -> tuple[int, int]:
    """The bits for each term, and the number of shards. With little text there is no index."""
    if text_size <= UNINDEXED * SCANNED_TEXT:
        return 0, 0
    scanned = SCANNED_TEXT * max(LARGE * SCANNED_TEXT, text_size) // text_size
    bits = min((text_size - 1) // scanned, blocks - 1).bit_length()
    return bits, terms // SHARD_TERMS + 1 if bits else 0


def values_of(numbers: Any, blocks: int, bits: int) -> Any:
    """What the index keeps for terms in the blocks with these numbers."""
    return numbers // np.uint32((blocks - 1 >> bits) + 1)


def first_hash(shard: int, shards: int) -> int:
    return ((shard << 32) + shards - 1) // shards << 32


def solve_shards(hashes: Any, values: Any, wanted: range, shards: int, bits: int, run: Any) -> list:
    """The ``wanted`` shards, from all their terms' hashes and values."""
    homes = (((hashes >> 32) * shards >> 32) - wanted.start).astype(np.min_scalar_type(len(wanted)))
    ends = np.cumsum(np.bincount(homes, minlength=len(wanted)))
    members = np.split(np.argsort(homes, kind="stable"), ends[: len(wanted) - 1])
    return list(run(lambda terms: solve_shard(hashes[terms], values[terms], bits), members))


def head(bits: int, lengths: list[int]) -> bytes:
    """What precedes solved shards of these lengths."""
    starts = np.cumsum([0, *lengths]) // (8 * bits) if bits else np.zeros(0)
    return HEADER.pack(bits and bits | NEIGHBOURS, len(lengths)) + starts.astype("<u4").tobytes()


def write_index(blocks: list[Any], text_size: int, run: Any) -> bytes:
    """``blocks`` has each block's ``block_hashes``. ``run`` is a parallel ``map``."""
    sizes = list(map(len, blocks))
    bits, shards = dimensions(text_size, len(blocks), sum(sizes))
    if not bits:
        return head(0, [])
    numbers = np.repeat(np.arange(len(blocks), dtype=np.uint32), sizes)
    values = values_of(numbers, len(blocks), bits)
    solved = solve_shards(np.concatenate(blocks), values, range(shards), shards, bits, run)
    return b"".join([head(bits, list(map(len, solved))), *solved])


def candidates(index: Region, blocks: i64, term: u8p, length: i64) -> Candidates:
    """The blocks that can hold the term: ``first``, ``first + step``, and so on up to ``end``."""
    found: Candidates = Candidates(0, blocks, 1)
    header = index.fetch(0, 5)
    bits: i64 = header[0] & ~NEIGHBOURS
    shards: i64 = little_endian(header + 1, 4)
    if not bits:
        return found
    if bits > 31 or not shards:
        raise index.damaged("its header is out of range")
    hashed = term_hash(term, length)
    bounds = index.fetch(5 + 4 * ((hashed >> 32) * shards >> 32), 8)
    start: i64 = little_endian(bounds, 4)
    groups: i64 = little_endian(bounds + 4, 4) - start
    if not groups:
        return found
    if not 0 < groups < 1 << 26:
        raise index.damaged("a shard's size is out of range")
    asked = equation(hashed, groups)
    shift = asked.slot & 63
    offset = 5 + 4 * (shards + 1) + 8 * bits * (start + (asked.slot >> 6))
    words = index.fetch(offset, 8 * bits * (2 if shift else 1))
    bit: i64
    for bit in range(bits):
        window = word_at(words + 8 * bit) >> shift
        if shift:
            window |= word_at(words + 8 * (bits + bit)) << 64 - shift
        found.first |= parity(window & asked.coefficients) << bit
    if header[0] & NEIGHBOURS:
        span = (blocks - 1 >> bits) + 1
        found.first *= span
        found.end = min(found.first + span, blocks)
    else:
        found.step = cython.cast(i64, 1) << bits
    return found
