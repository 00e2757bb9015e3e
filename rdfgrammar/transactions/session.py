"""A store file as one program sees and changes it."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from copy import copy
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rdfgrammar.container.atomic import NotDurable
from rdfgrammar.container.commits import Commits
from rdfgrammar.container.contents import Contents
from rdfgrammar.container.file import FORMAT_VERSION
from rdfgrammar.container.locks import Lock, sole_writer
from rdfgrammar.container.log import Change
from rdfgrammar.errors import StoreError
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import rdf_12_feature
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
        self._lock: Lock | None = None
        self._pending: list[Change] = []
        self._open(path)

    def _open(self, path: str) -> None:
        contents = Contents(path)
        commits = Commits(contents.file)
        history = tuple(commits.read_to(contents.file.committed_end))
        self.committed = self.working = Snapshot(contents, history)
        self._commits = commits

    @property
    def end(self) -> int:
        """Of the committed state, in the file."""
        return self._commits.end

    def refresh(self) -> bool:
        """Move on to the latest commit, or to a file that replaced this. Says if there was one."""
        with self._guard:
            if self._pending:
                return False
            end = self._commits.latest_end()
            if end == self.end:
                return False
            if end is None:
                self._open(self._commits.file.path)
                return True
            # Should this fail, the next call must not take the new commits for read.
            commits = copy(self._commits)
            change = Change.join(commits.read_to(end))
            self.committed = self.working = self.committed.changed(change)
            self._commits = commits
            return True

    @property
    def writing(self) -> bool:
        return self._lock is not None

    def begin(self) -> None:
        """Become the writer, so that what is read from now on cannot go stale."""
        with self._guard:
            if self._lock is None:
                with ExitStack() as stack:
                    lock = stack.enter_context(sole_writer(self._commits.file.path, in_place=True))
                    self.refresh()
                    self._lock = lock
                    stack.pop_all()

    def _own_lock(self) -> Lock:
        """A child that was forked during the transaction has to take the lock for itself."""
        if self._lock is None or not self._lock.held:
            self._lock = sole_writer(self._commits.file.path, in_place=True)
        return self._lock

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
        if self.working.contents.file.version == 1:
            self._refuse_rdf_12(change.nodes)
        if change:
            before, self.working = self.working, self.working.changed(change)
            before.retire()
            self._pending.append(change)

    def _refuse_rdf_12(self, terms: Iterable[str]) -> None:
        """Releases that read only format 1 would take such a term for an IRI or a language tag."""
        if term := next(filter(rdf_12_feature, terms), None):
            raise StoreError(
                f"{self.path} has format 1, which cannot hold {rdf_12_feature(term)}: {term:.300}\n"
                f"`rdfgrammar load {self.path} -o NEW` copies it to a store that can."
            )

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
        """Make the changes durable. After an error but ``NotDurable``, they are still pending."""
        with self._guard:
            if self._lock and self._pending:
                change, stored = Change.join(self._pending), self.committed.contents
                # Only ``compact`` may relabel blank nodes, or move a store to a later format.
                stays = stored.header.anonymous or stored.file.version < FORMAT_VERSION
                if len(change.quads) >= max(BULK, self.committed.triples) and not stays:
                    self._rewrite()
                else:
                    self._commits.append(self._own_lock(), change.record())
                    self.committed = self.working
            self.rollback()

    def rollback(self) -> None:
        with self._guard:
            lock, self._lock = self._lock, None
            self.working, self._pending = self.committed, []
            if lock:
                lock.release()

    def compact(self, text_index: bool | None = None, **resources: Any) -> None:
        """Commit, and compress the changes into the grammar. None leaves the text index be."""
        from rdfgrammar.finding.matches import open_text

        with self.transaction():
            contents = self.working.contents
            if text_index:
                as_asked = open_text(contents)[1] is not None
            else:
                as_asked = text_index is None or not contents.file.sections["text_index"].size
            if self.working.history or not as_asked:
                self._rewrite(text_index=text_index, **resources)

    def _rewrite(self, **resources: Any) -> None:
        from rdfgrammar.loading.load import rebuild

        path, check = self._commits.file.path, partial(self._commits.check, self._own_lock())
        check()
        try:
            rebuild(self.working, path, check, **resources)
        except NotDurable:
            self._follow_rewrite()
            raise
        self._follow_rewrite()

    def _follow_rewrite(self) -> None:
        """The changes are in the new file, and the lock is on the old one."""
        self.rollback()
        self._open(self._commits.file.path)
