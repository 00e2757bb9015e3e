# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Rewrites that move a pattern or a filter to where it drops rows sooner."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from cython.cimports.rdfgrammar.sparql.plan.blocks import Block
from cython.cimports.rdfgrammar.sparql.plan.variables import Analysis

from rdfgrammar.sparql.plan.blocks import group_of
from rdfgrammar.sparql.plan.nodes import Pattern, needs_others
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.sparql.syntax.algebra import Expression


def hoist_joins(blocks: list[Block], variables: Analysis) -> None:
    """``A OPTIONAL { B } C`` becomes ``A C OPTIONAL { B }``, if C means nothing new to B."""
    block: Block
    if not any([block.patterns for block in blocks[1:]]):
        return
    certain: dict[str, int] = {}  # the first block after whose patterns a variable is bound
    earliest: dict[str, int] = {}  # the first block in which a new pattern may bind a variable
    floor = 0
    for at, block in enumerate(blocks):
        patterns, block.patterns = block.patterns, []
        for pattern in patterns:
            own = variables.of(pattern)
            target = min([certain[name] for name in own.certain if name in certain], default=at)
            target = max(target, floor, max([earliest.get(n, 0) for n in own.mentioned], default=0))
            if own.is_volatile or needs_others(pattern):
                target = at
            blocks[target].patterns.append(pattern)
            for name in own.certain:
                certain[name] = min(target, certain.get(name, at))
        seen = variables.all([*block.conditions, block.wall])
        earliest |= {name: at + 1 for name in seen.mentioned if name not in certain}
        if seen.is_volatile:
            floor = at + 1


def filter_early(blocks: list[Block], variables: Analysis) -> None:
    """A filter moves to the first block after which none of its variables can change."""
    block: Block
    if not any([block.conditions for block in blocks[1:]]):
        return
    certain: set[str] = set()
    settled: dict[str, int] = {}
    floor = 0
    for at, block in enumerate(blocks):
        own = variables.all(block.patterns)
        settled |= dict.fromkeys(own.possible - certain, at)
        certain |= own.certain
        conditions, block.conditions = block.conditions, []
        for condition in conditions:
            tested = variables.of(condition)
            if tested.is_volatile:
                floor = at
            target = max(floor, max([settled.get(name, 0) for name in tested.mentioned], default=0))
            blocks[target].conditions.append(condition)
        if block.wall is not None:
            settled |= dict.fromkeys(variables.of(block.wall).possible - certain, at + 1)


def filter_inside(blocks: list[Block], variables: Analysis) -> None:
    """A filter on the variables of one union, group or subquery moves into that."""
    block: Block
    for block in blocks:
        if not block.conditions or not any(map(_can_filter, block.patterns)):
            continue
        # The one pattern that has a variable, or -1.
        owners: dict[str, int] = {}
        for at, pattern in enumerate(block.patterns):
            owners |= {
                name: -1 if name in owners else at for name in variables.of(pattern).possible
            }
        moved: dict[int, list[Expression]] = {}
        for condition in block.conditions:
            tested = variables.of(condition)
            at = min([owners.get(name, -1) for name in tested.mentioned], default=-1)
            if at < 0 or tested.is_volatile or tested.has_exists:
                at = -1
            elif not _can_filter(block.patterns[at]):
                at = -1
            elif not tested.mentioned <= variables.of(block.patterns[at]).certain:
                at = -1
            moved.setdefault(at, []).append(condition)
        block.conditions = moved.pop(-1, [])
        for at, conditions in moved.items():
            block.patterns[at] = _filtered(block.patterns[at], conditions)


def _can_filter(pattern: Pattern) -> bool:
    if isinstance(pattern, algebra.Select):
        return pattern.limit is None and not pattern.offset
    if isinstance(pattern, algebra.InGraph):
        return isinstance(pattern.name, str)
    return isinstance(pattern, (algebra.Group, algebra.Union, algebra.Aggregation))


def _filtered(pattern: Any, conditions: list[Expression]) -> Pattern:
    if isinstance(pattern, algebra.Union):
        return algebra.Union(tuple([_ending_in(branch, conditions) for branch in pattern.branches]))
    if isinstance(pattern, algebra.Group):
        return _ending_in(pattern, conditions)
    return replace(pattern, pattern=_ending_in(pattern.pattern, conditions))


def _ending_in(pattern: Pattern, conditions: list[Expression]) -> algebra.Group:
    return group_of(pattern.steps if isinstance(pattern, algebra.Group) else [pattern], conditions)
