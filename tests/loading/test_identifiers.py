"""A random identifier is paid for once, however often and wherever it recurs."""

import io
import random

import pytest

import rdfgrammar
from rdfgrammar.loading.stages import resources
from tests.support.identifiers import BITS, SPELLINGS

COUNT = 6000
# Each gives the lines for one identifier, and another that it points to.
SHAPES = {
    "a literal repeats its subject": '<urn:thing:{own}> <urn:id> "{own}" .',
    "graph names": (
        "<http://e/np/{own}> <urn:has> <http://e/np/{own}#claim> <http://e/np/{own}#head> .\n"
        '<http://e/np/{own}#claim> <urn:hash> "sha:{own}" <http://e/graph/{own}> .'
    ),
    "two namespaces": (
        "<http://a.example/item_{own}> <urn:same> <http://b.example/v2/{own}/about> .\n"
        '<http://a.example/item_{own}> <urn:name> "Item {own}, as imported" .'
    ),
    "a literal names another": (
        '<http://e/{own}> <urn:id> "{own}" .\n<http://e/{own}> <urn:of> "{other}_T1" .'
    ),
}


def lines_of(shape, spelling):
    rng = random.Random(spelling)
    names = [SPELLINGS[spelling](rng.randbytes(32)) for _ in range(COUNT)]
    pairs = zip(names, rng.sample(names, COUNT), strict=True)
    return "".join(SHAPES[shape].format(own=own, other=other) + "\n" for own, other in pairs)


def stored(text, path, **options):
    """The size of a store, which must give the text back."""
    rdfgrammar.load(io.BytesIO(text.encode()), path, format="nq", **options)
    with rdfgrammar.open(path) as db:
        db.dump(out := io.BytesIO(), format="nq")
    assert sorted(out.getvalue().decode().splitlines()) == sorted(text.splitlines())
    return path.stat().st_size


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_whole_store_is_near_the_entropy(shape, spelling, tmp_path):
    assert 8 * stored(lines_of(shape, spelling), tmp_path / "x.rgr") < 1.5 * COUNT * BITS[spelling]


@pytest.mark.parametrize("shape", SHAPES)
def test_so_is_one_built_in_partitions(shape, tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "LARGEST_TASK", 1_500_000)
    monkeypatch.setattr(resources.Resources, "fits", lambda *_: False)
    assert 8 * stored(lines_of(shape, "uuid"), tmp_path / "x.rgr") < 1.5 * COUNT * BITS["uuid"]


def test_both_cases_of_a_uuid_are_one_identifier(tmp_path):
    lines = lines_of("a literal repeats its subject", "uuid").splitlines(keepends=True)
    text = "".join(line[:-42] + line[-42:].upper() for line in lines)
    assert 8 * stored(text, tmp_path / "x.rgr") < 1.5 * COUNT * BITS["uuid"]


def test_identifiers_from_a_clock_cost_less_than_their_length(tmp_path):
    names = [f"{0x1A2B3C00 + 977 * n:08x}-58cc-11e9-8647-d663bd873d93" for n in range(COUNT)]
    text = "".join(f'<urn:uuid:{name}> <urn:id> "{name}" .\n' for name in names)
    assert stored(text, tmp_path / "x.rgr") < 8 * COUNT


def test_text_that_is_almost_an_identifier_comes_back(tmp_path):
    rng = random.Random(0)
    pieces = ["-", "/", "_", "+", "=", " ", "0", "00000000", "12:00:0", "é"]

    def term():
        own = [spell(rng.randbytes(32)) for spell in SPELLINGS.values()]
        parts = [piece[rng.choice([0, 0, 1, 9]) :] for piece in rng.choices(own + pieces, k=4)]
        return "".join(parts) * rng.choice([1] * 50 + [70])

    terms = [term() for _ in range(1500)]
    lines = {f'<urn:{n % 700}> <urn:p> "{rng.choice(terms)}{n % 3}" .\n' for n in range(4000)}
    stored("".join(sorted(lines)), tmp_path / "x.rgr")
