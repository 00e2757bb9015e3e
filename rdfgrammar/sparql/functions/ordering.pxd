cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, Watch, i64, u64, u8, u8p
from rdfgrammar.sparql.functions.cells cimport CellP

cdef enum Stage:
    BY_CLASS, BY_DOUBLE, BY_BYTES, BY_PIVOT

cdef struct Item:
    u64 digest
    i64 row

ctypedef Item* ItemP

# Items that are alike in the earlier keys, and in the first `depth` bytes of this one.
cdef struct Stretch:
    i64 start
    i64 end
    i64 key
    int stage
    i64 depth


@cython.final
cdef class Sorter:
    cdef i64 size
    cdef i64 limit
    cdef Watch watch
    cdef vector[CellP] keys
    cdef vector[u64] inversions
    cdef vector[Item] items
    cdef vector[Item] spare
    cdef vector[u8] starts
    cdef vector[Stretch] pending

    cdef Done sort(self) except -1 nogil
    cdef Done plan(self, i64 start, i64 end, i64 key, int stage, i64 depth) except -1 nogil
    cdef Done refine(self, i64 start, i64 end, i64 key, int stage, i64 depth) except -1 nogil
    cdef Done digest(self, Stretch stretch) except -1 nogil
    cdef i64 shared_bytes(self, Stretch stretch, CellP model) noexcept nogil
    cdef Done sort_digests(self, i64 start, i64 end) except -1 nogil


cdef u64 ordered_bits(double real) noexcept nogil
cdef u64 seven_bytes(u8p text, i64 size) noexcept nogil
