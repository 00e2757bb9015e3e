cimport cython
from libcpp.vector cimport vector

from rdfgrammar.grammar.start cimport Edge, EdgeP, StartGraph
from rdfgrammar.native cimport Done, Watch, i64, i64p, u8, u32, u64, u64p
from rdfgrammar.paths.passages cimport Half, Passages
from rdfgrammar.paths.skeleta cimport Descent, Range, Skeleta
from rdfgrammar.succinct.keymap cimport KeyMap

cdef struct Wave:
    Range floods
    u32 number  # of its own flood, one of those
    i64 part


@cython.final
cdef class Search:
    cdef readonly Skeleta skeleta
    cdef StartGraph graph
    cdef Watch watch
    cdef Search opposite
    cdef int mode
    cdef vector[vector[u32]] routes
    cdef vector[u8] routed
    cdef bint scattered

    cdef vector[u64] queue  # vertex << STATE_BITS | state; everything visited stays in it
    cdef size_t head
    cdef size_t level_end
    cdef i64 evictions
    cdef vector[u64p] marks  # per state a bit per vertex, and one more set for the answers
    cdef vector[Wave] waves  # floods under way, each at one of its stripes
    cdef vector[Descent] descents  # rule instances with answers to list; offsets are absolute
    cdef KeyMap instances
    cdef KeyMap descended
    cdef KeyMap inner_answers

    # Only inside some graphs. A lookup is one of a vertex in a state, or of one part of a wave.
    cdef KeyMap whole_lookups  # the set of those whose edges keep their labels' skeleta
    cdef KeyMap other_lookups  # -> link into kept_skeleta
    cdef vector[u32] kept_skeleta
    cdef vector[u32] sifted
    cdef Passages passages
    cdef KeyMap spent_passages

    cdef i64 source
    cdef i64 goal
    cdef Edge goal_edge
    cdef bint reached
    cdef object kept
    cdef i64p pending
    cdef i64 pending_count
    cdef vector[i64] sources
    cdef vector[i64] targets
    cdef i64 answered
    cdef readonly i64 edges_touched

    cdef Done attach(self, StartGraph graph, Watch watch, int mode) except -1
    cdef Done explore(self, StartGraph graph, Watch watch) except -1
    cdef Done one_step(self, u64 item) except -1 nogil
    cdef bint meet(self, i64 source, i64 target) except -1 nogil
    cdef Done aim(self, i64 goal) except -1 nogil
    cdef Done reset(self) except -1 nogil
    cdef Done begin(self, i64 source) except -1 nogil
    cdef Done set_out(self, i64 source) except -1 nogil
    cdef i64 learned(self) noexcept nogil
    cdef bint idle(self) noexcept nogil
    cdef i64 advance(self) except -1 nogil
    cdef Done step(self) except -1 nogil
    cdef inline bint is_whole(self, u64 lookup) noexcept nogil
    cdef Done cross_variants(self, u64 lookup, u32 state, Range floods) except -1 nogil
    cdef Done sift(self, u64 lookup, u32 state, Range floods) except -1 nogil
    cdef Done relay(self, u32 vertex, u32 state) except -1 nogil
    cdef Done pass_on(self, u32 vertex, Half first, u32 state) except -1 nogil
    cdef inline bint marked(self, u32 kind, u32 vertex) noexcept nogil
    cdef Done find_routes(self, u32 state) except -1 nogil
    cdef Done flood(self, Range floods) except -1 nogil
    cdef Done wave(self) except -1 nogil
    cdef Done cross(self, EdgeP edge, u32 skeleton) except -1 nogil
    cdef Done enter(self, i64 base, u32 skeleton) except -1 nogil
    cdef Done descend(self) except -1 nogil
    cdef inline bint mark(self, u32 kind, u32 vertex) except -1 nogil
    cdef inline Done visit(self, u32 vertex, u32 state) except -1 nogil
    cdef inline Done answer(self, i64 node) except -1 nogil
