# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""What is left of an edge when a path may take only the arcs of some graphs.

An edge's *variant* is its label if all the arcs that it derives and the path could read lie in
those graphs. It is ``labels`` more if none does. Higher numbers are *partial*: a label with a
variant for each edge of its right-hand side. Edges with the same variant share their skeleta.

A small edge is judged at once. A large one gets a partial variant of its own, whose children are
judged when a skeleton comes to them, so a short path does not pay for all that the edge derives.
"""

import cython
from cython.cimports.rdfgrammar.grammar.selection import Selection
from cython.cimports.rdfgrammar.grammar.start import EdgeP, StartGraph
from cython.cimports.rdfgrammar.native import i64, u32, u32p, u64
from cython.cimports.rdfgrammar.paths.sieve import Sieve
from cython.cimports.rdfgrammar.paths.variants import Partial
from cython.cimports.rdfgrammar.succinct.keymap import KeyMap

UNJUDGED = cython.declare(u32, 0xFFFFFFFF)
# An edge of at most this weight is judged again as quickly as it is looked up.
LIGHT = cython.declare(u32, 3)


@cython.final
@cython.cclass
class Variants:
    """An edge is small if its derivation has at most ``small`` wanted edges. Serves one thread."""

    def __init__(self, selection: Selection, sieve: Sieve, small: u32) -> None:
        self.book, self.selection, self.sieve = selection.book, selection, sieve
        self.labels, self.small = self.book.labels, small
        self.by_children, self.by_base = KeyMap(), KeyMap()
        self.weights.resize(self.labels)
        for label in selection.labels:
            weight: u64 = 1
            for edge in range(self.book.first_edge[label], self.book.first_edge[label + 1]):
                weight += self.weights[self.book.label[edge]]
            self.weights[label] = min(weight, small + 1)

    def size(self) -> i64:
        """About how many bytes they take."""
        maps: i64 = self.by_children.used.size() + self.by_base.used.size()
        lists: i64 = 8 * self.partials.size() + 2 * self.origins.size() + self.children.size()
        return 48 * maps + 4 * lists + 16 * self.sieve.summaries.slots.size()

    def forget(self) -> None:
        self.partials.clear()
        self.children.clear()
        self.origins.clear()
        self.by_children.clear()
        self.by_base.clear()
        self.slots = 0

    def label(self, variant: u32) -> u32:
        if variant < 2 * self.labels:
            return variant if variant < self.labels else variant - self.labels
        return self.partials[variant - 2 * self.labels].label

    def is_absent(self, variant: u32) -> cython.bint:
        return self.labels <= variant < 2 * self.labels

    def slot(self, variant: u32, position: u32) -> i64:
        """A number for each external node of each partial variant."""
        return self.partials[variant - 2 * self.labels].first_slot + position

    def of_edge(self, graph: StartGraph, edge: EdgeP) -> i64:
        label: u32 = edge.label
        if not self.weights[label]:
            return label
        base: i64 = graph.base(edge)
        kept: cython.bint = self.book.inner[label] and self.weights[label] > LIGHT
        if kept and self.by_base.get(base):
            return self.by_base.get(base) - 1
        attached: u32p = graph.attachments(edge)
        if label < self.book.terminals:
            last: u32 = attached[self.book.rank[label] - 1]
            return self.judge_arc(label, graph.node(attached[0]), graph.node(last))
        origins: cython.size_t = self.origins.size()
        self.origins.push_back(base)
        for position in range(self.book.rank[label]):
            self.origins.push_back(graph.node(attached[position]))
        variant: i64 = self.judge(label, origins)
        if kept:
            self.by_base.at(base)[0] = variant + 1
        return variant

    def child(self, variant: u32, edge: i64) -> i64:
        """The variant of an edge in the right-hand side of one that is not whole."""
        if variant < 2 * self.labels:
            return self.labels + self.book.label[edge]
        partial: Partial = self.partials[variant - 2 * self.labels]
        at: cython.size_t = partial.first_child + edge - self.book.first_edge[partial.label]
        if self.children[at] == UNJUDGED:
            found: u32 = self.below(partial.origins, edge)
            self.children[at] = found
        return self.children[at]

    def below(self, origins: cython.size_t, edge: i64) -> i64:
        """Judge an edge of a right-hand side, in the instance that has these origins."""
        label: u32 = self.book.label[edge]
        if not self.weights[label]:
            return label
        rank: u32 = self.book.rank[label]
        if label < self.book.terminals:
            source: i64 = self.node(origins, edge, 0)
            return self.judge_arc(label, source, self.node(origins, edge, rank - 1))
        own: cython.size_t = self.origins.size()
        self.origins.push_back(self.origins[origins] + self.book.offset[edge])
        for position in range(rank):
            self.origins.push_back(self.node(origins, edge, position))
        return self.judge(label, own)

    def node(self, origins: cython.size_t, edge: i64, position: u32) -> i64:
        rank: u32 = self.book.rank[self.book.parent[edge]]
        node: u32 = self.book.attachment[self.book.first_attachment[edge] + position]
        if node < rank:
            return self.origins[origins + 1 + node]
        return self.origins[origins] + (node - rank)

    def judge_arc(self, label: u32, source: i64, target: i64) -> i64:
        if self.book.hub[label] >= 0:
            target = self.book.hub[label]
        if self.sieve.passes(source, self.book.symbol[label], target):
            return label
        return self.labels + label

    def judge(self, label: u32, origins: cython.size_t) -> i64:
        """The variant of the nonterminal whose origins are the last. A large one keeps them."""
        first_edge, end = self.book.first_edge[label], self.book.first_edge[label + 1]
        if self.weights[label] > self.small:
            large: i64 = self.add(label, origins)
            self.children.resize(self.children.size() + (end - first_edge), UNJUDGED)
            return large
        first: cython.size_t = self.stack.size()
        whole: cython.bint = True
        absent: cython.bint = True
        for edge in range(first_edge, end):
            if self.weights[self.book.label[edge]]:
                found: u32 = self.below(origins, edge)
                self.stack.push_back(found)
                whole &= found < self.labels
                absent &= self.is_absent(found)
        variant: i64 = label
        if not whole:
            variant = self.labels + label if absent else self.shared(label, first)
        self.stack.resize(first)
        self.origins.resize(origins)
        return variant

    def shared(self, label: u32, first: cython.size_t) -> i64:
        """The partial variant whose wanted children are on the stack from ``first`` on."""
        # A list is numbered item by item: a key is the number of a prefix, and the next item.
        prefix: u64 = label
        for at in range(first, self.stack.size()):
            number = self.by_children.at(prefix << 32 | self.stack[at])
            if not number[0]:
                number[0] = self.labels + self.by_children.used.size()
            prefix = number[0]
        variant = self.by_children.at(prefix << 32 | UNJUDGED)
        if not variant[0]:
            variant[0] = self.add(label, 0)
            for edge in range(self.book.first_edge[label], self.book.first_edge[label + 1]):
                child: u32 = self.book.label[edge]
                self.children.push_back(self.stack[first] if self.weights[child] else child)
                first += self.weights[child] != 0
        return variant[0]

    def add(self, label: u32, origins: cython.size_t) -> i64:
        self.partials.push_back(Partial(label, self.slots, self.children.size(), origins))
        self.slots += self.book.rank[label]
        return 2 * self.labels + self.partials.size() - 1
