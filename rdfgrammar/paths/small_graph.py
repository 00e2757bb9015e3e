# distutils: language = c++
# mypy: disable-error-code="attr-defined, valid-type"
"""A graph of so few arcs that it is simply listed, with its neighbourhoods and its paths.

A small named graph is read in this way, since one hub's neighbourhood in the union may be far
larger than all of it. Inside, a node is known by its *index* in the sorted nodes.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import lower_bound, sort, unique
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, Watch, i64, i64s, to_array, u8, u8p, u8s, u32

from rdfgrammar.grammar.arcs import Arcs

Step = cython.struct(symbol=i64, far=u32)
Move = cython.struct(target=u32, row=i64, inverse=u32)
Visit = cython.struct(node=u32, state=u32)


@cython.final
@cython.cclass
class SmallGraph:
    """Immutable. Node ``n``'s ``steps`` out begin at ``first[2n]``, and those in come next."""

    numbers: vector[i64]
    first: vector[u32]
    steps: vector[Step]

    def __init__(self, batches: Any) -> None:
        ends = cython.declare(vector[i64])
        symbols = cython.declare(vector[i64])
        for arcs in batches:
            source, symbol, target = i64s(arcs[0]), i64s(arcs[1]), i64s(arcs[2])
            for i in range(len(arcs[1])):
                ends.push_back(source[i])
                ends.push_back(target[i])
                symbols.push_back(symbol[i])
        self.numbers = ends
        sort(self.numbers.begin(), self.numbers.end())
        self.numbers.erase(unique(self.numbers.begin(), self.numbers.end()), self.numbers.end())
        self.first.resize(2 * self.numbers.size() + 2)
        self.steps.resize(ends.size())
        for at in range(ends.size()):
            ends[at] = 2 * self.index(ends[at]) + (at & 1)
            self.first[ends[at] + 2] += 1
        for at in range(2, self.first.size()):
            self.first[at] += self.first[at - 1]
        for at in range(ends.size()):
            self.steps[self.first[ends[at] + 1]] = Step(symbols[at >> 1], ends[at ^ 1] >> 1)
            self.first[ends[at] + 1] += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def index(self, node: i64) -> i64:
        """-1 for a number that is no node."""
        at = lower_bound(self.numbers.begin(), self.numbers.end(), node)
        index: i64 = at - self.numbers.begin()
        return index if at != self.numbers.end() and self.numbers[index] == node else -1

    def nodes(self) -> Any:
        return to_array(self.numbers.data(), self.numbers.size(), np.int64)

    def holds(self, nodes: Any) -> Any:
        found = np.empty(len(nodes), bool)
        nodes = np.ascontiguousarray(nodes)
        node, held = i64s(nodes), u8s(found)
        for i in range(len(nodes)):
            held[i] = self.index(node[i]) >= 0
        return found

    def around(self, nodes: Any, inverse: cython.bint, symbols: Any) -> Any:
        """The arcs from these nodes, or to them, as a list of one batch or none."""
        wanted = cython.declare(vector[i64], () if symbols is None else symbols)
        columns = cython.declare(vector[vector[i64]])
        columns.resize(3)
        nodes = np.ascontiguousarray(nodes)
        node = i64s(nodes)
        sort(wanted.begin(), wanted.end())
        for i in range(len(nodes)):
            if (index := self.index(node[i])) < 0:
                continue
            for at in range(self.first[2 * index + inverse], self.first[2 * index + inverse + 1]):
                step: Step = self.steps[at]
                place: cython.size_t = (
                    lower_bound(wanted.begin(), wanted.end(), step.symbol) - wanted.begin()
                )
                if symbols is None or (place < wanted.size() and wanted[place] == step.symbol):
                    columns[2 * inverse].push_back(node[i])
                    columns[1].push_back(step.symbol)
                    columns[2 - 2 * inverse].push_back(self.numbers[step.far])
        if not (count := columns[1].size()):
            return []
        return [Arcs(*[to_array(columns[c].data(), count, np.int64) for c in range(3)])]


@cython.final
@cython.cclass
class SmallSearch:
    """Breadth-first search over pairs of a node and a state, for one caller."""

    graph: SmallGraph
    watch: Watch
    machine: object
    matches: u8p
    states: u32
    moves: vector[vector[Move]]
    initial: vector[u32]
    accepting: vector[u8]
    seen: vector[u8]  # by node: for each state, and last for the answers
    queue: vector[Visit]
    ends: vector[i64]

    def __init__(self, graph: SmallGraph, machine: Any, watch: Watch) -> None:
        self.graph, self.machine, self.watch = graph, machine, watch
        self.matches, self.states = u8s(machine.matches), machine.states
        self.moves.resize(self.states)
        for source, target, symbols, inverse in machine.moves:
            self.moves[source].push_back(Move(target, symbols * machine.width, inverse))
        self.initial = machine.initial
        self.accepting.resize(self.states)
        for state in machine.accepting:
            self.accepting[state] = True
        self.seen.resize(graph.numbers.size() * (self.states + 1))

    def pairs(self, sources: Any, limit: cython.size_t) -> tuple[int, Any, Any]:
        """How many sources it took to find about ``limit`` answers, and the answers' two ends."""
        begins = cython.declare(vector[i64])
        source = i64s(sources)
        count: i64 = len(sources)
        taken: i64 = 0
        self.ends.clear()
        with cython.nogil:
            while taken < count and self.ends.size() < limit:
                self.search(source[taken])
                begins.resize(self.ends.size(), source[taken])
                taken += 1
        found = to_array(self.ends.data(), self.ends.size(), np.int64)
        return taken, to_array(begins.data(), begins.size(), np.int64), found

    def connects(self, sources: Any, targets: Any) -> Any:
        """Whether a path leads from each source to the target beside it."""
        result = np.zeros(len(sources), bool)
        source, target, connected = i64s(sources), i64s(targets), u8s(result)
        count: i64 = len(sources)
        with cython.nogil:
            for i in range(count):
                self.ends.clear()
                self.search(source[i])
                for end in self.ends:
                    connected[i] |= end == target[i]
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def search(self, source: i64) -> Done:
        """Add to ``ends`` the nodes that the path leads to."""
        index: i64 = self.graph.index(source)
        self.watch.tick(1)
        if index < 0:
            return 0
        for state in self.initial:
            self.visit(index, state)
        head: cython.size_t = 0
        while head < self.queue.size():
            here: Visit = self.queue[head]
            head += 1
            for move in self.moves[here.state]:
                first = self.graph.first.data() + 2 * here.node + move.inverse
                self.watch.tick(1 + first[1] - first[0])
                for at in range(first[0], first[1]):
                    if self.matches[move.row + self.graph.steps[at].symbol]:
                        self.visit(self.graph.steps[at].far, move.target)
        for visited in self.queue:
            seen: u8p = self.seen.data() + visited.node * (self.states + 1)
            seen[visited.state] = seen[self.states] = False
        self.queue.clear()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def visit(self, node: u32, state: u32) -> Done:
        seen: u8p = self.seen.data() + node * (self.states + 1)
        if seen[state]:
            return 0
        seen[state] = True
        self.queue.push_back(Visit(node, state))
        if self.accepting[state] and not seen[self.states]:
            seen[self.states] = True
            self.ends.push_back(self.graph.numbers[node])
