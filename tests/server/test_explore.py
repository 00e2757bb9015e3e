"""The page's jobs, called without a server."""

import json
import random
from itertools import pairwise

import pytest

from rdfgrammar.errors import QueryError
from rdfgrammar.rdf.labels import LABEL_PREDICATES
from rdfgrammar.server import explore
from tests.support.stores import doubling_chain, repetitive_graph, store_of

NS = "http://example.org/zoo#"
NEXT, KIND, HUB = (f"<{NS}{name}>" for name in ("next", "kind", "hub"))
LABEL, SKOS_LABEL = LABEL_PREDICATES[:2]
NODES = [f"<{NS}n{n}>" for n in range(61)]
TRIPLES = [
    *((a, NEXT, b) for a, b in pairwise(NODES)),
    *((node, KIND, HUB) for node in NODES),
    *((node, f"<{NS}name>", f'"name {n}"@en') for n, node in enumerate(NODES)),
]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return store_of(TRIPLES, tmp_path_factory.mktemp("explore") / "zoo.rgr")


def ask(db, job, **params):
    media_type, body = explore.JOBS[job](db, {k: str(v) for k, v in params.items()}, 10)
    assert media_type == "application/json"
    return json.loads(b"".join(body))


@pytest.mark.parametrize(
    ("query", "kind"),
    [
        (f"?s {NEXT}+ ?o", "path"),
        (f"PREFIX select: <{NS}> select:n0 select:next ?o", "path"),
        (f"# SELECT\n?s {NEXT} ?o", "path"),
        (f"{NODES[0]} ?p ?o", "triple"),
        (f"# why\nbase <{NS}> prefix z:<{NS}>select*{{?s z:next ?o}}", "SELECT"),
        ("ASK{?s ?p ?o}", "ASK"),
        (f"VERSION \"1.2\" BASE <{NS}> version'1.2' ASK {{ ?s ?p ?o }}", "ASK"),
        (f"DESCRIBE {NODES[0]}", "DESCRIBE"),
        ("CONSTRUCT WHERE { ?s ?p ?o }", "CONSTRUCT"),
    ],
)
def test_the_kind_of_a_query_is_told_from_its_text(db, query, kind):
    reply = ask(db, "rows", query=query)
    assert reply["kind"] == kind and reply["rows"]


@pytest.mark.parametrize("form", ["{}", "SELECT * {{ {} }}"])
def test_pages_add_up_to_the_answer(db, form):
    query = form.format(f"?s {NEXT}+ ?o")
    pages = [ask(db, "rows", query=query, offset=at, limit=610) for at in (0, 610, 1220)]
    assert [page["more"] for page in pages] == [True, True, False]
    pairs = sorted([a, b] for n, a in enumerate(NODES) for b in NODES[n + 1 :])
    assert sorted(row for page in pages for row in page["rows"]) == pairs
    assert ask(db, "count", query=query) == {"count": len(pairs)}


def test_a_page_of_an_endless_answer(db):
    query = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o . ?p ?q ?r }"
    assert len(ask(db, "rows", query=query, offset=25)["rows"]) == 25


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    """Names in mixed case, whose order is not that of the IRIs, and more rows than a batch has."""
    rng = random.Random(0)
    names = {node: "".join(rng.choices("abAB", k=4)) for node in NODES}
    triples = [(node, LABEL, f'"{name}"@en') for node, name in names.items()]
    triples += [(NODES[0], LABEL, '"null"@de'), (NEXT, SKOS_LABEL, '"folgt"@de-at')]
    return store_of(TRIPLES + triples, tmp_path_factory.mktemp("explore") / "named.rgr"), names


@pytest.mark.parametrize("order", ["ascending", "descending"])
@pytest.mark.parametrize(
    "query", [f"?s {KIND}/^{KIND} ?o", f"SELECT ?s ?o {{ ?s {KIND} ?k . ?o ?p ?v }}", "?o ?s ?v"]
)
def test_a_sorted_page_is_that_of_the_whole_answer(named, query, order):
    db, names = named
    whole = [list(row) for row in explore._answer(db, {"query": query}, 10)[1]]
    column = ask(db, "rows", query=query)["variables"].index("o")
    by_label = {n: (name.lower(), name) for n, name in names.items()} | {NEXT: ("folgt",)}
    by_iri = {node: node[1:-1] for node in by_label}
    for keys, params in ((by_label, {"lang": "en"}), (by_iri, {})):
        right = sorted(whole, key=lambda row: keys[row[column]], reverse=order == "descending")
        for at in (0, 100, len(whole) - 3, len(whole)):
            page = ask(db, "rows", query=query, sort="o", order=order, offset=at, **params)
            assert (page["rows"], page["total"]) == (right[at : at + 25], len(whole))
            assert page["more"] == (at + 25 < len(whole))


def test_a_column_sorts_by_value_and_within_the_querys_limit(db):
    query = 'SELECT * { VALUES ?x { "b" 10 "C" UNDEF 9.5 "a"@en <urn:z> "Äb" 0 } } LIMIT 8'
    rows = ask(db, "rows", query=query, sort="x")["rows"]
    shown = [term and term.partition("^")[0] for (term,) in rows]
    assert shown == [None, "<urn:z>", '"9.5"', '"10"', '"a"@en', '"Äb"', '"b"', '"C"']
    assert ask(db, "rows", query="?s <urn:none> ?o", sort="s")["total"] == 0


def test_replies_have_labels_in_the_language_asked_for(named):
    db, names = named
    query = f"{NODES[0]} {NEXT} ?o"
    assert ask(db, "rows", query=query)["labels"] == {}
    second = {NODES[1]: f'"{names[NODES[1]]}"@en'}
    assert ask(db, "rows", query=query, lang="")["labels"] == second
    german = second | {NODES[0]: '"null"@de', NEXT: '"folgt"@de-at'}
    assert ask(db, "edges", term=NODES[0], direction="out", lang="de")["labels"] == german
    assert ask(db, "witness", query=query, lang="fr,de", **{"?o": NODES[1]})["labels"] == german
    assert ask(db, "languages") == {"languages": ["de", "de-at", "en"]}


def test_a_thing_is_found_in_one_language_and_labelled_in_another(named):
    db, names = named
    assert ask(db, "find", text="nul", lang="en") == {
        "rows": [[NODES[0], '"null"@de']],
        "labels": {NODES[0]: f'"{names[NODES[0]]}"@en'},
    }
    assert len(ask(db, "find", text="name", limit=7)["rows"]) == 7


@pytest.mark.parametrize("most_sorted", [30, 1000])
def test_edges_are_paged_in_each_direction(db, monkeypatch, most_sorted):
    monkeypatch.setattr(explore, "MOST_ROWS", most_sorted)
    pages = [ask(db, "edges", term=HUB, direction="in", offset=at) for at in (0, 25, 50)]
    assert {page["total"] for page in pages} == {61}
    assert sorted(row for page in pages for row in page["rows"]) == sorted([n, KIND] for n in NODES)
    out = ask(db, "edges", term=NODES[0], direction="out")["rows"]
    assert [predicate for predicate, _ in out] == [KIND, f"<{NS}name>", NEXT]
    assert ask(db, "edges", term=NEXT, direction="along")["total"] == 60
    ways = ("out", "in", "along")
    totals = [ask(db, "edges", term='"name 3"@en', direction=way)["total"] for way in ways]
    assert totals == [0, 1, 0]


def test_a_witness_runs_from_subject_to_object(db):
    ends = {"?a": NODES[0], "?b": NODES[9]}
    assert ask(db, "witness", query=f"?a {NEXT}/{KIND}/^{KIND} ?b", **ends)["steps"] == [
        {"predicate": NEXT, "forward": True, "to": NODES[1]},
        {"predicate": KIND, "forward": True, "to": HUB},
        {"predicate": KIND, "forward": False, "to": NODES[9]},
    ]
    assert ask(db, "witness", query=f"?a {NEXT}* ?a", **ends)["length"] == 0
    assert ask(db, "witness", query=f"?a {NEXT}+ {NODES[4]}", **ends)["length"] == 4


def test_a_long_witness_is_cut_and_says_so(tmp_path):
    chain = doubling_chain(tmp_path / "chain.rgr", 8)
    reply = ask(chain, "witness", query="<urn:first> <urn:p>+ <urn:last>")
    assert (reply["length"], len(reply["steps"])) == (256, explore.MOST_STEPS)


@pytest.mark.parametrize("seed", range(4))
def test_every_example_has_an_answer(db, tmp_path, seed):
    store = store_of(repetitive_graph(random.Random(seed), seed % 2), tmp_path / "r.rgr")
    for each in (store, db):
        examples = ask(each, "vocabulary")["examples"]
        assert len(examples) >= 2
        assert all(ask(each, "rows", query=example["query"])["rows"] for example in examples)


def test_predicates_are_counted_and_given_a_prefix(db):
    reply = ask(db, "vocabulary")
    assert reply["predicates"][-1] == [NEXT, 60]
    assert (reply["made_up"], reply["prefixes"]["zoo"]) == (["zoo"], NS)


def test_an_empty_store(tmp_path):
    empty = store_of([], tmp_path / "empty.rgr")
    assert ask(empty, "languages") == {"languages": []}
    assert ask(empty, "vocabulary")["examples"] == ask(empty, "overview")["rules"] == []


def test_a_small_rule_is_drawn_as_all_that_it_derives(tmp_path):
    store = store_of(repetitive_graph(random.Random(1)), tmp_path / "r.rgr", objective="size")
    rules = ask(store, "overview")["rules"]
    assert [r["rule"] for r in rules] == [r["rule"] for r in store.grammar(explore.TOP_RULES)]
    small = [rule for rule in rules if rule["derived_edges"] <= explore.MOST_DRAWN]
    assert small and all(len(rule["arcs"]) == rule["derived_edges"] for rule in small)


@pytest.mark.parametrize(
    ("job", "params", "message"),
    [
        ("rows", {}, "'query' is missing"),
        ("rows", {"query": "?s ?p ?o", "limit": 1001}, "limit must be"),
        ("rows", {"query": "?s ?p ?o", "offset": -1}, "offset must be"),
        ("rows", {"query": "CLEAR ALL"}, "only reads"),
        ("rows", {"query": "?s no:p ?o"}, "line 1, column 4"),
        ("rows", {"query": "?s ?p ?o", "sort": "x"}, "unknown sort 'x': choose from s, p, o"),
        ("rows", {"query": "?s ?p ?o", "sort": "s", "order": "up"}, "unknown order"),
        ("rows", {"query": "?s ?p ?o", "lang": "e n"}, "not a language tag"),
        ("find", {}, "'text' is missing"),
        ("download", {"query": "?s ?p ?o", "format": "table"}, "unknown format"),
        ("download", {"query": "?s ?p ?o", "format": "turtle"}, "unknown result format"),
        ("edges", {"term": HUB, "direction": "up"}, "unknown direction"),
        ("witness", {"query": f"?a {NEXT} {HUB}"}, "'.a' is missing"),
        ("witness", {"query": f"{HUB} {NEXT} {HUB}"}, "no path matches"),
    ],
)
def test_bad_parameters_are_named(db, job, params, message):
    with pytest.raises(QueryError, match=message):
        ask(db, job, **params)
