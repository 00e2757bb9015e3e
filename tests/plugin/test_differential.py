"""Random use of a dataset, beside the same on rdflib's memory store."""

import random
from collections import Counter

import pytest
from rdflib import XSD, BNode, Dataset, Graph, Literal, URIRef
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID

from rdfgrammar.plugin import write_buffer

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

SUBJECTS = [*(URIRef(f"urn:n{n}") for n in range(4)), BNode("x"), BNode("not a label"), BNode()]
PREDICATES = [URIRef("urn:p"), URIRef("urn:q"), URIRef("urn:n0")]
LITERALS = [Literal(0), Literal(False), Literal(""), Literal("a\nb", lang="en")]
OBJECTS = [*SUBJECTS, *LITERALS, Literal("01", datatype=XSD.int, normalize=False)]
NAMES = [DATASET_DEFAULT_GRAPH_ID, URIRef("urn:g"), URIRef("urn:n1"), BNode()]


def triple(rng, wild=0.0):
    terms = map(rng.choice, (SUBJECTS, PREDICATES, OBJECTS))
    return tuple(None if rng.random() < wild else term for term in terms)


def copied(dataset):
    copy = Dataset(default_union=dataset.default_union)
    for graph in list(dataset.graphs()):
        copy.graph(graph.identifier).__iadd__(graph)
    return copy


def names(dataset, *triple):
    return {graph.identifier for graph in list(dataset.graphs(*triple))}


def compare(ours, memory, rng):
    pattern, name = triple(rng, 0.6), rng.choice(NAMES)
    assert Counter(ours.triples(pattern)) == Counter(memory.triples(pattern))
    assert Counter(ours.quads(pattern)) == Counter(memory.quads(pattern))
    mine, theirs = ours.get_context(name), memory.get_context(name)
    assert Counter(mine.triples(pattern)) == Counter(theirs.triples(pattern))
    choices = (rng.sample(SUBJECTS, 2), *pattern[1:])
    assert Counter(mine.triples_choices(choices)) == Counter(theirs.triples_choices(choices))
    union = {quad[:3] for quad in memory.quads(pattern)}
    assert Counter(Graph(ours.store).triples(pattern)) == Counter(union)
    one = triple(rng)
    assert names(ours, one) == names(memory, one)
    if rng.random() < 0.1:  # These empty the buffer.
        assert (len(ours), len(mine)) == (len(memory), len(theirs))
        assert names(ours) == names(memory)


@pytest.mark.parametrize("seed", range(6))
def test_a_dataset_behaves_as_in_memory(tmp_path, monkeypatch, seed):
    if seed % 3 == 0:
        monkeypatch.setattr(write_buffer, "WAITING", 7)
        monkeypatch.setattr(write_buffer, "REMOVED", 2)
    rng, path = random.Random(seed), str(tmp_path / "data.rgr")
    ours, memory = (Dataset(store, seed % 2 == 0) for store in ("RDFGrammar", "Memory"))
    ours.open(path, create=True)
    committed = copied(memory)
    for _ in range(250):
        roll, name, one, pattern = rng.random(), rng.choice(NAMES), triple(rng), triple(rng, 0.4)
        many = [(*triple(rng), rng.choice(NAMES)) for _ in range(8)]
        for dataset in (ours, memory):
            if roll < 0.4:
                dataset.add((*one, name))
            elif roll < 0.55:
                dataset.addN(many)
            elif roll < 0.72:
                dataset.remove((*pattern, name))
            elif roll < 0.82:
                dataset.remove(pattern)
            elif roll < 0.85:
                dataset.remove_graph(name)
            elif roll < 0.88:
                dataset.graph(name)
        if 0.88 <= roll < 0.91:
            ours.rollback()
            memory = copied(committed)
        elif roll >= 0.91:
            if roll < 0.95:
                ours.commit()
            elif roll < 0.99:
                ours.close()
                ours.open(path)
            else:
                ours.store.compact()
            committed = copied(memory)
        compare(ours, memory, rng)
    ours.close()
