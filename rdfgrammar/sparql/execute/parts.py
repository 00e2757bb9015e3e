"""Joins a part of a block that shares no variable with the rest: by value, or as a product."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from rdfgrammar.sparql.execute.expressions import Expression, Read
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.scope import Operator, Scope, Wrapper
from rdfgrammar.sparql.execute.tables import Table, Tables, Wanted
from rdfgrammar.sparql.execute.triples import FEW_ROWS
from rdfgrammar.sparql.functions.column import Column
from rdfgrammar.sparql.plan.variables import Variables

_HASH = "#hash"


class Equality(NamedTuple):
    own: Expression
    other: Expression
    by_term: bool


class Part(Wrapper):
    """Solutions that fail an equality may be left out. A filter further on drops the rest."""

    def __init__(
        self, variables: Variables, inner: Operator, equalities: Sequence[Equality]
    ) -> None:
        super().__init__(variables, inner)
        self.equalities = equalities

    def title(self) -> str | None:
        return "join by value" if self.equalities else None

    def _usable(self, seed: Table) -> list[Equality]:
        return [pair for pair in self.equalities if all(map(seed.binds, pair.other.mentioned))]

    def fan_out(self, scope: Scope, seed: Table) -> float:
        return 1 if self._usable(seed) else self.inner.fan_out(scope, seed)

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        equalities = self._usable(seed)
        for equality in equalities:
            seed = _with_own_side(scope, seed, equality)
        if not seed.size:
            return iter(())
        alone = scope.unit.columns.keys() >= self.mentioned.intersection(seed.columns)
        if not alone or (seed.size == 1 and not equalities):
            return self.inner.run(scope, seed, wanted)
        if not equalities:
            return self.inner.joined_afterwards(scope, seed, wanted)
        return self._joined(scope, seed, wanted, equalities)

    def _joined(
        self, scope: Scope, seed: Table, wanted: Wanted, equalities: list[Equality]
    ) -> Tables:
        read = [name for pair in equalities for name in pair.own.mentioned]
        needed = scope.wanting(self.possible.intersection([*wanted.names, *read]), wanted.repeats)

        held = scope.note((self, needed), partial(self.inner.whole, scope, needed))
        if not held.size:
            return
        pairs = [
            (scope.note((own, needed), partial(own.column, scope, held)), other.column(scope, seed))
            for own, other, _ in equalities
        ]
        floats = tuple([mine.has_floats() or theirs.has_floats() for mine, theirs in pairs])

        def index() -> Relation:
            return Relation(_hashed(held, [mine for mine, _ in pairs], floats))

        relation = scope.note((self, needed, *equalities, floats), index)
        if (seed := _hashed(seed, [theirs for _, theirs in pairs], floats)).size:
            yield from relation.join(seed, wanted.names, scope.run.watch)


def _with_own_side(scope: Scope, seed: Table, equality: Equality) -> Table:
    """Where only the same term can be equal, the part's variable is bound and simply looked up."""
    own, other, by_term = equality
    homes = scope.run.homes
    if not isinstance(own, Read) or own.name not in homes or own.name in seed:
        return seed
    is_free = isinstance(other, Read) and homes.get(other.name) == homes[own.name]
    if not is_free and seed.size > FEW_ROWS:
        return seed
    if not by_term and not other.values(scope, seed).column.identities().all():
        return seed
    bound = seed.plus(own.name, scope.run.ids.at(homes[own.name], other.cells(scope, seed)), True)
    return bound.where(bound.bound(own.name))


def _hashed(table: Table, columns: list[Column], floats: Sequence[bool]) -> Table:
    """The rows without an error, with a hash that equal values share."""
    hashes, bound = columns[0].value_hashes(floats[0]), columns[0].bound()
    for column, flag in zip(columns[1:], floats[1:], strict=True):
        hashes, bound = 31 * hashes + column.value_hashes(flag), bound & column.bound()
    return table.plus(_HASH, hashes).where(bound)
