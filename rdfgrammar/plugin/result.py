"""Presents a query's result as rdflib's ``Result``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from rdflib import query
from rdflib.graph import Graph
from rdflib.term import Variable

from rdfgrammar.plugin.terms import term
from rdfgrammar.sparql.result import Result

_ROWS_AT_ONCE = 1 << 10


def rdflib_result(result: Result) -> query.Result:
    if result.form == "SELECT":
        return _Selected(result)
    answer = query.Result(result.form)
    if result.form == "ASK":
        answer.askAnswer = result.exists()
    else:
        answer.graph = graph = Graph()
        graph.addN((term(s), term(p), term(o), graph) for s, p, o in result)
    return answer


@lru_cache(256)
def _row_type(names: tuple[str, ...]) -> type:
    """rdflib gives each row a dictionary of its own, which costs more than finding the row."""
    return type("ResultRow", (query.ResultRow,), {"labels": {n: at for at, n in enumerate(names)}})


class _Solution(dict[Variable, Any]):
    """Like rdflib's, it also takes a variable's name."""

    def __missing__(self, name: str) -> Any:
        if isinstance(name, Variable):
            raise KeyError(name)
        return self[Variable(name)]

    def get(self, name: Any, default: Any = None) -> Any:
        try:
            return self[name]
        except KeyError:
            return default


class _Selected(query.Result):
    """Rows are found as they are first needed, and kept for any later use."""

    vars: list[Variable]

    def __init__(self, result: Result) -> None:
        super().__init__("SELECT")
        self.vars = [Variable(name) for name in result.variables]
        self._new_row = partial(tuple.__new__, _row_type(result.variables))
        self._unread = iter(result)
        self._rows: list[Any] = []
        self._failure: BaseException | None = None

    def _read_more(self) -> bool:
        # The source ends after an exception, which must not pass for the end of the rows.
        if self._failure:
            raise self._failure
        try:
            columns = zip(*(rows := list(islice(self._unread, _ROWS_AT_ONCE))), strict=True)
            converted = zip(*(map(term, column) for column in columns), strict=True)
            self._rows += map(self._new_row, converted if self.vars else rows)
        except BaseException as error:
            self._failure = error
            raise
        return bool(rows)

    def __iter__(self) -> Iterator[Any]:
        if self._bindings is not None:
            yield from (query.ResultRow(solution, self.vars) for solution in self._bindings)
            return
        done = 0
        while done < len(self._rows) or self._read_more():
            rows = self._rows[done:]
            done += len(rows)
            yield from rows

    def __len__(self) -> int:
        if self._bindings is not None:
            return len(self._bindings)
        while self._read_more():
            pass
        return len(self._rows)

    def __bool__(self) -> bool:
        return next(iter(self), None) is not None

    @property
    def bindings(self) -> Any:
        if self._bindings is None:
            self._bindings = [
                _Solution(pair for pair in zip(self.vars, row, strict=True) if pair[1] is not None)
                for row in self
            ]
        return self._bindings

    @bindings.setter
    def bindings(self, solutions: Any) -> None:
        self._bindings = list(solutions)
