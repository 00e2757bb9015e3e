"""The frame of a store file: magic, version, sections with their page checksums, and the log."""

from __future__ import annotations

import mmap
import os
import struct
import weakref
from collections.abc import Mapping
from contextlib import suppress
from errno import ESPIPE
from typing import BinaryIO
from zlib import crc32

from rdfgrammar.errors import DamagedStore, StoreError
from rdfgrammar.succinct.pieces import Pieces
from rdfgrammar.succinct.region import PAGE_SIZE, Region, page_checksums, page_count

MAGIC = b"\x89RGR\r\n\x1a\n"
FORMAT_VERSION = 2  # is written; every version up to it is read
SECTIONS = (
    "header",
    "predicates",
    "sorted_terms",
    "listed_terms",
    "term_index",
    "rules",
    "start_graph",
    "graph_names",
    "memberships",
)
# The version has its own checksum, so that every release can tell a later format from damage.
_VERSION = struct.Struct("<8sI")
_LENGTHS = struct.Struct(f"<{len(SECTIONS)}Q")
_CHECKSUM = struct.Struct("<I")
# The length of the log. A commit takes effect when this is overwritten, in one small write.
_POINTER = struct.Struct("<Q")
_POINTER_AT = _VERSION.size + _LENGTHS.size + 2 * _CHECKSUM.size
_FRAME = _POINTER_AT + _POINTER.size + _CHECKSUM.size


def _sealed(data: bytes) -> bytes:
    return data + _CHECKSUM.pack(crc32(data))


def write_sections(
    file: BinaryIO, sections: Mapping[str, bytes | Pieces], version: int = FORMAT_VERSION
) -> None:
    """Each section is followed by the checksums of its pages."""
    file.write(_sealed(_VERSION.pack(MAGIC, version)))
    file.write(_sealed(_LENGTHS.pack(*(len(sections[name]) for name in SECTIONS))))
    file.write(_sealed(_POINTER.pack(0)))
    for name in SECTIONS:
        checksums, rest = bytearray(), b""
        for block in Pieces([sections[name]]):
            file.write(block)
            rest += block
            whole = len(rest) - len(rest) % PAGE_SIZE
            checksums += page_checksums(memoryview(rest)[:whole])
            rest = rest[whole:]
        file.write(checksums + page_checksums(rest))


def is_store(path: str) -> bool:
    """Only a regular file is read, as a pipe's bytes would be gone."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


class StoreFile:
    """A memory-mapped store. Opening reads the frame alone."""

    def __init__(self, path: str) -> None:
        self.name, self.path = path, os.path.abspath(path)
        self.log_name = f"{path}: section log"
        try:
            self._descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
            weakref.finalize(self, os.close, self._descriptor)
            self._frame = os.pread(self._descriptor, _POINTER_AT, 0)
            lengths = self._lengths(self._frame)
            self.data = memoryview(mmap.mmap(self._descriptor, 0, access=mmap.ACCESS_READ))
        except OSError as error:
            cause = "a store must be a plain file" if error.errno == ESPIPE else error.strerror
            raise StoreError(f"cannot open {path}: {cause}") from None
        self.version: int = _VERSION.unpack_from(self._frame)[1]
        self.sections: dict[str, Region] = {}
        self.end = _FRAME
        for name, length in zip(SECTIONS, lengths, strict=True):
            first, checksums = self.end, self.end + length
            self.end = checksums + _CHECKSUM.size * page_count(length)
            if self.end > len(self.data):
                raise DamagedStore(f"{path} is cut short: it ends within section {name}")
            self.sections[name] = Region(
                f"{path}: section {name}",
                self.data[first:checksums],
                self.data[checksums : self.end],
            )
        self._tail = bytes(self.data[self.end - _CHECKSUM.size * 16 : self.end])
        self.committed_end = self._committed_end()

    @property
    def fingerprint(self) -> str:
        """Text that depends on the sections, and so cannot be found in them."""
        from hashlib import sha256

        return sha256(self._frame + self._tail).hexdigest()[:16]

    def _committed_end(self) -> int:
        # A read that overlaps a writer's may be torn, and is right the next time.
        for _ in range(3):
            pointer = os.pread(self._descriptor, _FRAME - _POINTER_AT, _POINTER_AT)
            if pointer == _sealed(pointer[: _POINTER.size]):
                return self.end + _POINTER.unpack_from(pointer)[0]
        raise DamagedStore(f"{self.log_name} is damaged: the checksum of its length is wrong")

    def latest_end(self) -> int | None:
        """Where the log ends by now, or None if the path has come to hold another store."""
        try:
            same = os.path.samestat(os.stat(self.path), os.fstat(self._descriptor))
        except OSError as error:
            raise StoreError(f"cannot open {self.name}: {error.strerror}") from None
        tail = os.pread(self._descriptor, len(self._tail), self.end - len(self._tail))
        unchanged = os.pread(self._descriptor, _POINTER_AT, 0) == self._frame and tail == self._tail
        return self._committed_end() if same and unchanged else None

    def log(self, first: int, end: int) -> bytes:
        if end > os.fstat(self._descriptor).st_size:
            raise DamagedStore(f"{self.name} is cut short: it ends within section log")
        steps = range(first, end, 1 << 30)
        return b"".join(os.pread(self._descriptor, min(end - at, 1 << 30), at) for at in steps)

    def append(self, file: BinaryIO, end: int, record: bytes) -> int:
        """Commit a record after the log's ``end``, through the locked file. Gives the new end."""
        descriptor, rest = file.fileno(), memoryview(record)
        try:
            # Anything past the end is from a writer that died before its commit.
            os.ftruncate(descriptor, end)
            while rest:
                rest = rest[os.pwrite(descriptor, rest, end + len(record) - len(rest)) :]
            os.fsync(descriptor)
            os.pwrite(descriptor, _sealed(_POINTER.pack(end + len(record) - self.end)), _POINTER_AT)
            os.fsync(descriptor)
        except OSError as error:
            with suppress(OSError):
                if self._committed_end() == end:
                    os.ftruncate(descriptor, end)
            raise StoreError(f"cannot write {self.name}: {error.strerror}") from None
        return end + len(record)

    def _lengths(self, frame: bytes) -> tuple[int, ...]:
        if not frame or not MAGIC.startswith(frame[: len(MAGIC)]):
            raise StoreError(
                f"{self.name} is not an rdfgrammar store; `rdfgrammar load` makes one from RDF"
            )
        split = _VERSION.size + _CHECKSUM.size
        if frame[:split] == _sealed(frame[: _VERSION.size]):
            version = _VERSION.unpack_from(frame)[1]
            if not 1 <= version <= FORMAT_VERSION:
                raise StoreError(
                    f"{self.name} has format version {version}, and this rdfgrammar reads "
                    f"versions 1 to {FORMAT_VERSION}: it needs a newer release"
                )
            if len(frame) == _POINTER_AT and frame[split:] == _sealed(
                frame[split : -_CHECKSUM.size]
            ):
                return _LENGTHS.unpack_from(frame, split)
        if len(frame) < _POINTER_AT:
            raise DamagedStore(f"{self.name} is cut short: it ends within its table of sections")
        raise DamagedStore(f"{self.name}: the table of sections is damaged: its checksum is wrong")

    def sizes(self) -> dict[str, int]:
        """Bytes by section; the frame and the checksums make up the rest."""
        sizes = {name: region.size for name, region in self.sections.items()}
        return sizes | {"checksums": self.end - sum(sizes.values())}
