"""A worker process: it answers one job at a time, until its socket closes."""

import os
import pickle
import resource
import signal
import socket
import time
import traceback
from collections.abc import Iterator
from contextlib import suppress

from rdfgrammar.errors import Error, InputError, QueryError, QueryTimeout, StoreError
from rdfgrammar.loading.stages.resources import available_memory
from rdfgrammar.server.jobs import Answer, ServedStore
from rdfgrammar.server.messages import JOB_HEAD, Frame, Job, Refusal

# Output is held back up to this size or for this long, so that most failures get their own status.
FRAME_BYTES = 1 << 16
FRAME_SECONDS = 0.1
# Should no process be left to kill a job, the system does so this long after its timeout.
ORPHAN_SECONDS = 5
# The least that a worker may allocate: its caches alone can take a third of this.
MIN_MEMORY = 1 << 30


def memory_share(workers: int) -> int:
    """The bytes that each worker may allocate: together half of what is free, if that is enough."""
    return max(MIN_MEMORY, available_memory() // (2 * workers))


def limit_memory(allowance: int) -> None:
    """On top of what the libraries have reserved, which grows with the number of cores.

    The mapped store does not count, and a lower limit that was inherited stays.
    """
    reserved = 0
    with suppress(OSError), open("/proc/self/statm") as pages:
        reserved = int(pages.read().split()[5]) * resource.getpagesize()
    soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    if soft == resource.RLIM_INFINITY or soft > reserved + allowance:
        resource.setrlimit(resource.RLIMIT_DATA, (reserved + allowance, hard))


class Worker:
    def __init__(self, path: str, timeout: float) -> None:
        self._path, self._timeout = path, timeout
        self._store: ServedStore | None = None

    def serve(self, channel: socket.socket) -> None:
        incoming = channel.makefile("rb")
        while head := incoming.read(JOB_HEAD.size):
            job = pickle.loads(incoming.read(*JOB_HEAD.unpack(head)))
            signal.setitimer(signal.ITIMER_REAL, self._timeout + ORPHAN_SECONDS)
            for frame in self._run(job):
                channel.sendall(frame.encode())
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _run(self, job: Job) -> Iterator[Frame]:
        try:
            if self._store is None:
                self._store = ServedStore(self._path)
            yield from _frames(self._store.answer(job, self._timeout))
        except Exception as error:
            yield self._refusal(error).frame()

    def _refusal(self, error: Exception) -> Refusal:
        if isinstance(error, Refusal):
            return error
        if isinstance(error, QueryError | InputError):
            return Refusal(400, str(error))
        if isinstance(error, QueryTimeout):
            return Refusal(503, str(error))
        self._store = None
        if isinstance(error, MemoryError):
            return Refusal(503, "the query needs more memory than this server allows one query")
        if isinstance(error, Error):
            # Where the store lies is not the client's business.
            folder = os.path.dirname(os.path.realpath(self._path)).rstrip(os.sep) + os.sep
            reason = str(error).replace(self._path, os.path.basename(self._path))
            reason = reason if folder == os.sep else reason.replace(folder, "")
            return Refusal(503 if type(error) is StoreError else 500, reason)
        traceback.print_exception(error)
        return Refusal(500, "internal fault: the server's standard error has the details")


def _frames(answer: Answer) -> Iterator[Frame]:
    media_type, pieces = answer
    held, due = bytearray(), None
    for piece in pieces:
        held += piece
        # The first piece is a header, which is written before any work is done.
        due = due or time.monotonic() + FRAME_SECONDS
        if len(held) >= FRAME_BYTES or (piece and time.monotonic() > due):
            yield Frame(200, False, media_type, bytes(held))
            held, due = bytearray(), time.monotonic() + FRAME_SECONDS
    yield Frame(200 if media_type else 204, True, media_type, bytes(held))
