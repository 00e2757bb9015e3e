cimport cython
from libcpp.vector cimport vector

from rdfgrammar.dictionary.blocks cimport is_digit
from rdfgrammar.native cimport Done, i64, u8, u8p, u16, u32, u32p, u64, u64p

# A step is a phrase, named by its group, or one of these.
cdef enum:
    CLASSES = 256  # groups, and contexts after a phrase
    ALIGNED = 256
    MIDDLE = 257
    SUFFIX = 258
    NUMBER = 259
    NUMBER_AND_REST = 260
    DIGITS = 261
    REFERENCE = 262
    TRIMMED = 263
    WIDTH = 264  # symbols in each table but the phrase tables

# The first table of each family.
cdef enum:
    AFTER_BYTE = 0
    AFTER_ALIGNED = 256
    AFTER_EMPTY = 512
    AFTER_NUMBER = 513
    BACK = 514
    OFFSET = 524
    LENGTH = 536
    PREFIX_LENGTH = 542
    RUN = 566
    DELTA = 567
    LATER_RUN = 579
    AFTER_IDENTIFIER = 594
    STYLE = 600
    DIGIT_COUNT = 602
    UUID_DIGIT = 608
    DISTANCE = 610
    TRIM = 622
    PHRASE = 638
    TABLES = PHRASE + CLASSES

# Format 1 has only the first tables, and their first symbols.
cdef enum:
    FIRST_TABLES = 579
    FIRST_WIDTH = 261

cdef enum:
    PRECISION = 22
    DIRECT = 128  # numbers below this are symbols; larger ones share four symbols an octave
    MAX_PHRASE = 64
    PHRASE_ROOM = 2 * MAX_PHRASE
    SLOT = 16  # a phrase up to this length is found without a second look-up
    WEIGHTS = 64
    MAX_PHRASES = 1 << 17
    MAX_DIGITS = 18
    MOST_RANDOM = 4096  # digits in one step
    CLOCK = 128  # added to the number of a run of digits that begins a time of day
    STAYS = 8  # added to a reference's style if the next one counts from where this one did
    RAW = 1 << 30  # marks an item of a parse that is bits: RAW | count << PRECISION | value


cdef inline int bit_length(u64 value) noexcept nogil:
    cdef int bits = 0
    while value >= 16:
        value >>= 4
        bits += 4
    return bits + (0x4444444433332210ULL >> 4 * value & 7)

# About 16 log₂, in integers so that every machine makes the same choices.
cdef inline i64 log_sixteenths(u64 value) noexcept nogil:
    cdef int bits = bit_length(value) - 1
    cdef i64 fraction = (value << 8 >> bits) - 256
    return 16 * bits + (fraction + fraction * (256 - fraction) // 740 + 8 >> 4)

cdef inline bint is_context(u32 table) noexcept nogil:
    return table < BACK or AFTER_IDENTIFIER <= table < STYLE

cdef inline int back_table(int kind, bint at_start) noexcept nogil:
    return BACK + 2 * (kind - ALIGNED) + at_start

cdef inline int offset_table(i64 source_length) noexcept nogil:
    return OFFSET + min(bit_length(source_length), 11)

cdef inline int length_table(int kind, i64 back) noexcept nogil:
    return LENGTH + 2 * (kind - ALIGNED) + (back > 2)

cdef inline int prefix_table(i64 last_prefix) noexcept nogil:
    return PREFIX_LENGTH + min(last_prefix >> 2, 23)

cdef inline int trim_table(i64 last_trim) noexcept nogil:
    return TRIM + min(last_trim, 15)

cdef inline int delta_table(u64 last_delta, i64 back) noexcept nogil:
    return DELTA + (11 if back > 1 else min(bit_length(last_delta), 10))

cdef inline int run_table(int last_run) noexcept nogil:
    last_run &= 15
    return LATER_RUN + last_run - 1 if last_run else RUN

cdef inline int distance_table(u64 last_distance) noexcept nogil:
    return DISTANCE + min(bit_length(last_distance), 11)

# The seconds of "hh:mm:ss", or -1. The text ends with a newline.
cdef inline i64 clock_seconds(u8p text) noexcept nogil:
    cdef i64 seconds = 0
    for at in range(0, 9, 3):
        if not (48 <= text[at] <= 53 and is_digit(text[at + 1])) or (at < 6 and text[at + 2] != 58):
            return -1
        seconds = 60 * seconds + 10 * (text[at] - 48) + text[at + 1] - 48
    return seconds


# Neighbouring symbols whose ranges have one size. The run ends at the next one's `low`.
cdef struct Run:
    u32 low
    u32 size
    u32 symbol  # the first

# A run of a table of `WIDTH` symbols is packed: its last point, then this many bits for its first
# symbol and a flag. With the flag it has several symbols of one point each, and otherwise one.
cdef enum:
    PACKED_BITS = 10
    SEVERAL = 1 << 9
    GUIDE_ROOM = (1 << 9) + 1  # one more than such a table has guides at most

cdef inline u32 packed_low(u32p run) noexcept nogil:
    return ((run - 1)[0] >> PACKED_BITS) + 1 & (1 << PRECISION) - 1

cdef struct Ending:
    u8 length
    u8 context

cdef struct Table:
    u32 runs
    u32 guide
    u32 shift


@cython.final
cdef class Model:
    cdef bint is_first_format
    cdef vector[u32] ranks
    cdef vector[Ending] endings
    cdef vector[u8] slots
    cdef vector[u8] long_text
    cdef vector[Table] tables
    cdef vector[Run] runs
    cdef vector[u16] guides
    cdef vector[u32] packed
    cdef vector[u8] packed_guides

    cdef Done read_tables(self, bytes marks, bytes weights) except -1
    cdef Done read_groups(self, bytes groups, bytes weights, bytes shared) except -1
    cdef Done read_phrases(self, tuple parts, object region) except -1
    cdef Table add_in_order(self, u8p weights, u32 first, u32 count) except *
    cdef Table add_by_weight(self, u8p weights, u32p members, u32 first, u32 count) except *
    cdef Table add_packed(self, u32p symbols, u64p masses, i64 count, u32 width) except *
    cdef Table guided(self, u32 start) except *
