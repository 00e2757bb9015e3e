"""gzip for answers that are sent piece by piece."""

import zlib

# A shorter body fits one packet as it is.
LEAST_BYTES = 1024
# Results repeat so much that higher levels gain little, at several times the work.
_LEVEL = 1


class Gzip:
    """Each piece can be unpacked as soon as it has arrived, and ends on a byte boundary."""

    def __init__(self) -> None:
        self._packer = zlib.compressobj(_LEVEL, wbits=16 + zlib.MAX_WBITS)

    def piece(self, data: bytes, last: bool) -> bytes:
        packed = self._packer.compress(data)
        return packed + self._packer.flush(zlib.Z_FINISH if last else zlib.Z_SYNC_FLUSH)


def continuation(data: bytes) -> bytes:
    """A piece that can follow those of a ``Gzip`` in a process that has died. It is not a last."""
    packer = zlib.compressobj(_LEVEL, wbits=-zlib.MAX_WBITS)
    return packer.compress(data) + packer.flush(zlib.Z_SYNC_FLUSH)
