import pytest
import rdflib

from rdfgrammar.errors import InputError
from rdfgrammar.rdf.prefixes import COMMON, shorten
from rdfgrammar.rdf.rdflib_terms import from_rdflib, to_rdflib
from rdfgrammar.rdf.terms import XSD, Term, iri, literal, parse_term, unescape
from tests.support.spelled import read_bytes


def test_literals_escape_only_what_they_must():
    assert literal("\"\\\n\r\t\b\f\0\x1b\x7f'é") == r'''"\"\\\n\r\t\b\f\u0000\u001B\u007F'é"'''
    assert literal("a", datatype=XSD + "string") == '"a"'
    assert literal("a", language="en-US") == '"a"@en-us'


def test_parts_of_terms():
    text = "".join(map(chr, range(300))) + "\\u0041😀"
    assert parse_term(literal(text, datatype="x:t")) == Term("literal", text, "x:t")
    assert parse_term('"a"@EN') == Term("literal", "a", None, "en")
    assert parse_term(f'""^^<{XSD}string>') == Term("literal", "")
    assert parse_term(r"<x:\u00e9>") == Term("iri", "x:é")
    assert parse_term("_:b") == Term("blank", "b")


@pytest.mark.parametrize(
    ("function", "text"),
    [
        *((unescape, text) for text in ("\\", r"\x", r"\u12", r"\uD800", r"\U00110000")),
        *((iri, text) for text in ("x:a b", "x:>", "x:\n", "x:\\", "x:\udc80")),
        *((parse_term, text) for text in ("", "a", '"a', '"a"b"', '"a"@', "_:")),
        (literal, "\udc80"),
        (lambda tag: literal("a", language=tag), "en us"),
    ],
)
def test_malformed_text(function, text):
    with pytest.raises(InputError):
        function(text)


@pytest.mark.parametrize(
    ("term", "short"),
    [
        ("<http://xmlns.com/foaf/0.1/knows>", "foaf:knows"),
        ("<x:ab>", "long:b"),
        ("<x:>", ":"),
        ("<x:1.é%20>", ":1.é%20"),
        (f'"<1>"^^<{XSD}int>', '"<1>"^^xsd:int'),
        *((term, term) for term in ("<x:b/c>", "<x:b.>", "<x:-b>", "<y:b>", '"<x:b>"', "_:b")),
    ],
)
def test_shorten(term, short):
    assert shorten(term, {"": "x:", "long": "x:a", "again": "x:a", **COMMON}) == short


@pytest.mark.parametrize(
    "term",
    [
        "<x:é>",
        "_:b1",
        "_:hex--41",
        '""',
        r'"a\u0000\n"@en-us',
        f'"01"^^<{XSD}int>',
        f'"1.23456789012"^^<{XSD}double>',
        f'"yes"^^<{XSD}boolean>',
        f'"one"^^<{XSD}integer>',
        rf'" a\t  b "^^<{XSD}token>',
        rf'"a\nb"^^<{XSD}normalizedString>',
    ],
)
@pytest.mark.filterwarnings("ignore:Parsing weird boolean")
def test_terms_pass_through_rdflib_unchanged(term):
    assert from_rdflib(to_rdflib(term)) == term


@pytest.mark.parametrize("label", ["b", "a b", "a.", "urn:x", "hex--612062", "hex--ff"])
def test_any_rdflib_label_can_be_read_back(label):
    spelled = from_rdflib(rdflib.BNode(label))
    parsed = read_bytes(f"{spelled} <x:p> <x:o> .".encode(), format="nt", keep_blank_labels=True)
    assert to_rdflib(parsed.nodes[0].decode()) == rdflib.BNode(label)


def test_a_variable_is_no_term():
    with pytest.raises(InputError, match="not an IRI"):
        from_rdflib(rdflib.Variable("x"))
