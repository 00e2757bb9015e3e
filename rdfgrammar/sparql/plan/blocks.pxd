cimport cython

from rdfgrammar.sparql.plan.variables cimport Analysis


@cython.final
cdef class Block:
    cdef public list patterns
    cdef public list conditions
    cdef public object wall


cpdef list blocks_of(object group, Analysis variables)
cpdef bint is_closed(Block block, Analysis variables) except -1
