# distutils: language = c++
# mypy: disable-error-code="attr-defined"
"""A model as the parser needs it: a trie of the phrases, and what each symbol costs."""

from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.model import (
    MAX_PHRASE,
    MAX_PHRASES,
    PHRASE,
    PRECISION,
    RAW,
    WIDTH,
    log_sixteenths,
)
from cython.cimports.rdfgrammar.dictionary.vocabulary import SYMBOL_BITS, Node
from cython.cimports.rdfgrammar.native import (
    Done,
    i64,
    i64p,
    i64s,
    u8,
    u8p,
    u16,
    u16p,
    u32,
    u32s,
    u64,
)

FIRST_PHRASE = PHRASE * WIDTH
LONGEST_PHRASE = MAX_PHRASE
MOST_PHRASES = MAX_PHRASES


@cython.cfunc
def price_table(costs: cython.pointer[vector[u16]], counts: i64p, size: i64) -> Done:
    symbol: i64
    total: u64 = size
    for symbol in range(size):
        total += 16 * counts[symbol]
    whole = log_sixteenths(total)
    for symbol in range(size):
        count = counts[symbol]
        costs.push_back(whole - log_sixteenths(16 * count + 1) if count else whole)


@cython.final
@cython.cclass
class TrieBuilder:
    """Places nodes depth first, so that the bytes of one phrase lie in few cache lines."""

    texts: vector[u8p]
    lengths: vector[u8]
    costs: u16p
    nodes: vector[Node]
    bases: vector[u8]  # which are taken
    free: i64  # no search for a slot starts before this one
    top: i64

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_base(self, labels: u8p, count: i64) -> i64:
        self.free = max(self.free, self.top - 160)
        while self.nodes[self.free].link:
            self.free += 1
        base: i64 = max(self.free - labels[0], 0)
        child: i64 = 0
        while child < count:
            if self.bases[base] or self.nodes[base + labels[child]].link:
                base, child = base + 1, 0
            else:
                child += 1
        self.bases[base] = True
        self.top = max(self.top, base + labels[count - 1])
        if cython.cast(cython.size_t, self.top + 1024) > self.nodes.size():
            self.nodes.resize(2 * self.top + 1024)
            self.bases.resize(self.nodes.size())
        return base

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add_children(self, node: i64, first: i64, end: i64, depth: i64) -> Done:
        """Phrases ``first`` to ``end`` are those that start with the node's ``depth`` bytes."""
        if self.lengths[first] == depth:
            symbol: u32 = PHRASE * WIDTH + first
            self.nodes[node].phrase = self.costs[symbol] << SYMBOL_BITS | symbol
            first += 1
        # A link has 23 bits for a base. Phrases that do not fit are never chosen.
        if first == end or self.top + 512 >> 23:
            return 0
        labels = cython.declare(u8[256])
        firsts = cython.declare(u32[257])
        count: i64 = 0
        at: i64
        for at in range(first, end):
            if not count or self.texts[at][depth] != labels[count - 1]:
                labels[count], firsts[count] = self.texts[at][depth], at
                count += 1
        firsts[count] = end
        base = self.find_base(labels, count)
        self.nodes[node].link |= base << 9
        for at in range(count):
            self.nodes[base + labels[at]].link = 256 + labels[at]
        for at in range(count):
            self.add_children(base + labels[at], firsts[at], firsts[at + 1], depth + 1)


@cython.final
@cython.cclass
class Vocabulary:
    """``phrases`` are sorted and hold every single byte; ``counts`` has an int64 for each symbol.

    Costs are in sixteenths of a bit.
    """

    def __init__(self, phrases: list[bytes], counts: Any) -> None:
        self.phrases = phrases
        seen = i64s(counts)
        table: i64
        for table in range(PHRASE):
            price_table(cython.address(self.costs), seen + table * WIDTH, WIDTH)
        trie: TrieBuilder = TrieBuilder()
        phrase: bytes
        for phrase in phrases:
            trie.texts.push_back(phrase)
            trie.lengths.push_back(len(phrase))
        first: i64 = 0
        end: i64
        for end in range(1, len(phrases) + 1):
            if end == len(phrases) or trie.lengths[end] == 1:
                price_table(cython.address(self.costs), seen + PHRASE * WIDTH + first, end - first)
                first = end
        trie.costs = self.costs.data()
        trie.nodes.resize(1024)
        trie.bases.assign(1024, False)
        trie.bases[0] = True
        with cython.nogil:
            trie.add_children(0, 0, first, 0)
        self.nodes.swap(trie.nodes)

    def bits(self, parse: Any) -> int:
        """What a parse costs."""
        items = u32s(parse)
        total: i64 = 0
        for at in range(cython.cast(i64, len(parse))):
            item = items[at]
            total += 16 * (item >> PRECISION & 31) if item & RAW else self.costs[item]
        return total >> 4
