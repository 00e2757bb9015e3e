"""Says which constants of a request with an empty answer the store lacks, and offers near ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import chain, islice, starmap
from shlex import quote
from typing import Any

from rdfgrammar.formats.write.terminal_table import printable
from rdfgrammar.inspection.near_terms import NearTerms
from rdfgrammar.paths import syntax
from rdfgrammar.rdf.prefixes import graph_term, shorten
from rdfgrammar.rdf.terms import parse_term
from rdfgrammar.snapshot.graph_choice import has_graph
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.sparql.syntax.walking import levels

MOST_HINTS = 5
# Only the first so many constants of a request are looked at.
MOST_CHECKED = 200
_WIDEST = 200
# Where a constant stands. A value is one of VALUES or of a comparison, and need not be stored.
# A part stands in a triple term that has variables.
NODE, PREDICATE, GRAPH, VALUE, PART = range(5)


def hints(
    snapshot: Snapshot, tree: Any, prefixes: Mapping[str, str], graph: str | None
) -> Iterator[str]:
    """``tree`` is a pattern or a query, and ``graph`` is as ``--graph`` gives it."""
    near, name = NearTerms(snapshot, prefixes), graph and graph_term(graph, prefixes)
    constants = [(name, GRAPH)] if name else []
    constants += islice(_constants(tree), MOST_CHECKED)

    def shown(term: str) -> str:
        text = printable(shorten(term, prefixes))
        return text if len(text) <= _WIDEST else text[: _WIDEST - 1] + "…"

    def hint(term: str, role: int) -> str | None:
        if role == GRAPH:
            if has_graph(snapshot, term):
                return None
            return offering(f"the store has no graph {shown(term)}.", near.graphs(term))
        is_node, is_predicate = near.is_node(term), near.is_predicate(term)
        if role == PART:
            if near.is_part(term):
                return None
            if is_node or is_predicate:
                return f"{shown(term)} is in the store, but in no triple term."
        elif (is_node and role != PREDICATE) or (is_predicate and role != NODE):
            return None
        if role == VALUE and has_graph(snapshot, term):
            return None
        others = near.predicates(term) if role != NODE and term[0] == "<" else []
        others = others or (near.nodes(term) if role != PREDICATE else [])
        if is_node or is_predicate:
            place = "a predicate" if is_node else "a subject or an object"
            return offering(f"{shown(term)} is in the store, but never as {place}.", others)
        if near.is_part(term):
            fact = f"{shown(term)} is in the store, but only inside triple terms."
            return None if role == VALUE else fact
        fact = f"{shown(term)} is not in the store."
        if others or term[0] != '"':
            return offering(fact, others)
        if role == VALUE:
            return None
        words = printable(parse_term(term).value[:_WIDEST])
        return f"{fact} To search by words: rdfgrammar find {quote(words)}" if words else fact

    def offering(fact: str, others: list[str]) -> str:
        return f"{fact} Did you mean {' or '.join(map(shown, others))}?" if others else fact

    def misplaced(predicate: str, literal: str) -> str | None:
        if near.is_node(literal) and (others := near.values(predicate, literal)):
            return offering(f"{shown(literal)} is not a value of {shown(predicate)}.", others)
        return None

    found = chain(
        starmap(hint, dict.fromkeys(constants)),
        starmap(misplaced, dict.fromkeys(islice(_literal_values(tree), MOST_HINTS))),
    )
    return islice(filter(None, found), MOST_HINTS)


def _constants(tree: Any) -> Iterator[tuple[str, int]]:
    for level in levels(tree):
        for node in level:
            yield from ((term, role) for term, role in _places(node) if isinstance(term, str))


def _literal_values(tree: Any) -> Iterator[tuple[str, str]]:
    """The literal objects of patterns that have one predicate, each after that predicate."""
    for node in chain.from_iterable(levels(tree)):
        match node:
            case (
                algebra.Triple(_, str(predicate), str(value))
                | syntax.TriplePattern(_, str(predicate), str(value))
                | syntax.Pattern(_, syntax.Link(predicate), str(value))
            ) if value[0] == '"':
                yield predicate, value


def _places(node: Any) -> Iterator[tuple[Any, int]]:
    if isinstance(node, algebra.Triple | syntax.TriplePattern):
        yield from ((node.subject, NODE), (node.predicate, PREDICATE), (node.object, NODE))
    elif isinstance(node, algebra.PathPattern | syntax.Pattern):
        yield from ((node.subject, NODE), (node.object, NODE))
    elif isinstance(node, algebra.TermPattern):
        yield from ((part, PART) for part in node.parts)
    elif isinstance(node, algebra.TextQuery):
        yield from ((subject, NODE) for subject in node.results[:1])
        yield from ((a, PREDICATE) for a in node.arguments if isinstance(a, str) and a[0] == "<")
    elif isinstance(node, syntax.Link):
        yield node.iri, PREDICATE
    elif isinstance(node, algebra.InGraph):
        yield node.name, GRAPH
    elif isinstance(node, algebra.Dataset):
        yield from ((name, GRAPH) for name in node.default + node.named)
    elif isinstance(node, algebra.Values):
        yield from ((term, VALUE) for column in node.columns for term in column)
    elif isinstance(node, algebra.Call) and node.name in ("=", "IN", "SAMETERM"):
        # Beside a function's result, a constant says nothing of the data. Numbers equal by value.
        if any(isinstance(side, syntax.Variable) for side in node.arguments):
            terms = (side for side in node.arguments if isinstance(side, str))
            yield from ((term, VALUE) for term in terms if '"^^<' not in term)
