"""Paths inside one named graph against the oracle, whether it is listed or searched by skeleta."""

import io
import random
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

import rdfgrammar
from rdfgrammar.native import Watch
from rdfgrammar.paths.syntax import Link, OneOrMore, Pattern
from rdfgrammar.snapshot.graph_choice import named_view
from tests.support.checks import X, Y, check_random_paths, text_of
from tests.support.path_oracle import answers, random_path
from tests.support.stores import PREDICATES, nquads, ntriples, repetitive_graph


@pytest.mark.parametrize("small", [0, 1000])
@pytest.mark.parametrize("seed", range(3))
def test_a_path_takes_only_the_arcs_of_its_graph(seed, small, tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.snapshot.subgraph.SMALL", small)
    monkeypatch.setattr("rdfgrammar.paths.confined.BATCH", 7)
    rng, nodes = random.Random(seed), [f"<urn:n{n}>" for n in range(14)]
    triples = [(rng.choice(nodes), rng.choice(PREDICATES), rng.choice(nodes)) for _ in range(40)]
    graphs = {f"<urn:g{g}>": set(rng.sample(triples, 16)) for g in range(3)}
    quads = sorted((*triple, graph) for graph, own in graphs.items() for triple in own)
    rdfgrammar.load(io.BytesIO(nquads(quads)), tmp_path / "g.rgr", format="nquads")
    found = 0
    with rdfgrammar.open(tmp_path / "g.rgr") as db:
        for graph, own in [*graphs.items()] * 3:
            path, (one, other) = random_path(rng, PREDICATES, 3), rng.choices(nodes, k=2)
            for subject, object_ in (X, Y), (X, X), (one, Y), (X, one), (one, other):
                pattern = Pattern(subject, path, object_)
                expected, rows = answers(own, pattern), db.path(text_of(pattern), graph=graph)
                assert sorted(rows) == sorted(expected), text_of(pattern)
                assert (rows.count(), rows.exists()) == (len(expected), bool(expected))
                found += len(expected)
    assert found


def relayed_graph(rng):
    """Two bicliques that share nodes, the one under two predicates, and some noise."""
    nodes, (p, q, _) = [f"<urn:d{n}>" for n in range(16)], PREDICATES
    triples = [(s, p, o) for s in nodes[:6] for o in nodes[6:12]]
    triples += [(o, q, s) for s, _, o in triples]
    triples += [(s, p, o) for s in nodes[8:12] for o in nodes[12:] + nodes[:2]]
    noise = [(rng.choice(nodes), rng.choice(PREDICATES), rng.choice(nodes)) for _ in range(6)]
    return list(dict.fromkeys(triples + noise))


def hub_graph(rng):
    """With enough arcs into each hub to fold them into labels."""
    triples = repetitive_graph(rng)
    triples += [(f"<urn:a{n}>", p, "<urn:a1>") for n in range(3) for p in PREDICATES]
    subjects = sorted({s for s, _, _ in triples})
    for predicate, hub in zip(PREDICATES, ["<urn:hub>", "<urn:hub>", "<urn:a0>"], strict=True):
        triples += [(s, predicate, hub) for s in subjects if rng.random() < 0.7]
    return list(dict.fromkeys(triples))


class Within:
    """A store as ``check_random_paths`` asks it, confined to one graph."""

    def __init__(self, db, graph):
        self.path = partial(db.path, graph=graph)


def load(quads, path, **options):
    source = io.BytesIO(nquads(quads))
    rdfgrammar.load(source, path, format="nquads", **options)
    return rdfgrammar.open(path)


@pytest.mark.parametrize("small_edge", [2, 256])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("make", "options"),
    [
        (partial(repetitive_graph, blank=False), {"objective": "size"}),
        (hub_graph, {}),
        (relayed_graph, {"dsr": True}),
    ],
    ids=["rules", "hubs", "relays"],
)
def test_rules_that_lie_partly_in_a_graph(make, options, seed, small_edge, tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.snapshot.subgraph.SMALL", 0)
    monkeypatch.setattr("rdfgrammar.paths.confined.SMALL_EDGE", small_edge)
    rng = random.Random(seed + small_edge)
    triples = make(rng)
    shares = {"<urn:most>": 0.95, "<urn:some>": 0.4}
    graphs = {name: {t for t in triples if rng.random() < share} for name, share in shares.items()}
    quads = [(*triple, graph) for graph, own in graphs.items() for triple in sorted(own)]
    with load(quads + triples, tmp_path / "g.rgr", **options) as db:
        union = db._current().graph
        assert make is not relayed_graph or union.relays.relayed
        assert make is not hub_graph or len(union.book.alphabet.hub_nodes)
        for graph, given in graphs.items():
            graphs[graph] = own = set(db.search("?s ?p ?o", graph=graph))  # with the store's labels
            assert len(own) == len(given)
            check_random_paths(Within(db, graph), own, rng, 2)
        named = [t for t in triples if "_:" not in t[0] + t[2]]
        everywhere = rng.sample(named, 2)
        db.update(f"DELETE DATA {{ {ntriples(everywhere).decode()} }}")
        for graph, own in graphs.items():
            gone, new = rng.sample(named, 3), rng.sample(named, 3)
            new.append((new[0][0], PREDICATES[0], new[1][0]))
            for verb, some in ("DELETE", gone), ("INSERT", new):
                db.update(f"{verb} DATA {{ GRAPH {graph} {{ {ntriples(some).decode()} }} }}")
            own.difference_update(gone, everywhere)
            own.update(new)
        for graph, own in graphs.items():
            check_random_paths(Within(db, graph), own, rng, 2)


def test_the_default_graph_of_a_store_that_got_its_named_graphs_by_updates(tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.snapshot.subgraph.SMALL", 0)
    rng = random.Random(0)
    triples = repetitive_graph(rng, blank=False)
    moved = rng.sample(triples, len(triples) // 5)
    with load(triples, tmp_path / "g.rgr", objective="size") as db:
        text = ntriples(moved).decode()
        db.update(f"DELETE DATA {{ {text} }}; INSERT DATA {{ GRAPH <urn:g> {{ {text} }} }}")
        check_random_paths(Within(db, "default"), set(triples) - set(moved), rng, 3)
        check_random_paths(Within(db, "<urn:g>"), moved, rng, 3)


def test_a_chain_is_crossed_by_skeleta_and_cut_where_its_graph_lacks_a_link(tmp_path):
    nodes = ["<urn:first>", *(f"_:n{n}" for n in range(4095)), "<urn:last>"]
    chain = [(s, "<urn:p>", o) for s, o in pairwise(nodes)]
    quads = [(*t, "<urn:whole>") for t in chain]
    quads += [(*t, "<urn:cut>") for t in chain[:3000] + chain[3001:]]
    with load(quads, tmp_path / "g.rgr") as db:
        for graph, reached in ("<urn:whole>", 4096), ("<urn:cut>", 3000):
            snapshot = db._current()
            view = named_view(snapshot, graph, {})
            evaluator = view.new_evaluator(OneOrMore(Link("<urn:p>")))
            searches = evaluator.record_searches()
            first, last = (np.array([snapshot.number(nodes[at])]) for at in (0, -1))
            assert evaluator.closed(first, last, Watch())[0] == (reached == 4096)
            assert evaluator.forward.count(first, Watch()) == reached
            assert 0 < sum(search.edges_touched for search in searches) < 64
