"""Writes the sorted and the listed section.

A build that cannot hold all terms takes the same steps piece by piece: cut each piece into blocks,
make an ``Encoder`` from a sample of them, encode the rest, and put ``section_head`` in front.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.dictionary.blocks import Selection
from rdfgrammar.dictionary.index import block_hashes, write_index
from rdfgrammar.dictionary.packing import pack
from rdfgrammar.dictionary.parser import Block
from rdfgrammar.dictionary.recurring import NOTHING_LISTED, Listing
from rdfgrammar.dictionary.training import Encoder, Map
from rdfgrammar.succinct.columns import varints
from rdfgrammar.succinct.strings import Strings

SORTED_WEIGHT = 2 << 10
LISTED_WEIGHT = 4 << 10
# A section with a part of this text is soon in the cache, so its blocks are so many times as heavy.
SMALL_TEXT, HEAVIEST = 3 << 20, 16
# zstd's slow level is tried only if its quick one is within this factor of the modelled form.
PLAIN_LEVEL, QUICK_LEVEL, QUICK_LOSS = 16, 3, 1.1
# In bytes of text. Between the first two, both forms are written and the smaller is kept.
SMALLEST_MODELLED = 16 << 10
LARGEST_PLAIN = 512 << 10
LARGEST_SAMPLE = 64 << 20


class Blocks(NamedTuple):
    firsts: list[int]
    texts: list[bytes]

    @property
    def size(self) -> int:
        return sum(map(len, self.texts))


def write_sorted(
    terms: Strings, ids: NDArray[np.uint32], listing: Listing = NOTHING_LISTED, *, jobs: int = 2
) -> bytes:
    """The section for distinct, non-empty terms in the order of ``sort_terms``."""
    with threads(jobs) as run:
        return _section(Selection(terms, ids), SORTED_WEIGHT, listing, run)[0]


def write_listed(
    terms: Strings, ids: NDArray[np.uint32], listing: Listing = NOTHING_LISTED, *, jobs: int = 2
) -> tuple[bytes, bytes]:
    """The listed section and its index. Both are empty if no entry has text."""
    with threads(jobs) as run:
        section, blocks = _section(Selection(terms, ids), LISTED_WEIGHT, listing, run)
        if not section:
            return b"", b""
        return section, write_index(run(block_hashes, blocks.texts), blocks.size, run)


def section_head(
    count: int, text_size: int, model: bytes, firsts: Sequence[int], sizes: Sequence[int]
) -> bytes:
    """All that precedes the coded blocks, given their first entries and their sizes."""
    body_size = sum(sizes)
    columns = [(firsts, count), (np.cumsum([0, *sizes[:-1]]), body_size)]
    table = np.hstack(
        [
            np.array(values, "<u8")[:, None].view(np.uint8)[:, : (top.bit_length() + 7) // 8]
            for values, top in columns
        ]
    )
    return varints(count, len(firsts), text_size, len(model), body_size) + table.tobytes() + model


def _size(form: tuple[Blocks, bytes, list[bytes]]) -> int:
    return len(form[1]) + sum(map(len, form[2]))


def _section(entries: Selection, weight: int, listing: Listing, run: Map) -> tuple[bytes, Blocks]:
    blocks = Blocks(*entries.cut(weight * min(max(SMALL_TEXT // (entries.size + 1), 1), HEAVIEST)))
    if not blocks.texts:
        return b"", blocks
    forms = []
    if blocks.size >= SMALLEST_MODELLED:
        forms.append((blocks, *_encode(blocks, listing, run)))
    if blocks.size <= LARGEST_PLAIN:
        # Blocks without a model share nothing, so they are as large as they can be.
        plain = Blocks(*entries.cut(1 << 30))
        quick = sum(len(pack(text, QUICK_LEVEL)) for text in plain.texts)
        if not forms or quick < QUICK_LOSS * _size(forms[0]):
            forms.append((plain, b"", [pack(text, PLAIN_LEVEL) for text in plain.texts]))
    blocks, model, coded = min(forms, key=_size)
    head = section_head(entries.count, blocks.size, model, blocks.firsts, list(map(len, coded)))
    return b"".join([head, *coded]), blocks


def _encode(blocks: Blocks, listing: Listing, run: Map) -> tuple[bytes, list[bytes]]:
    marked = list(map(Block, blocks.texts, run(listing.spots, blocks.texts)))
    step = -(-blocks.size // LARGEST_SAMPLE)
    coded = [b""] * len(blocks.texts)
    encoder, coded[::step] = Encoder.trained(marked[::step], run)
    for start in range(1, step):
        coded[start::step] = run(encoder.encode, marked[start::step])
    return encoder.model, coded


@contextmanager
def threads(jobs: int) -> Iterator[Map]:
    """A ``map`` that hands its items to the threads a few at a time."""
    with ThreadPoolExecutor(jobs) as pool:

        def run(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
            size = min(len(items) // (2 * jobs), 128)
            if jobs == 1 or not size:
                return list(map(function, items))
            chunks = [items[start : start + size] for start in range(0, len(items), size)]
            results = pool.map(lambda chunk: list(map(function, chunk)), chunks)
            return [result for chunk in results for result in chunk]

        yield run
