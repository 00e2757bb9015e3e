"""Opens a store file in spite of damage, and finds out which of its pages and commits are sound."""

from __future__ import annotations

import os
from zlib import crc32

import numpy as np

from rdfgrammar.container import log
from rdfgrammar.container.file import (
    FORMAT_VERSION,
    FRAME,
    LENGTHS_AT,
    POINTER_AT,
    StoreFile,
    is_sealed,
    stored_size,
    version_mark,
)
from rdfgrammar.container.header import Header
from rdfgrammar.container.log import Change
from rdfgrammar.errors import DamagedStore
from rdfgrammar.grammar.arc_index import in_range
from rdfgrammar.succinct.region import PAGE_SIZE, Region, page_count

_POLYNOMIAL = 0xEDB88320  # of CRC-32
# A section that the file's end cuts off reads as at most so many zeros, which fail their checksums.
_MOST_ZEROS = 1 << 26


def mended(sealed: bytes) -> bytes | None:
    """Bytes that end in their checksum, with one wrong byte put right. None if that is not enough.

    Other damage passes for that once in 2²⁴ / ``len(sealed)`` times, so this is only for short
    fields that are then checked in other ways.
    """
    if len(sealed) <= 4:
        return None
    data = bytearray(sealed)
    difference = crc32(data[:-4]) ^ int.from_bytes(data[-4:], "little")
    if difference.to_bytes(4, "little").count(0) >= 3:
        return sealed[:-4] + crc32(data[:-4]).to_bytes(4, "little")
    # The checksum is linear. Run backwards, the difference becomes the error where that came in.
    for at in reversed(range(len(data) - 4)):
        for _ in range(8):
            top = difference >> 31
            difference = (difference ^ top * _POLYNOMIAL) << 1 | top
        if difference < 256:
            data[at] ^= difference
            return bytes(data)
    return None


class Remains(StoreFile):
    """Its sections still refuse to give damaged pages. ``damage`` has a line for each fault."""

    def __init__(self, path: str) -> None:
        self.damage: list[str] = []
        self._knows_end, self._cut = True, False
        super().__init__(path)

    def _field(self, name: str, sealed: bytes) -> bytes | None:
        if is_sealed(sealed):
            return sealed
        found = mended(sealed)
        self.damage.append(f"{name} is damaged" + ", in one byte that is put right" * bool(found))
        return found

    def _check_start(self) -> None:
        try:
            super()._check_start()
        except DamagedStore:
            if len(self._frame) < POINTER_AT:
                raise
            start = self._field("the format version", self._frame[:LENGTHS_AT])
            likely = version_mark(FORMAT_VERSION if is_sealed(self._added) else 1)
            self._frame = (start or likely) + self._frame[LENGTHS_AT:]
            super()._check_start()

    def _lengths(self, table: bytes) -> tuple[int, ...]:
        """They are safe to try: after a wrong one, no page matches its checksum."""
        table = self._field("the table of sections", table) or table
        return tuple(np.frombuffer(table[:-4], "<u8").tolist())

    def _section(self, name: str, first: int, length: int) -> Region:
        title, end = f"{self.name}: section {name}", first + stored_size(length)
        if length and end > len(self.data):
            if not self._cut:
                self.damage.append(f"the file ends within section {name}, and all after it is lost")
            self._cut = True
            return Region(title, np.zeros(min(length, _MOST_ZEROS), np.uint8), b"")
        if name == "header" and 0 < length <= PAGE_SIZE:
            if page := self._field("section header", bytes(self.data[first:end])):
                return Region(title, page[:length])
            return super()._section(name, first, length)
        region = super()._section(name, first, length) if length else Region(title, b"")
        if bad := sum(not _is_sound(region, page) for page in range(page_count(length))):
            self.damage.append(
                f"section {name} is damaged in {bad:,} of its {page_count(length):,} pages"
            )
        return region

    def _committed_end(self) -> int:
        pointer = self._field("the length of the log", bytes(self.data[POINTER_AT:FRAME]))
        self._knows_end = pointer is not None
        return self.end + int.from_bytes(pointer[:-4], "little") if pointer else len(self.data)

    def commits(self, header: Header) -> tuple[list[Change], int]:
        """Those before the first damaged one, and how many at least are dropped.

        A later commit cannot be used, as its numbers count on the terms of all before it.
        """
        end = min(self.committed_end, os.fstat(self._descriptor).st_size)
        data = self.log(self.end, end) if end > self.end else b""
        kept: list[Change] = []
        virtual = range(header.named_vertices, header.named_vertices + header.virtual_vertices)
        nodes, symbols = header.nodes + len(virtual), header.predicates
        at, graphs = 0, header.graphs + 1
        while at < len(data):
            try:
                change, after = log.read_record(data, at, self.log_name)
            except DamagedStore:
                break
            nodes, symbols = nodes + len(change.nodes), symbols + len(change.predicates)
            graphs += len(change.graph_names)
            known = in_range(change.quads, (nodes, symbols, nodes, graphs, 2), virtual)
            if not known or not all(0 < graph < graphs for graph in change.graphs):
                break
            kept.append(change)
            at = after
        later = log.count_records(data, at + 1)
        if not self._knows_end and kept and not later:
            self.damage.append(f"commit {len(kept):,} is whole, but may never have taken effect")
            return kept[:-1], 1
        if self.end + at >= self.committed_end:
            return kept, 0
        if end < self.committed_end:
            self.damage.append(
                f"the file lacks {self.committed_end - max(end, self.end):,} bytes of its log"
            )
        self.damage.append(f"commit {len(kept) + 1:,} is damaged")
        return kept, 1 + later


def _is_sound(region: Region, page: int) -> bool:
    try:
        region.read(page * PAGE_SIZE, 1)
    except DamagedStore:
        return False
    return True
