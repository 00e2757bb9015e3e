"""Finds the graphs that a name stands for, as ``--graph`` or a request gives it."""

from collections.abc import Iterable, Mapping

from rdfgrammar.errors import InputError, QueryError
from rdfgrammar.rdf.prefixes import graph_term
from rdfgrammar.snapshot.state import Snapshot, View

# Where a pattern looks: a graph's name, None for the default graph, or this, which is no term.
UNION = "*"
Scope = str | None


def graph_numbers(snapshot: Snapshot, graph: str, prefixes: Mapping[str, str]) -> list[int]:
    """One number, or none for a graph that the store lacks, which is then empty."""
    try:
        number = snapshot.graph_number(graph_term(graph, prefixes))
    except InputError as error:
        raise QueryError(str(error)) from None
    return [] if number is None else [number]


def named_view(snapshot: Snapshot, graph: str | None, prefixes: Mapping[str, str]) -> View:
    """The union of all graphs for None."""
    return snapshot.view(None if graph is None else graph_numbers(snapshot, graph, prefixes))


def numbers_of(snapshot: Snapshot, names: Iterable[str | None]) -> list[int]:
    """A graph that the store lacks is left out, and so reads as empty."""
    return [number for number in map(snapshot.graph_number, names) if number is not None]


def scoped_graphs(snapshot: Snapshot, scope: Scope) -> list[int] | None:
    return None if scope == UNION else numbers_of(snapshot, [scope])


def scoped_view(snapshot: Snapshot, scope: Scope) -> View:
    return snapshot.view(scoped_graphs(snapshot, scope))


def has_graph(snapshot: Snapshot, name: str | None) -> bool:
    number = snapshot.graph_number(name)
    return number is not None and bool(snapshot.quads.exists[number])
