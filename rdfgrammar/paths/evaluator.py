"""One path on one graph, with a method for each way its ends can be bound.

Ends are node numbers, and answers are distinct. A number that is no node of the graph has no
answers here, not even the zero-length path, whose meaning for it depends on the caller.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.grammar.arcs import BATCH, Arcs, Digraph, batch_sizes
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.native import Watch
from rdfgrammar.paths.machine import Machine
from rdfgrammar.paths.search import Search
from rdfgrammar.paths.skeleta import Skeleta
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.keymap import KeyMap

Pairs = Iterator[tuple[I64, I64]]
# An idle search keeps its skeleta for the next query, unless it has grown past this many bytes.
IDLE_BYTES = 8 << 20
# With two variables, start from the objects if that has this many times fewer first steps.
TURN_FACTOR = 4
# Finding components costs about as much as touching each edge this often. Whether to do so is
# decided anew after each so many nodes.
PASS_COST, SIFT_NODES = 16, 256


class Direction:
    """A machine on a graph. The methods take nodes of the graph only."""

    def __init__(self, graph: Digraph, machine: Machine) -> None:
        self.graph, self.machine = graph, machine
        self.record: list[Search] | None = None

    def pairs(self, sources: I64, watch: Watch, batch: int = 0) -> Pairs:
        """Each source with each node that the path leads to from it."""
        raise NotImplementedError

    def connects(self, opposite: Direction, sources: I64, targets: I64, watch: Watch) -> np.ndarray:
        raise NotImplementedError

    def count(self, sources: I64, watch: Watch) -> int:
        return sum(len(ends) for _, ends in self.pairs(sources, watch))

    def cycles(self, opposite: Direction, watch: Watch) -> Iterator[I64]:
        for nodes in self.candidates(watch):
            yield nodes[self.connects(opposite, nodes, nodes, watch)]

    def anywhere(self, watch: Watch) -> bool:
        batches = (self.pairs(nodes, watch) for nodes in self.candidates(watch))
        return any(len(ends) for pairs in batches for _, ends in pairs)

    @cached_property
    def first_steps(self) -> int:
        symbols = self.machine.first_symbols(False) + self.machine.first_symbols(True)
        return int(self.graph.estimates[list(symbols)].sum())

    def candidates(self, watch: Watch) -> Iterator[I64]:
        """The nodes at which a matching path could begin, each once."""
        if self.machine.nullable:
            yield from self.graph.nodes()
            return
        seen = KeyMap()
        for inverse in (False, True):
            if symbols := self.machine.first_symbols(inverse):
                for arcs in self.first_arcs(symbols, inverse, watch):
                    nodes = arcs.targets if inverse else arcs.sources
                    yield nodes[seen.news(nodes)]

    def first_arcs(self, symbols: tuple[int, ...], inverse: bool, watch: Watch) -> Iterator[Arcs]:
        return self.graph.stored(symbols, watch)


class BySkeleta(Direction):
    """Searches the start graph, and keeps the searches that have run before."""

    def __init__(self, graph: Graph, machine: Machine) -> None:
        super().__init__(graph, machine)
        self.union = graph
        self._idle: list[Search] = []

    def _new_search(self) -> Search:
        return Search(Skeleta(self.union.selection(self.machine.symbols()), self.machine))

    def _read(self, searches: tuple[Search, ...], kernel: Callable[..., Any], *given: Any) -> Any:
        """Call a kernel that runs these searches."""
        return self.union.read(kernel, *given)

    def _take(self) -> Search:
        try:
            return self._idle.pop()
        except IndexError:
            search = self._new_search()
        if self.record is not None:
            self.record.append(search)
        return search

    def _give_back(self, search: Search) -> None:
        """Only after a run that ended without an exception."""
        if search.footprint() <= IDLE_BYTES:
            self._idle.append(search)

    def pairs(self, sources: I64, watch: Watch, batch: int = 0) -> Pairs:
        search, sizes = self._take(), batch_sizes()
        search.start(sources)
        while True:
            pairs = self._read((search,), search.pull, watch, batch or next(sizes), True)
            if search.done():
                break
            yield pairs
        self._give_back(search)
        yield pairs

    def count(self, sources: I64, watch: Watch) -> int:
        search = self._take()
        search.start(sources)
        count = self._read((search,), search.pull, watch, 1 << 62, False)
        self._give_back(search)
        return count

    def connects(self, opposite: Direction, sources: I64, targets: I64, watch: Watch) -> np.ndarray:
        assert isinstance(opposite, BySkeleta)
        both = forward, backward = self._take(), opposite._take()
        connected = self._read(both, forward.connects, watch, backward, sources, targets)
        self._give_back(forward)
        opposite._give_back(backward)
        return connected

    def cycles(self, opposite: Direction, watch: Watch) -> Iterator[I64]:
        """Most searches from both ends are over at once. On a long chain they are not, and the sum
        would be quadratic: so once they have cost more than a pass would, one pass sifts the rest.
        """
        assert isinstance(opposite, BySkeleta)
        both = forward, backward = self._take(), opposite._take()
        components = None
        allowance = forward.edges_touched + backward.edges_touched + PASS_COST * self.first_steps
        for batch in self.candidates(watch):
            for nodes in np.array_split(batch, len(batch) // SIFT_NODES + 1):
                if not components and forward.edges_touched + backward.edges_touched > allowance:
                    from rdfgrammar.paths.components import Components

                    components = Components(third := self._take())
                if components:
                    nodes = nodes[self._read((third,), components.possible, watch, nodes)]
                yield nodes[self._read(both, forward.connects, watch, backward, nodes, nodes)]
        self._give_back(forward)
        opposite._give_back(backward)

    def anywhere(self, watch: Watch) -> bool:
        """In time linear in the grammar."""
        search = self._take()
        found = self.union.read(search.anywhere, watch)
        self._give_back(search)
        return found


class Evaluator:
    """May be used from many threads. Arrays are contiguous int64, and batches may be empty."""

    def __init__(self, forward: Direction, backward: Direction) -> None:
        self.forward, self.backward = forward, backward
        self.graph, self.nullable = forward.graph, forward.machine.nullable

    @classmethod
    def by_skeleta(cls, graph: Graph, machine: Machine) -> Evaluator:
        return cls(BySkeleta(graph, machine), BySkeleta(graph, machine.reversed()))

    def record_searches(self) -> list[Search]:
        """A list that gains every search made from now on."""
        self.forward.record = self.backward.record = searches = list[Search]()
        return searches

    def from_sources(self, sources: I64, watch: Watch) -> Pairs:
        return self.forward.pairs(self._nodes(sources, watch), watch)

    def to_targets(self, targets: I64, watch: Watch) -> Pairs:
        found = self.backward.pairs(self._nodes(targets, watch), watch)
        return ((sources, ends) for ends, sources in found)

    def _nodes(self, numbers: I64, watch: Watch) -> I64:
        return numbers[self.graph.holds(numbers, watch) if self.nullable else numbers >= 0]

    def closed(self, sources: I64, targets: I64, watch: Watch) -> NDArray[np.bool_]:
        """Whether the path leads from each source to the target beside it."""
        connected = self.forward.connects(self.backward, sources, targets, watch)
        return connected & self.graph.holds(sources, watch) if self.nullable else connected

    @cached_property
    def cheaper(self) -> Direction:
        """The end from which to search when neither is bound."""
        turn = TURN_FACTOR * self.backward.first_steps < self.forward.first_steps
        return self.backward if turn else self.forward

    def open(self, watch: Watch) -> Pairs:
        """All pairs."""
        direction, batch = self.cheaper, 0
        for nodes in direction.candidates(watch):
            for begins, ends in direction.pairs(nodes, watch, batch):
                yield (begins, ends) if direction is self.forward else (ends, begins)
            batch = BATCH

    def count_open(self, watch: Watch) -> int:
        return sum(self.cheaper.count(nodes, watch) for nodes in self.cheaper.candidates(watch))

    def cycles(self, watch: Watch) -> Iterator[I64]:
        """The nodes from which the path leads back to themselves."""
        return self.graph.nodes() if self.nullable else self.forward.cycles(self.backward, watch)

    def anywhere(self, watch: Watch) -> bool:
        """Whether there is any pair."""
        if self.nullable:
            return next(self.graph.nodes(), None) is not None
        return self.forward.anywhere(watch)
