cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, Watch, i64, u8, u8p
from rdfgrammar.sparql.functions.calls cimport Call
from rdfgrammar.sparql.functions.cells cimport Arena, CellP, Cells
from rdfgrammar.sparql.functions.regex.automaton cimport Automaton
from rdfgrammar.sparql.functions.regex.program cimport Program
from rdfgrammar.sparql.functions.regex.spans cimport Spans
from rdfgrammar.sparql.functions.regex.syntax cimport Tree


@cython.final
cdef class Pattern:
    cdef Watch watch
    cdef Tree tree
    cdef Program program
    cdef Automaton automaton
    cdef Spans spans
    cdef vector[u8] source
    cdef vector[u8] flags
    cdef bint replaces, is_read, is_valid, has_program, is_translated
    cdef object compiled
    cdef i64 harmless_size

    cdef Done read(self, CellP source, CellP flags) except -1 nogil
    cdef Done search(self, CellP string, u8p at) except -1 nogil
    cdef Done test(self, Call call, CellP string, CellP out) except -1 nogil
    cdef Done replace(self, Call call, CellP string, CellP template, CellP out) except -1 nogil
    cdef Done translate(self, Call call) except -1
    cdef object matches(self, str text, bint wants_all)
    cdef Done test_by_library(self, Call call, CellP string, CellP out) except -1 with gil
    cdef Done replace_by_library(
        self, Call call, CellP string, CellP template, CellP out
    ) except -1 with gil
    cdef Done fill(self, Arena arena, CellP template, u8p text, void* match) except -1 nogil


cdef bint has_bytes(CellP cell, u8p text, i64 size) noexcept nogil
cdef Done write_group(Arena arena, void* match, i64 group) except -1 with gil
cdef Done choose_pattern(Call call, CellP source, CellP flags) except -1 with gil
cdef Done match(Call call, Cells given, CellP out) except -1 nogil
