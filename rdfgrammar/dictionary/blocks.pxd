cimport cython

from rdfgrammar.native cimport i64, i64p, u8, u8p, u32p, u64

cdef enum:
    END = 10  # the byte that follows each entry in a block's text
    ENTRY_BITS = 12
    MAX_ENTRIES = 1 << ENTRY_BITS
    MAX_TEXT = 0x7FFF0000


cdef inline bint is_digit(u8 byte) noexcept nogil:
    return 48 <= byte <= 57

cdef inline u64 little_endian(u8p at, i64 width) noexcept nogil:
    cdef u64 value = 0
    while width:
        width -= 1
        value = value << 8 | at[width]
    return value

# Compilers turn this into one load.
cdef inline u64 word_at(u8p at) noexcept nogil:
    return (
        <u64>at[0] | <u64>at[1] << 8 | <u64>at[2] << 16 | <u64>at[3] << 24
        | <u64>at[4] << 32 | <u64>at[5] << 40 | <u64>at[6] << 48 | <u64>at[7] << 56
    )

cdef inline i64 shared_prefix(u8p a, u8p b, i64 limit) noexcept nogil:
    cdef i64 length = 0
    cdef u64 differ
    while length + 8 <= limit:
        differ = word_at(a + length) ^ word_at(b + length)
        if differ:
            # Adds up one bit for each whole byte below the lowest bit that is set.
            differ = ((differ & -differ) - 1) >> 7 & 0x0101010101010101ULL
            return length + (differ * 0x0101010101010101ULL >> 56)
        length += 8
    while length < limit and a[length] == b[length]:
        length += 1
    return length


@cython.final
cdef class Selection:
    cdef object arrays
    cdef u8p data
    cdef i64p offsets
    cdef u32p ids
    cdef readonly i64 count

    cdef u8p text(self, i64 entry) noexcept nogil
    cdef i64 length(self, i64 entry) noexcept nogil
    cdef bint repeats(self, i64 entry, i64 earlier) noexcept nogil
    cdef i64 block_end(self, i64 first, i64 limit) noexcept nogil
    cdef bytes joined(self, i64 first, i64 end)
