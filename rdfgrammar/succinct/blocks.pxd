cimport cython
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, i64p, u32, u32p, u64
from rdfgrammar.succinct.directory cimport Table
from rdfgrammar.succinct.region cimport Region
from rdfgrammar.succinct.tiles cimport Entry, TileCoder

# A decoded stripe: its entries sorted by key, other and tag. Cell c has the keys from
# first_key + (c << shift). The index begins with two words for each 32 cells: a bit for each that
# has entries, and where in the index the first of those says at which entry it begins.
cdef struct Block:
    Entry* entries
    u32p index
    i64p weight_before
    u32p by_tag
    u32 count
    u32 first_key
    u32 last_key
    u32 shift
    i64 size

ctypedef Block* BlockP

cdef struct Span:
    Block* block
    u32 first
    u32 end

# A table, once it is open, and a block for each stripe of each side.
cdef struct Opened:
    Table* table
    Block* blocks[2]


@cython.final
cdef class Tables:
    cdef Region region
    cdef list extents
    cdef list directories
    cdef TileCoder coder
    cdef vector[Opened] tables      # those of the extents, then their mirrors
    cdef u32 count
    cdef vector[Entry] spare
    cdef vector[u32] order
    cdef deque[BlockP] loaded
    cdef i64 budget
    cdef readonly i64 size
    cdef readonly i64 evictions

    cdef inline Table* table(self, u32 number) except NULL nogil
    cdef Done open(self, u32 number) except -1
    cdef Done fail(self) except -1 nogil
    cdef inline Block* block(self, u32 number, u32 side, i64 stripe) except NULL nogil
    cdef Done find(self, u32 number, u32 side, u64 key, Span* span) except -1 nogil
    cdef bint narrow(self, Span* span, i64 other, i64 tag) noexcept nogil
    cdef Done tagged(self, Block* block, u32 tag, Span* span) except -1 nogil
    cdef Done sort_by_tag(self, Block* block) except -1 nogil
    cdef void* allocate(self, Block* block, i64 size) except NULL nogil
    cdef Done load(self, Table* table, u32 side, i64 stripe, Block* block) except -1 nogil
    cdef Done read_tile(self, Table* table, u32 side, i64 tile, Block* block) except -1 nogil
    cdef u32p map_cells(self, Block* block) except NULL nogil
    cdef Done sort(self, Block* block) except -1 nogil
    cdef bint weigh(self, Table* table, i64 stripe, Block* block) noexcept nogil
    cdef void release(self, Block* block) noexcept nogil
