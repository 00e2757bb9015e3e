cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.string cimport memchr, memcmp, memcpy, strlen
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, u8, u8p, u32

cdef extern from *:
    """
    struct Cell {
        uint8_t* text;
        uint32_t size;
        uint8_t kind, datatype, scale, flags;
        union {
            __int128 amount;
            double real;
            struct { uint8_t* tag; int64_t tag_size; };
        };
    };
    """
    # Cython takes this for 64 bits, so a variable that holds one must be declared, never inferred.
    ctypedef long long i128 "__int128"

    # Only one of amount, real and the tag is held. cells.py says which.
    ctypedef struct Cell:
        u8p text
        u32 size
        u8 kind
        u8 datatype
        u8 scale
        u8 flags
        i128 amount
        double real
        u8p tag
        i64 tag_size

cdef extern from "<string.h>":
    void* memmem(const void* text, size_t size, const void* sought, size_t count) noexcept nogil

ctypedef Cell* CellP
ctypedef Cell** Cells
ctypedef i128* i128p

# In the order of ORDER BY, except that triple terms sort last, and the numbers in the order of
# promotion. A kind of literal is also the number of its primitive datatype.
cdef enum Kind:
    ERROR, TRIPLE, BLANK, IRI
    INTEGER, DECIMAL, FLOAT, DOUBLE
    BOOLEAN, DATE, DATE_TIME, DURATION, YEAR, YEAR_MONTH, TIME
    STRING, TAGGED, OTHER

cdef enum Derived:
    DATE_TIME_STAMP = 18, DAY_TIME_DURATION, YEAR_MONTH_DURATION

cdef enum Flag:
    BIG = 1  # an integer or decimal that `amount` cannot hold: it has its text, and `real` is near
    BARE = 2  # a computed decimal that is written without ".0"
    ZONED = 4  # a date or time with a time zone

# In this order, && is the minimum and || the maximum.
cdef enum Truth:
    NO, UNKNOWN, YES

cdef struct Datatype:
    u8p suffix
    i64 size
    u8 kind
    i128 least
    i128 most

ctypedef Datatype* DatatypeP


@cython.final
cdef class Arena:
    cdef vector[u8p] chunks
    cdef u8p draft
    cdef u8p at
    cdef u8p end
    cdef i64 chunk_size

    cdef Done grow(self, i64 count) except -1 nogil

cdef Done check_length(i64 size) except -1 nogil
cdef DatatypeP datatype_of(u8 number) noexcept nogil
cdef u8 datatype_number(u8p suffix, i64 size) noexcept nogil
cdef bint is_in_range(CellP integer, u8 datatype) noexcept nogil
cdef int truth(CellP cell) noexcept nogil
cdef Done write_character(Arena arena, u32 code) except -1 nogil
cdef Done write_hex(Arena arena, u8p source, i64 count, bint capitals) except -1 nogil


cdef inline bint is_number(CellP cell) noexcept nogil:
    return INTEGER <= cell.kind <= DOUBLE

cdef inline bint is_string(CellP cell) noexcept nogil:
    return STRING <= cell.kind <= TAGGED

# How many bytes of a tag, such as `--rtl`, give its direction.
cdef inline i64 direction_size(CellP cell) noexcept nogil:
    if cell.kind != TAGGED or cell.tag_size < 7:
        return 0
    return 5 if memcmp(cell.tag + cell.tag_size - 5, b"--", 2) == 0 else 0

cdef inline bint is_moment(CellP cell) noexcept nogil:
    return DATE <= cell.kind <= TIME and cell.kind != DURATION

cdef inline void reset(CellP cell, u8 kind) noexcept nogil:
    cell.text = NULL
    cell.size = cell.scale = cell.flags = 0
    cell.kind = cell.datatype = kind
    cell.amount = 0

cdef inline void set_exact(CellP cell, u8 kind, i128 amount, u8 scale) noexcept nogil:
    reset(cell, kind)
    cell.amount = amount
    cell.scale = scale

cdef inline void set_real(CellP cell, u8 kind, double real) noexcept nogil:
    reset(cell, kind)
    cell.real = <double><float>real if kind == FLOAT else real

cdef inline void set_boolean(CellP cell, bint value) noexcept nogil:
    set_exact(cell, BOOLEAN, value != 0, 0)

cdef inline void set_truth(CellP cell, int truth) noexcept nogil:
    set_exact(cell, ERROR if truth == UNKNOWN else BOOLEAN, truth == YES, 0)

cdef inline void set_text(CellP cell, u8 kind, const void* text, i64 size) noexcept nogil:
    reset(cell, kind)
    cell.text = <u8p>text
    cell.size = size

cdef inline int compare_bytes(u8p first, i64 size, u8p second, i64 other_size) noexcept nogil:
    cdef i64 shared = min(size, other_size)
    cdef int order = memcmp(first, second, shared) if shared else 0
    return (order > 0) - (order < 0) if order else (size > other_size) - (size < other_size)

cdef inline bint same_text(CellP a, CellP b) noexcept nogil:
    return a.size == b.size and memcmp(a.text, b.text, a.size) == 0

cdef inline bint same_tag(CellP a, CellP b) noexcept nogil:
    return a.tag_size == b.tag_size and (not a.tag_size or memcmp(a.tag, b.tag, a.tag_size) == 0)

cdef inline bint has_text(CellP cell, const char* text) noexcept nogil:
    return cell.size == strlen(text) and memcmp(cell.text, text, cell.size) == 0

cdef inline bint is_ascii(u8p text, i64 size) noexcept nogil:
    cdef u8 bits = 0
    for at in range(size):
        bits |= text[at]
    return bits < 0x80

# Where the sought bytes first occur, or null. On short texts, this beats memmem's preparations.
cdef inline u8p find_bytes(u8p text, i64 size, u8p sought, i64 count) noexcept nogil:
    cdef u8p last = text + size - count
    if count == 0:
        return text
    if size > 256:
        return <u8p>memmem(text, size, sought, count)
    while text <= last:
        text = <u8p>memchr(text, sought[0], last - text + 1)
        if not text or (text[count - 1] == sought[count - 1] and not memcmp(text, sought, count)):
            return text
        text += 1
    return NULL

cdef inline bint is_digit(u8 byte) noexcept nogil:
    return <u8>(byte - 48) < 10

cdef inline bint is_letter(u8 byte) noexcept nogil:
    return <u8>((byte | 32) - 97) < 26

cdef inline u8 lower(u8 byte) noexcept nogil:
    return byte | 32 if <u8>(byte - 65) < 26 else byte

cdef inline str decoded(CellP cell):
    return (<char*>cell.text)[:cell.size].decode("utf-8", "replace")

# The address of `count` more bytes of the arena's draft.
cdef inline u8p extend(Arena arena, i64 count) except NULL nogil:
    if arena.end - arena.at <= count:
        arena.grow(count)
    arena.at += count
    return arena.at - count

cdef inline Done write(Arena arena, const void* source, i64 count) except -1 nogil:
    memcpy(extend(arena, count), source, count)

cdef inline Done write_text(Arena arena, const char* text) except -1 nogil:
    write(arena, text, strlen(text))

cdef inline Done write_byte(Arena arena, u8 byte) except -1 nogil:
    extend(arena, 1)[0] = byte

# The draft becomes the text of a cell, and a new one begins.
cdef inline Done finish(Arena arena, CellP cell, u8 kind) except -1 nogil:
    extend(arena, 0)
    set_text(cell, kind, arena.draft, arena.at - arena.draft)
    arena.draft = arena.at

# The character at `at[0]`, which moves past it. Whatever the bytes, it stays within `end`.
cdef inline u32 next_character(u8p* at, u8p end) noexcept nogil:
    cdef u32 code = at[0][0]
    at[0] += 1
    if code < 0x80:
        return code
    code &= 0x1F if code < 0xE0 else 0x0F if code < 0xF0 else 0x07
    while at[0] < end and at[0][0] & 0xC0 == 0x80:
        code = code << 6 | at[0][0] & 0x3F
        at[0] += 1
    return code if 0x80 <= code < 0xD800 or 0xE000 <= code <= 0x10FFFF else 0xFFFD

# The draft becomes a string with the language of `model`.
cdef inline Done finish_like(Arena arena, CellP cell, CellP model) except -1 nogil:
    finish(arena, cell, model.kind)
    cell.tag, cell.tag_size = model.tag, model.tag_size

cdef inline Done write_string(Arena arena, str text) except -1:
    cdef Py_ssize_t size
    cdef const char* start = PyUnicode_AsUTF8AndSize(text, &size)
    write(arena, start, size)
