"""Runs the stages' tasks on local threads or a Dask cluster, in a scratch folder."""

from __future__ import annotations

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeVar

from rdfgrammar.errors import StoreError
from rdfgrammar.loading.partitioned.cluster import Cluster
from rdfgrammar.loading.stages.resources import Progress, Resources
from rdfgrammar.loading.stages.scratch import release_memory, scratch_folder

T = TypeVar("T")


def _task(folder: str, function: Callable[..., T], arguments: Sequence[Any]) -> T:
    if not os.path.isdir(folder):
        raise StoreError(
            f"a worker cannot see {folder}: give --temp-dir a directory that all share"
        )
    try:
        return function(*arguments)
    finally:
        release_memory()


class _Threads(ThreadPoolExecutor):
    def result(self, future: Future[T]) -> T:
        return future.result()


class Workers:
    """``task_bytes`` is what one task may use."""

    def __init__(
        self,
        executor: Cluster | _Threads,
        slots: int,
        folder: str,
        task_bytes: int,
        progress: Progress,
    ) -> None:
        self._executor, self._slots, self._folder = executor, slots, folder
        self.task_bytes, self.progress = task_bytes, progress
        self.statements = 0
        self._names = itertools.count()

    @classmethod
    @contextmanager
    def start(cls, resources: Resources, progress: Progress) -> Iterator[Workers]:
        with ExitStack() as stack:
            folder = stack.enter_context(scratch_folder(resources.temp_dir))
            executor: Cluster | _Threads
            if resources.scheduler:
                executor = stack.enter_context(Cluster.connect(resources.scheduler))
                slots = executor.threads()
            else:
                executor, slots = _Threads(resources.tasks), resources.tasks
                # Running tasks end before their folder goes.
                stack.callback(executor.shutdown, cancel_futures=True)
            yield cls(executor, slots, folder, resources.task_bytes, progress)

    def file(self) -> str:
        return os.path.join(self._folder, str(next(self._names)))

    def remove(self, *files: Iterable[str]) -> None:
        for path in itertools.chain(*files):
            os.unlink(path)

    def stream(self, function: Callable[..., T], tasks: Iterable[Sequence[Any]]) -> Iterator[T]:
        """The results in order, with only a few tasks taken ahead."""
        waiting: deque[Future[T]] = deque()
        for arguments in tasks:
            waiting.append(self._executor.submit(partial(_task, self._folder, function, arguments)))
            if len(waiting) > 2 * self._slots:
                yield self._executor.result(waiting.popleft())
        while waiting:
            yield self._executor.result(waiting.popleft())

    def map(
        self, stage: str, function: Callable[..., T], tasks: Sequence[Sequence[Any]]
    ) -> list[T]:
        """Progress is told in statements, whatever the stage works on."""
        results: list[T] = []
        self.progress(stage, 0, self.statements)
        for result in self.stream(function, tasks):
            results.append(result)
            self.progress(stage, self.statements * len(results) // len(tasks), self.statements)
        return results
