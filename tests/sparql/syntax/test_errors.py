"""What the parser refuses, how it says so, and how much it takes."""

import signal

import pytest

from rdfgrammar import QueryError, QueryTimeout
from rdfgrammar.native import Watch
from rdfgrammar.sparql.syntax import limits
from rdfgrammar.sparql.syntax.parser import parse_query, parse_update
from rdfgrammar.sparql.syntax.walking import depth_of

PREFIXES = {"": "urn:", "bad": "urn: "}
QUERY_FAULTS = [
    ("§SELEC", "word 'SELEC' at", "Expected ASK, BASE, CONSTRUCT, DESCRIBE, PREFIX or SELECT."),
    ("SELECT §{}", "Expected a variable, DISTINCT, REDUCED, '(' or '*'."),
    ("ASK {\r\n\t?s ?p §}", "Expected a variable, an IRI, a prefixed name, a literal"),
    ("ASK { ?s ?p ?o §?x }", "OPTIONAL, SERVICE, VALUES, '{', ',', ';', '.' or '}'."),
    ("ASK { ?s §abc ?o }", "word 'abc'"),
    ("ASK { FILTER(?a + §) }", "Expected an expression."),
    ("ASK { FILTER(?a §?b) }", "Expected an operator or ')'."),
    ("ASK { FILTER(STR(?a§, ?b)) }", "Expected an operator or ')'."),
    ("ASK { FILTER(?a§<?b&&?c>?d) }", "unexpected '<?b&&?c>'"),
    ("ASK {} LIMIT §-1", "unexpected '-1'", "Expected a whole number."),
    ("ASK {§  \n", "unexpected end of the query"),
    ("§INSERT DATA {}", "use `update`"),
    ("ASK { ?s ?p §'open }", "string is not closed"),
    ("ASK { ?s ?p 'a§\udcff' }", "not UTF-8"),
    ("ASK { ?s ?p 'a§\\q' }", "not a valid escape"),
    ("ASK { ?s§\\uD800 ?p ?o }", "not a Unicode character"),
    ("ASK { ?s §graph:p ?o }", "unknown prefix 'graph:'", "before the query"),
    ("ASK { ?s §bad:p ?o }", "may not hold ' '"),
    ("ASK { ?s ?p ?o §BIND(1 AS ?o) }", "BIND cannot set ?o"),
    ("ASK { {} UNION { SELECT ?o {} } §BIND(1 AS ?o) }", "BIND cannot set ?o"),
    ("SELECT §(1 AS ?o) { ?s ?p ?o }", "AS cannot set ?o"),
    ("SELECT ?x §(1 AS ?x) {}", "AS cannot set ?x"),
    ("SELECT §* {} GROUP BY ?x", "SELECT * cannot"),
    ("SELECT ?s §(?o + COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s", "?o is selected but not grouped"),
    ("SELECT (SUM(§MAX(?x)) AS ?n) {}", "cannot hold another"),
    ("ASK { FILTER(§COUNT(*)) }", "only in SELECT, HAVING and ORDER BY"),
    ("ASK { BIND(§COUNT(*) AS ?n) }", "only in SELECT, HAVING and ORDER BY"),
    ("SELECT (COUNT(*) AS ?n) {} GROUP BY §MAX(?x)", "only in SELECT, HAVING and ORDER BY"),
    ("ASK { VALUES (?a ?b) { (1 2) §(3) } }", "names 2 variables, but a row has 1"),
    ("ASK { _:b :p 1 OPTIONAL {} §_:b :p 2 }", "_:b is used in two basic graph patterns"),
    ("ASK { _:b :p 1 FILTER EXISTS { §_:b :p 2 } }", "two basic graph patterns"),
    ("ASK {{_:b :p 1}§_:b :p 2}", "two basic graph patterns"),
    ("ASK { ?s :p+ ?o §{| :a :b |} }", "a path cannot have a reifier or an annotation"),
    ("ASK { ?s ^:p ?o §~ ?r }", "a path cannot have a reifier or an annotation"),
    ("ASK { ?s ?p 'a'@en§--RTL }", "a base direction is --ltr or --rtl"),
    *(
        (f"ASK {{ ?s ?p §{'<<( :a :b ' * 65}{last}{' )>>' * 65} }}", "nested more than 64 deep")
        for last in (":c", "?c")
    ),
]
UPDATE_FAULTS = [
    ("§SELECT * {}", "use `query`"),
    ("CLEAR ALL §CLEAR ALL", "Expected ';' or the end of the update."),
    ("§INSERT DATA { GRAPH ?g {} }", "take no variables: ?g"),
    ("DELETE DATA { :a :b §[] }", "DELETE takes no blank nodes"),
    ("DELETE WHERE { :a :b §(1) }", "DELETE takes no blank nodes"),
    ("DELETE { §_:a :b :c } WHERE {}", "DELETE takes no blank nodes"),
    ("INSERT DATA { _:a :b :c }; §INSERT DATA { :a :b _:a }", "_:a is used in two operations"),
    ("INSERT DATA { :a :b§/:c :d }", "unexpected '/'"),
]


@pytest.mark.parametrize(
    ("parse", "fault"),
    [(parse_query, f) for f in QUERY_FAULTS] + [(parse_update, f) for f in UPDATE_FAULTS],
)
def test_an_error_points_at_its_place(parse, fault):
    marked, *words = fault
    with pytest.raises(QueryError) as caught:
        parse(marked.replace("§", ""), PREFIXES)
    lines = marked.partition("§")[0].split("\n")
    assert f"at line {len(lines)}, column {len(lines[-1]) + 1}\n" in str(caught.value)
    assert [word for word in words if word not in str(caught.value)] == []


# What stands around the nest, and what opens, lies inside and closes each level.
NESTS = [
    ("ASK %s", "{", "", "}"),
    ("ASK { %s }", "OPTIONAL {", "", "}"),
    ("ASK { %s }", "{ SELECT (COUNT(*) AS ?n) {", "", "} GROUP BY (1 AS ?k) }"),
    ("ASK { %s }", "FILTER(NOT EXISTS {", "", "})"),
    ("ASK { FILTER(%s) }", "IF(1, 2, ", "3", ")"),
    ("ASK { FILTER(%s) }", "1 || 2 && 3 NOT IN (4 + 5 * !-STR(", "6", "))"),
    ("ASK { ?s ?p %s }", "[ ?p (", "1", ") ]"),
    ("ASK { ?s %s ?o }", "^(:p|:q/", ":r", ")*"),
]


@pytest.mark.parametrize(("around", "opening", "inside", "closing"), NESTS)
def test_nesting(around, opening, inside, closing):
    query = parse_query(around % (opening * 500 + inside + closing * 500), PREFIXES)
    assert depth_of(query) <= query.depth
    with pytest.raises(QueryError, match="limit of 1,024 levels") as caught:
        parse_query(around % (opening * 100_000), PREFIXES)
    assert len(str(caught.value)) < 400


@pytest.mark.parametrize(
    ("around", "item", "between"),
    [
        ("ASK { %s }", "{ ?s ?p ?o }", " UNION "),
        ("ASK { %s }", "?s ?p ?o OPTIONAL { ?s ?p ?o }", " "),
        ("ASK { ?s ?p (%s) }", "1", " "),
        ("ASK { ?s %s ?o }", ":p", "/"),
        ("ASK { FILTER(%s) }", "?x = 1", "||"),
        ("ASK { FILTER(%s) }", "1", "-"),
    ],
)
def test_length_does_not_become_depth(around, item, between):
    short, long = (parse_query(around % between.join([item] * n), PREFIXES) for n in (2, 5000))
    assert short.depth == long.depth


def test_a_run_of_negations_is_flat():
    query = parse_query(f"ASK {{ FILTER({'!' * 100_000}?x) }}", {})
    assert depth_of(query) <= query.depth < 100


def test_the_limit_on_length():
    assert parse_query("ASK {}".ljust(limits.MAX_LENGTH), {}).form == "ASK"
    with pytest.raises(QueryError, match="at most 16,777,216 characters"):
        parse_query("ASK {}".ljust(limits.MAX_LENGTH + 1), {})


def test_the_limit_on_replaced_variables():
    names = [f"?v{number}" for number in range(limits.MAX_NESTING + 1)]
    keys = "".join(f"(1 AS {name})" for name in names)
    with pytest.raises(QueryError, match="at most 1,024 variables"):
        parse_query(f"ASK {{ ?s ?p {','.join(names)} }} GROUP BY {keys}", {})


LONG = "INSERT DATA { :s :p " + "1," * 100_000


def test_a_watch_stops_parsing():
    watch = Watch()
    watch.cancel()
    with pytest.raises(QueryTimeout):
        parse_update(LONG, PREFIXES, watch=watch)


def test_a_signal_stops_parsing():
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        text = LONG + "1," * 5_000_000
        with pytest.raises(KeyboardInterrupt) as caught:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            parse_update(text, PREFIXES)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert any(str(entry.path).endswith("driver.py") for entry in caught.traceback)
