"""A plan for each way that the ends of a path pattern can be bound."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rdfgrammar.native import Watch
from rdfgrammar.paths.automaton import Automaton, automaton
from rdfgrammar.paths.evaluator import Evaluator
from rdfgrammar.paths.syntax import Pattern, Variable
from rdfgrammar.patterns.plan import Columns, Plan, Row, Walks, Witness
from rdfgrammar.snapshot.state import View
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings

# A walk remembers every visit, so it takes few sources at a time.
WALK_SOURCES = 64


def plan_path(view: View, pattern: Pattern, evaluator: Evaluator | None = None) -> PathPlan:
    constants = [end for end in (pattern.subject, pattern.object) if not isinstance(end, Variable)]
    nodes = [node for node in map(view.node, constants) if node is not None]
    if len(nodes) < len(constants):
        kind: type[PathPlan] = Absent
    elif nodes:
        kind = Closed if len(nodes) == 2 else HalfOpen
    else:
        kind = Open if len(pattern.variables) == 2 else Cycles
    return kind(view, pattern, evaluator or view.evaluator(pattern.path), nodes)


def _few_at_a_time(batches: Iterator[I64]) -> Iterator[I64]:
    for nodes in batches:
        for at in range(0, len(nodes), WALK_SOURCES):
            yield nodes[at : at + WALK_SOURCES]


class PathPlan(Plan):
    from_object = False

    def __init__(
        self, view: View, pattern: Pattern, evaluator: Evaluator, nodes: list[int]
    ) -> None:
        self.view, self.pattern, self.evaluator = view, pattern, evaluator
        self.variables, self.dictionary = pattern.variables, view.snapshot.dictionary
        self.nodes = np.array(nodes, np.int64)

    def automaton(self) -> Automaton:
        return automaton(self.pattern.path)

    def strategy(self, exists: bool = False) -> str:
        """Where the search begins, in words."""
        raise NotImplementedError

    def walks(self, watch: Watch) -> Walks:
        raise NotImplementedError

    def witnesses(self, watch: Watch) -> Iterator[tuple[Row, Witness]]:
        from rdfgrammar.patterns.witnesses import witnesses

        return witnesses(self.view, self.pattern, self.walks(watch), self.from_object, watch)


class Closed(PathPlan):
    """Two constants."""

    def strategy(self, exists: bool = False) -> str:
        return "from both ends, until the searches meet or one is done"

    def exists(self, watch: Watch) -> bool:
        forward, backward = self.evaluator.forward, self.evaluator.backward
        return bool(forward.connects(backward, self.nodes[:1], self.nodes[1:], watch)[0])

    def batches(self, watch: Watch) -> Iterator[Columns]:
        if self.exists(watch):
            yield (self.nodes[:1],)

    def walks(self, watch: Watch) -> Walks:
        if self.exists(watch):
            yield self.nodes[:1], self.nodes[1:]


class HalfOpen(PathPlan):
    """A constant and a variable."""

    def __init__(
        self, view: View, pattern: Pattern, evaluator: Evaluator, nodes: list[int]
    ) -> None:
        super().__init__(view, pattern, evaluator, nodes)
        self.from_object = isinstance(pattern.subject, Variable)
        self.direction = evaluator.backward if self.from_object else evaluator.forward

    def strategy(self, exists: bool = False) -> str:
        return "backward from the object" if self.from_object else "forward from the subject"

    def batches(self, watch: Watch) -> Iterator[Columns]:
        for _, ends in self.direction.pairs(self.nodes, watch):
            yield (ends,)

    def count(self, watch: Watch) -> int:
        return self.direction.count(self.nodes, watch)

    def walks(self, watch: Watch) -> Walks:
        yield self.nodes, None


class Open(PathPlan):
    """Two variables."""

    def strategy(self, exists: bool = False) -> str:
        if exists:
            return "one pass up the rules, then forward from everywhere at once"
        forward = self.evaluator.cheaper is self.evaluator.forward
        return "forward from each subject" if forward else "backward from each object"

    def batches(self, watch: Watch) -> Iterator[Columns]:
        return self.evaluator.open(watch)

    def count(self, watch: Watch) -> int:
        return self.evaluator.count_open(watch)

    def exists(self, watch: Watch) -> bool:
        return self.evaluator.anywhere(watch)

    def walks(self, watch: Watch) -> Walks:
        return ((nodes, None) for nodes in _few_at_a_time(self.evaluator.forward.candidates(watch)))


class Cycles(PathPlan):
    """One variable, twice."""

    def strategy(self, exists: bool = False) -> str:
        return "forward and backward from each node at which a path could begin"

    def batches(self, watch: Watch) -> Iterator[Columns]:
        return ((nodes,) for nodes in self.evaluator.cycles(watch))

    def walks(self, watch: Watch) -> Walks:
        return ((nodes, nodes) for nodes in _few_at_a_time(self.evaluator.cycles(watch)))


class Absent(PathPlan):
    """A constant that is not in the graph, which only the zero-length path matches."""

    def __init__(
        self, view: View, pattern: Pattern, evaluator: Evaluator, nodes: list[int]
    ) -> None:
        super().__init__(view, pattern, evaluator, [-1])
        constants = {end for end in (pattern.subject, pattern.object) if isinstance(end, str)}
        self.matches = evaluator.nullable and len(constants) == 1
        self.constant = constants.pop()
        self.extra = Strings.of([self.constant.encode()])

    def strategy(self, exists: bool = False) -> str:
        return "none, as a constant is not in the graph"

    def batches(self, watch: Watch) -> Iterator[Columns]:
        if self.matches:
            yield (self.nodes,)

    def witnesses(self, watch: Watch) -> Iterator[tuple[Row, Witness]]:
        if self.matches:
            yield (self.constant,) * len(self.variables), []
