"""Reads many items of which some are damaged, by halving the ranges that fail."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

from rdfgrammar.errors import DamagedStore

T = TypeVar("T")
# After each so many failures, longer ranges are given up by their ends, up to the coarsest.
PATIENCE, COARSEST = 1 << 10, 256


class Sieve:
    """Damage lies in runs, so a short range whose ends both fail is given up without a search."""

    def __init__(self) -> None:
        self._failures = 0

    def parts(self, read: Callable[[slice], T], first: int, end: int) -> Iterator[tuple[slice, T]]:
        """The ranges that can be read, in order, each with what was read."""
        if first == end:
            return
        if found := self._tried(read, first, end):
            yield slice(first, end), found[0]
        elif not self._hopeless(read, first, end):
            yield from self.parts(read, first, (first + end) // 2)
            yield from self.parts(read, (first + end) // 2, end)

    def _hopeless(self, read: Callable[[slice], T], first: int, end: int) -> bool:
        return end - first == 1 or (
            end - first <= min(self._failures // PATIENCE, COARSEST)
            and not (self._tried(read, first, first + 1) or self._tried(read, end - 1, end))
        )

    def _tried(self, read: Callable[[slice], T], first: int, end: int) -> list[T]:
        try:
            return [read(slice(first, end))]
        except DamagedStore:
            self._failures += 1
            return []
