cimport cython

from rdfgrammar.dictionary.section cimport Cache, Scratch, Text
from rdfgrammar.native cimport i64
from rdfgrammar.succinct.region cimport Region


cdef i64 find_sorted(Cache cache, Text term, bint exactly=*) except -2


@cython.final
cdef class Finder:
    cdef Region index
    cdef dict classes  # by its blocks: how often it was scanned, or its hashes
    cdef i64 size
    cdef i64 capacity

    cdef i64 find(self, Cache cache, Text term) except -2
    cdef i64 search(self, Cache cache, Text term, Scratch scratch) except -2
