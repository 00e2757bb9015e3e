"""Paths inside some of a store's graphs: by skeleta, or on a list of arcs if they are few."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from rdfgrammar.container.membership_reader import MembershipReader
from rdfgrammar.grammar.arcs import BATCH, Arcs, Digraph, Symbols
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.native import Watch
from rdfgrammar.paths.evaluator import BySkeleta, Direction, Pairs
from rdfgrammar.paths.machine import Machine
from rdfgrammar.paths.passages import Passages
from rdfgrammar.paths.search import Search
from rdfgrammar.paths.sieve import Sieve
from rdfgrammar.paths.skeleta import Skeleta
from rdfgrammar.paths.small_graph import SmallGraph, SmallSearch
from rdfgrammar.paths.variants import Variants
from rdfgrammar.succinct.arrays import I64

# An edge whose derivation has at most this many edges that the path could read is judged at once.
SMALL_EDGE = 256
NO_NODES = np.zeros(0, np.int64)


class Part(Digraph, Protocol):
    """Some of the arcs of a grammar's graph."""

    @property
    def union(self) -> Graph: ...

    def sieve(self) -> Sieve: ...

    def with_reader(self, work: Callable[..., Any]) -> Any:
        """Call ``work`` with a reader of the memberships, or with None if there are none."""

    def lists(self, symbols: Symbols) -> bool:
        """Whether its arcs are found with less work than the union's."""


class Confined(BySkeleta):
    """The machine reads real symbols only."""

    def __init__(self, part: Part, machine: Machine) -> None:
        super().__init__(part.union, machine)
        self.graph = self.part = part

    def _new_search(self) -> Search:
        symbols = self.machine.symbols()
        selection = self.union.selection(symbols)
        variants = Variants(selection, self.part.sieve(), SMALL_EDGE)
        passages = Passages(self.union, symbols) if self.union.relays.into(symbols) else None
        return Search(Skeleta(selection, self.machine, variants), passages)

    def _read(self, searches: tuple[Search, ...], kernel: Callable[..., Any], *given: Any) -> Any:
        def work(reader: MembershipReader | None) -> Any:
            for search in searches:
                search.lend(reader)
            return self.union.read(kernel, *given)

        return self.part.with_reader(work)

    def first_arcs(self, symbols: tuple[int, ...], inverse: bool, watch: Watch) -> Iterator[Arcs]:
        """The union's will do, since the search sifts them."""
        if self.part.lists(symbols):
            return self.part.arcs(symbols, watch)
        halves = self.union.relays.out_of if inverse else self.union.relays.into
        return self.union.stored(symbols + halves(symbols), watch)

    def anywhere(self, watch: Watch) -> bool:
        """One search from all candidates, since each edge has to be judged anyway."""
        search, found = self._take(), False
        search.start(NO_NODES)
        for nodes in self.candidates(watch):
            if found := self._read((search,), search.from_any, watch, nodes):
                break
        self._give_back(search)
        return found


class Listed(Direction):
    """For a graph whose arcs are all at hand."""

    def __init__(self, graph: Digraph, machine: Machine, listed: SmallGraph) -> None:
        super().__init__(graph, machine)
        self.listed = listed

    def pairs(self, sources: I64, watch: Watch, batch: int = 0) -> Pairs:
        search = SmallSearch(self.listed, self.machine, watch)
        while len(sources):
            taken, begins, ends = search.pairs(sources, BATCH)
            yield begins, ends
            sources = sources[taken:]

    def connects(self, opposite: Direction, sources: I64, targets: I64, watch: Watch) -> np.ndarray:
        return SmallSearch(self.listed, self.machine, watch).connects(sources, targets)
