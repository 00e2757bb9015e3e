"""Reads RDF, compresses it and puts the store in place: the function ``rdfgrammar.load``."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rdfgrammar.container.atomic import replacing, sole_writer
from rdfgrammar.container.file import is_store
from rdfgrammar.errors import DamagedStore, StoreError
from rdfgrammar.formats.read.directories import expand
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.loading.building import Build
from rdfgrammar.loading.stages.options import Heritage, Options
from rdfgrammar.loading.stages.resources import LEAST_MEMORY, Progress, Resources
from rdfgrammar.rdf.prefixes import COMMON, declarable, graph_term

if TYPE_CHECKING:
    from rdfgrammar.snapshot.state import Snapshot


def _silent(stage: str, done: int, total: int | None) -> None:
    pass


def load(
    sources: Any,
    target: str | os.PathLike[str],
    *,
    format: str | None = None,
    base: str | None = None,
    graph: str | None = None,
    prefixes: Mapping[str, str] | None = None,
    encoding: str | None = None,
    keep_blank_labels: bool = False,
    skip_invalid: bool = False,
    force: bool = False,
    max_rank: int = 4,
    order: str = "fp",
    objective: str = "bytes",
    dsr: bool | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    temp_dir: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> None:
    """Build one store from a path, a binary file, an rdflib graph, or a list of those.

    A path may also be a store, a directory or an archive. ``target`` is replaced atomically, and
    stays as it was on any error. The options are those of ``rdfgrammar load``.
    ``progress(stage, done, total)`` is called as the work goes on.
    """
    options, target = Options(max_rank, order, objective, dsr), os.fspath(target)
    prefixes = declarable(prefixes)
    home = None if graph is None else graph_term(graph, COMMON | prefixes)
    reading = ReadOptions(format, base, home, encoding, keep_blank_labels, skip_invalid)
    sources = expand(sources if isinstance(sources, list | tuple) else [sources], target, reading)
    resources = Resources.of(target, memory, jobs, temp_dir, scheduler)
    with ExitStack() as stack:
        if os.path.isfile(target):
            stack.enter_context(sole_writer(target, "rb"))
        _check_replaceable(target, sources, force)
        file = stack.enter_context(replacing(target))
        stores = {at: _open(source) for at, source in enumerate(sources) if _is_store(source)}
        if stores:
            from rdfgrammar.loading.store_sources import statements_of

            resources = _sharing(resources, list(stores.values()))
            sources = [
                statements_of(stores[at]) if at in stores else s for at, s in enumerate(sources)
            ]
        heritage = Heritage(
            prefixes,
            sum(store.contents.header.skipped_lines for store in stores.values()),
            _among(
                target, sources=[s.contents.file.path for s in stores.values() if _is_updated(s)]
            ),
        )
        build = Build(reading, options, heritage, resources, progress or _silent)
        skipped, first_skipped = build.write(sources, file)
    if skipped:
        lines = f"{skipped:,} invalid line{'s' * (skipped > 1)}"
        shown = "\n".join(map(str, first_skipped))
        warnings.warn(f"skipped {lines}, beginning with:\n{shown}", stacklevel=2)


def rebuild(
    snapshot: Snapshot, target: str, progress: Progress | None = None, **limits: Any
) -> None:
    """Replace a store, whose writer lock the caller holds, by one with its changes compressed."""
    from rdfgrammar.loading.store_sources import own_statements

    header = snapshot.contents.header
    resources = _sharing(Resources.of(target, **limits), [snapshot])
    # The header says whether virtual nodes were made, not whether they were asked for.
    options = replace(Options.stored(header.parameters), dsr=None)
    heritage = Heritage({}, header.skipped_lines, _is_updated(snapshot))
    with replacing(target) as file:
        reading = ReadOptions(keep_blank_labels=True)
        build = Build(reading, options, heritage, resources, progress or _silent)
        build.write([own_statements(snapshot)], file)


def _sharing(resources: Resources, stores: list[Snapshot]) -> Resources:
    """Stores that are read take a quarter of the memory, for their caches and mapped pages."""
    share = resources.memory // 4
    for store in stores:
        store.contents.cache_limit = share // (4 * len(stores))
    return replace(resources, memory=max(LEAST_MEMORY, resources.memory - share))


def _is_store(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and source != "-" and is_store(os.fspath(source))


def _open(path: str | os.PathLike[str]) -> Snapshot:
    from rdfgrammar.snapshot.state import Snapshot

    return Snapshot.open(os.fspath(path))


def _is_updated(snapshot: Snapshot) -> bool:
    return bool(snapshot.history or snapshot.contents.header.updated)


def _among(target: str, sources: list[Any]) -> bool:
    stores = filter(_is_store, sources)
    return os.path.exists(target) and any(os.path.samefile(store, target) for store in stores)


def _check_replaceable(target: str, sources: list[Any], force: bool) -> None:
    if not os.path.exists(target):
        return
    if not os.path.isfile(target):
        raise StoreError(f"cannot write {target}: it is not a regular file")
    if force or not os.path.getsize(target) or _among(target, sources):
        return
    if not is_store(target):
        raise StoreError(f"{target} exists and is not a store; --force replaces it")
    try:
        updated = _is_updated(_open(target))
    except StoreError as error:
        kind = DamagedStore if isinstance(error, DamagedStore) else StoreError
        raise kind(f"{error}\nIt may hold changes of its own; --force replaces it") from None
    if updated:
        raise StoreError(f"{target} holds changes made since it was loaded; --force discards them")
