"""Keeps the solutions of a subquery or the like, which many batches are joined with."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain

from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.native import Watch
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.tables import Table, Tables, concatenate
from rdfgrammar.sparql.plan.variables import Names

# So many rows are found at once, and the rest only as they are read.
EAGER_ROWS = 2 * BATCH
# What can be found again is not held if it has more rows.
MOST_HELD = 1 << 20


class Held:
    """Past ``most`` rows, nothing is kept, and ``solve`` is called anew for each batch."""

    def __init__(self, solve: Callable[[], Tables], repeats: int, most: int = 1 << 62) -> None:
        self._solve, self._repeats, self._most = solve, repeats, most
        self._source, self._kept, self._rows = iter(solve()), list[Table](), 0
        self._relation: Relation | None = None
        while self._rows < EAGER_ROWS and self._keep_next():
            pass

    @property
    def size(self) -> int:
        """The number of rows, or a guess if some are still to come."""
        return 4 * self._rows if self._relation is None else self._relation.table.size

    def _keep_next(self) -> bool:
        if self._relation is not None:
            return False
        if (table := next(self._source, None)) is None:
            self._relation = Relation(concatenate(self._kept).collapsed(self._repeats))
            self._kept = []
            return False
        self._kept.append(table := table.collapsed(self._repeats))
        self._rows += table.size
        return True

    def join(self, seed: Table, names: Names, watch: Watch) -> Tables:
        if self._relation is not None:
            return self._relation.join(seed, names, watch)
        indexed = Relation(seed)
        tables = self._solve() if self._rows > self._most else self._tables()
        return chain.from_iterable(indexed.join(table, names, watch) for table in tables)

    def _tables(self) -> Tables:
        kept, at = self._kept, 0
        while at < len(kept) or (self._rows <= self._most and self._keep_next()):
            yield kept[at]
            at += 1
        if self._rows > self._most:
            kept.clear()
            yield from self._source
