"""Reads the text index: for some words, the blocks that may have them, and how short a text.

``docs/format-text-index.md`` gives the bytes.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple
from unicodedata import unidata_version
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.finding.folding import folded
from rdfgrammar.finding.literals import KEY_BYTES
from rdfgrammar.succinct.arrays import I64, offsets_of, sums
from rdfgrammar.succinct.columns import Cursor
from rdfgrammar.succinct.region import Region

KEY = np.dtype(f"S{KEY_BYTES}")
DIRECTORY = np.dtype([("key", KEY), ("offset", "<u8")])
# The level of a group that is in no list.
ABSENT = 255
UNICODE = int(unidata_version.split(".")[0]) * 100 + int(unidata_version.split(".")[1])

Levels = NDArray[np.uint8]


def folding_checksum(characters: I64) -> int:
    parts = (folded(chr(code)) for code in characters.tolist())
    return crc32("".join(f"{kind}{letters} " for kind, letters in parts).encode())


class Page(NamedTuple):
    """Bucket ``b`` has list ``2b`` for labels and list ``2b + 1`` for other text."""

    keys: NDArray[np.bytes_]
    single: NDArray[np.bool_]
    counts: I64
    groups: I64
    levels: I64

    def bucket(self, keys: Any) -> Any:
        return self.keys.searchsorted(keys, "right") - 1


class TextIndex:
    def __init__(self, region: Region, blocks: int) -> None:
        self.region, cursor = region, Cursor(region)
        stated, self.span, pages, self._unicode, self._checksum = cursor.varints(5)
        cursor.require(stated == blocks and self.span > 0, "it does not match the dictionary")
        self.blocks, self.groups = blocks, -(-blocks // self.span)
        (steps,) = cursor.unpack(1)
        cursor.require(steps.sum(dtype=float) < 0x110000, "a character is out of range")
        self._characters = steps.cumsum()
        directory = np.frombuffer(cursor.take(pages * DIRECTORY.itemsize), DIRECTORY)
        self.keys, self._offsets = directory["key"].copy(), directory["offset"]
        cursor.require((self.keys[1:] > self.keys[:-1]).all(), "its pages are not in order")
        self._body = cursor.offset

    @cached_property
    def is_current(self) -> bool:
        """False if this Python's Unicode folds a character of the store unlike the writer's."""
        return self._unicode == UNICODE or folding_checksum(self._characters) == self._checksum

    def page(self, number: int) -> Page:
        cursor = Cursor(self.region, self._body + min(int(self._offsets[number]), self.region.size))
        shared, added, letters, counts, caps, steps, drops = cursor.unpack(7)
        single, added, filled = added % 2 == 1, added // 2, counts > 0
        cursor.require(
            0 < 2 * len(shared) == 2 * len(added) == len(counts)
            and max(shared.max(), added.max(), (shared + added).max()) <= KEY_BYTES
            and added.sum() == len(letters)
            and counts.max() <= self.groups
            and counts.sum() == len(steps) == len(drops)
            and steps.max(initial=0) < self.groups
            and np.count_nonzero(filled) == len(caps),
            f"the columns of page {number} do not fit each other",
        )
        groups = sums(steps + 1, counts) - 1
        levels = np.repeat(caps, counts[filled]) - drops
        cursor.require(
            groups.max(initial=0) < self.groups and 0 <= levels.min(initial=0),
            f"a number in page {number} is out of range",
        )
        return Page(
            _keys(shared, added, letters), single, counts, groups, levels.clip(0, ABSENT - 1)
        )

    def levels(self, key: bytes, is_start: bool) -> Levels:
        """For labels and for other text, and by group: no literal with this key has a lower level.

        With ``is_start``, that holds for all keys that begin with it.
        """
        low = key[:KEY_BYTES]
        high = low.ljust(KEY_BYTES, b"\xff") if is_start else low
        found = np.full(2 * self.groups, ABSENT, np.uint8)
        first, end = self.keys.searchsorted(np.array([low, high], KEY), "right")
        for page in map(self.page, range(max(first - 1, 0), end)):
            begin, last = page.bucket(np.array([low, high], KEY))
            if begin < 0 or (page.single[begin] and page.keys[begin] != low):
                begin += 1
            lists = slice(2 * begin, 2 * last + 2)
            counts, start = page.counts[lists], offsets_of(page.counts)[lists.start]
            places = np.repeat(np.arange(len(counts)) % 2 * self.groups, counts)
            rows = slice(start, start + len(places))
            np.minimum.at(found, places + page.groups[rows], page.levels[rows].astype(np.uint8))
        return found.reshape(2, self.groups)


def _keys(shared: I64, added: I64, letters: I64) -> NDArray[np.bytes_]:
    """Each has some bytes of the key before it, and then its own."""
    places = np.arange(KEY_BYTES)
    own = places >= shared[:, None]
    matrix = np.zeros(own.shape, np.uint8)
    matrix[own & (places < (shared + added)[:, None])] = letters
    source = np.maximum.accumulate(own * np.arange(len(shared))[:, None])
    return np.ascontiguousarray(matrix[source, places]).view(KEY).ravel()
