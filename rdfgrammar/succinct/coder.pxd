cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, u8, u8p, u16, u32, u64

cdef enum:
    PRECISION = 12
    SLOTS = 4096
    BUCKETS = 256
    DIRECT = 16
    FLOOR = 1 << 23

cdef struct Distribution:
    u16 start[BUCKETS]
    u16 share[BUCKETS]
    u8 bucket[SLOTS]

ctypedef Distribution* DistributionP
ctypedef Distribution** Distributions

cdef struct Stream:
    u32 state
    u8p at
    u8p end


# No step takes more than 16 bits. How many bytes come in is hard to predict, so it is no branch.
cdef inline void refill(Stream* stream) noexcept nogil:
    cdef u32 count = <u32>(stream.state < FLOOR) + <u32>(stream.state < FLOOR >> 8)
    if stream.end - stream.at >= 2:
        stream.state = stream.state << 8 * count | (stream.at[0] << 8 | stream.at[1]) >> 16 - 8 * count
        stream.at += count
    elif count and stream.at < stream.end:
        stream.state = stream.state << 8 | stream.at[0]
        stream.at += 1

cdef inline Stream open_stream(u8p data, i64 length) noexcept nogil:
    cdef Stream stream = Stream(0, data, data + length)
    refill(&stream)
    refill(&stream)
    return stream

# Its callers raise the compiler's limit for inlining, so that the stream stays in registers.
cdef inline u64 read_value(Stream* stream, Distribution* context) noexcept nogil:
    cdef u32 slot = stream.state & (SLOTS - 1)
    cdef u32 bucket = context.bucket[slot]
    stream.state = context.share[bucket] * (stream.state >> PRECISION) + slot - context.start[bucket]
    refill(stream)
    if bucket < DIRECT:
        return bucket
    cdef u64 value = 4 + (bucket & 3)
    cdef u32 bits, left = (bucket >> 2) - 2
    while left:
        bits = min(left, 16u)
        value = value << bits | stream.state & ((1u << bits) - 1)
        stream.state >>= bits
        refill(stream)
        left -= bits
    return value


@cython.final
cdef class Model:
    cdef vector[Distribution] distributions
    cdef vector[DistributionP] contexts     # those without values share the first distribution
    cdef readonly i64 size

    cdef Done read(self, u8p data, i64 length, i64 contexts) except -1
    cdef Done share_out(self, Distribution* context, u8p levels, i64 count) except -1 nogil


@cython.final
cdef class Encoder:
    cdef vector[u64] values
    cdef vector[u8] contexts
    cdef vector[i64] ends
    cdef vector[i64] counts
    cdef vector[u8] output
    cdef u32 state

    cdef Done put(self, u32 context, u64 value) except -1 nogil
    cdef Done end_stream(self) except -1 nogil
    cdef Done push(self, u32 start, u32 share, u32 precision) except -1 nogil
    cdef Done write_stream(self, Distributions model, i64 first, i64 end) except -1 nogil
