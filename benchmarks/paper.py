"""The experiments of Maneth and Peternek on generated graphs, under their size measure |G|."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks import families
from benchmarks.baselines import k2tree, paper_encoding
from benchmarks.datasets import Library, data_folder, releases
from benchmarks.numbering import in_dictionary_order
from benchmarks.tables import Record, tables_report
from rdfgrammar.compress import compress
from rdfgrammar.formats.read.reader import read
from rdfgrammar.grammar.model import U32, Grammar, Hypergraph

ORDERS = ("fp", "fp0", "natural", "bfs")
SYNTHETIC = {
    f"{name}_{n}": (family, n)
    for name, family in (("tf", families.triangle_fractal), ("grid", families.grid))
    for n in (4, 8, 12)
}
# The paper's table of |G| / |g| in percent, by order and maxRank (0: unbounded).
PUBLISHED = {
    ("fp", 2): (36.23, 4.61, 0.44, 98.26, 99.95, 100.00),
    ("fp", 4): (46.38, 5.40, 0.50, 100.00, 95.95, 97.15),
    ("fp", 15): (85.51, 23.59, 9.43, 100.00, 72.31, 46.38),
    ("fp", 0): (85.51, 24.80, 6.23, 100.00, 70.00, 33.99),
    ("fp0", 2): (36.23, 4.61, 0.44, 98.26, 99.95, 100.00),
    ("fp0", 4): (46.38, 16.54, 5.70, 100.00, 92.23, 93.37),
    ("fp0", 15): (46.38, 61.10, 8.99, 100.00, 99.93, 96.99),
    ("fp0", 0): (46.38, 61.10, 8.99, 100.00, 99.93, 96.99),
    ("natural", 2): (39.13, 4.79, 0.45, 98.26, 99.95, 100.00),
    ("natural", 4): (100.00, 82.77, 80.69, 99.42, 95.88, 97.15),
    ("natural", 15): (95.65, 28.72, 5.19, 94.77, 62.96, 75.48),
    ("natural", 0): (95.65, 28.72, 4.51, 94.77, 13.13, 1.23),
    ("bfs", 2): (60.87, 18.28, 7.49, 98.26, 99.95, 100.00),
    ("bfs", 4): (81.16, 54.22, 56.68, 100.00, 95.88, 97.15),
    ("bfs", 15): (81.16, 57.18, 72.33, 100.00, 47.81, 37.89),
    ("bfs", 0): (81.16, 52.13, 71.11, 100.00, 63.74, 19.85),
}
MUCH_WORSE = 1.1

VERSIONED = "ca-grqc"
# The nodes' numbering, the number of versions, the first one's percentage of the nodes, maxRank.
VERSION_GRAPHS = [
    ("alike", 1, 100, 4),
    *(("alike", 11, first, 4) for first in (50, 90, 100)),
    ("alike", 11, 100, 0),
    *(("shuffled", 11, 100, rank) for rank in (4, 0)),
]
COPIES = 4


def measure(library: Library) -> list[Record]:
    """One record for each table."""
    tables = [_synthetic(), _growth(), _rank_too_low(), _rank_too_high()]
    if (data_folder() / f"{VERSIONED}.nt.xz").exists():
        triples = in_dictionary_order(library[VERSIONED].ntriples)
        tables.append(_versions(np.column_stack([triples.subjects, triples.objects])))
        if files := releases():
            graphs = _read_releases(files)
            tables += [_real_versions(graphs), _causes(graphs)]
    return tables


def report(records: list[Record]) -> str:
    return tables_report("The paper's experiments, with `--objective size`", records)


def _grammar(graph: Hypergraph, order: str = "fp", max_rank: int = 4) -> Grammar:
    ranks = families.terminal_ranks(graph)
    return compress(graph, ranks, objective="size", order=order, max_rank=max_rank).grammar


def _beside(ours: float, published: float) -> str:
    mark = "**" if ours > MUCH_WORSE * published else ""
    return f"{mark}{ours:.2f}{mark} ({published:.2f})"


def _synthetic() -> Record:
    graphs = [family(n) for family, n in SYNTHETIC.values()]
    rows = []
    for (order, rank), published in PUBLISHED.items():
        ours = (100 * _grammar(graph, order, rank).size / graph.size for graph in graphs)
        rows.append([order, rank or "∞", *map(_beside, ours, published)])
    return {
        "caption": "Grammar size in percent of the graph's, with the paper's in brackets. Bold is "
        f"over {MUCH_WORSE} times the paper's.",
        "headings": ["order", "maxRank", *SYNTHETIC],
        "rows": rows,
    }


def _growth() -> Record:
    rows = []
    for count in (2**power for power in range(3, 13)):
        graphs = [family(count) for family in (families.copies, families.star, families.chain)]
        rows.append([count, *(size for g in graphs for size in (g.size, _grammar(g).size))])
    return {
        "caption": "n copies of a square with a diagonal, and a star and a chain of n edges, "
        "under fp and maxRank 4.",
        "headings": ["n", "copies |g|", "|G|", "star |g|", "|G|", "chain |g|", "|G|"],
        "rows": rows,
    }


def _rank_too_low() -> Record:
    rows = []
    for k in (2, 4, 8):
        for n in (4, 8, 12):
            graph = families.wide_comb(n, k)
            sizes = (_grammar(graph, max_rank=rank).size for rank in (k - 1, k, 0))
            rows.append([k, n, graph.size, *sizes])
    return {
        "caption": "|G| for the comb g(n, k) under fp, by maxRank.",
        "headings": ["k", "n", "|g|", "k − 1", "k", "∞"],
        "rows": rows,
    }


def _rank_too_high() -> Record:
    rows = []
    for n in (6, 9, 12):
        graph = families.labelled_comb(n)
        sizes = (_grammar(graph, order, rank).size for rank in (2, 0) for order in ORDERS)
        rows.append([n, graph.size, *sizes])
    return {
        "caption": "|G| for the labelled comb T(n), by maxRank and order.",
        "headings": ["n", "|g|", *(f"{rank}, {order}" for rank in "2∞" for order in ORDERS)],
        "rows": rows,
    }


def _cell(graph: Hypergraph, order: str, rank: int) -> str:
    grammar = _grammar(graph, order, rank)
    bits = _bits(paper_encoding.encode(grammar), graph)
    return f"{bits} ({100 * grammar.size / graph.size:.1f}%)"


def _bits(data: bytes, graph: Hypergraph) -> str:
    return f"{8 * len(data) / len(graph.edges):.2f}"


def _versions(pairs: U32) -> Record:
    rows = []
    for numbering, count, first, rank in VERSION_GRAPHS:
        graph = families.versions(pairs, np.linspace(first / 100, 1, count))
        if numbering == "shuffled":
            graph = families.shuffled(graph)
        cells = [_cell(graph, order, rank) for order in ORDERS]
        cells.append(_bits(k2tree.encode(*graph.edges.nodes.reshape(-1, 2).T), graph))
        rows.append([numbering, count, f"{first}%", rank or "∞", len(graph.edges), *cells])
    return {
        "caption": f"Growing snapshots of {VERSIONED} as a disjoint union: bits per "
        "edge in the paper's encoding, with |G| / |g| in brackets.",
        "headings": ["numbering", "versions", "first", "maxRank", "edges", *ORDERS, "k²-tree"],
        "rows": rows,
    }


def _read_releases(files: list[Path]) -> list[Hypergraph]:
    """Each has a label for each predicate, and its nodes in the order of their terms."""
    labels: dict[bytes, int] = {}
    graphs = []
    for file in files:
        names = read([file]).predicates
        texts = (bytes(names.data[start:end]) for start, end in pairwise(names.offsets))
        numbers = np.array([labels.setdefault(text, len(labels)) for text in texts])
        triples = in_dictionary_order(file).distinct()
        triples = triples.take(triples.subjects != triples.objects)
        pairs = np.column_stack([triples.subjects, triples.objects])
        graphs.append(families.simple_graph(pairs, numbers[triples.symbols]))
    return graphs


def _real_versions(graphs: list[Hypergraph]) -> Record:
    rows = []
    for count in 1, 10, 20, len(graphs):
        graph = families.disjoint_union(graphs[:count])
        rows.append([count, "sorted", len(graph.edges), *(_cell(graph, o, 4) for o in ORDERS)])
    graph = families.shuffled(graph)
    rows.append([count, "shuffled", len(graph.edges), *(_cell(graph, o, 4) for o in ORDERS)])
    return {
        "caption": "The first releases of schema.org as a disjoint union, at maxRank 4: bits per "
        "edge in the paper's encoding, with |G| / |g| in brackets.",
        "headings": ["releases", "numbering", "edges", *ORDERS],
        "rows": rows,
    }


def _causes(graphs: list[Hypergraph]) -> Record:
    """What keeps versions from sharing: the bound on the rank, or the changes between them."""
    last, random = graphs[-1], np.random.default_rng(0)

    def without(count: int) -> Hypergraph:
        kept = np.sort(random.permutation(len(last.edges))[count:])
        return families.simple_graph(last.edges.nodes.reshape(-1, 2)[kept], last.edges.labels[kept])

    unions = {
        "the last release": [last],
        f"{COPIES} copies of it": [last] * COPIES,
        **{
            f"each less {n} of its edges": [without(n) for _ in range(COPIES)] for n in (1, 10, 100)
        },
        f"the last {COPIES} releases": graphs[-COPIES:],
    }
    rows = []
    for name, parts in unions.items():
        graph = families.disjoint_union(parts)
        mixed = families.shuffled(graph)
        runs = [(mixed, "fp", 4), (mixed, "fp", 0), (mixed, "fp0", 0), (graph, "natural", 0)]
        rows.append([name, *(f"{100 * _grammar(*run).size / graph.size:.1f}" for run in runs)])
    return {
        "caption": "|G| / |g| in percent, by maxRank and order. Only the natural order gets the "
        "nodes sorted by term; the others get them shuffled.",
        "headings": ["versions", "4, fp", "∞, fp", "∞, fp0", "∞, natural"],
        "rows": rows,
    }
