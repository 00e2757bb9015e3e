"""The W3C property-path tests whose query is a single pattern, compared as sets."""

import re

import pyoxigraph
import pytest

import rdfgrammar
from rdfgrammar.sparql.syntax.parser import parse_pattern
from tests.support.manifests import MF, QT, read_manifest
from tests.support.path_oracle import answers

# Every other test has GRAPH or VALUES in its query.
SINGLE_PATTERNS = """
    pp01 pp02 pp03 pp08 pp09 pp10 pp11 pp12 pp14 pp16 pp21 pp23 pp25 pp28a pp30 pp31 pp32 pp33
    pp36 pp37 nps_inverse nps_direct_and_inverse nps_a nps_a_inverse zero_or_more_set_start
    zero_or_more_set_end zero_or_one_set_start zero_or_one_set_end
""".split()


@pytest.fixture(scope="module")
def entries(shared):
    manifest = shared / "w3c/sparql/sparql11/property-path/manifest.ttl"
    return {entry.node.value.rpartition("#")[2]: entry for entry in read_manifest(manifest)}


def query_of(entry):
    return entry.path(MF + "action", QT + "query").read_text()


def pattern_of(entry):
    """The query's prologue and the pattern between its braces."""
    found = re.match(r"(?is)(.*?)\b(?:select|ask)\b[^{]*\{(.*)\}", query_of(entry))
    return found[1] + found[2]


def expected_rows(entry, variables):
    results = pyoxigraph.parse_query_results(path=entry.path(MF + "result"))
    if isinstance(results, pyoxigraph.QueryBoolean):
        return {()} if results else set()
    assert {variable.value for variable in results.variables} == set(variables)
    return {tuple(str(solution[name]) for name in variables) for solution in results}


def test_no_single_pattern_is_left_out(entries):
    left_out = entries.keys() - set(SINGLE_PATTERNS)
    assert all(re.search(r"(?i)\b(graph|values)\b", query_of(entries[name])) for name in left_out)


@pytest.mark.parametrize("name", SINGLE_PATTERNS)
def test_store(entries, name, tmp_path):
    entry = entries[name]
    rdfgrammar.load(entry.path(MF + "action", QT + "data"), tmp_path / "w3c.rgr")
    with rdfgrammar.open(tmp_path / "w3c.rgr") as db:
        rows = db.path(pattern_of(entry))
        assert sorted(rows) == sorted(expected_rows(entry, rows.variables))


@pytest.mark.parametrize("name", SINGLE_PATTERNS)
def test_oracle(entries, name):
    """The evaluator that judges the property tests is itself held to the suite."""
    entry = entries[name]
    quads = pyoxigraph.parse(path=entry.path(MF + "action", QT + "data"))
    triples = {tuple(map(str, quad.triple)) for quad in quads}
    pattern = parse_pattern(pattern_of(entry), {})
    assert answers(triples, pattern) == expected_rows(entry, pattern.variables)
