"""The W3C syntax suites, run from their manifests."""

import re
from collections import Counter
from pathlib import Path

import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.reader import read
from tests.support.isomorphism import same_graph
from tests.support.manifests import MF, read_manifest
from tests.support.spelled import as_ntriples

PAGE = Path(__file__).parents[3] / "docs/rdf12.md"


def passes(entry, folder):
    action = entry.path(MF + "action")
    inner = action.relative_to(folder).as_posix()
    try:
        base = entry.assumed_base and entry.assumed_base + inner
        base = None if action.suffix in (".nt", ".nq") else base
        parsed = read([action], base=base, keep_blank_labels="C14N" in entry.kind)
    except InputError as error:
        return "Negative" in entry.kind and re.match(
            rf"{re.escape(str(action))}:\d+:\d+: ", str(error)
        )
    if "Negative" in entry.kind:
        return False
    if "C14N" in entry.kind:
        return as_ntriples(parsed) == entry.path(MF + "result").read_bytes()
    expected = entry.path(MF + "result") or (action if action.suffix in (".nt", ".nq") else None)
    return expected is None or same_graph(as_ntriples(parsed), expected.read_bytes())


@pytest.mark.parametrize(
    ("suite", "kinds"),
    [
        ("rdf-n-triples", ["TestNTriplesPositiveSyntax", "TestNTriplesNegativeSyntax"]),
        ("rdf-turtle", ["TestTurtlePositiveSyntax", "TestTurtleNegativeSyntax", "TestTurtleEval"]),
        ("rdf-n-quads", ["TestNQuadsPositiveSyntax", "TestNQuadsNegativeSyntax"]),
        ("rdf-trig", ["TestTrigPositiveSyntax", "TestTrigNegativeSyntax", "TestTrigEval"]),
        ("rdf-xml", ["TestXMLNegativeSyntax", "TestXMLEval"]),
    ],
)
def test_suite(shared, suite, kinds):
    folder = shared / "w3c/rdf/rdf11" / suite
    entries = read_manifest(folder / "manifest.ttl")
    counts = Counter(entry.kind for entry in entries)
    assert all(counts[kind] > 20 for kind in kinds)
    assert [entry.name for entry in entries if not passes(entry, folder)] == []


@pytest.mark.filterwarnings("ignore")
def test_the_rdf_12_failures_are_those_that_the_docs_explain(shared):
    manifests = sorted((shared / "w3c/rdf/rdf12").glob("*/*/manifest.ttl"))
    tests = [(entry, path.parent) for path in manifests for entry in read_manifest(path)]
    failed = [entry.path(MF + "action").name for entry, at in tests if not passes(entry, at)]
    section = PAGE.read_text().partition("## Conformance")[2].partition("\n## ")[0]
    named = re.findall(r"`([^`]+)`", " ".join(re.findall(r"(?m)^\| `[^|]*", section)))
    assert sorted(failed) == sorted(named)
    assert f"{len(tests) - len(failed)} of the {len(tests)}" in section
