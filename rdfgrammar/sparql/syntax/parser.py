"""From the text of a query, an update or a pattern to its tree. Every fault is a ``QueryError``.

>>> parse_query("SELECT ?s { ?s ex:p 'a' }", {"ex": "urn:"}).select.pattern
Group(steps=(Triple(subject=Variable(name='s'), predicate='<urn:p>', object='"a"'),))
>>> parse_pattern("?s ex:p+ 1", {"ex": "urn:"}).path
OneOrMore(path=Link(iri='<urn:p>'))

PREFIX and BASE lines in a text override the ``prefixes`` and ``base`` that are given.
"""

from __future__ import annotations

import marshal
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from rdfgrammar.errors import QueryError
from rdfgrammar.paths.syntax import Pattern, TriplePattern
from rdfgrammar.sparql.syntax import (
    expressions,
    limits,
    patterns,
    queries,
    rare_spellings,
    terms,
    updates,
)
from rdfgrammar.sparql.syntax.algebra import Query, Update
from rdfgrammar.sparql.syntax.driver import Tables, Unexpected
from rdfgrammar.sparql.syntax.messages import syntax_error
from rdfgrammar.sparql.syntax.reader import Reader

if TYPE_CHECKING:
    from rdfgrammar.native import Watch

# Gives the term to use for a literal with a datatype that stands in a triple or in VALUES.
Respell = Callable[[str], str]

_NOUNS = {"query_unit": "query", "update_unit": "update"}


def _load() -> Tables:
    with open(os.path.join(os.path.dirname(__file__), "sparql.tables"), "rb") as file:
        tables = marshal.loads(file.read())
    functions: dict[str, Any] = {}
    for module in (terms, expressions, patterns, queries, updates):
        functions |= vars(module)
    return Tables(tables, functions)


_TABLES = _load()


def parse_query(
    text: str,
    prefixes: Mapping[str, str],
    base: str | None = None,
    *,
    watch: Watch | None = None,
    respell: Respell | None = None,
) -> Query:
    if len(text) > limits.MAX_LENGTH:
        raise QueryError(f"a query may have at most {limits.MAX_LENGTH:,} characters: split it")
    return _parse("query_unit", text, prefixes, base, watch, respell)[0]


def parse_update(
    text: str,
    prefixes: Mapping[str, str],
    base: str | None = None,
    *,
    watch: Watch | None = None,
    respell: Respell | None = None,
) -> Update:
    """An empty request has no operations."""
    return _parse("update_unit", text, prefixes, base, watch, respell)[0]


def parse_pattern(text: str, prefixes: Mapping[str, str]) -> Pattern:
    """Parse ``subject path object``."""
    return _parse("path_pattern", text, prefixes)[0]


def parse_triple_pattern(text: str, prefixes: Mapping[str, str]) -> TriplePattern:
    """Parse ``subject predicate object``, of which any may be a variable."""
    return _parse("triple_pattern", text, prefixes)[0]


def parse_term(text: str, prefixes: Mapping[str, str]) -> str:
    """Parse one constant into its canonical N-Triples form."""
    return _parse("single_term", text, prefixes)[0]


class _AnyPrefix(dict[str, str]):
    def get(self, *_: Any) -> Any:
        return "urn:"


def declared_prefixes(text: str) -> dict[str, str]:
    """What the PREFIX lines of a path or triple pattern declare; nothing if it is malformed."""
    for start in ("path_pattern", "triple_pattern"):
        try:
            return _parse(start, text, _AnyPrefix())[1].declared
        except QueryError:
            continue
    return {}


def _parse(start: str, text: str, *context: Any) -> tuple[Any, Reader]:
    """``context`` is the rest of a reader's arguments."""
    text, noun = str(text).removeprefix("\ufeff"), _NOUNS.get(start, "pattern")
    try:
        return _run(start, reader := Reader(text, noun, *context)), reader
    except QueryError as error:
        fault = error
    # Hardly any text needs these passes, so they wait for a fault.
    if (plain := rare_spellings.decoded(text)) != text:
        try:
            return _run(start, reader := Reader(text := plain, noun, *context)), reader
        except QueryError as error:
            fault = error
    if (plain := rare_spellings.spaced(text, reader.prefixes)) != text:
        with suppress(QueryError):
            return _run(start, reader := Reader(plain, noun, *context)), reader
    raise fault


def _run(start: str, reader: Reader) -> Any:
    try:
        if reader.noun == "pattern":
            bounds = limits.MAX_PATTERN_NESTING, limits.MAX_PATTERN_TOKENS
            return _TABLES.parse(reader, start, *bounds)
        return _TABLES.parse(reader, start, limits.MAX_NESTING, sys.maxsize)
    except Unexpected as fault:
        [place] = fault.args
    raise syntax_error(
        reader.text, start, reader.noun, place, *_TABLES.diagnose(reader, start, place)
    )
