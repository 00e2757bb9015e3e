cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, Watch, i32, i64, u8p, u64
from rdfgrammar.sparql.functions.regex.program cimport Program

# A step to try at a place in the text, or if `step` is negative, the place to give back to a mark.
cdef struct Choice:
    i32 step
    i32 place


@cython.final
cdef class Spans:
    cdef Program program
    cdef Watch watch
    cdef bint is_full
    cdef vector[i32] marks
    cdef vector[u64] tried
    cdef vector[Choice] choices

    cdef Done find(self, u8p text, u8p text_end, u8p earliest, u8p end, bint is_retry) except -1 nogil
