"""Lists a store's rules with the names of its predicates and hubs, those that save most first."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import cache
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from rdfgrammar.errors import QueryError
from rdfgrammar.formats.write.terminal_table import printable
from rdfgrammar.grammar.alphabet import NO_HUB
from rdfgrammar.grammar.savings import Measures, measure_rules
from rdfgrammar.inspection.outline import Triple, counted, node_name, outline
from rdfgrammar.rdf.prefixes import COMMON, shorten
from rdfgrammar.snapshot.state import Snapshot

# A rule is expanded if it derives at most this many edges, and they fit in this many lines.
MOST_EDGES = 500
MOST_LINES = 40
_LONGEST_LITERAL = 80
_TYPE = f"<{COMMON['rdf']}type>"
_NAMESPACE = re.compile(r"<(.*[/#])[^/#]+>")
_WORD = re.compile(r"[a-z][a-z0-9]*")
_PREFIX = re.compile(r"(?:^|[ ^])([^ ^:]*):")


def list_rules(
    snapshot: Snapshot, prefixes: Mapping[str, str], top: int | None
) -> list[dict[str, Any]]:
    if top is not None and (not isinstance(top, Integral) or top < 0):
        raise QueryError(f"top is {top!r}: give a number of rules, or None for all")
    snapshot = Snapshot(snapshot.contents)  # Updates change no rule.
    graph = snapshot.graph

    measures = measure_rules(graph.book.rules, graph.layout.counts, graph.occurrences)
    order = sorted(range(len(measures)), key=lambda rule: -measures[rule].saving)
    describer = Describer(snapshot, prefixes)
    return [describer.describe(rule, measures[rule]) for rule in order[:top]]


def with_made_up(prefixes: Mapping[str, str], predicates: Iterable[str]) -> dict[str, str]:
    """A prefix is added for each predicate that has none, from its namespace's last word.

    N-Triples declares no prefixes, and full IRIs would hide a rule's shape.
    """
    known = dict(prefixes)
    for predicate in predicates:
        found = _NAMESPACE.fullmatch(predicate)
        if found and found[1] not in known.values() and shorten(predicate, known) == predicate:
            words = [w for w in _WORD.findall(found[1].lower()) if w not in ("ns", "org", "com")]
            name, number = (words or ["ns"])[-1], 1
            while (prefix := f"{name}{number if number > 1 else ''}") in known:
                number += 1
            known[prefix] = found[1]
    return known


def display(term: str, prefixes: Mapping[str, str]) -> str:
    """A term for a person: prefixed, a long literal cut short, and nothing unprintable."""
    text = shorten(term, prefixes)
    if text.startswith('"') and (end := text.rindex('"')) > _LONGEST_LITERAL:
        text = text[:_LONGEST_LITERAL].rstrip("\\") + "..." + text[end:]
    return printable(text)


def display_verb(predicate: str, relay: str | None, prefixes: Mapping[str, str]) -> str:
    verb = "a" if predicate == _TYPE else display(predicate, prefixes)
    return f"{verb} ({relay} relay)" if relay else verb


class _Terminal(NamedTuple):
    predicate: str
    relay: str | None
    hub: str | None
    shown_verb: str
    shown_hub: str | None


class Describer:
    def __init__(self, snapshot: Snapshot, prefixes: Mapping[str, str]) -> None:
        self.snapshot, graph = snapshot, snapshot.graph
        self.rules = graph.book.rules
        self.terminals = self.rules.terminals
        labels = self.rules.edges.labels
        used = graph.relays.meaning[graph.book.alphabet.symbol_of[labels[labels < self.terminals]]]
        predicates = (snapshot.predicates[symbol].decode() for symbol in sorted(set(used.tolist())))
        self.prefixes = with_made_up(prefixes, predicates)
        self.terminal, self.side = cache(self._terminal), cache(self._side)

    def describe(self, rule: int, measures: Measures) -> dict[str, Any]:
        label = self.terminals + rule
        rank = int(self.rules.ranks[label])
        nodes, edges = self.side(label)
        names = [node_name(node, rank) for node in range(nodes)]
        named = [(child, [names[node] for node in attached]) for child, attached in edges]
        small = measures.derived_edges <= MOST_EDGES
        expansion = outline(self.derive(label, rank), rank) if small else []
        expansion = expansion if len(expansion) <= MOST_LINES else []
        side = [line for (line,) in counted((self._line(*edge),) for edge in named)]
        used = set(_PREFIX.findall(" ".join(side + expansion))) & self.prefixes.keys()
        return {
            "rule": self._name(label),
            "rank": rank,
            **measures._asdict(),
            "external": names[:rank],
            "internal": names[rank:],
            "edges": [self._edge(*edge) for edge in named],
            "right_side": side,
            "expansion": expansion or None,
            "prefixes": {prefix: self.prefixes[prefix] for prefix in sorted(used)},
        }

    def _name(self, label: int) -> str:
        return f"R{label - self.terminals}"

    def _edge(self, label: int, nodes: list[str]) -> dict[str, Any]:
        if label >= self.terminals:
            return {"rule": self._name(label), "nodes": nodes}
        predicate, relay, hub, _, _ = self.terminal(label)
        edge = {"subject": nodes[0], "predicate": predicate, "object": hub or nodes[-1]}
        return edge | {"relay": relay} if relay else edge

    def _line(self, label: int, nodes: list[str]) -> str:
        if label >= self.terminals:
            return f"{self._name(label)}({', '.join(nodes)})"
        terminal = self.terminal(label)
        return f"{nodes[0]} {terminal.shown_verb} {terminal.shown_hub or nodes[-1]}"

    def derive(self, label: int, rank: int) -> list[Triple]:
        triples: list[Triple] = []
        pending, count = [(label, tuple(range(rank)))], rank
        while pending:
            label, attached = pending.pop()
            if label < self.terminals:
                terminal = self.terminal(label)
                triples.append(
                    (attached[0], terminal.shown_verb, terminal.shown_hub or attached[-1])
                )
                continue
            nodes, edges = self.side(label)
            names = (*attached, *range(count, count + nodes - len(attached)))
            count += nodes - len(attached)
            pending += [(child, tuple([names[v] for v in at])) for child, at in reversed(edges)]
        return triples

    def _side(self, label: int) -> tuple[int, list[tuple[int, tuple[int, ...]]]]:
        side = self.rules.right_side(label)
        return side.node_count, [side.edges[edge] for edge in range(len(side.edges))]

    def _terminal(self, label: int) -> _Terminal:
        alphabet, relays = self.snapshot.graph.book.alphabet, self.snapshot.graph.relays
        symbol, node = int(alphabet.symbol_of[label]), int(alphabet.hub_of[label])
        predicate = self.snapshot.predicates[int(relays.meaning[symbol])].decode()
        half = symbol - relays.real_symbols
        relay = None if half < 0 else ("to", "from")[half % 2]
        verb = display_verb(predicate, relay, self.prefixes)
        if node == NO_HUB:
            return _Terminal(predicate, relay, None, verb, None)
        if node in relays.nodes:
            hub = f"relay{node - relays.nodes.start}"
        else:
            (hub,) = self.snapshot.dictionary.terms(np.array([node], np.int64))
        return _Terminal(predicate, relay, hub, verb, display(hub, self.prefixes))
