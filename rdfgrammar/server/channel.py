"""The serving process's socket to one worker: a job goes out, and frames come back."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import suppress

from rdfgrammar.server.messages import FRAME_HEAD, Frame


class Channel:
    """``receive`` gets each frame, and None if the worker has died."""

    _buffer = memoryview(bytearray(1 << 18))

    def __init__(
        self,
        loop: asyncio.AbstractEventLoop,
        endpoint: socket.socket,
        receive: Callable[[Frame | None], None],
    ) -> None:
        self._loop, self._socket, self._receive = loop, endpoint, receive
        self._unread, self._unsent, self._reading = bytearray(), memoryview(b""), False
        endpoint.setblocking(False)
        self.resume()

    def send(self, message: bytes, descriptor: int | None = None) -> None:
        """The worker gets its own copy of the descriptor."""
        self._unsent = memoryview(message)
        if descriptor is not None:
            # An idle worker has read all that it was sent, so there is room. If this fails even
            # so, the worker refuses the job that comes without its file.
            with suppress(OSError):
                sent = socket.send_fds(self._socket, [message], [descriptor])
                self._unsent = self._unsent[sent:]
        self._write()
        if self._unsent:
            self._loop.add_writer(self._socket, self._write_rest)

    def pause(self) -> None:
        """The worker then soon has to wait, so it writes no faster than its client reads."""
        self._reading = False
        self._loop.remove_reader(self._socket)

    def resume(self) -> None:
        if not self._reading:
            self._reading = True
            self._loop.add_reader(self._socket, self._read)

    def close(self) -> None:
        self.pause()
        self._loop.remove_writer(self._socket)
        self._socket.close()
        self._unread.clear()

    def _write(self) -> None:
        try:
            self._unsent = self._unsent[self._socket.send(self._unsent) :]
        except BlockingIOError:
            pass
        except OSError:  # Reading finds out that the worker has died.
            self._unsent = memoryview(b"")

    def _write_rest(self) -> None:
        self._write()
        if not self._unsent:
            self._loop.remove_writer(self._socket)

    def _read(self) -> None:
        try:
            size = self._socket.recv_into(self._buffer)
        except BlockingIOError:
            return
        except OSError:
            size = 0
        if not size:
            self._receive(None)
            return
        unread = self._unread
        unread += self._buffer[:size]
        while len(unread) >= FRAME_HEAD.size:
            status, last, gzipped, media, body = FRAME_HEAD.unpack_from(unread)
            start = FRAME_HEAD.size + media
            if len(unread) < start + body:
                break
            media_type = unread[FRAME_HEAD.size : start].decode()
            frame = Frame(status, last, gzipped, media_type, bytes(unread[start : start + body]))
            del unread[: start + body]
            self._receive(frame)
