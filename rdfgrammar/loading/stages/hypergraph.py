"""Turns numbered triples into the hypergraph that gRePair compresses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.model import Edges, Hypergraph
from rdfgrammar.succinct.arrays import I64, U32, distinct, offsets_of, run_starts, stable_order
from rdfgrammar.succinct.strings import Strings

Mask = NDArray[np.bool_]

# A predicate and an object are folded into one label if that many subjects have them, and they
# make up that share of the predicate's triples: a class, a status, a unit, but not a parent.
# Rarer pairs cost less as edges, whose other end is gap-coded.
HUB_SUBJECTS = 32
HUB_SHARE = 64


@dataclass(frozen=True)
class Triples:
    subjects: U32
    symbols: U32
    objects: U32

    def __len__(self) -> int:
        return len(self.symbols)

    def take(self, rows: I64 | Mask) -> Triples:
        return Triples(self.subjects[rows], self.symbols[rows], self.objects[rows])

    def distinct(self) -> Triples:
        """Each triple at its first appearance."""
        order = stable_order(self.subjects, self.symbols, self.objects)
        firsts = run_starts(self.subjects[order], self.symbols[order], self.objects[order])
        return self if firsts.all() else self.take(np.sort(order[firsts]))


def first_bytes(terms: Strings) -> NDArray[np.uint8]:
    """What kind each term is: ``<``, ``"``, ``_``, or 0 for a blank node without a label."""
    named = np.diff(terms.offsets) > 0
    kinds = np.zeros(len(terms), np.uint8)
    kinds[named] = terms.data[terms.offsets[:-1][named]]
    return kinds


def named_vertices(triples: Triples, kinds: NDArray[np.uint8]) -> Mask:
    """The nodes that cost least in the start graph, where the sorted dictionary numbers them.

    That is every named node but the literals of a single subject, which belong to its record.
    """
    subject_of = np.zeros(len(kinds), np.uint32)
    subject_of[triples.objects] = triples.subjects
    pinned = (kinds != 0) & (kinds != ord('"'))
    pinned[triples.objects[subject_of[triples.objects] != triples.subjects]] = True
    return pinned & (kinds != 0)


def foldable(triples: Triples, pinned: Mask, symbols: int) -> Mask:
    """The triples whose object is worth folding into their label."""
    rows = np.flatnonzero(pinned[triples.objects] & (triples.subjects != triples.objects))
    rows = rows[stable_order(triples.symbols[rows], triples.objects[rows])]
    symbol = triples.symbols[rows]
    pair = np.cumsum(run_starts(symbol, triples.objects[rows]), dtype=np.int32)
    subjects = np.bincount(pair)[pair]
    least = np.maximum(HUB_SUBJECTS, np.bincount(triples.symbols, minlength=symbols) // HUB_SHARE)
    folded = np.zeros(len(triples), bool)
    folded[rows] = subjects >= least[symbol]
    return folded


def hypergraph(
    triples: Triples, nodes: int, symbols: int, folded: Mask
) -> tuple[Hypergraph, Alphabet]:
    loops = triples.subjects == triples.objects
    hub_keys = triples.symbols[folded].astype(np.int64) * nodes + triples.objects[folded]
    hubs = distinct(hub_keys)
    alphabet = Alphabet(symbols, distinct(triples.symbols[loops]), *np.divmod(hubs, max(nodes, 1)))
    labels = triples.symbols.copy()
    labels[loops] = symbols + np.searchsorted(alphabet.loop_symbols, triples.symbols[loops])
    labels[folded] = alphabet.first_hub + np.searchsorted(hubs, hub_keys)
    plain = labels < symbols
    offsets = offsets_of(plain.astype(np.uint8) + 1)
    attached = np.empty(offsets[-1], np.uint32)
    attached[offsets[1:] - 1] = triples.objects
    attached[offsets[:-1]] = triples.subjects
    return Hypergraph(nodes, Edges(labels, offsets, attached)), alphabet
