"""A graph with some arcs removed and others added. The old graph stays as it was."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rdfgrammar.grammar import editing, unfolding
from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.arc_index import ArcIndex
from rdfgrammar.grammar.arcs import Arcs, touched
from rdfgrammar.grammar.graph import IN, OUT, Graph
from rdfgrammar.grammar.model import Rules
from rdfgrammar.native import Watch
from rdfgrammar.succinct.arrays import I64, distinct, matches, stable_order
from rdfgrammar.succinct.keymap import KeyMap


def edited(graph: Graph, removed: Arcs, added: Arcs, node_limit: int) -> Graph:
    """The graph has all of ``removed`` and none of ``added``. New nodes have the next numbers."""
    draft = graph.draft(node_limit)
    unused = [graph.bare, np.arange(graph.node_limit, node_limit)]
    if len(removed.symbols):
        _remove_all(draft, removed)
        ends = distinct(np.append(removed.sources, removed.targets))
        unused.append(ends[~touched(draft, ends, Watch())])
    draft.read(editing.add_arcs, *added)
    seen, bare = KeyMap(), np.concatenate(unused)
    seen.news(added.sources)
    seen.news(added.targets)
    draft.bare = bare[seen.news(bare)]
    return draft


def _remove_all(graph: Graph, removed: Arcs) -> None:
    for symbol in distinct(removed.symbols).tolist():
        arcs = removed.take(removed.symbols == symbol)
        relayed = arcs.take(~_remove(graph, symbol, arcs))
        for into in graph.relays.into((symbol,)) if len(relayed.symbols) else ():
            _remove_relayed(graph, into, symbol, relayed)


def _remove(graph: Graph, symbol: int, arcs: Arcs) -> np.ndarray:
    """Remove those of the arcs that are stored as they are, and say which those were."""
    selection, order = graph.selection((symbol,)), stable_order(arcs.sources)
    ways = graph.read(unfolding.routes, selection, OUT)
    found = np.empty(len(order), bool)
    found[order] = graph.read(
        editing.remove_arcs, selection, ways, arcs.sources[order], arcs.targets[order]
    )
    return found


def _remove_relayed(graph: Graph, into: int, symbol: int, doomed: Arcs) -> None:
    """A source leaves its dense substructure, and gets plain arcs to the targets that it keeps."""
    watch = Watch()
    entering = Arcs.join(graph.stored_around(OUT, distinct(doomed.sources), (into,), watch))
    leaving = Arcs.join(graph.stored_around(OUT, distinct(entering.targets), (into + 1,), watch))
    leaving = leaving.take(stable_order(leaving.sources))
    first, second = matches(entering.targets, leaving.sources)
    arcs = Arcs(entering.sources[first], np.full(len(first), symbol), leaving.targets[second])
    hit = ArcIndex(doomed).holds(arcs)
    left = distinct(first[hit])
    _remove(graph, into, entering.take(left))
    graph.read(editing.add_arcs, *arcs.take(np.isin(first, left) & ~hit))
    # A virtual node that nothing enters any more must not go on connecting its targets.
    virtual = distinct(entering.targets[left])
    entered = Arcs.join(graph.stored_around(IN, virtual, (into,), watch)).targets
    _remove(graph, into + 1, leaving.take(np.isin(leaving.sources, np.setdiff1d(virtual, entered))))


def widened(
    rules: Rules, alphabet: Alphabet, counts: I64, at: int, more: int
) -> tuple[Rules, Alphabet, I64]:
    """Room for ``more`` symbols from ``at`` on, for predicates that updates bring.

    The other labels keep their order, so the start graph's layout stays the same.
    """

    def shifted(numbers: np.ndarray) -> np.ndarray:
        return np.where(numbers >= at, numbers + more, numbers)

    ranks = np.insert(rules.ranks, at, np.full(more, 2))
    rules = replace(
        rules, ranks=ranks, edges=replace(rules.edges, labels=shifted(rules.edges.labels))
    )
    loops, hubs = shifted(alphabet.loop_symbols), shifted(alphabet.hub_symbols)
    wide = Alphabet(alphabet.symbols + more, loops, hubs, alphabet.hub_nodes)
    return rules, wide, np.insert(counts, at, np.zeros(more, np.int64))
