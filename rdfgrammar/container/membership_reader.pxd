cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, i64p, u32
from rdfgrammar.succinct.blocks cimport Span, Tables

cdef enum:
    USUAL, EXCEPTIONS, EXCEPTION_SETS, MEMBERS


@cython.final
cdef class MembershipReader:
    cdef Tables tables
    cdef i64 named
    cdef vector[i64] entries
    cdef Span span
    cdef vector[i64] found
    cdef list kept
    cdef i64p sources
    cdef i64p symbols
    cdef i64p targets

    cdef i64 take(self, object arcs) except -1
    cdef bint find(self, u32 table, u32 side, i64 key) except -1 nogil
    cdef Done gather(self, u32 table, u32 side, i64 key, i64 shift) except -1 nogil
    cdef i64 set_of(self, i64 source, i64 symbol, i64 target) except -1 nogil
    cdef i64 set_in(self, u32 table, i64 row) except -2 nogil
    cdef i64 list_exceptions(self, i64 source, i64 most) except -2 nogil
    cdef object result(self, bint ordered)
