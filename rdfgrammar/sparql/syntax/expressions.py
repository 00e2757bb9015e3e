# distutils: language = c++
"""The functions of the grammar's rules for expressions and aggregates."""

from typing import Any

from cython.cimports.rdfgrammar.sparql.syntax.reader import Braces, Reader

from rdfgrammar.rdf.terms import parse_term
from rdfgrammar.sparql.syntax.algebra import Aggregate, Arithmetic, Call, Exists
from rdfgrammar.sparql.syntax.terms import triple_term

SYNONYMS = {"URI": "IRI", "ISURI": "ISIRI"}


def conditional_or(r: Reader, *operands: Any) -> Any:
    return Call("||", operands)


def conditional_and(r: Reader, *operands: Any) -> Any:
    return Call("&&", operands)


def relational(r: Reader, left: Any, comparator: str, right: Any) -> Any:
    return Call(comparator, (left, right))


def among(r: Reader, *operands: Any) -> Any:
    return Call("IN", operands)


def not_among(r: Reader, *operands: Any) -> Any:
    return Call("!", (Call("IN", operands),))


def additive(r: Reader, *parts: Any) -> Any:
    return Arithmetic(parts[::2], "".join(parts[1::2]))


multiplicative = additive


def negation(r: Reader, *parts: Any) -> Any:
    """``!!!x`` is ``!x``, so that only brackets make an expression deep."""
    once = Call("!", parts[len(parts) - 1 :])
    return once if len(parts) % 2 == 0 else Call("!", (once,))


def signed(r: Reader, sign: str, operand: Any) -> Any:
    return Call(sign, (operand,))


def function_call(r: Reader, iri: str, *arguments: Any) -> Any:
    return Call(iri, arguments)


def built_in(r: Reader, keyword: str, *arguments: Any) -> Any:
    name = keyword.upper()
    return Call(SYNONYMS.get(name, name), arguments)


def triple_term_expression(r: Reader, *parts: Any) -> Any:
    term = triple_term(r, *parts) if all([isinstance(part, str) for part in parts]) else None
    return term or Call("TRIPLE", parts)


def exists(r: Reader, group: Braces) -> Any:
    return Exists(group.pattern())


def not_exists(r: Reader, group: Braces) -> Any:
    return Call("!", (Exists(group.pattern()),))


def aggregate(
    r: Reader, keyword: str, distinct: str, argument: Any = None, separator: Any = None
) -> Any:
    """The variable that will hold its result."""
    braces: Braces = r.braces
    if braces.last_aggregate > r.start:
        raise r.error("an aggregate cannot hold another: use a subquery", braces.last_aggregate)
    name: str = r.hidden_name()
    between = " " if separator is None else parse_term(separator).value
    braces.aggregates.append(Aggregate(name, keyword.upper(), argument, bool(distinct), between))
    braces.last_aggregate = r.start
    return r.variable(name)


def refuse_aggregates(r: Reader) -> None:
    """For a rule that may hold none."""
    if r.braces.last_aggregate >= r.start:
        cause = "an aggregate may stand only in SELECT, HAVING and ORDER BY"
        raise r.error(cause, r.braces.last_aggregate)
