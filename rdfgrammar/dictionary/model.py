# distutils: language = c++
# mypy: disable-error-code="attr-defined"
"""A section's model as it is stored: its phrases, and the frequencies of all its symbols.

Symbols are numbered through the tables in order, so the last ones are the phrases.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.blocks import END
from cython.cimports.rdfgrammar.dictionary.model import (
    CLASSES,
    FIRST_TABLES,
    FIRST_WIDTH,
    GUIDE_ROOM,
    MAX_PHRASE,
    MAX_PHRASES,
    PACKED_BITS,
    PHRASE,
    PHRASE_ROOM,
    PRECISION,
    RUN,
    SEVERAL,
    SLOT,
    WEIGHTS,
    WIDTH,
    Ending,
    Run,
    Table,
    bit_length,
)
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u8s, u16, u32, u32p, u64, u64p

from rdfgrammar.dictionary.packing import pack_tightly, read_varints, unpack
from rdfgrammar.succinct.columns import varints

FIXED = PHRASE * WIDTH  # symbols before the phrases


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def mass(weight: u8) -> u64:
    """0, 3, 4, 6, 8, 12, 16, 24 and so on."""
    return cython.cast(u64, 2 + (weight & 1)) << (weight >> 1 & 31) if weight else 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def guide_bits(runs: i64) -> cython.int:
    bits: cython.int = bit_length(runs - 1)
    return min(bits + 2, max(bits, 8))


def weights_of(counts: Any) -> bytes:
    """For each count, the weight whose mass is nearest to three times it."""
    masses = np.array([mass(weight) for weight in range(WEIGHTS)])
    return np.searchsorted((masses[:63] + masses[1:]) // 2, 3 * counts).astype(np.uint8).tobytes()


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def swapped(number: u8, usual: u8) -> u8:
    """Classes are stored with 0 and the phrase's usual class swapped."""
    return 0 if number == usual else number or usual


def write_model(phrases: list[bytes], counts: Any, groups: bytes, contexts: bytes) -> bytes:
    """``phrases`` are sorted and hold every single byte; ``counts`` has one for each symbol."""
    own_groups, own_contexts = bytearray(), bytearray()
    shared, added, tails = bytearray(), bytearray(), bytearray()
    previous: bytes = b""
    phrase: bytes
    for phrase in phrases:
        own_groups.append(swapped(groups[len(shared)], phrase[0]))
        own_contexts.append(swapped(contexts[len(shared)], phrase[len(phrase) - 1]))
        common: i64 = 0
        while common < len(previous) and previous[common] == phrase[common]:
            common += 1
        if len(phrase) > 1:
            shared.append(common - 1)
            added.append(len(phrase) - common)
            tails += phrase[common:]
        else:
            shared.append(MAX_PHRASE)
        previous = phrase
    weights = weights_of(counts)
    parts = [
        *marked(weights[:FIXED]),
        weights[FIXED:],
        shared,
        added,
        tails,
        own_groups,
        own_contexts,
    ]
    packed = [pack_tightly(bytes(part)) for part in parts]
    return b"".join([varints(0, *map(len, packed)), *packed])


def marked(weights: bytes) -> list[bytes]:
    """The gaps between the weights above 0, and those weights. A gap of 0 stands for 255 more."""
    array = np.frombuffer(weights, np.uint8)
    skips, rests = np.divmod(np.diff(np.flatnonzero(array), prepend=-1) - 1, 255)
    gaps = np.zeros(len(rests) + skips.sum(), np.uint8)
    gaps[np.cumsum(skips + 1) - 1] = rests + 1
    return [gaps.tobytes(), array[array > 0].tobytes()]


def read_parts(region: Any, offset: int) -> tuple[bool, list[bytes]]:
    """Whether the model is of format 1, and its parts as format 2 has them."""
    is_first = region.read(offset, 1)[0] != 0
    sizes, offset = (
        read_varints(region, offset, 5) if is_first else read_varints(region, offset + 1, 8)
    )
    parts = []
    for size in sizes:
        parts.append(unpack(region, offset, size, MAX_PHRASE * MAX_PHRASES))
        offset += size
    if is_first:
        parts = [*marked(parts[0]), *parts[1:], bytes(len(parts[1])), bytes(len(parts[1]))]
    counts = {len(parts[at]) for at in (2, 3, 6, 7)}
    marks = len(parts[0]) - parts[0].count(0)
    if marks != len(parts[1]) or len(counts) > 1 or len(parts[2]) > MAX_PHRASES:
        raise region.damaged("its model has the wrong number of weights")
    return is_first, parts


@cython.final
@cython.cclass
class Model:
    """The tables that a decoder reads, which are small so that they stay in the processor's cache.

    A table shares 2 ** PRECISION points among its symbols, as runs. Its guide names the run at
    evenly spaced points, where a search can start.

    Phrases are numbered in the order of their ranges; ``ranks`` has these numbers in byte order.
    The next step waits only for a phrase's ending. Its slot holds its text, or if that is too
    long, the text's place in ``long_text``.
    """

    def __init__(self, region: Any, offset: int) -> None:
        self.is_first_format, parts = read_parts(region, offset)
        marks, fixed, weights, shared, added, tails, groups, contexts = parts
        if shared.count(MAX_PHRASE) != 256 or shared[0] != MAX_PHRASE:
            raise region.damaged("its model lacks a phrase for some byte")
        # Only what is used of this room is ever touched.
        self.packed.reserve(1 << 15)
        self.packed_guides.reserve(1 << 16)
        self.read_tables(marks, fixed)
        self.read_groups(groups, weights, shared)
        self.read_phrases((shared, added, tails + bytes(MAX_PHRASE), contexts), region)

    def read_tables(self, marks: bytes, weights: bytes) -> Done:
        """The tables before those of the phrases. All that have no weights are one."""
        symbols = cython.declare(u32[WIDTH])
        masses = cython.declare(u64[WIDTH])
        self.packed.push_back(0xFFFFFFFF)  # ends at the last point, as each table does
        width: i64 = FIRST_WIDTH if self.is_first_format else WIDTH
        at: i64
        for at in range(width):
            symbols[at], masses[at] = at, 1
        uniform = self.add_packed(symbols, masses, width, width)
        gaps: u8p = marks
        weight: u8p = weights
        end = gaps + len(marks)
        at = -1  # in the current table
        for _ in range(FIRST_TABLES if self.is_first_format else PHRASE):
            count: i64 = 0
            while gaps < end and at + (gaps[0] or 255) < width:
                at += gaps[0] or 255
                if gaps[0]:
                    symbols[count], masses[count] = at, mass(weight[0])
                    count += weight[0] > 0
                    weight += 1
                gaps += 1
            at -= width
            self.tables.push_back(
                self.add_packed(symbols, masses, count, width) if count else uniform
            )
        # Of the tables that it lacks, a block of format 1 reaches only those for later runs.
        self.tables.resize(PHRASE, self.tables[RUN])

    def read_groups(self, groups: bytes, weights: bytes, shared: bytes) -> Done:
        """The tables of the phrases."""
        count: i64 = len(groups)
        own: vector[u8] = vector[u8](count)
        starts: vector[u32] = vector[u32](CLASSES + 2)
        first_byte: i64 = -1
        number: i64
        for number in range(count):
            first_byte += shared[number] == MAX_PHRASE
            own[number] = swapped(groups[number], first_byte)
            starts[own[number] + 2] += 1
        for number in range(CLASSES):
            starts[number + 2] += starts[number + 1]
        self.ranks.resize(count)
        members: vector[u32] = vector[u32](count)
        for number in range(count):
            self.ranks[number] = members[starts[own[number] + 1]] = number
            starts[own[number] + 1] += 1
        for number in range(CLASSES):
            first, size = starts[number], starts[number + 1] - starts[number]
            if self.is_first_format:
                table = self.add_in_order(u8s(weights) + first, first, size)
            else:
                table = self.add_by_weight(weights, members.data() + first, first, size)
            self.tables.push_back(table)

    def read_phrases(self, parts: tuple, region: Any) -> Done:
        """``tails`` is padded, as copies of a fixed length are the quickest."""
        shared: bytes = parts[0]
        added: bytes = parts[1]
        tails: bytes = parts[2]
        contexts: bytes = parts[3]
        phrase = cython.declare(u8[PHRASE_ROOM])
        self.endings.resize(len(shared))
        self.slots.resize(SLOT * len(shared))
        singles: i64 = 0
        length: i64 = 0
        longer: i64 = 0
        used: i64 = 0
        stray_ends: i64 = tails.count(END)  # those that are not the last byte of their phrase
        number: i64
        for number in range(len(shared)):
            code: u8 = shared[number]
            if code == MAX_PHRASE:
                phrase[0], length = singles, 1
                singles += 1
            else:
                if code >= length or longer == len(added):
                    raise region.damaged("a phrase of its model is out of range")
                tail: u8 = added[longer]
                length = code + 1 + tail
                if not tail or length > MAX_PHRASE or used + tail + MAX_PHRASE > len(tails):
                    raise region.damaged("a phrase of its model has a wrong length")
                memcpy(cython.address(phrase[code + 1]), cython.cast(u8p, tails) + used, MAX_PHRASE)
                longer += 1
                used += tail
                stray_ends += (phrase[code] == END) - (cython.cast(u8p, tails)[used - 1] == END)
            rank = self.ranks[number]
            self.endings[rank] = Ending(length, swapped(contexts[number], phrase[length - 1]))
            start: u8p = phrase
            if length <= SLOT:
                memcpy(self.slots.data() + SLOT * rank, start, SLOT)
            else:
                place: u32 = self.long_text.size()
                memcpy(self.slots.data() + SLOT * rank, cython.address(place), 4)
                self.long_text.insert(self.long_text.end(), start, start + length)
        if stray_ends:
            raise region.damaged("a phrase of its model spans two terms")
        self.long_text.resize(self.long_text.size() + MAX_PHRASE)

    def add_in_order(self, weights: u8p, first: u32, count: u32) -> Table:
        """Every symbol gets one point and a share of the rest, so a model can code any text."""
        symbol: u32
        total: u64 = 0
        for symbol in range(count):
            total += mass(weights[symbol])
        spare: u64 = (1 << PRECISION) - count
        scale: u64 = (spare << 32) // (total or count)
        start: u32 = self.runs.size()
        before: u64 = 0
        symbol = 0
        while symbol < count:
            run: Run = Run(symbol + (before * scale >> 32), 1, first + symbol)
            before += mass(weights[symbol]) if total else 1
            symbol += 1
            if symbol == count:
                run.size = (1 << PRECISION) - run.low
            elif weights[symbol - 1] or not total:
                run.size = symbol + (before * scale >> 32) - run.low
            else:
                while symbol + 1 < count and not weights[symbol]:
                    symbol += 1
            self.runs.push_back(run)
        return self.guided(start)

    def add_by_weight(self, weights: u8p, members: u32p, first: u32, count: u32) -> Table:
        """Orders the phrases by falling weight, so that a few runs hold any number of them."""
        counts = cython.declare(u32[WEIGHTS])
        places = cython.declare(u32[WEIGHTS])
        memset(counts, 0, 4 * WEIGHTS)
        total: u64 = 0
        at: u32
        for at in range(count):
            counts[weights[members[at]] % WEIGHTS] += 1
            total += mass(weights[members[at]] % WEIGHTS)
        spare: u64 = (1 << PRECISION) - count
        scale: u64 = (spare << 32) // (total or count or 1)
        start: u32 = self.runs.size()
        run: Run = Run(0, 0, first)
        weight: cython.int
        for weight in range(WEIGHTS - 1, -1, -1):
            if counts[weight]:
                run.size = 1 + ((mass(weight) if total else 1) * scale >> 32)
                self.runs.push_back(run)
                places[weight] = run.symbol
                run.low += counts[weight] * run.size
                run.symbol += counts[weight]
        if run.low < 1 << PRECISION:
            # No writer uses the points that rounding leaves over; they read as some other phrase.
            self.runs.push_back(Run(run.low, (1 << PRECISION) - run.low, 0 if run.symbol else 1))
        for at in range(count):
            self.ranks[members[at]] = places[weights[members[at]] % WEIGHTS]
            places[weights[members[at]] % WEIGHTS] += 1
        return self.guided(start)

    def add_packed(self, symbols: u32p, masses: u64p, count: i64, width: u32) -> Table:
        """As ``add_in_order``, from the symbols that have mass, for a table that is not of phrases.

        These are many and are all made before the first term is read. So their runs and guides
        are packed, and the loops have no branch that is hard to predict.
        """
        total: u64 = 0
        at: i64
        for at in range(count):
            total += masses[at]
        scale: u64 = (cython.cast(u64, (1 << PRECISION) - width) << 32) // total
        start: u32 = self.packed.size()
        self.packed.resize(start + 2 * count + 2)
        first: u32p = self.packed.data() + start
        run: u32p = first
        before: u64 = 0
        symbol: u32 = 0
        for at in range(count):
            # The symbols without mass before this one have a point each.
            run[0] = symbols[at] - 1 + (before * scale >> 32) << PACKED_BITS | SEVERAL | symbol
            run += symbol < symbols[at]
            before, symbol = before + masses[at], symbols[at] + 1
            run[0] = symbols[at] + (before * scale >> 32) << PACKED_BITS | symbols[at]
            run += 1
        if symbol < width:
            run[0] = width - 2 + (before * scale >> 32) << PACKED_BITS | SEVERAL | symbol
            run += 1 + (symbol < width - 1)
        # The last symbol takes the points that are left over.
        (run - 1)[0] = cython.cast(u32, (1 << PRECISION) - 1) << PACKED_BITS | width - 1
        runs: i64 = run - first
        self.packed.resize(start + runs)

        bits: cython.int = guide_bits(runs)
        table: Table = Table(start, self.packed_guides.size(), PRECISION - bits)
        ended = cython.declare(u16[GUIDE_ROOM])
        memset(ended, 0, 2 * ((1 << bits) + 1))
        for at in range(runs):
            ended[(first[at] >> PACKED_BITS >> table.shift) + 1] += 1
        self.packed_guides.resize(table.guide + (1 << bits))
        guide = self.packed_guides.data() + table.guide
        passed: u32 = 0
        for at in range(1 << bits):
            passed += ended[at]
            guide[at] = min(passed, 255)
        return table

    def guided(self, start: u32) -> Table:
        """The table of the runs from ``start`` on."""
        bits: cython.int = guide_bits(self.runs.size() - start)
        self.runs.push_back(Run(1 << PRECISION, 0, 0))
        table: Table = Table(start, self.guides.size(), PRECISION - bits)
        self.guides.resize(table.guide + (1 << bits))
        guide, runs = self.guides.data() + table.guide, self.runs.data() + start
        point: u32
        run: u32 = 0
        for point in range(1 << bits):
            while runs[run + 1].low <= point << table.shift:
                run += 1
            guide[point] = min(run, 0xFFFF)
        return table
