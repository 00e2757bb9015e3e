cimport cython

from rdfgrammar.native cimport Done, i64, u8, u8p


@cython.final
cdef class Buffer:
    cdef bytearray storage
    cdef u8p start
    cdef i64 size
    cdef i64 capacity

    cdef u8p extend(self, i64 count) except NULL nogil
    cdef Done write(self, const void* source, i64 count) except -1 nogil
    cdef Done text(self, const char* source) except -1 nogil
    cdef Done byte(self, u8 value) except -1 nogil
    cdef Done resize(self, i64 capacity) except -1
