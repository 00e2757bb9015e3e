import errno
import gzip
import json
import os
from pathlib import Path

import pytest

from rdfgrammar.cli.load import default_target

A, B, C = (f"<http://example.org/{name}>" for name in "abc")
KNOWS = "<http://xmlns.com/foaf/0.1/knows>"


def test_help_and_version(run):
    assert run("--version").stdout.startswith("rdfgrammar 0.")
    listed = run("--help").stdout.partition("Commands:\n")[2].splitlines()
    names = "load find path search query update dump info stats grammar verify repair compact serve"
    assert [line.split()[0] for line in listed] == names.split()


@pytest.mark.parametrize(
    "line",
    [
        "load",
        "find",
        "load -",
        "load - - -o x.rgr",
        "load data.ttl -o -",
        "load data.ttl --format png",
        "load data.ttl --max-rank -1",
        "load data.ttl --order random",
        "load data.ttl --prefix ex",
        "load data.ttl --prefix 'ex=not an IRI'",
        "path",
        "path '?s a ?o' --count --exists",
        "path '?s a ?o' --limit -1",
        "path '?s a ?o' --timeout nan",
        "search '?s ?p ?o' --format yaml",
        "nonsense",
    ],
)
def test_wrong_usage(run, line):
    result = run(line, 2)
    assert "Usage:" in result.stderr and not result.stdout
    assert os.listdir() == ["data.ttl"]


@pytest.mark.parametrize(
    ("files", "target"),
    [
        (["/some/where/go.nt.xz", "b.nt"], "go.rgr"),
        (["-", "v1.2.TTL"], "v1.2.rgr"),
        (["v1.2.gz"], "v1.2.rgr"),
        (["data"], "data.rgr"),
    ],
)
def test_default_target(files, target):
    assert default_target(files) == target


def test_the_store_is_the_argument_then_the_variable_then_the_only_one(run):
    count = "search '?s ?p ?o' --count"
    assert "rdfgrammar load" in run(count, 1).stderr
    run("load data.ttl")
    assert run(count).stdout == "3\n"
    run("load - -o other.rgr", input=f"{A} {KNOWS} {B} .\n")
    message = run(count, 1).stderr
    assert "data.rgr, other.rgr" in message and "RDFGRAMMAR_STORE" in message
    chosen = {"RDFGRAMMAR_STORE": "other.rgr"}
    assert run(count, env=chosen).stdout == "1\n"
    assert run(f"{count} data.rgr", env=chosen).stdout == "3\n"


@pytest.mark.parametrize("store", ["missing.rgr", "data.ttl", "."])
def test_what_is_no_store_is_named(run, store):
    message = run(f"info {store}", 1).stderr
    assert store in message and "internal" not in message


def test_load_takes_several_sources_and_reports_on_standard_error(run):
    Path("more.nt.gz").write_bytes(gzip.compress(f"{C} {KNOWS} {A} .\n".encode()))
    options = "--max-rank 0 --order bfs --objective size --base http://example.org/"
    result = run(f"load data.ttl more.nt.gz - {options}", input=f"<c> {KNOWS} <d> .")
    assert result.stdout == ""
    assert result.stderr.startswith("Loaded 5 triples into data.rgr")
    assert run("path 'ex:a foaf:knows+ ex:d'").stdout == "true\n"


def test_blank_labels_can_be_kept(run):
    run("load - -o x.rgr --keep-blank-labels", input=f"_:mine {KNOWS} {A} .")
    assert run("dump").stdout == f"_:mine {KNOWS} {A} .\n"


def test_bad_input_leaves_the_store_alone(run, loaded):
    before = loaded.read_bytes()
    Path("bad.nt").write_text(f"{A} {KNOWS} {B} .\n{A} {KNOWS} oops .\n")
    message = run("load bad.nt -o data.rgr", 1).stderr
    assert "bad.nt" in message and "2" in message
    assert "missing.nt" in run("load missing.nt -o data.rgr", 1).stderr
    assert loaded.read_bytes() == before
    assert sorted(os.listdir()) == ["bad.nt", "data.rgr", "data.ttl"]


def test_only_force_replaces_what_is_no_store(run):
    Path("notes").write_text("mine")
    assert "--force" in run("load data.ttl -o notes", 1).stderr
    assert Path("notes").read_text() == "mine"
    run("load data.ttl -o notes --force")
    assert "Loaded 3 triples" in run("load data.ttl -o notes").stderr


@pytest.mark.parametrize(
    ("line", "output"),
    [
        ("path 'ex:a foaf:knows/foaf:knows ?o'", f"?o\n{C}\n"),
        ("path '?s foaf:knows/foaf:knows ?o'", f"?s\t?o\n{A}\t{C}\n"),
        ("path 'ex:c foaf:knows ?o'", "?o\n"),
        ("path 'ex:b foaf:knows ?o' --format csv", "o\nhttp://example.org/c\n"),
        ("path 'ex:a foaf:knows+ ex:c'", "true\n"),
        ("path 'ex:c foaf:knows+ ex:a' --format table", "false\n"),
        ("path '?s foaf:knows+ ?s' --exists", "false\n"),
        ("path '?s foaf:knows+ ?o' --count --timeout 60", "3\n"),
        ("path '?s foaf:knows+ ?o' --count --limit 2", "2\n"),
        ("path '?s foaf:knows+ ?o' --limit 0", "?s\t?o\n"),
        ("path 'ex:a foaf:age ?n' --format table", '?n\n----------------\n"7"^^xsd:integer\n'),
        ("search '?s ?p ex:c'", f"?s\t?p\n{B}\t{KNOWS}\n"),
        ("search '?s ?p ?o' --offset 1 --count", "2\n"),
        ("search 'ex:a foaf:age 7'", "true\n"),
    ],
)
def test_output(run, loaded, line, output):
    result = run(line)
    assert (result.stdout, result.stderr) == (output, "")


def test_json_and_xml(run, loaded):
    rows = json.loads(run("path 'ex:b foaf:knows ?o' --format json").stdout)
    assert rows["results"]["bindings"] == [{"o": {"type": "uri", "value": C[1:-1]}}]
    assert json.loads(run("path '?s foaf:knows ?o' --exists --format json").stdout)["boolean"]
    assert f"<uri>{C[1:-1]}</uri>" in run("search 'ex:b ?p ?o' --format xml").stdout


def test_pages_of_a_search_add_up(run, loaded):
    pages = [run(f"search '?s ?p ?o' --limit 1 --offset {n}").stdout for n in range(4)]
    rows = [row for page in pages for row in page.splitlines()[1:]]
    assert rows == run("search '?s ?p ?o'").stdout.splitlines()[1:]


def test_prefixes_rank_from_the_pattern_down_to_the_built_in(run):
    def meaning(name, prologue="", options=""):
        return run(f"path '{prologue} {name} a? ?x' {options}").stdout.split()[1]

    Path("data.ttl").write_text("@prefix owl: <urn:file:> . @prefix dc: <urn:file:> .")
    run("load data.ttl --prefix dc=urn:load:")
    assert meaning("foaf:knows") == KNOWS
    assert meaning("owl:x") == "<urn:file:x>"
    assert meaning("dc:x") == "<urn:load:x>"
    assert meaning("dc:x", "", "--prefix 'dc:=<urn:option:>'") == "<urn:option:x>"
    assert meaning("dc:x", "PREFIX dc: <urn:line:>", "--prefix dc=urn:option:") == "<urn:line:x>"


def test_a_table_uses_the_prefixes_of_the_pattern(run, loaded):
    result = run(f"search 'PREFIX ex: <http://xmlns.com/foaf/0.1/k> {B} ?p ?o' --format table")
    assert result.stdout.splitlines()[2] == f"ex:nows  {C}"


def test_a_bad_pattern_is_shown_with_a_caret(run, loaded):
    result = run("path '?s my:p ?o'", 1)
    assert "\n  ?s my:p ?o\n     ^\n" in result.stderr and "--prefix my=" in result.stderr
    assert result.stdout == ""


def test_info(run, loaded):
    facts = json.loads(run("info --json").stdout)
    assert (facts["triples"], facts["nodes"], facts["predicates"]) == (3, 4, 2)
    assert facts["bytes"] == sum(facts["sections"].values()) == loaded.stat().st_size
    keys = "format_version graphs rules height start_edges graph_size grammar_size"
    assert facts.keys() >= set(keys.split())
    assert ["triples", "3"] in [line.split() for line in run("info").stdout.splitlines()]


def test_dump_to_a_file_keeps_its_mode_and_links(run, loaded):
    Path("out.nt").touch(0o600)
    Path("link.nt").symlink_to("out.nt")
    assert run("dump -o link.nt").stdout == ""
    assert Path("out.nt").read_text() == run("dump").stdout
    assert f"{A} {KNOWS} {B} .\n" in Path("out.nt").read_text()
    assert Path("out.nt").stat().st_mode & 0o777 == 0o600
    assert "no/out.nt: No such file" in run("dump -o no/out.nt", 1).stderr


def test_dump_never_replaces_its_store(run, loaded):
    before = loaded.read_bytes()
    Path("link").symlink_to("data.rgr")
    for name in ("./data.rgr", "link"):
        assert "the store itself" in run(f"dump -o {name}", 1).stderr
    assert loaded.read_bytes() == before


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (OSError(errno.ENOSPC, "No space left"), "out.nt: No space left"),
        (KeyboardInterrupt(), "interrupted"),
        (MemoryError(), "out of memory"),
        (ZeroDivisionError(), "RDFGRAMMAR_DEBUG"),
    ],
)
def test_a_failed_dump_leaves_the_old_file(run, loaded, monkeypatch, fault, words):
    def fail(self, format):
        yield b"half"
        raise fault

    monkeypatch.setattr("rdfgrammar.inspection.dump._Selection.pieces", fail)
    Path("out.nt").write_text("old")
    assert words in run("dump -o out.nt", 1).stderr
    assert Path("out.nt").read_text() == "old"
    assert sorted(os.listdir()) == ["data.rgr", "data.ttl", "out.nt"]
