"""Files that have tripped other RDF stores, from the command line to the store and back."""

import gzip
import json
import os
from pathlib import Path

import pytest

import rdfgrammar
from rdfgrammar.rdf.terms import XSD
from tests.cli.conftest import run as run
from tests.formats.convert.test_rdfxml import document

CLEAN = '<x:s> <x:p> "é" .\n<x:s> <x:p> _:b .\n'


@pytest.fixture
def load(run):
    """Loads one file as ``a.rgr``, and gives the store's bytes."""

    def loaded(data, options="", name="a.nt"):
        Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
        run(f"load {name} {options}")
        return Path("a.rgr").read_bytes()

    return loaded


def test_one_bad_iri(run, load):
    Path("a.nt").write_text(
        "<x:s> <x:p> <x:a> .\n<x:s> <x:p> <www.example/a> .\n<x:s> <x:p> <x:b> ."
    )
    message = run("load a.nt", 1).stderr
    assert "a.nt:2:13: " in message and "--skip-invalid" in message
    assert "skipped 1 invalid line" in run("load a.nt --skip-invalid").stderr
    assert sorted(run("dump").stdout.splitlines()) == [f"<x:s> <x:p> <x:{o}> ." for o in "ab"]
    assert json.loads(run("info --json").stdout)["skipped_lines"] == 1


def test_the_empty_iri(run, load):
    load("<> <x:p> <x:o> .", name="a.ttl")
    assert run("dump").stdout.startswith(f"<{Path('a.ttl').absolute().as_uri()}> ")
    load("<> <x:p> <x:o> .", "--base http://example.org/a", "a.ttl")
    assert run("dump").stdout.startswith("<http://example.org/a> ")


@pytest.mark.parametrize("term", [r'"a\u0000b"', r'"a\"b\nc"'])
def test_control_characters(run, load, term):
    load(f"<x:s> <x:p> {term} .")
    assert run(f"search '?s ?p {term}' --count").stdout == "1\n"
    assert run("dump").stdout == f"<x:s> <x:p> {term} .\n"
    assert run("search '<x:s> <x:p> ?o'").stdout == f"?o\n{term}\n"


def test_two_spellings_are_one_term(run, load):
    terms = [r'"\u00e9"', '"é"', '"a"', f'"a"^^<{XSD}string>', '"a"@en-US', '"a"@en-us']
    load("".join(f"<x:s> <x:p> {term} .\n" for term in terms))
    assert sorted(run("search '<x:s> <x:p> ?o'").stdout.split()) == [
        '"a"',
        '"a"@en-us',
        '"é"',
        "?o",
    ]


@pytest.mark.parametrize(
    ("lexical", "datatype"), [("01", "int"), ("1.23456789012", "double"), ("yes", "boolean")]
)
def test_lexical_forms_pass_through_every_output(run, load, lexical, datatype):
    line = f'<x:s> <x:p> "{lexical}"^^<{XSD}{datatype}> .\n'
    load(line)
    for format in ("table", "tsv", "csv", "json", "xml"):
        for command in ("search '<x:s> <x:p> ?o'", "query 'SELECT ?o { ?s ?p ?o }'"):
            shown = run(f"{command} --format {format}").stdout
            assert any(f"{a}{lexical}{z}" in shown for a, z in ('""', "><", "\n\n", "\n\r")), shown
    for suffix in ("nt", "nq", "ttl", "trig", "rdf", "jsonld", "hdt"):
        run(f"dump a.rgr -o out.{suffix}")
        run(f"load out.{suffix}")
        assert run("dump out.rgr").stdout == line


def test_a_17_mib_literal(load):
    term = '"' + "a" * (17 << 20) + '"'
    load(f"<x:s> <x:p> {term} .")
    with rdfgrammar.open("a.rgr") as db:
        assert list(db.search("<x:s> <x:p> ?o")) == [(term,)]


def test_untidy_files_give_the_clean_files_store(load):
    untidy = [CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), CLEAN.replace("\n", "\r\n")]
    untidy += [CLEAN.rstrip(), "# a\n\n" + CLEAN.replace("\n", " # b\n\n")]
    assert set(map(load, untidy)) == {load(CLEAN), load(CLEAN.encode("l1"), "--encoding latin-1")}


def test_two_files_with_the_same_label(run):
    for name in ("a.nt", "b.nt"):
        Path(name).write_text("_:b <x:p> <x:o> .")
    assert "Loaded 2 triples" in run("load a.nt b.nt").stderr


def test_a_file_a_pipe_and_a_second_load_give_the_same_bytes(run, load):
    first = load(CLEAN)
    run("load - -o piped.rgr", input=CLEAN.encode())
    assert first == load(CLEAN) == Path("piped.rgr").read_bytes()


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.nt.gz", gzip.compress(CLEAN.encode(), mtime=0)[:-5]),
        ("a.rdf", document("<e:p>a</e:p>").removesuffix("</rdf:RDF>").encode()),
    ],
)
def test_a_file_cut_short_leaves_no_store(run, name, data):
    Path(name).write_bytes(data)
    assert "cut short" in run(f"load {name}", 1).stderr
    assert sorted(os.listdir()) == [name, "data.ttl"]


@pytest.mark.parametrize("name", ["a.nt", "a.ttl", "a.rdf", "a.jsonld"])
def test_an_empty_file(run, load, name):
    load("", name=name)
    assert run("path '?x <x:p>* ?y' --count").stdout == "0\n"
    assert run("query 'ASK { ?s ?p ?o }' --format tsv").stdout == "false\n"
