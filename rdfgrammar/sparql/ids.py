"""The ids of one run of a query.

A node of the store has its own number. Below zero come the predicates that are no nodes, then the
names of graphs, then terms that the query brought. So a term may have more than one id, but only
one *settled* id: its node's, else its predicate's, else the query's. Settling costs a look-up in
the dictionary, and is left out for a variable that takes all its values from one source.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from rdfgrammar.native import Watch
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.tables import UNBOUND
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings

T = TypeVar("T")
REMEMBERED = 1 << 12
_FIRST_GRAPH = -(1 << 40)
_FIRST_OWN = -(1 << 41)
_facts: WeakKeyDictionary[object, dict[Hashable, Any]] = WeakKeyDictionary()


def remembered(owner: object, key: Hashable, find: Callable[[], T]) -> T:
    """A small fact about a snapshot or a view, kept from query to query while that lives."""
    if (facts := _facts.get(owner)) is None or len(facts) > REMEMBERED:
        facts = _facts[owner] = {}
    if key not in facts:
        facts[key] = find()
    return facts[key]


class Ids:
    def __init__(self, snapshot: Snapshot, watch: Watch) -> None:
        self.snapshot, self.watch = snapshot, watch
        self._own: list[str] = []
        self._own_ids: dict[str | None, int] = {None: UNBOUND}
        self._settled: dict[str | None, int] = {None: UNBOUND}

    def own(self, term: str | None) -> int:
        if (found := self._own_ids.get(term)) is None:
            assert term is not None
            found = self._own_ids[term] = _FIRST_OWN - len(self._own)
            self._own.append(term)
        return found

    def settled(self, term: str | None) -> int:
        if (found := self._settled.get(term)) is None:
            assert term is not None
            self.watch.check()
            found = self._stored(term)
            found = self._settled[term] = self.own(term) if found is None else found
        return found

    def constant(self, term: str) -> int:
        """The settled id of a term that later queries are likely to name again."""
        if term not in self._settled and len(term) < 1000:
            found = remembered(self.snapshot, term, lambda: self._stored(term))
            self._settled[term] = self.own(term) if found is None else found
        return self.settled(term)

    def _stored(self, term: str) -> int | None:
        if (node := self.snapshot.number(term)) is not None:
            return node
        symbol = self.snapshot.symbol(term)
        return None if symbol is None else -1 - symbol

    def symbol(self, iri: str) -> int | None:
        return remembered(self.snapshot, ("symbol", iri), lambda: self.snapshot.symbol(iri))

    def of_terms(self, terms: Iterable[str | None], settle: bool = False) -> I64:
        return np.fromiter(map(self.settled if settle else self.own, terms), np.int64)

    def settle(self, ids: I64) -> I64:
        loose = (ids <= _FIRST_GRAPH) & (ids != UNBOUND)
        if not loose.any():
            return ids
        used, places = np.unique(ids[loose], return_inverse=True)
        ids = ids.copy()
        ids[loose] = self.of_terms(self.terms(used), settle=True)[places]
        return ids

    @cached_property
    def of_symbols(self) -> I64:
        """The settled id of each predicate."""
        nodes = self.snapshot.predicate_nodes
        return np.where(nodes >= 0, nodes, -1 - np.arange(len(nodes)))

    def of_graphs(self, numbers: I64) -> I64:
        return _FIRST_GRAPH - numbers

    def graph_numbers(self, ids: I64) -> I64:
        """The graphs that these terms name, with 0 for a term that names none."""
        numbers = _FIRST_GRAPH - ids
        other = (ids > _FIRST_GRAPH) | (ids <= _FIRST_OWN)
        used, places = np.unique(ids[other], return_inverse=True)
        found = (self.snapshot.graph_number(term) or 0 for term in self.terms(used))
        numbers[other] = np.fromiter(found, np.int64)[places]
        return numbers

    def terms(self, ids: I64) -> list[Any]:
        """N-Triples strings, and None where unbound."""
        if ids.min(initial=0) >= 0:
            return self.snapshot.dictionary.terms(ids)
        terms = np.full(len(ids), None, object)
        nodes, others = ids >= 0, (ids < 0) & (ids != UNBOUND)
        if nodes.any():
            terms[nodes] = self.snapshot.dictionary.terms(ids[nodes])
        if others.any():
            terms[others] = self._other_terms(ids[others])
        return terms.tolist()

    def _other_terms(self, ids: I64) -> list[str]:
        if ids.max() <= _FIRST_OWN:
            return [self._own[place] for place in (_FIRST_OWN - ids).tolist()]
        terms = np.empty(len(ids), object)
        symbols, own = ids > _FIRST_GRAPH, ids <= _FIRST_OWN
        terms[symbols] = self.snapshot.predicate_names.terms(-1 - ids[symbols])
        if (graphs := ~symbols & ~own).any():
            terms[graphs] = self.snapshot.graph_names.terms(_FIRST_GRAPH - ids[graphs] - 1)
        if own.any():
            terms[own] = self._other_terms(ids[own])
        return terms.tolist()

    def lines(self, columns: Sequence[I64], separator: bytes, end: bytes) -> bytes:
        """The rows as text, in which a cell is empty where unbound."""
        ids, extra = np.array(columns, np.int64), None
        if (others := (ids < 0) & (ids != UNBOUND)).any():
            used, places = np.unique(ids[others], return_inverse=True)
            extra = Strings.of(term.encode() for term in self._other_terms(used))
            ids[others] = -1 - places
        return self.snapshot.dictionary.rows(list(ids), separator, end, extra)
