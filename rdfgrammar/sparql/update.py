"""SPARQL Update (https://www.w3.org/TR/sparql12-update/) on a session.

A request has a *home*: the graph that its triples outside any GRAPH refer to. When that is the
union of all graphs, WHERE reads the union, a deleted triple goes from every graph that has it, and
an inserted one goes to the default graph. The keyword DEFAULT never means the union.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from rdfgrammar.errors import InputError, QueryError
from rdfgrammar.grammar.arc_index import contains, distinct_arcs
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.native import Watch
from rdfgrammar.paths.syntax import Variable
from rdfgrammar.rdf.terms import DEFAULT_NAME, is_iri, is_triple_term, triple_term
from rdfgrammar.snapshot.graph_choice import UNION, Scope, has_graph, numbers_of, scoped_graphs
from rdfgrammar.snapshot.triple_reader import batches
from rdfgrammar.sparql.engine import Caller, DatasetSpec, Plan
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.sparql.syntax.algebra import Dataset, Manage, Modify, Slot, TripleTerm, Update
from rdfgrammar.transactions.changes import Quad
from rdfgrammar.transactions.documents import fetch_quads, fresh_blank
from rdfgrammar.transactions.session import Session

# A solution: the spellings of its variables' values, by the variables' names.
Solution = Mapping[str, str]
# What INSERT DATA is filled with. There, a quad that is not RDF is an error, and is not left out.
_DATA: Solution = {}


def run_update(
    session: Session,
    update: Update,
    caller: Caller,
    watch: Watch,
    home: Scope = UNION,
    using: Dataset | None = None,
) -> None:
    """Add the request's changes to the session's transaction: all of them, or on an error none.

    ``using`` is the protocol's way to name the graphs that WHERE reads.
    """
    for operation in update.operations:
        if using and isinstance(operation, Modify) and (operation.using or operation.graph):
            raise QueryError("an update cannot have USING or WITH as well as a dataset of its own")
    request = _Request(session, home, using, caller, watch, update.depth)
    idle = not session.writing
    try:
        with session.savepoint():
            for operation in update.operations:
                request.run(operation)
    except BaseException:
        if idle:
            session.rollback()
        raise


@dataclass
class _Request:
    session: Session
    home: Scope
    using: Dataset | None
    caller: Caller
    watch: Watch
    depth: int

    def run(self, operation: Modify | Manage) -> None:
        self.watch.check()
        if isinstance(operation, Modify):
            return self.modify(operation)
        try:
            with self.session.savepoint():
                _OPERATIONS[operation.verb](self, operation)
        except (QueryError, InputError):
            if not operation.silent:
                raise

    def modify(self, operation: Modify) -> None:
        home = operation.graph or self.home
        delete = _Template(operation.delete, home)
        insert = _Template(operation.insert, _writable(home))
        if operation.where is None:
            deleted, inserted = delete.filled(_DATA), insert.filled(_DATA)
        else:
            solutions = self._solutions(operation, operation.where, home)
            deleted, inserted = (t.instances(solutions, self.watch) for t in (delete, insert))
        if operation.delete:
            self._delete(deleted)
        if operation.insert:
            self.session.change(add=inserted)

    def _solutions(self, operation: Modify, where: algebra.Pattern, home: Scope) -> list[Solution]:
        snapshot = self.session.working
        if using := operation.using or self.using:
            dataset = DatasetSpec(
                numbers_of(snapshot, using.default), numbers_of(snapshot, using.named)
            )
        else:
            dataset = DatasetSpec(scoped_graphs(snapshot, home))
        plan = Plan(where, operation.base, self.depth, self.watch)
        found = plan.solutions(snapshot, dataset, self.caller, self.watch)
        return [{**self.caller.bindings, **solution} for solution in found]

    def _delete(self, quads: list[Quad]) -> None:
        everywhere = [quad[:3] for quad in quads if quad[3] == UNION]
        snapshot = self.session.working
        if everywhere and snapshot.quads.counts[1:].any():
            node, symbol = cache(snapshot.number), cache(snapshot.symbol)
            rows = ((node(s), symbol(p), node(o)) for s, p, o in everywhere)
            known = np.array([row for row in rows if None not in row], np.int64).reshape(-1, 3)
            arcs = distinct_arcs(known.T)[0]
            arcs = arcs.take(contains(snapshot.graph, arcs, self.watch))
            places, graphs = snapshot.quads.graphs_of(arcs)
            self.session.remove_arcs(arcs.take(places), graphs)
            quads = [quad for quad in quads if quad[3] != UNION]
        self.session.change(remove=((*quad[:3], _writable(quad[3])) for quad in quads))

    def load(self, operation: Manage) -> None:
        assert operation.source
        if not self.caller.allow_fetch:
            raise QueryError(
                f"LOAD {operation.source} would read a file or a URL, which is off by default: "
                "opt in with --allow-fetch, allow_fetch=True, or graph.store.allow_fetch = True"
            )
        into = self._graph(operation.target)
        self.session.change(add=fetch_quads(operation.source[1:-1], into, self.watch))
        self._ensure(into)

    def create(self, operation: Manage) -> None:
        name = operation.target
        if has_graph(self.session.working, name):
            raise QueryError(f"CREATE: the graph {name} exists already; SILENT ignores that")
        self._ensure(name)

    def clear(self, operation: Manage) -> None:
        """CLEAR and DROP."""
        target = operation.target
        if target not in ("NAMED", "ALL"):
            self._empty(self._existing(operation, target), drop=operation.verb == "DROP")
            return
        snapshot = self.session.working
        if snapshot.quads.counts[0 if target == "ALL" else 1 :].any():
            arcs = Arcs.join(snapshot.graph.arcs(None, self.watch))
            places, graphs = snapshot.quads.graphs_of(arcs)
            chosen = (graphs > 0) | (target == "ALL")
            self.session.remove_arcs(arcs.take(places[chosen]), graphs[chosen])
        if operation.verb == "DROP":
            self.session.forget_graphs(snapshot.named_graphs())

    def transfer(self, operation: Manage) -> None:
        """ADD, COPY and MOVE."""
        assert operation.source
        if self._graph(operation.source) == (target := self._graph(operation.target)):
            return
        source = self._existing(operation, operation.source)
        quads: list[Quad] = []
        for batch in batches(self.session.working, (None, None, None), source):
            self.watch.check()
            quads += [(s, p, o, target) for s, p, o in batch.triples]
        if operation.verb != "ADD":
            self._empty(target, drop=False)
        self.session.change(add=quads)
        self._ensure(target)
        if operation.verb == "MOVE":
            self._empty(source, drop=True)

    def _graph(self, reference: str) -> str | None:
        if reference == "DEFAULT":
            return _writable(self.home)
        return None if reference == DEFAULT_NAME else reference

    def _existing(self, operation: Manage, reference: str) -> str | None:
        name = self._graph(reference)
        if reference != "DEFAULT" and not has_graph(self.session.working, name):
            raise QueryError(f"{operation.verb}: there is no graph {name}; SILENT ignores that")
        return name

    def _ensure(self, name: str | None) -> None:
        if name is not None:
            self.session.set_graph(name, True)

    def _empty(self, name: str | None, drop: bool) -> None:
        if drop and name is not None:
            self.session.set_graph(name, False)
        else:
            self.session.clear(name)


_OPERATIONS = {
    "LOAD": _Request.load,
    "CREATE": _Request.create,
    "CLEAR": _Request.clear,
    "DROP": _Request.clear,
    "ADD": _Request.transfer,
    "COPY": _Request.transfer,
    "MOVE": _Request.transfer,
}


def _writable(scope: Scope) -> str | None:
    return None if scope == UNION else scope


def _is_resource(term: str) -> bool:
    return term[0] != '"' and not is_triple_term(term)


def _triple_term(subject: str, predicate: str, object_: str) -> str:
    """Empty if a part is unbound, or RDF does not allow it there."""
    allowed = subject and predicate and object_ and _is_resource(subject) and is_iri(predicate)
    return triple_term(subject, predicate, object_) if allowed else ""


class _Template:
    """Quads with variables, and with the labels of blank nodes to make."""

    def __init__(self, quads: Sequence[algebra.Quad], home: Scope) -> None:
        self.quads = [(s, p, o, graph or home) for s, p, o, graph in quads]

    def filled(self, solution: Solution) -> list[Quad]:
        """Without the quads that have an unbound variable."""
        blanks = defaultdict[str, str](fresh_blank)

        def value(slot: Slot | None) -> Any:
            if isinstance(slot, Variable):
                return solution.get(slot.name, "")
            if isinstance(slot, TripleTerm):
                parts = value(slot.subject), value(slot.predicate), value(slot.object)
                return _triple_term(*parts) if solution is not _DATA else triple_term(*parts)
            return blanks[slot] if slot and slot[0] == "_" else slot

        quads: Iterator[Any] = (tuple(map(value, quad)) for quad in self.quads)
        return [quad for quad in quads if "" not in quad]

    def instances(self, solutions: Iterable[Solution], watch: Watch) -> list[Quad]:
        """Each once, and without those that are not RDF."""
        quads: dict[Quad, None] = {}
        for solution in solutions:
            watch.check()
            for quad in self.filled(solution):
                subject, predicate, _, graph = quad
                if (
                    _is_resource(subject)
                    and is_iri(predicate)
                    and (not graph or _is_resource(graph))
                ):
                    quads[quad] = None
        return list(quads)
