from rdfgrammar.native cimport Done, i64, i64p, u8, u8p, u64
from rdfgrammar.sparql.functions.cells cimport Arena, CellP, i128, i128p

cdef extern from *:
    """
    #include <charconv>
    #include <cstdlib>

    // `text` has no decimal point, so the locale does not matter. It ends with a zero byte.
    static inline double parse_double(const char* text, size_t size) {
    #ifdef __cpp_lib_to_chars
        double value;
        if (std::from_chars(text, text + size, value).ec == std::errc()) return value;
    #endif
        return strtod(text, nullptr);
    }

    static inline int64_t print_shortest(uint8_t* to, double value, bool single) {
        char* at = (char*)to;
        auto form = std::chars_format::scientific;
        return (single ? std::to_chars(at, at + 32, (float)value, form)
                       : std::to_chars(at, at + 32, value, form)).ptr - at;
    }

    static inline int64_t print_fixed(uint8_t* to, int64_t room, double value, int places) {
        char* at = (char*)to;
        return std::to_chars(at, at + room, value, std::chars_format::fixed, places).ptr - at;
    }
    """
    double parse_double(const char* text, size_t size) noexcept nogil
    i64 print_shortest(u8p to, double value, bint single) noexcept nogil
    i64 print_fixed(u8p to, i64 room, double value, int places) noexcept nogil
    bint sum_overflows "__builtin_add_overflow"(i128 a, i128 b, i128p result) noexcept nogil
    bint product_overflows "__builtin_mul_overflow"(i128 a, i128 b, i128p result) noexcept nogil

cdef enum:
    MOST_DIGITS = 38  # of an amount
    MOST_SCALE = 100
    LONGEST_INTEGER = 4000
    NUMERAL_ROOM = 1500  # for any computed number, and for all the digits of a double

# The digits of a number in plain notation, without the zeros that mean nothing.
cdef struct Digits:
    bint negative
    u8p whole
    i64 whole_size
    u8p fraction
    i64 fraction_size

cdef Digits split_digits(u8p text, i64 size) noexcept nogil
cdef Digits all_digits(CellP number, u8p room) noexcept nogil

cdef i128 power_of_ten(i64 exponent) noexcept nogil
cdef i64 digit_count(i128 amount) noexcept nogil
cdef bint read_exact(CellP cell, bint has_point) noexcept nogil
cdef void read_long_exact(CellP cell) noexcept nogil
cdef bint read_real(u8p at, i64 size, double* result) noexcept nogil
cdef bint read_exponent(u8p at, u8p end, i64p result) noexcept nogil
cdef double nearest_double(u8p at, u8p end, i64 exponent) noexcept nogil
cdef double as_double(CellP number) noexcept nogil
cdef i64 print_exact(u8p to, i128 amount, i64 scale) noexcept nogil
cdef i64 shortest_digits(CellP number, i64p exponent) noexcept nogil
cdef i64 print_plain(u8p to, CellP number) noexcept nogil
cdef i64 print_word(u8p to, const char* word) noexcept nogil
cdef i64 print_canonical(u8p to, CellP value) noexcept nogil
cdef Done write_lexical(Arena arena, CellP cell) except -1 nogil
cdef Done write_exact(Arena arena, i128 amount, i64 scale) except -1 nogil
cdef Done write_digits(Arena arena, Digits digits, bint has_point) except -1 nogil
cdef double round_half_up(double real) noexcept nogil
cdef bint shift(i128p amount, i64 places) noexcept nogil
cdef bint is_held(i128 amount) noexcept nogil
cdef bint add_amounts(CellP a, CellP b, int sign, u8 kind, CellP out) noexcept nogil
cdef int compare_amounts(CellP a, CellP b) noexcept nogil
cdef int compare_numbers(CellP a, CellP b) noexcept nogil
