# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Joins the patterns of one block, in an order that is chosen from the rows themselves."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.rdfgrammar.sparql.execute.expressions import Expression
from cython.cimports.rdfgrammar.sparql.execute.scope import Operator, Scope
from cython.cimports.rdfgrammar.sparql.execute.tables import Table, Wanted
from cython.cimports.rdfgrammar.sparql.execute.triples import Pattern
from cython.cimports.rdfgrammar.sparql.plan.variables import Variables

from rdfgrammar.sparql.execute.tables import EACH, Tables
from rdfgrammar.sparql.execute.triples import FEW_ROWS
from rdfgrammar.sparql.functions.column import YES

# A member that keeps less than this share of the rows runs before the filters, which decode terms.
SHRINKS = cython.declare(cython.double, 0.9)


@cython.final
@cython.cclass
class Progress:
    """Batches that still have these members and conditions before them.

    They are ``narrowed`` if they have just lost a column, so that some rows may now be equal.
    """

    tables: Any
    members: list
    conditions: list
    narrowed: cython.bint


@cython.cfunc
def _progress(tables: Any, members: list, conditions: list, narrowed: cython.bint) -> Progress:
    made: Progress = Progress.__new__(Progress)
    made.tables, made.members, made.conditions = iter(tables), members, conditions
    made.narrowed = narrowed
    return made


@cython.final
@cython.cclass
class Join(Operator):
    """Each batch goes on to the member that promises the fewest rows.

    A condition is tested as soon as its variables are bound. It sees the seed's variables too.
    """

    members: list
    conditions: list
    is_volatile: cython.bint

    def __init__(self, variables: Variables, members: list, conditions: list) -> None:
        Operator.__init__(self, variables)
        cheap = [test for test in conditions if not (test.has_exists or test.is_volatile)]
        costly = [test for test in conditions if test.has_exists and not test.is_volatile]
        last = [test for test in conditions if test.is_volatile]
        self.members, self.conditions, self.is_volatile = members, cheap + costly + last, bool(last)

    def title(self) -> str | None:
        return "join" if len(self.members) > 1 else None

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        stack: list = [_progress((seed,), self.members, self.conditions, False)]
        while stack:
            state: Progress = stack[-1]
            table: Table = next(state.tables, None)
            if table is None:
                stack.pop()
            elif state.members:
                stack.append(self.advance(scope, table, wanted, state))
            elif state.conditions:
                yield from _passing(scope, table, state.conditions)
            else:
                yield table

    @cython.cfunc
    def advance(self, scope: Scope, table: Table, wanted: Wanted, state: Progress) -> Progress:
        """Take a batch through one more member, or through the conditions that are ready."""
        scope.run.watch.tick(1 << 10)
        members, conditions = state.members, state.conditions
        repeats: cython.int = EACH if self.is_volatile else wanted.repeats
        is_large: cython.bint = table.size > FEW_ROWS
        if state.narrowed and is_large:
            table = table.collapsed(repeats)
        ready = [test for test in conditions if self.is_ready(test, table)]
        best: Operator = members[0]
        fan_out: cython.double = 1
        if len(members) > 1 or (ready and is_large):
            best = _cheapest(scope, table, members, conditions, cython.address(fan_out))
        if ready and fan_out >= SHRINKS:
            conditions = [test for test in conditions if test not in ready]
            names = _needed(wanted, members, conditions)
            kept = [part.only(names) for part in _passing(scope, table, ready)]
            return _progress(
                kept, members, conditions, is_large and not names.issuperset(table.columns)
            )
        members = [member for member in members if member is not best]
        names = _needed(wanted, members, conditions)
        narrowed = repeats != EACH and not (
            best.possible <= names and names.issuperset(table.columns)
        )
        return _progress(
            best.run(scope, table, Wanted(names, repeats)), members, conditions, narrowed
        )

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def is_ready(self, condition: Expression, table: Table) -> cython.bint:
        for name in condition.mentioned:
            if name in self.possible and not table.binds(name):
                return False
        return not condition.is_volatile

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def fan_out(self, scope: Scope, seed: Table) -> cython.double:
        least: cython.double = 1
        if self.members:
            _cheapest(scope, seed, self.members, [], cython.address(least))
        return least

    def estimate(self, scope: Scope, seed: Table) -> float:
        if len(self.members) == 1:
            return self.members[0].estimate(scope, seed)
        return Operator.estimate(self, scope, seed)


@cython.cfunc
def _needed(wanted: Wanted, members: list, conditions: list) -> frozenset:
    more = [member.mentioned for member in members if not member.mentioned <= wanted.names]
    more += [test.mentioned for test in conditions if not test.mentioned <= wanted.names]
    return wanted.names.union(*more) if more else wanted.names


@cython.cfunc
def _passing(scope: Scope, table: Table, conditions: list) -> list:
    """The rows for which every condition holds, in tables that are not empty."""
    tables, tracer = [table], scope.run.tracer
    condition: Expression
    for condition in conditions:
        scope.run.watch.tick(1 << 14)
        if condition.has_exists:
            tables = list(scope.per_graph(tables))
        if tracer is None:
            kept = [table.where(condition.truths(scope, table), YES) for table in tables]
        else:
            kept = tracer.filtered(condition, scope, tables)
        if not (tables := [table for table in kept if table.size]):
            break
    return tables


@cython.cfunc
def _cheapest(
    scope: Scope, table: Table, members: list, conditions: list, least: cython.p_double
) -> Operator:
    """With its fan-out in ``least``."""
    if table.size <= FEW_ROWS:
        # For a few rows, measuring every member would cost more than a better choice could save.
        near = [member for member in members if _is_reached(member, table)]
        if near:
            best = _least(scope, table, near, members + conditions, least)
            if least[0] <= 1:
                return best
        for member in members:
            if isinstance(member, Pattern) and member.certain.isdisjoint(table.columns):
                least[0] = member.fan_out(scope, table)
                if least[0] <= 1:
                    return member
    return _least(scope, table, members, members + conditions, least)


@cython.cfunc
@cython.exceptval(-1, check=False)
def _is_reached(member: Operator, table: Table) -> cython.bint:
    """Whether it is a pattern whose subject is a variable that the table binds, or a mere check."""
    if not isinstance(member, Pattern):
        return False
    pattern: Pattern = member
    return pattern.has_subject(table) and (pattern.first is not None or pattern.has_object(table))


@cython.cfunc
def _least(
    scope: Scope, table: Table, members: list, others: list, least: cython.p_double
) -> Operator:
    """Among those that keep about as many rows as they get, one that lets others drop some."""
    member: Operator
    fans = [member.fan_out(scope, table) for member in members]
    smallest = min(fans)
    least[0] = smallest
    if SHRINKS <= least[0] < 1.5 and len(members) > 1:
        for at, member in enumerate(members):
            if fans[at] < 1.5 * least[0] and _feeds(member, table, others):
                least[0] = fans[at]
                return member
    return members[fans.index(smallest)]


@cython.cfunc
@cython.exceptval(-1, check=False)
def _feeds(member: Operator, table: Table, others: list) -> cython.bint:
    for name in member.possible:
        if name not in table.columns:
            for other in others:
                if other is not member and name in other.mentioned:
                    return True
    return False
