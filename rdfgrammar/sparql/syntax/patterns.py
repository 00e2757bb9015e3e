# distutils: language = c++
"""The functions of the grammar's rules for groups, triples, templates, paths and VALUES.

Most of them make no value: they add a step to the braces that they stand in.
"""

from typing import Any

import cython
from cython.cimports.rdfgrammar.sparql.syntax.reader import Braces, Reader

from rdfgrammar.paths import syntax
from rdfgrammar.rdf.prefixes import COMMON
from rdfgrammar.sparql.syntax import algebra, label_service
from rdfgrammar.sparql.syntax.algebra import (
    Group,
    PathPattern,
    TermPattern,
    Triple,
    TripleTerm,
    Values,
)
from rdfgrammar.sparql.syntax.expressions import refuse_aggregates
from rdfgrammar.sparql.syntax.terms import RDF, anon, triple_term
from rdfgrammar.sparql.syntax.text_query import TEXT_QUERY, with_text_queries

_FIRST, _REST, _NIL = f"<{RDF}first>", f"<{RDF}rest>", f"<{RDF}nil>"
_HINT = "<" + COMMON["hint"]
_REIFIES = f"<{RDF}reifies>"
_Variable = syntax.Variable
_TripleTerm = cython.declare(object, TripleTerm)
REPETITIONS: dict[str, Any] = {"*": syntax.ZeroOrMore, "+": syntax.OneOrMore, "?": syntax.ZeroOrOne}

# ---- Groups


def open_group(r: Reader) -> None:
    r.braces = Braces(r.braces, r.start, False)


def group_graph_pattern(r: Reader) -> Braces:
    closed: Braces = r.braces
    r.braces, closed.outer = closed.outer, None
    for step in closed.steps:
        if type(step) is Triple and type(step.predicate) is str and step.predicate == TEXT_QUERY:
            closed.steps = with_text_queries(closed.steps)
            break
    if r.label_requests:
        label_service.close_group(r, closed)
    return closed


@cython.cfunc
def _add_step(r: Reader, step: Any) -> cython.int:
    """It ends the basic graph pattern, as anything does but a triple or a filter."""
    r.braces.steps.append(step)
    r.braces.block = r.end - 1
    return 0


@cython.cfunc
def _visible(r: Reader, group: Braces) -> Any:
    """The pattern of a group whose variables are in scope around it."""
    r.braces.names.update(group.names)
    return group.pattern()


def union(r: Reader, *groups: Any) -> None:
    branches = [_visible(r, group) for group in groups]
    _add_step(r, branches[0] if len(branches) == 1 else algebra.Union(tuple(branches)))


def optional(r: Reader, group: Braces) -> None:
    conditions = tuple(group.filters)
    group.filters.clear()
    _add_step(r, algebra.Optional(_visible(r, group), conditions))


def minus(r: Reader, group: Braces) -> None:
    _add_step(r, algebra.Minus(group.pattern()))


def graph(r: Reader, name: Any, group: Braces) -> None:
    _add_step(r, algebra.InGraph(name, _visible(r, group)))


def service(r: Reader, silent: str, endpoint: Any, group: Braces) -> None:
    label_service.taken(r, group.start)  # Those are for the other server.
    if endpoint == label_service.ENDPOINT:
        return label_service.read_service(r, group, bool(silent))
    query = service_query(r.text[group.start : r.end], r.namespaces, r.base)
    r.braces.names.update(group.names)
    _add_step(r, algebra.Service(endpoint, query, tuple(group.names), bool(silent)))


def service_query(body: str, prefixes: Any, base: Any) -> str:
    """The text to send for the group ``body``."""
    lines = [f"BASE <{base}>\n"] if base else []
    lines += [f"PREFIX {name}: <{iri}>\n" for name, iri in prefixes.items() if f"{name}:" in body]
    return f"{''.join(lines)}SELECT * WHERE {body}"


def filter_step(r: Reader, condition: Any) -> None:
    refuse_aggregates(r)
    r.braces.filters.append(condition)


def bind(r: Reader, expression: Any, variable: Any) -> None:
    refuse_aggregates(r)
    if variable.name in r.braces.names:
        raise r.error(f"BIND cannot set ?{variable.name}, which is already in use")
    r.braces.names[variable.name] = None
    _add_step(r, algebra.Bind(variable.name, expression))


# ---- VALUES


def inline_data(r: Reader, values: Any) -> None:
    r.braces.names.update(dict.fromkeys(values.names))
    _add_step(r, values)


def undef(r: Reader) -> str:
    return ""


def data_column(r: Reader, variable: Any, *cells: Any) -> Any:
    return Values((variable.name,), (tuple([cell or None for cell in cells]),), len(cells))


def data_names(r: Reader, *variables: Any) -> Any:
    r.braces.width = len(variables)
    return [variable.name for variable in variables]


def data_row(r: Reader, *cells: Any) -> Any:
    if len(cells) != r.braces.width:
        raise r.error(f"VALUES names {r.braces.width} variables, but a row has {len(cells)}")
    return cells


def data_block(r: Reader, names: list[str], *rows: Any) -> Any:
    columns = {}
    for at, name in enumerate(names):
        columns[name] = tuple([row[at] or None for row in rows])
    return Values(tuple(columns), tuple(columns.values()), len(rows))


# ---- Triples


@cython.cfunc
def _add_triple(r: Reader, subject: Any, verb: Any, object: Any) -> cython.int:
    braces: Braces = r.braces
    if braces.is_template:
        braces.steps.append((subject, verb, object, braces.graph))
    else:
        _add_match(r, braces.steps, subject, verb, object)
    return 0


@cython.cfunc
def _is_hint(subject: str, verb: Any) -> cython.bint:
    """Advice to the planner of Wikidata's service, as in ``hint:Query hint:optimizer "None"``."""
    return subject.startswith(_HINT) and type(verb) is str and verb.startswith(_HINT)


@cython.cfunc
def _add_match(r: Reader, steps: list, subject: Any, verb: Any, object: Any) -> cython.int:
    subject, object = _end(r, steps, subject), _end(r, steps, object)
    if isinstance(verb, str) or isinstance(verb, _Variable):
        if type(subject) is not str or not _is_hint(subject, verb):
            steps.append(Triple(subject, verb, object))
    else:
        steps.append(PathPattern(subject, verb, object))
    return 0


@cython.cfunc
def _end(r: Reader, steps: list, slot: Any) -> Any:
    """A triple term that is no constant becomes a new variable, with a pattern for its parts."""
    if type(slot) is not _TripleTerm:
        return slot
    parts = []
    while type(slot) is _TripleTerm:
        parts += [_end(r, steps, slot.subject), slot.predicate]
        slot = slot.object
    term = r.variable(r.hidden_name())
    steps.append(TermPattern(term, (*parts, slot)))
    return term


@cython.cfunc
def _add_properties(r: Reader, subject: Any, properties: tuple) -> cython.int:
    parts: tuple
    object = reifier = None
    for parts in properties:
        for at in range(1, len(parts)):
            if type(parts[at]) is not _Annotation:
                object, reifier = parts[at], None
                _add_triple(r, subject, parts[0], object)
                continue
            note: _Annotation = parts[at]
            if not isinstance(parts[0], (str, _Variable)):
                raise r.error("a path cannot have a reifier or an annotation", note.place)
            if note.reifier is not None or reifier is None:
                reifier = reified_triple(r, subject, parts[0], object, note.reifier)
            if note.properties:
                _add_properties(r, reifier, note.properties)
                reifier = None
    return 0


def triples(r: Reader, subject: Any, *properties: Any) -> None:
    _add_properties(r, subject, properties)


def property_objects(r: Reader, *verb_and_objects: Any) -> Any:
    return verb_and_objects


def blank_property_list(r: Reader, *properties: Any) -> Any:
    node = anon(r)
    _add_properties(r, node, properties)
    return node


def collection(r: Reader, *items: Any) -> Any:
    nodes = [anon(r) for _ in items]
    for node, item, rest in zip(nodes, items, [*nodes[1:], _NIL], strict=True):
        _add_triple(r, node, _FIRST, item)
        _add_triple(r, node, _REST, rest)
    return nodes[0]


# ---- Reifiers


@cython.final
@cython.cclass
class _Annotation:
    """``~ reifier`` or ``{| properties |}``, which waits for its triple's subject to be known.

    Properties belong to the reifier just before them, or else to a new blank node.
    """

    reifier: object
    properties: tuple
    place: cython.Py_ssize_t


def annotation(r: Reader, *parts: Any) -> Any:
    note: _Annotation = _Annotation()
    note.place = r.start
    if parts and isinstance(parts[0], tuple):
        note.properties = parts
    else:
        note.reifier = parts[0] if parts else anon(r)
    return note


def reified_triple(r: Reader, subject: Any, verb: Any, object: Any, reifier: Any = None) -> Any:
    reifier = reifier or anon(r)
    _add_triple(r, reifier, _REIFIES, triple_term(r, subject, verb, object))
    return reifier


# ---- Templates


def open_template(r: Reader) -> None:
    r.braces = Braces(r.braces, r.start, True)


template = group_graph_pattern


def open_graph(r: Reader, name: Any) -> None:
    r.braces.graph = name
    r.braces.graphs[name] = None


def graph_quads(r: Reader) -> None:
    r.braces.graph = None


def matching(r: Reader, quads: Any, graphs: Any = ()) -> Any:
    """The pattern that a template is in CONSTRUCT WHERE and DELETE WHERE."""
    parts: dict[Any, list[Any]] = {name: [] for name in (None, *graphs)}
    for quad in quads:
        _add_match(r, parts.setdefault(quad[3], []), _open(quad[0]), quad[1], _open(quad[2]))
    steps = parts.pop(None)
    steps += [algebra.InGraph(name, Group(tuple(part))) for name, part in parts.items()]
    return Group(tuple(steps))


def _open(slot: Any) -> Any:
    """With variables in place of its blank nodes."""
    if isinstance(slot, TripleTerm):
        return TripleTerm(_open(slot.subject), slot.predicate, _open(slot.object))
    return _Variable("#" + slot) if blank_labels(slot) else slot


def blank_labels(slot: Any) -> list[str]:
    if isinstance(slot, TripleTerm):
        return blank_labels(slot.subject) + blank_labels(slot.object)
    return [slot] if isinstance(slot, str) and slot[0] == "_" else []


# ---- Property paths. A single predicate stays a plain IRI until it is part of something.


@cython.cfunc
def _path(part: Any) -> Any:
    return syntax.Link(part) if isinstance(part, str) else part


def path_alternative(r: Reader, *parts: Any) -> Any:
    return syntax.Alternative(tuple([_path(part) for part in parts]))


def path_sequence(r: Reader, *parts: Any) -> Any:
    return syntax.Sequence(tuple([_path(part) for part in parts]))


def path_inverse(r: Reader, part: Any) -> Any:
    return syntax.Inverse(_path(part))


def path_elt(r: Reader, part: Any, modifier: str) -> Any:
    return REPETITIONS[modifier](_path(part))


def path_negated(r: Reader, *members: Any) -> Any:
    forward = [member for member in members if isinstance(member, str)]
    inverse = [member.path.iri for member in members if not isinstance(member, str)]
    return syntax.NegatedSet(frozenset(forward), frozenset(inverse))


def path_pattern(r: Reader, subject: Any, path: Any, object: Any) -> Any:
    return syntax.Pattern(subject, _path(path), object)


def triple_pattern(r: Reader, subject: Any, predicate: Any, object: Any) -> Any:
    return syntax.TriplePattern(subject, predicate, object)
