"""Leaves a query to rdflib's evaluator while a program has a function in ``CUSTOM_EVALS``.

Such a function takes over parts of rdflib's algebra, so no other evaluator can call it.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from typing import Any

from rdflib.graph import ConjunctiveGraph, Graph
from rdflib.query import Result

from rdfgrammar.sparql.syntax.algebra import Call, InGraph, Modify, Query, Service, Update
from rdfgrammar.sparql.syntax.walking import levels


@cache
def _load_installed() -> None:
    """rdflib registers those of installed packages when its evaluator is imported."""
    if entry_points(group="rdf.plugins.sparqleval"):
        import rdflib.plugins.sparql  # noqa: F401


def _any_registered() -> bool:
    _load_installed()
    return bool(getattr(sys.modules.get("rdflib.plugins.sparql"), "CUSTOM_EVALS", None))


def is_for_rdflib(query: Query, graph: Graph, timeout: float | None) -> bool:
    """Not if rdflib would fetch unasked, run past a timeout, or fail where the store answers."""
    if not _any_registered():
        return False
    nodes = [node for level in levels(query) for node in level]
    kinds = {Service if type(n) is Call and n.name == "LABEL" else type(n) for n in nodes}
    if timeout is not None:
        _warn("a query with a timeout")
    elif query.dataset or Service in kinds:
        _warn("a query with FROM or SERVICE")
    elif InGraph in kinds and not isinstance(graph, ConjunctiveGraph):
        _warn("GRAPH outside a Dataset")
    else:
        return True
    return False


def warn_if_passed_over(update: Update) -> None:
    if _any_registered() and any(isinstance(o, Modify) and o.where for o in update.operations):
        _warn("an update")


def _warn(what: str) -> None:
    # The levels are this module's two, the store's, and the graph's.
    warnings.warn(f"the functions in CUSTOM_EVALS are not called for {what}", stacklevel=5)


def evaluate(
    graph: Graph, query: Any, prefixes: Mapping[str, str], bindings: Any, base: str | None
) -> Result:
    from rdflib.plugins.sparql.processor import SPARQLProcessor, SPARQLResult

    if isinstance(query, str):
        # rdflib keeps only the last prefix of a namespace, which must be the one in use.
        prefixes = dict(sorted(prefixes.items(), key=lambda pair: f"{pair[0]}:" in query))
    return SPARQLResult(SPARQLProcessor(graph).query(query, bindings, prefixes, base))
