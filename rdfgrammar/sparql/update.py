"""SPARQL 1.1 Update (https://www.w3.org/TR/sparql11-update/) on a session.

A request has a *home*: the graph that its triples outside any GRAPH refer to. When that is the
union of all graphs, WHERE reads the union, a deleted triple goes from every graph that has it, and
an inserted one goes to the default graph. The keyword DEFAULT never means the union.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
from rdflib.plugins.sparql import algebra
from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.plugins.sparql.sparql import Update
from rdflib.term import BNode, Node, URIRef, Variable

from rdfgrammar.errors import InputError, QueryError
from rdfgrammar.grammar.arcs import Arcs, contains
from rdfgrammar.native import Watch
from rdfgrammar.rdf.rdflib_terms import from_rdflib
from rdfgrammar.rdf.terms import DEFAULT_NAME
from rdfgrammar.snapshot.graph_choice import UNION, Scope, has_graph, numbers_of, scoped_graphs
from rdfgrammar.snapshot.triple_reader import Reader
from rdfgrammar.sparql import engine
from rdfgrammar.sparql.update_load import fetch_quads, fresh_blank
from rdfgrammar.transactions.changes import Quad
from rdfgrammar.transactions.session import Session

# A solution: the spellings of its variables' values, by the variables' names.
Solution = Mapping[str, str]


class Using(NamedTuple):
    """The graphs that WHERE reads, as terms: USING and USING NAMED, or the protocol's like."""

    default: Sequence[str]
    named: Sequence[str]


def run_update(
    session: Session,
    update: Update,
    home: Scope = UNION,
    *,
    using: Using | None = None,
    bindings: Mapping[str, str] | None = None,
    watch: Watch | None = None,
    allow_fetch: bool = False,
) -> None:
    """Add the request's changes to the session's transaction: all of them, or on an error none."""
    for operation in update.algebra:
        if using and (operation.using or operation.withClause):
            raise QueryError("an update cannot have USING or WITH as well as a dataset of its own")
    request = _Request(session, home, using, bindings or {}, watch or Watch(), allow_fetch)
    idle = not session.writing
    try:
        with session.savepoint():
            for operation in update.algebra:
                request.run(operation)
    except BaseException:
        if idle:
            session.rollback()
        raise


@dataclass
class _Request:
    session: Session
    home: Scope
    using: Using | None
    bindings: Mapping[str, str]
    watch: Watch
    allow_fetch: bool

    def run(self, operation: CompValue) -> None:
        self.watch.check()
        try:
            with self.session.savepoint():
                _OPERATIONS[operation.name](self, operation)
        except (QueryError, InputError):
            if not operation.silent:
                raise

    def insert_data(self, operation: CompValue) -> None:
        quads = _Template(operation, _writable(self.home)).filled({})
        self.session.change(add=quads)

    def delete_data(self, operation: CompValue) -> None:
        self._delete(_Template(operation, self.home).filled({}))

    def delete_where(self, operation: CompValue) -> None:
        parts = [algebra.BGP(list(operation.triples or ()))]
        parts += [algebra.Graph(g, algebra.BGP(list(t))) for g, t in operation.quads.items()]
        solutions = self._solutions(operation, reduce(algebra.Join, parts), self.home, self.using)
        self._delete(_Template(operation, self.home).instances(solutions, self.watch))

    def modify(self, operation: CompValue) -> None:
        home = from_rdflib(operation.withClause) if operation.withClause else self.home
        using = self.using
        if clauses := operation.using:
            default = [from_rdflib(clause.default) for clause in clauses if clause.default]
            using = Using(default, [from_rdflib(c.named) for c in clauses if c.named])
        solutions = self._solutions(operation, operation.where, home, using)
        if operation.delete:
            self._delete(_Template(operation.delete, home).instances(solutions, self.watch))
        if operation.insert:
            template = _Template(operation.insert, _writable(home))
            self.session.change(add=template.instances(solutions, self.watch))

    def _solutions(
        self, operation: CompValue, pattern: CompValue, home: Scope, using: Using | None
    ) -> list[Solution]:
        snapshot = self.session.working
        if using:
            default, named = (numbers_of(snapshot, names) for names in using)
            dataset = engine.DatasetSpec(default, named)
        else:
            dataset = engine.DatasetSpec(scoped_graphs(snapshot, home))
        found = engine.solutions(
            snapshot,
            pattern,
            operation.prologue,
            dataset,
            self.bindings,
            self.watch,
            allow_fetch=self.allow_fetch,
        )
        return [{**self.bindings, **solution} for solution in found]

    def _delete(self, quads: list[Quad]) -> None:
        everywhere = [quad[:3] for quad in quads if quad[3] == UNION]
        snapshot = self.session.working
        if everywhere and snapshot.quads.counts[1:].any():
            node, symbol = cache(snapshot.number), cache(snapshot.symbol)
            rows = ((node(s), symbol(p), node(o)) for s, p, o in everywhere)
            known = np.array([row for row in rows if None not in row], np.int64).reshape(-1, 3)
            arcs = Arcs(*known.T).distinct()[0]
            arcs = arcs.take(contains(snapshot.graph, arcs, self.watch))
            places, graphs = snapshot.quads.graphs_of(arcs)
            self.session.remove_arcs(arcs.take(places), graphs)
            quads = [quad for quad in quads if quad[3] != UNION]
        self.session.change(remove=((*quad[:3], _writable(quad[3])) for quad in quads))

    def load(self, operation: CompValue) -> None:
        if not self.allow_fetch:
            raise QueryError(
                f"LOAD <{operation.iri}> would read a file or a URL, which is off by default: "
                "opt in with --allow-fetch, allow_fetch=True, or graph.store.allow_fetch = True"
            )
        into = self._graph(operation.graphiri or "DEFAULT")
        self.session.change(add=fetch_quads(str(operation.iri), into, self.watch))
        self._ensure(into)

    def create(self, operation: CompValue) -> None:
        name = from_rdflib(operation.graphiri)
        if has_graph(self.session.working, name):
            raise QueryError(f"CREATE: the graph {name} exists already; SILENT ignores that")
        self._ensure(name)

    def clear(self, operation: CompValue) -> None:
        """CLEAR and DROP."""
        target = operation.graphiri
        if isinstance(target, URIRef) or target == "DEFAULT":
            name = self._existing(operation, target)
            self._empty(name, drop=operation.name == "Drop")
            return
        snapshot = self.session.working
        if snapshot.quads.counts[0 if target == "ALL" else 1 :].any():
            arcs = Arcs.join(snapshot.graph.arcs(None, self.watch))
            places, graphs = snapshot.quads.graphs_of(arcs)
            chosen = (graphs > 0) | (target == "ALL")
            self.session.remove_arcs(arcs.take(places[chosen]), graphs[chosen])
        if operation.name == "Drop":
            self.session.forget_graphs(snapshot.named_graphs())

    def transfer(self, operation: CompValue) -> None:
        """ADD, COPY and MOVE."""
        if self._graph(operation.graph[0]) == (target := self._graph(operation.graph[1])):
            return
        source = self._existing(operation, operation.graph[0])
        quads: list[Quad] = []
        for batch in Reader(self.session.working).batches((None, None, None), source):
            self.watch.check()
            quads += [(*triple, target) for triple in batch.triples]
        if operation.name != "Add":
            self._empty(target, drop=False)
        self.session.change(add=quads)
        self._ensure(target)
        if operation.name == "Move":
            self._empty(source, drop=True)

    def _graph(self, reference: str) -> str | None:
        if not isinstance(reference, URIRef):
            return _writable(self.home)
        return None if (name := from_rdflib(reference)) == DEFAULT_NAME else name

    def _existing(self, operation: CompValue, reference: str) -> str | None:
        name = self._graph(reference)
        if isinstance(reference, URIRef) and not has_graph(self.session.working, name):
            verb = operation.name.upper()
            raise QueryError(f"{verb}: there is no graph {name}; SILENT ignores that")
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
    "InsertData": _Request.insert_data,
    "DeleteData": _Request.delete_data,
    "DeleteWhere": _Request.delete_where,
    "Modify": _Request.modify,
    "Load": _Request.load,
    "Create": _Request.create,
    "Clear": _Request.clear,
    "Drop": _Request.clear,
    "Add": _Request.transfer,
    "Copy": _Request.transfer,
    "Move": _Request.transfer,
}


def _writable(scope: Scope) -> str | None:
    return None if scope == UNION else scope


class _Template:
    """Quads whose terms are spellings, but for ``?name`` and the labels of blank nodes to make."""

    def __init__(self, clause: CompValue, home: Scope) -> None:
        groups = [(home, clause.triples or ())]
        groups += [(_slot(name), triples) for name, triples in (clause.quads or {}).items()]
        self.quads = [(*map(_slot, triple), graph) for graph, group in groups for triple in group]
        self.quads += [(s, p, o, graph or home) for s, p, o, graph in clause.spelled or ()]

    def filled(self, solution: Solution) -> list[Quad]:
        """Without the quads that have an unbound variable."""
        blanks = defaultdict[str, str](fresh_blank)

        def value(slot: str | None) -> Any:
            if slot is None or slot[0] not in "?_":
                return slot
            return blanks[slot] if slot[0] == "_" else solution.get(slot[1:], "")

        quads: Iterator[Any] = (tuple(map(value, quad)) for quad in self.quads)
        return [quad for quad in quads if "" not in quad]

    def instances(self, solutions: Iterable[Solution], watch: Watch) -> list[Quad]:
        """Each once, and without those that are not RDF."""
        quads: dict[Quad, None] = {}
        for solution in solutions:
            watch.check()
            for quad in self.filled(solution):
                subject, predicate, _, graph = quad
                if subject[0] != '"' and predicate[0] == "<" and not (graph and graph[0] == '"'):
                    quads[quad] = None
        return list(quads)


def _slot(node: Node) -> str:
    if isinstance(node, Variable):
        return f"?{node}"
    return f"_:{node}" if isinstance(node, BNode) else from_rdflib(node)
