"""Gives a grammar its final numbering, and writes the sections that hold it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rdfgrammar.container.rules import write_rules
from rdfgrammar.container.start_graph import write_start_graph
from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.layout import Layout
from rdfgrammar.grammar.model import Edges, Grammar
from rdfgrammar.grammar.rulebook import RuleBook
from rdfgrammar.succinct.arrays import I64, U32, offsets_of, runs, stable_order


def grammar_measures(
    book: RuleBook, layout: Layout, vertices: int, edge_size: int
) -> dict[str, Any]:
    """The header's fields that describe a grammar."""
    return {
        "vertices": vertices,
        "rules": len(book.rules),
        "height": int(book.heights[layout.labels].max(initial=0)),
        "start_edges": int(layout.counts.sum()),
        "grammar_size": book.rules.size + vertices + edge_size,
    }


@dataclass(frozen=True)
class Encoded:
    """A grammar as it is stored. ``order`` says where its start edges came from."""

    book: RuleBook
    layout: Layout
    edges: Edges
    order: I64
    vertices: int

    def measures(self) -> dict[str, Any]:
        return grammar_measures(self.book, self.layout, self.vertices, self.edges.size)

    def sections(self) -> dict[str, bytes]:
        return {
            "rules": write_rules(self.book.rules, self.book.alphabet, self.layout.counts),
            "start_graph": write_start_graph(self.edges, self.layout, self.book),
        }

    def inner_order(self) -> I64:
        """For each inner node in its new place, its place before the start edges were sorted."""
        counts = self.book.inner_counts[self.edges.labels]
        before = np.empty_like(counts)
        before[self.order] = counts
        return runs(offsets_of(before)[self.order], counts)


def encode(grammar: Grammar, alphabet: Alphabet, numbers: U32) -> Encoded:
    """``numbers`` gives each vertex its new number. The alphabet's hubs are vertices."""
    hub_nodes = numbers[alphabet.hub_nodes].astype(np.int64)
    hub_order = stable_order(alphabet.hub_symbols, hub_nodes)
    labels = np.arange(len(grammar.rules.ranks), dtype=np.uint32)
    labels[alphabet.first_hub + hub_order] = alphabet.first_hub + np.arange(len(hub_order))
    rules, start = grammar.rules, grammar.start.edges
    rules = replace(rules, edges=replace(rules.edges, labels=labels[rules.edges.labels]))
    start = Edges(labels[start.labels], start.offsets, numbers[start.nodes])
    layout = Layout.of(np.bincount(start.labels, minlength=len(labels)), rules.ranks)
    order = layout.order(start)
    book = RuleBook(rules, replace(alphabet, hub_nodes=hub_nodes[hub_order]))
    return Encoded(book, layout, start.take(order), order, grammar.start.node_count)
