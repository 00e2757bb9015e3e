"""The algebra that queries and updates are parsed into."""

import subprocess
import sys

import pytest

from rdfgrammar.paths.syntax import Link, OneOrMore, Variable
from rdfgrammar.sparql.syntax.algebra import (
    Aggregate,
    Aggregation,
    Arithmetic,
    Bind,
    Call,
    Dataset,
    Exists,
    Filter,
    Group,
    InGraph,
    Manage,
    Minus,
    Modify,
    Optional,
    PathPattern,
    Select,
    Service,
    SortKey,
    Triple,
    Union,
    Values,
)
from rdfgrammar.sparql.syntax.parser import parse_query, parse_update

XSD = "http://www.w3.org/2001/XMLSchema#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
PREFIXES = {"": "urn:", "xsd": XSD}
S, X, Y = map(Variable, "sxy")
P, G = "<urn:p>", "<urn:g>"
SPX, SPY = Triple(S, P, X), Triple(S, P, Y)


def integer(lexical):
    return f'"{lexical}"^^<{XSD}integer>'


def group(*steps):
    return Group(steps)


def call(name, *arguments):
    return Call(name, arguments)


def select(text):
    return parse_query(text, PREFIXES).select


def steps(text):
    return select(f"ASK {{ {text} }}").pattern.steps


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("?s :p ?x, ?y ;; .", [SPX, SPY]),
        ("?s (:p) ?x; :p+ ?y", [SPX, PathPattern(S, OneOrMore(Link(P)), Y)]),
        ("FILTER(?x) ?s :p ?x BIND(?x AS ?y)", [SPX, Bind("y", X), Filter(X)]),
        ("OPTIONAL { FILTER(?y) ?s :p ?x }", [Optional(group(SPX), (Y,))]),
        ("OPTIONAL { { FILTER(?y) } }", [Optional(group(group(Filter(Y))), ())]),
        ("{ ?s :p ?x } UNION {} UNION {}", [Union((group(SPX), group(), group()))]),
        ("GRAPH :g {} MINUS { ?s :p ?x }", [InGraph(G, group()), Minus(group(SPX))]),
        ("VALUES ?x { :p UNDEF }", [Values(("x",), ((P, None),), 2)]),
        ("VALUES (?x ?y) { (:p UNDEF) }", [Values(("x", "y"), ((P,), (None,)), 1)]),
        ("VALUES () { () () } VALUES ?x {}", [Values((), (), 2), Values(("x",), ((),), 0)]),
        (
            "_:b :p ?x FILTER(?x) _:b :p ?y",
            [*(Triple(Variable("#_:b"), P, o) for o in (X, Y)), Filter(X)],
        ),
        ("?s <p> 'a\tb\"'", [Triple(S, "<p>", r'"a\tb\""')]),
        (r"?\u0073 :\U00000070 ?x", [SPX]),
        ("GRAPH:g {}", [InGraph(G, group())]),
    ],
)
def test_patterns(text, expected):
    assert list(steps(text)) == expected


def test_a_collection_is_a_chain_of_hidden_variables():
    first, rest, end = (f"<{RDF}{name}>" for name in ("first", "rest", "nil"))
    *chain, (_, _, head) = [(t.subject, t.predicate, t.object) for t in steps("?s :p (?x ?y)")]
    tail = chain[1][2]
    assert chain == [(head, first, X), (head, rest, tail), (tail, first, Y), (tail, rest, end)]
    assert head != tail and select("SELECT * { ?s :p (?x [ :p ?y ]) }").names == ("s", "x", "y")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("?s || ?x && ?y || ?x", call("||", S, call("&&", X, Y), X)),
        ("?s - ?x * ?y + ?s", Arithmetic((S, Arithmetic((X, Y), "*"), S), "-+")),
        ("?x -1*?y", Arithmetic((X, Arithmetic((integer(1), Y), "*")), "-")),
        ("1+2", Arithmetic((integer(1), integer(2)), "+")),
        (":p -1", Arithmetic((P, integer(1)), "-")),
        ("(?x)+1", Arithmetic((X, integer(1)), "+")),
        ("-01", integer("-01")),
        ("- ?x", call("-", X)),
        ("?x<<urn:p>", call("<", X, P)),
        ("?x<?y", call("<", X, Y)),
        ("?x not in (:p, ?y)", call("!", call("IN", X, P, Y))),
        ("?x IN ()", call("IN", X)),
        ("!!!!!?x", call("!", X)),
        ("!!!!?x", call("!", call("!", X))),
        ("isUri(uri(?x))", call("ISIRI", call("IRI", X))),
        (":p(DISTINCT ?x, :p())", call(P, X, call(P))),
        ("NOT EXISTS { ?s :p ?x }", call("!", Exists(group(SPX)))),
    ],
)
def test_expressions(text, expected):
    assert steps(f"FILTER({text})") == (Filter(expected),)


def test_the_variables_in_scope():
    text = """SELECT * { ?a :p ?b OPTIONAL { ?a ?c [] } MINUS { ?a :p ?no }
        FILTER EXISTS { ?no a 1 } GRAPH ?d { SELECT ?e { ?no :p ?e } }
        BIND(?no AS ?f) } VALUES ?g {}"""
    assert select(text).names == tuple("abcdefg")


def test_modifiers():
    found = select(f"SELECT REDUCED ?x ?x {{}} ORDER BY desc(?x) ?y OFFSET 02 LIMIT {'9' * 5000}")
    assert found == Select(
        group(), (SortKey(X, True), SortKey(Y, False)), ("x",), True, 2, 2**62 - 1
    )


def test_grouping():
    found = select(
        "SELECT (GROUP_CONCAT(DISTINCT ?y; SEPARATOR='\\n') AS ?n) { ?s :p ?x, ?y }"
        " GROUP BY ?s HAVING (?x) ORDER BY ?n ?s"
    )
    aggregates = (
        Aggregate("#1", "GROUP_CONCAT", Y, True, "\n"),
        Aggregate("x", "SAMPLE", X, False, " "),
    )
    groups = Aggregation(group(SPX, SPY), ("s",), aggregates)
    assert found.pattern == group(groups, Filter(X), Bind("n", Variable("#1")))


def test_a_key_may_replace_a_variable():
    keyed = select("SELECT ?x { ?s :p ?x } GROUP BY (STR(?x) AS ?x)").pattern.pattern
    without = Select(group(group(SPX), Bind("#1", call("STR", X))), (), ("s", "#1"), False, 0, None)
    assert keyed == group(without, Bind("x", Variable("#1")))


def test_forms():
    short = parse_query("PREFIX e: <urn:> CONSTRUCT FROM NAMED e:g WHERE { _:b e:p ?x }", {})
    assert (short.template, short.select.names) == ((Triple("_:b", P, X),), ("x",))
    assert short.select.pattern == group(Triple(Variable("#_:b"), P, X))
    assert (short.dataset, short.declared) == (Dataset((), (G,)), {"e": "urn:"})
    described = parse_query("DESCRIBE <b> ?x", {}, "http://example.org/a")
    assert (described.described, described.select.names) == (("<http://example.org/b>",), ("x",))
    assert select("DESCRIBE * { ?s :p ?x }").names == ("s", "x")


def test_a_service_keeps_its_text():
    query = parse_query("BASE <urn:b> ASK { SERVICE SILENT :g { ?s :p ?x #}\n} }", PREFIXES)
    text = "BASE <urn:b>\nPREFIX : <urn:>\nSELECT * WHERE { ?s :p ?x #}\n}"
    assert query.select.pattern.steps == (Service(G, text, ("s", "x"), True),)


def test_a_keyword_can_be_a_prefix():
    query = parse_query("PREFIX: <urn:> PREFIX graph: <urn:> ASK { graph:g :p ?x }", {})
    assert query.select.pattern == group(Triple(G, P, X))


def test_only_literals_that_meet_the_store_are_respelled():
    text = "ASK { ?s :p 1, 'a' VALUES ?x { 2 } FILTER(3) }"
    found = parse_query(text, PREFIXES, respell=lambda term: '"new"').select.pattern.steps
    values = Values(("x",), (('"new"',),), 1)
    assert found == (Triple(S, P, '"new"'), Triple(S, P, '"a"'), values, Filter(integer(3)))


def test_updates():
    text = """INSERT DATA { _:b :p :p .. GRAPH :g { :p :p :p } };
        WITH :g DELETE { ?s :p ?x } INSERT { _:b :p ?x } USING :p WHERE { _:b :p ?x };
        DELETE WHERE { GRAPH ?y { ?s :p ?x } };
        PREFIX : <urn:new:> LOAD SILENT :p; drop named; COPY :p TO DEFAULT;"""
    where = group(Triple(Variable("#_:b"), P, X))
    assert parse_update(text, PREFIXES).operations == (
        Modify((), (("_:b", P, P, None), (P, P, P, G)), None, None, None, None),
        Modify(((S, P, X, None),), (("_:b", P, X, None),), where, G, Dataset((P,), ()), None),
        Modify(((S, P, X, Y),), (), group(InGraph(Y, group(SPX))), None, None, None),
        Manage("LOAD", "<urn:new:p>", "DEFAULT", True),
        Manage("DROP", None, "NAMED", False),
        Manage("COPY", "<urn:new:p>", "DEFAULT", False),
    )
    assert parse_update("\ufeff # nothing", {}).operations == ()


def test_parsing_imports_no_library():
    program = (
        "import sys; from rdfgrammar.sparql.syntax.parser import *; parse_query('ASK {}', {});"
        "print(*{'lark', 'numpy', 'pyoxigraph', 'rdflib'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b""
