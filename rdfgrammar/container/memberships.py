"""The ``memberships`` section: which graphs each triple is in.

The grammar holds the union of all graphs, so a triple in ten graphs is compressed once and queries
on the union pay nothing for them. Graph 0 is the default graph. Each triple has a *set* of graphs:
sets up to the number of named graphs are single graphs, and the others are listed. Most triples
have the usual set of their subject, and only the exceptions are stored one by one.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.container.membership_reader import MembershipReader
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.succinct.arrays import I64, Integers, run_starts, runs, scrambled, stable_order
from rdfgrammar.succinct.blocks import Tables
from rdfgrammar.succinct.columns import Cursor, pack, varints
from rdfgrammar.succinct.directory import Extent
from rdfgrammar.succinct.pieces import Pieces
from rdfgrammar.succinct.pool import Pool
from rdfgrammar.succinct.region import Region
from rdfgrammar.succinct.table import write_table

# subject -> set; (subject, object, symbol); exception -> set; listed set -> graph
USUAL, EXCEPTIONS, EXCEPTION_SETS, MEMBERS = range(4)
CACHE = 64 << 20
_NONE = np.zeros(0, np.int64)


def _number_sets(graphs: I64, firsts: I64, sizes: I64) -> tuple[I64, I64]:
    """Number the distinct runs of graphs. Gives each run's number, and a run for each number."""
    keys = np.add.reduceat(scrambled(graphs + 1), firsts) if len(firsts) else _NONE
    _, models, numbers = np.unique(keys, return_index=True, return_inverse=True)
    # A hash is only a guess: a run that differs from its model gets a number of its own.
    model = models[numbers]
    theirs = np.minimum(runs(firsts[model], sizes), len(graphs) - 1)
    wrong = sizes != sizes[model]
    wrong[np.repeat(np.arange(len(sizes)), sizes)[graphs[theirs] != graphs]] = True
    numbers[wrong] = len(models) + np.arange(wrong.sum())
    models = np.append(models, np.flatnonzero(wrong))
    order = np.argsort(models)
    return np.argsort(order)[numbers], models[order]


class Assignment(NamedTuple):
    """The tables' contents, in their order."""

    subjects: I64 = _NONE
    usual_sets: I64 = _NONE
    exceptions: Arcs = Arcs(_NONE, _NONE, _NONE)
    exception_sets: I64 = _NONE
    set_lengths: I64 = _NONE
    set_members: I64 = _NONE
    counts: I64 = _NONE


def assign(arcs: Arcs, graphs: Integers, named: int, unusual: I64 = _NONE) -> Assignment:
    """The quads may repeat. The ``unusual`` subjects get no usual set."""
    order = stable_order(arcs.sources, arcs.targets, arcs.symbols, graphs)
    order = order[run_starts(*arcs.take(order), graphs[order])]
    arcs, graphs = arcs.take(order), graphs[order].astype(np.int64)
    firsts = np.flatnonzero(run_starts(*arcs))
    sizes = np.diff(firsts, append=len(graphs))
    arcs, sets, several = arcs.take(firsts), graphs[firsts], np.flatnonzero(sizes > 1)
    listed, lengths = graphs[runs(firsts[several], sizes[several])], sizes[several]
    numbers, models = _number_sets(listed, np.cumsum(lengths) - lengths, lengths)
    sets[several] = named + 1 + numbers
    members = graphs[runs(firsts[several[models]], lengths[models])]

    subject = np.cumsum(run_starts(arcs.sources)) - 1
    by_set = stable_order(subject, sets)
    groups = np.flatnonzero(run_starts(subject[by_set], sets[by_set]))
    shares, rows = np.diff(groups, append=len(sets)), by_set[groups]
    rows = rows[2 * shares >= np.bincount(subject)[subject[rows]]]
    rows = rows[run_starts(subject[rows]) & ~np.isin(arcs.sources[rows], unusual)]
    usual = np.full(len(sets), -1)
    usual[subject[rows]] = sets[rows]
    odd = np.flatnonzero(sets != usual[subject])
    counts = np.bincount(graphs, minlength=named + 1)
    listing = lengths[models], members
    return Assignment(arcs.sources[rows], sets[rows], arcs.take(odd), sets[odd], *listing, counts)


def table_weights(table: int, symbols: int) -> I64:
    return np.ones(symbols, np.int64) if table == EXCEPTIONS else np.zeros(1, np.int64)


def _table(table: int, symbols: int, *entries: I64) -> tuple[int, bytes]:
    rows, columns, tags, *_ = (c.astype(np.uint32) for c in (*entries, np.zeros_like(entries[0])))
    weights = table_weights(table, symbols)
    return len(rows), write_table(rows, columns, tags, weights) if len(rows) else b""


def section(tables: Sequence[tuple[int, bytes | Pieces]], listed_sets: int, counts: I64) -> Pieces:
    """Each of the ``tables`` comes with its number of entries."""
    head = varints(listed_sets, *(n for entries, data in tables for n in (entries, len(data))))
    return Pieces([head, *(data for _, data in tables), pack([counts])])


def write_memberships(arcs: Arcs, graphs: I64, named: int, symbols: int) -> Pieces:
    found = assign(arcs, graphs, named)
    odd, listed = found.exceptions, np.arange(len(found.set_lengths))
    tables = [
        _table(USUAL, symbols, found.subjects, found.usual_sets),
        _table(EXCEPTIONS, symbols, odd.sources, odd.targets, odd.symbols),
        _table(EXCEPTION_SETS, symbols, np.arange(len(odd.sources)), found.exception_sets),
        _table(MEMBERS, symbols, np.repeat(listed, found.set_lengths), found.set_members),
    ]
    return section(tables, len(listed), found.counts)


class Memberships:
    """May be read from many threads. Questions about arcs assume that the grammar has them."""

    def __init__(self, region: Region, named: int, nodes: int, symbols: int) -> None:
        self.region, self.named = region, named
        cursor = Cursor(region)
        listed, *fields = cursor.varints(9)
        self.entries, lengths = fields[::2], fields[1::2]
        sets, nodes = named + 1 + listed, min(nodes, 2**32)
        sound = sets <= 2**32 and self.entries[EXCEPTIONS] == self.entries[EXCEPTION_SETS] < 2**32
        cursor.require(sound and cursor.offset + sum(lengths) < region.size, "it does not add up")
        limits = [
            (nodes, sets),
            (nodes, nodes),
            (self.entries[EXCEPTIONS], sets),
            (listed, named + 1),
        ]
        extents, self._end = [], cursor.offset
        for table, (rows, columns) in enumerate(limits):
            weights = table_weights(table, symbols)
            extents.append(
                Extent(self._end, lengths[table], self.entries[table], rows, columns, weights)
            )
            self._end += lengths[table]
        self.extents = extents
        self.pool = Pool(lambda: MembershipReader(Tables(region, extents, CACHE), named))

    @cached_property
    def counts(self) -> I64:
        """Triples by graph."""
        cursor = Cursor(self.region, self._end)
        (counts,) = cursor.unpack(1)
        cursor.require(len(counts) == self.named + 1, "it does not match the header")
        return counts

    def graphs_of(self, arcs: Arcs) -> tuple[I64, I64]:
        """Each graph of each arc, with the arc's index."""
        return self.pool.run(MembershipReader.graphs_of, arcs)

    def within(self, arcs: Arcs, sets: I64) -> NDArray[np.bool_]:
        """Which arcs have one of these ascending sets."""
        return self.pool.run(MembershipReader.within, arcs, sets)

    def usual(self, arcs: Arcs) -> Arcs:
        """Those that have their source's usual set."""
        if not self.entries[EXCEPTIONS]:
            return arcs
        return arcs.take(self.pool.run(MembershipReader.usual, arcs))

    def usually_within(self, nodes: I64, sets: I64) -> NDArray[np.bool_]:
        """Which nodes are subjects whose usual set is one of these."""
        return self.pool.run(MembershipReader.usually_within, nodes, sets)

    def sets_with(self, graphs: I64) -> I64:
        """The sets that hold any of these graphs, in order."""
        return self.pool.run(MembershipReader.sets_with, graphs)

    def usually_in(self, sets: I64) -> I64:
        """The subjects whose usual set is one of these."""
        return self.pool.run(MembershipReader.rows_with, USUAL, sets)

    def exceptions_in(self, sets: I64) -> I64:
        """The numbers of the exceptions that have one of these sets."""
        return self.pool.run(MembershipReader.rows_with, EXCEPTION_SETS, sets)

    def exceptions(self, numbers: I64) -> Arcs:
        return Arcs(*self.pool.run(MembershipReader.exceptions, numbers))
