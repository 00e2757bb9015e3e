# distutils: language = c++
"""Looks up triple patterns on one snapshot, one at a time, and spells the triples that match."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import cython
import numpy as np
from cython.cimports.rdfgrammar.native import i64, i64s

from rdfgrammar.native import Watch
from rdfgrammar.snapshot.graph_choice import UNION, scoped_view

empty = cython.declare(object, np.empty)
int64 = cython.declare(object, np.dtype(np.int64))


@cython.final
@cython.cclass
class Batch:
    """Matching triples. Few callers ask which graphs they are in, so that waits until one does."""

    snapshot: Any
    arcs: Any
    triples = cython.declare(list, visibility="readonly")
    by_row: Any

    def graphs(self, row: int) -> list[str | None]:
        if not len(self.snapshot.graph_names):
            return [None]
        if self.by_row is None:
            self.by_row = _graph_names(self.snapshot, self.arcs)
        return self.by_row[row]


def _graph_names(snapshot: Any, arcs: Any) -> list[list[str | None]]:
    rows, numbers = snapshot.quads.graphs_of(arcs)
    named = np.unique(numbers[numbers > 0])
    names = dict(zip(named.tolist(), snapshot.graph_names.terms(named - 1), strict=True))
    graphs: list[list[str | None]] = [[] for _ in range(len(arcs.symbols))]
    for row, number in zip(rows.tolist(), numbers.tolist(), strict=True):
        graphs[row].append(names.get(number))
    return graphs


def batches(snapshot: Any, pattern: tuple, scope: Any) -> Iterator[Batch]:
    """``pattern`` has three terms, of which None matches anything."""
    subject, predicate, object_ = pattern
    for arcs in matching_arcs(snapshot, pattern, scope):
        sources, symbols, targets = arcs
        subjects: Any = snapshot.dictionary.terms(sources) if subject is None else None
        predicates: Any = snapshot.predicate_names.terms(symbols) if predicate is None else None
        objects: Any = snapshot.dictionary.terms(targets) if object_ is None else None
        batch: Batch = Batch.__new__(Batch)
        batch.snapshot, batch.arcs = snapshot, arcs
        batch.triples = [
            (subject or subjects[row], predicate or predicates[row], object_ or objects[row])
            for row in range(len(symbols))
        ]
        yield batch


def matching_triples(snapshot: Any, pattern: tuple, scope: Any, edited: dict) -> Iterator[Any]:
    """Each with a function that gives its graphs.

    ``edited`` says of some matching triples whether they are to be in some graphs. It is used up.
    """
    only = None if scope == UNION else [scope].copy
    batch: Batch
    for batch in batches(snapshot, pattern, scope):
        for row, triple in enumerate(batch.triples):
            graphs = only or partial(batch.graphs, row)
            if edited and triple in edited:
                edited[triple] = dict.fromkeys(graphs(), True) | edited[triple]
            else:
                yield triple, graphs
    for triple, edits in edited.items():
        if inside := [graph for graph, present in edits.items() if present]:
            yield triple, inside.copy


def matching_arcs(snapshot: Any, pattern: tuple, scope: Any) -> Iterator[Any]:
    subject, predicate, object_ = pattern
    source = -1 if subject is None else snapshot.number(subject)
    symbol = -1 if predicate is None else snapshot.symbol(predicate)
    target = -1 if object_ is None else snapshot.number(object_)
    if source is None or symbol is None or target is None:
        return iter(())
    graph = snapshot.quads.union if scope == UNION else scoped_view(snapshot, scope).graph
    symbols = None if symbol < 0 else (symbol,)
    if source >= 0:
        found = graph.arcs_from(alone(source), symbols, Watch())
        return found if target < 0 else _ending_in(found, target)
    if target >= 0:
        return graph.arcs_to(alone(target), symbols, Watch())
    return graph.arcs(symbols, Watch())


def _ending_in(found: Any, target: Any) -> Iterator[Any]:
    return (arcs.take(arcs.targets == target) for arcs in found)


@cython.cfunc
def alone(node: i64) -> Any:
    nodes = empty(1, int64)
    i64s(nodes)[0] = node
    return nodes
