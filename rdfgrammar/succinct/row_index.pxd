cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, i64p, u32, u64


@cython.final
cdef class RowSet:
    cdef i64 width
    cdef readonly i64 count
    # For each row, the number plus one of the next in its bucket, and its values.
    cdef vector[i64] cells
    cdef vector[u32] buckets  # a row's number plus one
    cdef vector[i64p] columns

    cdef Done read(self, list columns, i64 size) except -1
    cdef inline u64 bucket(self, i64 row) noexcept nogil
    cdef inline i64 number(self, i64 row, u64 bucket) noexcept nogil
    cdef inline i64 intern(self, i64 row) except -1 nogil
    cdef Done grow(self) except -1 nogil
    cpdef tuple add(self, list columns, i64 size)
    cpdef object find(self, list columns, i64 size)
    cpdef object column(self, i64 at)


@cython.final
cdef class Cursor:
    cdef object found
    cdef i64 first
    cdef i64 end
    cdef i64 left
    cdef i64 row
    cdef i64 match


@cython.final
cdef class RowIndex:
    cdef readonly RowSet keys
    cdef readonly object numbers
    cdef vector[i64] starts  # the rows with key k are rows[starts[k] : starts[k + 1]]
    cdef vector[i64] rows

    cdef Done arrange(self) except -1
    cdef i64 total(self, object found, i64 first, i64 end) except -1
    cdef tuple next_pairs(self, Cursor cursor, i64 count)


cpdef object add_to(object counts, object numbers, object weights)
cpdef object products(object first, object second)
