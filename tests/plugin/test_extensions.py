"""What programs build on rdflib's SPARQL: functions, evaluators, prepared requests and errors."""

import io
import pickle
from itertools import count

import pyparsing
import pytest
from rdflib import XSD, BNode, Dataset, Graph, Literal, Namespace, Variable
from rdflib.plugins.sparql import CUSTOM_EVALS, operators, prepareQuery, prepareUpdate
from rdflib.plugins.sparql.algebra import translateUpdate
from rdflib.plugins.sparql.parser import parseUpdate
from rdflib.plugins.sparql.sparql import SPARQLError
from rdflib.query import Result

import rdfgrammar
from rdfgrammar import QueryError

EX = Namespace("http://example.org/")
PREFIXES = f"PREFIX ex: <{EX}> PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX xsd: <{XSD}> "


@pytest.fixture
def register(monkeypatch):
    """Makes a function ``ex:f`` for one test."""
    return lambda f, raw=False: monkeypatch.setitem(operators._CUSTOM_FUNCTIONS, EX.f, (f, raw))


def column(graph, query, **options):
    return [row[0] for row in graph.query(query, **options)]


def test_white_space_after_rdflib_has_read_a_tsv_result(opened):
    assert len(Result.parse(io.StringIO("?x\n1\n"), format="tsv")) == 1
    assert opened().query("ASK\t{\r\n\tex:a ex:p ex:b\r\n}")


@pytest.mark.parametrize("method", ["query", "update"])
def test_a_syntax_error_is_pyparsings_too(opened, method):
    with pytest.raises(pyparsing.ParseException) as caught:
        getattr(opened(), method)("\n SELEC")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, QueryError)
        assert (error.lineno, error.col, error.line) == (2, 2, " SELEC")
        assert str(error).startswith("unexpected word 'SELEC' at line 2, column 2\n")


@pytest.mark.parametrize("kind", [Graph, Dataset])
def test_a_function_sees_the_graph_and_the_solution(opened, register, kind):
    graph = opened(kind)

    def degree(call, ctx):
        assert ctx.graph is ctx.ctx.graph is graph and call.expr == [ctx["o"]]
        return Literal(len(list(ctx.graph.triples((call.expr[0], EX.q, None)))))

    register(degree, raw=True)
    rows = graph.query("SELECT ?o (ex:f(?o) AS ?n) { ex:a ex:p ?o }")
    assert {(type(o) is BNode, n.value) for o, n in rows} == {(True, 1), (False, 0)}
    graph.update("INSERT { ex:a ex:n ?n } WHERE { ex:a ex:p ?o BIND(ex:f(?o) AS ?n) }")
    assert {n.value for n in graph.objects(EX.a, EX.n)} == {0, 1}
    graph.close()


def test_a_function_sees_the_graph_when_the_store_is_asked_directly(opened, register):
    register(lambda call, ctx: Literal(len(ctx.graph)), raw=True)
    store, text = opened().store, f"SELECT (<{EX.f}>() AS ?n) {{}}"
    sizes = [next(iter(store.query(text, {}, {}, name))).n.value for name in (EX.g, "__UNION__")]
    assert sizes == [2, 4]


@pytest.mark.parametrize("argument", ["", "1", "?p"])
def test_a_function_is_called_once_for_each_row(opened, path, register, argument):
    calls = count()
    register(lambda *arguments: Literal(next(calls)))
    text = f"SELECT (ex:f({argument}) AS ?n) {{ ?s ?p ?o }}"
    assert sorted(n.value for n in column(opened(), text)) == [0, 1, 2, 3]
    with rdfgrammar.open(path) as db:
        assert len(set(db.query(text))) == 4
    assert next(calls) == 8


def test_an_exception_in_a_function_is_shown_once(opened, register):
    register(lambda n: Literal(6 // n.value))
    with pytest.warns(UserWarning, match="example.org/f.*ZeroDivisionError: integer") as caught:
        found = column(opened(), "SELECT (ex:f(?n) AS ?m) { VALUES ?n { 0 3 0 } } ORDER BY ?n")
    assert found == [None, None, Literal(2)]
    assert sum("ZeroDivisionError" in str(warning.message) for warning in caught) == 1


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_function_may_have_no_value(opened, register):
    def refuse(*arguments):
        raise SPARQLError

    text = "SELECT ?k (ex:f(?unbound) AS ?a) (ex:f(1) AS ?b) { BIND(1 AS ?k) }"
    for function, raw in [(refuse, False), (refuse, True), (lambda n: None, False)]:
        register(function, raw)
        assert list(opened().query(text)) == [(Literal(1), None, None)]


@pytest.fixture
def magic(monkeypatch):
    """An evaluator that answers the predicate ``ex:magic``."""

    def evaluate(ctx, part):
        if part.name != "BGP" or [p for _, p, _ in part.triples] != [EX.magic]:
            raise NotImplementedError
        return [ctx.solution().merge({part.triples[0][2]: Literal(len(ctx.graph))})]

    monkeypatch.setitem(CUSTOM_EVALS, "magic", evaluate)


def test_a_custom_evaluator_is_called(opened, magic):
    graph, text = opened(), "SELECT ?n { wd:x ex:magic ?n { ?s ex:q ?zero } FILTER(?n != dct:a) }"
    assert column(graph, text) == [Literal(4)]
    assert column(graph, prepareQuery(f"SELECT ?n {{ [] <{EX.magic}> ?n }}")) == [Literal(4)]
    assert column(graph, "SELECT ?o { ?s ex:p ?o }", initBindings={"s": EX.b}) == [EX.c]
    assert column(opened(Dataset), "SELECT ?n { GRAPH ex:g { [] ex:magic ?n } }") == [Literal(2)]


def test_what_rdflib_would_not_do_safely_stays_with_the_store(opened, magic):
    graph = opened()
    with pytest.warns(UserWarning, match="not called for a query with a timeout") as caught:
        assert not graph.query("ASK { ?s ex:magic ?n }", timeout=60)
    assert __file__ in [warning.filename for warning in caught]
    with pytest.warns(UserWarning, match="FROM or SERVICE"):
        assert len(graph.query("SELECT * FROM <urn:none> { ?s ?p ?o }")) == 0
    with pytest.warns(UserWarning, match="FROM or SERVICE"), pytest.raises(QueryError):
        graph.query("ASK { FILTER EXISTS { SERVICE <urn:none> {} } }")
    with pytest.warns(UserWarning, match="GRAPH outside a Dataset"):
        assert len(graph.query("SELECT * { GRAPH ?g { ?s ?p ?o } }")) == 2
    with pytest.warns(UserWarning, match="an update"):
        graph.update("DELETE WHERE { ?s ex:q ?o }")
    assert len(graph) == 3
    graph.close()


@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s HAVING (?s != ex:b) ORDER BY ?n",
        "SELECT ?k (GROUP_CONCAT(DISTINCT 'x') AS ?n) { ?s ?p ?o } GROUP BY (isURI(?s) AS ?k)",
        "SELECT (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY (isURI(?s))",
        "SELECT ?s { ?s !^ex:q ex:a }",
        "SELECT DISTINCT ?s { ?s ex:p+ [] MINUS { ?s ex:q 0 } } ORDER BY DESC(?s) LIMIT 1 OFFSET 1",
        "SELECT ?s ?x { ?s ?p ?o OPTIONAL { ?o ?q ?x FILTER(?x NOT IN (ex:c) && -?x + 1 > 0) } }",
        "SELECT ?s { { ?s ex:q 0 } UNION { GRAPH ?g { ?s ?p ?o } } FILTER NOT EXISTS { [] ?q ?s }}",
        "SELECT ?a ?b { VALUES (?a ?b) { (1 UNDEF) (2 'b') } { SELECT ?a { VALUES ?a { 1 2 } } } }",
        "SELECT (SUBSTR(CONCAT('ab', 'c'), 2, 1) AS ?a) (EXISTS { ?s ?p 0 } AS ?b) {}",
        "CONSTRUCT WHERE { ex:b ?p ?o }",
        "CONSTRUCT { ?o ex:r ex:a } { ex:b ?p ?o } LIMIT 5",
        "DESCRIBE ex:b",
        "ASK FROM ex:g { ?s ex:q ?o }",
    ],
)
def test_a_prepared_query_answers_as_its_text(opened, text):
    graph, arrange = opened(), list if "ORDER" in text else lambda rows: sorted(rows, key=repr)
    assert arrange(graph.query(prepareQuery(PREFIXES + text))) == arrange(graph.query(text))


@pytest.mark.parametrize(
    "text",
    [
        "INSERT DATA { ex:x ex:p 1 GRAPH ex:h { ex:x ex:p 2 } }; DELETE DATA { ex:a ex:p ex:b }",
        "DELETE WHERE { ?s ex:p ?o GRAPH ?g { ?o ex:p ?x } }",
        "WITH ex:g DELETE { ?s ?p ?o } INSERT { ?o ?p ?s } WHERE { ?s ?p ?o FILTER(?s = ex:a) }",
        "INSERT { ?s ex:r ?o } USING ex:g WHERE { ?s !^ex:q ?o }",
        "MOVE ex:g TO ex:h; CREATE SILENT GRAPH ex:h; ADD DEFAULT TO ex:h; CLEAR DEFAULT",
    ],
)
def test_a_prepared_update_does_what_its_text_does(opened, text):
    dataset, states = opened(Dataset), []
    for update in ("", text, prepareUpdate(PREFIXES + text), translateUpdate(parseUpdate(""))):
        dataset.update(update)
        states.append(set(dataset.quads()))
        dataset.rollback()
    assert states[0] == states[3] != states[1] == states[2]


def test_an_algebra_that_the_program_has_changed(opened):
    query = prepareQuery(PREFIXES + "SELECT ?o { ex:a ex:p ?o }")
    query.algebra.p.p["triples"] = [(EX.b, EX.p, Variable("o"))]
    assert column(opened(), query) == [EX.c]


def conforms(data, shapes):
    return pytest.importorskip("pyshacl").validate(data, shacl_graph=shapes, advanced=True)[0]


@pytest.mark.parametrize(("node", "valid"), [("ex:a", True), ("ex:b", False)])
def test_a_shacl_function_reads_the_stored_graph(opened, node, valid):
    shapes = f"""{PREFIXES}
    ex:reaches a sh:SPARQLFunction; sh:parameter [ sh:path ex:start ]; sh:returnType xsd:boolean;
        sh:ask "ASK {{ $start <{EX.p}> <{EX.c}> }}" .
    [] a sh:NodeShape; sh:targetNode {node};
        sh:sparql [ sh:select "SELECT $this WHERE {{ FILTER(<{EX.reaches}>($this)) }}" ] ."""
    assert conforms(opened(), Graph().parse(data=shapes)) == valid


def test_the_documented_ways_around_typed_strings_in_shapes(opened, tmp_path):
    graph, stored = opened(), Graph(store="RDFGrammar")
    graph.add((EX.a, EX.name, Literal("x", datatype=XSD.string)))
    stored.open(str(tmp_path / "shapes.rgr"), create=True)
    shapes = PREFIXES + "[] sh:targetNode ex:a; sh:property [ sh:path ex:name; sh:in (%s) ] ."
    assert not conforms(graph, Graph().parse(data=shapes % '"x"^^xsd:string'))
    assert conforms(graph, Graph().parse(data=shapes % '"x"'))
    assert conforms(graph, stored.parse(data=shapes % '"x"^^xsd:string'))
    graph.close()
    stored.close()
