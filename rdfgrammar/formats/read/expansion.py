"""Stops an archive that expands far beyond its size, before it costs much time or memory.

A ratio alone cannot tell such an archive from regular data, which may shrink a thousandfold. But
data says something new in every few lines, and an archive made to expand repeats itself exactly.
"""

from collections.abc import Iterator

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.sources import Source

# The bytes that are allowed in any case, and for each byte of the archive that has been read.
FREE_TEXT, TEXT_RATIO = 64 << 20, 2000
FREE_REPEATS, REPEATS_RATIO = 4 << 20, 20


class Expansion:
    """Counts over all streams of one archive. Repeats matter only in text that is ``parsed``."""

    def __init__(self, archive: Source, parsed: bool) -> None:
        self.archive, self.parsed = archive, parsed
        self.text = self.repeats = 0

    def watched(self, blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
        """The first repeats are held back, as parsing them could take many seconds."""
        held: list[bytes] = []
        for block in blocks:
            self.text += len(block)
            packed = self.archive.consumed
            repeats = self.parsed and self.text > REPEATS_RATIO * packed and _is_periodic(block)
            self.repeats += len(block) * repeats
            if self.repeats > FREE_REPEATS + REPEATS_RATIO * packed:
                raise _refusal(name, packed, self.repeats, "text that only repeats itself")
            if self.text > FREE_TEXT + TEXT_RATIO * packed:
                raise _refusal(name, packed, self.text, "text")
            held.append(block)
            if not repeats or self.repeats > 2 * FREE_REPEATS:
                yield from held
                held = []
        yield from held


def _is_periodic(block: bytes) -> bool:
    """Whether the first half comes again, as it does if the block is one piece many times over."""
    return block.find(block[: len(block) // 2], 1) > 0


def _refusal(name: str, packed: int, size: int, what: str) -> InputError:
    return InputError(
        f"{name} expands past the limit for archives: {packed:,} bytes gave {size >> 20:,} MiB "
        f"of {what}. If you trust it, unpack it and load its files."
    )
