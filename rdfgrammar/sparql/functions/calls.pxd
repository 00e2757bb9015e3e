cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, Watch, i64, u8p
from rdfgrammar.sparql.functions.cells cimport Arena, CellP, Cells
from rdfgrammar.sparql.functions.column cimport Column

cdef enum:
    ANY_NUMBER = 1 << 30  # of arguments


@cython.final
cdef class Context:
    cdef readonly Watch watch
    cdef readonly object base
    cdef readonly dict notes


@cython.final
cdef class Call:
    cdef Context context
    cdef Arena arena
    cdef i64 option
    cdef i64 count
    cdef i64 row
    cdef bint needs_gil
    cdef bint has_texts
    cdef u8p noise
    cdef object state
    cdef vector[CellP] given
    cdef vector[i64] steps


ctypedef Done (*RowFunction)(Call call, Cells given, CellP out) except -1 nogil


@cython.final
cdef class Function:
    cdef RowFunction row
    cdef i64 least
    cdef i64 most
    cdef i64 option
    cdef bint sees_errors

    cdef Done run(self, Call call, Column result, i64 end, bint has_gil) except -1 nogil


cdef Call new_call(Context context)
cdef Function function(RowFunction row, i64 least, i64 most, i64 option=*, bint sees_errors=*)
