"""Plans a path pattern from scratch and times it while it runs, for ``--explain``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from time import perf_counter
from typing import Any, TypeVar

from rdfgrammar.native import Watch
from rdfgrammar.patterns.path_plans import plan_path
from rdfgrammar.patterns.plan import Columns, Plan, Row, Witness
from rdfgrammar.snapshot.state import View
from rdfgrammar.sparql.syntax.parser import parse_pattern

T = TypeVar("T")


class Explained(Plan):
    """Stands in for both the plan and its dictionary, to time them."""

    def __init__(
        self, open_view: Callable[[], View], text: str, prefixes: Mapping[str, str]
    ) -> None:
        self.seconds: dict[str, float] = {}
        pattern = self._timed("parse", parse_pattern, text, prefixes)
        view = self._timed("read the rules", open_view)
        self.evaluator = self._timed("build the automaton", view.new_evaluator, pattern.path)
        self.searches = self.evaluator.record_searches()
        self.plan = self._timed("find the constants", plan_path, view, pattern, self.evaluator)
        self.variables, self.extra = self.plan.variables, self.plan.extra
        self.dictionary: Any = self
        self.strategy = self.plan.strategy()

    def _timed(self, stage: str, work: Callable[..., T], *arguments: Any) -> T:
        started = perf_counter()
        try:
            return work(*arguments)
        finally:
            self.seconds[stage] = self.seconds.get(stage, 0) + perf_counter() - started

    def _each(self, stage: str, items: Iterator[T]) -> Iterator[T]:
        while (item := self._timed(stage, next, items, None)) is not None:
            yield item

    def batches(self, watch: Watch) -> Iterator[Columns]:
        return self._each("search", self.plan.batches(watch))

    def count(self, watch: Watch) -> int:
        return self._timed("search", self.plan.count, watch)

    def exists(self, watch: Watch) -> bool:
        self.strategy = self.plan.strategy(exists=True)
        return self._timed("search", self.plan.exists, watch)

    def witnesses(self, watch: Watch) -> Iterator[tuple[Row, Witness]]:
        self.strategy = "breadth-first over single triples, for the shortest paths"
        return self._each("walk", self.plan.witnesses(watch))

    def rows(self, *arguments: Any) -> bytes:
        return self._timed("spell the terms", self.plan.dictionary.rows, *arguments)

    def terms(self, *arguments: Any) -> list[str]:
        return self._timed("spell the terms", self.plan.dictionary.terms, *arguments)

    def strings(self, *arguments: Any) -> Any:
        return self._timed("spell the terms", self.plan.dictionary.strings, *arguments)

    def explanation(self) -> str:
        header = self.plan.view.snapshot.contents.header
        rules = set().union(*(search.skeleta.rules_touched() for search in self.searches))
        edges = sum(search.edges_touched for search in self.searches)
        automaton = self.plan.automaton().describe().replace("\n", "\n  ")
        return "\n".join(
            [
                f"automaton:\n  {automaton}",
                f"direction: {self.strategy}",
                f"rules touched: {len(rules):,} of {header.rules:,}",
                f"start edges touched: {edges:,} times, of {header.start_edges:,} edges",
                "time:",
                *(f"  {stage:20}{1000 * spent:10.3f} ms" for stage, spent in self.seconds.items()),
            ]
        )
