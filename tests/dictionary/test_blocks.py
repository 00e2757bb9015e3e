"""Where a list of terms is cut into blocks."""

import random

import numpy as np

from rdfgrammar.dictionary.blocks import Selection
from rdfgrammar.succinct.strings import Strings

RNG = random.Random(0)


def text(length):
    return RNG.randbytes(length // 2).hex().encode()


def firsts(entries):
    starts, texts = Selection(Strings.of(entries), np.arange(len(entries))).cut(4096)
    assert b"".join(texts).split() == [entry for entry in entries if entry]
    return starts


def test_short_entries_fill_the_weight():
    assert firsts([text(100) for _ in range(100)]) == [0, 38, 76]


def test_a_long_text_ends_its_block():
    records = [entry for _ in range(4) for entry in (text(20), b"", text(30), text(900))]
    assert firsts(records) == [0, 4, 8, 12]


def test_a_huge_text_is_alone():
    assert firsts([text(20), text(100_000), text(20)]) == [0, 1, 2]


def test_long_texts_that_repeat_each_other_stay_together():
    same = text(980)
    records = [entry for _ in range(20) for entry in (text(10), text(20) + same)]
    assert firsts(records) == [0, 30]
