"""DISTINCT, ORDER BY, LIMIT and OFFSET: operators that need their input whole and unrestricted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.sparql.execute.expressions import Expression
from rdfgrammar.sparql.execute.hash_joins import Index
from rdfgrammar.sparql.execute.held import Held
from rdfgrammar.sparql.execute.scope import Operator, Scope, Wrapper
from rdfgrammar.sparql.execute.tables import ANY, EACH, Table, Tables, Wanted, concatenate
from rdfgrammar.sparql.functions.ordering import ranks, sort_order
from rdfgrammar.sparql.plan.variables import Variables
from rdfgrammar.succinct.arrays import stable_order
from rdfgrammar.succinct.row_index import RowSet


class Modifier(Wrapper):
    """As a subquery it runs once, and is then joined. Under ``GRAPH ?g`` it works per graph."""

    def modify(self, scope: Scope, wanted: Wanted) -> Tables:
        raise NotImplementedError

    def input(self, scope: Scope, wanted: Wanted) -> Tables:
        return scope.per_graph(self.inner.run(scope, scope.unit, wanted))

    def run(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        if seed is scope.unit and self not in scope.notes:
            return self._solutions(scope, wanted)
        return self.held(scope).join(seed, wanted.names, scope.run.watch)

    def _solutions(self, scope: Scope, wanted: Wanted) -> Tables:
        if (tracer := scope.run.tracer) is None or self.title() is None:
            return self.modify(scope, wanted)
        return tracer.follow(self, self.estimate(scope, scope.unit), self.modify(scope, wanted))

    def held(self, scope: Scope) -> Held:
        """It is never solved twice, as a second LIMIT or RAND could give other rows."""

        def solve() -> Tables:
            wanted = scope.wanting(self.possible, EACH)
            tables = self._solutions(scope.fixing(scope.unit.columns), wanted)
            return (table.only(wanted.names) for table in tables)

        return scope.note(self, lambda: Held(solve, EACH))

    def fan_out(self, scope: Scope, seed: Table) -> float:
        size = self.held(scope).size
        return size if self.possible.isdisjoint(seed.columns) else min(size, 1)

    def estimate(self, scope: Scope, seed: Table) -> float:
        return self.inner.estimate(scope, scope.unit)


class Once(Modifier):
    """A group with volatile calls, which are made once for each of its own solutions.

    Inside EXISTS it has solutions of its own for each outer one.
    """

    def title(self) -> None:
        return None

    def modify(self, scope: Scope, wanted: Wanted) -> Tables:
        return self.input(scope, wanted)

    def run(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        if _is_in_exists(scope):
            return self.inner.run(scope, seed, wanted)
        return super().run(scope, seed, wanted)

    def fan_out(self, scope: Scope, seed: Table) -> float:
        if _is_in_exists(scope):
            return self.inner.fan_out(scope, seed)
        return super().fan_out(scope, seed)


def _is_in_exists(scope: Scope) -> bool:
    return not scope.fixed.issubset(scope.unit.columns)


class Distinct(Modifier):
    def modify(self, scope: Scope, wanted: Wanted) -> Tables:
        needed = scope.wanting(self.possible, ANY)
        seen, keys = RowSet(len(needed.names)), scope.run.ids.keys
        for table in self.input(scope, needed):
            firsts = seen.add([keys(table[name]) for name in needed.names], table.size)[1]
            if len(firsts):
                yield table if len(firsts) == table.size else table.take(firsts)


class Slice(Modifier):
    def __init__(
        self, variables: Variables, inner: Operator, offset: int, limit: int | None
    ) -> None:
        super().__init__(variables, inner)
        self.start = min(offset, 1 << 61)
        self.end = 1 << 62 if limit is None else self.start + min(limit, 1 << 61)

    def title(self) -> str:
        limit = f" limit {self.end - self.start}" if self.end < 1 << 62 else ""
        return f"offset {self.start}{limit}" if self.start else limit.strip()

    def estimate(self, scope: Scope, seed: Table) -> float:
        return min(super().estimate(scope, seed), seed.size * (self.end - self.start))

    def run(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        outer = [n for n in self.possible & scope.fixed if n in seed and n not in scope.unit]
        return (
            self._for_each(scope, seed, wanted, outer)
            if outer
            else super().run(scope, seed, wanted)
        )

    def _for_each(self, scope: Scope, seed: Table, wanted: Wanted, outer: list[str]) -> Tables:
        """Inside EXISTS, the outer values stand in the subquery before its rows are counted."""
        for part in seed.split(outer):
            index = Index(part, [name for name in outer if name in part])
            values = index.distinct_keys()
            for row in range(values.size):
                unit = Table(scope.unit.columns | values.between(row, row + 1).columns, 1)
                held = self.held(scope.starting_from(unit))
                yield from held.join(
                    part.where(index.rows.numbers == row), wanted.names, scope.run.watch
                )

    def modify(self, scope: Scope, wanted: Wanted) -> Tables:
        if self.start == self.end:
            return
        tables = self.input(scope, Wanted(wanted.names, EACH))
        if scope.graph:
            table = concatenate(tables)
            table = table.take(stable_order(table[scope.graph]))
            graphs = table[scope.graph]
            places = np.arange(table.size) - graphs.searchsorted(graphs)
            yield from table.where((self.start <= places) & (places < self.end)).pieces()
            return
        passed = 0
        for table in tables:
            if (piece := table.between(max(0, self.start - passed), self.end - passed)).size:
                yield piece
            if (passed := passed + table.size) >= self.end:
                return


class OrderBy(Modifier):
    """Only the first ``limit`` rows need be kept."""

    def __init__(
        self,
        variables: Variables,
        inner: Operator,
        keys: Sequence[Expression],
        descending: list[bool],
        limit: int | None,
    ) -> None:
        super().__init__(variables, inner)
        self.keys, self.descending, self.limit = keys, descending, limit
        self.read = frozenset().union(*[key.mentioned for key in keys])
        self.mentioned |= self.read

    def estimate(self, scope: Scope, seed: Table) -> float:
        return min(super().estimate(scope, seed), 1 << 62 if self.limit is None else self.limit)

    def title(self) -> str:
        return "order" if self.limit is None else f"order, keeping the best {self.limit}"

    def modify(self, scope: Scope, wanted: Wanted) -> Tables:
        tables = self.input(scope, Wanted(wanted.names | self.read, EACH))
        if self.limit is None or scope.graph:
            table = self._sorted(scope, concatenate(tables))
        else:
            table = self._best(scope, tables, self.limit)
        yield from table.only(wanted.names).pieces()

    def _sorted(self, scope: Scope, table: Table) -> Table:
        """Each distinct value is ranked once, and the rows are then sorted as integers."""
        if table.size < 2:
            return table
        columns = []
        for key, descending in zip(self.keys, self.descending, strict=True):
            values = key.values(scope, table)
            places = values.spread(ranks(values.column, scope.run.watch), table.size)
            columns.append(places.max() - places if descending else places)
        return table.take(stable_order(*columns))

    def _best(self, scope: Scope, tables: Tables, limit: int) -> Table:
        names = [f"#key{number}" for number in range(len(self.keys))]

        def best(parts: list[Table]) -> Table:
            table = concatenate(parts)
            if table.size < 2:
                return table
            keys = [table[name] for name in names]
            return table.take(
                sort_order(keys, self.descending, min(limit, table.size), scope.run.watch)
            )

        held: list[Table] = []
        for table in tables:
            columns = [key.column(scope, table) for key in self.keys]
            keyed = table.columns | dict(zip(names, columns, strict=True))
            held.append(Table(keyed, table.size, None, table.gaps))
            if sum([part.size for part in held]) > 2 * limit + BATCH // 2:
                held = [best(held)]
        return best(held)
