cimport cython

from rdfgrammar.native cimport Watch, i64
from rdfgrammar.succinct.interner cimport Interner


cpdef tuple distinct_ids(object ids)


@cython.final
cdef class Ids:
    cdef readonly object snapshot
    cdef Watch watch
    cdef dict constants
    cdef Interner interner

    cdef Interner own(self)
    cpdef object constant(self, str term, int home)
    cpdef object at(self, int home, object cells)
    cpdef object keys(self, object cells)
    cpdef object strings(self, object cells)
    cdef object with_extra(self, list columns)
