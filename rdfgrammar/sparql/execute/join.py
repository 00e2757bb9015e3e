"""Joins the patterns of one block, in an order that is chosen from the rows themselves."""

from __future__ import annotations

from collections.abc import Sequence

from rdfgrammar.sparql.execute.expressions import Expression
from rdfgrammar.sparql.execute.scope import Operator, Scope
from rdfgrammar.sparql.execute.tables import EACH, Table, Tables, Wanted
from rdfgrammar.sparql.execute.triples import FEW_ROWS, Pattern, is_bound
from rdfgrammar.sparql.plan.variables import Names, Variables

# A member that keeps less than this share of the rows runs before the filters, which decode terms.
SHRINKS = 0.9


def passing(scope: Scope, table: Table, conditions: Sequence[Expression]) -> Tables:
    """The rows for which every condition holds."""
    tables, tracer = [table], scope.run.tracer
    for condition in conditions:
        scope.run.watch.check()
        if condition.has_exists:
            tables = list(scope.per_graph(iter(tables)))
        kept: Tables = (table.where(condition.holds(scope, table)) for table in tables)
        if tracer:
            kept = tracer.follow(condition, sum(table.count() for table in tables) / 2, kept)
        if not (tables := [table for table in kept if table.size]):
            break
    return iter(tables)


class Join(Operator):
    """Each batch goes on to the member that promises the fewest rows.

    A condition is tested as soon as its variables are bound. It sees the seed's variables too.
    """

    def __init__(
        self, variables: Variables, members: Sequence[Operator], conditions: Sequence[Expression]
    ) -> None:
        super().__init__(variables)
        self.members = tuple(members)
        self.conditions = tuple(sorted(conditions, key=lambda c: (c.volatile, c.has_exists)))
        self.volatile = any(condition.volatile for condition in conditions)

    def title(self) -> str | None:
        return "join" if len(self.members) > 1 else None

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        repeats = EACH if self.volatile else wanted.repeats
        stack = [(iter([seed]), self.members, self.conditions, False)]
        while stack:
            tables, members, conditions, narrowed = stack[-1]
            if (table := next(tables, None)) is None:
                stack.pop()
                continue
            if not members:
                yield from passing(scope, table, conditions) if conditions else (table,)
                continue
            if narrowed and table.size > FEW_ROWS:
                table = table.collapsed(repeats)
            ready = [condition for condition in conditions if self._is_ready(condition, table)]
            best, fan_out = members[0], 1.0
            if len(members) > 1 or (ready and table.size > FEW_ROWS):
                best, fan_out = _cheapest(scope, table, members, conditions)
            if ready and fan_out >= SHRINKS:
                later = tuple([c for c in conditions if c not in ready])
                names = wanted.names.union(*_mentioned(members, later))
                kept = (part.only(names) for part in passing(scope, table, ready))
                stack.append((kept, members, later, not names.issuperset(table.columns)))
            else:
                rest = tuple([member for member in members if member is not best])
                names = wanted.names.union(*_mentioned(rest, conditions))
                narrowed = not (best.possible <= names and names.issuperset(table.columns))
                stack.append(
                    (best.run(scope, table, Wanted(names, repeats)), rest, conditions, narrowed)
                )

    def _is_ready(self, condition: Expression, table: Table) -> bool:
        return not condition.volatile and all(map(table.binds, condition.mentioned & self.possible))

    def fan_out(self, scope: Scope, seed: Table) -> float:
        return _cheapest(scope, seed, self.members, ())[1] if self.members else 1

    def estimate(self, scope: Scope, seed: Table) -> float:
        if len(self.members) == 1:
            return self.members[0].estimate(scope, seed)
        return super().estimate(scope, seed)


def _mentioned(members: Sequence[Operator], conditions: Sequence[Expression]) -> list[Names]:
    return [member.mentioned for member in members] + [test.mentioned for test in conditions]


def _cheapest(
    scope: Scope, table: Table, members: Sequence[Operator], conditions: Sequence[Expression]
) -> tuple[Operator, float]:
    """Among those that keep about as many rows as they get, one that lets others drop some."""
    others: list[Operator | Expression] = [*members, *conditions]
    near = [m for m in members if _is_known(m, table)] if table.size <= FEW_ROWS else []
    fans = [member.fan_out(scope, table) for member in near]
    if near and min(fans) <= 1:
        # Measuring the rest would cost more than a better choice could save.
        members = near
    else:
        fans = [member.fan_out(scope, table) for member in members]
    least = min(fans)
    if SHRINKS <= least < 1.5 and len(members) > 1:
        for member, fan in zip(members, fans, strict=True):
            if fan < 1.5 * least and _feeds(member, table, others):
                return member, fan
    return members[fans.index(least)], least


def _is_known(member: Operator, table: Table) -> bool:
    """Whether its fan-out for a few rows can be had without measuring it on them."""
    if not isinstance(member, Pattern):
        return False
    return is_bound(member.subject, table) or member.certain.isdisjoint(table.columns)


def _feeds(member: Operator, table: Table, others: Sequence[Operator | Expression]) -> bool:
    new = member.possible.difference(table.columns)
    return any(other is not member and not new.isdisjoint(other.mentioned) for other in others)
