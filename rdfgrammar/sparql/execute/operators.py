"""UNION, VALUES, GRAPH and the projection of a subquery."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from rdfgrammar.paths.syntax import End, Variable
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.ids import FIRST_GRAPH, GRAPH, OWN
from rdfgrammar.sparql.execute.scope import Operator, Scope, Wrapper
from rdfgrammar.sparql.execute.tables import Table, Tables, Wanted, gathered
from rdfgrammar.sparql.execute.triples import spelling
from rdfgrammar.sparql.plan.nodes import hidden_name
from rdfgrammar.sparql.plan.variables import Variables
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings

# The fan-out of a union is measured on so many of its branches.
SAMPLED_BRANCHES = 8


class Union(Operator):
    def __init__(self, variables: Variables, branches: Sequence[Operator]) -> None:
        super().__init__(variables)
        self.branches = branches

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        tables = (scope.per_graph(branch.run(scope, seed, wanted)) for branch in self.branches)
        return gathered(table.only(wanted.names) for table in chain.from_iterable(tables))

    def fan_out(self, scope: Scope, seed: Table) -> float:
        some = self.branches[:: -(-len(self.branches) // SAMPLED_BRANCHES)]
        return sum(branch.fan_out(scope, seed) for branch in some) * len(self.branches) / len(some)


class Values(Operator):
    def __init__(self, variables: Variables, values: algebra.Values) -> None:
        super().__init__(variables)
        self.values = values

    def title(self) -> str:
        return " ".join(["values", *(f"?{name}" for name in self.values.names)])

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        run = scope.run

        def table() -> Table:
            columns = {
                name: run.ids.of_terms(Strings.of_texts(terms), run.homes.get(name, OWN))
                for name, terms in zip(self.values.names, self.values.columns, strict=True)
            }
            return Table(columns, self.values.size, None, self.possible - self.certain)

        relation = scope.note(self, lambda: Relation(table()))
        if seed is scope.unit and not seed.columns:
            return relation.table.pieces()
        return relation.join(seed, wanted.names, run.watch)

    def fan_out(self, scope: Scope, seed: Table) -> float:
        return self.values.size if self.certain.isdisjoint(seed.columns) else 0.1


class InGraph(Wrapper):
    """GRAPH. With a variable, the pattern runs once, with the graph as one more column."""

    def __init__(self, variables: Variables, name: End, inner: Operator) -> None:
        super().__init__(variables, inner)
        self.name, self.column = name, hidden_name("graph")

    def title(self) -> str:
        return f"graph {spelling(self.name)}"

    def _scope(self, scope: Scope) -> Scope | None:
        run = scope.run
        if isinstance(self.name, Variable):
            return scope.inside(None, self.column)
        number = run.snapshot.graph_number(self.name)
        if number is None or (number and not run.are_named(np.array([number]))[0]):
            return None
        return scope.inside([number])

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        if (inner := self._scope(scope)) is None:
            return
        if not isinstance(self.name, Variable):
            yield from self.inner.run(inner, seed, wanted)
            return
        run, name = scope.run, self.name.name
        wanted = wanted.plus([name, self.column])
        for part in seed.split([name]):
            if name in part:
                numbers = FIRST_GRAPH - run.ids.at(GRAPH, part[name])
                numbers[numbers >= len(run.snapshot.quads.exists)] = 0
                yield from self._in_given_graphs(inner, part, numbers, wanted)
                continue
            for table in inner.per_graph(self.inner.run(inner, part, wanted)):
                ids = run.ids.at(run.homes[name], FIRST_GRAPH - table[self.column])
                if (table := table.without(self.column).merged(name, ids)).size:
                    yield table

    def _in_given_graphs(self, scope: Scope, seed: Table, numbers: I64, wanted: Wanted) -> Tables:
        seed = seed.plus(self.column, numbers).where(scope.run.are_named(numbers))
        if seed.size:
            for table in self.inner.run(scope, seed, wanted):
                yield table.without(self.column)

    def fan_out(self, scope: Scope, seed: Table) -> float:
        if (inner := self._scope(scope)) is None:
            return 0
        fan = self.inner.fan_out(inner, seed)
        if isinstance(self.name, Variable) and self.name.name in seed:
            return fan / scope.run.graph_count()
        return fan

    def estimate(self, scope: Scope, seed: Table) -> float:
        return Operator.estimate(self, scope, seed)


class Project(Wrapper):
    """The other variables of a subquery are its own, unless the caller has bound them."""

    def __init__(self, variables: Variables, inner: Operator) -> None:
        super().__init__(variables, inner)
        self.unsafe = inner.mentioned - self.mentioned

    def title(self) -> None:
        return None

    def apart(self, scope: Scope, seed: Table) -> list[str]:
        return [name for name in seed.columns if name in self.unsafe and name not in scope.unit]

    def solve_apart(self, scope: Scope, seed: Table, wanted: Wanted, names: list[str]) -> Tables:
        return super().solve_apart(scope.fixing(scope.fixed.difference(names)), seed, wanted, names)

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        if private := self.unsafe.difference(seed.columns):
            wanted = Wanted(wanted.names - private, wanted.repeats)
        return (table.only(wanted.names) for table in self.inner.run(scope, seed, wanted))

    def fan_out(self, scope: Scope, seed: Table) -> float:
        return self.inner.fan_out(scope, seed.only(self.mentioned))

    def estimate(self, scope: Scope, seed: Table) -> float:
        return self.inner.estimate(scope, seed.only(self.mentioned))
