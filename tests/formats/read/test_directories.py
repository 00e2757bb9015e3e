import gzip

import pytest

import rdfgrammar
from rdfgrammar.cli.load import default_target
from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.directories import expand

TRIPLE = b"<x:s> <x:p> _:o .\n"


def fill(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def test_sorted_recursive_and_only_rdf(tmp_path):
    taken = {
        "a.TTL": TRIPLE,
        "b/c.json": b'{"@id": "x:s", "x:p": 1}',
        "é.nt.gz": gzip.compress(TRIPLE),
    }
    others = {".git/a.nt": b"?", ".b.nt": b"?", "README": b"?", "pom.xml": b"<a/>", "p.json": b"{}"}
    fill(tmp_path, dict(reversed((taken | others).items())))
    (tmp_path / "b/loop").symlink_to(tmp_path)
    target = str(tmp_path / "store.nt")
    for _ in range(2):
        with pytest.warns(UserWarning, match=r"RDF: \.b\.nt, \.git, README, p\.json, pom\.xml$"):
            assert expand([tmp_path], target) == [str(tmp_path / name) for name in taken]
            rdfgrammar.load(tmp_path, target)
        with rdfgrammar.open(target) as db:
            assert len(db) == 3
    assert default_target((f"{tmp_path}/b/",)) == "b.rgr"


def test_a_format_takes_files_of_other_names(tmp_path):
    fill(tmp_path, {"part-0": TRIPLE, "part-1": TRIPLE})
    with pytest.raises(InputError, match="no RDF files"):
        expand([tmp_path], "a.rgr")
    assert len(expand([tmp_path], "a.rgr", "nt")) == 2
    fill(tmp_path, {"graph.txt": b"1 2", "readme.txt": b"two words"})
    with pytest.warns(UserWarning, match="readme"):
        assert expand([tmp_path], "a.rgr", "edges") == [str(tmp_path / "graph.txt")]


def test_a_broken_link_to_data_is_an_error(tmp_path):
    fill(tmp_path, {"a.nt": TRIPLE})
    (tmp_path / "b.nt").symlink_to(tmp_path / "gone")
    with pytest.raises(InputError, match=r"b\.nt: it is a broken link"):
        expand([tmp_path], "a.rgr")
