"""Starts the server, and stops it on Ctrl-C or SIGTERM."""

import asyncio
import os
import signal
import socket
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial

from rdfgrammar.errors import Error
from rdfgrammar.server.access import Access
from rdfgrammar.server.app import Application
from rdfgrammar.server.connection import Connection, authority
from rdfgrammar.server.location import Location, host_name, is_loopback
from rdfgrammar.server.pool import Pool

# Connections that the system holds until they are accepted.
BACKLOG = 2048


def serve(
    path: str,
    *,
    host: str,
    port: int,
    timeout: float,
    workers: int,
    token: str | None,
    max_upload: int,
    hosts: Iterable[str],
    cors: bool,
    public: Location | None,
    announce: Callable[[str], None],
) -> None:
    """Serve until a signal comes. ``announce`` gets the URL once requests can be answered."""
    with (
        closing(asyncio.new_event_loop()) as loop,
        closing(Pool(loop, path, workers, timeout)) as pool,
    ):
        stopped = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stopped.set)
        pool.wait_until_ready()
        with _listen(host, port) as listener:
            address, port = listener.getsockname()[:2]
            names = frozenset(name.lower() for name in hosts)
            own = {host.lower(), address, (public and host_name(public.host)) or address}
            checked = names | own if names or is_loopback(address) else None
            application = Application(pool, Access(checked, token, cors, public, max_upload))
            connect = partial(Connection, application.answer, application.admit)
            server = loop.create_server(connect, sock=listener, backlog=BACKLOG)
            with closing(loop.run_until_complete(server)):
                announce(f"http://{authority(address, port)}/")
                loop.run_until_complete(stopped.wait())


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (socket.gaierror, UnicodeError):
        raise Error(f"cannot listen on {host!r}: no address has that name") from None
    except OSError as error:
        raise Error(
            f"cannot listen on {host} port {port}: {os.strerror(error.errno or 0)}\n"
            "Choose another with --host or --port; --port 0 picks a free port."
        ) from None
    # Connections inherit this. Without it, a body waits for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
