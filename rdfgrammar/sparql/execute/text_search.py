"""``text:query``: the hits of ``find`` as solutions, with the arguments of Jena's text search."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from sys import maxsize

import numpy as np

from rdfgrammar.errors import QueryError
from rdfgrammar.finding.ranking import Hits, Search
from rdfgrammar.paths.syntax import Variable
from rdfgrammar.rdf.terms import XSD, parse_term
from rdfgrammar.sparql.execute.hash_joins import Relation
from rdfgrammar.sparql.execute.ids import FIRST_GRAPH, GRAPH, NODE, OWN, PREDICATE
from rdfgrammar.sparql.execute.scope import Operator, Scope
from rdfgrammar.sparql.execute.tables import UNBOUND, Table, Tables, Wanted, concatenate
from rdfgrammar.sparql.execute.triples import spelling
from rdfgrammar.sparql.plan.variables import Variables
from rdfgrammar.sparql.syntax import algebra
from rdfgrammar.succinct.arrays import I64, distinct
from rdfgrammar.succinct.strings import Strings

# Of the subject, the score, the literal, the graph and the predicate.
HOMES = (NODE, OWN, NODE, GRAPH, PREDICATE)
# A search costs the same wherever it stands in a join, so it is best run early.
GUESSED_HITS, NEVER = 10, 1e30
_FORM = '(?s ?score ?literal ?graph ?property) text:query (property "words" 10 "lang:en")'


def _refusal(cause: str) -> QueryError:
    return QueryError(f"text:query {cause}\nIn full it is {_FORM}")


def _read(arguments: Sequence[str]) -> tuple[Search, int | None]:
    """The search and its limit."""
    predicates = list(takewhile(lambda term: re.match("<[^<]", term), arguments))
    rest = arguments[len(predicates) :]
    if not rest or not rest[0].startswith('"'):
        raise _refusal("needs a string of words" + "".join(f", not {term}" for term in rest[:1]))
    words, limit = parse_term(rest[0]), None
    lang = words.language
    for term in rest[1:]:
        value = parse_term(term).value if term.startswith('"') else ""
        if term.endswith(f"^^<{XSD}integer>") and re.fullmatch("[-+]?[0-9]{1,99}", value):
            limit = min(int(value), maxsize) if int(value) >= 0 else None
        elif value.startswith("lang:"):
            lang = value.removeprefix("lang:")
        else:
            raise _refusal(f"takes a limit or a language after its words, not {term}")
    # Lucene's way to ask for every word.
    return Search.of(words.value.replace(" AND ", " "), lang, predicates), limit


class TextSearch(Operator):
    def __init__(self, variables: Variables, query: algebra.TextQuery) -> None:
        super().__init__(variables)
        if not 0 < len(query.results) <= len(HOMES):
            raise _refusal(f"has 1 to {len(HOMES)} results, not {len(query.results)}")
        self.query, self.inputs = query, query.inputs
        if not self.inputs:
            _read([term for term in query.arguments if isinstance(term, str)])

    def title(self) -> str:
        return f"text:query ({' '.join(map(spelling, self.query.arguments))})"

    def fan_out(self, scope: Scope, seed: Table) -> float:
        if not all(name in seed for name in self.inputs):
            return NEVER
        return GUESSED_HITS if self.certain.difference(self.inputs).isdisjoint(seed.columns) else 1

    def solve(self, scope: Scope, seed: Table, wanted: Wanted) -> Tables:
        for arguments, part in self._by_arguments(scope, seed):
            if part is scope.unit and not part.columns:
                yield from self._tables(scope, arguments)
                continue
            last = scope.notes.get(self)
            if last is None or last[0] != arguments:
                found = Relation(concatenate(self._tables(scope, arguments)))
                last = scope.notes[self] = arguments, found
            yield from last[1].join(part, wanted.names, scope.run.watch)

    def _by_arguments(self, scope: Scope, seed: Table) -> Iterator[tuple[list[str], Table]]:
        """The seed's rows, in parts that give the arguments the same values."""
        parts: list[tuple[dict[str, str], Table]] = [({}, seed)]
        ids = scope.run.ids
        for name in self.inputs:
            if not seed.binds(name):
                raise _refusal(f"needs a value for ?{name}, from a pattern before it")
            parts = [
                (values | {name: term}, part.where(keys == key))
                for values, part in parts
                for keys in [ids.keys(part[name])]
                for key, term in zip(distinct(keys), ids.terms(distinct(keys)), strict=True)
            ]
        for values, part in parts:
            yield [a if isinstance(a, str) else values[a.name] for a in self.query.arguments], part

    def _tables(self, scope: Scope, arguments: list[str]) -> Tables:
        run, (search, limit) = scope.run, _read(arguments)
        each = None if scope.graph is None else run.named_graphs()
        for hits in search.hits(scope.view, run.watch, limit, each):
            table = Table({scope.graph: hits.graphs} if scope.graph else {}, len(hits.scores))
            agree = np.ones(table.size, bool)
            for at, end in enumerate(self.query.results):
                home = run.homes[end.name] if isinstance(end, Variable) else HOMES[at]
                cells = run.ids.at(home, _result(scope, hits, at))
                if not isinstance(end, Variable):
                    agree &= cells == run.ids.constant(end, home)
                elif end.name in table:
                    agree &= cells == table[end.name]
                else:
                    table = table.plus(end.name, cells, HOMES[at] == GRAPH)
            if (table := table.where(agree)).size:
                yield from table.pieces()


def _result(scope: Scope, hits: Hits, at: int) -> I64:
    if HOMES[at] == NODE:
        return hits.arcs.targets if at else hits.arcs.sources
    if HOMES[at] == PREDICATE:
        return -1 - hits.arcs.symbols
    if HOMES[at] == GRAPH:
        graphs = _first_graphs(scope, hits) if hits.graphs is None else hits.graphs
        return np.where(graphs > 0, FIRST_GRAPH - graphs, UNBOUND)
    scores, places = np.unique(hits.scores, return_inverse=True)
    terms = Strings.of_texts(f'"{score:.7g}"^^<{XSD}float>' for score in scores)
    return scope.run.ids.of_terms(terms, OWN)[places]


def _first_graphs(scope: Scope, hits: Hits) -> I64:
    """For each hit, the first named graph of the view that has its triple, or else 0."""
    rows, graphs = scope.run.snapshot.quads.graphs_of(hits.arcs)
    shown = (graphs > 0) & np.isin(graphs, getattr(scope.view.graph, "graphs", graphs))
    first = np.full(len(hits.scores), maxsize)
    np.minimum.at(first, rows[shown], graphs[shown])
    return first % maxsize
