"""Finds the triple terms of a snapshot by their parts: those of the file, and those of updates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.container.term_parts import BATCH, SUBJECT, TermParts, parts_by_role
from rdfgrammar.dictionary.extended import Extended
from rdfgrammar.dictionary.index import term_hashes
from rdfgrammar.native import Watch
from rdfgrammar.rdf.triple_terms import are_triple_terms, beginnings
from rdfgrammar.succinct.arrays import I64, distinct, matches, runs
from rdfgrammar.succinct.strings import Strings

# With no more candidates than this, reading their text is cheaper than asking for another part.
FEW_CANDIDATES = 256
_NONE = np.zeros(0, np.int64)


def _keys(role: int, parts: Strings) -> I64:
    return term_hashes(parts, 60) << 2 | role


class Segment(NamedTuple):
    """Some triple terms that updates brought, up to node ``end``, and an index of their parts."""

    end: int
    nodes: I64
    keys: I64
    owners: I64

    @classmethod
    def of(cls, dictionary: Extended, first: int) -> Segment:
        nodes, keys, owners = [_NONE], [_NONE], [_NONE]
        for at in range(first, len(dictionary), BATCH):
            terms = dictionary.strings(np.arange(at, min(at + BATCH, len(dictionary))))
            rows = are_triple_terms(terms).nonzero()[0]
            nodes.append(at + rows)
            for role, parts, own in parts_by_role(terms.take(rows), at + rows):
                keys.append(_keys(role, parts))
                owners.append(own)
        return cls.sorted(len(dictionary), nodes, keys, owners)

    @classmethod
    def sorted(cls, end: int, *pieces: list[I64]) -> Segment:
        nodes, keys, owners = map(np.concatenate, pieces)
        order = np.argsort(keys, kind="stable")
        return cls(end, nodes, keys[order], owners[order])

    def plus(self, later: Segment) -> Segment:
        return Segment.sorted(later.end, *map(list, zip(self[1:], later[1:], strict=True)))


class TripleTerms:
    """``earlier`` are the segments of a past state, so that only the new terms are indexed.

    Each segment is kept at over twice the size of the next, so there are few.
    """

    def __init__(
        self, stored: TermParts, dictionary: Extended, earlier: tuple[Segment, ...]
    ) -> None:
        self.stored, self.dictionary, segments = stored, dictionary, list(earlier)
        if (known := earlier[-1].end if earlier else dictionary.stored_count) < len(dictionary):
            last = Segment.of(dictionary, known)
            while segments and len(segments[-1].nodes) <= 2 * len(last.nodes):
                last = segments.pop().plus(last)
            segments.append(last)
        self.segments = tuple(segments)
        self.count = stored.span.size + sum(len(segment.nodes) for segment in segments)

    def among(self, ids: I64) -> NDArray[np.bool_]:
        """Which of these numbers are of triple terms."""
        first, size = self.stored.span
        found = (ids >= first) & (ids < first + size)
        for segment in self.segments:
            found[matches(ids, segment.nodes)[0]] = True
        return found

    def every(self) -> Iterator[I64 | range]:
        first, size = self.stored.span
        yield range(first, first + size)
        yield from (segment.nodes for segment in self.segments)

    def candidates(
        self,
        subjects: Strings | None,
        predicates: Strings | None,
        others: Iterator[tuple[int, Strings]],
        watch: Watch,
    ) -> I64:
        """In order, all terms that have one of the values of each given part, and perhaps others.

        ``predicates`` go with ``subjects`` row by row. Without these, ``others`` has a role and
        the values for at least one part. It is read only as far as that pays.
        """
        if subjects is None:
            found = self._having(*next(others))
        else:
            stored = _NONE
            if self.stored.span.size:
                starts = beginnings(subjects, predicates)
                firsts, counts = self.dictionary.stored.beginning_with(starts, watch)
                if len(firsts) == 1:
                    stored = np.arange(firsts[0], firsts[0] + counts[0])
                else:
                    firsts, places = np.unique(firsts[counts > 0], return_index=True)
                    stored = runs(firsts, counts[counts > 0][places])
            found = self._with_updates(stored, SUBJECT, subjects)
        while len(found) > FEW_CANDIDATES and (other := next(others, None)):
            watch.check()
            found = found[matches(found, self._having(*other))[0]]
        return found

    def _having(self, role: int, parts: Strings) -> I64:
        stored = distinct(self.stored.having(role, parts)) if self.stored.span.size else _NONE
        return self._with_updates(stored, role, parts)

    def _with_updates(self, stored: I64, role: int, parts: Strings) -> I64:
        if not self.segments:
            return stored
        keys = distinct(_keys(role, parts))
        added = [own.owners[matches(keys, own.keys)[1]] for own in self.segments]
        return np.append(stored, distinct(np.concatenate(added)))
