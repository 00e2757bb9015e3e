# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Hands out the stored arcs of some labels batch by batch, around given nodes or everywhere.

It stands between ``graph``, which knows what the arcs mean, and ``unfolding``, which derives them.
"""

from typing import Any

import cython
from cython.cimports.rdfgrammar.grammar.selection import Selection
from cython.cimports.rdfgrammar.grammar.start import StartGraph
from cython.cimports.rdfgrammar.grammar.unfolding import Unfolding
from cython.cimports.rdfgrammar.native import Watch, i64

from rdfgrammar.grammar import unfolding
from rdfgrammar.grammar.arcs import BATCH, FIRST_BATCH, Arcs

# An idle unfolding is kept with its recipes, if they take at most so many bytes.
IDLE_BYTES = cython.declare(i64, 1 << 18)
new_tuple = cython.declare(object, tuple.__new__)


@cython.final
@cython.cclass
class Walker:
    """Knows where a selection's arcs lie in the start graph. ``way`` is OUT, IN, or 0 to scan.

    Arcs into a hub are not stored there, so ``hub_walker`` gives a walker that scans hub labels.
    It serves every version of the graph: a call names the patch to read through. A scan may be
    held to some of the ``stripes`` that ``unfolding`` lists.
    """

    selection: Selection
    way: i64
    places: object
    pool: object
    hub_walker: Any
    idle: Unfolding

    def __init__(
        self,
        graph: Any,
        selection: Selection,
        way: i64,
        hub_walker: Any = None,
        stripes: Any = None,
    ) -> None:
        self.selection, self.way, self.hub_walker = selection, way, hub_walker
        self.pool = graph.pool
        if way:
            self.places = graph.read(unfolding.routes, selection, way)
        else:
            self.places = graph.read(unfolding.stripes, selection) if stripes is None else stripes

    def __call__(self, patch: Any, nodes: Any, watch: Watch) -> Any:
        """An iterator over batches of ``Arcs``, none of them empty."""
        walk: Walk = Walk.__new__(Walk)
        walk.patch, walk.watch, walk.nodes = patch, watch, nodes
        walk.begin(self, nodes)
        return walk


@cython.final
@cython.cclass
class Walk:
    walker: Walker
    work: Unfolding
    patch: object
    watch: Watch
    nodes: object
    size: i64

    @cython.cfunc
    def begin(self, walker: Walker, nodes: Any) -> cython.int:
        self.walker, self.size = walker, FIRST_BATCH
        self.work, walker.idle = walker.idle, None
        if self.work is None:
            self.work = Unfolding(walker.selection, walker.way, walker.places if walker.way else ())
        self.work.start(nodes if walker.way else walker.places)
        return 0

    def __iter__(self) -> Any:
        return self

    def __next__(self) -> Any:
        while self.work is not None:
            columns = self.pull()
            self.size = min(4 * self.size, cython.cast(i64, BATCH))
            count: i64 = self.work.count
            if self.work.done():
                self.finish()
            if count:
                return new_tuple(Arcs, columns)
        raise StopIteration

    @cython.cfunc
    def pull(self) -> tuple:
        pool = self.walker.pool
        idle: list = pool.idle
        graph: StartGraph = idle.pop() if idle else pool.create()
        try:
            graph.patch = self.patch
            return self.work.pull(graph, self.watch, self.size)
        finally:
            idle.append(graph)

    @cython.cfunc
    def finish(self) -> cython.int:
        walker, work, self.work = self.walker, self.work, None
        if work.rest() <= IDLE_BYTES:
            walker.idle = work
        if walker.hub_walker is not None and len(labels := walker.selection.leading_to(self.nodes)):
            self.begin(walker.hub_walker(tuple(labels.tolist())), None)
        return 0
