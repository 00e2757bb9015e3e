# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
# mypy: disable-error-code="attr-defined, has-type"
"""What an operator is, and what it runs in."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

import cython
import numpy as np
from cython.cimports.rdfgrammar.native import Watch
from cython.cimports.rdfgrammar.sparql.execute.ids import Ids
from cython.cimports.rdfgrammar.sparql.execute.tables import (
    Table,
    Wanted,
    concatenate,
    filled,
    new_table,
)
from cython.cimports.rdfgrammar.sparql.plan.variables import Variables

from rdfgrammar.snapshot.state import Snapshot, View
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.held import MOST_HELD, Held
from rdfgrammar.sparql.execute.ids import OWN
from rdfgrammar.sparql.execute.tables import COUNTED, Mask, Tables
from rdfgrammar.sparql.functions.catalogue import Context
from rdfgrammar.sparql.plan.nodes import hidden_name
from rdfgrammar.succinct.arrays import I64

T = TypeVar("T")
# From its arguments and the row's bound variables, in N-Triples, to a term or None.
UserFunction = Callable[[list[Any], dict[str, str]], str | None]


@cython.final
@cython.cclass
class Run:
    """The state of one run of a query. Operators hold none, so threads can share them.

    A variable without a home takes all its values from one place, and they stay as they are.
    """

    def __init__(self, snapshot: Snapshot, watch: Watch, homes: dict, bindings: Any) -> None:
        self.snapshot, self.watch, self.ids = snapshot, watch, Ids(snapshot, watch)
        self.homes = {**dict.fromkeys(bindings, OWN), **homes} if bindings else homes
        self.notes: dict[Hashable, Any] = {}
        self.named: I64 | None = None
        self.functions: Callable[[str], UserFunction | None] | None = None
        self.tracer: Any = None
        self.base, self.solutions, self.allow_fetch = "", 0, False
        ids = {n: filled(1, self.ids.constant(term, self.homes[n])) for n, term in bindings.items()}
        self.unit = new_table(ids, 1)

    @property
    def context(self) -> Context:
        if self.made_context is None:
            self.made_context = Context(self.watch, self.base)
        return self.made_context

    def named_graphs(self) -> I64:
        """Those that GRAPH reads."""
        if "graphs" not in self.notes:
            found = self.snapshot.named_graphs()
            self.notes["graphs"] = found if self.named is None else found[self.are_named(found)]
        return self.notes["graphs"]

    def are_named(self, graphs: I64) -> Mask:
        """Which of these numbers are among ``named_graphs``."""
        exists = self.snapshot.quads.exists[graphs] & (graphs > 0)
        return exists if self.named is None else exists & np.isin(graphs, self.named)

    def graph_count(self) -> int:
        """About that of ``named_graphs``, and at least 1."""
        return max(1, len(self.snapshot.graph_names if self.named is None else self.named))


@cython.final
@cython.cclass
class Scope:
    """The active graph is ``view``, or for each row the one whose number is in column ``graph``.

    In the second case, a table that lacks the column holds for every named graph.
    ``fixed`` variables have been replaced by their values, by EXISTS or by the caller. ``unit`` is
    the one solution from which a subquery starts, with the caller's bindings. ``notes`` hold what
    is worked out once for this unit and active graph.
    """

    def __init__(self, run: Run, view: View) -> None:
        self.run, self.view, self.unit, self.fixed = (
            run,
            view,
            run.unit,
            frozenset(run.unit.columns),
        )
        self.graph: str | None = None
        self.notes: dict[Hashable, Any] = {}

    def copy(self) -> Scope:
        made: Scope = Scope.__new__(Scope)
        made.run, made.view, made.graph, made.fixed = self.run, self.view, self.graph, self.fixed
        made.unit, made.notes = self.unit, self.notes
        return made

    def inside(self, graphs: list[int] | None, column: str | None = None) -> Scope:
        """The union of these graphs or of all, or with a ``column``, each graph."""
        made = self.copy()
        made.view, made.graph = self.run.snapshot.view(graphs), column
        made.notes = self.notes.setdefault((made.view, column), {})
        return made

    def starting_from(self, unit: Table) -> Scope:
        made = self.copy()
        made.unit, made.notes = unit, {}
        return made

    def fixing(self, fixed: Any) -> Scope:
        made = self.copy()
        made.fixed = frozenset(fixed)
        return made

    def wanting(self, names: Any, repeats: cython.int) -> Wanted:
        """These variables, and those that every operator in this scope must see."""
        wanted = Wanted(frozenset(names), repeats).plus(self.unit.columns)
        return wanted if self.graph is None else wanted.plus((self.graph,))

    def note(self, key: Hashable, find: Callable[[], T]) -> T:
        if key not in self.notes:
            self.notes[key] = find()
        return self.notes[key]

    def per_graph(self, tables: Any) -> Any:
        """The same solutions, each with the graph that it holds in."""
        return tables if self.graph is None else self._spread(tables)

    def _spread(self, tables: Tables) -> Tables:
        for table in tables:
            if self.graph in table:
                yield table
            else:
                graphs = self.run.named_graphs()
                every = Relation(new_table({self.graph: graphs}, len(graphs)))
                yield from every.join(
                    table, frozenset([*table.columns, self.graph]), self.run.watch
                )


@cython.cclass
class Operator:
    """A part of the algebra. Given solutions are pushed into it, and not joined afterwards."""

    def __init__(self, variables: Variables) -> None:
        self.certain, self.possible = variables.certain, variables.possible
        self.mentioned, self.unsafe = variables.mentioned, variables.unsafe

    def run(self, scope: Scope, seed: Table, wanted: Wanted) -> Any:
        """The join of ``seed`` with this operator's solutions. No table is empty."""
        if scope.run.tracer is not None and self.title() is not None:
            tables = self._lazily(scope, seed, wanted)
            return scope.run.tracer.follow(self, self.estimate(scope, seed), tables)
        return self.safely(scope, seed, wanted)

    def safely(self, scope: Scope, seed: Table, wanted: Wanted) -> Any:
        if self.unsafe and not self.unsafe.isdisjoint(seed.columns):
            if apart := self.apart(scope, seed):
                return self.solve_apart(scope, seed, wanted, apart)
        return self.solve(scope, seed, wanted)

    def _lazily(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        """Some operators do their work as they are called, which must count as theirs."""
        yield from self.safely(scope, seed, wanted)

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

    def fan_out(self, scope: Scope, seed: Table) -> cython.double:
        """About how many solutions each row of the seed would give."""
        raise NotImplementedError

    def estimate(self, scope: Scope, seed: Table) -> float:
        """About how many solutions the whole seed would give, for an explanation."""
        return seed.count() * self.fan_out(scope, seed)

    def title(self) -> str | None:
        """What an explanation calls it, or None to leave it out."""
        return type(self).__name__.lower()

    def alone(self, scope: Scope, wanted: Wanted) -> Tables:
        """All its own solutions, whatever an EXISTS around it has fixed."""
        tables = self.run(scope.fixing(scope.unit.columns), scope.unit, wanted)
        return (table.only(wanted.names) for table in scope.per_graph(tables))

    def whole(self, scope: Scope, wanted: Wanted) -> Table:
        return concatenate(self.alone(scope, wanted)).collapsed(wanted.repeats)

    def joined_afterwards(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        """As ``run``, for a seed that is of no help in finding the solutions."""
        names = [name for name in self.possible if name in wanted.names or name in seed.columns]
        needed = scope.wanting(names, wanted.repeats)
        if (held := scope.notes.get((self, needed))) is None:
            solve = partial(self.alone, scope, needed)
            held = scope.notes[self, needed] = Held(solve, needed.repeats, MOST_HELD)
        return held.join(seed, wanted.names, scope.run.watch)

    def count(self, scope: Scope) -> int:
        tables = self.run(scope, scope.unit, scope.wanting((), COUNTED))
        return sum(table.count() for table in tables)


@cython.cclass
class Wrapper(Operator):
    """An operator that works on the solutions of ``inner``."""

    def __init__(self, variables: Variables, inner: Operator) -> None:
        Operator.__init__(self, variables)
        self.inner = inner

    def fan_out(self, scope: Scope, seed: Table) -> cython.double:
        return self.inner.fan_out(scope, seed)

    def estimate(self, scope: Scope, seed: Table) -> float:
        return self.inner.estimate(scope, seed)
