"""Whether two engines gave the same answer, allowing for what SPARQL leaves to the engine."""

import csv
import io
import math
import re
from collections import Counter
from typing import NamedTuple

from benchmarks.suites.engines import gives_graph

# Virtuoso writes six digits, and a sum of floats depends on its order.
TOLERANCE = 1e-4
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
MOMENT = re.compile(r"(-?\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.0+)?(.*)")
BOOLEANS = {"true": 1, "false": 0}
# Queries with more than one right answer, for a reason that their last clauses do not show.
NOT_COMPARED = {
    "bi-q07-2",  # It has ties at an inner LIMIT.
    "number-of-objects",  # Both peers merge the spellings of one number.
}

Row = tuple[str, ...]
Value = str | int | float


class Table(NamedTuple):
    """The columns are in the order of their names, and the rows as they came."""

    names: list[str]
    rows: list[Row]


def read(text: str, body: bytes) -> Table:
    if gives_graph(text):
        return Table(["s", "p", "o"], _triples(body))
    csv.field_size_limit(2**31 - 1)
    names, *rows = csv.reader(io.StringIO(body.decode(errors="replace"), newline=""))
    if names in (["true"], ["false"]):
        return Table(["ASK"], [(names[0],)])
    if names in (["bool"], ["_askResult"]):
        return Table(["ASK"], [tuple(rows[0]) if rows else ("false",)])
    order = sorted(range(len(names)), key=names.__getitem__)
    # An empty line is a row whose only cell is unbound.
    return Table(sorted(names), [tuple((row or [""])[at] for at in order) for row in rows])


def _triples(body: bytes) -> list[Row]:
    from pyoxigraph import BlankNode, RdfFormat, parse

    triples = dict.fromkeys(quad.triple for quad in parse(body, RdfFormat.TURTLE, lenient=True))
    return [tuple("_:" if isinstance(t, BlankNode) else t.value for t in row) for row in triples]


def agree(name: str, text: str, ours: Table, theirs: Table) -> bool:
    if name in NOT_COMPARED:
        return True
    if ours.names != theirs.names or len(ours.rows) != len(theirs.rows):
        return False
    return _same_rows(_settled(text, ours), _settled(text, theirs))


def _settled(text: str, table: Table) -> list[Row]:
    """The rows, with those cells emptied that another right answer may fill differently."""
    names, rows = table
    if samples := re.findall(r"(?i)\bSAMPLE\s*\([^()]*\)\s*AS\s*\?(\w+)", text):
        rows = [_only(row, [name not in samples for name in names]) for row in rows]
    modifiers = text.rpartition("}")[2]
    limit = re.search(r"(?i)\bLIMIT\s+(\d+)", modifiers)
    cuts = rows[-1:] if limit and len(rows) == int(limit[1]) else []
    cuts += rows[:1] if re.search(r"(?i)\bOFFSET\b", modifiers) else []
    order = re.search(r"(?is)\bORDER\s+BY(.*)", modifiers)
    keys = re.findall(r"\?(\w+)", order[1]) if order else []
    if not cuts or not set(keys) <= set(names):
        return rows
    # Of the rows that tie with one at a cut, only the sort keys are certain.
    kept = [name in keys for name in names]
    tied = {_only(row, kept) for row in cuts}
    return [key if (key := _only(row, kept)) in tied else row for row in rows]


def _only(row: Row, kept: list[bool]) -> Row:
    return tuple(cell if keep else "" for cell, keep in zip(row, kept, strict=True))


def _same_rows(ours: list[Row], theirs: list[Row]) -> bool:
    first, second = Counter(ours), Counter(theirs)
    left, right = (
        sorted((tuple(map(_value, row)) for row in rest.elements()), key=_texts_then_numbers)
        for rest in (first - second, second - first)
    )
    return all(all(map(_close, a, b)) for a, b in zip(left, right, strict=True))


def _value(cell: str) -> Value:
    if NUMBER.fullmatch(cell):
        return int(cell) if cell.lstrip("+-").isdigit() else float(cell)
    if cell.startswith(("_:", "nodeID://")):
        return "_:"
    if moment := MOMENT.fullmatch(cell):
        return f"{moment[1]}T{moment[2]}{moment[3].replace('+00:00', 'Z')}"
    return BOOLEANS.get(cell, cell)


def _texts_then_numbers(row: tuple[Value, ...]) -> tuple[list[str], list[Value]]:
    texts = [value if isinstance(value, str) else "" for value in row]
    return texts, [value for value in row if not isinstance(value, str)]


def _close(a: Value, b: Value) -> bool:
    if isinstance(a, str) or isinstance(b, str) or (isinstance(a, int) and isinstance(b, int)):
        return a == b
    return math.isclose(a, b, rel_tol=TOLERANCE)
