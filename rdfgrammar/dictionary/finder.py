# distutils: language = c++
# mypy: disable-error-code="has-type, var-annotated"
"""Finds a term's entry: by binary search in the sorted section, and by the index in the listed.

The index leaves a class of blocks to search. A class is scanned at first, and one that is asked
often gets a table of its terms' hashes.
"""

import cython
from cython.cimports.libcpp.algorithm import lower_bound, sort
from cython.cimports.libcpp.pair import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.index import Candidates, candidates, term_hash
from cython.cimports.rdfgrammar.dictionary.order import sorts_after
from cython.cimports.rdfgrammar.dictionary.section import (
    BlockPointer,
    Cache,
    Scratch,
    Text,
    entry_text,
    same,
)
from cython.cimports.rdfgrammar.native import i64, u64
from cython.cimports.rdfgrammar.succinct.region import Region

# Making a table costs about as much as this many scans.
SCANS = cython.declare(i64, 32)
# A class has more text only where the index has failed, or for very long terms.
MOST_TEXT = cython.declare(i64, 1 << 22)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_after(block: BlockPointer, entry: i64, term: Text) -> cython.bint:
    text = entry_text(block, entry)
    return sorts_after(text.start, text.length, term.start, term.length)


def find_sorted(cache: Cache, term: Text, exactly: cython.bint = True) -> i64:
    """The entry or, unless ``exactly``, the last one before its place. Otherwise -1.

    Of the blocks on the way, only the first entries are decoded.
    """
    scratch = cache.section.borrow()
    low: i64 = -1
    high = cache.section.blocks
    while high - low > 1:
        # Most literals sort before the whole section, which its first block shows.
        middle = (low + high) >> 1 if low >= 0 else 0
        block = cache.get(middle, -1, scratch)
        if is_after(block, block.first, term):
            high = middle
        else:
            low = middle
    if low >= 0:
        block = cache.get(low, cache.section.count, scratch)
        low, high = block.first, block.first + block.count
        while high - low > 1:
            middle = (low + high) >> 1
            if is_after(block, middle, term):
                high = middle
            else:
                low = middle
        if exactly and not same(entry_text(block, low), term):
            low = -1
    cache.section.give_back(scratch)
    return low


@cython.cfunc
@cython.nogil
@cython.exceptval(-2, check=False)
def scan(cache: Cache, blocks: Candidates, term: Text, scratch: Scratch) -> i64:
    entry: i64
    number = blocks.first
    while number < blocks.end:
        block = cache.get(number, cache.section.count, scratch)
        for entry in range(block.first, block.first + block.count):
            if same(entry_text(block, entry), term):
                return entry
        number += blocks.step
    return -1


@cython.final
@cython.cclass
class Hashes:
    """The entries of one class. Threads share it once it is made."""

    entries: vector[pair[u64, i64]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fill(self, cache: Cache, blocks: Candidates, scratch: Scratch) -> i64:
        entry: i64
        number = blocks.first
        while number < blocks.end:
            block = cache.get(number, cache.section.count, scratch)
            for entry in range(block.first, block.first + block.count):
                text = entry_text(block, entry)
                if text.length:
                    self.entries.push_back(
                        pair[u64, i64](term_hash(text.start, text.length), entry)
                    )
            number += blocks.step
        sort(self.entries.begin(), self.entries.end())
        return self.entries.size()

    @cython.cfunc
    def find(self, cache: Cache, term: Text, scratch: Scratch) -> i64:
        hashed = term_hash(term.start, term.length)
        least = pair[u64, i64](hashed, 0)
        first: i64 = (
            lower_bound(self.entries.begin(), self.entries.end(), least) - self.entries.begin()
        )
        for at in range(first, cython.cast(i64, self.entries.size())):
            entry = self.entries[at].second
            if self.entries[at].first != hashed:
                break
            if same(entry_text(cache.get(cache.locate(entry), entry, scratch), entry), term):
                return entry
        return -1


@cython.final
@cython.cclass
class Finder:
    """The tables take about ``capacity`` bytes at most."""

    def __init__(self, index: Region, capacity: i64) -> None:
        self.index, self.capacity, self.classes = index, capacity, {}

    def find(self, cache: Cache, term: Text) -> i64:
        """The entry, or -1."""
        scratch = cache.section.borrow()
        found = self.search(cache, term, scratch)
        cache.section.give_back(scratch)
        return found

    def search(self, cache: Cache, term: Text, scratch: Scratch) -> i64:
        blocks = candidates(self.index, cache.section.blocks, term.start, term.length)
        key: tuple = (blocks.first, blocks.end, blocks.step)
        known = self.classes.get(key, 0)
        if isinstance(known, Hashes):
            return cython.cast(Hashes, known).find(cache, term, scratch)
        self.classes[key] = known + 1
        block_text = cache.section.text_size // cache.section.blocks
        if known == SCANS and (blocks.end - blocks.first) // blocks.step * block_text <= MOST_TEXT:
            table: Hashes = Hashes()
            with cython.nogil:
                size = 32 * table.fill(cache, blocks, scratch)
            if self.size + size > self.capacity:
                self.classes, self.size = {}, 0
            self.classes[key] = table
            self.size += size
            return table.find(cache, term, scratch)
        with cython.nogil:
            found = scan(cache, blocks, term, scratch)
        return found
