"""The W3C's SPARQL 1.1 Protocol and Graph Store Protocol tests, against a real server."""

import io
from http import HTTPStatus

import pytest
import rdflib
from rdflib.query import Result

from tests.support.isomorphism import same_graph
from tests.support.server import BEARER, serving
from tests.support.stores import store_of

MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
HT = rdflib.Namespace("http://www.w3.org/2011/http#")
CNT = rdflib.Namespace("http://www.w3.org/2011/content#")
UT = rdflib.Namespace("http://www.w3.org/2009/sparql/tests/test-update#")


def message(manifest, node):
    """The headers and the body of a request or a response."""
    value = manifest.value
    headers = {
        str(value(header, HT.fieldName)): str(value(header, HT.fieldValue))
        for header in manifest.items(value(node, HT.headers) or rdflib.RDF.nil)
    }
    body = value(node, HT.body)
    return headers, body and value(body, CNT.chars).encode(str(value(body, CNT.characterEncoding)))


def replay(server, manifest, request):
    value, (headers, content) = manifest.value, message(manifest, request)
    method, target = (str(value(request, key)) for key in (HT.methodName, HT.absolutePath))
    reply, expected = (
        server.request(method, target, content, headers | BEARER),
        value(request, HT.resp),
    )

    statuses = [status[-3:] for status in manifest.objects(expected, MF.expectedStatus)]
    assert f"{reply.status // 100}xx" in statuses, reply.text
    # A refusal for want of the token would pass the negative tests for the wrong reason.
    assert reply.status not in (401, 403)
    kind, media_type = value(expected, MF.expectedFormat), reply.headers.get_content_type()
    if str(kind) == "RDF":
        rdflib.Graph().parse(data=reply.body, format=media_type)
    elif kind:
        result = Result.parse(io.BytesIO(reply.body), content_type=media_type)
        assert result.type == {"boolean": "ASK", "tabular": "SELECT"}[str(kind)]
        if (answer := value(expected, MF.expectedBoolean)) is not None:
            assert result.askAnswer is answer.toPython()


def test_protocol(shared, tmp_path, subtests):
    folder = shared / "w3c/sparql/sparql11/protocol"
    if not folder.is_dir():
        pytest.skip("the test data has no protocol suite")
    manifest = rdflib.Graph().parse(folder / "manifest.ttl")
    [entries] = manifest.objects(None, MF.entries)
    tests = list(manifest.items(entries))
    assert len(tests) == 34
    store_of([], tmp_path / "s.rgr").close()
    with serving(tmp_path / "s.rgr", "--allow-update") as server:
        for test in tests:
            setup = ["DROP ALL"]
            for data in manifest.objects(test, UT.graphData):
                name = manifest.value(data, rdflib.RDFS.label)
                text = (folder / manifest.value(data, UT.graph).rpartition("/")[2]).read_text()
                setup.append(f"INSERT DATA {{ GRAPH <{name}> {{ {text} }} }}")
            assert server.update(";".join(setup)).status == 204
            with subtests.test(test.fragment):
                action = manifest.value(test, MF.action)
                requests = list(manifest.items(manifest.value(action, HT.requests)))
                assert requests
                for request in requests:
                    replay(server, manifest, request)


def replay_on_graphs(server, manifest, requests):
    value, templates = manifest.value, {"/gsp": "/store"}
    for request in requests:
        target, (headers, body) = str(value(request, HT.absolutePath)), message(manifest, request)
        for template, meaning in templates.items():
            target = target.replace(template, meaning, 1)
        reply = server.request(str(value(request, HT.methodName)), target, body, headers | BEARER)
        expected = value(request, HT.resp)
        statuses = [status.fragment for status in manifest.objects(expected, MF.expectedStatus)]
        assert HTTPStatus(reply.status).phrase.replace(" ", "") in statuses, reply.text
        if template := value(expected, MF.expectedLocation):
            templates[str(template)] = reply.headers["Location"]
        headers, body = message(manifest, expected)
        assert {name: reply.headers[name] for name in headers} == headers
        if body:
            graphs = (rdflib.Graph().parse(data=text, format="ttl") for text in (body, reply.body))
            assert same_graph(*(graph.serialize(format="nt", encoding="utf-8") for graph in graphs))


def test_graph_store_protocol(shared, tmp_path, subtests):
    folder = shared / "w3c/sparql/sparql11/graph-store-protocol"
    if not folder.is_dir():
        pytest.skip("the test data has no Graph Store Protocol suite")
    manifest = rdflib.Graph()
    for name in ("manifest-direct.ttl", "manifest-indirect.ttl"):
        manifest.parse(folder / name)
    # One test is defined, but missing from its manifest's list.
    tests = sorted(manifest.subjects(rdflib.RDF.type, MF.GraphStoreProtocolTest))
    assert len(tests) == 14
    store_of([], tmp_path / "s.rgr").close()
    with serving(tmp_path / "s.rgr", "--allow-update") as server:
        for test in tests:
            assert server.update("DROP ALL").status == 204
            with subtests.test(test.fragment):
                action = manifest.value(test, MF.action)
                requests = list(manifest.items(manifest.value(action, HT.requests)))
                assert requests
                replay_on_graphs(server, manifest, requests)
