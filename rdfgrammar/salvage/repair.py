"""``repair``: build a new store from all that is sound in a damaged one."""

from __future__ import annotations

import os
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rdfgrammar.container.atomic import draft_of
from rdfgrammar.container.contents import Contents
from rdfgrammar.container.log import Change
from rdfgrammar.errors import DamagedStore, Error, StoreError
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.inspection.verify import verify
from rdfgrammar.loading.building import Build
from rdfgrammar.loading.stages.options import Heritage, Options
from rdfgrammar.loading.stages.resources import Progress, Resources, silent
from rdfgrammar.loading.target import new_store, sharing
from rdfgrammar.rdf.prefixes import COMMON, graph_term
from rdfgrammar.rdf.terms import DEFAULT_NAME
from rdfgrammar.salvage.remains import Remains
from rdfgrammar.salvage.statements import Survivors

# What is lost, by the part that is damaged.
_LOSSES = {
    "grammar": ("triple", "in damaged parts of the grammar"),
    "graphs": ("triple", "whose graph cannot be read, which --stray-graph would keep"),
    "graph_names": ("graph name", "in damaged pages"),
    "terms": ("statement", "with a term that cannot be read"),
}


class _BeyondRepair(DamagedStore):
    advice = ""

    @classmethod
    def of(cls, path: str, *faults: str) -> DamagedStore:
        return cls(
            "\n  ".join([f"nothing can be saved from {path}, so nothing is written", *faults])
        )


def repair(
    store: str | os.PathLike[str],
    target: str | os.PathLike[str],
    *,
    stray_graph: str | None = None,
    force: bool = False,
    memory: int | str | None = None,
    jobs: int | None = None,
    temp_dir: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Write all that is sound in a damaged store to a new one, and report what was lost.

    ``store`` is never changed. If nothing can be saved, this raises ``DamagedStore``.
    """
    store, target = os.fspath(store), os.fspath(target)
    for written in (target, draft_of(target)):
        with suppress(OSError):
            if os.path.samefile(store, written):
                raise StoreError(f"{written} is the damaged store itself: choose another name")
    resources = Resources.of(target, memory, jobs, temp_dir, scheduler)
    try:
        remains = Remains(store)
        contents = Contents(remains)
    except DamagedStore as error:
        raise _BeyondRepair.of(store, error.cause) from None
    header, resources = contents.header, sharing(resources, [contents])
    if stray_graph is not None:
        stray_graph = graph_term(stray_graph, COMMON | header.prefixes) or DEFAULT_NAME
    commits, dropped = remains.commits(header)
    if not remains.damage:
        _check_format(store)
    heritage = Heritage({}, header.skipped_lines, bool(header.updated or commits))
    reading = ReadOptions(keep_blank_labels=True)
    build = Build(reading, _options(header.parameters), heritage, resources, progress or silent)
    with new_store(target, [], force) as file:
        survivors = Survivors(contents, Change.join(commits), stray_graph)
        build.write([survivors.source()], file)
        report = {
            "damage": remains.damage,
            "saved": survivors.saved,
            "strays": survivors.strays,
            "lost": {part: max(survivors.lost[part], 0) for part in _LOSSES},
            "commits": len(commits),
            "dropped_commits": dropped,
        }
        if not report["saved"] and not survivors.strays and (missing := losses(report)):
            raise _BeyondRepair.of(store, *remains.damage, *(f"lost: {line}" for line in missing))
    if dropped:
        warnings.warn(
            f"dropping a commit can bring back deleted data: {target} may hold statements "
            f"that were deleted from {store} in commit {len(commits) + 1:,} or later",
            stacklevel=2,
        )
    return report


def _check_format(store: str) -> None:
    """Where right checksums cover a fault, they vouch for nothing."""
    try:
        verify(store)
    except DamagedStore as error:
        doubt = "its checksums are right, so they cannot tell which statements are sound"
        raise _BeyondRepair.of(store, error.cause, doubt) from None


def losses(report: dict[str, Any]) -> list[str]:
    """What a report says is missing, in words."""
    lines = [
        f"{count:,} {noun}{'s' * (count != 1)} {cause}"
        for part, (noun, cause) in _LOSSES.items()
        if (count := report["lost"][part])
    ]
    if dropped := report["dropped_commits"]:
        first = report["commits"] + 1
        lines.append(f"commit {first:,} and all after it, at least {dropped:,} in all")
    return lines


def _options(parameters: dict[str, Any]) -> Options:
    try:
        # The header says whether virtual nodes were made, not whether they were asked for.
        return replace(Options.stored(parameters), dsr=None)
    except Error:
        return Options()
