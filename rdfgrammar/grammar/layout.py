"""How a start graph's edges are dealt into tables.

* *Marks*: all edges of rank 1, as (node, -, label).
* *Pairs*: edges of rank 2, as (source, target, label). Each frequent label has a table of its own,
  so that a query decodes little that it does not need; the rest share one.
* *Hyperedges*: the incidence matrix of the others, as (edge number, node, position).

The edges are stored, and so derived, table by table. Within marks and pairs they follow the paper's
sibling order, by nodes and then by label; hyperedges go by label first.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rdfgrammar.grammar.model import Edges
from rdfgrammar.succinct.arrays import I64, U32, stable_order

MARKS, PAIRS, HYPEREDGES = 1, 2, 3
# A label of rank 2 has its own table if it has this many edges, and this share of all such edges.
OWN_TABLE_EDGES = 512
OWN_TABLE_SHARE = 128


@dataclass(frozen=True)
class Layout:
    """Table ``t`` has the labels ``labels[first_label[t] : first_label[t + 1]]``, commonest first.

    A label's index in ``labels`` is its *place*; its tag is its index within its table.
    """

    counts: I64  # by label
    kinds: I64  # by table
    first_label: I64
    labels: I64

    @classmethod
    def of(cls, counts: I64, ranks: U32) -> Layout:
        """The layout follows from how many edges each label has."""
        present = counts.nonzero()[0]
        kinds = np.minimum(ranks[present], HYPEREDGES)
        labels = present[np.lexsort((-counts[present], kinds))]
        _, marks, pairs, _ = np.bincount(kinds, minlength=HYPEREDGES + 1).tolist()
        sizes = counts[labels[marks : marks + pairs]].tolist()
        least = max(OWN_TABLE_EDGES, sum(sizes) // OWN_TABLE_SHARE)
        own = sum(size >= least for size in sizes)
        firsts = sorted({0, *range(marks, marks + own + 1), marks + pairs, len(labels)})
        tables = [MARKS + (first >= marks) + (first >= marks + pairs) for first in firsts[:-1]]
        return cls(counts, np.array(tables, np.int64), np.array(firsts, np.int64), labels)

    def labels_in(self, table: int) -> I64:
        return self.labels[self.first_label[table] : self.first_label[table + 1]]

    def places(self) -> I64:
        """By label; 0 for a label without edges."""
        places = np.zeros(len(self.counts), np.int64)
        places[self.labels] = np.arange(len(self.labels))
        return places

    def tables(self) -> I64:
        """By place."""
        return np.repeat(np.arange(len(self.kinds)), np.diff(self.first_label))

    def order(self, edges: Edges) -> I64:
        """The order in which these edges are stored."""
        places, ranks = self.places()[edges.labels], edges.ranks
        first = edges.nodes[edges.offsets[:-1]]
        second = edges.nodes[edges.offsets[:-1] + (ranks > 1)]
        group = np.where(ranks > 2, places, self.first_label[self.tables()[places]])
        return stable_order(group, first, second, places)
