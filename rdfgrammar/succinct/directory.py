# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Opens a table: reads and checks what it says about its tiles, before any is decoded."""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.rdfgrammar.native import Done, i64, i64p, i64s, to_array, u32, u32p
from cython.cimports.rdfgrammar.succinct.columns import Columns, Cursor
from cython.cimports.rdfgrammar.succinct.directory import BY_COLUMN, BY_ROW, SideP, TableP
from cython.cimports.rdfgrammar.succinct.region import Region
from cython.cimports.rdfgrammar.succinct.tiles import CONTEXTS

from rdfgrammar.succinct.columns import MOST_PER_BYTE

PAIRED, TRANSPOSED, DIAGONAL, BANDED, MIRRORED = 1, 2, 4, 8, 16
MOST_BAND_BITS = 8
UNSOUND = "a table's directory does not add up"


class Extent(NamedTuple):
    """Where a table lies in its region, and what its owner knows about it."""

    offset: int
    length: int
    entries: int
    row_limit: int
    column_limit: int
    weights: Any  # int64, by tag
    weight: Any = None  # of all entries together, if that is known


@cython.cfunc
def accumulate(column: Columns, start: i64, limit: i64) -> i64:
    """Turn lengths into offsets from ``start``. Gives the last, or -1 past ``limit``."""
    column.push_back(0)
    values: i64p = column.data()
    for i in range(column.size()):
        if values[i] > limit - start:
            return -1
        values[i], start = start, start + values[i]
    return start


@cython.final
@cython.cclass
class Directory:
    """``mirror`` is the extent of the table's second copy, or None."""

    def __init__(self, region: Region, extent: Any) -> None:
        self.extent = extent
        table: TableP = cython.address(self.table)
        cursor: Cursor = Cursor(region, extent.offset)
        flags, end = cursor.varint(), extent.offset + extent.length
        most: i64 = min(MOST_PER_BYTE * extent.length, 1 << 62)
        self.read_axis(cursor, BY_ROW, extent.row_limit, most)
        self.read_axis(cursor, BY_COLUMN, max(extent.column_limit, 1), most)
        band_bits: i64 = cursor.varint() if flags & BANDED else 0
        known = (
            flags < 2 * MIRRORED and flags & PAIRED if extent.column_limit else flags in (0, BANDED)
        )
        cursor.require(known and band_bits <= MOST_BAND_BITS, "a table has an unknown style")
        table.band_bits, table.mirrored = band_bits, flags & MIRRORED
        if table.mirrored:
            length = cursor.varint()
            cursor.require(length < extent.length, UNSOUND)
            end -= length
            limits, nothing = (extent.column_limit, extent.row_limit), np.zeros_like(extent.weights)
            self.mirror = Extent(end, length, extent.entries, *limits, nothing, 0)
        table.style.tags, table.style.paired = len(extent.weights), bool(flags & PAIRED)
        table.style.transposed = bool(flags & TRANSPOSED)
        table.style.diagonal = bool(flags & DIAGONAL)
        table.style.other_bits = table.sides[1 - table.style.transposed].bits
        weights: i64p = i64s(extent.weights)
        for tag in range(table.style.tags):
            if weights[tag]:
                table.weights = weights
        self.model = cursor.model(cursor.varint(), CONTEXTS)
        table.model = self.model.contexts.data()
        self.columns.resize(6)
        cursor.read_pack(self.columns.data(), 6)
        cursor.require(extent.entries <= most, UNSOUND)
        self.read_tiles(cursor, end)
        self.read_bands(cursor)

    def read_axis(self, cursor: Cursor, by: u32, limit: i64, most: i64) -> Done:
        first: i64 = cursor.varint()
        last: i64 = cursor.varint()
        bits: i64 = cursor.varint()
        sound = first <= last < min(limit, 1 << 32) and bits <= 32 and (last - first) >> bits < most
        cursor.require(sound, "a table reaches outside the graph")
        side: SideP = self.table.sides + by
        side.first, side.last, side.bits = first, last, bits
        side.stripes = ((last - first) >> bits) + 1

    def read_tiles(self, cursor: Cursor, end: i64) -> Done:
        table: TableP = cython.address(self.table)
        steps: Columns = self.columns.data()
        counts, lengths, weights = steps + 1, steps + 2, steps + 3
        tiles: i64 = steps.size()
        cursor.require(0 < tiles == counts.size() == lengths.size() and not tiles >> 32, UNSOUND)
        for by in range(2):
            side: SideP = table.sides + by
            self.indexes[by].resize(2 * tiles + side.stripes + 2)
            side.tile_stripe = self.indexes[by].data()
            side.tiles, side.first_tile = side.tile_stripe + tiles, side.tile_stripe + 2 * tiles
        rows, columns = table.sides + BY_ROW, table.sides + BY_COLUMN
        row: i64 = 0
        column: i64 = 0
        left: i64 = self.extent.entries
        table.tile_counts = counts.data()
        for tile in range(tiles):
            step: i64 = steps.data()[tile]
            if step >> 62 or (tile and not step) or table.tile_counts[tile] > left:
                cursor.require(False, UNSOUND)
            column += step
            if column >= columns.stripes:
                row, column = row + column // columns.stripes, column % columns.stripes
                cursor.require(row < rows.stripes, UNSOUND)
            rows.tile_stripe[tile], columns.tile_stripe[tile] = row, column
            left -= table.tile_counts[tile]
        cursor.require(not left and weights.size() == rows.stripes, UNSOUND)
        weight: i64 = accumulate(weights, 0, 3 << 61)
        cursor.require(weight >= 0 and self.extent.weight in (None, weight), UNSOUND)
        cursor.require(accumulate(lengths, cursor.offset, end) >= 0, UNSOUND)
        table.tile_offsets, table.stripe_weights = lengths.data(), weights.data()
        self.index(BY_ROW)
        self.index(BY_COLUMN)

    def index(self, by: u32) -> Done:
        """Sort the tiles by their stripes on one side."""
        side: SideP = self.table.sides + by
        tiles: i64 = self.columns[0].size()
        places: u32p = side.first_tile + 1
        for tile in range(tiles):
            places[side.tile_stripe[tile] + 1] += 1
        for stripe in range(side.stripes):
            places[stripe + 1] += places[stripe]
        for tile in range(tiles):
            side.tiles[places[side.tile_stripe[tile]]] = tile
            places[side.tile_stripe[tile]] += 1

    def read_bands(self, cursor: Cursor) -> Done:
        table: TableP = cython.address(self.table)
        spread, steps = self.columns.data() + 4, self.columns.data() + 5
        listed: i64 = steps.size()
        cursor.require(spread.size() == table.style.tags, UNSOUND)
        cursor.require(accumulate(spread, 0, listed) == listed, UNSOUND)
        table.first_band, table.bands = spread.data(), steps.data()
        last: i64 = (table.sides[BY_ROW].stripes - 1) >> table.band_bits
        for tag in range(table.style.tags):
            band: i64 = 0
            for at in range(table.first_band[tag], table.first_band[tag + 1]):
                if table.bands[at] > last - band:
                    cursor.require(False, "a table lacks a listed stripe")
                band += table.bands[at]
                table.bands[at] = band

    @property
    def band_bits(self) -> int:
        """A band is ``1 << band_bits`` row stripes."""
        return self.table.band_bits

    def filled_stripes(self, by: u32) -> Any:
        """The stripes of one side that have a tile."""
        side: SideP = self.table.sides + by
        return np.flatnonzero(np.diff(to_array(side.first_tile, side.stripes + 1, np.uint32)))

    def weighty_stripes(self) -> Any:
        """The row stripes whose entries are said to weigh anything."""
        weights = to_array(self.table.stripe_weights, self.columns[3].size(), np.int64)
        return np.flatnonzero(np.diff(weights))

    def tagged_bands(self) -> Any:
        """Each band in which a tag is said to occur, as ``tag << 32 | band``."""
        spread = np.diff(to_array(self.table.first_band, self.columns[4].size(), np.int64))
        bands = to_array(self.table.bands, self.columns[5].size(), np.int64)
        return np.repeat(np.arange(len(spread)), spread) << 32 | bands
