# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Rewrites that give a filter's condition a cheaper form."""

from __future__ import annotations

from typing import TypeGuard

from cython.cimports.rdfgrammar.sparql.plan.blocks import Block
from cython.cimports.rdfgrammar.sparql.plan.variables import Analysis

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.rdf.terms import is_iri
from rdfgrammar.sparql.syntax.algebra import Call, Expression, Triple, Values

# Finding a literal in the dictionary costs about as much as testing thousands of rows.
MOST_LITERALS = 16


def split_conjunctions(blocks: list[Block], variables: Analysis) -> None:
    """``FILTER(a && b)`` becomes two filters, and each can run as soon as it is able."""
    block: Block
    for block in blocks:
        if not block.conditions:
            continue
        waiting, block.conditions = block.conditions[::-1], []
        while waiting:
            condition = waiting.pop()
            if is_call(condition, "&&") and not variables.of(condition).is_volatile:
                waiting += reversed(condition.arguments)
            else:
                block.conditions.append(condition)


def gather_alternatives(blocks: list[Block], variables: Analysis) -> None:
    """``?x = 1 || ?x = 2`` becomes ``?x IN (1, 2)``, which is one look into a hash table."""
    block: Block
    for block in blocks:
        for at, condition in enumerate(block.conditions):
            if is_call(condition, "||") and not variables.of(condition).is_volatile:
                block.conditions[at] = _gathered(condition)


def _gathered(disjunction: Call) -> Expression:
    members: dict[str, list[str]] = {}
    others = []
    for test in disjunction.arguments:
        name, terms = _choices(test)
        if terms and (not is_call(test, "SAMETERM") or is_iri(terms[0])):
            members.setdefault(name, []).extend(terms)
        else:
            others.append(test)
    tests = [Call("IN", (Variable(name), *terms)) for name, terms in members.items()] + others
    return Call("||", tuple(tests)) if len(tests) > 1 else tests[0]


def compare_by_identity(blocks: list[Block], variables: Analysis) -> None:
    """Where one side can hold no literal, ``=`` is ``sameTerm``, for which no text is decoded."""
    block: Block
    resources: set[str] = set()
    for block in blocks:
        for pattern in block.patterns:
            if type(pattern) is Triple:
                resources.update(
                    [e.name for e in (pattern.subject, pattern.predicate) if type(e) is Variable]
                )
        if block.conditions:
            block.conditions = [_by_identity(test, resources) for test in block.conditions]


def _by_identity(test: Expression, resources: set[str]) -> Expression:
    if is_call(test, "!", "&&", "||"):
        parts = tuple([_by_identity(part, resources) for part in test.arguments])
        return Call(test.name, parts)
    if is_call(test, "=", "!="):
        for side in test.arguments:
            if (
                is_iri(side)
                if type(side) is str
                else type(side) is Variable and side.name in resources
            ):
                same = Call("SAMETERM", test.arguments)
                return same if test.name == "=" else Call("!", (same,))
    return test


def bind_constants(blocks: list[Block], variables: Analysis) -> None:
    """``FILTER(?x IN (:a, :b))`` becomes ``VALUES ?x { :a :b }``, from which a join can start."""
    block: Block
    for block in blocks:
        kept = []
        for condition in block.conditions:
            name, terms = _choices(condition)
            if name and _match_by_term(condition, terms) and _binds(block, name, variables):
                column = tuple(dict.fromkeys(terms))
                block.patterns.append(Values((name,), (column,), len(column)))
            else:
                kept.append(condition)
        block.conditions = kept


def _binds(block: Block, name: str, variables: Analysis) -> bool:
    return any(name in variables.of(pattern).certain for pattern in block.patterns)


def _match_by_term(test: Expression, terms: list[str]) -> bool:
    """Whether only these very terms pass. An IRI or a plain string has no other spelling."""
    literals = [term for term in terms if not is_iri(term)]
    plain = is_call(test, "SAMETERM") or all(term[-1] == '"' for term in literals)
    return plain and len(literals) <= MOST_LITERALS


def _choices(test: Expression) -> tuple[str, list[str]]:
    """The variable and the constants of a test that says only that it equals one of them."""
    if is_call(test, "=", "SAMETERM", "IN"):
        first, *others = test.arguments
        if isinstance(first, str) and test.name != "IN":
            first, others = others[0], [first]
        terms = [term for term in others if isinstance(term, str)]
        if isinstance(first, Variable) and len(terms) == len(others):
            return first.name, terms
    return "", []


def is_call(expression: Expression, *names: str) -> TypeGuard[Call]:
    return isinstance(expression, Call) and expression.name in names
