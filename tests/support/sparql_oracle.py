"""A plain bottom-up evaluator of SPARQL, after section 18 of the specification.

A query is a tree of the classes here, and ``str`` gives its text, so no parser is shared with the
product. A solution is a dictionary from ``?name`` to a term in N-Triples syntax. Expressions are
those of ``expression_oracle``.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import groupby, product

from rdfgrammar.paths import syntax
from rdfgrammar.rdf.terms import is_triple_term, triple_parts
from tests.support.expression_oracle import (
    Unjudged,
    certain,
    distinct,
    holds,
    is_variable,
    sort_key,
    value,
)
from tests.support.path_oracle import path_text
from tests.support.random_data import REIFIES

MOST_ROWS = 1_000


class Graph:
    def __init__(self, triples):
        self.triples = sorted(set(triples))
        self.nodes = sorted({end for s, _, o in self.triples for end in (s, o)})
        self.index = defaultdict(list)
        for triple in self.triples:
            for key in product(*((term, None) for term in triple)):
                self.index[key].append(triple)

    def match(self, s, p, o):
        """None matches any term."""
        return self.index.get((s, p, o), [])


@dataclass
class Context:
    """``given`` is the solution that EXISTS has substituted into the pattern."""

    graph: Graph
    named: dict
    given: dict = field(default_factory=dict)
    allowance: list = field(default_factory=lambda: [15_000])  # shared by the contexts of a query

    def spend(self, rows):
        self.allowance[0] -= 1 + len(rows)
        if len(rows) > MOST_ROWS or self.allowance[0] < 0:
            raise Unjudged
        return rows

    def constant(self, end):
        return self.given.get(end) if is_variable(end) else end

    def bind(self, ends, rows):
        """The rows that fit the terms and variables in ``ends``, as solutions. None is UNDEF."""
        solutions, names = [], list(filter(is_variable, ends))
        constants = {end: term for end in ends if (term := self.constant(end))}
        for row in self.spend(rows):
            cells, bound = [(e, t) for e, t in zip(ends, row, strict=True) if t], dict(constants)
            if all(bound.setdefault(end, term) == term for end, term in cells):
                solutions.append(only(dict(cells), names))
        return solutions


def only(row, names):
    return {name: row[name] for name in names if row.get(name) is not None}


def partners(context, lefts, rights):
    """Each left solution, with the right ones that are compatible with it."""
    always = [n for n in (lefts or [{}])[0] if all(n in row for row in (*lefts, *rights))]
    index = defaultdict(list)
    for right in rights:
        index[tuple(map(right.get, always))].append(right)
    for left in lefts:
        near = context.spend(index[tuple(map(left.get, always))])
        yield left, [row for row in near if all(row.get(n, t) == t for n, t in left.items())]


def join(context, lefts, rights):
    pairs = partners(context, lefts, rights)
    return context.spend([left | right for left, found in pairs for right in found])


# Patterns. ``scope`` gives the variables that are in scope after one, as in section 18.2.1.


class Pattern:
    def after(self, context, rows):
        """The solutions of a group so far, once this is added to it."""
        return join(context, rows, self.solutions(context))


@dataclass
class Triple(Pattern):
    ends: tuple

    def __str__(self):
        return " ".join(self.ends) + " ."

    def scope(self):
        return list(filter(is_variable, self.ends))

    def solutions(self, context):
        return context.bind(self.ends, context.graph.match(*map(context.constant, self.ends)))


@dataclass
class TermTriple(Pattern):
    """A triple whose object is a triple term: a tuple of three, of which the last may be one too.

    With ``rdf:reifies`` it is written as a reified triple.
    """

    ends: tuple

    def __str__(self):
        subject, verb, term = self.ends
        if verb == REIFIES:
            return f"<< {' '.join(map(_term_text, term))} ~ {subject} >> ."
        return f"{subject} {verb} {_term_text(term)} ."

    def scope(self):
        return list(filter(is_variable, _flat(self.ends)))

    def solutions(self, context):
        ends, rows = _flat(self.ends), []
        for row in context.graph.match(*map(context.constant, ends[:2]), None):
            while len(row) < len(ends) and is_triple_term(row[-1]):
                row = (*row[:-1], *triple_parts(row[-1]))
            rows += [row] * (len(row) == len(ends))
        return context.bind(ends, rows)


def _flat(ends):
    return (*ends[:2], *_flat(ends[2])) if isinstance(ends, tuple) else (ends,)


def _term_text(end):
    return f"<<( {' '.join(map(_term_text, end))} )>>" if isinstance(end, tuple) else end


@dataclass
class PathPattern(Triple):
    path: object

    def __str__(self):
        return f"{self.ends[0]} {path_text(self.path)} {self.ends[1]} ."

    def solutions(self, context):
        pairs = path_pairs(context, self.path, *map(context.constant, self.ends))
        return context.bind(self.ends, pairs)


def path_pairs(context, path, first, last):
    """With duplicates. An end is a term, or None for a variable."""
    graph = context.graph
    match path:
        case syntax.Link(iri):
            pairs = [(s, o) for s, _, o in graph.match(first, iri, last)]
        case syntax.Inverse(inner):
            pairs = [(s, o) for o, s in path_pairs(context, inner, last, first)]
        case syntax.Alternative(choices):
            pairs = [pair for c in choices for pair in path_pairs(context, c, first, last)]
        case syntax.Sequence((head, *tail)):
            rest = syntax.Sequence(tuple(tail)) if len(tail) > 1 else tail[0]
            heads = [{"s": s, "via": o} for s, o in path_pairs(context, head, first, None)]
            tails = [{"via": s, "o": o} for s, o in path_pairs(context, rest, None, last)]
            pairs = [(row["s"], row["o"]) for row in join(context, heads, tails)]
        case syntax.NegatedSet(forward, inverse):
            along = graph.match(first, None, last) if forward or not inverse else []
            against = graph.match(last, None, first) if inverse else []
            pairs = [(s, o) for s, p, o in along if p not in forward]
            pairs += [(o, s) for s, p, o in against if p not in inverse]
        case _ if first is None and last is not None:
            turned = type(path)(syntax.Inverse(path.path))
            pairs = [(s, o) for o, s in path_pairs(context, turned, last, None)]
        case _:
            starts = [first] if first else graph.nodes
            pairs = [(s, o) for s in starts for o in _reached(context, path, s)]
    return [(s, o) for s, o in context.spend(pairs) if first in (None, s) and last in (None, o)]


def _reached(context, path, start):
    found, frontier = set(), {start}
    while frontier:
        frontier = {o for s in frontier for _, o in path_pairs(context, path.path, s, None)} - found
        found |= frontier
        if isinstance(path, syntax.ZeroOrOne):
            break
    return sorted(found if isinstance(path, syntax.OneOrMore) else found | {start})


@dataclass
class Values(Pattern):
    names: list
    rows: list

    def __str__(self):
        rows = (f"({' '.join(term or 'UNDEF' for term in row)})" for row in self.rows)
        return f"VALUES ({' '.join(self.names)}) {{ {' '.join(rows)} }}"

    def scope(self):
        return self.names

    def solutions(self, context):
        return context.bind(self.names, self.rows)


@dataclass
class Union(Pattern):
    branches: list

    def __str__(self):
        return " UNION ".join(map(str, self.branches))

    def scope(self):
        return [name for branch in self.branches for name in branch.scope()]

    def solutions(self, context):
        return [row for branch in self.branches for row in branch.solutions(context)]


@dataclass
class InGraph(Pattern):
    name: str
    pattern: object

    def __str__(self):
        return f"GRAPH {self.name} {self.pattern}"

    def scope(self):
        return [*filter(is_variable, [self.name]), *self.pattern.scope()]

    def solutions(self, context):
        rows = []
        for name, graph in context.named.items():
            if naming := context.bind([self.name], [[name]]):
                rows += join(context, naming, self.pattern.solutions(replace(context, graph=graph)))
        return rows


@dataclass
class Group(Pattern):
    """Its filters apply at its end, wherever they stand among the steps."""

    steps: list

    def __str__(self):
        return f"{{ {' '.join(map(str, self.steps))} }}"

    def scope(self):
        return distinct(name for step in self.steps for name in step.scope())

    def conditions(self):
        return [step.condition for step in self.steps if isinstance(step, Filter)]

    def unfiltered(self, context):
        rows = [{}]
        for step in self.steps:
            rows = step.after(context, rows)
        return rows

    def solutions(self, context):
        conditions = self.conditions()
        return [row for row in self.unfiltered(context) if holds(conditions, context, row)]


@dataclass
class Filter:
    condition: object

    def __str__(self):
        return f"FILTER({self.condition})"

    def scope(self):
        return []

    def after(self, context, rows):
        return rows


@dataclass
class Optional:
    group: Group

    def __str__(self):
        return f"OPTIONAL {self.group}"

    def scope(self):
        return self.group.scope()

    def after(self, context, rows):
        found, conditions = [], self.group.conditions()
        for left, rights in partners(context, rows, self.group.unfiltered(context)):
            merged = (left | right for right in rights)
            found += [row for row in merged if holds(conditions, context, row)] or [left]
        return context.spend(found)


@dataclass
class Minus:
    group: Group

    def __str__(self):
        return f"MINUS {self.group}"

    def scope(self):
        return []

    def after(self, context, rows):
        kept = []
        for left, rights in partners(context, rows, self.group.solutions(context)):
            shared = {name for right in rights for name in left.keys() & right.keys()}
            if not shared:
                kept.append(left)
            elif shared <= context.given.keys():
                raise Unjudged  # Engines differ on whether what EXISTS substitutes is still shared.
        return kept


@dataclass
class Bind:
    expression: object
    name: str

    def __str__(self):
        return f"BIND({self.expression} AS {self.name})"

    def scope(self):
        return [self.name]

    def after(self, context, rows):
        return [_extend(row, self.name, value(self.expression, context, row)) for row in rows]


def _extend(row, name, term):
    return row if term is None else row | {name: term}


@dataclass
class Select(Pattern):
    """A column or key is a variable, or a pair of an expression and its name. No columns is ``*``.

    ``keys`` is None without aggregation. ``order`` has pairs of an expression and ASC or DESC.
    """

    columns: list
    where: Group
    distinct: bool = False
    keys: list | None = None
    having: list = field(default_factory=list)
    order: list = field(default_factory=list)
    offset: int = 0
    limit: int | None = None

    def query(self):
        def listed(items):
            return " ".join(i if is_variable(i) else f"({i[0]} AS {i[1]})" for i in items)

        clauses = {
            "GROUP BY": listed(self.keys or []),
            "HAVING": " ".join(f"({condition})" for condition in self.having),
            "ORDER BY": " ".join(f"{way}({expression})" for expression, way in self.order),
            "OFFSET": str(self.offset or ""),
            "LIMIT": "" if self.limit is None else str(self.limit),
        }
        ending = "".join(f" {word} {text}" for word, text in clauses.items() if text)
        columns = "DISTINCT " * self.distinct + (listed(self.columns) or "*")
        return f"SELECT {columns} {self.where}{ending}"

    def __str__(self):
        return f"{{ {self.query()} }}"

    def scope(self):
        return _names(self.columns) or self.where.scope()

    def solutions(self, context):
        """EXISTS substitutes only the variables that the subquery selects."""
        runs = self.runs(replace(context, given=only(context.given, self.scope())))
        return [{n: certain(term) for n, term in row.items()} for run in runs for row in run]

    def runs(self, context):
        """The solutions in order, as lists of those that ORDER BY cannot tell apart."""
        ranked = []
        for row, group in self._groups(context):
            if holds(self.having, context, row, group):
                row = _computed(self.columns, context, row, group)
                terms = [certain(value(e, context, row, group)) for e, _ in self.order]
                ranked.append((_sort_keys(terms), only(row, self.scope())))
        for at in reversed(range(len(self.order))):
            ranked.sort(key=lambda pair: pair[0][at], reverse=self.order[at][1] == "DESC")
        if self.distinct:
            firsts = {}
            for keys, row in ranked:
                firsts.setdefault(frozenset((n, certain(t)) for n, t in row.items()), (keys, row))
            ranked = firsts.values()
        return self._sliced([row for _, row in run] for _, run in groupby(ranked, lambda p: p[0]))

    def _groups(self, context):
        rows = self.where.solutions(context)
        if self.keys is None:
            return [(row, None) for row in rows]
        # Without GROUP BY there is one group, even of no solutions.
        groups = defaultdict(list) if self.keys else {(): []}
        for row in rows:
            row = _computed(self.keys, context, row, None)
            groups[tuple(only(row, _names(self.keys)).items())].append(row)
        return [(dict(key), group) for key, group in groups.items()]

    def _sliced(self, runs):
        kept, start = [], 0
        for run in runs:
            end = None if self.limit is None else max(self.offset + self.limit - start, 0)
            part = run[max(self.offset - start, 0) : end]
            if 0 < len(part) < len(run) and any(row != run[0] for row in run):
                raise Unjudged
            kept.append(part)
            start += len(run)
        return list(filter(None, kept))


def _sort_keys(terms):
    """Blank nodes may be in any order, so the keys after one decide nothing."""
    if any(term and is_triple_term(term) and "_:" in term for term in terms):
        raise Unjudged
    blank = next((at for at, term in enumerate(terms) if term and term[0] == "_"), len(terms))
    return [sort_key(term if at <= blank else None) for at, term in enumerate(terms)]


def _names(items):
    return [item if is_variable(item) else item[1] for item in items]


def _computed(items, context, row, group):
    for expression, name in (item for item in items if not is_variable(item)):
        row = _extend(row, name, value(expression, context, row, group))
    return row
