"""Every operator and built-in function by its name, to be called on whole columns.

>>> from rdfgrammar.native import Watch
>>> call("UCASE", [constant('"a"@en')], 1, Context(Watch())).spelled()[0]
b'"A"@en'
"""

import os
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rdfgrammar.rdf.terms import XSD
from rdfgrammar.rdf.triple_terms import composed, split
from rdfgrammar.sparql.functions import (
    arithmetic,
    casts,
    comparisons,
    dates,
    matching,
    strings,
    terms,
)
from rdfgrammar.sparql.functions.calls import Context
from rdfgrammar.sparql.functions.column import Column, constant, of_terms
from rdfgrammar.sparql.functions.membership import among
from rdfgrammar.succinct.strings import Strings

__all__ = ["VOLATILE", "Context", "among", "call", "is_built_in"]

# Each call of these gives a new value.
VOLATILE = frozenset({"RAND", "UUID", "STRUUID", "BNODE"})

_NAMESPACES = {
    "xsd": XSD,
    "fn": "http://www.w3.org/2005/xpath-functions#",
    "math": "http://www.w3.org/2005/xpath-functions/math#",
}
_DATE_FIELDS, _CLOCK_FIELDS = ("YEAR", "MONTH", "DAY"), ("HOURS", "MINUTES", "SECONDS")
_TWINS = {
    "fn:not": "!",
    "fn:string": "STR",
    "fn:string-length": "STRLEN",
    "fn:substring": "SUBSTR",
    "fn:upper-case": "UCASE",
    "fn:lower-case": "LCASE",
    "fn:starts-with": "STRSTARTS",
    "fn:ends-with": "STRENDS",
    "fn:contains": "CONTAINS",
    "fn:substring-before": "STRBEFORE",
    "fn:substring-after": "STRAFTER",
    "fn:encode-for-uri": "ENCODE_FOR_URI",
    "fn:concat": "CONCAT",
    "fn:matches": "REGEX",
    "fn:replace": "REPLACE",
    "fn:abs": "ABS",
    "fn:round": "ROUND",
    "fn:ceiling": "CEIL",
    "fn:floor": "FLOOR",
    "fn:current-dateTime": "NOW",
    **{
        f"fn:{field.lower()}-from-{datatype}": field
        for datatype, fields in {
            "dateTime": _DATE_FIELDS + _CLOCK_FIELDS,
            "date": _DATE_FIELDS,
            "time": _CLOCK_FIELDS,
        }.items()
        for field in (*fields, "TIMEZONE")
    },
}
_FUNCTIONS: dict[str, Any] = {
    name: function
    for family in (arithmetic, casts, comparisons, dates, matching, strings, terms)
    for name, function in family.FUNCTIONS.items()
}

Caller = Callable[[Sequence[Column], int, Context], Column]


def _now(arguments: Sequence[Column], size: int, context: Context) -> Column:
    if "now" not in context.notes:
        seconds, micro = divmod(time.time_ns() // 1000, 10**6)
        clock = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(seconds))
        context.notes["now"] = constant(f'"{clock}.{micro:06}+00:00"^^<{XSD}dateTime>')
    return call(f"<{XSD}dateTime>", [context.notes["now"], *arguments], size, context)


def _with_noise(name: str) -> Caller:
    apply = _FUNCTIONS[name].apply
    return lambda arguments, size, context: apply(arguments, size, context, os.urandom(16 * size))


def _blank_node(arguments: Sequence[Column], size: int, context: Context) -> Column:
    """A label comes with its solution's number. Together they name one node in this run."""
    if not arguments:
        return _with_noise("BNODE")(arguments, size, context)
    label, numbers = arguments
    if "run" not in context.notes:
        context.notes["run"] = constant(f'" {os.urandom(16).hex()} "')
    parts = [call("STR", [numbers], size, context), context.notes["run"], label]
    name = call("MD5", [call("CONCAT", parts, size, context)], size, context)
    return _FUNCTIONS["BNODE"].apply([label, name], size, context)


def _on_terms(function: Callable[..., Strings], count: int) -> Caller:
    """For a function of so many arguments that works on their text in N-Triples."""

    def caller(arguments: Sequence[Column], size: int, context: Context) -> Column:
        fits = len(arguments) == count
        column = of_terms(function(*(a.spelled() for a in arguments))) if fits else constant(None)
        return column if len(column) == size else column.take(np.zeros(size, np.int64))

    return caller


def _in_full(name: str) -> str:
    prefix, _, local = name.partition(":")
    return f"<{_NAMESPACES[prefix]}{local}>" if local else name


_CALLERS: dict[str, Caller] = {
    **{_in_full(name): function.apply for name, function in _FUNCTIONS.items()},
    **{name: _with_noise(name) for name in VOLATILE},
    "BNODE": _blank_node,
    "NOW": _now,
    "TRIPLE": _on_terms(composed, 3),
    "SUBJECT": _on_terms(lambda terms: split(terms)[0], 1),
    "PREDICATE": _on_terms(lambda terms: split(terms)[1], 1),
    "OBJECT": _on_terms(lambda terms: split(terms)[2], 1),
}
_CALLERS |= {_in_full(twin): _CALLERS[name] for twin, name in _TWINS.items()}


def is_built_in(name: str) -> bool:
    return name in _CALLERS


def call(name: str, arguments: Sequence[Column], size: int, context: Context) -> Column:
    """A column of ``size`` rows. An argument has as many, or one that stands for all.

    ``name`` is an operator, a keyword in upper case, or an IRI in angle brackets.
    """
    return _CALLERS[name](arguments, size, context)
