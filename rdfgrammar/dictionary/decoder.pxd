cimport cython
from libcpp.vector cimport vector

from rdfgrammar.dictionary.identifiers cimport Identifiers
from rdfgrammar.dictionary.model cimport Model
from rdfgrammar.dictionary.rans cimport Reader
from rdfgrammar.native cimport Done, i64, u8, u8p, u32, u32p, u64
from rdfgrammar.succinct.region cimport Region


# Where decoding stands between two entries, so that it can go on later.
cdef struct Progress:
    u64 state
    u8p at
    u64 last_delta
    i64 last_back
    i64 last_prefix
    i64 last_trim
    i64 cursor  # from which the next reference counts
    u64 last_distance
    int last_run
    u32 entries  # of the whole block
    int context

# The run of digits that the last number step wrote.
cdef struct Digits:
    i64 entry
    i64 run
    i64 start


@cython.final
cdef class Decoder:
    cdef Region region
    cdef Identifiers identifiers
    cdef Reader reader
    cdef vector[u8] values  # of an identifier's digits
    cdef bint has_clocks
    cdef vector[u8] text
    cdef vector[u32] starts
    cdef i64 size
    cdef i64 limit
    cdef Progress progress
    cdef Digits digits

    cdef Done begin(self, u8p data, i64 size) except -1 nogil
    cdef Done resume(self, Progress* progress, u8p text, u32p starts, i64 count) except -1 nogil
    cdef Done decode(self, Model model, u8p end, i64 wanted) except -1 nogil
    cdef Done split(self, bytes text) except -1
    cdef inline Done require(self, bint condition) except -1 nogil
    cdef inline u8p room(self, i64 length) except NULL nogil
    cdef inline Done append(self, i64 source, i64 length) except -1 nogil
    cdef inline i64 read_source(self, int kind) except -1 nogil
    cdef inline int copy(self, int kind) except -1 nogil
    cdef inline int trimmed(self) except -1 nogil
    cdef inline int prefix(self, i64 length) except -1 nogil
    cdef inline int number(self, int kind) except -1 nogil
    cdef inline Done write_clock(self, u64 seconds) except -1 nogil
    cdef int random_digits(self) except -1 nogil
    cdef int reference(self) except -1 nogil
    cdef int write_identifier(self, int style) except -1 nogil
