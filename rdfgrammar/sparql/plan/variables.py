# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type, var-annotated"
"""Which variables each part of a query binds and reads.

See https://www.w3.org/TR/sparql11-query/#variableScope.
"""

from __future__ import annotations

from typing import Any

import cython

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.functions.catalogue import VOLATILE, is_built_in
from rdfgrammar.sparql.plan.nodes import Part, Unless
from rdfgrammar.sparql.syntax.algebra import (
    Aggregation,
    Arithmetic,
    Bind,
    Call,
    Exists,
    Filter,
    Group,
    InGraph,
    Minus,
    Optional,
    PathPattern,
    Service,
    TermPattern,
    TextQuery,
    Triple,
    Union,
    Values,
)

Names = frozenset[str]
NO_NAMES: Names = frozenset()


@cython.final
@cython.no_gc
@cython.cclass
class Variables:
    """Of a pattern, a step or an expression.

    * ``certain`` are bound in every solution, ``possible`` in some, ``mentioned`` bound or read.
    * For the ``unsafe``, a value from outside would change what a group means.
    * It ``is_volatile`` if it calls RAND, a user's function or the like.
    """

    def __init__(
        self,
        certain: frozenset,
        possible: frozenset,
        mentioned: frozenset,
        is_volatile: cython.bint = False,
        has_exists: cython.bint = False,
    ) -> None:
        self.certain, self.possible, self.mentioned = certain, possible, mentioned
        self.unsafe, self.is_volatile, self.has_exists = NO_NAMES, is_volatile, has_exists

    def with_unsafe(self, unsafe: frozenset) -> Variables:
        if not unsafe and not self.unsafe:
            return self
        copy = Variables(
            self.certain, self.possible, self.mentioned, self.is_volatile, self.has_exists
        )
        copy.unsafe = unsafe
        return copy


NO_VARIABLES = Variables(NO_NAMES, NO_NAMES, NO_NAMES)


def of_ends(first: Any, second: Any = None, third: Any = None) -> Variables:
    names = frozenset([end.name for end in (first, second, third) if type(end) is Variable])
    return Variables(names, names, names)


def joined(first: frozenset, second: frozenset) -> frozenset:
    """The union, which is often one of the two."""
    return first if second <= first else second if first <= second else first | second


def is_volatile(function: str) -> bool:
    """Whether two calls with the same arguments can differ. Of a user's function, nobody knows."""
    return function in VOLATILE or (function.endswith(">") and not is_built_in(function))


@cython.final
@cython.cclass
class Analysis:
    """Works out the ``Variables`` of each node of one query once."""

    def __init__(self) -> None:
        self.known, self.nodes = {}, []  # The nodes are kept, so that no other can get their ids.

    def of(self, node: Any) -> Variables:
        if node is None or type(node) is str:
            return NO_VARIABLES
        key: cython.size_t = cython.cast(cython.size_t, cython.cast(cython.p_void, node))
        if (known := self.known.get(key)) is None:
            known = self.known[key] = self.work_out(node)
            self.nodes.append(node)
        return known

    def all(self, nodes: Any) -> Variables:
        """Those of a join, or of a call's arguments."""
        if len(nodes) < 2:
            return self.of(nodes[0] if nodes else None).with_unsafe(NO_NAMES)
        certain: set = set()
        uncertain: set = set()
        read: set = set()
        volatile: cython.bint = False
        has_exists: cython.bint = False
        for node in nodes:
            own = self.of(node)
            certain |= own.certain
            if own.possible is not own.certain:
                uncertain |= own.possible
            if own.mentioned is not own.possible:
                read |= own.mentioned
            volatile |= own.is_volatile
            has_exists |= own.has_exists
        always = frozenset(certain)
        possible = always if uncertain <= always else always | uncertain
        mentioned = possible if read <= possible else possible | read
        return Variables(always, possible, mentioned, volatile, has_exists)

    def work_out(self, node: Any) -> Variables:
        kind: object = type(node)
        found: Variables
        if kind is Triple:
            return of_ends(node.subject, node.predicate, node.object)
        if kind is Variable:
            return Variables(NO_NAMES, NO_NAMES, frozenset([node.name]))
        if kind is Group:
            return self.group(node.steps)
        if kind is Filter:
            return self.of(node.condition)
        if kind is Call or kind is Arithmetic:
            found = self.all(node.arguments if kind is Call else node.operands)
            if kind is Call and is_volatile(node.name):
                return Variables(NO_NAMES, NO_NAMES, found.mentioned, True, found.has_exists)
            return found
        if kind is PathPattern:
            return of_ends(node.subject, node.object)
        if kind is TermPattern:
            ends = node.term, *node.parts
            names = frozenset([end.name for end in ends if type(end) is Variable])
            return Variables(names, names, names)
        if kind is Bind:
            found, names = self.of(node.expression), frozenset([node.name])
            return Variables(NO_NAMES, names, found.mentioned | names, found.is_volatile)
        if kind is Union:
            found = self.all(node.branches)
            certain = found.certain.intersection(*[self.of(part).certain for part in node.branches])
            return Variables(certain, found.possible, found.mentioned, found.is_volatile)
        if kind is Values:
            pairs, names = zip(node.names, node.columns, strict=True), frozenset(node.names)
            certain = frozenset([name for name, terms in pairs if None not in terms])
            return Variables(certain, names, names)
        if kind is TextQuery:
            ends = node.arguments + node.results
            names = frozenset([end.name for end in ends if type(end) is Variable])
            # The fourth result is the graph, of which the default one has no name.
            return Variables(names - of_ends(*node.results[3:4] or [None]).certain, names, names)
        if kind is Service:
            names = frozenset(node.names)
            return Variables(NO_NAMES, names, names | self.of(node.endpoint).mentioned)
        return self.around(node, self.of(node.pattern))

    def around(self, node: Any, inner: Variables) -> Variables:
        """Of a node that holds one pattern."""
        kind: object = type(node)
        volatile: cython.bint = inner.is_volatile
        if kind is Optional or kind is Unless:
            tested = self.all(node.conditions)
            possible = inner.possible if kind is Optional else NO_NAMES
            mentioned = joined(inner.mentioned, tested.mentioned)
            return Variables(NO_NAMES, possible, mentioned, volatile or tested.is_volatile)
        if kind is Minus or kind is Exists:
            return Variables(NO_NAMES, NO_NAMES, inner.mentioned, volatile, kind is Exists)
        if kind is InGraph:
            names = of_ends(node.name).certain
            return Variables(
                inner.certain | names, inner.possible | names, inner.mentioned | names, volatile
            )
        if kind is Part:
            return inner.with_unsafe(NO_NAMES)
        if kind is Aggregation:
            names = frozenset(node.keys)
            possible = names.union([total.name for total in node.aggregates])
            read = self.all([total.argument for total in node.aggregates])
            mentioned = inner.mentioned | read.mentioned | possible
            return Variables(
                inner.certain & names, possible, mentioned, volatile or read.is_volatile
            )
        names = frozenset(node.names)
        volatile |= self.all([key.expression for key in node.order]).is_volatile
        return Variables(inner.certain & names, inner.possible & names, names, volatile)

    def group(self, steps: tuple) -> Variables:
        certain: set = set()
        possible: set = set()
        unsafe: set = set()
        for step in steps:
            own, kind = self.of(step), cython.cast(object, type(step))
            if kind is Minus:
                unsafe |= (self.of(step.pattern).possible & possible) - certain
            elif kind is Bind:
                unsafe |= self.of(step.expression).mentioned - certain
            elif kind is Optional:
                unsafe |= joined(own.possible, self.all(step.conditions).mentioned) - certain
            elif kind is Filter:
                unsafe |= own.mentioned - certain
            elif not possible:
                unsafe |= own.unsafe  # since ``merge_groups`` may make its steps this group's
            certain |= own.certain
            possible |= own.possible
        return self.all(steps).with_unsafe(frozenset(unsafe))
