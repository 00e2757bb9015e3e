"""What a plan can hold besides the algebra's own classes."""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.sparql.syntax.algebra import Expression

_serial = count()


def hidden_name(purpose: str) -> str:
    """A new variable that no query can write."""
    return f"#{purpose}{next(_serial)}"


def needs_others(pattern: object) -> bool:
    """Whether it may read the values of the patterns before it, and so must stay with them."""
    if isinstance(pattern, algebra.TextQuery):
        return bool(pattern.inputs)
    return isinstance(pattern, algebra.Service)


class Equality(NamedTuple):
    """``own`` reads only a part's variables, and ``other`` none of them."""

    own: Expression
    other: Expression
    by_term: bool


class Part(NamedTuple):
    """Patterns that share no variable with the rest of their block.

    The equalities are hints: solutions that fail one may be left out, as a filter would drop them.
    """

    pattern: algebra.Pattern | Part
    equalities: tuple[Equality, ...] = ()


class Unless(NamedTuple):
    """Keeps the solutions that an OPTIONAL with the same fields would find no match for."""

    pattern: algebra.Pattern
    conditions: tuple[Expression, ...]


Pattern = algebra.Pattern | Part
