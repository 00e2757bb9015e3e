cimport cython


@cython.final
@cython.no_gc
cdef class Variables:
    cdef readonly frozenset certain
    cdef readonly frozenset possible
    cdef readonly frozenset mentioned
    cdef readonly frozenset unsafe
    cdef readonly bint is_volatile
    cdef readonly bint has_exists

    cpdef Variables with_unsafe(self, frozenset unsafe)


cpdef Variables of_ends(object first, object second=*, object third=*)
cpdef frozenset joined(frozenset first, frozenset second)


@cython.final
cdef class Analysis:
    cdef dict known
    cdef list nodes

    cpdef Variables of(self, object node)
    cpdef Variables all(self, object nodes)
    cdef Variables work_out(self, object node)
    cdef Variables around(self, object node, Variables inner)
    cdef Variables group(self, tuple steps)
