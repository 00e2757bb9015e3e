"""A reader written from docs/format-dictionary.md alone must agree with the writer."""

import random
import re
import string
from bisect import bisect_right
from collections import Counter
from itertools import accumulate

import numpy as np
import pytest
import zstandard

from rdfgrammar.dictionary import write_listed, writer
from rdfgrammar.dictionary.blocks import Selection
from rdfgrammar.dictionary.recurring import keys_in, write_identifiers
from rdfgrammar.succinct.strings import Strings
from tests.support.identifiers import SPELLINGS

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


def swapped(number, usual):
    return {0: usual, usual: 0}.get(number, number)


def read_model(data):
    (zero, *sizes), data = varints(data, 9)
    assert zero == 0
    gaps, marked, weights, shared, added, tails, groups, contexts = (
        frame(data[end - size : end]) for size, end in zip(sizes, accumulate(sizes), strict=True)
    )
    fixed, marked = [0] * (638 * 264), iter(marked)
    for gap, end in zip(gaps, accumulate(gap or 255 for gap in gaps), strict=True):
        fixed[end - 1] = next(marked) if gap else 0
    phrases, singles, added, tails = [], iter(range(256)), iter(added), iter(tails)
    for code in shared:
        if code == 64:
            phrases.append(bytes([next(singles)]))
        else:
            phrases.append(phrases[-1][: code + 1] + bytes(next(tails) for _ in range(next(added))))
    tables = [bounds(fixed[at : at + 264]) for at in range(0, len(fixed), 264)]
    members = [[] for _ in range(256)]
    for phrase, weight, group, context in zip(phrases, weights, groups, contexts, strict=True):
        members[swapped(group, phrase[0])].append((weight, phrase, swapped(context, phrase[-1])))
    members = [sorted(group, key=lambda member: -member[0]) for group in members]
    tables += [group and phrase_bounds([member[0] for member in group]) for group in members]
    return tables, members


def read_identifiers(data):
    """Each one's digits."""
    if not data:
        return []
    (count,), data = varints(data, 1)
    numbers, data = varints(data, 3 * count)
    found = []
    for bits, digits, count in zip(*[iter(numbers)] * 3, strict=True):
        size = (bits * digits + 7) // 8
        for _ in range(count):
            value, data = int.from_bytes(data[:size], "big"), data[size:]
            found.append([value >> 8 * size - bits * (i + 1) & 2**bits - 1 for i in range(digits)])
    assert not data
    return found


def spelled(digits, style):
    letters = string.ascii_uppercase + string.ascii_lowercase + string.digits
    alphabet = [*["0123456789abcdef", "0123456789ABCDEF"] * 2, letters + "+/", letters + "-_"]
    dashes = (8, 12, 16, 20) if style in (2, 3) else ()
    return "".join(
        "-" * (at > 0 and 32 - len(digits) + at in dashes) + alphabet[style][digit]
        for at, digit in enumerate(digits)
    ).encode()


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


def read_digits(stream):
    style = stream.symbol(600)
    count, bits = stream.number(602 + style), 4 if style < 4 else 6
    plain, digits = count - 2 * (style in (2, 3)), []
    while taken := min(plain - len(digits), 22 // bits):
        chunk = stream.bits(taken * bits)
        digits += [chunk >> bits * at & 2**bits - 1 for at in reversed(range(taken))]
    for table, place in [(608, 12), (609, 16)] * (count > plain):
        digits.insert(place - 32 + count, stream.symbol(table))
    return digits, style


def changed(source, run, delta):
    """The source up to the end of its changed number, and the rest of it."""
    found = [*re.finditer(rb"\d+", source)][run % 128]
    before, change = source[: found.start()], -(delta + 1) // 2 if delta % 2 else delta // 2 + 1
    if run < 128:
        return before + b"%0*d" % (len(found[0]), int(found[0]) + change), source[found.end() :]
    hours, minutes, seconds = map(int, source[found.start() :][:8].split(b":"))
    total = 3600 * hours + 60 * minutes + seconds + change
    clock = b"%02d:%02d:%02d" % (total // 3600, total // 60 % 60, total % 60)
    return before + clock, source[found.start() + 8 :]


def read_block(data, tables, phrases, identifiers, kinds):
    stream = Stream(data, tables)
    count, entries, own = stream.bits(12) + 1, [], b""
    context, back = 10, 1
    prefix = trim = run = delta = cursor = distance = 0
    while len(entries) < count:
        kind = stream.symbol(context)
        kinds[max(kind, 255)] += 1
        if 256 <= kind <= 260:
            code = stream.number(514 + 2 * (kind - 256) + (not own))
            back = code - 1 if code else back
            source = entries[-back] if back else own
        if kind < 256:
            _, phrase, context = phrases[kind][stream.symbol(638 + kind)]
            own += phrase
            context = 512 if own == b"\n" else context
        elif kind == 263 or (kind == 256 and not own and back == 1):
            back, source = 1, entries[-1]
            if kind == 263:
                prefix = len(source) - 1 - stream.number(622 + min(trim, 15))
            else:
                prefix = stream.number(542 + min(prefix // 4, 23)) or prefix
            own, trim, context = source[:prefix], len(source) - 1 - prefix, 256 + source[prefix]
        elif kind <= 258:
            start = len(own)
            if kind == 257:
                start = stream.number(524 + min(len(source).bit_length(), 11))
            length = stream.number(536 + 2 * (kind - 256) + (back > 2))
            start = len(source) - length if kind == 258 else start
            for at in range(start, start + length):
                own += (source if back else own)[at : at + 1]
            context = 256 + source[start + length] if kind == 256 else own[-1]
        elif kind <= 260:
            run = stream.symbol(578 + run % 16 if run % 16 else 566)
            kinds["clock"] += run >= 128
            delta = stream.number(567 + (11 if back > 1 else min(delta.bit_length(), 10)))
            head, rest = changed(source, run, delta)
            own += head + rest * (kind == 260)
            context = 513 if kind == 260 else own[-1]
        else:
            if kind == 261:
                digits, style = read_digits(stream)
            else:
                stays, style = divmod(stream.symbol(601), 8)
                distance = stream.number(610 + min(distance.bit_length(), 11))
                number = cursor + (-(distance + 1) // 2 if distance % 2 else distance // 2)
                digits, cursor = identifiers[number], cursor if stays else number
            kinds[kind, style] += 1
            own, context = own + spelled(digits, style), 594 + style
        if own.endswith(b"\n"):
            entries, own = [*entries, own], b""
    assert (stream.state, stream.rest) == (UNIT, b"")
    return [entry[:-1] for entry in entries]


def read_section(data, kinds, identifiers=()):
    """All entries, and the block of each one that has text."""
    (count, blocks, text_size, model_size, body_size), data = varints(data, 5)
    a, b = (count.bit_length() + 7) // 8, (body_size.bit_length() + 7) // 8
    rows = [data[i * (a + b) : (i + 1) * (a + b)] for i in range(blocks)]
    offsets = [little(row[a:]) for row in rows] + [body_size]
    model = read_model(data[blocks * (a + b) : -body_size]) if model_size else None
    entries, homes = [b""] * count, {}
    for number, row in enumerate(rows):
        coded = data[-body_size:][offsets[number] : offsets[number + 1]]
        block = (
            read_block(coded, *model, identifiers, kinds)
            if model
            else frame(coded).split(b"\n")[:-1]
        )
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
        yield b'"2020-01-01T%02d:%02d:%02dZ"' % (
            serial // 3600 % 24,
            serial // 60 % 60,
            serial % 60,
        )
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
    monkeypatch.setattr(writer, "SMALL_TEXT", 0)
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
    assert set(+kinds) >= {*range(255, 261), 263, "clock"}
    assert index[0] > 128 + 1
    span = -(-(max(homes.values()) + 1) // (1 << index[0] - 128))
    assert span > 1
    assert all(index_value(index, term) == home // span for term, home in homes.items())


def test_identifiers_in_every_style(monkeypatch):
    monkeypatch.setattr(writer, "LARGEST_PLAIN", 0)
    rng = random.Random(1)
    texts = [spell(rng.randbytes(32)).encode() for spell in [*SPELLINGS.values()] * 100]
    entries = sorted(b"<urn:x:%s>" % text for text in texts)
    entries += [b'"%s"' % text for text in rng.sample(texts, len(texts) // 2)]
    terms, ids = Strings.of(entries), np.arange(len(entries), dtype=np.uint32)
    table, listing = write_identifiers(keys_in(Selection(terms, ids)))
    kinds = Counter()
    section = write_listed(terms, ids, listing)[0]
    assert read_section(section, kinds, read_identifiers(table))[0] == entries
    assert set(+kinds) >= {(kind, style) for kind in (261, 262) for style in range(6)}


def test_consecutive_numbers_cost_under_a_bit_each():
    entries = [b"<http://example.org/item_%d>" % n for n in range(100_000)]
    assert 8 * len(write(entries)[0]) < len(entries)
