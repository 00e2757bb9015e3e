"""The numbers that stand for terms in one run of a query.

A node of the store has its own number. Below zero come the predicates, then the names of graphs,
then terms that the query brought. So a term can have several ids, and going from one to another
costs a look-up in a dictionary. Each variable therefore has a *home*, the place where it is
matched: its values have their ids there, or the query's own if the home lacks them.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rdfgrammar.native import Watch
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.execute.tables import UNBOUND, Cells
from rdfgrammar.sparql.functions.column import Column
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.interner import Interner
from rdfgrammar.succinct.row_index import RowSet
from rdfgrammar.succinct.strings import Strings

# A variable that is matched in several places lives in the first of these.
NODE, PREDICATE, GRAPH, OWN = range(4)
FIRST_GRAPH = -(1 << 40)
_FIRST_OWN = -(1 << 41)
# The least and the greatest id of each home.
_RANGES = (
    (0, 1 << 62),
    (FIRST_GRAPH + 1, -1),
    (_FIRST_OWN + 1, FIRST_GRAPH),
    (UNBOUND + 1, _FIRST_OWN),
)


def distinct_ids(ids: I64) -> tuple[I64, I64 | None]:
    """Each id once, and the place of every id among those, or None if none repeats."""
    if len(ids) == 1:
        return ids, None
    places, firsts = RowSet(1).add([ids], len(ids))
    return (ids, None) if len(firsts) == len(ids) else (ids.take(firsts), places)


class Ids:
    def __init__(self, snapshot: Snapshot, watch: Watch) -> None:
        self.snapshot, self.watch = snapshot, watch
        self._constants: dict[tuple[str, int], int] = {}

    @cached_property
    def _own(self) -> Interner:
        return Interner()

    def constant(self, term: str, home: int) -> int:
        if (found := self._constants.get((term, home))) is None:
            snapshot = self.snapshot
            if home == NODE:
                found = snapshot.number(term)
            elif home == PREDICATE and (symbol := snapshot.symbol(term)) is not None:
                found = -1 - symbol
            elif home == GRAPH and (graph := snapshot.graph_number(term)):
                found = FIRST_GRAPH - graph
            if found is None:
                found = _FIRST_OWN - self._own.number(term.encode())
            self._constants[term, home] = found
        return found

    def of_terms(self, terms: Strings, home: int) -> I64:
        """An empty string is unbound."""
        numbers = self._own.numbers(terms)
        ids = np.where(numbers < 0, UNBOUND, _FIRST_OWN - numbers)
        return ids if home == OWN else self.at(home, ids)

    def at(self, home: int, cells: Cells) -> I64:
        """The ids that these values have in a home."""
        if type(cells) is Column:
            return self.of_terms(cells.spelled(), home)
        least, most = _RANGES[home]
        foreign = ((cells < least) | (cells > most)) & (cells != UNBOUND)
        if not foreign.any():
            return cells
        used, places = distinct_ids(cells[foreign])
        found = self._found(home, self.strings(used))
        ids = cells.copy()
        ids[foreign] = found if places is None else found.take(places)
        return ids

    def _found(self, home: int, terms: Strings) -> I64:
        snapshot = self.snapshot
        if home == OWN:
            return _FIRST_OWN - self._own.numbers(terms)
        if home == NODE:
            ids = numbers = snapshot.numbers(terms, self.watch)
        elif home == PREDICATE:
            ids = -1 - (numbers := snapshot.predicate_names.find_all(terms, self.watch))
        else:
            ids = FIRST_GRAPH - 1 - (numbers := snapshot.graph_names.find_all(terms, self.watch))
        if len(missing := (numbers < 0).nonzero()[0]):
            ids[missing] = _FIRST_OWN - self._own.numbers(terms.take(missing))
        return ids

    def keys(self, cells: Cells) -> I64:
        """Numbers that are equal where the terms are."""
        return self.of_terms(cells.spelled(), OWN) if type(cells) is Column else cells

    def strings(self, cells: Cells) -> Strings:
        """In N-Triples, and empty where unbound."""
        if type(cells) is Column:
            return cells.spelled()
        [ids], extra = self._with_extra([cells])
        return self.snapshot.dictionary.strings(ids, extra)

    def terms(self, cells: Cells) -> list[Any]:
        """In N-Triples, and None where unbound."""
        [ids], extra = self._with_extra([cells])
        return self.snapshot.dictionary.terms(ids, extra)

    def lines(self, columns: Sequence[Cells], separator: bytes, end: bytes) -> bytes:
        """The rows as text, in which a cell is empty where unbound."""
        columns, extra = self._with_extra(columns)
        return self.snapshot.dictionary.rows(columns, separator, end, extra)

    def _with_extra(self, columns: Sequence[Cells]) -> tuple[list[I64], Strings | None]:
        """As the nodes' dictionary takes them, with the text of every term that is no node."""
        converted: list[I64] = []
        extras: list[Strings] = []
        first = -1
        for cells in columns:
            if type(cells) is Column:
                extras.append(cells.spelled())
                cells = np.arange(first, first - len(cells), -1)
                first -= len(cells)
            elif cells.min(initial=0) < 0:
                given, cells = cells, cells.copy()
                for home in (PREDICATE, GRAPH, OWN):
                    least, most = _RANGES[home]
                    if len(rows := ((least <= given) & (given <= most)).nonzero()[0]):
                        extras.append(self._spelled(home, most - given.take(rows)))
                        cells[rows] = np.arange(first, first - len(rows), -1)
                        first -= len(rows)
            converted.append(cells)
        return converted, Strings.join(extras) if len(extras) > 1 else next(iter(extras), None)

    def _spelled(self, home: int, numbers: I64) -> Strings:
        if home == PREDICATE:
            return self.snapshot.predicate_names.strings(numbers)
        if home == GRAPH:
            return self.snapshot.graph_names.strings(numbers - 1)
        return self._own.strings(numbers)
