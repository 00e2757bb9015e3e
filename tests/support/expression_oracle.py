"""The expressions and aggregates of ``sparql_oracle``: their text, and their value in a solution.

An expression is a variable, a term or one of the classes here. ``value_oracle`` has the functions.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

from tests.support import value_oracle
from tests.support.value_oracle import boolean, number

TRUE, FALSE = boolean(True), boolean(False)
call = lru_cache(1 << 16)(value_oracle.evaluate)


class Unjudged(Exception):
    """The query has more than one right answer, or is too much work for this evaluator."""


class OneOf(frozenset):
    """The terms that an aggregate may give, where the specification allows several."""


class AnyOrder(OneOf):
    """A GROUP_CONCAT of several strings. It holds two of their orders, and accepts any."""

    def __contains__(self, term):
        return term is not None and sorted(term) == sorted(min(self))


def is_variable(node):
    return isinstance(node, str) and node[0] == "?"


def distinct(items):
    return list(dict.fromkeys(items))


def value(expression, context, row, group=None):
    """A term, or None for an error. Aggregates work on the solutions in ``group``."""
    if is_variable(expression):
        return row.get(expression) or context.given.get(expression)
    return expression if isinstance(expression, str) else expression.value(context, row, group)


def truth(term):
    """The effective boolean value, or None for an error."""
    return {FALSE: True, TRUE: False}.get(term and call("!", term))


def holds(conditions, context, row, group=None):
    context.spend(conditions)
    return all(truth(certain(value(c, context, row, group))) for c in conditions)


def certain(term):
    if isinstance(term, OneOf):
        raise Unjudged
    return term


def one_of(terms, kind=OneOf):
    terms = kind(terms)
    return terms if len(terms) > 1 else next(iter(terms))


@lru_cache(1 << 12)
def sort_key(term):
    """Blank nodes have no order among themselves."""
    return value_oracle.sort_key("_:b" if term and term[0] == "_" else term)


def _apply(name, terms):
    """Section 17.4.1, the forms that can give a value although an argument is an error."""
    match name, terms:
        case "BOUND", [term]:
            return TRUE if term else FALSE
        case "COALESCE", _:
            return next(filter(None, terms), None)
        case "IF", [test, yes, no]:
            return {True: yes, False: no}.get(truth(test))
        case "||" | "&&", _:
            found, decisive = list(map(truth, terms)), name == "||"
            if decisive not in found and None in found:
                return None
            return TRUE if (decisive in found) == decisive else FALSE
        case "IN", [sought, *others]:
            return _apply("||", [_apply("=", [sought, other]) for other in others])
        case "NOT IN", [sought, *others]:
            return _apply("&&", [_apply("!=", [sought, other]) for other in others])
        case "REGEX", _:
            name = "CONTAINS"  # The random patterns are plain text.
    return call(name, *terms)


@dataclass
class Call:
    name: str
    arguments: list

    def __str__(self):
        texts = list(map(str, self.arguments))
        if self.name.endswith("IN"):
            return f"({texts[0]} {self.name} ({', '.join(texts[1:])}))"
        if self.name[-1] not in "|&=<>+-*/!" or self.name.startswith("<h"):
            return f"{self.name}({', '.join(texts)})"
        return f"({f' {self.name} '.join(texts) if texts[1:] else self.name + texts[0]})"

    def value(self, context, row, group):
        terms = [value(argument, context, row, group) for argument in self.arguments]
        options = (term if isinstance(term, OneOf) else [term] for term in terms)
        return one_of(_apply(self.name, list(some)) for some in product(*options))


@dataclass
class Exists:
    pattern: object
    negated: bool

    def __str__(self):
        return f"({'NOT ' * self.negated}EXISTS {self.pattern})"

    def value(self, context, row, group):
        found = self.pattern.solutions(replace(context, given=context.given | row))
        return TRUE if bool(found) != self.negated else FALSE


@dataclass
class Aggregate:
    name: str
    argument: object  # "*" for whole solutions
    distinct: bool = False
    separator: str | None = None

    def __str__(self):
        separator = "" if self.separator is None else f'; SEPARATOR="{self.separator}"'
        return f"{self.name}({'DISTINCT ' * self.distinct}{self.argument}{separator})"

    def value(self, context, row, group):
        if self.argument == "*":
            count = len({frozenset(row.items()) for row in group} if self.distinct else group)
            return number(count, "integer")
        terms = [value(self.argument, context, member) for member in context.spend(group)]
        terms = distinct(terms) if self.distinct else terms
        bound = list(filter(None, terms))
        if self.name == "COUNT":
            return number(len(bound), "integer")
        if self.name == "SAMPLE":
            return one_of(bound or [None])
        separator = " " if self.separator is None else self.separator
        results = [value_oracle.aggregate(self.name, t, separator) for t in (terms, terms[::-1])]
        if self.name in ("MIN", "MAX") and bound:
            if any(term.startswith("<<") and "_:" in term for term in bound):
                raise Unjudged
            results = [term for term in bound if sort_key(term) == sort_key(results[0])]
        return one_of(results, AnyOrder if self.name == "GROUP_CONCAT" else OneOf)
