"""Writes and reads the files that stages hand each other: named arrays, read a slice at a time."""

from __future__ import annotations

import errno
import json
import os
import struct
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from rdfgrammar.errors import StoreError
from rdfgrammar.succinct.pieces import FilePiece
from rdfgrammar.succinct.strings import Strings

_LENGTH = struct.Struct("<Q")


@contextmanager
def creating(path: str) -> Iterator[BinaryIO]:
    """A file that gets its name when it is whole, as a stage may be killed or run twice at once."""
    draft = f"{path}.{os.urandom(4).hex()}"
    try:
        with open(draft, "xb") as file:
            yield file
        os.replace(draft, path)
    except OSError as error:
        folder = os.path.dirname(os.path.dirname(path))
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause = "it is full. Free some space, or choose another with --temp-dir"
        else:
            cause = error.strerror or str(error)
        raise StoreError(f"cannot write to the temporary directory {folder}: {cause}") from None


def save(path: str, parts: Mapping[str, np.ndarray | Strings]) -> None:
    arrays: dict[str, np.ndarray] = {}
    for name, part in parts.items():
        if isinstance(part, Strings):
            arrays |= {f"{name}.data": part.data, name: part.offsets}
        else:
            arrays[name] = part
    with creating(path) as file:
        index = {}
        for name, array in arrays.items():
            index[name] = (file.tell(), len(array), array.dtype.str)
            file.write(np.ascontiguousarray(array).data)
        text = json.dumps(index).encode()
        file.write(text + _LENGTH.pack(len(text)))


class Bundle:
    """Slices are read, not mapped, so that they count as memory only while they are in use."""

    def __init__(self, path: str) -> None:
        self.path = path
        with open(path, "rb") as file:
            file.seek(-_LENGTH.size, os.SEEK_END)
            (length,) = _LENGTH.unpack(file.read())
            file.seek(-_LENGTH.size - length, os.SEEK_END)
            self._index = json.loads(file.read(length))

    def __getitem__(self, name: str) -> np.ndarray:
        return self.slice(name, 0, self._index[name][1])

    def slice(self, name: str, first: int, end: int) -> np.ndarray:
        offset, _, dtype = self._index[name]
        array = np.empty(int(end) - int(first), dtype)
        with open(self.path, "rb") as file:
            file.seek(offset + int(first) * array.itemsize)
            if file.readinto(array.data) != array.nbytes:
                raise StoreError(f"the temporary file {self.path} is cut short")
        return array

    def strings(self, name: str, first: int = 0, end: int | None = None) -> Strings:
        offsets = self.slice(name, first, self._index[name][1] if end is None else end + 1)
        return Strings(self.slice(f"{name}.data", offsets[0], offsets[-1]), offsets - offsets[0])

    def mapped(self, name: str) -> np.ndarray:
        """For lookups at scattered places."""
        offset, length, dtype = self._index[name]
        return np.memmap(self.path, dtype, "r", offset, length) if length else np.zeros(0, dtype)

    def between(self, name: str, least: int, limit: int) -> tuple[int, int]:
        """The rows of an ascending array that hold the values from ``least`` up to ``limit``."""
        array = self.mapped(name)
        return bisect_left(array, least, key=int), bisect_left(array, limit, key=int)

    def bucket(self, number: int) -> tuple[int, int]:
        """The rows of one bucket, in a bundle that is sorted by bucket."""
        first, end = self.slice("buckets", number, number + 2).tolist()
        return first, end

    def piece(self, name: str) -> FilePiece:
        """An array of bytes, to be copied into the store."""
        return FilePiece(self.path, *self._index[name][:2])
