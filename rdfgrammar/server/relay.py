"""Passes a worker's answer to the client, so that a broken answer never looks complete."""

import re

from rdfgrammar.server.compression import continuation
from rdfgrammar.server.connection import Connection
from rdfgrammar.server.messages import Frame, GraphJob, Job, Refusal
from rdfgrammar.server.pool import Pool, Ticket

# Its quote is never closed, which is a syntax error in every format that is served.
TRAILER = b'\n"INCOMPLETE ANSWER: %b\n'

_HEADERS = {"Vary": "Accept, Accept-Encoding", "Cache-Control": "no-cache"}


class Relay:
    """The response to a job. The status line waits for the first frame."""

    def __init__(
        self, pool: Pool, connection: Connection, headers: dict[str, str], is_head: bool
    ) -> None:
        self._pool, self._connection, self._is_head = pool, connection, is_head
        self._headers = headers | _HEADERS
        self._streaming = self._gzipped = False

    def start(self, job: Job, gzip: bool, upload: int | None) -> None:
        self._job = job
        self._ticket, self._connection.source = Ticket(job, gzip, self, upload), self
        self._pool.submit(self._ticket)

    def resume(self) -> None:
        if self._ticket.channel:
            self._ticket.channel.resume()

    def cancel(self) -> None:
        self._pool.withdraw(self._ticket)

    def receive(self, frame: Frame) -> None:
        connection = self._connection
        if not self._streaming:
            if frame.media_type:
                self._headers["Content-Type"] = frame.media_type
            if frame.gzipped:
                self._headers["Content-Encoding"] = "gzip"
            if frame.status == 201 and isinstance(job := self._job, GraphJob) and job.is_new:
                self._headers["Location"] = job.base
            # A worker may leave out the body for HEAD, whose length is then unknown.
            if frame.last and (frame.body or not self._is_head):
                connection.send(frame.status, self._headers, frame.body)
                return
            self._streaming, self._gzipped = True, frame.gzipped
            connection.begin(frame.status, self._headers)
        if frame.failed:
            trailer = TRAILER % re.sub(rb'["\s]+', b" ", frame.body).strip()
            connection.more(continuation(trailer) if self._gzipped else trailer)
            connection.cut()
            return
        connection.more(frame.body)
        if frame.last or self._is_head:
            self.cancel()
            connection.end()
        elif connection.is_backed_up and self._ticket.channel:
            self._ticket.channel.pause()

    def refuse(self, refusal: Refusal) -> None:
        self._headers |= refusal.headers
        self.receive(refusal.frame())
