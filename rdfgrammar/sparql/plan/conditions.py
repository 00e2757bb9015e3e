"""Rewrites that give a filter's condition a cheaper form."""

from __future__ import annotations

from typing import TypeGuard

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.plan.blocks import Blocks
from rdfgrammar.sparql.plan.variables import Analysis
from rdfgrammar.sparql.syntax.algebra import Call, Expression, Triple, Values

# Finding a literal in the dictionary costs about as much as testing thousands of rows.
MOST_LITERALS = 16


def split_conjunctions(blocks: Blocks, variables: Analysis) -> None:
    """``FILTER(a && b)`` becomes two filters, and each can run as soon as it is able."""
    for block in blocks:
        waiting, block.conditions = block.conditions[::-1], []
        while waiting:
            condition = waiting.pop()
            if _is_call(condition, "&&") and not variables(condition).volatile:
                waiting += reversed(condition.arguments)
            else:
                block.conditions.append(condition)


def gather_alternatives(blocks: Blocks, variables: Analysis) -> None:
    """``?x = 1 || ?x = 2`` becomes ``?x IN (1, 2)``, which is one look into a hash table."""
    for block in blocks:
        for at, condition in enumerate(block.conditions):
            if _is_call(condition, "||") and not variables(condition).volatile:
                block.conditions[at] = _gathered(condition)


def _gathered(disjunction: Call) -> Expression:
    members: dict[str, list[str]] = {}
    others = []
    for test in disjunction.arguments:
        name, terms = _choices(test)
        if terms and (not _is_call(test, "SAMETERM") or terms[0][0] == "<"):
            members.setdefault(name, []).extend(terms)
        else:
            others.append(test)
    tests = [Call("IN", (Variable(name), *terms)) for name, terms in members.items()] + others
    return Call("||", tuple(tests)) if len(tests) > 1 else tests[0]


def compare_by_identity(blocks: Blocks, variables: Analysis) -> None:
    """Where one side cannot be a literal, ``=`` is ``sameTerm``, for which no text is decoded."""
    if not any(block.conditions for block in blocks):
        return
    resources = {
        end
        for block in blocks
        for pattern in block.patterns
        if isinstance(pattern, Triple)
        for end in (pattern.subject, pattern.predicate)
        if isinstance(end, Variable)
    }

    def rewritten(test: Expression) -> Expression:
        if _is_call(test, "!", "&&", "||"):
            return Call(test.name, tuple(map(rewritten, test.arguments)))
        if _is_call(test, "=", "!=") and any(
            side[0] == "<"
            if isinstance(side, str)
            else isinstance(side, Variable) and side in resources
            for side in test.arguments
        ):
            same = Call("SAMETERM", test.arguments)
            return same if test.name == "=" else Call("!", (same,))
        return test

    for block in blocks:
        block.conditions = list(map(rewritten, block.conditions))


def bind_constants(blocks: Blocks, variables: Analysis) -> None:
    """``FILTER(?x IN (:a, :b))`` becomes ``VALUES ?x { :a :b }``, from which a join can start."""
    for block in blocks:
        if not block.conditions:
            continue
        certain, kept = variables.all(block.patterns).certain, []
        for condition in block.conditions:
            name, terms = _choices(condition)
            if name in certain and _match_by_term(condition, terms):
                column = tuple(dict.fromkeys(terms))
                block.patterns.append(Values((name,), (column,), len(column)))
            else:
                kept.append(condition)
        block.conditions = kept


def _match_by_term(test: Expression, terms: list[str]) -> bool:
    """Whether only these very terms pass. An IRI or a plain string has no other spelling."""
    literals = [term for term in terms if term[0] != "<"]
    plain = _is_call(test, "SAMETERM") or all(term[-1] == '"' for term in literals)
    return plain and len(literals) <= MOST_LITERALS


def _choices(test: Expression) -> tuple[str, list[str]]:
    """The variable and the constants of a test that says only that it equals one of them."""
    if _is_call(test, "=", "SAMETERM", "IN"):
        first, *others = test.arguments
        if isinstance(first, str) and test.name != "IN":
            first, others = others[0], [first]
        terms = [term for term in others if isinstance(term, str)]
        if isinstance(first, Variable) and len(terms) == len(others):
            return first.name, terms
    return "", []


def _is_call(expression: Expression, *names: str) -> TypeGuard[Call]:
    return isinstance(expression, Call) and expression.name in names
