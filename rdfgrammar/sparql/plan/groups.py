# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Rewrites that change the steps of a group."""

from __future__ import annotations

from cython.cimports.rdfgrammar.sparql.plan.blocks import Block, blocks_of, is_closed
from cython.cimports.rdfgrammar.sparql.plan.variables import Analysis

from rdfgrammar.sparql.plan.conditions import is_call
from rdfgrammar.sparql.plan.nodes import Unless
from rdfgrammar.sparql.syntax.algebra import Group, Optional


def merge_groups(blocks: list[Block], variables: Analysis) -> None:
    """``{ A { B C } }`` becomes ``{ A B C }``, so that all three compete for the first place."""
    block: Block
    for block in blocks:
        if Group in map(type, block.patterns):
            _merge_plain_groups(block, variables)
    # The first step starts from nothing, so it may be any group.
    while blocks[0].patterns and isinstance(first := blocks[0].patterns[0], Group):
        inner, rest = blocks_of(first, variables), blocks[0]
        for block in inner:
            _merge_plain_groups(block, variables)
        del rest.patterns[0]
        if not rest.patterns or is_closed(inner[-1], variables):
            last = inner.pop()
            rest.patterns[:0], rest.conditions[:0] = last.patterns, last.conditions
        blocks[:0] = inner


def _merge_plain_groups(block: Block, variables: Analysis) -> None:
    waiting, block.patterns = block.patterns[::-1], []
    while waiting:
        pattern = waiting.pop()
        if isinstance(pattern, Group):
            inner = blocks_of(pattern, variables)
            if len(inner) == 1 and is_closed(inner[0], variables):
                waiting += reversed(inner[0].patterns)
                block.conditions[:0] = inner[0].conditions
                continue
        block.patterns.append(pattern)


def optional_to_anti_join(blocks: list[Block], variables: Analysis) -> None:
    """``OPTIONAL { … ?x … } FILTER(!BOUND(?x))`` need not list the matches that it drops."""
    if len(blocks) == 1:
        return
    block: Block
    unbound: set[str] = set()
    for block in reversed(blocks):
        wall = block.wall
        if wall is None or not unbound:
            pass
        elif variables.of(wall).is_volatile:
            unbound.clear()
        elif isinstance(wall, Optional) and unbound & variables.of(wall.pattern).certain:
            block.wall = Unless(wall.pattern, wall.conditions)
        for condition in block.conditions:
            if is_call(condition, "!") and is_call(condition.arguments[0], "BOUND"):
                unbound |= variables.of(condition).mentioned
