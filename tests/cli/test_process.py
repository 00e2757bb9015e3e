"""What only a real process shows: terminals, pipes, signals, imports and the examples."""

import contextlib
import os
import pty
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from subprocess import PIPE

import pytest

import rdfgrammar

COMMAND = [sys.executable, "-m", "rdfgrammar"]
EXAMPLES = Path(__file__).parents[2] / "examples"
HUGE = "?s <urn:p>* ?o"


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    """A store whose dump and answers overflow a pipe's buffer."""
    source = tmp_path_factory.mktemp("chain") / "chain.nt"
    source.write_text("".join(f"<urn:n{i}> <urn:p> <urn:n{i + 1}> .\n" for i in range(20_000)))
    rdfgrammar.load(source, source.with_suffix(".rgr"))
    return source.with_suffix(".rgr")


def on_terminal(*arguments):
    ours, theirs = pty.openpty()
    with subprocess.Popen([*COMMAND, *arguments], stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        output = b""
        # Linux ends a terminal's output with an error.
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 4096):
                output += chunk
    os.close(ours)
    assert process.returncode == 0, output
    return output.decode().replace("\r\n", "\n")


def test_a_terminal_gets_progress_and_a_table(run):
    progress, _, summary = on_terminal("load", "data.ttl").rpartition("\r")
    assert progress.strip() and summary.startswith("Loaded 3 triples")
    assert on_terminal("path", "?s foaf:knows/foaf:knows ?o") == (
        "?s    ?o\n----  ----\nex:a  ex:c\n"
    )


@pytest.mark.parametrize("words", [["path", HUGE], ["path", HUGE, "--format=table"], ["dump"]])
def test_a_closed_pipe_ends_the_command_quietly(chain, words):
    with subprocess.Popen([*COMMAND, *words, chain], stdout=PIPE, stderr=PIPE) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_ctrl_c_gives_no_traceback(chain):
    with subprocess.Popen(
        [*COMMAND, "path", HUGE, chain],
        stdout=PIPE,
        stderr=PIPE,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"Error: interrupted\n", 1)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_an_error(chain):
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*COMMAND, "info", chain], stdout=full, stderr=PIPE)
    assert (done.stderr, done.returncode) == (b"Error: No space left on device\n", 1)


def test_load_needs_no_output_streams(run):
    closed = ["sh", "-c", 'exec "$@" >&- 2>&-', "sh"]
    assert subprocess.run([*closed, *COMMAND, "load", "data.ttl"]).returncode == 0
    assert run("search '?s ?p ?o' --count").stdout == "3\n"


def test_load_and_path_import_no_other_engine(chain, tmp_path):
    load = ["load", chain.with_suffix(".nt"), "-o", tmp_path / "again.rgr"]
    for words in (load, ["path", "<urn:n0> <urn:p> ?o", chain]):
        environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
        done = subprocess.run([*COMMAND, *words], capture_output=True, text=True, env=environment)
        imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert done.returncode == 0 and "click" in imported
        assert not imported & {"rdflib", "pyoxigraph", "pandas"}


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (
            ["sh", EXAMPLES / "demo.sh"],
            [
                'chessClub>\t"Chess club"@en\n',
                'frank>\t"Frank"\n',
                '"Dave"\n',
                "\nfalse\n",
                "\ntrue\n",
                "--count\n7\n",
            ],
        ),
        (
            [sys.executable, EXAMPLES / "friends.py"],
            ['reaches "Alice", "Bob", "Carol", "Dave"\n', "pairs: 13\n", "club: Erin\n"],
        ),
    ],
    ids=["demo.sh", "friends.py"],
)
def test_an_example_runs_and_leaves_nothing_behind(tmp_path, command, expected):
    search_path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = os.environ | {"PATH": search_path, "TMPDIR": str(tmp_path)}
    before = sorted(EXAMPLES.iterdir())
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "Error" not in done.stderr, done.stderr
    assert [text for text in expected if text not in done.stdout] == []
    assert not list(tmp_path.iterdir()) and sorted(EXAMPLES.iterdir()) == before


def test_the_commands_import_nothing_heavy_before_one_is_chosen():
    script = (
        "import sys, rdfgrammar.cli; print(*sorted({'numpy', 'lark', 'rdflib'} & {*sys.modules}))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]) == b"\n"


def test_a_query_imports_only_what_it_needs(chain):
    # Python's own report leaves out a module that importlib is asked for.
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); "
        "from rdfgrammar.cli import run; run()"
    )
    words = ["query", "SELECT * { <urn:n0> <urn:p> ?o }", chain]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
    imported = set(done.stderr.split())
    assert done.stdout == "?o\n<urn:n1>\n" and "rdfgrammar.cli.query" in imported
    needless = "rdflib pyoxigraph regex lark numpy.ma rdfgrammar.cli.load rdfgrammar.loading"
    if version("numpy").startswith("1."):
        imported.discard("numpy.ma")  # It comes with numpy itself.
    assert imported & set(needless.split()) == set()
