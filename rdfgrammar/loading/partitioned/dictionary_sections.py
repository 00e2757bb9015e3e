"""Writes a dictionary section from its text in pieces, and the listed section's index."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rdfgrammar.dictionary import index, writer
from rdfgrammar.dictionary.blocks import Selection
from rdfgrammar.dictionary.training import Encoder
from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.loading.partitioned.terms import all_ids
from rdfgrammar.loading.partitioned.workers import Workers
from rdfgrammar.loading.stages.resources import TRAINING_FACTOR
from rdfgrammar.succinct.arrays import I64, offsets_of
from rdfgrammar.succinct.pieces import Pieces
from rdfgrammar.succinct.strings import Strings

# What the index needs in memory for a term.
HASH_BYTES = 60


@dataclass(frozen=True)
class Text:
    """A bundle whose ``text`` is some consecutive entries."""

    path: str
    count: int
    size: int

    def blocks(self, weight: int) -> tuple[list[int], list[bytes]]:
        text = Bundle(self.path).strings("text")
        return Selection(text, all_ids(text)).cut(weight)


def _sample(text: Text, weight: int, step: int, target: str) -> None:
    blocks = text.blocks(weight)[1]
    save(target, {"blocks": Strings.of(blocks[min(step, len(blocks)) // 2 :: step])})


def _train(samples: Sequence[str], target: str) -> bytes:
    parts = (Bundle(path).strings("blocks") for path in samples)
    sample = [part[at] for part in parts for at in range(len(part))]
    encoder = Encoder.trained(sample, lambda function, items: list(map(function, items)))[0]
    save(target, {"phrases": Strings.of(encoder.phrases), "counts": encoder.counts})
    return encoder.model


def _encode(
    text: Text, weight: int, model: str, indexed: bool, target: str
) -> tuple[I64, I64, int, int]:
    """Gives the blocks' first entries and coded sizes, their text's size, and its terms."""
    phrases = (trained := Bundle(model)).strings("phrases")
    encoder = Encoder([phrases[at] for at in range(len(phrases))], trained["counts"])
    firsts, blocks = text.blocks(weight)
    coded = Strings.of(map(encoder.encode, blocks))
    hashed = np.zeros(0, np.uint64), *map(index.block_hashes, blocks if indexed else ())
    hashes = np.concatenate(hashed)
    order = np.argsort(hashes, kind="stable")
    numbers = np.repeat(np.arange(len(hashed) - 1, dtype=np.uint32), [len(h) for h in hashed[1:]])
    save(target, {"bytes": coded.data, "hashes": hashes[order], "blocks": numbers[order]})
    return np.array(firsts, np.int64), np.diff(coded.offsets), sum(map(len, blocks)), len(hashes)


def _solve(
    coded: Sequence[tuple[str, int]], first: int, end: int, shape: tuple[int, int, int], target: str
) -> list[int]:
    """Solve some shards. ``coded`` are the pieces, each with its first block's number."""
    blocks, bits, shards = shape
    hashes, numbers = [], []
    for path, first_block in coded:
        bundle = Bundle(path)
        rows = bundle.between(
            "hashes", *(index.first_hash(shard, shards) for shard in (first, end))
        )
        hashes.append(bundle.slice("hashes", *rows))
        numbers.append(bundle.slice("blocks", *rows) + np.uint32(first_block))
    values = index.values_of(np.concatenate(numbers), blocks, bits)
    solved = index.solve_shards(
        np.concatenate(hashes), values, range(first, end), shards, bits, map
    )
    save(target, {"bytes": np.frombuffer(b"".join(solved), np.uint8)})
    return list(map(len, solved))


def write_section(workers: Workers, texts: Sequence[Text], listed: bool) -> tuple[Pieces, Pieces]:
    """The section, and if it is the listed one, its index."""
    stage, weight = (
        ("listed terms", writer.LISTED_WEIGHT) if listed else ("sorted terms", writer.SORTED_WEIGHT)
    )
    offsets = offsets_of(np.array([text.count for text in texts], np.int64)).tolist()
    count, starts = offsets[-1], [offsets[at] for at, text in enumerate(texts) if text.size]
    if not (texts := [text for text in texts if text.size]):
        return Pieces(), Pieces()
    room = min(writer.LARGEST_SAMPLE // 2, workers.task_bytes // TRAINING_FACTOR)
    step = -(-sum(text.size for text in texts) // room)
    samples, files, trained = (
        [workers.file() for _ in texts],
        [workers.file() for _ in texts],
        workers.file(),
    )
    workers.map(
        f"{stage}: sampling",
        _sample,
        [(t, weight, step, s) for t, s in zip(texts, samples, strict=True)],
    )
    (model,) = workers.map(f"{stage}: training", _train, [(samples, trained)])
    tasks = [(text, weight, trained, listed, file) for text, file in zip(texts, files, strict=True)]
    firsts, sizes, text_sizes, terms = zip(
        *workers.map(f"{stage}: coding", _encode, tasks), strict=True
    )
    all_firsts = np.concatenate([own + start for own, start in zip(firsts, starts, strict=True)])
    head = writer.section_head(
        count, sum(text_sizes), model, all_firsts.tolist(), np.concatenate(sizes).tolist()
    )
    section = Pieces([head, *(Bundle(file).piece("bytes") for file in files)])
    if not listed:
        return section, Pieces()

    bits, shards = index.dimensions(sum(text_sizes), len(all_firsts), sum(terms))
    coded = list(zip(files, offsets_of(np.array(list(map(len, firsts)))).tolist(), strict=False))
    per_task = max(1, workers.task_bytes // (HASH_BYTES * index.SHARD_TERMS))
    bounds = list(pairwise([*range(0, shards, per_task), shards]))
    solved = [workers.file() for _ in bounds]
    shape = len(all_firsts), bits, shards
    solves = [(coded, *span, shape, file) for span, file in zip(bounds, solved, strict=True)]
    lengths = [n for part in workers.map("indexing terms", _solve, solves) for n in part]
    return section, Pieces([index.head(bits, lengths), *(Bundle(f).piece("bytes") for f in solved)])
