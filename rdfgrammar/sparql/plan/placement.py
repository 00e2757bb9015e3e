"""Rewrites that move a pattern or a filter to where it drops rows sooner."""

from __future__ import annotations

from dataclasses import replace

from rdfgrammar.sparql.plan.blocks import Blocks, group_of
from rdfgrammar.sparql.plan.nodes import Pattern
from rdfgrammar.sparql.plan.variables import Analysis
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.sparql.syntax.algebra import Expression


def hoist_joins(blocks: Blocks, variables: Analysis) -> None:
    """``A OPTIONAL { B } C`` becomes ``A C OPTIONAL { B }``, if C means nothing new to B."""
    if len(blocks) == 1:
        return
    certain: dict[str, int] = {}  # the first block after whose patterns a variable is bound
    earliest: dict[str, int] = {}  # the first block in which a new pattern may bind a variable
    floor = 0
    for at, block in enumerate(blocks):
        patterns, block.patterns = block.patterns, []
        for pattern in patterns:
            own = variables(pattern)
            target = min([certain[name] for name in own.certain if name in certain], default=at)
            target = max([target, floor, *[earliest.get(name, 0) for name in own.mentioned]])
            if variables(pattern).volatile or isinstance(pattern, algebra.Service):
                target = at
            blocks[target].patterns.append(pattern)
            for name in own.certain:
                certain[name] = min(target, certain.get(name, at))
        seen = variables.all([*block.conditions, block.wall or ""])
        earliest |= {name: at + 1 for name in seen.mentioned if name not in certain}
        if seen.volatile:
            floor = at + 1


def filter_early(blocks: Blocks, variables: Analysis) -> None:
    """A filter moves to the first block after which none of its variables can change."""
    if len(blocks) == 1:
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
            tested = variables(condition)
            if tested.volatile:
                floor = at
            target = max([floor, *[settled.get(name, 0) for name in tested.mentioned]])
            blocks[target].conditions.append(condition)
        if block.wall is not None:
            settled |= dict.fromkeys(variables(block.wall).possible - certain, at + 1)


def filter_inside(blocks: Blocks, variables: Analysis) -> None:
    """A filter on the variables of one union, group or subquery moves into that."""
    for block in blocks:
        if not block.conditions or all(isinstance(p, algebra.Triple) for p in block.patterns):
            continue
        # The one pattern that has a variable, or -1.
        owners: dict[str, int] = {}
        for at, pattern in enumerate(block.patterns):
            owners |= {name: -1 if name in owners else at for name in variables(pattern).possible}
        moved: dict[int, list[Expression]] = {}
        for condition in block.conditions:
            tested = variables(condition)
            at = min([owners.get(name, -1) for name in tested.mentioned], default=-1)
            if (
                tested.volatile
                or tested.has_exists
                or at < 0
                or not _can_filter(block.patterns[at])
            ):
                at = -1
            elif not tested.mentioned <= variables(block.patterns[at]).certain:
                at = -1
            moved.setdefault(at, []).append(condition)
        block.conditions = moved.pop(-1, [])
        for at, conditions in moved.items():
            block.patterns[at] = _filtered(block.patterns[at], conditions)


def _can_filter(pattern: Pattern) -> bool:
    if isinstance(pattern, algebra.Select):
        return pattern.limit is None and not pattern.offset
    return isinstance(
        pattern, algebra.Group | algebra.Union | algebra.InGraph | algebra.Aggregation
    ) and not (isinstance(pattern, algebra.InGraph) and not isinstance(pattern.name, str))


def _filtered(pattern: Pattern, conditions: list[Expression]) -> Pattern:
    if isinstance(pattern, algebra.Union):
        return algebra.Union(tuple(group_of([branch], conditions) for branch in pattern.branches))
    if isinstance(pattern, algebra.Select | algebra.InGraph | algebra.Aggregation):
        return replace(pattern, pattern=group_of([pattern.pattern], conditions))
    return group_of([pattern], conditions)
