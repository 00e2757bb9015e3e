cimport cython
from libcpp.vector cimport vector

from rdfgrammar.grammar.rulebook cimport RuleBook
from rdfgrammar.grammar.selection cimport Selection
from rdfgrammar.grammar.start cimport EdgeP, StartGraph
from rdfgrammar.native cimport i64, u32
from rdfgrammar.paths.sieve cimport Sieve
from rdfgrammar.succinct.keymap cimport KeyMap

cdef struct Partial:
    u32 label
    i64 first_slot
    size_t first_child
    size_t origins  # only of a large edge


@cython.final
cdef class Variants:
    cdef RuleBook book
    cdef Selection selection
    cdef Sieve sieve
    cdef u32 labels
    cdef u32 small
    cdef vector[u32] weights    # by label: the wanted edges of its derivation, up to small + 1
    cdef vector[Partial] partials
    cdef vector[u32] children   # of each partial, by edge of the right-hand side
    cdef i64 slots
    cdef vector[i64] origins    # of an edge: the first node that it derives, then its own nodes
    cdef vector[u32] stack
    cdef KeyMap by_children
    cdef KeyMap by_base

    cdef i64 size(self) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef u32 label(self, u32 variant) noexcept nogil
    cdef bint is_absent(self, u32 variant) noexcept nogil
    cdef i64 slot(self, u32 variant, u32 position) noexcept nogil
    cdef i64 of_edge(self, StartGraph graph, EdgeP edge) except -1 nogil
    cdef i64 child(self, u32 variant, i64 edge) except -1 nogil
    cdef i64 below(self, size_t origins, i64 edge) except -1 nogil
    cdef i64 judge(self, u32 label, size_t origins) except -1 nogil
    cdef inline i64 judge_arc(self, u32 label, i64 source, i64 target) except -1 nogil
    cdef inline i64 node(self, size_t origins, i64 edge, u32 position) noexcept nogil
    cdef i64 shared(self, u32 label, size_t first) except -1 nogil
    cdef i64 add(self, u32 label, size_t origins) except -1 nogil
