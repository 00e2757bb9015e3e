from rdfgrammar.native cimport Done, u8p
from rdfgrammar.sparql.functions.calls cimport Call
from rdfgrammar.sparql.functions.cells cimport CellP, Cells

cdef bint are_compatible(Cells given) noexcept nogil
cdef void set_part(CellP out, CellP whole, u8p start, u8p end) noexcept nogil
cdef Done length(Call call, Cells given, CellP out) except -1 nogil
cdef u8p skip(u8p at, u8p end, double characters) noexcept nogil
cdef Done substring(Call call, Cells given, CellP out) except -1 nogil
cdef Done change_case(Call call, Cells given, CellP out) except -1 nogil
cdef Done write_other_case(Call call, CellP string) except -1 with gil
cdef Done has_affix(Call call, Cells given, CellP out) except -1 nogil
cdef Done contains(Call call, Cells given, CellP out) except -1 nogil
cdef Done part_beside(Call call, Cells given, CellP out) except -1 nogil
cdef Done encode_for_uri(Call call, Cells given, CellP out) except -1 nogil
cdef Done concat(Call call, Cells given, CellP out) except -1 nogil
cdef Done language_matches(Call call, Cells given, CellP out) except -1 nogil
cdef Done digest(Call call, Cells given, CellP out) except -1 with gil
