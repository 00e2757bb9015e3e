from rdfgrammar.native cimport i64, u8, u8p
from rdfgrammar.sparql.functions.cells cimport CellP, i128, i128p

# A date or time as it is written. What its datatype lacks is that of 1970-01-01T00:00:00.
cdef struct Fields:
    i64 year
    int month
    int day
    int hours
    int minutes
    int seconds
    u8p fraction  # the digits after the point, without zeros at the end
    i64 fraction_size
    u8p zone
    i64 zone_size
    int zone_minutes

ctypedef Fields* FieldsP

cdef enum:
    DAY = 86400  # in seconds

cdef i128 floor_divide(i128 amount, i128 divisor) noexcept nogil
cdef int days_in_month(i64 year, int month) noexcept nogil
cdef i64 days_before(i64 year_of_cycle) noexcept nogil
cdef i128 local_seconds(FieldsP fields) noexcept nogil
cdef bint set_local_seconds(FieldsP fields, i128 seconds) noexcept nogil
cdef int two_digits(u8p at) noexcept nogil
cdef int marked_pair(u8p at, u8p end, u8 mark) noexcept nogil
cdef u8p read_date(u8p at, u8p end, u8 kind, FieldsP fields) noexcept nogil
cdef u8p read_fraction(u8p at, u8p end, FieldsP fields) noexcept nogil
cdef u8p read_clock(u8p at, u8p end, FieldsP fields) noexcept nogil
cdef bint read_zone(u8p at, u8p end, FieldsP fields) noexcept nogil
cdef bint read_fields(CellP moment, FieldsP fields) noexcept nogil
cdef void set_seconds(CellP cell, i128 whole, FieldsP fields) noexcept nogil
cdef bint read_moment(CellP cell) noexcept nogil
cdef bint read_duration(CellP cell, i128p months) noexcept nogil
cdef i128 months_of(CellP duration) noexcept nogil
