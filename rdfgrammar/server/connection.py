"""One client's HTTP/1 connection: its requests in turn, their responses, and its time limits."""

import asyncio
import socket
import struct
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from http import HTTPStatus
from typing import Protocol, cast
from wsgiref.handlers import format_date_time

from rdfgrammar.server.alarm import Alarm
from rdfgrammar.server.messages import Refusal
from rdfgrammar.server.requests import BODY, HEAD, NOTHING, Admit, Request, RequestReader

HEAD_SECONDS = 10
# For a whole body, or for each MiB of an upload.
BODY_SECONDS = 30
# How long a client has to read the rest of an answer whose job has ended, and to ask again.
DRAIN_SECONDS = 60

_ALWAYS = (
    "X-Content-Type-Options: nosniff\r\n"
    "Content-Security-Policy: default-src 'self'; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'\r\n"
    "Referrer-Policy: same-origin\r\n"
)


class Source(Protocol):
    """What makes a response over time."""

    def resume(self) -> None:
        """The client has caught up."""

    def cancel(self) -> None:
        """The client has gone."""


class Connection(asyncio.BufferedProtocol):
    """``answer`` ends each request, now or later: by ``send``, or ``begin`` and ``end`` or ``cut``.

    All connections read into one buffer, so they must run on one thread.
    """

    _buffer = memoryview(bytearray(1 << 16))

    def __init__(self, answer: Callable[[Request, "Connection"], None], admit: Admit) -> None:
        self.source: Source | None = None
        self.is_backed_up = False
        self._answer, self._reader = answer, RequestReader(admit)
        self._request = Request()
        self._answering = self._advancing = self._ended = False
        self._awaited: int | None = HEAD
        self._spooled = 0  # in MiB, when the alarm was set
        self._alarm = Alarm(asyncio.get_running_loop(), self._run_out)

    @property
    def own_address(self) -> str:
        return authority(*self._transport.get_extra_info("sockname")[:2])

    def send(self, status: int, headers: Mapping[str, str], body: bytes = b"") -> None:
        """A whole response."""
        length = "" if status in (204, 304) else f"Content-Length: {len(body)}\r\n"
        head = self._head(status, headers, length)
        self._write(head if self._request.method == "HEAD" else head + body)
        self._finish()

    def refuse(self, refusal: Refusal, headers: Mapping[str, str]) -> None:
        frame = refusal.frame()
        headers = {**headers, **refusal.headers, "Content-Type": frame.media_type}
        self.send(frame.status, headers, frame.body)

    def begin(self, status: int, headers: Mapping[str, str]) -> None:
        """A response of unknown length."""
        is_old = self._request.is_old
        self._write(self._head(status, headers, "" if is_old else "Transfer-Encoding: chunked\r\n"))
        self._mark_unfinished(True)

    def more(self, piece: bytes) -> None:
        if piece and self._request.method != "HEAD":
            self._write(piece if self._request.is_old else b"%x\r\n%b\r\n" % (len(piece), piece))

    def end(self) -> None:
        if not self._request.is_old and self._request.method != "HEAD":
            self._write(b"0\r\n\r\n")
        self._mark_unfinished(False)
        self._finish()

    def cut(self) -> None:
        """End a response so that the client sees that it is incomplete."""
        self.source, self._ended = None, True
        self._alarm.after(DRAIN_SECONDS)
        self._transport.close()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._alarm.after(HEAD_SECONDS)

    def connection_lost(self, exc: Exception | None) -> None:
        self._ended = True
        self._alarm.close()
        if source := self.source:
            self.source = None
            source.cancel()
        self._request.close()
        self._reader.close()

    def eof_received(self) -> None:
        """The transport now closes, but only once all is written."""
        self.connection_lost(None)
        self._alarm.after(DRAIN_SECONDS)

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        if not self._ended:
            self._reader.feed(self._buffer[:nbytes])
            self._advance()

    def pause_writing(self) -> None:
        self.is_backed_up = True

    def resume_writing(self) -> None:
        self.is_backed_up = False
        if self.source:
            self.source.resume()
        elif not self._ended:
            # Not from inside the transport's own writing.
            asyncio.get_running_loop().call_soon(self._advance)

    def _advance(self) -> None:
        """Start on the requests that have come, one at a time, and then wait for more."""
        if self._advancing:
            return
        ready, self._advancing = self._reader.ready, True
        while ready and not (self._answering or self._ended or self.is_backed_up):
            self._request, self._answering, self._awaited = ready.popleft(), True, None
            self._alarm.clear()
            self._answer(self._request, self)
        self._advancing = False
        if ready and not self._ended:
            self._transport.pause_reading()
        else:
            self._transport.resume_reading()
        if not (self._answering or self._ended):
            self._await(NOTHING if self.is_backed_up else self._reader.reading)

    def _await(self, part: int) -> None:
        spool = self._reader.partial.spool
        spooled = spool.size >> 20 if spool else 0
        if part != self._awaited or spooled != self._spooled:
            self._awaited, self._spooled = part, spooled
            self._alarm.after(
                {NOTHING: DRAIN_SECONDS, HEAD: HEAD_SECONDS, BODY: BODY_SECONDS}[part]
            )
        if part == BODY and self._reader.partial.expects_continue:
            self._reader.partial.expects_continue = False
            self._write(b"HTTP/1.1 100 Continue\r\n\r\n")

    def _run_out(self) -> None:
        if self._awaited == BODY and not self._ended:
            reason = f"the request's body did not arrive within {BODY_SECONDS} s"
            if self._reader.partial.spool:
                reason = f"the next MiB of the upload did not arrive within {BODY_SECONDS} s"
            self._reader.fail(Refusal(408, reason))
            self._advance()
        else:
            self._transport.abort()

    def _head(self, status: int, headers: Mapping[str, str], framing: str) -> bytes:
        fields = "".join([f"{name}: {value}\r\n" for name, value in headers.items()])
        closing = "" if self._request.keeps_alive else "Connection: close\r\n"
        return f"{_opening(status, int(time.time()))}{fields}{framing}{closing}\r\n".encode()

    def _write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    def _finish(self) -> None:
        self.source, self._answering = None, False
        self._request.close()
        if not self._request.keeps_alive or self._transport.is_closing():
            # Closing with input unread would reset the connection, and the response could be lost.
            self._ended = True
            self._alarm.after(DRAIN_SECONDS)
            with suppress(OSError):
                self._transport.write_eof()
        self._advance()

    def _mark_unfinished(self, resets: bool) -> None:
        """While set, closing resets the connection, even if this process is killed.

        HTTP/1.0 has no chunks, so there an orderly close means that the answer is complete.
        """
        if self._request.is_old:
            with suppress(OSError):
                endpoint = self._transport.get_extra_info("socket")
                endpoint.setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", resets, 0)
                )


def authority(address: str, port: int) -> str:
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"


@lru_cache(16)
def _opening(status: int, second: int) -> str:
    line = f"HTTP/1.1 {status} {HTTPStatus(status).phrase}"
    return f"{line}\r\nDate: {format_date_time(second)}\r\n{_ALWAYS}"
