"""Seeded random SPARQL queries, as trees of ``sparql_oracle``.

A query grows step by step beside its solutions, and takes its constants from them, so that most
queries have rows. ``known`` is always a dictionary from variables to terms that they may have.
"""

from dataclasses import replace

from rdfgrammar.rdf.terms import XSD, is_triple_term, triple_parts
from tests.support.expression_oracle import (
    Aggregate,
    Call,
    Exists,
    Unjudged,
    distinct,
    holds,
    is_variable,
)
from tests.support.path_oracle import random_path
from tests.support.random_data import LINKS, LITERALS, NUMBERS, STRINGS, TYPE, typed
from tests.support.sparql_oracle import (
    Bind,
    Context,
    Filter,
    Group,
    InGraph,
    Minus,
    Optional,
    PathPattern,
    Select,
    TermTriple,
    Triple,
    Union,
    Values,
)

VARIABLES = ["?a", "?b", "?c", "?d", "?e", "?f"]
ABSENT = "<urn:absent>"
COMPARISONS = ["=", "!=", "<", ">", "<=", ">="]
AGGREGATES = ["COUNT", "COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"]
CASTS = [f"<{XSD}{name}>" for name in ("integer", "decimal", "double", "string", "boolean")]
FUNCTIONS = {
    "number": ["ABS", "CEIL", "FLOOR", "ROUND", "-", "STR", *CASTS],
    "string": ["STRLEN", "UCASE", "LCASE", "LANG", "LANGDIR", "STR"],
    "triple": ["SUBJECT", "PREDICATE", "OBJECT", "OBJECT"],
    "time": ["YEAR", "MONTH", "DAY", "STR"],
    "other": ["STR", "STR", "DATATYPE", "LANG"],
}
TESTS = ["ISIRI", "ISBLANK", "ISLITERAL", "ISNUMERIC", "ISTRIPLE", "HASLANG", "HASLANGDIR"]
TRIES = 4


def kind_of(term):
    if is_triple_term(term):
        return "triple"
    if term.endswith(("integer>", "decimal>", "double>", "float>", "int>")):
        return "number"
    if term.endswith(("date>", "dateTime>")):
        return "time"
    return "string" if term[0] == '"' and term[-1] != ">" else "other"


def learned(known, rows):
    found = {}
    for row in rows[:: 1 + len(rows) // 40]:
        for name, term in row.items():
            found.setdefault(name, []).append(term)
    return known | found


class Expressions:
    def __init__(self, rng):
        self.rng = rng

    def chance(self, share):
        return self.rng.random() < share

    def variable(self, known):
        """Now and then one that may be unbound or out of scope."""
        return self.rng.choice(list(known) if known and self.chance(0.93) else VARIABLES)

    def example(self, known, name):
        return self.rng.choice(known.get(name) or LITERALS)

    def constant(self, known, name):
        """Mostly one that the variable has, or another of its kind."""
        term = self.example(known, name)
        if "_:" in term or self.chance(0.1):
            return self.rng.choice([ABSENT, "<urn:n1>", self.rng.choice(LITERALS)])
        if term[0] == '"' and self.chance(0.3):
            return self.rng.choice([t for t in LITERALS if kind_of(t) == kind_of(term)])
        return term

    def function(self, argument, kind):
        rng = self.rng
        kind = kind if self.chance(0.9) else rng.choice(list(FUNCTIONS))
        if kind == "number" and self.chance(0.5):
            sign = rng.choice("++-*/")
            divisors = [*typed("integer", 2, 0), *typed("double", "2e0")]
            return Call(sign, [argument, rng.choice(divisors if sign == "/" else NUMBERS)])
        if kind == "string" and self.chance(0.3):
            name = rng.choice(["CONCAT", "STRBEFORE", "STRAFTER"])
            return Call(name, [argument, rng.choice(STRINGS)])
        return Call(rng.choice(FUNCTIONS[kind]), [argument])

    def operand(self, known, name):
        """A constant, or an expression without variables."""
        term = self.constant(known, name)
        return self.function(term, kind_of(term)) if self.chance(0.12) else term

    def expression(self, known):
        name, other = self.variable(known), self.variable(known)
        match self.rng.randrange(10):
            case 0:
                return name
            case 1:
                return self.operand(known, name)
            case 2:
                return Call("COALESCE", [self.expression(known), other])
            case 3:
                return Call("IF", [self.condition(known), name, self.expression(known)])
            case 4:
                return self.condition(known)
            case 5 if kind_of(self.example(known, name)) == "number":
                return Call(self.rng.choice("+-*"), [name, other])
            case 6 if self.chance(0.4):
                return Call("TRIPLE", [name, self.rng.choice(LINKS), other])
        return self.function(name, kind_of(self.example(known, name)))

    def sides(self, name, *sides):
        return Call(name, self.rng.sample(sides, 2))

    def condition(self, known):
        rng, name = self.rng, self.variable(known)
        kind = kind_of(self.example(known, name))
        unordered = kind in ("other", "triple") and self.chance(0.9)
        sign = rng.choice(COMPARISONS[:2] if unordered else COMPARISONS)
        match rng.randrange(14):
            case 0:
                return Call("BOUND", [name])
            case 1:
                return Call("!", [rng.choice([Call("BOUND", [name]), self.condition(known)])])
            case 2:
                equal = rng.choice(["=", "=", "SAMETERM"])
                return self.sides(equal, name, self.operand(known, name))
            case 3:
                terms = [self.operand(known, name) for _ in range(rng.randint(0, 5))]
                terms += [self.variable(known)] * self.chance(0.15)
                return Call(rng.choice(["IN", "IN", "NOT IN"]), [name, *terms])
            case 4:
                names = [name] * rng.randint(2, 4) + [self.variable(known)] * self.chance(0.3)
                return Call("||", [self.sides("=", n, self.constant(known, n)) for n in names])
            case 5 | 6:
                return Call(rng.choice(["||", "&&"]), [self.condition(known) for _ in range(2)])
            case 7:
                return Call(rng.choice([sign, "=", "SAMETERM"]), [name, self.variable(known)])
            case 8:
                return Call(rng.choice(TESTS), [name])
            case 9:
                text = name if kind == "string" else Call("STR", [name])
                test = rng.choice(["CONTAINS", "STRSTARTS", "STRENDS", "REGEX"])
                return Call(test, [text, rng.choice(['"a"', '"1"', '"b"', '"urn:n"', '""'])])
            case 10:
                function = self.function(name, kind)
                folded = Call(function.name, [self.constant(known, name), *function.arguments[1:]])
                return self.sides(sign, function, folded)
            case 11 if self.chance(0.5):
                return self.expression(known)
            case 11:
                return Call(sign, [self.operand(known, name), self.operand(known, name)])
        return self.sides(sign, name, self.operand(known, name))

    def equality(self, known, first, second):
        """``?a = ?b`` or ``f(?a) = g(?b)``, sometimes with another condition beside it."""
        sides = [first, second]
        if self.chance(0.5):
            sides = [self.function(n, kind_of(self.example(known, n))) for n in sides]
            if self.chance(0.5):
                sides[1] = Call(sides[0].name, [second, *sides[0].arguments[1:]])
        return self.with_another(self.sides("=" if self.chance(0.9) else "SAMETERM", *sides), known)

    def with_another(self, test, known):
        return self.sides("&&", test, self.condition(known)) if self.chance(0.25) else test

    def aggregate(self, known):
        name, once = self.rng.choice(AGGREGATES), self.chance(0.3)
        if name == "COUNT" and self.chance(0.5):
            return Aggregate(name, "*", once)
        numeric = {n: terms for n, terms in known.items() if kind_of(terms[0]) == "number"}
        known = numeric if numeric and name in ("SUM", "AVG") else known
        argument = self.variable(known) if self.chance(0.7) else self.expression(known)
        separator = self.rng.choice([None, "", ", "]) if name == "GROUP_CONCAT" else None
        return Aggregate(name, argument, once, separator)

    def settled(self, aggregate):
        """A function of the aggregate that seldom depends on the order of the solutions."""
        outer = {"GROUP_CONCAT": "STRLEN", "SAMPLE": "ISLITERAL"}.get(aggregate.name)
        return Call(outer, [aggregate]) if outer else aggregate


class Queries(Expressions):
    def __init__(self, rng, graph, named):
        super().__init__(rng)
        self.graph, self.named = graph, named
        self.numbered = 0
        self.in_exists = False

    def context(self):
        """Its allowance is small, which keeps the parts of a query small."""
        return Context(self.graph, self.named, allowance=[3_000])

    def fresh(self):
        self.numbered += 1
        return f"?v{self.numbered}"

    def unused(self, known):
        return self.rng.choice([name for name in VARIABLES if name not in known] or [self.fresh()])

    def query(self):
        self.numbered = 0
        if self.chance(0.08):
            return self.census()
        where, known = self.group({}, 2)
        return Select([], where) if self.chance(0.35) else self.select(where, known, top=True)

    def census(self):
        """Counts by predicate or by class, which a store may know without a scan."""
        rng, verb = self.rng, self.rng.choice(["?p", "?p", TYPE, TYPE, *LINKS])
        ends = ("?s", verb, rng.choice(["?o"] * 6 + ["?s", "<urn:A>"]))
        names, step = distinct(filter(is_variable, ends)), Triple(ends)
        if self.named and self.chance(0.2):
            step = InGraph(rng.choice(["?g", *self.named]), Group([step]))
        keys = rng.choice([[], names[1:2], names[1:2], rng.sample(names, 1)])
        count = Aggregate("COUNT", rng.choice(["*", *names]), self.chance(0.3))
        return Select([*keys, (count, "?n")], Group([step]), keys=keys)

    def group(self, outer, depth, most=3):
        """A group that shares variables with ``outer``, and what is known of its own."""
        steps, rows = [], [{}]
        for _ in range(self.rng.randint(1, most)):
            known, taken = learned(outer, rows), Group(steps).scope()
            for tries_left in reversed(range(TRIES)):
                try:
                    new = self.steps(known, depth, taken)
                    after = self._after(new, rows)
                except Unjudged:
                    continue
                if after or not tries_left or self.chance(0.05):
                    steps, rows = steps + new, after
                    break
        known = learned(outer, rows)
        for _ in range(self.rng.choice([0, 0, 0, 1, 1, 2])):
            steps.insert(self.rng.randint(0, len(steps)), self.filter(known, depth, rows, outer))
        return Group(steps), learned({}, rows)

    def _after(self, steps, rows):
        context = self.context()
        for step in steps:
            rows = step.after(context, rows)
        return [row for row in rows if holds(Group(steps).conditions(), context, row)]

    def filter(self, known, depth, rows, outer):
        """Mostly one that keeps some of the rows, and drops some."""
        around = {name: self.rng.choice(terms) for name, terms in outer.items()}
        rows = [around | row for row in rows[:: 1 + len(rows) // 12]]
        nested = depth and self.chance(0.35)
        for _ in range(TRIES):
            step = Filter(self.exists(known, depth) if nested else self.condition(known))
            try:
                if 0 < len(self._after([step], rows)) < max(len(rows), 2) or self.chance(0.1):
                    break
            except Unjudged:
                continue
        return step

    def exists(self, known, depth):
        was, self.in_exists = self.in_exists, True
        test = Exists(self.group(known, depth - 1, 2)[0], self.chance(0.5))
        self.in_exists = was
        return self.sides("||", test, self.condition(known)) if self.chance(0.15) else test

    def steps(self, known, depth, taken):
        """``taken`` are the variables in scope, which BIND may not assign."""
        rng = self.rng
        kinds = ["triple"] * 7 + ["star"] * 2 + ["path", "path", "values", "pinned", "pinned"]
        kinds += ["bind", "bind", "by value", "by value", "cross"] * bool(taken)
        kinds += ["optional"] * (4 if taken else 1) * bool(depth) + ["minus"] * 2 * bool(
            depth and taken
        )
        kinds += ["union", "union", "group", "graph", "subquery", "subquery"] * bool(depth)
        about = [triple for triple in self.graph.triples if is_triple_term(triple[2])]
        kinds += ["triple term"] * 10 * bool(about)
        match rng.choice(kinds):
            case "triple term":
                return [self.term_triple(known, about)]
            case "triple":
                return [self.triple(known)]
            case "star":
                return self.star(known)
            case "path":
                first, _, last = self.triple(known).ends
                return [PathPattern((first, last), random_path(rng, [*LINKS, TYPE], 2))]
            case "values":
                return [self.values(known)]
            case "bind":
                # The specification does not say what BIND does to a variable that EXISTS replaces.
                name = self.fresh() if self.in_exists else self.unused(taken)
                nested = depth and self.chance(0.1)
                return [Bind(self.exists(known, depth) if nested else self.expression(known), name)]
            case "by value":
                return self.join_by_value(known)
            case "pinned":
                return self.pinned(known)
            case "cross":
                return [self.triple({self.fresh(): [self.rng.choice(self.graph.triples)[0]]})]
            case "optional":
                group, inner = self.group(known, depth - 1, 2)
                new = [name for name in inner if name not in known]
                missing = new and self.chance(0.2)
                return [Optional(group), *([self.unbound(rng.choice(new))] if missing else [])]
            case "minus":
                return [Minus(self.group(known, depth - 1, 2)[0])]
            case "union":
                return [
                    Union([self.group(known, depth - 1, 2)[0] for _ in range(rng.randint(2, 3))])
                ]
            case "group":
                return [self.group(known, depth - 1)[0]]
            case "graph":
                return [self.in_graph(known, depth)]
        return [self.subquery(known, depth)]

    def unbound(self, name):
        return Filter(Call("!", [Call("BOUND", [name])]))

    def end(self, term, known):
        if "_:" not in term and self.chance(0.15):
            return term if self.chance(0.95) else ABSENT
        return self.unused(known) if self.chance(0.9) else self.rng.choice(VARIABLES)

    def triple(self, known):
        """A triple of the graph with variables put in, if possible next to a known term."""
        rng, name = self.rng, self.variable(known)
        term = self.example(known, name)
        near = self.graph.match(term, None, None) + self.graph.match(None, None, term)
        s, p, o = rng.choice(near or self.graph.triples)
        first = name if s == term else self.end(s, known)
        last = name if o == term else self.end(o, [*known, first])
        return Triple((first, self.end(p, [*known, first, last]) if self.chance(0.12) else p, last))

    def term_triple(self, known, about):
        """One of these triples with variables put in, if possible one that holds a known term."""
        rng, name = self.rng, self.variable(known)
        example, used = self.example(known, name), list(known)
        s, p, o = rng.choice([t for t in about if f" {example} " in t[2]] or about)

        def end(term):
            fitting = [name for name, terms in known.items() if term in terms]
            if fitting and self.chance(0.8):
                return rng.choice(fitting)
            used.append(term if "_:" not in term and self.chance(0.25) else self.end(term, used))
            return used[-1]

        def opened(term):
            s, p, o = triple_parts(term)
            return end(s), end(p), opened(o) if is_triple_term(o) and self.chance(0.7) else end(o)

        return TermTriple((end(s), p if self.chance(0.8) else end(p), opened(o)))

    def star(self, known):
        name = self.variable(known)
        arms = self.graph.match(self.example(known, name), None, None)
        if not arms:
            name = self.unused(known)
            arms = self.graph.match(self.rng.choice(self.graph.triples)[0], None, None)
        steps, used = [], [*known, name]
        for _, p, o in self.rng.choices(arms, k=self.rng.randint(2, 3)):
            used.append(o if p == TYPE and self.chance(0.6) else self.end(o, used))
            steps.append(Triple((name, p, used[-1])))
        return steps

    def values(self, known):
        rng = self.rng
        names = distinct([self.variable(known), rng.choice(VARIABLES)][: rng.randint(1, 2)])
        rows = [
            [None if self.chance(0.2) else self.constant(known, name) for name in names]
            for _ in range(rng.randint(0, 5))
        ]
        return Values(names, rows)

    def pinned(self, known):
        """A pattern whose object a filter fixes to one or more constants, often strings."""
        rng, name, other = self.rng, self.variable(known), self.fresh()
        arms = self.graph.match(self.example(known, name), None, None) or self.graph.triples
        texts = [arm for arm in arms if kind_of(arm[2]) == "string"]
        _, verb, term = rng.choice(texts if texts and self.chance(0.4) else arms)
        known = known | {other: [term, *(o for _, _, o in self.graph.match(None, verb, None)[:3])]}
        terms = [self.constant(known, other) for _ in range(rng.choice([1, 1, 2, 4]))]
        tests = [self.sides("=", other, term) for term in terms]
        chain = Call("||", tests) if tests[1:] else tests[0]
        test = chain if self.chance(0.7) else Call("IN", [other, *terms])
        return self.placed(Triple((name, verb, other)), self.with_another(test, known))

    def placed(self, triple, test):
        """The pattern and its filter: joined, optional, or in EXISTS."""
        steps = self.rng.sample([triple, Filter(test)], 2)
        return self.rng.choice(
            [
                steps,
                steps,
                [Optional(Group(steps))],
                [Optional(Group(steps)), self.unbound(self.rng.choice(triple.scope()))],
                [Filter(Exists(Group(steps), self.chance(0.5)))],
            ]
        )

    def join_by_value(self, known):
        """A pattern that only a filter connects to the rest."""
        rng, name, subject, other = self.rng, self.variable(known), self.fresh(), self.fresh()
        alike = self.graph.match(None, None, self.example(known, name))
        _, verb, term = rng.choice(alike if alike and self.chance(0.7) else self.graph.triples)
        test = self.equality(known | {other: [term]}, name, other)
        return self.placed(Triple((subject, verb, other)), test)

    def in_graph(self, known, depth):
        name, outside = self.rng.choice([*self.named, ABSENT]), self.graph
        self.graph = self.named.get(name, outside)
        group, inner = self.group(known, depth - 1, 2)
        self.graph = outside
        names = [name, self.unused(known | inner), self.unused(known), self.rng.choice(VARIABLES)]
        return InGraph(self.rng.choice(names), group)

    def subquery(self, known, depth):
        if not self.in_exists:
            return self.select(*self.group(known, depth - 1))
        # Engines agree on what EXISTS substitutes in a subquery only if its pattern is plain.
        where = Group([self.triple(known)])
        return self.select(where, learned({}, where.solutions(self.context())))

    def select(self, where, known, top=False):
        rng, scope = self.rng, where.scope()
        if self.chance(0.5):
            select = self.aggregation(where, known, top)
        else:
            columns = rng.sample(scope, rng.randint(0, min(3, len(scope))))
            if columns and self.chance(0.3):
                columns.append((self.expression(known), self.fresh()))
            select = Select(columns, where, self.chance(0.5))
        return self.ordered(select, known) if self.chance(0.4) else select

    def aggregation(self, where, known, top):
        rng, scope = self.rng, where.scope()
        keys = columns = rng.sample(scope, min(rng.choice([0, 1, 1, 1, 2]), len(scope)))
        if self.chance(0.2):
            name = self.fresh()
            keys, columns = [*keys, (self.expression(known), name)], [*columns, name]
        if hidden := keys and self.chance(0.15):
            columns = columns[1:]
        for _ in range(rng.randint(0 if columns else 1, 3)):
            total = self.aggregate(known)
            # Where several results are right, the test finds the row by its keys.
            total = total if top and not hidden and self.chance(0.8) else self.settled(total)
            if self.chance(0.15) and total.name in ("COUNT", "SUM", "MIN", "MAX"):
                total = self.function(total, "number")
            columns = [*columns, (total, self.fresh())]
        tested = rng.choice([Aggregate("COUNT", "*"), self.settled(self.aggregate(known))])
        having = [Call(rng.choice(COMPARISONS), [tested, *typed("integer", rng.randint(1, 3))])]
        return Select(columns, where, self.chance(0.1), keys, having * self.chance(0.25))

    def ordered(self, select, known):
        """With a slice, the later keys tell apart the terms of one value, such as 1 and 01."""
        rng, names = self.rng, select.scope()
        keys = rng.sample(names, min(len(names), rng.randint(1, 2)))
        if self.chance(0.3):
            plain = select.keys is None
            keys.insert(0, self.expression(known) if plain else self.settled(self.aggregate(known)))
        if self.chance(0.75):
            keys += [name for name in names if name not in keys]
            keys += [Call(f, [name]) for name in names for f in ("STR", "DATATYPE")] * self.chance(
                0.5
            )
            limit = rng.choice([None, 0, 1, 1, 2, 3, 5, 5, 20, 20])
            select = replace(select, offset=rng.choice([0, 0, 0, 1, 2]), limit=limit)
        return replace(select, order=[(key, rng.choice(["ASC", "DESC"])) for key in keys])
