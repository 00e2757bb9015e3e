"""The W3C SPARQL 1.1 and 1.2 Update suites: evaluation and syntax."""

import io

import pyoxigraph
import pytest

import rdfgrammar
from rdfgrammar.sparql.syntax.parser import parse_update
from tests.support.isomorphism import same_graph
from tests.support.manifests import MF, UT, read_manifest
from tests.support.stores import dumped

LABEL = "http://www.w3.org/2000/01/rdf-schema#label"


@pytest.fixture(scope="module")
def entries(shared):
    older = read_manifest(shared / "w3c/sparql/sparql11/manifest-sparql11-update.ttl")
    newer = read_manifest(shared / "w3c/sparql/sparql12/manifest.ttl")
    return older + [entry for entry in newer if "Update" in entry.kind]


def nquads(state):
    parts = [(path, None) for path in state.paths(UT + "data")]
    for graph in state.all(UT + "graphData"):
        parts.append((graph.path(UT + "graph"), pyoxigraph.NamedNode(graph.values(LABEL)[0])))
    quads = [
        pyoxigraph.Quad(*quad.triple, name or quad.graph_name)
        for path, name in parts
        for quad in pyoxigraph.parse(path=path, base_iri=path.as_uri(), rename_blank_nodes=True)
    ]
    return pyoxigraph.serialize(quads, format=pyoxigraph.RdfFormat.N_QUADS)


def test_evaluation(entries, tmp_path):
    tests, failed = [entry for entry in entries if entry.kind == "UpdateEvaluationTest"], []
    for number, entry in enumerate(tests):
        [before], [after] = entry.all(MF + "action"), entry.all(MF + "result")
        store, request = tmp_path / f"{number}.rgr", before.path(UT + "request")
        rdfgrammar.load(io.BytesIO(nquads(before)), store, format="nquads")
        try:
            with rdfgrammar.open(store) as db:
                db.update(request.read_text("utf-8"), base=request.as_uri(), graph="default")
        except rdfgrammar.Error as error:
            failed.append((entry.name, str(error)))
        if not same_graph(dumped(rdfgrammar.open(store)), nquads(after)):
            failed.append((entry.name, "wrong data"))
    assert failed == [] and len(tests) == 97


def test_syntax(entries):
    tests, failed = [entry for entry in entries if "Syntax" in entry.kind], []
    for entry in tests:
        request = entry.path(MF + "action")
        try:
            parse_update(request.read_text("utf-8"), {}, request.as_uri())
            accepted = True
        except rdfgrammar.QueryError:
            accepted = False
        if accepted != entry.kind.startswith("Positive"):
            failed.append(request.name)
    assert failed == [] and len(tests) == 83
