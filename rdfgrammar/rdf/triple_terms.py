# distutils: language = c++
"""Takes triple terms in canonical spelling apart, many at a time.

Only the object can hold a space or another triple term, so the first spaces part the three.
"""

from typing import Any

import numpy as np
from cython.cimports.libc.string import memcmp
from cython.cimports.rdfgrammar.native import i64, i64p, i64s, u8p, u8s
from cython.cimports.rdfgrammar.rdf.lines import find
from cython.cimports.rdfgrammar.rdf.triple_terms import Parts, is_triple_term, parts_of
from cython.cimports.rdfgrammar.succinct.interner import Interner, key_of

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
