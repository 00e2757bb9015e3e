# distutils: language = c++
"""The inner loops of writing HDT: terms without escapes, their order, front coding and packing."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memchr
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.pair import pair
from cython.cimports.libcpp.string_view import string_view
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, Watch, i64, i64p, i64s, u8p, u8s, u64
from cython.cimports.rdfgrammar.rdf.spelling import hex_value, unescaped
from cython.cimports.rdfgrammar.succinct.buffer import Buffer

from rdfgrammar.formats.hdt.layout import Array, Section
from rdfgrammar.succinct.strings import Strings


def bare_terms(terms: Strings) -> Strings:
    """Canonical terms as HDT spells them: IRIs without brackets, literals without escapes."""
    data: u8p = u8s(terms.data)
    offsets: i64p = i64s(terms.offsets)
    count: i64 = len(terms)
    new_offsets = np.zeros(count + 1, np.int64)
    ends: i64p = i64s(new_offsets) + 1
    out: Buffer = Buffer()
    watch: Watch = Watch()
    with cython.nogil:
        for index in range(count):
            start: u8p = data + offsets[index]
            end: u8p = data + offsets[index + 1]
            if end - start >= 2 and start[0] == ord("<"):
                out.write(start + 1, end - start - 2)
            else:
                write_unescaped(out, start, end)
            ends[index] = out.size
            watch.tick(1)
    return Strings(out.take(np.uint8), new_offsets)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def write_unescaped(out: Buffer, at: u8p, end: u8p) -> Done:
    """A canonical escape always stands for an ASCII character."""
    while True:
        escape: u8p = cython.cast(u8p, memchr(at, ord("\\"), end - at))
        if escape == cython.NULL or end - escape < 2:
            return out.write(at, end - at)
        out.write(at, escape - at)
        if escape[1] == ord("u") and end - escape >= 6:
            out.byte(16 * hex_value(escape[4]) + hex_value(escape[5]))
            at = escape + 6
        else:
            out.byte(unescaped(escape[1]))
            at = escape + 2


def byte_order(strings: Strings, chosen: Any) -> Any:
    """``chosen`` (int64) in the order of their strings."""
    data: cython.p_char = cython.cast(cython.p_char, u8s(strings.data))
    offsets: i64p = i64s(strings.offsets)
    ordered = np.array(chosen, np.int64)
    indexes: i64p = i64s(ordered)
    count: i64 = len(ordered)
    items = cython.declare(vector[pair[string_view, i64]])
    items.resize(count)
    with cython.nogil:
        for at in range(count):
            start: i64 = offsets[indexes[at]]
            items[at].first = string_view(data + start, offsets[indexes[at] + 1] - start)
            items[at].second = indexes[at]
        sort(items.begin(), items.end())
        for at in range(count):
            indexes[at] = items[at].second
    return ordered


def front_coded(strings: Strings, ordered: Any, block_size: i64) -> Section:
    """The section of the strings at ``ordered`` (int64), none of which holds a zero byte."""
    data: u8p = u8s(strings.data)
    offsets: i64p = i64s(strings.offsets)
    indexes: i64p = i64s(ordered)
    count: i64 = len(ordered)
    block_starts = np.zeros((count + block_size - 1) // block_size + 1, np.int64)
    starts: i64p = i64s(block_starts)
    out: Buffer = Buffer()
    watch: Watch = Watch()
    before: u8p = data
    before_size: i64 = 0
    with cython.nogil:
        for at in range(count):
            term: u8p = data + offsets[indexes[at]]
            size: i64 = offsets[indexes[at] + 1] - offsets[indexes[at]]
            shared: i64 = 0
            if at % block_size == 0:
                starts[at // block_size] = out.size
            else:
                while shared < min(size, before_size) and term[shared] == before[shared]:
                    shared += 1
                write_number(out, shared)
            out.write(term + shared, size - shared)
            out.byte(0)
            before, before_size = term, size
            watch.tick(1)
    block_starts[len(block_starts) - 1] = out.size
    return Section(count, block_size, packed(block_starts), out.take(np.uint8))


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def write_number(out: Buffer, value: i64) -> Done:
    while value > 127:
        out.byte(value & 127)
        value >>= 7
    out.byte(value | 128)


def packed(numbers: Any) -> Array:
    """Non-negative ``numbers`` (int64), each in as many bits as the largest needs."""
    values: i64p = i64s(numbers)
    count: i64 = len(numbers)
    width: i64 = int(numbers.max(initial=0)).bit_length()
    data = np.zeros((count * width + 7) // 8, np.uint8)
    out: u8p = u8s(data)
    with cython.nogil:
        for at in range(count):
            value: u64 = values[at]
            bit: i64 = at * width
            while value:
                out[bit >> 3] |= value << (bit & 7)
                value >>= 8 - (bit & 7)
                bit += 8 - (bit & 7)
    return Array(data, width, count)
