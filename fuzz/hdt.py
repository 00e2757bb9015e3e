"""HDT files, changed part by part and then written with the right checksums."""

import io
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np

from fuzz import mutate
from rdfgrammar.formats.hdt import layout
from rdfgrammar.formats.hdt.reader import ntriples_blocks
from rdfgrammar.formats.read.reader import read

# Shared terms, subjects, predicates and objects.
TERMS = [
    [b"_:shared", *(b"http://example.org/n%d" % n for n in range(9))],
    [b"_:odd label", b"relative", b"urn:" + b"s" * 200],
    [b"urn:p", b"urn:q", b"urn:r"],
    [b'""', b'"1"^^<urn:type>', b'"a "b"\n\\ \xc3\xa9"@en-GB', b'"plain"', b"urn:o"],
]
WORDS = [b"\0", b'"', b"\\", b"\n", b"@", b"^^", b"<", b">", b"_:", b"\x80", b"\xff", b"\x7f" * 9]


class _Writer:
    """Writes a sound file, but for a few of the values that pass through it."""

    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.rate = rng.choice([0.02, 0.05, 0.1])

    def strikes(self) -> bool:
        return self.rng.random() < self.rate

    def number(self, value: int, limit: int = 2**63) -> int:
        return mutate.number(self.rng, value, limit) if self.strikes() else value

    def array(self, values: list[int], width: int | None = None) -> layout.Array:
        if self.strikes():
            values = mutate.column(self.rng, values, 2 if width else 2**64)
        if width is None:
            width = self.number(max(values, default=0).bit_length(), 66)
        bits = sum(value % 2**width << at * width for at, value in enumerate(values))
        # Numbers of no bits take no room, however many there are.
        count = len(values) if width else mutate.number(self.rng, len(values))
        return layout.Array(
            _bytes(bits.to_bytes(-(-width * len(values) // 8), "little")), width, count
        )

    def section(self, terms: list[bytes]) -> layout.Section:
        block_size, text, starts = self.rng.choice([1, 2, 4, 16]), b"", []
        for at, term in enumerate(terms):
            if at % block_size:
                pairs = zip(terms[at - 1], term, strict=False)
                shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
                text += _varint(self.number(shared) if self.rng.random() < 0.2 else shared)
                term = term[shared:]
            else:
                starts.append(len(text))
            text += term + b"\0"
        starts.append(len(text))
        if self.strikes():
            text = mutate.data(self.rng, text, self.rng.choice([WORDS, ()]))
        count, block_size = self.number(len(terms)), self.number(block_size)
        return layout.Section(count, block_size, self.array(starts), _bytes(text))

    def parts(self) -> layout.Parts:
        shared, subjects, predicates, objects = map(len, TERMS)
        middles, last_middles = self.level(shared + subjects, predicates)
        leaves, last_leaves = self.level(len(middles), shared + objects)
        parts = layout.Parts(
            tuple(map(self.section, TERMS)),
            "SPO",
            self.array(last_middles, 1),
            self.array(last_leaves, 1),
            self.array(middles),
            self.array(leaves),
        )
        orders = list(layout.ORDERS.values())
        return replace(parts, order=self.rng.choice(orders)) if self.strikes() else parts

    def level(self, parents: int, ids: int) -> tuple[list[int], list[int]]:
        values, last = [], []
        for _ in range(parents):
            children = sorted(self.rng.sample(range(1, ids + 1), self.rng.randint(1, 3)))
            values += children
            last += [0] * (len(children) - 1) + [1]
        return values, last


def _bytes(data: bytes) -> np.ndarray:
    return np.frombuffer(data, np.uint8)


def _varint(number: int) -> bytes:
    out = bytearray(number >> shift & 127 for shift in range(0, number.bit_length() or 1, 7))
    out[-1] |= 128
    return bytes(out)


def run(rng: Random, folder: Path) -> None:
    data = b"".join(map(bytes, layout.serialize(_Writer(rng).parts(), b"", 0)))
    take = layout._Cursor.take
    # Each part gets an allocation of its own, so that the sanitizer sees a read past its end.
    changes = {"take": lambda cursor, size: take(cursor, size).copy()}
    if rng.random() < 0.2:
        # Bytes at any place, with checksums that always pass.
        data = mutate.data(rng, data)
        changes["check"] = lambda cursor, computed, size: take(cursor, size)
    with patch.multiple(layout._Cursor, **changes):
        base = rng.choice([None, "http://example.org/"])
        lines = b"".join(ntriples_blocks(iter([data]), "fuzz.hdt", base))
    read([io.BytesIO(lines)], format="ntriples", skip_invalid=True)
