cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, Watch, i64, u8, u8p
from rdfgrammar.sparql.functions.calls cimport Call
from rdfgrammar.sparql.functions.cells cimport Arena, Cell, CellP, Cells


@cython.final
cdef class Pattern:
    cdef bint replaces
    cdef Cell source
    cdef Cell flags
    cdef bint ignores_case, is_quoted, dots_all
    cdef bint is_plain, has_dots, at_start, at_end
    cdef vector[u8] steps
    cdef u8p start
    cdef u8p end
    cdef bint is_translated, is_valid, matches_empty
    cdef object compiled
    cdef object search
    cdef i64 harmless_size
    cdef i64 group_count

    cdef Done read(self, CellP source, CellP flags) except -1 nogil
    cdef Done read_plain(self, u8p at, u8p end) except -1 nogil
    cdef bint is_idle(self, u8p at, u8p end) noexcept nogil
    cdef bint suits(self, CellP string) noexcept nogil
    cdef Done find(self, u8p at, CellP string, Watch watch) except -1 nogil
    cdef u8p end_of_match(self, u8p at, u8p end) noexcept nogil
    cdef Done translate(self, Call call) except -1
    cdef object matches(self, Call call, str text, bint wants_all)
    cdef Done test(self, Call call, CellP string, CellP out) except -1 nogil
    cdef Done test_translated(self, Call call, CellP string, CellP out) except -1 with gil
    cdef Done replace(self, Call call, CellP string, CellP template, CellP out) except -1 nogil
    cdef Done replace_translated(
        self, Call call, CellP string, CellP template, CellP out
    ) except -1 with gil
    cdef Done fill(self, Arena arena, CellP template, void* match) except -1 nogil


cdef Done write_group(Arena arena, void* match, i64 group) except -1 with gil
cdef Done match(Call call, Cells given, CellP out) except -1 nogil
