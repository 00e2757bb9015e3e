cimport cython


@cython.final
cdef class Braces:
    cdef readonly Braces outer
    cdef readonly bint is_template
    cdef readonly list steps
    cdef readonly list filters
    cdef readonly dict names
    cdef readonly dict graphs
    cdef readonly list aggregates
    cdef readonly Py_ssize_t start
    cdef readonly Py_ssize_t last_aggregate
    cdef readonly Py_ssize_t first_blank
    cdef Py_ssize_t block
    cdef Py_ssize_t width
    cdef object graph
    cdef public object select


@cython.final
cdef class Reader:
    cdef readonly str text
    cdef readonly str noun
    cdef readonly object prefixes
    cdef readonly object respell
    cdef readonly object watch
    cdef readonly object base
    cdef readonly dict declared
    cdef readonly dict namespaces
    cdef dict iris
    cdef readonly dict variables
    cdef readonly list label_requests
    cdef readonly dict blocks
    cdef readonly set inserted
    cdef readonly Braces braces
    cdef readonly Py_ssize_t start
    cdef readonly Py_ssize_t end
    cdef readonly Py_ssize_t depth
    cdef public Py_ssize_t added_depth
    cdef Py_ssize_t serial

    cpdef str hidden_name(self)
    cdef object variable(self, str name)
