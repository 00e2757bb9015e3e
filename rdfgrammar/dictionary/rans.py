# distutils: language = c++
"""The entropy coder: range asymmetric numeral systems (Duda) with a model's fixed frequencies.

The reading side is in ``rans.pxd``, so that it is inlined into the decoder.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.model import (
    AFTER_ALIGNED,
    ALIGNED,
    PACKED_BITS,
    PHRASE,
    PRECISION,
    RAW,
    SEVERAL,
    TABLES,
    WIDTH,
    Model,
    bit_length,
    is_context,
    packed_low,
)
from cython.cimports.rdfgrammar.dictionary.rans import EMPTY_STATE
from cython.cimports.rdfgrammar.native import i64, i64s, to_array, u8, u8p, u32, u32p, u32s, u64


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def prepend(out: u8p, value: u64, width: i64) -> u8p:
    at: i64
    for at in range(width):
        out[at - width] = value >> 8 * at & 255
    return out - width


@cython.final
@cython.cclass
class Coder:
    """Codes the parses of blocks, whose phrases have their usual classes. Threads may share one."""

    lows: vector[u32]
    sizes: vector[u32]
    groups: vector[u8]  # by symbol, for phrases
    contexts: vector[u8]

    def __init__(self, model: Model, kept: Any) -> None:
        """``kept`` tells which of the parses' symbols the model has; the others are unused."""
        count: i64 = model.ranks.size()
        names = np.empty(count, np.int64)
        ranks = to_array(model.ranks.data(), count, np.uint32)
        names[ranks] = np.flatnonzero(kept[PHRASE * WIDTH :]) + PHRASE * WIDTH
        name = i64s(names)
        self.lows.resize(len(kept))
        self.sizes.resize(len(kept))
        self.groups.resize(len(kept))
        self.contexts.resize(len(kept))
        number: i64
        for number in range(PHRASE):
            packed: u32p = model.packed.data() + model.tables[number].runs
            symbol: i64
            for symbol in range(WIDTH):
                low: u32 = packed_low(packed)
                high: u32 = (packed[0] >> PACKED_BITS) + 1
                size: u32 = high - low
                if packed[0] & SEVERAL:
                    low, size = low + symbol - (packed[0] & (SEVERAL - 1)), 1
                self.lows[number * WIDTH + symbol], self.sizes[number * WIDTH + symbol] = low, size
                packed += low + size == high
        rank: i64 = 0
        for number in range(PHRASE, TABLES):
            run = model.runs.data() + model.tables[number].runs
            # A run that does not name the next phrase holds the points that are left over.
            while run.size and run.symbol == rank:
                low = run.low
                while low < run[1].low:
                    self.lows[name[rank]], self.sizes[name[rank]] = low, run.size
                    self.groups[name[rank]] = number - PHRASE
                    self.contexts[name[rank]] = model.endings[rank].context
                    low += run.size
                    rank += 1
                run += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def classified(self, item: u32p) -> u32:
        """The symbol for a step's kind, with the classes of the phrases on both sides."""
        table: u32 = item[0] // WIDTH
        kind: u32 = item[0] - table * WIDTH
        if table < AFTER_ALIGNED and PHRASE * WIDTH <= (item - 1)[0] < RAW:
            table = self.contexts[(item - 1)[0]]
        return table * WIDTH + (self.groups[item[1]] if kind < ALIGNED else kind)

    def code(self, parse: Any) -> bytes:
        items = u32s(parse)
        count: i64 = len(parse)
        room: vector[u8] = vector[u8](4 * count + 8)
        end: u8p = room.data() + room.size()
        out = end
        state: u64 = EMPTY_STATE
        at: i64
        low: u64
        size: u64
        with cython.nogil:
            for at in range(count - 1, -1, -1):
                item: u32 = items[at]
                if item & RAW:
                    size = EMPTY_STATE >> (item >> PRECISION & 31)
                    low = size * (item & (EMPTY_STATE - 1))
                else:
                    if is_context(item // WIDTH):
                        item = self.classified(items + at)
                    low, size = self.lows[item], self.sizes[item]
                if state >> 64 - PRECISION >= size:
                    out = prepend(out, state, 4)
                    state >>= 32
                state = (state // size << PRECISION) + state % size + low
        out = prepend(out, state, (bit_length(state) + 7) // 8)
        return out[: end - out]
