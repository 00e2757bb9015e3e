"""Takes the files out of a zip or tar archive, one at a time, as streams of bytes.

The standard library parses the headers, but does not read the data. ``zipfile`` expands bzip2 and
LZMA without a bound, and ``tarfile`` takes a damaged or missing header for the archive's end.
"""

import re
import stat
import struct
import tarfile
import tempfile
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

from rdfgrammar.errors import InputError
from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.read import streams

# A zip archive from a pipe is held on disk if it is larger.
IN_MEMORY = 1 << 24
# What a tar archive may say of one file beside its header.
MAX_EXTENSION = 1 << 20

_SHOWN = 200
_RECORD = tarfile.BLOCKSIZE
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_ENCRYPTED, _LZMA_END_MARK, _UTF8_NAME = 1, 2, 1 << 11
_METHODS = {0: None, 8: "deflate", 12: "bzip2", 14: "lzma", 93: "zstd", 95: "xz"}


@dataclass(frozen=True)
class Member:
    """``path`` is the archive's own text, and must never be given to the file system.

    ``blocks`` can be read until the next member is asked for.
    """

    path: str
    blocks: Iterator[bytes]
    is_link: bool = False


def shown(path: str) -> str:
    """A member's path, fit for a message."""
    return printable(path if len(path) <= _SHOWN else f"...{path[-_SHOWN:]}")


def _tidy(path: str) -> str:
    return "/".join(part for part in path.replace("\\", "/").split("/") if part not in ("", "."))


def zip_members(file: IO[bytes], name: str, consume: Callable[[int], object]) -> Iterator[Member]:
    """In the order of a directory's files. ``consume`` is told of the bytes that are read."""
    try:
        entries = zipfile.ZipFile(file).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError, struct.error) as error:
        cause = "its list of files is missing" if "not a zip" in str(error) else str(error)
        raise InputError(
            f"{name}: the zip archive is cut short, damaged or one of several parts "
            f"({shown(cause)})"
        ) from error
    # A wrong length in the list makes the entries after it part of one's comment.
    if any(b"PK\1\2" in entry.comment + entry.extra for entry in entries):
        raise InputError(f"{name}: the zip archive is damaged (in its list of files)")
    if sum(entry.compress_size for entry in entries) > file.seek(0, 2):
        raise InputError(f"{name}: the zip archive's files overlap, so it may expand without bound")
    files = [(_zip_path(entry), entry) for entry in entries if entry.filename[-1:] not in "/\\"]
    for path, entry in sorted(files, key=lambda pair: pair[0].split("/")):
        blocks = _unzipped(file, entry, f"{name}/{shown(path)}", consume)
        yield Member(path, blocks, stat.S_ISLNK(entry.external_attr >> 16))


@contextmanager
def seekable(blocks: Iterator[bytes], name: str) -> Iterator[IO[bytes]]:
    """A zip archive as it came, in a file without a name, since its list of files is at its end."""
    with tempfile.SpooledTemporaryFile(IN_MEMORY) as file:
        try:
            for block in blocks:
                file.write(block)
        except OSError as error:
            raise InputError(
                f"{name}: cannot hold the zip archive in the temporary directory ($TMPDIR): "
                f"{error.strerror or error}"
            ) from error
        yield file


def _zip_path(entry: zipfile.ZipInfo) -> str:
    path = entry.filename
    if not (path.isascii() or entry.flag_bits & _UTF8_NAME):
        # Many programs write UTF-8 without saying so.
        try:
            path = path.encode("cp437").decode()
        except UnicodeError:
            path = entry.filename
    return _tidy(path)


def _unzipped(
    file: IO[bytes], entry: zipfile.ZipInfo, name: str, consume: Callable[[int], object]
) -> Iterator[bytes]:
    if entry.flag_bits & _ENCRYPTED:
        raise InputError(f"{name} is encrypted: unpack the archive with its password first")
    if entry.compress_type not in _METHODS:
        method = zipfile.compressor_names.get(entry.compress_type, entry.compress_type)  # type: ignore[attr-defined]
        raise InputError(f"{name} is packed by the zip method {method}: unpack the archive first")
    blocks = streams.counted(_packed(file, entry, name), consume)
    if (method := _METHODS[entry.compress_type]) == "lzma":
        blocks = _with_lzma_header(blocks, entry)
    checksum = size = 0
    for block in streams.expanded(blocks, name, method) if method else blocks:
        checksum, size = zlib.crc32(block, checksum), size + len(block)
        if size > entry.file_size:
            break
        # Damage is better named as such than as the fault in the text that it makes.
        if size < entry.file_size or checksum == entry.CRC:
            yield block
    if (checksum, size) != (entry.CRC, entry.file_size):
        raise InputError(f"{name}: the zip archive is damaged (wrong checksum or size)")


def _packed(file: IO[bytes], entry: zipfile.ZipInfo, name: str) -> Iterator[bytes]:
    def read(at: int, size: int) -> bytes:
        try:
            file.seek(at)
            data = file.read(size)
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"cannot read {name}: {error}") from error
        if len(data) < size:
            raise InputError(f"{name}: the zip archive is cut short")
        return data

    magic, *lengths = _LOCAL_HEADER.unpack(read(entry.header_offset, _LOCAL_HEADER.size))
    start = entry.header_offset + _LOCAL_HEADER.size
    listed = entry.orig_filename.encode("utf-8" if entry.flag_bits & _UTF8_NAME else "cp437")
    if magic != b"PK\3\4" or read(start, lengths[0]).replace(b"\\", b"/") != listed.replace(
        b"\\", b"/"
    ):
        raise InputError(f"{name}: the zip archive is damaged (the file's header does not fit)")
    start += sum(lengths)
    end = start + entry.compress_size
    for at in range(start, end, streams.FIRST_BLOCK):
        yield read(at, min(streams.FIRST_BLOCK, end - at))


def _with_lzma_header(blocks: Iterator[bytes], entry: zipfile.ZipInfo) -> Iterator[bytes]:
    """A zip has a version and a length before LZMA's properties; a .lzma file a size after them."""
    first = next(blocks, b"")
    size = b"\xff" * 8 if entry.flag_bits & _LZMA_END_MARK else struct.pack("<Q", entry.file_size)
    yield first[4:9] + size + first[9:]
    yield from blocks


class _Tape:
    """Hands out a stream by counts of bytes."""

    def __init__(self, blocks: Iterator[bytes], name: str) -> None:
        self.blocks, self.name = blocks, name
        self.block, self.at = b"", 0

    def is_over(self) -> bool:
        while self.at == len(self.block):
            if (block := next(self.blocks, None)) is None:
                return True
            self.block, self.at = block, 0
        return False

    def take(self, size: int) -> Iterator[bytes]:
        while size:
            if self.is_over():
                raise InputError(f"{self.name}: the tar archive is cut short")
            piece = self.block[self.at : self.at + size]
            self.at, size = self.at + len(piece), size - len(piece)
            yield piece

    def read(self, size: int) -> bytes:
        return b"".join(self.take(size))


def tar_members(blocks: Iterator[bytes], name: str) -> Iterator[Member]:
    """In the archive's order. Archives that were joined end to end are read as one."""
    tape, ended = _Tape(blocks, name), False
    extension: dict[bytes, bytes] = {}
    while not (ended and tape.is_over()):
        record = tape.read(_RECORD)
        if ended := not record.strip(b"\0"):
            continue
        header, size = _header(record, extension, name)
        path = _tidy(extension.get(b"path", b"").decode(errors="surrogateescape") or header.name)
        if header.type in b"LKxXg":
            if size > MAX_EXTENSION:
                raise InputError(f"{name}: the tar archive is damaged (a header is too long)")
            extension = _extended(extension, header.type, tape.read(size))
        elif header.issparse() or b"GNU.sparse" in extension:
            raise InputError(f"{name}/{shown(path)} is a sparse file: unpack the archive first")
        else:
            extension, content = {}, tape.take(size)
            if header.isreg() or header.issym() or header.islnk():
                # Closing the member's stream must leave the rest of it to be passed over.
                yield Member(path, map(bytes, content), not header.isreg())
            deque(content, maxlen=0)
        tape.read(-size % _RECORD)


def _header(record: bytes, extension: dict[bytes, bytes], name: str) -> tuple[Any, int]:
    """The header, and the number of bytes that follow it."""
    try:
        header = tarfile.TarInfo.frombuf(record, "utf-8", "surrogateescape")
        size = int(extension.get(b"size", header.size)) if header.isreg() else header.size
    except (tarfile.HeaderError, ValueError) as error:
        raise InputError(f"{name}: the tar archive is damaged ({shown(str(error))})") from error
    if size < 0:
        raise InputError(f"{name}: the tar archive is damaged (a size is negative)")
    return header, 0 if header.isdir() or header.issym() or header.islnk() else size


def _extended(extension: dict[bytes, bytes], kind: bytes, data: bytes) -> dict[bytes, bytes]:
    """Adds GNU's long name, or those of POSIX's records ``LENGTH KEY=VALUE`` that matter here."""
    if kind == tarfile.GNUTYPE_LONGNAME:
        return extension | {b"path": data.rstrip(b"\0")}
    found, at, start = dict(extension), 0, re.compile(rb"(\d{1,9}) ([^=]+)=")
    while kind in b"xX" and (record := start.match(data, at)):
        if (at := at + int(record[1])) <= record.end():
            break
        key = b"GNU.sparse" if record[2].startswith(b"GNU.sparse") else record[2]
        if key in (b"path", b"size", b"GNU.sparse"):
            found[key] = data[record.end() : at - 1]
    return found
