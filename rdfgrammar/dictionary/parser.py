# distutils: language = c++
"""Chooses the steps that spell a block: phrases, copies from earlier entries, numbers, identifiers.

It is a shortest-path search through each entry, with a vocabulary's costs as lengths. The result,
a parse, is the list of symbols and raw bits that the entropy coder takes.
"""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.stdlib import llabs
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
    AFTER_IDENTIFIER,
    AFTER_NUMBER,
    ALIGNED,
    CLOCK,
    DIGIT_COUNT,
    DIGITS,
    DIRECT,
    MAX_DIGITS,
    MAX_PHRASE,
    MIDDLE,
    NUMBER,
    NUMBER_AND_REST,
    PRECISION,
    RAW,
    REFERENCE,
    STAYS,
    STYLE,
    SUFFIX,
    TRIMMED,
    UUID_DIGIT,
    WIDTH,
    back_table,
    bit_length,
    clock_seconds,
    delta_table,
    distance_table,
    length_table,
    offset_table,
    prefix_table,
    run_table,
    trim_table,
)
from cython.cimports.rdfgrammar.dictionary.parser import (
    CHAIN,
    HASH_BITS,
    LONG_COPY,
    NEAR,
    PHRASE_CHOICES,
    SLACK,
    UNREACHED,
    WINDOW,
    Arrival,
    Step,
)
from cython.cimports.rdfgrammar.dictionary.spots import (
    UNLISTED,
    Spot,
    SpotPointer,
    digit_bits,
    digit_value,
    is_uuid,
)
from cython.cimports.rdfgrammar.dictionary.vocabulary import SYMBOL_BITS, Node, Vocabulary
from cython.cimports.rdfgrammar.native import (
    Done,
    i64,
    mix,
    to_array,
    u8p,
    u8s,
    u16,
    u16p,
    u32,
    u64,
)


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
    last_trim: i64
    last_delta: u64
    last_run: cython.int
    spots: SpotPointer
    spot_count: i64
    spot: i64  # the first that ends after the place that is being expanded
    cursor: i64
    last_distance: u64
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
    def prefix(self, step: Step, emit: cython.bint) -> i64:
        """The length of a copy from the start of the entry before, or else what it leaves."""
        trim: i64 = self.starts[self.entry] - step.value - 1 - step.length
        cost: i64
        if step.kind == TRIMMED:
            cost = self.number(trim_table(self.last_trim), trim, emit)
        else:
            code: i64 = 0 if step.length == self.last_prefix else step.length
            cost = self.number(prefix_table(self.last_prefix), code, emit)
        if emit:
            self.last_prefix, self.last_trim = step.length, trim
        return cost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def random_digits(self, at: i64, step: Step, emit: cython.bint) -> i64:
        spot = self.spots[step.value]
        bits: i64 = digit_bits(spot.style)
        dashed: cython.bint = is_uuid(spot.style)
        count: i64 = step.length
        if dashed:
            count -= 2 + (count > 22) + (count > 27)
        cost = self.symbol(STYLE * WIDTH + spot.style, emit)
        cost += self.number(DIGIT_COUNT + spot.style, count, emit)
        if not emit:
            return cost + 16 * bits * (count - dashed)
        chunk: u32 = 0
        held: i64 = 0
        place: i64
        for place in range(at, at + step.length):
            if dashed and (self.text[place] == ord("-") or place - spot.start in (14, 19)):
                continue
            if held + bits > PRECISION:
                self.items.push_back(RAW | held << PRECISION | chunk)
                chunk = held = 0
            chunk = chunk << bits | digit_value(self.text[place], spot.style)
            held += bits
        self.items.push_back(RAW | held << PRECISION | chunk)
        for place in range(2 * dashed):
            value: i64 = digit_value(self.text[spot.start + 14 + 5 * place], spot.style)
            self.symbol((UUID_DIGIT + place) * WIDTH + value, emit)
        return cost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def reference(self, index: i64, emit: cython.bint) -> i64:
        """The cursor stays where it is if one of the next references comes back to it."""
        number: i64 = self.spots[index].number
        stays: cython.bint = False
        for later in range(index + 1, min(index + 4, self.spot_count)):
            other: i64 = self.spots[later].number
            if llabs(other - number) <= NEAR and other != number:
                break
            stays |= llabs(other - self.cursor) <= NEAR < llabs(number - self.cursor)
        distance: u64 = 2 * llabs(number - self.cursor) - (number < self.cursor)
        cost = self.symbol((STYLE + 1) * WIDTH + self.spots[index].style + STAYS * stays, emit)
        cost += self.number(distance_table(self.last_distance), distance, emit)
        if emit:
            self.last_distance = distance
            self.cursor = self.cursor if stays else number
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
        if step.kind == TRIMMED:
            return cost + self.prefix(step, emit)
        if step.kind == DIGITS:
            return cost + self.random_digits(at, step, emit)
        if step.kind == REFERENCE:
            return cost + self.reference(step.value, emit)
        at_start: cython.bint = at == self.starts[self.entry]
        code: i64 = 0 if step.back == here.last_back else step.back + 1
        cost += self.number(back_table(step.kind, at_start), code, emit)
        if step.kind >= NUMBER:
            cost += self.symbol(run_table(self.last_run) * WIDTH + step.run, emit)
            cost += self.number(delta_table(self.last_delta, step.back), step.value, emit)
            if emit:
                self.last_delta, self.last_run = step.value, step.run
            return cost
        if step.kind == MIDDLE:
            begin: i64 = self.starts[self.entry - step.back]
            end: i64 = self.starts[self.entry - step.back + 1] if step.back else at
            cost += self.number(offset_table(end - begin), step.value - begin, emit)
        if step.kind == ALIGNED and at_start and step.back == 1:
            return cost + self.prefix(step, emit)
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
        there.last_back = (
            here.last_back if step.kind < ALIGNED or step.kind in (DIGITS, REFERENCE) else step.back
        )
        if step.kind in (ALIGNED, TRIMMED):
            there.context = AFTER_ALIGNED + self.text[step.value + step.length]
        elif step.kind == NUMBER_AND_REST:
            there.context = AFTER_NUMBER
        elif step.kind in (DIGITS, REFERENCE):
            there.context = AFTER_IDENTIFIER + self.spots[step.value].style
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
        spot = self.spots + self.spot
        if self.spot < self.spot_count and spot.number != UNLISTED and at < spot.start:
            limit = min(limit, spot.start - at)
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
        self.offer_number(back, shared, width, old_width, new - old, 0)
        # Minutes or seconds that differ belong to a time of day, which may have begun before.
        while shared >= 3 and own[shared - 1] == ord(":") and is_digit(own[shared - 2]):
            shared -= 3
        if (shared and is_digit(own[shared - 1])) or self.begin + shared + 8 > self.end:
            return 0
        new, old = clock_seconds(own + shared), clock_seconds(other + shared)
        if new >= 0 and old >= 0:
            self.offer_number(back, shared, 8, 8, new - old, CLOCK)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def offer_number(
        self, back: i64, shared: i64, width: i64, old_width: i64, change: i64, clock: i64
    ) -> Done:
        own = self.text + self.begin
        other = self.text + self.starts[self.entry - back]
        delta: i64 = 2 * (change - 1) if change > 0 else -2 * change - 1
        run: i64 = 0
        at: i64
        for at in range(shared):
            run += is_digit(own[at]) & (not is_digit(own[at + 1]))
        if not change or delta >> 32 or run >= CLOCK:
            return 0
        step: Step = Step(NUMBER, shared + width, back, run + clock, delta)
        rest = self.end - self.begin - step.length
        same = shared_prefix(own + step.length, other + shared + old_width, rest)
        if same == rest and self.end == self.starts[self.entry + 1]:
            step.kind, step.length = NUMBER_AND_REST, step.length + rest
        self.arrive(self.begin, step, self.spell(self.begin, step, False))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def clear_of_reference(self, at: i64, length: i64) -> i64:
        """A reference stands for a whole identifier, so a copy takes all of that or none."""
        for index in range(self.spot, self.spot_count):
            spot = self.spots[index]
            if at + length < spot.end:
                is_cut: cython.bint = spot.number != UNLISTED and at <= spot.start < at + length
                return spot.start - at if is_cut else length
        return length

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
        length = self.clear_of_reference(at, length)
        if length <= beat:
            return beat
        step: Step = Step(ALIGNED if aligned else MIDDLE, length, self.entry - owner, 0, source)
        if self.text[at + length - 1] == END:
            step.kind = SUFFIX
        elif aligned and not written and step.back == 1:
            # While the costs are being learned, the two ways to give a prefix take turns.
            if self.far_copies or mix(self.entry) & 1:
                self.arrive(at, step, self.spell(at, step, False))
                if not self.far_copies:
                    return length
            step.kind = TRIMMED
        self.arrive(at, step, self.spell(at, step, False))
        return length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def try_identifier(self, at: i64) -> Done:
        """From a place in the current spot to its end."""
        spot = self.spots[self.spot]
        step: Step = Step(
            REFERENCE, min(cython.cast(i64, spot.end), self.end) - at, 0, 0, self.spot
        )
        is_cut: cython.bint = spot.end > self.end
        if spot.number != UNLISTED and at == spot.start and not is_cut:
            self.arrive(at, step, self.spell(at, step, False))
        elif not is_uuid(spot.style) or not (
            is_cut or at - spot.start > 14 or self.text[at] == ord("-")
        ):
            step.kind = DIGITS
            self.arrive(at, step, self.spell(at, step, False))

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
        while self.spot < self.spot_count and self.spots[self.spot].end <= at:
            self.spot += 1
        if self.spot < self.spot_count and self.spots[self.spot].start <= at:
            self.try_identifier(at)
            # Phrases may begin an identifier, but are not tried all through it.
            if (
                self.reach >= self.spots[self.spot].end
                and here.step.kind < ALIGNED
                and at > self.spots[self.spot].start
            ):
                return at + 1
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


class Block(NamedTuple):
    text: bytes
    spots: bytes  # its identifiers, from ``Listing.spots``


def parse(vocabulary: Vocabulary, block: Block, far_copies: bool = True) -> Any:
    """The parse (uint32) of a block. Without ``far_copies``, only neighbours are copied."""
    text, spots = block
    parser: Parser = Parser()
    parser.spots = cython.cast(SpotPointer, u8s(spots))
    parser.spot_count = len(spots) // cython.sizeof(Spot)
    parser.nodes = vocabulary.nodes.data()
    parser.costs = vocabulary.costs.data()
    parser.text, parser.size = u8s(text), len(text)
    parser.far_copies = far_copies
    with cython.nogil:
        parser.block()
    return to_array(parser.items.data(), parser.items.size(), np.uint32)
