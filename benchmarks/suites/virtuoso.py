"""A Virtuoso server of the benchmark's own: in a temporary folder, on loopback, with one graph."""

import re
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlencode

from benchmarks.suites.engines import CAP_SECONDS, CRASHED, OVER, REFUSED, Ask, Run, gives_graph

SERVER, CLIENT = "virtuoso-t", "isql-vt"
HOST, GRAPH = "127.0.0.1", "urn:benchmark"
START_SECONDS = 120
SETTINGS = """\
[Database]
DatabaseFile = virtuoso.db
TransactionFile = virtuoso.trx
ErrorLogFile = virtuoso.log
[Parameters]
ServerPort = {host}:{sql_port}
DisableUnixSocket = 1
DirsAllowed = ., {folder}
NumberOfBuffers = 200000
MaxDirtyBuffers = 150000
MaxQueryMem = 2G
MaxSortedTopRows = 10000000
ThreadsPerQuery = 1
CheckpointInterval = 0
CaseMode = 2
[HTTPServer]
ServerPort = {host}:{http_port}
ServerThreads = 2
MaxKeepAlives = 10
KeepAliveTimeout = 600
[SPARQL]
ResultSetMaxRows = 100000000
"""


def absence() -> str | None:
    """Why Virtuoso cannot be run, if it cannot."""
    if missing := [program for program in (SERVER, CLIENT) if not shutil.which(program)]:
        return f"{missing[0]} is not on the PATH (Debian has it in virtuoso-opensource-7-bin)"
    return None


def version() -> str:
    usage = subprocess.run([SERVER, "-?"], capture_output=True, text=True)
    found = re.search(r"Version ([\d.]+)", usage.stdout + usage.stderr)
    return found[1] if found else "of an unknown version"


def _free_ports() -> tuple[int, int]:
    with socket.create_server((HOST, 0)) as first, socket.create_server((HOST, 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


def _await_start(server: subprocess.Popen[bytes], log: Path) -> None:
    deadline = time.monotonic() + START_SECONDS
    while "Server online" not in (text := log.read_text(errors="replace")):
        if server.poll() is not None or time.monotonic() > deadline:
            raise RuntimeError(f"Virtuoso did not start:\n{text}")
        time.sleep(0.1)


def _load(port: int) -> None:
    # Flag 255 is the bulk loader's: it accepts IRIs and literals that the strict reader does not.
    load = f"DB.DBA.TTLP_MT(file_to_string_output('data.nt'), '', '{GRAPH}', 255); checkpoint;"
    # A new database has the account dba, with that password.
    command = [CLIENT, f"{HOST}:{port}", "dba", "dba", f"exec={load}"]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode or "*** Error" in done.stdout + done.stderr:
        raise RuntimeError(f"Virtuoso did not load the graph:\n{done.stdout}{done.stderr}")


@contextmanager
def loaded_server(source: Path) -> Iterator[tuple[subprocess.Popen[bytes], int]]:
    """The server and its HTTP port. The graph was just loaded, so it is in the buffers."""
    sql_port, http_port = _free_ports()
    with tempfile.TemporaryDirectory(prefix="rdfgrammar-virtuoso-") as name:
        folder, log = Path(name), Path(name, "output")
        (folder / "data.nt").symlink_to(source.resolve())
        (folder / "virtuoso.ini").write_text(
            SETTINGS.format(host=HOST, sql_port=sql_port, http_port=http_port, folder=folder)
        )
        with log.open("wb") as output:
            command = [SERVER, "+foreground", "+configfile", "virtuoso.ini"]
            server = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        try:
            _await_start(server, log)
            _load(sql_port)
            yield server, http_port
        finally:
            server.kill()
            server.wait()


def request(connection: HTTPConnection, text: str) -> Run:
    form = urlencode({"query": text, "default-graph-uri": GRAPH}).encode()
    headers = {
        "Content-Type": "application/x-www-form-urlencoded",
        "Accept": "text/plain" if gives_graph(text) else "text/csv",
    }
    started = time.perf_counter()
    try:
        connection.request("POST", "/sparql", form, headers)
        response = connection.getresponse()
        body = response.read()
    except TimeoutError:
        return Run(OVER)
    except (OSError, HTTPException):
        return Run(CRASHED)
    return Run(time.perf_counter() - started if response.status == 200 else REFUSED, body)


@contextmanager
def virtuoso(source: Path) -> Iterator[Ask]:
    with (
        loaded_server(source) as (_, port),
        closing(HTTPConnection(HOST, port, timeout=CAP_SECONDS)) as connection,
    ):
        yield lambda text: request(connection, text)
