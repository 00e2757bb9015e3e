from rdfgrammar.native cimport Done, i64, u8p, u32

cdef enum:
    LAST_CODE = 0x10FFFF
    NO_CODE = 0x110000  # beyond either end of a text

# What an anchor can tell about the character on one side of it.
cdef enum Side:
    PLAIN, EDGE, LINE_FEED, WORD, ASCII_WORD, SIDE_COUNT

cdef i64 category_bit(u32 code) except -1 nogil
cdef Done learn_categories(u32 code) except -1 with gil
cdef i64 category_bits(u8p name, i64 size) noexcept nogil
cdef int side_of(u32 code) except -1 nogil
cdef Done has_case_in(u32 code, i64 low, i64 high) except -1 nogil
cdef Done learn_cases() except -1 with gil


# Moves `at[0]` past a character. Malformed bytes give some code, and are not read beyond `end`.
cdef inline u32 take_code(u8p* at, u8p end) noexcept nogil:
    cdef u32 code = at[0][0]
    cdef int following = (code >= 0xC0) + (code >= 0xE0) + (code >= 0xF0)
    at[0] += 1
    if following:
        code &= 0x3F >> following
        end = min(end, at[0] + following)
        while at[0] < end and at[0][0] & 0xC0 == 0x80:
            code = code << 6 | at[0][0] & 0x3F
            at[0] += 1
    return min(code, <u32>LAST_CODE)

cdef inline u32 code_at(u8p at, u8p end) noexcept nogil:
    return take_code(&at, end) if at < end else <u32>NO_CODE

cdef inline u32 code_before(u8p at, u8p text) noexcept nogil:
    cdef u8p start = at - 1
    if at == text:
        return NO_CODE
    while start > text and start > at - 4 and start[0] & 0xC0 == 0x80:
        start -= 1
    return take_code(&start, at)
