cimport cython

from rdfgrammar.native cimport i64
from rdfgrammar.sparql.execute.scope cimport Scope
from rdfgrammar.sparql.execute.tables cimport Table


@cython.final
cdef class Values:
    cdef readonly object column
    cdef readonly object rows

    cpdef object places(self, i64 size)
    cpdef object spread(self, object facts, i64 size)


cdef class Expression:
    cdef readonly frozenset mentioned
    cdef readonly tuple arguments
    cdef readonly bint is_volatile
    cdef readonly bint has_exists
    cdef public object source

    cpdef Values values(self, Scope scope, Table table)
    cpdef object truths(self, Scope scope, Table table)
