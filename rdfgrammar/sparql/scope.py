"""What an operator is, and what it runs in."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from itertools import count
from typing import Any, TypeVar

import numpy as np

from rdfgrammar.native import Watch
from rdfgrammar.snapshot.state import Snapshot, View
from rdfgrammar.sparql.ids import Ids
from rdfgrammar.sparql.tables import Mask, Table, Tables, joined
from rdfgrammar.succinct.arrays import I64

T = TypeVar("T")
Names = frozenset[str]
_serial = count()


def hidden_name(purpose: str) -> str:
    return f"#{purpose}{next(_serial)}"


@dataclass
class Run:
    """The state of one run of a query. Operators hold none, so threads can share them."""

    snapshot: Snapshot
    watch: Watch
    ids: Ids
    named: I64 | None  # the graphs that GRAPH may read; None is all
    unit: Table  # the one solution with the caller's bindings
    shared: Names  # the variables whose ids must be settled
    base: str
    allow_fetch: bool
    notes: dict[Hashable, Any] = field(default_factory=dict)
    solutions: int = 0  # how many have been numbered for BNODE()
    now: datetime = field(default_factory=lambda: datetime.now(UTC))

    @cached_property
    def named_graphs(self) -> I64:
        existing = self.snapshot.named_graphs()
        return existing if self.named is None else np.intersect1d(existing, self.named)

    @cached_property
    def is_named(self) -> Mask:
        """By graph number."""
        mask = np.zeros(len(self.snapshot.quads.exists), bool)
        mask[self.named_graphs] = True
        return mask


@dataclass(frozen=True)
class Scope:
    """The active graph is ``view``, or for each row the one whose number is in column ``graph``.

    In the second case, a table that lacks the column holds for every named graph.
    ``fixed`` variables have been replaced by their values, by EXISTS or by the caller.
    """

    run: Run
    view: View
    graph: str | None
    fixed: Names

    def in_view(self, graphs: list[int]) -> Scope:
        return Scope(self.run, self.run.snapshot.view(graphs), None, self.fixed)

    def fixing(self, fixed: Names) -> Scope:
        return self if fixed == self.fixed else replace(self, fixed=fixed)

    def note(self, key: Hashable, find: Callable[[], T]) -> T:
        """Worked out once for this run and active graph."""
        notes, key = self.run.notes, (key, self.view, self.graph)
        if key not in notes:
            notes[key] = find()
        return notes[key]

    def per_graph(self, tables: Tables) -> Tables:
        """The same solutions, each with the graph that it holds in."""
        return tables if self.graph is None else self._spread(tables, self.graph)

    def _spread(self, tables: Tables, column: str) -> Tables:
        for table in tables:
            if column in table:
                yield table
            else:
                graphs = Table({column: self.run.named_graphs}, len(self.run.named_graphs))
                yield from joined(table, graphs.pieces(), (), self.run.watch)


class Operator:
    """A part of the algebra. Given solutions are pushed into it, and not joined afterwards."""

    certain: Names = frozenset()  # bound in every solution
    possible: Names = frozenset()  # bound in some
    mentioned: Names = frozenset()
    unsafe: Names = frozenset()  # a value from outside would change what the operator means

    def run(self, scope: Scope, seed: Table) -> Tables:
        """The join of ``seed`` with this operator's solutions. No table is empty."""
        apart = [name for name in self.unsafe if name in seed and name not in scope.fixed]
        return self.run_apart(scope, seed, apart) if apart else self.solve(scope, seed)

    def run_apart(self, scope: Scope, seed: Table, names: list[str]) -> Tables:
        """Carry these columns along under other names, and compare them at the end."""
        aliases = {name: hidden_name("outer") for name in names}
        renamed = {aliases.get(name, name): ids for name, ids in seed.columns.items()}
        for table in self.solve(scope, Table(renamed, seed.size)):
            for name, alias in aliases.items():
                table = table.without(alias).merged(name, table[alias])
            if table.size:
                yield table

    def solve(self, scope: Scope, seed: Table) -> Tables:
        """``run``, for a seed without unsafe variables."""
        raise NotImplementedError

    def fan_out(self, scope: Scope, seed: Table) -> float:
        """About how many solutions each row of the seed would give."""
        raise NotImplementedError

    def count(self, scope: Scope) -> int:
        return sum(table.size for table in self.run(scope, scope.run.unit))
