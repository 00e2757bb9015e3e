# distutils: language = c++
# distutils: extra_compile_args = -finline-limit=600
# mypy: disable-error-code="attr-defined, has-type"
"""The coding of one tile of a table: its entries, sorted, as differences from predictions.

Keys and others are relative to the tile's corner. An entry is its key's gap; its tag, if the table
has several; and its other end, if the table is paired. That is a gap when it continues a run of the
same key and tag, else a jump from where the tag's last run began.
"""

from typing import Any

import cython
from cython.cimports.rdfgrammar.native import Done, i64, i64s, u32, u32p, u32s, u64
from cython.cimports.rdfgrammar.succinct.coder import Distributions, Encoder, Stream, read_value
from cython.cimports.rdfgrammar.succinct.tiles import (
    CONTEXTS,
    GAP,
    JUMP,
    RUN,
    TAG,
    Entries,
    Entry,
    Style,
    Trail,
)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def tag_context(last_tag: u32, same_key: cython.bint) -> u32:
    return TAG + 8 * same_key + min(last_tag, 7)


@cython.final
@cython.cclass
class TileCoder:
    """Writer and reader make the same predictions through the same methods."""

    def begin(self) -> Done:
        if self.trails.size() < self.style.tags:
            self.trails.resize(self.style.tags)
        for i in range(self.trodden.size()):
            self.trails[self.trodden[i]] = Trail(0, 0, 0)
        self.trodden.clear()

    def expected(self, key: u32, tag: u32) -> u32:
        if self.style.diagonal:
            return self.trails[tag].other + key - self.trails[tag].key
        return self.trails[tag].other

    def leave_trail(self, entry: Entry, jump: u32) -> Done:
        if not self.trails[entry.tag].scale:
            self.trodden.push_back(entry.tag)
        scale: u32 = 1 + cython.cast(u32, jump > 0) + cython.cast(u32, jump >= 32)
        self.trails[entry.tag] = Trail(entry.key, entry.other, scale)

    def read(self, stream: Stream, model: Distributions, out: Entries, count: i64) -> cython.bint:
        """Decode a tile. False if a tag is out of range; the caller checks keys and others."""
        source = cython.address(stream)
        style: Style = self.style
        mask: u32 = (cython.cast(u64, 1) << style.other_bits) - 1
        entry: Entry = Entry(0, 0, 0)
        last_gap: u32 = 3
        self.begin()
        for i in range(count):
            gap: u32 = read_value(source, model[GAP + last_gap])
            same_key: cython.bint = (gap == 0) & (i > 0)
            last_tag: u32 = entry.tag
            entry.key += gap
            if style.tags > 1:
                entry.tag = read_value(source, model[tag_context(last_tag, same_key)])
                if not style.paired:
                    entry.tag += last_tag * same_key
                if entry.tag >= style.tags:
                    return False
            if style.paired and same_key and entry.tag == last_tag:
                entry.other += read_value(source, model[RUN + (last_gap == 0)])
            elif style.paired:
                context: u32 = JUMP + 4 * min(entry.tag, 3) + self.trails[entry.tag].scale
                jump: u32 = read_value(source, model[context])
                step: u32 = (jump >> 1) ^ -(jump & 1)
                entry.other = (self.expected(entry.key, entry.tag) + step) & mask
                self.leave_trail(entry, jump)
            out[i] = entry
            last_gap = min(gap, 3)
        return True

    def write(self, style: dict, keys: Any, others: Any, tags: Any, ends: Any) -> Encoder:
        """One stream per tile; tile ``t`` ends before entry ``ends[t]``."""
        self.style = style
        encoder: Encoder = Encoder(CONTEXTS)
        key, other, tag, end = u32s(keys), u32s(others), u32s(tags), i64s(ends)
        tiles: i64 = len(ends)
        with cython.nogil:
            for tile in range(tiles):
                first: i64 = end[tile - 1] if tile else 0
                self.write_tile(encoder, key + first, other + first, tag + first, end[tile] - first)
        return encoder

    def write_tile(
        self, encoder: Encoder, keys: u32p, others: u32p, tags: u32p, count: i64
    ) -> Done:
        width: u64 = cython.cast(u64, 1) << self.style.other_bits
        last: Entry = Entry(0, 0, 0)
        last_gap: u32 = 3
        self.begin()
        for i in range(count):
            entry: Entry = Entry(keys[i], others[i], tags[i])
            gap: u32 = entry.key - last.key
            same_key: cython.bint = gap == 0 and i > 0
            encoder.put(GAP + last_gap, gap)
            if self.style.tags > 1:
                floor: u32 = last.tag if same_key and not self.style.paired else 0
                encoder.put(tag_context(last.tag, same_key), entry.tag - floor)
            if self.style.paired and same_key and entry.tag == last.tag:
                encoder.put(RUN + (last_gap == 0), entry.other - last.other)
            elif self.style.paired:
                # The tile wraps around, so a jump to a random place costs no sign bit.
                ahead: u64 = (entry.other - self.expected(entry.key, entry.tag)) & (width - 1)
                jump: u32 = 2 * ahead if 2 * ahead < width else 2 * (width - ahead) - 1
                encoder.put(JUMP + 4 * min(entry.tag, 3) + self.trails[entry.tag].scale, jump)
                self.leave_trail(entry, jump)
            last, last_gap = entry, min(gap, 3)
        encoder.end_stream()
