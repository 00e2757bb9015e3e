# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""A grammar's rules, indexed for queries. Everything here has the size of the rules.

An *offset* numbers the nodes that one nonterminal edge derives: its rule's internal nodes first,
then each of its edges' in turn. A *slot* is a label together with one of its positions.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import upper_bound
from cython.cimports.rdfgrammar.native import Done, i64, i64p, i64s, u32, u32p, u32s, u64
from cython.cimports.rdfgrammar.succinct.keymap import KeyMap

from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.model import Rules

MOST_NODES = 1 << 61


@cython.final
@cython.cclass
class RuleBook:
    """Immutable, and shared between threads. Raises ``OverflowError`` past ``MOST_NODES``."""

    def __init__(self, rules: Rules, alphabet: Alphabet) -> None:
        self.rules, self.alphabet = rules, alphabet
        self.kept = []  # type: ignore[var-annotated]
        self.terminals, self.labels = rules.terminals, len(rules.ranks)
        self.rank, self.label = self.keep32(rules.ranks), self.keep32(rules.edges.labels)
        self.first_attachment = self.keep64(rules.edges.offsets)
        self.attachment = self.keep32(rules.edges.nodes)
        self.symbol, self.hub = self.keep64(alphabet.symbol_of), self.keep64(alphabet.hub_of)
        lay_out(self, self.keep64(rules.first_edge), self.keep32(rules.node_counts))
        index_uses(self)
        index_incidences(self)
        self.hub_label = self.keep32(alphabet.hub_nodes.argsort(kind="stable") + alphabet.first_hub)
        self.hub_range = KeyMap()
        at: u64
        for at in range(cython.cast(u64, len(alphabet.hub_nodes))):
            span = self.hub_range.at(self.hub[self.hub_label[at]])
            span[0] = span[0] + 1 if span[0] else at << 32 | (at + 1)
        self.measure()

    def keep64(self, array: Any) -> i64p:
        self.kept.append(kept := np.ascontiguousarray(array, np.int64))
        return i64s(kept)

    def keep32(self, array: Any) -> u32p:
        self.kept.append(kept := np.ascontiguousarray(array, np.uint32))
        return u32s(kept)

    def measure(self) -> Done:
        """Bottom-up: how many nodes each label derives, and its height."""
        self.inner_counts = np.zeros(self.labels, np.int64)
        self.heights = np.zeros(self.labels, np.int64)
        self.inner = i64s(self.inner_counts)
        self.offset = zeros64(self, self.first_edge[self.labels])
        height: i64p = i64s(self.heights)
        most: i64 = MOST_NODES
        for label in range(self.terminals, self.labels):
            self.inner[label] = self.own_nodes(label)
            for edge in range(self.first_edge[label], self.first_edge[label + 1]):
                self.offset[edge] = self.inner[label]
                self.inner[label] += self.inner[self.label[edge]]
                height[label] = max(height[label], height[self.label[edge]] + 1)
                if self.inner[label] > most:
                    raise OverflowError("a rule derives too many nodes")

    def own_nodes(self, label: u32) -> i64:
        """How many internal nodes a nonterminal's right-hand side has."""
        return self.first_node[label + 1] - self.first_node[label] - self.rank[label]

    def edge_holding(self, label: u32, offset: i64) -> i64:
        """The edge of the right-hand side that derives an offset past the rule's own nodes."""
        first: i64p = self.offset + self.first_edge[label]
        end: i64p = self.offset + self.first_edge[label + 1]
        return upper_bound(first, end, offset) - self.offset - 1

    def representation(self, label: u32, offset: i64) -> tuple[list[int], int]:
        """The edges that lead down to an offset, each counted in its rule, and the node there."""
        path = []
        while offset >= self.own_nodes(label):
            edge: i64 = self.edge_holding(label, offset)
            path.append(edge - self.first_edge[label])
            label, offset = self.label[edge], offset - self.offset[edge]
        return path, self.rank[label] + offset

    def occurrences(self, start_counts: Any) -> Any:
        """Top-down: how often each label occurs in the derivation, given the start graph's."""
        counts = np.array(start_counts, np.int64)
        count: i64p = i64s(counts)
        most: i64 = MOST_NODES
        for edge in range(self.first_edge[self.labels] - 1, -1, -1):
            count[self.label[edge]] += count[self.parent[edge]]
            if count[self.label[edge]] > most:
                raise OverflowError("the grammar derives too many edges")
        return counts


@cython.cfunc
def zeros64(book: RuleBook, count: i64) -> i64p:
    return book.keep64(np.zeros(count + 1, np.int64))


@cython.cfunc
def zeros32(book: RuleBook, count: i64) -> u32p:
    return book.keep32(np.zeros(count + 1, np.uint32))


@cython.cfunc
def lay_out(book: RuleBook, first_edge: i64p, node_counts: u32p) -> Done:
    """Where each label's slots, edges and nodes begin, and each edge's rule."""
    book.first_slot = zeros64(book, book.labels)
    book.first_edge, book.first_node = zeros64(book, book.labels), zeros64(book, book.labels)
    book.parent = zeros32(book, first_edge[book.labels - book.terminals])
    for label in range(book.labels):
        book.first_slot[label + 1] = book.first_slot[label] + book.rank[label]
    book.slots = book.first_slot[book.labels]
    for label in range(book.terminals, book.labels):
        book.first_edge[label + 1] = first_edge[label + 1 - book.terminals]
        book.first_node[label + 1] = book.first_node[label] + node_counts[label - book.terminals]
        for edge in range(book.first_edge[label], book.first_edge[label + 1]):
            book.parent[edge] = label


@cython.cfunc
def index_uses(book: RuleBook) -> Done:
    """Sort the edges by their labels."""
    edges: i64 = book.first_edge[book.labels]
    book.first_use, book.use = zeros64(book, book.labels + 1), zeros32(book, edges)
    places: i64p = book.first_use + 1
    for edge in range(edges):
        places[book.label[edge] + 1] += 1
    for label in range(book.labels):
        places[label + 1] += places[label]
    for edge in range(edges):
        book.use[places[book.label[edge]]] = edge
        places[book.label[edge]] += 1


@cython.cfunc
def index_incidences(book: RuleBook) -> Done:
    """Sort the edges' positions by their nodes."""
    edges, nodes = book.first_edge[book.labels], book.first_node[book.labels]
    first: i64p = book.first_attachment
    book.first_incidence = zeros64(book, nodes + 1)
    book.incident_edge = zeros32(book, first[edges])
    book.incident_position = zeros32(book, first[edges])
    places: i64p = book.first_incidence + 1
    for edge in range(edges):
        for at in range(first[edge], first[edge + 1]):
            places[book.first_node[book.parent[edge]] + book.attachment[at] + 1] += 1
    for node in range(nodes):
        places[node + 1] += places[node]
    for edge in range(edges):
        for at in range(first[edge], first[edge + 1]):
            place: i64p = places + book.first_node[book.parent[edge]] + book.attachment[at]
            book.incident_edge[place[0]], book.incident_position[place[0]] = edge, at - first[edge]
            place[0] += 1
