"""Paths under ``*``, ``+`` and ``?``, whose solutions are distinct. They run on the grammar.

A path of length zero matches any node of the active graph, and a term outside it only if the query
names that term at one end. See https://www.w3.org/TR/sparql11-query/#PropertyPathPatterns.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from rdfgrammar.paths import syntax
from rdfgrammar.paths.syntax import End, Variable
from rdfgrammar.sparql.execute.ids import NODE
from rdfgrammar.sparql.execute.scope import Operator, Scope
from rdfgrammar.sparql.execute.tables import (
    ANY,
    COUNTED,
    EACH,
    Table,
    Tables,
    Wanted,
    concatenate,
)
from rdfgrammar.sparql.execute.triples import (
    FEW_GRAPHS,
    Pattern,
    Triple,
    arc_count,
    is_bound,
    spelling,
)
from rdfgrammar.sparql.plan.variables import Variables, of_ends
from rdfgrammar.succinct.arrays import I64, distinct
from rdfgrammar.succinct.row_index import RowSet

Repetition = syntax.ZeroOrMore | syntax.OneOrMore | syntax.ZeroOrOne
# The ends of one step, any predicate, and where a walk of steps began.
FROM, TO, LINK, _ORIGIN = "#from", "#to", "#link", "#origin"
# A guess at how many pairs a closure has for each arc.
PAIRS_PER_ARC = 4


class Closure(Pattern):
    """``step`` is the path under the operator, from the variable ``FROM`` to ``TO``.

    It is needed only inside ``GRAPH ?g``.
    """

    def __init__(
        self,
        variables: Variables,
        subject: End,
        path: Repetition,
        object: End,
        step: Operator | None,
    ) -> None:
        super().__init__(variables, subject, object)
        self.check = 0.9
        self.path, self.step, self.stays = path, step, _stays(path)

    def title(self) -> str:
        return f"{spelling(self.subject)} {_spelled(self.path)} {spelling(self.object)}"

    def most(self, scope: Scope) -> int:
        iris, snapshot = _predicates(self.path), scope.run.snapshot
        symbols = None if None in iris else {snapshot.symbol(iri) for iri in iris if iri}
        arcs = arc_count(
            scope, None if symbols is None else tuple(s for s in symbols if s is not None)
        )
        return PAIRS_PER_ARC * arcs + (arc_count(scope, None) if self.stays else 0)

    def can_hold(self, scope: Scope) -> bool:
        return (
            len(self.names) < 2 and self.subject != self.object and not scope.fixed & self.certain
        )

    def _anchored(self, scope: Scope) -> bool:
        """Whether a term outside the graph matches itself."""
        return self.stays and any(
            not isinstance(end, Variable) or end.name in scope.fixed
            for end in (self.subject, self.object)
        )

    def matches(self, scope: Scope, keys: Table, wanted: Wanted) -> Tables:
        if (column := scope.graph) is not None:
            yield from self._in_graphs(scope, keys, column)
        elif wanted.repeats == COUNTED and len(self.certain - wanted.names) == 2:
            if count := scope.view.evaluator(self.path).count_open(scope.run.watch):
                yield Table({}, 1, np.array([count]))
        else:
            for sources, targets in self._pairs(scope, keys, self._enough(wanted)):
                ends = [(self.subject, sources), (self.object, targets)]
                yield self.table_of(scope, ends, len(sources))

    def _in_graphs(self, scope: Scope, keys: Table, column: str) -> Tables:
        graphs = distinct(keys[column]) if column in keys else scope.run.named_graphs()
        if len(graphs) > FEW_GRAPHS:
            yield from self._walk_graphs(scope, keys, column)
            return
        for graph in graphs.tolist():
            part = keys.where(keys[column] == graph) if column in keys else keys
            for table in self.matches(scope.inside([graph]), part, Wanted(self.certain, EACH)):
                yield table.plus(column, np.full(table.size, graph))

    def _enough(self, wanted: Wanted) -> syntax.Path:
        """If it matters only that the path leads somewhere, one step of it will do."""
        is_loop = self.first is not None and self.first == self.last
        if wanted.repeats != ANY or is_loop or self.certain <= wanted.names:
            return self.path
        step = self.path.path
        return step if isinstance(self.path, syntax.OneOrMore) else syntax.ZeroOrOne(step)

    def _pairs(self, scope: Scope, keys: Table, path: syntax.Path) -> Iterator[tuple[I64, I64]]:
        evaluator, watch = scope.view.evaluator(path), scope.run.watch
        if is_bound(self.subject, keys) and is_bound(self.object, keys):
            yield self._connected(scope, keys)
            return
        for end, search in (
            (self.subject, evaluator.from_sources),
            (self.object, evaluator.to_targets),
        ):
            if (nodes := self.ends(scope, end, keys)) is not None:
                if self._anchored(scope):
                    outside = nodes < 0
                    outside[~outside] = ~scope.view.graph.holds(nodes[~outside], watch)
                    if outside.any():
                        yield nodes[outside], nodes[outside]
                yield from search(nodes[nodes >= 0], watch)
                return
        if self.subject == self.object:
            yield from ((nodes, nodes) for nodes in evaluator.cycles(watch))
        else:
            yield from evaluator.open(watch)

    def _connected(self, scope: Scope, keys: Table) -> tuple[I64, I64]:
        asked = keys.unweighted().only(self.names).collapsed(ANY)
        sources, targets = (_column(scope, end, asked) for end in (self.subject, self.object))
        found = (sources == targets) & self._anchored(scope)
        if (unsure := ~found & (sources >= 0) & (targets >= 0)).any():
            evaluator = scope.view.evaluator(self.path)
            found[unsure] = evaluator.closed(sources[unsure], targets[unsure], scope.run.watch)
        return sources[found], targets[found]

    def _walk_graphs(self, scope: Scope, keys: Table, column: str) -> Tables:
        """Breadth first in all graphs at once, since a search for each would cost too much."""
        assert self.step is not None
        forward = is_bound(self.subject, keys) or not is_bound(self.object, keys)
        first, last = (self.subject, self.object) if forward else (self.object, self.subject)
        near, far = (FROM, TO) if forward else (TO, FROM)
        starts = keys.unweighted().only([column])
        if is_bound(first, keys):
            starts = starts.plus(near, _column(scope, first, keys))
        starts = starts.collapsed(ANY)
        inner, seen = scope.fixing(()), RowSet(3)
        wanted = Wanted(frozenset([column, _ORIGIN, FROM, TO]), ANY)

        def new(graphs: I64, origins: I64, ends: I64) -> Table:
            rows = seen.add([graphs, origins, ends], len(ends))[1]
            return Table({column: graphs, _ORIGIN: origins, near: ends}, len(ends)).take(rows)

        def report(table: Table) -> Table:
            ends = [(Variable(column), table[column]), (first, table[_ORIGIN]), (last, table[near])]
            return self.table_of(scope, ends, table.size)

        frontier = starts
        while frontier.size:
            reached = []
            for table in inner.per_graph(self.step.run(inner, frontier, wanted)):
                origins = table[_ORIGIN if _ORIGIN in table else near]
                reached.append(new(table[column], origins, table[far]))
                yield report(reached[-1])
            if isinstance(self.path, syntax.ZeroOrOne):
                break
            frontier = concatenate(reached)
        if not self.stays:
            return
        if self._anchored(scope) and near in starts:
            nodes = scope.per_graph(iter([starts]))
        else:
            node, link, other = map(Variable, (near, LINK, "#other"))
            around = (
                Triple(of_ends(*ends), *ends) for ends in ((node, link, other), (other, link, node))
            )
            nodes = chain.from_iterable(triple.run(inner, starts, wanted) for triple in around)
        for table in nodes:
            yield report(new(table[column], table[near], table[near]))


def _column(scope: Scope, end: End, table: Table) -> I64:
    if isinstance(end, Variable):
        return table[end.name]
    return np.full(table.size, scope.run.ids.constant(end, NODE))


def _spelled(path: syntax.Path) -> str:
    match path:
        case syntax.Link(iri):
            return iri
        case syntax.Inverse(inner):
            return f"^{_spelled(inner)}"
        case syntax.Sequence(paths) | syntax.Alternative(paths):
            sign = "/" if isinstance(path, syntax.Sequence) else "|"
            return f"({sign.join(map(_spelled, paths))})"
        case syntax.NegatedSet(forward, inverse):
            return f"!({'|'.join([*sorted(forward), *('^' + iri for iri in sorted(inverse))])})"
    signs = {syntax.ZeroOrMore: "*", syntax.OneOrMore: "+", syntax.ZeroOrOne: "?"}
    return _spelled(path.path) + signs[type(path)]


def _stays(path: syntax.Path) -> bool:
    """Whether the path leads from a term outside the graph to itself.

    A sequence does not: it is a join on a variable, which matches only nodes of the graph.
    """
    if isinstance(path, syntax.Inverse | syntax.OneOrMore):
        return _stays(path.path)
    if isinstance(path, syntax.Alternative):
        return any(map(_stays, path.paths))
    return isinstance(path, syntax.ZeroOrMore | syntax.ZeroOrOne)


def _predicates(path: syntax.Path) -> set[str | None]:
    """None stands for any."""
    if isinstance(path, syntax.Link):
        return {path.iri}
    if isinstance(path, syntax.NegatedSet):
        return {None}
    if isinstance(path, syntax.Sequence | syntax.Alternative):
        return set().union(*map(_predicates, path.paths))
    return _predicates(path.path)
