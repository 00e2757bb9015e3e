"""Shared fixtures, and the guard against testing a stale kernel."""

import os
from pathlib import Path

import pytest

from scripts import kernels

ROOT = Path(__file__).parent.parent


def pytest_sessionstart(session):
    for source in kernels.stale():
        pytest.exit(f"{source} is not compiled as it stands: run `make build`")
    if kernels.tables_are_stale():
        pytest.exit("the parser's tables are older than its grammar: run `make build`")
    for module in kernels.orphaned_modules():
        pytest.exit(f"{module} is compiled from a kernel that has gone: run `make build`")


@pytest.fixture(scope="session")
def shared():
    """The folder with the W3C suites (``w3c/``) and the real graphs (``data/``)."""
    folder = Path(os.environ.get("RDFGRAMMAR_TEST_DATA", ROOT.parent / "shared"))
    if not folder.is_dir():
        pytest.skip("no test data: set RDFGRAMMAR_TEST_DATA to a folder with data/ and w3c/")
    return folder.resolve()
