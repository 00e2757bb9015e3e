import bz2
import gzip
import io
import lzma
import random
import sys
import tarfile
import tracemalloc
import warnings
import zipfile

import pytest
import zstandard

import rdfgrammar
from rdfgrammar.cli.load import default_target
from rdfgrammar.errors import InputError
from rdfgrammar.formats.read import expansion
from rdfgrammar.formats.read.reader import read
from rdfgrammar.loading.stages.resources import Resources
from tests.support.spelled import Trickle, as_ntriples, read_bytes

LONG = "".join(f'<x:s{n}> <x:p> "{n * n}" .\n' for n in range(9000)).encode()
DATA = {
    "a.nt": b"_:b <x:p> <x:o> .\n",
    "b/" + "long" * 40 + "/é.TTL": b"@prefix e: <x:> . _:b e:p e:o , [] .",
    "c.nq.gz": gzip.compress(b"_:b <x:p> <x:o> _:b .\n"),
    "d.json": b'{"@id": "x:s", "x:p": 1}',
    "e.n3": b"<x:s> a <x:N3> .",
    "empty.ttl": b"",
    "f.nt": LONG,
}
OTHERS = {"README": b"?", "__MACOSX/._a.nt": b"\0", "p.xml.gz": gzip.compress(b"<a/>" * 300_000)}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(out := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def tarred(files, format=tarfile.PAX_FORMAT):
    """A text stands for a link to that path."""
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w", format=format) as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            if isinstance(data, str):
                entry.type, entry.linkname, data = tarfile.SYMTYPE, data, b""
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return out.getvalue()


KINDS = {
    "zip": zipped,
    "stored.zip": lambda files: zipped(files, zipfile.ZIP_STORED),
    "bzip2.zip": lambda files: zipped(files, zipfile.ZIP_BZIP2),
    "lzma.zip": lambda files: zipped(files, zipfile.ZIP_LZMA),
    "tar": lambda files: tarred(files, tarfile.GNU_FORMAT),
    "tar.gz": lambda files: gzip.compress(tarred(files), 1),
    "tbz2": lambda files: bz2.compress(tarred(files)),
    "tar.xz": lambda files: lzma.compress(tarred(files), preset=0),
    "tar.zst": lambda files: zstandard.compress(tarred(files)),
}
zip_and_tar = pytest.mark.parametrize("pack", [KINDS["zip"], KINDS["tar.gz"]], ids=["zip", "tar"])


@pytest.fixture(params=["in memory", "in partitions"])
def either_build(request, monkeypatch):
    if request.param == "in partitions":
        monkeypatch.setattr(Resources, "fits", lambda *_: False)


def written(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return [folder / name for name in files]


@pytest.mark.parametrize("kind", KINDS)
def test_an_archive_gives_what_its_files_give(kind, tmp_path):
    expected = as_ntriples(read(written(tmp_path, DATA)))
    (path,) = written(tmp_path, {f"all.{kind}": KINDS[kind](OTHERS | DATA)})
    for source in (path, Trickle(path.read_bytes(), 999)):
        with pytest.warns(UserWarning, match=r"not RDF: README, __MACOSX/\._a\.nt, p\.xml\.gz$"):
            assert as_ntriples(read([source])) == expected


@zip_and_tar
def test_the_store_is_that_of_the_directory(pack, either_build, tmp_path):
    written(tmp_path / "files", DATA)
    rdfgrammar.load(tmp_path / "files", tmp_path / "files.rgr")
    for source in (*written(tmp_path, {"download": pack(DATA)}), Trickle(pack(DATA), 5000)):
        rdfgrammar.load(source, tmp_path / "archive.rgr")
        assert (tmp_path / "archive.rgr").read_bytes() == (tmp_path / "files.rgr").read_bytes()
    with rdfgrammar.open(tmp_path / "archive.rgr") as db:
        assert len(db) == 9006


@zip_and_tar
def test_no_name_reaches_the_file_system(pack, either_build, tmp_path, monkeypatch):
    names = ["../MEMBER.ttl", f"{tmp_path}/MEMBER.ttl", "..\\..\\MEMBER 2.ttl"]
    (path,) = written(tmp_path / "in", {"a": pack(dict.fromkeys(names, b"<> <x:p> [] ."))})
    seen = []

    def watch(call):
        def watched(*arguments, **options):
            seen.append(repr(arguments))
            return call(*arguments, **options)

        return watched

    with monkeypatch.context() as patch:
        for name in ("os.stat", "os.lstat", "os.open", "os.mkdir", "io.open", "builtins.open"):
            module, function = name.split(".")
            patch.setattr(name, watch(getattr(sys.modules[module], function)))
        rdfgrammar.load(path, tmp_path / "a.rgr")
    assert any(str(path) in call for call in seen) and not any("MEMBER" in call for call in seen)
    assert sorted(file.name for file in tmp_path.rglob("*")) == ["a", "a.rgr", "in"]
    assert f"<{path.as_uri()}/MEMBER%202.ttl> <x:p> _:".encode() in as_ntriples(read([path]))


def test_links_are_not_followed(tmp_path):
    (outside,) = written(tmp_path, {"outside.nt": LONG})
    with pytest.warns(UserWarning, match=r"skipped as links: b\.nt$"):
        parsed = read_bytes(tarred({"a.nt": DATA["a.nt"], "b.nt": str(outside)}))
    assert len(parsed.verbs) == 1


@zip_and_tar
def test_a_fault_names_the_member(pack, either_build, tmp_path):
    (path,) = written(tmp_path, {"x": pack({"a.nt": DATA["a.nt"], "d/\x1b.nt": LONG + b"?\n"})})
    with pytest.raises(InputError, match=r"x/d/\\x1b\.nt:9001:1: "):
        rdfgrammar.load(path, tmp_path / "a.rgr")
    with pytest.warns(UserWarning, match="skipped 1 invalid line"):
        rdfgrammar.load(path, tmp_path / "a.rgr", skip_invalid=True)


@zip_and_tar
def test_a_format_takes_files_of_other_names(pack, tmp_path):
    (path,) = written(tmp_path, {"x": pack({"part-0": b"1 2", "README": b"two words"})})
    with pytest.raises(InputError, match=r"holds no RDF files.*--format"):
        read([path])
    with pytest.warns(UserWarning, match="README"):
        assert as_ntriples(read([path], format="edges", base="x:")) == b"<x:1> <x:edge> <x:2> .\n"


@zip_and_tar
@pytest.mark.parametrize("inner", ["in.zip", "in.tar.gz", "disguised.nt"])
def test_an_archive_in_an_archive_is_refused(pack, inner):
    nested = KINDS["tar.gz" if "tar" in inner else "zip"]({"a.nt": DATA["a.nt"]})
    with pytest.raises(InputError, match=f"/{inner} is an archive within an archive"):
        read_bytes(pack({"a.nt": DATA["a.nt"], inner: nested}))


@pytest.mark.parametrize("kind", ["zip", "lzma.zip", "tar.zst"])
@pytest.mark.parametrize(
    ("name", "start", "piece"),
    [
        ("a.nt", b"", b"\0"),
        ("a.nt", b"", b"<x:s> <x:p> <x:o> .\n"),
        ("a.ttl", b"", b"# nothing\n"),
        ("a.ttl", b"<x:s> <x:p> ", b"[],"),
    ],
)
def test_a_member_that_expands_without_bound_is_refused(kind, name, start, piece, monkeypatch):
    monkeypatch.setattr(expansion, "FREE_REPEATS", 1 << 20)
    data = KINDS[kind]({name: start + piece * ((8 << 20) // len(piece))})
    with pytest.raises(InputError, match=r"expands past the limit.* [12] MiB of text that only"):
        read_bytes(data)


@zip_and_tar
def test_bytes_that_give_no_text_are_bounded_too(pack, monkeypatch):
    data = pack({"a.nt.gz": gzip.compress(DATA["a.nt"]) + bytes(8 << 20)})
    assert len(read_bytes(data).verbs) == 1
    monkeypatch.setattr(expansion, "FREE_TEXT", 0)
    monkeypatch.setattr(expansion, "TEXT_RATIO", 20)
    with pytest.raises(InputError, match="expands past the limit"):
        read_bytes(data)


def test_a_few_repeats_are_all_read():
    line = b"<x:s> <x:p> <x:o> .\n"
    data = KINDS["tar.zst"]({"a.nt": line * 80_000 + LONG + line * 80_000})
    assert len(read_bytes(data).verbs) == 169_000


def test_the_refusal_holds_little_memory():
    """A few kilobytes that stand for 64 GiB."""
    entry = tarfile.TarInfo("a.nt")
    entry.size = 64 << 30
    data = zstandard.compress(entry.tobuf()) + zstandard.compress(b"a" * (16 << 20)) * 4096
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="expands past the limit"):
            read_bytes(data)
        assert tracemalloc.get_traced_memory()[1] < 32 << 20
    finally:
        tracemalloc.stop()


def test_text_that_does_not_repeat_has_a_bound_too(monkeypatch):
    monkeypatch.setattr(expansion, "FREE_TEXT", 0)
    assert len(read_bytes(zipped({"a.nt": LONG})).verbs) == 9000
    monkeypatch.setattr(expansion, "TEXT_RATIO", 2)
    with pytest.raises(InputError, match="expands past the limit"):
        read_bytes(zipped({"a.nt": LONG}))


def test_zip_entries_that_share_their_data_are_refused():
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("a.nt", LONG)
        archive.filelist *= 3
    with pytest.raises(InputError, match="files overlap"):
        read_bytes(out.getvalue())


@pytest.mark.parametrize("kind", ["zip", "stored.zip", "lzma.zip", "tar", "tar.gz"])
def test_a_cut_archive_is_an_error(kind):
    data = KINDS[kind]({"a.nt": LONG[:1000].rpartition(b"\n")[0], "b.nt": DATA["a.nt"]})
    for size in range(300, len(data.rstrip(b"\0")), 53 if kind != "tar" else 4):
        with pytest.raises(InputError, match="cut short"):
            read_bytes(data[:size], skip_invalid=True)


@pytest.mark.parametrize("kind", ["zip", "stored.zip", "bzip2.zip", "lzma.zip", "tar.gz"])
def test_damage_is_an_error_or_is_told_or_changes_nothing(kind):
    rng, data = random.Random(0), KINDS[kind]({"a.nt": DATA["a.nt"], "b.nt": b"<x:s> <x:p> _:o ."})
    expected = as_ntriples(read_bytes(data))
    for at in range(len(data)):
        damaged = data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]
        try:
            with warnings.catch_warnings(action="error", category=UserWarning):
                assert as_ntriples(read_bytes(damaged)) == expected, at
        except (InputError, UserWarning):
            pass


def test_what_cannot_be_read_is_named(tmp_path):
    locked = bytearray(zipped({"a.nt": LONG}))
    locked[locked.rindex(b"PK\1\2") + 8] |= 1
    with pytest.raises(InputError, match=r"a\.nt is encrypted"):
        read_bytes(locked)
    with pytest.raises(InputError, match="compressed again"):
        read_bytes(gzip.compress(zipped(DATA)))
    with pytest.raises(InputError, match="holds no RDF files"):
        read_bytes(zipped({}))
    with pytest.raises(InputError, match="is a workbook"):
        read(written(tmp_path, {"a.xlsx": zipped({"xl/workbook.xml": b"<a/>"})}), format="edges")


@pytest.mark.parametrize("name", ["a.zip", "a.tar.gz", "a.TGZ", "a.ttl.zip", "a.tar"])
def test_the_store_is_named_after_the_archive(name):
    assert default_target((name,)) == "a.rgr"
