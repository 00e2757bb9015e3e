# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
# mypy: disable-error-code="attr-defined, has-type"
"""Cuts a group into blocks: patterns that may be joined in any order, with their filters."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import cython
from cython.cimports.rdfgrammar.sparql.plan.variables import Analysis

from rdfgrammar.paths import syntax
from rdfgrammar.paths.syntax import End, Variable
from rdfgrammar.sparql.plan.nodes import hidden_name
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.sparql.syntax.algebra import Filter, PathPattern

_WALLS = (algebra.Optional, algebra.Minus, algebra.Bind)


@cython.final
@cython.cclass
class Block:
    """The solutions so far are joined with the patterns, filtered, and then passed to the wall."""

    def __init__(self) -> None:
        self.patterns: list[Any] = []
        self.conditions: list[Any] = []
        self.wall: Any = None


def group_of(patterns: Any, conditions: Any = ()) -> algebra.Group:
    return algebra.Group((*patterns, *map(Filter, conditions)))


def blocks_of(group: Any, variables: Analysis) -> list:
    """At least one. A filter ends its block only if a later pattern could change its result."""
    blocks, filtered = [Block()], False
    for step in group.steps:
        block: Block = blocks[-1]
        if type(step) is Filter:
            block.conditions.append(step.condition)
            filtered = True
        elif type(step) in _WALLS:
            block.wall, filtered = step, False
            blocks.append(Block())
        else:
            if filtered and not is_closed(block, variables):
                blocks.append(block := Block())
            filtered = False
            if type(step) is PathPattern:
                block.patterns += expanded(step.subject, step.path, step.object)
            else:
                block.patterns.append(step)
    return blocks


def is_closed(block: Block, variables: Analysis) -> cython.bint:
    """Whether the block's own patterns decide its conditions, whatever else is joined."""
    if not block.conditions:
        return True
    tested = variables.all(block.conditions)
    return not tested.is_volatile and tested.mentioned <= variables.all(block.patterns).certain


def expanded(first: End, path: syntax.Path, last: End) -> Iterator[algebra.Pattern]:
    """Patterns to join in place of a path. Only repetition makes solutions distinct, so all else
    becomes triples and unions: https://www.w3.org/TR/sparql11-query/#sparqlTranslatePathPatterns.

    What stays a ``PathPattern`` is a repetition, or a negated set that leads only forward.
    """
    if isinstance(path, syntax.Link):
        yield algebra.Triple(first, path.iri, last)
    elif isinstance(path, syntax.Inverse):
        yield from expanded(last, path.path, first)
    elif isinstance(path, syntax.Sequence):
        ends = [first, *(Variable(hidden_name("via")) for _ in path.paths[1:]), last]
        for step in map(expanded, ends, path.paths, ends[1:]):
            yield from step
    elif isinstance(path, syntax.Alternative):
        yield algebra.Union(tuple(PathPattern(first, choice, last) for choice in path.paths))
    elif isinstance(path, syntax.NegatedSet) and path.inverse:
        ahead = PathPattern(first, syntax.NegatedSet(path.forward), last)
        back = PathPattern(last, syntax.NegatedSet(path.inverse), first)
        yield algebra.Union((ahead, back)) if path.forward else back
    else:
        yield PathPattern(first, path, last)
