"""``Store.query``: results, paths, bindings, errors and limits."""

import io
from concurrent.futures import ThreadPoolExecutor

import pyoxigraph
import pytest
import rdflib
from rdflib.plugins.sparql import operators, prepareQuery

import rdfgrammar
from rdfgrammar import QueryError, QueryTimeout
from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.native import Watch
from rdfgrammar.paths.evaluator import Evaluator
from rdfgrammar.plugin.algebra_adapter import query_of
from rdfgrammar.rdf.terms import XSD
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.engine import Caller, DatasetSpec, Prepared
from rdfgrammar.sparql.syntax.parser import parse_query, parse_update
from tests.support.isomorphism import same_graph
from tests.support.stores import doubling_chain, nquads, store_of

A, B, C, Z = (f"<urn:{name}>" for name in "abcz")


def run_query(snapshot, query, dataset=None):
    return Prepared(query, Watch()).result(snapshot, dataset or DatasetSpec(), Caller(), Watch, {})


def typed(lexical, kind="integer"):
    return f'"{lexical}"^^<{XSD}{kind}>'


@pytest.mark.parametrize(
    ("data", "pattern", "rows"),
    [
        (":a :p :b .", "?x !^:q ?y", [(B, A)]),
        (":a :p :b .", "?x !(:q|^:q) ?y", [(A, B), (B, A)]),
        (":a :p :b .", "?x !() ?y", [(A, B)]),
        (":a :p :c, :z . :b :p :c .", "?s :p+ ?o", [(A, C), (A, Z), (B, C)]),
        (":a :p :b . :b :p :a .", ":a :p* ?y", [(A,), (B,)]),
        (":a :p :b .", ":z :p* ?y", [(Z,)]),
        (":a :p :b .", "VALUES ?x {:z} ?x :p* ?y", []),
        (':a :p "l" .', "?x :unused? ?y", [('"l"', '"l"'), (A, A)]),
        (":a :p 0 . :b :p 1 .", "?x :p+ 0", [(A,)]),
        (":a :p :b ; :q :b .", ":a :p|:q ?y", [(B,), (B,)]),
        (":a :p :b, :c . :b :p :z . :c :p :z .", ":a :p/:p ?y", [(Z,), (Z,)]),
        ("", "?s ?p ?o", []),
        # What rdflib's parser or translator gets wrong.
        (":a :p -1.5 . :b :p -1.50 .", "?s ?p -1.5", [(A, "<urn:p>")]),
        (':a :p "01"^^xsd:int . :b :p "1"^^xsd:int .', '?s :p "01"^^xsd:int', [(A,)]),
        (':a :p "x\\ty" .', '?s :p "x\ty"', [(A,)]),
        (':a :p "éface\\"" .', "?s :p '\\u00e9face\\\"'", [(A,)]),
        (":a <urn:p.q> :b .", "?s :p\\.q :b", [(A,)]),
        (":a :p :b .", "?s :p?o", [(A, B)]),
        (":a :p :b .", "?s :p # note\n + ?o # note\n", [(A, B)]),
        (":a :p :b .", "?s :p ?o FILTER(false)", []),
        (":a :p :b .", "?s :p ?o VALUES () { () () }", [(A, B), (A, B)]),
        (":a :p :b .", "?s :p [] MINUS { ?s :q ?o } FILTER(!BOUND(?x))", [(A,)]),
        (":a :p :b .", "SELECT (EXISTS { :a :p ?o } AS ?e) {}", [(typed("true", "boolean"),)]),
        (":a :p :b .", "FILTER EXISTS { FILTER EXISTS { SELECT ?s { ?s :q ?o } } }", []),
        (
            ":a :p 1, 2 .",
            "SELECT (SUM(?o) AS ?n) (?n * 2 AS ?m) { ?s :p ?o }",
            [(typed(3), typed(6))],
        ),
        (":a :p :b .", '?s ?p 1.5, "NaN"^^xsd:double', []),
        # A filter moves below BIND and into UNION only as far as its variables are bound.
        (
            ":a :p 1, 2 .",
            ":a :p ?o BIND(?o + 1 AS ?n) FILTER(?o > 1 && ?n > 0)",
            [(typed(2), typed(3))],
        ),
        (
            ":a :p 1 ; :q 2 .",
            "?s :p 1 { ?s :p ?o } UNION { ?s :q 2 } FILTER(?o != 5)",
            [(A, typed(1))],
        ),
        (":a :p 1 ; :q 2 .", "{ ?s :p ?o } UNION { ?s :q 2 } FILTER(!BOUND(?o))", [(A, None)]),
        (
            ":a :p 1 ; :q 2 .",
            "?s :q ?n { ?s :p ?o } UNION { ?s :q ?o } FILTER(?o < ?n)",
            [(A, typed(2), typed(1))],
        ),
        # The outer values stand in a subquery of EXISTS before LIMIT and OFFSET count.
        (
            ":a :p 1, 2 ; a :T . :b :p 3 ; a :T . :c a :T .",
            "?s a :T FILTER EXISTS { SELECT ?s { ?s :p ?o } LIMIT 1 }",
            [(A,), (B,)],
        ),
        (
            ":a :p 1, 2 ; a :T . :b :p 3 ; a :T .",
            "?s a :T FILTER NOT EXISTS { SELECT ?s { ?s :p ?o } OFFSET 1 }",
            [(B,)],
        ),
        # rdflib's name for the default graph.
        ("<urn:x-rdflib:default> { :a :p :b }", "GRAPH ?g { ?s :p :b }", []),
        (":a :p :b . :g { :c :p :b }", "GRAPH <urn:x-rdflib:default> { ?s :p :b }", [(A,)]),
        # One term, whether it is stored, computed, a predicate or the name of a graph.
        (':a :p "xy" .', 'BIND(CONCAT("x", "y") AS ?o) ?s :p ?o', [('"xy"', A)]),
        (
            ":a :p 3 .",
            "SELECT DISTINCT ?o { { ?s :p ?o } UNION { BIND(1 + 2 AS ?o) } }",
            [(typed(3),)],
        ),
        (":a :b :c . :b :p :z .", ":a ?p :c . ?p :p ?o", [(B, Z)]),
        (":a :p :b . :b { :c :p :z }", ":a :p ?g GRAPH ?g { ?s :p :z }", [(B, C)]),
        (":a :p 1 .", "?s :p ?o { SELECT (COUNT(*) AS ?o) { ?x ?y ?z } }", [(A, typed(1))]),
        (
            ":a { :a :p 1, 2 } :b { :a :p 3, 4 }",
            "GRAPH ?g { SELECT ?o { ?s :p ?o } ORDER BY ?o LIMIT 1 }",
            [(A, typed(1)), (B, typed(3))],
        ),
    ],
)
def test_patterns(store, data, pattern, rows):
    assert sorted(store(data).query(f"SELECT * {{ {pattern} }}")) == rows


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 / 0", None),
        ("1e0 / 0", typed("INF", "double")),
        ("0.1 + 0.2", typed("0.3", "decimal")),
        ("2 -1", typed(1)),
        ("ROUND(-2.5)", typed("-2", "decimal")),
        ("1 IN (1.0, 1/0)", typed("true", "boolean")),
        ('"yes"^^xsd:boolean = true', None),
        ('REGEX("a", "(")', None),
        (r'REPLACE("aÉ1ß", "\\p{Lu}", "_")', '"a_1ß"'),
        (r'REPLACE("aÉ1 -", "[^\\p{L}\\d]", "")', '"aÉ1"'),
        (r'REPLACE("aÉ1", "\\P{L}", "")', '"aÉ"'),
        (r'REPLACE("p{L}a", "\\p{L}", "", "q")', '"p{L}a"'),
        (r'REGEX("a", "\\p{Q}")', None),
        ('REPLACE("ab", "(a)", "$1$1\\\\$")', '"aa$b"'),
        ('SUBSTR("abc", 0, 2)', '"a"'),
        ('IRI("urn:a b")', None),
        ('YEAR("-0044-03-15"^^xsd:date)', typed(-44)),
        ('SECONDS("soon"^^xsd:dateTime)', None),
        ('"2000-01-01"^^xsd:date + "P1Y"^^xsd:yearMonthDuration', typed("2001-01-01", "date")),
        ("sameTerm(NOW(), NOW())", typed("true", "boolean")),
    ],
)
def test_expressions(store, expression, value):
    assert list(store("").query(f"SELECT ({expression} AS ?v) {{}}")) == [(value,)]


def test_functions_registered_with_rdflib(store):
    name = rdflib.URIRef("urn:twice")
    operators.register_custom_function(name, lambda term: rdflib.Literal(str(term) * 2))
    try:
        assert list(store("").query('SELECT (:twice("a") AS ?v) {}')) == [('"aa"',)]
    finally:
        operators.unregister_custom_function(name)


def test_each_solution_gets_its_own_random_value(store):
    assert len(set(store(":a :p 1, 2, 3 .").query("SELECT (UUID() AS ?u) { ?s :p ?o }"))) == 3


def test_an_unknown_function_gives_one_warning(store):
    db = store(" ".join(f":a :p {n} ." for n in range(3000)))
    with pytest.warns(UserWarning, match="unknown function <urn:nope>") as warned:
        assert set(db.query("SELECT (:nope(?o) AS ?x) (:nope(1) AS ?y) { ?s :p ?o }")) == {
            (None, None)
        }
    assert len(warned) == 1


def test_values_as_a_data_frame(store):
    db = store(':a :n 1 ; :t "x"@en . :b :n 02 ; :d "2000-01-02"^^xsd:date .')
    pattern = "{ ?s :n ?n OPTIONAL { ?s :t ?t } OPTIONAL { ?s :d ?d } } ORDER BY ?n"
    frame = db.query(f"SELECT ?s ?n (?n > 1 AS ?big) ?t ?d {pattern}").to_pandas(values=True)
    assert frame[["s", "n", "big"]].values.tolist() == [["urn:a", 1, False], ["urn:b", 2, True]]
    assert [dtype.kind for dtype in frame.dtypes[["n", "big", "d"]]] == ["i", "b", "M"]
    assert frame["t"][0] == "x" and frame["t"].isna().tolist() == [False, True]
    assert db.path("?s :n ?n").to_pandas(values=True)["n"].sum() == 3
    assert db.search("?s :none ?n").to_pandas(values=True).shape == (0, 2)


def test_results(store):
    db = store(":a :p :b .")
    result = db.query("SELECT ?s ?none { ?s :p ?o }")
    assert (result.form, result.variables, result.count()) == ("SELECT", ("s", "none"), 1)
    assert result.serialize() == b"?s\t?none\n<urn:a>\t\n"
    assert list(result.to_rdflib()) == [(rdflib.URIRef("urn:a"), None)]
    assert result.to_pandas()["s"].tolist() == [A]
    assert db.query("ASK { :a :p :b }") and not db.query("ASK { :b :p :a }")
    assert db.query("SELECT * { :a :p :b }").serialize("json").count(b"{}") == 1
    with pytest.raises(QueryError, match="turtle is for CONSTRUCT"):
        result.serialize("turtle")


@pytest.mark.parametrize("format", ["ntriples", "turtle", "rdfxml", "jsonld"])
def test_graphs_keep_their_lexical_forms(store, format):
    db = store(':a <http://e/p> 01, 1.23456789012e0, "yes"^^xsd:boolean, [ <http://e/p> "x"@en ] .')
    syntax = pyoxigraph.RdfFormat.from_extension(
        {"ntriples": "nt", "turtle": "ttl", "rdfxml": "rdf", "jsonld": "jsonld"}[format]
    )
    written = pyoxigraph.parse(db.query("DESCRIBE :a").serialize(format), syntax)
    again = pyoxigraph.serialize(written, format=pyoxigraph.RdfFormat.N_QUADS)
    assert same_graph(again, nquads(db.search("?s ?p ?o")))


def test_bindings_reach_every_part(store):
    db = store(":a :p 1, 2 . :b :p 3 .")
    counted = "SELECT ?s ?n { { SELECT (COUNT(*) AS ?n) { ?s :p ?o } } { FILTER(BOUND(?s)) } }"
    assert list(db.query(counted, bindings={"s": ":a"})) == [(A, typed(2))]
    assert list(db.query("SELECT ?o { ?s :p* ?o }", bindings={"?s": Z})) == [(Z,)]
    assert list(db.query("SELECT ?s { ?s :p ?o }", bindings={"o": "3"})) == [(B,)]


def test_datasets(store, tmp_path):
    db = store(":a :p 0 . :b { :b :p 0 } :c { :c :p 0 }")
    assert sorted(db.query("SELECT ?s { ?s :p 0 }")) == [(A,), (B,), (C,)]
    assert list(db.query("SELECT ?s { ?s :p 0 }", graph="default")) == [(A,)]
    assert list(db.query("SELECT ?s FROM :b FROM :z { ?s :p 0 }")) == [(B,)]
    assert list(db.query("SELECT ?g FROM NAMED :c { GRAPH ?g { ?s :p 0 } }")) == [(C,)]
    snapshot = Snapshot.open(str(tmp_path / "a.rgr"))
    query = parse_query("SELECT ?s FROM :b { ?s :p 0 }", db.prefixes)
    chosen = DatasetSpec([snapshot.graph_number(C)], [], overrides=True)
    assert list(run_query(snapshot, query, chosen)) == [(C,)]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("SELECT ?s { ?s :p ?o FILTER NOT EXISTS { ?s :q ?o } } ORDER BY ?s", [(A,)]),
        ("SELECT ?s { ?s !^:q :a }", [(B,)]),
        ("SELECT (COUNT(*) AS ?n) { ?s :p ?o } GROUP BY (STR(?s))", [(typed(1),)]),
        ("CONSTRUCT WHERE { ?s :p ?o }", [(A, "<urn:p>", B)]),
    ],
)
def test_queries_prepared_by_rdflib(store, tmp_path, text, rows):
    store(":a :p :b .")
    query = prepareQuery(text, initNs={"": "urn:"})
    before = repr(query.algebra)
    assert list(run_query(Snapshot.open(str(tmp_path / "a.rgr")), query_of(query))) == rows
    assert repr(query.algebra) == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SELECT * {\n  ?s ?p ?o .\n  ?s ?p }", r"'}' at line 3, column 9\n    \?s \?p }\n {10}\^"),
        ("SELECT * { ?s knows ?o }", "unexpected word 'knows' at line 1, column 15"),
        ("SELECT * { ?s ?p ?o", "unexpected end"),
        ("", "unexpected end"),
        ('ASK { ?s ?p "no:" ; no:p 1 }', "(?s)'no:' at line 1, column 21.*--prefix no="),
        ('ASK { ?s ?p "\\q" }', "not a valid escape at line 1, column 14"),
        ("SELECT ?s { ?s ?p ?o } GROUP BY ?p", r"\?s is selected but not grouped"),
        pytest.param("ASK " + "{" * 5000 + "}" * 5000, "limit of 1,024 levels", id="groups"),
    ],
)
def test_errors(store, text, message):
    with pytest.raises(QueryError, match=message):
        list(store("").query(text))


def test_long_texts(store):
    chain = " ".join(f"?n{n} :p ?n{n + 1} ." for n in range(150))
    assert store(":a :p :a .").query(f"ASK {{ {chain} }}")
    assert len(parse_update("CLEAR ALL ; " * 300, {}).operations) == 300


def test_threads_share_a_query(store):
    db = store(":a :p 1, 2, 3 .")

    def ask(n):
        return db.query(f"SELECT * {{ ?s :p ?o FILTER(?o > {n % 4}) }}").count()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(40))) == [3, 2, 1, 0] * 10


def test_limit_and_timeout_stop_the_work(tmp_path):
    db = doubling_chain(tmp_path / "a.rgr", 36)
    for pattern in ("?s <urn:p> ?o . ?o <urn:p> ?x", "<urn:first> <urn:p>+ ?o FILTER isBLANK(?o)"):
        assert len(list(db.query(f"SELECT DISTINCT * {{ {pattern} }} LIMIT 5", timeout=60))) == 5
        with pytest.raises(QueryTimeout):
            db.query(f"SELECT * {{ {pattern} }}", timeout=0.05).count()
    assert list(db.query("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")) == [(typed(2**36),)]


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    children = [(f"<urn:n{n}>", "<urn:p>", "<urn:root>") for n in range(3 * BATCH)]
    types = [("<urn:n7>", "<urn:type>", "<urn:T>"), ("<urn:root>", "<urn:type>", "<urn:Root>")]
    return store_of(children + types, tmp_path_factory.mktemp("wide") / "a.rgr")


@pytest.mark.parametrize("step", [1, -1])
def test_a_path_starts_at_the_leaf(wide, monkeypatch, step):
    pairs = []

    def counting(search):
        def counted(*arguments):
            for sources, targets in search(*arguments):
                pairs.append(len(sources))
                yield sources, targets

        return counted

    for name in ("from_sources", "to_targets", "open"):
        monkeypatch.setattr(Evaluator, name, counting(getattr(Evaluator, name)))
    parts = ["?x :type :T .", "?x :p+ ?y .", "?y :type :Root ."][::step]
    result = wide.query(f"SELECT ?x {{ {' '.join(parts)} }}", prefixes={"": "urn:"})
    assert list(result) == [("<urn:n7>",)]
    assert sum(pairs) < BATCH / 8


def test_operators_across_batches(wide):
    def ask(text):
        return list(wide.query(text, prefixes={"": "urn:"}))

    everyone = [(typed(3 * BATCH),)]
    assert ask("SELECT (COUNT(DISTINCT ?x) AS ?n) { ?x :p ?y . :n1 :p ?y } GROUP BY ?y") == everyone
    assert ask("SELECT (COUNT(*) AS ?n) { ?y :type :Root OPTIONAL { ?x :p ?y } }") == everyone
    assert ask("SELECT ?x { ?x :p ?y } ORDER BY ?x OFFSET 1 LIMIT 2") == [
        ("<urn:n1>",),
        ("<urn:n10>",),
    ]
    assert ask("SELECT ?y { ?y :type ?t FILTER NOT EXISTS { ?x :p ?y } }") == [("<urn:n7>",)]
    assert len(ask(f"SELECT * {{ ?x :p ?y }} OFFSET {3 * BATCH - 2}")) == 2


def test_many_graphs_are_searched_together(tmp_path, monkeypatch):
    quads = [
        (s, "<urn:p>", o, f"<urn:g{n}>")
        for n in range(500)
        for s, o in [(A, f"_:n{n}"), (f"_:n{n}", B)]
    ]
    rdfgrammar.load(io.BytesIO(nquads(quads)), tmp_path / "a.rgr", format="nquads")
    monkeypatch.setattr(Evaluator, "__init__", None)
    result = rdfgrammar.open(tmp_path / "a.rgr").query("SELECT * { GRAPH ?g { ?s <urn:p>+ ?o } }")
    assert result.count() == 3 * 500


def test_an_unknown_format_for_a_graph_lists_those_for_graphs(store):
    with pytest.raises(QueryError, match="choose from ntriples, turtle"):
        store(":a :p :b .").query("CONSTRUCT WHERE { ?s ?p ?o }").serialize("nt")


@pytest.mark.parametrize(
    ("base", "reference", "iri"),
    [("urn:x:y", "#a", "<urn:x:y#a>"), ("tag://e/x/", "a#", "<tag://e/x/a#>")],
)
def test_any_scheme_can_be_a_base(store, base, reference, iri):
    text = f"BASE <{base}> SELECT (<{reference}> AS ?a) (IRI('{reference}') AS ?b) {{}}"
    assert list(store("").query(text)) == [(iri, iri)]


def test_a_join_with_more_pairs_than_a_batch_has_each_once(store):
    db = store(" ".join(f":s{n} :p :k{n % 3 % 2} ." for n in range(600)))
    rows = list(db.query("SELECT ?a ?b { ?a :p ?k . ?b :p ?k }"))
    assert len(rows) == len(set(rows)) == 400**2 + 200**2 > 2 * BATCH
