"""Work really ends, a broken answer shows, and the server follows its store."""

import csv
import http.client
import io
import json
import os
import re
import signal
import socket
import subprocess
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from urllib.parse import urlencode

import pyoxigraph
import pytest

import rdfgrammar
from rdfgrammar.server.work import worker
from rdfgrammar.server.work.jobs import ServedStore
from tests.support.server import BEARER, FORM, serve, serving, until  # noqa: F401
from tests.support.stores import store_of

psutil = pytest.importorskip("psutil")

ROWS = 3000
RUNAWAY = f'FILTER REGEX("{"a" * 60}!", "^(a|aa)+\\\\1$")'
REGEX = f"ASK {{ {RUNAWAY} }}"
PRODUCT = "?a ?p ?b . ?c ?q ?d . ?e ?r ?f . ?g ?s ?h"
JOIN = f"ASK {{ {PRODUCT} FILTER(CONCAT(?b, ?d, ?f, ?h) = 'x') }}"
PARSE = "ASK { " + "{ ?s ?p 1 } " * 80_000 + "}"
STREAM = f"SELECT * {{ {PRODUCT} }}"
# Many rows, and then no end.
BREAKS = f"{{ {{ ?s ?p ?o VALUES ?n {{ 1 2 3 4 5 6 7 8 9 }} }} UNION {{ {RUNAWAY} }} }}"
COUNT = "SELECT (STR(COUNT(*)) AS ?n) { ?s ?p ?o }"


def make_store(path, rows=ROWS):
    store_of([(f"<urn:s{n}>", "<urn:p>", f'"{n:040}"') for n in range(rows)], path).close()
    return path


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("workers") / "s.rgr")


@pytest.fixture(scope="module")
def hasty(store):
    with serving(store, "--timeout", "0.6", "--allow-update") as server:
        yield server
        assert server.log.count("\n") == 1, server.log


@pytest.fixture(scope="module")
def patient(store):
    with serving(store, "--timeout", "600", "--workers", "3", "--no-cors") as server:
        yield server
        assert server.log.count("\n") == 1, server.log


def family(server):
    return psutil.Process(server.process.pid).children(recursive=True)


def with_status(processes, *statuses):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found += [process] if process.status() in statuses else []
    return found


def alive(processes):
    return with_status(processes, "running", "sleeping", "disk-sleep")


def working(server):
    return with_status(family(server)[1:], "running")


def begin(server, text, accept="text/csv"):
    connection = server.connect()
    connection.request("POST", "/sparql", urlencode({"query": text}), FORM | {"Accept": accept})
    return closing(connection)


def count(server):
    return int(server.query(COUNT).text.split('"')[1])


@pytest.mark.parametrize("text", [REGEX, JOIN, PARSE], ids=["regex", "join", "parser"])
def test_a_timeout_ends_the_work(hasty, text):
    reply = hasty.request("POST", "/sparql", text, {"Content-Type": "application/sparql-query"})
    assert (reply.status, reply.text) == (503, "the query ran past its timeout of 0.6 s\n")
    # Sooner than the worker's own alarm would.
    until(lambda: not working(hasty), 3)
    assert count(hasty) == ROWS


def test_a_killed_update_changes_nothing_and_frees_the_lock(hasty):
    reply = hasty.update(f"CLEAR ALL; INSERT {{ <urn:a> <urn:b> 1 }} WHERE {{ {RUNAWAY} }}")
    assert reply.status == 503
    assert hasty.update("DELETE DATA { <urn:a> <urn:b> 1 }").status == 204
    assert count(hasty) == ROWS


@pytest.mark.parametrize("text", [REGEX, JOIN], ids=["regex", "join"])
def test_a_hang_up_ends_the_work(patient, text):
    with begin(patient, text):
        busy = until(lambda: working(patient))
    until(lambda: not alive(busy))
    assert count(patient) == ROWS


def test_an_endless_answer_streams_at_its_readers_pace(patient):
    with begin(patient, STREAM) as connection, connection.getresponse() as response:
        assert len(response.read(2**22)) == 2**22
        until(lambda: not working(patient))
        before = family(patient)
    until(lambda: len(alive(before)) == len(before) - 1)


def test_head_does_not_run_the_whole_query(patient):
    with closing(patient.connect()) as connection:
        for query in (STREAM, COUNT):
            connection.request("HEAD", "/sparql?" + urlencode({"query": query}))
            response = connection.getresponse()
            assert (response.status, response.read()) == (200, b"")
    until(lambda: not working(patient))


def test_a_client_that_stops_reading_loses_its_worker(hasty):
    with begin(hasty, STREAM) as connection, connection.getresponse() as response:
        before = family(hasty)
        until(lambda: len(alive(before)) < len(before))
        with pytest.raises(http.client.IncompleteRead):
            response.read()


def read_results(format):
    return lambda body: list(pyoxigraph.parse_query_results(body, format))


@pytest.mark.parametrize(
    ("form", "accept", "parse"),
    [
        ("SELECT *", "text/tab-separated-values", read_results(pyoxigraph.QueryResultsFormat.TSV)),
        ("SELECT *", "text/csv", lambda b: list(csv.reader(io.StringIO(b.decode()), strict=True))),
        ("SELECT *", "application/json", json.loads),
        (
            "CONSTRUCT { ?s ?p ?o }",
            "application/n-triples",
            lambda body: list(pyoxigraph.parse(body, pyoxigraph.RdfFormat.TURTLE)),
        ),
    ],
    ids=["tsv", "csv", "json", "ntriples"],
)
def test_a_failure_in_mid_stream_shows(hasty, form, accept, parse):
    parse(hasty.query(f"{form} {{ ?s ?p ?o }}", accept).body)
    with begin(hasty, f"{form} {BREAKS}", accept) as connection:
        response = connection.getresponse()
        assert response.status == 200
        with pytest.raises(http.client.IncompleteRead) as cut:
            response.read()
    assert cut.value.partial.endswith(
        b'\n"INCOMPLETE ANSWER: the query ran past its timeout of 0.6 s\n'
    )
    with pytest.raises((SyntaxError, ValueError, csv.Error)):
        parse(cut.value.partial)


def test_a_failure_shows_in_a_compressed_stream(hasty):
    with pytest.raises(http.client.IncompleteRead) as cut:
        hasty.get("/sparql", {"Accept-Encoding": "gzip"}, query=f"SELECT * {BREAKS}")
    unpacker = zlib.decompressobj(31)
    assert unpacker.decompress(cut.value.partial).endswith(b"timeout of 0.6 s\n")
    assert not unpacker.eof


def test_http_1_0_is_reset_on_a_failure(hasty):
    def fetch(query):
        with socket.create_connection(("127.0.0.1", hasty.port), 30) as connection:
            connection.sendall(
                f"GET /sparql?{urlencode({'query': query})} HTTP/1.0\r\n\r\n".encode()
            )
            return connection.makefile("rb").read().partition(b"\r\n\r\n")[2]

    assert len(json.loads(fetch("SELECT * { ?s ?p ?o }"))["results"]["bindings"]) == ROWS
    with pytest.raises(ConnectionResetError):
        fetch(f"SELECT * {BREAKS}")


def test_slow_queries_hold_up_nothing_until_the_limit(patient):
    with begin(patient, REGEX), begin(patient, REGEX):
        until(lambda: len(working(patient)) == 2)
        assert count(patient) == ROWS
        with begin(patient, REGEX):
            until(lambda: len(working(patient)) == 3)
            reply = patient.query(COUNT)
    assert (reply.status, reply.headers["Retry-After"]) == (503, "1")
    assert "3 queries at a time" in reply.text
    with ThreadPoolExecutor(24) as clients:
        assert set(clients.map(count, [patient] * 96)) == {ROWS}
    until(lambda: len(family(patient)) <= 4)


def test_dead_processes_are_replaced(patient):
    until(lambda: not working(patient))
    with begin(patient, REGEX) as connection:
        until(lambda: working(patient))[0].kill()
        assert connection.getresponse().status == 500
    assert count(patient) == ROWS
    supervisor, *workers = family(patient)
    supervisor.terminate()
    until(lambda: not alive([supervisor, *workers]))
    assert count(patient) == ROWS


def test_read_only_and_no_cors(patient):
    reply = patient.update("CLEAR ALL")
    assert (reply.status, "read-only" in reply.text) == (403, True)
    assert "Access-Control-Allow-Origin" not in patient.query(COUNT).headers
    assert "Update" not in patient.get("/sparql").text


def test_updates_and_replacement_are_picked_up(serve, tmp_path):  # noqa: F811
    server = serve(path := make_store(tmp_path / "s.rgr", 2), "--allow-update", token=None)
    bearer = {"Authorization": "Bearer " + re.search(r"Token for updates: (\S+)", server.log)[1]}
    assert server.update("CLEAR ALL", BEARER).status == 401

    def counts():
        return set(clients.map(count, [server] * 8))

    with ThreadPoolExecutor(4) as clients:
        assert counts() == {2}
        make_store(path, 5)
        assert counts() == {5}
        with rdfgrammar.open(path) as db:
            db.update("INSERT DATA { <urn:a> <urn:b> 0 }")
            assert counts() == {6}
            inserts = [f"INSERT DATA {{ <urn:a> <urn:b> {n} }}" for n in range(1, 9)]
            assert {r.status for r in clients.map(server.update, inserts, [bearer] * 8)} == {204}
            assert counts() == {14}
            db.compact()
        assert counts() == {14}
        path.rename(aside := tmp_path / "aside")
        reply = server.query(COUNT)
        assert (reply.status, reply.text) == (503, "cannot open s.rgr: No such file or directory\n")
        aside.rename(path)
        assert counts() == {14}


def test_a_replaced_file_is_let_go(serve, tmp_path):  # noqa: F811
    server = serve(path := make_store(tmp_path / "s.rgr", 2), "--workers", "1")
    assert count(server) == 2
    make_store(path, 5)
    assert count(server) == 5

    def inodes():
        files = (f"/proc/{p.pid}/fd/{n}" for p in family(server) for n in range(3, 20))
        return {os.stat(file).st_ino for file in files if os.path.isfile(file)}

    until(lambda: inodes() == {path.stat().st_ino})


def test_caches_keep_their_limit_in_a_replaced_file(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "available_memory", lambda: 24 << 30)
    assert worker.cache_share(8) * 8 * worker.CACHES == 6 << 30
    served = ServedStore(str(make_store(tmp_path / "s.rgr", 2)), 12345)
    make_store(tmp_path / "s.rgr", 5)
    served.catch_up()
    assert (len(served), served._current().contents.cache_limit) == (5, 12345)


def test_workers_draw_their_own_random_values(patient):
    def draw():
        cells = patient.query("SELECT (RAND() AS ?r) (UUID() AS ?u) {}").text.split()[2:]
        for process in (workers := family(patient)[1:]):
            process.kill()
        until(lambda: not alive(workers))
        return cells

    assert len({*draw(), *draw(), *draw()}) == 6


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_the_server(serve, store, number):  # noqa: F811
    server = serve(store, "--timeout", "600")
    with begin(server, REGEX):
        until(lambda: working(server))
        assert count(server) == ROWS
        processes = family(server)
        server.process.send_signal(number)
        assert server.process.wait(10) == (-number if number == signal.SIGKILL else 0)
        until(lambda: not alive(processes))
    assert server.log.count("\n") == 1, server.log


def test_failures_to_start(patient, store, tmp_path):
    def failure(*arguments, before="pass"):
        program = f"import sys; {before}; from rdfgrammar.cli import main; main()"
        command = [sys.executable, "-c", program, "serve", "--port", str(patient.port), *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 1
        return done.stderr

    assert f"port {patient.port}: Address already in use" in failure(store)
    assert "absent.rgr" in failure(tmp_path / "absent.rgr")
    assert "pip install httptools" in failure(store, before="sys.modules['httptools'] = None")
    assert "must hold a token" in failure(store, "--allow-update", "--token-file", os.devnull)


def test_a_query_past_the_memory_limit_is_refused(serve, store):  # noqa: F811
    server = serve(store, "--workers", "1")
    assert count(server) == ROWS
    process = family(server)[1]
    soft, hard = process.rlimit(psutil.RLIMIT_DATA)
    used = process.memory_info().data
    assert used < soft <= used + max(2**30, psutil.virtual_memory().total // 2)
    # The real limit would take long to reach.
    process.rlimit(psutil.RLIMIT_DATA, (used + 2**27, hard))
    reply = server.query(f"{STREAM} ORDER BY ?b")
    assert (reply.status, "more memory" in reply.text) == (503, True)
    assert count(server) == ROWS
