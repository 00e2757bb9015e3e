cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from rdfgrammar.native cimport i64

ctypedef pair[i64, i64] Two
# Source and symbol, then target and tag. Pairs bring their order with them.
ctypedef pair[Two, Two] Row


@cython.final
cdef class ArcIndex:
    cdef vector[Row] rows

    cdef size_t start(self, Row row) noexcept nogil
    cdef bint has_at(self, size_t at, Row row) noexcept nogil
