import io
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
import rdflib
from rdflib import XSD, BNode, ConjunctiveGraph, Dataset, Graph, Literal, Namespace, URIRef
from rdflib.compare import isomorphic
from rdflib.paths import NegatedPath
from rdflib.plugins.sparql import prepareQuery, prepareUpdate
from rdflib.store import NO_STORE, VALID_STORE, TripleAddedEvent

import rdfgrammar
from rdfgrammar import InputError, QueryError, StoreError
from rdfgrammar.plugin import terms
from rdfgrammar.plugin.write_buffer import Buffer
from rdfgrammar.rdf.rdflib_terms import to_rdflib
from tests.support.rdflib_datasets import default_graph
from tests.support.stores import dumped

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

EX = Namespace("http://example.org/")
NEW = (EX.x, EX.p, EX.y)


def column(result):
    return sorted(row[0] for row in result)


def test_a_plain_graph_reads_the_union_and_writes_the_default_graph(opened):
    graph = opened()
    assert len(graph) == len(set(graph)) == 4
    graph.add(NEW).remove((EX.a, EX.p, EX.b))
    assert NEW in graph and (EX.a, EX.p, EX.b) not in graph
    graph.close()
    dataset = opened(Dataset)
    assert NEW in default_graph(dataset) and NEW in opened()
    assert set(dataset.graph(EX.g)) == set(opened(identifier=EX.g)) == {(EX.b, EX.p, EX.c)}
    assert len(list(dataset.graphs())) == 2


@pytest.mark.parametrize(("union", "count"), [(False, 2), (True, 3)])
def test_a_dataset_follows_its_default_union(opened, union, count):
    dataset = opened(Dataset, default_union=union)
    assert len(list(dataset.triples((None, EX.p, None)))) == count
    assert len(dataset.query("SELECT * { ?s ex:p ?o }")) == count
    assert column(dataset.query("SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }")) == [EX.g]
    assert len(dataset.graph(EX.g).query("SELECT * { ?s ?p ?o }")) == 2


def test_create_never_wipes_and_destroy_deletes_only_stores(path, tmp_path):
    graph, other = Graph(store="RDFGrammar"), tmp_path / "other"
    assert graph.open(path, create=True) == VALID_STORE and len(graph) == 4
    graph.add(NEW).destroy(path)
    assert not path.exists() and graph.open(path) == NO_STORE
    with pytest.raises(StoreError, match=r"no store at .*create=True"):
        len(graph)
    other.write_text("notes")
    for refused in (graph.destroy, lambda name: graph.open(name, create=True)):
        with pytest.raises(StoreError):
            refused(other)
    assert other.read_text() == "notes"
    assert graph.open(path, create=True) == VALID_STORE and len(graph) == 0


@pytest.mark.parametrize(
    "use", [len, list, lambda g: g.add(NEW), lambda g: g.query("ASK {}"), lambda g: g.commit()]
)
def test_use_before_open_or_after_close_is_an_error(opened, use):
    with pytest.raises(StoreError, match="not open"):
        use(Graph(store="RDFGrammar"))
    graph = opened()
    graph.close()
    with pytest.raises(StoreError, match="closed"):
        use(graph)


@pytest.fixture(params=["read-only", "locked"])
def unwritable(request, opened, monkeypatch):
    def refuse(path, flags, *mode, open=os.open):
        if flags & os.O_ACCMODE != os.O_RDONLY:
            raise PermissionError(13, "Permission denied")
        return open(path, flags, *mode)

    # Permission bits do not bind the superuser.
    if request.param == "read-only":
        monkeypatch.setattr(os, "open", refuse)
        yield
    else:
        writer = opened().add(NEW)
        yield
        writer.rollback()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("kind", [Graph, Dataset])
def test_reading_needs_no_lock_and_changes_nothing(path, opened, unwritable, kind):
    before, graph = path.read_bytes(), opened(kind)
    graph.qname("http://example.org/unbound/name")
    assert "ex:a" in graph.serialize() and graph.query("ASK { ex:a ex:p+ ex:b }")
    assert kind is Graph or len(graph.graph(EX.g)) == len(list(graph.graphs())) == 2
    graph.commit().close()
    assert path.read_bytes() == before


def test_a_store_that_cannot_be_written_says_so_at_once(opened, unwritable):
    graph = opened()
    for change in (graph.add, graph.remove, lambda _: graph.update("CLEAR ALL")):
        with pytest.raises(StoreError, match="cannot write"):
            change(NEW)
    graph.bind("e", EX)
    assert NEW not in graph and graph.query("ASK { e:a e:p e:b }")
    with pytest.warns(UserWarning, match="not saved"):
        graph.close()


@pytest.mark.parametrize(
    "triple",
    [
        (Literal("a"), EX.p, EX.o),
        (EX.s, BNode(), EX.o),
        (EX.s, EX.p, rdflib.Variable("v")),
        (EX.s, EX.p, URIRef("relative")),
        (EX.s, EX.p, URIRef("urn:a b")),
        (EX.s, EX.p, Literal("\ud800")),
    ],
)
def test_what_is_not_rdf_is_refused_and_costs_no_other_change(opened, triple):
    graph = opened().add(NEW)
    with pytest.raises(InputError):
        graph.add(triple)
    assert triple not in graph
    graph.remove(triple).close()
    assert len(opened()) == 5


def test_terms_come_back_as_they_went_in(opened):
    forms = [("01", XSD.int), ("1.23456789012", XSD.double), ("yes", XSD.boolean)]
    terms = [Literal(text, datatype=kind, normalize=False) for text, kind in forms]
    terms += [Literal(0), Literal(False), Literal(""), Literal("a\0\n"), BNode(), BNode("a b")]
    graph = opened()
    graph += [(EX[f"s{at}"], EX.r, term) for at, term in enumerate(terms)]
    for step in (lambda: None, graph.commit, graph.store.compact):
        step()
        for at, term in enumerate(terms):
            assert graph.value(EX[f"s{at}"], EX.r) == term
            assert list(graph.subjects(EX.r, term)) == [EX[f"s{at}"]]
    assert {row.o for row in opened().query("SELECT ?o { ?s ex:r ?o }")} == set(terms)


def test_a_loaded_blank_node_works_in_the_next_lookup(opened):
    graph = opened()
    [blank] = set(graph.objects(EX.a, EX.p)) - {EX.b}
    assert isinstance(blank, BNode) and graph.value(blank, EX.q) == Literal(0)
    assert column(graph.query("SELECT ?n { ?s ex:q ?n }", initBindings={"s": blank})) == [
        Literal(0)
    ]


@pytest.mark.parametrize("seed", range(20))
def test_prefixes_are_bound_as_on_the_memory_store(tmp_path, seed):
    graph, memory, rng = Graph(store="RDFGrammar"), Graph(), random.Random(seed)
    graph.open(str(tmp_path / "new.rgr"), create=True)
    names, namespaces = ["foaf", "foaf1", "old", "owl", "ns1"], [rdflib.FOAF, rdflib.OWL, EX]
    calls = [("foaf", EX, True), ("old", rdflib.FOAF, False), ("foaf", rdflib.FOAF, False)]
    calls = calls * (seed == 0) + [
        (rng.choice(names), rng.choice(namespaces), rng.random() < 0.5) for _ in range(12)
    ]
    for name, namespace, replace in calls:
        for each in (graph, memory):
            each.bind(name, namespace, replace=replace)
        assert dict(graph.namespaces()) == dict(memory.namespaces())
    graph.close()


def test_the_files_prefixes_win_and_only_the_programs_are_saved(path, opened):
    graph = opened()
    assert graph.qname("http://purl.org/dc/terms/title") == "dct:title"
    assert str(dict(graph.namespaces())["schema"]) == "http://schema.org/"
    graph.parse(data="@prefix dcterms: <http://purl.org/dc/terms/> .")
    graph.bind("e", "urn:e:")
    graph.bind("x", EX)
    assert graph.query("ASK { x:a x:p x:b }")
    graph.close()
    graph = opened()
    graph.bind("dropped", "urn:dropped:")
    graph.rollback().close()
    assert set(Buffer(str(path)).session.working.prefixes) == {"dct", "schema", "e", "x"}


@pytest.mark.parametrize("kind", [Graph, ConjunctiveGraph, Dataset])
@pytest.mark.parametrize("syntax", ["nquads", "trig", "json-ld", "hext"])
def test_parsing_quads_adds_them_and_keeps_what_was_there(opened, kind, syntax):
    source = Dataset().add(NEW).add((EX.x, EX.q, EX.z, EX.h))
    graph = opened(kind)
    graph.parse(data=source.serialize(format=syntax), format=syntax)
    graph.close()
    dataset = opened(Dataset)
    assert len(dataset) == 6 and len(default_graph(dataset)) == 4 and len(dataset.graph(EX.h)) == 1


@pytest.mark.parametrize("kind", [Graph, Dataset])
@pytest.mark.parametrize(
    ("syntax", "text"),
    [("nquads", "<urn:s> <urn:p> <urn:o> _:g ."), ("trig", "[] { <urn:s> <urn:p> <urn:o> }")],
)
def test_a_blank_graph_name_in_a_file_stays_a_name(opened, kind, syntax, text):
    opened(kind).parse(data=text, format=syntax).close()
    dataset = opened(Dataset)
    [(*_, name)] = dataset.quads((URIRef("urn:s"), None, None))
    assert isinstance(name, BNode) and len(dataset.graph(name)) == 1


@pytest.mark.parametrize("syntax", ["turtle", "nt", "xml", "json-ld"])
def test_serializing_and_parsing_back(opened, tmp_path, syntax):
    graph, copy = opened(), Graph(store="RDFGrammar")
    copy.open(tmp_path / "copy.rgr", create=True)
    assert isomorphic(copy.parse(data=graph.serialize(format=syntax), format=syntax), graph)
    copy.close()


def test_load_takes_a_stored_dataset(opened, path, tmp_path):
    rdfgrammar.load(opened(Dataset), tmp_path / "copy.rgr")
    assert len(dumped(rdfgrammar.open(tmp_path / "copy.rgr")).splitlines()) == 5


def test_changing_while_iterating_sees_the_state_at_the_start(opened):
    graph = opened()
    graph += [(EX[f"n{n}"], EX.r, Literal(n)) for n in range(3000)]
    graph.commit().add((EX.last, EX.r, Literal(3000)))
    for subject, number in graph.subject_objects(EX.r):
        graph.set((subject, EX.r, Literal(number.toPython() + 1)))
    assert sorted(n.toPython() for n in graph.objects(None, EX.r)) == list(range(1, 3002))


def test_single_changes_and_lookups_do_not_each_make_a_snapshot(opened):
    graph = opened()
    for n in range(50):
        graph.set((EX.a, EX.r, Literal(n)))
        assert graph.value(EX.a, EX.r) == Literal(n)
    assert len(graph.store.view(graph).snapshot.history) == 1


def test_others_see_only_what_is_committed(opened):
    writer, reader = opened().add(NEW), opened()
    assert writer.query("ASK { ex:x ex:p ex:y }") and not reader.store.refresh()
    writer.commit()
    assert NEW not in reader and reader.store.refresh() and NEW in reader


def test_prepared_queries_bindings_namespaces_and_base(opened):
    graph = opened()
    prepared = prepareQuery("SELECT ?o { ?s e:p+ ?o FILTER isIRI(?o) }", initNs={"e": EX})
    assert column(graph.query(prepared, initBindings={"s": EX.a})) == [EX.b, EX.c]
    assert column(graph.query(prepared, initBindings={"s": EX.b})) == [EX.c]
    assert graph.query("ASK { <a> z:p <b> }", initNs={"z": EX}, base=str(EX))
    assert set(graph.query("CONSTRUCT WHERE { ex:b ?p ?o }")) == {(EX.b, EX.p, EX.c)}
    update = prepareUpdate("INSERT { ?s e:r ?o } WHERE { ?s e:p ?o }", initNs={"e": EX})
    graph.update(update, initBindings={"s": EX.b})
    graph.update("INSERT DATA { <x> z:r <y> }", initNs={"z": EX}, base=str(EX))
    assert set(graph.subject_objects(EX.r)) == {(EX.b, EX.c), (EX.x, EX.y)}


def test_a_result_works_as_rdflibs_own(opened):
    graph = opened().add((EX.a, EX.q, Literal("x", lang="en"))).add((EX.c, EX.q, Literal("")))
    text = "SELECT ?s ?n { ?s ?p ?o OPTIONAL { ?s ex:q ?n } FILTER isIRI(?s) } ORDER BY ?s"
    ours, theirs = graph.query(text), (graph + Graph()).query(text)
    first = next(iter(ours))
    assert first.s == first["s"] == first[0] == EX.a and first.n.language == "en"
    assert ours and list(ours) == list(theirs) and len(ours) == len(theirs) == 5
    assert [row.asdict() for row in ours] == [row.asdict() for row in theirs]
    assert ours.bindings[0]["s"] == EX.a and ours.bindings[3].get("n") is None
    for syntax in ("json", "xml", "csv", "txt"):
        assert ours.serialize(format=syntax) == theirs.serialize(format=syntax)
    assert list(ours) == list(theirs) and not graph.query("SELECT * { ?s ex:none ?o }")


def test_a_timeout_never_passes_for_the_end_of_the_rows(opened):
    result = opened().query("SELECT * { ?s ?p ?o }", timeout=1e-9)
    for use in (list, len):
        with pytest.raises(rdfgrammar.QueryTimeout):
            use(result)


@pytest.mark.parametrize("text", ["<urn:a>", '""', '"a"', '"@a>"@en-gb', '"\\""', '"1"^^<urn:t>'])
def test_the_quick_conversion_makes_the_same_terms(text):
    quick, plain = terms.term(text), to_rdflib(text)
    assert type(quick) is type(plain) and quick == plain and hash(quick) == hash(plain)
    for slot in type(plain).__slots__:
        assert getattr(quick, slot) == getattr(plain, slot)


def test_a_failed_update_is_undone_alone(opened):
    graph = opened()
    with pytest.raises(QueryError):
        graph.update("CLEAR ALL; DROP GRAPH ex:none")
    opened().add(NEW).rollback()  # The lock is free again.
    graph.add(NEW)
    with pytest.raises(QueryError, match=r"store\.allow_fetch"):
        graph.update("CLEAR ALL; LOAD <file:///none.ttl>")
    assert len(graph) == 5
    graph.update("CLEAR ALL")
    assert len(graph) == 0 and len(graph.rollback()) == 4


def test_subscribers_hear_of_added_triples(opened):
    graph, heard = opened(), []
    graph.store.dispatcher.subscribe(TripleAddedEvent, lambda event: heard.append(event.triple))
    graph.add(NEW).remove(NEW)
    assert heard == [NEW]


@pytest.mark.parametrize(
    "steps", [EX.p * "+", EX.p * "*", ~EX.p / EX.p, (EX.p | EX.q) * "?", NegatedPath(EX.p)], ids=str
)
def test_path_objects_give_rdflibs_pairs_once_each(opened, monkeypatch, steps):
    graph = opened(rdfgrammar.Graph).add((EX.c, EX.p, EX.a))
    memory = graph + Graph()
    monkeypatch.setattr(type(graph.store), "triples", None)
    ends = [None, EX.a, EX.c, EX.absent]
    for pattern in [(s, steps, o) for s in ends for o in ends] + [(None, steps, Literal(0))]:
        found = list(graph.triples(pattern))
        assert len(found) == len(set(found))
        # rdflib mistakes a falsy end, and not alike in each release, so it is asked without one.
        asked = memory.triples((pattern[0], steps, pattern[2] or None))
        wanted = {t for t in asked if pattern[2] is None or t[2] == pattern[2]}
        assert set(found) == wanted


def test_a_path_object_follows_a_chain_too_long_for_recursion(tmp_path):
    lines = "".join(f"<urn:{n}> <urn:p> <urn:{n + 1}> .\n" for n in range(5000))
    rdfgrammar.load(io.BytesIO(lines.encode()), tmp_path / "chain.rgr")
    graph = rdfgrammar.Graph()
    graph.open(tmp_path / "chain.rgr")
    assert len(list(graph.objects(URIRef("urn:0"), URIRef("urn:p") * "+"))) == 5000


def test_other_stores_are_treated_as_before(path):
    program = f"""
import rdflib, rdflib.plugins.sparql as sparql
def behaviour():
    rows = rdflib.Graph().query('SELECT (01 AS ?n) ("a\\tb" AS ?t) {{}}')
    return list(rows), dict(sparql.CUSTOM_EVALS), rdflib.NORMALIZE_LITERALS
before = behaviour()
graph = rdflib.Graph(store="RDFGrammar")
graph.open({str(path)!r})
graph.update("INSERT DATA {{ ex:a ex:p 01 }}")
assert len(graph.query("SELECT * {{ ?s ?p ?o }}")) == 5 and behaviour() == before
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_pyshacl_runs_unchanged():
    pytest.importorskip("pyshacl")
    example = Path(__file__).parents[2] / "examples" / "validate.py"
    done = subprocess.run([sys.executable, example], capture_output=True, text=True)
    assert done.stdout == "Conforms: False\n  Erin is known to nobody\nConforms: True\n", (
        done.stderr
    )


@pytest.mark.parametrize("name", [None, rdflib.graph.DATASET_DEFAULT_GRAPH_ID])
@pytest.mark.parametrize("format", ["trig", "nquads", "trix"])
def test_a_conjunctive_graph_keeps_graphs_apart(opened, format, name):
    graph = opened(ConjunctiveGraph, identifier=name)
    copy = Dataset()
    copy.parse(data=graph.serialize(format=format), format=format)
    assert len(copy.graph(EX.g)) == 2
    assert sorted(len(each) for each in copy.graphs() if each) == [2, 3]


def test_the_default_context_of_a_conjunctive_graph_is_the_default_graph(opened):
    graph = opened(ConjunctiveGraph)
    default = graph.default_context
    assert (len(graph), len(default)) == (4, 3)
    assert set(graph.contexts()) == {default, graph.get_context(EX.g)}
    graph.parse(data="<urn:a> <urn:b> <urn:c> .", format="nquads")
    assert len(default) == 4
    graph.remove_context(default)
    graph.add(NEW).close()
    dataset = opened(Dataset)
    assert (set(default_graph(dataset)), len(dataset.graph(EX.g))) == ({NEW}, 2)
    assert len(list(dataset.graphs())) == 2


@pytest.mark.parametrize("kind", [Graph, ConjunctiveGraph, Dataset])
def test_n3_is_parsed_unless_it_has_a_formula(opened, kind):
    graph = opened(kind)
    graph.parse(data=f"@prefix : <{EX}> . :y is :p of :x .", format="n3")
    assert NEW in graph and len(graph) == 5
    for text in ("{ <urn:a> <urn:b> <urn:c> } => <urn:d> .", "<urn:a> <urn:b> {} ."):
        with pytest.raises(InputError, match=r"N3 formula|not an IRI"):
            graph.parse(data=text, format="n3")
    assert len(graph) == 5 and graph.serialize(format="hext")


def test_the_blank_nodes_of_two_stores_stay_apart(tmp_path):
    graphs = [Graph(store="RDFGrammar") for _ in range(2)]
    for graph, name in zip(graphs, "ab", strict=True):
        text = f"<urn:{name}> <urn:at> [ <urn:in> '{name}' ] ."
        rdfgrammar.load(io.BytesIO(text.encode()), tmp_path / name, format="turtle")
        graph.open(tmp_path / name)
    first, second = graphs
    assert len((first + second).query("SELECT * { ?s <urn:at>/<urn:in> ?o }")) == 2
    first += second
    assert len(first.query("SELECT * { ?s <urn:at>/<urn:in> ?o }")) == 2
    first.close()


@pytest.mark.parametrize("text", ["1.5e3", f'"2020-01-01T00:00:00Z"^^<{XSD.dateTime}>'])
def test_a_request_finds_a_literal_that_rdflibs_parser_rewrote(opened, tmp_path, text):
    triple = f"<urn:a> <urn:p> {text} ."
    rdfgrammar.load(io.BytesIO(triple.encode()), tmp_path / "as-is.rgr", format="turtle")
    loaded = Graph(store="RDFGrammar")
    loaded.open(tmp_path / "as-is.rgr")
    parsed = opened().parse(data=triple, format="turtle")
    assert loaded.value(URIRef("urn:a"), URIRef("urn:p")) not in set(parsed.objects())
    for graph in (loaded, parsed):
        before = len(graph)
        assert graph.query(f"ASK {{ {triple} }}").askAnswer
        assert graph.query(f"ASK {{ VALUES ?o {{ {text} }} ?s ?p ?o }}").askAnswer
        graph.update(f"INSERT DATA {{ {triple} }}")
        assert len(graph) == before
        graph.update(f"DELETE DATA {{ {triple} }}")
        assert len(graph) == before - 1
        graph.close()


def test_a_quoted_triple_is_refused_in_any_graph(opened):
    graph = opened()
    with pytest.raises(InputError, match="N3 formula"):
        graph.store.add(NEW, graph, quoted=True)
    assert NEW not in graph
