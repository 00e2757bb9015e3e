# distutils: language = c++
"""Kernels over ``Strings``. The caller keeps indexes in range."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.unicode import PyUnicode_AsUTF8AndSize
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.rdfgrammar.native import i64, i64p, i64s, mix, u8p, u8s, u32p, u32s, u64, u64s


def gather(data: Any, starts: Any, offsets: Any) -> Any:
    """The bytes from each of ``starts``, laid out at ``offsets``."""
    result = np.empty(offsets[len(starts)], np.uint8)
    source, out, start, offset = u8s(data), u8s(result), i64s(starts), i64s(offsets)
    count: i64 = len(starts)
    with cython.nogil:
        for i in range(count):
            memcpy(out + offset[i], source + start[i], offset[i + 1] - offset[i])
    return result


def encoded(texts: list) -> tuple:
    """The data and offsets of some strings in UTF-8, where None is empty."""
    offsets = np.zeros(len(texts) + 1, np.int64)
    ends = i64s(offsets)
    size: cython.Py_ssize_t
    for i in range(len(texts)):
        size = 0
        if texts[i] is not None:
            PyUnicode_AsUTF8AndSize(texts[i], cython.address(size))
        ends[i + 1] = ends[i] + size
    data = np.empty(ends[len(texts)], np.uint8)
    out = u8s(data)
    for i in range(len(texts)):
        if texts[i] is not None:
            start = PyUnicode_AsUTF8AndSize(texts[i], cython.address(size))
            memcpy(out + ends[i], start, size)
    return data, offsets


def joined(lists: list) -> tuple:
    """The data and offsets of several ``Strings``, one after another."""
    count: i64 = 0
    size: i64 = 0
    for part in lists:
        own: i64 = len(part.offsets) - 1
        count += own
        size += i64s(part.offsets)[own] - i64s(part.offsets)[0]
    data, offsets = np.empty(size, np.uint8), np.empty(count + 1, np.int64)
    out, ends = u8s(data), i64s(offsets)
    ends[0] = 0
    for part in lists:
        own, given = len(part.offsets) - 1, i64s(part.offsets)
        memcpy(out + ends[0], u8s(part.data) + given[0], given[own] - given[0])
        for i in range(1, own + 1):
            ends[i] = ends[0] + given[i] - given[0]
        ends += own
    return data, offsets


def changes(strings: Any, order: Any) -> Any:
    """Which strings, in this uint32 order, differ from the one before."""
    result = np.ones(len(order), bool)
    data: u8p = u8s(strings.data)
    offset: i64p = i64s(strings.offsets)
    at: u32p = u32s(order)
    differs: u8p = u8s(result)
    count: i64 = len(order)
    with cython.nogil:
        for i in range(1, count):
            first, second = offset + at[i - 1], offset + at[i]
            if first[1] - first[0] == second[1] - second[0]:
                differs[i] = memcmp(data + first[0], data + second[0], first[1] - first[0]) != 0
    return result


def hashes(strings: Any) -> Any:
    """An int64 hash of each string, the same on machines of one byte order."""
    result = np.empty(len(strings), np.int64)
    data, offset, out = u8s(strings.data), i64s(strings.offsets), u64s(result)
    count: i64 = len(strings)
    word: u64 = 0
    with cython.nogil:
        for i in range(count):
            at: i64 = offset[i]
            out[i] = mix(offset[i + 1] - at)
            while at < offset[i + 1]:
                word = 0
                memcpy(cython.address(word), data + at, min(8, offset[i + 1] - at))
                out[i] = mix(out[i] ^ word)
                at += 8
    return result
