"""A grammar as Maneth and Peternek encode it: rules in δ-codes, the start graph in k²-trees.

Where the paper leaves a choice, this takes the cheaper one. Permutations are numbered per label,
so rank 1 needs none, and a label without start edges costs nothing.
"""

import numpy as np
from bitarray import bitarray

from benchmarks.baselines.bits import bitmap, delta
from benchmarks.baselines.k2tree import write_tree
from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.model import Grammar, Hypergraph, Rules
from rdfgrammar.succinct.arrays import U32, run_starts, stable_order


def encode(grammar: Grammar) -> bytes:
    out, rules = bitarray(), grammar.rules
    for count in (rules.terminals, len(rules), grammar.start.node_count):
        out += delta(count + 1)
    for label in range(rules.terminals, len(rules.ranks)):
        write_rule(out, rules, label)
    _write_start_graph(out, grammar.start)
    return out.tobytes()


def encode_alphabet(alphabet: Alphabet) -> bytes:
    """What the labels of loops and hubs stand for, which the paper has no need of."""
    out = bitarray()
    for symbols in (alphabet.loop_symbols, alphabet.hub_symbols):
        out += delta(len(symbols) + 1)
        for gap in np.diff(symbols, prepend=0):
            out += delta(gap + 1)
    nodes = alphabet.hub_nodes
    for gap in np.where(run_starts(alphabet.hub_symbols), nodes, np.diff(nodes, prepend=0)):
        out += delta(gap + 1)
    return out.tobytes()


def write_rule(out: bitarray, rules: Rules, label: int) -> None:
    edges, rank = rules.right_side(label).edges, int(rules.ranks[label])
    out += delta(len(edges))
    for edge in range(len(edges)):
        child, nodes = edges[edge]
        nonterminal = child >= rules.terminals
        out.append(bool(nonterminal))
        out += delta(len(nodes))
        for node in nodes:
            out.append(bool(node < rank))
            out += delta(node + 1)
        out += delta(child - nonterminal * rules.terminals + 1)


def _write_start_graph(out: bitarray, start: Hypergraph) -> None:
    counts = np.bincount(start.edges.labels)
    labels = np.flatnonzero(counts)
    groups = np.split(stable_order(start.edges.labels), np.cumsum(counts[labels]))[:-1]
    out += delta(len(labels) + 1)
    for gap, edges in zip(np.diff(labels, prepend=-1), groups, strict=True):
        nodes = start.edges.take(edges).nodes.reshape(len(edges), -1)
        nodes = nodes[stable_order(*nodes.T)]
        # An adjacency matrix cannot hold one nonterminal edge twice.
        adjacency = nodes.shape[1] == 2 and bool(run_starts(*nodes.T).all())
        out += delta(gap)
        out.append(adjacency)
        if adjacency:
            write_tree(out, *nodes.T)
        else:
            _write_incidences(out, nodes)


def _write_incidences(out: bitarray, nodes: U32) -> None:
    """The matrix of edges by nodes, the distinct permutations, and each edge's permutation."""
    count, rank = nodes.shape
    write_tree(out, np.repeat(np.arange(count), rank), nodes.ravel())
    places = nodes.argsort(axis=1).argsort(axis=1)
    permutations, numbers = np.unique(places, axis=0, return_inverse=True)
    out += delta(len(permutations))
    for values, choices in ((permutations, rank), (numbers, len(permutations))):
        shifts = np.arange((choices - 1).bit_length())[::-1]
        out += bitmap(values.reshape(-1, 1) >> shifts & 1)
