"""The commands of the first release. ``serve`` is in ``test_endpoint.py``."""

import io
import json
import os
import pty
import subprocess
import sys

import pytest
import rdflib

import rdfgrammar

EX = rdflib.Namespace("http://example.org/")
A, B, C, D, G, H, P, X = (f"<{EX}{name}>" for name in "abcdghpx")
KNOWS = f"<{rdflib.FOAF.knows}>"
CLOSURE = [(A, B), (A, C), (B, C)]
PROGRAM = [sys.executable, "-m", "rdfgrammar"]
COMMANDS = "load path search query update dump compact info stats grammar verify serve".split()
SYNTAXES = {
    "ntriples": ["nt"],
    "nquads": ["nq"],
    "turtle": ["ttl", "TTL"],
    "trig": ["trig"],
    "rdfxml": ["rdf", "owl", "xml"],
    "jsonld": ["jsonld", "json"],
    "hdt": ["hdt"],
}


def triples(path, **options):
    with rdfgrammar.open(path) as store:
        return sorted(store.search("?s ?p ?o", **options))


def test_module_and_version():
    done = subprocess.run([*PROGRAM, "--version"], capture_output=True, text=True, check=True)
    assert rdfgrammar.__version__ in done.stdout


@pytest.mark.parametrize("command", COMMANDS)
def test_help(run, command):
    assert command in run("--help").out
    assert command in run(f"{command} --help").out


def test_choice_of_store(run, monkeypatch):
    run("load people.ttl")
    assert run("search '?s ?p ?o' --count").lines == ["7"]
    run("load graphs.trig")
    monkeypatch.setenv("RDFGRAMMAR_STORE", "graphs.rgr")
    assert run("search '?s ?p ?o' --count").lines == ["3"]
    assert run("search '?s ?p ?o' people.rgr --count").lines == ["7"]


def test_exit_codes_and_debugging(run, people, monkeypatch):
    run("path", code=2)
    run("info --no-such-option", code=2)
    failed = run("path '?s (('", code=1)
    assert failed.err and not failed.out
    assert "Traceback" not in failed.err
    monkeypatch.setenv("RDFGRAMMAR_DEBUG", "1")
    done = subprocess.run([*PROGRAM, "path", "?s (("], capture_output=True, text=True)
    assert done.returncode == 1
    assert "Traceback" in done.stderr


def test_a_closed_pipe_is_no_failure(ring):
    with subprocess.Popen([*PROGRAM, "path", "?s ex:p+ ?o"], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"?s\t?o\n"
        process.stdout.close()
        assert process.wait(60) == 0


def test_a_terminal_gets_a_table(people):
    reader, terminal = pty.openpty()
    try:
        subprocess.run([*PROGRAM, "path", "ex:a foaf:knows ?o"], stdout=terminal, check=True)
        assert b"ex:b" in os.read(reader, 4096)
    finally:
        os.close(reader)
        os.close(terminal)


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_shell_completion(run, monkeypatch, shell):
    monkeypatch.setenv("_RDFGRAMMAR_COMPLETE", f"{shell}_source")
    monkeypatch.setattr(sys.modules["__main__"], "__package__", None)  # as in a console script
    assert "_RDFGRAMMAR_COMPLETE" in run("").out


def test_load_standard_input(run):
    run("load - -o in.rgr", stdin=f"{A} {P} {B} .\n")
    assert triples("in.rgr") == [(A, P, B)]


def test_load_merges_directories_stores_and_files(run, folder, graphs):
    (folder / "tree/deep").mkdir(parents=True)
    (folder / "tree/deep/one.nt").write_text(f"_:n {P} {X} .\n")
    (folder / "two.nt").write_text(f"_:n {P} {X} .\n")
    run("load tree graphs.rgr two.nt -o all.rgr")
    assert len(triples("all.rgr")) == 5
    assert triples("all.rgr", graph="ex:h") == [(C, P, D)]
    run("load tree two.nt --keep-blank-labels -o kept.rgr")
    assert triples("kept.rgr") == [("_:n", P, X)]


def test_load_reading_options(run, folder):
    (folder / "old.txt").write_bytes('<a> <p> "é" .'.encode("latin-1"))
    run(
        f"load old.txt -o old.rgr --format turtle --encoding latin-1 --base {EX} --graph {EX}g"
        f" --prefix one={EX} --prefix two={EX}"
    )
    assert run("search 'one:a two:p ?o' --graph one:g").rows == [('"é"',)]


def test_load_byte_order_mark_and_own_url(run, folder):
    (folder / "wide.ttl").write_text(f'<> {P} "é" .', encoding="utf-16")
    run("load wide.ttl")
    assert triples("wide.rgr") == [(f"<{(folder / 'wide.ttl').as_uri()}>", P, '"é"')]


def test_load_edge_lists(run, folder):
    for name in ("net.txt", "net.edges"):
        (folder / name).write_text("from,to\n# a comment\n1 2\n2\t3\n3,4,cites\n")
    run("load net.txt --format edges -o net.rgr")
    assert run("path ':1 :edge+/:edge_cites ?y'").rows == [(f"<{EX}4>",)]
    run("load net.edges --base urn:n:")
    assert run("path ':1 :edge+ ?y'").rows == [("<urn:n:2>",), ("<urn:n:3>",)]


def test_load_invalid_lines(run, folder, people):
    (folder / "dirty.nt").write_text(f"{A} {P} {B} .\n{A} {P} oops .\n")
    assert "dirty.nt:2:" in run("load dirty.nt -o people.rgr", code=1).err
    assert len(triples(people)) == 7
    run("load dirty.nt -o people.rgr --skip-invalid")
    assert triples(people) == [(A, P, B)]
    assert json.loads(run("info --json").out)["skipped_lines"] == 1


def test_load_keeps_updates_unless_forced(run, people):
    run("update 'INSERT DATA { ex:a ex:p ex:b }'")
    run("load people.ttl", code=1)
    run("load people.rgr people.ttl -o people.rgr")
    assert len(triples(people)) == 8
    run("load people.ttl --force")
    assert len(triples(people)) == 7


@pytest.mark.parametrize(
    "options",
    [
        "--max-rank 2 --order bfs --objective size --no-dsr",
        "--max-rank 0 --order fp0 --objective bytes --dsr",
        "--order natural --memory 128M --jobs 2 --temp-dir .",
        "--order fp --memory 2G",
    ],
)
def test_load_building_options(run, folder, people, options):
    for target in ("one.rgr", "two.rgr"):
        run(f"load people.ttl -o {target} {options}")
    assert triples("one.rgr") == triples(people)
    assert (folder / "one.rgr").read_bytes() == (folder / "two.rgr").read_bytes()


def test_load_and_compact_on_a_cluster(run, folder, scheduler):
    options = f"--scheduler {scheduler} --temp-dir '{folder}' --memory 512M --jobs 2"
    run(f"load people.ttl {options}")
    run("update 'INSERT DATA { ex:a ex:p ex:b }'")
    run(f"compact {options}")
    info = json.loads(run("info --json").out)
    assert (info["triples"], info["logged_changes"]) == (8, 0)


def test_path(run, people):
    answer = run("path '?s foaf:knows+ ?o' --timeout 60")
    assert (answer.lines[0], answer.rows) == ("?s\t?o", CLOSURE)
    assert len(run("path '?s foaf:knows+ ?o' --limit 2").rows) == 2
    assert run("path '?s foaf:knows+ ?o' --count").lines == ["3"]
    assert run("path '?s foaf:knows+ ?o' --exists").lines == ["true"]
    assert run("path 'ex:c foaf:knows+ ex:a'").lines == ["false"]
    assert json.loads(run("path 'ex:a foaf:knows+ ex:c' --format json").out)["boolean"] is True
    assert run("path -- '-7 ^foaf:age ?s'").rows == []
    explained = run("path '?s foaf:knows+ ?o' --explain")
    assert explained.rows == CLOSURE
    assert explained.err.strip()


def test_witness(run, people):
    table = run("path 'ex:a foaf:knows+ ex:c' --witness --format table")
    assert table.out.split() == "true ex:a foaf:knows ex:b ex:b foaf:knows ex:c".split()
    answer = json.loads(run("path 'ex:a foaf:knows/foaf:knows ?o' --witness --format json").out)
    (row,) = answer["results"]["bindings"]
    assert row["witness"]["value"].splitlines() == [f"{A} {KNOWS} {B} .", f"{B} {KNOWS} {C} ."]


@pytest.mark.parametrize(
    "line", ["path 'ex:a my:p ?o'", "search 'ex:a my:p ?o'", "query 'SELECT ?o { ex:a my:p ?o }'"]
)
def test_formats_prefixes_and_graphs(run, graphs, line):
    line += f" --prefix my={EX} --prefix other=urn:other:"
    assert run(f"{line} --graph {EX}g").rows == run(f"{line} --graph default").rows == [(B,)]
    assert run(f"{line} --graph ex:h").rows == []
    assert {"ex:b", "my:b"} & set(run(f"{line} --format table").out.split())
    for format in ("tsv", "csv", "json", "xml"):
        data = io.BytesIO(run(f"{line} --format {format}").out.encode())
        assert list(rdflib.query.Result.parse(data, format=format)) == [(EX.b,)]


def test_order_of_prefixes(run, folder):
    lines = "".join(f"<urn:{n}:s> {P} {n} .\n" for n in range(1, 5))
    (folder / "data.ttl").write_text(f"@prefix owl: <urn:4:> .\n{lines}")

    def found(arguments):
        return run(f"path {arguments} --format csv").lines[1:]

    run("load data.ttl")
    assert found(f"'owl:s {P} ?n'") == ["4"]
    run("load data.ttl --prefix owl=urn:3:")
    assert found(f"'owl:s {P} ?n'") == ["3"]
    assert found(f"'owl:s {P} ?n' --prefix owl=urn:2:") == ["2"]
    assert found(f"'PREFIX owl: <urn:1:> owl:s {P} ?n' --prefix owl=urn:2:") == ["1"]


def test_timeouts(run, ring):
    run("path '?s ex:p+ ?o' --timeout 0.01", code=1)
    endless = "ASK { ?s ex:p+ ?o FILTER(STRLEN(CONCAT(STR(?s), STR(?o))) = 1) }"
    run(f"query '{endless}' --timeout 0.05", code=1)


def test_search(run, people):
    assert run("search '?s ?p foaf:Person'").rows == [(A, f"<{rdflib.RDF.type}>")]
    whole = run("search '?s ?p ?o'").lines
    assert run("search '?s ?p ?o' --offset 2 --limit 3").lines == [whole[0], *whole[3:6]]


def test_query(run, folder, people):
    text = "SELECT ?s ?o { ?s foaf:knows+ ?o }"
    (folder / "q.rq").write_text(text)
    assert run(f"query '{text}' people.rgr --timeout 60").rows == CLOSURE
    assert run("query @q.rq").rows == run("query -", stdin=text).rows == CLOSURE
    assert run(f"query 'ASK {{ <a> foaf:knows <b> }}' --base {EX}").lines == ["true"]
    fetching = f"query 'ASK FROM <{(folder / 'graphs.trig').as_uri()}> {{ ex:a ex:p ex:b }}'"
    assert run(fetching).lines == ["false"]
    assert run(f"{fetching} --allow-fetch").lines == ["true"]


def test_query_for_a_graph(run, graphs):
    assert run("query 'DESCRIBE ex:a'").lines == [f"{A} {P} {B} ."]
    parsers = {"ntriples": "nt", "turtle": "turtle", "rdfxml": "xml", "jsonld": "json-ld"}
    for format, parser in parsers.items():
        text = run(f"query 'CONSTRUCT WHERE {{ ex:a ?p ?o }}' --format {format}").out
        assert set(rdflib.Graph().parse(data=text, format=parser)) == {(EX.a, EX.p, EX.b)}


def test_update_and_compact(run, folder, graphs):
    run(f"update 'INSERT DATA {{ <d> my:p <x> }}' --graph ex:h --prefix my={EX} --base {EX}")
    assert triples(graphs, graph=H) == [(C, P, D), (D, P, X)]
    (folder / "u.ru").write_text("DELETE DATA { ex:a ex:p ex:b }")
    run("update @u.ru graphs.rgr --graph default")
    assert (len(triples(graphs, graph="default")), len(triples(graphs, graph=G))) == (0, 2)
    run("update -", stdin="DELETE WHERE { ?s ?p ?o }")
    loading = f"update 'LOAD <{(folder / 'people.ttl').as_uri()}>'"
    run(loading, code=1)
    assert triples(graphs) == []
    run(f"{loading} --allow-fetch")
    before = triples(graphs)
    assert len(before) == 7
    assert json.loads(run("info --json").out)["logged_changes"] > 0
    run("compact graphs.rgr --memory 512M --jobs 1 --temp-dir .")
    assert json.loads(run("info --json").out)["logged_changes"] == 0
    assert triples(graphs) == before


@pytest.mark.parametrize("format", SYNTAXES)
def test_dump_and_load_every_syntax(run, folder, people, format):
    run(f"dump people.rgr --format {format} -o plain")
    for arguments in (f"plain --format {format}", "plain"):
        run(f"load {arguments} -o back.rgr")
        assert triples("back.rgr") == triples(people)
    for suffix in SYNTAXES[format]:
        run(f"dump people.rgr -o copy.{suffix}")
        assert (folder / f"copy.{suffix}").read_bytes() == (folder / "plain").read_bytes()
        run(f"load copy.{suffix}")
        assert triples("copy.rgr") == triples(people)


def test_load_rdfs_suffix(run, people):
    run("dump --format rdfxml -o schema.rdfs")
    run("load schema.rdfs")
    assert triples("schema.rgr") == triples(people)


@pytest.mark.parametrize(
    ("suffix", "magic"),
    [("gz", b"\x1f\x8b"), ("bz2", b"BZh"), ("xz", b"\xfd7zXZ"), ("zst", b"\x28\xb5\x2f\xfd")],
)
def test_compression(run, folder, people, suffix, magic):
    run(f"dump -o copy.nt.{suffix}")
    assert (folder / f"copy.nt.{suffix}").read_bytes().startswith(magic)
    run(f"load copy.nt.{suffix}")
    assert triples("copy.rgr") == triples(people)


def test_dump_keeps_lexical_forms(run):
    line = f'{A} {P} "01"^^<{rdflib.XSD.integer}> .\n'
    run("load - -o one.rgr", stdin=line)
    assert run("dump").out == line


def test_dump_graphs(run, graphs):
    quads = [f"{A} {P} {B} .", f"{A} {P} {B} {G} .", f"{B} {P} {C} {G} .", f"{C} {P} {D} {H} ."]
    assert sorted(run("dump").lines) == quads
    assert run("dump --graph ex:h").lines == [f"{C} {P} {D} ."]
    assert run("dump --graph default").lines == [f"{A} {P} {B} ."]
    assert len(run("dump --graph union").lines) == 3
    run("dump --graph ex:absent", code=1)
    run("dump --format turtle", code=1)
    run("dump -o graphs.rgr", code=1)
    for suffix in ("nq", "trig", "jsonld"):
        run(f"dump graphs.rgr -o copy.{suffix}")
        run(f"load copy.{suffix}")
        assert sorted(run("dump copy.rgr").lines) == quads


def test_info_and_stats_print_what_python_gives(run, people):
    with rdfgrammar.open(people) as db:
        assert json.loads(run("info people.rgr --json").out) == db.info()
        assert json.loads(run("stats people.rgr --json").out) == db.stats()
    assert "7" in run("info").out
    assert "7" in run("stats").out


def test_grammar(run):
    run("load records.ttl --objective size")
    with rdfgrammar.open("records.rgr") as db:
        assert json.loads(run("grammar records.rgr --format json").out) == db.grammar()
        top = db.grammar(1, prefixes={"my": str(EX)})
    assert json.loads(run(f"grammar --top 1 --format json --prefix my={EX}").out) == top
    assert top[0]["rule"] in run("grammar").out
    assert run("grammar --format text").out == run("grammar").out
    assert "digraph" in run("grammar --top 1 --format dot").out


def test_verify(run, people, damaged):
    run("verify people.rgr")
    assert run(f"verify {damaged.name}", code=1).err
