"""Calls by name: worked cases, the functions that the oracle lacks, and what a call costs."""

import decimal
import math
import subprocess
import sys
import uuid
from datetime import UTC, datetime, timedelta
from itertools import product

import numpy as np
import pytest

from rdfgrammar.errors import QueryError, QueryTimeout
from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import literal, parse_term, resolved
from rdfgrammar.sparql.functions import catalogue
from rdfgrammar.sparql.functions.aggregates import accumulator
from rdfgrammar.sparql.functions.column import constant, of_integers
from rdfgrammar.sparql.functions.ordering import ranks, sort_order
from tests.support.columns import TERMS, call, call_on_rows, column, in_full, terms_of, typed


def term(short):
    """``7:int`` is a typed literal, and text without a colon is a string."""
    text, _, datatype = short.rpartition(":")
    if short == "error" or short.startswith("<"):
        return None if short == "error" else short
    return typed(text, datatype) if datatype.isalnum() and text else literal(short)


CASES = """
xsd:int | 7 | 7:int
xsd:int | 2147483648:integer | error
xsd:long | -7.9:double | -7:long
xsd:unsignedByte | true:boolean | 1:unsignedByte
xsd:anyURI | <urn:a> | urn:a:anyURI
xsd:anyURI | a/b | a/b:anyURI
xsd:anyURI | 1:integer | error
xsd:duration | P1Y | P1Y:duration
xsd:duration | PT36H:dayTimeDuration | P1DT12H:duration
xsd:dayTimeDuration | P1Y | error
xsd:dayTimeDuration | PT1M | PT1M:dayTimeDuration
xsd:dayTimeDuration | P1Y2D:duration | P2D:dayTimeDuration
xsd:yearMonthDuration | P1D | error
xsd:yearMonthDuration | P1D:duration | P0M:yearMonthDuration
xsd:dateTimeStamp | 2020-01-02Z:date | 2020-01-02T00:00:00Z:dateTimeStamp
xsd:dateTimeStamp | 2020-01-02:date | error
xsd:gMonthDay | 2020-02-29Z:date | --02-29Z:gMonthDay
xsd:gMonthDay | --02-30 | error
xsd:gMonth | 2020-02-29:date | --02:gMonth
xsd:gMonth | --13 | error
xsd:gDay | 2020-02-29:date | ---29:gDay
xsd:gDay | --29 | error
xsd:hexBinary | 0aFF | 0aFF:hexBinary
xsd:hexBinary | 0aF | error
xsd:hexBinary | Cv8=:base64Binary | 0AFF:hexBinary
xsd:base64Binary | 0aFF:hexBinary | Cv8=:base64Binary
xsd:base64Binary | Cv9= | error
xsd:normalizedString | a\t\tb | a  b:normalizedString
xsd:token | a\t\tb | a b:token
xsd:token | 01:integer | 1:token
xsd:language | en-GB | en-GB:language
xsd:language | abcdefghi | error
xsd:NMTOKEN | 1-é | 1-é:NMTOKEN
xsd:Name | 1a | error
xsd:Name | _a:b.c | _a:b.c:Name
xsd:NCName | _a:b.c | error
xsd:NCName | é-1 | é-1:NCName
xsd:float | 1e39:double | INF:float
xsd:decimal | 0.1:float | 0.1:decimal
xsd:string | -0:double | -0
math:sqrt | 4:integer | 2.0E0:double
math:sqrt | -1:integer | NaN:double
math:sqrt | 4 | error
math:log | 0:integer | -INF:double
math:exp10 | 3:integer | 1.0E3:double
math:pow | 2:integer | -1:decimal | 5.0E-1:double
fn:upper-case | a | A
fn:substring | metadata | 4:integer | 3:integer | ada
fn:matches | abc | b+ | true:boolean
fn:year-from-date | 2020-01-02:date | 2020:integer
fn:boolean | a | true:boolean
fn:upper-case | a | b | error
ROUND | -0.2e0:double | -0.0E0:double
ROUND | -2.5:decimal | -2:decimal
YEAR | -0044-03-15:date | -44:integer
HOURS | 2020-12-31T24:00:00:dateTime | 0:integer
/ | 2:integer | 3:integer | 0.6666666666666666666666666667:decimal
/ | 1:integer | 0:decimal | error
+ | 0.1:float | 0.2:float | 3.0E-1:float
- | -0322-01-01T00:00:00Z:dateTime | -0384-01-01T00:00:00Z:dateTime | P22646D:dayTimeDuration
- | 2020-03-31:date | P1M:duration | 2020-02-29:date
+ | -P1D:duration | 0000-01-01T00:00:09.50:dateTime | -0001-12-31T00:00:09.5:dateTime
+ | 23:30:00:time | PT1H:duration | 00:30:00:time
+ | 999999999999999999-12-31:date | P1D:duration | error
"""


@pytest.mark.parametrize("case", CASES.strip().split("\n"))
def test_cases(case, caplog):
    name, *arguments, expected = case.split(" | ")
    assert call(name, *map(term, arguments)) == term(expected)
    assert not caplog.records


@pytest.mark.parametrize("name", "exp log log10 sqrt sin cos tan asin acos atan atan2 pow".split())
def test_mathematics(name):
    arguments = (0.25, 3)[: 1 + (name in ("atan2", "pow"))]
    found = call(f"math:{name}", *(typed(x, "decimal") for x in arguments))
    assert float(parse_term(found).value) == pytest.approx(getattr(math, name)(*arguments))


def test_the_programs_decimal_context_changes_nothing():
    long = "1234567890" * 5
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP, traps=[decimal.Inexact]):
        assert call("ABS", typed("-1234.56", "decimal")) == typed("1234.56", "decimal")
        assert call("FLOOR", typed(f"{long}.5", "decimal")) == typed(long, "decimal")
        assert call("*", typed(long, "integer"), typed(10, "integer")) == typed(
            long + "0", "integer"
        )


def test_an_integer_has_at_most_4000_digits():
    assert call("*", *[typed("9" * 2000, "integer")] * 2) == typed((10**2000 - 1) ** 2, "integer")
    assert call("*", *[typed("9" * 2001, "integer")] * 2) is None


def test_iris_are_resolved_against_the_base():
    starts = ["", ".", "..", "./", "../", "../../../", "/", "//", "?", "#", "/./", "?/../"]
    references = list(map("".join, product(starts, ["", "g", "g/../h", "g/.", "é?x", "g/h/"])))
    for base in ("http://a/b/c/d;p?q", "urn:x:y/z"):
        found = call_on_rows("IRI", [(literal(text),) for text in references], base)
        assert found == [f"<{resolved(text, base)}>" for text in references]
    rows = [('"a"',), ('"urn:a"',), ('"urn:a b"',), ("<urn:b>",), ('"urn:a"@en',), ("_:a",)]
    assert call_on_rows("IRI", rows) == [None, "<urn:a>", None, "<urn:b>", None, None]


def test_new_values_differ_from_row_to_row_and_now_does_not():
    context = catalogue.Context(Watch())

    def made(name):
        return [t for _ in "ab" for t in terms_of(catalogue.call(in_full(name), [], 600, context))]

    assert all(len(set(made(name))) == 1200 for name in catalogue.VOLATILE)
    assert {uuid.UUID(text[1:-1]).version for text in made("UUID") + made("STRUUID")} == {4}
    numbers = [float(parse_term(text).value) for text in made("RAND")]
    assert 0 <= min(numbers) < 0.1 and 0.9 < max(numbers) < 1
    (now,) = set(made("NOW"))
    assert abs(datetime.fromisoformat(parse_term(now).value) - datetime.now(UTC)) < timedelta(0, 60)
    assert set(made("math:pi")) == {typed("3.141592653589793E0", "double")}


def test_a_label_names_one_node_in_a_solution():
    arguments = [
        column(['"a"', '"a"', '"b"', '"a"', '"a"@en']),
        of_integers(np.array([0, 0, 0, 1, 1])),
    ]
    first, second = (catalogue.Context(Watch()) for _ in range(2))
    nodes, again, others = (
        terms_of(catalogue.call("BNODE", arguments, 5, context))
        for context in (first, first, second)
    )
    assert nodes == again and nodes[0] == nodes[1] and nodes[4] is None
    assert len({*nodes[:4], *others[:4]}) == 6


def python_calls(work):
    events = []
    sys.setprofile(lambda frame, event, argument: events.append(event))
    try:
        work()
    finally:
        sys.setprofile(None)
    return len(events)


def test_no_python_runs_for_each_value():
    def calls_for(copies):
        terms = TERMS * copies + [literal(f"é{n}") for n in range(20 * copies)]
        values, watch, size = column(terms), Watch(), len(terms)
        context, groups = catalogue.Context(watch, "http://e/"), np.arange(size) // 3
        others = values.take(np.arange(size)[::-1].copy())
        pattern, template = constant('"([0-9a])+"'), constant('"$1"')
        shapes = [[], [values], [values, others], [values, pattern], [values, pattern, template]]

        def work():
            for name, arguments in product(catalogue._CALLERS, shapes):
                is_pattern = name in ("REGEX", "REPLACE") or "matches" in name or "replace" in name
                if not (is_pattern and others in arguments) and (
                    name != "BNODE" or others in arguments
                ):
                    catalogue.call(name, arguments, size, context).spelled()
            for name in ("SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"):
                total = accumulator(name, " ", watch)
                total.add(groups, values, size)
                total.results(size)
            catalogue.among(values, others, context)
            sort_order([values, others], [True, False], None, watch)
            ranks(values, watch)

        work()
        return python_calls(work)

    assert calls_for(1) == calls_for(5) > 0


def test_long_loops_look_at_the_watch():
    watch, values = Watch(), of_integers(np.arange(100_000))
    context, groups = catalogue.Context(watch), np.zeros(100_000, np.int64)
    watch.cancel()
    for work in (
        lambda: catalogue.call("+", [values, values], 100_000, context),
        lambda: catalogue.among(values, constant("<urn:a>"), context),
        lambda: sort_order([values], [False], 1, watch),
        lambda: accumulator("SUM", None, watch).add(groups, values, 1),
    ):
        with pytest.raises(QueryTimeout):
            work()


def test_a_string_past_the_limit_is_refused():
    parts = [constant(literal("a" * 2**20))] * 1025
    with pytest.raises(QueryError, match="longer than 1,073,741,824 bytes"):
        catalogue.call("CONCAT", parts, 1, catalogue.Context(Watch()))


def test_importing_loads_no_library():
    modules = "aggregates, catalogue, frames, ordering"
    # numpy 1 loads hashlib itself.
    script = (
        "import sys, numpy; before = {*sys.modules}\n"
        f"from rdfgrammar.sparql.functions import {modules}; print(*{{*sys.modules}} - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "rdfgrammar.sparql.functions.matching" in loaded
    assert not {"regex", "decimal", "hashlib", "pandas", "rdflib", "pyoxigraph"} & set(loaded)
