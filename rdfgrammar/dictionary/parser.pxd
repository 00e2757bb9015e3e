from rdfgrammar.native cimport u16, u32


cdef enum:
    WINDOW = 4096  # a longer entry is parsed in pieces
    LONG_COPY = 24  # is taken without a look at the places that it passes
    SLACK = 64  # a place matters only if it is this much cheaper to reach than a later one
    PHRASE_CHOICES = 3
    CHAIN = 3  # earlier places to try as the source of a copy
    NEAR = 64  # the distance between two references that are taken for neighbours
    HASH_BITS = 14
    UNREACHED = 1 << 30

cdef struct Step:
    u16 kind
    u16 length  # of the text it writes
    u16 back
    u16 run
    u32 value  # a phrase's symbol, a copy's place in the block, a number's difference, or a spot's index

# The cheapest known way to a place in the window.
cdef struct Arrival:
    Step step
    u16 context
    u16 last_back
