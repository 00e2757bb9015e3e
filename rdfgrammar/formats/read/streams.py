"""Reads and decompresses a file's bytes, on threads, into blocks of whole lines.

Each stage is an iterator of bytes. ``name`` is the source as error messages call it.
"""

import re
import select
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain
from queue import Queue
from typing import IO, Any, TypeVar

from rdfgrammar.errors import InputError

T = TypeVar("T")
# A stage that holds a file or a thread until it is closed.
Stage = Generator[T, None, None]

BLOCK = 1 << 19
# Room for a whole block costs more than reading a small file does.
FIRST_BLOCK = 1 << 16
MAX_LINE = 1 << 27
# The bytes by which compression is known.
MAGIC = 6
# zlib and zstandard are not told how much to write, so small input is what bounds their output.
_COMPRESSED_STEP, _ZSTD_STEP = 1 << 13, 1 << 9
# The seconds that an abandoned thread gets to finish its step.
_PATIENCE = 0.5
# Parallel compressors of zstd start with a skippable frame.
_COMPRESSIONS = re.compile(
    rb"(?s)(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh)|(?P<xz>\xfd7zXZ\0)|(?P<zstd>\(\xb5/\xfd|.\*M\x18)"
)


def blocks_of(file: IO[bytes], name: str) -> Iterator[bytes]:
    size = 0
    try:
        while (block := file.read(FIRST_BLOCK if size < FIRST_BLOCK else BLOCK)) != b"":
            if isinstance(block, str):
                raise InputError(f"{name}: the file is open as text: open it with mode 'rb'")
            if block is None:
                # A pipe that does not block has nothing yet, which is not its end.
                select.select([file], [], [])
            else:
                size += len(block)
                yield block
    except (OSError, EOFError, ValueError) as error:
        raise InputError(f"cannot read {name}: {error}") from error


def peek(blocks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """The first ``size`` bytes, or all if there are fewer, and the stream from its start."""
    seen = []
    missing = size
    while missing > 0 and (block := next(blocks, None)) is not None:
        seen.append(block)
        missing -= len(block)
    start = b"".join(seen)
    return start[:size], chain([start], blocks)


def decompressed(
    blocks: Iterator[bytes], name: str, consume: Callable[[int], object] = int
) -> Stage[bytes]:
    """Undoes gzip, bzip2, xz or zstd, which are known by their first bytes.

    ``consume`` is told the size of each piece of input as it is taken.
    """
    magic, blocks = peek(blocks, MAGIC)
    if not (kind := compression(magic)):
        yield from counted(blocks, consume)
        return
    with closing(expanded(blocks, name, kind, consume)) as plain:
        yield (first := next(plain))
        # A text of one block is not worth a thread, and nor is a look at the start of a longer one.
        yield from plain if len(first) < BLOCK else ahead(plain)


def compression(start: bytes) -> str | None:
    found = _COMPRESSIONS.match(start)
    return found and found.lastgroup


def expanded(
    blocks: Iterator[bytes], name: str, kind: str, consume: Callable[[int], object] = int
) -> Stage[bytes]:
    """Undoes one kind of compression, in blocks of a bounded size."""
    steps = counted(pieces(blocks, _ZSTD_STEP if kind == "zstd" else _COMPRESSED_STEP), consume)
    return _gathered(_members(steps, name, kind, *_decompressor(kind)))


def _decompressor(kind: str) -> tuple[Callable[[], Any], type[Exception]]:
    """What makes one, and what it raises."""
    if kind in ("gzip", "deflate"):
        import zlib

        return lambda: zlib.decompressobj(31 if kind == "gzip" else -15), zlib.error
    if kind == "bzip2":
        import bz2

        return bz2.BZ2Decompressor, OSError
    if kind in ("xz", "lzma"):
        import lzma

        return lzma.LZMADecompressor, lzma.LZMAError
    import zstandard

    return zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj, zstandard.ZstdError


def pieces(blocks: Iterable[bytes], size: int) -> Iterator[bytes]:
    return (block[at : at + size] for block in blocks for at in range(0, len(block), size))


def counted(blocks: Iterable[bytes], consume: Callable[[int], object]) -> Iterator[bytes]:
    for block in blocks:
        consume(len(block))
        yield block


def _members(
    steps: Iterator[bytes], name: str, kind: str, start: Callable[[], Any], fault: type[Exception]
) -> Iterator[bytes]:
    """The standard library's file classes would take a damaged later member for padding."""
    member = None
    try:
        for data in steps:
            while data := data if member or kind == "deflate" else data.lstrip(b"\0"):
                member = member or start()
                yield from _drain(member, data)
                if not member.eof:
                    break
                data, member = member.unused_data, None
    except fault as error:
        raise InputError(f"{name}: the {kind} data is damaged ({error})") from error
    if member:
        raise InputError(f"{name}: the {kind} data is cut short")


def _drain(member: Any, data: bytes) -> Iterator[bytes]:
    if not hasattr(member, "needs_input"):
        yield member.decompress(data)
        return
    yield member.decompress(data, BLOCK)
    while not (member.eof or member.needs_input):
        yield member.decompress(b"", BLOCK)


def _gathered(parts: Iterable[bytes]) -> Stage[bytes]:
    """Fewer and larger blocks, since each costs a switch between threads."""
    held: list[bytes] = []
    size = 0
    for piece in parts:
        held.append(piece)
        size += len(piece)
        if size >= BLOCK:
            joined = b"".join(held)
            yield from pieces([joined], BLOCK) if size > 2 * BLOCK else [joined]
            held, size = [], 0
    yield b"".join(held)


def whole_lines(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Blocks that end where a line does, and never between a CR and its LF."""
    held: list[bytes | memoryview] = []
    size = seen = 0
    for block in blocks:
        cut = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
        view = memoryview(block)
        if cut:
            yield b"".join([*held, view[:cut]])
            held, size = [], 0
        held.append(view[cut:])
        size += len(block) - cut
        seen += len(block)
        if size > MAX_LINE:
            raise InputError(
                f"{name}: the line at byte {seen - size:,} of the text is longer than "
                f"the limit of {MAX_LINE >> 20} MiB"
            )
    if size:
        yield b"".join(held)


def ahead(items: Stage[T]) -> Stage[T]:
    """``items``, made a few steps ahead by another thread. Its errors are raised in their turn."""
    queue: Queue[tuple[T] | BaseException | None] = Queue(maxsize=4)
    abandoned = threading.Event()

    def produce() -> None:
        try:
            with closing(items):
                for item in items:
                    queue.put((item,))
                    if abandoned.is_set():
                        return
            queue.put(None)
        except BaseException as error:
            queue.put(error)

    thread = threading.Thread(target=produce, name="rdfgrammar-read", daemon=True)
    thread.start()
    try:
        while (message := queue.get()) is not None:
            if isinstance(message, BaseException):
                raise message
            yield message[0]
    finally:
        abandoned.set()
        while not queue.empty():
            queue.get()
        # An exit could abort under a thread in compiled code, but one on a pipe may never return.
        thread.join(_PATIENCE)
