"""Objects that serve one thread at a time, lent out for one call each."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Pool(Generic[T]):
    """The last one returned is the next one lent, so its caches are the warmest."""

    def __init__(self, create: Callable[[], T]) -> None:
        self.create = create
        self.idle: list[T] = []

    def run(self, work: Callable[..., Any], *arguments: Any) -> Any:
        try:
            item = self.idle.pop()
        except IndexError:
            item = self.create()
        try:
            return work(item, *arguments)
        finally:
            self.idle.append(item)
