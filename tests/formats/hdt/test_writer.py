"""Writing HDT, against a plain builder and against hdt-cpp's files."""

import io
import lzma
import random

import numpy as np
import pytest

import rdfgrammar
from rdfgrammar.formats.hdt import layout
from rdfgrammar.rdf import terms
from tests.support.hdt import file_of, lines_of, parts_of
from tests.support.stores import dumped, store_of


def hdt_of(db):
    file = io.BytesIO()
    db.dump(file, "hdt")
    return file.getvalue()


def from_sections(data):
    """What follows the dictionary's control block."""
    return data[data.index(b";\0", data.index(b"$HDT\3")) + 4 :]


def contents(data):
    """Text as bytes, and arrays as numbers: hdt-cpp's may be wider, and padded with any bits."""
    parts = layout.parse(np.frombuffer(data, np.uint8), "x")
    arrays = [parts.last_middles, parts.last_leaves, parts.middles, parts.leaves]
    for section in parts.sections:
        yield section.text
        arrays.append(section.starts)
    for array in arrays:
        bits = np.unpackbits(array.data, count=array.count * array.width, bitorder="little")
        yield bits.reshape(array.count, array.width) @ (1 << np.arange(array.width))


@pytest.mark.parametrize("size", [1, 16, 17, 400])
def test_bytes_agree_with_a_plain_builder(tmp_path, size):
    rng = random.Random(size)
    texts = ["".join(rng.choices('a1"\\\n\x01é', k=4)) * rng.choice([0, 1, 50]) for _ in range(99)]
    nodes = [(f"<urn:{n}>", f"urn:{n}") for n in range(size)] + [("_:x", "_:x")]
    values = [(terms.literal(text) + "@en", f'"{text}"@en') for text in texts]
    triples = [
        [rng.choice(c) for c in (nodes, nodes[:-1][:7], nodes + values)] for _ in range(size)
    ]
    db = store_of([[t[0] for t in row] for row in triples], tmp_path / "s", keep_blank_labels=True)
    expected = file_of(parts_of([[t[1].encode() for t in row] for row in triples]))
    assert from_sections(hdt_of(db)) == from_sections(expected)


def test_only_terms_in_use_are_written(tmp_path):
    db = store_of([("<urn:a>", "<urn:p>", r'"\u0000"')], tmp_path / "s")
    with pytest.raises(rdfgrammar.Error, match=r"HDT cannot hold the character U\+0000"):
        hdt_of(db)
    db.update("CLEAR ALL")
    assert lines_of(hdt_of(db)) == b""
    db.update("INSERT DATA { <urn:b> <urn:q> 1 }")
    assert lines_of(hdt_of(db)) == dumped(db) and b"urn:p" not in hdt_of(db)


@pytest.mark.parametrize("name", ["brick", "stw"])
def test_dictionary_and_triples_agree_with_hdt_cpp(shared, tmp_path, name):
    source = io.BytesIO(lzma.decompress(next(shared.glob(f"data/**/{name}.nt.xz")).read_bytes()))
    rdfgrammar.load(source, tmp_path / "s", format="ntriples", keep_blank_labels=True)
    reference = (shared / f"data/hdt/{name}.hdt").read_bytes()
    with rdfgrammar.open(tmp_path / "s") as db:
        pairs = zip(contents(hdt_of(db)), contents(reference), strict=True)
    assert [np.array_equal(ours, theirs) for ours, theirs in pairs] == [True] * 12
