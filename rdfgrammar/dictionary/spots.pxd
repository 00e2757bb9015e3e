from rdfgrammar.dictionary.blocks cimport is_digit
from rdfgrammar.native cimport i64, u8, u8p, u32

# The styles in which an identifier is spelled.
cdef enum:
    HEX = 0
    UPPER = 1  # added to HEX or UUID
    UUID = 2
    BASE64 = 4
    BASE64_URL = 5
    STYLES = 6

cdef enum:
    UUID_DIGITS = 32
    UUID_LENGTH = 36
    # The two digits of a UUID that are not random.
    VERSION_DIGIT = 12
    VARIANT_DIGIT = 16
    UNLISTED = 0x7FFFFFFF

# An identifier in a block's text, and its number in the table of those that recur.
cdef struct Spot:
    u32 start
    u32 end
    u32 style
    u32 number

ctypedef Spot* SpotPointer


cdef inline bint is_uuid(int style) noexcept nogil:
    return style & ~UPPER == UUID

cdef inline int digit_bits(int style) noexcept nogil:
    return 4 if style < BASE64 else 6

cdef inline bint follows_dash(i64 digit) noexcept nogil:
    return 8 <= digit <= 20 and not digit & 3

cdef inline u8p alphabet(int style) noexcept nogil:
    if style == BASE64:
        return <u8p><const char*>b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
    if style == BASE64_URL:
        return <u8p><const char*>b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
    if style & UPPER:
        return <u8p><const char*>b"0123456789ABCDEF"
    return <u8p><const char*>b"0123456789abcdef"

cdef inline u8 digit_value(u8 byte, int style) noexcept nogil:
    if style < BASE64:
        return byte - 48 if is_digit(byte) else (byte | 32) - 87
    if is_digit(byte):
        return byte + 4
    if 97 <= byte | 32 <= 122:
        return byte - 71 if byte & 32 else byte - 65
    return 62 if byte == 43 or byte == 45 else 63


cdef bint find_spot(u8p text, i64 size, Spot* spot) noexcept nogil
