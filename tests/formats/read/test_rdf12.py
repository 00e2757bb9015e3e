"""Triple terms and base directions in each syntax, and the faults in them."""

import re

import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.rdf.terms import MAX_NESTING
from rdfgrammar.rdf.triple_terms import inner_blanks, split
from rdfgrammar.succinct.strings import Strings
from tests.support.isomorphism import same_graph
from tests.support.spelled import as_ntriples, read_bytes, statements

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"


def object_of(text, **options):
    return statements(read_bytes(text.encode(), **options))[-1][2]


def nested(depth):
    return "<<( <x:s> <x:p> " * depth + '"o"' + " )>>" * depth


def xml(body, version=' rdf:version="1.2"'):
    return (
        f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:x="x:" xmlns:its="http://www.w3.org/2005/11/its"'
        f'{version}>\n<rdf:Description rdf:about="x:s">\n{body}</rdf:Description></rdf:RDF>'
    )


def nested_xml(depth):
    opening = '<x:p rdf:parseType="Triple"><rdf:Description rdf:about="x:s">'
    return xml(opening * depth + "<x:p>o</x:p>" + "</rdf:Description></x:p>" * depth)


@pytest.mark.parametrize("format", ["ntriples", "nquads", "turtle", "trig"])
@pytest.mark.parametrize(
    ("written", "canonical"),
    [
        ('"a"@EN-gb--rtl', '"a"@en-gb--rtl'),
        ('<<(<x:\\u0061><x:b>"c"@HE--ltr)>>', '<<( <x:a> <x:b> "c"@he--ltr )>>'),
        ("<<(\t_:a <x:b><<(_:a<x:b>_:c)>>)>>", "<<( _:t0 <x:b> <<( _:t0 <x:b> _:t1 )>> )>>"),
        ('<<( <x:a)> <x:b> ")>> _:a \\" <<(" )>>', '<<( <x:a)> <x:b> ")>> _:a \\" <<(" )>>'),
        (
            '<<( <x:a> <x:b> "c"^^<http://www.w3.org/2001/XMLSchema#string> )>>',
            '<<( <x:a> <x:b> "c" )>>',
        ),
        ('<<( <a> <b> <<( <c> <d> "<e>"^^<f> )>> )>>', None),
    ],
)
def test_a_term_has_one_spelling(format, written, canonical):
    canonical = canonical or '<<( <x:/a> <x:/b> <<( <x:/c> <x:/d> "<e>"^^<x:/f> )>> )>>'
    assert object_of(f"<x:s> <x:p> {written} .", format=format, base="x:/") == canonical


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ('<x:s> <x:p> "a"@en--LTR .', 19, "'--ltr' or '--rtl'"),
        ('<x:s> <x:p> "a"@--ltr .', 16, "language tag is malformed"),
        ("<<( <x:a> <x:b> <x:c> )>> <x:p> <x:o> .", 1, "only be an object"),
        ("<x:s> <x:p> <x:o> <<( <x:a> <x:b> <x:c> )>> .", 19, "only be an object"),
        ("<x:s> <x:p> <<( <<( <x:a> <x:b> <x:c> )>> <x:b> <x:c> )>> .", 17, "only be an object"),
        ('<x:s> <x:p> <<( "a" <x:b> <x:c> )>> .', 17, "as the subject"),
        ("<x:s> <x:p> <<( <x:a> _:b <x:c> )>> .", 23, "as the predicate"),
        ("<x:s> <x:p> <<( <x:a> <x:b> )>> .", 29, "as the object"),
        ("<x:s> <x:p> <<( <x:a> <x:b> <x:c> <x:g> )>> .", 35, "expected ')>>'"),
        ("<x:s> <x:p> <<( <x:a> <x:b> <x:c d> )>> .", 33, "space"),
        ("<< <x:a> <x:b> <x:c> >> <x:p> <x:o> .", 1, "is RDF-star"),
        ("<x:s> <x:p> << <x:a> <x:b> <x:c> >> .", 13, "is RDF-star"),
    ],
)
def test_a_fault_has_its_place_and_can_be_skipped(line, column, cause):
    text = f'<x:s> <x:p> "a" .\n{line}\n'.encode()
    with pytest.raises(InputError, match=f":2:{column}: .*{re.escape(cause)}"):
        read_bytes(text, format="nquads")
    parsed = read_bytes(text, format="nquads", skip_invalid=True)
    assert (parsed.skipped, len(parsed.verbs), len(parsed.nodes)) == (1, 1, 2)


@pytest.mark.parametrize("format", [None, "turtle", "trig"])
def test_rdf_star_is_read_as_a_reifier(format):
    parsed = read_bytes(b"<< <x:a> <x:b> <x:c> >> <x:p> <x:o> .\n", format=format)
    expected = f"_:r <{RDF}reifies> <<( <x:a> <x:b> <x:c> )>> .\n_:r <x:p> <x:o> .\n"
    assert same_graph(as_ntriples(parsed), expected.encode())


@pytest.mark.parametrize("format", ["ntriples", "turtle", "rdfxml"])
def test_nesting_has_a_limit(format):
    def text(depth):
        return nested_xml(depth) if format == "rdfxml" else f"\n\n<x:s> <x:p> {nested(depth)} ."

    assert object_of(text(MAX_NESTING), format=format) == nested(MAX_NESTING)
    for depth in (MAX_NESTING + 1, 20_000):
        with pytest.raises(InputError, match=rf":3:\d+: .*more than {MAX_NESTING} deep"):
            object_of(text(depth), format=format)


@pytest.mark.parametrize("quote", ['"', "'''"])
def test_turtle_refuses_a_pair_of_surrogates(quote):
    text = rf"<x:s> <x:p> {quote}\\uD83C\uD7FF{quote} ."
    assert object_of(text, format="turtle") == '"\\\\uD83C\ud7ff"'
    with pytest.raises(InputError, match=rf":1:{13 + len(quote)}: .*surrogate"):
        object_of(rf"<x:s> <x:p> {quote}\ud83c\udca1{quote} .", format="turtle")


def test_a_source_may_use_the_labels_that_others_are_given():
    text = b"_:a <x:p> <<( _:a <x:p> <x:o> )>> .\n_:t0 <x:p> <<( _:t0 <x:p> <x:o> )>> .\n"
    assert same_graph(as_ntriples(read_bytes(text)), text)


def test_skipping_in_turtle_keeps_the_statements_around():
    text = b"""VERSION "1.2"
        <x:a> <x:p> 1 {| <x:q> |} .
        VERSION "1.2"
        <x:b> <x:p> '''two
        lines''' ~ <x:r> {| <x:q> <x:o> |} .
        <x:c> <x:p> "c"@en--up ."""
    parsed = read_bytes(text, format="trig", skip_invalid=True)
    assert (parsed.skipped, {s for s, _, _ in statements(parsed)}) == (2, {"<x:b>", "<x:r>"})


@pytest.mark.parametrize("skip", [False, True])
def test_rdf_xml(skip):
    body = """<x:a xml:lang="he" its:dir="rtl" rdf:annotation="x:r">a</x:a>
        <x:b xml:lang="" its:dir="rtl" rdf:annotationNodeID="n.">b</x:b>
        <x:c rdf:nodeID="n."/>
        <x:d rdf:parseType="Literal" rdf:annotation="x:r">d</x:d>"""
    parsed = read_bytes(xml(body).encode(), skip_invalid=skip)
    expected = f"""<x:s> <x:a> "a"@he--rtl .\n<x:s> <x:b> "b" .\n<x:s> <x:c> _:n .
        <x:s> <x:d> "d"^^<{RDF}XMLLiteral> .
        <x:r> <{RDF}reifies> <<( <x:s> <x:a> "a"@he--rtl )>> .
        <x:r> <{RDF}reifies> <<( <x:s> <x:d> "d"^^<{RDF}XMLLiteral> )>> .
        _:n <{RDF}reifies> <<( <x:s> <x:b> "b" )>> ."""
    assert same_graph(as_ntriples(parsed), expected.encode())
    assert list(parsed.doubts.warnings()) == []


def test_rdf_xml_without_a_version_says_what_it_ignores():
    body = """<x:a xml:lang="he" its:dir="rtl">a</x:a>
        <x:b rdf:parseType="Triple"><x:T rdf:about="x:t"/></x:b>"""
    parsed = read_bytes(xml(body, version="").encode())
    assert statements(parsed) == [("<x:s>", "<x:a>", '"a"@he')]
    (warning,) = parsed.doubts.warnings()
    assert re.search(r'(?s)2 uses.*:3:1: its:dir.*:4:9: rdf:parseType="Triple"', warning)


def test_json_ld_has_directions_and_no_triple_terms():
    text = '{"x:p": {"@value": "a", "@language": "ar", "@direction": "rtl"}}'
    assert object_of(text, format="jsonld") == '"a"@ar--rtl'
    for star in ('{"@id": {"@id": "x:a", "x:p": 1}}', '{"@annotation": {"x:p": 1}}'):
        with pytest.raises(InputError, match=":2:2: this is JSON-LD-star"):
            object_of(f'{{"x:p":\n{star}}}', format="jsonld")


def test_terms_are_taken_apart():
    inner = b'<<( _:b <x:q> "c _:d" )>>'
    terms = Strings.of([b"<x:a>", b"<<( _:a <x:p> %b )>>" % inner, b'"<<( _:e b c )>>"', b""])
    assert [[part[n] for n in range(4)] for part in split(terms)] == [
        [b"", text, b"", b""] for text in (b"_:a", b"<x:p>", inner)
    ]
    found = inner_blanks(terms)
    assert [found[n] for n in range(len(found))] == [b"_:a", b"_:b"]
