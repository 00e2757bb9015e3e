cimport cython

from rdfgrammar.container.membership_reader cimport MembershipReader
from rdfgrammar.grammar.arc_index cimport ArcIndex
from rdfgrammar.native cimport i64, i64p, u64
from rdfgrammar.succinct.keymap cimport KeyMap


@cython.final
cdef class Sieve:
    cdef public MembershipReader reader
    cdef ArcIndex overrides
    cdef tuple kept
    cdef i64p graphs
    cdef i64p graphs_end
    cdef i64p sets
    cdef i64p sets_end
    cdef i64 last_set
    cdef bint last_passed
    cdef KeyMap summaries

    cdef bint passes(self, i64 source, i64 symbol, i64 target) except -1 nogil
    cdef inline bint takes(self, i64 own) noexcept nogil
    cdef u64 summarize(self, i64 source) except 0 nogil
