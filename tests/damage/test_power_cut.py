"""Every state that a power cut can leave the disk in holds the old store or the new."""

import hashlib
import io
import os
from pathlib import Path

import pytest

import rdfgrammar
from tests.support.disk import Recording
from tests.support.stores import dumped, store_of


def noise(seed, count):
    """Terms that do not compress, so that a write spans several sectors."""
    return [f'"{hashlib.sha256(f"{seed} {n}".encode()).hexdigest()}"' for n in range(count)]


def commit(path, seed="commit"):
    rdfgrammar.open(path).update(f"INSERT DATA {{ <urn:s> <urn:q> {','.join(noise(seed, 30))} }}")


def load(path):
    text = "".join(f"<urn:t> <urn:p> {term} .\n" for term in noise("load", 20))
    rdfgrammar.load(io.BytesIO(text.encode()), path, force=True)


def compact(path):
    rdfgrammar.open(path).compact()


def after_a_killed_commit(path):
    with open(path, "ab") as file:
        file.write(b"half a record" * 99)


def after_a_killed_load(path):
    path.with_name(".x.rgr.draft").write_bytes(b"half a store" * 99)


CASES = {
    "first commit": (compact, commit),
    "commit": (str, commit),
    "commit over trailing bytes": (after_a_killed_commit, commit),
    "first load": (Path.unlink, load),
    "load": (after_a_killed_load, load),
    "compact": (str, compact),
}


@pytest.fixture
def path(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    store_of([("<urn:s>", "<urn:p>", "<urn:o>")], folder / "x.rgr").update("CREATE GRAPH <urn:g>")
    return folder / "x.rgr"


def state(data, scratch):
    if data is None:
        return "no file"
    scratch.unlink(missing_ok=True)
    scratch.write_bytes(data)
    try:
        with rdfgrammar.open(scratch) as db:
            db.verify()
            return dumped(db), db.info()["sections"]
    except rdfgrammar.StoreError:
        return "damaged"


def record(path, prepare, write):
    prepare(path)
    with Recording(path.parent) as recording:
        write(path)
    return recording


def outcomes(recording, path):
    """What a cut at any time can leave, and what one after the call has returned can."""
    scratch = path.parent.with_name("after.rgr")
    during = [recording.contents(path.name, cut) for cut in range(len(recording.events) + 1)]
    states = {data: state(data, scratch) for data in set().union(*during)}
    ((old,), new) = ([states[data] for data in during[0]], state(path.read_bytes(), scratch))
    assert "damaged" not in (old, new) and old != new
    kinds = {d: "old" if s == old else "new" if s == new else "other" for d, s in states.items()}
    return set(kinds.values()), {kinds[data] for data in during[-1]}


@pytest.mark.parametrize("case", CASES)
def test_the_old_store_or_the_new(path, case):
    assert outcomes(record(path, *CASES[case]), path) == ({"old", "new"}, {"new"})


@pytest.mark.parametrize("case", ["commit", "load", "compact"])
def test_the_simulation_shows_each_sync_to_be_needed(path, case):
    recording = record(path, *CASES[case])
    first, last = (at for at, event in enumerate(recording.events) if event[0] == "sync")
    assert "other" in outcomes(recording.without(first), path)[0]
    assert outcomes(recording.without(last), path)[1] == {"old", "new"}


def test_a_commit_that_is_undone_stays_so(path, monkeypatch):
    old, scratch = path.read_bytes(), path.parent.with_name("after.rgr")
    with Recording(path.parent) as recording, monkeypatch.context() as patch:
        sync, calls = os.fsync, iter(range(9))
        patch.setattr(os, "fsync", lambda fd: sync(1 << 30 if next(calls) == 1 else fd))
        with pytest.raises(rdfgrammar.StoreError):
            commit(path)
    during = [recording.contents(path.name, cut) for cut in range(len(recording.events) + 1)]
    assert "damaged" not in [state(data, scratch) for data in set().union(*during)]
    assert all(state(data, scratch) == state(old, scratch) for data in during[-1])
