# distutils: language = c++
"""Chooses the identifiers that recur, and writes their table.

An identifier's *key* is three letters for its width and length, and then its digits in one style.
The table is in the dictionary's order of keys, so that terms in that order refer to neighbours.
"""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.blocks import Selection, shared_prefix
from cython.cimports.rdfgrammar.dictionary.order import sorts_after
from cython.cimports.rdfgrammar.dictionary.spots import (
    BASE64,
    BASE64_URL,
    HEX,
    UNLISTED,
    Spot,
    alphabet,
    digit_bits,
    digit_value,
    find_spot,
    is_uuid,
)
from cython.cimports.rdfgrammar.native import (
    Done,
    i64,
    i64p,
    i64s,
    to_array,
    u8,
    u8p,
    u8s,
    u32,
    u32s,
)

from rdfgrammar.dictionary.identifiers import MOST_DIGITS
from rdfgrammar.dictionary.order import sort_terms
from rdfgrammar.succinct.columns import varints
from rdfgrammar.succinct.strings import Strings
from rdfgrammar.succinct.text import changes

HEAD = cython.declare(i64, 3)  # letters of a key before its digits
LONGEST = cython.declare(i64, MOST_DIGITS)
NEARBY = cython.declare(i64, 4)  # a term copies an identifier from among so many before it
REFERENCE_DIGITS = cython.declare(i64, 2)  # about what a reference costs


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def append_key(key: cython.pointer[string], text: u8p, spot: Spot) -> Done:
    dashed: cython.bint = is_uuid(spot.style)
    digits: i64 = spot.end - spot.start - 4 * dashed
    key.push_back(ord("a") + digit_bits(spot.style))
    key.push_back(ord("a") + (digits >> 4))
    key.push_back(ord("a") + (digits & 15))
    letters = alphabet(HEX if spot.style < BASE64 else BASE64_URL)
    at: i64
    for at in range(spot.start, spot.end):
        if not dashed or text[at] != ord("-"):
            key.push_back(letters[digit_value(text[at], spot.style)])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def differences(first: u8p, second: u8p, length: i64) -> i64:
    count: i64 = 0
    at: i64
    for at in range(length):
        count += first[at] != second[at]
    return count


def keys_in(entries: Selection) -> Strings:
    """A key for each use of an identifier that cannot be copied from a term just before."""
    keys: string = string()
    ends: vector[i64] = vector[i64](1)
    entry: i64
    with cython.nogil:
        for entry in range(entries.count):
            text, spot = entries.text(entry), Spot(0, 0, 0, 0)
            while find_spot(text, entries.length(entry), cython.address(spot)):
                if spot.end - spot.start > LONGEST:
                    continue
                append_key(cython.address(keys), text, spot)
                start: i64 = ends.back()
                length: i64 = keys.size() - start
                for at in range(
                    max(cython.cast(i64, ends.size()) - 1 - NEARBY, 0), ends.size() - 1
                ):
                    if not memcmp(keys.data() + ends[at], keys.data() + start, length):
                        keys.resize(start)
                        break
                else:
                    ends.push_back(keys.size())
    data = to_array(keys.data(), keys.size(), np.uint8)
    return Strings(data, to_array(ends.data(), ends.size(), np.int64))


def counted(keys: Strings, uses: Any = None) -> tuple[Strings, Any, Any]:
    """The distinct keys in order, their uses in all, and each given key's place among them."""
    order = sort_terms(keys, np.arange(len(keys), dtype=np.uint32))
    firsts = changes(keys, order)
    places = np.empty(len(keys), np.int64)
    places[order] = np.cumsum(firsts) - 1
    return keys.take(order[firsts]), np.bincount(places, uses).astype(np.int64), places


def worth_listing(keys: Strings, uses: Any) -> Any:
    """Which of some distinct keys in order cost less in the table than in their terms.

    One that is much like its neighbour, as those made from a clock are, costs little anyway.
    """
    worth = np.zeros(len(keys), bool)
    data, offsets, count, chosen = u8s(keys.data), i64s(keys.offsets), i64s(uses), u8s(worth)
    total: i64 = len(keys)
    at: i64
    other: i64
    with cython.nogil:
        for at in range(total):
            length = offsets[at + 1] - offsets[at]
            random = length - HEAD
            for other in range(at - 1 if at else 1, min(at + 2, total), 2):
                if offsets[other + 1] - offsets[other] == length:
                    random = min(
                        random, differences(data + offsets[at], data + offsets[other], length)
                    )
            chosen[at] = count[at] * (random - REFERENCE_DIGITS) > length - HEAD
    return worth


def racked(keys: Strings) -> tuple[list[tuple[int, int, int]], Any]:
    """For keys in order: each rack's bits, digits and count, and the bytes of all."""
    racks: vector[i64] = vector[i64]()
    out: vector[u8] = vector[u8]()
    data, offsets = u8s(keys.data), i64s(keys.offsets)
    total: i64 = len(keys)
    at: i64
    with cython.nogil:
        for at in range(total):
            key = data + offsets[at]
            bits: i64 = key[0] - ord("a")
            digits = offsets[at + 1] - offsets[at] - HEAD
            if not at or memcmp(key, data + offsets[at - 1], HEAD):
                racks.push_back(bits)
                racks.push_back(digits)
                racks.push_back(0)
            racks[racks.size() - 1] += 1
            held: u32 = 0
            left: i64 = 0
            for place in range(HEAD, HEAD + digits):
                held = held << bits | digit_value(key[place], HEX if bits == 4 else BASE64)
                left += bits
                if left >= 8:
                    left -= 8
                    out.push_back(held >> left & 255)
            if left:
                out.push_back(held << 8 - left & 255)
    triples = to_array(racks.data(), racks.size(), np.int64).reshape(-1, 3).tolist()
    return list(map(tuple, triples)), to_array(out.data(), out.size(), np.uint8)


def table_head(racks: Sequence[tuple[int, int, int]]) -> bytes:
    """What precedes the bytes of these racks, of which neighbours may be parts of one."""
    counts: dict[tuple[int, int], int] = {}
    for bits, digits, count in racks:
        counts[bits, digits] = counts.get((bits, digits), 0) + count
    numbers = [number for shape, count in counts.items() for number in (*shape, count)]
    return varints(len(counts), *numbers) if counts else b""


@cython.final
@cython.cclass
class Listing:
    """Some keys of the table, in order, and their numbers there (uint32)."""

    arrays: object
    data: u8p
    offsets: i64p
    numbers: cython.pointer[u32]
    count: i64

    def __init__(self, keys: Strings, numbers: Any) -> None:
        self.arrays = keys, numbers
        self.data, self.offsets, self.numbers = u8s(keys.data), i64s(keys.offsets), u32s(numbers)
        self.count = len(keys)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def number_of(self, key: u8p, length: i64) -> u32:
        low: i64 = 0
        high = self.count
        while low < high:
            middle = (low + high) >> 1
            start = self.offsets[middle]
            size = self.offsets[middle + 1] - start
            if sorts_after(key, length, self.data + start, size):
                low = middle + 1
            elif size == length and not memcmp(key, self.data + start, length):
                return self.numbers[middle]
            else:
                high = middle
        return UNLISTED

    def spots(self, text: bytes) -> bytes:
        """The identifiers in a block's text, but for unlisted ones that copies will do better."""
        found: vector[Spot] = vector[Spot]()
        key: string = string()
        data: u8p = text
        size: i64 = len(text)
        spot, last = Spot(0, 0, 0, 0), Spot(0, 0, 0, 0)
        with cython.nogil:
            while find_spot(data, size, cython.address(spot)):
                length: i64 = spot.end - spot.start
                if self.count and length <= LONGEST:
                    key.clear()
                    append_key(cython.address(key), data, spot)
                    spot.number = self.number_of(cython.cast(u8p, key.data()), key.size())
                alike: cython.bint = False
                if spot.number == UNLISTED and length == last.end - last.start:
                    own, other = data + spot.start, data + last.start
                    rest = length - shared_prefix(own, other, length)
                    alike = 2 * differences(own, other, length) <= rest
                if not alike:
                    found.push_back(spot)
                last = spot
        return to_array(found.data(), cython.sizeof(Spot) * found.size(), np.uint8).tobytes()


def write_identifiers(keys: Strings) -> tuple[bytes, Listing]:
    """The table for these uses of identifiers."""
    keys, uses, _ = counted(keys)
    keys = keys.take(np.flatnonzero(worth_listing(keys, uses)))
    racks, body = racked(keys)
    return table_head(racks) + body.tobytes(), Listing(keys, np.arange(len(keys), dtype="u4"))


NOTHING_LISTED = write_identifiers(Strings.of([]))[1]
