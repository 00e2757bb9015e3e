cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, Watch, i64
from rdfgrammar.sparql.functions.cells cimport CellP
from rdfgrammar.sparql.functions.column cimport Column


@cython.final
cdef class Members:
    cdef CellP cells
    cdef bint floats
    cdef vector[i64] slots
    cdef vector[CellP] samples
    cdef vector[CellP] moments[2]  # without a zone, and with one

    cdef i64 probe(self, CellP value, bint same_kind, Watch watch) except -1 nogil
    cdef Done holds(self, CellP value, Watch watch) except -1 nogil
    cdef Done test(self, Column values, Column result, Watch watch) except -1 nogil
