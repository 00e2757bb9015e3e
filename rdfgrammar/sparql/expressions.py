"""Expressions over a batch of solutions.

Logic, BOUND, EXISTS and comparisons with IRIs work on columns of ids, and the common tests of
one variable in the kernel ``screening``. Anything else is worked out once for each distinct
combination of its variables.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.paths.syntax import Variable
from rdfgrammar.rdf.terms import XSD, literal
from rdfgrammar.sparql import old_functions as functions
from rdfgrammar.sparql.old_functions import FAILURES, FUNCTIONS
from rdfgrammar.sparql.ranking import compared
from rdfgrammar.sparql.scope import Operator, Run, Scope, hidden_name
from rdfgrammar.sparql.screening import STEPS, UNDECIDED, Screen
from rdfgrammar.sparql.tables import UNBOUND, Mask, Table
from rdfgrammar.sparql.values import FALSE, TRUE, Undefined, boolean, truth
from rdfgrammar.succinct.arrays import I64

# The column that tells solutions apart, for BNODE("label").
SOLUTION = "#solution"
# In this order, && is the minimum, || the maximum, and ! the mirror image.
NO, ERROR, YES = range(3)
Truths = NDArray[np.int8]
_TRUTHS = {False: NO, None: ERROR, True: YES}
_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "=": "=", "!=": "!="}
_MANY = 256
_VOLATILE = ("RAND", "UUID", "STRUUID", "BNODE")


@dataclass(frozen=True, eq=False)
class Call:
    """``keywords`` are rdflib's names for the arguments."""

    name: str
    arguments: tuple[Node, ...] = ()
    keywords: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Exists:
    pattern: Operator
    column: str


Node = Call | Exists | Variable | str
# From the run and a row, which has a term or None for each input and then the solution's number.
Scalar = Callable[[Run, Sequence[Any]], str]


def _nodes(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Call):
        for argument in node.arguments:
            yield from _nodes(argument)


def have_solutions(pattern: Operator, scope: Scope, table: Table, fixing: bool = False) -> Mask:
    """For which rows the pattern has a compatible solution. ``fixing`` substitutes the values."""
    names, row = list(table.columns), hidden_name("row")
    asked, places = table.distinct(names)
    found = np.zeros(asked.size, bool)
    for part in asked.plus(row, np.arange(asked.size)).split(names):
        inner = scope.fixing(frozenset(part.columns)) if fixing else scope
        # Rows with very many solutions show themselves early, and are then asked no more.
        while (part := part.where(~found[part[row]])).size:
            seen = 0
            for solutions in pattern.run(inner, part):
                found[solutions[row]] = True
                seen += solutions.size
                if seen > BATCH + 16 * part.size or found[part[row]].all():
                    break
            else:
                break
    return found[places]


class Expression:
    def __init__(self, node: Node) -> None:
        self.node, nodes = node, list(_nodes(node))
        self.variable = node.name if isinstance(node, Variable) else None
        self._names = list(dict.fromkeys(n.name for n in nodes if isinstance(n, Variable)))
        self._tests = list(dict.fromkeys(n for n in nodes if isinstance(n, Exists)))
        self._inputs = self._names + [test.column for test in self._tests]
        self.variables = frozenset(self._names).union(*(t.pattern.mentioned for t in self._tests))
        self.volatile = any(isinstance(n, Call) and n.name in _VOLATILE for n in nodes)
        self.reads_graph = bool(self._tests)

    @cached_property
    def _scalar(self) -> Scalar:
        return _compile(self.node, self._inputs)

    @cached_property
    def _operands(self) -> list[Expression]:
        assert isinstance(self.node, Call)
        return [Expression(argument) for argument in self.node.arguments]

    @cached_property
    def _screen(self) -> Screen | None:
        assert isinstance(self.node, Call)
        name, arguments = self.node.name, self.node.arguments
        if name in _MIRRORED and isinstance(arguments[0], str):
            name, arguments = _MIRRORED[name], arguments[::-1]
        constants = [argument for argument in arguments[1:] if isinstance(argument, str)]
        if len(constants) != len(arguments) - 1:
            return None
        inner, steps = arguments[0], []
        while isinstance(inner, Call) and inner.name in STEPS:
            steps.append(inner.name)
            [inner] = inner.arguments
        return Screen.of(name, steps[::-1], constants) if isinstance(inner, Variable) else None

    def ids(self, scope: Scope, table: Table) -> I64:
        """The value for each row, or ``UNBOUND``. Equal terms have equal ids, perhaps unsettled."""
        if self.variable is not None:
            return table[self.variable]
        terms, places = self._evaluate(scope, table, str)
        return scope.run.ids.of_terms(terms)[places]

    def holds(self, scope: Scope, table: Table) -> Mask:
        return self._truths(scope, table) == YES

    def _truths(self, scope: Scope, table: Table) -> Truths:
        node = self.node
        if isinstance(node, Exists):
            return _as_truths(_exists(node, scope, table))
        if not isinstance(node, Call):
            return self._decoded_truths(scope, table)
        if node.name == "UnaryNot":
            return YES - self._operands[0]._truths(scope, table)
        if node.name == "BOUND":
            return _as_truths(self._operands[0].ids(scope, table) != UNBOUND)
        if node.name in ("&&", "||"):
            decided, combine = (NO, np.minimum) if node.name == "&&" else (YES, np.maximum)
            truths = np.full(table.size, YES - decided, np.int8)
            for operand in self._operands:
                if (rest := truths != decided).any():
                    truths[rest] = combine(truths[rest], operand._truths(scope, table.where(rest)))
            return truths
        if node.name in _MIRRORED and (ranked := self._by_ranks(node, scope, table)):
            holds, rest = ranked
            truths = _as_truths(holds)
        elif node.name in ("=", "!=", "sameTerm") and (known := self._by_ids(node, scope, table)):
            same, rest = known
            truths = _as_truths(~same if node.name == "!=" else same)
        elif self._screen:
            verdicts = _screened(self._screen, scope.run, table[self._names[0]])
            truths, rest = _as_truths(verdicts == 1), verdicts == UNDECIDED
        else:
            return self._decoded_truths(scope, table)
        if rest.any():
            truths[rest] = self._decoded_truths(scope, table.where(rest))
        return truths

    def _by_ranks(self, node: Call, scope: Scope, table: Table) -> tuple[Mask, Mask] | None:
        """Where a join pairs few values in many ways, each operand is worked out alone."""
        if table.size < _MANY or self.volatile or self._tests or len(self._names) < 2:
            return None
        sides = [(side, *table.distinct(side._names)) for side in self._operands]
        if 4 * sum(values.size for _, values, _ in sides) > table.size:
            return None
        terms: list[str | None] = []
        rows = []
        for side, values, places in sides:
            rows.append(len(terms) + places)
            terms += scope.run.ids.terms(side.ids(scope, values))
        return compared(node.name, terms, *rows)

    def _by_ids(self, node: Call, scope: Scope, table: Table) -> tuple[Mask, Mask] | None:
        """In which rows the operands are the same node, and in which that does not decide."""
        first, second = sorted(node.arguments, key=lambda a: not isinstance(a, Variable))
        if not isinstance(first, Variable):
            return None
        ids, column = scope.run.ids, table[first.name]
        if isinstance(second, str) and second[0] == "<":
            return column == ids.constant(second), column < 0
        if not isinstance(second, Variable):
            return None
        other = table[second.name]
        rest = (column < 0) | (other < 0)
        if node.name != "sameTerm":
            used, places = np.unique(column, return_inverse=True)
            rest |= np.array([not term or term[0] == '"' for term in ids.terms(used)], bool)[places]
        return column == other, rest

    def _decoded_truths(self, scope: Scope, table: Table) -> Truths:
        truths, places = self._evaluate(scope, table, truth)
        return np.fromiter(map(_TRUTHS.__getitem__, truths), np.int8)[places]

    def _evaluate(
        self, scope: Scope, table: Table, finish: Callable[[str], Any]
    ) -> tuple[list[Any], I64]:
        """Some results, with None for an error, and the place of each row's among them."""
        run, scalar = scope.run, self._scalar
        for test in self._tests:
            answers = run.ids.of_terms([FALSE, TRUE])
            table = table.plus(test.column, answers[_exists(test, scope, table).astype(np.int64)])
        if self.volatile:
            places = np.arange(table.size)
            numbers = table[SOLUTION] if SOLUTION in table else run.solutions + places
            run.solutions += table.size
        else:
            table, places = table.distinct(self._inputs)
            numbers = places[: table.size]
        columns = [run.ids.terms(table[name]) for name in self._inputs]
        results, check = [], run.watch.check
        for row in zip(*columns, numbers.tolist(), strict=True):
            check()
            try:
                results.append(finish(scalar(run, row)))
            except FAILURES:
                results.append(None)
        return results, places


def _screened(screen: Screen, run: Run, ids: I64) -> Truths:
    verdicts, nodes = np.full(len(ids), UNDECIDED, np.int8), ids >= 0
    used, places = np.unique(ids[nodes], return_inverse=True)
    terms = run.ids.snapshot.dictionary.strings(used)
    verdicts[nodes] = screen.verdicts(terms, run.watch)[places]
    return verdicts


def _as_truths(mask: Mask) -> Truths:
    return mask.astype(np.int8) * np.int8(YES)


def _exists(test: Exists, scope: Scope, table: Table) -> Mask:
    seen = table.only({*test.pattern.mentioned, *scope.run.unit.columns, scope.graph})
    return have_solutions(test.pattern, scope, seen, fixing=True)


def _compile(node: Node, inputs: list[str]) -> Scalar:
    if isinstance(node, str):
        return lambda run, row: node
    if not isinstance(node, Call):
        place = inputs.index(node.name if isinstance(node, Variable) else node.column)
        return lambda run, row: row[place] or _fail()
    name, parts = node.name, [_compile(argument, inputs) for argument in node.arguments]
    if name in _FORMS:
        form = _FORMS[name]
        return lambda run, row: form(run, row, *parts)
    if name in functions.CASTS and len(parts) != 1:
        return lambda run, row: _fail()
    if name in FUNCTIONS:
        function = FUNCTIONS[name]
        if len(parts) == 2 and isinstance(constant := node.arguments[1], str):
            first = parts[0]
            return lambda run, row: function(first(run, row), constant)
        return _strict(function, parts)

    def borrowed(run: Run, row: Sequence[Any]) -> str:
        terms = [part(run, row) for part in parts]
        if name.startswith("<"):
            return functions.through_rdflib(run, "Function", {"iri": name, "expr": terms})
        arguments = dict(zip(node.keywords, terms, strict=True))
        return functions.through_rdflib(run, f"Builtin_{name}", arguments)

    return borrowed


def _strict(function: Callable[..., str], parts: list[Scalar]) -> Scalar:
    if len(parts) == 1:
        [only] = parts
        return lambda run, row: function(only(run, row))
    if len(parts) == 2:
        first, second = parts
        return lambda run, row: function(first(run, row), second(run, row))
    return lambda run, row: function(*[part(run, row) for part in parts])


def _fail() -> str:
    raise Undefined


def _first(run: Run, row: Sequence[Any], *parts: Scalar) -> str | None:
    for part in parts:
        try:
            return part(run, row)
        except FAILURES:
            continue
    return None


def _connect(decisive: bool, run: Run, row: Sequence[Any], parts: Sequence[Scalar]) -> str:
    failed = False
    for part in parts:
        try:
            if truth(part(run, row)) == decisive:
                return boolean(decisive)
        except FAILURES:
            failed = True
    return _fail() if failed else boolean(not decisive)


def _blank_node(run: Run, row: Sequence[Any], label: Scalar | None = None) -> str:
    if label is None:
        return f"_:n{uuid.uuid4().hex}"
    space = run.notes.setdefault("blank nodes", uuid.uuid4())
    return f"_:n{uuid.uuid5(space, f'{row[-1]} {functions.simple(label(run, row))}').hex}"


# These choose which arguments to evaluate, or need to know the run.
_FORMS: dict[str, Callable[..., str]] = {
    "&&": lambda run, row, *parts: _connect(False, run, row, parts),
    "||": lambda run, row, *parts: _connect(True, run, row, parts),
    "IF": lambda run, row, test, yes, no: (yes if truth(test(run, row)) else no)(run, row),
    "COALESCE": lambda run, row, *parts: _first(run, row, *parts) or _fail(),
    "BOUND": lambda run, row, part: boolean(_first(run, row, part)),
    "BNODE": _blank_node,
    "NOW": lambda run, row: literal(run.now.isoformat(), datatype=XSD + "dateTime"),
    "IRI": lambda run, row, part: functions.resolve(run, part(run, row)),
    "URI": lambda run, row, part: functions.resolve(run, part(run, row)),
}
