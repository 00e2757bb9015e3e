"""Finds the identifiers that recur in any of the dictionary's pieces, by an external sort."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from rdfgrammar.dictionary import recurring
from rdfgrammar.dictionary.blocks import Selection
from rdfgrammar.dictionary.recurring import Listing
from rdfgrammar.loading.partitioned import terms
from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.loading.partitioned.tables import QUANTA
from rdfgrammar.loading.partitioned.workers import Workers
from rdfgrammar.succinct.arrays import I64, offsets_of
from rdfgrammar.succinct.pieces import Pieces
from rdfgrammar.succinct.strings import Strings


def _collect(piece: str, target: str, step: int) -> list[bytes]:
    """Gives a sample of the piece's keys."""
    text = Bundle(piece).strings("text")
    keys, uses, _ = recurring.counted(recurring.keys_in(Selection(text, terms.all_ids(text))))
    save(target, {"keys": keys, "uses": uses})
    return terms.term_sample(keys, step)


def _cut(collected: str, target: str, splitters: Strings) -> None:
    keys = Bundle(collected).strings("keys")
    places = recurring.counted(keys + splitters)[2]
    bounds = np.searchsorted(places[: len(keys)], places[len(keys) :])
    save(target, {"buckets": np.concatenate([[0], bounds, [len(keys)]])})


def _merge(pieces: Sequence[tuple[str, str]], number: int, target: str) -> list[tuple]:
    """Numbers the recurring keys of one range from 0, and the others -1. Gives its racks."""
    slices = [(Bundle(collected), *Bundle(cut).bucket(number)) for collected, cut in pieces]
    keys, uses, places = recurring.counted(
        Strings.join([bundle.strings("keys", first, end) for bundle, first, end in slices]),
        np.concatenate([bundle.slice("uses", first, end) for bundle, first, end in slices]),
    )
    chosen = recurring.worth_listing(keys, uses)
    racks, body = recurring.racked(keys.take(np.flatnonzero(chosen)))
    numbers = np.where(chosen, np.cumsum(chosen) - 1, -1)[places]
    lengths = np.array([end - first for _, first, end in slices])
    save(target, {"numbers": numbers, "buckets": offsets_of(lengths), "bytes": body})
    return racks


def _number(collected: str, piece: int, ranges: Sequence[str], firsts: I64, target: str) -> None:
    parts = [bundle.slice("numbers", *bundle.bucket(piece)) for bundle in map(Bundle, ranges)]
    numbers = np.concatenate(parts)
    listed = np.flatnonzero(numbers >= 0)
    numbers += np.repeat(firsts, list(map(len, parts)))
    keys = Bundle(collected).strings("keys").take(listed)
    save(target, {"keys": keys, "numbers": numbers[listed].astype(np.uint32)})


def read_listing(path: str) -> Listing:
    bundle = Bundle(path)
    return Listing(bundle.strings("keys"), bundle["numbers"])


def write_table(workers: Workers, pieces: Sequence[str]) -> tuple[Pieces, dict[str, str]]:
    """The table, and for each of these bundles of ``text`` a file for ``read_listing``."""
    collected, cuts, listings = ([workers.file() for _ in pieces] for _ in range(3))
    step = workers.task_bytes // QUANTA
    tasks = [(*pair, step) for pair in zip(pieces, collected, strict=True)]
    samples = workers.map("identifiers: collecting", _collect, tasks)
    splitters = terms.splitters_of(list(chain(*samples)), QUANTA)
    pairs = list(zip(collected, cuts, strict=True))
    workers.map("identifiers: sorting", _cut, [(*pair, splitters) for pair in pairs])
    ranges = [workers.file() for _ in range(len(splitters) + 1)]
    merges = [(pairs, number, file) for number, file in enumerate(ranges)]
    racks = workers.map("identifiers: merging", _merge, merges)
    firsts = offsets_of(np.array([sum(rack[2] for rack in own) for own in racks]))[:-1]
    lookups = [(collected[at], at, ranges, firsts, listings[at]) for at in range(len(pieces))]
    workers.map("identifiers: numbering", _number, lookups)
    workers.remove(collected, cuts)
    head = recurring.table_head(list(chain(*racks)))
    table = Pieces([head, *(Bundle(file).piece("bytes") for file in ranges)])
    return table, dict(zip(pieces, listings, strict=True))
