"""The rules as ``Store.grammar`` lists them."""

import random

import pytest

import rdfgrammar
from rdfgrammar.inspection.outline import outline
from rdfgrammar.inspection.rule_list import display
from tests.support.stores import repetitive_graph, store_of

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"


def test_a_record_with_a_hub_a_loop_and_repeats(tmp_path):
    triples = []
    for n in range(100):
        me = f"<urn:s{n}>"
        triples += [(me, TYPE, "<http://www.w3.org/2002/07/owl#Class>"), (me, "<urn:same>", me)]
        triples += [(me, "<urn:name>", f'"{n} {k}"') for k in range(3)]
    with store_of(triples, tmp_path / "s.rgr") as db:
        (rule,) = db.grammar(1)
        assert rule["expansion"] == ["?x a owl:Class ; <urn:name> [] *3 ; <urn:same> ?x ."]
        assert (rule["occurrences"], rule["derived_edges"]) == (100, 5)
        assert db.grammar(0) == []
        with pytest.raises(rdfgrammar.Error, match="top is -1"):
            db.grammar(-1)


def test_relayed_halves(tmp_path):
    pairs = [(f"<urn:s{s}>", f"<urn:o{o}>") for s in range(30) for o in range(30)]
    triples = [t for s, o in pairs for t in ((s, "<urn:p>", o), (o, "<urn:q>", s))]
    with store_of(triples, tmp_path / "s.rgr", dsr=True) as db:
        rules = db.grammar()
    halves = {(e["predicate"], e["relay"]) for r in rules for e in r["edges"] if "relay" in e}
    assert halves == {(p, half) for p in ("<urn:p>", "<urn:q>") for half in ("to", "from")}
    assert any("<urn:p> (to relay)" in line for rule in rules for line in rule["expansion"])


@pytest.mark.parametrize("seed", range(8))
def test_measures_against_unfolding(tmp_path, seed):
    triples = repetitive_graph(random.Random(seed))
    with store_of(triples, tmp_path / "s.rgr", objective="size", dsr=False) as db:
        listed, info = db.grammar(), db.info()
    rules = {rule["rule"]: rule for rule in listed}
    assert len(rules) == info["rules"] > 0
    assert [r["saving"] for r in listed] == sorted((r["saving"] for r in listed), reverse=True)

    def edge_size(rank):
        return rank if rank > 2 else 1

    def unfolded(rule):
        inner = (unfolded(rules[e["rule"]]) if "rule" in e else 1 for e in rule["edges"])
        return len(rule["internal"]) + sum(inner)

    saved = 0
    for name, rule in rules.items():
        users = [other for other in listed for e in other["edges"] if e.get("rule") == name]
        assert rule["references"] == rule["start_references"] + len(users)
        assert rule["occurrences"] == rule["start_references"] + sum(
            user["occurrences"] for user in users
        )
        own = len(rule["internal"]) + sum(edge_size(len(e.get("nodes", ()))) for e in rule["edges"])
        size, handle = own + rule["rank"], edge_size(rule["rank"])
        assert rule["contribution"] == rule["references"] * (own - handle) - size
        assert rule["saving"] == rule["references"] * (unfolded(rule) - handle) - size
        saved += rule["occurrences"] * (own - handle) - size
    assert saved == info["graph_size"] - info["grammar_size"]


def test_repeated_parts_with_names_are_counted():
    triples = [t for n in (1, 3) for t in ((0, "p", n), (n + 1, "of", 0), (n + 1, "about", n))]
    assert outline(triples, 1) == ["{", "    ?x p ?1 .", "    [ about ?1 ; of ?x ] .", "} *2"]


def test_cycles_and_long_chains_lose_no_edge():
    assert outline([(1, "p", 2), (2, "p", 1)], 1) == ["?1 p [ p ?1 ] ."]
    assert " ".join(outline([(n, "p", n + 1) for n in range(3000)], 1)).count("p") == 3000


def test_a_long_literal_is_cut():
    assert display(f'"{"x" * 1000}"@en', {}) == f'"{"x" * 79}..."@en'
