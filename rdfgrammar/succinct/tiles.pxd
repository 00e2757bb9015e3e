cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, u32, u32p
from rdfgrammar.succinct.coder cimport Distributions, Encoder, Stream

cdef enum:
    # The first context of each kind, and how many there are.
    GAP = 0
    TAG = 4
    RUN = 20
    JUMP = 22
    CONTEXTS = 38

cdef struct Entry:
    u32 key
    u32 other
    u32 tag

ctypedef Entry* Entries

# How one table's tiles are coded. An entry's key is its row, or its column if transposed.
cdef struct Style:
    u32 tags
    u32 other_bits
    bint paired
    bint transposed
    bint diagonal

cdef struct Trail:
    u32 key
    u32 other
    u32 scale


@cython.final
cdef class TileCoder:
    cdef Style style
    cdef vector[Trail] trails
    cdef vector[u32] trodden

    cdef Done begin(self) except -1 nogil
    cdef inline u32 expected(self, u32 key, u32 tag) noexcept nogil
    cdef inline Done leave_trail(self, Entry entry, u32 jump) except -1 nogil
    cdef bint read(self, Stream stream, Distributions model, Entry* out, i64 count) except -1 nogil
    cdef Done write_tile(self, Encoder encoder, u32p keys, u32p others, u32p tags, i64 count) except -1 nogil
