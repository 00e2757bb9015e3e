"""Breadth-first search over the arcs themselves, one level at a time, for many sources at once.

Skeleta say that a path exists, but not how long it is or which arcs it takes. This search asks the
grammar for neighbourhoods instead, so it finds shortest paths, at a cost that follows the part of
the derived graph that it visits.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rdfgrammar.grammar.arcs import BATCH, Arcs, Digraph
from rdfgrammar.native import Watch
from rdfgrammar.paths.machine import Machine
from rdfgrammar.succinct.arrays import I64, distinct, matches, stable_order
from rdfgrammar.succinct.keymap import KeyMap

# A walk remembers every visit of all its sources. A source's index and a state share 31 bits.
MOST_SOURCES = 1 << 10


class Level(NamedTuple):
    """The visits at one distance. Each came from a visit of the level before, over an arc."""

    origins: I64
    nodes: I64
    states: I64
    parents: I64
    arcs: Arcs

    def take(self, rows: np.ndarray) -> Level:
        return Level(
            self.origins[rows],
            self.nodes[rows],
            self.states[rows],
            self.parents[rows],
            self.arcs.take(rows),
        )


class Walk:
    """From each of ``sources`` to every node, or if ``goals`` are given, to the one beside it.

    The machine reads real symbols only, and the sources are nodes of the graph.
    """

    def __init__(
        self, graph: Digraph, machine: Machine, sources: I64, goals: I64 | None = None
    ) -> None:
        self.graph, self.machine, self.sources, self.goals = graph, machine, sources, goals
        self.levels: list[Level] = []
        self._moves = [(move, machine.symbols([move])) for move in machine.moves]
        self._numbers, self._visited, self._answered = KeyMap(), KeyMap(), KeyMap()
        self._searching = np.ones(len(sources), bool)

    def answers(self, watch: Watch, remember: bool = False) -> Iterator[tuple[Level, I64]]:
        """Each level with those of its visits that are new answers, nearest first."""
        initial = np.array(sorted(self.machine.initial), np.int64)
        origins = np.repeat(np.arange(len(self.sources)), len(initial))
        states = np.tile(initial, len(self.sources))
        level = Level(origins, self.sources[origins], states, origins, Arcs(*[origins] * 3))
        accepting = np.isin(np.arange(self.machine.states), list(self.machine.accepting))
        level, searching = self._unvisited(level), self._searching
        while len(level.nodes):
            watch.check()
            if remember:
                self.levels.append(level)
            ends = accepting[level.states]
            if self.goals is not None:
                ends &= level.nodes == self.goals[level.origins]
                searching[level.origins[ends]] = False
            found = np.flatnonzero(ends)[self._answered.news(self._keys(level)[ends])]
            if len(found):
                yield level, found
            if not searching.any():
                return
            level = self._step(level, watch)

    def trail(self, visits: I64) -> Arcs:
        """The arcs behind visits of the last remembered level: a row each, from its end back."""
        steps = []
        for level in self.levels[:0:-1]:
            steps.append(level.arcs.take(visits))
            visits = level.parents[visits]
        return Arcs(*(column.reshape(len(steps), len(visits)).T for column in Arcs.join(steps)))

    def _keys(self, level: Level) -> I64:
        return level.origins << 48 | self._numbers.numbers(level.nodes)

    def _unvisited(self, level: Level) -> Level:
        new = self._visited.news(self._keys(level) | level.states << 32)
        return level.take(new & self._searching[level.origins])

    def _step(self, level: Level, watch: Watch) -> Level:
        parts = [level.take(np.zeros(0, np.int64))]
        for move, symbols in self._moves:
            visits = np.flatnonzero(level.states == move.source)
            if not len(visits):
                continue
            visits = visits[stable_order(level.nodes[visits])]
            nodes = level.nodes[visits]
            around = self.graph.arcs_to if move.inverse else self.graph.arcs_from
            for arcs in _small(around(distinct(nodes), symbols, watch), move.inverse, nodes):
                watch.check()
                taken, visit = matches(arcs.targets if move.inverse else arcs.sources, nodes)
                arcs, parents = arcs.take(taken), visits[visit]
                ends = arcs.sources if move.inverse else arcs.targets
                states = np.full(len(ends), move.target)
                reached = Level(level.origins[parents], ends, states, parents, arcs)
                parts.append(self._unvisited(reached))
        origins, nodes, states, parents = (np.concatenate([p[i] for p in parts]) for i in range(4))
        return Level(origins, nodes, states, parents, Arcs.join(part.arcs for part in parts))


def _small(batches: Iterable[Arcs], inverse: bool, nodes: I64) -> Iterator[Arcs]:
    """The arcs in pieces that are each taken by a bounded number of the visits at ``nodes``."""
    for arcs in batches:
        if len(arcs.symbols) * min(len(nodes), MOST_SOURCES) <= BATCH:
            yield arcs
            continue
        near = arcs.targets if inverse else arcs.sources
        piece = np.cumsum(nodes.searchsorted(near, "right") - nodes.searchsorted(near)) // BATCH
        for rows in np.split(np.arange(len(near)), np.flatnonzero(np.diff(piece)) + 1):
            yield arcs.take(rows)
