"""The results of Maneth and Peternek on their synthetic families."""

import numpy as np
import pytest

from benchmarks import families
from rdfgrammar.compress import OBJECTIVES, compress
from rdfgrammar.grammar.model import Edges, Hypergraph


def size(graph, objective="size", **options):
    ranks = families.terminal_ranks(graph)
    return compress(graph, ranks, objective=objective, **options).grammar.size


def as_given(graph):
    return graph


def renumbered(graph, numbers):
    edges = graph.edges.take(np.random.default_rng(0).permutation(len(graph.edges)))
    nodes = numbers[edges.nodes].astype(np.uint32)
    return Hypergraph(graph.node_count, Edges(edges.labels, edges.offsets, nodes))


def shuffled(graph):
    return renumbered(graph, np.random.default_rng(1).permutation(graph.node_count))


def lexicographic(graph):
    return renumbered(graph, np.arange(graph.node_count).astype(str).argsort().argsort())


def test_families_have_the_papers_sizes():
    assert families.triangle_fractal(4).size == 69
    assert families.grid(4).size == 172
    assert families.copies(8).size == 8 * (4 + 5)


@pytest.mark.parametrize("numbering", [as_given, shuffled])
@pytest.mark.parametrize(("n", "percent"), [(8, 4.61), (12, 0.44)])
def test_triangle_fractal(n, percent, numbering):
    graph = numbering(families.triangle_fractal(n))
    assert 100 * size(graph, order="fp", max_rank=2) / graph.size <= percent


@pytest.mark.parametrize(("n", "percent"), [(8, 13.13), (12, 1.23)])
def test_grid(n, percent):
    graph = families.grid(n)
    assert 100 * size(graph, order="natural", max_rank=0) / graph.size <= percent


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("numbering", [as_given, shuffled, lexicographic])
@pytest.mark.parametrize("family", [families.copies, families.star, families.chain])
def test_grammar_grows_with_the_logarithm(family, numbering, objective):
    for count in (8, 64, 1000, 4096, 12345):
        assert size(numbering(family(count)), objective) <= 9 * np.log2(count)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_shuffled_copies_share_their_rules_under_fp(seed, objective):
    """Each is a random graph with equal families that hang on two of its nodes."""
    random = np.random.default_rng(seed)
    pairs = [(a, b) for a, b in random.integers(60, size=(200, 2)) if a != b]
    for parent in range(60, 100, 4):
        for child in range(parent + 1, parent + 4):
            pairs += [(parent, child), (child, 0)]
        pairs.append((parent, 1))
    one = families.simple_graph(np.unique(pairs, axis=0))
    copies = shuffled(families.disjoint_union([one] * 16))
    assert size(copies, objective, order="fp", max_rank=0) < 2 * one.size
    assert size(copies, objective, order="natural", max_rank=0) > 8 * one.size


def test_equal_chains_are_halved_too():
    chain = families.chain(4096).edges.nodes
    assert size(families.simple_graph([chain, chain + 4097]), "bytes") < 200


def test_chain_between_pinned_ends():
    pinned = np.isin(np.arange(4097), [0, 4096])
    assert size(families.chain(4096), "bytes", pinned=pinned) < 9 * 12


@pytest.mark.parametrize("k", [2, 3, 6])
@pytest.mark.parametrize("n", [6, 11])
def test_lemma_that_rank_can_be_too_low(n, k):
    graph = families.wide_comb(n, k)
    assert size(graph, max_rank=k - 1) == graph.size
    assert size(graph, max_rank=k) <= 2 * k * k + 8 * n


@pytest.mark.parametrize("n", [6, 9, 11])
def test_lemma_that_rank_can_be_too_high(n):
    """The lemma pairs all edges of the path, which a greedy choice does along the natural order."""
    graph = families.labelled_comb(n)
    assert size(graph, order="natural", max_rank=2) <= 8 * n
    assert size(graph, order="natural", max_rank=0) >= 0.75 * graph.size
