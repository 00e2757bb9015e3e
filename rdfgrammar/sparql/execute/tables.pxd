cimport cython

from rdfgrammar.native cimport i64


@cython.final
@cython.no_gc
cdef class Wanted:
    cdef readonly frozenset names
    cdef readonly int repeats

    cpdef Wanted plus(self, object names)


@cython.final
@cython.no_gc
cdef class Table:
    cdef readonly dict columns
    cdef readonly i64 size
    cdef readonly object weights
    cdef readonly frozenset gaps
    cdef public dict decoded  # kept by expressions

    cpdef object bound(self, str name)
    cpdef bint binds(self, str name) except -1
    cpdef Table take(self, object rows)
    cpdef Table where(self, object mask, int value=*)
    cpdef Table between(self, i64 start, i64 end)
    cpdef Table only(self, object names)
    cpdef Table unweighted(self)
    cpdef Table plus(self, str name, object cells, bint gaps=*)
    cpdef list split(self, object names)
    cpdef Table collapsed(self, int repeats)


cdef Table new_table(dict columns, i64 size, object weights=*, frozenset gaps=*)
cpdef object taken(object cells, object rows)
cpdef object filled(i64 size, i64 first, i64 step=*)
cpdef Table concatenate(object batches)
