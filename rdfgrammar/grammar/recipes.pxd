cimport cython
from libcpp.vector cimport vector

from rdfgrammar.grammar.rulebook cimport RuleBook
from rdfgrammar.grammar.selection cimport Selection
from rdfgrammar.native cimport Done, i64, u8, u32
from rdfgrammar.succinct.keymap cimport KeyMap

# The origins of an edge: zero, the first node that it derives, and then the nodes it is attached to.
cdef enum:
    ZERO, BASE, ATTACHED

# Where a recipe is for every node of an edge, and not for one.
cdef enum:
    EVERY = -1

# A node, as one of an edge's origins plus an offset.
cdef struct Place:
    i64 origin
    i64 offset

# An arc with this symbol, from places[first] to places[first + 1]. If the symbol is -1, an edge
# with this label to unfold at this node: its base is places[first], and its nodes follow.
cdef struct Step:
    i64 symbol
    u32 label
    int node
    size_t first

cdef struct Recipe:
    size_t first
    size_t end
    bint uses_base


@cython.final
cdef class Recipes:
    cdef RuleBook book
    cdef Selection selection
    cdef u8 direction
    cdef KeyMap numbers
    cdef vector[Recipe] recipes
    cdef vector[Step] steps
    cdef vector[Place] places

    cdef i64 number(self, u32 label, int node, int depth) except -1 nogil
    cdef Done write_arc(self, u32 label) except -1 nogil
    cdef Done write_rule(self, u32 label, int node, int depth) except -1 nogil
    cdef Done write_edge(self, i64 edge, int node, i64 known) except -1 nogil
    cdef bint leads_on(self, u32 label, int node) noexcept nogil
    cdef Place outer(self, i64 edge, Place place) noexcept nogil
