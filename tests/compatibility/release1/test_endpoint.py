"""``rdfgrammar serve`` of the first release, always on loopback."""

import io
import json
import re
import shutil
from urllib.parse import urlencode

import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

import rdfgrammar
from tests.support.server import BEARER, TOKEN, serving, until

EX = rdflib.Namespace("http://example.org/")
A, B, C, D, P = (f"<{EX}{name}>" for name in "abcdp")
SUBJECTS = "SELECT ?s { ?s ex:p ?o }"
TSV = {"Accept": "text/tab-separated-values"}
ELSEWHERE = {"Origin": "http://elsewhere.example"}


@pytest.fixture(scope="module")
def server(built):
    """With the default options."""
    with serving(built / "graphs.rgr") as running:
        yield running


@pytest.fixture(scope="module")
def changing(built, tmp_path_factory):
    return shutil.copy(built / "graphs.rgr", tmp_path_factory.mktemp("served"))


@pytest.fixture(scope="module")
def writable(changing):
    options = (
        "--allow-update --host 127.0.0.1 --no-cors --allow-host one.test --allow-host two.test"
    )
    with serving(changing, *options.split()) as running:
        yield running


def column(reply):
    assert reply.status == 200, reply.text
    return sorted(reply.text.splitlines()[1:])


def test_ways_to_ask(server):
    direct = TSV | {"Content-Type": "application/sparql-query"}
    assert column(server.get("/sparql", TSV, query=SUBJECTS)) == [A, B, C]
    assert column(server.post("/sparql", TSV, query=SUBJECTS)) == [A, B, C]
    assert column(server.request("POST", "/sparql", SUBJECTS, direct)) == [A, B, C]
    head = server.request("HEAD", "/sparql?" + urlencode({"query": SUBJECTS}))
    assert (head.status, head.body) == (200, b"")
    assert column(server.query("SELECT (<sparql> AS ?x) {}")) == [f"<{server.endpoint}>"]


def test_datasets(server):
    def ask(text, name, graph):
        return column(server.get("/sparql", TSV, query=text, **{name: graph}))

    assert ask(SUBJECTS, "default-graph-uri", EX.g) == [A, B]
    assert ask(SUBJECTS, "default-graph-uri", "urn:x-rdflib:default") == [A, B, C]
    assert ask("SELECT ?s { GRAPH ?g { ?s ?p ?o } }", "named-graph-uri", EX.h) == [C]


@pytest.mark.parametrize(
    ("accept", "format"),
    [
        (None, "json"),
        ("application/sparql-results+json", "json"),
        ("application/sparql-results+xml", "xml"),
        ("text/tab-separated-values", "tsv"),
        ("text/csv", "csv"),
        ("application/json", "json"),
        ("application/xml", "xml"),
        ("application/json;q=0.1, text/csv;q=0.9", "csv"),
    ],
)
def test_result_formats(server, accept, format):
    reply = server.get("/sparql", accept and {"Accept": accept}, query="SELECT ?o { ex:a ?p ?o }")
    assert reply.headers.get_content_type() in (accept or "application/sparql-results+json")
    assert list(rdflib.query.Result.parse(io.BytesIO(reply.body), format=format)) == [(EX.b,)]


@pytest.mark.parametrize(
    ("accept", "format"),
    [
        (None, "turtle"),
        ("text/turtle", "turtle"),
        ("application/n-triples", "nt"),
        ("application/rdf+xml", "xml"),
        ("application/ld+json", "json-ld"),
        ("application/json", "json-ld"),
        ("application/xml", "xml"),
        ("text/plain", "nt"),
    ],
)
def test_graph_formats_and_service_description(server, accept, format):
    headers = accept and {"Accept": accept}
    reply = server.get("/sparql", headers, query="DESCRIBE ex:a")
    assert reply.headers.get_content_type() == (accept or "text/turtle")
    assert set(rdflib.Graph().parse(data=reply.body, format=format)) == {(EX.a, EX.p, EX.b)}
    description = rdflib.Graph().parse(data=server.get("/sparql", headers).body, format=format)
    endpoint = rdflib.URIRef("http://www.w3.org/ns/sparql-service-description#endpoint")
    assert (None, endpoint, rdflib.URIRef(server.endpoint)) in description


def test_errors(server, writable):
    update = "INSERT DATA { ex:no ex:no ex:no }"
    replies = [
        (400, server.query("SELECT {")),
        (401, writable.update(update, {})),
        (401, writable.update(update, {"Authorization": "Bearer wrong"})),
        (403, server.update(update)),
        (403, writable.update(update, BEARER | ELSEWHERE)),
        (403, writable.update(update, BEARER | {"Sec-Fetch-Site": "cross-site"})),
        (405, server.request("PUT", "/sparql")),
        (405, writable.get("/sparql", BEARER, update=update)),
        (406, server.query(SUBJECTS, accept="image/png")),
        (415, server.request("POST", "/sparql", SUBJECTS, {"Content-Type": "image/png"})),
    ]
    for status, reply in replies:
        assert (reply.status, reply.headers.get_content_type()) == (status, "text/plain")
        assert reply.text.strip()
    assert column(writable.query("SELECT ?o { ex:no ?p ?o }")) == []


def test_who_can_read(server, writable):
    def ask(where, headers):
        return where.get("/sparql", headers, query="ASK {}")

    assert ask(server, ELSEWHERE).headers["Access-Control-Allow-Origin"] in (
        "*",
        *ELSEWHERE.values(),
    )
    assert "Access-Control-Allow-Origin" not in ask(writable, ELSEWHERE).headers
    assert ask(server, {"Host": "localhost"}).status == 200
    for name in ("one.test", "two.test"):
        assert ask(server, {"Host": name}).status == 403
        assert ask(writable, {"Host": name}).status == 200


def test_the_server_fetches_nothing(folder, server, writable):
    url = (folder / "people.ttl").as_uri()
    assert column(server.query(f"SELECT ?s FROM <{url}> {{ ?s ?p ?o }}")) == []
    assert writable.query(f"ASK {{ SERVICE <{server.endpoint}> {{ ?s ?p ?o }} }}").status >= 400
    assert writable.update(f"LOAD <{url}>").status >= 400
    assert writable.update(f"LOAD SILENT <{url}>").status == 204
    assert column(writable.query("SELECT ?s { ?s foaf:knows ?o }")) == []


def test_service_from_python(server, people):
    pattern = f"<{server.endpoint}> {{ ex:c ex:p ?o }}"
    with rdfgrammar.open(people) as db:
        with pytest.raises(rdfgrammar.Error):
            list(db.query(f"SELECT ?o {{ SERVICE {pattern} }}"))
        assert list(db.query(f"SELECT ?o {{ SERVICE SILENT {pattern} }}")) == [(None,)]
        assert list(db.query(f"SELECT ?o {{ SERVICE {pattern} }}", allow_fetch=True)) == [(D,)]


def test_updates(writable, changing):
    direct = BEARER | {"Content-Type": "application/sparql-update"}
    using = "/sparql?" + urlencode({"using-graph-uri": EX.h})
    named = {
        "update": "INSERT { ex:u ex:named ?s } WHERE { GRAPH ?g { ?s ex:p ?o } }",
        "using-named-graph-uri": EX.g,
    }
    replies = [
        writable.update("INSERT DATA { ex:u ex:form ex:a }"),
        writable.request("POST", using, "INSERT { ex:u ex:using ?s } WHERE { ?s ?p ?o }", direct),
        writable.post("/sparql", BEARER, **named),
    ]
    assert [reply.status for reply in replies] == [204] * 3
    with rdfgrammar.open(changing) as db:
        assert sorted(db.path("ex:u ex:form ?o")) == [(A,)]
        assert sorted(db.path("ex:u ex:using ?o")) == [(C,)]
        assert sorted(db.path("ex:u ex:named ?o")) == [(A,), (B,)]


def test_rdflibs_client_with_a_basic_password(writable):
    store = SPARQLUpdateStore(writable.endpoint, writable.endpoint, auth=("any", TOKEN))
    graph = rdflib.Graph(store, identifier=EX.client)
    graph.add((EX.a, EX.sent, EX.b))
    assert list(graph) == [(EX.a, EX.sent, EX.b)]


def test_requests_see_the_latest_commit(writable, changing):
    text = "SELECT ?o { ex:late ex:commit ?o }"
    assert column(writable.query(text)) == []
    with rdfgrammar.open(changing) as db:
        db.update("INSERT DATA { ex:late ex:commit ex:a }")
        assert column(writable.query(text)) == [A]
        db.update("INSERT DATA { ex:late ex:commit ex:b }")
        db.compact()
        assert column(writable.query(text)) == [A, B]


def test_token_file_timeout_and_workers(folder, ring):
    (folder / "token").write_text("token-from-a-file\n")
    options = "--allow-update --token-file token --timeout 1 --workers 1"
    with serving(ring, *options.split()) as server:
        update = "INSERT DATA { ex:a ex:q ex:b }"
        assert server.update(update).status == 401
        assert server.update(update, {"Authorization": "Bearer token-from-a-file"}).status == 204
        endless = "ASK { ?s ex:p+ ?o FILTER(STRLEN(CONCAT(STR(?s), STR(?o))) = 1) }"
        assert server.query(endless).status == 503


def test_a_generated_token_is_printed(graphs):
    with serving(graphs, "--allow-update", token=None) as server:

        def accepted():
            return any(
                server.update("CLEAR ALL", {"Authorization": f"Bearer {word}"}).status == 204
                for word in re.findall(r"[\w-]{16,}", server.log)
            )

        until(accepted)
        assert column(server.query(SUBJECTS)) == []


def test_the_page(server):
    page = server.get("/")
    assert (page.status, page.headers.get_content_type()) == (200, "text/html")


@pytest.mark.parametrize(
    ("name", "parameters", "shown"),
    [
        ("vocabulary", {}, P),
        ("rows", {"query": "ex:a ex:p ?o", "offset": 0, "limit": 10}, B),
        ("count", {"query": "?s ex:p+ ?o"}, "6"),
        ("download", {"query": "ex:a ex:p ?o", "format": "json"}, str(EX.b)),
        ("edges", {"term": B, "direction": "out", "offset": 0, "limit": 10}, C),
        ("edges", {"term": B, "direction": "in"}, A),
        ("edges", {"term": P, "direction": "along"}, D),
        ("witness", {"query": "ex:a ex:p+ ?x", "?x": C}, B),
        ("overview", {}, "triples"),
    ],
)
def test_the_pages_requests(server, name, parameters, shown):
    """The release said that these may change with the page, so their shape is left open."""
    for send in (server.get, server.post):
        reply = send(f"/api/{name}", **parameters)
        assert reply.status == 200
        assert shown in json.dumps(json.loads(reply.body))
