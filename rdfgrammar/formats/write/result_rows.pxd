from rdfgrammar.native cimport u8, u8p

cdef enum:
    CSV, JSON, XML

cdef struct Span:
    u8p start
    u8p end

# `kind` is the term's first byte. `value` still has its escapes, and is all of a triple term.
# A part that is absent is empty.
cdef struct Cell:
    u8 kind
    Span value
    Span language
    Span datatype
    Span direction
    bint is_triple
