"""Reads RDF, compresses it and puts the store in place: the function ``rdfgrammar.load``."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rdfgrammar.container.atomic import replacing
from rdfgrammar.formats.jsonld.documents import Documents
from rdfgrammar.formats.read.directories import expand
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.loading.building import Build
from rdfgrammar.loading.stages.options import Heritage, Options
from rdfgrammar.loading.stages.resources import Progress, Resources, silent
from rdfgrammar.loading.target import (
    among,
    is_store_path,
    is_updated,
    new_store,
    open_store,
    sharing,
)
from rdfgrammar.rdf.prefixes import COMMON, declarable, graph_term

if TYPE_CHECKING:
    from rdfgrammar.snapshot.state import Snapshot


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
    contexts: Mapping[str, str | os.PathLike[str]] | None = None,
    allow_fetch: bool = False,
    force: bool = False,
    max_rank: int = 4,
    order: str = "fp",
    objective: str = "bytes",
    dsr: bool | None = None,
    rules: bool = True,
    text_index: bool = False,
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
    options, target = Options(max_rank, order, objective, dsr, rules, text_index), os.fspath(target)
    prefixes = declarable(prefixes)
    home = None if graph is None else graph_term(graph, COMMON | prefixes)
    documents = Documents(contexts, allow_fetch)
    reading = ReadOptions(format, base, home, encoding, keep_blank_labels, skip_invalid, documents)
    sources = expand(sources if isinstance(sources, list | tuple) else [sources], target, reading)
    resources = Resources.of(target, memory, jobs, temp_dir, scheduler)
    with new_store(target, sources, force) as file:
        stores = {
            at: open_store(source) for at, source in enumerate(sources) if is_store_path(source)
        }
        if stores:
            from rdfgrammar.loading.store_sources import statements_of

            resources = sharing(resources, [store.contents for store in stores.values()])
            sources = [
                statements_of(stores[at]) if at in stores else s for at, s in enumerate(sources)
            ]
        heritage = Heritage(
            prefixes,
            sum(store.contents.header.skipped_lines for store in stores.values()),
            among(target, sources=[s.contents.file.path for s in stores.values() if is_updated(s)]),
        )
        build = Build(reading, options, heritage, resources, progress or silent)
        skipped, first_skipped, doubts = build.write(sources, file)
    for doubt in doubts.warnings():
        warnings.warn(doubt, stacklevel=2)
    if skipped:
        lines = f"{skipped:,} invalid line{'s' * (skipped > 1)}"
        shown = "\n".join(map(str, first_skipped))
        warnings.warn(f"skipped {lines}, beginning with:\n{shown}", stacklevel=2)


def rebuild(
    snapshot: Snapshot,
    target: str,
    check: Callable[[], None],
    progress: Progress | None = None,
    text_index: bool | None = None,
    **limits: Any,
) -> None:
    """Replace a store, whose writer lock the caller holds, by one with its changes compressed."""
    from rdfgrammar.loading.store_sources import own_statements

    header = snapshot.contents.header
    resources = sharing(Resources.of(target, **limits), [snapshot.contents])
    # The header says whether virtual nodes were made, not whether they were asked for.
    options = replace(Options.stored(header.parameters), dsr=None)
    options = options if text_index is None else replace(options, text_index=text_index)
    heritage = Heritage({}, header.skipped_lines, is_updated(snapshot))
    with replacing(target, check) as file:
        reading = ReadOptions(keep_blank_labels=True)
        build = Build(reading, options, heritage, resources, progress or silent)
        build.write([own_statements(snapshot)], file)
