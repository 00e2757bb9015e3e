"""The rdflib store of the first release."""

import subprocess
import sys

import pytest
import rdflib
from rdflib import FOAF, BNode, Literal, URIRef
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.sparql import prepareQuery, prepareUpdate
from rdflib.store import NO_STORE, VALID_STORE

import rdfgrammar
from rdfgrammar.sparql.plugin import RDFGrammarStore

# rdflib deprecates ConjunctiveGraph, and members of Dataset that it uses itself.
pytestmark = pytest.mark.filterwarnings("ignore:.*(Dataset|ConjunctiveGraph):DeprecationWarning")

EX = rdflib.Namespace("http://example.org/")
AB, BC, CD, NEW = ((EX[s], EX.p, EX[o]) for s, o in ("ab", "bc", "cd", "dx"))
DEFAULT_GRAPH = "default_graph" if hasattr(rdflib.Dataset, "default_graph") else "default_context"


@pytest.fixture
def opened():
    graphs = []

    def open_graph(path, kind=rdflib.Graph, **options):
        graphs.append(kind(store="RDFGrammar", **options))
        assert graphs[-1].open(str(path)) == VALID_STORE
        return graphs[-1]

    yield open_graph
    for graph in graphs:
        graph.close()


def committed(path, graph=None):
    with rdfgrammar.open(path) as db:
        return set(db.search("?s ?p ?o", graph=graph).to_rdflib())


def test_a_program_needs_no_other_import(people):
    program = (
        "import rdflib; g = rdflib.Graph(store='RDFGrammar'); g.open('people.rgr'); print(len(g))"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).split() == [b"7"]


def test_the_store_class(graphs):
    assert rdflib.plugin.get("RDFGrammar", rdflib.store.Store) is RDFGrammarStore
    graph = rdflib.Graph(store=RDFGrammarStore())
    graph.open(str(graphs))
    assert set(graph) == {AB, BC, CD}
    graph.close()


def test_create_and_destroy(folder):
    graph = rdflib.Graph(store="RDFGrammar")
    assert graph.open("new.rgr") == NO_STORE
    with pytest.raises(rdfgrammar.StoreError):
        len(graph)
    graph.open("new.rgr", create=True)
    graph.add(AB)
    graph.close()
    graph.open("new.rgr", create=True)
    assert set(graph) == {AB}
    graph.close()
    graph.destroy("new.rgr")
    assert not (folder / "new.rgr").exists()


def test_changes_join_one_transaction(graphs, opened):
    graph = opened(graphs)
    graph.add(NEW)
    graph.addN([(EX.x, EX.p, EX.y, graph)])
    graph.remove((EX.a, None, None))
    graph.parse("people.ttl")
    graph.update("DELETE DATA { ex:b ex:p ex:c }")
    expected = {CD, NEW, (EX.x, EX.p, EX.y), *rdflib.Graph().parse("people.ttl")}
    assert set(graph) == expected
    assert committed(graphs) == {AB, BC, CD}
    graph.commit()
    assert committed(graphs) == expected
    graph.remove((None, None, None))
    graph.rollback()
    assert set(rdflib.Graph() + graph) == expected


def test_one_writer_refresh_and_compact(graphs, opened):
    writer, other = opened(graphs), opened(graphs)
    writer.add(NEW)
    with pytest.raises(rdfgrammar.StoreError):
        other.remove(AB)
    writer.store.compact()
    assert NEW not in other
    other.store.refresh()
    assert NEW in other
    with rdfgrammar.open(graphs) as db:
        assert (len(db), db.info()["logged_changes"]) == (4, 0)


def test_what_is_not_rdf_is_refused(graphs, opened):
    graph = opened(graphs)
    for subject in (Literal("a"), URIRef("relative")):
        with pytest.raises(rdfgrammar.InputError):
            graph.add((subject, EX.p, EX.b))
    graph.parse(data=f"<{EX.d}> <{EX.p}> <{EX.x}> .", format="n3")
    assert NEW in graph
    with pytest.raises(rdfgrammar.InputError):
        graph.parse(data=f"?x <{EX.p}> <{EX.x}> .", format="n3")


def test_changes_during_an_iteration(graphs, opened):
    graph = opened(graphs)
    for s, p, o in graph:
        graph.add((o, p, s))
    assert len(graph) == 6


@pytest.mark.parametrize(
    ("kind", "options", "reads", "home"),
    [
        (rdflib.Graph, {}, {AB, BC, CD}, "default"),
        (rdflib.ConjunctiveGraph, {}, {AB, BC, CD}, "default"),
        (rdflib.Graph, {"identifier": EX.h}, {CD}, "ex:h"),
        (rdflib.Dataset, {}, {AB}, "default"),
        (rdflib.Dataset, {"default_union": True}, {AB, BC, CD}, "default"),
    ],
)
def test_which_graph(graphs, opened, kind, options, reads, home):
    graph = opened(graphs, kind, **options)
    assert set(graph.triples((None, None, None))) == reads
    assert set(graph.query("SELECT ?s ?p ?o { ?s ?p ?o }")) == reads
    graph.add(NEW)
    graph.update("INSERT DATA { ex:x ex:p ex:y }")
    graph.commit()
    assert {NEW, (EX.x, EX.p, EX.y)} <= committed(graphs, home)


def test_dataset(graphs, opened):
    dataset = opened(graphs, rdflib.Dataset)
    assert (len(dataset), len(list(dataset.quads()))) == (3, 4)
    assert set(dataset.graph(EX.g)) == {AB, BC}
    dataset.parse(data=f"<{EX.d}> <{EX.p}> <{EX.x}> .\n", format="nquads")
    assert set(getattr(dataset, DEFAULT_GRAPH)) == {AB, NEW}
    dataset.remove(AB)
    assert set(dataset.graph(EX.g)) == {BC}
    anonymous = dataset.graph(BNode())
    anonymous.add(AB)
    assert (set(anonymous), set(getattr(dataset, DEFAULT_GRAPH))) == ({AB}, {NEW})


def test_default_context(graphs, opened):
    first = opened(graphs, rdflib.ConjunctiveGraph)
    second = rdflib.ConjunctiveGraph(first.store, identifier=DATASET_DEFAULT_GRAPH_ID)
    assert set(first.default_context) == set(second.default_context) == {AB}


def test_prefixes(graphs, opened):
    graph = opened(graphs)
    assert dict(graph.namespaces())["ex"] == URIRef(EX)
    graph.bind("mine", "urn:mine:")
    graph.parse(data="@prefix found: <urn:found:> . found:a found:b found:c .", format="turtle")
    graph.commit()
    with rdfgrammar.open(graphs) as db:
        assert (db.prefixes["mine"], db.prefixes["found"]) == ("urn:mine:", "urn:found:")
    assert not graph.query("ASK { ?s wdt:P31 ?o }").askAnswer


def test_terms(graphs, opened):
    graph, node = opened(graphs), BNode("mine")
    padded = Literal("01", datatype=rdflib.XSD.int, normalize=False)
    for term in (
        padded,
        Literal("a"),
        Literal("a", datatype=rdflib.XSD.string),
        Literal("b", lang="EN"),
    ):
        graph.add((node, EX.p, term))
    graph.store.compact()
    found = {term.n3() for term in opened(graphs).objects(node, EX.p)}
    assert found == {padded.n3(), '"a"', '"b"@en'}


def test_queries(people, opened):
    graph = opened(people)
    text = "SELECT ?o { ?s f:knows+ ?o }"
    for query in (text, prepareQuery(text, initNs={"f": FOAF})):
        rows = graph.query(query, initNs={"f": FOAF}, initBindings={"s": EX.a}, timeout=60)
        assert sorted(row.o for row in rows) == [EX.b, EX.c]
    assert graph.query("ASK { <a> foaf:knows <b> }", base=str(EX)).askAnswer
    made = graph.query("CONSTRUCT { ?s ex:p ?o } { ?s foaf:knows ?o }").graph
    assert set(made) == {AB, BC}


def test_updates(graphs, opened):
    graph = opened(graphs)
    text = "DELETE { ?s my:p ?o } WHERE { ?s my:p ?o }"
    graph.update(text, initNs={"my": EX}, initBindings={"s": EX.a}, timeout=60)
    graph.update(prepareUpdate(text, initNs={"my": EX}), initBindings={"s": EX.b})
    graph.update("INSERT DATA { <d> <p> <x> }", base=str(EX))
    with pytest.raises(rdfgrammar.Error):
        graph.update("DELETE DATA { ex:c ex:p ex:d } ; DROP GRAPH ex:absent")
    assert set(graph) == {CD, NEW}


def test_timeout(ring, opened):
    endless = "SELECT * { ?s ex:p+ ?o FILTER(STRLEN(CONCAT(STR(?s), STR(?o))) = 1) }"
    with pytest.raises(rdfgrammar.QueryTimeout):
        list(opened(ring).query(endless, timeout=0.05))


def test_allow_fetch(folder, graphs, opened):
    graph, text = opened(graphs), f"LOAD <{(folder / 'people.ttl').as_uri()}>"
    with pytest.raises(rdfgrammar.Error):
        graph.update(text)
    graph.store.allow_fetch = True
    graph.update(text)
    assert len(graph) == 10


def test_path_objects(people, opened):
    assert set(opened(people).objects(EX.a, FOAF.knows * "+")) == {EX.b, EX.c}
    graph = rdfgrammar.Graph()
    assert isinstance(graph, rdflib.Graph)
    graph.open(str(people))
    assert sorted(graph.objects(EX.a, FOAF.knows * "+")) == [EX.b, EX.c]
    assert list(graph.objects(EX.a, FOAF.knows | FOAF.knows)) == [EX.b]
    graph.close()


def test_pyshacl(people, opened):
    pyshacl = pytest.importorskip("pyshacl")
    shapes = """
        @prefix sh: <http://www.w3.org/ns/shacl#> . @prefix foaf: <http://xmlns.com/foaf/0.1/> .
        [] sh:targetObjectsOf foaf:knows ; sh:property [ sh:path foaf:name ; sh:minCount 1 ] .
    """
    conforms, report, _ = pyshacl.validate(
        opened(people), shacl_graph=rdflib.Graph().parse(data=shapes, format="turtle")
    )
    assert not conforms
    assert list(report.objects(None, rdflib.SH.focusNode)) == [EX.c]
