# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Compares values: ``=`` and ``<`` with their relatives, and the total order of ORDER BY.

See https://www.w3.org/TR/sparql11-query/#OperatorMapping and #modOrderBy. Beyond that, dates, times
and durations compare each with its own kind, and so do the strings of one language.
"""

import cython
from cython.cimports.libc.math import isnan
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p
from cython.cimports.rdfgrammar.rdf.spelling import hex_value, unescaped
from cython.cimports.rdfgrammar.sparql.functions.calls import ANY_NUMBER, Call, function
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Cell,
    CellP,
    Cells,
    Flag,
    Kind,
    Truth,
    compare_bytes,
    i128,
    is_moment,
    is_number,
    same_tag,
    same_text,
    set_boolean,
    set_exact,
    set_truth,
    truth,
)
from cython.cimports.rdfgrammar.sparql.functions.column import innermost_object
from cython.cimports.rdfgrammar.sparql.functions.comparisons import Outcome
from cython.cimports.rdfgrammar.sparql.functions.numerals import (
    add_amounts,
    as_double,
    compare_amounts,
    compare_numbers,
    print_canonical,
)
from cython.cimports.rdfgrammar.sparql.functions.timeline import months_of

WIDEST_ZONE = cython.declare(cython.int, 14 * 3600)


def outcome(sign: cython.int) -> cython.int:
    return 1 << (sign + 1)


def compare(a: CellP, b: CellP) -> cython.int:
    """The ``Outcome`` for ``<``."""
    if is_number(a) and is_number(b):
        kind: u8 = max(a.kind, b.kind)
        if kind <= Kind.DECIMAL:
            return outcome(compare_numbers(a, b))
        x: cython.double = as_double(a)
        y: cython.double = as_double(b)
        if kind == Kind.FLOAT:
            x, y = cython.cast(cython.float, x), cython.cast(cython.float, y)
        return Outcome.UNORDERED if isnan(x) or isnan(y) else outcome((x > y) - (x < y))
    if a.kind != b.kind or a.kind <= Kind.IRI or a.kind == Kind.OTHER:
        return Outcome.INCOMPARABLE
    if a.kind >= Kind.STRING:
        if not same_tag(a, b):
            return Outcome.INCOMPARABLE
        return outcome(compare_bytes(a.text, a.size, b.text, b.size))
    sign: cython.int = compare_amounts(a, b)
    if a.kind == Kind.DURATION:
        by_months: cython.int = compare_months(a, b)
        return Outcome.INCOMPARABLE if sign * by_months < 0 else outcome(by_months or sign)
    if (a.flags ^ b.flags) & Flag.ZONED and is_within_a_zone(a, b):
        return Outcome.INCOMPARABLE
    return outcome(sign)


def compare_months(a: CellP, b: CellP) -> cython.int:
    more: i128 = months_of(a) - months_of(b)
    return (more > 0) - (more < 0)


def is_within_a_zone(a: CellP, b: CellP) -> cython.bint:
    """Whether the time zone that one of two moments lacks could change their order."""
    gap = cython.declare(Cell)
    widest = cython.declare(Cell)
    if not add_amounts(a, b, -1, Kind.DECIMAL, cython.address(gap)):
        return False
    if gap.amount < 0:
        gap.amount = -gap.amount
    set_exact(cython.address(widest), Kind.DECIMAL, WIDEST_ZONE, 0)
    return compare_amounts(cython.address(gap), cython.address(widest)) <= 0


def equal(a: CellP, b: CellP) -> cython.int:
    """The ``Truth`` of ``=``. A literal without a value might equal any other that has no tag."""
    if a.kind == Kind.ERROR or b.kind == Kind.ERROR:
        return Truth.UNKNOWN
    if min(a.kind, b.kind) <= Kind.IRI or max(a.kind, b.kind) >= Kind.STRING:
        if a.kind == b.kind and same_text(a, b) and same_tag(a, b):
            return Truth.YES
        if min(a.kind, b.kind) == Kind.TRIPLE:
            return equal_triples(a, b) if a.kind == b.kind else Truth.NO
        if max(a.kind, b.kind) != Kind.OTHER:
            return Truth.NO
        return (
            Truth.NO
            if min(a.kind, b.kind) in (Kind.BLANK, Kind.IRI, Kind.TAGGED)
            else Truth.UNKNOWN
        )
    found: cython.int = compare(a, b)
    if found == Outcome.INCOMPARABLE and a.kind == b.kind and is_moment(a):
        return Truth.UNKNOWN
    return Truth.YES if found == Outcome.EQUAL else Truth.NO


def equal_triples(a: CellP, b: CellP) -> cython.int:
    """Part by part, so that the objects are compared by value."""
    lasts = cython.declare(Cell[2])
    before: i64 = innermost_object(a, lasts)
    if compare_bytes(a.text, before, b.text, innermost_object(b, lasts + 1)):
        return Truth.NO
    return equal(lasts, lasts + 1)


def sort_class(cell: CellP) -> u8:
    """ORDER BY goes by this first. NaN follows all other numbers, and strings mix by their text."""
    if is_number(cell):
        return Kind.DOUBLE if cell.kind >= Kind.FLOAT and isnan(cell.real) else Kind.INTEGER
    if cell.kind == Kind.TRIPLE:
        return Kind.OTHER
    return Kind.STRING if cell.kind > Kind.STRING else cell.kind


def order(a: CellP, b: CellP) -> cython.int:
    """-1, 0 or 1, in the order of ORDER BY."""
    kind: u8 = sort_class(a)
    if kind != sort_class(b):
        return -1 if kind < sort_class(b) else 1
    if kind == Kind.INTEGER:
        return compare_numbers(a, b)
    if kind in (Kind.BLANK, Kind.IRI, Kind.STRING):
        sign: cython.int = compare_bytes(a.text, a.size, b.text, b.size)
        return sign or compare_bytes(a.tag, a.tag_size, b.tag, b.tag_size)
    if kind in (Kind.ERROR, Kind.DOUBLE):
        return 0
    if a.kind == Kind.TRIPLE:
        return order_triples(a, b)
    if kind == Kind.DURATION:
        return compare_months(a, b) or compare_amounts(a, b)
    return compare_amounts(a, b) or (a.flags > b.flags) - (a.flags < b.flags)


def order_triples(a: CellP, b: CellP) -> cython.int:
    """By subject, predicate and object, each in the order of ORDER BY."""
    lasts = cython.declare(Cell[2])
    ends = cython.declare(u8p[2])
    here, there = a.text, b.text
    ends[0], ends[1] = here + innermost_object(a, lasts), there + innermost_object(b, lasts + 1)
    for side in range(2):
        if lasts[side].kind == Kind.IRI:
            ends[side] += lasts[side].size
    mine: cython.int = 0
    theirs: cython.int = 0
    while mine == theirs and (here < ends[0] or there < ends[1]):
        mine = next_in_order(cython.address(here), ends[0])
        theirs = next_in_order(cython.address(there), ends[1])
    if mine == theirs and min(lasts[0].kind, lasts[1].kind) >= Kind.STRING:
        here, there = lasts[0].text, lasts[1].text
        while mine == theirs >= 0:
            mine = next_unescaped(cython.address(here), lasts[0].text + lasts[0].size)
            theirs = next_unescaped(cython.address(there), lasts[1].text + lasts[1].size)
    return (mine > theirs) - (mine < theirs) or order(lasts, lasts + 1)


def next_in_order(at: cython.pointer[u8p], end: u8p) -> cython.int:
    """A rank for the next byte of a triple term, whose literal begins at ``end`` if it has one."""
    if at[0] == end:
        return 1 << 9
    byte: u8 = at[0][0]
    at[0] += 1
    if byte in b"> ":
        return 0
    if byte == ord("<") and at[0] < end and at[0][0] == ord("<"):
        return 1 << 10
    # A label follows a space, and sorts before an IRI.
    return 1 if byte == ord("_") and (at[0] - 2)[0] == ord(" ") else byte


def next_unescaped(at: cython.pointer[u8p], end: u8p) -> cython.int:
    """The next byte of a string in canonical N-Triples, which escapes only ASCII, or -1."""
    text: u8p = at[0]
    if text == end:
        return -1
    if text[0] != ord("\\") or end - text < 2:
        at[0] += 1
        return text[0]
    if text[1] != ord("u") or end - text < 6:
        at[0] += 2
        return unescaped(text[1])
    at[0] += 6
    return 16 * hex_value(text[4]) + hex_value(text[5])


def ordered(call: Call, given: Cells, out: CellP) -> Done:
    found: cython.int = compare(given[0], given[1])
    if found != Outcome.INCOMPARABLE:
        set_boolean(out, found & call.option)


def equals(call: Call, given: Cells, out: CellP) -> Done:
    found: cython.int = equal(given[0], given[1])
    set_truth(out, Truth.YES - found if call.option else found)


def boolean_value(call: Call, given: Cells, out: CellP) -> Done:
    found: cython.int = truth(given[0])
    set_truth(out, Truth.YES - found if call.option else found)


def is_in(call: Call, given: Cells, out: CellP) -> Done:
    found: cython.int = Truth.NO
    for place in range(1, call.count):
        found = max(found, equal(given[0], given[place]))
        if found == Truth.YES:
            break
    set_truth(out, found)


def same_term(call: Call, given: Cells, out: CellP) -> Done:
    rooms = cython.declare(u8[3000])
    terms = cython.declare(Cell[2])
    if given[0].kind != given[1].kind or given[0].datatype != given[1].datatype:
        set_boolean(out, False)
        return 0
    for side in range(2):
        terms[side] = given[side][0]
        if not terms[side].text:
            terms[side].text = rooms + 1500 * side
            terms[side].size = print_canonical(terms[side].text, given[side])
    alike: cython.bint = given[0].kind <= Kind.STRING or same_tag(given[0], given[1])
    set_boolean(out, alike and same_text(cython.address(terms[0]), cython.address(terms[1])))


_NEGATED = True
FUNCTIONS = {
    "=": function(equals, 2, 2),
    "!=": function(equals, 2, 2, _NEGATED),
    "<": function(ordered, 2, 2, Outcome.LESS),
    ">": function(ordered, 2, 2, Outcome.GREATER),
    "<=": function(ordered, 2, 2, Outcome.LESS | Outcome.EQUAL),
    ">=": function(ordered, 2, 2, Outcome.GREATER | Outcome.EQUAL),
    "!": function(boolean_value, 1, 1, _NEGATED),
    "fn:boolean": function(boolean_value, 1, 1),
    "IN": function(is_in, 1, ANY_NUMBER, 0, sees_errors=True),
    "SAMETERM": function(same_term, 2, 2),
}
