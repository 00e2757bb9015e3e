"""Programs that add and ask in turn, where states share what they can."""

import gc
import weakref

from rdflib import Graph, Literal, Namespace
from rdflib.plugins.sparql import prepareQuery

from rdfgrammar.plugin import requests

EX = Namespace("http://example.org/")
TEXT = f"SELECT ?o {{ ?s <{EX.p}> ?o }}"


def asked(graph, query, subject):
    return {row.o for row in graph.query(query, initBindings={"s": subject})}


def test_one_plan_serves_every_state_and_store(opened, tmp_path, monkeypatch):
    plans, plan = [], requests.Prepared
    monkeypatch.setattr(requests, "Prepared", lambda *given: plans.append(1) or plan(*given))
    graph, other, query = opened(), Graph(store="RDFGrammar"), prepareQuery(TEXT)
    other.open(tmp_path / "other.rgr", create=True)
    for n in range(5):
        graph.add((EX.a, EX.p, Literal(n)))
        other.add((EX[f"s{n}"], EX.p, EX[f"o{n}"]))
        assert asked(graph, query, EX.a) >= {EX.b, *map(Literal, range(n + 1))}
        assert asked(other, query, EX[f"s{n}"]) == {EX[f"o{n}"]}
        assert not asked(other, query, EX.a)
    other.close()
    assert len(plans) == 1


def test_an_unread_result_knows_nothing_of_later_terms(opened):
    graph, query, results = opened(), prepareQuery(TEXT), []
    for n in range(6):
        graph.add((EX[f"s{n}"], EX.p, EX[f"o{n}"]))
        results.append([graph.query(query, initBindings={"s": EX[f"s{m}"]}) for m in range(6)])
    for n, each in enumerate(results):
        assert [[row.o for row in result] for result in each] == [
            [EX[f"o{m}"]] * (m <= n) for m in range(6)
        ]


def test_terms_that_were_rolled_back_leave_no_trace(opened):
    graph = opened()
    graph.add((EX.kept, EX.p, EX.a))
    graph.commit()
    for name in ("first", "second", "third"):
        graph.add((EX[name], EX[name], Literal(name)))
        graph.add((EX[name], EX.p, Literal(name)))
        assert asked(graph, TEXT, EX[name]) == {Literal(name)}
        assert bool(asked(graph, TEXT, EX["first"])) == (name == "first")
        assert ((None, EX["first"], None) in graph) == (name == "first")
        assert asked(graph, TEXT, EX.kept) == {EX.a}
        graph.rollback()


def test_a_state_that_is_replaced_is_freed_at_once(opened):
    graph = opened()
    graph.add((EX.x, EX.p, EX.y))
    gc.disable()
    try:
        state = weakref.ref(graph.store.view(graph).snapshot)
        graph.add((EX.y, EX.p, EX.z))
        assert len(graph) == 6 and state() is None
    finally:
        gc.enable()
