cimport cython
from libc.string cimport memchr
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, u8p, u32
from rdfgrammar.succinct.interner cimport Key

cdef enum:
    SUBJECT, PREDICATE, OBJECT, GRAPH

# No cause means no fault.
cdef struct Fault:
    const char* cause
    u8p at

# The first `count` terms of a line, unchecked, and the fault in its shape that follows them.
cdef struct Statement:
    Key terms[4]
    Fault fault
    u32 count
    u32 line


@cython.final
cdef class Lines:
    cdef readonly bytes text
    cdef readonly i64 count
    cdef bint quads
    cdef vector[Statement] statements

    cdef Done split(self, u8p at, u8p end) except -1 nogil
    cdef bint names_graph(self, u8p at, u8p end) noexcept nogil
    cdef Done split_line(self, u8p at, u8p end) except -1 nogil


cdef const char* wrong_opening(u8p at, u8p end, int place) noexcept nogil
cdef u8p term_end(u8p at, u8p end) noexcept nogil

cdef inline bint opens_triple_term(u8p at, u8p end) noexcept nogil:
    return end - at >= 3 and at[1] == c'<' and at[0] == c'<' and at[2] == c'('

cdef inline bint closes_triple_term(u8p at, u8p end) noexcept nogil:
    return end - at >= 3 and at[0] == c')' and at[1] == c'>' and at[2] == c'>'

cdef inline bint is_letter(int byte) noexcept nogil:
    return c'a' <= (byte | 0x20) <= c'z'

cdef inline bint is_digit(int byte) noexcept nogil:
    return c'0' <= byte <= c'9'

cdef inline u8p skip_spaces(u8p at, u8p end) noexcept nogil:
    while at < end and (at[0] == c' ' or at[0] == c'\t'):
        at += 1
    return at

# The first such byte, or the end.
cdef inline u8p find(u8p at, u8p end, int byte) noexcept nogil:
    cdef u8p found = <u8p>memchr(at, byte, end - at)
    return found if found else end
