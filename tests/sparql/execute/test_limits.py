"""Long and deep queries are answered, and a timeout or Ctrl-C stops every stage."""

import signal
import subprocess
import sys

import pytest

from rdfgrammar import QueryTimeout
from tests.support.stores import doubling_chain

DATA = ":a :p :a ; :n 1 ."
LONG, DEEP = 3000, 300


def repeated(text, between=" "):
    return between.join(text.replace("#", str(n)).replace("@", str(n + 1)) for n in range(LONG))


def nested(before, core, after):
    return before * DEEP + core + after * DEEP


PATTERNS = {
    "chain": repeated("?x# :p ?x@ ."),
    "star": repeated("?s :p ?x# ."),
    "optionals": "?s :n 1 " + repeated("OPTIONAL { ?s :p ?x# }"),
    "binds": "BIND(0 AS ?x0) " + repeated("BIND(?x# + 1 AS ?x@)"),
    "minuses": "?s :n 1 " + repeated("MINUS { ?s :q ?x# }"),
    "filters": "?s :n ?n " + repeated("FILTER(?n > -@)"),
    "groups": repeated("{ ?s :n 1 }"),
    "union": repeated("{ ?s :n @ }", " UNION "),
    "sum": f"FILTER({repeated('1', '+')} = {LONG})",
    "or": f"?s :n ?n FILTER({repeated('?n * 2 = #', ' || ')})",
    "sequence": f"?s {repeated(':p', '/')} ?o",
    "brackets": f"FILTER{nested('(', 'true', ')')}",
    "ifs": f"FILTER({nested('IF(true, ', 'true', ', false)')})",
    "negations": f"FILTER({nested('!(!(', 'true', '))')})",
    "nested groups": nested("{ ?s :n 1 ", "", "}"),
    "nested optionals": nested("?s :n 1 OPTIONAL { ", "", "}"),
    "nested unions": nested("{ ?s :n 2 } UNION { ", "?s :n 1", "}"),
    "nested exists": nested("?s :n 1 FILTER EXISTS { ", "", "}"),
    "subqueries": nested("{ SELECT DISTINCT ?s { ", "?s :n 1", "} ORDER BY ?s LIMIT 2 }"),
    "nested paths": f":a {nested('(:p/', ':p', ')')} ?o",
}


@pytest.mark.parametrize("name", PATTERNS)
def test_long_and_deep(store, name):
    assert len(list(store(DATA).query(f"SELECT (1 AS ?one) {{ {PATTERNS[name]} }}"))) == 1


NUMBERS = " ".join(f":s{n} :n {n} ." for n in range(2000))
ENDLESS = {
    "product": "SELECT * { ?a :n ?x . ?b :n ?y . ?c :n ?z FILTER(?x + ?y + ?z < 0) }",
    "order": "SELECT * { ?a :n ?x . ?b :n ?y . ?c :n ?z } ORDER BY (?x * ?y) ?z LIMIT 1",
    "group": "SELECT (SUM(?x * ?y * ?z) AS ?n) { ?a :n ?x . ?b :n ?y . ?c :n ?z }",
    "exists": "ASK { FILTER EXISTS { ?a :n ?x . ?b :n ?y . ?c :n ?z FILTER(?x + ?y < -?z) } }",
    "wide": f"SELECT {' '.join(f'(?x + {n} AS ?v{n})' for n in range(30_000))} {{ ?a :n ?x }}",
    "regex": f'ASK {{ FILTER REGEX("{"a" * 60}!", "^(a|aa)+\\\\1$") }}',
}


@pytest.mark.parametrize("name", ENDLESS)
def test_a_timeout_stops(store, name):
    with pytest.raises(QueryTimeout):
        list(store(NUMBERS).query(ENDLESS[name], timeout=0.1))


@pytest.mark.parametrize("name", ["product", "regex"])
def test_ctrl_c_stops(store, name):
    result = store(NUMBERS).query(ENDLESS[name], timeout=60)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            list(result)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@pytest.mark.parametrize(
    "pattern",
    [
        "?a :n ?x . ?a :n ?y . ?b :k ?k . ?c :k ?k . ?d :k ?k . ?e :k ?k",
        "?a :n ?x { SELECT DISTINCT * { ?b :k ?k . ?c :k ?k . ?d :k ?k } }",
        "?a :n ?x { ?b :k ?k . ?c :k ?k . ?d :k ?k OPTIONAL { ?b :none ?x } }",
    ],
)
def test_a_limit_stops_what_is_solved_apart(store, pattern):
    db = store(NUMBERS + " ".join(f":s{n} :k 1 ." for n in range(3000)))
    assert len(list(db.query(f"SELECT * {{ {pattern} }} LIMIT 3", timeout=60))) == 3


def test_a_path_to_anywhere_takes_one_step(tmp_path):
    db = doubling_chain(tmp_path / "a.rgr", 36)
    text = "SELECT DISTINCT ?s { VALUES ?s { <urn:first> <urn:none> } ?s <urn:p>+ ?o }"
    assert list(db.query(text, timeout=60)) == [("<urn:first>",)]


def test_a_timeout_covers_the_parsing(store):
    with pytest.raises(QueryTimeout):
        store(DATA).query("ASK { " + "?s ?p ?o . " * 500_000 + "}", timeout=0.001)


def test_queries_updates_and_the_server_leave_rdflib_alone(store, tmp_path):
    store(DATA)
    program = f"""
import sys, rdfgrammar.server.work.supervisor, rdfgrammar.server.run
from rdfgrammar.cli import main
for words in (["update", "INSERT {{ ?s :n 2 }} WHERE {{ ?s :n 1 }}"], ["query", "DESCRIBE :a"]):
    main([*words, {str(tmp_path / "a.rgr")!r}], standalone_mode=False)
print(sorted(set(sys.modules) & {{"rdflib", "lark", "pyparsing"}}))
"""
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert output.splitlines()[3:] == ["[]"]
