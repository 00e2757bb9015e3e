"""``stats`` against counting on the plain triples."""

import random

import pytest

from tests.support.checks import counted
from tests.support.stores import doubling_chain, repetitive_graph, store_of, triples_in


def islands(rng):
    """Copies of small components, some of them tied to one hub or to two."""
    for copy in range(rng.randint(20, 60)):
        a, b, c = (f"_:i{copy}x{n}" for n in range(3))
        yield from [(a, "<urn:p>", b), (b, "<urn:q>", c), (c, "<urn:q>", c)][: 1 + copy % 3]
        yield from [(a, "<urn:r>", f"<urn:h{n}>") for n in range(3) if rng.random() < 0.1]


@pytest.mark.parametrize("options", [{}, {"objective": "size"}, {"max_rank": 2}, {"dsr": True}])
@pytest.mark.parametrize("seed", range(6))
def test_stats_match_a_count(seed, options, tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.loading.stages.hypergraph.HUB_SUBJECTS", 2)
    rng = random.Random(seed)
    triples = list(islands(rng)) + repetitive_graph(rng) * (seed % 3 > 0)
    if "dsr" in options:
        triples += [(f"<urn:s{s}>", "<urn:d>", f"<urn:t{t}>") for s in range(30) for t in range(20)]
        monkeypatch.undo()
    db = store_of(triples, tmp_path / "g.rgr", **options)
    assert db.stats() == counted(triples_in(db))


def test_an_empty_store(tmp_path):
    assert store_of([], tmp_path / "g.rgr").stats() == counted([])


def test_a_trillion_edges(tmp_path):
    assert doubling_chain(tmp_path / "g.rgr", 40).stats() == {
        "triples": 2**40,
        "nodes": 2**40 + 1,
        "components": 1,
        "min_degree": 1,
        "max_degree": 2,
        "predicates": {"urn:p": 2**40},
    }
