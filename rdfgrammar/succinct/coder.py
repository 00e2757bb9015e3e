# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Entropy coding of integers: rANS with one static distribution per context.

A value below 16 is its own bucket. A larger one falls in one of four buckets per power of two, and
its remaining bits follow raw. Many streams share one model, and each decodes on its own.
``docs/format.md`` gives the bytes.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.rdfgrammar.native import Done, i64, i64s, to_array, u8, u8p, u8s, u32, u64
from cython.cimports.rdfgrammar.succinct.coder import (
    BUCKETS,
    DIRECT,
    FLOOR,
    PRECISION,
    SLOTS,
    DistributionP,
    Distributions,
)

# Levels are 1 + 2·log2(count), so 63 covers counts up to 2^31.
TOP_LEVEL = cython.declare(i64, 63)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def bucket_of(value: u64) -> u32:
    if value < DIRECT:
        return value
    extra: u32 = 0
    while value >= 128:
        value >>= 4
        extra += 4
    while value >= 8:
        value >>= 1
        extra += 1
    return 4 * extra + 4 + value


def describe(counts: Any) -> bytes:
    """A model's bytes: per context, the number of buckets and their levels, in Elias γ-codes."""
    levels = np.where(counts > 0, np.rint(2 * np.log2(np.maximum(counts, 1))) + 1, 0)
    numbers = []
    steps = np.diff(np.minimum(levels, TOP_LEVEL).astype(np.int64), prepend=0)
    used = ((levels > 0) * np.arange(1, BUCKETS + 1)).max(1).tolist()
    for row, count in zip((steps << 1) ^ (steps >> 63), used, strict=True):
        numbers += [count, *row[:count].tolist()]
    bits = "".join([f"{n + 1:b}".zfill(2 * (n + 1).bit_length() - 1) for n in numbers])
    bits += "0" * (-len(bits) & 7)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


@cython.final
@cython.cclass
class GammaCodes:
    """Reads Elias γ-codes of small numbers. Raises ``ValueError`` on anything else."""

    data: u8p
    bits: i64
    at: i64

    @cython.cfunc
    def bit(self) -> i64:
        if self.at >= self.bits:
            raise ValueError("a model is cut short")
        self.at += 1
        return self.data[(self.at - 1) >> 3] >> (-self.at & 7) & 1

    @cython.cfunc
    def number(self) -> i64:
        zeros: i64 = 0
        while not self.bit():
            zeros += 1
        if zeros > 8:
            raise ValueError("a model holds too large a number")
        value: i64 = 1
        for _ in range(zeros):
            value = value << 1 | self.bit()
        return value - 1


@cython.final
@cython.cclass
class Model:
    """The distribution of each context. Their description takes ``size`` bytes."""

    def read(self, data: u8p, length: i64, contexts: i64) -> Done:
        """Raises ``ValueError`` unless the data begin with a description."""
        codes: GammaCodes = GammaCodes()
        codes.data, codes.bits = data, 8 * length
        levels = cython.declare(u8[256])
        # Room that is never written costs nothing, and the distributions must not move.
        self.distributions.reserve(contexts + 1)
        self.distributions.emplace_back()
        self.distributions.data().share[0] = SLOTS
        for _ in range(contexts):
            count: i64 = codes.number()
            level: i64 = 0
            for bucket in range(count):
                step: i64 = codes.number()
                level += (step >> 1) ^ -(step & 1)
                if bucket >= BUCKETS or not 0 <= level <= TOP_LEVEL:
                    raise ValueError("a model is malformed")
                levels[bucket] = level
            if count:
                self.distributions.emplace_back()
                self.share_out(cython.address(self.distributions.back()), levels, count)
            number: i64 = self.distributions.size() - 1 if count else 0
            self.contexts.push_back(self.distributions.data() + number)
        self.size = (codes.at + 7) >> 3

    def share_out(self, context: DistributionP, levels: u8p, count: i64) -> Done:
        """Divide the slots among the buckets by weight; the heaviest takes what is left."""
        weights = cython.declare(u64[256])
        total: u64 = 0
        spare: u64 = SLOTS
        heaviest: i64 = 0
        for bucket in range(count):
            weights[bucket] = 0
            if levels[bucket]:
                weights[bucket] = cython.cast(u64, 5 if levels[bucket] & 1 else 7)
                weights[bucket] <<= (levels[bucket] - 1) >> 1
                total += weights[bucket]
                spare -= 1
            if weights[bucket] > weights[heaviest]:
                heaviest = bucket
        left: u64 = SLOTS
        for bucket in range(count):
            if weights[bucket]:
                context.share[bucket] = 1 + weights[bucket] * spare // total
                left -= context.share[bucket]
        context.share[heaviest] += left
        start: u32 = 0
        for bucket in range(count):
            context.start[bucket] = start
            memset(context.bucket + start, bucket, context.share[bucket])
            start += context.share[bucket]


@cython.final
@cython.cclass
class Encoder:
    """Collects values, then fits a model to them and writes their streams."""

    def __init__(self, contexts: i64) -> None:
        self.counts.resize(contexts * BUCKETS)

    def put(self, context: u32, value: u64) -> Done:
        self.contexts.push_back(context)
        self.values.push_back(value)
        self.counts[context * BUCKETS + bucket_of(value)] += 1

    def end_stream(self) -> Done:
        self.ends.push_back(self.values.size())

    def add_stream(self, context: u32, values: Any) -> None:
        """A whole stream of int64 values in one context."""
        items = i64s(values)
        count: i64 = len(values)
        with cython.nogil:
            for i in range(count):
                self.put(context, items[i])
            self.end_stream()

    def histogram(self) -> Any:
        return to_array(self.counts.data(), self.counts.size(), np.int64).reshape(-1, BUCKETS)

    def entropy(self) -> float:
        """About how many bits the values will take."""
        counts = self.histogram()
        surprise = np.log2(np.maximum(counts.sum(1, keepdims=True), 1) / np.maximum(counts, 1))
        buckets = np.arange(BUCKETS)
        raw = np.where(buckets < DIRECT, 0, (buckets >> 2) - 2)
        return float((counts * (surprise + raw)).sum())

    def finish(self, description: bytes | None = None) -> tuple[bytes, bytes, Any]:
        """The model, the streams end to end, and each stream's length.

        A model that is given must have been made from counts that include these.
        """
        description = description or describe(self.histogram())
        model: Model = Model()
        model.read(u8s(description), len(description), self.counts.size() // BUCKETS)
        lengths = np.empty(self.ends.size(), np.int64)
        length = i64s(lengths)
        with cython.nogil:
            for i in range(self.ends.size()):
                before: i64 = self.output.size()
                self.write_stream(model.contexts.data(), self.ends[i - 1] if i else 0, self.ends[i])
                length[i] = self.output.size() - before
        streams = to_array(self.output.data(), self.output.size(), np.uint8).tobytes()
        return description, streams, lengths

    def push(self, start: u32, share: u32, precision: u32) -> Done:
        while self.state >= (FLOOR >> precision << 8) * cython.cast(u64, share):
            self.output.push_back(self.state & 255)
            self.state >>= 8
        self.state = (self.state // share << precision) + self.state % share + start

    def write_stream(self, model: Distributions, first: i64, end: i64) -> Done:
        """rANS is last in, first out, so values, their raw bits and the bytes all go backwards."""
        before: i64 = self.output.size()
        self.state = 0
        for i in range(end - 1, first - 1, -1):
            value: u64 = self.values[i]
            bucket: u32 = bucket_of(value)
            left: u32 = 0 if bucket < DIRECT else (bucket >> 2) - 2
            while left:
                bits: u32 = (left - 1) % 16 + 1
                self.push(value & ((1 << bits) - 1), 1, bits)
                value >>= bits
                left -= bits
            context: DistributionP = model[self.contexts[i]]
            self.push(context.start[bucket], context.share[bucket], PRECISION)
        while self.state:
            self.output.push_back(self.state & 255)
            self.state >>= 8
        reverse(self.output.begin() + before, self.output.end())
