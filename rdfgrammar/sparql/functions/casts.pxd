from rdfgrammar.native cimport Done, i64, u8
from rdfgrammar.sparql.functions.calls cimport Call
from rdfgrammar.sparql.functions.cells cimport Arena, CellP, Cells

cdef enum Textual:
    NORMALIZED, TOKEN, LANGUAGE, NAME_TOKEN, NAME, NC_NAME, ANY_URI
    HEX, BASE64, MONTH_DAY, MONTH, DAY_OF_MONTH

cdef bint is_space(u8 byte) noexcept nogil
cdef void set_trimmed(CellP out, CellP string) noexcept nogil
cdef Done to_value(Call call, Cells given, CellP out) except -1 nogil
cdef Done to_number(Call call, CellP source, u8 kind, CellP out) except -1 nogil
cdef bint fits_duration(CellP duration) noexcept nogil
cdef Done to_duration(Call call, CellP source, CellP out) except -1 nogil
cdef Done to_string(Call call, Cells given, CellP out) except -1 nogil
cdef bint has_datatype(CellP literal, i64 datatype) noexcept nogil
cdef Done to_text(Call call, Cells given, CellP out) except -1 nogil
cdef Done replace_spaces(Arena arena, CellP string, bint collapses) except -1 nogil
cdef Done to_recurring_date(Call call, CellP source, CellP out) except -1 nogil
cdef Done recode(Call call, CellP source, CellP out) except -1 with gil
cdef bint is_valid(CellP string, i64 datatype) noexcept nogil
cdef bint is_name(CellP string, i64 datatype) noexcept nogil
cdef bint is_base64(CellP string) noexcept nogil
cdef bint is_recurring_date(CellP string, i64 datatype) noexcept nogil
