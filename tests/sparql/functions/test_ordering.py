"""ORDER BY's order, IN and the aggregates, against the oracle."""

import random

import numpy as np
import pytest

from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import literal
from rdfgrammar.sparql.functions import catalogue
from rdfgrammar.sparql.functions.aggregates import accumulator
from rdfgrammar.sparql.functions.ordering import ranks, sort_order
from tests.support import value_oracle as oracle
from tests.support.columns import NUMBERS, TERMS, TIMES, column, terms_of, typed

FOLDS = ["SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"]
EXACT = [term for term in NUMBERS if oracle.Value(term).kind in ("integer", "decimal")]


def some_terms(rng, size):
    def word():
        return "x" * rng.choice([0, 6, 7, 20]) + "".join(rng.choices("a\0é", k=rng.randrange(9)))

    makers = [
        lambda: rng.choice(TERMS),
        lambda: rng.choice(NUMBERS),
        lambda: literal(word(), language=rng.choice([None, "en", "de"])),
        lambda: f"<http://example.org/{rng.randrange(size)}>",
        lambda: typed(rng.randrange(-size, size), "integer"),
        lambda: typed(2**70 + rng.randrange(50), "integer"),
        lambda: typed(rng.gauss(0, 1) * 10.0 ** rng.randrange(-30, 30), "double"),
        lambda: typed(f"P{rng.randrange(3)}M{rng.randrange(40)}D", "duration"),
    ]
    chosen = rng.sample(makers, rng.choice([1, 1, 2, 8]))
    return [rng.choice(chosen)() for _ in range(size)]


@pytest.mark.parametrize("seed", range(40))
def test_rows_are_sorted_stably_by_several_keys(seed):
    rng = random.Random(seed)
    size = rng.choice([0, 1, 2, 30, 700, 1500])
    keys = [some_terms(rng, size) for _ in range(rng.randint(1, 3))]
    descending = [rng.random() < 0.5 for _ in keys]
    expected = list(range(size))
    for key, descends in zip(keys[::-1], descending[::-1], strict=True):
        expected.sort(key=lambda row: oracle.sort_key(key[row]), reverse=descends)
    for limit in (None, 0, 1, 10, size // 2, 10**30):
        found = sort_order(list(map(column, keys)), descending, limit, Watch())
        assert found.tolist() == expected[:limit]
    distinct = {key: at for at, key in enumerate(sorted(set(map(oracle.sort_key, keys[0]))))}
    numbers = [distinct[oracle.sort_key(term)] for term in keys[0]]
    assert ranks(column(keys[0]), Watch()).tolist() == numbers


@pytest.mark.parametrize("seed", range(30))
def test_in_gives_what_its_comparisons_would(seed):
    rng, context = random.Random(seed), catalogue.Context(Watch())
    members = rng.choices(rng.choice([TERMS, NUMBERS, TIMES, EXACT]), k=rng.choice([0, 1, 3, 40]))
    listed = column(members)
    for terms in (EXACT, TERMS):
        expected = [oracle.is_in(term, members) for term in terms]
        assert terms_of(catalogue.among(column(terms), listed, context)) == expected
    arguments = [column(TERMS), *(column([member]) for member in members)]
    assert terms_of(catalogue.call("IN", arguments, len(TERMS), context)) == expected


@pytest.mark.parametrize("function", FOLDS)
@pytest.mark.parametrize("seed", range(10))
def test_aggregates_over_several_batches(function, seed):
    rng = random.Random(seed)
    pool = rng.choice([TERMS, NUMBERS, EXACT])
    total, members = accumulator(function, "é|", Watch()), []
    for size in (0, 5, 600, 40):
        members += [[] for _ in range(size // 3 + 1)]
        values = rng.choices(pool, k=size)
        groups = np.array([rng.randrange(len(members)) for _ in values], np.int64)
        rows = np.array([rng.randrange(-1, size) for _ in values], np.int64) if seed % 2 else None
        total.add(groups, column(values), len(members), rows)
        for at, group in enumerate(groups):
            members[group].append([*values, None][at if rows is None else rows[at]])
    members.append([])
    expected = [oracle.aggregate(function, terms, "é|") for terms in members]
    assert terms_of(total.results(len(members))) == expected


@pytest.mark.parametrize("function", FOLDS)
def test_a_weight_repeats_a_value(function):
    values = [typed(10**37, "integer"), typed("2.5", "decimal"), typed(1, "int"), None]
    total = accumulator(function, None, Watch())
    total.add(np.zeros(4, np.int64), column(values), 1, weights=np.array([30, 2, 1, 0]))
    repeated = [values[0]] * 30 + [values[1]] * 2 + [values[2]]
    assert terms_of(total.results(1)) == [oracle.aggregate(function, repeated)]


def test_a_batch_that_does_not_fit_is_refused():
    total, values = accumulator("MIN", None, Watch()), column(['"a"'])
    with pytest.raises(IndexError):
        total.add(np.array([1]), values, 1)
    with pytest.raises(IndexError):
        total.add(np.array([0]), values, 1, np.array([1]))
    with pytest.raises(ValueError, match="differ in length"):
        total.add(np.array([0, 0]), values, 1)
    total.results(1)
    with pytest.raises(ValueError, match="have been taken"):
        total.add(np.array([0]), values, 1)
