# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""How one value is held: a cell of 32 bytes, whose text lies in memory that something else owns.

The ``text`` of a cell is its IRI, its label, its lexical form without escapes, or the whole of a
triple term in N-Triples. Only computed numbers and booleans have none. The rest depends on the
``kind``:

* integers, decimals and booleans are ``amount / 10 ** scale``, and floats and doubles are ``real``;
* dates and times hold their seconds since 1970 as a decimal does, and durations their seconds;
* strings and ``OTHER`` literals (of an unknown datatype, or ill-formed) have a ``tag``, which is
  what follows the closing quote in N-Triples.

``cells.pxd`` has the layout, and the small functions that every other kernel here uses.
"""

import cython
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u32
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    CellP,
    Datatype,
    DatatypeP,
    Flag,
    Kind,
    Truth,
    extend,
    i128,
    is_number,
    write_byte,
)

from rdfgrammar.errors import QueryError
from rdfgrammar.rdf.terms import XSD

_ENDLESS = (1 << 127) - 1
_RANGES = {
    "nonNegativeInteger": (0, _ENDLESS),
    "positiveInteger": (1, _ENDLESS),
    "nonPositiveInteger": (-_ENDLESS, 0),
    "negativeInteger": (-_ENDLESS, -1),
}
for _name, _count in (("byte", 2**8), ("short", 2**16), ("int", 2**32), ("long", 2**64)):
    _RANGES[_name] = (-(_count >> 1), (_count >> 1) - 1)
    _RANGES["unsigned" + _name.title()] = (0, _count - 1)

# XML Schema's datatypes that have values, by number: first as ``Kind``, then as ``Derived``.
DATATYPE_NAMES = (
    *("", "", "", "", "integer", "decimal", "float", "double", "boolean", "date", "dateTime"),
    *("duration", "gYear", "gYearMonth", "time", "string", "", ""),
    *("dateTimeStamp", "dayTimeDuration", "yearMonthDuration", *_RANGES),
)
_PRIMITIVES = {
    "dateTimeStamp": "dateTime",
    "dayTimeDuration": "duration",
    "yearMonthDuration": "duration",
    **dict.fromkeys(_RANGES, "integer"),
}
_SUFFIXES = [f"^^<{XSD}{name}>".encode() if name else b"" for name in DATATYPE_NAMES]
DATATYPE_COUNT = cython.declare(i64, len(DATATYPE_NAMES))
DATATYPES = cython.declare(Datatype[33])
for _number, _name in enumerate(DATATYPE_NAMES):
    DATATYPES[_number].suffix = _SUFFIXES[_number]
    DATATYPES[_number].size = len(_SUFFIXES[_number])
    DATATYPES[_number].kind = DATATYPE_NAMES.index(_PRIMITIVES.get(_name, _name))
    DATATYPES[_number].least, DATATYPES[_number].most = _RANGES.get(_name, (-_ENDLESS, _ENDLESS))

LONGEST_TEXT = cython.declare(i64, 1 << 30)


@cython.final
@cython.cclass
class Arena:
    """Memory for texts. One is written at a time, as the ``draft``; a finished one never moves."""

    def __dealloc__(self) -> None:
        for chunk in self.chunks:
            free(chunk)

    def grow(self, count: i64) -> Done:
        """Move the draft to where there is room for ``count`` more bytes."""
        size: i64 = self.at - self.draft
        check_length(size + count)
        self.chunk_size = min(2 * self.chunk_size + 256, 1 << 18)
        room: i64 = max(self.chunk_size, 2 * size + count + 1)
        chunk: u8p = cython.cast(u8p, malloc(room))
        if not chunk:
            with cython.gil:
                raise MemoryError
        if size:
            memcpy(chunk, self.draft, size)
        self.chunks.push_back(chunk)
        self.draft, self.at, self.end = chunk, chunk + size, chunk + room


def check_length(size: i64) -> Done:
    if size > LONGEST_TEXT:
        with cython.gil:
            raise QueryError(f"a computed string is longer than {LONGEST_TEXT:,} bytes")


def datatype_of(number: u8) -> DatatypeP:
    return cython.address(DATATYPES[number])


def datatype_number(suffix: u8p, size: i64) -> u8:
    """For ``^^<iri>``. A datatype without values is ``OTHER``."""
    for number in range(Kind.INTEGER, DATATYPE_COUNT):
        if DATATYPES[number].size == size and memcmp(DATATYPES[number].suffix, suffix, size) == 0:
            return number
    return Kind.OTHER


def is_in_range(integer: CellP, datatype: u8) -> cython.bint:
    amount: i128 = integer.amount
    if integer.flags & Flag.BIG:
        endless: DatatypeP = datatype_of(Kind.INTEGER)
        amount = endless.most if integer.real > 0 else endless.least
    return DATATYPES[datatype].least <= amount and amount <= DATATYPES[datatype].most


def truth(cell: CellP) -> cython.int:
    """The effective boolean value: https://www.w3.org/TR/sparql11-query/#ebv."""
    holds: cython.bint = False
    if cell.kind in (Kind.BOOLEAN, Kind.INTEGER, Kind.DECIMAL):
        holds = cell.amount != 0 or cell.flags & Flag.BIG
    elif is_number(cell):
        holds = cell.real < 0 or cell.real > 0
    elif cell.kind in (Kind.STRING, Kind.TAGGED):
        holds = cell.size != 0
    elif (
        cell.kind != Kind.OTHER or not Kind.INTEGER <= DATATYPES[cell.datatype].kind <= Kind.BOOLEAN
    ):
        return Truth.UNKNOWN
    return Truth.YES if holds else Truth.NO


def write_character(arena: Arena, code: u32) -> Done:
    """In UTF-8."""
    if code < 0x80:
        return write_byte(arena, code)
    following: i64 = 1 + (code >= 0x800) + (code >= 0x10000)
    write_byte(arena, 0xFF80 >> following | code >> 6 * following)
    while following:
        following -= 1
        write_byte(arena, 0x80 | code >> 6 * following & 0x3F)


def write_hex(arena: Arena, source: u8p, count: i64, capitals: cython.bint) -> Done:
    digits: cython.p_const_char = b"0123456789abcdef"
    if capitals:
        digits = b"0123456789ABCDEF"
    target: u8p = extend(arena, 2 * count)
    for at in range(count):
        target[2 * at], target[2 * at + 1] = digits[source[at] >> 4], digits[source[at] & 15]
