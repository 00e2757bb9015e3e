"""A store file as one program sees and changes it."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from rdfgrammar.container.atomic import sole_writer
from rdfgrammar.container.log import Change, read_log
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.native import Watch
from rdfgrammar.snapshot.state import Snapshot

if TYPE_CHECKING:
    from rdfgrammar.transactions.changes import Quad

# A commit of at least this many quads, and of more than the store had, compresses them at once.
BULK = 10_000


class Session:
    """``committed`` is the state that was there at opening, or at the last refresh or commit.

    The first change takes the file's writer lock and catches up with other writers. ``working``
    then shows the changes, until ``commit`` or ``rollback`` lets go of the lock.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        self._guard = threading.RLock()
        self._writing = ExitStack()
        self._file: BinaryIO | None = None
        self._pending: list[Change] = []
        self._open(path)

    def _open(self, path: str) -> None:
        self.committed = self.working = Snapshot.open(path)
        self.end = self.committed.contents.file.committed_end

    def refresh(self) -> bool:
        """Move on to the latest commit, or to a file that replaced this. Says if there was one."""
        with self._guard:
            if self._pending:
                return False
            file = self.committed.contents.file
            end = file.latest_end()
            if end is None or end < self.end:
                self._open(file.path)
            elif end == self.end:
                return False
            else:
                change = Change.join(list(read_log(file.log(self.end, end), file.log_name)))
                self.committed = self.working = self.committed.changed(change)
                self.end = end
            return True

    @property
    def writing(self) -> bool:
        return self._file is not None

    def begin(self) -> None:
        """Become the writer, so that what is read from now on cannot go stale."""
        with self._guard:
            if self._file is None:
                with ExitStack() as stack:
                    file = stack.enter_context(
                        sole_writer(self.committed.contents.file.path, "r+b")
                    )
                    self.refresh()
                    self._file, self._writing = file, stack.pop_all()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit at the end of the block, or roll back on an exception. Other threads wait."""
        with self._guard:
            self.begin()
            try:
                yield
                self.commit()
            finally:
                self.rollback()

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """Undo the block's changes, and only those, on an exception."""
        with self._guard:
            self.begin()
            working, pending = self.working, len(self._pending)
            try:
                yield
            except BaseException:
                self.working = working
                del self._pending[pending:]
                raise

    def _apply(self, change: Change) -> None:
        if change:
            before, self.working = self.working, self.working.changed(change)
            before.retire()
            self._pending.append(change)

    def change(self, remove: Iterable[Quad] = (), add: Iterable[Quad] = ()) -> None:
        """Remove some quads and then add others. It is no error if that changes nothing."""
        from rdfgrammar.transactions.changes import change_of

        with self._guard:
            self.begin()
            self._apply(change_of(self.working, remove, add))

    def remove_arcs(self, arcs: Arcs, graphs: np.ndarray | int) -> None:
        """``change`` for numbers of ``working``, which the caller read after ``begin``."""
        with self._guard:
            self._apply(Change(np.stack(np.broadcast_arrays(*arcs, graphs, 0), axis=1)))

    def clear(self, name: str | None) -> None:
        """Remove all triples from a graph."""
        with self._guard:
            self.begin()
            if (graph := self.working.graph_number(name)) is not None:
                self.remove_arcs(
                    Arcs.join(self.working.view([graph]).graph.arcs(None, Watch())), graph
                )

    def set_graph(self, name: str, exists: bool) -> None:
        """Create an empty named graph, or drop one with its triples."""
        from rdfgrammar.transactions.changes import graph_change

        with self._guard:
            self.begin()
            if not exists:
                self.clear(name)
            self._apply(graph_change(self.working, name, exists))

    def forget_graphs(self, graphs: np.ndarray) -> None:
        """Drop named graphs of ``working`` that the caller has emptied."""
        with self._guard:
            self._apply(Change(graphs=dict.fromkeys(graphs.tolist(), False)))

    def bind(self, prefixes: Mapping[str, str | None]) -> None:
        """Keep these prefixes in the store. None forgets one."""
        with self._guard:
            self.begin()
            known = self.working.prefixes
            self._apply(Change(prefixes={p: n for p, n in prefixes.items() if known.get(p) != n}))

    def commit(self) -> None:
        """Make the changes durable. If this raises, they are still pending."""
        with self._guard:
            if self._file and self._pending:
                change, header = Change.join(self._pending), self.committed.contents.header
                # Compressing anew would relabel blank nodes, which only ``compact`` may do.
                if len(change.quads) >= max(BULK, self.committed.triples) and not header.anonymous:
                    self._rewrite()
                else:
                    self.end = self.committed.contents.file.append(
                        self._file, self.end, change.record()
                    )
                    self.committed = self.working
            self.rollback()

    def rollback(self) -> None:
        with self._guard:
            self.working, self._pending, self._file = self.committed, [], None
            self._writing.close()

    def compact(self, **resources: Any) -> None:
        """Commit, and compress the changes into the grammar."""
        with self.transaction():
            if self.working.history:
                self._rewrite(**resources)

    def _rewrite(self, **resources: Any) -> None:
        from rdfgrammar.loading.load import rebuild

        path = self.committed.contents.file.path
        rebuild(self.working, path, **resources)
        self._pending = []
        self._open(path)
