"""The functions of the grammar's rules for the operations of an update."""

from __future__ import annotations

from typing import Any

from rdfgrammar.sparql.syntax.algebra import Manage, Modify, Quad, Update
from rdfgrammar.sparql.syntax.label_service import with_labels
from rdfgrammar.sparql.syntax.patterns import blank_labels, matching
from rdfgrammar.sparql.syntax.reader import Braces, Reader

Quads = tuple[Quad, ...]


def update_unit(r: Reader, *operations: Modify | Manage) -> Update:
    return Update(operations, r.tree_depth())


def load(r: Reader, silent: str, source: str, target: str = "DEFAULT") -> Manage:
    return Manage("LOAD", source, target, bool(silent))


def clear(r: Reader, verb: str, silent: str, target: str) -> Manage:
    return Manage(verb.upper(), None, target, bool(silent))


def create(r: Reader, silent: str, target: str) -> Manage:
    return Manage("CREATE", None, target, bool(silent))


def transfer(r: Reader, verb: str, silent: str, source: str, target: str) -> Manage:
    return Manage(verb.upper(), source, target, bool(silent))


def insert_data(r: Reader, data: Braces) -> Modify:
    _refuse_variables(r, data)
    if data.first_blank >= 0:
        labels = {label for quad in data.steps for end in quad[::2] for label in blank_labels(end)}
        if reused := labels & r.inserted:
            raise r.error(f"{min(reused)} is used in two operations")
        r.inserted.update(labels)
    return Modify((), tuple(data.steps), None, None, None, r.base or None)


def delete_data(r: Reader, data: Braces) -> Modify:
    _refuse_variables(r, data)
    return Modify(_deleted(r, data), (), None, None, None, r.base or None)


def delete_where(r: Reader, quads: Braces) -> Modify:
    where = matching(r, quads.steps, quads.graphs)
    return Modify(_deleted(r, quads), (), where, None, None, r.base or None)


def changes(r: Reader, delete: Braces, insert: Braces | None = None) -> tuple[Quads, Quads]:
    return _deleted(r, delete), () if insert is None else tuple(insert.steps)


def insertions(r: Reader, insert: Braces) -> tuple[Quads, Quads]:
    return (), tuple(insert.steps)


def modify(r: Reader, *parts: Any) -> Modify:
    graph = parts[0] if len(parts) == 4 else None
    (delete, insert), (_, using), where = parts[-3:]
    r.blocks.clear()  # The next operation may use the same labels.
    pattern = with_labels(r, where.pattern(), where.names)
    return Modify(delete, insert, pattern, graph, using, r.base or None)


def _refuse_variables(r: Reader, data: Braces) -> None:
    if data.names:
        raise r.error(f"INSERT DATA and DELETE DATA take no variables: ?{next(iter(data.names))}")


def _deleted(r: Reader, quads: Braces) -> Quads:
    if quads.first_blank >= 0:
        cause = "DELETE takes no blank nodes: match them with a variable"
        raise r.error(cause, quads.first_blank)
    return tuple(quads.steps)
