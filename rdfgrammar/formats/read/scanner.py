# distutils: language = c++
"""Turns cut lines of N-Triples or N-Quads into rows of term numbers.

Only valid terms in canonical spelling enter the tables. So a term that is found there as it was
written needs no check, and most terms are never read byte by byte.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.string import string, to_string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, i64, i64p, to_array, u8p, u8s, u32, u32p, u64
from cython.cimports.rdfgrammar.rdf.lines import (
    GRAPH,
    OBJECT,
    PREDICATE,
    SUBJECT,
    Fault,
    Lines,
    Statement,
    find,
)
from cython.cimports.rdfgrammar.rdf.spelling import Speller
from cython.cimports.rdfgrammar.rdf.triple_terms import is_triple_term, next_blank
from cython.cimports.rdfgrammar.succinct.buffer import Buffer
from cython.cimports.rdfgrammar.succinct.interner import ABSENT, Interner, Key, key_of

from rdfgrammar.rdf.terms import DEFAULT_NAME

# Statements whose slots are fetched from memory together.
GROUP = cython.declare(i64, 32)
DEFAULT = cython.declare(string, DEFAULT_NAME.encode())
ALL_SCOPED, NONE_SCOPED = b"_", b"-"
# What a ``labelled`` scanner adds to a scoped label inside a triple term: the source's number.
SOURCE_SUFFIX = b"_%d"


@cython.final
@cython.cclass
class Nodes:
    """Numbers subjects and objects. A scoped blank node takes a number of its own in each scope.

    Its text is the empty string, unless it stays ``labelled``. Inside a triple term it
    takes a label that no other scope has. ``inner`` lists those nodes by their own labels.
    """

    terms: Interner
    labels: Interner
    node_of_label: vector[u32]
    scoped: string
    labelled: cython.bint
    inner: Interner
    earlier_inner: i64  # how many the scopes before this one had
    suffix: string
    renamed: Buffer

    def __init__(self, labelled: bool) -> None:
        self.terms, self.labelled = Interner(), labelled
        self.inner, self.renamed = Interner(), Buffer()
        self.start_scope(NONE_SCOPED, 0)

    def start_scope(self, scoped: bytes, source: int) -> None:
        """From now on, the labels that begin with ``scoped`` name new nodes."""
        self.labels = Interner()
        self.node_of_label.clear()
        self.scoped, self.suffix = scoped, SOURCE_SUFFIX % source
        if self.inner.count:
            self.earlier_inner += self.inner.count
            self.inner = Interner()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_scoped(self, term: Key) -> cython.bint:
        if term.start[0] != ord("_") or term.size < self.scoped.size():
            return False
        return memcmp(term.start, self.scoped.data(), self.scoped.size()) == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, term: Key) -> i64:
        if not self.is_scoped(term):
            # The table has such terms with their new labels, which a source may use for others.
            if self.renamed.size and is_triple_term(term.start, term.size):
                return ABSENT
            return self.terms.find(term)
        label: i64 = self.labels.find(term)
        if label == ABSENT:
            return ABSENT
        return self.node_of_label[label]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def intern(self, term: Key) -> i64:
        if is_triple_term(term.start, term.size):
            return self.intern_with_new_labels(term)
        if not self.is_scoped(term):
            return self.terms.intern(term)
        label: u64 = self.labels.intern(term)
        if label == self.node_of_label.size():
            self.node_of_label.push_back(self.terms.append(term.start, term.size * self.labelled))
        return self.node_of_label[label]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def intern_with_new_labels(self, term: Key) -> i64:
        end: u8p = term.start + term.size
        copied: u8p = term.start
        at: u8p = next_blank(copied, end)
        while at < end:
            stop: u8p = find(at, end, ord(" "))
            label: Key = key_of(at, stop - at)
            if self.is_scoped(label):
                if copied == term.start:
                    self.renamed.size = 0
                self.renamed.write(copied, at - copied)
                new: string = string()
                self.new_label(label, self.inner.intern(label), cython.address(new))
                self.renamed.write(new.data(), new.size())
                copied = stop
            at = next_blank(stop, end)
        if copied == term.start:
            return self.terms.intern(term)
        self.renamed.write(copied, end - copied)
        return self.terms.intern(key_of(self.renamed.start, self.renamed.size))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def new_label(self, label: Key, number: i64, new: cython.pointer[string]) -> Done:
        """Scanners that work side by side cannot count together, so theirs hold the old label."""
        if self.labelled:
            new[0] = string(cython.cast(cython.p_char, label.start), label.size) + self.suffix
        else:
            new[0] = string(b"_:t") + to_string(self.earlier_inner + number)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def home_slot(self, term: Key) -> u64:
        if self.is_scoped(term):
            return self.labels.slots[term.hash >> self.labels.shift]
        return self.terms.slots[term.hash >> self.terms.shift]


@cython.final
@cython.cclass
class Column:
    """One place of the statements: its numbers so far, and its term in the current line."""

    numbers: Buffer
    speller: Speller
    table: Nodes
    term: Key
    number: i64

    def __init__(self, table: Nodes) -> None:
        self.numbers = Buffer()
        self.speller = Speller()
        self.table = table

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def check(self, written: Key) -> cython.bint:
        """Whether the term is valid. Nothing is numbered until its whole line has passed."""
        self.number = self.table.find(written)
        if self.number != ABSENT:
            return True
        if not self.speller.spell(written):
            return False
        start: u8p = self.speller.out.start
        size: i64 = self.speller.out.size
        unchanged: cython.bint = size == written.size and memcmp(start, written.start, size) == 0
        self.term = written if unchanged else key_of(start, size)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def accept(self) -> Done:
        if self.number == ABSENT:
            self.number = self.table.intern(self.term)
        cython.cast(u32p, self.numbers.extend(4))[0] = self.number


@cython.final
@cython.cclass
class Scanner:
    """Collects the statements of any number of sources.

    With ``labelled``, scoped blank nodes keep their labels, so two terms may have the same text.
    """

    nodes: Nodes
    predicates: Nodes
    subjects: Column
    verbs: Column
    objects: Column
    graph_names: Nodes
    graphs: Column
    named_rows: vector[i64]  # the statements that name a graph
    blank_graphs: dict  # graph -> the node with its label, or None
    unlinked: list
    # The labels that blank nodes have inside triple terms: all, by node, and by graph.
    inner_labels = cython.declare(list, visibility="readonly")
    inner_nodes = cython.declare(dict, visibility="readonly")
    inner_graphs = cython.declare(dict, visibility="readonly")
    fault: Fault
    fetched: u64
    count = cython.declare(i64, visibility="readonly")

    def __init__(self, labelled: bool = False) -> None:
        self.nodes, self.graph_names = Nodes(labelled), Nodes(labelled)
        self.predicates = Nodes(False)
        self.subjects, self.objects = Column(self.nodes), Column(self.nodes)
        self.verbs, self.graphs = Column(self.predicates), Column(self.graph_names)
        self.blank_graphs, self.unlinked = {}, []
        self.inner_labels, self.inner_nodes, self.inner_graphs = [], {}, {}

    def start_source(self, scoped: bytes, source: int = 0) -> None:
        """Blank nodes whose labels begin with ``scoped`` belong to this source, and lose them."""
        for graph, label in self.unlinked:
            node: i64 = self.nodes.find(key_of(u8s(label), len(label)))
            self.blank_graphs[graph] = None if node == ABSENT else node
        self.unlinked = []
        self.link_inner_blanks()
        self.nodes.start_scope(scoped, source)
        self.graph_names.start_scope(scoped, source)

    @cython.cfunc
    def link_inner_blanks(self) -> Done:
        inner: Interner = self.nodes.inner
        bounds: i64p = cython.cast(i64p, inner.offsets.start)
        for number in range(inner.count):
            own: Key = key_of(
                inner.data.start + bounds[number], bounds[number + 1] - bounds[number]
            )
            new: string = string()
            self.nodes.new_label(own, number, cython.address(new))
            label: bytes = new
            self.inner_labels.append(label)
            if (node := self.nodes.find(own)) != ABSENT:
                self.inner_nodes[node] = label
            if (graph := self.graph_names.find(own)) != ABSENT:
                self.inner_graphs[graph] = label

    def term_counts(self) -> tuple[int, int]:
        """The nodes and the graph names that have been numbered."""
        return self.nodes.terms.count, self.graph_names.terms.count

    def term_bytes(self) -> int:
        return (
            self.nodes.terms.data.size
            + self.nodes.labels.data.size
            + self.nodes.inner.data.size
            + self.graph_names.terms.data.size
        )

    def declare_graph(self, name: bytes) -> int:
        """The number of a graph, which need not have a statement. ``name`` is canonical."""
        term: Key = key_of(u8s(name), len(name))
        new: cython.bint = self.graph_names.find(term) == ABSENT
        number: i64 = self.graph_names.intern(term)
        if new and self.graph_names.is_scoped(term):
            self.unlinked.append((number, name))
        return number

    def scan(self, lines: Lines) -> list[tuple[int, int, str]]:
        """Add the valid statements. Each other gives its line from 0, byte offset and cause."""
        faults: list[tuple[int, int, str]] = []
        text: u8p = u8s(lines.text)
        index: i64 = 0
        total: i64 = lines.statements.size()
        while True:
            with cython.nogil:
                index = self.add_until_fault(lines.statements.data(), index, total)
            if index == total:
                return faults
            cause: bytes = self.fault.cause
            faults.append((lines.statements[index].line, self.fault.at - text, cause.decode()))
            index += 1

    def finish(self) -> tuple[Any, ...]:
        """The nodes and the predicates, then the numbers of subjects, predicates and objects."""
        return (
            self.nodes.terms.finish(),
            self.predicates.terms.finish(),
            self.subjects.numbers.take(np.uint32),
            self.verbs.numbers.take(np.uint32),
            self.objects.numbers.take(np.uint32),
        )

    def finish_graphs(self) -> tuple[Any, ...]:
        """Before ``finish``: the graphs' names, the statements that name one, and which they name.

        Last comes, for each graph that is named by a scoped blank node, that node's number if it is
        also a subject or an object.
        """
        self.start_source(NONE_SCOPED)
        rows = to_array(self.named_rows.data(), self.named_rows.size(), np.int64)
        numbers = self.graphs.numbers.take(np.uint32)
        return self.graph_names.terms.finish(), rows, numbers, self.blank_graphs

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add_until_fault(self, statements: cython.pointer[Statement], first: i64, total: i64) -> i64:
        for index in range(first, total):
            if index % GROUP == 0:
                self.prefetch(statements + index, min(GROUP, total - index))
            statement: cython.pointer[Statement] = statements + index
            repeats: cython.bint = index > first and same_subject(statement - 1, statement)
            if not self.check(statement, repeats):
                return index
            self.subjects.accept()
            self.verbs.accept()
            self.objects.accept()
            if statement.count > GRAPH:
                self.accept_graph(statement.terms[GRAPH])
            self.count += 1
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def check(self, statement: cython.pointer[Statement], repeats: cython.bint) -> cython.bint:
        """Whether the statement is valid. If not, ``fault`` is the first in its line."""
        count: u32 = statement.count
        if count > SUBJECT and not repeats and not self.subjects.check(statement.terms[SUBJECT]):
            self.fault = self.subjects.speller.fault
        elif count > PREDICATE and not self.verbs.check(statement.terms[PREDICATE]):
            self.fault = self.verbs.speller.fault
        elif count > OBJECT and not self.objects.check(statement.terms[OBJECT]):
            self.fault = self.objects.speller.fault
        elif count > GRAPH and not self.graphs.check(statement.terms[GRAPH]):
            self.fault = self.graphs.speller.fault
        else:
            self.fault = statement.fault
        return self.fault.cause == cython.NULL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def accept_graph(self, written: Key) -> Done:
        if written.size == DEFAULT.size() and not memcmp(
            written.start, DEFAULT.data(), written.size
        ):
            return 0
        new: cython.bint = self.graphs.number == ABSENT
        self.graphs.accept()
        self.named_rows.push_back(self.count)
        if new and self.graph_names.is_scoped(written):
            with cython.gil:
                self.unlinked.append(
                    (self.graphs.number, cython.cast(cython.p_char, written.start)[: written.size])
                )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def prefetch(self, statements: cython.pointer[Statement], count: i64) -> Done:
        """Loads that do not depend on each other wait for memory together, on any compiler."""
        total: u64 = 0
        for index in range(count):
            if statements[index].count > OBJECT:
                total += self.nodes.home_slot(statements[index].terms[SUBJECT])
                total += self.nodes.home_slot(statements[index].terms[OBJECT])
        self.fetched = total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def same_subject(valid: cython.pointer[Statement], other: cython.pointer[Statement]) -> cython.bint:
    if other.count == 0:
        return False
    one: Key = valid.terms[SUBJECT]
    two: Key = other.terms[SUBJECT]
    alike: cython.bint = one.hash == two.hash and one.size == two.size
    return alike and memcmp(one.start, two.start, one.size) == 0
