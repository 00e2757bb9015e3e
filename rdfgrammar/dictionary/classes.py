# distutils: language = c++
# distutils: extra_compile_args = -O3
"""Sorts phrases into classes, so that each step tells more about the next.

A step is coded as its *group*, in the *context* that the step before has left, and then as one of
that group's phrases. At first a phrase's group is its first byte, and its context its last. The
commonest phrases then found new classes, and each phrase moves to the class whose neighbours are
most like its own, as in the exchange algorithm of Kneser and Ney.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.model import (
    AFTER_ALIGNED,
    ALIGNED,
    CLASSES,
    PHRASE,
    RAW,
    WIDTH,
    is_context,
    log_sixteenths,
)
from cython.cimports.rdfgrammar.native import Done, i64, i64p, i64s, to_array, u16, u32, u32s

ROUNDS = 3
SHARES = 8  # of the phrases, for threads to take
# Costs are in quarter bits, so that those of all neighbours add up within 16 bits.
DEAREST = cython.declare(i64, 127)
FOUNDER_USES = 300
MOVE_COST = cython.declare(i64, 14 * 4)  # of noting another class in the model
LEAST_USES = cython.declare(i64, 3)
# Of a phrase's neighbours, so many tell its class well enough.
MOST_NEIGHBOURS = cython.declare(i64, 512)


class Classes(NamedTuple):
    groups: Any  # uint8, by phrase
    contexts: Any
    counts: Any  # by context and group


@cython.final
@cython.cclass
class Side:
    """The left or the right members of all pairs of steps.

    A *token* is a phrase, or after those a class that no phrase can change: on the left the
    context after another kind of step, and on the right that kind.
    """

    tokens: vector[u32]  # by pair
    classes: vector[u16]  # by token
    usual: vector[u16]  # by phrase
    uses: vector[i64]  # by token
    starts: vector[i64]
    neighbours: vector[u32]  # phrase by phrase, the tokens on the other side
    costs: vector[u16]  # by the other side's class, and then by this side's
    width: i64

    def __init__(self, usual: bytes, width: i64) -> None:
        self.width = width
        for byte in usual:
            self.usual.push_back(byte)
        self.classes = self.usual
        for number in range(width):
            self.classes.push_back(number)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def gather(self, other: Side) -> Done:
        """Notes an evenly spread share of each phrase's neighbours."""
        self.uses.resize(self.classes.size())
        for token in self.tokens:
            self.uses[token] += 1
        self.starts.assign(2, 0)
        for phrase in range(self.usual.size()):
            self.starts.push_back(self.starts.back() + min(self.uses[phrase], MOST_NEIGHBOURS))
        self.neighbours.resize(self.starts.back())
        credit: vector[i64] = vector[i64](self.usual.size())
        for pair in range(self.tokens.size()):
            token = self.tokens[pair]
            if token < self.usual.size():
                credit[token] += min(self.uses[token], MOST_NEIGHBOURS)
                if credit[token] >= self.uses[token]:
                    credit[token] -= self.uses[token]
                    self.neighbours[self.starts[token + 1]] = other.tokens[pair]
                    self.starts[token + 1] += 1

    @cython.cfunc
    def found_classes(self) -> Done:
        """Gives the classes that nothing uses to the commonest phrases."""
        uses = to_array(self.uses.data(), self.uses.size(), np.int64)
        classes = to_array(self.classes.data(), self.classes.size(), np.uint16)
        free = np.flatnonzero(np.bincount(classes, uses)[:CLASSES] == 0)
        common = np.flatnonzero(uses[: self.usual.size()] > FOUNDER_USES)
        common = common[np.argsort(-uses[common], kind="stable")]
        for phrase, number in zip(common.tolist(), free.tolist(), strict=False):
            self.classes[phrase] = number

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def count(self, other: Side, counts: i64p) -> Done:
        """How often each class here meets each of the other side's, row by row."""
        for pair in range(self.tokens.size()):
            row: i64 = self.classes[self.tokens[pair]]
            counts[row * other.width + other.classes[other.tokens[pair]]] += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def price(self, other: Side) -> Done:
        counts: vector[i64] = vector[i64](self.width * other.width)
        self.count(other, counts.data())
        self.costs.assign(other.width * CLASSES, DEAREST)
        own: i64
        met: i64
        for own in range(CLASSES):
            row = counts.data() + own * other.width
            total: i64 = WIDTH
            for met in range(other.width):
                total += 16 * row[met]
            whole = log_sixteenths(total) + 2
            for met in range(other.width if total > WIDTH else 0):
                cost: i64 = whole - (log_sixteenths(16 * row[met] + 1) if row[met] else 0) >> 2
                self.costs[met * CLASSES + own] = min(cost, DEAREST)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def move(self, other: Side, first: i64, step: i64) -> Done:
        """Gives some of the phrases their cheapest classes."""
        seen: vector[u16] = vector[u16](other.width)
        scores = cython.declare(u16[CLASSES])
        own: cython.int
        phrase = first - step
        while (phrase := phrase + step) < cython.cast(i64, self.usual.size()):
            if self.uses[phrase] < LEAST_USES:
                continue
            memset(scores, 0, cython.sizeof(scores))
            for at in range(self.starts[phrase], self.starts[phrase + 1]):
                seen[other.classes[self.neighbours[at]]] += 1
            for at in range(self.starts[phrase], self.starts[phrase + 1]):
                met: i64 = other.classes[self.neighbours[at]]
                times: u16 = seen[met]
                if times:
                    cost = self.costs.data() + met * CLASSES
                    for own in range(CLASSES):
                        scores[own] += times * cost[own]
                    seen[met] = 0
            # Processors find the least of many signed numbers the fastest.
            least: cython.short = 0x7FFF
            for own in range(CLASSES):
                least = min(least, cython.cast(cython.short, scores[own] ^ 0x8000))
            best: i64 = self.usual[phrase]
            if least + 0x8000 + MOVE_COST < scores[best]:
                best = 0
                while scores[best] != least + 0x8000:
                    best += 1
            self.classes[phrase] = best

    @cython.cfunc
    def of_phrases(self) -> Any:
        return to_array(self.classes.data(), self.usual.size(), np.uint16).astype(np.uint8)


@cython.cfunc
def add_pairs(left: Side, right: Side, parse: Any) -> Done:
    items = u32s(parse)
    count: i64 = len(parse)
    phrases: u32 = left.usual.size()
    at: i64
    with cython.nogil:
        for at in range(1, count):
            table: u32 = items[at] // WIDTH
            if not is_context(table):
                continue
            kind: u32 = items[at] - table * WIDTH
            after_phrase: cython.bint = PHRASE * WIDTH <= items[at - 1] < RAW
            if after_phrase and table < AFTER_ALIGNED:
                left.tokens.push_back(items[at - 1] - PHRASE * WIDTH)
            else:
                left.tokens.push_back(phrases + table)
            right.tokens.push_back(
                items[at + 1] - PHRASE * WIDTH if kind < ALIGNED else phrases + kind
            )


def move_share(side: Side, other: Side, share: i64) -> None:
    shares: i64 = SHARES
    with cython.nogil:
        side.move(other, share, shares)


def classify(phrases: list[bytes], parses: Sequence[Any], run: Callable) -> Classes:
    left: Side = Side(bytes([phrase[len(phrase) - 1] for phrase in phrases]), PHRASE)
    right: Side = Side(bytes([phrase[0] for phrase in phrases]), WIDTH)
    for parse in parses:
        add_pairs(left, right, parse)
    with cython.nogil:
        left.gather(right)
        right.gather(left)
    left.found_classes()
    right.found_classes()
    side: Side
    other: Side
    for side, other in [(left, right), (right, left)] * ROUNDS:
        with cython.nogil:
            side.price(other)
        run(partial(move_share, side, other), range(SHARES))
    counts = np.zeros((PHRASE, WIDTH), np.int64)
    cells = i64s(counts)
    with cython.nogil:
        left.count(right, cells)
    return Classes(right.of_phrases(), left.of_phrases(), counts)
