"""Which variables each part of a query binds and reads.

See https://www.w3.org/TR/sparql11-query/#variableScope.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.functions.catalogue import VOLATILE, is_built_in
from rdfgrammar.sparql.plan.nodes import Part, Unless
from rdfgrammar.sparql.syntax import algebra

Names = frozenset[str]
NO_NAMES: Names = frozenset()


class Variables(NamedTuple):
    """Of a pattern, a step or an expression."""

    certain: Names = NO_NAMES  # bound in every solution
    possible: Names = NO_NAMES  # bound in some
    mentioned: Names = NO_NAMES  # bound or read
    unsafe: Names = NO_NAMES  # a value from outside would change what a group means
    volatile: bool = False  # it calls RAND, a user's function or the like
    has_exists: bool = False


_NONE = Variables()


def together(parts: Iterable[Variables]) -> Variables:
    """Those of a join, or of a call's arguments."""
    certain, possible, mentioned, _, volatile, has_exists = zip(_NONE, *parts, strict=True)
    union = NO_NAMES.union
    return Variables(
        union(*certain),
        union(*possible),
        union(*mentioned),
        NO_NAMES,
        any(volatile),
        any(has_exists),
    )


def of_ends(*ends: object) -> Variables:
    names = frozenset([end.name for end in ends if type(end) is Variable])
    return Variables(names, names, names)


def is_volatile(function: str) -> bool:
    """Whether two calls with the same arguments can differ. Of a user's function, nobody knows."""
    return function in VOLATILE or (
        function[:1] + function[-1:] == "<>" and not is_built_in(function)
    )


class Analysis:
    """Works out the ``Variables`` of each node of one query once."""

    def __init__(self) -> None:
        # The node is kept, so that no other can get its id.
        self._known: dict[int, tuple[Variables, object]] = {}

    def __call__(self, node: Any) -> Variables:
        if type(node) is str:
            return _NONE
        if (known := self._known.get(id(node))) is None:
            known = self._known[id(node)] = self._work_out(node), node
        return known[0]

    def all(self, nodes: Iterable[Any]) -> Variables:
        return together([self(node) for node in nodes if type(node) is not str])

    def _work_out(self, node: Any) -> Variables:
        kind = type(node)
        if kind is algebra.Triple:
            return of_ends(node.subject, node.predicate, node.object)
        if kind is Variable:
            return Variables(mentioned=frozenset([node.name]))
        if kind is algebra.Group:
            return self._group(node)
        if kind is algebra.Filter:
            return self(node.condition)
        if kind is algebra.Call:
            found = self.all(node.arguments)
            return found._replace(volatile=True) if is_volatile(node.name) else found
        if kind is algebra.Arithmetic:
            return self.all(node.operands)
        if kind is algebra.PathPattern:
            return of_ends(node.subject, node.object)
        if kind is algebra.Bind:
            found, name = self(node.expression), frozenset([node.name])
            return found._replace(possible=name, mentioned=found.mentioned | name)
        if kind is algebra.Union:
            certain = frozenset.intersection(*[self(branch).certain for branch in node.branches])
            return self.all(node.branches)._replace(certain=certain)
        if kind is algebra.Values:
            pairs, names = zip(node.names, node.columns, strict=True), frozenset(node.names)
            return Variables(
                frozenset([n for n, terms in pairs if None not in terms]), names, names
            )
        if kind is algebra.Service:
            names = frozenset(node.names)
            return Variables(NO_NAMES, names, names | self(node.endpoint).mentioned)
        return self._around(node, self(node.pattern))

    def _around(self, node: Any, inner: Variables) -> Variables:
        """Of a node that holds one pattern."""
        kind = type(node)
        if kind is algebra.Optional or kind is Unless:
            found = self.all([node.pattern, *node.conditions])
            return found._replace(
                certain=NO_NAMES, possible=NO_NAMES if kind is Unless else inner.possible
            )
        if kind is algebra.Minus:
            return Variables(mentioned=inner.mentioned, volatile=inner.volatile)
        if kind is algebra.Exists:
            return Variables(mentioned=inner.mentioned, volatile=inner.volatile, has_exists=True)
        if kind is algebra.InGraph:
            return together([inner, of_ends(node.name)])
        if kind is Part:
            return inner._replace(unsafe=NO_NAMES)
        if kind is algebra.Aggregation:
            keys, results = frozenset(node.keys), [total.name for total in node.aggregates]
            whole = self.all([node.pattern, *[t.argument or "" for t in node.aggregates]])
            possible = keys.union(results)
            return whole._replace(
                certain=inner.certain & keys,
                possible=possible,
                mentioned=whole.mentioned | possible,
            )
        names = frozenset(node.names)
        volatile = inner.volatile or any(self(key.expression).volatile for key in node.order)
        return Variables(inner.certain & names, inner.possible & names, names, volatile=volatile)

    def _group(self, group: algebra.Group) -> Variables:
        certain: set[str] = set()
        possible: set[str] = set()
        unsafe: set[str] = set()
        for step in group.steps:
            own = self(step)
            if isinstance(step, algebra.Minus):
                unsafe |= (self(step.pattern).possible & possible) - certain
            elif isinstance(step, algebra.Bind):
                unsafe |= self(step.expression).mentioned - certain
            elif isinstance(step, algebra.Optional):
                tested = self.all(step.conditions).mentioned
                unsafe |= (own.possible | tested) - certain
            elif isinstance(step, algebra.Filter):
                unsafe |= own.mentioned - certain
            elif not possible:
                unsafe |= own.unsafe  # since ``merge_groups`` may make its steps this group's
            certain |= own.certain
            possible |= own.possible
        return self.all(group.steps)._replace(unsafe=frozenset(unsafe))
