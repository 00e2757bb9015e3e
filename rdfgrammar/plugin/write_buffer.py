"""Gathers the changes of a program that adds, removes and looks up one triple at a time.

A change to a session has a fixed cost that would dwarf a single triple's. So changes wait in small
indexes, which lookups merge with the snapshot, until something needs them all in one place.
"""

from __future__ import annotations

import atexit
import os
import sys
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from weakref import WeakSet

from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.snapshot.graph_choice import UNION, Scope, has_graph
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.snapshot.triple_reader import matching_arcs, matching_triples
from rdfgrammar.transactions.changes import Quad, check_quads
from rdfgrammar.transactions.session import Session

# The most triples that wait, and the most that one removal adds to them.
WAITING = 20_000
REMOVED = 256

Triple = tuple[str, str, str]
# None matches anything.
Pattern = tuple[str | None, str | None, str | None]
# For some graphs, whether a triple is to be in them.
Edits = dict[str | None, bool]
# A triple, and a function that gives the graphs it is in.
Match = tuple[Triple, Callable[[], list[str | None]]]


class _Waiting:
    def __init__(self) -> None:
        self.edits: dict[Triple, Edits] = {}
        self.graphs: dict[str, None] = {}
        self._by_term: list[dict[str, list[Triple]]] = [defaultdict(list) for _ in range(3)]

    def put(self, triple: Triple, graph: str | None, present: bool) -> None:
        if (edits := self.edits.get(triple)) is None:
            self.edits[triple] = {graph: present}
            for index, term in zip(self._by_term, triple, strict=True):
                index[term].append(triple)
        else:
            edits[graph] = present
        if graph is not None:
            self.graphs[graph] = None

    def matching(self, pattern: Pattern) -> dict[Triple, Edits]:
        """A copy, which later changes leave alone."""
        bound = [(at, term) for at, term in enumerate(pattern) if term is not None]
        lists = (self._by_term[at].get(term, ()) for at, term in bound)
        candidates = min(lists, key=len) if bound else self.edits
        return {
            triple: self.edits[triple].copy()
            for triple in candidates
            if all(triple[at] == term for at, term in bound)
        }

    def quads(self, present: bool) -> list[Quad]:
        return [
            (*triple, graph)
            for triple, edits in self.edits.items()
            for graph, wanted in edits.items()
            if wanted == present
        ]


class Buffer:
    """Whatever could refuse a change does so before the change is accepted."""

    def __init__(self, path: str) -> None:
        self.session, self.guard = Session(path), threading.RLock()
        self._waiting = _Waiting()
        self._process: int | None = os.getpid()
        _open_buffers.add(self)

    @property
    def has_changes(self) -> bool:
        waiting, session = self._waiting, self.session
        return bool(waiting.edits or waiting.graphs) or session.working is not session.committed

    def warn_of_loss(self) -> None:
        """Once, and not in a forked child, whose parent may still commit."""
        if getattr(self, "_process", None) == os.getpid() and self.has_changes:
            self._process = None
            # Python would hide a ResourceWarning.
            warnings.warn(
                f"the changes to {self.session.path} are lost: call graph.close() or "
                "graph.commit() to keep them, or graph.rollback() to discard them",
                RuntimeWarning,
                stacklevel=1,
            )

    def __del__(self) -> None:
        if not sys.is_finalizing():
            self.warn_of_loss()

    def matches(self, pattern: Pattern, scope: Scope) -> Iterator[Match]:
        """As of this call. Within one graph, a triple is said to be in that graph only."""
        with self.guard:
            snapshot = self.session.working
            snapshot.contents.file.check_in_place()
            edited = self._waiting.matching(pattern) if self._waiting.edits else {}
        if scope != UNION and edited:
            edited = {t: {scope: edits[scope]} for t, edits in edited.items() if scope in edits}
        return matching_triples(snapshot, pattern, scope, edited)

    def add(self, quads: list[Quad]) -> None:
        check_quads(quads)
        with self.guard:
            self.session.begin()
            for quad in quads:
                self._waiting.put(quad[:3], quad[3], True)
            self._make_room()

    def remove(self, pattern: Pattern, scope: Scope) -> None:
        with self.guard:
            self.session.begin()
            found = list(islice(self.matches(pattern, scope), REMOVED + 1))
            if len(found) <= REMOVED:
                for triple, graphs in found:
                    for graph in graphs():
                        self._waiting.put(triple, graph, False)
                self._make_room()
                return
            snapshot = self.flush()
            arcs = Arcs.join(matching_arcs(snapshot, pattern, scope))
            if scope == UNION:
                rows, numbers = snapshot.quads.graphs_of(arcs)
                self.session.remove_arcs(arcs.take(rows), numbers)
            elif (number := snapshot.graph_number(scope)) is not None:
                self.session.remove_arcs(arcs, number)

    def has_graph(self, name: str) -> bool:
        return name in self._waiting.graphs or has_graph(self.session.working, name)

    def add_graph(self, name: str) -> None:
        with self.guard:
            if not self.has_graph(name):
                check_quads([(name, "<urn:x>", name, name)])
                self.session.begin()
                self._waiting.graphs[name] = None

    def drop_graph(self, name: str) -> None:
        with self.guard:
            self.flush()
            self.session.set_graph(name, False)

    def _make_room(self) -> None:
        if len(self._waiting.edits) >= WAITING:
            self.flush()

    def flush(self) -> Snapshot:
        """The state with every change so far."""
        with self.guard:
            waiting, session = self._waiting, self.session
            session.working.contents.file.check_in_place()
            if waiting.edits or waiting.graphs:
                added = waiting.quads(True)
                session.change(waiting.quads(False), added)
                filled = {quad[3] for quad in added}
                for name in waiting.graphs:
                    if name not in filled:
                        session.set_graph(name, True)
                self._waiting = _Waiting()
            return session.working

    def rollback(self) -> None:
        with self.guard:
            self._waiting = _Waiting()
            self.session.rollback()


_open_buffers: WeakSet[Buffer] = WeakSet()


@atexit.register
def _warn_at_exit() -> None:
    """Registered before any graph exists, so a program's own handler can close one first."""
    for buffer in list(_open_buffers):
        buffer.warn_of_loss()
