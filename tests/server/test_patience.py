"""The limits on slow clients and on the queue, in this process so that they can be made small."""

import asyncio
import socket
import threading
from contextlib import closing, contextmanager
from functools import partial

import pytest

from tests.support.server import until
from tests.support.stores import store_of

pytest.importorskip("httptools")

from rdfgrammar.server import connection, pool
from rdfgrammar.server.access import Access
from rdfgrammar.server.app import Application
from rdfgrammar.server.messages import Operation

ASK = b"GET /sparql?query=ASK%7B%7D HTTP/1.1\r\nHost: localhost\r\n\r\n"
ENDLESS = "SELECT * {" + "".join(f"VALUES ?x{n} {{ 0 1 2 3 4 5 6 7 8 9 }}" for n in range(12)) + "}"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("patience") / "s.rgr"
    store_of([("<urn:s>", "<urn:p>", "<urn:o>")], path).close()
    return str(path)


@contextmanager
def started(path, size):
    with (
        closing(asyncio.new_event_loop()) as loop,
        closing(pool.Pool(loop, path, size, 30)) as workers,
    ):
        workers.wait_until_ready()
        yield loop, workers


@pytest.fixture(scope="module")
def address(path):
    with started(path, 1) as (loop, workers):
        application = Application(workers, Access(None, "token", True, None, 8 << 20))
        connect = partial(connection.Connection, application.answer, application.admit)
        with closing(
            loop.run_until_complete(loop.create_server(connect, "127.0.0.1", 0))
        ) as server:
            thread = threading.Thread(target=loop.run_forever)
            thread.start()
            try:
                yield server.sockets[0].getsockname()
            finally:
                loop.call_soon_threadsafe(loop.stop)
                thread.join()


def until_closed(client):
    received = b""
    try:
        while piece := client.recv(1 << 16):
            received += piece
    except ConnectionResetError:
        pass
    return received


def test_a_body_that_never_comes_gets_408(address, monkeypatch):
    monkeypatch.setattr(connection, "BODY_SECONDS", 0.2)
    with socket.create_connection(address, 20) as client:
        client.sendall(
            b"POST /sparql HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n"
            b"Content-Type: application/sparql-query\r\n\r\nASK"
        )
        reply = until_closed(client)
    assert reply.startswith(b"HTTP/1.1 408") and reply.endswith(b"did not arrive within 0.2 s\n")


def test_an_upload_has_its_time_anew_for_each_mebibyte(address, monkeypatch):
    deadlines = []
    after = connection.Alarm.after
    monkeypatch.setattr(connection, "BODY_SECONDS", 1.25)
    monkeypatch.setattr(connection.Alarm, "after", lambda *a: (deadlines.append(a[1]), after(*a)))
    with socket.create_connection(address, 20) as client:
        client.sendall(
            b"PUT /store?default HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer token\r\n"
            b"Content-Length: 4000000\r\n\r\n" + b"\n" * 2_500_000
        )
        reply = until_closed(client)
    assert reply.startswith(b"HTTP/1.1 408") and b"the next MiB of the upload" in reply
    assert deadlines.count(1.25) == 3


@pytest.mark.parametrize("sent", [b"", ASK[:-4]])
def test_headers_that_never_end_lose_the_connection(address, monkeypatch, sent):
    monkeypatch.setattr(connection, "HEAD_SECONDS", 0.2)
    with socket.create_connection(address, 20) as client:
        client.sendall(sent)
        assert until_closed(client) == b""


def test_an_idle_connection_ends_after_its_answer(address, monkeypatch):
    monkeypatch.setattr(connection, "DRAIN_SECONDS", 0.5)
    with socket.create_connection(address, 20) as client:
        client.sendall(ASK)
        reply = until_closed(client)
    assert reply.startswith(b"HTTP/1.1 200") and b"true" in reply


class Client:
    """Notes how its job ends. It stops reading an answer of several frames."""

    def __init__(self, workers, text, log):
        job = Operation(False, text, [], [], "http://localhost/sparql", "")
        self.ticket, self.log = pool.Ticket(job, False, self), log
        workers.submit(self.ticket)

    def receive(self, frame):
        if frame.last:
            self.log.append((self, frame.status))
        else:
            self.ticket.channel.pause()

    def refuse(self, refusal):
        self.log.append((self, refusal.status, refusal.headers))


def run_until(loop, condition):
    until(lambda: loop.run_until_complete(asyncio.sleep(0.02)) or condition())


def test_a_full_queue_turns_the_next_away_and_keeps_its_order(path, monkeypatch):
    monkeypatch.setattr(pool, "MAX_WAITING", 3)
    monkeypatch.setattr(pool, "PATIENCE", 60)
    log = []
    with started(path, 1) as (loop, workers):
        running, first, gone, second, refused = (Client(workers, "ASK {}", log) for _ in range(5))
        assert log == [(refused, 503, {"Retry-After": "1"})]
        workers.withdraw(gone.ticket)
        run_until(loop, lambda: len(log) == 4)
    assert log[1:] == [(running, 200), (first, 200), (second, 200)]


def test_spare_workers_start_only_behind_slow_jobs_and_end_again(path, monkeypatch):
    monkeypatch.setattr(pool, "_cores", lambda: 1)
    monkeypatch.setattr(pool, "SPARE_SECONDS", 0.1)
    monkeypatch.setattr(pool, "SLOW", 60)
    log = []
    with started(path, 8) as (loop, workers):
        processes = pytest.importorskip("psutil").Process(workers._supervisor.pid).children
        for _ in range(20):
            Client(workers, "ASK {}", log)
        run_until(loop, lambda: len(log) == 20)
        assert len(processes()) == 1
    monkeypatch.setattr(pool, "SLOW", 0.05)
    with started(path, 8) as (loop, workers):
        processes = pytest.importorskip("psutil").Process(workers._supervisor.pid).children
        Client(workers, ENDLESS, log)
        run_until(loop, processes)
        [warm], short = processes(), Client(workers, "ASK {}", log)
        run_until(loop, lambda: log[-1] == (short, 200))
        run_until(loop, lambda: processes() == [warm])
