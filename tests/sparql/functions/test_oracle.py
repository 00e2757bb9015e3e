"""Every operator and function against the oracle, on pairs of awkward terms and random ones."""

import random
from itertools import product

import numpy as np
import pytest

from rdfgrammar.native import Watch
from rdfgrammar.sparql.functions import catalogue
from rdfgrammar.sparql.functions.column import ERROR, NO, YES, concatenate
from tests.support import value_oracle as oracle
from tests.support.columns import (
    FALSE,
    NUMBERS,
    TERMS,
    TRIPLE_TERMS,
    TRUE,
    call_on_rows,
    column,
    terms_of,
    typed,
)


def check(name, rows):
    found = call_on_rows(name, rows)
    wrong = [
        (row, result, expected)
        for row, result in zip(rows, found, strict=True)
        if result != (expected := oracle.evaluate(name, *row))
    ]
    assert wrong[:3] == []
    assert any(found)


@pytest.mark.parametrize("name", oracle.UNARY)
def test_one_argument(name):
    check(name, [(term,) for term in TERMS])


@pytest.mark.parametrize("name", oracle.BINARY)
def test_two_arguments(name):
    check(name, list(product(TERMS, repeat=2)))


@pytest.mark.parametrize("name", oracle.TERNARY)
def test_three_arguments(name):
    terms = [*TERMS[::7], "<urn:a>", "_:b", '"en"', '"rtl"', '"RTL"', '"ltr"@en', *TRIPLE_TERMS[:2]]
    check(name, list(product(terms, repeat=3)))


def test_substrings():
    check("SUBSTR", list(product(['"é😀cde"@en', "<urn:a>"], NUMBERS, [*NUMBERS, '"1"'])))


def random_number(rng):
    digits = "".join(rng.choices(rng.choice(["0123456789", "09", "005"]), k=rng.randint(1, 42)))
    sign, point = rng.choice(["", "-"]), rng.randrange(len(digits))
    decimal = f"{sign}{digits[:point]}.{digits[point:]}"
    return rng.choice(
        [
            typed(sign + digits, "integer"),
            typed(sign + digits[:3], "integer"),
            typed(decimal, "decimal"),
            typed(f"{sign}{digits[:2]}.{digits[2:5]}", "decimal"),
            typed(f"{decimal}e{rng.randint(-330, 300)}", "double"),
            typed(decimal[:9], "float"),
        ]
    )


def random_time(rng):
    n = rng.randint
    day = f"{rng.choice(['', '-'])}{n(0, 10 ** n(1, 9)):04}-{n(1, 12):02}-{n(1, 31):02}"
    clock = f"{n(0, 23):02}:{n(0, 59):02}:{n(0, 59):02}{rng.choice(['', f'.{n(0, 999):03}'])}"
    zone = rng.choice(["", "Z", "+05:30", "-11:00"])
    span = f"{rng.choice(['', '-'])}P{n(0, 30)}M{n(0, 10**5)}DT{n(0, 10**5)}.{n(0, 99)}S"
    forms = {"dateTime": f"{day}T{clock}{zone}", "date": day + zone, "time": clock + zone}
    datatype, text = rng.choice([*forms.items(), ("duration", span)])
    return typed(text, datatype)


@pytest.mark.parametrize(("make", "signs"), [(random_number, "+-*/<="), (random_time, "+-<=")])
def test_random_operands(make, signs):
    rng = random.Random(0)
    rows = [(make(rng), make(rng)) for _ in range(2000)]
    for sign in signs:
        check(sign, rows)


@pytest.mark.parametrize("sign", "+/")
def test_computed_values_behave_as_their_terms(sign):
    rng, context = random.Random(1), catalogue.Context(Watch())
    operands = [column([random_number(rng) for _ in range(200)]) for _ in range(2)]
    computed = catalogue.call(sign, operands, 200, context)
    terms = terms_of(computed)
    for name in oracle.UNARY:
        found = terms_of(catalogue.call(name, [computed], 200, context))
        assert found == [oracle.evaluate(name, term) for term in terms], name
    for other in (column(terms), catalogue.call(sign, operands, 200, context)):
        same = terms_of(catalogue.call("SAMETERM", [computed, other], 200, context))
        assert same == [term and TRUE for term in terms]


def test_a_column_gives_back_its_terms():
    values = column(TERMS)
    assert terms_of(concatenate([values, values.take(np.array([3, -1]))])) == [
        *TERMS,
        TERMS[3],
        None,
    ]
    assert values.bound().tolist() == [term is not None for term in TERMS]
    negated = {TRUE: NO, FALSE: YES, None: ERROR}
    assert values.truths().tolist() == [negated[oracle.evaluate("!", term)] for term in TERMS]


def test_equal_values_hash_alike_and_identities_equal_only_themselves():
    hashes, identities = column(TERMS).value_hashes(), column(TERMS).identities()
    for (a, first), (b, second) in product(enumerate(TERMS), repeat=2):
        is_equal = oracle.evaluate("=", first, second) == TRUE
        assert hashes[a] == hashes[b] or not is_equal, (first, second)
        assert is_equal == (first == second) or not identities[a], (first, second)
    assert len(set(hashes)) > 0.7 * len(TERMS)
