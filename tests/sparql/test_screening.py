"""What the kernel decides is what the functions give."""

from itertools import product

import pytest

from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import XSD, literal
from rdfgrammar.sparql.old_functions import FAILURES, FUNCTIONS
from rdfgrammar.sparql.screening import STEPS, UNDECIDED, Screen
from rdfgrammar.sparql.values import TRUE
from rdfgrammar.succinct.strings import Strings
from tests.support.stores import store_of

TEXTS = ["", "a", "Ab", "ab c", "@[`{", "en", "EN-gb", "eng", "é", "İß", 'a"', "a\nb", "\\", "5"]
NUMBERS = ["5", "05", "-5", "+5", "5.", ".5", "-", ".", "1.2.3", "5-", "5e0", "NaN", "INF", " 5"]
NUMBERS += ["0", "-0", "4.99999999999999999999", "9007199254740993", "9" * 400, "3000000001", "0.1"]
TYPES = ["integer", "decimal", "double", "float", "int", "long", "byte", "integers", "date"]
TERMS = [
    *("<urn:a>", "<urn:Ab>", "<a>", "_:a", "_:ab", '"a"^^<urn:t>'),
    *(literal(text, language=tag) for text in TEXTS for tag in (None, "en", "en-gb")),
    *(literal(text, datatype=XSD + kind) for text in NUMBERS for kind in TYPES),
]
CONSTANTS = [
    *("<urn:a>", f"<{XSD}int>", '"a"@en', '"*"', '"urn:a"', *map(literal, TEXTS)),
    *(literal(text, datatype=XSD + "integer") for text in ("5", "2", "9007199254740992")),
    *(literal(text, datatype=XSD + "float") for text in ("0.1", "3000000001")),
    *(literal(text, datatype=XSD + "double") for text in ("0", "NaN", "-INF", "x")),
]
CHAINS = [(), *product(STEPS), *product(STEPS, repeat=2), ("STR", "LCASE", "STRLEN")]
BINARY = ["=", "!=", "<", "<=", ">", ">=", "CONTAINS", "STRSTARTS", "STRENDS", "LANGMATCHES"]
CASES = {
    **{name: [()] for name in ("isIRI", "isURI", "isBLANK", "isLITERAL")},
    **{name: list(product(CONSTANTS)) for name in BINARY},
    "REGEX": [('"^a"',), ('"B$"', '"i"'), ('"^.$"',), ('"("',), ('"a"', '"z"'), ('"a"@en',)],
}


def by_functions(name, steps, constants, term):
    try:
        for step in steps:
            term = FUNCTIONS[step](term)
        return FUNCTIONS[name](term, *constants) == TRUE
    except FAILURES:
        return "error"


@pytest.mark.parametrize("name", CASES)
def test_each_verdict_is_that_of_the_functions(name):
    terms, seen = Strings.of(term.encode() for term in TERMS), set()
    for steps, constants in product(CHAINS, CASES[name]):
        if screen := Screen.of(name, steps, constants):
            for term, verdict in zip(TERMS, screen.verdicts(terms, Watch()).tolist(), strict=True):
                seen.add(verdict)
                if verdict != UNDECIDED:
                    expected = by_functions(name, steps, constants, term)
                    assert verdict == expected, (steps, constants, term)
    assert seen == {0, 1, UNDECIDED}


@pytest.mark.parametrize(
    ("test", "count"),
    [
        ("3 < ?o", 2),
        ("!(3 >= ?o)", 2),
        ("?o <= 3", 1),
        ('CONTAINS(LCASE(?o), "é")', 2),
        ('!CONTAINS(?o, "x")', 2),
        ('STRENDS(STR(?p), "p")', 6),
        ("isIRI(?unbound) || isIRI(?o)", 1),
    ],
)
def test_a_filter_joins_the_decided_rows_and_the_others(tmp_path, test, count):
    numbers = [literal(text, datatype=XSD + "integer") for text in ("3", "4", "+5")]
    objects = [*numbers, '"É"', '"aé\\n"@fr', "<urn:o>"]
    with store_of([("<urn:s>", "<urn:p>", o) for o in objects], tmp_path / "s.rgr") as db:
        assert len(list(db.query(f"SELECT * {{ ?s ?p ?o FILTER({test}) }}"))) == count
