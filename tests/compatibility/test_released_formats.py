"""Stores that a release has written, each beside its dump. Every later release must open them.

Never write these files again. A new format version gets a new folder beside the old ones.
"""

import lzma
import random
import shutil
from pathlib import Path

import pytest

import rdfgrammar
from tests.support.checks import check_patterns, check_random_paths, counted
from tests.support.isomorphism import same_graph
from tests.support.stores import dumped

FOLDER = Path(__file__).parent / "format1"
GRAPHS = {"plain": 0, "hyperedges": 0, "graphs": 3, "updates": 4, "partitioned": 3}


def recorded(name):
    return lzma.decompress((FOLDER / f"{name}.nq.xz").read_bytes())


@pytest.mark.parametrize("name", GRAPHS)
def test_it_opens_whole_and_answers(name):
    with rdfgrammar.open(FOLDER / f"{name}.rgr") as db:
        db.verify()
        assert sorted(dumped(db).splitlines(keepends=True)) == recorded(name).splitlines(True)
        assert (db.info()["graphs"], db.prefixes["ex"]) == (GRAPHS[name], "http://example.org/")
        triples = list(db.search("?s ?p ?o"))
        assert db.stats() == counted(triples)
        check_patterns(db, triples, random.Random(0))
        if len(triples) < 1000:
            check_random_paths(db, set(triples), random.Random(0), 2)


@pytest.mark.parametrize("name", GRAPHS)
def test_it_takes_updates_and_compacts(name, tmp_path):
    line = b"<urn:later> <urn:p> <urn:a0> .\n"
    with rdfgrammar.open(shutil.copy(FOLDER / f"{name}.rgr", tmp_path)) as db:
        db.update(f"INSERT DATA {{ {line.decode()} }}")
        db.verify()
        assert db.info()["format_version"] == 1
        db.compact()
        assert db.info()["format_version"] == 2
        assert same_graph(dumped(db), recorded(name) + line)


def test_a_large_commit_leaves_it_in_format_1(tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.transactions.session.BULK", 0)
    with rdfgrammar.open(shutil.copy(FOLDER / "hyperedges.rgr", tmp_path)) as db:
        # Blank nodes alone would keep it from being compressed anew.
        object.__setattr__(db._current().contents.header, "anonymous", 0)
        lines = " ".join(f"<urn:a> <urn:p> {n} ." for n in range(len(db) + 1))
        db.update(f"INSERT DATA {{ {lines} }}")
        assert db.info()["format_version"] == 1
