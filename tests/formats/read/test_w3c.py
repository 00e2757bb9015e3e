"""The W3C syntax suites, run from their manifests."""

import re
from collections import Counter

import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.reader import read
from tests.support.isomorphism import same_graph
from tests.support.manifests import MF, read_manifest
from tests.support.spelled import as_ntriples


def passes(entry, folder):
    action = entry.path(MF + "action")
    inner = action.relative_to(folder).as_posix()
    try:
        parsed = read([action], base=entry.assumed_base and entry.assumed_base + inner)
    except InputError as error:
        return "Negative" in entry.kind and re.match(
            rf"{re.escape(str(action))}:\d+:\d+: ", str(error)
        )
    if "Negative" in entry.kind:
        return False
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
