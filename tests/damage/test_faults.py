"""A full disk or a signal, at each step of a write, leaves the old store or the new, whole."""

import io
import os
import resource
import signal
import subprocess
import sys
from itertools import count

import pytest

import rdfgrammar
from tests.support.stores import dumped

COMMANDS = {
    "load": ["load", "new.nt", "-o", "x.rgr", "--force"],
    "compact": ["compact", "x.rgr"],
    "commit": ["update", "INSERT DATA { <urn:late> <urn:p> <urn:a0> }", "x.rgr"],
}
# The command line, which sends itself a signal before its n-th step towards the disk.
STRUCK = """
import os, signal, sys
from rdfgrammar.cli import main

number, steps = int(sys.argv[1]), int(sys.argv[2])
signal.signal(signal.SIGINT, signal.default_int_handler)

def struck(call):
    def step(*arguments):
        global steps
        steps -= 1
        if steps == -1:
            signal.raise_signal(number)
        return call(*arguments)
    return step

for name in ("fchmod", "ftruncate", "pwrite", "fsync", "replace"):
    setattr(os, name, struck(getattr(os, name)))
main(sys.argv[3:])
"""


@pytest.fixture
def path(stores, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "new.nt").write_text("".join(f'<urn:s> <urn:p> "{n}" .\n' for n in range(500)))
    (tmp_path / "x.rgr").write_bytes(stores["log"].read_bytes())
    return tmp_path / "x.rgr"


def run(words, number=0, steps=-1, **options):
    command = [sys.executable, "-c", STRUCK, str(int(number)), str(steps), *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def state(path):
    with rdfgrammar.open(path) as db:
        db.verify()
        return dumped(db), db.info()


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_a_signal_at_each_step(path, command, number):
    data, old, states = path.read_bytes() + b"what a killed commit leaves", state(path), []
    for steps in count():
        # A draft that a killed run leaves stays there for the next.
        path.write_bytes(data)
        result = run(COMMANDS[command], number, steps)
        if not result.returncode:
            break
        if number == signal.SIGINT or (number == signal.SIGTERM and command != "commit"):
            assert (result.returncode, result.stderr) == (1, "Error: interrupted\n")
            assert sorted(os.listdir()) == ["new.nt", "x.rgr"]
        else:
            assert result.returncode == -number
        states.append(state(path))
    new = state(path)
    assert old in states and new in states and all(found in (old, new) for found in states)
    assert sorted(os.listdir()) == ["new.nt", "x.rgr"]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("room", ["none", "some"])
def test_a_full_disk(path, command, room):
    data = path.read_bytes()
    limit = 0 if room == "none" else len(data) + 9 if command == "commit" else 300
    result = run(
        COMMANDS[command],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert result.returncode == 1
    assert result.stderr.startswith("Error: cannot write") and "too large" in result.stderr
    assert path.read_bytes() == data
    assert sorted(os.listdir()) == ["new.nt", "x.rgr"]


def test_ctrl_c_stops_a_load_of_endless_input(path):
    data, lines = path.read_bytes(), b"<urn:s> <urn:p> <urn:o> .\n" * 50_000
    words = ["load", "-", "--format", "ntriples", "-o", "x.rgr", "--force"]
    command = [sys.executable, "-c", STRUCK, "0", "-1", *words]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            process.stdin.write(lines * 8)
            process.stdin.flush()
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 1
        finally:
            process.kill()
        assert process.stderr.read() == b"Error: interrupted\n"
    assert path.read_bytes() == data
    assert sorted(os.listdir()) == ["new.nt", "x.rgr"]


def test_ctrl_c_in_each_stage_of_a_load(path):
    data, text, stages = path.read_bytes(), path.with_name("new.nt").read_bytes(), []

    def progress(stage, done, total):
        if stage not in stages:
            stages.append(stage)
            raise KeyboardInterrupt

    while True:
        try:
            rdfgrammar.load(io.BytesIO(text), path, force=True, progress=progress)
            break
        except KeyboardInterrupt:
            assert path.read_bytes() == data
            assert sorted(os.listdir()) == ["new.nt", "x.rgr"]
    assert len(stages) >= 3
