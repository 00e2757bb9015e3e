"""Node numbers and G-representations against a plain derivation."""

import numpy as np
import pytest

from benchmarks import families
from rdfgrammar.compress import compress
from rdfgrammar.container.start_graph import read_extents, write_start_graph
from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.grammar.model import Grammar, Hypergraph
from rdfgrammar.grammar.relays import Relays
from rdfgrammar.grammar.start import StartGraph
from rdfgrammar.loading.stages.encode import encode
from rdfgrammar.native import Watch
from rdfgrammar.succinct.blocks import Tables
from rdfgrammar.succinct.pool import Pool
from rdfgrammar.succinct.region import Region
from tests.support.derive import derive
from tests.support.stores import doubling_chain


@pytest.mark.parametrize("max_rank", [2, 4, 0])
@pytest.mark.parametrize(
    "graph", [families.grid(5), families.triangle_fractal(6), families.star(99)]
)
def test_stored_arcs_have_the_numbers_of_the_derivation(graph, max_rank):
    ranks = np.array([2], np.uint32)
    grammar, _ = compress(graph, ranks, objective="size", order="natural", max_rank=max_rank)
    vertices = grammar.start.node_count
    encoded = encode(grammar, Alphabet(1), np.arange(vertices, dtype=np.uint32))
    book, layout = encoded.book, encoded.layout
    region = Region("test", write_start_graph(encoded.edges, layout, book))
    tables = Tables(region, read_extents(region, layout, book, vertices), 1 << 20)
    stored = Graph(
        book, Relays(1), Pool(lambda: StartGraph(book, layout, vertices, tables)), region.damaged
    )
    expected = sorted(
        ends for _, ends in derive(Grammar(book.rules, Hypergraph(vertices, encoded.edges)))
    )
    nodes = np.arange(graph.node_count)
    for batches in (
        stored.arcs(None, Watch()),
        stored.arcs_from(nodes, None, Watch()),
        stored.arcs_to(nodes, None, Watch()),
    ):
        arcs = Arcs.join(batches)
        assert sorted(zip(arcs.sources.tolist(), arcs.targets.tolist(), strict=True)) == expected


def test_g_representations_follow_the_derivation_tree(tmp_path):
    graph = doubling_chain(tmp_path / "chain.rgr", 3)._current().graph
    found = [graph.read(StartGraph.representation, node) for node in range(9)]
    assert found[:2] == [(None, [], 0), (None, [], 1)]
    paths = [[], [0], [0, 0], [0, 1], [1], [1, 0], [1, 1]]
    assert found[2:] == [((3, (0, 1)), path, 2) for path in paths]
