"""A program written against the first release, which every later release has to keep working.

It uses what that release documented, through the public surface alone, and asserts only what was
promised. When a test here fails, mend the package and not the test.
"""

import io
import shlex
import sys
from importlib.metadata import entry_points
from typing import NamedTuple

import pytest

import rdfgrammar

PEOPLE = """\
@prefix ex: <http://example.org/> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
ex:a a foaf:Person ; foaf:name "Alice" ; foaf:age 7 ; foaf:knows ex:b .
ex:b foaf:name "Bob"@en ; foaf:knows ex:c .
ex:x ex:self ex:x .
"""
GRAPHS = """\
@prefix ex: <http://example.org/> .
ex:a ex:p ex:b .
ex:g { ex:b ex:p ex:c . ex:a ex:p ex:b }
ex:h { ex:c ex:p ex:d }
"""
RECORDS = "@prefix ex: <http://example.org/> .\n" + "".join(
    f'ex:s{n} a ex:Record ; ex:part [ a ex:Part ; ex:size "{n}" ; ex:note "n{n}" ] .\n'
    for n in range(200)
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The current directory, which holds ``people.ttl``, ``graphs.trig`` and ``records.ttl``."""
    monkeypatch.chdir(tmp_path)
    for name in ("RDFGRAMMAR_STORE", "RDFGRAMMAR_DEBUG", "RDFGRAMMAR_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "people.ttl").write_text(PEOPLE)
    (tmp_path / "graphs.trig").write_text(GRAPHS)
    (tmp_path / "records.ttl").write_text(RECORDS)
    return tmp_path


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A folder of stores that no test changes."""
    home = tmp_path_factory.mktemp("release1")
    ring = "@prefix ex: <http://example.org/> .\n" + "".join(
        f"ex:n{n} ex:p ex:n{(n + 1) % 30_000} .\n" for n in range(30_000)
    )
    texts = {"people": PEOPLE, "graphs": GRAPHS, "records": RECORDS, "ring": ring}
    for name, text in texts.items():
        rdfgrammar.load(io.BytesIO(text.encode()), home / f"{name}.rgr", format="trig")
    return home


def _copy_of(name):
    @pytest.fixture
    def store(built, folder):
        path = folder / f"{name}.rgr"
        path.write_bytes((built / path.name).read_bytes())
        return path

    return store


people = _copy_of("people")
graphs = _copy_of("graphs")
records = _copy_of("records")
# One cycle, whose closure has 900 million rows: more than any engine lists within a timeout.
ring = _copy_of("ring")


@pytest.fixture
def damaged(records):
    data = bytearray(records.read_bytes())
    data[len(data) // 2] ^= 0xFF
    records.write_bytes(data)
    return records


@pytest.fixture(scope="module")
def scheduler():
    """The address of a Dask cluster on loopback."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
    ) as cluster:
        yield cluster.scheduler_address


class Output(NamedTuple):
    out: str
    err: str

    @property
    def lines(self):
        return self.out.splitlines()

    @property
    def rows(self):
        """The sorted rows of TSV, without its header."""
        return sorted(tuple(line.split("\t")) for line in self.lines[1:])


@pytest.fixture
def run(capfd, monkeypatch):
    """Runs a command line as the console script does, and checks its exit code."""
    (script,) = entry_points(group="console_scripts", name="rdfgrammar")

    def invoke(line, code=0, stdin=""):
        capfd.readouterr()
        with monkeypatch.context() as patch:
            patch.setattr(sys, "argv", ["rdfgrammar", *shlex.split(line)])
            patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
            try:
                status = script.load()()
            except SystemExit as ending:
                status = ending.code
        sys.stdout.flush()
        output = Output(*capfd.readouterr())
        assert (status or 0) == code, output
        return output

    return invoke
