"""Relative IRIs, with a base and without."""

import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.reader import read
from tests.support.spelled import as_ntriples, read_bytes

BASE = "http://example.org/a/b?q#f"
REFERENCES = ["node1", "", "#x", "?y", "/c", "//h/c", "../c", "c/./d/..", ".c", "\\u00e9", "c/d:e"]


@pytest.mark.parametrize("format", ["ntriples", "nquads", None])
def test_lines_resolve_as_turtle_does(format):
    triples = [f'<{r}> <{r}> "<{r}>"^^<{r}>' for r in REFERENCES] + ["<\\u0078:s> <p> <x:o>"]
    graph = "" if format == "ntriples" else "<g>"
    lines = "".join(f"{triple} {graph} .\n" for triple in triples).encode()
    trig = f"{graph} {{ {' . '.join(triples)} }}".encode()
    found = as_ntriples(read_bytes(lines, format=format, base=BASE))
    assert found == as_ntriples(read_bytes(trig, format="trig", base=BASE))
    assert found.startswith(b"<http://example.org/a/node1> ")


def test_lines_without_a_base_are_refused_with_advice():
    with pytest.raises(InputError, match=r"(?s):1:1: the IRI is relative.*--base"):
        read_bytes(b"<node1> <x:p> <x:o> .", format="ntriples")
    with pytest.raises(InputError, match="not an absolute IRI"):
        read_bytes(b"<node1> <x:p> <x:o> .", format="ntriples", base="nowhere")
    with pytest.raises(InputError, match="space"):
        read_bytes(b"<a b> <x:p> <x:o> .", format="ntriples", base=BASE)


def test_one_warning_tells_of_local_paths_in_iris(tmp_path):
    root = '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="x:">%s</r:RDF>'
    texts = {
        "a.rdf": root % '<T r:ID="_t1"/>',
        "b.rdf": root % '<T r:about="#_t1"/>',
        "c.ttl": "<../c> a <x:T> .",
        "d.jsonld": '{"@id": "d", "x:p": {"@id": "file:///meant"}}',
        "meant.ttl": "<file:///meant> a <x:T> .",
        "based.ttl": "BASE <x:b/> <c> a <x:T> .",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    files = [tmp_path / name for name in texts]
    [warning] = read(files).doubts.warnings()
    assert "in 4 files" in warning and "--base" in warning and "a.rdf: <file:" in warning
    assert list(read(files, base=BASE).doubts.warnings()) == []
