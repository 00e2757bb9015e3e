"""The two general encodings of a section: varints, and zstd frames."""

import threading
from typing import Any

import zstandard

from rdfgrammar.succinct.columns import Cursor

_FORMAT = zstandard.FORMAT_ZSTD1_MAGICLESS
_QUICK = 20_000  # bytes on which a high level takes a few milliseconds


class _Reading(threading.local):
    """Making a decompressor takes longer than a small frame does, and threads cannot share one."""

    def __init__(self) -> None:
        self.decompressor = zstandard.ZstdDecompressor()


_reading = _Reading()


def read_varints(region: Any, offset: int, count: int) -> tuple[list[int], int]:
    """``count`` numbers below 2⁶³, and the offset after them."""
    cursor = Cursor(region, offset)
    return cursor.varints(count), cursor.offset


def pack(data: bytes, level: int) -> bytes:
    """A zstd frame that states its size and has no magic number."""
    parameters = zstandard.ZstdCompressionParameters.from_level(
        level, source_size=len(data), format=_FORMAT, write_content_size=True
    )
    return zstandard.ZstdCompressor(compression_params=parameters).compress(data)


def pack_tightly(data: bytes) -> bytes:
    """The shorter of two frames. The lowest level does best on bytes that have no repeats."""
    return min(pack(data, 1), pack(data, 19 if len(data) <= _QUICK else 9), key=len)


def unpack(region: Any, offset: int, size: int, limit: int) -> bytes:
    """The content of a frame from ``pack``, which may be at most ``limit`` bytes."""
    frame = zstandard.FRAME_HEADER + region.read(offset, size)
    try:
        if not 0 <= zstandard.frame_content_size(frame) <= limit:
            raise region.damaged("a compressed part's size is out of range")
        return _reading.decompressor.decompress(frame)
    except zstandard.ZstdError as error:
        raise region.damaged(f"a compressed part cannot be read ({error})") from None
