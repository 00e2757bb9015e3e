import shlex

import pytest

from rdfgrammar.cli import main
from tests.support import commands

TURTLE = """
@prefix ex: <http://example.org/> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
ex:a foaf:knows ex:b ; foaf:age 7 .
ex:b foaf:knows ex:c .
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in a directory with ``data.ttl``, and checks its exit code."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RDFGRAMMAR_STORE", raising=False)
    monkeypatch.delenv("RDFGRAMMAR_DEBUG", raising=False)
    (tmp_path / "data.ttl").write_text(TURTLE)

    def invoke(line, code=0, **options):
        result = commands.invoke(main, shlex.split(line), catch_exceptions=False, **options)
        assert result.exit_code == code, result.stderr
        return result

    return invoke


@pytest.fixture
def loaded(run, tmp_path):
    run("load data.ttl")
    return tmp_path / "data.rgr"
