"""Runs a parsed SPARQL query on a snapshot."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rdfgrammar.errors import QueryError
from rdfgrammar.native import Watch
from rdfgrammar.snapshot.graph_choice import numbers_of
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.execute.expressions import LANGUAGES
from rdfgrammar.sparql.execute.lowering import Lowering
from rdfgrammar.sparql.execute.scope import Run, Scope, UserFunction
from rdfgrammar.sparql.execute.tables import EACH
from rdfgrammar.sparql.forms import Form
from rdfgrammar.sparql.plan.variables import Analysis
from rdfgrammar.sparql.result import Result
from rdfgrammar.sparql.syntax import algebra

# Python's usual recursion limit leaves room for so many levels of the algebra. Each takes at most
# so many frames.
_SHALLOW, _FRAMES_PER_LEVEL = 40, 12


class DatasetSpec(NamedTuple):
    """Graph numbers. By default the union of all graphs is read, and GRAPH sees all named ones.

    A query's FROM and FROM NAMED take the place of both, unless ``overrides`` is set.
    """

    default: Sequence[int] | None = None
    named: Sequence[int] | None = None
    overrides: bool = False


class Caller(NamedTuple):
    """What the caller adds to a request.

    ``bindings`` replace variables, named without ``?``, by canonical terms throughout.
    ``functions`` finds a user's function by its IRI. ``languages`` are those of labels.
    """

    bindings: Mapping[str, str] = {}
    allow_fetch: bool = False
    functions: Callable[[str], UserFunction | None] | None = None
    languages: tuple[str, ...] = ()


class Plan:
    """A pattern as operators. It knows no store, so it can serve every run of its query."""

    def __init__(
        self, pattern: algebra.Pattern, base: str | None, depth: int, watch: Watch
    ) -> None:
        if depth > _SHALLOW:
            sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + _FRAMES_PER_LEVEL * depth))
        lowering = Lowering(watch)
        self.root, self.base = lowering.whole(pattern), base or ""
        self.pattern = pattern
        self.homes, self.must_fetch = lowering.homes, lowering.must_fetch

    def check(self, caller: Caller) -> None:
        if self.must_fetch and not caller.allow_fetch:
            raise QueryError(
                "SERVICE would send a request to another server, which is off by default\n"
                "Allow it with --allow-fetch, or with allow_fetch=True in Python."
            )

    def scope(
        self, snapshot: Snapshot, dataset: DatasetSpec, caller: Caller, watch: Watch
    ) -> Scope:
        run = Run(snapshot, watch, self.homes, caller.bindings)
        run.base, run.allow_fetch, run.functions = self.base, caller.allow_fetch, caller.functions
        if caller.languages:
            run.notes[LANGUAGES] = caller.languages
        if dataset.named is not None:
            run.named = np.array(dataset.named, np.int64)
        view = snapshot.view(dataset.default)
        return Scope(run, view)

    def solutions(
        self, snapshot: Snapshot, dataset: DatasetSpec, caller: Caller, watch: Watch
    ) -> Iterator[dict[str, str]]:
        """One by one and without their unbound variables, as an update's templates take them."""
        self.check(caller)
        scope = self.scope(snapshot, dataset, caller, watch)
        names = [name for name in Analysis().of(self.pattern).possible if name[0] != "#"]
        for table in self.root.run(scope, scope.unit, scope.wanting(names, EACH)):
            columns = [scope.run.ids.terms(table[name]) for name in names]
            for row in zip(*columns, strict=True) if names else [()] * table.size:
                yield {name: term for name, term in zip(names, row, strict=True) if term}


class Prepared:
    """A query with its plan. ``watch`` limits the planning."""

    def __init__(self, query: algebra.Query, watch: Watch) -> None:
        self.query, self.plan = query, Plan(query.select, query.base, query.depth, watch)
        self.form = Form(query, self.plan.root)

    def result(
        self,
        snapshot: Snapshot,
        dataset: DatasetSpec,
        caller: Caller,
        new_watch: Callable[[], Watch],
        prefixes: Mapping[str, str],
        explain: bool = False,
        labels: bool = False,
    ) -> Result:
        """A lazy result. Each use of it asks for a watch. ``prefixes`` shorten a table's names."""
        self.plan.check(caller)
        own = None if dataset.overrides else self.query.dataset

        def start() -> Scope:
            snapshot.contents.file.check_in_place()
            data, graphs, watch = snapshot, dataset, new_watch()
            if own is not None:
                if caller.allow_fetch:
                    from rdfgrammar.sparql.execute.remote import with_fetched

                    data = with_fetched(data, own.default + own.named, watch)
                graphs = DatasetSpec(numbers_of(data, own.default), numbers_of(data, own.named))
            return self.plan.scope(data, graphs, caller, watch)

        labelled = None
        if labels:
            from rdfgrammar.sparql.labelled import Labelled

            labelled = Labelled(self.query, dataset.default, caller.languages, caller.bindings)
        return Result(self.form, start, prefixes, self.query.declared, explain, labelled)
