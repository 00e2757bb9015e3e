"""The baselines' bytes are decoded by plain readers, so their sizes are of real encodings."""

import zlib
from itertools import accumulate, product

import numpy as np
import pytest
from bitarray import bitarray

from benchmarks import families
from benchmarks.baselines import k2tree, list_merging, paper_encoding, virtual_nodes
from benchmarks.baselines.bits import delta
from rdfgrammar.compress import compress
from rdfgrammar.grammar.alphabet import Alphabet


class Bits:
    def __init__(self, data):
        self.bits = iter(np.unpackbits(np.frombuffer(data, np.uint8)).tolist())

    def fixed(self, width, number=0):
        for _ in range(width):
            number = 2 * number + next(self.bits)
        return number

    def delta(self):
        zeros = 0
        while not self.fixed(1):
            zeros += 1
        return self.fixed(self.fixed(zeros, 1) - 1, 1)

    def tree(self):
        height = self.delta() - 1
        cells = [(0, 0)] if height else []
        for _ in range(height):
            quarters = product(cells, (0, 1), (0, 1))
            cells = [(2 * r + i, 2 * c + j) for (r, c), i, j in quarters if self.fixed(1)]
        return sorted(cells)


def random_edges(seed):
    """Sparse noise, a biclique, and a run of nodes without edges."""
    random = np.random.default_rng(seed)
    noise = random.integers(0, 150, (seed * 100, 2)).tolist()
    block = product(*random.choice(np.arange(300, 700), (2, seed * 6), replace=False).tolist())
    return sorted({*map(tuple, noise), *block})


GRAPHS = [[], [(0, 0)], [(64, 0)], *map(random_edges, (1, 2, 5))]


def columns(edges):
    return np.array(edges, np.uint32).reshape(-1, 2).T.copy()


@pytest.mark.parametrize(
    ("number", "code"), [(1, "1"), (2, "0100"), (3, "0101"), (4, "01100"), (17, "001010001")]
)
def test_delta_codes(number, code):
    assert delta(number).to01() == code


@pytest.mark.parametrize("edges", GRAPHS)
def test_k2_tree(edges):
    assert Bits(k2tree.encode(*columns(edges))).tree() == edges


def test_k2_tree_has_four_bits_for_each_square_that_is_not_empty():
    edges, out = random_edges(2), bitarray()
    k2tree.write_tree(out, *columns(edges))
    squares = {(up, r >> up, c >> up) for r, c in edges for up in range(1, 11)}
    assert len(out) == len("00100011") + 4 * len(squares)


def test_one_k2_tree_for_each_label():
    edges = random_edges(3)
    sources, targets = columns(edges)
    bits = Bits(k2tree.encode_labelled(sources, sources % 2 * 2, targets))
    even, odd = ([edge for edge in edges if edge[0] % 2 == rest] for rest in (0, 1))
    assert [bits.tree() for _ in range(bits.delta() - 1)] == [even, [], odd]


def varint(stream):
    byte = next(stream)
    return byte if byte < 128 else byte - 128 + 128 * varint(stream)


@pytest.mark.parametrize("form", [list_merging.BITMAP, list_merging.DISTANCES])
@pytest.mark.parametrize("edges", GRAPHS)
def test_list_merging(edges, form):
    data = list_merging.encode_as(form, *columns(edges))
    rest, first, decoded = data[1:], 0, []
    while rest:
        inflater = zlib.decompressobj(-15)
        text = iter(inflater.decompress(rest))
        merged = list(accumulate([varint(text) for _ in range(varint(text))]))
        if data[0] == list_merging.BITMAP:
            ones = [at for at, bit in enumerate(Bits(bytes(text)).bits) if bit]
        else:
            ones = accumulate(text)
        decoded += [(first + one % 64, merged[one // 64]) for one in ones]
        rest, first = inflater.unused_data, first + 64
    assert sorted(decoded) == edges


@pytest.mark.parametrize("edges", GRAPHS)
def test_virtual_nodes(edges):
    bits = Bits(virtual_nodes.encode(*columns(edges)))
    real, cells = bits.delta() - 1, bits.tree()
    decoded = [
        (source, target)
        for source, middle in cells
        if source < real
        for target in ([middle] if middle < real else [c for r, c in cells if r == middle])
    ]
    assert sorted(decoded) == edges
    assert len(cells) < len(edges) or len(edges) < 2


def read_rule(bits, terminals):
    edges, rank = [], 1
    for _ in range(bits.delta()):
        first_label = bits.fixed(1) * terminals
        nodes = [(bits.fixed(1), bits.delta()) for _ in range(bits.delta())]
        rank = max(rank, *(external * node for external, node in nodes))
        edges.append((first_label + bits.delta() - 1, tuple(node - 1 for _, node in nodes)))
    return rank, edges


def read_attachments(bits):
    adjacency, cells = bits.fixed(1), bits.tree()
    if adjacency:
        return cells
    rows = [[c for r, c in cells if r == row] for row in range(cells[-1][0] + 1)]
    rank, count = len(rows[0]), bits.delta()
    orders = [[bits.fixed((rank - 1).bit_length()) for _ in range(rank)] for _ in range(count)]
    return [tuple(row[at] for at in orders[bits.fixed((count - 1).bit_length())]) for row in rows]


def listed(edges):
    return [edges[edge] for edge in range(len(edges))]


@pytest.mark.parametrize("max_rank", [2, 4, 0])
@pytest.mark.parametrize(
    "graph",
    [
        families.shuffled(families.grid(5)),
        families.triangle_fractal(6),
        families.copies(50),
        families.star(100),
        families.wide_comb(4, 3),
        families.simple_graph([(end, 2 + middle) for middle in range(12) for end in (0, 1)]),
        families.simple_graph([edge for edge in random_edges(3) if edge[0] != edge[1]]),
    ],
)
def test_papers_encoding(graph, max_rank):
    ranks = families.terminal_ranks(graph)
    grammar = compress(graph, ranks, objective="size", max_rank=max_rank).grammar
    rules, bits = grammar.rules, Bits(paper_encoding.encode(grammar))
    terminals, count, nodes = (bits.delta() - 1 for _ in range(3))
    assert (terminals, count, nodes) == (rules.terminals, len(rules), grammar.start.node_count)
    for label in range(terminals, terminals + count):
        expected = rules.ranks[label], listed(rules.right_side(label).edges)
        assert read_rule(bits, terminals) == expected
    label, edges = -1, []
    for _ in range(bits.delta() - 1):
        label += bits.delta()
        edges += [(label, attached) for attached in read_attachments(bits)]
    assert edges == sorted(listed(grammar.start.edges))


def test_alphabet():
    alphabet = Alphabet(9, np.array([0, 4]), np.array([2, 2, 7]), np.array([30, 41, 0]))
    bits = Bits(paper_encoding.encode_alphabet(alphabet))
    gaps = [[bits.delta() - 1 for _ in range(bits.delta() - 1)] for _ in range(2)]
    assert gaps == [[0, 4], [2, 0, 5]]
    assert [bits.delta() - 1 for _ in range(3)] == [30, 11, 0]
