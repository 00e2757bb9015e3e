"""Holds an upload while it arrives, so that a slow client keeps neither a worker nor the lock."""

from contextlib import suppress
from tempfile import SpooledTemporaryFile

from rdfgrammar.server.messages import Refusal, upload_too_large

_IN_MEMORY = 1 << 16


class Spool:
    """Its file has no name, so none is left behind however the server ends."""

    def __init__(self, limit: int, announced: int) -> None:
        if announced > limit:
            raise upload_too_large(limit)
        self.size, self._limit = 0, limit
        self._file = SpooledTemporaryFile(_IN_MEMORY)

    def write(self, piece: bytes) -> None:
        self.size += len(piece)
        if self.size > self._limit:
            raise upload_too_large(self._limit)
        try:
            self._file.write(piece)
        except OSError as error:
            raise _no_room(error) from None

    def descriptor(self) -> int:
        """Of a file with all that was written. It is good until ``close``."""
        try:
            self._file.rollover()
            self._file.flush()
        except OSError as error:
            raise _no_room(error) from None
        return self._file.fileno()

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


def _no_room(error: OSError) -> Refusal:
    return Refusal(507, f"cannot keep the upload in a temporary file: {error.strerror}")
