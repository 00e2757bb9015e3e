"""A list of byte strings in two arrays, which is how terms travel between kernels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.succinct import text
from rdfgrammar.succinct.arrays import Integers, offsets_of


@dataclass(frozen=True, eq=False)
class Strings:
    """String ``i`` is ``data[offsets[i] : offsets[i + 1]]``."""

    data: NDArray[np.uint8]
    offsets: NDArray[np.int64]

    @classmethod
    def of(cls, strings: Iterable[bytes]) -> Strings:
        items = list(strings)
        offsets = np.cumsum([0, *map(len, items)], dtype=np.int64)
        return cls(np.frombuffer(b"".join(items), np.uint8), offsets)

    @classmethod
    def of_texts(cls, texts: Iterable[str | None]) -> Strings:
        """In UTF-8. None becomes an empty string."""
        return cls(*text.encoded(list(texts)))

    @classmethod
    def join(cls, lists: Sequence[Strings]) -> Strings:
        return cls(*text.joined(list(lists)))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __add__(self, other: Strings) -> Strings:
        return Strings.join([self, other])

    def take(self, indexes: Integers) -> Strings:
        starts = self.offsets[indexes]
        offsets = offsets_of(self.offsets[1:][indexes] - starts)
        return Strings(text.gather(self.data, starts, offsets), offsets)

    def filled(self, texts: Mapping[int, bytes]) -> Strings:
        """With text for some strings that are empty."""
        if not texts:
            return self
        indexes = sorted(texts)
        new, lengths = Strings.of(texts[index] for index in indexes), np.diff(self.offsets)
        lengths[indexes] = np.diff(new.offsets)
        places = np.repeat(self.offsets[indexes], lengths[indexes])
        return Strings(np.insert(self.data, places, new.data), offsets_of(lengths))

    def __getitem__(self, index: int) -> bytes:
        return self.data[self.offsets[index] : self.offsets[index + 1]].tobytes()
