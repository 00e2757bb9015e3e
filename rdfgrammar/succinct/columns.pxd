cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64
from rdfgrammar.succinct.coder cimport Model
from rdfgrammar.succinct.region cimport Region

ctypedef vector[i64] Column
ctypedef Column* Columns


@cython.final
cdef class Cursor:
    cdef readonly Region region
    cdef readonly i64 offset

    cpdef Done require(self, bint condition, str cause) except -1
    cpdef i64 varint(self) except -1
    cdef Model model(self, i64 length, i64 contexts)
    cdef Done read_pack(self, Columns columns, i64 count) except -1
