cimport cython

from rdfgrammar.native cimport Done, i64, u8, u8p
from rdfgrammar.succinct.buffer cimport Buffer
from rdfgrammar.succinct.interner cimport Key
from rdfgrammar.rdf.lines cimport Fault


@cython.final
cdef class Speller:
    cdef Buffer out
    cdef Fault fault
    cdef u8p at
    cdef u8p end

    cdef bint spell(self, Key term) except -1 nogil
    cdef bint simple_term(self) except -1 nogil
    cdef bint triple_term(self) except -1 nogil
    cdef bint part(self, int place) except -1 nogil
    cdef bint iri(self) except -1 nogil
    cdef bint label(self) except -1 nogil
    cdef bint literal(self) except -1 nogil
    cdef bint language(self) except -1 nogil
    cdef bint direction(self) except -1 nogil
    cdef bint datatype(self) except -1 nogil
    cdef Done copy_run(self, u8 kind) except -1 nogil
    cdef i64 character(self) noexcept nogil
    cdef i64 escape(self, bint in_literal) noexcept nogil
    cdef Done write_character(self, i64 code) except -1 nogil
    cdef Done write_escaped(self, i64 code) except -1 nogil
    cdef bint fail(self, u8p at, const char* cause) noexcept nogil


cdef inline int hex_value(int byte) noexcept nogil:
    if c'0' <= byte <= c'9':
        return byte - c'0'
    return (byte | 0x20) - c'a' + 10 if c'a' <= (byte | 0x20) <= c'f' else -1

# The character that a backslash and this letter stand for, or 0.
cdef inline int unescaped(int letter) noexcept nogil:
    if letter == c'"' or letter == c"'" or letter == c'\\':
        return letter
    if letter == c'n':
        return 10
    if letter == c'r':
        return 13
    if letter == c't':
        return 9
    if letter == c'b':
        return 8
    return 12 if letter == c'f' else 0
