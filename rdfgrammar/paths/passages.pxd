cimport cython
from libcpp.vector cimport vector

from rdfgrammar.grammar.start cimport StartGraph
from rdfgrammar.grammar.unfolding cimport Unfolding
from rdfgrammar.native cimport Done, i64, u32

cdef struct Half:
    u32 far
    u32 number  # among the halves: its symbol less the real ones

ctypedef vector[Half]* Halves


@cython.final
cdef class Passages:
    cdef Unfolding outward
    cdef Unfolding inward
    cdef i64 real_symbols
    cdef vector[i64] relayed
    cdef vector[Half] first
    cdef vector[Half] second

    cdef Done attach(self, StartGraph graph) except -1
    cdef Done around(self, u32 vertex, bint inverse, Halves halves) except -1 nogil
    cdef Done collect(self, Unfolding arcs, u32 vertex, bint inverse, Halves halves) except -1 nogil
