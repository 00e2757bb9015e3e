"""Follows the log of an open store as it grows, and commits to it."""

from __future__ import annotations

import os
from contextlib import suppress
from zlib import crc32

from rdfgrammar.container.atomic import sync_name
from rdfgrammar.container.file import POINTER_AT, StoreFile, log_pointer
from rdfgrammar.container.locks import Lock
from rdfgrammar.container.log import Change, read_log
from rdfgrammar.errors import StoreError

# So many bytes at the log's end are compared even if the file's times say that nothing has changed.
_LAST_BYTES = 64


class Commits:
    """Knows the log up to ``end``, well enough to notice if a copy puts another in its place."""

    def __init__(self, file: StoreFile) -> None:
        self.file, self.end = file, file.end
        self._checksum, self._last = 0, b""
        self._stamp = file.stamp()
        self._unsure_end = 0  # of a commit that was broken off, and may have taken effect

    def read_to(self, end: int) -> list[Change]:
        data = self.file.log(self.end, end)
        changes = list(read_log(data, self.file.log_name))
        self._take(data)
        return changes

    def _take(self, data: bytes) -> None:
        self.end, self._checksum = self.end + len(data), crc32(data, self._checksum)
        self._last, self._unsure_end = (self._last + data[-_LAST_BYTES:])[-_LAST_BYTES:], 0

    def latest_end(self) -> int | None:
        """Where the log ends by now, or None if the path no longer holds what has been read."""
        file = self.file
        stamp, end = file.stamp(), file.latest_end()
        if end is None or end < self.end or stamp[0] < self.end:
            return None
        if stamp == self._stamp:
            same = not self._last or file.log(self.end - len(self._last), self.end) == self._last
        else:
            same = crc32(file.log(file.end, self.end)) == self._checksum
        if not same:
            return None
        self._stamp = stamp
        return end

    def check(self, lock: Lock) -> None:
        """Raise unless the path leads to the locked file, and nobody else has written to that."""
        if not os.path.exists(self.file.path):
            cause = "it has been moved or deleted"
        elif not lock.is_on(self.file.path) or self.latest_end() not in (
            self.end,
            self._unsure_end,
        ):
            cause = "it has been replaced or changed"
        else:
            return
        raise StoreError(
            f"cannot write {self.file.name}: {cause} since the transaction began, "
            "so nothing is committed"
        )

    def append(self, lock: Lock, record: bytes) -> None:
        """Commit a record. An error says so if the commit may have happened all the same."""
        descriptor, end, switched = lock.descriptor, self.end + len(record), False
        self.check(lock)
        try:
            if self.end == self.file.end:
                # Whoever put the file there may not have done this.
                sync_name(self.file.path)
            if os.fstat(descriptor).st_size > self.end:
                self._withdraw(descriptor)
            _write(descriptor, record, self.end)
            os.fsync(descriptor)
            self._stamp = self.file.stamp()
            self.check(lock)
            switched, self._unsure_end = True, end
            _write(descriptor, log_pointer(end - self.file.end), POINTER_AT)
            os.fsync(descriptor)
            self._stamp = self.file.stamp()
            self.check(lock)
        except (OSError, StoreError) as error:
            if isinstance(error, OSError) or not lock.is_on(self.file.path):
                raise self._undo(descriptor, switched, error) from None
            raise  # The file has been overwritten in place, and its bytes are another's.
        self._take(record)

    def _withdraw(self, descriptor: int) -> None:
        """Drop what a failed commit has left. First the disk must know that it does not count."""
        _write(descriptor, log_pointer(self.end - self.file.end), POINTER_AT)
        os.fsync(descriptor)
        with suppress(OSError):
            os.ftruncate(descriptor, self.end)

    def _undo(self, descriptor: int, switched: bool, error: OSError | StoreError) -> StoreError:
        if isinstance(error, OSError):
            error = StoreError(f"cannot write {self.file.name}: {error.strerror}")
        try:
            if switched:
                self._withdraw(descriptor)
                self._unsure_end = 0
            elif not self._unsure_end:
                os.ftruncate(descriptor, self.end)
        except OSError:
            if switched:
                return StoreError(
                    f"{error}\nThe commit may have happened all the same, as undoing it failed too."
                )
        return error


def _write(descriptor: int, data: bytes, at: int) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[os.pwrite(descriptor, rest, at + len(data) - len(rest)) :]
