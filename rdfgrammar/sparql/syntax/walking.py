"""Visits every part of an algebra tree, without recursion."""

from collections.abc import Iterator
from typing import Any


def levels(tree: Any) -> Iterator[list[Any]]:
    """The root, then its fields and their members, and so on down to the terms."""
    level = [tree]
    while level:
        yield level
        fields = [getattr(n, name) for n in level for name in getattr(n, "__match_args__", ())]
        level = [n for field in fields for n in (field if isinstance(field, tuple) else (field,))]


def depth_of(tree: Any) -> int:
    return sum(1 for _ in levels(tree))
