"""SERVICE, and FROM for graphs that the store lacks. Nothing here runs without ``allow_fetch``."""

from __future__ import annotations

import json
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from functools import partial
from threading import Thread
from typing import Any, TypeVar
from urllib.parse import urlencode, urlsplit

import numpy as np

from rdfgrammar.errors import InputError, QueryError
from rdfgrammar.native import Watch
from rdfgrammar.paths.syntax import Variable
from rdfgrammar.rdf.terms import iri, literal, triple_term
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.ids import OWN
from rdfgrammar.sparql.execute.scope import Operator, Run, Scope
from rdfgrammar.sparql.execute.tables import Table, Tables, Wanted
from rdfgrammar.sparql.execute.triples import spelling
from rdfgrammar.sparql.plan.variables import Variables
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.succinct.strings import Strings

T = TypeVar("T")
# How long a server may keep silent, in seconds.
PATIENCE = 30.0


def _awaited(fetch: Callable[[], T], watch: Watch) -> T:
    """In a thread of its own, so that a silent server cannot outlast the deadline."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(fetch())
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=work, daemon=True).start()
    while not wait([outcome], 0.05).done:
        watch.check()
    return outcome.result()


def _post(url: str, query: str, watch: Watch) -> bytes:
    from http.client import HTTPException
    from urllib.request import Request, urlopen

    form = urlencode({"query": query}).encode()
    try:
        if urlsplit(url).scheme not in ("http", "https"):
            raise ValueError("a service must have an http or https URL")
        request = Request(url, form, {"Accept": "application/sparql-results+json"})
        with urlopen(request, timeout=PATIENCE) as response:
            pieces = []
            while piece := response.read1(1 << 16):
                watch.check()
                pieces.append(piece)
            return b"".join(pieces)
    except (OSError, ValueError, HTTPException) as error:
        raise QueryError(f"cannot query <{url}>: {error}") from None


class Service(Operator):
    """The pattern goes to each endpoint once, as it was written, and is joined here."""

    def __init__(self, variables: Variables, service: algebra.Service) -> None:
        super().__init__(variables)
        self.endpoint, self.query, self.silent = service.endpoint, service.query, service.silent

    def title(self) -> str:
        return f"service {spelling(self.endpoint)}"

    def fan_out(self, scope: Scope, seed: Table) -> float:
        return float("inf")

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        run, parts = scope.run, [(self.endpoint, seed)]
        if isinstance(self.endpoint, Variable):
            ids = run.ids.keys(seed[self.endpoint.name])
            used, places = np.unique(ids, return_inverse=True)
            parts = [
                (term, seed.where(places == at)) for at, term in enumerate(run.ids.terms(used))
            ]
        for endpoint, part in parts:
            answer = scope.note((self, endpoint), partial(self._answer, run, endpoint))
            yield from answer.join(part, wanted.names, run.watch)

    def _answer(self, run: Run, endpoint: Any) -> Relation:
        try:
            rows = self._ask(run, endpoint)
        except QueryError:
            if not self.silent:
                raise
            rows = [{}]
        columns = {}
        for name in self.possible:
            terms = Strings.of(row.get(name, "").encode() for row in rows)
            columns[name] = run.ids.of_terms(terms, run.homes.get(name, OWN))
        return Relation(Table(columns, len(rows), None, self.possible))

    def _ask(self, run: Run, endpoint: str | None) -> list[dict[str, str]]:
        if not run.allow_fetch:
            raise QueryError("fetching is off")
        if not endpoint or endpoint[0] != "<":
            raise QueryError("the variable after SERVICE must be bound to an IRI")
        body = _awaited(partial(_post, endpoint[1:-1], self.query, run.watch), run.watch)
        space = uuid.uuid4()
        try:
            rows = json.loads(body)["results"]["bindings"]
            return [{name: _term(cell, space) for name, cell in row.items()} for row in rows]
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, InputError):
            raise QueryError(f"{endpoint} did not answer with SPARQL results in JSON") from None


def _term(cell: dict[str, Any], space: uuid.UUID) -> str:
    if cell["type"] == "uri":
        return iri(cell["value"])
    if cell["type"] == "bnode":
        return f"_:n{uuid.uuid5(space, cell['value']).hex}"
    if cell["type"] == "triple":
        parts = cell["value"]
        return triple_term(*(_term(parts[n], space) for n in ("subject", "predicate", "object")))
    datatype, language, direction = map(cell.get, ("datatype", "xml:lang", "its:dir"))
    return literal(cell["value"], datatype=datatype, language=language, direction=direction)


def with_fetched(snapshot: Snapshot, names: Iterable[str], watch: Watch) -> Snapshot:
    """The snapshot with each of these graphs that it lacks read from its IRI. No file changes."""
    from rdfgrammar.transactions.changes import change_of, graph_change
    from rdfgrammar.transactions.documents import fetch_quads

    for name in names:
        number = snapshot.graph_number(name)
        if number is None or not snapshot.quads.exists[number]:
            quads = _awaited(partial(fetch_quads, name[1:-1], name, watch), watch)
            snapshot = snapshot.changed(graph_change(snapshot, name, True))
            merged = ((*quad[:3], name) for quad in quads)
            snapshot = snapshot.changed(change_of(snapshot, (), merged))
    return snapshot
