"""The rdflib Store behind ``Graph(store="RDFGrammar")`` and ``Dataset(store="RDFGrammar")``."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from functools import partial
from itertools import islice
from typing import Any

from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, Graph
from rdflib.query import Result
from rdflib.store import NO_STORE, VALID_STORE, Store, TripleAddedEvent, TripleRemovedEvent
from rdflib.term import Node, URIRef

from rdfgrammar.container.atomic import replacing
from rdfgrammar.container.file import is_store, write_sections
from rdfgrammar.container.locks import sole_writer
from rdfgrammar.errors import InputError, StoreError
from rdfgrammar.native import Watch
from rdfgrammar.plugin.contexts import (
    NO_FORMULAS,
    called_by_parser,
    calling_graph,
    openers_default_name,
    scope_of,
)
from rdfgrammar.plugin.prefixes import Prefixes
from rdfgrammar.plugin.terms import rdflib_triples, spelled_pattern, spelling, term
from rdfgrammar.plugin.write_buffer import Buffer
from rdfgrammar.rdf.rdflib_functions import registered
from rdfgrammar.snapshot.graph_choice import UNION, Scope, scoped_graphs, scoped_view
from rdfgrammar.snapshot.state import View
from rdfgrammar.transactions.changes import Quad

_NOT_OPEN = 'the RDFGrammar store is not open: call graph.open("data.rgr") first'
# ``addN`` checks this many quads at a time.
_ADDED = 1 << 12


class RDFGrammarStore(Store):
    """A store file. Changes are one transaction, from the first until ``commit`` or ``close``.

    ``allow_fetch`` lets SPARQL read the URLs and files that it names.
    """

    context_aware = graph_aware = transaction_aware = True
    # rdflib's N3 parser asks for this even if the file has no formula. A formula itself is refused.
    formula_aware = True

    def __init__(
        self, configuration: Any = None, identifier: Any = None, *, allow_fetch: bool = False
    ) -> None:
        self.identifier, self.allow_fetch = identifier, allow_fetch
        self._opened: Buffer | None = None
        self._why_closed = _NOT_OPEN
        self._bindings = Prefixes()
        self._default_name: Node = DATASET_DEFAULT_GRAPH_ID
        super().__init__(configuration)

    def __getstate__(self) -> dict[str, Any]:
        """An open store travels as the path of its file."""
        buffer = self._opened
        if buffer and buffer.has_changes:
            raise TypeError("an RDFGrammar store with pending changes cannot be pickled: commit()")
        return vars(self) | {"_opened": buffer and buffer.session.committed.contents.file.path}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _opened=None)
        try:
            self._opened = state["_opened"] and Buffer(state["_opened"])
        except StoreError as error:
            # An exception here would end a worker of a pool, and leave its parent waiting.
            self._why_closed = str(error)

    def __deepcopy__(self, copied: dict[int, Any]) -> RDFGrammarStore:
        if self._opened:
            raise TypeError(
                "an open RDFGrammar store cannot be deep-copied, as the copy would change the same "
                "file: open its file again, or copy the triples with rdflib.Graph() + graph"
            )
        copied[id(self)] = twin = object.__new__(type(self))
        vars(twin).update(deepcopy(vars(self), copied))
        return twin

    def open(self, configuration: Any, create: bool = False) -> int:
        """With ``create``, a missing file becomes an empty store. An existing one is kept."""
        path = os.fspath(configuration)
        self.close()
        if create and not _has_content(path):
            _create(path)
        if not os.path.exists(path):
            self._why_closed = f"there is no store at {path}: open(..., create=True) makes one"
            return NO_STORE
        self._opened, self._default_name = Buffer(path), openers_default_name()
        return VALID_STORE

    def create(self, configuration: Any) -> None:
        self.open(configuration, create=True)

    def close(self, commit_pending_transaction: bool = False) -> None:
        """Commits whatever the argument says, as rdflib's default would lose changes unasked."""
        if self._opened:
            self.commit()
            self._let_go(self._opened)

    def _let_go(self, buffer: Buffer) -> None:
        buffer.rollback()
        self._opened, self._bindings = None, Prefixes()
        self._why_closed = f"{buffer.session.path} has been closed"

    def destroy(self, configuration: Any) -> None:
        """Delete a store file, but no other kind."""
        path = os.fspath(configuration)
        if not os.path.exists(path):
            return
        if not is_store(path):
            raise StoreError(f"{path} is not a store, so it is not deleted")
        opened = self._opened and self._opened.session.committed.contents.file.path
        if opened and os.path.realpath(opened) == os.path.realpath(path):
            self._let_go(self._buffer)
        with sole_writer(path, in_place=True):
            os.unlink(path)

    @property
    def _buffer(self) -> Buffer:
        if self._opened is None:
            raise StoreError(self._why_closed)
        return self._opened

    def commit(self) -> None:
        buffer = self._buffer
        with buffer.guard:
            buffer.flush()
            self._save_prefixes(buffer)
            buffer.session.commit()

    def _save_prefixes(self, buffer: Buffer) -> None:
        stored, unsaved = buffer.session.working.prefixes, self._bindings.unsaved
        if changed := {p: n for p, n in unsaved.items() if stored.get(p) != n}:
            try:
                buffer.session.bind(changed)
            except StoreError as error:
                # Binding a prefix for a query is reading, which must work without the lock.
                warnings.warn(f"the prefixes bound here are not saved: {error}", stacklevel=4)
        unsaved.clear()

    def rollback(self) -> None:
        self._buffer.rollback()
        self._bindings.unsaved.clear()

    def refresh(self) -> bool:
        """Move on to what other writers have committed, and say whether there was anything."""
        return self._buffer.session.refresh()

    def compact(self) -> None:
        """Commit, and compress the changes into the grammar."""
        with self._buffer.guard:
            self.commit()
            self._buffer.session.compact()

    def _scope(self, context: Any) -> Scope:
        return scope_of(context, self._default_name, self._buffer.has_graph)

    def view(self, context: Graph | None) -> View:
        """What a graph holds now, uncommitted changes included."""
        return scoped_view(self._buffer.flush(), self._scope(context))

    def triples(self, triple_pattern: Any, context: Graph | None = None) -> Iterator[Any]:
        try:
            pattern, scope = spelled_pattern(triple_pattern), self._scope(context)
        except InputError:  # What is not RDF is in no graph.
            return iter(())
        matches = self._buffer.matches(pattern, scope)
        return rdflib_triples(matches, triple_pattern[0], self._contexts)

    def __len__(self, context: Graph | None = None) -> int:
        snapshot, scope = self._buffer.flush(), self._scope(context)
        if scope == UNION:
            return snapshot.triples
        number = snapshot.graph_number(scope)
        return 0 if number is None else int(snapshot.quads.counts[number])

    def contexts(self, triple: Any = None) -> Any:
        if triple is None or all(node is None for node in triple):
            snapshot = self._buffer.flush()
            names = [None, *snapshot.graph_names.terms(snapshot.named_graphs() - 1)]
            return self._contexts(names.copy)
        return iter(dict.fromkeys(g for _, graphs in self.triples(triple) for g in graphs))

    def _contexts(self, names: Callable[[], list[str | None]]) -> Iterator[Graph]:
        for name in names():
            identifier: Any = self._default_name if name is None else term(name)
            yield Graph(self, identifier, bind_namespaces="none")

    def add(self, triple: Any, context: Graph | None, quoted: bool = False) -> None:
        if quoted:
            raise InputError(NO_FORMULAS)
        self.addN([(*triple, context)])

    def addN(self, quads: Iterable[Any]) -> None:
        buffer, remaining = self._buffer, iter(quads)
        while batch := list(islice(remaining, _ADDED)):
            buffer.add(list(self._spelled(batch)))
            if TripleAddedEvent in (self.dispatcher.get_map() or ()):
                for *triple, context in batch:
                    super().add(tuple(triple), context)

    def _spelled(self, quads: list[Any]) -> Iterator[Quad]:
        last, scope = None, self._scope(None)
        for s, p, o, context in quads:
            if context is not last:
                last, scope = context, self._scope(context)
            yield spelling(s), spelling(p), spelling(o), None if scope == UNION else scope

    def remove(self, triple: Any, context: Graph | None = None) -> None:
        try:
            pattern, scope = spelled_pattern(triple), self._scope(context)
        except InputError:
            return
        self._buffer.remove(pattern, scope)
        if TripleRemovedEvent in (self.dispatcher.get_map() or ()):
            super().remove(triple, context)

    def _is_default(self, graph: Graph) -> bool:
        return graph.identifier in (self._default_name, DATASET_DEFAULT_GRAPH_ID)

    def add_graph(self, graph: Graph) -> None:
        # Only a dataset calls this, so even a made-up blank node is a name.
        if not self._is_default(graph):
            self._buffer.add_graph(spelling(graph.identifier))

    def remove_graph(self, graph: Graph) -> None:
        if not self._is_default(graph):
            self._buffer.drop_graph(spelling(graph.identifier))
        elif not called_by_parser():
            self._buffer.remove((None, None, None), None)

    @property
    def _prefixes(self) -> Prefixes:
        opened = self._opened
        return self._bindings.over(opened.session.working.prefixes) if opened else self._bindings

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        self._prefixes.bind(prefix, str(namespace), override)

    def prefix(self, namespace: URIRef) -> str | None:
        return self._prefixes.prefixes.get(str(namespace))

    def namespace(self, prefix: str) -> URIRef | None:
        return self._prefixes.namespaces.get(prefix)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return iter(list(self._prefixes.namespaces.items()))

    def query(
        self,
        query: Any,
        initNs: Mapping[str, Any],
        initBindings: Mapping[str, Node],
        queryGraph: Any,
        *,
        base: str | None = None,
        timeout: float | None = None,
        **ignored: Any,
    ) -> Result:
        """``query`` is text or a prepared query."""
        from rdfgrammar.plugin import custom_evals
        from rdfgrammar.plugin.requests import known_prefixes, read_query
        from rdfgrammar.plugin.result import rdflib_result
        from rdfgrammar.sparql.engine import Caller, DatasetSpec

        snapshot = self._buffer.flush()
        prepared = read_query(query, initNs, base, Watch(timeout), snapshot)
        graph = calling_graph(self, queryGraph)
        if custom_evals.is_for_rdflib(prepared.query, graph, timeout):
            return custom_evals.evaluate(graph, query, known_prefixes(initNs), initBindings, base)
        dataset = DatasetSpec(scoped_graphs(snapshot, self._scope(queryGraph)))
        caller = Caller(_given(initBindings), self.allow_fetch, partial(registered, graph=graph))
        return rdflib_result(
            prepared.result(snapshot, dataset, caller, partial(Watch, timeout), {})
        )

    def update(
        self,
        update: Any,
        initNs: Mapping[str, Any],
        initBindings: Mapping[str, Node],
        queryGraph: Any,
        *,
        base: str | None = None,
        timeout: float | None = None,
        **ignored: Any,
    ) -> None:
        """Joins the pending transaction. On an error, this request alone is undone."""
        from rdfgrammar.plugin import custom_evals
        from rdfgrammar.plugin.requests import read_update
        from rdfgrammar.sparql.engine import Caller
        from rdfgrammar.sparql.update import run_update

        buffer, watch = self._buffer, Watch(timeout)
        tree = read_update(update, initNs, base, watch, buffer.flush())
        custom_evals.warn_if_passed_over(tree)
        functions = partial(registered, graph=calling_graph(self, queryGraph))
        caller = Caller(_given(initBindings), self.allow_fetch, functions)
        with buffer.guard:
            buffer.flush()
            run_update(buffer.session, tree, caller, watch, self._scope(queryGraph))


def _given(bindings: Mapping[str, Node]) -> dict[str, str]:
    return {str(name).lstrip("?$"): spelling(n) for name, n in bindings.items() if n is not None}


def _has_content(path: str) -> bool:
    return os.path.exists(path) and not (os.path.isfile(path) and os.path.getsize(path) == 0)


def _create(path: str) -> None:
    """Unlike ``load``, this looks for a store only once no one else can be putting one there."""
    from rdfgrammar.formats.read.reader import read
    from rdfgrammar.loading.stages.options import Heritage, Options
    from rdfgrammar.loading.stages.pipeline import build_sections

    with replacing(path) as file:
        if _has_content(path):
            raise StoreError(f"cannot create {path}: another process has just done so")
        write_sections(file, build_sections(read([]), Heritage(), Options(), 1, lambda *_: None, 0))
