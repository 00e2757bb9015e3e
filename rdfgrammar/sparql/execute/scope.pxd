cimport cython

from rdfgrammar.native cimport Watch
from rdfgrammar.sparql.execute.ids cimport Ids
from rdfgrammar.sparql.execute.tables cimport Table, Wanted


@cython.final
cdef class Run:
    cdef readonly object snapshot
    cdef readonly Watch watch
    cdef readonly Ids ids
    cdef readonly dict homes
    cdef readonly Table unit
    cdef readonly dict notes
    cdef public object named  # the graphs that GRAPH may read; None is all
    cdef public str base
    cdef public bint allow_fetch
    cdef public object functions  # finds a user's function by its IRI
    cdef public object tracer
    cdef public object solutions  # how many have been numbered for BNODE()
    cdef object made_context


@cython.final
cdef class Scope:
    cdef readonly Run run
    cdef readonly object view
    cdef readonly str graph
    cdef readonly frozenset fixed
    cdef readonly Table unit
    cdef readonly dict notes

    cdef Scope copy(self)
    cpdef Scope fixing(self, object fixed)
    cpdef Wanted wanting(self, object names, int repeats)
    cpdef object per_graph(self, object tables)


cdef class Operator:
    cdef public frozenset certain
    cdef public frozenset possible
    cdef public frozenset mentioned
    cdef public frozenset unsafe

    cpdef object run(self, Scope scope, Table seed, Wanted wanted)
    cdef object safely(self, Scope scope, Table seed, Wanted wanted)
    cpdef double fan_out(self, Scope scope, Table seed) except -1


cdef class Wrapper(Operator):
    cdef readonly Operator inner

    cpdef double fan_out(self, Scope scope, Table seed) except -1
