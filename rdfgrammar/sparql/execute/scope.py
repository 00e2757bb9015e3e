"""What an operator is, and what it runs in."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from rdfgrammar.native import Watch
from rdfgrammar.snapshot.state import Snapshot, View
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.ids import OWN, Ids
from rdfgrammar.sparql.execute.tables import COUNTED, Mask, Table, Tables, Wanted, concatenate
from rdfgrammar.sparql.functions.catalogue import Context
from rdfgrammar.sparql.plan.nodes import hidden_name
from rdfgrammar.sparql.plan.variables import NO_NAMES, Names, Variables
from rdfgrammar.succinct.arrays import I64

T = TypeVar("T")
# From its arguments and the row's bound variables, in N-Triples, to a term or None.
UserFunction = Callable[[list[Any], dict[str, str]], str | None]


class Tracer(Protocol):
    def follow(self, subject: Any, estimate: float, tables: Tables) -> Tables:
        """The same tables, which ``subject`` makes. ``estimate`` rows were expected."""


class Run:
    """The state of one run of a query. Operators hold none, so threads can share them."""

    named: I64 | None = None  # the graphs that GRAPH may read; None is all
    base = ""
    allow_fetch = False
    functions: Callable[[str], UserFunction | None] | None = None
    tracer: Tracer | None = None
    solutions = 0  # how many have been numbered for BNODE()

    def __init__(
        self,
        snapshot: Snapshot,
        watch: Watch,
        homes: Mapping[str, int],
        bindings: Mapping[str, str],
    ) -> None:
        self.snapshot, self.watch, self.ids = snapshot, watch, Ids(snapshot, watch)
        # A variable without a home takes all its values from one place, and they stay as they are.
        self.homes = {**dict.fromkeys(bindings, OWN), **homes} if bindings else homes
        self.notes: dict[Hashable, Any] = {}
        ids = {name: self.ids.constant(term, self.homes[name]) for name, term in bindings.items()}
        self.unit = Table({name: np.array([number]) for name, number in ids.items()}, 1)

    @cached_property
    def context(self) -> Context:
        return Context(self.watch, self.base)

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


class Scope(NamedTuple):
    """The active graph is ``view``, or for each row the one whose number is in column ``graph``.

    In the second case, a table that lacks the column holds for every named graph.
    ``fixed`` variables have been replaced by their values, by EXISTS or by the caller. ``unit`` is
    the one solution from which a subquery starts, with the caller's bindings.
    """

    run: Run
    view: View
    graph: str | None
    fixed: Names
    unit: Table
    notes: dict[Hashable, Any]

    def in_view(self, graphs: list[int]) -> Scope:
        return self._replace(view=self.run.snapshot.view(graphs), graph=None)

    def fixing(self, fixed: Iterable[str]) -> Scope:
        return Scope(self.run, self.view, self.graph, frozenset(fixed), self.unit, self.notes)

    def wanting(self, names: Iterable[str], repeats: int) -> Wanted:
        """These variables, and those that every operator in this scope must see."""
        always = [*self.unit.columns, self.graph] if self.graph else self.unit.columns
        return Wanted(NO_NAMES.union(names, always), repeats)

    def note(self, key: Hashable, find: Callable[[], T]) -> T:
        """Worked out once for this run and active graph."""
        notes, key = self.notes, (key, self.view, self.graph)
        if key not in notes:
            notes[key] = find()
        return notes[key]

    def per_graph(self, tables: Tables) -> Tables:
        """The same solutions, each with the graph that it holds in."""
        return tables if self.graph is None else self._spread(tables, self.graph)

    def _spread(self, tables: Tables, column: str) -> Tables:
        graphs = Relation(Table({column: self.run.named_graphs}, len(self.run.named_graphs)))
        for table in tables:
            if column in table:
                yield table
            else:
                yield from graphs.join(table, frozenset([*table.columns, column]), self.run.watch)


class Operator:
    """A part of the algebra. Given solutions are pushed into it, and not joined afterwards."""

    def __init__(self, variables: Variables) -> None:
        self.certain, self.possible, self.mentioned, self.unsafe = variables[:4]

    def run(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        """The join of ``seed`` with this operator's solutions. No table is empty."""
        solve = self.solve
        if self.unsafe and (apart := self.apart(scope, seed)):
            solve = partial(self.solve_apart, names=apart)
        if (tracer := scope.run.tracer) is None or self.title() is None:
            return solve(scope, seed, wanted)
        # Some operators do their work as they are called, which must count as theirs.
        tables = (table for _ in "." for table in solve(scope, seed, wanted))
        return tracer.follow(self, self.estimate(scope, seed), tables)

    def apart(self, scope: Scope, seed: Table) -> list[str]:
        """The seed's variables that this operator must not see."""
        return [name for name in seed.columns if name in self.unsafe and name not in scope.fixed]

    def solve_apart(self, scope: Scope, seed: Table, wanted: Wanted, names: list[str]) -> Tables:
        """Carry these columns along under other names, and compare them at the end."""
        aliases = {name: hidden_name("outer") for name in names}
        columns = {aliases.get(name, name): cells for name, cells in seed.columns.items()}
        gaps = frozenset([aliases.get(name, name) for name in seed.gaps])
        renamed = Table(columns, seed.size, seed.weights, gaps)
        compared = [name for name in names if name in self.possible]
        for table in self.solve(scope, renamed, wanted.plus([*compared, *aliases.values()])):
            for name, alias in aliases.items():
                table = table.without(alias).merged(name, table[alias], name in seed.gaps)
            if table.size:
                yield table

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        """``run``, for a seed without unsafe variables."""
        raise NotImplementedError

    def fan_out(self, scope: Scope, seed: Table) -> float:
        """About how many solutions each row of the seed would give."""
        raise NotImplementedError

    def estimate(self, scope: Scope, seed: Table) -> float:
        """About how many solutions the whole seed would give, for an explanation."""
        return seed.count() * self.fan_out(scope, seed)

    def title(self) -> str | None:
        """What an explanation calls it, or None to leave it out."""
        return type(self).__name__.lower()

    def whole(self, scope: Scope, wanted: Wanted) -> Table:
        """All its own solutions, whatever an EXISTS around it has fixed."""
        tables = self.run(scope.fixing(scope.unit.columns), scope.unit, wanted)
        table = concatenate(part.only(wanted.names) for part in scope.per_graph(tables))
        return table.collapsed(wanted.repeats)

    def count(self, scope: Scope) -> int:
        tables = self.run(scope, scope.unit, scope.wanting((), COUNTED))
        return sum(table.count() for table in tables)


class Wrapper(Operator):
    """An operator that works on the solutions of ``inner``."""

    def __init__(self, variables: Variables, inner: Operator) -> None:
        super().__init__(variables)
        self.inner = inner

    def fan_out(self, scope: Scope, seed: Table) -> float:
        return self.inner.fan_out(scope, seed)

    def estimate(self, scope: Scope, seed: Table) -> float:
        return self.inner.estimate(scope, seed)
