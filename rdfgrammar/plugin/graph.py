"""An rdflib graph whose ``Path`` objects run on the grammar."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import rdflib
from rdflib.paths import Path

from rdfgrammar.errors import InputError
from rdfgrammar.paths.syntax import Pattern, Variable
from rdfgrammar.patterns.path_plans import plan_path
from rdfgrammar.patterns.rows import Rows
from rdfgrammar.plugin.algebra_adapter import path_of
from rdfgrammar.plugin.store import RDFGrammarStore
from rdfgrammar.plugin.terms import spelling, term


class Graph(rdflib.Graph):
    """``rdflib.Graph(store="RDFGrammar")``, except that a path gives each pair of ends once.

    ``objects``, ``subjects``, ``value``, ``in`` and the rest all go through ``triples``.
    """

    def __init__(self, store: Any = None, *arguments: Any, **options: Any) -> None:
        super().__init__(RDFGrammarStore() if store is None else store, *arguments, **options)

    def __reduce__(self) -> Any:
        return Graph, (self.store, self.identifier)

    def triples(self, triple: Any) -> Any:
        if isinstance(triple[1], Path) and isinstance(self.store, RDFGrammarStore):
            return self._along(self.store, *triple)
        return super().triples(triple)

    def _along(self, store: RDFGrammarStore, start: Any, path: Path, end: Any) -> Iterator[Any]:
        try:
            first = Variable("s") if start is None else spelling(start)
            last = Variable("o") if end is None else spelling(end)
        except InputError:  # What is not RDF is in no graph.
            return
        for row in Rows(plan_path(store.view(self), Pattern(first, path_of(path), last)), {}):
            yield (
                term(row[0]) if start is None else start,
                path,
                term(row[-1]) if end is None else end,
            )

    # rdflib puts these results in a new graph of the same class, which would have no file.

    def __add__(self, other: rdflib.Graph) -> rdflib.Graph:
        return self._plain() + other

    def __mul__(self, other: rdflib.Graph) -> rdflib.Graph:
        return self._plain() * other

    def __sub__(self, other: rdflib.Graph) -> rdflib.Graph:
        return self._plain() - other

    __or__, __and__ = __add__, __mul__

    def _plain(self) -> rdflib.Graph:
        return rdflib.Graph(self.store, self.identifier, self.namespace_manager)
