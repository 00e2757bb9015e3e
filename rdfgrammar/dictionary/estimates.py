"""Tells from samples about how many bits some lists of terms would take in a section."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdfgrammar.dictionary.blocks import Selection
from rdfgrammar.dictionary.parser import Block, parse
from rdfgrammar.dictionary.recurring import Listing
from rdfgrammar.dictionary.training import Map, Round, train
from rdfgrammar.succinct.arrays import I64, U32, offsets_of, runs
from rdfgrammar.succinct.strings import Strings

RUN_BYTES = 4 << 10
RUN_SHARE = 24  # one run in so many is read, within these bounds:
FEWEST_RUNS, MOST_RUNS = 48, 96
LONGEST_TERM = 1 << 16  # longer ones are left out of a sample
ROUNDS = [*(Round(stride, 3, False) for stride in (256, 256, 128, 64)), Round(24, 3, True)]


class Sample(NamedTuple):
    ids: U32
    weight: int  # of its blocks


def sampled(lengths: I64, share: float = 1) -> I64:
    """The places of some runs of terms with these lengths, spread evenly over their text.

    A small ``share`` of all the text that is weighed needs fewer runs.
    """
    offsets = offsets_of(lengths)
    size = int(offsets[-1])
    count = min(max(size // (RUN_SHARE * RUN_BYTES), FEWEST_RUNS), MOST_RUNS)
    count = max(min(count, int(2 * share * count)), FEWEST_RUNS // 4)
    starts = np.arange(count) * size // count
    ends = np.minimum(starts + RUN_BYTES, np.append(starts[1:], size))
    firsts, lasts = np.searchsorted(offsets, [starts, ends])
    places = runs(firsts, lasts - firsts)
    return places[lengths[places] <= LONGEST_TERM]


def bits_of(terms: Strings, samples: Sequence[Sample], listing: Listing, run: Map) -> list[int]:
    """What each sample costs with one small vocabulary, which is learned from them all."""
    texts = [Selection(terms, ids).cut(weight)[1] for ids, weight in samples]
    blocks = [Block(text, listing.spots(text)) for own in texts for text in own]
    if not blocks:
        return [0] * len(samples)
    vocabulary = train(blocks, run, ROUNDS)
    totals = np.cumsum([0, *run(lambda block: vocabulary.bits(parse(vocabulary, block)), blocks)])
    return np.diff(totals[np.cumsum([0, *map(len, texts)])]).tolist()
