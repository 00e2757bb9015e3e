"""The frame of a store file: magic, version, sections with their page checksums, and the log."""

from __future__ import annotations

import mmap
import os
import struct
import weakref
from collections.abc import Mapping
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
# The sections that format 2 adds. A store of format 1 reads as if they were empty.
# The text index is made from the others once they are written, and so must stay the last.
ADDITIONS = ("identifiers", "term_parts", "text_index")
# The version has its own checksum, so that every release can tell a later format from damage.
_VERSION = struct.Struct("<8sI")
_LENGTHS = struct.Struct(f"<{len(SECTIONS)}Q")
_ADDED_LENGTHS = struct.Struct(f"<{len(ADDITIONS)}Q")
_CHECKSUM = struct.Struct("<I")
# The length of the log. A commit takes effect when this is overwritten, in one small write.
_POINTER = struct.Struct("<Q")
LENGTHS_AT = _VERSION.size + _CHECKSUM.size
POINTER_AT = LENGTHS_AT + _LENGTHS.size + _CHECKSUM.size
FRAME = POINTER_AT + _POINTER.size + _CHECKSUM.size
LONG_FRAME = FRAME + _ADDED_LENGTHS.size + _CHECKSUM.size  # of format 2


def _sealed(data: bytes) -> bytes:
    return data + _CHECKSUM.pack(crc32(data))


def is_sealed(data: bytes) -> bool:
    """Whether some bytes end in their checksum."""
    return len(data) > _CHECKSUM.size and data == _sealed(data[: -_CHECKSUM.size])


def version_mark(version: int) -> bytes:
    """What a file of this version begins with."""
    return _sealed(_VERSION.pack(MAGIC, version))


def log_pointer(length: int) -> bytes:
    """What the frame has at ``POINTER_AT`` for a log of this length."""
    return _sealed(_POINTER.pack(length))


def stored_size(length: int) -> int:
    """Of a section with its checksums."""
    return length + _CHECKSUM.size * page_count(length)


def write_sections(file: BinaryIO, sections: Mapping[str, bytes | Pieces]) -> None:
    """Each section is followed by the checksums of its pages. Additions may be left out."""
    sections = dict.fromkeys(ADDITIONS, b"") | dict(sections)
    file.write(version_mark(FORMAT_VERSION))
    file.write(_sealed(_LENGTHS.pack(*(len(sections[name]) for name in SECTIONS))))
    file.write(log_pointer(0))
    file.write(_sealed(_ADDED_LENGTHS.pack(*(len(sections[name]) for name in ADDITIONS))))
    for name in SECTIONS + ADDITIONS:
        _write_section(file, sections[name])


def add_last_section(file: BinaryIO, section: Pieces) -> None:
    """To a store that has just been written without it."""
    _write_section(file, section)
    file.seek(FRAME)
    *lengths, _ = _ADDED_LENGTHS.unpack(file.read(_ADDED_LENGTHS.size))
    file.seek(FRAME)
    file.write(_sealed(_ADDED_LENGTHS.pack(*lengths, len(section))))


def _write_section(file: BinaryIO, section: bytes | Pieces) -> None:
    checksums, rest = bytearray(), b""
    for block in Pieces([section]):
        file.write(block)
        rest += block
        whole = len(rest) - len(rest) % PAGE_SIZE
        checksums += page_checksums(memoryview(rest)[:whole])
        rest = rest[whole:]
    file.write(checksums + page_checksums(rest))


def is_store(path: str) -> bool:
    """Only a regular file is read, as a pipe's bytes would be gone."""
    if not os.path.isfile(path):
        return False
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except PermissionError:
        return False
    try:
        return os.read(descriptor, len(MAGIC)) == MAGIC
    finally:
        os.close(descriptor)


class StoreFile:
    """A memory-mapped store. Opening reads the frame alone, from a ``descriptor`` if given."""

    def __init__(self, path: str, descriptor: int | None = None) -> None:
        self.name, self.path = path, os.path.abspath(path)
        self.log_name = f"{path}: section log"
        try:
            flags = os.O_RDONLY | os.O_NONBLOCK
            self._descriptor = os.open(path, flags) if descriptor is None else os.dup(descriptor)
            weakref.finalize(self, os.close, self._descriptor)
            self._frame = os.pread(self._descriptor, POINTER_AT, 0)
            self._added = os.pread(self._descriptor, LONG_FRAME - FRAME, FRAME)
            self._check_start()
            self._map = mmap.mmap(self._descriptor, 0, access=mmap.ACCESS_READ)
        except OSError as error:
            cause = "a store must be a plain file" if error.errno == ESPIPE else error.strerror
            raise StoreError(f"cannot open {path}: {cause}") from None
        self.data = memoryview(self._map)
        self.version: int = _VERSION.unpack_from(self._frame)[1]
        self.sections: dict[str, Region] = {}
        self.start = self.end = FRAME if self.version == 1 else LONG_FRAME
        lengths = self._lengths(self._frame[LENGTHS_AT:])
        if len(self.data) < self.start:
            raise DamagedStore(f"{self.name} is cut short: it ends within its table of sections")
        lengths += (0,) * len(ADDITIONS) if self.version == 1 else self._lengths(self._added)
        for name, length in zip(SECTIONS + ADDITIONS, lengths, strict=True):
            first, self.end = self.end, self.end + stored_size(length)
            self.sections[name] = self._section(name, first, length)
        self._tail = self._map[self.end - _CHECKSUM.size * 16 : self.end]
        # The header holds a hash of all other sections, so its checksums stand for the whole store.
        length = self.sections["header"].size
        self._mark_at = slice(self.start + length, self.start + stored_size(length))
        self._mark = self._map[self._mark_at]
        self.committed_end = self._committed_end()

    def _check_start(self) -> None:
        name, frame = self.name, self._frame
        start = frame[:LENGTHS_AT]
        if is_sealed(start) and start.startswith(MAGIC) and len(start) == LENGTHS_AT:
            version = _VERSION.unpack_from(frame)[1]
            if not 1 <= version <= FORMAT_VERSION:
                raise StoreError(
                    f"{name} has format version {version}, and this rdfgrammar reads "
                    f"versions 1 to {FORMAT_VERSION}: it needs a newer release"
                )
        elif not frame or not (
            MAGIC.startswith(frame[: len(MAGIC)]) or is_sealed(frame[LENGTHS_AT:])
        ):
            raise StoreError(
                f"{name} is not an rdfgrammar store; `rdfgrammar load` makes one from RDF"
            )
        elif len(frame) == POINTER_AT:
            raise DamagedStore(f"{name}: the format version is damaged: its checksum is wrong")
        if len(frame) < POINTER_AT:
            raise DamagedStore(f"{name} is cut short: it ends within its table of sections")

    def _lengths(self, table: bytes) -> tuple[int, ...]:
        if not is_sealed(table):
            raise DamagedStore(
                f"{self.name}: the table of sections is damaged: its checksum is wrong"
            )
        return struct.unpack_from(f"<{len(table) // 8}Q", table)

    def _section(self, name: str, first: int, length: int) -> Region:
        end = first + stored_size(length)
        if end > len(self.data):
            raise DamagedStore(f"{self.name} is cut short: it ends within section {name}")
        data, checksums = self.data[first : first + length], self.data[first + length : end]
        return Region(f"{self.name}: section {name}", data, checksums)

    @property
    def fingerprint(self) -> str:
        """Text that depends on the sections, and so cannot be found in them."""
        from hashlib import sha256

        return sha256(self._frame + self._tail).hexdigest()[:16]

    def _committed_end(self) -> int:
        # A read that overlaps a writer's may be torn, and is right the next time.
        for _ in range(3):
            pointer = os.pread(self._descriptor, FRAME - POINTER_AT, POINTER_AT)
            if len(pointer) == FRAME - POINTER_AT and is_sealed(pointer):
                return self.end + _POINTER.unpack_from(pointer)[0]
        raise DamagedStore(f"{self.log_name} is damaged: the checksum of its length is wrong")

    def stamp(self) -> tuple[int, int]:
        """The file's size, and the time of its last change."""
        found = os.fstat(self._descriptor)
        return found.st_size, found.st_ctime_ns

    def is_overwritten(self) -> bool:
        """Whether the sections have been changed in place, as by ``cp``."""
        # Touching the map past the file's end would kill the process, so the tail is read first.
        tail = os.pread(self._descriptor, len(self._tail), self.end - len(self._tail))
        return (
            tail != self._tail
            or self._map[:POINTER_AT] != self._frame
            or self._map[self._mark_at] != self._mark
        )

    def check_in_place(self) -> None:
        """To be called before a read, as the map follows whatever is written to the file."""
        if self.is_overwritten():
            raise StoreError(
                f"{self.name} has been overwritten since it was opened: "
                "call refresh(), or open it again"
            )

    def latest_end(self) -> int | None:
        """Where the log ends by now, or None if the path has come to hold another store."""
        try:
            same = os.path.samestat(os.stat(self.path), os.fstat(self._descriptor))
        except OSError as error:
            raise StoreError(f"cannot open {self.name}: {error.strerror}") from None
        return self._committed_end() if same and not self.is_overwritten() else None

    def log(self, first: int, end: int) -> bytes:
        if end > os.fstat(self._descriptor).st_size:
            raise DamagedStore(f"{self.name} is cut short: it ends within section log")
        steps = range(first, end, 1 << 30)
        return b"".join(os.pread(self._descriptor, min(end - at, 1 << 30), at) for at in steps)

    def sizes(self) -> dict[str, int]:
        """Bytes by section; the frame and the checksums make up the rest."""
        sizes = {name: region.size for name, region in self.sections.items()}
        return sizes | {"checksums": self.end - sum(sizes.values())}
