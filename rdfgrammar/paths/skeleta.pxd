cimport cython
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from rdfgrammar.grammar.rulebook cimport RuleBook
from rdfgrammar.grammar.selection cimport Selection
from rdfgrammar.native cimport Done, Watch, i64, i64p, u8, u8p, u32, u32p, u64
from rdfgrammar.paths.variants cimport Variants
from rdfgrammar.succinct.keymap cimport KeyMap

cdef enum:
    EMPTY = 1
    STATE_BITS = 16
    STATE_MASK = 0xFFFF
    # An exit is (place << 1 | is a hub) << STATE_BITS | state; a place is a position or a hub node.
    TO_HUB = 0x10000
    PLACE_SHIFT = 17

ctypedef vector[u64]* Words

cdef struct Range:
    u32 first
    u32 end

cdef struct Skeleton:
    Range exits
    Range answers
    Range descents
    i64 span

cdef struct Descent:
    i64 offset
    u32 skeleton

# A skeleton that applies to every edge with a label.
cdef struct Flood:
    u32 label
    u32 skeleton

cdef struct Move:
    u32 target
    u32 symbols
    bint inverse

# A skeleton being built: where it goes when done, and where its part of each stack begins.
cdef struct Draft:
    u32 label
    u32 variant
    u32p home
    u64 serial
    u32 visits
    u32 exits
    u32 answers
    u32 descents

cdef struct Visit:
    u32 state
    i64 incidence
    i64 end


@cython.final
cdef class Skeleta:
    cdef RuleBook book
    cdef Selection selection
    cdef Variants variants
    cdef Watch watch
    cdef object kept
    cdef u32 states
    cdef vector[vector[Move]] moves
    cdef vector[u32] initial
    cdef vector[u8] accepting
    cdef vector[u8] leaves_hubs
    cdef u8p matches
    cdef i64 symbols

    cdef vector[Skeleton] skeleta
    cdef vector[u64] exits
    cdef vector[u64] answers
    cdef vector[Descent] descents
    cdef vector[Flood] floods
    cdef vector[u32p] known
    cdef KeyMap known_floods
    cdef KeyMap known_sources
    cdef KeyMap known_partials  # slot and state -> link into partial_homes
    cdef deque[u32] partial_homes
    cdef u32 absent_home
    cdef KeyMap partial_floods

    cdef vector[Draft] drafts
    cdef vector[Visit] visits
    cdef vector[u64] new_exits
    cdef vector[u64] new_answers
    cdef vector[Descent] new_descents
    cdef KeyMap visited
    cdef KeyMap spreading
    cdef u64 serials
    cdef vector[u8] touched

    cdef inline u32p home(self, u32 variant, u32 position, u32 state) except NULL nogil
    cdef u32p partial_home(self, u32 variant, u32 position, u32 state) except NULL nogil
    cdef inline u32 label_of(self, u32 variant) noexcept nogil
    cdef inline i64 child(self, u32 variant, i64 edge) except -1 nogil
    cdef i64 flooding(self, Range floods, u32 variant) except -1 nogil
    cdef u32 known_flood(self, Range floods, u32 variant) noexcept nogil
    cdef i64 entering(self, u32 variant, u32 position, u32 state) except -1 nogil
    cdef i64 leaving(self, u32 variant, i64 offset) except -1 nogil
    cdef Done from_hub(self, u32 hub, u32 state, Range* floods) except -1 nogil
    cdef Done from_anywhere(self, Range* floods) except -1 nogil
    cdef Done spread(self, u32 first) except -1 nogil
    cdef i64 size(self) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef Done begin(self, u32 variant, u32p home) except -1 nogil
    cdef Done begin_at(self, u32 variant, u32 position, u32 state, u32p home) except -1 nogil
    cdef Done take_moves(self, u32 label, u32 state, bint inverse) except -1 nogil
    cdef Done expand(self, u32 node, u32 state) except -1 nogil
    cdef Done reach(self, u32 node, u32 state) except -1 nogil
    cdef Done cross(self, i64 edge, u32 skeleton) except -1 nogil
    cdef i64 complete(self) except -1 nogil
    cdef i64 finish(self) except -1 nogil
