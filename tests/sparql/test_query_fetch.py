"""SERVICE and FROM, against a server on loopback and files of our own."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import pytest

from rdfgrammar import QueryError, QueryTimeout
from tests.support.stores import store_of


class Endpoint(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.server.asked += form["query"]
        if self.path == "/silent":
            self.server.finished.wait(30)
            return
        rows = [
            {"o": {"type": "uri", "value": f"urn:{name}"}, "n": {"type": "literal", "value": name}}
            for name in "bc"
        ]
        if self.path == "/terms":
            text = {"type": "literal", "value": "x", "xml:lang": "he", "its:dir": "rtl"}
            parts = {"subject": rows[0]["o"], "predicate": rows[1]["o"], "object": text}
            rows = [{"o": {"type": "triple", "value": parts}}]
        self.send_response(200)
        self.end_headers()
        answer = {"results": {"bindings": rows}} if self.path in ("/sparql", "/terms") else []
        self.wfile.write(json.dumps(answer).encode())

    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(200)
        self.send_header("Content-Type", "text/turtle")
        self.end_headers()
        self.wfile.write(b"<urn:far> <urn:p> 1 .")

    def log_message(self, *details):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Endpoint) as server:
        server.asked, server.finished = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.finished.set()
        server.shutdown()


@pytest.fixture
def db(tmp_path):
    return store_of([("<urn:a>", "<urn:p>", "<urn:b>")], tmp_path / "a.rgr")


def test_service_is_refused_until_allowed(db, server):
    text = f"SELECT ?n {{ ?s <urn:p> ?o SERVICE <{server.url}/sparql> {{ ?o foaf:name ?n }} }}"
    with pytest.raises(QueryError, match=r"--allow-fetch.*allow_fetch=True"):
        db.query(text)
    assert list(db.query(text.replace("SERVICE", "SERVICE SILENT"))) == [(None,)]
    assert server.asked == []
    assert list(db.query(text, allow_fetch=True)) == [('"b"',)]
    assert server.asked == [
        "PREFIX foaf: <http://xmlns.com/foaf/0.1/>\nSELECT * WHERE { ?o foaf:name ?n }"
    ]


def test_a_service_can_answer_with_a_triple_term(db, server):
    text = f"SELECT ?o {{ SERVICE <{server.url}/terms> {{ ?s ?p ?o }} }}"
    assert list(db.query(text, allow_fetch=True)) == [('<<( <urn:b> <urn:c> "x"@he--rtl )>>',)]


def test_each_service_gets_its_own_pattern(db, server):
    services = "SERVICE ?e { ?o ?p 1 } SERVICE ?e { ?o ?p 2 }"
    text = f"SELECT * {{ VALUES ?e {{ <{server.url}/sparql> }} {services} }}"
    assert db.query(text, allow_fetch=True).count() == 2
    assert server.asked == [f"SELECT * WHERE {{ ?o ?p {n} }}" for n in (1, 2)]


def test_a_service_that_fails(db, server):
    with pytest.raises(QueryError, match="did not answer with SPARQL results"):
        db.query(f"ASK {{ SERVICE <{server.url}/other> {{}} }}", allow_fetch=True).exists()
    silent = f"ASK {{ SERVICE <{server.url}/silent> {{}} }}"
    with pytest.raises(QueryTimeout):
        db.query(silent, allow_fetch=True, timeout=0.2).exists()


def test_from_reads_nothing_until_allowed(db, server, tmp_path):
    (file := tmp_path / "near.ttl").write_text("<urn:near> <urn:p> 1 .")
    text = f"SELECT ?s FROM <{server.url}/data> FROM <{file.as_uri()}> {{ ?s ?p ?o }}"
    assert list(db.query(text)) == server.asked == []
    assert sorted(db.query(text, allow_fetch=True)) == [("<urn:far>",), ("<urn:near>",)]
    assert len(db) == 1
