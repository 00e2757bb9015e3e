"""Gathers the literals that match some words, reading no more blocks than it must."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from rdfgrammar.container.contents import Contents
from rdfgrammar.finding.literals import Blocks, Matcher
from rdfgrammar.native import Watch, cores
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.succinct.arrays import I64

# The columns of a match.
NODE, FIT, LENGTH, HEAD, MARK = range(5)
# So many blocks are one task for a thread, between two looks at the clock.
TASK = 256
FIRST_BATCH, LARGEST_BATCH = 32, 1 << 15

_blocks: WeakKeyDictionary[Contents, Blocks] = WeakKeyDictionary()


class Matches:
    def __init__(self, snapshot: Snapshot, words: list[str], ranges: list[str], watch: Watch):
        self.snapshot, self.words, self.ranges, self.watch = snapshot, words, ranges, watch
        contents = snapshot.contents
        self.blocks = _blocks.get(contents) or _blocks.setdefault(
            contents, Blocks(contents.dictionary)
        )

    @cached_property
    def found(self) -> I64:
        dictionary, matcher = self.snapshot.dictionary, Matcher(self.words, self.ranges)
        new = np.arange(dictionary.stored_count, len(dictionary))
        matcher.read_terms(new, dictionary.strings(new))
        return np.concatenate([matcher.matches(), *self._read(np.arange(self.blocks.count))])

    def shortest_first(self, fit: int, labels: bool) -> Iterator[I64]:
        rows = self.found[self.found[:, FIT] == fit]
        size = FIRST_BATCH
        while len(rows):
            lengths = rows[:, LENGTH]
            short = lengths <= np.partition(lengths, at := min(size, len(rows)) - 1)[at]
            yield rows[short]
            rows, size = rows[~short], 4 * size

    def _read(self, numbers: I64) -> Sequence[I64]:
        def task(at: int) -> I64:
            self.watch.check()
            matcher = Matcher(self.words, self.ranges)
            self.blocks.read(numbers[at : at + TASK], matcher)
            return matcher.matches()

        starts = range(0, len(numbers), TASK)
        if (threads := min(cores(), len(starts))) <= 1:
            return list(map(task, starts))
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(threads)
        try:
            return list(pool.map(task, starts))
        finally:
            pool.shutdown(cancel_futures=True)
