"""Triple patterns and dump against a plain list of triples."""

import random

import pytest

from tests.support.checks import check_patterns
from tests.support.isomorphism import same_graph
from tests.support.stores import dumped, ntriples, repetitive_graph, store_of, triples_in


@pytest.mark.parametrize("objective", ["bytes", "size"])
@pytest.mark.parametrize("max_rank", [1, 2, 3, 4, 15, 0])
@pytest.mark.parametrize("order", ["fp", "fp0", "bfs", "natural"])
def test_every_order_and_rank(order, max_rank, objective, tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.loading.stages.hypergraph.HUB_SUBJECTS", 2)
    rng = random.Random(f"{order} {max_rank} {objective}")
    triples = repetitive_graph(rng, blank=rng.random() < 0.7)
    triples += [("<urn:p>", "<urn:p>", "<urn:q>"), ("<urn:q>", "<urn:r>", "<urn:r>")]
    db = store_of(
        triples * 2, tmp_path / "g.rgr", order=order, max_rank=max_rank, objective=objective
    )
    assert len(db) == len(triples)
    assert same_graph(dumped(db), ntriples(triples))
    check_patterns(db, triples_in(db), rng)


@pytest.mark.parametrize("objective", ["bytes", "size"])
def test_tables_of_many_stripes(objective, tmp_path):
    rng = random.Random(1)
    triples = set()
    for n in range(12_000):
        node = f"<urn:n{n}>"
        triples.add((node, "<urn:type>", f"<urn:class{n % 3}>"))
        triples.add((node, "<urn:label>", f'"label {n}"'))
        triples.add((node, f"<urn:rare{n % 200}>", f"<urn:n{rng.randrange(12_000)}>"))
        triples.add((node, "<urn:link>", f"<urn:n{rng.randrange(12_000)}>"))
    triples = sorted(triples)
    db = store_of(triples, tmp_path / "g.rgr", objective=objective)
    assert sorted(triples_in(db)) == triples
    check_patterns(db, triples, rng, 3)


def test_pages_of_a_search_add_up(tmp_path):
    db = store_of([(f"<urn:s{n}>", "<urn:p>", f'"{n}"') for n in range(5000)], tmp_path / "g.rgr")
    pages = [db.search("?s ?p ?o", offset=at, limit=1500) for at in range(0, 6001, 1500)]
    assert [page.count() for page in pages] == [1500, 1500, 1500, 500, 0]
    assert [page.exists() for page in pages] == [True, True, True, True, False]
    assert [row for page in pages for row in page] == list(db.search("?s ?p ?o"))


def test_an_empty_store_answers(tmp_path):
    db = store_of([], tmp_path / "g.rgr")
    assert (len(db), dumped(db), list(db.search("?s ?p ?o"))) == (0, b"", [])
    assert not db.path("?s <urn:p>* ?o").exists()
    assert list(db.path("<urn:z> <urn:p>* ?o")) == [("<urn:z>",)]


def test_kept_labels_do_not_clash_with_each_other(tmp_path):
    triples = [("_:b0", "<urn:p>", "_:bb1"), ("_:bb1", "<urn:p>", "_:b2")]
    db = store_of(triples, tmp_path / "g.rgr", keep_blank_labels=True)
    assert sorted(triples_in(db)) == triples
    assert sorted(db.path("_:b0 <urn:p>+ ?o")) == [("_:b2",), ("_:bb1",)]


@pytest.mark.parametrize("count", [1, 40, 700, 5000])
@pytest.mark.parametrize("text", ['"{}"', '"{:c}"', '"{0:x} {0}"@en'])
def test_literals_with_nothing_in_common(text, count, tmp_path):
    """Such text leaves the dictionary's model without a single phrase."""
    triples = [("<urn:s>", "<urn:p>", text.format(0x4E00 + n)) for n in range(count)]
    assert sorted(triples_in(store_of(triples, tmp_path / "g.rgr"))) == sorted(triples)
