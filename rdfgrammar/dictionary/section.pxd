cimport cython
from libc.string cimport memcmp
from libcpp.atomic cimport atomic

from rdfgrammar.dictionary.decoder cimport Decoder, Progress
from rdfgrammar.dictionary.identifiers cimport Identifiers
from rdfgrammar.dictionary.model cimport Model
from rdfgrammar.native cimport Done, Watch, i64, u8p, u32, u32p
from rdfgrammar.succinct.region cimport Region


# Entry `first + i` is `text[starts[i] : starts[i + 1] - 1]`. Those from `first + count` up to
# `limit` are empty. A block that is decoded only in part has its `limit` at `first + count`.
cdef struct Block:
    i64 first
    i64 count
    i64 limit
    u32p starts
    u8p text
    Progress progress
    Block* earlier  # a shorter part that it replaces, which another thread may still read

ctypedef Block* BlockPointer
ctypedef atomic[BlockPointer] Shelf
ctypedef atomic[u32] Hint

cdef enum:
    FEW = 256  # cells or entries that are not worth giving up the GIL for

cdef inline bint is_whole(Block* block) noexcept nogil:
    return block.count == block.progress.entries

cdef struct Text:
    u8p start
    i64 length

cdef inline bint same(Text a, Text b) noexcept nogil:
    return a.length == b.length and memcmp(a.start, b.start, a.length) == 0

cdef inline Text entry_text(Block* block, i64 entry) noexcept nogil:
    cdef i64 i = entry - block.first
    if i < 0 or i >= block.count:
        return Text(NULL, 0)
    return Text(block.text + block.starts[i], block.starts[i + 1] - block.starts[i] - 1)


@cython.final
cdef class Scratch:
    cdef Decoder decoder
    cdef Watch watch
    cdef Block block


@cython.final
cdef class Section:
    cdef Region region
    cdef Identifiers identifiers
    cdef i64 count
    cdef i64 blocks
    cdef i64 text_size
    cdef i64 model_size
    cdef i64 entry_width
    cdef i64 offset_width
    cdef i64 table
    cdef i64 body
    cdef Model model
    cdef Scratch spare

    cdef i64 first(self, i64 number) except -1 nogil
    cdef i64 offset(self, i64 number) except -1 nogil
    cdef i64 locate(self, i64 entry, i64 guess) except -1 nogil
    cdef Block* decode(self, i64 number, i64 last, Block* part, Scratch scratch) except NULL nogil
    cdef Scratch borrow(self)
    cdef Done give_back(self, Scratch scratch) except -1


@cython.final
cdef class Cache:
    cdef Section section
    cdef Shelf* shelves
    cdef i64 shelf_count
    cdef Hint* hints
    cdef int shift
    cdef i64 capacity
    cdef atomic[i64] offered

    cdef Block* peek(self, i64 entry) except? NULL nogil
    cdef i64 locate(self, i64 entry) except -1 nogil
    cdef Block* get(self, i64 number, i64 last, Scratch scratch) except NULL nogil
    cdef Cache current(self)
