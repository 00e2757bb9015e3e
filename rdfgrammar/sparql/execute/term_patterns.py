"""Matches a triple term that has variables, such as ``<<( ?s :p ?o )>>``, against the store's.

If the term is bound, its text is taken apart. If all parts are, they are put together and looked
up. If some are, the store's index gives candidates, whose text is then checked.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rdfgrammar.container.term_parts import END, PREDICATE
from rdfgrammar.grammar.arcs import BATCH, FIRST_BATCH
from rdfgrammar.paths.syntax import End, Variable
from rdfgrammar.rdf.triple_terms import composed, leaves
from rdfgrammar.sparql.execute.hash_joins import Index, carried, row_joined
from rdfgrammar.sparql.execute.scope import Operator, Run, Scope
from rdfgrammar.sparql.execute.tables import NOTHING_BOUND, Table, Tables, Wanted
from rdfgrammar.sparql.execute.triples import FEW_ROWS, SAMPLE, spelling
from rdfgrammar.sparql.plan.variables import Names, Variables
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings


class TermPattern(Operator):
    """It holds in every graph. The triple beside it says in which the term is used."""

    def __init__(self, variables: Variables, pattern: algebra.TermPattern) -> None:
        super().__init__(variables)
        self.term, self.parts = pattern.term.name, pattern.parts
        self.constants = [part.encode() if isinstance(part, str) else None for part in self.parts]
        self.inner = [part.name for part in self.parts if isinstance(part, Variable)]
        self.names = list(dict.fromkeys([self.term, *self.inner]))
        self.repeated = {name for name in self.inner if self.inner.count(name) > 1}

    def title(self) -> str:
        *levels, last = map(spelling, self.parts)
        opened = [f"<<( {s} {p}" for s, p in zip(levels[::2], levels[1::2], strict=True)]
        return " ".join([f"?{self.term} is", *opened, last, *[")>>"] * len(opened)])

    def fan_out(self, scope: Scope, seed: Table) -> float:
        bound = tuple(name for name in self.names if name in seed)
        if self.term in bound:
            return 0.5 if bound[1:] or any(self.constants) else 1
        if len(bound) == len(self.names) - 1:
            return 0.5
        if not bound and not any(self.constants):
            return scope.run.snapshot.triple_terms.count
        if self.inner[0] in bound and not self.constants[0] and seed.size <= FEW_ROWS:
            return 1  # Measuring would cost as much as matching.

        def measured() -> float:
            rows = np.arange(0, seed.size, -(-seed.size // SAMPLE))
            keys = Index(seed.only(bound).take(rows), list(bound)).distinct_keys()
            return len(self._candidates(scope, keys)) / keys.size

        return scope.note((self, "fan-out", bound), measured)

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        run, names = scope.run, wanted.names
        for part in seed.split(self.names) if run.snapshot.triple_terms.count else ():
            keys = [name for name in self.names if name in part]
            needed = names.union(keys)
            if part.size == 1:
                kept = carried(part, names, keys)
                for table in self._matches(scope, part.only(keys), needed):
                    if (table := row_joined(part, kept, table, keys, names)).size:
                        yield table
            else:
                index = Index(part, keys)
                for table in self._matches(scope, index.distinct_keys(), needed):
                    yield from index.join(table, names, run.watch)

    def _matches(self, scope: Scope, keys: Table, needed: Names) -> Tables:
        """Each solution once that agrees with one of these distinct rows, and perhaps others."""
        run, terms = scope.run, scope.run.snapshot.triple_terms
        found: Iterator[I64 | range]
        if self.term in keys:
            ids = np.unique(keys[self.term]) if len(keys.columns) > 1 else keys[self.term]
            found = iter([ids[terms.among(ids)]])
        elif len(keys.columns) == len(self.names) - 1:
            texts = self._texts(run, keys, self.parts[-1])
            for at in reversed(range(0, len(self.parts) - 1, 2)):
                subjects, predicates = (self._texts(run, keys, p) for p in self.parts[at : at + 2])
                texts = composed(subjects, predicates, texts)
            ids = run.snapshot.numbers(texts, run.watch)
            yield keys.unweighted().plus(self.term, ids).where(ids >= 0)
            return
        elif keys.columns or any(self.constants):
            found = iter([self._candidates(scope, keys)])
        else:
            found = terms.every()
        for nodes in _batches(found):
            run.watch.check()
            yield self._taken_apart(run, nodes, needed)

    def _texts(self, run: Run, keys: Table, part: End) -> Strings:
        """One for each row, or one for all."""
        if isinstance(part, Variable):
            return run.ids.strings(keys[part.name])
        return Strings.of_texts([part])

    def _candidates(self, scope: Scope, keys: Table) -> I64:
        if not keys.columns:
            return scope.note((self, "candidates"), lambda: self._sought(scope.run, NOTHING_BOUND))
        return self._sought(scope.run, keys)

    def _sought(self, run: Run, keys: Table) -> I64:
        known = [at for at, p in enumerate(self.parts) if isinstance(p, str) or p.name in keys]
        leading = [at for at in (0, 1) if known[at : at + 1] == [at]]
        first = [self._texts(run, keys, self.parts[at]) for at in leading]
        subjects, predicates = [*first, None, None][:2]
        # An end has fewer terms than a predicate, as a rule. Predicates are at the odd places.
        others = (
            (PREDICATE if at % 2 else END, self._texts(run, keys, self.parts[at]))
            for at in sorted(known[len(leading) :], key=lambda at: at % 2)
        )
        return run.snapshot.triple_terms.candidates(subjects, predicates, others, run.watch)

    def _taken_apart(self, run: Run, nodes: I64, needed: Names) -> Table:
        """Those of these triple terms that fit the pattern, with the parts that are needed."""
        asked = [
            isinstance(part, Variable) and (part.name in needed or part.name in self.repeated)
            for part in self.parts
        ]
        if len(asked) == 3 and not (any(asked) or any(self.constants)):
            return Table({self.term: nodes}, len(nodes))
        rows, columns = leaves(run.ids.strings(nodes), self.constants, asked)
        table = Table({self.term: nodes[rows]}, len(rows))
        agree = None
        for part, texts in zip(self.parts, columns, strict=True):
            if texts is not None and isinstance(part, Variable):
                ids = run.ids.of_terms(texts, run.homes[part.name])
                if part.name not in table:
                    table = table.plus(part.name, ids)
                else:
                    agree = (table[part.name] == ids) & (True if agree is None else agree)
        return table if agree is None else table.where(agree)


def _batches(lists: Iterator[I64 | range]) -> Iterator[I64]:
    """Small at first, so that a limit is met early."""
    size = FIRST_BATCH
    for nodes in lists:
        while len(nodes):
            some, nodes, size = nodes[:size], nodes[size:], min(4 * size, BATCH)
            yield np.arange(some.start, some.stop) if isinstance(some, range) else some
