"""An open store: the Python face of the commands."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache, partial, wraps
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar, cast

from rdfgrammar.errors import Error, QueryError, StoreError
from rdfgrammar.native import Watch
from rdfgrammar.paths import syntax
from rdfgrammar.patterns import arguments
from rdfgrammar.patterns.path_plans import PathPlan, plan_path
from rdfgrammar.patterns.rows import Rows
from rdfgrammar.patterns.triple_plan import TriplePlan
from rdfgrammar.rdf.prefixes import graph_term, with_built_in
from rdfgrammar.rdf.rdflib_functions import registered
from rdfgrammar.snapshot.graph_choice import graph_numbers, named_view
from rdfgrammar.snapshot.state import PLANS, Snapshot
from rdfgrammar.sparql.syntax.parser import (
    parse_pattern,
    parse_query,
    parse_triple_pattern,
    parse_update,
)
from rdfgrammar.transactions.session import Session

if TYPE_CHECKING:
    from rdfgrammar.patterns.labelled import Labelled
    from rdfgrammar.patterns.plan import Plan
    from rdfgrammar.sparql.result import Result

_Method = TypeVar("_Method", bound=Callable[..., Any])
_ANY_PATH = syntax.ZeroOrMore(syntax.NegatedSet())
_S, _P, _O = map(syntax.Variable, "spo")


@cache
def _engine() -> Any:
    """Paths do not need it, and an import statement for each query would cost a tenth of one."""
    from rdfgrammar.sparql import engine

    return engine


def _languages(lang: Any) -> tuple[str, ...]:
    if lang is None:
        return ()
    from rdfgrammar.snapshot.labels import languages

    return languages(lang)


def _labelled(
    plan: Plan,
    snapshot: Snapshot,
    graph: str | None,
    known: Mapping[str, str],
    labels: bool,
    lang: Any,
) -> Labelled | None:
    wanted = _languages(lang)
    if not labels:
        return None
    from rdfgrammar.patterns.labelled import Labelled

    return Labelled(plan, named_view(snapshot, graph, known), wanted)


def _advising(method: _Method) -> _Method:
    """For a method that parses: the error for an unknown prefix gets a namespace of the store."""

    @wraps(method)
    def call(self: Store, *given: Any, **options: Any) -> Any:
        try:
            return method(self, *given, **options)
        except QueryError as error:
            if error.undeclared:
                from rdfgrammar.inspection.near_terms import NearTerms

                snapshot = self._current()
                NearTerms(snapshot, self._with(snapshot, options.get("prefixes"))).advise(error)
            raise

    return cast(_Method, call)


class Store:
    """A store file, mapped into memory. It may be read from many threads.

    It shows the data as it was at opening, and moves on only by ``refresh`` and its own updates.
    Queries read the union of all graphs, unless ``graph`` is an IRI or ``"default"``.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = os.fspath(path)
        self._open_session: Session | None = Session(self._path)
        self._plan_path = lru_cache(PLANS)(self._path_plan)
        self._known: tuple[Snapshot | None, dict[str, str]] = (None, {})

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<rdfgrammar.Store {self._path!r}>"

    def __len__(self) -> int:
        return self._current().triples

    def close(self) -> None:
        """Let go of the file. Rows that were asked for before can still be read."""
        self._open_session, self._known = None, (None, {})
        self._plan_path.cache_clear()

    @property
    def prefixes(self) -> Mapping[str, str]:
        """The prefixes that patterns may use: the store's own over the built-in ones."""
        return MappingProxyType(self._with(self._current(), None))

    @_advising
    def path(
        self,
        pattern: str,
        *,
        prefixes: Mapping[str, str] | None = None,
        graph: str | None = None,
        limit: int | None = None,
        timeout: float | None = None,
        explain: bool = False,
        labels: bool = False,
        lang: str | Sequence[str] | None = None,
    ) -> Rows:
        """The distinct solutions of ``subject path object``. ``timeout`` is in seconds.

        With ``explain``, no plan is reused, and the rows have an ``explanation()``. ``labels`` adds
        a column of labels after each column, in the first language of ``lang`` that has one.
        """
        pattern, graph = (
            arguments.text("a pattern", pattern),
            arguments.optional_text("graph", graph),
        )
        snapshot, prefixes = self._current(), arguments.prefixes(prefixes)
        known = self._with(snapshot, prefixes)
        plan: Plan
        if explain:
            from rdfgrammar.patterns.explain import Explained

            plan = Explained(partial(named_view, snapshot, graph, known), pattern, known)
        else:
            plan = self._plan_path(snapshot, pattern, tuple(prefixes.items()), graph)
        labelled = _labelled(plan, snapshot, graph, known, labels, lang)
        return Rows(plan, known, limit, 0, timeout, snapshot.contents.file, labelled)

    @_advising
    def search(
        self,
        pattern: str,
        *,
        prefixes: Mapping[str, str] | None = None,
        graph: str | None = None,
        limit: int | None = None,
        offset: int = 0,
        labels: bool = False,
        lang: str | Sequence[str] | None = None,
    ) -> Rows:
        """The solutions of one triple pattern, in an order that is the same every time."""
        snapshot = self._current()
        known = self._with(snapshot, prefixes)
        parsed = parse_triple_pattern(arguments.text("a pattern", pattern), known)
        graph = arguments.optional_text("graph", graph)
        plan = TriplePlan(named_view(snapshot, graph, known), parsed)
        labelled = _labelled(plan, snapshot, graph, known, labels, lang)
        return Rows(plan, known, limit, offset, None, snapshot.contents.file, labelled)

    def find(
        self,
        text: str,
        *,
        limit: int | None = 20,
        lang: str | None = None,
        graph: str | None = None,
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> Rows:
        """The subjects ``?s`` whose literal ``?text`` has these words, best first.

        Case and accents are ignored, and the last word may be the start of one. ``lang`` keeps to
        literals in some languages, such as ``"en,de"``, where ``none`` stands for those without.
        """
        from rdfgrammar.patterns.find_plan import FindPlan

        snapshot = self._current()
        known = self._with(snapshot, prefixes)
        view = named_view(snapshot, arguments.optional_text("graph", graph), known)
        plan = FindPlan(view, arguments.text("text", text), arguments.optional_text("lang", lang))
        return Rows(plan, known, limit, 0, timeout, snapshot.contents.file)

    @_advising
    def query(
        self,
        text: str,
        *,
        prefixes: Mapping[str, str] | None = None,
        base: str | None = None,
        graph: str | None = None,
        bindings: Mapping[str, str] | None = None,
        timeout: float | None = None,
        allow_fetch: bool = False,
        explain: bool = False,
        labels: bool = False,
        lang: str | Sequence[str] | None = None,
    ) -> Result:
        """The result of a SPARQL 1.2 query. ``bindings`` give variables terms, as in a pattern.

        SERVICE and FROM reach outside the store only with ``allow_fetch``. With ``explain``, the
        result has an ``explanation()``. ``labels`` and ``lang`` are as for ``path``, and ``lang``
        is also the label service's ``[AUTO_LANGUAGE]``.
        """
        engine, snapshot = _engine(), self._current()
        new_watch = partial(Watch, arguments.seconds(timeout))
        known = self._with(snapshot, prefixes)
        base, graph = arguments.optional_text("base", base), arguments.optional_text("graph", graph)
        watch = new_watch()
        query = parse_query(arguments.text("a query", text), known, base, watch=watch)
        default = None if graph is None else graph_numbers(snapshot, graph, known)
        given = {
            arguments.text("a variable", name).lstrip("?$"): arguments.term(
                term, {**known, **query.declared}
            )
            for name, term in (bindings or {}).items()
        }
        caller = engine.Caller(given, allow_fetch, registered, _languages(lang))
        dataset = engine.DatasetSpec(default)
        prepared = engine.Prepared(query, watch)
        return prepared.result(snapshot, dataset, caller, new_watch, known, explain, labels)

    @_advising
    def update(
        self,
        text: str,
        *,
        prefixes: Mapping[str, str] | None = None,
        base: str | None = None,
        graph: str | None = None,
        timeout: float | None = None,
        allow_fetch: bool = False,
    ) -> None:
        """Run a SPARQL 1.2 update as one transaction, and commit it.

        Triples outside GRAPH are deleted from all graphs and inserted into the default one, unless
        ``graph`` names the one to use. LOAD and SERVICE work only with ``allow_fetch``.
        """
        from rdfgrammar.sparql.engine import Caller
        from rdfgrammar.sparql.update import UNION, run_update

        session, watch = self._session, Watch(arguments.seconds(timeout))
        known = self._with(session.committed, prefixes)
        base, graph = arguments.optional_text("base", base), arguments.optional_text("graph", graph)
        update = parse_update(arguments.text("an update", text), known, base, watch=watch)
        home = UNION if graph is None else graph_term(graph, known)
        with session.transaction():
            run_update(session, update, Caller({}, allow_fetch, registered), watch, home)

    def neighbors(self, term: str, direction: str = "out") -> Rows:
        """A term's edges: ``(predicate, object)`` going "out", ``(subject, predicate)`` "in"."""
        if direction not in ("out", "in"):
            raise QueryError(f"unknown direction {direction!r}: choose from out, in")
        node = arguments.term(term, self.prefixes)
        ends = (node, _P, _O) if direction == "out" else (_S, _P, node)
        snapshot = self._current()
        plan = TriplePlan(snapshot.view(), syntax.TriplePattern(*ends))
        return Rows(plan, self.prefixes, file=snapshot.contents.file)

    def reachable(self, source: str, target: str) -> bool:
        """Whether zero or more edges, with any predicates, lead from one term to another."""
        first, last = (arguments.term(term, self.prefixes) for term in (source, target))
        pattern = syntax.Pattern(first, _ANY_PATH, last)
        return plan_path(self._current().view(), pattern).exists(Watch())

    def refresh(self) -> bool:
        """Move on to what other writers have committed, and say whether there was anything."""
        return self._session.refresh()

    def compact(
        self,
        *,
        text_index: bool | None = None,
        memory: int | str | None = None,
        jobs: int | None = None,
        temp_dir: str | os.PathLike[str] | None = None,
        scheduler: str | None = None,
        progress: Callable[[str, int, int | None], object] | None = None,
    ) -> None:
        """Compress committed updates into the grammar. The options are those of ``load``.

        A text index is kept as it is, unless ``text_index`` says whether there is to be one.
        """
        if not isinstance(text_index, bool | None):
            raise Error(f"text_index is {text_index!r}: give True, False, or None for as it is")
        self._session.compact(
            text_index,
            memory=memory,
            jobs=jobs,
            temp_dir=temp_dir,
            scheduler=scheduler,
            progress=progress,
        )

    def verify(self) -> None:
        """Check every checksum and invariant of the file as it now is. Raises ``DamagedStore``."""
        from rdfgrammar.inspection.verify import verify

        verify(self._session.committed.contents.file.path)

    def dump(
        self,
        file: BinaryIO | str | os.PathLike[str],
        format: str | None = None,
        *,
        graph: str | None = None,
    ) -> None:
        """Write the data to a binary file, or to a path, which is replaced only on success.

        The format is by default the one that a path's name gives, else N-Triples or N-Quads.
        ``graph`` chooses the triples of one graph, of ``"default"``, or of the ``"union"``.
        """
        from rdfgrammar.inspection.dump import export

        format = arguments.optional_text("format", format)
        graph = arguments.optional_text("graph", graph)
        export(self._current(), file, format, graph, self.prefixes)

    def info(self) -> dict[str, Any]:
        """Counts and sizes, as ``rdfgrammar info --json`` prints them."""
        from rdfgrammar.inspection.statistics import information

        return information(self._current(), self._session.end)

    def stats(self) -> dict[str, Any]:
        """Components, degrees and triples per predicate, as ``stats --json`` prints them."""
        from rdfgrammar.inspection.statistics import statistics

        return statistics(self._current(), Watch())

    def grammar(
        self, top: int | None = None, *, prefixes: Mapping[str, str] | None = None
    ) -> list[dict[str, Any]]:
        """The rules that save most, or all, as ``rdfgrammar grammar --format json`` prints them."""
        from rdfgrammar.inspection.rule_list import list_rules

        snapshot = self._current()
        return list_rules(snapshot, self._with(snapshot, prefixes), top)

    @property
    def _session(self) -> Session:
        if self._open_session is None:
            raise StoreError(f"{self._path} has been closed")
        return self._open_session

    def _current(self) -> Snapshot:
        snapshot = self._session.committed
        snapshot.contents.file.check_in_place()
        return snapshot

    def _with(self, snapshot: Snapshot, prefixes: Mapping[str, str] | None) -> dict[str, str]:
        seen, known = self._known
        if seen is not snapshot:
            self._plan_path.cache_clear()
            self._known = snapshot, (known := with_built_in(snapshot.prefixes))
        return known | arguments.prefixes(prefixes) if prefixes else known

    def _path_plan(
        self,
        snapshot: Snapshot,
        pattern: str,
        prefixes: tuple[tuple[str, str], ...],
        graph: str | None,
    ) -> PathPlan:
        known = self._with(snapshot, dict(prefixes))
        parsed = parse_pattern(pattern, known)
        return plan_path(named_view(snapshot, graph, known), parsed)
