"""What SELECT, ASK, CONSTRUCT and DESCRIBE make of a pattern's solutions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.rdf.terms import is_triple_term
from rdfgrammar.rdf.triple_terms import are_triple_terms, composed
from rdfgrammar.sparql.execute.ids import NODE, OWN, PREDICATE, distinct_ids
from rdfgrammar.sparql.execute.scope import Operator, Run, Scope
from rdfgrammar.sparql.execute.tables import ANY, EACH, UNBOUND, Mask, Table, Tables
from rdfgrammar.sparql.functions.catalogue import call
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.sparql.syntax.algebra import Slot, TripleTerm
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.row_index import RowSet
from rdfgrammar.succinct.strings import Strings

TRIPLE = ("subject", "predicate", "object")


def _first_bytes(run: Run, ids: I64) -> np.ndarray:
    """Of each term, which tells its kind. Where unbound or a triple term, 0."""
    used, places = distinct_ids(ids)
    terms = run.ids.strings(used)
    firsts = np.append(terms.data, 0)[terms.offsets[:-1]] * (
        (used != UNBOUND) & ~are_triple_terms(terms)
    )
    return firsts if places is None else firsts[places]


class Form:
    def __init__(self, query: algebra.Query, pattern: Operator) -> None:
        self.name, self.pattern, self.variables = query.form, pattern, query.select.names
        self.template, self.described = query.template, query.described
        self.gives_graph = self.name in ("CONSTRUCT", "DESCRIBE")

    def tables(self, scope: Scope) -> Tables:
        """Solutions, or distinct triples under the names ``TRIPLE``. A table may be empty."""
        repeats = EACH if self.name in ("SELECT", "CONSTRUCT") else ANY
        solutions = self.pattern.run(scope, scope.unit, scope.wanting(self.variables, repeats))
        if self.name == "CONSTRUCT":
            return _constructed(scope.run, self.template, solutions)
        return self._describe(scope, solutions) if self.name == "DESCRIBE" else solutions

    def _describe(self, scope: Scope, solutions: Tables) -> Tables:
        """Each resource's triples, and those of the blank nodes that they lead to."""
        run, seen = scope.run, RowSet(1)

        def around(nodes: I64) -> Tables:
            while len(nodes := nodes[seen.add([nodes], len(nodes))[1]]):
                blank = [nodes[:0]]
                for arcs in scope.view.graph.arcs_from(np.sort(nodes[nodes >= 0]), None, run.watch):
                    ids = arcs.sources, -1 - arcs.symbols, arcs.targets
                    yield Table(dict(zip(TRIPLE, ids, strict=True)), len(arcs.symbols))
                    blank.append(arcs.targets[_first_bytes(run, arcs.targets) == ord("_")])
                nodes = np.concatenate(blank)

        if self.described:
            yield from around(np.array([run.ids.constant(iri, NODE) for iri in self.described]))
        for table in solutions if self.variables else ():
            for name in self.variables:
                yield from around(run.ids.at(NODE, table[name]))


def _constructed(run: Run, template: Sequence[algebra.Triple], solutions: Tables) -> Tables:
    """The template's triples for each solution, each once, and less those that are not RDF."""
    triples = [(triple.subject, triple.predicate, triple.object) for triple in template]
    homes = [_common_home(run, ends) for ends in zip(*triples, strict=True)]
    seen = RowSet(3)
    for table in solutions:
        filled = _Filling(run, table)
        parts = []
        for triple in triples:
            run.watch.check()
            ids = [filled.ids(end, home) for end, home in zip(triple, homes, strict=True)]
            valid = filled.begins(triple[0], homes[0], b"<_") & filled.begins(
                triple[1], homes[1], b"<"
            )
            rows = (valid & (ids[2] != UNBOUND)).nonzero()[0]
            parts.append([column.take(rows) for column in ids])
            if len(parts) * table.size >= 1 << 15 or triple is triples[-1]:
                columns, parts = [np.concatenate(same) for same in zip(*parts, strict=True)], []
                made = Table(dict(zip(TRIPLE, columns, strict=True)), len(columns[0]))
                yield made.take(seen.add(columns, made.size)[1])


def _common_home(run: Run, ends: Sequence[Slot]) -> int:
    """Where the terms of one position are numbered. The store's numbers take no room for text."""
    homes = {run.homes.get(end.name) for end in ends if isinstance(end, Variable)}
    return next((home for home in (NODE, PREDICATE) if homes == {home}), OWN)


class _Filling:
    """The columns for a template's variables, constants and blank nodes in one batch."""

    def __init__(self, run: Run, table: Table) -> None:
        self.run, self.table = run, table
        self._ids: dict[tuple[Slot, int], I64] = {}
        self._begins: dict[tuple[Slot, bytes], Mask] = {}

    def ids(self, end: Slot, home: int) -> I64:
        run, size = self.run, self.table.size
        if isinstance(end, str) and end[0] == "_":
            home = OWN  # No home has a new blank node.
        if (end, home) not in self._ids:
            if isinstance(end, Variable):
                ids = run.ids.at(home, self.table[end.name])
            elif isinstance(end, TripleTerm):
                ids = run.ids.of_terms(self._texts(end), home)
            elif end[0] == "_":
                ids = run.ids.at(OWN, call("BNODE", [], size, run.context))
            else:
                ids = np.full(size, run.ids.constant(end, home))
            self._ids[end, home] = ids
        return self._ids[end, home]

    def _texts(self, slot: Slot) -> Strings:
        if isinstance(slot, TripleTerm):
            return composed(*map(self._texts, (slot.subject, slot.predicate, slot.object)))
        cells = self.table[slot.name] if isinstance(slot, Variable) else self.ids(slot, OWN)
        return self.run.ids.strings(cells)

    def begins(self, end: Slot, home: int, marks: bytes) -> Mask | bool:
        if isinstance(end, str):
            return ord(end[0]) in marks and not is_triple_term(end)
        if (end, marks) not in self._begins:
            firsts = _first_bytes(self.run, self.ids(end, home))
            self._begins[end, marks] = (firsts == marks[0]) | (firsts == marks[-1])
        return self._begins[end, marks]
