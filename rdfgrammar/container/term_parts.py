"""The ``term_parts`` section, which finds triple terms by their predicates and objects.

The sorted dictionary has the triple terms side by side and in the order of their subjects, so a
subject needs no index. Here two tables lead from the hash of any other part to the terms that have
it. Hashes can collide, so whoever asks must look at the terms' text.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rdfgrammar.dictionary.index import term_hashes
from rdfgrammar.rdf.terms import MAX_NESTING
from rdfgrammar.rdf.triple_terms import are_triple_terms, split
from rdfgrammar.succinct.arrays import I64, U32, run_starts
from rdfgrammar.succinct.blocks import Tables
from rdfgrammar.succinct.columns import Cursor, varints
from rdfgrammar.succinct.directory import Extent
from rdfgrammar.succinct.pieces import Pieces
from rdfgrammar.succinct.pool import Pool
from rdfgrammar.succinct.region import Region
from rdfgrammar.succinct.strings import Strings
from rdfgrammar.succinct.table import Entries, write_table

# The roles of parts. The first two have a table each. An end is an object at any depth, or the
# subject of a nested term.
PREDICATE, END, SUBJECT = range(3)
TABLES = (PREDICATE, END)
WEIGHTS = np.zeros(1, np.int64)
CACHE = 64 << 20
# So many terms are taken apart at once.
BATCH = 1 << 15


def parts_by_role(terms: Strings, numbers: I64) -> Iterator[tuple[int, Strings, I64]]:
    """All parts of some triple terms: a role, some parts, and the numbers of their terms."""
    for depth in range(MAX_NESTING):
        subjects, predicates, objects = split(terms)
        yield END if depth else SUBJECT, subjects, numbers
        yield PREDICATE, predicates, numbers
        yield END, objects, numbers
        if not len(nested := are_triple_terms(objects).nonzero()[0]):
            break
        terms, numbers = objects.take(nested), numbers[nested]


class Span(NamedTuple):
    """Where the triple terms are among the nodes."""

    first: int
    size: int

    @property
    def bits(self) -> int:
        """Of a hash. Fewer than one row in eight is in use, unless terms nest."""
        return min(self.size.bit_length() + 3, 32)

    def rows(self, parts: Strings) -> I64:
        return term_hashes(parts, self.bits)

    def entries(self, terms: Strings, ids: U32 | I64, first: int) -> list[Entries]:
        """For each table, of the triple terms ``ids``, which are the nodes from ``first`` on."""
        keys: list[list[np.ndarray]] = [[] for _ in TABLES]
        for at in range(0, len(ids), BATCH):
            some = terms.take(ids[at : at + BATCH])
            columns = first - self.first + at + np.arange(len(some))
            for role, parts, own in parts_by_role(some, columns):
                if role in TABLES:
                    keys[role].append((self.rows(parts) << 32 | own).view(np.uint64))
        return [_entries(np.sort(np.concatenate(found))) for found in keys]


def _entries(keys: np.ndarray) -> Entries:
    keys = keys[run_starts(keys)]
    rows = (keys >> np.uint64(32)).astype(np.uint32)
    return Entries(rows, keys.astype(np.uint32), np.zeros_like(rows))


def section(span: Span, tables: Sequence[tuple[int, bytes | Pieces]]) -> Pieces:
    """Each of the ``tables`` comes with its number of entries."""
    head = varints(*span, *(n for entries, data in tables for n in (entries, len(data))))
    return Pieces([head, *(data for _, data in tables)])


def write_term_parts(terms: Strings, named: U32) -> Pieces:
    """``named`` are the terms of the sorted section, in its order."""
    triple_terms = are_triple_terms(terms)
    if not triple_terms.any():
        return Pieces()
    nodes = triple_terms[named].nonzero()[0]
    span = Span(int(nodes[0]), len(nodes))
    found = span.entries(terms, named[nodes], span.first)
    return section(span, [(len(e.rows), write_table(*e, WEIGHTS, one_way=True)) for e in found])


class TermParts:
    """May be read from many threads."""

    def __init__(self, region: Region, named_vertices: int) -> None:
        self.region, self.span, self.extents = region, Span(0, 0), list[Extent]()
        if region.size:
            cursor = Cursor(region)
            first, size, *fields = cursor.varints(2 + 2 * len(TABLES))
            cursor.require(0 < size <= named_vertices - first, "it does not match the header")
            self.span, end = Span(first, size), cursor.offset
            for entries, length in zip(fields[::2], fields[1::2], strict=True):
                cursor.require(size <= entries < 2**62, "it does not add up")
                limits = 1 << self.span.bits, size
                self.extents.append(Extent(end, length, entries, *limits, WEIGHTS))
                end += length
            cursor.require(end == region.size, "it does not add up")
        extents = self.extents
        self._pool = Pool(lambda: Tables(region, extents, CACHE))

    def having(self, role: int, parts: Strings) -> I64:
        """The triple terms that may have one of these parts, in any order and with repeats."""
        rows = np.sort(self.span.rows(parts))
        return self.span.first + self._pool.run(Tables.columns_in, role, rows)
