# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
# mypy: disable-error-code="attr-defined, has-type"
"""Triple patterns, matched for a batch of solutions at a time."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libcpp.algorithm import lower_bound, sort, unique
from cython.cimports.rdfgrammar.native import i64, i64p, i64s
from cython.cimports.rdfgrammar.sparql.execute.hash_joins import Index, carried, row_joined
from cython.cimports.rdfgrammar.sparql.execute.scope import Operator, Scope
from cython.cimports.rdfgrammar.sparql.execute.tables import (
    Table,
    Wanted,
    concatenate,
    filled,
    new_table,
    taken,
)
from cython.cimports.rdfgrammar.sparql.plan.variables import Variables

from rdfgrammar.grammar.arcs import FIRST_BATCH, Symbols
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.paths.syntax import End, NegatedSet, Variable
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.held import MOST_HELD
from rdfgrammar.sparql.execute.ids import NODE, PREDICATE
from rdfgrammar.sparql.execute.tables import COUNTED, EACH, NOTHING_BOUND, Tables
from rdfgrammar.succinct.arrays import I64

# A fan-out is measured on this many rows, and only for a seed of more than so few.
SAMPLE, FEW_ROWS = 16, 32
# A constant's matches are counted this far.
MOST_COUNTED = 2 * FIRST_BATCH
# Looking up one row costs about as much as reading this many matches in a scan.
LOOKUP_COST = 3
# Up to this many graphs are read as views of their own, and more by filtering the union.
FEW_GRAPHS = 8


def ascending(ids: Any) -> I64:
    """Each once. A sort of our own is the quicker for a few, and numpy's for many."""
    size: i64 = len(ids)
    first: i64p = i64s(ids)
    at: i64 = 1
    while at < size and first[at - 1] < first[at]:
        at += 1
    if at >= size:
        return ids
    ordered = ids.copy()
    first = i64s(ordered)
    if size > 256:
        ordered.sort()
    else:
        sort(first, first + size)
    at = unique(first, first + size) - first
    return ordered if at == size else ordered[:at]


@cython.final
@cython.cclass
class Findings:
    """What one run has learned of a pattern in one graph."""


@cython.cclass
class Pattern(Operator):
    """Something between two ends, each a variable or a term.

    ``check`` is the fan-out with both ends bound, when it can only drop rows.
    """

    def __init__(self, variables: Variables, subject: End, object_: End) -> None:
        self.certain = self.possible = self.mentioned = variables.certain
        self.unsafe, self.subject, self.object, self.check = variables.unsafe, subject, object_, 0.5
        self.first = subject.name if type(subject) is Variable else None
        self.last = object_.name if type(object_) is Variable else None
        self.names = [] if self.first is None else [self.first]
        if self.last is not None and self.last != self.first:
            self.names.append(self.last)

    def matches(self, scope: Scope, keys: Table, wanted: Wanted) -> Tables:
        """Each solution once that agrees with one of these distinct rows, and perhaps others."""
        raise NotImplementedError

    def most(self, scope: Scope) -> int:
        """About how many solutions there are with neither end bound."""
        raise NotImplementedError

    def can_hold(self, scope: Scope) -> bool:
        return True

    def findings(self, scope: Scope) -> Findings:
        known: Findings = scope.notes.get(self)
        if known is None:
            scope.notes[self] = known = Findings.__new__(Findings)
            known.size = -1
        return known

    def has_subject(self, table: Table) -> cython.bint:
        return self.first is None or self.first in table.columns

    def has_object(self, table: Table) -> cython.bint:
        return self.last is None or self.last in table.columns

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        watch, names = scope.run.watch, wanted.names
        part: Table
        table: Table
        for part in seed.split(self.names):
            keys = [name for name in self.names if name in part.columns]
            if scope.graph is not None and scope.graph in part.columns:
                keys.append(scope.graph)
            needed = wanted.plus(keys)
            if part.size == 1:
                kept = carried(part, names, keys)
                for table in self.found(scope, part if keys else NOTHING_BOUND, needed):
                    watch.tick(table.size)
                    table = row_joined(part, kept, table, keys, names)
                    if table.size:
                        yield table
            elif (relation := self.held(scope, part, needed)) is not None:
                yield from relation.join(part, names, watch)
            else:
                index: Index = Index(part, keys)
                narrows: cython.bint = not self.certain <= needed.names
                for table in self.found(scope, index.distinct_keys(), needed):
                    watch.tick(table.size)
                    if narrows:
                        table = table.only(needed.names).collapsed(needed.repeats)
                    yield from index.join(table, names, watch)

    def found(self, scope: Scope, keys: Table, wanted: Wanted) -> Any:
        if not keys.columns and (kept := self.findings(scope).kept) is not None:
            return kept
        return self.matches(scope, keys, wanted)

    def held(self, scope: Scope, seed: Table, wanted: Wanted) -> Any:
        """All solutions, once so many rows have been looked up that a scan is cheaper."""
        if seed.size < FEW_ROWS or not self.can_hold(scope):
            return None
        known = self.findings(scope)
        known.asked += seed.size
        if self.size(scope) > min(LOOKUP_COST * known.asked, MOST_HELD):
            return None
        wanted, known.held = (
            scope.wanting(self.certain & wanted.names, wanted.repeats),
            known.held or {},
        )
        if wanted not in known.held:
            tables = self.found(scope, NOTHING_BOUND, wanted)
            whole = concatenate([table.only(wanted.names) for table in tables])
            if not self.certain <= wanted.names:
                whole = whole.collapsed(wanted.repeats)
            known.held[wanted] = Relation(whole)
        return known.held[wanted]

    def size(self, scope: Scope) -> cython.double:
        """About how many solutions there are with no variable bound."""
        known = self.findings(scope)
        if known.size < 0:
            is_open: cython.bint = self.first is not None and self.last is not None
            known.size = (
                self.most(scope) if is_open else self.probe(scope, NOTHING_BOUND, MOST_COUNTED)
            )
        return known.size

    def fan_out(self, scope: Scope, seed: Table) -> cython.double:
        forward, backward = self.has_subject(seed), self.has_object(seed)
        if forward and backward:
            return self.check
        if not (forward or backward) and scope.graph in seed.columns:
            return self.size(scope) / scope.run.graph_count()
        name = self.first if forward else self.last if backward else None
        if name is None:
            return self.size(scope)
        known = self.findings(scope)
        known.fan_outs = known.fan_outs or {}
        if name not in known.fan_outs:
            step: i64 = -(-seed.size // SAMPLE)
            ids = ascending(taken(seed.columns[name], filled(seed.size // step, 0, step)))
            found = self.probe(scope, new_table({name: ids}, len(ids)), FIRST_BATCH)
            known.fan_outs[name] = (found + 0.5) / len(ids)
        return known.fan_outs[name]

    def probe(self, scope: Scope, keys: Table, enough: i64) -> int:
        """How many matches there are, or past ``enough``, a guess. A constant's few are kept."""
        found: i64 = 0
        tables: list = []
        table: Table
        for table in self.matches(scope, keys, scope.wanting(self.certain, EACH)):
            found += table.size
            if found >= enough:
                return max(found, self.most(scope) // 2)
            tables.append(table)
        if keys is NOTHING_BOUND:
            self.findings(scope).kept = tables
        return found

    def ends(self, scope: Scope, end: Any, keys: Table) -> Any:
        """The distinct ids that an end has, in order, or None if it is free."""
        if type(end) is str:
            return filled(1, scope.run.ids.constant(end, NODE))
        ids = keys.columns.get(end.name)
        return ids if ids is None or keys.size == 1 else ascending(ids)

    def table_of(self, scope: Scope, found: list, size: i64) -> Table:
        """From pairs of an end and its ids, the rows in which constants and repeated variables
        have the values that they must.
        """
        columns: dict = {}
        keep = None
        for end, ids in found:
            if type(end) is str:
                wanted = scope.run.ids.constant(end, NODE)
            elif (wanted := columns.setdefault(end.name, ids)) is ids:
                continue
            keep = ids == wanted if keep is None else keep & (ids == wanted)
        table = new_table(columns, size)
        return table if keep is None else table.where(keep)


def is_bound(end: End, seed: Table) -> bool:
    return type(end) is not Variable or end.name in seed.columns


def arc_count(scope: Scope, symbols: Symbols) -> int:
    """Exact for the union of all graphs, and an upper bound for part of it."""
    graph, run = scope.view.graph, scope.run
    count = 0 if symbols == () else run.snapshot.graph.count(symbols, run.watch)
    return count if type(graph) is Graph else min(count, graph.most)


def spelling(end: object) -> str:
    return f"?{end.name}" if isinstance(end, Variable) else str(end)


@cython.final
@cython.cclass
class Triple(Pattern):
    """The predicate may also be the forward part of a negated set. ``verb`` is its variable."""

    predicate: object
    verb: str

    def __init__(self, variables: Variables, subject: End, predicate: Any, object_: End) -> None:
        Pattern.__init__(self, variables, subject, object_)
        self.predicate = predicate
        if type(predicate) is Variable:
            self.verb = predicate.name
            if self.verb not in self.names:
                self.names.append(self.verb)

    def title(self) -> str:
        verb = self.predicate
        if isinstance(verb, NegatedSet):
            verb = f"!({' | '.join(sorted(verb.forward))})"
        return " ".join(map(spelling, (self.subject, verb, self.object)))

    @cython.cfunc
    def symbols(self, scope: Scope, keys: Table) -> Any:
        snapshot = scope.run.snapshot
        if type(self.predicate) is str:
            symbol = snapshot.symbol(self.predicate)
            return () if symbol is None else (symbol,)
        if self.verb is None:
            excluded = set(map(snapshot.symbol, self.predicate.forward))
            return tuple([s for s in range(len(snapshot.predicate_names)) if s not in excluded])
        if self.verb not in keys.columns:
            return None
        symbols = ascending(-1 - scope.run.ids.at(PREDICATE, keys.columns[self.verb]))
        return tuple(symbols[symbols < len(snapshot.predicate_names)].tolist())

    def most(self, scope: Scope) -> int:
        return arc_count(scope, self.symbols(scope, NOTHING_BOUND))

    @cython.ccall
    @cython.exceptval(-1, check=False)
    def fan_out(self, scope: Scope, seed: Table) -> cython.double:
        if not self.has_object(seed):
            if self.has_subject(seed):
                # Measuring would cost as much as matching, and most subjects have one value.
                if self.first is not None and self.verb is None and seed.size <= FEW_ROWS:
                    return 1
            elif self.verb in seed.columns:
                symbols = self.symbols(scope, seed)
                return arc_count(scope, symbols) / max(1, len(symbols))
        return Pattern.fan_out(self, scope, seed)

    def probe(self, scope: Scope, keys: Table, enough: i64) -> int:
        if not self.has_subject(keys) and type(graph := scope.view.graph) is Graph:
            targets = self.ends(scope, self.object, keys)
            if folded := graph.folded_into(targets, self.symbols(scope, keys)):
                return folded
        return Pattern.probe(self, scope, keys, enough)

    def matches(self, scope: Scope, keys: Table, wanted: Wanted) -> Tables:
        if (symbols := self.symbols(scope, keys)) == ():
            return iter(())
        if wanted.repeats != EACH and not keys.columns and scope.graph is None:
            if (counted := self._counted(scope, symbols, wanted)) is not None:
                return counted if wanted.repeats == COUNTED else (t.unweighted() for t in counted)
        return self._listed(scope, keys, symbols)

    def _counted(self, scope: Scope, symbols: Any, wanted: Wanted) -> Tables | None:
        """If the subjects do not matter, the grammar knows how many there are."""
        graph, watch, names = scope.view.graph, scope.run.watch, wanted.names
        repeated = len(self.names) < 3 - [self.first, self.verb, self.last].count(None)
        if self.first is None or self.first in names or repeated:
            return None
        is_whole: cython.bint = type(graph) is Graph
        if self.last is not None and self.last not in names:
            if self.verb not in names and (is_whole or wanted.repeats == COUNTED):
                count = graph.count(symbols, watch)
                return iter([new_table({}, 1, filled(1, count))] if count else ())
            if self.verb in names and is_whole:
                used = graph.arc_counts.nonzero()[0]
                column = {self.verb: self.predicates(scope, used)}
                return new_table(column, len(used), graph.arc_counts[used]).pieces()
        if not is_whole or type(self.predicate) is not str:
            return None
        targets = self.ends(scope, self.object, NOTHING_BOUND)
        tallies = graph.tallied(symbols[0], None if targets is None else _nodes(targets), watch)
        name = self.last
        return (new_table({name: ids} if name else {}, len(ids), counts) for ids, counts in tallies)

    @cython.cfunc
    def predicates(self, scope: Scope, symbols: Any) -> Any:
        size: i64 = len(symbols)
        ids = filled(size, -1)
        given, out = i64s(symbols), i64s(ids)
        for at in range(size):
            out[at] -= given[at]
        home = scope.run.homes[self.verb]
        return ids if home == PREDICATE else scope.run.ids.at(home, ids)

    def _listed(self, scope: Scope, keys: Table, symbols: Symbols) -> Tables:
        run, graph = (
            scope.run,
            scope.view.graph if scope.graph is None else self._graph(scope, keys),
        )
        forward, backward = self.has_subject(keys), self.has_object(keys)
        if forward and backward:
            # A constant with very many arcs is better reached from the other end.
            is_hub = self.first is None and self.last is not None
            backward = is_hub and self.size(scope) > FIRST_BATCH + keys.size
            forward = not backward
        if forward:
            batches = graph.arcs_from(
                _nodes(self.ends(scope, self.subject, keys)), symbols, run.watch
            )
        elif backward:
            batches = graph.arcs_to(_nodes(self.ends(scope, self.object, keys)), symbols, run.watch)
        else:
            batches = graph.arcs(symbols, run.watch)
        for arcs in batches:
            found: list = []
            if scope.graph is not None:
                rows, graphs = run.snapshot.quads.graphs_of(arcs)
                named = run.are_named(graphs)
                arcs = arcs.take(rows[named])
                found.append((Variable(scope.graph), graphs[named]))
            sources, labels, targets = arcs
            if self.first is not None or not forward:
                found.append((self.subject, sources))
            if self.last is not None or not backward:
                found.append((self.object, targets))
            if self.verb is not None:
                found.append((self.predicate, self.predicates(scope, labels)))
            yield self.table_of(scope, found, len(labels))

    def _graph(self, scope: Scope, keys: Table) -> Any:
        if scope.graph in keys.columns:
            graphs = ascending(keys[scope.graph])
            if len(graphs) <= FEW_GRAPHS or not self.has_subject(keys):
                from rdfgrammar.snapshot.subgraph import Subgraph

                return Subgraph(scope.run.snapshot.quads, graphs)
        return scope.view.graph


@cython.cfunc
def _nodes(ids: Any) -> Any:
    """Those of some ascending ids that are the store's."""
    first: i64p = i64s(ids)
    zero: i64 = 0
    return ids if first[0] >= 0 else ids[lower_bound(first, first + len(ids), zero) - first :]
