cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, Watch, i32, i64, u8, u8p

cdef enum:
    ENDLESS = 0x7FFFFFFF  # repeats, which is more than any text has characters

# syntax.py says what the fields of each are.
cpdef enum Shape:
    RANGE, CATEGORY_SET, CLASS, ANCHOR, SEQUENCE, GROUP, REPEAT, REFERENCE, VERBATIM

cpdef enum Trait:
    FOLDS = 1
    NEGATED = 2
    SUBTRACTED = 4
    LAZY = 8
    POSSESSIVE = 16
    MAY_BE_EMPTY = 32

cpdef enum Anchor:
    TEXT_START, TEXT_END, LINE_START, LINE_END, BOUNDARY, INSIDE, ASCII_BOUNDARY, ASCII_INSIDE

cdef enum Mode:
    IGNORE_CASE = 1
    DOT_ALL = 2
    MULTILINE = 4
    SPACED = 8
    ASCII_ONLY = 16

cdef struct Node:
    u8 shape
    u8 traits
    i32 low
    i32 high
    i32 child
    i32 next
    i32 size

ctypedef Node* NodeP


@cython.final
cdef class Tree:
    cdef Watch watch
    cdef vector[Node] nodes
    cdef vector[u8] source
    cdef vector[u8p] names
    cdef i32 root
    cdef i32 group_count
    cdef bint is_valid, is_regular, is_quoted, subtracts
    cdef int modes, depth
    cdef u8p at
    cdef u8p end

    cdef Done read(self, u8p source, i64 size, u8p flags, i64 flag_count) except -1 nogil
    cdef Done copy(self, u8p at, u8p end, bint drops_spaces) except -1 nogil
    cdef Done refuse(self, bint is_deep) except -1 with gil
    cdef i32 fail(self) noexcept nogil
    cdef u8 peek(self, i64 ahead=*) noexcept nogil
    cdef bint take(self, const char* text) noexcept nogil
    cdef i32 add(self, u8 shape, i64 low, i64 high, u8 traits) except -1 nogil
    cdef i32 adopt(self, i32 parent, i32 last, i32 child) except -1 nogil
    cdef i32 branches(self, i32 group) except -1 nogil
    cdef i32 sequence(self) except -1 nogil
    cdef Done skip_comments(self) noexcept nogil
    cdef i64 number(self, int base, i64 least, i64 most) noexcept nogil
    cdef i32 repeated(self, i32 atom) except -1 nogil
    cdef i32 atom(self) except -1 nogil
    cdef i32 group(self) except -1 nogil
    cdef Done name(self, const char* closer, bint is_new) except -1 nogil
    cdef i32 escape(self) except -1 nogil
    cdef i32 character(self, i64 code) except -1 nogil
    cdef i32 member(self) except -1 nogil
    cdef i32 braced(self, u8 letter) except -1 nogil
    cdef i32 look_up(self, u8p name, i64 size, bint is_block) except -1 with gil
    cdef i32 known_class(self, const char* text, bint is_negated) except -1 nogil
    cdef i32 character_class(self) except -1 nogil


cdef int mode_of(u8 letter) noexcept nogil
