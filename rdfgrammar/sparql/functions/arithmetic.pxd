from rdfgrammar.native cimport Done, i64, u8
from rdfgrammar.sparql.functions.calls cimport Call
from rdfgrammar.sparql.functions.cells cimport CellP, Cells

ctypedef double (*RealFunction)(double) noexcept nogil

cdef Done calculate(Call call, u8 sign, CellP a, CellP b, CellP out) except -1 nogil
cdef bint multiply_amounts(CellP a, CellP b, u8 kind, CellP out) noexcept nogil
cdef bint divide_amounts(CellP a, CellP b, CellP out) noexcept nogil
cdef Done calculate_long(
    Call call, u8 sign, CellP a, CellP b, u8 kind, CellP out
) except -1 with gil
cdef object decimal_context(Call call, i64 digits)
cdef object as_decimal(Call call, CellP number)
cdef Done set_long(Call call, object value, u8 kind, CellP out) except -1
cdef Done operate(Call call, Cells given, CellP out) except -1 nogil
cdef Done change_sign(Call call, CellP number, bint negates, CellP out) except -1 nogil
cdef Done absolute(Call call, Cells given, CellP out) except -1 nogil
cdef Done make_whole(Call call, Cells given, CellP out) except -1 nogil
cdef Done make_long_whole(Call call, CellP number, CellP out) except -1 with gil
cdef Done random_number(Call call, Cells given, CellP out) except -1 nogil
cdef Done pi(Call call, Cells given, CellP out) except -1 nogil
cdef Done of_double(Call call, Cells given, CellP out) except -1 nogil
cdef Done of_two_doubles(Call call, Cells given, CellP out) except -1 nogil
