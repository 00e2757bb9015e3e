from rdfgrammar.native cimport Done, i64
from rdfgrammar.sparql.functions.calls cimport Call
from rdfgrammar.sparql.functions.cells cimport CellP, Cells

cdef Done is_of_kind(Call call, Cells given, CellP out) except -1 nogil
cdef Done lexical_form(Call call, Cells given, CellP out) except -1 nogil
cdef Done language(Call call, Cells given, CellP out) except -1 nogil
cdef Done direction(Call call, Cells given, CellP out) except -1 nogil
cdef Done has_direction(Call call, Cells given, CellP out) except -1 nogil
cdef Done datatype(Call call, Cells given, CellP out) except -1 nogil
cdef Done with_datatype(Call call, Cells given, CellP out) except -1 nogil
cdef Done with_language(Call call, Cells given, CellP out) except -1 nogil
cdef bint is_language(CellP tag, i64 longest) noexcept nogil
cdef Done iri(Call call, Cells given, CellP out) except -1 nogil
cdef Done resolve(Call call, CellP relative, CellP out) except -1 with gil
cdef Done blank_node(Call call, Cells given, CellP out) except -1 nogil
cdef Done uuid(Call call, Cells given, CellP out) except -1 nogil
