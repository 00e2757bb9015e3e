"""The statements that a damaged store still proves: its sound triples with the commits on top."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rdfgrammar.container.contents import Contents
from rdfgrammar.container.log import Change
from rdfgrammar.errors import DamagedStore
from rdfgrammar.formats.read.sources import Statements
from rdfgrammar.grammar.arcs import BATCH, Arcs
from rdfgrammar.salvage.sifting import Sieve
from rdfgrammar.salvage.terms import Terms
from rdfgrammar.salvage.triples import sound_arcs
from rdfgrammar.succinct.arrays import I64, stable_order
from rdfgrammar.succinct.row_index import RowSet

# In the place of a graph that cannot be read. As an index, it is the last graph.
_UNKNOWN = -1


class Survivors:
    """``saved`` and ``lost`` count the last pass over them. The latter is by what is damaged.

    Numbers go in four rows: subjects, symbols, objects and graphs. A triple whose graph cannot be
    read is lost, unless there is a ``stray_graph`` for it.
    """

    def __init__(self, contents: Contents, change: Change, stray_graph: str | None) -> None:
        self._contents, self._change, self._stray_graph = contents, change, stray_graph
        names = [*change.graph_names, stray_graph or ""]
        self._terms = Terms(contents, replace(change, graph_names=names))
        self.saved = self.strays = 0
        self.lost: Counter[str] = Counter()
        # The log is not applied to the grammar, which would read pages that may be damaged.
        steps, self._touched = change.quads[::-1].T.copy(), RowSet(4)
        last_words = steps[:, self._touched.add(list(steps[:4]), len(change.quads))[1]]
        self._added, removed = (last_words[:4, last_words[4] == word] for word in (1, 0))
        # The graph that a triple was removed from may be the one that cannot be read.
        removed[3] = _UNKNOWN
        self._touched.add(list(removed.copy()), removed.shape[1])

    def source(self) -> Statements:
        header, change = self._contents.header, self._change
        prefixes = header.prefixes | change.prefixes
        return Statements(
            self._contents.file.path,
            self._blocks,
            {name: iri for name, iri in prefixes.items() if iri is not None},
            self._graph_names(),
            self._terms.mark,
        )

    def _graph_names(self) -> list[str]:
        """Of those that exist, as some of them are empty."""
        graphs, changed = self._terms.graphs, self._change.graphs
        exists = np.arange(len(graphs.sound)) < self._contents.header.graphs
        exists[np.array(list(changed), np.int64) - 1] = list(changed.values())
        ids = np.flatnonzero(exists & graphs.sound)
        parts = Sieve().parts(lambda some: graphs.terms.terms(ids[some]), 0, len(ids))
        names = [name for _, names in parts for name in names]
        self.lost["graph_names"] = int(exists.sum()) - len(names)
        return names

    def _blocks(self) -> Iterator[bytes]:
        self.saved = self.strays = self.lost["terms"] = self.lost["graphs"] = 0
        self.lost["grammar"] = self._contents.header.triples
        terms, sieve = self._terms, Sieve()
        graph_is_sound = np.concatenate([[True], terms.graphs.sound[:-1], [False]])
        for quads in self._quads():
            placed = graph_is_sound[quads[3]]
            quads[3, ~placed] = len(terms.graphs.sound)
            if not self._stray_graph:
                self.lost["graphs"] += int((~placed).sum())
                quads, placed = quads[:, placed], placed[placed]
            self.lost["terms"] += len(placed)
            sound = terms.nodes.sound[quads[[0, 2]]].all(axis=0) & terms.predicates.sound[quads[1]]
            quads, placed = quads[:, sound], placed[sound]
            # The search for a sound term may still pass through a damaged page.
            for rows, lines in sieve.parts(partial(self._lines, quads), 0, len(placed)):
                self.lost["terms"] -= rows.stop - rows.start
                self.saved += int(placed[rows].sum())
                self.strays += int((~placed[rows]).sum())
                yield lines

    def _lines(self, quads: I64, rows: slice) -> bytes:
        return self._terms.lines(*quads[:, rows])

    def _quads(self) -> Iterator[I64]:
        sieve = Sieve()
        for arcs in sound_arcs(self._contents):
            self.lost["grammar"] -= len(arcs.symbols)
            quads = self._placed(arcs, sieve)
            yield quads[:, self._touched.find(list(quads.copy()), quads.shape[1]) < 0]
        for first in range(0, self._added.shape[1], BATCH):
            yield self._added[:, first : first + BATCH].copy()

    def _placed(self, arcs: Arcs, sieve: Sieve) -> I64:
        """Each arc in each graph that the stored tables give it, or else once in no known one."""
        count, found = len(arcs.symbols), []
        try:
            stored = self._contents.memberships
        except DamagedStore:
            return np.array([*arcs, np.full(count, _UNKNOWN)])
        if not stored:
            return np.array([*arcs, np.zeros(count, np.int64)])
        arcs, unknown = arcs.take(stable_order(arcs.sources)), np.ones(count, bool)
        for part, (rows, graphs) in sieve.parts(
            lambda at: stored.graphs_of(arcs.take(at)), 0, count
        ):
            unknown[part] = False
            found.append(np.array([*arcs.take(part.start + rows), graphs]))
        return np.hstack([*found, [*arcs.take(unknown), np.full(unknown.sum(), _UNKNOWN)]])
