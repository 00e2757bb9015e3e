"""From rdflib's prepared queries, updates and paths, which are only read, to our algebra."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from pyparsing import ParseResults
from rdflib import paths, term
from rdflib.namespace import RDF
from rdflib.plugins.sparql.parserutils import CompValue

from rdfgrammar.errors import InputError, QueryError
from rdfgrammar.paths import syntax
from rdfgrammar.paths.syntax import End, Variable
from rdfgrammar.rdf.rdflib_terms import from_rdflib
from rdfgrammar.sparql.syntax import algebra, label_service
from rdfgrammar.sparql.syntax.algebra import Call, Expression, Group, Query, Select, Triple, Update
from rdfgrammar.sparql.syntax.expressions import SYNONYMS
from rdfgrammar.sparql.syntax.limits import MAX_SLICE
from rdfgrammar.sparql.syntax.parser import parse_query, parse_update
from rdfgrammar.sparql.syntax.patterns import REPETITIONS, matching, service_query
from rdfgrammar.sparql.syntax.queries import Steps
from rdfgrammar.sparql.syntax.reader import Reader
from rdfgrammar.sparql.syntax.text_query import with_text_queries
from rdfgrammar.sparql.syntax.walking import depth_of

_TRUE = from_rdflib(term.Literal(True))
_OPERATORS = {
    "ConditionalAndExpression": "&&",
    "ConditionalOrExpression": "||",
    "UnaryNot": "!",
    "UnaryPlus": "+",
    "UnaryMinus": "-",
}
_translated: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


class _Incomplete(QueryError):
    """rdflib's own parser or translator has lost part of the request."""


def query_of(query: Any) -> Query:
    return _once(query, _query, parse_query)


def update_of(update: Any) -> Update:
    # An empty list is what rdflib's translator makes of an empty request.
    return Update((), 0) if update == [] else _once(update, _update, parse_update)


def _once(request: Any, translate: Callable[[Any], Any], parse: Callable[..., Any]) -> Any:
    if not hasattr(request, "algebra"):
        raise QueryError(f"expected text or a prepared request, not {type(request).__name__}")
    if (made := _translated.get(request)) is None:
        try:
            made = translate(request)
            made = replace(made, depth=depth_of(made))
        except RecursionError:
            raise QueryError("the prepared algebra is nested too deeply: pass the text") from None
        except _Incomplete:
            if not hasattr(request, "_original_args"):
                raise
            text, given, base = request._original_args
            made = parse(text, _prefixes(request.prologue) | dict(given), base)
        _translated[request] = made
    return made


def _prefixes(prologue: Any) -> dict[str, str]:
    bound = prologue.namespace_manager.namespaces() if prologue else ()
    return {name: str(iri) for name, iri in bound}


def _base(prologue: Any) -> str | None:
    return str(prologue.base) if prologue and prologue.base else None


def _constant(node: Any) -> str:
    try:
        return from_rdflib(node)
    except InputError as error:
        raise QueryError(str(error)) from None


def _slot(node: Any) -> End:
    """A place in a template, where a blank node is a constant."""
    return Variable(str(node)) if isinstance(node, term.Variable) else _constant(node)


def path_of(path: Any) -> syntax.Path:
    """Our syntax tree for an rdflib path or IRI."""
    if isinstance(path, paths.InvPath):
        return syntax.Inverse(path_of(path.arg))
    if isinstance(path, paths.SequencePath):
        return syntax.Sequence(tuple(map(path_of, path.args)))
    if isinstance(path, paths.AlternativePath):
        return syntax.Alternative(tuple(map(path_of, path.args)))
    if isinstance(path, paths.MulPath):
        return REPETITIONS[path.mod](path_of(path.path))
    if isinstance(path, paths.NegatedPath):
        members: list[Any] = path.args
        forward = [member for member in members if isinstance(member, term.URIRef)]
        others = [member for member in members if not isinstance(member, term.URIRef)]
        inverse = [m.arg if isinstance(m, paths.InvPath) else m.part for m in others]
        if None in inverse:
            raise _Incomplete("rdflib's parser has dropped the IRI after !^: pass the query's text")
        return syntax.NegatedSet(*(frozenset(map(_constant, iris)) for iris in (forward, inverse)))
    if isinstance(path, CompValue):
        raise QueryError("DISTINCT(path) is not part of SPARQL 1.1")
    return syntax.Link(_constant(path))


# ---- Queries and updates


def _query(query: Any) -> Query:
    root = query.algebra
    form = root.name.removesuffix("Query").upper()
    select = _Patterns(query.prologue).select(root.p)
    listed = root.PV if form in ("SELECT", "DESCRIBE") else ()
    template: tuple[Triple, ...] = ()
    if form == "CONSTRUCT":
        triples = _short_form(root) if root.template is None else root.template
        template = tuple(Triple(*map(_slot, triple)) for triple in triples or ())
        listed = [node for triple in triples or () for node in triple]
    names = _names(listed)
    if names != select.names:
        # CONSTRUCT and ASK have no DISTINCT, and DESCRIBE needs none.
        select = replace(select, names=names, distinct=select.distinct and form == "SELECT")
    iris = [_constant(n) for n in listed if form == "DESCRIBE" and isinstance(n, term.URIRef)]
    dataset = _dataset(root.datasetClause)
    return Query(form, select, template, tuple(iris), dataset, _base(query.prologue), {}, 0)


def _names(nodes: Iterable[Any]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(node) for node in nodes if isinstance(node, term.Variable)))


def _short_form(root: Any) -> Any:
    """rdflib leaves CONSTRUCT WHERE without a template."""
    while root.p is not None or root.p1 is not None:
        root = root.p if root.p is not None else root.p1
    return root.triples


def _dataset(clauses: Any) -> algebra.Dataset | None:
    if not clauses:
        return None
    default = tuple(_constant(clause.default) for clause in clauses if clause.default)
    return algebra.Dataset(default, tuple(_constant(c.named) for c in clauses if c.named))


def _update(update: Any) -> Update:
    return Update(tuple(map(_operation, update.algebra)), 0)


def _operation(node: Any) -> algebra.Modify | algebra.Manage:
    base, verb, silent = _base(node.prologue), node.name.upper(), bool(node.silent)
    match node.name:
        case "InsertData":
            return algebra.Modify((), _data(node), None, None, None, base)
        case "DeleteData":
            return algebra.Modify(_data(node), (), None, None, None, base)
        case "DeleteWhere":
            where = matching(Reader("", "update", {}), _quads(node))
            return algebra.Modify(_quads(node), (), where, None, None, base)
        case "Modify":
            where = _Patterns(node.prologue).steps(node.where).pattern()
            graph = _constant(node.withClause) if node.withClause else None
            delete, insert = _quads(node.delete), _quads(node.insert)
            return algebra.Modify(delete, insert, where, graph, _dataset(node.using), base)
        case "Load":
            return algebra.Manage(verb, _graph(node.iri), _graph(node.graphiri), silent)
        case "Create" | "Clear" | "Drop":
            return algebra.Manage(verb, None, _graph(node.graphiri), silent)
        case "Add" | "Copy" | "Move":
            return algebra.Manage(verb, _graph(node.graph[0]), _graph(node.graph[1]), silent)
    raise QueryError(f"cannot run the algebra's operation {node.name}")


def _graph(reference: Any) -> str:
    return _constant(reference) if isinstance(reference, term.URIRef) else reference or "DEFAULT"


def _quads(clause: Any) -> tuple[algebra.Quad, ...]:
    if clause is None:
        return ()
    parts: list[tuple[End | None, Any]] = [(None, clause.triples or ())]
    parts += [(_slot(name), triples) for name, triples in (clause.quads or {}).items()]
    return tuple((_slot(s), _slot(p), _slot(o), graph) for graph, part in parts for s, p, o in part)


def _data(clause: Any) -> tuple[algebra.Quad, ...]:
    """rdflib lets variables stand in DATA, where they are unbound: their quads are left out."""
    return tuple(q for q in _quads(clause) if not any(isinstance(end, Variable) for end in q))


# ---- Patterns and expressions


class _Patterns:
    """The translation of one request's patterns."""

    def __init__(self, prologue: Any) -> None:
        self.prologue = prologue
        self.reader = Reader("", "query", {})  # for hidden names
        # rdflib wraps in SAMPLE every variable beside an aggregate, even keys and results of AS.
        self.unsampled: dict[str, str] = {}

    def select(self, node: Any) -> Select:
        """Takes as many of the modifiers as stand there in SPARQL's order."""
        offset, limit, distinct, listed = 0, None, False, None
        keys: Iterable[Any] = ()
        if node is None:
            return Select(Group(()), (), (), False, 0, None)
        if node.name == "Slice":
            offset = min(node.start or 0, MAX_SLICE)
            limit, node = None if node.length is None else min(node.length, MAX_SLICE), node.p
        if node.name in ("Distinct", "Reduced"):
            distinct, node = True, node.p
        if node.name == "Project":
            listed, node = node.PV, node.p
        if node.name == "OrderBy":
            keys, node = node.expr, node.p
        outer, self.unsampled = self.unsampled, {}
        inner = self.steps(node)
        order = tuple(algebra.SortKey(self.expression(k.expr), k.order == "DESC") for k in keys)
        self.unsampled = outer
        names = tuple(n for n in inner.names if n[0] != "#") if listed is None else _names(listed)
        return Select(inner.pattern(), order, names, distinct, offset, limit)

    def steps(self, node: Any) -> Steps:
        """rdflib's binary operators lean to the left, so a chain of them is one group."""
        chain = []
        while _kind(node) in ("Join", "LeftJoin", "Minus", "Extend"):
            chain.append(node)
            node = node.p if node.name == "Extend" else node.p1
        group = self._operand(node)
        for link in reversed(chain):
            if link.name == "Extend":
                group.bind(self.reader, str(link.var), self.expression(link.expr))
                continue
            right = self.steps(link.p2)
            if link.name == "Minus":
                group.steps.append(algebra.Minus(right.pattern()))
                continue
            group.names |= right.names
            if link.name == "LeftJoin":
                group.steps.append(algebra.Optional(right.pattern(), self._conditions(link.expr)))
            else:
                group.steps.append(right.pattern())
        return group

    def _operand(self, node: Any) -> Steps:
        match _kind(node):
            case "BGP":
                names: dict[str, None] = {}
                triples = tuple(_triple(s, p, o, names) for s, p, o in node.triples)
                return Steps(Group(tuple(with_text_queries(triples))), names)
            case "Union":
                branches = [self.steps(branch) for branch in _branches(node)]
                union = algebra.Union(tuple(branch.pattern() for branch in branches))
                return Steps(union, (name for branch in branches for name in branch.names))
            case "Filter":
                inner = self.steps(node.p)
                filters = map(algebra.Filter, self._conditions(node.expr))
                return Steps(Group((*inner.steps, *filters)), inner.names)
            case "Graph":
                inner = self.steps(node.p)
                graph = algebra.InGraph(_end(node.term, inner.names), inner.pattern())
                return Steps(graph, inner.names)
            case "ToMultiSet":
                return self.steps(node.p)
            case "values":
                values = _values(node if isinstance(node, list) else node.res)
                return Steps(values, values.names)
            case "Slice" | "Distinct" | "Reduced" | "Project" | "OrderBy":
                select = self.select(node)
                return Steps(select, select.names)
            case "AggregateJoin":
                return self._grouped(node.p, node.A)
            case "ServiceGraphPattern":
                return self._service(node)
        raise QueryError(f"cannot evaluate the algebra's operator {_kind(node)}")

    def _grouped(self, group: Any, calls: list[Any]) -> Steps:
        inner, aggregates, unsampled = self.steps(group.p), [], {}
        keys: dict[str, None] = {}
        for key in group.expr or ():
            if key is None:
                raise _Incomplete("rdflib's translator has dropped a key of GROUP BY: add AS ?name")
            name = str(key) if isinstance(key, term.Variable) else self.reader.hidden_name()
            inner.bind(self.reader, name, self.expression(key))
            keys[name] = None
        for call in calls:
            function = call.name.removeprefix("Aggregate_").replace("Concat", "_Concat").upper()
            every = not isinstance(call.vars, term.Node | CompValue)
            argument = None if every else self.expression(call.vars)
            if function == "SAMPLE" and isinstance(argument, Variable):
                if argument.name in keys or argument.name not in inner.names:
                    unsampled[str(call.res)] = argument.name
                    continue
            separator = " " if call.separator is None else str(call.separator)
            distinct = call.distinct == "DISTINCT"
            aggregates.append(
                algebra.Aggregate(str(call.res), function, argument, distinct, separator)
            )
        self.unsampled = unsampled
        groups = algebra.Aggregation(inner.pattern(), tuple(keys), tuple(aggregates))
        return Steps(groups, [*keys, *(aggregate.name for aggregate in aggregates)])

    def _service(self, node: Any) -> Steps:
        if _slot(node.term) == label_service.ENDPOINT:
            raise _Incomplete("rdflib has not translated the label service: pass the query's text")
        body = node.service_string[node.service_string.index("{") :]
        query = service_query(body, _prefixes(self.prologue), _base(self.prologue))
        names = _names(_in_scope(node.graph))
        return Steps(algebra.Service(_slot(node.term), query, names, bool(node.silent)), names)

    def _conditions(self, node: Any) -> tuple[Expression, ...]:
        condition = self.expression(node)
        return () if condition == _TRUE else (condition,)

    def expression(self, node: Any) -> Expression:
        if isinstance(node, term.Variable):
            return Variable(self.unsampled.get(str(node), str(node)))
        if not isinstance(node, CompValue):
            return _constant(node)
        name = node.name.removeprefix("Builtin_")
        if name == "TrueFilter":
            return _TRUE
        if name in ("EXISTS", "NOTEXISTS"):
            if node.graph.name in ("GroupGraphPatternSub", "SubSelect"):
                raise _Incomplete("rdflib has not translated an EXISTS: pass the query's text")
            test = algebra.Exists(self.steps(node.graph).pattern())
            return test if name == "EXISTS" else Call("!", (test,))
        if name.endswith("Expression"):
            return self._operation(node)
        if name == "Function":
            return Call(_constant(node.iri), self._list(node.expr))
        if name in ("CONCAT", "COALESCE"):
            return Call(name, self._list(node.arg))
        if name.startswith("Aggregate_"):
            raise QueryError("an aggregate may stand only in SELECT, HAVING and ORDER BY")
        name = _OPERATORS.get(name) or SYNONYMS.get(name.upper(), name.upper())
        return Call(name, tuple(self.expression(node[key]) for key in node if key != "_vars"))

    def _list(self, nodes: Any) -> tuple[Expression, ...]:
        if isinstance(nodes, list):
            return tuple(map(self.expression, nodes))
        return () if nodes is None or nodes == RDF.nil else (self.expression(nodes),)

    def _operation(self, node: Any) -> Expression:
        first = self.expression(node.expr)
        if node.other is None:
            return first
        if node.name in _OPERATORS:
            return Call(_OPERATORS[node.name], (first, *self._list(node.other)))
        if node.op in ("IN", "NOT IN"):
            among = Call("IN", (first, *self._list(node.other)))
            return among if node.op == "IN" else Call("!", (among,))
        if node.name == "RelationalExpression":
            return Call(str(node.op), (first, self.expression(node.other)))
        return algebra.Arithmetic((first, *self._list(node.other)), "".join(node.op))


def _kind(node: Any) -> str:
    """rdflib leaves VALUES without rows as an empty list."""
    return "values" if isinstance(node, list) else node.name


def _end(node: Any, names: dict[str, None]) -> End:
    """A place in a pattern, where a blank node is a variable. Its name is added to ``names``."""
    if not isinstance(node, term.Variable | term.BNode):
        return _constant(node)
    names[name := f"#_:{node}" if isinstance(node, term.BNode) else str(node)] = None
    return Variable(name)


def _triple(subject: Any, verb: Any, object: Any, names: dict[str, None]) -> algebra.Pattern:
    if isinstance(verb, term.Identifier):
        return Triple(_end(subject, names), _end(verb, names), _end(object, names))
    return algebra.PathPattern(_end(subject, names), path_of(verb), _end(object, names))


def _branches(node: Any) -> list[Any]:
    branches = []
    while _kind(node) == "Union":
        branches.append(node.p2)
        node = node.p1
    return [node, *reversed(branches)]


def _values(rows: list[dict[Any, Any]]) -> algebra.Values:
    variables = list(dict.fromkeys(variable for row in rows for variable in row))
    cells = ([row.get(variable) for row in rows] for variable in variables)
    columns = (
        tuple(_constant(cell) if isinstance(cell, term.Node) else None for cell in column)
        for column in cells
    )
    return algebra.Values(tuple(map(str, variables)), tuple(columns), len(rows))


def _in_scope(node: Any) -> Iterator[Any]:
    """The variables that a pattern may bind, for one that rdflib has parsed but not translated."""
    if isinstance(node, term.Variable):
        yield node
    elif isinstance(node, list | tuple | ParseResults):
        for part in node:
            yield from _in_scope(part)
    elif isinstance(node, CompValue) and node.name not in ("Filter", "MinusGraphPattern"):
        if node.name == "Bind":
            yield node.var
        elif node.name == "SubSelect" and node.projection:
            yield from (item.var or item.evar for item in node.projection)
        elif node.name == "SubSelect":
            yield from _in_scope([node.where, node.valuesClause])
        else:
            yield from _in_scope(list(node.values()))
