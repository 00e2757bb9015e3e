"""Learns a section's phrases and frequencies from a sample of its blocks.

Each round parses a larger part of the sample, drops the phrases that were hardly used, and makes
a phrase of each two that often stood side by side.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.dictionary.classes import classify
from rdfgrammar.dictionary.model import Model, write_model
from rdfgrammar.dictionary.parser import Block, parse
from rdfgrammar.dictionary.rans import Coder
from rdfgrammar.dictionary.recurring import NOTHING_LISTED
from rdfgrammar.dictionary.vocabulary import FIRST_PHRASE, LONGEST_PHRASE, MOST_PHRASES, Vocabulary
from rdfgrammar.succinct.region import Region

Map = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
Parse = NDArray[np.uint32]
Counts = NDArray[np.int64]


class Round(NamedTuple):
    stride: int  # it reads one block in this many
    least: int  # a pair that it sees this often becomes a phrase
    far_copies: bool


# Copies are held back at first: they would take the text from which long phrases grow.
ROUNDS = [
    Round(512, 3, False),
    Round(512, 3, False),
    Round(256, 3, False),
    Round(128, 3, False),
    Round(64, 2, False),
    Round(32, 2, False),
    Round(16, 2, True),
    Round(6, 3, True),
]
LONGEST_SAMPLE = 1 << 17  # of one block, so that a huge term is not parsed in every round
FEWEST_BLOCKS = 1024  # a smaller sample is read as if it had this many, so more closely
SINGLES = [bytes([byte]) for byte in range(256)]


def count_symbols(parses: Sequence[Parse], phrases: int) -> Counts:
    size = FIRST_PHRASE + phrases
    counts = np.zeros(size + 1, np.int64)
    for start in range(0, len(parses), 256):
        items = np.concatenate(parses[start : start + 256])
        counts += np.bincount(np.minimum(items, size), minlength=size + 1)
    return counts[:size]


def frequent_pairs(
    parses: Sequence[Parse], phrases: list[bytes], least: int, most: int
) -> tuple[list[bytes], Counts]:
    """At most ``most`` new phrases, each made of two that were neighbours ``least`` times."""
    items = np.concatenate(parses) - np.uint32(FIRST_PHRASE)
    # Between two neighbours' symbols there is only the second one's first byte.
    known = items < len(phrases)
    places = np.flatnonzero(known[:-2] & known[2:])
    pairs, counts = np.unique(
        items[places].astype(np.int64) << 32 | items[places + 2], return_counts=True
    )
    chosen = np.flatnonzero(counts >= least)
    if len(chosen) > most:
        chosen = np.sort(chosen[np.argsort(-counts[chosen], kind="stable")[:most]])
    lefts, rights = (pairs[chosen] >> 32).tolist(), (pairs[chosen] & 0xFFFFFFFF).tolist()
    return [phrases[a] + phrases[b] for a, b in zip(lefts, rights, strict=True)], counts[chosen]


def refine(phrases: list[bytes], parses: Sequence[Parse], least: int, keep: int) -> Vocabulary:
    counts = count_symbols(parses, len(phrases))
    kept = in_use(phrases, counts, keep)
    old = list(compress(phrases, kept[FIRST_PHRASE:].tolist()))
    new, pair_counts = frequent_pairs(parses, phrases, least, MOST_PHRASES - len(old))
    counts = counts[kept]
    uses = {
        phrase: count
        for phrase, count in zip(new, pair_counts.tolist(), strict=True)
        if len(phrase) <= LONGEST_PHRASE and 10 not in phrase[:-1]
    }
    uses.update(zip(old, counts[FIRST_PHRASE:].tolist(), strict=True))
    merged = sorted(uses)
    phrase_counts = np.fromiter(map(uses.__getitem__, merged), np.int64)
    return Vocabulary(merged, np.concatenate([counts[:FIRST_PHRASE], phrase_counts]))


def in_use(phrases: list[bytes], counts: Counts, keep: int = 1) -> NDArray[np.bool_]:
    """The symbols to keep: all but the longer phrases with fewer than ``keep`` uses."""
    kept = counts >= keep
    kept[:FIRST_PHRASE] = True
    kept[[FIRST_PHRASE + bisect_left(phrases, single) for single in SINGLES]] = True
    return kept


def _shortened(block: Block) -> Block:
    if len(block.text) <= LONGEST_SAMPLE:
        return block
    text = block.text[: LONGEST_SAMPLE - 1] + b"\n"
    return Block(text, NOTHING_LISTED.spots(text))


def train(texts: Sequence[Block], run: Map, rounds: Sequence[Round] = ROUNDS) -> Vocabulary:
    vocabulary = Vocabulary(SINGLES, np.zeros(FIRST_PHRASE + 256, np.int64))
    for number, (stride, least, far_copies) in enumerate(rounds):
        count = min(len(texts), max(len(texts), FEWEST_BLOCKS) // stride + 1)
        # Each round starts elsewhere, to see text that the others have not.
        start = len(texts) * (5 * number % 8) // 8
        sample = [texts[(start + i * len(texts)) // count] for i in range(count)]
        sample = [_shortened(block) for block in sample]
        parses = run(partial(parse, vocabulary, far_copies=far_copies), sample)
        # A phrase pays for its own bytes once the whole text uses it about four times.
        keep = 4 * count / len(texts)
        vocabulary = refine(
            vocabulary.phrases, parses, max(least, int(2 * keep)), max(1, int(keep))
        )
    return vocabulary


class Encoder:
    """A model, which can code any block, and the phrases and counts with which to parse one."""

    def __init__(self, phrases: list[bytes], counts: Any, model: bytes) -> None:
        self.phrases, self.counts, self.model = phrases, counts, model
        self._tables = Model(Region("a new model", self.model), 0)

    @classmethod
    def trained(cls, sample: Sequence[Block], run: Map) -> tuple["Encoder", list[bytes]]:
        """An encoder fitted to some blocks. Fitting parses them, so they come back coded."""
        vocabulary = train(sample, run)
        parses = run(partial(parse, vocabulary), sample)
        counts = count_symbols(parses, len(vocabulary.phrases))
        kept = in_use(vocabulary.phrases, counts)
        phrases = list(compress(vocabulary.phrases, kept[FIRST_PHRASE:].tolist()))
        groups, contexts, pairs = classify(vocabulary.phrases, parses, run)
        coded = counts[kept]
        tables = coded[:FIRST_PHRASE].reshape(pairs.shape)
        is_context = pairs.any(1) | (np.arange(len(pairs)) < len(SINGLES))
        tables[is_context] = pairs[is_context]
        classes = (part[kept[FIRST_PHRASE:]].tobytes() for part in (groups, contexts))
        encoder = cls(phrases, counts[kept], write_model(phrases, coded, *classes))
        return encoder, run(Coder(encoder._tables, kept).code, parses)

    @cached_property
    def _final(self) -> tuple[Vocabulary, Coder]:
        every = np.ones(len(self.counts), np.bool_)
        return Vocabulary(self.phrases, self.counts), Coder(self._tables, every)

    def encode(self, block: Block) -> bytes:
        vocabulary, coder = self._final
        return coder.code(parse(vocabulary, block))
