"""Makes one grammar of the partitions' by merging equal terminals and rules.

Sets of graphs are not merged, as there can be as many as triples: each partition lists its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.model import Edges, Rules
from rdfgrammar.grammar.relays import LANES
from rdfgrammar.grammar.rulebook import RuleBook
from rdfgrammar.loading.partitioned.partition import Renumbering, Summary
from rdfgrammar.loading.partitioned.terms import KIND_SHIFT, NUMBER_MASK
from rdfgrammar.succinct.arrays import I64, U32, distinct, offsets_of


@dataclass(frozen=True)
class Union:
    book: RuleBook
    relayed: list[int]
    label_counts: I64
    zone_firsts: I64  # and the number of vertices
    places: list[Renumbering]
    graph_sets: int


def _relayed(summaries: Sequence[Summary]) -> list[int]:
    """Each symbol keeps its lane. A lane with fewer symbols is filled with unused ones."""
    symbols = [
        sorted({s for part in summaries for s in part.relayed[lane::LANES]})
        for lane in range(LANES)
    ]
    length, filler = max(map(len, symbols)), max(symbols)[:1]
    lanes = [lane + filler * (length - len(lane)) for lane in symbols]
    return [symbol for row in zip(*lanes, strict=True) for symbol in row]


def _symbol_map(real: int, own: Sequence[int], relayed: list[int]) -> I64:
    places = [k % LANES + LANES * relayed[k % LANES :: LANES].index(s) for k, s in enumerate(own)]
    halves = [real + 2 * place + half for place in places for half in (0, 1)]
    return np.append(np.arange(real), halves).astype(np.int64)


class _RuleSet:
    """Rules by their right-hand sides, in the order of first appearance, which is bottom-up."""

    def __init__(self, alphabet: Alphabet) -> None:
        self.alphabet = alphabet
        self.labels: dict[tuple[Any, ...], int] = {}

    def add(self, rules: Rules, terminals: I64) -> U32:
        """The merged label for each of a partition's labels."""
        labels = np.append(terminals, np.zeros(len(rules))).astype(np.uint32)
        edges, ranks, sizes = rules.edges, rules.ranks.tolist(), rules.node_counts.tolist()
        for rule, (first, end) in enumerate(pairwise(rules.first_edge.tolist())):
            label, nodes = (
                rules.terminals + rule,
                edges.nodes[edges.offsets[first] : edges.offsets[end]],
            )
            key = (
                ranks[label],
                sizes[rule],
                labels[edges.labels[first:end]].tobytes(),
                nodes.tobytes(),
            )
            labels[label] = self.labels.setdefault(key, len(self.alphabet) + len(self.labels))
        return labels

    def rules(self) -> Rules:
        ranks = np.append(self.alphabet.ranks, [key[0] for key in self.labels]).astype(np.uint32)
        labels, nodes = (
            np.frombuffer(b"".join(key[at] for key in self.labels), np.uint32) for at in (2, 3)
        )
        sizes = np.array([key[1] for key in self.labels], np.uint32)
        lengths = np.array([len(key[2]) // labels.itemsize for key in self.labels], np.int64)
        return Rules(
            ranks, sizes, offsets_of(lengths), Edges(labels, offsets_of(ranks[labels]), nodes)
        )


def unite(summaries: Sequence[Summary], symbols: int, named: int, borders: int) -> Union:
    own_sizes = np.array([summary.zone_sizes for summary in summaries])
    zone_firsts = offsets_of(own_sizes.sum(axis=0) + np.array([named, 0, borders, 0]))
    firsts = zone_firsts[:-1] + np.cumsum(own_sizes, axis=0) - own_sizes
    relayed = _relayed(summaries)

    plain, loops, hubs = [], [], []
    for summary, first in zip(summaries, firsts, strict=True):
        own = summary.alphabet
        plain.append(_symbol_map(symbols, summary.relayed, relayed))
        loops.append(plain[-1][own.loop_symbols])
        nodes = (own.hub_nodes & NUMBER_MASK) + first[own.hub_nodes >> KIND_SHIFT]
        hubs.append(plain[-1][own.hub_symbols] << 32 | nodes)
    all_loops, all_hubs = distinct(np.concatenate(loops)), distinct(np.concatenate(hubs))
    alphabet = Alphabet(symbols + 2 * len(relayed), all_loops, *np.divmod(all_hubs, 1 << 32))

    rule_set, label_maps = _RuleSet(alphabet), []
    for at, summary in enumerate(summaries):
        loop_labels = alphabet.symbols + np.searchsorted(all_loops, loops[at])
        hub_labels = alphabet.first_hub + np.searchsorted(all_hubs, hubs[at])
        label_maps.append(
            rule_set.add(summary.rules, np.concatenate([plain[at], loop_labels, hub_labels]))
        )
    book = RuleBook(rule_set.rules(), alphabet)

    counts, places, sets = np.zeros(book.labels, np.int64), [], 0
    for summary, first, labels in zip(summaries, firsts, label_maps, strict=True):
        places.append(Renumbering(first, labels, sets, counts[labels]))
        np.add.at(counts, labels, summary.label_counts)
        sets += summary.graph_sets
    return Union(book, relayed, counts, zone_firsts, places, sets)
