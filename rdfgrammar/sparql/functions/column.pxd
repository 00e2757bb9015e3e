cimport cython

from rdfgrammar.native cimport Done, i64, i64p, u8, u8p, u64
from rdfgrammar.succinct.buffer cimport Buffer
from rdfgrammar.sparql.functions.cells cimport Arena, CellP

# A loop over fewer rows keeps the GIL, because getting it back can take milliseconds.
cdef enum:
    MANY_ROWS = 512


@cython.final
@cython.no_gc
cdef class Column:
    cdef CellP cells
    cdef i64 size
    cdef object owner
    cdef object index

    cdef Done gather(self, i64p rows, Column result) except -1 nogil
    cdef Done spell(self, Buffer out, i64p offsets) except -1 nogil
    cdef void hash_rows(self, bint floats, i64p out) noexcept nogil


@cython.final
cdef class TermReader:
    cdef Arena arena
    cdef u8p end
    cdef u8p backslash
    cdef u8p suffix
    cdef i64 suffix_size
    cdef u8 datatype

    cdef Done read_all(self, u8p data, i64 size, i64p offsets, Column column) except -1 nogil
    cdef Done read_literal(self, u8p text, u8p end, CellP cell) except -1 nogil


cdef Column new_column(i64 size, object owner)

cdef Done write_unescaped(Arena arena, u8p at, u8p end) except -1 nogil
cdef bint read_value(CellP cell, u8 datatype) noexcept nogil
cdef void give_datatype(CellP cell, u8 datatype, u8p suffix, i64 size) noexcept nogil
cdef Done finish_value(Arena arena, CellP cell, u8 datatype) except -1 nogil
cdef Done spell_term(Buffer out, CellP cell) except -1 nogil
cdef Done spell_quoted(Buffer out, u8p text, i64 size, u8p suffix, i64 suffix_size) except -1 nogil
cdef i64 innermost_object(CellP triple, CellP out) noexcept nogil
cdef u64 value_hash(CellP cell, bint floats) noexcept nogil
