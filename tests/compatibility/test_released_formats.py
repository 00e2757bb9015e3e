"""Stores that a release has written, each beside its dump. Every later release must open them.

Never write these files again. A new format version gets a new folder beside the old ones.
"""

import lzma
import random
import shutil
from pathlib import Path

import pytest

import rdfgrammar
from rdfgrammar.container.file import ADDITIONS
from tests.support.checks import check_patterns, check_random_paths, counted
from tests.support.isomorphism import same_graph
from tests.support.stores import dumped

FOLDER = Path(__file__).parent
GRAPHS = {
    "format1/plain": 0,
    "format1/hyperedges": 0,
    "format1/graphs": 3,
    "format1/updates": 4,
    "format1/partitioned": 3,
    "format2/identifiers": 6,
    "format2/triple-terms": 1,
    "format2/mirrored": 2,
    "format2/no-rules": 0,
}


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
        assert name.startswith(f"format{db.info()['format_version']}/")
        db.compact()
        assert db.info()["format_version"] == 2
        assert same_graph(dumped(db), recorded(name) + line)


def test_a_large_commit_leaves_it_in_format_1(tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.transactions.session.BULK", 0)
    with rdfgrammar.open(shutil.copy(FOLDER / "format1/hyperedges.rgr", tmp_path)) as db:
        # Blank nodes alone would keep it from being compressed anew.
        object.__setattr__(db._current().contents.header, "anonymous", 0)
        lines = " ".join(f"<urn:a> <urn:p> {n} ." for n in range(len(db) + 1))
        db.update(f"INSERT DATA {{ {lines} }}")
        assert db.info()["format_version"] == 1


def test_the_additions_of_format_2_are_kept_and_answer():
    identified, quoting = (
        rdfgrammar.open(FOLDER / f"format2/{n}.rgr") for n in ("identifiers", "triple-terms")
    )
    sections = [db.info()["sections"] for db in (identified, quoting)]
    assert all(any(sizes[name] for sizes in sections) for name in ADDITIONS)
    assert list(identified.find("name 149")) == [("<urn:r149>", '"name 149"')]
    said = quoting.query("SELECT ?who { ?who <urn:says> <<( ?s <urn:p> ?o )>> }")
    lines = recorded("format2/triple-terms").decode().splitlines()
    expected = [words[0] for words in map(str.split, lines) if words[2:5:2] == ["<<(", "<urn:p>"]]
    assert sorted(who for (who,) in said) == sorted(expected) != []
