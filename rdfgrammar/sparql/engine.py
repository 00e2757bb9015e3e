"""Runs a parsed SPARQL query on a snapshot."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from rdflib import term
from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.plugins.sparql.sparql import Prologue, Query

from rdfgrammar.native import Watch
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql import remote
from rdfgrammar.sparql.forms import Form, Template
from rdfgrammar.sparql.ids import Ids
from rdfgrammar.sparql.lowering import Incomplete, Lowering, constant
from rdfgrammar.sparql.operators import Join
from rdfgrammar.sparql.parsing import bounded_depth, parse_query
from rdfgrammar.sparql.result import Result
from rdfgrammar.sparql.scope import Operator, Run, Scope
from rdfgrammar.sparql.tables import Table


@dataclass(frozen=True)
class DatasetSpec:
    """Graph numbers. By default the union of all graphs is read, and GRAPH sees all named ones.

    A query's FROM and FROM NAMED take the place of both, unless ``overrides`` is set.
    """

    default: Sequence[int] | None = None
    named: Sequence[int] | None = None
    overrides: bool = False


class _Plan:
    """A pattern as operators. It knows no store, so it serves every run of its query."""

    def __init__(self, pattern: CompValue | None, prologue: Prologue | None) -> None:
        lowering = Lowering(prologue)
        with bounded_depth():
            self.root: Operator = Join([]) if pattern is None else lowering.pattern(pattern)
        self.shared, self.base = lowering.shared, str((prologue and prologue.base) or "")
        self.must_fetch = any(not service.silent for service in lowering.services)

    def scope(
        self,
        snapshot: Snapshot,
        dataset: DatasetSpec,
        bindings: Mapping[str, str] | None,
        watch: Watch,
        allow_fetch: bool,
    ) -> Scope:
        ids, given = Ids(snapshot, watch), bindings or {}
        unit = Table({name: np.array([ids.constant(given[name])]) for name in given}, 1)
        named = None if dataset.named is None else np.array(dataset.named, np.int64)
        fixed = frozenset(given)
        run = Run(snapshot, watch, ids, named, unit, self.shared | fixed, self.base, allow_fetch)
        return Scope(run, snapshot.view(dataset.default), None, fixed)


class _Prepared:
    def __init__(self, query: Query) -> None:
        root = query.algebra
        self.plan = _Plan(root.p, query.prologue)
        self.form = _form(root, self.plan.root)
        clauses = root.datasetClause or ()
        self.default = [constant(clause.default) for clause in clauses if clause.default]
        self.named = [constant(clause.named) for clause in clauses if clause.named]


_prepared: WeakKeyDictionary[Query, _Prepared] = WeakKeyDictionary()


def _prepare(query: Query) -> _Prepared:
    if (prepared := _prepared.get(query)) is None:
        try:
            prepared = _Prepared(query)
        except Incomplete:
            if not hasattr(query, "_original_args"):
                raise
            text, _, base = query._original_args
            known = {name: str(iri) for name, iri in query.prologue.namespace_manager.namespaces()}
            prepared = _Prepared(parse_query(text, known | dict(query._original_args[1]), base))
        _prepared[query] = prepared
    return prepared


def _form(root: CompValue, pattern: Operator) -> Form:
    name = root.name.removesuffix("Query").upper()
    listed = root.PV if name in ("SELECT", "DESCRIBE") else ()
    variables = (str(node) for node in listed if isinstance(node, term.Variable))
    visible = tuple(dict.fromkeys(name for name in variables if not name.startswith("#")))
    described = tuple(constant(node) for node in listed if isinstance(node, term.URIRef))
    triples = _short_form(root) if name == "CONSTRUCT" and root.template is None else root.template
    return Form(name, pattern, visible, described, Template(triples or ()))


def _short_form(root: Any) -> Any:
    """rdflib leaves CONSTRUCT WHERE without a template."""
    while root.p is not None or root.p1 is not None:
        root = root.p if root.p is not None else root.p1
    return root.triples


def run_query(
    snapshot: Snapshot,
    query: Query,
    dataset: DatasetSpec | None = None,
    *,
    bindings: Mapping[str, str] | None = None,
    timeout: float | None = None,
    watch: Watch | None = None,
    allow_fetch: bool = False,
    prefixes: Mapping[str, str] | None = None,
) -> Result:
    """A lazy result. Each use of it has the full ``timeout``, or else obeys the one ``watch``.

    ``bindings`` replace variables, named without ``?``, by canonical terms throughout the query.
    ``prefixes`` shorten the names in a table.
    """
    prepared, given = _prepare(query), dataset or DatasetSpec()
    if prepared.plan.must_fetch and not allow_fetch:
        raise remote.refusal()

    def start() -> Scope:
        data, graphs, clock = snapshot, given, watch or Watch(timeout)
        if (prepared.default or prepared.named) and not given.overrides:
            if allow_fetch:
                data = remote.with_fetched(data, prepared.default + prepared.named, clock)
            graphs = DatasetSpec(_numbers(data, prepared.default), _numbers(data, prepared.named))
        return prepared.plan.scope(data, graphs, bindings, clock, allow_fetch)

    return Result(prepared.form, start, prefixes or {}, getattr(query, "declared", {}))


def _numbers(snapshot: Snapshot, names: list[str]) -> list[int]:
    return [number for number in map(snapshot.graph_number, names) if number is not None]


def solutions(
    snapshot: Snapshot,
    algebra: CompValue,
    prologue: Prologue | None,
    dataset: DatasetSpec,
    bindings: Mapping[str, str] | None = None,
    watch: Watch | None = None,
    *,
    allow_fetch: bool = False,
) -> Iterator[dict[str, str]]:
    """The solutions of a pattern, such as an update's WHERE, without their unbound variables."""
    plan = _Plan(algebra, prologue)
    if plan.must_fetch and not allow_fetch:
        raise remote.refusal()
    scope = plan.scope(snapshot, dataset, bindings, watch or Watch(), allow_fetch)
    with bounded_depth():
        for table in plan.root.run(scope, scope.run.unit):
            names = [name for name in table.columns if not name.startswith("#")]
            columns = [scope.run.ids.terms(table[name]) for name in names]
            for row in zip(*columns, strict=True) if names else [()] * table.size:
                yield {name: term for name, term in zip(names, row, strict=True) if term}
