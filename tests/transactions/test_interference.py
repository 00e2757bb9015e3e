"""What the rest of the machine may do to a store while it is open or being written."""

import errno
import fcntl
import io
import os
import shutil
import stat
import struct
import tempfile
import warnings
from contextlib import contextmanager
from pathlib import Path

import pytest
import rdflib

import rdfgrammar
from rdfgrammar.server.messages import Operation
from rdfgrammar.server.work.jobs import ServedStore
from rdfgrammar.transactions import session as sessions
from rdfgrammar.transactions.session import Session
from tests.support.stores import store_of

NEW = ("<urn:s>", "<urn:p>", "<urn:new>", None)
SERVICE, STRANGER = 4321, 4322
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="it changes owners")


def make(path, first="<urn:a>", *later):
    with store_of([("<urn:s>", "<urn:p>", first)], path) as db:
        for term in later:
            db.update(f"INSERT DATA {{ <urn:s> <urn:p> {term} }}")
    return path


def objects(db):
    db = db if isinstance(db, rdfgrammar.Store) else rdfgrammar.open(db)
    return sorted(term[5:-1] for (term,) in db.search("<urn:s> <urn:p> ?o"))


@pytest.fixture
def tmp_path():
    """Pytest's own lies in a folder that is closed to other users."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@pytest.fixture
def path(tmp_path):
    return make(tmp_path / "x.rgr", "<urn:a>", "<urn:b>")


def commit(path):
    session = Session(str(path))
    with session.transaction():
        session.change(add=[NEW])


def bulk_commit(path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sessions, "BULK", 0)
        session = Session(str(path))
        with session.transaction():
            session.change(add=[NEW] * 9)


def through_rdflib(path):
    graph = rdflib.Graph(store="RDFGrammar")
    graph.open(str(path))
    try:
        graph.add(tuple(rdflib.URIRef(term[1:-1]) for term in NEW[:3]))
        graph.commit()
    finally:
        graph.rollback()


def through_the_server(path):
    text = "INSERT DATA { <urn:s> <urn:p> <urn:new> }"
    job = Operation(text=text, is_update=True, default=[], named=[], accept="", base="urn:x")
    ServedStore(str(path), 1 << 20).answer(job, 10)


def compact(path):
    rdfgrammar.open(path).compact()


def load(path):
    rdfgrammar.load(io.BytesIO(b"<urn:s> <urn:p> <urn:new> ."), path, force=True)


COMMITS, REWRITES = [commit, through_rdflib, through_the_server], [bulk_commit, compact, load]


def at_syncs(monkeypatch, numbers, action):
    """Do something in place of these syncs, counted from 0."""
    sync, calls = os.fsync, iter(range(99))
    monkeypatch.setattr(os, "fsync", lambda fd: action() if next(calls) in numbers else sync(fd))


def fail():
    raise OSError(errno.EIO, os.strerror(errno.EIO))


def retarget(other, link):
    link.unlink()
    link.symlink_to(other)


@pytest.mark.parametrize("write", COMMITS + REWRITES)
@pytest.mark.parametrize("put", [os.replace, shutil.copyfile, retarget])
def test_a_file_that_takes_the_place_is_left_alone(path, tmp_path, monkeypatch, write, put):
    other, name = make(tmp_path / "other.rgr", "<urn:y>", "<urn:z>"), path
    if put is retarget:
        (name := tmp_path / "link.rgr").symlink_to(path)
    data = other.read_bytes()
    at_syncs(monkeypatch, [0], lambda: put(other, name))
    with pytest.raises(rdfgrammar.StoreError, match="has been replaced"):
        write(name)
    assert name.read_bytes() == data and not list(tmp_path.glob(".*"))
    assert put is not retarget or objects(path) == ["a", "b"]


@pytest.mark.parametrize("write", [*COMMITS, bulk_commit, compact])
def test_a_store_that_is_moved_away_stays_as_it_was(path, tmp_path, monkeypatch, write):
    data, moved = path.read_bytes(), tmp_path / "moved.rgr"
    at_syncs(monkeypatch, [write in COMMITS], lambda: path.rename(moved))
    with pytest.raises(rdfgrammar.StoreError, match="moved or deleted"):
        write(path)
    assert moved.read_bytes() == data and list(tmp_path.iterdir()) == [moved]


@pytest.mark.parametrize("event", ["renamed over", "copied over", "older copy", "deleted"])
def test_a_commit_looks_before_it_writes(path, tmp_path, event):
    other = make(tmp_path / "other.rgr", "<urn:a>", *["<urn:c>"] * (event != "older copy"))
    data, session = other.read_bytes(), Session(str(path))
    session.change(add=[NEW])
    if event == "deleted":
        path.unlink()
    else:
        (os.replace if event == "renamed over" else shutil.copyfile)(other, path)
    with pytest.raises(rdfgrammar.StoreError, match="nothing is committed"):
        session.commit()
    assert not path.exists() if event == "deleted" else path.read_bytes() == data


def test_a_load_leaves_a_file_that_appears_meanwhile(tmp_path, monkeypatch):
    at_syncs(monkeypatch, [0], lambda: (tmp_path / "x.rgr").write_text("mine"))
    with pytest.raises(rdfgrammar.StoreError, match="has been replaced"):
        load(tmp_path / "x.rgr")
    assert (tmp_path / "x.rgr").read_text() == "mine"


@pytest.mark.parametrize("write", COMMITS)
@pytest.mark.parametrize("number", [0, 1])
def test_a_commit_whose_sync_fails_is_undone(path, monkeypatch, write, number):
    data = path.read_bytes()
    at_syncs(monkeypatch, [number], fail)
    with pytest.raises(rdfgrammar.StoreError, match=r"Input/output error$"):
        write(path)
    assert path.read_bytes() == data


@pytest.mark.parametrize("writes_fail", [False, True])
def test_a_commit_that_cannot_be_undone_says_so_and_can_be_repeated(path, writes_fail):
    session = Session(str(path))
    session.change(add=[NEW])
    with pytest.MonkeyPatch.context() as patch:

        def break_disk():
            if writes_fail:
                patch.setattr(os, "pwrite", lambda *_: fail())
            fail()

        at_syncs(patch, range(1, 9), break_disk)
        with pytest.raises(rdfgrammar.StoreError, match="may have happened"):
            session.commit()
    assert objects(path) == ["a", "b", *["new"] * writes_fail]
    session.commit()
    assert objects(path) == ["a", "b", "new"] and len(Session(str(path)).committed.history) == 2


@pytest.mark.parametrize("write", REWRITES)
def test_a_rewrite_whose_sync_fails_says_which_store_is_there(path, write):
    data = path.read_bytes()
    for number, message in enumerate(["cannot write", "has been written, but a crash"]):
        with pytest.MonkeyPatch.context() as patch:
            at_syncs(patch, [number], fail)
            with pytest.raises(rdfgrammar.StoreError, match=message):
                write(path)
        assert (path.read_bytes() == data) == (number == 0)
    commit(path)


@contextmanager
def child(work=lambda: None):
    """A forked process, which does its work and ends when the block does."""
    (wait, go), (ready, told) = os.pipe(), os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        process = os.fork()
    if not process:
        status = 1
        try:
            os.write(told, b"!")
            os.read(wait, 1)
            work()
            status = 0
        finally:
            os._exit(status)
    try:
        os.read(ready, 1)
        yield
    finally:
        os.write(go, b"!")
        status = os.waitpid(process, 0)[1]
        for descriptor in (wait, go, ready, told):
            os.close(descriptor)
    assert status == 0


def test_a_child_neither_keeps_the_lock_nor_frees_it(path):
    session = Session(str(path))
    session.change(add=[NEW])
    with child(session.rollback):
        pass
    with pytest.raises(rdfgrammar.StoreError, match="another writer"):
        commit(path)

    def refused():
        with pytest.raises(rdfgrammar.StoreError, match="nothing is committed"):
            session.commit()

    with child(refused):
        session.commit()
        commit(path)
    assert len(Session(str(path)).committed.history) == 3


def test_the_lock_ends_with_a_parent_that_dies_and_its_child_may_commit(path):
    session = Session(str(path))
    session.change(add=[NEW])
    with child(session.commit):
        # All that the system does for a process that is killed.
        os.close(session._lock.descriptor)
        session._lock.descriptor = -1
        Session(str(path)).begin()
    assert objects(path) == ["a", "b", "new"]


@pytest.mark.parametrize("write", REWRITES)
def test_a_rewrite_keeps_owner_group_mode_and_attributes(path, write):
    if os.geteuid() == 0:
        os.chown(path, SERVICE, STRANGER)
    path.chmod(0o640)
    entries = [(1, 6, -1), (2, 4, STRANGER), (4, 4, -1), (16, 4, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    attributes = {"system.posix_acl_access": acl, "user.note": b"kept"}
    for name, value in list(attributes.items()):
        try:
            os.setxattr(path, name, value)
        except (OSError, AttributeError):
            del attributes[name]
    old = path.stat()
    write(path)
    new = path.stat()
    assert not os.path.samestat(old, new)
    assert (new.st_uid, new.st_gid, new.st_mode) == (old.st_uid, old.st_gid, old.st_mode)
    assert {name: os.getxattr(path, name) for name in attributes} == attributes


@contextmanager
def unprivileged(folder, monkeypatch):
    """Root may open any file."""
    if os.geteuid():
        yield
        return
    if not all(parent.stat().st_mode & 1 for parent in folder.parents):
        pytest.skip("another user cannot reach the temporary folder")
    folder.chmod(0o777)
    monkeypatch.setenv("TMPDIR", str(folder))
    os.seteuid(SERVICE)
    try:
        yield
    finally:
        os.seteuid(0)


@as_root
def test_an_owner_that_cannot_be_kept_is_told(path, tmp_path, monkeypatch):
    path.chmod(0o666)
    with unprivileged(tmp_path, monkeypatch), pytest.warns(match="cannot keep its owner"):
        load(path)
    assert objects(path) == ["new"]


@pytest.mark.parametrize("mode", [0o644, 0o444])
def test_locks_as_on_nfs(path, tmp_path, monkeypatch, mode):
    def flock(descriptor, operation, flock=fcntl.flock):
        reading = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY
        if operation & fcntl.LOCK_EX and reading:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        flock(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", flock)
    session = Session(str(path))
    session.begin()
    path.chmod(mode)
    os.chown(path, os.geteuid() or SERVICE, -1)
    with unprivileged(tmp_path, monkeypatch):
        with pytest.raises(rdfgrammar.StoreError, match="another writer"):
            load(path)
        session.rollback()
        load(path)
    assert objects(path) == ["new"] and stat.S_IMODE(path.stat().st_mode) == mode


@pytest.mark.parametrize("kind", ["read-only", "unreadable", "link", "second name", "pipe"])
def test_any_draft_that_is_left_over_is_replaced(tmp_path, monkeypatch, kind):
    draft, bystander = tmp_path / ".x.rgr.draft", make(tmp_path / "bystander")
    if kind == "pipe":
        os.mkfifo(draft)
    elif kind in ("link", "second name"):
        (os.symlink if kind == "link" else os.link)(bystander, draft)
    else:
        draft.touch(0o444 if kind == "read-only" else 0)
    with unprivileged(tmp_path, monkeypatch):
        load(tmp_path / "x.rgr")
    assert (objects(tmp_path / "x.rgr"), objects(bystander)) == (["new"], ["a"])
    assert (tmp_path / "x.rgr").stat().st_mode & 0o200 and not list(tmp_path.glob(".*"))


def test_a_long_name_has_a_draft_too(tmp_path):
    assert objects(make(tmp_path / ("é" * 125 + ".rgr"))) == ["a"]


LONG = [f"<urn:{n}>" for n in range(9)]


@pytest.mark.parametrize(
    "terms",
    [
        ["<urn:c>", "<urn:b>", *LONG],  # sections of the same sizes
        ["<urn:a>", "<urn:c>", *LONG],  # the same sections, and a log that ends alike
        ["<urn:a>", "<urn:c>", *LONG, "<urn:d>"],
        ["<urn:a>"],
    ],
)
def test_the_next_request_sees_a_copy_in_place(tmp_path, terms):
    path, other = make(tmp_path / "x.rgr", "<urn:a>", "<urn:b>", *LONG), tmp_path / "other.rgr"
    served, right = ServedStore(str(path), 1 << 20), objects(make(other, *terms))
    assert objects(served) != right
    shutil.copyfile(other, path)
    served.catch_up()
    assert objects(served) == right


@pytest.mark.parametrize("cut", [False, True])
def test_an_open_store_refuses_to_read_a_copy_in_place(path, tmp_path, cut):
    db, graph = rdfgrammar.open(path), rdflib.Graph(store="RDFGrammar")
    graph.open(str(path))
    rows, result = db.path("?s <urn:p> ?o"), db.query("SELECT * { ?s ?p ?o }")
    data = make(tmp_path / "other.rgr", "<urn:c>", "<urn:b>").read_bytes()
    path.write_bytes(b"" if cut else data)
    for read in db.stats, db.info, rows.count, rows.serialize, result.count, graph.serialize:
        with pytest.raises(rdfgrammar.StoreError, match="overwritten since it was opened"):
            read()
    path.write_bytes(data)
    assert db.refresh() and objects(db) == ["b", "c"]
