"""Visits every part of an algebra tree, without recursion."""

from collections.abc import Iterator
from typing import Any

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.syntax.algebra import Bind

_NAMED = (Variable, Bind)


def levels(tree: Any) -> Iterator[list[Any]]:
    """The root, then its fields and their members, and so on down to the terms."""
    level = [tree]
    while level:
        yield level
        fields = [getattr(n, name) for n in level for name in getattr(n, "__match_args__", ())]
        level = [n for field in fields for n in (field if isinstance(field, tuple) else (field,))]


def depth_of(tree: Any) -> int:
    return sum(1 for _ in levels(tree))


def names_in(tree: Any) -> set[str]:
    """The variables that stand anywhere in it."""
    names: set[str] = set()
    for level in levels(tree):
        for node in level:
            names.update([node.name] if type(node) in _NAMED else getattr(node, "names", ()))
    return names
