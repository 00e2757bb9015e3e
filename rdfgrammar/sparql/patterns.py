"""Triple patterns, matched for a batch of solutions at a time."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from rdfgrammar.grammar.arcs import BATCH, FIRST_BATCH, Arcs, Digraph, Symbols
from rdfgrammar.paths.syntax import End, NegatedSet, Variable
from rdfgrammar.snapshot.subgraph import Subgraph
from rdfgrammar.sparql.ids import remembered
from rdfgrammar.sparql.scope import Operator, Scope
from rdfgrammar.sparql.tables import Relation, Table, Tables, joined
from rdfgrammar.succinct.arrays import I64, distinct

# A fan-out is measured on this many rows, and a constant's matches are counted this far.
SAMPLE = 8
COUNTED = BATCH
# Looking up one row costs about as much as reading this many matches in a scan.
LOOKUP_COST = 8
FEW_ROWS = 32
MOST_HELD = 1 << 20
# Up to this many graphs are read as views of their own, and more by filtering the union.
FEW_GRAPHS = 8
_NOTHING = Table({}, 1)


class Pattern(Operator):
    """Something between two ends, each a variable or a term."""

    key: Hashable
    # The fan-out with both ends bound, when it can only drop rows.
    check = 0.5

    def __init__(self, subject: End, object: End, *others: object) -> None:
        self.subject, self.object = subject, object
        names = [end.name for end in (subject, object, *others) if isinstance(end, Variable)]
        self.names = list(dict.fromkeys(names))
        self.certain = self.possible = self.mentioned = frozenset(names)

    def matches(self, scope: Scope, seed: Table) -> Tables:
        """Each solution once that could agree with the seed, and perhaps others."""
        raise NotImplementedError

    def most(self, scope: Scope) -> int:
        """About how many solutions there are with neither end bound."""
        raise NotImplementedError

    def solve(self, scope: Scope, seed: Table) -> Tables:
        watch = scope.run.watch
        for part in seed.split(self.names):
            keys = [name for name in (*self.names, scope.graph) if name and name in part]
            if keys and (held := self._held(scope, part)):
                yield from held.join(part, watch)
            else:
                yield from joined(part, self.matches(scope, part), keys, watch)

    def _held(self, scope: Scope, seed: Table) -> Relation | None:
        """All solutions, once so many rows have been looked up that a scan is cheaper."""
        if seed.size < FEW_ROWS or not self.can_hold(scope):
            return None
        asked = scope.note((self, "asked"), lambda: [0])
        asked[0] += seed.size
        if self.size(scope) > min(LOOKUP_COST * asked[0], MOST_HELD):
            return None
        return scope.note(self, lambda: Relation(Table.concatenate(self.matches(scope, _NOTHING))))

    def can_hold(self, scope: Scope) -> bool:
        return True

    def size(self, scope: Scope) -> float:
        """How many solutions there are with no variable bound."""
        if isinstance(self.subject, Variable) and isinstance(self.object, Variable):
            return self.most(scope)
        if scope.graph:
            return scope.note((self, "size"), lambda: self._probe(scope, _NOTHING, COUNTED))
        return remembered(scope.view, self.key, lambda: self._probe(scope, _NOTHING, COUNTED))

    def fan_out(self, scope: Scope, seed: Table) -> float:
        bound = [end for end in (self.subject, self.object) if is_bound(end, seed)]
        if len(bound) == 2:
            return self.check
        if scope.graph in seed and not bound:
            return self.size(scope) / max(1, len(scope.run.named_graphs))
        if not bound or not isinstance(bound[0], Variable):
            return self.size(scope)
        name = bound[0].name

        def measure() -> float:
            ids = seed[name][:: -(-seed.size // SAMPLE)].copy()
            found = self._probe(scope, Table({name: ids}, len(ids)), FIRST_BATCH)
            return max(1.0, found / len(ids))

        return scope.note((self, name), measure)

    def _probe(self, scope: Scope, seed: Table, enough: int) -> int:
        found = 0
        for table in self.matches(scope, seed):
            if (found := found + table.size) >= enough:
                return max(found, self.most(scope))
        return found

    def ends(self, scope: Scope, end: End, seed: Table) -> I64 | None:
        """The distinct ids that an end has, or None if it is free."""
        if not isinstance(end, Variable):
            return np.array([scope.run.ids.constant(end)])
        if end.name not in seed:
            return None
        return seed[end.name] if seed.size == 1 else distinct(seed[end.name])

    def table_of(self, scope: Scope, found: Iterable[tuple[End, I64]], size: int) -> Table:
        """The rows in which constants and repeated variables have the values that they must."""
        columns: dict[str, I64] = {}
        keep = None
        for end, ids in found:
            if isinstance(end, Variable) and end.name not in columns:
                columns[end.name] = ids
                continue
            wanted = columns[end.name] if isinstance(end, Variable) else scope.run.ids.constant(end)
            keep = ids == wanted if keep is None else keep & (ids == wanted)
        return Table(columns, size) if keep is None else Table(columns, size).where(keep)


def is_bound(end: End, seed: Table) -> bool:
    return not isinstance(end, Variable) or end.name in seed


def arc_count(scope: Scope, symbols: Symbols) -> int:
    """Exact for the union of all graphs, and an upper bound for part of it."""
    graph, run = scope.view.graph, scope.run
    count = run.snapshot.graph.count(symbols, run.watch)
    return min(count, graph.most) if isinstance(graph, Subgraph) else count


class Triple(Pattern):
    """The predicate may also be the forward part of a negated set."""

    def __init__(self, subject: End, predicate: End | NegatedSet, object: End) -> None:
        super().__init__(subject, object, predicate)
        self.predicate, self.key = predicate, (subject, predicate, object)

    def _symbols(self, scope: Scope, seed: Table) -> Symbols:
        ids, predicate = scope.run.ids, self.predicate
        if isinstance(predicate, str):
            symbol = ids.symbol(predicate)
            return () if symbol is None else (symbol,)
        if isinstance(predicate, NegatedSet):
            excluded = set(map(ids.symbol, predicate.forward))
            every = range(len(scope.run.snapshot.predicate_names))
            return tuple(symbol for symbol in every if symbol not in excluded)
        if predicate.name not in seed:
            return None
        return tuple(np.flatnonzero(np.isin(ids.of_symbols, seed[predicate.name])).tolist())

    def most(self, scope: Scope) -> int:
        return arc_count(scope, self._symbols(scope, _NOTHING))

    def count(self, scope: Scope) -> int:
        free = len(self.names) == 2 + isinstance(self.predicate, Variable)
        if not free or scope.graph or scope.run.unit.columns:
            return super().count(scope)
        symbols = self._symbols(scope, _NOTHING)
        return 0 if symbols == () else scope.view.graph.count(symbols, scope.run.watch)

    def matches(self, scope: Scope, seed: Table) -> Tables:
        run = scope.run
        for arcs in self._arcs(scope, seed):
            found: list[tuple[End, I64]] = []
            if scope.graph:
                rows, graphs = run.snapshot.quads.graphs_of(arcs)
                named = run.is_named[graphs]
                arcs = arcs.take(rows[named])
                found.append((Variable(scope.graph), graphs[named]))
            found += [(self.subject, arcs.sources), (self.object, arcs.targets)]
            if isinstance(self.predicate, Variable):
                found.append((self.predicate, run.ids.of_symbols[arcs.symbols]))
            yield self.table_of(scope, found, len(arcs.symbols))

    def _arcs(self, scope: Scope, seed: Table) -> Iterator[Arcs]:
        if (symbols := self._symbols(scope, seed)) == ():
            return iter(())
        sources, targets = (self.ends(scope, end, seed) for end in (self.subject, self.object))
        graph, watch = self._graph(scope, seed), scope.run.watch
        if sources is not None and (targets is None or not self._is_hub(scope)):
            return graph.arcs_from(sources[sources >= 0], symbols, watch)
        if targets is not None:
            return graph.arcs_to(targets[targets >= 0], symbols, watch)
        return graph.arcs(symbols, watch)

    def _is_hub(self, scope: Scope) -> bool:
        """Whether the subject is a constant with so many arcs that the object is the way in."""
        one_constant = isinstance(self.subject, str) and isinstance(self.object, Variable)
        return one_constant and self.size(scope) > FIRST_BATCH

    def _graph(self, scope: Scope, seed: Table) -> Digraph:
        if scope.graph and scope.graph in seed:
            graphs = distinct(seed[scope.graph])
            if len(graphs) <= FEW_GRAPHS or not is_bound(self.subject, seed):
                return Subgraph(scope.run.snapshot.quads, graphs)
        return scope.view.graph
