from rdfgrammar.native cimport i64, u8p


# Items whose keys agree in their first `depth` bytes.
cdef struct Span:
    i64 begin
    i64 end
    i64 depth

cdef bint sorts_after(u8p a, i64 a_length, u8p b, i64 b_length) noexcept nogil
