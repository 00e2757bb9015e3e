"""A worker process: it answers one job at a time, until its socket closes."""

import gc
import os
import resource
import signal
import socket
import struct
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import suppress

from rdfgrammar.errors import Error, InputError, QueryError, QueryTimeout, StoreError
from rdfgrammar.formats.write.output_formats import OutputError
from rdfgrammar.loading.stages.resources import available_memory
from rdfgrammar.server.compression import LEAST_BYTES, Gzip
from rdfgrammar.server.messages import JOB_HEAD, Answer, Frame, Job, Refusal, decode_job
from rdfgrammar.server.work.jobs import ServedStore

# Output is held back up to this size or for this long, so that most failures get their own status.
FRAME_BYTES = 1 << 16
FRAME_SECONDS = 0.1
# Should no process be left to kill a job, the system does so this long after its timeout.
ORPHAN_SECONDS = 5
# The least that a worker may allocate: its caches alone can take a third of this.
MIN_MEMORY = 1 << 30
# A store has up to this many large caches: of terms, of their hashes and of the start graph.
CACHES = 3
MIN_CACHE = 4 << 20

_FIRST_READ = 1 << 13
_DESCRIPTOR = struct.Struct("i")
_ROOM_FOR_DESCRIPTOR = socket.CMSG_LEN(_DESCRIPTOR.size)


def memory_share(workers: int) -> int:
    """The bytes that each worker may allocate: together half of what is free, if that is enough."""
    return max(MIN_MEMORY, available_memory() // (2 * workers))


def cache_share(workers: int) -> int:
    """The bytes that each cache of a worker may hold: together a quarter of what is free."""
    return max(MIN_CACHE, available_memory() // (4 * workers * CACHES))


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
    """It is made and opened once, and each process that is forked then goes on with a copy."""

    def __init__(self, path: str, timeout: float, cache_limit: int) -> None:
        self._path, self._timeout, self._cache_limit = path, timeout, cache_limit
        self._store: ServedStore | None = None

    def open(self) -> None:
        """Damage beyond the header is left for the queries that meet it to report."""
        store = ServedStore(self._path, self._cache_limit)
        with suppress(Exception):
            store.prepare()
            self._store = store

    def drop_if_replaced(self) -> None:
        """An open file keeps its room on the disk."""
        with suppress(Error):
            if self._store is not None and self._store.is_replaced():
                self._store = None
                gc.collect()

    def serve(self, channel: socket.socket) -> None:
        while received := _receive(channel):
            message, upload = received
            job, gzip = decode_job(message)
            signal.setitimer(signal.ITIMER_REAL, self._timeout + ORPHAN_SECONDS)
            for frame in self._run(job, gzip, upload):
                channel.sendall(frame.encode())
            if upload is not None:
                os.close(upload)
            signal.setitimer(signal.ITIMER_REAL, 0)

    def _run(self, job: Job, gzip: bool, upload: int | None) -> Iterator[Frame]:
        try:
            if self._store is None:
                self._store = ServedStore(self._path, self._cache_limit)
            answer = self._store.answer(job, self._timeout, upload)
            yield from [answer] if isinstance(answer, Frame) else _frames(answer, gzip)
        except Exception as error:
            yield self._refusal(error).frame()

    def _refusal(self, error: Exception) -> Refusal:
        if isinstance(error, Refusal):
            return error
        if isinstance(error, QueryError | InputError):
            return Refusal(400, str(error))
        if isinstance(error, OutputError):
            return Refusal(406, str(error))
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


def _receive(channel: socket.socket) -> tuple[bytes, int | None] | None:
    """The next job's message and the descriptor that came with it, until the socket closes."""
    data, extras, _, _ = channel.recvmsg(_FIRST_READ, _ROOM_FOR_DESCRIPTOR)
    while len(data) < JOB_HEAD.size or len(data) < JOB_HEAD.size + JOB_HEAD.unpack_from(data)[0]:
        if not (piece := channel.recv(FRAME_BYTES)):
            return None
        data += piece
    passed = extras[0][2] if extras else b""
    return data[JOB_HEAD.size :], _DESCRIPTOR.unpack(passed)[0] if passed else None


def _frames(answer: Answer, gzip: bool) -> Iterator[Frame]:
    media_type, pieces = answer
    packer = None
    for body, last in _gathered(pieces):
        if gzip and not packer and (not last or len(body) >= LEAST_BYTES):
            packer = Gzip()
        body = packer.piece(body, last) if packer else body
        yield Frame(200 if media_type else 204, last, packer is not None, media_type, body)


def _gathered(pieces: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Larger pieces, each with whether it is the last."""
    held, due = bytearray(), None
    for piece in pieces:
        held += piece
        # The first piece is a header, which is written before any work is done.
        due = due or time.monotonic() + FRAME_SECONDS
        if len(held) >= FRAME_BYTES or (piece and time.monotonic() > due):
            yield bytes(held), False
            held, due = bytearray(), time.monotonic() + FRAME_SECONDS
    yield bytes(held), True
