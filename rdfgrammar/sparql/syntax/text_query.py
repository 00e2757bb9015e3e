"""Turns each ``text:query`` triple, with the lists at its ends, into one step of the algebra.

Its arguments are checked later, since those inside a SERVICE are another engine's to judge.
"""

from collections.abc import Sequence
from typing import Any

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.syntax.algebra import TextQuery, Triple
from rdfgrammar.sparql.syntax.terms import RDF

TEXT_QUERY = "<http://jena.apache.org/text#query>"
_FIRST, _REST, _NIL = f"<{RDF}first>", f"<{RDF}rest>", f"<{RDF}nil>"


def with_text_queries(steps: Sequence[Any]) -> list[Any]:
    triples = [step for step in steps if type(step) is Triple]
    links = {(t.subject, t.predicate): t.object for t in triples if _is_link(t)}
    cells: set[Any] = set()

    def members(end: Any) -> tuple[Any, ...]:
        items: dict[Any, Any] = {}
        while (end, _FIRST) in links and (end, _REST) in links and end not in items:
            items[end], end = links[end, _FIRST], links[end, _REST]
        cells.update(items)
        return tuple(items.values()) if items or end == _NIL else (end,)

    steps = [
        TextQuery(members(step.subject), members(step.object))
        if type(step) is Triple and step.predicate == TEXT_QUERY
        else step
        for step in steps
    ]
    return [s for s in steps if not (type(s) is Triple and _is_link(s) and s.subject in cells)]


def _is_link(triple: Triple) -> bool:
    """Whether it can be part of a list that was written in brackets."""
    cell = triple.subject
    return (
        isinstance(cell, Variable) and cell.name[0] == "#" and triple.predicate in (_FIRST, _REST)
    )
