"""A reader written from docs/format-dictionary.md alone must agree with the writer."""

import random
import re
from bisect import bisect_right
from collections import Counter
from itertools import accumulate, groupby

import numpy as np
import pytest
import zstandard

from rdfgrammar.dictionary import write_listed, writer
from rdfgrammar.succinct.strings import Strings

UNIT = 1 << 22
MASK = (1 << 64) - 1


def little(data):
    return int.from_bytes(data, "little")


def varints(data, count):
    found = [*zip(range(count), re.finditer(rb"[\x80-\xff]*[\0-\x7f]", data), strict=False)]
    values = [sum((b & 127) << 7 * i for i, b in enumerate(match[0])) for _, match in found]
    return values, data[found[-1][1].end() :]


def frame(data):
    return zstandard.decompress(b"\x28\xb5\x2f\xfd" + data)


def masses_and_scale(weights):
    masses = [(2 + w % 2) << w // 2 if w else 0 for w in weights]
    masses = masses if any(masses) else [1] * len(masses)
    return masses, ((UNIT - len(masses)) << 32) // sum(masses)


def bounds(weights):
    masses, scale = masses_and_scale(weights)
    return [s + (m * scale >> 32) for s, m in enumerate([0, *accumulate(masses[:-1])])] + [UNIT]


def phrase_bounds(weights):
    masses, scale = masses_and_scale(weights)
    return [0, *accumulate(1 + (m * scale >> 32) for m in masses)]


def read_model(data):
    (zero, *sizes), data = varints(data, 7)
    assert zero == 0
    marks, marked, weights, shared, added, tails = (
        frame(data[end - size : end]) for size, end in zip(sizes, accumulate(sizes), strict=True)
    )
    marked = iter(marked)
    fixed = [next(marked) if marks[at // 8] << at % 8 & 128 else 0 for at in range(579 * 261)]
    phrases, singles, added, tails = [], iter(range(256)), iter(added), iter(tails)
    for code in shared:
        if code == 64:
            phrases.append(bytes([next(singles)]))
        else:
            phrases.append(phrases[-1][: code + 1] + bytes(next(tails) for _ in range(next(added))))
    tables = [bounds(fixed[at : at + 261]) for at in range(0, len(fixed), 261)]
    by_byte = groupby(zip(phrases, weights, strict=True), lambda pair: pair[0][0])
    groups = [sorted(group, key=lambda pair: -pair[1]) for _, group in by_byte]
    tables += [phrase_bounds([weight for _, weight in group]) for group in groups]
    return tables, [[phrase for phrase, _ in group] for group in groups]


class Stream:
    def __init__(self, data, tables):
        head = len(data) if len(data) <= 8 else 5 + (len(data) - 5) % 4
        self.state, self.rest, self.tables = little(data[:head]), data[head:], tables

    def take(self, low, size):
        self.state = size * (self.state // UNIT) + self.state % UNIT - low
        if self.state < 1 << 32 and self.rest:
            self.state, self.rest = self.state << 32 | little(self.rest[:4]), self.rest[4:]

    def symbol(self, table):
        edges = self.tables[table]
        symbol = bisect_right(edges, self.state % UNIT) - 1
        self.take(edges[symbol], edges[symbol + 1] - edges[symbol])
        return symbol

    def bits(self, count):
        if count > 22:
            return self.bits(22) << count - 22 | self.bits(count - 22)
        value = self.state % UNIT // (UNIT >> count)
        self.take(value * (UNIT >> count), UNIT >> count)
        return value

    def number(self, table):
        symbol = self.symbol(table)
        count = 5 + (symbol - 128) // 4
        return symbol if symbol < 128 else (4 + symbol % 4) << count | self.bits(count)


def read_block(data, tables, phrases, kinds):
    stream = Stream(data, tables)
    count, entries, own = stream.bits(12) + 1, [], b""
    context, back, prefix, delta = 10, 1, 0, 0
    while len(entries) < count:
        kind = stream.symbol(context)
        kinds[max(kind, 255)] += 1
        if kind < 256:
            own += phrases[kind][stream.symbol(579 + kind)]
            context = 512 if own == b"\n" else own[-1]
        else:
            code = stream.number(514 + 2 * (kind - 256) + (not own))
            back = code - 1 if code else back
            source = entries[-back] if back else own
        if kind >= 259:
            run = [*re.finditer(rb"\d+", source)][stream.symbol(566)]
            delta = stream.number(567 + (11 if back > 1 else min(delta.bit_length(), 10)))
            value = int(run[0]) + (-(delta + 1) // 2 if delta % 2 else delta // 2 + 1)
            own += source[: run.start()] + b"%0*d" % (len(run[0]), value)
            own += source[run.end() :] if kind == 260 else b""
            context = 513 if kind == 260 else own[-1]
        elif kind >= 256:
            start = len(own)
            if kind == 257:
                start = stream.number(524 + min(len(source).bit_length(), 11))
            if kind == 256 and not own and back == 1:
                length = prefix = stream.number(542 + min(prefix // 4, 23))
            else:
                length = stream.number(536 + 2 * (kind - 256) + (back > 2))
            start = len(source) - length if kind == 258 else start
            for at in range(start, start + length):
                own += (source if back else own)[at : at + 1]
            context = 256 + source[start + length] if kind == 256 else own[-1]
        if own.endswith(b"\n"):
            entries, own = [*entries, own], b""
    assert (stream.state, stream.rest) == (UNIT, b"")
    return [entry[:-1] for entry in entries]


def read_section(data, kinds):
    """All entries, and the block of each one that has text."""
    (count, blocks, text_size, model_size, body_size), data = varints(data, 5)
    a, b = (count.bit_length() + 7) // 8, (body_size.bit_length() + 7) // 8
    rows = [data[i * (a + b) : (i + 1) * (a + b)] for i in range(blocks)]
    offsets = [little(row[a:]) for row in rows] + [body_size]
    model = read_model(data[blocks * (a + b) : -body_size]) if model_size else None
    entries, homes = [b""] * count, {}
    for number, row in enumerate(rows):
        coded = data[-body_size:][offsets[number] : offsets[number + 1]]
        block = read_block(coded, *model, kinds) if model else frame(coded).split(b"\n")[:-1]
        entries[little(row[:a]) : little(row[:a]) + len(block)] = block
        homes.update(dict.fromkeys(filter(None, block), number))
        text_size -= sum(len(entry) + 1 for entry in block)
    assert text_size == 0
    return entries, homes


def mix(x):
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


def index_value(index, term):
    bits, shards = index[0] - 128, little(index[1:5])
    hashed = len(term)
    for at in range(0, len(term) + 1, 8):
        hashed = mix(hashed ^ little(term[at : at + 8]))
    start, end = np.frombuffer(index, "<u4", 2, 5 + 4 * ((hashed >> 32) * shards >> 32)).tolist()
    words = np.frombuffer(index, "<u8", -1, 9 + 4 * shards).reshape(-1, bits)[start:end]
    seed = mix(hashed + end - start & MASK)
    slot = (seed >> 32) * (64 * (end - start) - 63) >> 32
    planes = [little(words[:, bit].tobytes()) >> slot for bit in range(bits)]
    return sum((plane & (mix(seed) | 1)).bit_count() % 2 << i for i, plane in enumerate(planes))


def records(count):
    rng = random.Random(count)
    words = [rng.randbytes(rng.randint(1, 4)).hex().encode() for _ in range(300)]
    serial = 90
    for _ in range(count):
        serial = abs(serial + rng.choice([1, 1, 1, 2, 300, -7, 10**8 * (rng.random() < 0.02)]))
        name = b" ".join(rng.choices(words, k=3))
        yield b"<http://example.org/2000/%03d>" % serial
        yield b'"%d %s"' % (serial, rng.choice(words))
        yield b'"%s"@en' % name
        yield b'"%s, or %s"@en' % (rng.choice(words) * rng.choice([1, 1, 90]), name)
        yield from [b""] * rng.choice([0, 0, 3])


def write(entries):
    return write_listed(Strings.of(entries), np.arange(len(entries), dtype=np.uint32))


def test_a_small_section_is_plain():
    entries, kinds = list(records(20)), Counter()
    assert read_section(write(entries)[0], kinds)[0] == entries
    assert not kinds


@pytest.mark.parametrize("largest_sample", [1 << 30, 100_000])
def test_a_modelled_section_and_its_index(monkeypatch, largest_sample):
    monkeypatch.setattr(writer, "LARGEST_PLAIN", 0)
    monkeypatch.setattr(writer, "LARGEST_SAMPLE", largest_sample)
    monkeypatch.setattr("rdfgrammar.dictionary.index.SCANNED_TEXT", 2000)
    unique = set()
    entries = [e for e in records(1500) if not e or not (e in unique or unique.add(e))]
    # Longer than the parser's window, and with bytes that no sample has.
    entries.append(b'"%s"' % bytes(random.Random(0).choices(range(32, 256), k=9000)))
    section, index = write(entries)
    kinds = Counter()
    found, homes = read_section(section, kinds)
    assert found == entries
    assert set(kinds) == set(range(255, 261))
    assert index[0] > 128 + 1
    span = -(-(max(homes.values()) + 1) // (1 << index[0] - 128))
    assert span > 1
    assert all(index_value(index, term) == home // span for term, home in homes.items())


def test_consecutive_numbers_cost_under_a_bit_each():
    entries = [b"<http://example.org/item_%d>" % n for n in range(100_000)]
    assert 8 * len(write(entries)[0]) < len(entries)
