"""The automaton against the ``regex`` package, on random patterns and on all of Unicode."""

import random

import pytest
import regex

from rdfgrammar.rdf.terms import literal
from tests.support.columns import FALSE, TRUE, call, call_on_rows
from tests.support.random_patterns import random_pattern, random_text


def disagreements(seed, patterns, ending="", texts=8):
    rng, cases = random.Random(seed), []
    for _ in range(patterns):
        source, flags, pattern = random_pattern(rng)
        cases += [(random_text(rng), source + ending, flags, pattern) for _ in range(texts)]
    rows = [tuple(map(literal, case[:3])) for case in cases]
    found = call_on_rows("REGEX", rows)
    replaced = call_on_rows("REPLACE", [(*row[:2], '"<$0|$1|$2>"', row[2]) for row in rows])

    def groups(match):
        return f"<{'|'.join([match[0], *match.groups(''), '', ''][:3])}>"

    for (text, source, flags, pattern), *ours in zip(cases, found, replaced, strict=True):
        theirs = [
            TRUE if pattern.search(text) else FALSE,
            None if pattern.search("") else literal(pattern.sub(groups, text)),
        ]
        if ours != theirs:
            yield text, source, flags, ours, theirs


@pytest.mark.parametrize("seed", range(3))
def test_matches_and_groups_agree(seed):
    assert list(disagreements(seed, 600)) == []


def test_a_look_ahead_that_always_holds_changes_nothing():
    """It makes the pattern one for backtracking."""
    assert list(disagreements(3, 300, "(?=)")) == []


def test_a_branch_that_never_matches_changes_nothing():
    """It adds so many states that characters come to share their moves."""
    assert list(disagreements(4, 60, "|[ak].{9}[~]|[b1].{9}[~]", 500)) == []


CHARACTERS = "".join(chr(code) for code in range(0x20000) if not 0xD800 <= code < 0xE000)


@pytest.mark.parametrize(
    ("source", "same"),
    [
        (r"\p{Lu}", r"\p{Lu}"),
        (r"[\p{P}\p{Z}]", r"[\p{P}\p{Z}]"),
        (r"\p{Cn}", r"\p{Cn}"),
        (r"\d", r"\d"),
        (r"\W", r"[^\p{L}\p{M}\p{N}\p{S}_]"),
        (r"\p{IsCyrillic}", "[\u0400-\u04ff]"),
        ("(?i)[a-zà-öα-ωа-я]", "(?i)[a-zà-öα-ωа-я]"),
        (r"\b.", r"\b[^\n\r]"),
    ],
)
def test_classes_agree_on_every_character(source, same):
    left = call("REPLACE", literal(CHARACTERS), literal(source), '""')
    assert set(left) ^ set(literal(regex.sub(same, "", CHARACTERS))) == set()


@pytest.mark.parametrize("source", ["a([ab]{24})c", r"(?i)\b[a-k](.{9})\b[é1]"])
def test_many_states(source):
    """The first has more than are kept. In both, characters come to share their moves."""
    letters = "ab" * 500 + "c" if source[0] == "a" else "abkzAK é1_-"
    text = "".join(random.Random(0).choices(letters, k=600_000))
    replaced = call("REPLACE", literal(text), literal(source), '"<$1>"')
    agrees = replaced == literal(regex.sub(source, r"<\1>", text)) != literal(text)
    assert agrees
