"""The W3C SPARQL 1.0, 1.1 and 1.2 query suites, from their manifests."""

import os
from pathlib import Path

import pytest
import rdflib.plugins.sparql

from rdfgrammar import QueryError
from rdfgrammar.sparql.syntax.parser import parse_query
from tests.support import sparql_suite
from tests.support.manifests import MF

# docs/sparql.md lists the same.
FAILURES = {
    "sparql11/cast/cast-decimal": "it expects the stored 0E1 to come back as 0.0",
    "sparql12/expression/not-not": "the effective boolean values of SPARQL 1.1 are kept",
    "sparql12/codepoint-escapes/codepoint-esc-01-bad": "SPARQL 1.1 allows it",
    "sparql12/codepoint-escapes/codepoint-esc-03-bad": "SPARQL 1.1 allows it",
    "sparql12/syntax/duplicated-values-variable": "SPARQL 1.1 allows it",
}

_DATA = os.environ.get("RDFGRAMMAR_TEST_DATA", Path(__file__).parents[3] / "shared")
_ROOT = Path(_DATA) / "w3c/sparql"
ENTRIES = sparql_suite.entries(_ROOT) if _ROOT.is_dir() else {}
pytestmark = pytest.mark.usefixtures("shared")


def cases(syntax):
    return [
        pytest.param(
            entry,
            id=name,
            marks=[pytest.mark.xfail(reason=FAILURES[name], strict=True)]
            if name in FAILURES
            else [],
        )
        for name, entry in ENTRIES.items()
        if ("Syntax" in entry.kind) == syntax
    ]


def test_the_suites_are_whole():
    assert sum("/property-path/" in name for name in ENTRIES) == 33
    assert (len(cases(syntax=False)), len(cases(syntax=True))) == (581, 488)


@pytest.mark.parametrize("entry", cases(syntax=False))
def test_evaluation(entry, tmp_path):
    assert sparql_suite.agrees(entry, sparql_suite.our_answer(entry, tmp_path))


@pytest.mark.parametrize("entry", cases(syntax=True))
def test_syntax(entry):
    path = entry.path(MF + "action")
    text = path.read_text(encoding="utf-8")
    if "Positive" in entry.kind:
        assert parse_query(text, {}, path.as_uri()).form
    else:
        with pytest.raises(QueryError):
            parse_query(text, {}, path.as_uri())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", [name for name in FAILURES if name.startswith("sparql11")])
def test_rdflib_fails_what_we_fail(name, tmp_path, monkeypatch):
    monkeypatch.setattr(rdflib.plugins.sparql, "SPARQL_LOAD_GRAPHS", False)
    monkeypatch.setattr(rdflib.plugins.sparql, "SPARQL_DEFAULT_GRAPH_UNION", False)
    entry = ENTRIES[name]
    assert not sparql_suite.agrees(entry, sparql_suite.rdflib_answer(entry, tmp_path))


def test_the_comparison_counts_duplicates_and_order():
    for name in ("pp11", "pp14"):
        entry = ENTRIES[f"sparql11/property-path/{name}"]
        rows = sparql_suite.expected_answer(entry)
        assert sparql_suite.agrees(entry, rows)
        assert not sparql_suite.agrees(entry, rows[:1] if name == "pp11" else rows[::-1])
