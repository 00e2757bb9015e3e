"""The real ``serve`` command on a free loopback port.

``with serving(path, "--timeout", "1") as server`` suits a fixture of any scope. Importing ``serve``
gives a test a fixture that does the same: ``server = serve(path, "--allow-update")``.
"""

import http.client
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import pytest

TOKEN = "token-for-tests"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
BEARER = {"Authorization": f"Bearer {TOKEN}"}


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()


class Server:
    """``url`` ends in a slash, and ``endpoint`` in /sparql."""

    def __init__(self, process, log):
        self.process, self._log = process, log
        found = until(lambda: process.poll() is not None or self._announcement(), 60)
        assert found is not True, self.log
        self.url, self.port, self.endpoint = found[1], int(found[2]), found[1] + "sparql"

    def _announcement(self):
        return re.search(r" at (http://127\.0\.0\.1:(\d+)/) .*\n", self.log)

    @property
    def log(self):
        """Standard error so far."""
        return self._log.read_text()

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)

    def request(self, method, target, body=None, headers=None):
        with closing(self.connect()) as connection:
            connection.request(method, target, body, headers or {})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())

    def get(self, path, headers=None, **parameters):
        target = f"{path}?{urlencode(parameters, doseq=True)}" if parameters else path
        return self.request("GET", target, None, headers)

    def post(self, path, headers=None, **parameters):
        return self.request("POST", path, urlencode(parameters, doseq=True), FORM | (headers or {}))

    def query(self, text, accept="text/tab-separated-values"):
        return self.get("/sparql", {"Accept": accept}, query=text)

    def update(self, text, headers=BEARER):
        return self.post("/sparql", headers, update=text)


def until(condition, seconds=10):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


@contextmanager
def serving(store, *options, token=TOKEN):
    pytest.importorskip("httptools")
    command = [sys.executable, "-m", "rdfgrammar", "serve", str(store), "--port", "0", *options]
    env = {name: value for name, value in os.environ.items() if name != "RDFGRAMMAR_TOKEN"}
    env |= {"RDFGRAMMAR_TOKEN": token} if token else {}
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(command, stderr=log, env=env)
        try:
            yield Server(process, Path(log.name))
        finally:
            process.terminate()
            try:
                process.wait(10)
            finally:
                process.kill()


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(serving(*arguments, **options))
