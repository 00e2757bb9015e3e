"""Times, floats, and comparisons by rank."""

import random
from datetime import datetime, timedelta
from itertools import product

import numpy as np
import pytest

from rdfgrammar.rdf.terms import XSD, literal
from rdfgrammar.sparql.old_functions import FAILURES, FUNCTIONS
from rdfgrammar.sparql.ranking import compared
from rdfgrammar.sparql.values import TRUE
from tests.sparql.test_screening import CONSTANTS, TERMS
from tests.support.stores import store_of


def typed(lexical, kind):
    return literal(str(lexical), datatype=XSD + kind)


def at(lexical):
    return typed(lexical, "dateTime")


def span(lexical, kind="dayTimeDuration"):
    return typed(lexical, kind)


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return store_of([], tmp_path_factory.mktemp("values") / "a.rgr")


MIDNIGHT = at("2020-12-31T24:00:00")


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (f"{at('-0322-01-01T00:00:00Z')} - {at('-0384-01-01T00:00:00Z')}", span("P22646D")),
        (f"{at('2000-01-01T00:00:00+01:00')} - {at('2000-01-01T00:00:00.5Z')}", span("-PT1H0.5S")),
        (f"{MIDNIGHT} - {at('2021-01-01T00:00:00')}", span("PT0S")),
        (f"{at('12020-02-28T23:00:00Z')} + {span('PT1H')}", at("12020-02-29T00:00:00Z")),
        (f"{span('-P1D')} + {at('0000-01-01T00:00:09.50')}", at("-0001-12-31T00:00:09.5")),
        (f"{typed('2020-03-31', 'date')} - {span('P1M', 'duration')}", typed("2020-02-29", "date")),
        (f"{typed('23:30:00', 'time')} + {span('PT1H')}", typed("00:30:00", "time")),
        (f"{span('PT90M')} + {span('P1D')}", span("P1DT1H30M")),
        (f"{span('P13M', 'yearMonthDuration')} + {span('P1D')}", span("P1Y1M1D", "duration")),
        (f"{span('P1M', 'duration')} - {span('P1D')}", None),
        (f"{span('P1D')} - {MIDNIGHT}", None),
        (f"{MIDNIGHT} + {MIDNIGHT}", None),
        (f"{MIDNIGHT} + 1", None),
        (f"YEAR({MIDNIGHT})", typed(2021, "integer")),
        (f"HOURS({MIDNIGHT})", typed(0, "integer")),
        (f"HOURS({at('2020-12-31T24:00:01')})", None),
        (f"SECONDS({at('-0044-03-15T11:00:07.25')})", typed("7.25", "decimal")),
        (f"YEAR({typed('2020-01-01T00:00:00Z', 'dateTimeStamp')})", typed(2020, "integer")),
        (f"YEAR({typed('2020-01-01T00:00:00', 'dateTimeStamp')})", None),
        (f"{typed('2022-01-01T00:00:00Z', 'dateTimeStamp')} > {MIDNIGHT}", TRUE),
        (f"xsd:date({at('2020-05-06T07:08:09Z')})", typed("2020-05-06Z", "date")),
        ("xsd:dateTime(xsd:date('2020-05-06'))", at("2020-05-06T00:00:00")),
        ("xsd:time(xsd:date('2020-05-06'))", None),
        ("xsd:date(1)", None),
        ("xsd:float(0.1) = 0.1e0", typed("false", "boolean")),
        ("xsd:float(0.1) = 0.1", TRUE),
        ("xsd:float(0.1) + xsd:float(0.2)", typed("3.0E-1", "float")),
        ("xsd:decimal(xsd:float(0.1))", typed("0.1", "decimal")),
        ("xsd:float(1e39)", typed("INF", "float")),
        ("'a'@en < 'b'@en", TRUE),
        ("'a'@en < 'b'@de", None),
    ],
)
def test_expressions(db, expression, value):
    assert list(db.query(f"SELECT ({expression} AS ?v) {{}}")) == [(value,)]


def test_times_agree_with_pythons():
    rng = random.Random(0)
    for _ in range(500):
        first, second = (datetime.min + timedelta(0, rng.randrange(3 * 10**11)) for _ in range(2))
        between = FUNCTIONS["-"](at(second.isoformat()), at(first.isoformat()))
        assert FUNCTIONS["="](between, span(_seconds(second - first))) == TRUE
        assert FUNCTIONS["+"](at(first.isoformat()), between) == at(second.isoformat())


def _seconds(delta):
    return f"{'-' * (delta.days < 0)}PT{abs(delta) // timedelta(seconds=1)}S"


@pytest.mark.parametrize("sign", ["=", "!=", "<", "<=", ">", ">="])
def test_ranks_compare_as_the_operators_do(sign):
    terms = TERMS + CONSTANTS
    left, right = np.array(list(product(range(len(terms)), repeat=2))).T
    holds, unknown = compared(sign, terms, left, right)
    assert 0.2 < unknown.mean() < 1
    for a, b, verdict in zip(left[~unknown], right[~unknown], holds[~unknown], strict=True):
        try:
            expected = FUNCTIONS[sign](terms[a], terms[b]) == TRUE
        except FAILURES:
            expected = "error"
        assert bool(verdict) == expected, (terms[a], terms[b])


def test_a_comparison_across_a_product(tmp_path):
    objects = [f'"{letter}{n}"' for letter in "aA" for n in range(20)] + ["<urn:o>"]
    db = store_of([("<urn:s>", "<urn:p>", o) for o in objects], tmp_path / "a.rgr")
    for test, count in [("LCASE(?a) = LCASE(?b)", 80), ("!(?a < ?b)", 820), ("?a != ?b", 1640)]:
        assert db.query(f"SELECT * {{ ?s ?p ?a, ?b FILTER({test}) }}").count() == count
