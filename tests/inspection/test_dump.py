"""Every output format gives the data back, or says what it cannot hold."""

import io
from xml.etree import ElementTree

import pyoxigraph
import pytest

import rdfgrammar
from rdfgrammar.formats.write.output_formats import TITLES, WITH_GRAPHS
from rdfgrammar.inspection import dump
from tests.support.hdt import lines_of
from tests.support.isomorphism import same_graph
from tests.support.stores import nquads, store_of

RDF, XSD = "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "http://www.w3.org/2001/XMLSchema#"
A, B, P, TYPE = *(f"<http://example.org/{name}>" for name in "abp"), f"<{RDF}type>"
TRIPLES = [
    *((A, P, f'"{text}"^^<{XSD}{kind}>') for text, kind in [("01", "integer"), ("1", "boolean")]),
    (A, P, f'"1.234567890123456789e0"^^<{XSD}double>'),
    (A, P, r'"a\r\n\t\"<&>]]> é\U0001F600 rdf:nodeID=\"1\""@en-gb'),
    (A, P, f'" {TYPE} <x"^^<urn:1>'),
    (A, P, '""'),
    (A, TYPE, B),
    (B, TYPE, "<http://example.org/1>"),
    (B, P, "<http://example.org/a.?b&c>"),
    ("_:1", P, "_:_1"),
    ("_:_1", TYPE, f"<{RDF}Description>"),
]
QUADS = [(A, P, B, None), (A, P, B, "<urn:g>"), (B, P, "_:x", "<urn:g>"), (A, P, A, "_:x")]
EXTENSIONS = {"ntriples": "nt", "nquads": "nq", "turtle": "ttl", "rdfxml": "rdf"}


def written(db, format, **options):
    file = io.BytesIO()
    db.dump(file, format, **options)
    return file.getvalue()


def read_back(db, format, **options):
    data = written(db, format, **options)
    if format == "hdt":
        return lines_of(data)
    syntax = pyoxigraph.RdfFormat.from_extension(EXTENSIONS.get(format, format))
    return pyoxigraph.serialize(pyoxigraph.parse(data, syntax), format=pyoxigraph.RdfFormat.N_QUADS)


def quad_store(tmp_path):
    rdfgrammar.load(io.BytesIO(nquads(QUADS)), tmp_path / "s", format="nquads")
    return rdfgrammar.open(tmp_path / "s")


@pytest.mark.parametrize("format", TITLES)
@pytest.mark.parametrize("triples", [TRIPLES, []], ids=["awkward", "empty"])
@pytest.mark.parametrize("block", [2, 1000])
def test_round_trip(tmp_path, monkeypatch, format, triples, block):
    monkeypatch.setattr(dump, "BLOCK", block)
    monkeypatch.setattr(dump, "WINDOW", block)
    prefixes = {"xml": "http://example.org/", "its": "urn:", "": "http://example.org/a"}
    db = store_of(triples, tmp_path / "s", keep_blank_labels=True, prefixes=prefixes)
    assert same_graph(read_back(db, format), nquads(triples))


@pytest.mark.parametrize("format", TITLES)
def test_named_graphs_are_kept_or_chosen(tmp_path, monkeypatch, format):
    monkeypatch.setattr(dump, "BLOCK", 2)
    db = quad_store(tmp_path)
    if format in WITH_GRAPHS:
        assert same_graph(read_back(db, format), nquads(QUADS))
    else:
        with pytest.raises(rdfgrammar.Error, match="--graph union"):
            written(db, format)
    for graph, quads in {"default": QUADS[:1], "urn:g": QUADS[1:3], "union": QUADS[1:]}.items():
        found = read_back(db, format, graph=graph)
        assert same_graph(found, nquads(q[:3] for q in quads)) and found.count(b"\n") == len(quads)
    with pytest.raises(rdfgrammar.Error, match="no graph urn:h"):
        written(db, format, graph="urn:h")


def test_turtle_is_grouped_and_declares_the_prefixes_in_use(tmp_path):
    triples = [(A, P, B), (B, P, A), (A, "<http://xmlns.com/foaf/0.1/knows>", A)]
    db = store_of(triples, tmp_path / "s", prefixes={"ex": "http://example.org/", "no": "urn:no"})
    starts = [line.split()[:2] for line in written(db, "turtle").decode().splitlines()]
    assert sorted(second for first, second in starts if first == "@prefix") == ["ex:", "foaf:"]
    assert [first for first, _ in starts].count("ex:a") == 1


def test_rdfxml_keeps_white_space_for_a_strict_parser(tmp_path):
    db = store_of([(A, P, r'" \r\n"')], tmp_path / "s")
    assert ElementTree.fromstring(written(db, "rdfxml"))[0][0].text == " \r\n"


@pytest.mark.parametrize(
    ("predicate", "value", "words"),
    [
        ("<http://example.org/1>", A, "example.org/1>"),
        ("<http://example.org/>", A, "XML name"),
        (f"<{RDF}li>", A, "#li>"),
        (P, r'"\u0001"', r"U\+0001:\n  <http://example.org/a>"),
        (P, r'"\uFFFF"', r"U\+FFFF"),
    ],
)
def test_what_rdfxml_cannot_hold(tmp_path, predicate, value, words):
    with pytest.raises(rdfgrammar.Error, match=words):
        store_of([(A, predicate, value)], tmp_path / "s").dump(tmp_path / "out.rdf")
    assert [path.name for path in tmp_path.iterdir()] == ["s"]
