from rdfgrammar.native cimport Done, i64, u8
from rdfgrammar.sparql.functions.calls cimport Call
from rdfgrammar.sparql.functions.cells cimport Arena, CellP, Cells, i128
from rdfgrammar.sparql.functions.timeline cimport FieldsP

cdef enum Field:
    OF_YEAR, OF_MONTH, OF_DAY, OF_HOURS, OF_MINUTES, OF_SECONDS

cdef Done field(Call call, Cells given, CellP out) except -1 nogil
cdef bint has_field(u8 kind, i64 place) noexcept nogil
cdef Done time_zone(Call call, Cells given, CellP out) except -1 nogil
cdef Done write_padded(Arena arena, u8 mark, i64 number, i64 width) except -1 nogil
cdef Done write_seconds(Arena arena, FieldsP fields, i64 width) except -1 nogil
cdef Done set_moment(Arena arena, FieldsP fields, u8 kind, CellP out) except -1 nogil
cdef Done write_part(Arena arena, i128 amount, i64 scale, u8 letter) except -1 nogil
cdef Done set_duration(
    Arena arena, i128 months, CellP seconds, u8 datatype, CellP out
) except -1 nogil
cdef Done add_times(Arena arena, CellP a, CellP b, int sign, CellP out) except -1 nogil
cdef Done move(Arena arena, CellP moment, CellP duration, int sign, CellP out) except -1 nogil
