"""The dictionary against plain lists of terms."""

import random
import re
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import product

import numpy as np
import pytest

from rdfgrammar.dictionary import Dictionary, index, sort_terms, write_listed, write_sorted
from rdfgrammar.dictionary.model import read_parts
from rdfgrammar.dictionary.packing import pack, read_varints
from rdfgrammar.errors import DamagedStore
from rdfgrammar.succinct.columns import varints
from rdfgrammar.succinct.region import Region
from rdfgrammar.succinct.strings import Strings

GAP = 5
EMPTY_CELL = np.iinfo(np.int64).min


def natural(term):
    parts = re.findall(rb"\d+|\D", term)
    return [(b"0", int(part), len(part)) if part.isdigit() else (part,) for part in parts]


def random_terms(seed, count):
    rng = random.Random(seed)
    words = ["".join(rng.choices("abcdeé語 019", k=rng.randint(1, 9))) for _ in range(400)]
    shapes = [
        lambda: f"<http://example.org/n{rng.randrange(4 * count)}>",
        lambda: f"<http://example.org/{rng.randrange(count):07}-x>",
        lambda: f'"{rng.randrange(10 ** rng.randint(1, 25))}"^^<http://example.org/number>',
        lambda: f'"{" ".join(rng.choices(words, k=rng.randint(0, 30)))}"@en',
        lambda: f'"{rng.choice(words) * rng.randint(1, 40)}"',
        lambda: f"_:k{'0' * rng.randrange(3)}{rng.randrange(200)}",
    ]
    terms = sorted({rng.choice(shapes)().encode() for _ in range(count)})
    rng.shuffle(terms)
    return terms


def everything(terms):
    return Strings.of(terms), np.arange(len(terms), dtype=np.uint32)


class Example:
    def __init__(self, named, inner):
        self.named, self.inner = sorted(named, key=natural), inner
        self.sections = [write_sorted(*everything(self.named)), *write_listed(*everything(inner))]
        stored = [*self.named, *[b""] * GAP, *inner, *[b""] * GAP]
        self.terms = [term or b"_:b%d" % node for node, term in enumerate(stored)]
        self.ids = np.arange(len(stored))

    def open(self, sections=None, **options):
        options.setdefault("node_count", len(self.terms))
        regions = [Region("a section", data) for data in sections or self.sections]
        options.setdefault("identifiers", Region("identifiers", b""))
        return Dictionary(*regions, first_listed=len(self.named) + GAP, blank_prefix="b", **options)


@cache
def example(count):
    terms = random_terms(count, count)
    rng = random.Random(count)
    inner = []
    for term in terms[len(terms) // 3 :]:
        inner += [b""] * rng.choices([0, 1, 7, 5000], [2000, 200, 20, 1])[0] + [term]
    return Example(terms[: len(terms) // 3], [b"", *inner, b""])


@pytest.mark.parametrize("count", [0, 1, 2, 3000])
def test_order_compares_digits_as_numbers(count):
    terms = random_terms(1, count)
    if count > 2:
        terms += [b"<%s>" % (digit * n) for digit in (b"0", b"7") for n in (253, 254, 255, 600)]
    ordered = [terms[i] for i in sort_terms(*everything(terms))]
    assert ordered == sorted(terms, key=natural)


def test_the_search_agrees_with_the_order_on_every_short_term():
    terms = [bytes(t) for n in range(1, 6) for t in product(b"/01:9", repeat=n)]
    case = Example(terms[::2], [])
    found = case.open().find_all(Strings.of(terms)).tolist()
    assert [case.terms[node] for node in found[::2]] == terms[::2]
    assert set(found[1::2]) == {-1}


@pytest.mark.parametrize("cache_bytes", [0, 20_000, 1 << 26])
def test_blocks_that_were_decoded_in_part_are_taken_up_again(cache_bytes):
    case = example(8000)
    dictionary = case.open(cache_bytes=cache_bytes)
    named = [node for node, term in enumerate(case.terms) if not term.startswith(b"_:b")]
    for node in random.Random(0).choices(named, k=1500):
        ids = np.arange(node, min(node + node % 4 + 1, len(case.terms)))
        assert dictionary.rows([ids], b"", b"") == b"".join(case.terms[at] for at in ids)


def test_order_keeps_to_the_given_ids():
    terms = Strings.of([b"<x10>", b"<unused>", b"<x9>", b'"z"', b"<x9>"])
    assert sort_terms(terms, np.array([0, 2, 3, 4], np.uint32)).tolist() == [3, 2, 4, 0]


@pytest.mark.parametrize("count", [0, 1, 4, 300, 8000, 70000])
def test_ids_to_terms_and_back(count):
    case = example(count)
    dictionary = case.open()
    assert dictionary.sorted_count == len(case.named)
    for node in random.Random(0).choices(range(len(case.terms)), k=300):
        assert dictionary.find(case.terms[node]) == node
        assert dictionary.find(case.terms[node] + b"x") is None
    assert dictionary.terms(case.ids) == [term.decode() for term in case.terms]
    strings = case.open().strings(case.ids[::-7])
    assert [strings[i] for i in range(len(strings))] == case.terms[::-7]


def test_index_takes_a_few_bits_a_term_and_finds_every_one():
    case = example(70000)
    stored = [term for term in case.inner if term]
    assert 4 <= 8 * len(case.sections[2]) / len(stored) < 6
    dictionary = case.open()
    assert all(case.terms[dictionary.find(term)] == term for term in stored[::5])


def test_terms_with_one_hash_are_still_found():
    inner = [term for term in example(70000).inner if term]
    repeated = inner[::3000]
    case = Example([], inner + repeated)
    dictionary = case.open()
    assert all(case.terms[dictionary.find(term)] == term for term in repeated)


def test_only_ids_without_text_have_generated_labels():
    case = Example([b"<a>"], [b'"x"', b""])
    dictionary = case.open(node_count=1 << 62)
    last = (1 << 62) - 1
    labels = [
        b"0",
        b"1",
        b"01",
        b"6",
        b"7",
        b"",
        b"-1",
        b"%d" % last,
        b"%d" % (last + 1),
        b"9" * 19,
    ]
    found = [dictionary.find(b"_:b" + label) for label in labels]
    assert found == [None, 1, None, None, 7, None, None, last, None, None]
    assert dictionary.terms([last]) == [f"_:b{last}"]
    assert dictionary.find(b"") is None


def test_rows_with_extra_terms_and_empty_cells():
    dictionary = Example([b"<a>", b"<b>"], [b'"x"']).open()
    pairs = np.array([[0, 7], [-2, EMPTY_CELL], [2, 1]])
    text = dictionary.rows([pairs[:, 0], pairs[:, 1]], b"\t", b" .\n", Strings.of([b"<y>", b"<z>"]))
    assert text == b'<a>\t"x" .\n<z>\t .\n_:b2\t<b> .\n'
    assert dictionary.rows([pairs[:0, 0]], b"\t", b"\n") == b""
    with pytest.raises(IndexError):
        dictionary.terms([-1])
    with pytest.raises(ValueError, match="length"):
        dictionary.rows([[0], [0, 1]], b"", b"")


def test_runs_of_blank_nodes_and_small_sections_cost_little():
    assert write_listed(*everything([b""] * 1000)) == (b"", b"")
    text, hashes = write_listed(*everything([b'"a"', *[b""] * 200_000, b'"b"']))
    assert len(text) + len(hashes) < 60
    assert len(write_sorted(*everything([b"<http://example.org/p>"]))) < 40


def test_a_very_long_term():
    long = b'"' + random.Random(0).randbytes(1 << 16).hex().encode() * 136 + b'"'
    case = Example([b"<a>"], [b'"before"', long, b'"after"'])
    assert case.open().find(long) == 7
    assert case.open(cache_bytes=0).rows([case.ids], b"", b"") == b"".join(case.terms)


@pytest.mark.parametrize("jobs", [1, 3])
def test_bytes_do_not_depend_on_jobs(jobs):
    case = example(70000)
    assert write_sorted(*everything(case.named), jobs=jobs) == case.sections[0]
    assert list(write_listed(*everything(case.inner), jobs=jobs)) == case.sections[1:]


@pytest.mark.parametrize("cache_bytes", [0, 150_000, 1 << 27])
def test_threads_share_a_cache_of_any_size(cache_bytes):
    case = example(8000)
    dictionary = case.open(cache_bytes=cache_bytes)

    def agrees(seed):
        ids = np.random.default_rng(seed).choice(case.ids, 500)
        expected = b"".join(case.terms[node] + b"\n" for node in ids)
        found = dictionary.find(case.terms[ids[0]])
        return found == ids[0] and dictionary.rows([ids], b"", b"\n") == expected

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(agrees, range(60)))


@pytest.mark.parametrize(("count", "rounds"), [(300, 400), (8000, 300), (70000, 30)])
def test_damage_is_reported_or_harmless(count, rounds):
    case = example(count)
    rng = random.Random(count)
    refused = 0
    for _ in range(rounds):
        sections = [bytearray(section) for section in case.sections]
        victim = rng.choice(sections)
        at = rng.randrange(min(len(victim), rng.choice([12, 200, len(victim)])))
        if rng.random() < 0.1:
            del victim[at:]
        else:
            victim[at] = rng.randrange(256)
        try:
            dictionary = case.open(sections)
            dictionary.find(rng.choice(case.terms))
            assert len(dictionary.terms(case.ids[::17])) == len(case.ids[::17])
        except DamagedStore:
            refused += 1
    assert refused > rounds // 4


def test_any_bytes_as_a_coded_block_are_refused():
    case = example(8000)
    rng = random.Random(0)
    for _ in range(200):
        size = rng.randrange(1, 3000)
        listed = case.sections[1][:-size] + rng.randbytes(size)
        dictionary = case.open([case.sections[0], listed, case.sections[2]])
        with pytest.raises(DamagedStore, match="cannot be decoded"):
            dictionary.rows([case.ids[-6000:]], b"", b"")


@pytest.mark.parametrize("alphabet", [b"0", b"09", b"019a", b"a", b"ab 9", bytes(range(32, 256))])
def test_mutated_neighbours_come_back_from_a_model(monkeypatch, alphabet):
    monkeypatch.setattr("rdfgrammar.dictionary.writer.LARGEST_PLAIN", 0)
    rng = random.Random(alphabet)
    entries = [b"0"]
    for _ in range(4000):
        base = rng.choice(entries[-rng.choice([1, 3, 200]) :])[:5000]
        at, length = rng.randint(0, len(base)), rng.choices([1, 3, 18, 4095], [200, 99, 30, 1])[0]
        change = bytes(rng.choices(alphabet, k=length))
        entries.append(base[:at] + change + base[at + rng.choice([0, 1, 1, 1, 9999]) :])
    case = Example([], entries)
    assert case.open().rows([case.ids], b"", b"\n").splitlines() == case.terms


@pytest.mark.parametrize("cache_bytes", [0, 1 << 26])
def test_terms_are_found_as_well_once_a_class_has_its_hashes(cache_bytes):
    sample = example(3000)
    dictionary = sample.open(cache_bytes=cache_bytes)
    for _ in range(2):
        assert dictionary.find_all(Strings.of(sample.terms)).tolist() == sample.ids.tolist()
        assert dictionary.find_all(Strings.of([b'"nowhere"', b""])).tolist() == [-1, -1]


def test_the_index_of_format_1_is_read(monkeypatch):
    monkeypatch.setattr(index, "SCANNED_TEXT", 1000)
    monkeypatch.setattr(index, "values_of", lambda numbers, _, bits: numbers % (1 << bits))
    case = Example([], random_terms(0, 3000))
    bits = case.sections[2][0] - 128
    assert bits > 1
    dictionary = case.open([*case.sections[:2], bytes([bits]) + case.sections[2][1:]])
    assert dictionary.find_all(Strings.of(case.terms)).tolist() == case.ids.tolist()


def test_a_changed_model_is_reported_or_harmless():
    """Changes to the stored bytes mostly stop at zstd, so these are made inside the frames."""
    case, rng, causes = example(8000), random.Random(0), set()
    listed = case.sections[1]
    (*counts, model_size, body_size), table = read_varints(Region("", listed), 0, 5)
    model = len(listed) - body_size - model_size
    for _ in range(300):
        parts = list(map(bytearray, read_parts(Region("", listed), model)[1]))
        victim = rng.choice(parts)
        at = rng.randrange(len(victim))
        victim[at : at + 1] = rng.choice([b"", b"\0", b"\n", b"@", b"\xff", rng.randbytes(1)])
        frames = [pack(bytes(part), 1) for part in parts]
        changed = varints(0, *map(len, frames)) + b"".join(frames)
        head = varints(*counts, len(changed), body_size) + listed[table:model]
        dictionary = case.open([b"", head + changed + listed[-body_size:], b""])
        ids = case.ids[len(case.named) :: 97]
        try:
            assert dictionary.rows([ids], b"", b"\n").count(b"\n") == len(ids)
        except DamagedStore as error:
            causes.add(error.cause.split(": ")[1])
    assert causes >= {
        "its model has the wrong number of weights",
        "its model lacks a phrase for some byte",
        "a phrase of its model is out of range",
        "a phrase of its model has a wrong length",
        "a phrase of its model spans two terms",
        "a block of terms cannot be decoded",
    }
