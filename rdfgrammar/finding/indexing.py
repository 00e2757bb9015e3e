"""Makes the text index of a finished store, and checks that an index misses nothing."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from itertools import pairwise
from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.finding.index import DIRECTORY, UNICODE, Page, TextIndex, folding_checksum
from rdfgrammar.finding.literals import KEY_BYTES, Blocks
from rdfgrammar.finding.postings import Postings, Sorter
from rdfgrammar.native import Watch
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.succinct.arrays import I64, gaps, offsets_of, run_starts, stable_order
from rdfgrammar.succinct.columns import pack, varints
from rdfgrammar.succinct.pieces import FilePiece, Pieces

# Keys share a bucket until it has so many postings, and a key with as many has its own.
BUCKET = 32
PAGE = 1 << 13
# A query has an array over the groups of blocks.
MOST_GROUPS = 1 << 18
# The lowest levels of a list, one in so many, are kept. The others are cut down to those.
EXACT = 4
CHECK_MEMORY = 128 << 20


def write_index(
    snapshot: Snapshot, folder: str, memory: int, report: Callable[[int, int], object]
) -> Pieces:
    """The section, which lies in ``folder``."""
    blocks, path = Blocks(snapshot.contents.dictionary), os.path.join(folder, "pages")
    span, directory = blocks.count // MOST_GROUPS + 1, []
    with open(os.path.join(folder, "postings"), "w+b") as spill, open(path, "wb") as body:
        sorter = Sorter(snapshot, blocks, span, spill, memory)
        sorter.read(lambda done: report(done, blocks.count))
        for postings in sorter.batches():
            for page in _pages(postings, sorter.groups):
                directory.append((page.keys[0], body.tell()))
                body.write(_packed(page))
        size = body.tell()
    characters = sorter.collector.characters()
    head = varints(blocks.count, span, len(directory), UNICODE, folding_checksum(characters))
    head += pack([np.diff(characters, prepend=0)]) + np.array(directory, DIRECTORY).tobytes()
    return Pieces([head, FilePiece(path, 0, size)])


def _matrix(keys: NDArray[np.bytes_]) -> NDArray[np.uint8]:
    return np.ascontiguousarray(keys).view(np.uint8).reshape(-1, KEY_BYTES)


def _shared(keys: NDArray[np.bytes_], others: NDArray[np.bytes_]) -> I64:
    """How many bytes each key has in common with a different one."""
    return (_matrix(keys) != _matrix(others)).argmax(axis=1)


def _pages(postings: Postings, groups: int) -> Iterator[Page]:
    firsts = np.flatnonzero(run_starts(postings["key"]))
    words, sizes = postings["key"][firsts], np.diff(firsts, append=len(postings))
    single = sizes >= BUCKET
    # A bucket begins with a key that has its own, after one, and where the one before is full.
    stretch = np.maximum.accumulate(np.where(single, firsts + sizes, 0))
    begins = single | run_starts(stretch, (firsts - stretch) // BUCKET)
    at = np.flatnonzero(begins)
    keys = words[at]
    # The others need only enough of their first key to tell it from the key before.
    enough = np.where(single[at] | (at == 0), KEY_BYTES, _shared(keys, words[at - 1]) + 1)
    _matrix(keys)[np.arange(KEY_BYTES) >= enough[:, None]] = 0

    cells = np.repeat(begins.cumsum() - 1, sizes) * (2 * groups) + postings["place"]
    order = stable_order(cells, postings["level"])
    order = order[run_starts(cells[order])]
    lists, places = np.divmod(cells[order], groups)
    levels, counts = postings["level"][order], np.bincount(lists, minlength=2 * len(keys))
    offsets = offsets_of(counts)[::2]
    for first, end in pairwise([*np.flatnonzero(run_starts(offsets[:-1] // PAGE)), len(keys)]):
        rows = slice(offsets[first], offsets[end])
        own = keys[first:end], single[at[first:end]], counts[2 * first : 2 * end]
        yield Page(*own, places[rows], levels[rows].astype(np.int64))


def _packed(page: Page) -> bytes:
    matrix, counts = _matrix(page.keys), page.counts[page.counts > 0]
    shared = np.append(0, _shared(page.keys[1:], page.keys[:-1]))
    own = (np.arange(KEY_BYTES) >= shared[:, None]) & (matrix != 0)
    ascending = page.levels[stable_order(np.repeat(np.arange(len(counts)), counts), page.levels)]
    caps = ascending[offsets_of(counts)[:-1] + counts // EXACT]
    drops = np.maximum(np.repeat(caps, counts) - page.levels, 0)
    steps = gaps(page.groups + 1, counts) - 1
    added = 2 * own.sum(axis=1) + page.single
    return pack([shared, added, matrix[own], page.counts, caps, steps, drops])


def check_index(snapshot: Snapshot, watch: Watch) -> None:
    """Raise ``DamagedStore`` if the index would lead a search past a literal of the file."""
    region = snapshot.contents.file.sections["text_index"]
    blocks = Blocks(snapshot.contents.dictionary)
    index = TextIndex(region, blocks.count)
    for number in range(len(index.keys)):
        watch.check()
        keys = np.append(index.page(number).keys, index.keys[number + 1 : number + 2])
        if keys[0] != index.keys[number] or (keys[1:] <= keys[:-1]).any():
            raise region.damaged(f"the keys of page {number} are not in order")
    if not index.is_current:
        return
    with SpooledTemporaryFile(1 << 24) as spill:
        sorter = Sorter(snapshot, blocks, index.span, spill, CHECK_MEMORY)
        sorter.read(lambda done: watch.check())
        for postings in sorter.batches():
            watch.check()
            numbers = index.keys.searchsorted(postings["key"], "right") - 1
            starts = np.flatnonzero(run_starts(numbers))
            for number, part in zip(numbers[starts], np.split(postings, starts[1:]), strict=True):
                if number < 0 or not _covers(index.page(number), part, index.groups):
                    raise region.damaged("it does not find every word")


def _covers(page: Page, postings: Postings, groups: int) -> bool:
    buckets = page.bucket(postings["key"])
    cells = np.repeat(np.arange(len(page.counts)), page.counts) * groups + page.groups
    wanted = buckets * (2 * groups) + postings["place"]
    if (rows := cells.searchsorted(wanted)).max() == len(cells):
        return False
    found = (cells[rows] == wanted) & (page.levels[rows] <= postings["level"])
    return bool((found & (~page.single[buckets] | (page.keys[buckets] == postings["key"]))).all())
