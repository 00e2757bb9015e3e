"""Counts come from the rules and from weights, so that the solutions are never listed."""

import pytest

from rdfgrammar import QueryError
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.rdf.terms import parse_term
from tests.support.stores import doubling_chain


def counts(db, text):
    return {tuple(row[:-1]): int(parse_term(row[-1]).value) for row in db.query(text, timeout=60)}


@pytest.fixture
def derived(monkeypatch):
    """The sizes of the batches of arcs that are unfolded."""
    sizes, new_walker = [], Graph._new_walker

    def recording(*arguments):
        def walk(*asked):
            for arcs in walker(*asked):
                sizes.append(len(arcs.symbols))
                yield arcs

        walker = new_walker(*arguments)
        return walk

    monkeypatch.setattr(Graph, "_new_walker", recording)
    return sizes


@pytest.mark.parametrize("updated", [False, True])
def test_by_predicate_and_by_class(store, derived, updated):
    db = store(" ".join(f":s{n} a :C{n % 3} ; :p {n}, -1 ." for n in range(900)) + " :x a :Rare .")
    if updated:
        db.update("DELETE DATA { :s0 a :C0 ; :p 0 } ; INSERT DATA { :s0 a :C1 }")
    derived.clear()
    assert sorted(counts(db, "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p").values()) == [
        901,
        1800 - updated,
    ]
    assert counts(db, "SELECT (COUNT(?s) AS ?n) { ?s a :C2 }") == {(): 300}
    assert derived == []
    assert counts(db, "SELECT ?c (COUNT(?s) AS ?n) { ?s a ?c } GROUP BY ?c") == {
        ("<urn:C0>",): 300 - updated,
        ("<urn:C1>",): 300 + updated,
        ("<urn:C2>",): 300,
        ("<urn:Rare>",): 1,
    }
    assert 0 < sum(derived) <= 2


def test_a_product_is_counted_by_multiplying(tmp_path):
    db = doubling_chain(tmp_path / "a.rgr", 30)
    assert counts(db, "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f }") == {(): 2**60}
    with pytest.raises(QueryError, match=r"2\^62 solutions"):
        db.query("SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }").count()


def test_a_computed_key_is_joined_by_hashing(store):
    db = store(" ".join(f":s{n} :p {n} ; :q {n + 1} ." for n in range(3000)))
    text = "SELECT * { { ?a :p ?x BIND(?x + 1 AS ?k) } { ?b :q ?y BIND(?y + 0 AS ?k) } }"
    result = db.query(text, explain=True)
    assert len(list(result)) == 3000
    rows = [line.split()[1] for line in result.explanation().splitlines()[1:]]
    assert set(rows) == {"3,000"}


def test_weights_reach_sums_and_averages(store):
    db = store(":a :v 1 ; :p 1, 2, 3 . :b :v 5 ; :p 1 .")
    pattern = "{ ?s :v ?v ; :p ?x, ?y }"
    assert counts(db, f"SELECT (SUM(?v) AS ?n) {pattern}") == {(): 14}
    assert counts(db, f"SELECT (xsd:integer(10 * AVG(?v)) AS ?n) {pattern}") == {(): 14}
    assert counts(db, f"SELECT (STRLEN(GROUP_CONCAT(STR(?v))) AS ?n) {pattern}") == {(): 19}
