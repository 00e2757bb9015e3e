"""Triple patterns, matched for a batch of solutions at a time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from rdfgrammar.grammar.arcs import FIRST_BATCH, Digraph, Symbols
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.paths.syntax import End, NegatedSet, Variable
from rdfgrammar.snapshot.subgraph import Subgraph
from rdfgrammar.sparql.execute.hash_joins import Index, Relation, row_joined
from rdfgrammar.sparql.execute.ids import NODE, PREDICATE
from rdfgrammar.sparql.execute.scope import Operator, Scope
from rdfgrammar.sparql.execute.tables import (
    COUNTED,
    EACH,
    NOTHING_BOUND,
    Table,
    Tables,
    Wanted,
    concatenate,
)
from rdfgrammar.sparql.plan.variables import of_ends
from rdfgrammar.succinct.arrays import I64, distinct

# A fan-out is measured on this many rows, and only for a seed of more than so few.
SAMPLE, FEW_ROWS = 16, 32
# A constant's matches are counted this far.
MOST_COUNTED = 4 * FIRST_BATCH
# Looking up one row costs about as much as reading this many matches in a scan.
LOOKUP_COST = 3
MOST_HELD = 1 << 20
# Up to this many graphs are read as views of their own, and more by filtering the union.
FEW_GRAPHS = 8


class Pattern(Operator):
    """Something between two ends, each a variable or a term."""

    # The fan-out with both ends bound, when it can only drop rows.
    check = 0.5

    def __init__(self, subject: End, object: End, *others: object) -> None:
        super().__init__(of_ends(subject, object, *others))
        self.subject, self.object, self.names = subject, object, sorted(self.certain)

    def matches(self, scope: Scope, keys: Table, wanted: Wanted) -> Tables:
        """Each solution once that agrees with one of these distinct rows, and perhaps others."""
        raise NotImplementedError

    def most(self, scope: Scope) -> int:
        """About how many solutions there are with neither end bound."""
        raise NotImplementedError

    def can_hold(self, scope: Scope) -> bool:
        return True

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        watch, names = scope.run.watch, wanted.names
        for part in seed.split(self.names):
            keys = [name for name in (*self.names, scope.graph) if name in part.columns]
            needed = wanted.plus(keys) if keys else wanted
            if part.size == 1:
                found = self._found(scope, part if keys else NOTHING_BOUND, needed)
                yield from row_joined(part, found, keys, names, watch)
            elif held := self._held(scope, part, needed):
                yield from held.join(part, names, watch)
            else:
                index = Index(part, keys)
                for table in self._found(scope, index.distinct_keys(), needed, collapse=True):
                    yield from index.join(table, names, watch)

    def _found(self, scope: Scope, keys: Table, wanted: Wanted, collapse: bool = False) -> Tables:
        if not keys.columns and (kept := scope.notes.get((self, scope.view, scope.graph))):
            return iter(kept)
        tables = self.matches(scope, keys, wanted)
        if not collapse or wanted.repeats == EACH or self.certain <= wanted.names:
            return tables
        return (table.only(wanted.names).collapsed(wanted.repeats) for table in tables)

    def _held(self, scope: Scope, seed: Table, wanted: Wanted) -> Relation | None:
        """All solutions, once so many rows have been looked up that a scan is cheaper."""
        if seed.size < FEW_ROWS or not self.can_hold(scope):
            return None
        asked = scope.note((self, "asked"), lambda: [0])
        asked[0] += seed.size
        if self.size(scope) > min(LOOKUP_COST * asked[0], MOST_HELD):
            return None
        wanted = scope.wanting(self.certain & wanted.names, wanted.repeats)

        def hold() -> Relation:
            table = concatenate(
                t.only(wanted.names) for t in self._found(scope, NOTHING_BOUND, wanted)
            )
            return Relation(
                table if self.certain <= wanted.names else table.collapsed(wanted.repeats)
            )

        return scope.note((self, wanted), hold)

    def size(self, scope: Scope) -> float:
        """About how many solutions there are with no variable bound."""
        if isinstance(self.subject, Variable) and isinstance(self.object, Variable):
            return scope.note((self, "size"), lambda: self.most(scope))
        return scope.note((self, "size"), lambda: self.probe(scope, NOTHING_BOUND, MOST_COUNTED))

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
            ids = seed[name][:: -(-seed.size // SAMPLE)]
            found = self.probe(
                scope, Table({name: (nodes := distinct(ids))}, len(nodes)), FIRST_BATCH
            )
            return (found + 0.5) / len(nodes)

        return scope.note((self, name), measure)

    def probe(self, scope: Scope, keys: Table, enough: int) -> int:
        """How many matches there are, or past ``enough``, a guess. A constant's few are kept."""
        found, tables = 0, []
        for table in self.matches(scope, keys, scope.wanting(self.certain, EACH)):
            if (found := found + table.size) >= enough:
                return max(found, self.most(scope) // 2)
            tables.append(table)
        if keys is NOTHING_BOUND:
            scope.notes[self, scope.view, scope.graph] = tables or [Table({}, 0)]
        return found

    def ends(self, scope: Scope, end: End, keys: Table) -> I64 | None:
        """The distinct ids that an end has, or None if it is free."""
        if not isinstance(end, Variable):
            return np.array([scope.run.ids.constant(end, NODE)])
        ids = keys.columns.get(end.name)
        return ids if ids is None or keys.size == 1 else distinct(ids)

    def table_of(self, scope: Scope, found: Iterable[tuple[End, I64]], size: int) -> Table:
        """The rows in which constants and repeated variables have the values that they must."""
        columns: dict[str, I64] = {}
        keep = None
        wanted: int | I64
        for end, ids in found:
            if not isinstance(end, Variable):
                wanted = scope.run.ids.constant(end, NODE)
            elif (wanted := columns.setdefault(end.name, ids)) is ids:
                continue
            keep = ids == wanted if keep is None else keep & (ids == wanted)
        return Table(columns, size) if keep is None else Table(columns, size).where(keep)


def is_bound(end: End, seed: Table) -> bool:
    return not isinstance(end, Variable) or end.name in seed.columns


def arc_count(scope: Scope, symbols: Symbols) -> int:
    """Exact for the union of all graphs, and an upper bound for part of it."""
    graph, run = scope.view.graph, scope.run
    count = 0 if symbols == () else run.snapshot.graph.count(symbols, run.watch)
    return min(count, graph.most) if isinstance(graph, Subgraph) else count


def spelling(end: object) -> str:
    return f"?{end.name}" if isinstance(end, Variable) else str(end)


class Triple(Pattern):
    """The predicate may also be the forward part of a negated set."""

    def __init__(self, subject: End, predicate: End | NegatedSet, object: End) -> None:
        super().__init__(subject, object, predicate)
        self.predicate = predicate

    def title(self) -> str:
        verb = self.predicate
        if isinstance(verb, NegatedSet):
            verb = f"!({' | '.join(sorted(verb.forward))})"
        return " ".join(map(spelling, (self.subject, verb, self.object)))

    def _symbols(self, scope: Scope, keys: Table) -> Symbols:
        run, predicate = scope.run, self.predicate
        if isinstance(predicate, str):
            symbol = run.snapshot.symbol(predicate)
            return () if symbol is None else (symbol,)
        if isinstance(predicate, NegatedSet):
            excluded = set(map(run.snapshot.symbol, predicate.forward))
            every = range(len(run.snapshot.predicate_names))
            return tuple(symbol for symbol in every if symbol not in excluded)
        if predicate.name not in keys:
            return None
        symbols = distinct(-1 - run.ids.at(PREDICATE, keys[predicate.name]))
        return tuple(symbols[symbols < len(run.snapshot.predicate_names)].tolist())

    def most(self, scope: Scope) -> int:
        return arc_count(scope, self._symbols(scope, NOTHING_BOUND))

    def fan_out(self, scope: Scope, seed: Table) -> float:
        if not is_bound(self.object, seed):
            if is_bound(self.subject, seed):
                # Measuring would cost as much as matching, and most subjects have one value.
                if seed.size <= FEW_ROWS and isinstance(self.predicate, str):
                    return 1.0
            elif isinstance(self.predicate, Variable) and self.predicate.name in seed:
                symbols = self._symbols(scope, seed) or ()
                return arc_count(scope, symbols) / max(1, len(symbols))
        return super().fan_out(scope, seed)

    def probe(self, scope: Scope, keys: Table, enough: int) -> int:
        if isinstance(graph := scope.view.graph, Graph) and not is_bound(self.subject, keys):
            targets = self.ends(scope, self.object, keys)
            if targets is not None and (
                folded := graph.folded_into(targets, self._symbols(scope, keys))
            ):
                return folded
        return super().probe(scope, keys, enough)

    def matches(self, scope: Scope, keys: Table, wanted: Wanted) -> Tables:
        if (symbols := self._symbols(scope, keys)) == ():
            return iter(())
        if wanted.repeats != EACH and not keys.columns and not scope.graph:
            if (counted := self._counted(scope, symbols, wanted)) is not None:
                return counted if wanted.repeats == COUNTED else map(Table.unweighted, counted)
        return self._listed(scope, keys, symbols, wanted)

    def _counted(self, scope: Scope, symbols: Symbols, wanted: Wanted) -> Tables | None:
        """If the subjects do not matter, the grammar knows how many there are."""
        graph, watch, names = scope.view.graph, scope.run.watch, wanted.names
        subject, predicate, object = ends = self.subject, self.predicate, self.object
        variables = [end.name for end in ends if isinstance(end, Variable)]
        if (
            not isinstance(subject, Variable)
            or subject.name in names
            or len(self.names) < len(variables)
        ):
            return None
        verb = predicate.name if isinstance(predicate, Variable) else ""
        by_predicate = verb in names
        if isinstance(object, Variable) and object.name not in names:
            if not by_predicate and (wanted.repeats == COUNTED or isinstance(graph, Graph)):
                count = graph.count(symbols, watch)
                return iter([Table({}, 1, np.array([count]))] if count else ())
            if by_predicate and isinstance(graph, Graph):
                used = graph.arc_counts.nonzero()[0]
                column = {verb: self._predicates(scope, used)}
                return Table(column, len(used), graph.arc_counts[used]).pieces()
        if not isinstance(graph, Graph) or not isinstance(predicate, str) or symbols is None:
            return None
        targets = self.ends(scope, object, NOTHING_BOUND)
        tallies = graph.tallied(symbols[0], targets if targets is None else _nodes(targets), watch)
        name = object.name if isinstance(object, Variable) else None
        return (Table({name: ids} if name else {}, len(ids), counts) for ids, counts in tallies)

    def _predicates(self, scope: Scope, symbols: I64) -> I64:
        assert isinstance(self.predicate, Variable)
        home = scope.run.homes[self.predicate.name]
        return -1 - symbols if home == PREDICATE else scope.run.ids.at(home, -1 - symbols)

    def _listed(self, scope: Scope, keys: Table, symbols: Symbols, wanted: Wanted) -> Tables:
        run = scope.run
        sources, targets = self.ends(scope, self.subject, keys), self.ends(scope, self.object, keys)
        graph = self._graph(scope, keys)
        if sources is not None and (targets is None or not self._is_hub(scope, keys)):
            batches, met = graph.arcs_from(_nodes(sources), symbols, run.watch), 0
        elif targets is not None:
            batches, met = graph.arcs_to(_nodes(targets), symbols, run.watch), 1
        else:
            batches, met = graph.arcs(symbols, run.watch), None
        for arcs in batches:
            found: list[tuple[End, I64]] = []
            if scope.graph:
                rows, graphs = run.snapshot.quads.graphs_of(arcs)
                named = run.is_named[graphs]
                arcs = arcs.take(rows[named])
                found.append((Variable(scope.graph), graphs[named]))
            for at, pair in enumerate([(self.subject, arcs.sources), (self.object, arcs.targets)]):
                if at != met or isinstance(pair[0], Variable):
                    found.append(pair)
            if isinstance(self.predicate, Variable):
                found.append((self.predicate, self._predicates(scope, arcs.symbols)))
            yield self.table_of(scope, found, len(arcs.symbols))

    def _is_hub(self, scope: Scope, keys: Table) -> bool:
        """Whether the subject is a constant with so many arcs that the object is the way in."""
        one_constant = isinstance(self.subject, str) and isinstance(self.object, Variable)
        return one_constant and self.size(scope) > FIRST_BATCH + keys.size

    def _graph(self, scope: Scope, keys: Table) -> Digraph:
        if scope.graph and scope.graph in keys:
            graphs = distinct(keys[scope.graph])
            if len(graphs) <= FEW_GRAPHS or not is_bound(self.subject, keys):
                return Subgraph(scope.run.snapshot.quads, graphs)
        return scope.view.graph


def _nodes(ids: I64) -> I64:
    """Those of some ascending ids that are the store's."""
    return ids if ids[0] >= 0 else ids[ids >= 0]
