# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Lists the halves of relayed arcs, for a search that has to know both ends of each arc.

Only a whole arc belongs to a graph, so a search inside some graphs cannot stop at a virtual node.
"""

from typing import Any

import cython
from cython.cimports.rdfgrammar.grammar.selection import IN, OUT
from cython.cimports.rdfgrammar.grammar.start import StartGraph
from cython.cimports.rdfgrammar.grammar.unfolding import Unfolding
from cython.cimports.rdfgrammar.native import Done, i64, u32
from cython.cimports.rdfgrammar.paths.passages import Half, Halves

from rdfgrammar.grammar.unfolding import routes


@cython.final
@cython.cclass
class Passages:
    """For those of a ``Graph``'s symbols that are relayed. Serves one thread."""

    def __init__(self, graph: Any, symbols: tuple) -> None:
        relays = graph.relays
        selection = graph.selection(relays.into(symbols) + relays.out_of(symbols))
        self.outward = Unfolding(selection, OUT, graph.read(routes, selection, OUT))
        self.inward = Unfolding(selection, IN, graph.read(routes, selection, IN))
        self.real_symbols, self.relayed = relays.real_symbols, relays.relayed

    def attach(self, graph: StartGraph) -> Done:
        self.outward.graph = self.inward.graph = graph

    def around(self, vertex: u32, inverse: cython.bint, halves: Halves) -> Done:
        """Fill a list with the halves from a vertex, or to it."""
        if inverse:
            return self.collect(self.inward, vertex, True, halves)
        return self.collect(self.outward, vertex, False, halves)

    def collect(self, arcs: Unfolding, vertex: u32, inverse: cython.bint, halves: Halves) -> Done:
        halves.clear()
        if vertex >= arcs.graph.vertices:
            return 0
        arcs.count = 0
        arcs.begin(vertex)
        for i in range(arcs.edges.size()):
            arcs.enter(cython.address(arcs.edges[i]))
            while not arcs.frames.empty():
                arcs.resume()
        arcs.graph.found.clear()
        for i in range(arcs.count):
            far: i64 = arcs.arcs[i].source if inverse else arcs.arcs[i].target
            if far >= arcs.graph.vertices:
                arcs.graph.tables.fail()
            halves.push_back(Half(far, arcs.arcs[i].symbol - self.real_symbols))
