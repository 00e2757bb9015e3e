"""The stores around a build: the one that it replaces, and those that it reads."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, BinaryIO

from rdfgrammar.container.atomic import replacing
from rdfgrammar.container.file import is_store
from rdfgrammar.container.locks import sole_writer
from rdfgrammar.errors import DamagedStore, StoreError
from rdfgrammar.loading.stages.resources import LEAST_MEMORY, Resources

if TYPE_CHECKING:
    from rdfgrammar.container.contents import Contents
    from rdfgrammar.snapshot.state import Snapshot


@contextmanager
def new_store(target: str, sources: list[Any], force: bool) -> Iterator[BinaryIO]:
    """The file that will replace ``target``, unless that would lose what the sources lack."""
    with ExitStack() as stack:
        if os.path.isfile(target):
            stack.enter_context(sole_writer(target, in_place=False))
        _check_replaceable(target, sources, force)
        yield stack.enter_context(replacing(target))


def sharing(resources: Resources, stores: list[Contents]) -> Resources:
    """Stores that are read take a quarter of the memory, for their caches and mapped pages."""
    share = resources.memory // 4
    for store in stores:
        store.cache_limit = share // (4 * len(stores))
    return replace(resources, memory=max(LEAST_MEMORY, resources.memory - share))


def is_store_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and source != "-" and is_store(os.fspath(source))


def open_store(path: str | os.PathLike[str]) -> Snapshot:
    from rdfgrammar.snapshot.state import Snapshot

    return Snapshot.open(os.fspath(path))


def is_updated(snapshot: Snapshot) -> bool:
    return bool(snapshot.history or snapshot.contents.header.updated)


def among(target: str, sources: list[Any]) -> bool:
    if not is_store(target):
        return False
    own = os.stat(target)
    for source in sources:
        if isinstance(source, str | os.PathLike) and source != "-":
            with suppress(OSError, ValueError):
                if os.path.samestat(os.stat(source), own):
                    return True
    return False


def _check_replaceable(target: str, sources: list[Any], force: bool) -> None:
    if not os.path.exists(target):
        return
    if not os.path.isfile(target):
        raise StoreError(f"cannot write {target}: it is not a regular file")
    if force or not os.path.getsize(target) or among(target, sources):
        return
    if not is_store(target):
        raise StoreError(f"{target} exists and is not a store; --force replaces it")
    try:
        updated = is_updated(open_store(target))
    except StoreError as error:
        kind = DamagedStore if isinstance(error, DamagedStore) else StoreError
        raise kind(
            f"{error.args[0]}\nIt may hold changes of its own; --force replaces it"
        ) from None
    if updated:
        raise StoreError(f"{target} holds changes made since it was loaded; --force discards them")
