"""Paths inside one named graph against the oracle, whether it is listed or walked."""

import io
import random

import pytest

import rdfgrammar
from rdfgrammar.paths.syntax import Pattern
from tests.support.checks import X, Y, text_of
from tests.support.path_oracle import answers, random_path
from tests.support.stores import PREDICATES, nquads


@pytest.mark.parametrize("small", [0, 1000])
@pytest.mark.parametrize("seed", range(3))
def test_a_path_takes_only_the_arcs_of_its_graph(seed, small, tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.snapshot.subgraph.SMALL", small)
    monkeypatch.setattr("rdfgrammar.paths.walk.BATCH", 7)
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
