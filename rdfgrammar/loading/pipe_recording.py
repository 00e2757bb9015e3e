"""Keeps what a pipe has given, since a build starts over if the data is too large for memory."""

from __future__ import annotations

import threading
from typing import Any

import zstandard


class Recording:
    """Keeps what has been read from a file, compressed, until ``again`` has handed it out."""

    def __init__(self, file: Any, name: str) -> None:
        self.file, self.name = file, name
        self.blocks: list[bytes] = []
        # The first reader's thread may still be waiting for the file when the second begins.
        self.lock = threading.Lock()
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._over = False

    def fileno(self) -> int:
        return self.file.fileno()

    def read(self, size: int) -> Any:
        with self.lock:
            data = b"" if self._over else self.file.read(size)
            if data and isinstance(data, bytes):
                self.blocks.append(self._compressor.compress(data))
            return data

    def again(self) -> Replay:
        with self.lock:
            self._over = True
            self.blocks.reverse()
        return Replay(self)


class Replay:
    def __init__(self, recording: Recording) -> None:
        self.name, self.fileno = recording.name, recording.fileno
        self._blocks, self._file = recording.blocks, recording.file

    def read(self, size: int) -> Any:
        """May give more than ``size``, though not more than an earlier read asked for."""
        return zstandard.decompress(self._blocks.pop()) if self._blocks else self._file.read(size)
