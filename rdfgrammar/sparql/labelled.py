"""Adds labels to a query's result, after the columns that can hold IRIs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.snapshot.labels import Labels, label_columns
from rdfgrammar.sparql.execute.ids import NODE
from rdfgrammar.sparql.execute.scope import Run
from rdfgrammar.sparql.execute.tables import Table
from rdfgrammar.sparql.forms import TRIPLE
from rdfgrammar.sparql.functions.catalogue import is_built_in
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.sparql.syntax.walking import levels

_GIVE_IRIS = {"IRI", "DATATYPE", "UUID", "SUBJECT", "PREDICATE", "OBJECT"}
# These give one of their arguments, from this one on.
_CHOOSE = {"IF": 1, "COALESCE": 0}
# What an IRI that the data or the query brings counts as, among the names of variables.
_SOURCE = ""


class Labelled:
    """Labels come from the union of ``graphs``, or of all. The caller has bound ``given``."""

    def __init__(
        self,
        query: algebra.Query,
        graphs: Sequence[int] | None,
        languages: tuple[str, ...],
        given: Iterable[str],
    ) -> None:
        self._graphs, self._languages = graphs, languages
        if query.form in ("CONSTRUCT", "DESCRIBE"):
            self.columns = label_columns(TRIPLE, TRIPLE)
        else:
            self.columns = label_columns(query.select.names, _holding_iris(query.select, given))

    def add(self, run: Run, table: Table) -> Table:
        labels = Labels(run.snapshot.view(self._graphs), self._languages)
        for name, thing in self.columns.items():
            if thing:
                table = table.plus(name, labels.of_nodes(run.ids.at(NODE, table[thing]), run.watch))
        return table


def _holding_iris(select: algebra.Select, given: Iterable[str]) -> set[str]:
    """The variables that an IRI can reach, as far as the query's text shows."""
    flows: dict[str, list[str]] = {_SOURCE: list(given)}
    for level in levels(select):
        for node in level:
            for source, name in _flows(node):
                flows.setdefault(source, []).append(name)
    reached, waiting = set[str](), [_SOURCE]
    while waiting:
        reached.add(name := waiting.pop())
        waiting += flows.pop(name, ())
    return reached


def _flows(node: Any) -> Iterator[tuple[str, str]]:
    """Pairs of where a value comes from, and the variable that this node gives it to."""
    if isinstance(node, algebra.Bind):
        yield from ((source, node.name) for source in _sources(node.expression))
    elif isinstance(node, algebra.Aggregate):
        if node.function in ("MIN", "MAX", "SAMPLE"):
            yield from ((source, node.name) for source in _sources(node.argument))
    elif isinstance(node, algebra.Values):
        for name, terms in zip(node.names, node.columns, strict=True):
            if any(term and term[0] == "<" for term in terms):
                yield _SOURCE, name
    elif isinstance(node, algebra.Service):
        yield from ((_SOURCE, name) for name in node.names)
    elif isinstance(node, algebra.TextQuery):
        # The second result is the score, and the third the literal.
        things = node.results[:1] + node.results[3:]
        yield from ((_SOURCE, end.name) for end in things if isinstance(end, Variable))
    elif not isinstance(node, algebra.Call | algebra.Arithmetic | algebra.SortKey | algebra.Filter):
        fields = (getattr(node, field) for field in getattr(node, "__match_args__", ()))
        ends = (end for field in fields for end in (field if type(field) is tuple else [field]))
        yield from ((_SOURCE, end.name) for end in ends if isinstance(end, Variable))


def _sources(expression: Any) -> Iterator[str]:
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Variable):
            yield node.name
        elif isinstance(node, str):
            yield from [_SOURCE] * (node[0] == "<")
        elif isinstance(node, algebra.Call):
            if node.name in _CHOOSE:
                waiting += node.arguments[_CHOOSE[node.name] :]
            elif node.name in _GIVE_IRIS or (
                node.name[-1] == ">" != node.name and not is_built_in(node.name)
            ):
                yield _SOURCE
