"""Gathers the literals that match some words, shortest first, and reads no block before it must.

The index says which blocks may hold a match, and how short. Without it, any block may hold any.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from weakref import WeakKeyDictionary

import numpy as np

from rdfgrammar.container.contents import Contents
from rdfgrammar.finding.folding import is_unspaced
from rdfgrammar.finding.index import ABSENT, Levels, TextIndex
from rdfgrammar.finding.literals import SLACK, START, WHOLE, Blocks, Matcher
from rdfgrammar.native import Watch, cores
from rdfgrammar.rdf.labels import LABEL_PREDICATES
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.succinct.arrays import I64, distinct

# The columns of a match.
NODE, FIT, LENGTH, HEAD, MARK = range(5)
# So many blocks are one task for a thread, between two looks at the clock.
TASK = 256
# So many blocks are read first, and so many matches given first. Each time it is twice as many.
FIRST_BATCH = 24
# More keys than these would rule out few more blocks.
MOST_KEYS = 12

_opened: WeakKeyDictionary[Contents, tuple[Blocks, TextIndex | None]] = WeakKeyDictionary()


def open_text(contents: Contents) -> tuple[Blocks, TextIndex | None]:
    """The blocks of literals, and their index if there is one that can be used."""
    if (found := _opened.get(contents)) is None:
        blocks, region = Blocks(contents.dictionary), contents.file.sections["text_index"]
        index = TextIndex(region, blocks.count) if region.size else None
        found = _opened[contents] = blocks, index if index and index.is_current else None
    return found


def _keys(word: str) -> list[tuple[str, bool]]:
    """What a literal with this word is indexed under, and whether that is only a key's start."""
    if not is_unspaced(word):
        return [(word, False)]
    return [(word[at : at + 2], len(word) == 1) for at in range(max(len(word) - 1, 1))]


class Matches:
    def __init__(
        self, snapshot: Snapshot, words: list[str], ranges: list[str], watch: Watch
    ) -> None:
        self.words, self.ranges, self.watch = words, ranges, watch
        self.blocks, self.index = open_text(snapshot.contents)
        self.unread = np.ones(self.blocks.count, bool)
        nodes, matcher = _changed(snapshot), Matcher(words, ranges)
        matcher.read_terms(nodes, snapshot.dictionary.strings(nodes))
        self.found = matcher.matches()

    def shortest_first(self, fit: int, labels: bool) -> Iterator[I64]:
        """The matches that fit so well: at least all labels, or all. A length is in one batch."""
        numbers, levels = self._candidates(fit, labels)
        given, size, wanted = 0, FIRST_BATCH, FIRST_BATCH
        while True:
            # All matches that are shorter than this have been found.
            bound = levels[0] if len(levels) else np.iinfo(np.int64).max
            lengths = self.found[:, LENGTH]
            rows = self.found[(self.found[:, FIT] == fit) & (given <= lengths) & (lengths < bound)]
            while len(rows):
                at = min(wanted, len(rows)) - 1
                short = rows[:, LENGTH] <= np.partition(rows[:, LENGTH], at)[at]
                yield rows[short]
                rows, wanted = rows[~short], 2 * wanted
            if not len(levels):
                return
            end = levels.searchsorted(levels[min(size, len(levels)) - 1], "right")
            self.found = np.concatenate([self.found, *self._read(np.sort(numbers[:end]))])
            numbers, levels, given, size = numbers[end:], levels[end:], bound, 2 * size

    def _candidates(self, fit: int, labels: bool) -> tuple[I64, I64]:
        """The unread blocks that may have such matches, by the least length of those."""
        if self.index is None:
            numbers = np.flatnonzero(self.unread)
            return numbers, np.zeros_like(numbers)
        kinds = self._with_start if fit == START else self._with_words
        levels = kinds[0] if labels else kinds.min(axis=0)
        if self.index.span > 1:
            levels = levels[np.arange(self.blocks.count) // self.index.span]
        most = len(" ".join(self.words)) + SLACK if fit == WHOLE else ABSENT
        numbers = np.flatnonzero((levels <= min(most, ABSENT - 1)) & self.unread)
        numbers = numbers[levels[numbers].argsort(kind="stable")]
        return numbers, levels[numbers].astype(np.int64)

    @cached_property
    def _with_others(self) -> list[Levels]:
        return self._levels([key for word in self.words[:-1] for key in _keys(word)])

    @cached_property
    def _with_words(self) -> Levels:
        return reduce(np.maximum, self._with_others + self._levels(_keys(self.words[-1])))

    @cached_property
    def _with_start(self) -> Levels:
        if is_unspaced(self.words[-1]):
            return self._with_words
        return reduce(np.maximum, self._with_others + self._levels([(self.words[-1], True)]))

    def _levels(self, keys: list[tuple[str, bool]]) -> list[Levels]:
        assert self.index is not None
        longest = sorted(dict.fromkeys(keys), key=lambda key: -len(key[0]))[:MOST_KEYS]
        return [self.index.levels(key.encode(), is_start) for key, is_start in longest]

    def _read(self, numbers: I64) -> Sequence[I64]:
        def task(at: int) -> I64:
            self.watch.check()
            matcher = Matcher(self.words, self.ranges)
            self.blocks.read(numbers[at : at + TASK], matcher)
            return matcher.matches()

        self.unread[numbers] = False
        starts = range(0, len(numbers), TASK)
        if (threads := min(cores(), len(starts))) <= 1:
            return list(map(task, starts))
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(threads)
        try:
            return list(pool.map(task, starts))
        finally:
            pool.shutdown(cancel_futures=True)


def _changed(snapshot: Snapshot) -> I64:
    """The nodes of which the file knows too little: new ones, and those that have become labels."""
    new = np.arange(snapshot.dictionary.stored_count, len(snapshot.dictionary))
    if not snapshot.history:
        return new
    _, symbols, objects, _, _ = snapshot.logged_quads.T
    return distinct(np.append(new, objects[np.isin(symbols, snapshot.symbols(LABEL_PREDICATES))]))
