"""Calls the SPARQL functions that a program has registered with rdflib.

Nobody has registered one without importing rdflib, so this module never is the first to do so.
"""

from __future__ import annotations

import copy
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from rdfgrammar.errors import QueryTimeout, StoreError
from rdfgrammar.rdf.rdflib_terms import from_rdflib, to_rdflib

# From the arguments and the solution's variables, by name, to the result. Terms are in canonical
# spelling, and None is an unbound value or an error.
Function = Callable[[Sequence[str | None], Mapping[str, str]], str | None]


def registered(iri: str, graph: Any = None) -> Function | None:
    """The function of that IRI, with or without brackets, for one query on an rdflib graph."""
    operators = sys.modules.get("rdflib.plugins.sparql.operators")
    if operators is None:
        return None
    name = sys.modules["rdflib"].URIRef(iri.removeprefix("<").removesuffix(">"))
    function, raw = operators._CUSTOM_FUNCTIONS.get(name, (None, False))
    # rdflib registers its own casts there too.
    if function is None or function is operators.default_cast:
        return None
    return _Registered(name, function, raw, graph)


@cache
def _solution_class() -> type:
    from rdflib.plugins.sparql.sparql import FrozenBindings

    class Solution(FrozenBindings):
        """What rdflib hands a function as ``ctx``, which here also has the graph at hand."""

        @property
        def graph(self) -> Any:
            return self.ctx.graph

    return Solution


class _Registered:
    def __init__(self, name: Any, function: Callable[..., Any], raw: bool, graph: Any) -> None:
        from rdflib.plugins.sparql import parserutils, sparql

        self.name, self.function, self.raw = name, function, raw
        self.sparql, self.expression = sparql, parserutils.Expr
        self.context = sparql.QueryContext(graph, initBindings={})
        self.context.prologue = sparql.Prologue()
        self.context.now  # noqa: B018  Fixes it for all rows.
        self.reported: set[type] = set()

    def __call__(self, arguments: Sequence[str | None], bindings: Mapping[str, str]) -> str | None:
        try:
            if self.raw:
                value = self._call_raw(arguments, bindings)
            elif None in arguments:
                return None
            else:
                value = self.function(*(to_rdflib(term) for term in arguments if term))
            if value is None or isinstance(value, self.sparql.SPARQLError):
                return None
            return from_rdflib(value)
        except (QueryTimeout, StoreError):
            raise
        except self.sparql.SPARQLError:  # The way for a function to say that it has no value.
            return None
        except Exception as error:
            if type(error) not in self.reported:
                self.reported.add(type(error))
                cause = f"{type(error).__name__}: {error}"
                warnings.warn(f"<{self.name}> gives no value, after {cause}", stacklevel=2)
            return None

    def _call_raw(self, arguments: Sequence[str | None], bindings: Mapping[str, str]) -> Any:
        """Such a function takes its call as an expression, and evaluates the arguments itself."""
        variable = self.sparql.Variable
        values = {variable(name): to_rdflib(term) for name, term in bindings.items()}
        context = copy.copy(self.context)
        context.bindings = self.sparql.Bindings(d=values)
        listed: list[Any] = []
        for at, term in enumerate(arguments):
            if term and term[0] != "_":
                listed.append(to_rdflib(term))
                continue
            # In an expression, rdflib would take a blank node for a variable.
            listed.append(variable(f"#{at}"))
            if term:
                values[listed[-1]] = to_rdflib(term)
        call = self.expression("Function", self.function, iri=self.name, expr=listed)
        return call.eval(_solution_class()(context, values))
