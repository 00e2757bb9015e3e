"""Invalid JSON-LD that the first release loaded still loads, with a warning."""

import io
import json

import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.reader import read
from tests.support.isomorphism import same_graph
from tests.support.spelled import as_ntriples

KEPT = {"@id": "e:s", "e:p": "kept"}
BACK = {"@reverse": "e:back"}
# What is added to KEPT, what that adds to its statement, and words of the warning.
CASES = {
    "a string in a reverse index map": (
        {"@context": {"r": BACK | {"@container": "@index"}}, "r": {"a": "x", "b": {"@id": "e:b"}}},
        "<e:b> <e:back> <e:s> .",
        'invalid reverse property value: "x"',
    ),
    "a string in a reverse set": ({"@reverse": {"e:back": {"@set": ["x"]}}}, "", '"x"'),
    "reversed JSON": ({"@context": {"r": BACK | {"@type": "@json"}}, "r": "x"}, "", '"x"'),
    "an object as a value": (
        {"e:q": {"type": "@json", "@value": {"a": "x"}}},
        "<e:s> <e:q> _:a .",
        "invalid value object value",
    ),
    "a value on a node": ({"@value": "x"}, "", "invalid value object"),
    "a language on a node": ({"@language": None}, "", "invalid language-tagged string"),
    "a direction on a node": ({"@direction": "up"}, "", "invalid base direction"),
    "a direction with a type": (
        {"e:q": {"@value": "x", "@direction": "rtl", "@type": "e:t"}},
        '<e:s> <e:q> "x"^^<e:t> .',
        "invalid value object",
    ),
    "a nested id": (
        {"e:q": {"@nest": [{"@id": "e:t"}, {"@id": "e:u"}]}},
        "<e:s> <e:q> <e:t> .",
        "colliding",
    ),
    "an indexed value": (
        {
            "@context": {"e:q": {"@container": "@index", "@index": "e:i"}},
            "e:q": {"a": {"@value": "x"}},
        },
        '<e:s> <e:q> "x" .',
        "invalid value object",
    ),
    "a floating list": ({"@graph": {"@list": {"@value": ["x"]}, "@index": 1}}, "", "@list"),
    "an ignored term": ({"@context": {"r": {"@reverse": "@x", "x": 1}}}, "", "ignored term"),
    "protected terms undone": (
        {"@context": [{"@protected": True, "a": "e:a"}, None]},
        "",
        "nullification",
    ),
    "a relative term": (
        {"@context": {"./q": {}}, "./q": "x"},
        '<e:s> <http://e/q> "x" .',
        "invalid IRI mapping",
    ),
}


def parsed(document):
    return read([io.BytesIO(json.dumps(document).encode())], format="jsonld", base="http://e/")


@pytest.mark.parametrize("case", CASES)
def test_the_rest_loads_with_a_warning(case):
    more, statements, words = CASES[case]
    result = parsed(KEPT | more)
    assert same_graph(as_ntriples(result), f'<e:s> <e:p> "kept" .\n{statements}'.encode())
    assert words in "".join(result.doubts.warnings())


def test_a_reverse_term_may_look_like_another_iri():
    result = parsed({"@context": {"e:q": BACK}, "@id": "e:s", "e:q": {"@id": "e:b"}})
    assert same_graph(as_ntriples(result), b"<e:b> <e:back> <e:s> .")
    assert not list(result.doubts.warnings())


@pytest.mark.parametrize(
    "more", [{"@reverse": {"e:back": "x"}}, {"e:q": {"@value": "x", "@id": "e:o"}}]
)
def test_what_never_loaded_is_still_an_error(more):
    with pytest.raises(InputError, match="invalid"):
        parsed(KEPT | more)
