# distutils: language = c++
"""The ``rules`` section: the alphabet, the right-hand sides, and start edges per label."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import i64, i64p, i64s, u32p, u32s
from cython.cimports.rdfgrammar.succinct.columns import Cursor

from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.model import Edges, Rules
from rdfgrammar.succinct.arrays import gaps
from rdfgrammar.succinct.columns import MOST_PER_BYTE, pack

UNSOUND = "its columns do not add up"


def write_rules(rules: Rules, alphabet: Alphabet, start_counts: Any) -> bytes:
    terminals, labels = rules.terminals, rules.edges.labels.astype(np.int64)
    lengths = np.diff(rules.first_edge)
    parents = np.repeat(np.arange(terminals, len(rules.ranks)), lengths)
    nonterminal = labels >= terminals
    hubs = np.bincount(alphabet.hub_symbols, minlength=alphabet.symbols)
    return pack(
        [
            np.diff(alphabet.loop_symbols, prepend=0),
            hubs,
            gaps(alphabet.hub_nodes, hubs),
            rules.ranks[terminals:],
            rules.node_counts - rules.ranks[terminals:],
            lengths,
            nonterminal,
            labels[~nonterminal],
            (parents - labels - 1)[nonterminal],
            rules.edges.nodes,
            start_counts,
        ]
    )


def read_rules(region: Any, symbols: i64, vertices: i64) -> tuple[Rules, Alphabet, Any]:
    """A store's first query waits for this, so it is a few loops and no array arithmetic."""
    cursor: Cursor = Cursor(region)
    columns = cursor.unpack(11)
    for column in columns:
        cursor.require(not _bits(column) >> 32, "a number is too large")
    loops, hubs, hub_steps, ranks, internal, lengths, kinds, plain, below, nodes, counts = columns
    alphabet = _alphabet(cursor, symbols, vertices, loops, hubs, hub_steps)
    terminals: i64 = len(alphabet)
    rules: i64 = len(ranks)
    cursor.require(
        rules == len(internal) == len(lengths) == len(counts) - terminals
        and _total(ranks) + _total(internal) <= MOST_PER_BYTE * region.size
        and _total(lengths) == len(kinds) == len(plain) + len(below),
        UNSOUND,
    )
    all_ranks, node_counts = np.empty(terminals + rules, np.uint32), np.empty(rules, np.uint32)
    first_edge = np.zeros(rules + 1, np.int64)
    rank, node_count, first = u32s(all_ranks), u32s(node_counts), i64s(first_edge)
    own_rank, own_nodes, length = i64s(ranks), i64s(internal), i64s(lengths)
    for label in range(terminals):
        rank[label] = 2 if label < symbols else 1
    for rule in range(rules):
        cursor.require(own_rank[rule] and not (own_rank[rule] + own_nodes[rule]) >> 32, UNSOUND)
        rank[terminals + rule], node_count[rule] = own_rank[rule], own_rank[rule] + own_nodes[rule]
        first[rule + 1] = first[rule] + length[rule]
    labels = _labels(cursor, terminals, first_edge, kinds, plain, below)
    offsets = _offsets(cursor, labels, rank, first_edge, node_count, nodes)
    edges = Edges(labels, offsets, nodes.astype(np.uint32))
    return Rules(all_ranks, node_counts, first_edge, edges), alphabet, counts


@cython.cfunc
def _bits(column: Any) -> i64:
    values: i64p = i64s(column)
    bits: i64 = 0
    for i in range(len(column)):
        bits |= values[i]
    return bits


@cython.cfunc
def _total(column: Any) -> i64:
    values: i64p = i64s(column)
    total: i64 = 0
    for i in range(len(column)):
        total += values[i]
    return total


@cython.cfunc
def _alphabet(
    cursor: Cursor, symbols: i64, vertices: i64, loops: Any, hubs: Any, steps: Any
) -> Any:
    """Turns the gaps of ``loops`` and ``steps`` into values, in place."""
    cursor.require(
        len(hubs) == symbols
        and _total(hubs) == len(steps)
        and (not len(loops) or _total(loops) < symbols),
        "its alphabet does not match the header",
    )
    hub_symbols = np.empty(len(steps), np.int64)
    loop, count, node, hub_symbol = i64s(loops), i64s(hubs), i64s(steps), i64s(hub_symbols)
    for i in range(1, len(loops)):
        loop[i] += loop[i - 1]
    at: i64 = 0
    for symbol in range(symbols):
        for i in range(count[symbol]):
            node[at] += node[at - 1] if i else 0
            cursor.require(node[at] < vertices, UNSOUND)
            hub_symbol[at] = symbol
            at += 1
    return Alphabet(symbols, loops, hub_symbols, steps)


@cython.cfunc
def _labels(
    cursor: Cursor, terminals: i64, first_edge: Any, kinds: Any, plain: Any, below: Any
) -> Any:
    labels = np.empty(len(kinds), np.uint32)
    label, first, kind = u32s(labels), i64s(first_edge), i64s(kinds)
    terminal, step = i64s(plain), i64s(below)
    terminal_end, step_end = terminal + len(plain), step + len(below)
    cause = "a rule uses a label that is not below it"
    for rule in range(len(first_edge) - 1):
        for edge in range(first[rule], first[rule + 1]):
            if kind[edge]:
                cursor.require(step < step_end, UNSOUND)
                cursor.require(step[0] < rule, cause)
                label[edge], step = terminals + rule - 1 - step[0], step + 1
            else:
                cursor.require(terminal < terminal_end, UNSOUND)
                cursor.require(terminal[0] < terminals, cause)
                label[edge], terminal = terminal[0], terminal + 1
    return labels


@cython.cfunc
def _offsets(
    cursor: Cursor, labels: Any, rank: u32p, first_edge: Any, node_count: u32p, nodes: Any
) -> Any:
    """Where each edge's nodes begin. They are checked on the way."""
    offsets = np.zeros(len(labels) + 1, np.int64)
    offset, label, first, node = i64s(offsets), u32s(labels), i64s(first_edge), i64s(nodes)
    for edge in range(len(labels)):
        offset[edge + 1] = offset[edge] + rank[label[edge]]
    cursor.require(offset[len(labels)] == len(nodes), "its edges lack nodes")
    last_use = cython.declare(vector[i64])
    cause = "an edge is attached to a node that its rule lacks, or to one node twice"
    for rule in range(len(first_edge) - 1):
        if last_use.size() < node_count[rule]:
            last_use.resize(node_count[rule], -1)
        for edge in range(first[rule], first[rule + 1]):
            for at in range(offset[edge], offset[edge + 1]):
                cursor.require(node[at] < node_count[rule] and last_use[node[at]] != edge, cause)
                last_use[node[at]] = edge
    return offsets
