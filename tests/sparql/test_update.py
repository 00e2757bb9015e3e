import io
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from rdflib import Graph

import rdfgrammar
from rdfgrammar import InputError, QueryError, QueryTimeout
from rdfgrammar.cli import main
from rdfgrammar.native import Watch
from rdfgrammar.sparql.engine import Caller
from rdfgrammar.sparql.syntax.algebra import Dataset
from rdfgrammar.sparql.syntax.parser import parse_update
from rdfgrammar.sparql.update import run_update
from rdfgrammar.transactions.session import Session
from tests.support import commands
from tests.support.stores import dumped

DATA = b"@prefix : <urn:> . :a :p :b . :g { :a :p :b . :b :p :c } :h { :c :q :d }"
START = {"a p b", "a p b g", "b p c g", "c q d h"}


@pytest.fixture
def path(tmp_path):
    rdfgrammar.load(io.BytesIO(DATA), tmp_path / "data.rgr", format="trig")
    return str(tmp_path / "data.rgr")


def committed(path):
    text = dumped(rdfgrammar.open(path)).decode().replace("<urn:", "").replace(">", "")
    return {line[:-2] for line in text.splitlines()}


@pytest.mark.parametrize(
    ("text", "graph", "gone", "new"),
    [
        ("", None, set(), set()),
        ("DELETE WHERE { ?s :p ?o }", None, {"a p b", "a p b g", "b p c g"}, set()),
        ("DELETE WHERE { ?s :p ?o }", "default", {"a p b"}, set()),
        ("DELETE WHERE { ?s :p ?o }", ":g", {"a p b g", "b p c g"}, set()),
        ("DELETE WHERE { GRAPH ?g { ?s :p ?o } ?o :q ?x }", None, {"b p c g", "c q d h"}, set()),
        ("DELETE DATA { :a :p :b . :b :p :a . :z :p :z }", None, {"a p b", "a p b g"}, set()),
        ("DELETE DATA { :z :p :z }", None, set(), set()),
        ("INSERT { :a :r ?o } WHERE { :a :p+/:q ?o }", None, set(), {"a r d"}),
        ("INSERT DATA { GRAPH <urn:x-rdflib:default> { :x :p :y } }", ":g", set(), {"x p y"}),
        ("DROP GRAPH <urn:x-rdflib:default>", None, {"a p b"}, set()),
        ("MOVE DEFAULT TO <urn:x-rdflib:default>", None, set(), set()),
        ("INSERT DATA { :x :p :y }", ":new", set(), {"x p y new"}),
        (
            "WITH :h DELETE { ?s ?p ?o } INSERT { ?o ?p ?s } WHERE { ?s ?p ?o }",
            None,
            {"c q d h"},
            {"d q c h"},
        ),
        ("INSERT { ?s :r ?o } USING :h USING :none WHERE { ?s ?p ?o }", None, set(), {"c r d"}),
        (
            "INSERT { ?g :r ?o } USING NAMED :h WHERE { GRAPH ?g { ?s ?p ?o } }",
            None,
            set(),
            {"h r d"},
        ),
        ("INSERT { ?s :r ?o } USING NAMED :h WHERE { ?s ?p ?o }", None, set(), set()),
        (
            "INSERT { ?x :r :a . :a ?x :a . :a :r ?y GRAPH ?x { :a :r :a } }"
            "WHERE { BIND (1 AS ?x) }",
            None,
            set(),
            set(),
        ),
        ("CLEAR DEFAULT", None, {"a p b"}, set()),
        ("DROP NAMED; CREATE GRAPH :g", None, START - {"a p b"}, set()),
        ("MOVE :h TO DEFAULT", None, {"a p b", "c q d h"}, {"c q d"}),
        ("COPY SILENT :none TO :g", None, set(), set()),
    ],
)
def test_what_an_update_changes(path, text, graph, gone, new):
    rdfgrammar.open(path).update(text, graph=graph)
    assert committed(path) == START - gone | new


def test_blank_nodes_are_new_for_each_request_and_solution(path):
    db = rdfgrammar.open(path)
    for _ in range(2):
        db.update("INSERT DATA { _:x :r _:x }; INSERT { _:y :r _:y } WHERE { ?s :p ?o }")
    assert db.search("?x :r ?x").count() == db.search("?x :r ?y").count() == 6


def test_literals_keep_their_form(path):
    db = rdfgrammar.open(path)
    db.update('INSERT DATA { :a :r 01, -1.50, 1E0, "a\tb", "1"^^xsd:boolean, "" }')
    db.update("INSERT { :b :r ?o } WHERE { :a :r ?o }")
    forms = {term.split('"')[1] for (term,) in db.search(":b :r ?o")}
    assert forms == {"01", "-1.50", "1E0", "a\\tb", "1", ""}


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("CLEAR ALL; DROP GRAPH :none", QueryError),
        ("CLEAR ALL; CREATE GRAPH :g", QueryError),
        ("CLEAR ALL; ADD :none TO :g", QueryError),
        ("CLEAR ALL; INSERT DATA { 1 :p :o }", InputError),
        ("CLEAR ALL; INSERT DATA { <relative> :p :o }", rdfgrammar.Error),
        ("CLEAR ALL; INSERT DATA { ?s :p :o }", QueryError),
        ("CLEAR ALL; INSERT DATA { unknown:s :p :o }", QueryError),
        ("CLEAR ALL; nonsense", QueryError),
    ],
)
def test_a_request_is_one_transaction(path, text, error):
    db = rdfgrammar.open(path)
    with pytest.raises(error):
        db.update(text)
    assert len(db) == 3 and committed(path) == START
    rdfgrammar.open(path).update("CLEAR ALL")


def test_silent_does_not_hide_a_timeout(path):
    with pytest.raises(QueryTimeout):
        rdfgrammar.open(path).update("CLEAR SILENT ALL", timeout=1e-9)
    assert committed(path) == START


def test_a_dataset_from_the_protocol_stands_in_for_using(path):
    session, using = Session(path), Dataset(("<urn:h>",), ())
    with session.transaction():
        run_update(
            session,
            parse_update("INSERT { ?o ?p ?s } WHERE { ?s ?p ?o }", {}),
            Caller(),
            Watch(),
            using=using,
        )
    assert committed(path) == START | {"d q c"}
    with pytest.raises(QueryError, match="USING or WITH"):
        run_update(
            session,
            parse_update("WITH <urn:g> DELETE {} WHERE {}", {}),
            Caller(),
            Watch(),
            using=using,
        )


@pytest.fixture
def site(tmp_path):
    """A server of ``tmp_path`` on the loopback address, and the paths that it was asked for."""
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *arguments):
            asked.append(self.path)

    (tmp_path / "more.ttl").write_text("<urn:x> <urn:r> <#y>, [] .")
    (tmp_path / "bad.ttl").write_text("<urn:x> <urn:r> <urn:y> . nonsense")
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.mark.parametrize("remote", [False, True])
def test_load_reads_nothing_unless_allowed(path, tmp_path, site, remote):
    db, (root, asked) = rdfgrammar.open(path), site
    root = root if remote else tmp_path.as_uri()
    with pytest.raises(QueryError, match=r"--allow-fetch.*allow_fetch=True"):
        db.update(f"LOAD <{root}/more.ttl>")
    db.update(f"LOAD SILENT <{root}/more.ttl>")
    assert committed(path) == START and asked == []

    for name in ("missing.ttl", "bad.ttl"):
        with pytest.raises(InputError, match=name):
            db.update(f"LOAD <{root}/{name}>", allow_fetch=True)
        db.update(f"LOAD SILENT <{root}/{name}>", allow_fetch=True)
    assert committed(path) == START

    db.update(f"LOAD <{root}/more.ttl> INTO GRAPH :new", allow_fetch=True)
    assert (f"<{root}/more.ttl#y>",) in list(db.search(":x :r ?o", graph=":new"))
    graph = Graph(store="RDFGrammar")
    graph.open(path)
    graph.store.allow_fetch = True
    graph.update(f"LOAD <{root}/more.ttl>")
    assert len(graph) == 6
    graph.close()


def test_the_command(path, tmp_path):
    def run(*arguments, **options):
        return commands.invoke(main, ["update", *arguments, path], **options)

    (tmp_path / "change.ru").write_text("INSERT DATA { e:x e:p e:y }")
    (tmp_path / "more.nt").write_text("<urn:m> <urn:p> <urn:n> .")
    assert run("--prefix", "e=urn:", f"@{tmp_path}/change.ru").exit_code == 0
    assert run("--graph", "default", "-", input="DELETE DATA { :a :p :b }").exit_code == 0
    refused = run(load := f"LOAD <{tmp_path.as_uri()}/more.nt>")
    assert refused.exit_code == 1 and "--allow-fetch" in refused.stderr
    assert run("--allow-fetch", load).exit_code == 0
    assert committed(path) == START - {"a p b"} | {"x p y", "m p n"}
