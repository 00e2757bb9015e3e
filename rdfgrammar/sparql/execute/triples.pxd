cimport cython

from rdfgrammar.native cimport i64
from rdfgrammar.sparql.execute.scope cimport Operator, Scope
from rdfgrammar.sparql.execute.tables cimport Table, Wanted


@cython.final
cdef class Findings:
    cdef double size  # negative until it is known
    cdef list kept  # all matches, if a probe has seen them
    cdef i64 asked  # rows looked up so far
    cdef dict fan_outs
    cdef dict held


cdef class Pattern(Operator):
    cdef readonly object subject
    cdef readonly object object
    # The names of the ends that are variables.
    cdef readonly str first
    cdef readonly str last
    cdef readonly list names
    cdef public double check

    cdef Findings findings(self, Scope scope)
    cdef bint has_subject(self, Table table) except -1
    cdef bint has_object(self, Table table) except -1
    cdef object found(self, Scope scope, Table keys, Wanted wanted)
    cdef object held(self, Scope scope, Table seed, Wanted wanted)
    cpdef double fan_out(self, Scope scope, Table seed) except -1
    cpdef double size(self, Scope scope) except -1
    cpdef object ends(self, Scope scope, object end, Table keys)
    cpdef Table table_of(self, Scope scope, list found, i64 size)
