# distutils: language = c++
"""Takes triple terms in canonical spelling apart and puts them together, many at a time.

Only the object can hold a space or another triple term, so the first spaces part the three.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import i64, i64p, i64s, to_array, u8p, u8s
from cython.cimports.rdfgrammar.rdf.lines import find
from cython.cimports.rdfgrammar.rdf.triple_terms import Parts, is_triple_term, parts_of
from cython.cimports.rdfgrammar.succinct.buffer import Buffer
from cython.cimports.rdfgrammar.succinct.interner import Interner, key_of

from rdfgrammar.rdf.terms import MAX_NESTING
from rdfgrammar.succinct.strings import Strings


def are_triple_terms(terms: Strings) -> Any:
    """A mask."""
    data: u8p = u8s(terms.data)
    offsets: i64p = i64s(terms.offsets)
    mask = np.zeros(len(terms), np.bool_)
    found: u8p = u8s(mask)
    index: i64
    for index in range(len(terms)):
        found[index] = is_triple_term(data + offsets[index], offsets[index + 1] - offsets[index])
    return mask


def are_rdf_12(terms: Strings) -> Any:
    """A mask of the triple terms and the literals with a base direction."""
    data: u8p = u8s(terms.data)
    offsets: i64p = i64s(terms.offsets)
    mask = are_triple_terms(terms)
    found: u8p = u8s(mask)
    index: i64
    for index in range(len(terms)):
        if offsets[index + 1] - offsets[index] > 8 and data[offsets[index]] == ord('"'):
            tail: u8p = data + offsets[index + 1] - 5
            found[index] = not (memcmp(tail, b"--ltr", 5) and memcmp(tail, b"--rtl", 5))
    return mask


def split(terms: Strings) -> tuple[Strings, Strings, Strings]:
    """The subjects, predicates and objects. A term of another kind has three empty parts."""
    data: u8p = u8s(terms.data)
    offsets: i64p = i64s(terms.offsets)
    subjects: Interner = Interner()
    predicates: Interner = Interner()
    objects: Interner = Interner()
    index: i64
    for index in range(len(terms)):
        start: u8p = data + offsets[index]
        size: i64 = offsets[index + 1] - offsets[index]
        parts: Parts = Parts(start, start, start, start)
        if is_triple_term(start, size):
            parts = parts_of(start, size)
        subjects.append(parts.subject, max(parts.predicate - parts.subject - 1, 0))
        predicates.append(parts.predicate, max(parts.object - parts.predicate - 1, 0))
        objects.append(parts.object, parts.end - parts.object)
    return subjects.finish(), predicates.finish(), objects.finish()


def leaves(terms: Strings, constants: list, asked: list) -> tuple[Any, list]:
    """The places of the terms that have these ``constants``, and their parts that are ``asked``.

    Both lists are for the subject and predicate of each level, and then for the last object. A
    constant is bytes, or None for any part. A part that is not asked for is None.
    """
    data: u8p = u8s(terms.data)
    offsets: i64p = i64s(terms.offsets)
    width: i64 = len(constants)
    columns: list = [Interner() if wanted else None for wanted in asked]
    rows = cython.declare(vector[i64])
    starts = cython.declare(vector[u8p])
    sizes = cython.declare(vector[i64])
    starts.resize(width)
    sizes.resize(width)
    index: i64
    place: i64
    for index in range(len(terms)):
        fits: cython.bint = find_leaves(
            data + offsets[index], data + offsets[index + 1], starts.data(), sizes.data(), width
        )
        for place in range(width):
            if fits and constants[place] is not None:
                constant: bytes = constants[place]
                fits = len(constant) == sizes[place] and not memcmp(
                    starts[place], cython.cast(u8p, constant), len(constant)
                )
        if fits:
            rows.push_back(index)
            for place in range(width):
                column: Interner = columns[place]
                if column is not None:
                    column.append(starts[place], sizes[place])
    found = [None if own is None else own.finish() for own in columns]
    return to_array(rows.data(), rows.size(), np.int64), found


@cython.cfunc
@cython.exceptval(check=False)
def find_leaves(
    at: u8p, end: u8p, starts: cython.pointer[u8p], sizes: i64p, width: i64
) -> cython.bint:
    """Whether the term nests deeply enough."""
    place: i64
    for place in range(0, width - 1, 2):
        if not is_triple_term(at, end - at):
            return False
        parts: Parts = parts_of(at, end - at)
        starts[place], starts[place + 1] = parts.subject, parts.predicate
        sizes[place] = max(parts.predicate - parts.subject - 1, 0)
        sizes[place + 1] = max(parts.object - parts.predicate - 1, 0)
        at, end = parts.object, parts.end
    starts[width - 1], sizes[width - 1] = at, end - at
    return True


@cython.final
@cython.cclass
class _Part:
    """Reads a term for each row, from a list that has one for each or one for all."""

    data: u8p
    offsets: i64p
    step: i64
    start: u8p
    size: i64

    def __init__(self, terms: Strings, rows: i64) -> None:
        if len(terms) not in (1, rows):
            raise ValueError("the parts differ in number")
        self.data, self.offsets, self.step = u8s(terms.data), i64s(terms.offsets), len(terms) != 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def read(self, row: i64) -> cython.int:
        """Moves to a row, and gives its first byte: ``(`` for a triple term, and 0 for none."""
        at: i64p = self.offsets + row * self.step
        self.start, self.size = self.data + at[0], at[1] - at[0]
        if is_triple_term(self.start, self.size):
            return ord("(")
        return self.start[0] if self.size else 0

    @cython.cfunc
    def write(self, out: Buffer) -> cython.int:
        out.write(self.start, self.size)
        out.write(b" ", 1)
        return 0


def _rows(*lists: Any) -> int:
    return next((len(terms) for terms in lists if len(terms) != 1), 1)


def composed(subjects: Strings, predicates: Strings, objects: Strings) -> Strings:
    """A list of one part serves all rows. Parts that make no triple term give an empty string."""
    rows: i64 = _rows(subjects, predicates, objects)
    subject: _Part = _Part(subjects, rows)
    predicate: _Part = _Part(predicates, rows)
    last: _Part = _Part(objects, rows)
    deepest: i64 = MAX_NESTING
    out: Buffer = Buffer()
    offsets = np.zeros(rows + 1, np.int64)
    ends: i64p = i64s(offsets)
    row: i64
    for row in range(rows):
        if subject.read(row) in b"<_" and predicate.read(row) == ord("<") and last.read(row):
            if levels(last.start, last.start + last.size) < deepest:
                out.write(b"<<( ", 4)
                subject.write(out)
                predicate.write(out)
                last.write(out)
                out.write(b")>>", 3)
        ends[row + 1] = out.size
    return Strings(out.take(np.uint8), offsets)


@cython.cfunc
@cython.exceptval(check=False)
def levels(at: u8p, end: u8p) -> i64:
    count: i64 = 0
    while is_triple_term(at, end - at):
        parts: Parts = parts_of(at, end - at)
        at, end, count = parts.object, parts.end, count + 1
    return count


def beginnings(subjects: Strings, predicates: Strings | None) -> Strings:
    """What the triple terms with these parts begin with. A list of one serves all rows."""
    lists = [subjects] if predicates is None else [subjects, predicates]
    rows: i64 = _rows(*lists)
    parts: list = [_Part(terms, rows) for terms in lists]
    out: Buffer = Buffer()
    offsets = np.zeros(rows + 1, np.int64)
    ends: i64p = i64s(offsets)
    part: _Part
    row: i64
    for row in range(rows):
        out.write(b"<<( ", 4)
        for part in parts:
            part.read(row)
            part.write(out)
        ends[row + 1] = out.size
    return Strings(out.take(np.uint8), offsets)


def inner_blanks(terms: Strings) -> Strings:
    """The distinct blank nodes inside the triple terms among ``terms``, at any depth."""
    data: u8p = u8s(terms.data)
    offsets: i64p = i64s(terms.offsets)
    found: Interner = Interner()
    index: i64
    for index in range(len(terms)):
        at: u8p = data + offsets[index]
        end: u8p = data + offsets[index + 1]
        at = next_blank(at, end) if is_triple_term(at, end - at) else end
        while at < end:
            stop: u8p = find(at, end, ord(" "))
            found.intern(key_of(at, stop - at))
            at = next_blank(stop, end)
    return found.finish()


def next_blank(at: u8p, end: u8p) -> u8p:
    """The first blank node after ``at`` in a triple term, or its end. A space ends the label."""
    while True:
        at = find(at, end, ord(" ")) + 1
        # Nothing but closing brackets follows a literal.
        if at >= end or at[0] == ord('"'):
            return end
        if at[0] == ord("_"):
            return at
