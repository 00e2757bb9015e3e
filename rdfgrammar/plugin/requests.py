"""From what a program passes to ``graph.query`` or ``graph.update`` to our algebra."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from pyparsing import ParseException

from rdfgrammar.errors import QueryError
from rdfgrammar.native import Watch
from rdfgrammar.plugin.terms import respelled
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.syntax.algebra import Query, Update
from rdfgrammar.sparql.syntax.parser import parse_query, parse_update


class QueryParseError(QueryError, ParseException):
    """What a program written for rdflib catches, with pyparsing's ``lineno`` and ``col``."""

    def __str__(self) -> str:
        return self.msg

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.pstr, self.loc, self.msg)


def read_query(query: Any, *context: Any) -> Query:
    """``context`` is the rest of the arguments of ``_parsed``."""
    if isinstance(query, str):
        return _parsed(parse_query, query, *context)
    # Only now, as this imports rdflib's own parser, which is slow.
    from rdfgrammar.plugin.algebra_adapter import query_of

    return query_of(query)


def read_update(update: Any, *context: Any) -> Update:
    if isinstance(update, str):
        return _parsed(parse_update, update, *context)
    from rdfgrammar.plugin.algebra_adapter import update_of

    return update_of(update)


def _parsed(
    parse: Any,
    text: str,
    prefixes: Mapping[str, str],
    base: str | None,
    watch: Watch,
    snapshot: Snapshot,
) -> Any:
    try:
        return parse(text, prefixes, base, watch=watch, respell=partial(respelled, snapshot))
    except QueryError as error:
        if error.place is None:
            raise
        raise QueryParseError(text, error.place, str(error)) from None
