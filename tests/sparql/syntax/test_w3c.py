"""The syntax tests of the W3C's SPARQL 1.0 and 1.1 suites."""

import pytest

from rdfgrammar import QueryError
from rdfgrammar.sparql.syntax.parser import parse_query, parse_update
from tests.support.manifests import MF, read_manifest


@pytest.mark.parametrize(
    ("manifest", "parse", "count"),
    [
        ("sparql10/manifest-syntax.ttl", parse_query, 199),
        ("sparql11/manifest-sparql11-query.ttl", parse_query, 103),
        ("sparql11/syntax-fed/manifest.ttl", parse_query, 3),
        ("sparql11/manifest-sparql11-update.ttl", parse_update, 63),
    ],
)
def test_what_is_accepted_and_refused(shared, manifest, parse, count):
    entries = [e for e in read_manifest(shared / "w3c/sparql" / manifest) if "Syntax" in e.kind]
    wrong = []
    for entry in entries:
        path, fault = entry.path(MF + "action"), None
        try:
            parse(path.read_text(encoding="utf-8"), {}, path.as_uri())
        except QueryError as error:
            fault = str(error)
        if (fault is None) != entry.kind.startswith("Positive"):
            wrong.append((path.name, fault))
    assert (wrong, len(entries)) == ([], count)
