from rdfgrammar.native cimport Done, u8, u8p
from rdfgrammar.sparql.functions.calls cimport Call
from rdfgrammar.sparql.functions.cells cimport CellP, Cells

# What comparing two values finds. An operator is the set of outcomes for which it holds.
cdef enum Outcome:
    INCOMPARABLE = 0  # an error
    LESS = 1
    EQUAL = 2
    GREATER = 4
    UNORDERED = 8  # as beside NaN

cdef int outcome(int sign) noexcept nogil
cdef int compare(CellP a, CellP b) noexcept nogil
cdef int compare_months(CellP a, CellP b) noexcept nogil
cdef bint is_within_a_zone(CellP a, CellP b) noexcept nogil
cdef int equal(CellP a, CellP b) noexcept nogil
cdef int equal_triples(CellP a, CellP b) noexcept nogil
cdef u8 sort_class(CellP cell) noexcept nogil
cdef int order(CellP a, CellP b) noexcept nogil
cdef int order_triples(CellP a, CellP b) noexcept nogil
cdef int next_in_order(u8p* at, u8p end) noexcept nogil
cdef int next_unescaped(u8p* at, u8p end) noexcept nogil
cdef Done ordered(Call call, Cells given, CellP out) except -1 nogil
cdef Done equals(Call call, Cells given, CellP out) except -1 nogil
cdef Done boolean_value(Call call, Cells given, CellP out) except -1 nogil
cdef Done is_in(Call call, Cells given, CellP out) except -1 nogil
cdef Done same_term(Call call, Cells given, CellP out) except -1 nogil
