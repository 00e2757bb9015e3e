from rdfgrammar.native cimport i64, u8p
from rdfgrammar.rdf.lines cimport find

# Where the parts of a triple term begin, and where its object ends. One space parts them.
cdef struct Parts:
    u8p subject
    u8p predicate
    u8p object
    u8p end

cdef inline bint is_triple_term(u8p start, i64 size) noexcept nogil:
    return size >= 8 and start[1] == c'<' and start[0] == c'<'

# For a text that `is_triple_term`. If it is damaged, the parts still lie within it, in order.
cdef inline Parts parts_of(u8p start, i64 size) noexcept nogil:
    cdef Parts parts
    parts.subject, parts.end = start + 4, start + size - 4
    parts.predicate = min(find(parts.subject, parts.end, c' ') + 1, parts.end)
    parts.object = min(find(parts.predicate, parts.end, c' ') + 1, parts.end)
    return parts

cdef u8p next_blank(u8p at, u8p end) noexcept nogil
