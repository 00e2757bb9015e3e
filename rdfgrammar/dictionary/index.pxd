from rdfgrammar.native cimport i64, u8p, u64
from rdfgrammar.succinct.region cimport Region


cdef struct Equation:
    i64 slot
    u64 coefficients

cdef struct Candidates:
    i64 first
    i64 end
    i64 step

cdef u64 term_hash(u8p term, i64 length) noexcept nogil
cdef Candidates candidates(Region index, i64 blocks, u8p term, i64 length) except *
