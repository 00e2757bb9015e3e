"""Checks what a program passes to a store, where it is passed and not deep inside a query."""

from collections.abc import Mapping
from numbers import Integral
from sys import float_info
from typing import Any, SupportsFloat, cast

from rdfgrammar.errors import InputError, QueryError
from rdfgrammar.rdf.prefixes import as_text
from rdfgrammar.rdf.rdflib_terms import from_rdflib
from rdfgrammar.sparql.syntax.parser import parse_term


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise QueryError(f"{name} must be a string, not {type(value).__name__}")
    return str(value)


def optional_text(name: str, value: Any) -> str | None:
    return None if value is None else text(name, value)


def count(name: str, value: Any) -> int:
    if not isinstance(value, int | Integral) or value < 0:
        raise QueryError(f"{name} is {value!r}: give a whole number that is not negative")
    return int(value)


def seconds(value: Any) -> float | None:
    if value is None:
        return None
    if not isinstance(value, SupportsFloat) or not cast(float, value) >= 0:
        raise QueryError(f"timeout is {value!r}: give a number of seconds, or None for no limit")
    return float(min(cast(float, value), float_info.max))


def prefixes(given: Any) -> dict[str, str]:
    try:
        return as_text(given)
    except InputError as error:
        raise QueryError(str(error)) from None


def term(value: Any, known: Mapping[str, str]) -> str:
    """The canonical spelling of a term as a pattern writes it, or of an rdflib term.

    rdflib's terms are strings too, but read as a pattern ``Literal("1")`` would be a number.
    """
    if not hasattr(value, "n3"):
        return parse_term(text("a term", value), known)
    try:
        return from_rdflib(value)
    except InputError as error:
        raise QueryError(str(error)) from None
