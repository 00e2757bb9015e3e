"""Works out which of a store's graphs an rdflib graph stands for.

rdflib's Store interface does not say who calls, so three functions here look at the stack.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, ConjunctiveGraph, Dataset, Graph, QuotedGraph
from rdflib.store import Store
from rdflib.term import BNode, IdentifiedNode, Node

from rdfgrammar.errors import InputError
from rdfgrammar.plugin.terms import spelling
from rdfgrammar.snapshot.graph_choice import UNION, Scope

NO_FORMULAS = "cannot store an N3 formula: it is not RDF"
_RANDOM_LABEL = re.compile("_:N[0-9a-f]{32}")


def scope_of(context: Any, default_name: Node, has_graph: Callable[[str], bool]) -> Scope:
    """A graph that was given no name stands for the whole store.

    Such a graph makes up a blank node for a name, just as parsers do for the blank graph names in
    a file. It differs in that no dataset handed it out.
    """
    kind: type = type(context)
    is_graph = Graph in kind.__mro__  # Much quicker than ``isinstance`` on rdflib's classes.
    scope, made_up = _by_name(kind, context.identifier if is_graph else context, default_name)
    if made_up and not has_graph(scope) and not (is_graph and _is_handed_out(context)):
        return UNION
    return scope


@lru_cache(256, typed=True)
def _by_name(kind: type, identifier: Any, default_name: Node) -> tuple[Any, bool]:
    """The scope, and whether its name is one that rdflib has made up."""
    # What is no node is None or rdflib's "__UNION__".
    if issubclass(kind, ConjunctiveGraph) or not isinstance(identifier, Node):
        return UNION, False
    if issubclass(kind, QuotedGraph):
        raise InputError(NO_FORMULAS)
    if identifier in (default_name, DATASET_DEFAULT_GRAPH_ID):
        return None, False
    name = spelling(identifier)
    return name, isinstance(identifier, BNode) and bool(_RANDOM_LABEL.fullmatch(name))


def _is_handed_out(graph: Graph) -> bool:
    """``get_context`` shares the namespace manager of a dataset or of the graph parsed into."""
    owner = graph.namespace_manager.graph
    if owner is graph or owner.store is not graph.store:
        return False
    # Where rdflib has the private name, a dataset warns of the public one.
    default = getattr(owner, "_default_context", vars(owner).get("default_context", owner))
    return default.identifier != graph.identifier


def openers_default_name() -> Node:
    """What the graph that is opening the store calls the default graph.

    A ``ConjunctiveGraph`` makes up a blank node, which would otherwise be taken for the union.
    """
    caller = sys._getframe(1)
    while caller.f_back and caller.f_code.co_name in ("open", "create"):
        opener = caller.f_locals.get("self")
        if isinstance(opener, ConjunctiveGraph) and not isinstance(opener, Dataset):
            name = opener.default_context.identifier
            if _RANDOM_LABEL.fullmatch(spelling(name)):
                return name
        caller = caller.f_back
    return DATASET_DEFAULT_GRAPH_ID


def calling_graph(store: Store, name: Node | str | None) -> Graph:
    """The graph whose ``query`` or ``update`` has called the store, and passed it only a name."""
    caller = sys._getframe(1)
    while caller.f_back and caller.f_code.co_name in ("query", "update"):
        graph = caller.f_locals.get("self")
        if isinstance(graph, Graph) and graph.store is store:
            return graph
        caller = caller.f_back
    if isinstance(name, IdentifiedNode):
        return Graph(store, name, bind_namespaces="none")
    return Dataset(store, default_union=True)


def called_by_parser() -> bool:
    """rdflib's N-Quads and Hextuples parsers begin by removing the default graph.

    They take it for an empty one of their own, but here it holds the file's data. Nothing in the
    call tells it from a program's ``remove_graph``.
    """
    caller = sys._getframe(1)
    while caller.f_back and caller.f_code.co_name == "remove_graph":
        caller = caller.f_back
    return str(caller.f_globals.get("__name__")).startswith("rdflib.plugins.parsers.")
