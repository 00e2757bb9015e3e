"""Replaces bicliques by virtual nodes before gRePair sees the graph: dense-substructure removal.

gRePair makes one edge of two triples between the same nodes, as with a symmetric predicate or two
inverse ones. So such *twins* are mined as one edge and pass through the same virtual node, where
their halves are twins again. Three or more triples between two nodes are left to gRePair.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rdfgrammar.compress.dense import Bicliques, find_bicliques
from rdfgrammar.grammar.relays import Relays
from rdfgrammar.loading.stages.hypergraph import Mask, Triples
from rdfgrammar.succinct.arrays import I64, U32, run_starts, stable_order
from rdfgrammar.succinct.table import write_table

# The edges that one virtual node must save.
LEAST_SAVING = 3
# No smaller biclique than 3 × 3 saves that many.
FEWEST_EDGES = 9
# A trial encoding is made only if a bundle's bicliques save this many edges, and this share.
PROMISING_EDGES = 1024
PROMISING_SHARE = 1 / 8
# Virtual nodes slow paths down and the trial is not exact, so a narrow win does not count.
LEAST_BYTES_SAVED = 256
LEAST_SHARE_SAVED = 1 / 32


@dataclass(frozen=True)
class Bundle:
    """Edges that each stand for one triple, or for twins, with the same predicates."""

    sources: U32
    targets: U32
    rows: tuple[I64, ...]  # of the triples: one array for each predicate
    symbols: tuple[int, ...]
    turned: bool  # the second predicate leads from target to source

    @property
    def symmetric(self) -> bool:
        return len(set(self.symbols)) < len(self.symbols)

    def mine(self) -> Bicliques:
        return find_bicliques(
            self.sources, self.targets, symmetric=self.symmetric, least_saving=LEAST_SAVING
        )


Found = list[tuple[Bundle, Bicliques]]


def bundles(triples: Triples, eligible: Mask, least_edges: int) -> Iterator[Bundle]:
    """Those of twins come first."""
    rows = np.flatnonzero(eligible & (triples.subjects != triples.objects))
    subjects, objects = triples.subjects[rows], triples.objects[rows]
    low, high = np.minimum(subjects, objects), np.maximum(subjects, objects)
    order = stable_order(low, high)
    firsts = np.flatnonzero(run_starts(low[order], high[order]))
    sizes, rows = np.diff(firsts, append=len(rows)), rows[order]

    one, other = rows[firsts[sizes == 2]], rows[firsts[sizes == 2] + 1]
    swap = triples.symbols[one] > triples.symbols[other]
    one, other = np.where(swap, other, one), np.where(swap, one, other)
    turns = (triples.subjects[one] != triples.subjects[other]).astype(np.uint8)
    alone = rows[firsts[sizes == 1]]
    for members, more_keys in ((one, other), (turns,)), ((alone,), ()):
        keys = [*(triples.symbols[member] for member in members), *more_keys]
        for group in _groups(keys, least_edges):
            chosen = tuple(member[group] for member in members)
            yield Bundle(
                triples.subjects[chosen[0]],
                triples.objects[chosen[0]],
                chosen,
                tuple(int(triples.symbols[member[0]]) for member in chosen),
                turned=bool(more_keys and turns[group[0]]),
            )


def _groups(keys: list[np.ndarray], least: int) -> Iterator[I64]:
    """The sets of at least so many rows that agree on all keys."""
    order = stable_order(*keys)
    borders = np.append(np.flatnonzero(run_starts(*(key[order] for key in keys))), len(order))
    for group in np.flatnonzero(np.diff(borders) >= least):
        yield order[borders[group] : borders[group + 1]]


def all_bicliques(triples: Triples, eligible: Mask) -> Found:
    """The bicliques that save edges, whatever they do to the bytes."""
    mined = ((bundle, bundle.mine()) for bundle in bundles(triples, eligible, FEWEST_EDGES))
    return [(bundle, found) for bundle, found in mined if found.count]


def paying_bicliques(triples: Triples, eligible: Mask, numbering: Callable[[], U32]) -> Found:
    """The bicliques of each bundle whose tables they make smaller.

    ``numbering`` gives the nodes' numbers in the store. It is called only for a trial.
    """
    paying = []
    for bundle in bundles(triples, eligible, PROMISING_EDGES):
        found = bundle.mine()
        saved = int(found.covered.sum()) - len(found.into[0]) - len(found.out_of[0])
        promising = saved >= max(PROMISING_EDGES, PROMISING_SHARE * len(bundle.sources))
        if promising and _pays(bundle, found, numbering()):
            paying.append((bundle, found))
    return paying


def _pays(bundle: Bundle, found: Bicliques, numbers: U32) -> bool:
    sources, targets = numbers[bundle.sources], numbers[bundle.targets]
    before = _table_bytes(sources, targets)
    after = (
        _table_bytes(sources[~found.covered], targets[~found.covered])
        + _table_bytes(numbers[found.into[0]], found.into[1])
        + _table_bytes(found.out_of[0], numbers[found.out_of[1]])
    )
    return before - after >= max(LEAST_BYTES_SAVED, LEAST_SHARE_SAVED * before)


def _table_bytes(rows: U32, columns: U32) -> int:
    if not len(rows):
        return 0
    order = stable_order(rows, columns)
    return len(write_table(rows[order], columns[order], np.zeros_like(rows), np.zeros(1, np.int64)))


def relay(triples: Triples, found: Found, nodes: int, symbols: int) -> tuple[Mask, Triples, Relays]:
    """Which triples stay, and the halves that replace the others. Virtual nodes follow ``nodes``.

    ``found`` is in the order of ``bundles``, which puts twins in the two lanes of ``Relays``.
    """
    stays, first = np.ones(len(triples), bool), nodes
    relayed: list[int] = []
    parts: list[tuple[U32, U32, U32]] = [(np.zeros(0, np.uint32),) * 3]
    for bundle, bicliques in found:
        into = bicliques.into[0], bicliques.into[1] + np.uint32(first)
        out_of = bicliques.out_of[0] + np.uint32(first), bicliques.out_of[1]
        for lane, (rows, symbol) in enumerate(zip(bundle.rows, bundle.symbols, strict=True)):
            stays[rows[bicliques.covered]] = False
            halves = (out_of[::-1], into[::-1]) if lane and bundle.turned else (into, out_of)
            for half, (sources, targets) in enumerate(halves, symbols + 2 * len(relayed)):
                parts.append((sources, np.full_like(sources, half), targets))
            relayed.append(symbol)
        first += bicliques.count
    columns = map(np.concatenate, zip(*parts, strict=True))
    return stays, Triples(*columns), Relays(symbols, tuple(relayed), range(nodes, first))
