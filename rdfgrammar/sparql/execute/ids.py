# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
# mypy: disable-error-code="attr-defined, has-type, var-annotated"
"""The numbers that stand for terms in one run of a query.

A node of the store has its own number. Below zero come the predicates, then the names of graphs,
then terms that the query brought. So a term can have several ids, and going from one to another
costs a look-up in a dictionary. Each variable therefore has a *home*, the place where it is
matched: its values have their ids there, or the query's own if the home lacks them.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import INT64_MIN
from cython.cimports.rdfgrammar.native import Watch, i64, i64p, i64s
from cython.cimports.rdfgrammar.sparql.execute.tables import Table, filled, taken
from cython.cimports.rdfgrammar.succinct.interner import Interner
from cython.cimports.rdfgrammar.succinct.row_index import RowSet

from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.execute.tables import UNBOUND, Cells
from rdfgrammar.sparql.functions.column import Column
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings

# A variable that is matched in several places lives in the first of these.
NODE, PREDICATE, GRAPH, OWN = range(4)
FIRST_GRAPH = -(2**40)
_FIRST_OWN = -(2**41)
# The greatest id of each home but the first.
GREATEST = cython.declare(i64[4], [0, -1, FIRST_GRAPH, _FIRST_OWN])


def distinct_ids(ids: Any) -> tuple:
    """Each id once, and the place of every id among those, or None if none repeats."""
    if len(ids) == 1:
        return ids, None
    places, firsts = RowSet(1).add([ids], len(ids))
    return (ids, None) if len(firsts) == len(ids) else (taken(ids, firsts), places)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def home_of(number: i64) -> cython.int:
    """Or -1 for ``UNBOUND``."""
    if number == INT64_MIN:
        return -1
    return (number < 0) + (number <= GREATEST[2]) + (number <= GREATEST[3])


@cython.cfunc
@cython.exceptval(-1, check=False)
def homes_of(ids: Any) -> cython.int:
    """A bit for each home that some id has."""
    given: i64p = i64s(ids)
    found: cython.int = 0
    at: i64
    for at in range(len(ids)):
        found |= 1 << home_of(given[at]) + 1
    return found >> 1


@cython.cfunc
def rows_where(ids: Any, homes: cython.int) -> Any:
    """The places of the ids that have one of these homes, given as bits."""
    rows = filled(len(ids), 0)
    given, out = i64s(ids), i64s(rows)
    count: i64 = 0
    at: i64
    for at in range(len(ids)):
        out[count] = at
        count += homes << 1 >> home_of(given[at]) + 1 & 1
    return rows if count == len(ids) else rows[:count]


@cython.final
@cython.cclass
class Ids:
    def __init__(self, snapshot: Snapshot, watch: Watch) -> None:
        self.snapshot, self.watch, self.constants = snapshot, watch, {}

    def own(self) -> Interner:
        if self.interner is None:
            self.interner = Interner()
        return self.interner

    def constant(self, term: str, home: cython.int) -> Any:
        if (found := self.constants.get((term, home))) is None:
            snapshot = self.snapshot
            if home == NODE:
                found = snapshot.number(term)
            elif home == PREDICATE and (symbol := snapshot.symbol(term)) is not None:
                found = -1 - symbol
            elif home == GRAPH and (graph := snapshot.graph_number(term)):
                found = FIRST_GRAPH - graph
            if found is None:
                found = _FIRST_OWN - self.own().number(term.encode())
            self.constants[term, home] = found
        return found

    def of_terms(self, terms: Strings, home: int) -> I64:
        """An empty string is unbound."""
        numbers = self.own().numbers(terms)
        ids = np.where(numbers < 0, UNBOUND, _FIRST_OWN - numbers)
        return ids if home == OWN else self.at(home, ids)

    def at(self, home: cython.int, cells: Any) -> Any:
        """The ids that these values have in a home."""
        if type(cells) is Column:
            return self.of_terms(cells.spelled(), home)
        if not (others := homes_of(cells) & ~(1 << home)):
            return cells
        rows = rows_where(cells, others)
        used, places = distinct_ids(taken(cells, rows))
        found = self._found(home, self.strings(used))
        ids = cells.copy()
        ids[rows] = found if places is None else taken(found, places)
        return ids

    def _found(self, home: int, terms: Strings) -> I64:
        snapshot = self.snapshot
        if home == OWN:
            return _FIRST_OWN - self.own().numbers(terms)
        if home == NODE:
            ids = numbers = snapshot.numbers(terms, self.watch)
        elif home == PREDICATE:
            ids = -1 - (numbers := snapshot.predicate_names.find_all(terms, self.watch))
        else:
            ids = FIRST_GRAPH - 1 - (numbers := snapshot.graph_names.find_all(terms, self.watch))
        if len(missing := (numbers < 0).nonzero()[0]):
            ids[missing] = _FIRST_OWN - self.own().numbers(terms.take(missing))
        return ids

    def keys(self, cells: Any) -> Any:
        """Numbers that are equal where the terms are."""
        return self.of_terms(cells.spelled(), OWN) if type(cells) is Column else cells

    def strings(self, cells: Any) -> Any:
        """In N-Triples, and empty where unbound."""
        if type(cells) is Column:
            return cells.spelled()
        extra = self.with_extra(columns := [cells])
        return self.snapshot.dictionary.strings(columns[0], extra)

    def terms(self, cells: Cells) -> list[Any]:
        """In N-Triples, and None where unbound."""
        extra = self.with_extra(columns := [cells])
        return self.snapshot.dictionary.terms(columns[0], extra)

    def lines(self, table: Table, names: tuple, separator: bytes, end: bytes) -> bytes:
        """These columns as text, in which a cell is empty where unbound."""
        extra = self.with_extra(columns := [table[name] for name in names])
        return self.snapshot.dictionary.rows(columns, separator, end, extra)

    def with_extra(self, columns: list) -> Any:
        """Make the columns as the nodes' dictionary takes them, and give the other terms' text."""
        extras: list = []
        last: i64 = 0
        home: cython.int
        for at, cells in enumerate(columns):
            if type(cells) is Column:
                extras.append(cells.spelled())
                columns[at] = filled(len(cells), last - 1, -1)
                last -= len(cells)
            elif (homes := homes_of(cells)) > 1:
                columns[at] = cells.copy()
                for home in range(1, 4):
                    if homes >> home & 1:
                        rows = rows_where(cells, 1 << home)
                        numbers = taken(cells, rows)
                        place, number, out = i64s(rows), i64s(numbers), i64s(columns[at])
                        for i in range(cython.cast(i64, len(rows))):
                            last -= 1
                            out[place[i]], number[i] = last, GREATEST[home] - number[i]
                        extras.append(self._spelled(home, numbers))
        return Strings.join(extras) if len(extras) > 1 else extras[0] if extras else None

    def _spelled(self, home: int, numbers: I64) -> Strings:
        if home == PREDICATE:
            return self.snapshot.predicate_names.strings(numbers)
        if home == GRAPH:
            return self.snapshot.graph_names.strings(numbers - 1)
        return self.own().strings(numbers)
