"""From what a program passes to ``graph.query`` or ``graph.update`` to our algebra."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from pyparsing import ParseException

from rdfgrammar.errors import QueryError
from rdfgrammar.native import Watch
from rdfgrammar.plugin.terms import respelled
from rdfgrammar.rdf.prefixes import COMMON
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.engine import Prepared
from rdfgrammar.sparql.syntax.algebra import Update
from rdfgrammar.sparql.syntax.parser import parse_query, parse_update

# A plan knows no store, so it lasts as long as rdflib's prepared query.
_plans: WeakKeyDictionary[Any, Prepared] = WeakKeyDictionary()


class QueryParseError(QueryError, ParseException):
    """What a program written for rdflib catches, with pyparsing's ``lineno`` and ``col``."""

    def __str__(self) -> str:
        return self.msg

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.pstr, self.loc, self.msg)


def known_prefixes(namespaces: Mapping[str, Any]) -> dict[str, str]:
    return COMMON | {prefix: str(namespace) for prefix, namespace in namespaces.items()}


def read_query(
    query: Any, namespaces: Mapping[str, Any], base: str | None, watch: Watch, snapshot: Snapshot
) -> Prepared:
    if isinstance(query, str):
        return Prepared(_parsed(parse_query, query, namespaces, base, watch, snapshot), watch)
    # Only now, as this imports rdflib's own parser, which is slow.
    from rdfgrammar.plugin.algebra_adapter import query_of

    tree = query_of(query)
    if (prepared := _plans.get(query)) is None:
        prepared = _plans[query] = Prepared(tree, watch)
    return prepared


def read_update(update: Any, *context: Any) -> Update:
    """``context`` is the rest of the arguments of ``_parsed``."""
    if isinstance(update, str):
        return _parsed(parse_update, update, *context)
    from rdfgrammar.plugin.algebra_adapter import update_of

    return update_of(update)


def _parsed(
    parse: Any,
    text: str,
    namespaces: Mapping[str, Any],
    base: str | None,
    watch: Watch,
    snapshot: Snapshot,
) -> Any:
    prefixes = known_prefixes(namespaces)
    try:
        return parse(text, prefixes, base, watch=watch, respell=partial(respelled, snapshot))
    except QueryError as error:
        if error.place is None:
            raise
        raise QueryParseError(text, error.place, str(error)) from None
