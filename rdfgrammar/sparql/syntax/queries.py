"""The functions of the grammar's rules for the four forms of a query, and for their clauses.

A clause's value is its name and its content, so a form finds its optional clauses in a dict. The
translation is that of https://www.w3.org/TR/sparql11-query/#convertSolMod.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.syntax.algebra import (
    Aggregate,
    Aggregation,
    Arithmetic,
    Bind,
    Call,
    Dataset,
    Expression,
    Filter,
    Group,
    Pattern,
    Query,
    Select,
    SortKey,
    Step,
    Triple,
)
from rdfgrammar.sparql.syntax.expressions import refuse_aggregates
from rdfgrammar.sparql.syntax.label_service import with_labels
from rdfgrammar.sparql.syntax.limits import MAX_NESTING, MAX_SLICE
from rdfgrammar.sparql.syntax.patterns import matching
from rdfgrammar.sparql.syntax.reader import Braces, Reader

Clause = tuple[str, Any]
Clauses = dict[str, Any]
Names = dict[str, None]
# A selected name, the expression that sets it if any, and their place in the text.
Projection = tuple[str, Expression | None, int]

# ---- Forms


def select_query(r: Reader, *parts: Clause) -> Query:
    clauses = dict(parts)
    return _query(r, "SELECT", clauses, _select(r, clauses))


def sub_select(r: Reader, *parts: Clause) -> None:
    r.braces.select = select = _select(r, dict(parts))
    r.braces.names.update(dict.fromkeys(select.names))


def ask_query(r: Reader, *parts: Clause) -> Query:
    clauses = dict(parts)
    return _query(r, "ASK", clauses, _select(r, clauses, ()))


def construct_query(r: Reader, template: Braces, *parts: Clause) -> Query:
    clauses = dict(parts)
    triples = tuple(Triple(*quad[:3]) for quad in template.steps)
    return _query(r, "CONSTRUCT", clauses, _select(r, clauses, template.names), triples)


def construct_where(r: Reader, datasets: Clause, template: Braces, *parts: Clause) -> Query:
    where = ("where", (matching(r, template.steps), template.names))
    return construct_query(r, template, datasets, where, *parts)


def describe_query(r: Reader, listed: tuple[Variable | str, ...], *parts: Clause) -> Query:
    clauses = {"where": (Group(()), {}), **dict(parts)}
    names = [end.name for end in listed if isinstance(end, Variable)] if listed else None
    iris = tuple(end for end in listed if isinstance(end, str))
    return _query(r, "DESCRIBE", clauses, _select(r, clauses, names), (), iris)


def _query(
    r: Reader,
    form: str,
    clauses: Clauses,
    select: Select,
    template: tuple[Triple, ...] = (),
    iris: tuple[str, ...] = (),
) -> Query:
    dataset, base = clauses["dataset"], r.base or None
    return Query(form, select, template, iris, dataset, base, r.declared, r.tree_depth())


# ---- Clauses


def described(r: Reader, *listed: Variable | str) -> tuple[Variable | str, ...]:
    return listed


def distinct_solutions(r: Reader) -> Clause:
    return "distinct", True


def projections(r: Reader, *items: Projection) -> Clause:
    return "projections", (items, r.start)


def projection(r: Reader, first: Any, target: Variable | None = None) -> Projection:
    return (first.name, None, r.start) if target is None else (target.name, first, r.start)


def source(r: Reader, *words: str) -> tuple[str, ...]:
    return words


def datasets(r: Reader, *sources: tuple[str, ...]) -> Clause:
    if not sources:
        return "dataset", None
    default = tuple(words[0] for words in sources if len(words) == 1)
    return "dataset", Dataset(default, tuple(words[1] for words in sources if len(words) == 2))


def where_clause(r: Reader, group: Braces) -> Clause:
    return "where", (group.pattern(), group.names)


def group_clause(r: Reader, *keys: tuple[str, Expression]) -> Clause:
    refuse_aggregates(r)
    return "keys", keys


def group_condition(
    r: Reader, key: Expression, target: Variable | None = None
) -> tuple[str, Expression]:
    named = target or key
    return named.name if isinstance(named, Variable) else r.hidden_name(), key


def having_clause(r: Reader, *conditions: Expression) -> Clause:
    return "having", conditions


def order_clause(r: Reader, *keys: SortKey) -> Clause:
    return "order", keys


def order_condition(r: Reader, *parts: Any) -> SortKey:
    return SortKey(parts[-1], len(parts) == 2 and parts[0].upper() == "DESC")


def limit_clause(r: Reader, digits: str) -> Clause:
    return "limit", _count(digits)


def offset_clause(r: Reader, digits: str) -> Clause:
    return "offset", _count(digits)


def _count(digits: str) -> int:
    # Python refuses to convert very many digits, and twenty are past the limit already.
    return min(int(digits.lstrip("0")[:20] or "0"), MAX_SLICE)


def values_clause(r: Reader, values: Any) -> Clause:
    return "values", values


# ---- From clauses to the algebra


class Steps:
    """A pattern that grows by steps, with the names that it may bind."""

    def __init__(self, pattern: Pattern, names: Iterable[str]) -> None:
        self.steps: list[Step] = [pattern]
        self.names = dict.fromkeys(names)

    def pattern(self) -> Any:
        return self.steps[0] if len(self.steps) == 1 else Group(tuple(self.steps))

    def bind(self, r: Reader, name: str, expression: Expression) -> None:
        """As in ``GROUP BY (STR(?x) AS ?x)``, a name in use loses its old value."""
        if isinstance(expression, Variable) and expression.name == name:
            return
        if name in self.names:
            r.added_depth += 2
            if r.added_depth > 2 * MAX_NESTING:
                raise r.error(f"AS may replace the values of at most {MAX_NESTING:,} variables")
            self.steps.append(Bind(held := r.hidden_name(), expression))
            kept = (*(other for other in self.names if other != name), held)
            self.steps = [Select(self.pattern(), (), kept, False, 0, None)]
            expression = Variable(held)
        self.steps.append(Bind(name, expression))
        self.names[name] = None


def _select(r: Reader, clauses: Clauses, names: Iterable[str] | None = None) -> Select:
    """Without ``names``, those of SELECT, or else all that are in scope."""
    items, place = clauses.get("projections", ((), None))
    solutions = Steps(*clauses["where"])
    if r.label_requests:
        assigned = [name for name, expression, _ in items if expression is not None]
        assigned += [name for name, key in clauses.get("keys", ()) if key != Variable(name)]
        assigned += getattr(clauses.get("values"), "names", ())
        solutions.steps = [with_labels(r, solutions.pattern(), [*solutions.names, *assigned])]
    if "keys" in clauses or r.braces.aggregates:
        if place is not None and not items:
            raise r.error("SELECT * cannot be used with GROUP BY or an aggregate", place)
        _check_projections(r, items, [name for name, _ in clauses.get("keys", ())], True)
        solutions = _grouped(r, clauses, solutions, {item[0] for item in items})
    else:
        _check_projections(r, items, solutions.names, False)
    solutions.steps += map(Filter, clauses.get("having", ()))
    if (values := clauses.get("values")) is not None:
        solutions.steps.append(values)
        solutions.names |= dict.fromkeys(values.names)
    for name, expression, _ in items:
        if expression is not None:
            solutions.bind(r, name, expression)
    if names is None:
        names = [item[0] for item in items] or [n for n in solutions.names if n[0] != "#"]
    return Select(
        solutions.pattern(),
        clauses.get("order", ()),
        tuple(dict.fromkeys(names)),
        "distinct" in clauses,
        clauses.get("offset", 0),
        clauses.get("limit"),
    )


def _check_projections(
    r: Reader, items: Iterable[Projection], given: Iterable[str], grouped: bool
) -> None:
    """``given`` are the keys of the groups, or else the variables of WHERE."""
    used = set(given)
    for name, expression, place in items:
        for needed in _variables([expression or Variable(name)]) if grouped else ():
            if needed not in used and needed[0] != "#":
                advice = "add it to GROUP BY, or use SAMPLE"
                raise r.error(f"?{needed} is selected but not grouped: {advice}", place)
        if expression is not None and name in used:
            raise r.error(f"AS cannot set ?{name}, which is already in use", place)
        used.add(name)


def _grouped(r: Reader, clauses: Clauses, solutions: Steps, selected: set[str]) -> Steps:
    keys: Names = {}
    for name, expression in clauses.get("keys", ()):
        solutions.bind(r, name, expression)
        keys[name] = None
    # In HAVING and ORDER BY, a variable that is not grouped stands for a sample of its values.
    later = [*clauses.get("having", ()), *(key.expression for key in clauses.get("order", ()))]
    aggregates = r.braces.aggregates + [
        Aggregate(name, "SAMPLE", Variable(name), False, " ")
        for name in dict.fromkeys(_variables(later))
        if name in solutions.names and name not in keys and name not in selected
    ]
    groups = Aggregation(solutions.pattern(), tuple(keys), tuple(aggregates))
    return Steps(groups, [*keys, *(aggregate.name for aggregate in aggregates)])


def _variables(expressions: list[Expression]) -> Iterator[str]:
    """In the order of the text, without those inside EXISTS."""
    waiting = expressions[::-1]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Variable):
            yield node.name
        elif isinstance(node, Call):
            waiting += reversed(node.arguments)
        elif isinstance(node, Arithmetic):
            waiting += reversed(node.operands)
