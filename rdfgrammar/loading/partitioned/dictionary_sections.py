"""Writes a dictionary section from its text in pieces, and the listed section's index."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rdfgrammar.dictionary import index, writer
from rdfgrammar.dictionary.blocks import Selection
from rdfgrammar.dictionary.parser import Block
from rdfgrammar.dictionary.training import Encoder
from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.loading.partitioned.identifier_table import read_listing, write_table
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


def _sample(text: Text, listing: str, weight: int, step: int, target: str) -> None:
    blocks = text.blocks(weight)[1]
    blocks = blocks[min(step, len(blocks)) // 2 :: step]
    spots = Strings.of(map(read_listing(listing).spots, blocks))
    save(target, {"blocks": Strings.of(blocks), "spots": spots})


def _train(samples: Sequence[str], target: str) -> bytes:
    parts = ((own.strings("blocks"), own.strings("spots")) for own in map(Bundle, samples))
    sample = [Block(texts[at], spots[at]) for texts, spots in parts for at in range(len(texts))]
    encoder = Encoder.trained(sample, lambda function, items: list(map(function, items)))[0]
    model = np.frombuffer(encoder.model, np.uint8)
    save(target, {"phrases": Strings.of(encoder.phrases), "counts": encoder.counts, "model": model})
    return encoder.model


def _encode(
    text: Text, listing: str, weight: int, model: str, indexed: bool, target: str
) -> tuple[I64, I64, int, int]:
    """Gives the blocks' first entries and coded sizes, their text's size, and its terms."""
    phrases = (trained := Bundle(model)).strings("phrases")
    encoder = Encoder(
        [phrases[at] for at in range(len(phrases))], trained["counts"], trained["model"].tobytes()
    )
    firsts, blocks = text.blocks(weight)
    spots = read_listing(listing).spots
    coded = Strings.of(encoder.encode(Block(block, spots(block))) for block in blocks)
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


def write_section(
    workers: Workers, texts: Sequence[Text], listings: Mapping[str, str], listed: bool
) -> tuple[Pieces, Pieces]:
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
        [(t, listings[t.path], weight, step, s) for t, s in zip(texts, samples, strict=True)],
    )
    (model,) = workers.map(f"{stage}: training", _train, [(samples, trained)])
    tasks = [
        (text, listings[text.path], weight, trained, listed, file)
        for text, file in zip(texts, files, strict=True)
    ]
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


def write_dictionary(
    workers: Workers, named: Sequence[Text], inner: Sequence[Text], graph_names: Strings
) -> dict[str, bytes | Pieces]:
    """The sections that share the table of identifiers, and that table."""
    graphs = workers.file()
    save(graphs, {"text": graph_names})
    pieces = [graphs, *(text.path for text in (*named, *inner) if text.size)]
    identifiers, listings = write_table(workers, pieces)
    sorted_terms, _ = write_section(workers, named, listings, listed=False)
    listed_terms, term_index = write_section(workers, inner, listings, listed=True)
    listing = read_listing(listings[graphs])
    return {
        "sorted_terms": sorted_terms,
        "listed_terms": listed_terms,
        "term_index": term_index,
        "graph_names": writer.write_sorted(graph_names, all_ids(graph_names), listing),
        "identifiers": identifiers,
    }
