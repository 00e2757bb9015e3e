# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""A group whose steps run in turn: joins, with OPTIONAL, MINUS and BIND between them.

See https://www.w3.org/TR/sparql11-query/#sparqlAlgebra. Each stage takes the solutions of those
before it as its seed, so the length of a group never becomes depth.
"""

from __future__ import annotations

from operator import length_hint
from typing import Any

import cython
import numpy as np
from cython.cimports.rdfgrammar.native import i64, i64p, i64s
from cython.cimports.rdfgrammar.sparql.execute.scope import Operator, Scope, Wrapper
from cython.cimports.rdfgrammar.sparql.execute.tables import Table, Wanted, filled
from cython.cimports.rdfgrammar.sparql.plan.variables import Variables

from rdfgrammar.sparql.execute.existence import have_solutions
from rdfgrammar.sparql.execute.expressions import SOLUTION, Expression
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.tables import ANY, EACH, Mask, Tables, gathered
from rdfgrammar.sparql.functions.column import Column
from rdfgrammar.sparql.plan.nodes import hidden_name
from rdfgrammar.sparql.plan.variables import Names

# With more variables than this, the time to drop each column as early as possible is not won back.
WIDE = cython.declare(i64, 64)
STAGE_WORK = cython.declare(i64, 1 << 11)


@cython.final
@cython.cclass
class Pipeline(Operator):
    """The first ``exact`` stages must give every solution as a row of its own.

    The seed's ``visible`` variables are read by the filters, as those of an OPTIONAL are.
    """

    stages: list
    exact: i64
    visible: frozenset

    def __init__(self, variables: Variables, stages: list, exact: i64, visible: frozenset) -> None:
        Operator.__init__(self, variables)
        self.stages, self.exact, self.visible = stages, exact, visible

    @cython.ccall
    def run(self, scope: Scope, seed: Table, wanted: Wanted) -> Any:
        """A seed that restricts no pattern would only multiply the work, so it is joined after."""
        if seed.size > 1 and not self.exact:
            given = self.mentioned.intersection(seed.columns).difference(scope.unit.columns)
            if given.isdisjoint(self.certain | self.visible | scope.fixed):
                return self.joined_afterwards(scope, seed, wanted)
        return self.safely(scope, seed, wanted)

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        needs = self.needs(wanted)
        stack: list = [(0, iter((seed,)))]
        at: i64
        while stack:
            at, tables = stack[-1]
            table: Table = next(tables, None)
            # A stage that has given its all is dropped at once, and with it its seed.
            if table is None or not length_hint(tables, 1):
                stack.pop()
            if table is None:
                continue
            scope.run.watch.tick(STAGE_WORK)
            if at == len(self.stages):
                yield table
            else:
                stage: Operator = self.stages[at]
                stack.append((at + 1, stage.run(scope, table, needs[at])))

    @cython.cfunc
    def needs(self, wanted: Wanted) -> list:
        """What each stage must give, for its reader and for the later stages.

        Where there are many variables, stages share a set of names that has a few too many.
        """
        needs: list = []
        at: i64 = len(self.stages)
        for stage in reversed(self.stages):
            at -= 1
            repeats = EACH if at < self.exact else wanted.repeats
            if at < self.exact - 1 and type(self.stages[at + 1]) is Bind:
                needs.append(Wanted(wanted.names | {SOLUTION}, repeats))
            else:
                needs.append(wanted if repeats == wanted.repeats else Wanted(wanted.names, repeats))
            if at and not stage.mentioned <= wanted.names:
                wanted = wanted.plus(stage.mentioned)
                if len(wanted.names) > WIDE:
                    ahead = self.stages[max(0, at - len(wanted.names) // 4) : at]
                    wanted = wanted.plus([name for other in ahead for name in other.mentioned])
        return needs[::-1]

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def fan_out(self, scope: Scope, seed: Table) -> cython.double:
        return self.stages[0].fan_out(scope, seed)

    def estimate(self, scope: Scope, seed: Table) -> float:
        return self.stages[0].estimate(scope, seed)


@cython.cclass
class Stage(Wrapper):
    """It keeps about as many solutions as it gets."""

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def fan_out(self, scope: Scope, seed: Table) -> cython.double:
        return 1

    def estimate(self, scope: Scope, seed: Table) -> float:
        return seed.count()


@cython.final
@cython.cclass
class Optional(Stage):
    row: str

    def __init__(self, variables: Variables, inner: Operator) -> None:
        Wrapper.__init__(self, variables, inner)
        self.row = hidden_name("row")

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        return gathered(self._pieces(scope, seed, wanted), 2)

    def _pieces(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        left: Table
        table: Table
        for left in scope.per_graph((seed,)):
            matched = bytearray(left.size)
            numbered = left.plus(self.row, filled(left.size, 0, 1))
            for table in self.inner.run(scope, numbered, wanted.plus((self.row,))):
                _mark(matched, table.columns[self.row])
                yield table.only(wanted.names)
            if 0 in matched:
                yield left.only(wanted.names).where(matched, 0)


@cython.cfunc
@cython.exceptval(-1, check=False)
def _mark(flags: bytearray, rows: Any) -> cython.int:
    row: i64p = i64s(rows)
    at: i64
    for at in range(len(rows)):
        flags[row[at]] = 1
    return 0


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
            if (left := left.only(wanted.names).where(found, 0)).size:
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
        name, expression = self.name, self.expression
        if name not in wanted.names and name not in seed and not expression.is_volatile:
            return iter((seed,))
        tables = scope.per_graph((seed,)) if expression.has_exists else (seed,)
        made = [self._bound(scope, table) for table in tables]
        return iter([table.only(wanted.names) for table in made if table.size])

    def _bound(self, scope: Scope, table: Table) -> Table:
        run, name, expression = scope.run, self.name, self.expression
        if expression.is_volatile and SOLUTION not in table:
            table = table.plus(SOLUTION, filled(table.size, run.solutions, 1))
            run.solutions += table.size
        if (cells := expression.cells(scope, table)) is None:
            return table
        gaps = type(cells) is Column or not table.gaps.isdisjoint(expression.mentioned)
        if name in run.homes:
            cells = run.ids.at(run.homes[name], cells)
        return table.merged(name, cells, gaps)
