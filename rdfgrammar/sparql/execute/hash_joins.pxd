cimport cython

from rdfgrammar.native cimport Watch
from rdfgrammar.sparql.execute.tables cimport Table
from rdfgrammar.succinct.row_index cimport RowIndex


@cython.final
cdef class Index:
    cdef readonly Table table
    cdef readonly list keys
    cdef readonly RowIndex rows

    cpdef Table distinct_keys(self)
    cdef list key_columns(self, Table table)


cdef Table side_by_side(Table first, Table second)
cpdef Table carried(Table table, frozenset names, list keys)
cpdef Table row_joined(Table row, Table kept, Table other, list keys, frozenset names)
