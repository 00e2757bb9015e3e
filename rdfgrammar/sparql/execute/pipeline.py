"""A group whose steps run in turn: joins, with OPTIONAL, MINUS and BIND between them.

See https://www.w3.org/TR/sparql11-query/#sparqlAlgebra. Each stage takes the solutions of those
before it as its seed, so the length of a group never becomes depth.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rdfgrammar.sparql.execute.existence import have_solutions
from rdfgrammar.sparql.execute.expressions import SOLUTION, Expression
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.scope import Operator, Scope, Wrapper
from rdfgrammar.sparql.execute.tables import (
    ANY,
    EACH,
    Mask,
    Table,
    Tables,
    Wanted,
    gathered,
)
from rdfgrammar.sparql.functions.column import Column
from rdfgrammar.sparql.plan.nodes import hidden_name
from rdfgrammar.sparql.plan.variables import Names, Variables


class Pipeline(Operator):
    """The first ``exact`` stages must give every solution as a row of its own.

    The seed's ``visible`` variables are read by the filters, as those of an OPTIONAL are.
    """

    def __init__(
        self, variables: Variables, stages: Sequence[Operator], exact: int, visible: Names
    ) -> None:
        super().__init__(variables)
        self.stages, self.exact, self.visible = stages, exact, visible
        self.last_use = {name: at for at, stage in enumerate(stages) for name in stage.mentioned}

    def run(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        """A seed that restricts no pattern would only multiply the work, so it is joined after."""
        if seed.size > 1 and not self.exact:
            given = self.mentioned.intersection(seed.columns).difference(scope.unit.columns)
            if given.isdisjoint(self.certain | self.visible | scope.fixed):
                needed = scope.wanting(self.possible & (wanted.names | given), wanted.repeats)
                relation = scope.note((self, needed), lambda: Relation(self.whole(scope, needed)))
                return relation.join(seed, wanted.names, scope.run.watch)
        return super().run(scope, seed, wanted)

    def title(self) -> None:
        return None

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        stages, last_use = self.stages, self.last_use
        stack = [iter([seed])]
        while stack:
            at = len(stack) - 1
            if (table := next(stack[at], None)) is None:
                stack.pop()
            elif at == len(stages):
                yield table
            else:
                stage = stages[at]
                later = [n for n in (*table.columns, *stage.possible) if last_use.get(n, 0) > at]
                if at < self.exact - 1 and type(stages[at + 1]) is Bind:
                    later.append(SOLUTION)
                repeats = EACH if at < self.exact else wanted.repeats
                stack.append(stage.run(scope, table, Wanted(wanted.names.union(later), repeats)))

    def fan_out(self, scope: Scope, seed: Table) -> float:
        return self.stages[0].fan_out(scope, seed)

    def estimate(self, scope: Scope, seed: Table) -> float:
        return self.stages[0].estimate(scope, seed)


class Stage(Wrapper):
    """It keeps about as many solutions as it gets."""

    def fan_out(self, scope: Scope, seed: Table) -> float:
        return 1

    def estimate(self, scope: Scope, seed: Table) -> float:
        return seed.count()


class Optional(Stage):
    def __init__(self, variables: Variables, inner: Operator) -> None:
        super().__init__(variables, inner)
        self.row = hidden_name("row")

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        return gathered(self._pieces(scope, seed, wanted), 2)

    def _pieces(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        for left in scope.per_graph(iter([seed])):
            alone = np.ones(left.size, bool)
            numbered = left.plus(self.row, np.arange(left.size))
            for table in self.inner.run(scope, numbered, wanted.plus([self.row])):
                alone[table[self.row]] = False
                yield table.only(wanted.names)
            if alone.any():
                yield left.only(wanted.names).where(alone)


class Unless(Stage):
    """Keeps the solutions that agree with none of ``inner``, which sees the variables ``shown``."""

    def __init__(self, variables: Variables, inner: Operator, shown: Names) -> None:
        super().__init__(variables, inner)
        self.shown = shown

    def title(self) -> str:
        return "anti join"

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        seen = scope.wanting(self.shown | scope.fixed, ANY).names
        for left in scope.per_graph(iter([seed])):
            found = self.matched(scope, left.only(seen))
            if (left := left.only(wanted.names).where(~found)).size:
                yield left

    def matched(self, scope: Scope, left: Table) -> Mask:
        return have_solutions(self.inner, scope, left)


class Minus(Unless):
    """For operands whose solutions may have no variable in common, and then do not count."""

    def title(self) -> str:
        return "minus"

    def matched(self, scope: Scope, left: Table) -> Mask:
        def hold() -> Relation:
            table = self.inner.whole(scope, scope.wanting(self.shown, ANY))
            return Relation(table.only({*self.shown, scope.graph or ""}))

        found, row = np.zeros(left.size, bool), hidden_name("row")
        for index, part in scope.note(self, hold).meetings(left.plus(row, np.arange(left.size))):
            if self.shown.intersection(index.keys):
                found[part[row][index.matched(part)]] = True
        return found


class Bind(Operator):
    def __init__(self, variables: Variables, name: str, expression: Expression) -> None:
        super().__init__(variables)
        self.name, self.expression = name, expression

    def title(self) -> str | None:
        return None if self.name[0] == "#" else f"bind ?{self.name}"

    def fan_out(self, scope: Scope, seed: Table) -> float:
        return 1

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        run, name, expression = scope.run, self.name, self.expression
        if name not in wanted.names and name not in seed and not expression.volatile:
            yield seed
            return
        for table in scope.per_graph(iter([seed])) if expression.has_exists else (seed,):
            if expression.volatile and SOLUTION not in table:
                table = table.plus(SOLUTION, run.solutions + np.arange(table.size))
                run.solutions += table.size
            if (cells := expression.cells(scope, table)) is not None:
                gaps = type(cells) is Column or not table.gaps.isdisjoint(expression.mentioned)
                if name in run.homes:
                    cells = run.ids.at(run.homes[name], cells)
                table = table.merged(name, cells, gaps)
            if table.size:
                yield table.only(wanted.names)
