import gzip

import pytest

import rdfgrammar
from rdfgrammar.cli.load import default_target
from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.directories import expand
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.reader import read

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
            assert expand([tmp_path], target, ReadOptions()) == [
                str(tmp_path / name) for name in taken
            ]
            rdfgrammar.load(tmp_path, target)
        with rdfgrammar.open(target) as db:
            assert len(db) == 3
    assert default_target((f"{tmp_path}/b/",)) == "b.rgr"


def test_a_format_takes_files_of_other_names(tmp_path):
    fill(tmp_path, {"part-0": TRIPLE, "part-1": TRIPLE})
    with pytest.raises(InputError, match="no RDF files"):
        expand([tmp_path], "a.rgr", ReadOptions())
    assert len(expand([tmp_path], "a.rgr", ReadOptions("nt"))) == 2
    fill(tmp_path, {"graph.txt": b"1 2", "readme.txt": b"two words"})
    with pytest.warns(UserWarning, match="readme"):
        assert expand([tmp_path], "a.rgr", ReadOptions("edges")) == [str(tmp_path / "graph.txt")]


def test_a_broken_link_to_data_is_an_error(tmp_path):
    fill(tmp_path, {"a.nt": TRIPLE})
    (tmp_path / "b.nt").symlink_to(tmp_path / "gone")
    with pytest.raises(InputError, match=r"b\.nt: it is a broken link"):
        expand([tmp_path], "a.rgr", ReadOptions())


def test_n3_files_are_read_if_they_are_plain_turtle(tmp_path):
    turtle, rule = b"@prefix : <x:> . :s :p [] .\n", b"{ ?a :p ?b } => { ?b :p ?a } .\n"
    fill(tmp_path / "in", {"a.n3": turtle, "b.N3.gz": gzip.compress(turtle)})
    rdfgrammar.load(tmp_path / "in", tmp_path / "a.rgr")
    with rdfgrammar.open(tmp_path / "a.rgr") as db:
        assert len(db) == 2
    fill(tmp_path / "in", {"rules.n3": turtle * 5000 + rule})
    with pytest.raises(InputError, match=r"rules\.n3:5001:"):
        rdfgrammar.load(tmp_path / "in", tmp_path / "a.rgr")
    fill(tmp_path / "in", {"c.nt": TRIPLE})
    with pytest.warns(UserWarning, match=r"not plain Turtle: rules\.n3$"):
        assert len(expand([tmp_path / "in"], "a.rgr", ReadOptions())) == 3


def test_archives_count_only_where_there_is_nothing_else(tmp_path):
    fill(tmp_path, {"a.zip": b"", "b.tar.gz": b""})
    assert len(expand([tmp_path], "a.rgr", ReadOptions())) == 2
    fill(tmp_path, {"a.nt": TRIPLE})
    with pytest.warns(UserWarning, match=r"a\.zip, b\.tar\.gz$"):
        assert expand([tmp_path], "a.rgr", ReadOptions()) == [str(tmp_path / "a.nt")]


def test_small_files_start_no_thread(tmp_path, monkeypatch):
    fill(tmp_path, {"a.ttl": TRIPLE, "b.nt.gz": gzip.compress(TRIPLE)})
    monkeypatch.delattr("threading.Thread")
    assert len(read(sorted(tmp_path.iterdir())).verbs) == 2
