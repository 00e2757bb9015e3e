"""SPARQL's functions on N-Triples strings, by rdflib's names for them.

Those here are either common enough to be worth sparing the conversion to rdflib's terms, or differ
in rdflib from https://www.w3.org/TR/sparql11-query/#SparqlOps. All others are rdflib's.
"""

import math
import operator
import re
import sys
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache, partial
from itertools import groupby
from types import SimpleNamespace
from typing import Any

from rdflib.plugins.sparql import operators
from rdflib.plugins.sparql.sparql import FrozenBindings, Prologue, QueryContext

from rdfgrammar.errors import InputError
from rdfgrammar.rdf.rdflib_terms import from_rdflib, to_rdflib
from rdfgrammar.rdf.terms import XSD, iri, literal, resolved
from rdfgrammar.sparql import times, values
from rdfgrammar.sparql.scope import Run
from rdfgrammar.sparql.values import (
    FALSE,
    TRUE,
    Undefined,
    boolean,
    number,
    spell,
    suffix,
    text,
    value_of,
)

FAILURES = (*values.FAILURES, InputError, re.error)
_LANG_STRING = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>"
_CATEGORY = r"\\([pP])\{([A-Z][a-z]?)\}"
_FLAGS = {"i": re.IGNORECASE, "s": re.DOTALL, "m": re.MULTILINE, "x": 0, "q": 0}


def through_rdflib(run: Run, name: str, arguments: dict[str, Any]) -> str:
    """Call one of rdflib's operators. ``Function`` reaches those that programs have registered."""

    def convert(argument: Any) -> Any:
        return list(map(convert, argument)) if isinstance(argument, list) else to_rdflib(argument)

    if "context" not in run.notes:
        context = QueryContext(initBindings={})
        context.prologue = Prologue()
        context.prologue.base = run.base
        run.notes["context"] = FrozenBindings(context)
    given = {key: convert(value) for key, value in arguments.items()}
    function = getattr(operators, name)
    try:
        return from_rdflib(function(SimpleNamespace(**given), run.notes["context"]))
    except (operators.SPARQLError, TypeError, AttributeError):
        # Given an ill-formed literal, they fail in whatever way Python does.
        raise Undefined from None


def arithmetic(sign: str, first: str, second: str) -> str:
    if sign in "+-" and value_of(first)[0] in ("duration", *values.MOMENTS):
        return times.add(1 if sign == "+" else -1, first, second)
    return spell(values.calculate(sign, number(first), number(second)))


def resolve(run: Run, term: str) -> str:
    if term[0] == "<":
        return term
    absolute = re.match(r"[A-Za-z][A-Za-z0-9+.-]*:", reference := simple(term))
    if not absolute and not run.base:
        raise Undefined
    return iri(reference) if absolute else iri(resolved(reference, run.base))


def simple(term: str) -> str:
    """The text of a string without a language."""
    if term[-1] != '"':
        raise Undefined
    return text(term)


def _string(term: str) -> str:
    if term[0] != '"' or term[-1] == ">":
        raise Undefined
    return text(term)


def _quoted(lexical: str) -> str:
    plain = lexical.isprintable() and '"' not in lexical and "\\" not in lexical
    return f'"{lexical}"' if plain else literal(lexical)


def _like(model: str, lexical: str) -> str:
    return _quoted(lexical) + model[model.rindex('"') + 1 :]


def _test(test: Callable[[str, str], bool], first: str, second: str) -> str:
    if second[-1] != '"' and suffix(first) != suffix(second):
        raise Undefined
    return boolean(test(_string(first), _string(second)))


def _concat(*terms: str) -> str:
    languages = set(map(suffix, terms))
    return _quoted("".join(map(_string, terms))) + (languages.pop() if len(languages) == 1 else "")


def _substring(term: str, start: str, length: str | None = None) -> str:
    first = _half_up(number(start)[1]) - 1
    end = None if length is None else max(0, first + _half_up(number(length)[1]))
    return _like(term, _string(term)[max(0, first) : end])


def _language(term: str) -> str:
    if term[0] != '"':
        raise Undefined
    return '""' if term[-1] in '">' else f'"{term[term.rindex("@") + 1 :]}"'


def _datatype(term: str) -> str:
    rest = suffix(term)
    return _LANG_STRING if rest.startswith("@") else rest[2:] or f"<{XSD}string>"


def _language_matches(tag: str, wanted: str) -> str:
    tag, wanted = simple(tag).lower(), simple(wanted).lower()
    return boolean(tag if wanted == "*" else f"{tag}-".startswith(f"{wanted}-"))


def _typed(lexical: str, datatype: str) -> str:
    if datatype[0] != "<" or datatype == _LANG_STRING:
        raise Undefined
    return literal(simple(lexical), datatype=datatype[1:-1])


def _tagged(lexical: str, language: str) -> str:
    if not simple(language):
        raise Undefined
    return literal(simple(lexical), language=simple(language))


@lru_cache(256)
def compiled_pattern(pattern: str, flags: str = '""') -> re.Pattern[str]:
    source, letters = simple(pattern), set(simple(flags))
    if not letters <= _FLAGS.keys():
        raise Undefined
    if "q" in letters:
        source = re.escape(source)
    elif "x" in letters:
        source = re.sub(r"(\\.|\[(?:\\.|[^\]])*\])|[ \t\n\r]", lambda m: m[1] or "", source)
    source = re.sub(rf"{_CATEGORY}|\\.|(\[(?:\\.|[^\]])*\])", _without_categories, source)
    return re.compile(source, sum(_FLAGS[letter] for letter in letters))


def _without_categories(token: re.Match[str]) -> str:
    """Python's ``re`` has no ``\\p{Lu}``, so each category is spelled out."""
    if token[1]:
        return f"[{_ranges(token[1], token[2])}]"
    if token[3]:
        return re.sub(
            rf"{_CATEGORY}|\\.", lambda m: _ranges(m[1], m[2]) if m[1] else m[0], token[3]
        )
    return token[0]


@cache
def _category_runs() -> list[tuple[str, int, int]]:
    runs, start = [], 0
    for category, members in groupby(
        map(unicodedata.category, map(chr, range(sys.maxunicode + 1)))
    ):
        end = start + len(list(members))
        runs.append((category, start, end - 1))
        start = end
    return runs


def _ranges(letter: str, name: str) -> str:
    runs = _category_runs()
    if not any(category.startswith(name) for category, _, _ in runs):
        raise Undefined
    return "".join(
        rf"\U{first:08x}-\U{last:08x}"
        for category, first, last in runs
        if category.startswith(name) == (letter == "p")
    )


def _regex(term: str, pattern: str, flags: str = '""') -> str:
    return boolean(compiled_pattern(pattern, flags).search(_string(term)))


def _replace(term: str, pattern: str, replacement: str, flags: str = '""') -> str:
    compiled, template = compiled_pattern(pattern, flags), simple(replacement)
    if compiled.search(""):
        raise Undefined

    def piece(found: re.Match[str], mark: re.Match[str]) -> str:
        if mark[1]:
            return mark[1]
        if not mark[2]:
            raise Undefined
        digits = mark[2]
        while len(digits) > 1 and int(digits) > compiled.groups:
            digits = digits[:-1]
        group = found[int(digits)] if int(digits) <= compiled.groups else None
        return (group or "") + mark[2][len(digits) :]

    def fill(found: re.Match[str]) -> str:
        if "q" in flags:
            return template
        return re.sub(r"\\([\\$])|\$([0-9]+)|[\\$]", partial(piece, found), template)

    return _like(term, compiled.sub(fill, _string(term)))


def _half_up(amount: Any) -> int:
    below = math.floor(amount)
    return below + (amount - below >= 0.5)


def _numeric(function: Callable[[Any], Any], term: str) -> str:
    kind, amount = number(term)
    return spell((kind, function(amount)))


def _whole(function: Callable[[Any], int], term: str) -> str:
    kind, amount = number(term)
    if kind >= values.FLOAT:
        return spell((kind, float(function(amount)) if math.isfinite(amount) else amount))
    return f'"{function(amount)}"^^<{XSD}{values.NUMBER_TYPES[kind]}>'


def _cast(kind: str, term: str) -> str:
    family, value = value_of(term)
    if kind == "string":
        return literal(_as_string(term))
    if family == "string":
        term = literal(value.strip(" \t\n\r"), datatype=XSD + kind)
        family, value = value_of(term)
    if kind in values.MOMENTS:
        return times.cast(kind, term)
    if family not in ("number", "boolean"):
        raise Undefined
    if kind == "boolean":
        return boolean(values.truth(term))
    given = value if family == "number" else (values.INTEGER, int(value))
    if kind == "decimal":
        if not (amount := values.shortest(given)).is_finite():
            raise Undefined
        return spell((values.DECIMAL, amount))
    if kind == "integer":
        return values.integer(int(given[1]))
    return spell(values.floating(values.NUMBER_TYPES.index(kind), given[1]))


def _as_string(term: str) -> str:
    family, value = value_of(term)
    if family == "boolean":
        return text(boolean(value))
    if family != "number":
        return text(term)
    kind, amount = value
    if kind >= values.FLOAT and amount and not 1e-6 <= abs(amount) < 1e6:
        return text(spell(value))
    return values.digits(values.shortest(value))


CASTS = {
    f"<{XSD}{kind}>": partial(_cast, kind)
    for kind in ("string", "boolean", *values.MOMENTS, *values.NUMBER_TYPES)
}

FUNCTIONS: dict[str, Callable[..., str]] = {
    "=": lambda a, b: TRUE if values.equal(a, b) else FALSE,
    "!=": lambda a, b: boolean(not values.equal(a, b)),
    "<": lambda a, b: boolean(values.compare(a, b) < 0),
    ">": lambda a, b: boolean(values.compare(a, b) > 0),
    "<=": lambda a, b: boolean(values.compare(a, b) <= 0),
    ">=": lambda a, b: boolean(values.compare(a, b) >= 0),
    "UnaryNot": lambda term: boolean(not values.truth(term)),
    "UnaryMinus": partial(_numeric, operator.neg),
    "UnaryPlus": partial(_numeric, operator.pos),
    "sameTerm": lambda a, b: boolean(a == b),
    "isIRI": lambda term: boolean(term[0] == "<"),
    "isURI": lambda term: boolean(term[0] == "<"),
    "isBLANK": lambda term: boolean(term[0] == "_"),
    "isLITERAL": lambda term: boolean(term[0] == '"'),
    "isNUMERIC": lambda term: boolean(value_of(term)[0] == "number"),
    "STR": lambda term: term[: term.rindex('"') + 1] if term[0] == '"' else _quoted(text(term)),
    "LANG": _language,
    "DATATYPE": _datatype,
    "LANGMATCHES": _language_matches,
    "STRDT": _typed,
    "STRLANG": _tagged,
    "STRLEN": lambda term: values.integer(len(_string(term))),
    "UCASE": lambda term: _like(term, _string(term).upper()),
    "LCASE": lambda term: _like(term, _string(term).lower()),
    "STRSTARTS": partial(_test, str.startswith),
    "STRENDS": partial(_test, str.endswith),
    "CONTAINS": partial(_test, operator.contains),
    "CONCAT": _concat,
    "SUBSTR": _substring,
    "REGEX": _regex,
    "REPLACE": _replace,
    "ABS": partial(_numeric, abs),
    "CEIL": partial(_whole, math.ceil),
    "FLOOR": partial(_whole, math.floor),
    "ROUND": partial(_whole, _half_up),
    "TZ": partial(times.field, "zone"),
    "TIMEZONE": times.timezone,
    **{
        name: partial(times.field, name.lower())
        for name in ("YEAR", "MONTH", "DAY", "HOURS", "MINUTES", "SECONDS")
    },
    **{sign: partial(arithmetic, sign) for sign in "+-*/"},
    **CASTS,
}
