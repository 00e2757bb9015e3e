"""The serving process's side of the workers: who gets one, and when one is killed.

Each worker decodes the store into caches of its own. So short jobs are kept to a few warm workers,
one for each core, and a spare worker is started only to get past a job that has turned out slow.
"""

import asyncio
import itertools
import os
import socket
import subprocess
import sys
from collections import deque
from contextlib import suppress
from functools import partial
from typing import Protocol

from rdfgrammar.errors import Error
from rdfgrammar.server.alarm import Alarm
from rdfgrammar.server.channel import Channel
from rdfgrammar.server.messages import GRACE, ORDER, Frame, Job, Refusal, encode_job, writes

MAX_WAITING = 256
# A queue that has not moved for this many seconds is behind slow jobs, and is turned away.
PATIENCE = 2.0
# A job that has run for this many seconds no longer keeps another from its core.
SLOW = 0.05
# A spare worker that has had no job for this many seconds ends, which frees its caches.
SPARE_SECONDS = 5.0


class Client(Protocol):
    """It gets frames up to a last one, unless a refusal ends them."""

    def receive(self, frame: Frame) -> None: ...

    def refuse(self, refusal: Refusal) -> None: ...


class Ticket:
    """A job, from its arrival to its end. It has a ``channel`` while it runs.

    ``upload`` is a file's descriptor, which stays open until the ticket ends or is withdrawn.
    """

    def __init__(self, job: Job, gzip: bool, client: Client, upload: int | None = None) -> None:
        self.message, self.client = encode_job(job, gzip), client
        self.writes, self.upload = writes(job), upload
        self.channel: Channel | None = None
        self.since = 0.0  # when it began to wait, or to run


class _Queue(deque[Ticket]):
    def __init__(self, reason: str) -> None:
        self.reason, self.moved = reason, 0.0

    def refusal(self) -> Refusal:
        return Refusal(503, f"{self.reason}: try again later", {"Retry-After": "1"})

    def patience_ends(self) -> float:
        return max(self[0].since, self.moved) + PATIENCE


class _Worker:
    """Its alarm is for the timeout while it has a job, and for a spare one's end otherwise."""

    channel: Channel
    alarm: Alarm

    def __init__(self, number: int) -> None:
        self.number = number
        self.ticket: Ticket | None = None


class Pool:
    """Up to ``size`` workers, which are started when needed."""

    def __init__(
        self, loop: asyncio.AbstractEventLoop, path: str, size: int, timeout: float
    ) -> None:
        self._loop, self._path, self._size, self._timeout = loop, path, size, timeout
        self._queries = _Queue(f"the server is at its limit of {size} queries at a time")
        self._updates = _Queue("another update is running")
        self._workers: list[_Worker] = []  # The oldest come first, and have the warmest caches.
        self._numbers, self._cores = itertools.count(), _cores()
        self._alarm = Alarm(loop, self._review)
        self._start_supervisor()

    def wait_until_ready(self) -> None:
        """The supervisor says why the store cannot be opened, or nothing, and then a zero byte."""
        with self._orders.makefile("rb") as reports:
            report = b""
            while not report.endswith(b"\0"):
                if not (piece := reports.read1()):
                    raise Error("the server's workers failed to start")
                report += piece
        if reason := report[:-1]:
            raise Error(os.fsdecode(reason))

    def close(self) -> None:
        """The supervisor kills every worker when its socket closes."""
        for worker in self._workers:
            worker.channel.close()
        self._orders.close()
        self._supervisor.wait()

    def submit(self, ticket: Ticket) -> None:
        queue = self._queue_of(ticket)
        if len(queue) >= MAX_WAITING:
            ticket.client.refuse(queue.refusal())
            return
        ticket.since = self._loop.time()
        queue.append(ticket)
        self._dispatch()

    def withdraw(self, ticket: Ticket) -> None:
        """Nobody wants the answer any more. If the job is running, its worker is killed."""
        if ticket.channel:
            self._kill(next(worker for worker in self._workers if worker.ticket is ticket))
        elif ticket in (queue := self._queue_of(ticket)):
            queue.remove(ticket)

    def _queue_of(self, ticket: Ticket) -> _Queue:
        return self._updates if ticket.writes else self._queries

    def _dispatch(self) -> None:
        """Start jobs in the order of their arrival, while there is room."""
        while self._queries or self._updates:
            now = self._loop.time()
            running = [worker.ticket for worker in self._workers if worker.ticket]
            short = [ticket.since for ticket in running if ticket.since > now - SLOW]
            queue = self._queries
            if self._updates and not any(ticket.writes for ticket in running):
                if not queue or self._updates[0].since < queue[0].since:
                    queue = self._updates
            if len(short) >= self._cores or len(running) >= self._size or not queue:
                self._alarm.after(min(short, default=now) + SLOW - now)
                return
            queue.moved = now
            self._run(queue.popleft(), now)

    def _review(self) -> None:
        self._dispatch()
        for queue in (self._queries, self._updates):
            while queue and queue.patience_ends() < self._loop.time():
                queue.popleft().client.refuse(queue.refusal())

    def _run(self, ticket: Ticket, now: float) -> None:
        for worker in self._workers:
            if not worker.ticket:
                break
        else:
            try:
                worker = self._start_worker()
            except OSError as error:
                ticket.client.refuse(Refusal(503, f"cannot start a worker: {error.strerror}"))
                return
        worker.ticket, ticket.channel, ticket.since = ticket, worker.channel, now
        worker.alarm.after(self._timeout + GRACE)
        worker.channel.send(ticket.message, ticket.upload)

    def _receive(self, worker: _Worker, frame: Frame | None) -> None:
        ticket = worker.ticket
        if frame is None or ticket is None:
            self._kill(worker, Refusal(500, "the query's process died, perhaps for lack of memory"))
            return
        if frame.last:
            worker.ticket = ticket.channel = None
            worker.alarm.after(SPARE_SECONDS)
            worker.channel.resume()
            self._dispatch()
        ticket.client.receive(frame)

    def _run_out(self, worker: _Worker) -> None:
        if worker.ticket:
            reason = f"the query ran past its timeout of {self._timeout:g} s"
            doubt = "; the update is either committed whole or not at all"
            self._kill(worker, Refusal(503, reason + doubt * worker.ticket.writes))
        elif self._workers.index(worker) >= self._cores:
            self._kill(worker)

    def _kill(self, worker: _Worker, refusal: Refusal | None = None) -> None:
        self._workers.remove(worker)
        worker.alarm.close()
        worker.channel.close()
        with suppress(OSError):
            self._orders.sendall(ORDER.pack(worker.number))
        if ticket := worker.ticket:
            worker.ticket = ticket.channel = None
            if refusal:
                ticket.client.refuse(refusal)
        self._dispatch()

    def _start_worker(self) -> _Worker:
        if self._supervisor.poll() is not None:
            self._orders.close()
            self._start_supervisor()
        worker, (ours, theirs) = _Worker(next(self._numbers)), socket.socketpair()
        with theirs, suppress(ConnectionError):
            socket.send_fds(self._orders, [ORDER.pack(worker.number)], [theirs.fileno()])
        worker.channel = Channel(self._loop, ours, partial(self._receive, worker))
        worker.alarm = Alarm(self._loop, partial(self._run_out, worker))
        self._workers.append(worker)
        return worker

    def _start_supervisor(self) -> None:
        self._orders, theirs = socket.socketpair()
        with theirs:
            arguments = [str(theirs.fileno()), self._path, repr(self._timeout), str(self._size)]
            # -P keeps the current directory out of the import path, and a session of its own keeps
            # the terminal's Ctrl-C for the server to handle.
            self._supervisor = subprocess.Popen(
                [sys.executable, "-P", "-m", "rdfgrammar.server.work.supervisor", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
