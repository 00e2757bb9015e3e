cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, i64, i64p, u32, u32p, u64
from rdfgrammar.succinct.coder cimport Distributions, Model
from rdfgrammar.succinct.columns cimport Column, Cursor
from rdfgrammar.succinct.tiles cimport Style

cdef enum:
    BY_ROW = 0
    BY_COLUMN = 1

# One direction of a table. Stripe s has the tiles tiles[first_tile[s] : first_tile[s + 1]].
cdef struct Side:
    u64 first
    u64 last
    u32 bits
    i64 stripes
    u32p first_tile
    u32p tiles
    u32p tile_stripe

# Tiles are in row-major order. Tag t occurs in the bands bands[first_band[t] : first_band[t + 1]].
cdef struct Table:
    Side sides[2]
    Style style
    Distributions model
    u32 band_bits
    bint mirrored
    i64p tile_counts
    i64p tile_offsets
    i64p weights            # by tag, or NULL if all are 0
    i64p stripe_weights     # before each row stripe
    i64p first_band
    i64p bands

ctypedef Table* TableP
ctypedef Side* SideP


@cython.final
cdef class Directory:
    cdef Table table
    cdef Model model
    cdef vector[Column] columns
    cdef vector[u32] indexes[2]
    cdef readonly object extent
    cdef readonly object mirror

    cdef Done read_axis(self, Cursor cursor, u32 by, i64 limit, i64 most) except -1
    cdef Done read_tiles(self, Cursor cursor, i64 end) except -1
    cdef Done index(self, u32 by) except -1
    cdef Done read_bands(self, Cursor cursor) except -1
