# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Turns a query's algebra into operators. Each group is planned on the way."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.rdfgrammar.native import Watch
from cython.cimports.rdfgrammar.sparql.execute.expressions import Expression
from cython.cimports.rdfgrammar.sparql.execute.scope import Operator
from cython.cimports.rdfgrammar.sparql.plan.blocks import Block
from cython.cimports.rdfgrammar.sparql.plan.variables import Analysis, Variables

from rdfgrammar.paths import syntax
from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.execute import closures, expressions, modifiers, operators, parts, pipeline
from rdfgrammar.sparql.execute.aggregation import Aggregate, Aggregation
from rdfgrammar.sparql.execute.ids import GRAPH, NODE, OWN, PREDICATE
from rdfgrammar.sparql.execute.join import Join
from rdfgrammar.sparql.execute.triples import Triple
from rdfgrammar.sparql.functions.catalogue import is_built_in
from rdfgrammar.sparql.functions.column import NO, YES
from rdfgrammar.sparql.plan import nodes, rewrites
from rdfgrammar.sparql.plan.blocks import group_of
from rdfgrammar.sparql.plan.parts import connected
from rdfgrammar.sparql.plan.variables import NO_NAMES, Names
from rdfgrammar.sparql.syntax import algebra

# Choosing the next member takes time in proportion to their number, so longer joins are cut up.
MOST_MEMBERS = 64
_REPETITIONS = (syntax.ZeroOrMore, syntax.OneOrMore, syntax.ZeroOrOne)
_FORMS = {
    "!": expressions.Not,
    "BOUND": expressions.Bound,
    "IF": expressions.If,
    "COALESCE": expressions.Coalesce,
    "SAMETERM": expressions.SameTerm,
    "IN": expressions.AmongAny,
    "LABEL": expressions.Label,
}


@cython.final
@cython.cclass
class Lowering:
    """One query's translation, with what must be known of it as a whole."""

    watch: Watch
    variables: Analysis
    homes = cython.declare(dict, visibility="readonly")
    must_fetch = cython.declare(cython.bint, visibility="readonly")
    _computed: set
    _in_every_graph: cython.bint
    _steps: cython.long

    def __init__(self, watch: Watch) -> None:
        self.watch, self.variables = watch, Analysis()
        self.homes, self._computed = {}, set()

    @cython.cfunc
    def _step(self) -> Any:
        self._steps += 1
        if not self._steps % 256:
            self.watch.check()

    @cython.cfunc
    def _matched(self, end: object, home: int) -> Any:
        if type(end) is Variable:
            self.homes[end.name] = min(home, self.homes.get(end.name, OWN))

    @cython.cfunc
    def _assigned(self, names: Any) -> Any:
        """Values from two sources can meet, so they need a home."""
        for name in names:
            if name in self._computed:
                self.homes.setdefault(name, OWN)
            self._computed.add(name)

    def whole(self, node: Any) -> Operator:
        """Nothing is around it, from which its variables would have to be hidden."""
        return self._select(node, False) if type(node) is algebra.Select else self.pattern(node)

    @cython.ccall
    def pattern(self, node: Any) -> Operator:
        kind: object = type(node)
        if kind is algebra.Triple:
            self._step()
            self._matched(node.subject, NODE)
            self._matched(node.predicate, PREDICATE)
            self._matched(node.object, NODE)
            return Triple(self.variables.of(node), node.subject, node.predicate, node.object)
        self._step()
        if kind is algebra.Group:
            return self._group(node)
        if kind is algebra.Select:
            return self._select(node, True)
        if kind is algebra.PathPattern:
            return self._path(node)
        variables = self.variables.of(node)
        if kind is algebra.Union:
            return operators.Union(variables, [self.pattern(branch) for branch in node.branches])
        if kind is algebra.Values:
            self._assigned(node.names)
            return operators.Values(variables, node)
        if kind is algebra.TermPattern:
            from rdfgrammar.sparql.execute.term_patterns import TermPattern

            self._matched(node.term, NODE)
            for part in node.parts:
                self._matched(part, OWN)
            return TermPattern(variables, node)
        if kind is algebra.InGraph:
            self._matched(node.name, GRAPH)
            outer, self._in_every_graph = self._in_every_graph, isinstance(node.name, Variable)
            inner, self._in_every_graph = self.pattern(node.pattern), outer
            return operators.InGraph(variables, node.name, inner)
        if kind is algebra.Aggregation:
            self._assigned([aggregate.name for aggregate in node.aggregates])
            aggregates = [
                Aggregate(a.name, a.function, self._argument(a.argument), a.distinct, a.separator)
                for a in node.aggregates
            ]
            return Aggregation(variables, self.pattern(node.pattern), node.keys, aggregates)
        if kind is nodes.Part:
            equalities = [
                parts.Equality(self.expression(own), self.expression(other), by_term)
                for own, other, by_term in node.equalities
            ]
            return parts.Part(variables, self.pattern(node.pattern), equalities)
        if kind is algebra.TextQuery:
            from rdfgrammar.sparql.execute.text_search import HOMES, TextSearch

            for end, home in zip(node.results, HOMES, strict=False):
                self._matched(end, home)
            return TextSearch(variables, node)
        from rdfgrammar.sparql.execute.remote import Service

        self._assigned(node.names)
        self.must_fetch |= not node.silent
        return Service(variables, node)

    @cython.cfunc
    def _path(self, node: algebra.PathPattern) -> Operator:
        first, path, last = node.subject, node.path, node.object
        is_forward_set = isinstance(path, syntax.NegatedSet) and not path.inverse
        if not is_forward_set and not isinstance(path, _REPETITIONS):
            return self._group(algebra.Group((node,)))
        self._matched(first, NODE)
        self._matched(last, NODE)
        if isinstance(path, syntax.NegatedSet):
            return Triple(self.variables.of(node), first, path, last)
        assert isinstance(path, _REPETITIONS)
        step = None
        if self._in_every_graph:
            ends = Variable(closures.FROM), Variable(closures.TO)
            step = self._path(algebra.PathPattern(ends[0], path.path, ends[1]))
            self.homes[closures.LINK] = PREDICATE
        return closures.Closure(self.variables.of(node), first, path, last, step)

    @cython.cfunc
    def _group(self, group: Any, visible: Names = NO_NAMES) -> Operator:
        """The seed's ``visible`` variables are meant to be seen by the group's filters."""
        if len(group.steps) == 1 and type(group.steps[0]) is algebra.Triple:
            return self.pattern(group.steps[0])
        whole, stages, exact = self.variables.of(group), [], 0
        certain: set[str] = set()
        possible: set[str] = set()
        for block in rewrites.planned(group, self.variables):
            for stage in self._joins(block):
                stages.append(stage)
                certain |= stage.certain
                possible |= stage.possible
            if whole.is_volatile and self.variables.all(block.conditions).is_volatile:
                exact = len(stages)
            if block.wall is not None and (wall := self._wall(block.wall, certain, possible)):
                stages.append(wall)
                possible |= wall.possible
                if whole.is_volatile and self._calls_volatile(block.wall):
                    exact = len(stages)
        whole = whole.with_unsafe(whole.unsafe - visible)
        if len(stages) == 1 and not whole.unsafe and not exact:
            return stages[0]
        result = pipeline.Pipeline(whole, stages or [Join(whole, [], [])], exact, visible)
        return modifiers.Once(whole.with_unsafe(NO_NAMES), result) if exact else result

    @cython.cfunc
    def _calls_volatile(self, wall: Any) -> bool:
        if isinstance(wall, algebra.Bind):
            return self.variables.of(wall).is_volatile
        return self.variables.all(getattr(wall, "conditions", ())).is_volatile

    @cython.cfunc
    def _joins(self, block: Block) -> list[Operator]:
        patterns, conditions, stages = block.patterns, block.conditions, []
        if len(patterns) > MOST_MEMBERS:
            patterns = [p for part in connected(patterns, self.variables) for p in part]
        for at in range(0, max(len(patterns), bool(conditions)), MOST_MEMBERS):
            some = patterns[at : at + MOST_MEMBERS]
            tests = conditions if at + MOST_MEMBERS >= len(patterns) else []
            members = [self.pattern(pattern) for pattern in some]
            if len(members) == 1 and not tests:
                stages += members
            else:
                stages.append(
                    Join(self.variables.all([*some, *tests]), members, self._tests(tests))
                )
        return stages

    @cython.cfunc
    def _tests(self, conditions: Sequence[algebra.Expression]) -> list[Expression]:
        tests = [self.expression(condition) for condition in conditions]
        for test, condition in zip(tests, conditions, strict=True):
            test.source = condition
        return tests

    @cython.cfunc
    def _wall(self, wall: Any, certain: set[str], possible: set[str]) -> Operator | None:
        variables = self.variables.of(wall)
        if isinstance(wall, algebra.Bind):
            self._assigned([wall.name])
            return pipeline.Bind(variables, wall.name, self.expression(wall.expression))
        if isinstance(wall, algebra.Minus):
            right = self.variables.of(wall.pattern)
            if not (shared := right.possible & possible):
                self.pattern(wall.pattern)  # A SERVICE in it is refused all the same.
                return None
            always_overlap = not shared.intersection(certain).isdisjoint(right.certain)
            kind = pipeline.Unless if always_overlap else pipeline.Minus
            return kind(variables, self.pattern(wall.pattern), shared)
        right_side = self._with_conditions(wall.pattern, wall.conditions)
        if isinstance(wall, nodes.Unless):
            return pipeline.Unless(variables, right_side, variables.mentioned)
        return pipeline.Optional(variables, right_side)

    @cython.cfunc
    def _with_conditions(self, pattern: Any, conditions: Sequence[algebra.Expression]) -> Operator:
        """The right side of an OPTIONAL, whose conditions see the left side too."""
        if not conditions:
            return self.pattern(pattern)
        tested = self.variables.all(conditions)
        if tested.is_volatile:
            both = self.variables.all([pattern, *conditions])
            return Join(both, [self.pattern(pattern)], self._tests(conditions))
        own = self.variables.of(pattern)
        if own.is_volatile or tested.mentioned & own.unsafe:
            pattern = nodes.Part(pattern)
        return self._group(group_of([pattern], conditions), tested.mentioned)

    @cython.cfunc
    def _select(self, select: algebra.Select, is_subquery: cython.bint) -> Operator:
        variables, inner = self.variables.of(select), self.pattern(select.pattern)
        end = None if select.limit is None else select.offset + select.limit
        read = self.variables.all([key.expression for key in select.order])
        # With fewer rows to sort, and a limit that counts them.
        distinct_first = (
            select.distinct and read.mentioned <= variables.mentioned and not read.is_volatile
        )
        if distinct_first:
            inner = operators.Project(variables, inner) if is_subquery else inner
            inner = modifiers.Distinct(variables, inner)
        if select.order:
            keys = [self.expression(key.expression) for key in select.order]
            limit = None if select.distinct and not distinct_first else end
            descending = [key.descending for key in select.order]
            own = Variables(inner.certain, inner.possible, inner.mentioned)
            inner = modifiers.OrderBy(own, inner, keys, descending, limit)
        if is_subquery and not distinct_first:
            inner = operators.Project(variables, inner)
        if select.distinct and not distinct_first:
            inner = modifiers.Distinct(variables, inner)
        if select.offset or end is not None:
            inner = modifiers.Slice(variables, inner, select.offset, select.limit)
        return inner

    @cython.cfunc
    def _argument(self, node: algebra.Expression | None) -> Expression | None:
        return None if node is None else self.expression(node)

    @cython.ccall
    def expression(self, node: Any) -> Expression:
        kind: object = type(node)
        if kind is str:
            return expressions.Constant(node)
        variables = self.variables.of(node)
        if kind is Variable:
            return expressions.Read(variables, node.name)
        self._step()
        if kind is algebra.Exists:
            return expressions.Exists(variables, self.pattern(node.pattern))
        if kind is algebra.Arithmetic:
            return expressions.Arithmetic(
                variables, node.signs, *[self.expression(operand) for operand in node.operands]
            )
        name, given = node.name, node.arguments
        if name == "IN" and all([type(member) is str for member in given[1:]]):
            return expressions.Among(variables, self.expression(given[0]), given[1:])
        arguments = [self.expression(argument) for argument in given]
        if name in _FORMS:
            return _FORMS[name](variables, *arguments)
        if name in ("&&", "||"):
            return expressions.Connective(variables, NO if name == "&&" else YES, *arguments)
        if name[0] + name[-1] == "<>" and not is_built_in(name):
            return expressions.UserFunction(variables, name, *arguments)
        return expressions.Function(variables, name, *arguments)
