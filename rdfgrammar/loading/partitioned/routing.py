"""Decides which partition each triple goes to.

Every subject has a *home*: a named subject its own number, a blank node the home of something that
points to it. Partitions are ranges of homes, so a record and its blank nodes stay together in
whatever order they came. Only a home too large for a partition is cut, by subject and object.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.loading.partitioned.terms import BLANK, KIND_SHIFT, NUMBER_MASK, PRIVATE, codes_of
from rdfgrammar.loading.stages.resources import LOOSE_BYTES
from rdfgrammar.succinct.arrays import I64, U32, distinct, offsets_of, run_starts, stable_order
from rdfgrammar.succinct.strings import Strings

# What compressing a partition needs in memory for a triple, beside three copies of its literal.
TRIPLE_BYTES = 230


def _places(codes: I64, named: int) -> I64:
    """Named and blank nodes in one row of numbers."""
    return np.where(codes >> KIND_SHIFT == BLANK, (codes & NUMBER_MASK) + named, codes)


def number(
    cut_chunk: str, target: str, chunk_number: int, ranges: Sequence[str], firsts: I64
) -> None:
    """Look up the codes of a chunk's terms."""
    save(target, {"codes": codes_of(cut_chunk, chunk_number, ranges, firsts)})


def find_homes(chunks: Sequence[tuple[str, str]], target: str, named: int, blanks: int) -> None:
    """Each blank node follows the least node that points to it, up to a node that nothing does."""
    unknown = np.uint32(2**32 - 1)
    homes = np.full(blanks, unknown)
    for chunk, coded in chunks if blanks else ():
        source, codes = Bundle(chunk), Bundle(coded)["codes"]
        objects = codes[source["objects"]]
        rows = np.flatnonzero(objects >> KIND_SHIFT == BLANK)
        subjects = _places(codes[source["subjects"][rows]], named).astype(np.uint32)
        np.minimum.at(homes, objects[rows] & NUMBER_MASK, subjects)
    steps = [slice(at, at + (1 << 20)) for at in range(0, blanks, 1 << 20)]
    for step in steps:
        roots = np.flatnonzero(homes[step] == unknown)
        homes[step][roots] = roots + step.start + named
    # Pointer jumping. A cycle never settles, and any of its nodes is as good a home as another.
    for _ in range(blanks.bit_length()):
        moved = False
        for part in (homes[step] for step in steps):
            rows = np.flatnonzero(part >= named)
            further = homes[part[rows] - named]
            moved |= bool((further != part[rows]).any())
            part[rows] = further
        if not moved:
            break
    save(target, {"homes": homes})


def _keys(chunk: Bundle, codes: I64, homes: str) -> tuple[I64, I64, I64]:
    """Each triple's home, subject and object."""
    subjects = codes[chunk["subjects"]]
    home, blank = subjects.copy(), subjects >> KIND_SHIFT == BLANK
    home[blank] = Bundle(homes).mapped("homes")[subjects[blank] & NUMBER_MASK]
    return home, subjects, codes[chunk["objects"]]


def sample(chunk: str, coded: str, homes: str, step: int) -> I64:
    """The keys of about one triple for each ``step`` bytes that a partition would need."""
    source = Bundle(chunk)
    keys = _keys(source, Bundle(coded)["codes"], homes)
    lengths = np.diff(source["terms"])[source["objects"]]
    subjects, objects = keys[1] >> KIND_SHIFT, keys[2] >> KIND_SHIFT
    loose = (subjects == BLANK) & (objects == BLANK)
    cost = offsets_of(TRIPLE_BYTES + 3 * lengths * (objects == PRIVATE) + LOOSE_BYTES * loose)
    marks = np.searchsorted(cost, np.arange(step // 2, cost[-1], step), "right") - 1
    return np.stack([key[marks] for key in keys], axis=1)


def splitters_of(samples: I64, per_partition: int) -> I64:
    """The first key of each partition but the first. -1 is below every subject and object."""
    samples = samples[stable_order(*samples.T)]
    splitters, at = [], per_partition
    while at < len(samples):
        key, earliest = samples[at].copy(), at - per_partition // 2
        # Step back to where the home begins, or else the subject, if that is near.
        for width in (1, 2):
            alike = (samples[earliest : at + 1, :width] == key[:width]).all(axis=1)
            if not alike[0]:
                key[width:], at = -1, earliest + int(alike.argmax())
                break
        splitters.append(key)
        at += per_partition
    return np.array(splitters, np.int64).reshape(-1, 3)


def _partitions(keys: tuple[I64, I64, I64], splitters: I64) -> I64:
    """How many splitters each key has reached."""
    home, subjects, objects = keys
    parts = np.searchsorted(splitters[:, 0], home, "left")
    rows = np.flatnonzero(np.isin(home, splitters[:, 0]))
    low, high = parts[rows], np.searchsorted(splitters[:, 0], home[rows], "right")
    while len(rows):
        middle = (low + high) // 2
        _, subject, object_ = splitters[middle].T
        reached = (subjects[rows] > subject) | (
            (subjects[rows] == subject) & (objects[rows] >= object_)
        )
        low, high = np.where(reached, middle + 1, low), np.where(reached, high, middle)
        parts[rows] = low
        rows, low, high = (column[low < high] for column in (rows, low, high))
    return parts


def route(
    chunk: str, coded: str, homes: str, target: str, splitters: I64, symbols: U32, graphs: U32
) -> None:
    """Sort a chunk's triples by partition, each with its object's text if that is private.

    ``symbols`` and ``graphs`` give the final numbers of the chunk's own.
    """
    source = Bundle(chunk)
    keys = _keys(source, Bundle(coded)["codes"], homes)
    parts = _partitions(keys, splitters)
    order = stable_order(parts)
    arcs = Arcs(keys[1], symbols[source["verbs"]], keys[2]).take(order)
    parts = parts[order]
    private = np.flatnonzero(arcs.targets >> KIND_SHIFT == PRIVATE)
    blanks = np.concatenate(
        [
            ((ends & NUMBER_MASK) << 24 | parts)[ends >> KIND_SHIFT == BLANK]
            for ends in (arcs.sources, arcs.targets)
        ]
    )
    bounds = np.arange(len(splitters) + 2)
    save(
        target,
        {
            **arcs._asdict(),
            "graphs": graphs[source["graphs"][order]],
            "buckets": np.searchsorted(parts, bounds),
            "text": source.strings("terms").take(source["objects"][order[private]]),
            "text_buckets": np.searchsorted(parts[private], bounds),
            "blanks": distinct(blanks),
        },
    )


def find_borders(
    routed: Sequence[str], target: str, text_target: str, blanks: int, labels: Mapping[int, bytes]
) -> tuple[int, int]:
    """The blank nodes that partitions share or that have ``labels``: how many, and their bytes."""
    seen_in, shared = np.zeros(blanks, np.uint32), np.zeros(blanks, bool)
    shared[list(labels)] = True
    for path in routed if blanks else ():
        nodes, parts = np.divmod(Bundle(path)["blanks"], 1 << 24)
        first = run_starts(nodes) & (seen_in[nodes] == 0)
        seen_in[nodes[first]] = parts[first] + 1
        shared[nodes[seen_in[nodes] != parts + 1]] = True
    borders = np.flatnonzero(shared)
    save(target, {"borders": borders})
    texts = dict(zip(np.searchsorted(borders, list(labels)).tolist(), labels.values(), strict=True))
    text = Strings(np.zeros(0, np.uint8), np.zeros(len(borders) + 1 if labels else 1, np.int64))
    save(text_target, {"text": text.filled(texts)})
    return len(borders), sum(map(len, labels.values()))
