"""Dense-substructure removal is invisible to every query, and the default only where it pays."""

import itertools
import random

import pytest
from click.testing import CliRunner

import rdfgrammar
from rdfgrammar.cli.load import load
from rdfgrammar.grammar.graph import BATCH
from rdfgrammar.native import Watch
from tests.support.checks import check_patterns, check_random_paths
from tests.support.isomorphism import same_graph
from tests.support.stores import (
    PREDICATES,
    dumped,
    label_of,
    ntriples,
    repetitive_graph,
    store_of,
    triples_in,
)

P, Q, R = PREDICATES
# What joins a source to a target: one triple, twins of each kind, or three triples.
JOINS = {
    "single": [(Q, False)],
    "symmetric": [(P, False), (P, True)],
    "inverse": [(Q, False), (R, True)],
    "parallel": [(P, False), (R, False)],
    "threefold": [(P, False), (Q, False), (R, True)],
}
SETTINGS = [
    {},
    {"max_rank": 1},
    {"objective": "size"},
    {"objective": "size", "max_rank": 0, "order": "natural"},
]


def biclique(sources, targets, join="single"):
    return [
        (target, predicate, source) if turned else (source, predicate, target)
        for source, target in itertools.product(sources, targets)
        for predicate, turned in JOINS[join]
    ]


def names(stem, count):
    return [f"<urn:{stem}{n}>" for n in range(count)]


def header_of(db):
    return db._current().contents.header


def dense_graph(rng):
    """Bicliques of every kind, which overlap each other and a graph of nested motifs."""
    triples = repetitive_graph(rng)
    nodes = names("a", 45) + rng.sample(sorted({s for s, _, _ in triples}), 5)
    for join in [*JOINS, "single"]:
        triples += biclique(*(rng.sample(nodes, rng.randint(5, 7)) for _ in "st"), join)
    triples += biclique(rng.sample(nodes, 6), [f'"v{n}"' for n in range(5)])
    return list(dict.fromkeys(triples))


@pytest.mark.parametrize("seed", range(12))
def test_no_query_sees_virtual_nodes(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.loading.stages.hypergraph.HUB_SUBJECTS", 8)
    rng = random.Random(seed)
    given = dense_graph(rng)
    db = store_of(given, tmp_path / "g.rgr", dsr=True, **SETTINGS[seed % len(SETTINGS)])
    header, triples = header_of(db), triples_in(db)
    assert header.virtual_vertices >= 3
    assert db.info()["parameters"]["dsr"] is True
    assert same_graph(dumped(db), ntriples(given))
    assert len(db) == len(triples) == len(given)
    nodes = {node for s, _, o in triples for node in (s, o)}
    assert header.nodes == len(nodes)
    assert sorted(db.path("?x <urn:none>* ?x")) == sorted((node,) for node in nodes)
    check_patterns(db, triples, rng, 12)
    check_random_paths(db, set(triples), rng, 4)


@pytest.mark.parametrize("join", ["single", "symmetric", "inverse", "parallel"])
def test_twins_share_a_virtual_node_and_keep_apart(join, tmp_path):
    triples = biclique(names("s", 5), names("t", 4), join)
    db = store_of(triples, tmp_path / "g.rgr", dsr=True)
    assert (header_of(db).virtual_vertices, header_of(db).start_edges) == (1, 9)
    rng = random.Random(join)
    check_patterns(db, triples, rng)
    check_random_paths(db, set(triples), rng, 20)


@pytest.mark.parametrize("objective", ["bytes", "size"])
def test_a_virtual_node_has_no_blank_label(objective, tmp_path):
    triples = [*biclique(names("s", 5), names("t", 4)), ("_:x", P, "_:y")]
    db = store_of(triples, tmp_path / "g.rgr", dsr=True, objective=objective)
    assert header_of(db).virtual_vertices == 1
    label = label_of(db, header_of(db).named_vertices)
    assert label.encode() not in dumped(db)
    for pattern in f"{label} ?p ?o", f"?s ?p {label}":
        assert list(db.search(pattern)) == []
    for pattern in f"{label} {Q} ?o", f"?s {Q}+ {label}", f"<urn:s0> !{P} {label}":
        assert list(db.path(pattern)) == []
    assert list(db.path(f"{label} {Q}* ?o")) == [(label,)]


def test_a_large_biclique_comes_in_bounded_batches(tmp_path):
    db = store_of(biclique(names("s", 400), names("t", 300)), tmp_path / "g.rgr")
    assert header_of(db).virtual_vertices == 1
    sizes = [len(arcs.symbols) for arcs in db._current().graph.arcs(None, Watch())]
    assert sum(sizes) == 400 * 300
    assert max(sizes) <= BATCH + 300


def test_the_default_takes_only_the_predicates_that_gain(tmp_path):
    rng = random.Random(0)
    nodes = names("n", 3000)
    triples = [(rng.choice(nodes), P, rng.choice(nodes)) for _ in range(3000)]
    # A band in dictionary order is full of bicliques, but as edges it costs next to nothing.
    ordered = sorted(nodes)
    triples += [(s, R, o) for at, s in enumerate(ordered) for o in ordered[at + 1 : at + 9]]
    for _ in range(40):
        triples += biclique(rng.sample(nodes, 12), rng.sample(nodes, 12))
    stores = {
        dsr: store_of(triples, tmp_path / f"{dsr}.rgr", dsr=dsr) for dsr in (None, False, True)
    }
    assert [header_of(db).relayed for db in stores.values()] == [[1], [], [1, 2]]
    assert [db.info()["parameters"]["dsr"] for db in stores.values()] == [True, False, True]
    assert stores[None].info()["bytes"] < stores[False].info()["bytes"]
    assert not header_of(store_of(triples, tmp_path / "size.rgr", objective="size")).relayed


def test_the_flags_choose(tmp_path):
    source, target = tmp_path / "g.nt", tmp_path / "g.rgr"
    source.write_bytes(ntriples(biclique(names("s", 5), names("t", 5))))
    for flags, used in ([], False), (["--dsr"], True), (["--no-dsr"], False):
        assert CliRunner().invoke(load, [str(source), "-o", str(target), *flags]).exit_code == 0
        with rdfgrammar.open(target) as db:
            assert db.info()["parameters"]["dsr"] is used


def test_other_values_are_refused(tmp_path):
    with pytest.raises(rdfgrammar.Error, match="dsr is 'no'"):
        store_of([], tmp_path / "g.rgr", dsr="no")
