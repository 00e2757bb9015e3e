"""Turns Wikidata's ``SERVICE wikibase:label`` into BIND steps that call the form ``LABEL``.

``LABEL(thing, predicate, "en,de")`` reads the store. The service may stand anywhere in its group,
so its requests wait in the reader until the group or the query that binds their subjects is whole.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from rdfgrammar.paths.syntax import End, Variable
from rdfgrammar.rdf.labels import ALT_LABEL, DESCRIPTION_PREDICATES, LABEL_PREDICATES
from rdfgrammar.rdf.prefixes import COMMON
from rdfgrammar.rdf.terms import literal, parse_term
from rdfgrammar.sparql.syntax.algebra import Bind, Call, Exists, Filter, Group, Minus, Triple
from rdfgrammar.sparql.syntax.reader import Braces, Reader
from rdfgrammar.sparql.syntax.walking import levels, names_in

ENDPOINT = f"<{COMMON['wikibase']}label>"
_PARAMETER, _LANGUAGE = f"<{COMMON['bd']}serviceParam>", f"<{COMMON['wikibase']}language>"
_ENTITY = literal("^" + COMMON["wd"].replace(".", "[.]"))
# The longer of two like endings comes first.
_ENDINGS = {
    "AltLabel": ALT_LABEL,
    "Label": LABEL_PREDICATES[0],
    "Description": DESCRIPTION_PREDICATES[0],
}
_USAGE = (
    'It takes bd:serviceParam wikibase:language "en,de", and triples such as ?x rdfs:label ?name.'
)


class Request(NamedTuple):
    """One triple of a service. Without one, it asks for every variable with a known ending."""

    place: int
    languages: str
    has_triples: bool
    triple: Triple | None


def read_service(r: Reader, group: Braces, silent: bool) -> None:
    languages, triples = [], []
    for step in [*group.steps, *group.filters, *filter(None, [group.select])]:
        match step:
            case Triple(subject, predicate, str(value)) if subject == _PARAMETER:
                if predicate == _LANGUAGE and value[0] == '"':
                    languages.append(parse_term(value).value)
            case Triple(subject, str(), Variable(name)) if subject != _PARAMETER:
                triples.append(step)
                r.braces.names[name] = None
            case _ if not silent:
                raise r.error("the label service cannot answer this pattern", None, _USAGE)
    service = r.start, literal(",".join(languages)), bool(triples)
    r.label_requests.extend(Request(*service, triple) for triple in [*triples, None])


def taken(r: Reader, start: int) -> list[Request]:
    """Removes the requests that stand after a place."""
    found = [request for request in r.label_requests if request.place >= start]
    del r.label_requests[len(r.label_requests) - len(found) :]
    return found


def close_group(r: Reader, group: Braces) -> None:
    """Answers the triples whose subjects this group binds. The others are for a group around it."""
    binds = []
    for request in taken(r, group.start):
        triple = request.triple
        if triple and (type(triple.subject) is not Variable or triple.subject.name in group.names):
            binds.append(_bind(triple, request.languages))
        else:
            r.label_requests.append(request)
    group.steps[:] = _placed(group.steps, binds)


def with_labels(r: Reader, where: Any, bound: Iterable[str]) -> Any:
    """The pattern of a whole WHERE clause. ``bound`` are the names that the query sets itself."""
    if not (requests := taken(r, r.start)):
        return where
    binds = [_bind(request.triple, request.languages) for request in requests if request.triple]
    # Of several services, one that has no triples of its own is meant for the endings.
    languages = min(requests, key=lambda request: request.has_triples).languages
    # To NOT EXISTS and MINUS, a name such as ?xLabel is an ordinary variable of their own.
    tests = [node for level in levels(where) for node in level if type(node) in (Exists, Minus)]
    private, last = names_in(Group(tuple(tests))), []
    for triple in _by_ending(r.variables, set(bound)):
        subject, bind = _bind(triple, languages)
        if bind.name in private:
            last.append(bind)
        else:
            binds.append((subject, bind))
    group = Group(tuple(_placed(where.steps if isinstance(where, Group) else [where], binds)))
    return Group((group, *last)) if last else group


def _by_ending(variables: dict[str, Variable], bound: set[str]) -> Iterator[Triple]:
    for name, variable in variables.items():
        for ending, predicate in _ENDINGS.items():
            if name.endswith(ending) and name not in bound:
                if subject := variables.get(name.removesuffix(ending)):
                    yield Triple(subject, predicate, variable)
                    break


def _bind(triple: Any, languages: str) -> tuple[End, Bind]:
    """A thing without a label is shown as its text, and an entity of Wikidata as its id."""
    value = Call("LABEL", (triple.subject, triple.predicate, languages))
    if triple.predicate == LABEL_PREDICATES[0]:
        text = Call("REPLACE", (Call("STR", (triple.subject,)), _ENTITY, '""'))
        value = Call("COALESCE", (value, text))
    return triple.subject, Bind(triple.object.name, value)


def _placed(steps: Sequence[Any], binds: list[tuple[End, Bind]]) -> list[Any]:
    """Each goes as late as it can: before the first step that uses it once its subject is known."""
    if not binds:
        return list(steps)
    end = sum(not isinstance(step, Filter) for step in steps)
    names = [names_in(step) for step in steps[:end]]
    before: dict[int, list[Bind]] = {}
    for subject, bind in binds:
        known = (at + 1 for at in range(end) if getattr(subject, "name", None) in names[at])
        users = (at for at in range(next(known, 0), end) if bind.name in names[at])
        before.setdefault(next(users, end), []).append(bind)
    placed = [new for at, step in enumerate(steps[:end]) for new in (*before.get(at, ()), step)]
    return [*placed, *before.get(end, ()), *steps[end:]]
