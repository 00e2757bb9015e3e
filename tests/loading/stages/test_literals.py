"""Literals go where they cost least, so that the rules never make a store much larger."""

import io
import random

import pytest

import rdfgrammar

COUNT = 30_000
WORDS = [random.Random(n).randbytes(3).hex() for n in range(3000)]
SHAPES = {
    "dense numbers": lambda rng, n: [f'"{rng.randrange(10**6)}"^^<urn:{"type" * 12}>'],
    "serial numbers": lambda rng, n: [f'"item {n}"', f'"{3 * n}"', f'"{rng.choice(WORDS)}"'],
    "a name and its synonym": lambda rng, n: [
        f'"{(name := " ".join(rng.choices(WORDS, k=3)))}"',
        f'"the {name}"',
    ],
}


def loaded(shape, path, **options):
    rng = random.Random(shape)
    text = "".join(
        f"<urn:item:{n}> <urn:p{at}> {value} .\n"
        for n in range(COUNT)
        for at, value in enumerate(SHAPES[shape](rng, n))
    )
    rdfgrammar.load(io.BytesIO(text.encode()), path, format="nt", **options)
    with rdfgrammar.open(path) as db:
        db.dump(out := io.BytesIO(), format="nt")
        assert sorted(out.getvalue().decode().splitlines()) == sorted(text.splitlines())
        return db.info()


@pytest.mark.parametrize("shape", SHAPES)
def test_the_default_is_at_most_one_percent_above_no_rules(shape, tmp_path):
    plain = loaded(shape, tmp_path / "plain.rgr", rules=False)
    assert plain["rules"] == plain["sections"]["listed_terms"] == 0
    assert loaded(shape, tmp_path / "x.rgr")["bytes"] <= 1.01 * plain["bytes"]


def test_literals_that_repeat_each_other_stay_in_their_rule(tmp_path):
    info = loaded("a name and its synonym", tmp_path / "x.rgr")
    assert info["sections"]["listed_terms"] > 10 * info["sections"]["sorted_terms"]


def test_compact_keeps_a_store_without_rules(tmp_path):
    text = "".join(f'<urn:s{n}> <urn:p> [ <urn:q> "{n}" ] .\n' for n in range(20))
    rdfgrammar.load(io.BytesIO(text.encode()), tmp_path / "x.rgr", format="ttl", rules=False)
    with rdfgrammar.open(tmp_path / "x.rgr") as db:
        db.update("INSERT DATA { <urn:a> <urn:p> <urn:b> }")
        db.compact()
        assert (len(db), db.info()["rules"]) == (41, 0)


def test_the_published_sets_are_beaten(shared, tmp_path):
    """These are the two on which identifiers made format 1 the larger."""
    for name, published in ("cim-wecc240.nt", 124_064), ("fair-nanopubs.nq", 126_864):
        rdfgrammar.load(shared / "data/more" / f"{name}.xz", tmp_path / name)
        assert (tmp_path / name).stat().st_size < published
