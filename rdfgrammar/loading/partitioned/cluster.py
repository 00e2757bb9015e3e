"""Runs tasks on a Dask cluster, and gives up with a clear error when the cluster fails.

Dask itself waits for ever for a worker to come, and for a scheduler that has gone silent.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from rdfgrammar.errors import Error

T = TypeVar("T")
# How long the scheduler may take to answer, and how long it may be without a worker.
PATIENCE_SECONDS = 30.0
LOOK_SECONDS = 1.0


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)

    @classmethod
    @contextmanager
    def connect(cls, address: str) -> Iterator[Cluster]:
        try:
            from distributed import Client
        except ImportError:
            raise Error('--scheduler needs Dask: pip install "dask[distributed]"') from None
        with _without_dask_logs():
            try:
                client = Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise Error(f"cannot use the Dask scheduler at {address}: {error}") from None
            try:
                yield cls(client, address)
            finally:
                with suppress(OSError):
                    client.close(timeout=2 * LOOK_SECONDS)

    def threads(self) -> int:
        """Of all workers. If there is none, this waits a while for one."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (count := sum(self._ask().values())):
            if time.monotonic() > deadline:
                raise self._failure(f"it has had no worker for {PATIENCE_SECONDS:g} seconds")
            time.sleep(LOOK_SECONDS / 10)
        return count

    def submit(self, task: Callable[[], T]) -> Future[T]:
        try:
            return self._executor.submit(task)
        except Exception:
            self._ask()
            raise

    def result(self, future: Future[T]) -> T:
        from distributed import KilledWorker

        # A future that Dask has cancelled may never count as done for ``wait``.
        while not (future.done() or wait([future], LOOK_SECONDS).done):
            self.threads()
        try:
            return future.result()
        except KilledWorker:
            raise self._failure(
                "a task's workers keep dying; if they lack memory, lower --memory or raise --jobs"
            ) from None
        except CancelledError:
            self._ask()
            raise self._failure("it has cancelled a task") from None
        except Exception:
            self._ask()
            raise

    def _ask(self) -> dict[str, int]:
        """The threads by worker. Dask has many errors for a lost scheduler, and this has one."""
        client = self._client
        with suppress(OSError, RuntimeError, CancelledError):
            if client.status == "running" and (scheduler := client.scheduler):
                return client.sync(scheduler.ncores, callback_timeout=PATIENCE_SECONDS)
        raise self._failure("it has stopped answering")

    def _failure(self, cause: str) -> Error:
        return Error(f"cannot use the Dask scheduler at {self._address}: {cause}")


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs a lost connection with tracebacks, which would bury the one error."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield
