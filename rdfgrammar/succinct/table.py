"""Tables: multisets of ``(row, column, tag)`` that can be read by row, by column or by tag.

The matrix is cut into stripes of rows and stripes of columns, which cross in tiles. Each tile is
coded alone, so a stripe of either kind decodes without the rest: one copy serves both directions,
as in a k²-tree, but at the size of gap coding. A table without columns has one column stripe.

Stripes grow with the root of the table's size. So a very large table is cut into rows alone, and
followed by its *mirror*: the same entries with rows and columns swapped, cut in the same way.

Each tag has a weight, and the table knows the weight before each entry in sorted order.
This module writes tables. ``directory`` opens them, and ``blocks`` decodes the stripes.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import isqrt
from typing import NamedTuple

import numpy as np

from rdfgrammar.succinct.arrays import (
    I64,
    U32,
    distinct,
    gaps,
    offsets_of,
    run_starts,
    stable_order,
)
from rdfgrammar.succinct.coder import Encoder
from rdfgrammar.succinct.columns import MOST_PER_BYTE, pack, varints
from rdfgrammar.succinct.directory import (
    BANDED,
    DIAGONAL,
    MIRRORED,
    MOST_BAND_BITS,
    PAIRED,
    TRANSPOSED,
)
from rdfgrammar.succinct.tiles import TileCoder

# A tile costs about four bytes beside its entries, and a stripe is the least that a query decodes.
# A table whose stripes would need more than MOST_STRIPE entries for that gets a mirror.
TILE_ENTRIES = 64
LEAST_STRIPE, MOST_STRIPE = 512, 8192
# The directory says where each tag occurs by bands of row stripes, of about so many entries.
BAND_ENTRIES = 4096
# Tables larger than this choose their style on a sample of their tiles.
SAMPLE = 1 << 15


class Keys(NamedTuple):
    """A table's rows or columns: all of them or an even sample, the least, and the greatest."""

    sample: U32
    first: int
    last: int


class Axis(NamedTuple):
    """Stripe ``s`` holds the keys from ``first + (s << bits)``, up to ``last``."""

    first: int
    last: int
    bits: int

    @classmethod
    def fit(cls, of: Keys, count: int, goal: int) -> Axis:
        """The widest stripes of which a typical one has about ``goal`` of the ``count`` entries."""
        keys, first, last = of
        bits = max(0, (last - first).bit_length() - (32 * count // goal).bit_length())
        finest = (keys - np.uint32(first)) >> np.uint32(bits)
        sizes = np.bincount(finest, minlength=((last - first) >> bits) + 1) * (count / len(keys))
        # Hubs make their stripes large at any width, so only growth over the finest cut counts.
        floor = (sizes**2).sum() / count
        while len(sizes) > 1:
            sizes = np.add.reduceat(sizes, np.arange(0, len(sizes), 2))
            if (sizes**2).sum() / count > floor + 1.4 * goal:
                break
            bits += 1
        return cls(first, last, bits)

    @property
    def stripes(self) -> int:
        return ((self.last - self.first) >> self.bits) + 1

    def split(self, keys: U32) -> tuple[U32, U32]:
        """Each key's stripe, and its place in it."""
        shifted = keys - np.uint32(self.first)
        return shifted >> np.uint32(self.bits), shifted & np.uint32((1 << self.bits) - 1)


def _style(flags: int, tags: int, rows: Axis, columns: Axis) -> dict[str, int]:
    return {
        "tags": tags,
        "other_bits": (rows if flags & TRANSPOSED else columns).bits,
        "paired": bool(flags & PAIRED),
        "transposed": bool(flags & TRANSPOSED),
        "diagonal": bool(flags & DIAGONAL),
    }


class Entries(NamedTuple):
    """Sorted by row, column and tag. In a table without columns, those are 0."""

    rows: U32
    columns: U32
    tags: U32

    def turned(self) -> Entries:
        """With rows and columns swapped."""
        order = stable_order(self.columns)
        return Entries(self.columns[order], self.rows[order], self.tags[order])


class Tiles(NamedTuple):
    """The directory of some whole row stripes."""

    numbers: I64
    counts: I64
    lengths: I64
    stripes: I64
    stripe_weights: I64
    tag_bands: I64  # tag << 32 | band


class Shape(NamedTuple):
    """How a table is cut. Its row stripes can be coded apart, once their counts give a model."""

    rows: Axis
    paired: Axis | None
    weights: I64
    band_bits: int
    mirrored: bool

    @classmethod
    def fit(
        cls,
        count: int,
        weights: I64,
        rows: Keys,
        columns: Keys | None = None,
        *,
        one_way: bool = False,
    ) -> Shape:
        """A table that is read ``one_way``, by rows, is cut into those alone and has no mirror."""
        goal = max(LEAST_STRIPE, isqrt(TILE_ENTRIES * count) if columns else 0)
        paired, mirrored = None, columns is not None and goal > MOST_STRIPE and not one_way
        if columns and (mirrored or one_way):
            width = columns.last - columns.first
            paired, goal = Axis(columns.first, columns.last, width.bit_length()), LEAST_STRIPE
        elif columns:
            paired = Axis.fit(columns, count, goal)
        band_bits = min((BAND_ENTRIES // goal >> 1).bit_length(), MOST_BAND_BITS)
        return cls(Axis.fit(rows, count, goal), paired, weights, band_bits, mirrored)

    @property
    def columns(self) -> Axis:
        return self.paired or Axis(0, 0, 0)

    @property
    def styles(self) -> list[int]:
        """The flags to choose from."""
        turns, slopes = (0, TRANSPOSED), (0, DIAGONAL)
        return [PAIRED | turn | slope for turn in turns for slope in slopes] if self.paired else [0]

    def _tile_numbers(self, entries: Entries) -> I64:
        row_stripes = self.rows.split(entries.rows)[0].astype(np.int64)
        return row_stripes * self.columns.stripes + self.columns.split(entries.columns)[0]

    def entropies(self, entries: Entries) -> np.ndarray:
        """About how many bits each style would take."""
        if not self.paired:
            return np.zeros(1)
        tiles, step = self._tile_numbers(entries), (len(entries.rows) // SAMPLE) | 1
        chosen = np.isin(tiles, distinct(tiles)[::step])
        sample = Entries(*(column[chosen] for column in entries))
        return np.array([step * self.encoder(flags, sample)[0].entropy() for flags in self.styles])

    def encoder(self, flags: int, entries: Entries) -> tuple[Encoder, I64, I64]:
        """An encoder with a stream for each tile, and the tiles' numbers and counts."""
        tiles = self._tile_numbers(entries)
        keys, others = self.rows.split(entries.rows)[1], self.columns.split(entries.columns)[1]
        if flags & TRANSPOSED:
            keys, others = others, keys
        order = stable_order(tiles, keys) if flags & TRANSPOSED else stable_order(tiles)
        tiles = tiles[order]
        firsts = np.flatnonzero(run_starts(tiles))
        counts = np.diff(firsts, append=len(tiles))
        style = _style(flags, len(self.weights), self.rows, self.columns)
        columns = keys[order], others[order], entries.tags[order]
        return TileCoder().write(style, *columns, firsts + counts), tiles[firsts], counts

    def tiles(
        self, flags: int, entries: Entries, model: bytes | None = None
    ) -> tuple[bytes, bytes, Tiles]:
        """The model, the streams and their directory."""
        encoder, numbers, counts = self.encoder(flags, entries)
        model, streams, lengths = encoder.finish(model)
        stripes = self.rows.split(entries.rows)[0]
        firsts = np.flatnonzero(run_starts(stripes))
        weights = np.diff(offsets_of(self.weights[entries.tags])[np.append(firsts, len(stripes))])
        tag_bands = distinct(entries.tags.astype(np.int64) << 32 | stripes >> self.band_bits)
        own = stripes[firsts].astype(np.int64)
        return model, streams, Tiles(numbers, counts, lengths, own, weights, tag_bands)

    def frame(
        self, flags: int, model: bytes, parts: Sequence[Tiles], mirror: int
    ) -> tuple[bytes, bytes]:
        """What comes before the streams of all parts, and between them and ``mirror`` bytes."""
        tiles = Tiles(*map(np.concatenate, zip(*parts, strict=True)))
        weights = np.zeros(self.rows.stripes, np.int64)
        weights[tiles.stripes] = tiles.stripe_weights
        tag_of, band_of = np.divmod(distinct(tiles.tag_bands), 1 << 32)
        spread = np.bincount(tag_of, minlength=len(self.weights))
        directory = [np.diff(tiles.numbers, prepend=0), tiles.counts, tiles.lengths, weights]
        additions = {BANDED: self.band_bits, MIRRORED: mirror}
        flags |= sum(flag for flag, value in additions.items() if value)
        numbers = *self.rows, *self.columns, *filter(None, additions.values())
        head = varints(flags, *numbers, len(model)) + model
        head += pack([*directory, spread, gaps(band_of, spread)])
        least = -(-(int(tiles.counts.sum()) + self.columns.stripes) // MOST_PER_BYTE)
        return head, bytes(max(0, least - len(head) - int(tiles.lengths.sum())))


def write_table(
    rows: U32, columns: U32 | None, tags: U32, weights: I64, *, one_way: bool = False
) -> bytes:
    """The entries are sorted by row, column and tag, and there is at least one."""
    keys = [Keys(k, int(k.min()), int(k.max())) for k in (rows, columns) if k is not None]
    shape, mirror = Shape.fit(len(rows), weights, *keys, one_way=one_way), b""
    entries = Entries(rows, np.zeros_like(rows) if columns is None else columns, tags)
    if shape.mirrored:
        mirror = _write(Shape.fit(len(rows), 0 * weights, *keys[::-1]), entries.turned(), b"")
    return _write(shape, entries, mirror)


def _write(shape: Shape, entries: Entries, mirror: bytes) -> bytes:
    flags = shape.styles[int(np.argmin(shape.entropies(entries)))]
    model, streams, tiles = shape.tiles(flags, entries)
    head, padding = shape.frame(flags, model, [tiles], len(mirror))
    return head + streams + padding + mirror


def estimated_bits(rows: U32, columns: U32) -> float:
    """About what a table of these entries, which may be in any order, would take."""
    order = stable_order(rows, columns)
    entries = Entries(rows[order], columns[order], np.zeros_like(rows))
    keys = [Keys(k, int(k.min()), int(k.max())) for k in (rows, columns)]
    shape = Shape.fit(len(rows), np.zeros(1, np.int64), *keys)
    tiles = min(shape.rows.stripes * shape.columns.stripes, len(rows) // TILE_ENTRIES)
    return (float(shape.entropies(entries).min()) + 32 * tiles) * (1 + shape.mirrored)
