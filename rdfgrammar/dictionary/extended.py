"""A dictionary with further terms, which updates have brought."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdfgrammar.dictionary.lookup import Dictionary
from rdfgrammar.native import Watch
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings

_NONE = Strings.of([])


class Extended:
    """Immutable, with the methods of ``Dictionary``. The further terms have the last ids."""

    def __init__(self, stored: Dictionary, stored_count: int) -> None:
        self.stored, self.stored_count = stored, stored_count
        # The first successor takes ``_ids`` from ``_bequest``, and adds its own terms to it.
        self._ids: dict[bytes, int] = {}
        self._bequest: list[dict[bytes, int]] = []
        self._terms = _NONE

    def __len__(self) -> int:
        return self.stored_count + len(self._terms)

    def plus(self, terms: Sequence[str]) -> Extended:
        if not terms:
            return self
        more, encoded = Extended(self.stored, self.stored_count), [term.encode() for term in terms]
        count = len(self)
        try:
            more._ids = self._bequest.pop()
        except IndexError:
            more._ids = {term: at for term, at in self._ids.copy().items() if at < count}
        more._ids.update(zip(encoded, range(count, count + len(terms)), strict=True))
        more._bequest.append(more._ids)
        more._terms = self._terms + Strings.of_texts(terms)
        return more

    def find(self, term: bytes) -> int | None:
        found = self._ids.get(term)
        return self.stored.find(term) if found is None or found >= len(self) else found

    def find_all(self, terms: Strings, watch: Watch) -> I64:
        ids = self.stored.find_all(terms, watch)
        if self._ids:
            missing = (ids < 0).nonzero()[0]
            ids[missing] = [self._ids.get(terms[at], -1) for at in missing.tolist()]
            ids[ids >= len(self)] = -1
        return ids

    def rows(
        self, columns: Sequence[I64], separator: bytes, end: bytes, extra: Strings | None = None
    ) -> bytes:
        if self._ids:
            columns, extra = self._as_extra(columns, extra)
        return self.stored.rows(columns, separator, end, extra)

    def terms(self, ids: I64, extra: Strings | None = None) -> list[Any]:
        if self._ids:
            (ids,), extra = self._as_extra([ids], extra)
        return self.stored.terms(ids, extra)

    def strings(self, ids: I64, extra: Strings | None = None) -> Strings:
        if self._ids:
            (ids,), extra = self._as_extra([ids], extra)
        return self.stored.strings(ids, extra)

    def _as_extra(
        self, columns: Sequence[I64], extra: Strings | None
    ) -> tuple[Sequence[I64], Strings | None]:
        ids = np.array(columns, np.int64)
        further = ids >= self.stored_count
        if not further.any():
            return columns, extra
        if extra is None:
            ids[further] = self.stored_count - 1 - ids[further]
            return list(ids), self._terms
        used, places = np.unique(ids[further], return_inverse=True)
        ids[further] = -1 - len(extra) - places
        return list(ids), extra + self._terms.take(used - self.stored_count)
