cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, i64p, u8p
from rdfgrammar.sparql.functions.calls cimport Call, Context
from rdfgrammar.sparql.functions.cells cimport Cell, CellP
from rdfgrammar.sparql.functions.column cimport Column

cdef enum Fold:
    SUM, AVERAGE, LEAST, MOST, SAMPLE, JOIN

cdef struct Room:
    u8p start
    i64 size

# The rows and the weights may be null.
cdef struct Batch:
    i64 size
    i64p groups
    i64p rows
    i64p weights

ctypedef Batch* BatchP


@cython.final
cdef class Accumulator:
    cdef int fold
    cdef Context context
    cdef bytes separator
    cdef u8p between
    cdef i64 between_size
    cdef bint is_finished
    cdef vector[Cell] totals
    cdef vector[i64] counts
    cdef vector[Room] rooms

    cdef Done reach(self, i64 group_count) except -1
    cdef Done add_row(self, Call call, BatchP batch, i64 at, Column values) except -1 nogil
    cdef Done add_number(self, Call call, i64 group, CellP value, i64 weight) except -1 nogil
    cdef Done add_text(self, i64 group, CellP value, i64 weight) except -1 nogil
    cdef Done keep(self, i64 group) except -1 nogil
    cdef u8p room(self, i64 group, i64 size) except NULL nogil
