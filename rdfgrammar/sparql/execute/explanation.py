"""Records what each operator did, and prints it as ``query --explain`` does."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from time import perf_counter
from typing import Any

from rdfgrammar.formats.write.terminal_table import printable
from rdfgrammar.paths.syntax import Variable
from rdfgrammar.rdf.prefixes import shorten
from rdfgrammar.sparql.execute.expressions import Expression
from rdfgrammar.sparql.execute.scope import Scope
from rdfgrammar.sparql.execute.tables import Table, Tables
from rdfgrammar.sparql.functions.column import YES
from rdfgrammar.sparql.syntax import algebra

_HEADINGS = ("estimated", "rows", "ms")
_WIDEST = 120
_IRI = re.compile(r"<[^<>\s]*>")


class _Entry:
    def __init__(self, title: str) -> None:
        self.title, self.children = title, dict[Any, _Entry]()
        self.estimate, self.rows, self.seconds = 0.0, 0, 0.0


class Explanation:
    """A run's tracer. An operator stands under its reader, in the order of first use."""

    def __init__(self) -> None:
        self._root = self._current = _Entry("")

    def follow(self, subject: Any, estimate: float, tables: Tables) -> Tables:
        """The same tables, which ``subject`` makes. ``estimate`` rows were expected."""
        if (entry := self._current.children.get(subject)) is None:
            is_test = isinstance(subject, Expression)
            title = f"filter {_spelled(subject.source)}" if is_test else subject.title()
            entry = self._current.children[subject] = _Entry(title)
        entry.estimate += estimate
        return self._timed(entry, tables)

    def filtered(self, condition: Expression, scope: Scope, tables: list[Table]) -> list[Table]:
        """The rows that pass, of which half were expected to."""
        kept = (table.where(condition.truths(scope, table), YES) for table in tables)
        return list(self.follow(condition, sum(table.count() for table in tables) / 2, kept))

    def _timed(self, entry: _Entry, tables: Tables) -> Tables:
        while True:
            outer, self._current, start = self._current, entry, perf_counter()
            try:
                table = next(tables, None)
            finally:
                self._current = outer
                entry.seconds += perf_counter() - start
            if table is None:
                return
            entry.rows += table.count()
            yield table

    def text(self, prefixes: Mapping[str, str]) -> str:
        """A table. An operator's time includes that of those under it."""
        rows = [(*_HEADINGS, "operator"), *self._rows(self._root, 0, prefixes)]
        widths = [max(len(row[at]) for row in rows) for at in range(len(_HEADINGS))]
        lines = ("  ".join([*map(str.rjust, row, widths), row[-1]]) for row in rows)
        return "\n".join(lines)

    def _rows(
        self, parent: _Entry, depth: int, prefixes: Mapping[str, str]
    ) -> Iterator[tuple[str, ...]]:
        for entry in parent.children.values():
            title = printable(_IRI.sub(lambda found: shorten(found[0], prefixes), entry.title))
            title = title if len(title) <= _WIDEST else title[: _WIDEST - 1] + "…"
            figures = f"{entry.estimate:,.0f}", f"{entry.rows:,}", f"{1000 * entry.seconds:,.2f}"
            yield *figures, "  " * depth + title
            yield from self._rows(entry, depth + 1, prefixes)


def _spelled(node: Any) -> str:
    if isinstance(node, str):
        return node
    if isinstance(node, Variable):
        return f"?{node.name}"
    if isinstance(node, algebra.Exists):
        return "EXISTS {…}"
    if isinstance(node, algebra.Arithmetic):
        first, *rest = map(_spelled, node.operands)
        return f"({first}{''.join(map(' {} {}'.format, node.signs, rest))})"
    arguments = [_spelled(argument) for argument in node.arguments[:_WIDEST]]
    if node.name == "IN":
        return f"{arguments[0]} IN ({', '.join(arguments[1:])})"
    if len(node.name) > 2 or node.name.isalpha():
        return f"{node.name}({', '.join(arguments)})"
    if len(arguments) == 1:
        return node.name + arguments[0]
    return f"({f' {node.name} '.join(arguments)})"
