"""A seeded product catalogue of any size, whose every record can be made again on its own.

Products have a category in a tree, a maker, text from a Zipf vocabulary, shared and private
literals, links to other products, and reviews that are blank nodes. ``python -m
benchmarks.catalogue PRODUCTS FILE`` writes one; a product has about 12.5 triples.
"""

import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

EX = "http://example.org/"
XSD = "http://www.w3.org/2001/XMLSchema#"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
BLOCK = 1000  # products that share a seed
FAN_OUT = 6  # of the tree of categories


@cache
def _vocabulary() -> np.ndarray:
    rng = np.random.default_rng(0)
    syllables = np.array(
        [c + v + e for c in "bdfgklmnprstvwz" for v in "aeiou" for e in ("", "", "n", "r", "s")]
    )
    sizes = 1 + np.log10(np.arange(1, 60_001)).astype(int) * 2 // 3
    return np.array(["".join(rng.choice(syllables, size)) for size in sizes], object)


def _zipf(rng: np.random.Generator, limit: int, count: int | tuple[int, int]) -> np.ndarray:
    return (limit ** rng.random(count)).astype(np.int64) - 1


def _texts(rng: np.random.Generator, count: int, least: int, most: int) -> list[str]:
    words = _vocabulary()[_zipf(rng, len(_vocabulary()), (count, most))].tolist()
    lengths = rng.integers(least, most + 1, count).tolist()
    return [" ".join(row[:length]) for row, length in zip(words, lengths, strict=True)]


def block(number: int, products: int) -> Iterator[str]:
    """The lines of one block of products, and of a category and a maker for each ten of them."""
    rng, first = np.random.default_rng([1, number]), number * BLOCK
    names, notes, bodies = (
        _texts(rng, BLOCK, 2, 5),
        _texts(rng, BLOCK, 6, 20),
        _texts(rng, 3 * BLOCK, 3, 12),
    )
    groups = -(-products // 10)
    category, maker = rng.integers(groups, size=BLOCK).tolist(), _zipf(rng, groups, BLOCK).tolist()
    near = (
        np.arange(first, first + BLOCK)[:, None] + 1 + _zipf(rng, products, (BLOCK, 3))
    ) % products
    dice, links = rng.integers(100_000, size=(BLOCK, 6)).tolist(), near.tolist()
    for at in range(min(BLOCK, products - first)):
        n, (kind, price, day, related, reviews, stars) = first + at, dice[at]
        it = f"<{EX}product/{n}>"
        yield f"{it} {TYPE} <{EX}Kind{kind % 7}> .\n"
        yield f'{it} {LABEL} "{names[at].title()}"@{("en", "en", "de", "fr")[kind % 4]} .\n'
        yield f"{it} <{EX}category> <{EX}category/{category[at]}> .\n"
        yield f"{it} <{EX}maker> <{EX}maker/{maker[at]}> .\n"
        yield f'{it} <{EX}price> "{price / 100:.2f}"^^<{XSD}decimal> .\n'
        date = f"{1990 + day % 35}-{1 + day % 12:02}-{1 + day % 28:02}"
        yield f'{it} <{EX}since> "{date}"^^<{XSD}date> .\n'
        if day % 3:
            yield f'{it} <{EX}description> "{notes[at].capitalize()}."@en .\n'
        for other in set(links[at][: related % 4]):
            yield f"{it} <{EX}related> <{EX}product/{other}> .\n"
        for k in range(reviews % 3):
            review = f"_:r{n}x{k}"
            yield f"{it} <{EX}review> {review} .\n"
            yield f'{review} <{EX}stars> "{1 + (stars + k) % 5}"^^<{XSD}integer> .\n'
            yield f'{review} <{EX}body> "{bodies[3 * at + k]}" .\n'
            yield f"{review} <{EX}by> <{EX}user/{(stars * 7919 + n * k) % groups}> .\n"
        if n % 10 == 0:
            group = n // 10
            yield f'<{EX}category/{group}> {LABEL} "{bodies[3 * at + 2]}"@en .\n'
            yield f'<{EX}maker/{group}> {LABEL} "{names[at].upper()} {group % 97}" .\n'
            if group:
                above = (group - 1) // FAN_OUT
                yield f"<{EX}category/{group}> <{EX}broader> <{EX}category/{above}> .\n"


def write_catalogue(path: Path, products: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        for number in range(-(-products // BLOCK)):
            file.write("".join(block(number, products)))


if __name__ == "__main__":
    write_catalogue(Path(sys.argv[2]), int(sys.argv[1]))
