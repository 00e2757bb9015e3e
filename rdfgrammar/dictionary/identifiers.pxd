cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, u8, u8p
from rdfgrammar.succinct.region cimport Region


# The identifiers of one width and length, which lie side by side.
cdef struct Rack:
    i64 bits  # of a digit
    i64 digits
    i64 first  # number
    i64 offset


@cython.final
cdef class Identifiers:
    cdef Region region
    cdef vector[Rack] racks
    cdef i64 count

    cdef Done read(self, i64 number, int bits, vector[u8]* digits) except -1 nogil
