"""Chooses between the two ways to build, all in memory or in partitions, and writes the result."""

from __future__ import annotations

import os
import stat
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from rdfgrammar.container.contents import Contents
from rdfgrammar.container.file import StoreFile, add_last_section, write_sections
from rdfgrammar.errors import InputError
from rdfgrammar.formats.convert.source_facts import Doubts
from rdfgrammar.formats.faults import BadLine
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.reader import read
from rdfgrammar.formats.read.sources import Source
from rdfgrammar.loading.pipe_recording import Recording
from rdfgrammar.loading.stages.options import Heritage, Options
from rdfgrammar.loading.stages.pipeline import build_sections
from rdfgrammar.loading.stages.resources import Progress, Resources, digram_room, name_bytes
from rdfgrammar.loading.stages.scratch import release_memory, scratch_folder, sweep

# The number of skipped lines, the first few, and what else there is to warn of.
Losses = tuple[int, Sequence[BadLine], Doubts]


class _TooLarge(Exception):
    pass


@dataclass(frozen=True)
class Build:
    reading: ReadOptions
    options: Options
    heritage: Heritage
    resources: Resources
    progress: Progress

    def write(self, sources: Sequence[Any], file: BinaryIO) -> Losses:
        losses = self._compress(sources, file)
        if self.options.text_index:
            release_memory()
            self._index_text(file)
        return losses

    def _index_text(self, file: BinaryIO) -> None:
        """Reads the store as it has been written, in whichever way it was built."""
        from rdfgrammar.finding.indexing import write_index
        from rdfgrammar.snapshot.state import Snapshot

        file.flush()
        contents = Contents(StoreFile("the new store", file.fileno()))
        contents.cache_limit = self.resources.usable // 8
        report = partial(self.progress, "indexing text")
        with scratch_folder(self.resources.temp_dir) as folder:
            index = write_index(Snapshot(contents), folder, self.resources.usable, report)
            add_last_section(file, index)

    def _compress(self, sources: Sequence[Any], file: BinaryIO) -> Losses:
        sweep(self.resources.temp_dir)
        if self.resources.scheduler:
            return self._in_partitions(sources, file)
        with ExitStack() as stack:
            sources = [_recorded(source, stack) for source in sources]
            try:
                return self._in_memory(sources, file)
            except _TooLarge:
                pass
            release_memory()
            sources = [s.again() if isinstance(s, Recording) else s for s in sources]
            return self._in_partitions(sources, file)

    def _in_memory(self, sources: Sequence[Any], file: BinaryIO) -> Losses:
        def check(statements: int, term_bytes: int, loose: int = 0, names: int = 0) -> None:
            if not self.resources.fits(statements, term_bytes, loose, names):
                raise _TooLarge

        def report(done: int, total: int | None) -> None:
            self.progress("reading", done, total)

        parsed = read(sources, progress=report, check=check, **vars(self.reading))
        free = (np.diff(parsed.nodes.offsets) == 0) | (self.options.objective == "size")
        loose = int(np.count_nonzero(free[parsed.subjects] & free[parsed.objects]))
        sizes = len(parsed.verbs), len(parsed.nodes.data)
        check(*sizes, loose, name_bytes(len(parsed.predicates), len(parsed.graph_names)))
        for source in sources:
            if isinstance(source, Recording):
                source.blocks.clear()
        jobs, room = self.resources.jobs, digram_room(self.resources.usable, *sizes)
        write_sections(
            file, build_sections(parsed, self.heritage, self.options, jobs, self.progress, room)
        )
        return parsed.skipped, parsed.first_skipped, parsed.doubts

    def _in_partitions(self, sources: Sequence[Any], file: BinaryIO) -> Losses:
        from rdfgrammar.loading.partitioned import driver
        from rdfgrammar.loading.partitioned.intake import Intake
        from rdfgrammar.loading.partitioned.workers import Workers

        with Workers.start(self.resources, self.progress) as workers:
            intake = Intake.read(sources, self.reading, workers, self.resources.check_names)
            sections = driver.build_sections(workers, intake, self.heritage, self.options)
            write_sections(file, sections)
        return intake.bad_lines.skipped, intake.bad_lines.first_skipped, intake.bad_lines.doubts


def _recorded(origin: Any, stack: ExitStack) -> Any:
    """The source in a form that can be read twice."""
    if isinstance(origin, str | os.PathLike) and origin != "-":
        if not _is_pipe(origin):
            return origin
        try:
            return Recording(
                stack.enter_context(open(origin, "rb", buffering=0)), os.fsdecode(origin)
            )
        except OSError as error:
            raise InputError(f"cannot read {os.fsdecode(origin)}: {error.strerror}") from None
    if isinstance(origin, str) or hasattr(origin, "read"):
        source = Source.of(origin)
        return Recording(source.origin, source.name)
    return origin


def _is_pipe(path: str | os.PathLike[str]) -> bool:
    try:
        return stat.S_IFMT(os.stat(path).st_mode) in (stat.S_IFIFO, stat.S_IFCHR)
    except (OSError, ValueError):
        return False
