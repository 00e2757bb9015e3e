"""The serving process's side of the workers: who gets one, and when one is killed."""

import asyncio
import itertools
import pickle
import socket
import subprocess
import sys
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from rdfgrammar.errors import Error
from rdfgrammar.server.messages import (
    FRAME_HEAD,
    GRACE,
    JOB_HEAD,
    ORDER,
    Frame,
    Job,
    Operation,
    Refusal,
)

MAX_WAITING = 256
# A queue that has not moved for this many seconds is behind slow jobs, and is turned away.
PATIENCE = 2.0


class Channel:
    """The connection to one worker. It is read only as fast as the client reads."""

    def __init__(
        self, number: int, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self.number, self.reader, self.writer = number, reader, writer
        self.busy = False

    def start(self, job: Job) -> None:
        self.busy, message = True, pickle.dumps(job)
        self.writer.write(JOB_HEAD.pack(len(message)) + message)

    async def frame(self) -> Frame:
        read = self.reader.readexactly
        try:
            status, last, media, body = FRAME_HEAD.unpack(await read(FRAME_HEAD.size))
            frame = Frame(status, last, (await read(media)).decode(), await read(body))
        except (asyncio.IncompleteReadError, ConnectionError):
            raise Refusal(500, "the query's process died, perhaps for lack of memory") from None
        self.busy = not last
        return frame


class _Turns:
    """A first-come queue for a number of places."""

    def __init__(self, places: int, reason: str) -> None:
        self._places, self._reason = asyncio.Semaphore(places), reason
        self._waiting: set[asyncio.Timeout] = set()
        self._extended = 0.0

    async def __aenter__(self) -> None:
        if not self._places.locked():
            await self._places.acquire()
            return
        if len(self._waiting) < MAX_WAITING:
            with suppress(TimeoutError):
                return await self._wait()
        raise Refusal(503, f"{self._reason}: try again later", {"Retry-After": "1"})

    async def __aexit__(self, *exception: object) -> None:
        self._places.release()
        if self._waiting and (now := asyncio.get_running_loop().time()) > self._extended + 0.1:
            self._extended = now
            for limit in self._waiting:
                if not limit.expired():
                    limit.reschedule(now + PATIENCE)

    async def _wait(self) -> None:
        async with asyncio.timeout(PATIENCE) as limit:
            self._waiting.add(limit)
            try:
                await self._places.acquire()
            finally:
                self._waiting.remove(limit)


class Pool:
    """Up to ``size`` workers, which are started when needed and kept."""

    def __init__(self, path: str, size: int, timeout: float) -> None:
        self._path, self._size, self._timeout = path, size, timeout
        self._turns = _Turns(size, f"the server is at its limit of {size} queries at a time")
        self._write_turns = _Turns(1, "another update is running")
        self._idle: list[Channel] = []
        self._numbers = itertools.count()
        self._start_supervisor()

    def wait_until_ready(self) -> None:
        if not self._orders.recv(1):
            raise Error("the server's workers failed to start")

    def close(self) -> None:
        """The supervisor kills every worker when its socket closes."""
        self._orders.close()
        self._supervisor.wait()

    @asynccontextmanager
    async def running(self, job: Job) -> AsyncIterator[Channel]:
        """A worker at the job, until the timeout. Leaving before its last frame kills it."""
        writes = isinstance(job, Operation) and job.is_update
        async with AsyncExitStack() as stack:
            if writes:
                await stack.enter_async_context(self._write_turns)
            await stack.enter_async_context(self._turns)
            channel = await self._take()
            stack.callback(self._give_back, channel)
            channel.start(job)
            try:
                async with asyncio.timeout(self._timeout + GRACE):
                    yield channel
            except TimeoutError:
                reason = f"the query ran past its timeout of {self._timeout:g} s"
                doubt = "; the update is either committed whole or not at all"
                raise Refusal(503, reason + doubt * writes) from None

    async def _take(self) -> Channel:
        """The worker used last has the warmest caches."""
        while self._idle:
            if not (channel := self._idle.pop()).reader.at_eof():
                return channel
            self._kill(channel)
        if self._supervisor.poll() is not None:
            self._orders.close()
            self._start_supervisor()
        number, (ours, theirs) = next(self._numbers), socket.socketpair()
        streams = await asyncio.open_unix_connection(sock=ours)
        with theirs, suppress(ConnectionError):
            socket.send_fds(self._orders, [ORDER.pack(number)], [theirs.fileno()])
        return Channel(number, *streams)

    def _give_back(self, channel: Channel) -> None:
        if channel.busy:
            self._kill(channel)
        else:
            self._idle.append(channel)

    def _kill(self, channel: Channel) -> None:
        channel.writer.transport.abort()
        with suppress(OSError):
            self._orders.sendall(ORDER.pack(channel.number))

    def _start_supervisor(self) -> None:
        self._orders, theirs = socket.socketpair()
        with theirs:
            arguments = [str(theirs.fileno()), self._path, repr(self._timeout), str(self._size)]
            # -P keeps the current directory out of the import path, and a session of its own keeps
            # the terminal's Ctrl-C for the server to handle.
            self._supervisor = subprocess.Popen(
                [sys.executable, "-P", "-m", "rdfgrammar.server.supervisor", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
