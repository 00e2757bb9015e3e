"""Reading HDT: real files, every order, terms that are not RDF, other variants and damage."""

import io
import random
from dataclasses import replace

import numpy as np
import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.formats.hdt import layout, reader
from rdfgrammar.formats.hdt.checksums import crc8, crc16, crc32c
from rdfgrammar.formats.read.reader import read
from tests.support.hdt import array, file_of, lines_of, parts_of

RNG = random.Random(1)
NAMES = [b"urn:%b%d" % (b"long" * RNG.randrange(60), n) for n in range(60)]
TRIPLES = {
    (RNG.choice(NAMES[:40]), RNG.choice(NAMES[:5]), RNG.choice(NAMES[20:])) for _ in range(200)
}
EXPECTED = sorted(b"<%b> <%b> <%b> ." % triple for triple in TRIPLES)
SMALL = parts_of(
    [(b"urn:a", b"urn:p", b"urn:b"), (b"urn:b", b"urn:p", b'"c"'), (b"urn:b", b"urn:q", b'"d"')]
)


def object_of(term, base=None):
    line = lines_of(file_of(parts_of([(b"urn:s", b"urn:p", term)])), base)
    return line.removeprefix(b"<urn:s> <urn:p> ").removesuffix(b" .\n")


def test_checksums_give_their_standard_check_values():
    assert [crc(b"123456789") for crc in (crc8, crc16, crc32c)] == [0xF4, 0xBB3D, 0xE3069283]


@pytest.mark.parametrize("order", layout.ORDERS.values())
@pytest.mark.parametrize(("block_size", "width"), [(1, None), (3, 61), (16, 64), (1000, None)])
def test_every_order_block_size_and_width(order, block_size, width):
    data = file_of(parts_of(TRIPLES, order, block_size, width))
    assert sorted(lines_of(data).splitlines()) == EXPECTED


def test_a_large_file_is_spooled_and_comes_in_whole_lines(monkeypatch):
    monkeypatch.setattr(reader, "IN_MEMORY", 100)
    monkeypatch.setattr(reader, "BLOCK", 1000)
    file = io.BytesIO(file_of(parts_of(TRIPLES)))
    blocks = list(reader.ntriples_blocks(iter(lambda: file.read(7), b""), "x"))
    assert len(blocks) > 10 and all(block.endswith(b" .\n") for block in blocks)
    assert sorted(b"".join(blocks).splitlines()) == EXPECTED


def test_no_triples():
    assert lines_of(file_of(parts_of([]))) == b""


@pytest.mark.parametrize(
    ("term", "written"),
    [
        (b'"a"b\\\n\r"@en', rb'"a\"b\\\n\u000D"@en'),
        (b'"1"^^<urn:t>', b'"1"^^<urn:t>'),
        (b'"1"^^urn:t', b'"1"^^<urn:t>'),
        (b"<urn:o>", b"<urn:o>"),
        ("_:é.1".encode(), "_:é.1".encode()),
        (b"_:a b", b"_:hdt-612062"),
        (b"_:a.", b"_:hdt-612E"),
        (b"_:", b"_:hdt-"),
        (b"_:hdt-", b"_:hdt-6864742D"),
    ],
)
def test_terms_become_ntriples(term, written):
    assert object_of(term) == written


@pytest.mark.parametrize(
    "term",
    [
        b"urn:a b",
        b"urn:a> <urn:g",
        b"urn:\n",
        b"rel",
        b"",
        b'"',
        b'"a',
        b'"a"@en <urn:g>',
        b'"a".#',
        b'"a"^^',
        b'"\xff"',
        rb"urn:\u0041",
    ],
)
def test_a_term_that_is_not_rdf_spoils_only_its_line(term):
    lines = lines_of(file_of(parts_of([(b"urn:s", b"urn:p", o) for o in (term, b"urn:o")])))
    parsed = read([io.BytesIO(lines)], format="nquads", skip_invalid=True)
    assert (len(parsed.verbs), parsed.skipped) == (1, 1)


def test_a_base_resolves_relative_iris():
    assert object_of(b"../c#d", "http://example.org/a/b") == b"<http://example.org/c#d>"
    assert object_of(b'"1"^^<t>', "http://example.org/") == b'"1"^^<http://example.org/t>'
    assert object_of(b"a b", "http://example.org/") == rb"<a\u0020b>"
    with pytest.raises(InputError, match="not an absolute IRI"):
        object_of(b"c", "nowhere")


def test_every_cut_and_every_flipped_bit_is_refused():
    data = file_of(SMALL)
    for at in range(len(data)):
        with pytest.raises(InputError, match="cut short"):
            lines_of(data[:at])
        for bit in range(8):
            with pytest.raises(InputError):
                lines_of(data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :])
    with pytest.raises(InputError, match="follow the end"):
        lines_of(data * 2)


def with_objects(**changes):
    return {"sections": (*SMALL.sections[:3], replace(SMALL.sections[3], **changes))}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"leaves": array([0, 1, 2])}, "not in the dictionary"),
        ({"leaves": array([1, 2, 2**64 - 1])}, "not in the dictionary"),
        ({"last_middles": array([1, 1, 1])}, "not in the dictionary"),
        ({"last_leaves": array([1, 1, 0])}, "do not end together"),
        ({"last_leaves": array([1, 1])}, "differ in length"),
        ({"middles": array([])}, "do not end together"),
        (with_objects(block_size=0), "more strings"),
        (with_objects(starts=array([2**63])), "outside its section"),
        (with_objects(text=np.frombuffer(b"abc", np.uint8)), "no end"),
        (with_objects(text=np.frombuffer(b"a\0\x85b\0", np.uint8)), "shares more"),
    ],
)
def test_damage_under_good_checksums(changes, words):
    with pytest.raises(InputError, match=words):
        lines_of(file_of(replace(SMALL, **changes)))


@pytest.mark.parametrize(
    ("constant", "value", "words"),
    [
        ("BITMAP_TRIPLES", "<urn:triplesList>", "has <urn:triplesList> in its triples"),
        ("ORDERS", {"0": "SPO"}, "the triple order 0"),
        ("_FRONT_CODED", 3, "strings of type 3"),
        ("_LOG_ARRAY", 2, "an array of type 2"),
        ("_GLOBAL", 5, "the index of an HDT file"),
    ],
)
def test_other_variants_are_named(monkeypatch, constant, value, words):
    with monkeypatch.context() as patch:
        patch.setattr(layout, constant, value)
        data = file_of(SMALL)
    with pytest.raises(InputError, match=words):
        lines_of(data)


@pytest.mark.parametrize(("name", "count"), [("snikmeta", 328), ("rdflib-hdt-test", 132)])
def test_published_files(shared, name, count):
    lines = lines_of((shared / f"data/hdt/{name}.hdt").read_bytes())
    assert len(read([io.BytesIO(lines)], format="ntriples").verbs) == count


@pytest.mark.parametrize(
    ("name", "words"), [("cut-short", "cut short"), ("hdt-cpp-literals", "dictionaryLiteral")]
)
def test_published_files_that_are_refused(shared, name, words):
    with pytest.raises(InputError, match=words):
        lines_of((shared / f"data/hdt/{name}.hdt").read_bytes())
