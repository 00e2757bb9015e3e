cimport cython
from libcpp.vector cimport vector

from rdfgrammar.compress.digrams cimport DigramQueue
from rdfgrammar.compress.graph cimport NodeP, Shape, WorkGraph
from rdfgrammar.native cimport Done, Watch, u32, u32p, u64

cdef struct Incidence:
    u32 label
    u32 position
    u32 edge

ctypedef Incidence* IncidenceP

# An edge of a group. ``lead`` is the place of its first node that the group does not share.
cdef struct Sibling:
    u32 lead
    u32 edge
    u32 rank
    u32p attached
    NodeP nodes

cdef struct Arrival:
    u32 place
    u32 node
    u32 position
    u32 edge

cdef struct Pair:
    u64 key
    u32 rank
    u32 first
    u32 second

cdef struct Link:
    u32 edge
    u32 label
    u32 tag
    u32 previous


@cython.final
cdef class NodePairing:
    cdef WorkGraph graph
    cdef DigramQueue queue
    cdef Shape shape
    cdef Watch watch
    cdef u32 max_rank
    cdef bint unary_at_pins
    cdef bint sorts_edges
    cdef bint missed_pairs
    cdef object order_array, incidence_array
    cdef u32p order
    cdef IncidenceP incidences
    cdef vector[Arrival] arrivals
    cdef vector[u32] label_counts, groups
    cdef vector[Pair] alike
    cdef vector[Sibling] siblings

    cdef inline bint pairs_at(self, u32 node, u32 rank) noexcept nogil
    cdef u64 lay_out(self) noexcept nogil
    cdef Done pair_all(self) except -1 nogil
    cdef Done arrive(self, u32 edge) except -1 nogil
    cdef Done pair_arrivals(self, u32 label) except -1 nogil
    cdef u32 sweep(self, NodeP node, size_t wanted) noexcept nogil
    cdef Done pair_at(self, NodeP node, u32 old, u32 new) except -1 nogil
    cdef Done order_group(self, u32 group) except -1 nogil
    cdef inline Done pair_within(self, NodeP node, u32 group) except -1 nogil
    cdef inline Done pair_across(self, NodeP node, u32 left, u32 right) except -1 nogil
    cdef inline bint is_unary(self, u32 group) noexcept nogil
    cdef inline Done offer(self, NodeP node, u32 one, u32 other, bint unary) except -1 nogil
    cdef Done match_alike(self) except -1 nogil


@cython.final
cdef class ParallelPairing:
    cdef WorkGraph graph
    cdef DigramQueue queue
    cdef Shape shape
    cdef u32 max_rank
    cdef bint missed_pairs
    cdef vector[u32] newest
    cdef vector[Link] links

    cdef inline bint takes(self, u32 edge) noexcept nogil
    cdef Done pair_all(self, Watch watch) except -1 nogil
    cdef Done arrive(self, u32 edge) except -1 nogil
