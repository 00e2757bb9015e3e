"""Reads and writes each part of an HDT file: control blocks, sections, bitmaps and arrays.

    file       = control  control header  control section*4  control bitmap*2 array*2
    control    = "$HDT" kind format NUL properties NUL crc16
    section    = 2 count size block_size crc8  array  text crc32
    bitmap     = 1 count crc8  bits crc32
    array      = 1 width count crc8  bits crc32

Counts and sizes take seven bits a byte, low bits first, and the last byte has its top bit set.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.errors import InputError
from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.hdt.checksums import crc8, crc16, crc32c

Bytes = NDArray[np.uint8]

MAGIC = b"$HDT"
HDT = "http://purl.org/HDT/hdt#"
CONTAINER, FOUR_SECTIONS, BITMAP_TRIPLES = (
    f"<{HDT}{name}>" for name in ("HDTv1", "dictionaryFour", "triplesBitmap")
)
SECTIONS = ("shared", "subject", "predicate", "object")
ORDERS = {"1": "SPO", "2": "SOP", "3": "PSO", "4": "POS", "5": "OSP", "6": "OPS"}

_GLOBAL, _HEADER, _DICTIONARY, _TRIPLES, _INDEX = range(1, 6)
_LOG_ARRAY, _PLAIN_BITMAP, _FRONT_CODED = 1, 1, 2
_LONGEST_CONTROL = 1 << 16


@dataclass(frozen=True)
class Array:
    """``count`` numbers of ``width`` bits, low bits first. A bitmap has a width of 1."""

    data: Bytes
    width: int
    count: int


@dataclass(frozen=True)
class Section:
    """``count`` sorted strings, front-coded in blocks that begin at ``starts`` in ``text``."""

    count: int
    block_size: int
    starts: Array
    text: Bytes


@dataclass(frozen=True)
class Parts:
    """Triples are trees of three levels, whose roots are 1, 2, 3 and so on.

    ``middles`` and ``leaves`` list the lower levels, and the bitmaps mark each last sibling.
    """

    sections: tuple[Section, ...]
    order: str
    last_middles: Array
    last_leaves: Array
    middles: Array
    leaves: Array


def parse(data: Bytes, name: str) -> Parts:
    """Checks every checksum, and that every part lies inside ``data``."""
    file = _Cursor(data, name)
    if not MAGIC.startswith(data[:4].tobytes()):
        raise InputError(f"{name} is not an HDT file: it does not start with {MAGIC.decode()}")
    file.control("first control block", _GLOBAL, CONTAINER)
    length = file.control("header", _HEADER, None).get("length", "")
    if not (length.isascii() and length.isdigit() and len(length) < 20):
        raise file.damaged("it gives no length")
    file.take(int(length))
    file.control("dictionary", _DICTIONARY, FOUR_SECTIONS)
    sections = tuple(file.section(f"dictionary's {kind} section") for kind in SECTIONS)
    order = file.control("triples", _TRIPLES, BITMAP_TRIPLES).get("order", "none")
    if order not in ORDERS:
        raise file.unsupported(f"the triple order {order}", "orders 1 to 6")
    parts = Parts(sections, ORDERS[order], file.bitmap(), file.bitmap(), file.array(), file.array())
    for marks, level in ((parts.last_middles, parts.middles), (parts.last_leaves, parts.leaves)):
        # A file without triples may have a stray mark.
        if marks.count != level.count and level.count:
            raise file.damaged("a bitmap and its array differ in length")
    if file.at < len(data):
        raise InputError(f"{name}: {len(data) - file.at:,} bytes follow the end of the HDT data")
    return parts


class _Cursor:
    def __init__(self, data: Bytes, name: str) -> None:
        self.data, self.name = data, name
        self.at = 0
        self.part = ""

    def damaged(self, cause: str) -> InputError:
        place = f"in its {self.part}, before byte {self.at:,}"
        return InputError(f"{self.name}: the HDT file is damaged {place}: {cause}")

    def unsupported(self, found: str, known: str) -> InputError:
        return InputError(
            f"{self.name}: this variant of HDT is not supported: it has {printable(found[:200])} "
            f"in its {self.part}, and only {known} can be read"
        )

    def take(self, size: int) -> Bytes:
        if size > len(self.data) - self.at:
            raise InputError(
                f"{self.name}: the HDT file is cut short: "
                f"it ends in its {self.part}, after {len(self.data):,} bytes"
            )
        self.at += size
        return self.data[self.at - size : self.at]

    def fixed(self, size: int) -> int:
        return int.from_bytes(self.take(size).tobytes(), "little")

    def number(self) -> int:
        value = 0
        for shift in range(0, 63, 7):
            byte = self.fixed(1)
            value |= (byte & 127) << shift
            if byte & 128:
                return value
        raise self.damaged("a number has no end")

    def string(self) -> str:
        text, end, _ = self.data[self.at : self.at + _LONGEST_CONTROL].tobytes().partition(b"\0")
        self.take(len(text) + 1)
        if not end:
            raise self.damaged("a name has no end")
        return text.decode(errors="replace")

    def check(self, computed: int, size: int) -> None:
        if self.fixed(size) != computed:
            raise self.damaged(f"the CRC-{8 * size} does not match")

    def since(self, start: int) -> bytes:
        return self.data[start : self.at].tobytes()

    def checked(self, size: int) -> Bytes:
        data = self.take(size)
        self.check(crc32c(data), 4)
        return data

    def control(self, part: str, kind: int, format: str | None) -> dict[str, str]:
        self.part, start = part, self.at
        if self.take(4).tobytes() != MAGIC:
            raise self.damaged(f"{MAGIC.decode()} is missing")
        found_kind, found_format, properties = self.fixed(1), self.string(), self.string()
        self.check(crc16(self.since(start)), 2)
        if found_kind == _INDEX:
            raise InputError(f"{self.name} is the index of an HDT file: load the .hdt file itself")
        if found_kind != kind:
            raise self.damaged(f"the control block is of kind {found_kind}, not {kind}")
        if format and found_format != format:
            raise self.unsupported(found_format, format)
        return dict(pair.partition("=")[::2] for pair in properties.split(";"))

    def expect(self, kind: int, thing: str, known: str) -> int:
        """Reads the byte that names an encoding, and gives its place."""
        if (found := self.fixed(1)) != kind:
            raise self.unsupported(f"{thing} of type {found}", f"type {kind} ({known})")
        return self.at - 1

    def array(self) -> Array:
        start = self.expect(_LOG_ARRAY, "an array", "log array")
        width, count = self.fixed(1), self.number()
        self.check(crc8(self.since(start)), 1)
        if width > 64:
            raise self.damaged(f"an array has numbers of {width} bits")
        return Array(self.checked((width * count + 7) // 8), width, count)

    def bitmap(self) -> Array:
        start = self.expect(_PLAIN_BITMAP, "a bitmap", "plain")
        count = self.number()
        self.check(crc8(self.since(start)), 1)
        # Writers differ on whether no bits take no byte or one. The checksum of no byte is 0.
        padded = not count and self.data[self.at : self.at + 4].any()
        return Array(self.checked(1 if padded else (count + 7) // 8), 1, count)

    def section(self, part: str) -> Section:
        self.part = part
        start = self.expect(_FRONT_CODED, "strings", "plain front coding")
        count, size, block_size = self.number(), self.number(), self.number()
        self.check(crc8(self.since(start)), 1)
        section = Section(count, block_size, self.array(), self.checked(size))
        if count > min(size, block_size * section.starts.count):
            raise self.damaged("it counts more strings than it has room for")
        return section


def serialize(parts: Parts, header: bytes, string_bytes: int) -> Iterator[bytes | Bytes]:
    """The inverse of ``parse``. ``header`` is N-Triples."""
    yield _control(_GLOBAL, CONTAINER, "")
    yield _control(_HEADER, "ntriples", f"length={len(header)};") + header
    yield _control(_DICTIONARY, FOUR_SECTIONS, f"mapping=1;sizeStrings={string_bytes};")
    for section in parts.sections:
        yield _preamble([_FRONT_CODED], section.count, len(section.text), section.block_size)
        yield from _array(section.starts)
        yield from _checked(section.text)
    order = next(number for number, name in ORDERS.items() if name == parts.order)
    yield _control(_TRIPLES, BITMAP_TRIPLES, f"order={order};")
    for bitmap in (parts.last_middles, parts.last_leaves):
        yield _preamble([_PLAIN_BITMAP], bitmap.count)
        yield from _checked(bitmap.data)
    yield from _array(parts.middles)
    yield from _array(parts.leaves)


def _control(kind: int, format: str, properties: str) -> bytes:
    block = MAGIC + bytes([kind]) + f"{format}\0{properties}\0".encode()
    return block + crc16(block).to_bytes(2, "little")


def _preamble(start: list[int], *numbers: int) -> bytes:
    block = bytearray(start)
    for number in numbers:
        block.extend(number >> shift & 127 for shift in range(0, number.bit_length() or 1, 7))
        block[-1] |= 128
    return bytes([*block, crc8(bytes(block))])


def _array(array: Array) -> Iterator[bytes | Bytes]:
    yield _preamble([_LOG_ARRAY, array.width], array.count)
    yield from _checked(array.data)


def _checked(data: Bytes) -> Iterator[bytes | Bytes]:
    yield data
    yield crc32c(data).to_bytes(4, "little")
