# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
# mypy: disable-error-code="attr-defined, has-type"
"""Expressions over a batch of solutions: https://www.w3.org/TR/sparql11-query/#expressions.

A variable's distinct terms are decoded once, and a function of them is worked out once for each.
The functions are in ``sparql.functions``; here are the forms that choose what to evaluate.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.rdfgrammar.native import i64
from cython.cimports.rdfgrammar.sparql.execute.ids import distinct_ids
from cython.cimports.rdfgrammar.sparql.execute.scope import Scope
from cython.cimports.rdfgrammar.sparql.execute.tables import Table, filled
from cython.cimports.rdfgrammar.sparql.plan.variables import Variables
from numpy.typing import NDArray

from rdfgrammar.sparql.execute.existence import have_solutions
from rdfgrammar.sparql.execute.ids import NODE
from rdfgrammar.sparql.execute.scope import Operator
from rdfgrammar.sparql.execute.tables import ANY, Cells, Mask
from rdfgrammar.sparql.functions import catalogue
from rdfgrammar.sparql.functions import column as typed
from rdfgrammar.sparql.functions.column import NO, YES, Column
from rdfgrammar.sparql.plan.variables import NO_VARIABLES
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings

# The column that tells solutions apart, for BNODE("label").
SOLUTION = "#solution"
# The note of a run that has the caller's languages.
LANGUAGES = "languages"
# In the order NO, ERROR, YES, && is the minimum, || the maximum, and ! the mirror image.
Truths = NDArray[np.int8]


@cython.final
@cython.cclass
class Values:
    """Row ``i`` has ``column[rows[i]]``. Without ``rows``: ``column[i]``, or the only value."""

    def __init__(self, column: Column, rows: Any = None) -> None:
        self.column, self.rows = column, rows

    def places(self, size: i64) -> Any:
        if self.rows is None and len(self.column) != size:
            return filled(size, 0)
        return self.rows

    def spread(self, facts: Any, size: i64) -> Any:
        """From an array or column with an entry for each value, one with an entry for each row."""
        places = self.places(size)
        return facts if places is None else facts.take(places)


_NO_VALUE = Values(typed.constant(None))


@cython.cclass
class Expression:
    """A subclass has ``values`` or ``truths`` of its own. A filter keeps its ``source``."""

    def __init__(self, variables: Variables, *arguments: Expression) -> None:
        self.mentioned, self.arguments = variables.mentioned, arguments
        self.is_volatile, self.has_exists = variables.is_volatile, variables.has_exists

    def values(self, scope: Scope, table: Table) -> Values:
        return Values(typed.of_truths(self.truths(scope, table)))

    def truths(self, scope: Scope, table: Table) -> Any:
        values = self.values(scope, table)
        return values.spread(values.column.truths(), table.size)

    def bound(self, scope: Scope, table: Table) -> Mask:
        values = self.values(scope, table)
        return values.spread(values.column.bound(), table.size)

    def column(self, scope: Scope, table: Table) -> Column:
        values = self.values(scope, table)
        return values.spread(values.column, table.size)

    def cells(self, scope: Scope, table: Table) -> Cells | None:
        """For a new column, or None if it would be unbound throughout."""
        return self.column(scope, table)


@cython.final
@cython.cclass
class Constant(Expression):
    term = cython.declare(str, visibility="readonly")

    def __init__(self, term: str) -> None:
        Expression.__init__(self, NO_VARIABLES)
        self.term = term

    @cython.ccall
    def values(self, scope: Scope, table: Table) -> Values:
        return Values(typed.constant(self.term))


@cython.final
@cython.cclass
class Read(Expression):
    """A variable."""

    name = cython.declare(str, visibility="readonly")

    def __init__(self, variables: Variables, name: str) -> None:
        Expression.__init__(self, variables)
        self.name = name

    @cython.ccall
    def values(self, scope: Scope, table: Table) -> Values:
        if (cells := table.columns.get(self.name)) is None:
            return _NO_VALUE
        if type(cells) is Column:
            return Values(cells)
        if table.decoded is None:
            table.decoded = {}
        if self.name not in table.decoded:
            used, places = distinct_ids(cells)
            column = typed.of_terms(scope.run.ids.strings(used))
            table.decoded[self.name] = Values(column, places if len(used) > 1 else None)
        return table.decoded[self.name]

    def bound(self, scope: Scope, table: Table) -> Mask:
        return table.bound(self.name)

    def cells(self, scope: Scope, table: Table) -> Cells | None:
        return table.columns.get(self.name)


@cython.cfunc
def applied(scope: Scope, name: str, arguments: list, size: i64) -> Values:
    """A function's values. If the arguments repeat in step, each combination is worked out once."""
    varying = [values for values in arguments if len(values.column) != 1]
    rows = varying[0].rows if varying else None
    if name not in catalogue.VOLATILE and all([values.rows is rows for values in varying]):
        columns, size = (
            [values.column for values in arguments],
            len(varying[0].column) if varying else 1,
        )
    else:
        columns = [
            values.column if len(values.column) == 1 else values.spread(values.column, size)
            for values in arguments
        ]
        rows = None
    return Values(catalogue.call(name, columns, size, scope.run.context), rows)


@cython.final
@cython.cclass
class Function(Expression):
    """A built-in function or operator that needs all its arguments."""

    name: str

    def __init__(self, variables: Variables, name: str, *arguments: Expression) -> None:
        Expression.__init__(self, variables, *arguments)
        self.name = name

    @cython.ccall
    def values(self, scope: Scope, table: Table) -> Values:
        arguments = [argument.values(scope, table) for argument in self.arguments]
        if self.name == "BNODE" and arguments:
            numbers = table.columns.get(SOLUTION)
            if numbers is None:
                numbers = scope.run.solutions + np.arange(table.size)
                scope.run.solutions += table.size
            arguments.append(Values(typed.of_integers(numbers)))
        return applied(scope, self.name, arguments, table.size)


@cython.final
@cython.cclass
class Arithmetic(Expression):
    signs: str

    def __init__(self, variables: Variables, signs: str, *operands: Expression) -> None:
        Expression.__init__(self, variables, *operands)
        self.signs = signs

    @cython.ccall
    def values(self, scope: Scope, table: Table) -> Values:
        result = self.arguments[0].values(scope, table)
        for sign, operand in zip(self.signs, self.arguments[1:], strict=True):
            scope.run.watch.check()
            result = applied(scope, sign, [result, operand.values(scope, table)], table.size)
        return result


@cython.final
@cython.cclass
class Among(Expression):
    """IN, with a list of constants."""

    members: object

    def __init__(self, variables: Variables, sought: Expression, members: Sequence[str]) -> None:
        Expression.__init__(self, variables, sought)
        self.members = typed.of_terms(Strings.of_texts(members))

    @cython.ccall
    def values(self, scope: Scope, table: Table) -> Values:
        sought = self.arguments[0].values(scope, table)
        return Values(catalogue.among(sought.column, self.members, scope.run.context), sought.rows)


@cython.final
@cython.cclass
class AmongAny(Expression):
    """IN, with any expressions."""

    @cython.ccall
    def truths(self, scope: Scope, table: Table) -> Any:
        sought, truths = self.arguments[0].values(scope, table), np.full(table.size, NO, np.int8)
        for member in self.arguments[1:]:
            scope.run.watch.check()
            equal = applied(scope, "=", [sought, member.values(scope, table)], table.size)
            np.maximum(truths, equal.spread(equal.column.truths(), table.size), out=truths)
        return truths


@cython.final
@cython.cclass
class SameTerm(Expression):
    """Where both sides are ids of one home, no text is decoded."""

    @cython.ccall
    def truths(self, scope: Scope, table: Table) -> Any:
        first, second = self.arguments[:: 1 if isinstance(self.arguments[0], Read) else -1]
        homes, ids = scope.run.homes, scope.run.ids
        if isinstance(first, Read) and first.name in homes and table.binds(first.name):
            if isinstance(second, Constant):
                return _truths(table[first.name] == ids.constant(second.term, homes[first.name]))
            if isinstance(second, Read) and homes.get(second.name) == homes[first.name]:
                if table.binds(second.name):
                    return _truths(table[first.name] == table[second.name])
        sides = [side.values(scope, table) for side in self.arguments]
        same = applied(scope, "SAMETERM", sides, table.size)
        return same.spread(same.column.truths(), table.size)


def _truths(mask: Mask) -> Truths:
    return mask.view(np.int8) * np.int8(YES)


@cython.final
@cython.cclass
class Not(Expression):
    @cython.ccall
    def truths(self, scope: Scope, table: Table) -> Any:
        return np.int8(YES) - self.arguments[0].truths(scope, table)


@cython.final
@cython.cclass
class Bound(Expression):
    @cython.ccall
    def truths(self, scope: Scope, table: Table) -> Any:
        return _truths(self.arguments[0].bound(scope, table))


@cython.final
@cython.cclass
class Connective(Expression):
    """``&&``, which ``NO`` decides, or ``||``, which ``YES`` does."""

    decisive: cython.int

    def __init__(self, variables: Variables, decisive: int, *operands: Expression) -> None:
        Expression.__init__(self, variables, *operands)
        self.decisive = decisive

    @cython.ccall
    def truths(self, scope: Scope, table: Table) -> Any:
        combine = np.maximum if self.decisive == YES else np.minimum
        truths, rows = np.full(table.size, YES - self.decisive, np.int8), np.arange(table.size)
        for operand in self.arguments:
            scope.run.watch.check()
            open_rows = (truths[rows] != self.decisive).nonzero()[0]
            if not len(open_rows):
                break
            # A smaller table has to be decoded anew, which pays only if it is much smaller.
            if len(open_rows) < (table.size if operand.is_volatile else table.size // 2):
                table, rows = table.take(open_rows), rows[open_rows]
            truths[rows] = combine(truths[rows], operand.truths(scope, table))
        return truths


def _assembled(size: int, parts: list[tuple[I64, Values]]) -> Values:
    """From the values of some rows each. Later parts come first, and the other rows are errors."""
    rows, columns, first = np.zeros(size, np.int64), [_NO_VALUE.column], 1
    for chosen, values in parts:
        rows[chosen] = first + values.spread(np.arange(len(values.column)), len(chosen))
        columns.append(values.column)
        first += len(values.column)
    return Values(typed.concatenate(columns), rows) if parts else _NO_VALUE


@cython.final
@cython.cclass
class If(Expression):
    @cython.ccall
    def values(self, scope: Scope, table: Table) -> Values:
        truths, parts = self.arguments[0].truths(scope, table), []
        for truth, branch in zip((YES, NO), self.arguments[1:], strict=True):
            if len(rows := (truths == truth).nonzero()[0]):
                parts.append((rows, branch.values(scope, table.where(truths == truth))))
        return _assembled(table.size, parts)


@cython.final
@cython.cclass
class Coalesce(Expression):
    @cython.ccall
    def values(self, scope: Scope, table: Table) -> Values:
        size, rows, parts = table.size, np.arange(table.size), []
        for argument in self.arguments:
            scope.run.watch.check()
            parts.append((rows, values := argument.values(scope, table)))
            unbound = ~values.spread(values.column.bound(), table.size)
            if not unbound.any():
                break
            table, rows = table.where(unbound), rows[unbound]
        return _assembled(size, parts)


@cython.final
@cython.cclass
class Exists(Expression):
    pattern: Any

    def __init__(self, variables: Variables, pattern: Operator) -> None:
        Expression.__init__(self, variables)
        self.pattern = pattern

    @cython.ccall
    def truths(self, scope: Scope, table: Table) -> Any:
        seen = table.only(scope.wanting(self.mentioned, ANY).names)
        return _truths(
            have_solutions(self.pattern, scope, seen, fixing=True, each=self.is_volatile)
        )


@cython.final
@cython.cclass
class Label(Expression):
    """What the label service gives for a thing, a predicate and a list of languages."""

    @cython.ccall
    def values(self, scope: Scope, table: Table) -> Values:
        from rdfgrammar.snapshot.label_service import LabelService

        run, (thing, predicate, languages) = scope.run, self.arguments
        if (cells := thing.cells(scope, table)) is None:
            return _NO_VALUE
        if (service := scope.notes.get(self)) is None:
            asked = predicate.term, languages.term, run.notes.get(LANGUAGES, ())
            service = scope.notes[self] = LabelService(scope.view, *asked)
        nodes, places = distinct_ids(run.ids.at(NODE, cells))
        column = typed.of_terms(service.answers(nodes, run.watch))
        return Values(column, places if len(nodes) > 1 else None)


@cython.final
@cython.cclass
class UserFunction(Expression):
    """A function that a program has registered. It is called once for each row, in Python."""

    iri: str

    def __init__(self, variables: Variables, iri: str, *arguments: Expression) -> None:
        Expression.__init__(self, variables, *arguments)
        self.iri = iri

    @cython.ccall
    def values(self, scope: Scope, table: Table) -> Values:
        run = scope.run
        if (self.iri, "function") not in run.notes:
            run.notes[self.iri, "function"] = found = run.functions and run.functions(self.iri)
            if found is None:
                warnings.warn(f"unknown function {self.iri}: its value is unbound", stacklevel=1)
        if (function := run.notes[self.iri, "function"]) is None:
            return _NO_VALUE
        arguments = [run.ids.terms(argument.column(scope, table)) for argument in self.arguments]
        bound = {name: run.ids.terms(table[name]) for name in table.columns if name[0] != "#"}
        results = []
        for row in range(table.size):
            run.watch.check()
            given = [terms[row] for terms in arguments]
            bindings = {name: terms[row] for name, terms in bound.items() if terms[row]}
            results.append(function(given, bindings))
        return Values(typed.of_terms(Strings.of_texts(results)))
