"""``skip_invalid`` in Turtle, TriG and RDF/XML."""

import random

import pytest

import rdfgrammar
from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.reader import read
from rdfgrammar.loading.stages.resources import Resources
from tests.support.isomorphism import same_graph
from tests.support.spelled import Trickle, as_ntriples, read_bytes

GOOD = [
    ':s :p "a . # b", 1.5, .5, :a.b, :c\\. ;\n  :q [ :r ( 1 2 ) ] .',
    ':s :p """two . \n lines "" """@base . # a comment . with "',
    "_:shared :p <a#b.>, 'N'^^:t, true.",
    "<s> :pN _:shared.",
]
BAD = [
    ":s :p :o ; :q undeclared:o ; :r [ :a :b ] .",
    ":s :p <a b> .",
    ":s :p <a\\u003E> .",
    ":s :p <open .",
    ':s :p "open .',
    ':s :p "\\x" ;\n :q :o .',
    ":s :p [ :q :o .",
    ':s :p "a"@en_US .',
    ":s :p :a~b~ :c :d .",
    '"é" :p :o .',
]
FRAMES = ["%s", "PREFIX : <x:N/>\n%s", "@base <N/> . %s"]
GRAPHS = [":gN {\n%s\n}", "GRAPH [\n] {\n%s\n}", "{ %s\n}"]


@pytest.mark.parametrize("seed", range(20))
def test_turtle_and_trig_load_as_if_the_bad_statements_were_not_there(seed):
    rng, syntax = random.Random(seed), ["turtle", "trig"][seed % 2]
    dirty = clean = "@prefix : <x:> . @base <http://example.org/> .\n"
    count = 0
    for number in range(12):
        frame = rng.choice(FRAMES + GRAPHS * (syntax == "trig")) + "\n"
        chosen = rng.choices(GOOD * 5 + BAD, k=6)
        count += sum(statement in BAD for statement in chosen)
        good = [statement for statement in chosen if statement in GOOD]
        dirty += (frame % "\n".join(chosen)).replace("N", str(number))
        clean += (frame % "\n".join(good)).replace("N", str(number))
    padded = ("#" * 70_000 + "\n" + dirty).encode()
    parsed = read([Trickle(padded, rng.choice([70, 1 << 20]))], format=syntax, skip_invalid=True)
    expected = read_bytes(clean.encode(), format=syntax)
    assert same_graph(as_ntriples(parsed), as_ntriples(expected))
    assert (parsed.skipped, parsed.prefixes) == (count, expected.prefixes)
    with pytest.raises(InputError) as refusal:
        read_bytes(padded, format=syntax)
    assert str(refusal.value).split("\n")[0] == str(parsed.first_skipped[0]).split("\n")[0]


@pytest.mark.parametrize(
    "text",
    [
        ':s :p """open .\n:a :b :c .',
        ':s :p """open .\n:a :b """then . :x :y :z . """ .\n:d :e """ .',
        "@prefix : <x:a b> .\n:a :b :c .",
        ":s :p :o\n@base <x:other/> .",
        "undeclared:g { :a :b :c . :d :e :f . }",
        ":g { :a :b :c .\n:h { :d :e :f . }",
        ":g { :a :b :c .\n",
        ":a :b :c . } :d :e :f .",
    ],
)
def test_where_going_on_is_not_safe_there_is_an_error(text):
    with pytest.raises(InputError, match=r"(?s):\d:\d+: .*--skip-invalid cannot drop"):
        read_bytes(f"@prefix : <x:> .\n{text}".encode(), format="trig", skip_invalid=True)


def xml(body):
    spaces = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="x:"'
    return f"<rdf:RDF {spaces}>\n{body}</rdf:RDF>".encode()


@pytest.mark.parametrize(
    "bad",
    [
        '<e:p rdf:resource="x:a b"/>',
        '<e:p rdf:resource="relative"/>',
        '<e:p xml:lang="en_US">a</e:p>',
        '<e:p rdf:nodeID="1 2"/>',
        "<e:p><e:A><e:q>1</e:q></e:A><e:B/></e:p>",
        '<e:p rdf:resource="x:a">text</e:p>',
        '<e:p><e:A rdf:about="x:a b"><e:q>1</e:q></e:A></e:p>',
        "<unqualified>a</unqualified>",
        "stray text",
    ],
)
@pytest.mark.parametrize("nested", [False, True])
def test_rdf_xml_loses_only_the_innermost_property(bad, nested):
    node = "<e:T><e:before>1</e:before>%s<e:after>2</e:after></e:T>"
    node = f"<e:T><e:in>{node}</e:in></e:T>" if nested else node
    others = "".join(f'<e:T rdf:about="x:{number}"/>' for number in range(300))
    dirty, clean = (xml(others + node % part + others) for part in (bad, ""))
    parsed = read_bytes(dirty, skip_invalid=True)
    assert same_graph(as_ntriples(parsed), as_ntriples(read_bytes(clean)))
    assert parsed.skipped == 1 and parsed.first_skipped[0].line == 2
    with pytest.raises(InputError, match=f":2:{parsed.first_skipped[0].column}: "):
        read_bytes(dirty)


def test_rdf_xml_members_keep_their_numbers_and_bad_xml_is_an_error():
    members = '<rdf:li rdf:resource="x:a b"/><rdf:li>2</rdf:li>'
    body = f'<e:T rdf:about="a b"/><rdf:Description rdf:about="x:s">{members}</rdf:Description>'
    parsed = read_bytes(xml(body), skip_invalid=True)
    assert as_ntriples(parsed) == b'<x:s> <http://www.w3.org/1999/02/22-rdf-syntax-ns#_2> "2" .\n'
    assert parsed.skipped == 2
    with pytest.raises(InputError, match="malformed"):
        read_bytes(xml("<e:T><e:p></e:T>"), skip_invalid=True)


def test_rdf_xml_attributes_that_say_nothing_are_named():
    body = '<e:T><e:p rdf:parseType="Resource" e:lost="1"/><e:p rdf:about="x:o"/></e:T>'
    [warning] = read_bytes(xml(body)).doubts.warnings()
    assert "ignored 2 " in warning and ":2:6: e:lost" in warning and "rdf:about" in warning


@pytest.mark.parametrize("partitioned", [False, True])
def test_a_load_shows_and_counts_the_drops(tmp_path, monkeypatch, partitioned):
    if partitioned:
        monkeypatch.setattr(Resources, "fits", lambda *_: False)
    (tmp_path / "a.ttl").write_text("<x:s> <x:p> 1 .\n<x:s> <x:p> no:o .\n<x:s> <x:p> 2 .")
    (tmp_path / "b.jsonld").write_text('{"@id": "x:s", "x:p": 3, "key": 4}')
    with pytest.warns(UserWarning) as warned:
        rdfgrammar.load(tmp_path, tmp_path / "a.rgr", skip_invalid=True, jobs=1)
    keys, skipped = sorted(str(warning.message) for warning in warned)
    assert "1 JSON-LD key" in keys and "skipped 1 " in skipped and "a.ttl:2:13: " in skipped
    with rdfgrammar.open(tmp_path / "a.rgr") as db:
        assert (len(db), db.info()["skipped_lines"]) == (3, 1)
