"""Partitioned builds, with tasks so small that a few hundred triples take many of each stage."""

import errno
import io
import os
import random
import subprocess
import sys

import pytest

import rdfgrammar
from rdfgrammar.loading.partitioned import intake, partition
from rdfgrammar.loading.stages import resources, scratch
from rdfgrammar.transactions.session import Session
from tests.support.checks import check_patterns, check_random_paths, counted
from tests.support.isomorphism import same_graph
from tests.support.stores import dumped, nquads, ntriples, repetitive_graph, store_of, triples_in

SETTINGS = [{}, {"objective": "size"}, {"dsr": True}, {"objective": "size", "max_rank": 0}]


@pytest.fixture(autouse=True)
def partitions(monkeypatch, tmp_path):
    """The summaries of the partitions that have been compressed."""
    monkeypatch.setattr(resources, "LARGEST_TASK", 40_000)
    monkeypatch.setattr(resources.Resources, "fits", lambda *_: False)
    monkeypatch.setattr("rdfgrammar.succinct.table.LEAST_STRIPE", 8)
    monkeypatch.setattr("rdfgrammar.succinct.table.TILE_ENTRIES", 1)
    monkeypatch.setattr("rdfgrammar.succinct.table.BAND_ENTRIES", 32)
    monkeypatch.setattr("rdfgrammar.succinct.table.MOST_STRIPE", 12)
    monkeypatch.setattr("rdfgrammar.loading.stages.hypergraph.HUB_SUBJECTS", 3)
    monkeypatch.delenv("TMPDIR", raising=False)
    summaries, compress = [], partition.compress_partition

    def watched(*arguments):
        summaries.append(summary := compress(*arguments))
        return summary

    monkeypatch.setattr(partition, "compress_partition", watched)
    yield summaries
    assert not list(tmp_path.glob("rdfgrammar-build-*"))


def records(count):
    for n in range(count):
        yield f"<urn:s{n}>", "<urn:p>", f"_:a{n}"
        yield f"<urn:s{n}>", "<urn:q>", f'"name {n}"'
        yield f"_:a{n}", "<urn:p>", f"_:b{n}"
        yield f"_:b{n}", "<urn:r>", f'"street {n}"'


@pytest.mark.parametrize("seed", range(8))
def test_the_store_is_an_ordinary_one(seed, tmp_path, partitions, monkeypatch):
    if "dsr" in SETTINGS[seed % 4]:
        monkeypatch.setattr("rdfgrammar.loading.stages.hypergraph.HUB_SUBJECTS", 99)
    rng = random.Random(seed)
    triples = [*repetitive_graph(rng), *records(40)]
    triples += [
        ("<urn:star>", p, f'"leaf {n}"') for n in range(150) for p in ("<urn:p>", "<urn:q>")
    ]
    triples += [
        (f"<urn:d{s}>", f"<urn:{'pq'[s % 2]}>", f"<urn:e{t}>") for s in range(24) for t in range(9)
    ]
    data = triples + rng.sample(triples, 100)
    rng.shuffle(data)
    db = store_of(data, tmp_path / "g.rgr", **SETTINGS[seed % 4])
    assert len(partitions) > 4
    assert db.info()["parameters"]["dsr"] == ("dsr" in SETTINGS[seed % 4])
    assert len(db) == len(triples)
    assert same_graph(dumped(db), ntriples(triples))
    db.verify()
    stored = triples_in(db)
    assert db.stats() == counted(stored)
    check_patterns(db, stored, rng)
    check_random_paths(db, set(stored), rng, 1)


def test_records_stay_whole_in_shuffled_input_and_equal_rules_merge(tmp_path, partitions):
    triples = list(records(500))
    random.Random(0).shuffle(triples)
    info = store_of(triples, tmp_path / "g.rgr").info()
    assert len(partitions) > 10
    assert info["start_edges"] <= 2 * 500
    assert rdfgrammar.open(tmp_path / "g.rgr")._current().contents.header.vertices == 500
    assert info["rules"] < sum(len(summary.rules) for summary in partitions) / 4


def test_a_blank_chain_is_cut_at_few_nodes(tmp_path, partitions, monkeypatch):
    monkeypatch.setattr(resources, "LARGEST_TASK", 200_000)
    db = store_of([(f"_:n{n}", "<urn:p>", f"_:n{n + 1}") for n in range(3000)], tmp_path / "g.rgr")
    assert db.stats()["components"] == 1
    assert len(partitions) > 5
    assert db.info()["start_edges"] < 10 * len(partitions)


@pytest.mark.parametrize("seed", range(3))
def test_graphs_and_the_scopes_of_blank_nodes(seed, tmp_path):
    rng, graphs = random.Random(seed), [None, "<urn:g>", "<urn:h>", "_:a1", "_:only"]
    triples = [*records(60), *(("<urn:star>", "<urn:p>", f'"{n}"') for n in range(400))]
    quads = [(*t, g) for t in triples for g in rng.sample(graphs[: 3 + seed], rng.randint(1, 2))]
    rng.shuffle(quads)
    text = nquads(quads)
    rdfgrammar.load([io.BytesIO(text), io.BytesIO(text)], tmp_path / "g.rgr")
    db = rdfgrammar.open(tmp_path / "g.rgr")
    assert same_graph(dumped(db), text + text.replace(b"_:", b"_:second"))
    db.verify()
    in_g = [line for line in dumped(db).splitlines() if line.endswith(b"<urn:g> .")]
    assert len(list(db.search("?s ?p ?o", graph="urn:g"))) == len(in_g) > 0


def test_compaction_and_merging_are_partitioned_too(tmp_path, partitions):
    db = store_of(records(100), path := tmp_path / "g.rgr")
    blank = next(iter(db.search("<urn:s7> <urn:p> ?o")))[0]
    session = Session(str(path))
    with session.transaction():
        session.change(add=[(blank, "<urn:new>", "_:c1", "<urn:g>")])
        session.set_graph("<urn:empty>", True)
    db = rdfgrammar.open(path)
    before, _ = dumped(db), partitions.clear()
    db.compact()
    assert len(partitions) > 1
    assert same_graph(dumped(db), before)
    assert list(db.search("?s <urn:new> ?o")) == [(blank, "_:c1")]
    assert db.info()["graphs"] == 2
    rdfgrammar.load([path, path], tmp_path / "both.rgr")
    assert same_graph(
        dumped(rdfgrammar.open(tmp_path / "both.rgr")), before + before.replace(b"_:", b"_:x")
    )


class Trickle(io.BytesIO):
    def read(self, size):
        return super().read(min(size, 777))


def test_a_pipe_that_turns_out_too_large_gives_the_bytes_of_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(resources.Resources, "fits", lambda _, statements, *more: statements < 2000)
    (tmp_path / "g.nt").write_bytes(ntriples(records(900)))
    rdfgrammar.load(tmp_path / "g.nt", tmp_path / "file.rgr")
    rdfgrammar.load(Trickle(ntriples(records(900))), tmp_path / "pipe.rgr")
    assert (tmp_path / "file.rgr").read_bytes() == (tmp_path / "pipe.rgr").read_bytes()
    assert len(rdfgrammar.open(tmp_path / "pipe.rgr")) == 3600


def test_bad_lines_keep_their_numbers(tmp_path):
    lines = ntriples(records(200)).splitlines(keepends=True)
    lines[700] = b"<relative> <urn:p> <urn:o> .\n"
    (tmp_path / "g.nt").write_bytes(b"".join(lines))
    with pytest.raises(rdfgrammar.InputError, match=r"g\.nt:701:"):
        rdfgrammar.load(tmp_path / "g.nt", tmp_path / "g.rgr")
    with pytest.warns(match="skipped 1 invalid line"):
        rdfgrammar.load(tmp_path / "g.nt", tmp_path / "g.rgr", skip_invalid=True)
    assert rdfgrammar.open(tmp_path / "g.rgr").info()["skipped_lines"] == 1


@pytest.mark.parametrize(
    "text", [b"# nothing\n", b"_:a <urn:p> _:a .\n", b'<urn:a> <urn:p> "l" .\n']
)
def test_next_to_nothing(text, tmp_path):
    rdfgrammar.load(io.BytesIO(text), tmp_path / "g.rgr")
    assert same_graph(dumped(rdfgrammar.open(tmp_path / "g.rgr")), text)


def test_a_full_temporary_disk_is_named_and_the_store_stays(tmp_path, monkeypatch):
    store_of(records(1), tmp_path / "g.rgr")
    (folder := tmp_path / "temp").mkdir()

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        with pytest.raises(rdfgrammar.StoreError, match=f"{folder}: it is full.*--temp-dir"):
            store_of(records(100), tmp_path / "g.rgr", temp_dir=folder)
    assert (len(rdfgrammar.open(tmp_path / "g.rgr")), list(folder.iterdir())) == (4, [])


def test_a_killed_builds_folder_is_cleared_and_a_running_ones_is_not(tmp_path):
    script = "import os, sys; from rdfgrammar.loading.stages.scratch import scratch_folder as f\n"
    script += "with f(sys.argv[1]): os._exit(0)"
    with scratch.scratch_folder(str(tmp_path)) as running:
        subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
        assert len(list(tmp_path.iterdir())) == 2
        store_of(records(1), tmp_path / "g.rgr")
        assert list(map(str, tmp_path.glob("rdfgrammar-build-*"))) == [running]


def test_turtle_without_labels_gives_the_same_bytes_each_time(tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.succinct.spilling_map.IN_MEMORY", 5)
    inner = " , ".join(f"[ <urn:q> {n} ]" for n in range(200))
    text = f"[ <urn:p> {inner} ] <urn:r> _:{'a' * 32} .".encode()
    for name in "ab":
        rdfgrammar.load(io.BytesIO(text), tmp_path / name, format="turtle")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    facts = rdfgrammar.open(tmp_path / "a").stats()
    assert (facts["nodes"], facts["components"]) == (402, 1)


@pytest.mark.parametrize("keep", [False, True])
def test_small_sources_share_chunks_but_not_blank_nodes(keep, tmp_path, monkeypatch):
    texts = [
        f'_:a <urn:p> "{n}" _:g .\n_:g <urn:p> _:a .\n<urn:s> <urn:p> _:a .\n' for n in range(90)
    ]
    texts[40] += "".join(f'_:a <urn:q> "{n}" _:g .\n' for n in range(500))
    saved, save = [], intake.save
    monkeypatch.setattr(intake, "save", lambda *chunk: (saved.append(chunk), save(*chunk)))
    sources = [io.BytesIO(text.encode()) for text in texts]
    rdfgrammar.load(sources, tmp_path / "g.rgr", format="nquads", keep_blank_labels=keep)
    assert 3 < len(saved) < 10
    with rdfgrammar.open(tmp_path / "g.rgr") as db:
        joined = "SELECT ?a { <urn:s> <urn:p> ?a . ?g <urn:p> ?a . GRAPH ?g { ?a <urn:%s> ?n } }"
        for predicate, rows, nodes in (("p", 90, 1 if keep else 90), ("q", 500, 1)):
            found = list(db.query(joined % predicate))
            assert (len(found), len(set(found))) == (rows, nodes)
