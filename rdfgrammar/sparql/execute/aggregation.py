"""GROUP BY and the aggregates: https://www.w3.org/TR/sparql11-query/#aggregateAlgebra."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.execute.expressions import Expression, Read
from rdfgrammar.sparql.execute.modifiers import Modifier
from rdfgrammar.sparql.execute.scope import Operator, Scope
from rdfgrammar.sparql.execute.tables import (
    ANY,
    COUNTED,
    EACH,
    NOTHING_BOUND,
    UNBOUND,
    Table,
    Tables,
    Wanted,
    concatenate,
)
from rdfgrammar.sparql.functions.aggregates import accumulator
from rdfgrammar.sparql.functions.column import Column, of_integers
from rdfgrammar.sparql.plan.variables import Variables, of_ends
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.row_index import RowSet, add_to

# These do not change if a value is repeated.
_CHOOSERS = ("MIN", "MAX", "SAMPLE")


class Aggregate(NamedTuple):
    name: str  # of the variable that gets the result
    function: str
    argument: Expression | None  # None is *
    distinct: bool
    separator: str


class Aggregation(Modifier):
    """The solutions have the variables that are keys, and those of the aggregates."""

    def __init__(
        self,
        variables: Variables,
        inner: Operator,
        keys: Sequence[str],
        aggregates: list[Aggregate],
    ) -> None:
        super().__init__(variables, inner)
        self.keys = list(keys)
        self.visible = [name for name in inner.possible if name[0] != "#"]
        self.aggregates = [self._simplified(aggregate) for aggregate in aggregates]

    def _simplified(self, aggregate: Aggregate) -> Aggregate:
        """To count a variable that is always bound is to count rows, and needs no column."""
        argument = aggregate.argument
        if aggregate.function == "COUNT" and not aggregate.distinct and isinstance(argument, Read):
            if argument.name in self.inner.certain:
                return aggregate._replace(argument=None)
        return aggregate

    def title(self) -> str:
        keys = "".join(" (expression)" if key[0] == "#" else f" ?{key}" for key in self.keys)
        functions = ", ".join(aggregate.function for aggregate in self.aggregates)
        return (
            f"group by{keys}: {functions}".removesuffix(": ") if keys else f"aggregate: {functions}"
        )

    def estimate(self, scope: Scope, seed: Table) -> float:
        return super().estimate(scope, seed) if self.keys else seed.size

    def _needed(self, scope: Scope) -> Wanted:
        names, repeats = set(self.keys), ANY
        for aggregate in self.aggregates:
            if aggregate.argument:
                names |= aggregate.argument.mentioned
            elif aggregate.distinct:
                names.update(self.visible)
            if aggregate.argument and aggregate.argument.is_volatile:
                repeats = EACH
            elif not aggregate.distinct and aggregate.function not in _CHOOSERS:
                repeats = min(repeats, COUNTED)
        return scope.wanting(names, repeats)

    def modify(self, scope: Scope, wanted: Wanted) -> Tables:
        ids, keys = scope.run.ids, [*self.keys, scope.graph] if scope.graph else self.keys
        numbers, groups = RowSet(len(keys)), []
        totals = [_Total(scope, aggregate, self.visible) for aggregate in self.aggregates]

        def add(table: Table) -> I64:
            places, firsts = numbers.add([ids.keys(table[name]) for name in keys], table.size)
            if len(firsts):
                groups.append(table.unweighted().only(keys).take(firsts))
            return places

        if not self.keys:
            # Without GROUP BY there is one group, even of no solutions.
            for table in scope.per_graph(iter([NOTHING_BOUND])):
                add(table)
        for table in self.input(scope, self._needed(scope)):
            places = add(table)
            for total in totals:
                scope.run.watch.check()
                total.add(table, places, numbers.count)
        if not (table := concatenate(groups)).size:
            return
        columns = dict(table.columns)
        for aggregate, total in zip(self.aggregates, totals, strict=True):
            cells, home = total.results(numbers.count), scope.run.homes.get(aggregate.name)
            columns[aggregate.name] = cells if home is None else ids.at(home, cells)
        gaps = table.gaps.union([aggregate.name for aggregate in self.aggregates])
        columns |= {name: cells.repeat(table.size) for name, cells in scope.unit.columns.items()}
        yield from Table(columns, table.size, None, gaps).pieces()


class _Total:
    """One aggregate's state for all groups."""

    def __init__(self, scope: Scope, aggregate: Aggregate, visible: list[str]) -> None:
        self.scope, self.argument, self.visible = scope, aggregate.argument, visible
        self.chooses = aggregate.function in _CHOOSERS
        self.seen = self.folded = None
        if aggregate.distinct and not self.chooses:
            self.seen = RowSet(1 + (1 if aggregate.argument else len(visible)))
        if aggregate.function != "COUNT":
            self.folded = accumulator(aggregate.function, aggregate.separator, scope.run.watch)
        self.counts = np.zeros(1, np.int64)

    def add(self, table: Table, groups: I64, count: int) -> None:
        scope, argument, weights = self.scope, self.argument, table.weights
        if self.seen is not None:
            if argument is None:
                columns = [table[name] for name in self.visible]
            else:
                # The argument is worked out once, as it may be volatile.
                cells = argument.cells(scope, table)
                columns = [np.full(table.size, UNBOUND) if cells is None else cells]
                table, argument = Table({"": columns[0]}, table.size, None, frozenset([""])), _ONLY
            firsts = self.seen.add([*map(scope.run.ids.keys, columns), groups], table.size)[1]
            if not len(firsts):
                return
            table, groups, weights = table.take(firsts), groups.take(firsts), None
        if self.folded is not None:
            assert argument is not None
            values = argument.values(scope, table)
            self.folded.add(groups, values.column, count, values.places(table.size), weights)
            return
        if argument is not None:
            bound = argument.bound(scope, table)
            groups, weights = groups[bound], None if weights is None else weights[bound]
        if len(self.counts) < count:
            self.counts = np.append(self.counts, np.zeros(count, np.int64))
        add_to(self.counts, groups, weights)

    def results(self, count: int) -> Column:
        if self.folded is not None:
            return self.folded.results(count)
        return of_integers(np.append(self.counts, np.zeros(count, np.int64))[:count])


_ONLY = Read(of_ends(Variable("")), "")
