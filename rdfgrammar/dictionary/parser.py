# distutils: language = c++
"""Chooses the steps that spell a block: phrases, copies from earlier entries, and numbers.

It is a shortest-path search through each entry, with a vocabulary's costs as lengths. The result,
a parse, is the list of symbols and raw bits that the entropy coder takes.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memchr
from cython.cimports.libcpp.algorithm import fill
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.blocks import (
    END,
    ENTRY_BITS,
    is_digit,
    shared_prefix,
    word_at,
)
from cython.cimports.rdfgrammar.dictionary.model import (
    AFTER_ALIGNED,
    AFTER_EMPTY,
    AFTER_NUMBER,
    ALIGNED,
    DIRECT,
    MAX_DIGITS,
    MAX_PHRASE,
    MIDDLE,
    NUMBER,
    NUMBER_AND_REST,
    PRECISION,
    RAW,
    RUN,
    SUFFIX,
    WIDTH,
    back_table,
    bit_length,
    delta_table,
    length_table,
    offset_table,
    prefix_table,
)
from cython.cimports.rdfgrammar.dictionary.parser import (
    CHAIN,
    HASH_BITS,
    LONG_COPY,
    PHRASE_CHOICES,
    SLACK,
    UNREACHED,
    WINDOW,
    Arrival,
    Step,
)
from cython.cimports.rdfgrammar.dictionary.vocabulary import SYMBOL_BITS, Node, Vocabulary
from cython.cimports.rdfgrammar.native import Done, i64, to_array, u8p, u8s, u16, u16p, u32, u64


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def bucket(text: u8p, bits: cython.int) -> u32:
    """A hash of six bytes."""
    return (word_at(text) << 16) * cython.cast(u64, 0x1E3779B97F4A7C15) >> 64 - bits


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def read_digits(text: u8p, value: cython.pointer[i64]) -> i64:
    """The length of the run of digits here, or more than MAX_DIGITS."""
    length: i64 = 0
    value[0] = 0
    while is_digit(text[length]):
        if length == MAX_DIGITS:
            return length + 1
        value[0] = 10 * value[0] + text[length] - ord("0")
        length += 1
    return length


@cython.final
@cython.cclass
class Parser:
    nodes: cython.pointer[Node]
    costs: u16p
    text: u8p
    size: i64
    starts: vector[u32]
    owners: vector[u16]  # the entry at each place
    chain: vector[u32]  # for each place, 1 + the last one before it with the same hash
    far_copies: cython.bint
    entry: i64
    begin: i64  # of the window
    end: i64
    reach: i64
    arrivals: vector[Arrival]
    totals: vector[u32]  # the cost of each arrival
    path: vector[u16]
    last_prefix: i64
    last_delta: u64
    items: vector[u32]

    # The symbols of a step. Each method returns their cost, and with `emit` also writes them.

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def symbol(self, symbol: u32, emit: cython.bint) -> i64:
        if emit:
            self.items.push_back(symbol)
        return self.costs[symbol]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def number(self, table: cython.int, value: u64, emit: cython.bint) -> i64:
        if value < DIRECT:
            return self.symbol(table * WIDTH + value, emit)
        bits: i64 = bit_length(value) - 3
        cost = self.symbol(table * WIDTH + DIRECT + 4 * (bits - 5) + (value >> bits & 3), emit)
        cost += 16 * bits
        while emit and bits:
            count: i64 = min(bits, PRECISION)
            bits -= count
            self.items.push_back(RAW | count << PRECISION | (value >> bits & (1 << count) - 1))
        return cost

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def spell(self, at: i64, step: Step, emit: cython.bint) -> i64:
        here = cython.address(self.arrivals[at - self.begin])
        cost = self.symbol(here.context * WIDTH + step.kind, emit)
        if step.kind < ALIGNED:
            return cost + self.symbol(step.value, emit)
        at_start: cython.bint = at == self.starts[self.entry]
        code: i64 = 0 if step.back == here.last_back else step.back + 1
        cost += self.number(back_table(step.kind, at_start), code, emit)
        if step.kind >= NUMBER:
            cost += self.symbol(RUN * WIDTH + step.run, emit)
            cost += self.number(delta_table(self.last_delta, step.back), step.value, emit)
            if emit:
                self.last_delta = step.value
            return cost
        if step.kind == MIDDLE:
            begin: i64 = self.starts[self.entry - step.back]
            end: i64 = self.starts[self.entry - step.back + 1] if step.back else at
            cost += self.number(offset_table(end - begin), step.value - begin, emit)
        if step.kind == ALIGNED and at_start and step.back == 1:
            cost += self.number(prefix_table(self.last_prefix), step.length, emit)
            if emit:
                self.last_prefix = step.length
            return cost
        return cost + self.number(length_table(step.kind, step.back), step.length, emit)

    # The search.

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def arrive(self, at: i64, step: Step, cost: i64) -> Done:
        here = cython.address(self.arrivals[at - self.begin])
        after = at + step.length
        self.reach = max(self.reach, after)
        there = here + step.length
        total = self.totals.data() + (at - self.begin)
        if total[0] + cost >= total[step.length]:
            return 0
        there.step = step
        total[step.length] = total[0] + cost
        there.last_back = here.last_back if step.kind < ALIGNED else step.back
        if step.kind == ALIGNED:
            there.context = AFTER_ALIGNED + self.text[step.value + step.length]
        elif step.kind == NUMBER_AND_REST:
            there.context = AFTER_NUMBER
        elif step.kind == END and at == self.starts[self.entry]:
            there.context = AFTER_EMPTY
        else:
            there.context = self.text[after - 1]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def try_phrases(self, at: i64) -> i64:
        """Returns the length of the longest."""
        ends = cython.declare(u32[MAX_PHRASE])
        found = cython.declare(u32[MAX_PHRASE])
        base: u32 = 1
        limit: i64 = min(self.end - at, MAX_PHRASE)
        text = self.text + at
        length: i64 = 0
        count: i64 = 0
        while length < limit:
            node = self.nodes[base + text[length]]
            if node.link & 511 != 256 + text[length]:
                break
            base = node.link >> 9
            length += 1
            ends[count], found[count] = length, node.phrase
            count += node.phrase != 0
        first: i64 = self.costs[self.arrivals[at - self.begin].context * WIDTH + text[0]]
        worth: i64 = UNREACHED
        choice: i64
        for choice in range(count - 1, max(count - PHRASE_CHOICES, 0) - 1, -1):
            cost: i64 = first + (found[choice] >> SYMBOL_BITS)
            if cost < worth:
                symbol: u32 = found[choice] & (1 << SYMBOL_BITS) - 1
                step: Step = Step(text[0], ends[choice], 0, 0, symbol)
                self.arrive(at, step, cost)
                worth = cost - SLACK
        return ends[count - 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def try_number(self, back: i64, shared: i64) -> Done:
        """The entry differs from an earlier one after ``shared`` bytes: is that in a number?"""
        own = self.text + self.begin
        other = self.text + self.starts[self.entry - back]
        while shared and is_digit(own[shared - 1]):
            shared -= 1
        new: i64 = 0
        old: i64 = 0
        width = read_digits(own + shared, cython.address(new))
        old_width = read_digits(other + shared, cython.address(old))
        if not 0 < old_width <= width <= MAX_DIGITS or self.begin + shared + width > self.end:
            return 0
        if width > old_width and own[shared] == ord("0"):
            return 0
        delta: i64 = 2 * (new - old - 1) if new > old else 2 * (old - new) - 1
        run: i64 = 0
        at: i64
        for at in range(shared):
            run += is_digit(own[at]) & (not is_digit(own[at + 1]))
        if new == old or delta >> 32 or run >= WIDTH:
            return 0
        step: Step = Step(NUMBER, shared + width, back, run, delta)
        rest = self.end - self.begin - step.length
        same = shared_prefix(own + step.length, other + shared + old_width, rest)
        if same == rest and self.end == self.starts[self.entry + 1]:
            step.kind, step.length = NUMBER_AND_REST, step.length + rest
        self.arrive(self.begin, step, self.spell(self.begin, step, False))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def try_copy(self, at: i64, source: i64, owner: i64, beat: i64) -> i64:
        """Offer the copy from ``source`` if it is longer than ``beat``; returns the longer."""
        length = shared_prefix(self.text + at, self.text + source, self.end - at)
        written: i64 = at - self.starts[self.entry]
        aligned: cython.bint = source - self.starts[owner] == written
        if aligned and not written:
            self.try_number(self.entry - owner, length)
        if length <= beat:
            return beat
        step: Step = Step(ALIGNED if aligned else MIDDLE, length, self.entry - owner, 0, source)
        if self.text[at + length - 1] == END:
            step.kind = SUFFIX
        self.arrive(at, step, self.spell(at, step, False))
        return length

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def try_copies(self, at: i64, beat: i64) -> i64:
        source: i64 = self.chain[at]
        for _try in range(CHAIN):
            if not source or at + beat >= self.end:
                break
            source -= 1
            if self.text[source + beat] == self.text[at + beat]:
                beat = self.try_copy(at, source, self.owners[source], beat)
            source = self.chain[source]
        return beat

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def try_aligned(self, at: i64, back: i64) -> i64:
        if not 0 < back <= self.entry:
            return 0
        owner = self.entry - back
        source: i64 = self.starts[owner] + (at - self.starts[self.entry])
        if source >= self.starts[owner + 1] or self.text[source] != self.text[at]:
            return 0
        return self.try_copy(at, source, owner, 0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def expand(self, at: i64) -> i64:
        """Offer every step from a place, and return the next place to look at."""
        here = cython.address(self.arrivals[at - self.begin])
        longest = self.try_aligned(at, here.last_back)
        if at == self.starts[self.entry] and here.last_back != 1:
            longest = max(longest, self.try_aligned(at, 1))
        phrase = self.try_phrases(at)
        longest = self.try_copies(at, max(longest, phrase - 1))
        return at + 1 if longest < LONG_COPY or at + longest < self.reach else at + longest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def window(self) -> Done:
        """Parse from ``begin`` to ``end``. The first arrival holds the state, before and after."""
        self.totals.assign(self.end - self.begin + 1, UNREACHED)
        self.totals[0] = 0
        self.reach = at = self.begin
        while at < self.end:
            at = self.expand(at)
            totals = self.totals.data() - self.begin
            worth: i64 = cython.cast(i64, totals[self.reach]) - SLACK
            while (at < self.reach) & (totals[at] >= worth):
                at += 1
        self.path.clear()
        at = self.end - self.begin
        while at:
            self.path.push_back(at)
            at -= self.arrivals[at].step.length
        while not self.path.empty():
            self.spell(self.begin + at, self.arrivals[self.path.back()].step, True)
            at = self.path.back()
            self.path.pop_back()
        self.arrivals[0] = self.arrivals[at]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def link(self) -> Done:
        self.chain.resize(self.size)
        bits: cython.int = min(bit_length(self.size), HASH_BITS)
        heads: vector[u32] = vector[u32](1 << bits)
        text, chain = self.text, self.chain.data()
        at: i64
        for at in range(self.size - 7 if self.far_copies else 0):
            slot = bucket(text + at, bits)
            chain[at] = heads[slot]
            heads[slot] = at + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def block(self) -> Done:
        self.starts.push_back(0)
        self.owners.resize(self.size)
        self.items.reserve(self.size // 2)
        longest: i64 = 0
        while self.starts.back() < self.size:
            at: i64 = self.starts.back()
            end: i64 = cython.cast(u8p, memchr(self.text + at, END, self.size - at)) - self.text + 1
            fill(self.owners.begin() + at, self.owners.begin() + end, self.starts.size() - 1)
            self.starts.push_back(end)
            longest = max(longest, end - at)
        entries: i64 = self.starts.size() - 1
        self.items.push_back(RAW | ENTRY_BITS << PRECISION | entries - 1)
        self.link()
        self.arrivals.resize(min(longest, WINDOW) + 1)
        self.arrivals[0].context, self.arrivals[0].last_back = END, 1
        while self.end < self.size:
            self.begin = self.end
            self.entry = self.owners[self.begin]
            self.end = min(self.begin + WINDOW, cython.cast(i64, self.starts[self.entry + 1]))
            self.window()


def parse(vocabulary: Vocabulary, text: bytes, far_copies: bool = True) -> Any:
    """The parse (uint32) of a block's text. Without ``far_copies``, only neighbours are copied."""
    parser: Parser = Parser()
    parser.nodes = vocabulary.nodes.data()
    parser.costs = vocabulary.costs.data()
    parser.text, parser.size = u8s(text), len(text)
    parser.far_copies = far_copies
    with cython.nogil:
        parser.block()
    return to_array(parser.items.data(), parser.items.size(), np.uint32)
