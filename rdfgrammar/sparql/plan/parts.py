# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Finds the parts of a block that share no variable, and the equalities that join them."""

from __future__ import annotations

from cython.cimports.rdfgrammar.sparql.plan.blocks import Block
from cython.cimports.rdfgrammar.sparql.plan.variables import Analysis

from rdfgrammar.sparql.plan.blocks import group_of
from rdfgrammar.sparql.plan.conditions import is_call
from rdfgrammar.sparql.plan.nodes import Equality, Part, Pattern, needs_others
from rdfgrammar.sparql.syntax.algebra import Expression


def separate_parts(blocks: list[Block], variables: Analysis) -> None:
    """Each part is solved once, and ``FILTER(?a = ?b)`` joins two by value, with no product."""
    block: Block
    for block in blocks:
        has_equality = any([is_call(test, "=", "SAMETERM") for test in block.conditions])
        if (has_equality or len(block.patterns) > 2) and not any(map(needs_others, block.patterns)):
            components = connected(block.patterns, variables)
            if has_equality or 1 < len(components) < len(block.patterns):
                _separate(block, components, variables)


def _separate(block: Block, components: list[list[Pattern]], variables: Analysis) -> None:
    homes = {
        name: at for at, part in enumerate(components) for name in variables.all(part).possible
    }
    certain = variables.all(block.patterns).certain

    def home(expression: Expression) -> int:
        """The part that alone decides its value, or -1."""
        tested = variables.of(expression)
        places = {homes[name] if name in certain else -1 for name in tested.mentioned}
        return (
            places.pop()
            if len(places) == 1 and not (tested.is_volatile or tested.has_exists)
            else -1
        )

    inside: dict[int, list[Expression]] = {}
    equalities: dict[int, list[Equality]] = {}
    for condition in block.conditions:
        inside.setdefault(home(condition), []).append(condition)
        if not is_call(condition, "=", "SAMETERM"):
            continue
        for own, other in (condition.arguments, condition.arguments[::-1]):
            at, far = home(own), variables.of(other)
            if at >= 0 and far.mentioned and not (far.is_volatile or far.has_exists):
                if all(homes.get(name) != at for name in far.mentioned):
                    by_term = condition.name == "SAMETERM"
                    equalities.setdefault(at, []).append(Equality(own, other, by_term))
    block.patterns = []
    for at, part in enumerate(components):
        if at in equalities or (len(part) > 1 and len(components) > 1):
            whole = group_of(part, inside.pop(at, ()))
            block.patterns.append(Part(whole, tuple(equalities.get(at, ()))))
        else:
            block.patterns += part
    left = {id(condition) for conditions in inside.values() for condition in conditions}
    block.conditions = [condition for condition in block.conditions if id(condition) in left]


def connected(patterns: list[Pattern], variables: Analysis) -> list[list[Pattern]]:
    """In each list, every pattern but the first shares a variable with an earlier one."""
    users: dict[str, list[int]] = {}
    for at, pattern in enumerate(patterns):
        for name in variables.of(pattern).possible:
            users.setdefault(name, []).append(at)
    components, taken = [], [False] * len(patterns)
    for first in range(len(patterns)):
        if taken[first]:
            continue
        members, taken[first] = [first], True
        for at in members:
            found = []
            for name in variables.of(patterns[at]).possible:
                for other in users.pop(name, ()):
                    if not taken[other]:
                        taken[other] = True
                        found.append(other)
            found.sort()  # The order of a set differs from run to run.
            members += found
        components.append([patterns[at] for at in members])
    return components
