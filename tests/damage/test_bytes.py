"""A flipped byte or a truncation gives an error that names its place, or the right answer."""

import random
import struct
import zlib

import pytest

import rdfgrammar
from rdfgrammar.container.file import FORMAT_VERSION, MAGIC, StoreFile
from rdfgrammar.inspection.verify import verify
from rdfgrammar.succinct.region import page_count
from tests.support import damage


def flipped(data, at, mask=0xFF):
    return data[:at] + bytes([data[at] ^ mask]) + data[at + 1 :]


def places(path):
    """By section: its bytes in the file, and those of its checksums."""
    file, data = StoreFile(str(path)), path.read_bytes()
    end, found = file.end, {"log": range(file.end, len(data))}
    for name in reversed(file.sections):
        region = file.sections[name]
        found[name] = range(end - region.size - 4 * page_count(region.size), end)
        end = found[name].start
    return found


def check(path, data, right):
    """Gives the questions that were still answered."""
    path.unlink(missing_ok=True)
    path.write_bytes(data)
    answered = set()
    for question, answer in damage.answers(path).items():
        if isinstance(answer, Exception):
            assert isinstance(answer, rdfgrammar.StoreError) and path.name in str(answer)
        else:
            assert answer == right[question], question
            answered.add(question)
    return answered


@pytest.mark.parametrize("kind", damage.KINDS)
def test_every_flipped_byte(stores, kind, tmp_path):
    data, path, rng = stores[kind].read_bytes(), tmp_path / "x.rgr", random.Random(kind)
    right, where = damage.answers(stores[kind]), places(stores[kind])
    assert not any(isinstance(answer, Exception) for answer in right.values())
    for at in range(len(data)):
        check(path, flipped(data, at, rng.randrange(1, 256)), right)
        section = next((f"section {name} " for name in where if at in where[name]), None)
        with pytest.raises(rdfgrammar.StoreError, match=section):
            verify(str(path))


@pytest.mark.parametrize("kind", damage.KINDS)
def test_every_truncation(stores, kind, tmp_path):
    data, path = stores[kind].read_bytes(), tmp_path / "x.rgr"
    for end in range(len(data)):
        assert not check(path, data[:end], {})
        with pytest.raises(rdfgrammar.StoreError, match="cut short" if end else "not an rdfg"):
            verify(str(path))


def test_a_query_that_avoids_the_damaged_page_still_answers(tmp_path):
    path = damage.in_small_blocks(tmp_path / "large.rgr", records=9000)
    data = path.read_bytes()
    with rdfgrammar.open(path) as db:
        right = list(db.search("<urn:r0> ?p ?o"))
        section = max(("sorted_terms", "listed_terms"), key=db.info()["sections"].get)
    span, answered = places(path)[section], 0
    for at in span[:: 1 << 14]:
        (copy := tmp_path / f"{at}.rgr").write_bytes(flipped(data, at))
        db = rdfgrammar.open(copy)
        with pytest.raises(rdfgrammar.DamagedStore, match=section):
            list(db.search("?s ?p ?o"))
        try:
            assert list(db.search("<urn:r0> ?p ?o")) == right
            answered += 1
        except rdfgrammar.DamagedStore:
            pass
    assert answered


def test_verify_names_each_damaged_section(stores, tmp_path):
    data, where = stores["log"].read_bytes(), places(stores["log"])
    for name in ("header", "rules", "log"):
        data = flipped(data, where[name][20])
    (tmp_path / "x.rgr").write_bytes(data)
    with pytest.raises(rdfgrammar.DamagedStore, match=r"header .*\n.*rules .*\n.*log .*\n.*repair"):
        verify(str(tmp_path / "x.rgr"))


def test_verify_sees_damage_to_pages_that_were_read_before(stores, tmp_path):
    (path := tmp_path / "x.rgr").write_bytes(data := stores["plain"].read_bytes())
    with rdfgrammar.open(path) as db, open(path, "r+b", buffering=0) as file:
        db.stats()
        db.verify()
        file.write(flipped(data, places(path)["rules"][0]))
        with pytest.raises(rdfgrammar.DamagedStore, match="section rules"):
            db.verify()


def test_a_newer_format_says_so(tmp_path):
    start = MAGIC + struct.pack("<I", FORMAT_VERSION + 1)
    (tmp_path / "x.rgr").write_bytes(start + struct.pack("<I", zlib.crc32(start)) + b"anything")
    with pytest.raises(rdfgrammar.StoreError, match="needs a newer release") as caught:
        rdfgrammar.open(tmp_path / "x.rgr")
    assert not isinstance(caught.value, rdfgrammar.DamagedStore)
