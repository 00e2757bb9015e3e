cimport cython
from libc.string cimport memcpy
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, mix, u8p, u32, u64
from rdfgrammar.succinct.buffer cimport Buffer

# Bytes that someone else owns, with their hash.
cdef struct Key:
    u8p start
    u32 size
    u32 hash

cdef enum:
    ABSENT = -2

cdef inline Key key_of(u8p start, i64 size) noexcept nogil:
    cdef u64 state = size, word = 0
    cdef i64 at = 0
    while at + 8 < size:
        memcpy(&word, start + at, 8)
        state = (state ^ word) * 0x9E3779B97F4A7C15ULL
        state ^= state >> 32
        at += 8
    if size >= 8:
        memcpy(&word, start + size - 8, 8)
    else:
        memcpy(&word, start, size)
    cdef Key key
    key.start, key.size, key.hash = start, size, mix(state ^ word) >> 32
    return key


@cython.final
cdef class Interner:
    cdef Buffer data
    cdef Buffer offsets
    cdef vector[u64] slots
    cdef int shift
    cdef i64 count

    cdef i64 find(self, Key key) noexcept nogil
    cdef i64 intern(self, Key key) except -1 nogil
    cdef i64 append(self, u8p start, i64 size) except -1 nogil
    cdef u64 probe(self, Key key) noexcept nogil
    cdef Done grow(self) except -1 nogil
