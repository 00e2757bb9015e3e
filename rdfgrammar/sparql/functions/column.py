# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""A column of values: made from terms in N-Triples, and spelled as terms again.

A row is any RDF term, or an error, which also stands for an unbound variable. A value that was read
from a term keeps its lexical form and datatype.

>>> constant('"01"^^<http://www.w3.org/2001/XMLSchema#int>').spelled()[0]
b'"01"^^<http://www.w3.org/2001/XMLSchema#int>'
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.bytes import PyBytes_AS_STRING
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.libc.string import memchr, memcmp, memcpy
from cython.cimports.rdfgrammar.native import Done, i64, i64p, i64s, mix, u8, u8p, u8s, u64
from cython.cimports.rdfgrammar.rdf.spelling import hex_value, unescaped
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Arena,
    Cell,
    CellP,
    Flag,
    Kind,
    datatype_number,
    datatype_of,
    decoded,
    finish,
    has_text,
    i128,
    is_in_range,
    is_number,
    reset,
    set_exact,
    set_text,
    set_truth,
    truth,
    write_byte,
    write_character,
)
from cython.cimports.rdfgrammar.sparql.functions.column import MANY_ROWS
from cython.cimports.rdfgrammar.sparql.functions.numerals import (
    MOST_DIGITS,
    as_double,
    power_of_ten,
    print_canonical,
    print_word,
    read_exact,
    read_real,
    shift,
)
from cython.cimports.rdfgrammar.sparql.functions.timeline import (
    months_of,
    read_duration,
    read_moment,
)
from cython.cimports.rdfgrammar.succinct.buffer import Buffer
from cython.cimports.rdfgrammar.succinct.interner import key_of

from rdfgrammar.rdf.terms import literal
from rdfgrammar.sparql.functions.cells import DATATYPE_NAMES
from rdfgrammar.succinct.strings import Strings

NO, ERROR, YES = range(3)
BACKSLASH = cython.declare(u8, 0x5C)

# How a literal spells each byte, for those that it escapes.
_ESCAPES = [literal(chr(code)).removeprefix('"').removesuffix('"').encode() for code in range(128)]
ESCAPES = cython.declare(cython.p_const_char[256])
for _code, _escape in enumerate(_ESCAPES):
    if len(_escape) > 1:
        ESCAPES[_code] = PyBytes_AS_STRING(_escape)


@cython.final
@cython.no_gc
@cython.cclass
class Column:
    """Never changes. ``owner`` keeps the cells' texts alive, and ``index`` is for ``among``."""

    def __dealloc__(self) -> None:
        free(self.cells)

    def __len__(self) -> int:
        return self.size

    def take(self, rows: Any) -> Column:
        """These rows, as int64. The row -1 is an error."""
        result: Column = new_column(len(rows), self.owner)
        wanted: i64p = i64s(rows)
        if result.size < MANY_ROWS:
            self.gather(wanted, result)
        else:
            with cython.nogil:
                self.gather(wanted, result)
        return result

    def gather(self, rows: i64p, result: Any) -> Done:
        for at in range(result.size):
            if 0 <= rows[at] < self.size:
                result.cells[at] = self.cells[rows[at]]
            elif rows[at] == -1:
                reset(result.cells + at, Kind.ERROR)
            else:
                with cython.gil:
                    raise IndexError(f"a column of {self.size} rows has no row {rows[at]}")

    def spelled(self) -> Strings:
        """In canonical N-Triples. An error is the empty string."""
        out: Buffer = Buffer()
        offsets = np.empty(self.size + 1, np.int64)
        ends: i64p = i64s(offsets)
        if self.size < MANY_ROWS:
            self.spell(out, ends)
        else:
            out.resize(64 * self.size)
            with cython.nogil:
                self.spell(out, ends)
        return Strings(out.take(np.uint8), offsets)

    def spell(self, out: Buffer, offsets: i64p) -> Done:
        offsets[0] = 0
        for row in range(self.size):
            spell_term(out, self.cells + row)
            offsets[row + 1] = out.size

    def bound(self) -> Any:
        """Which rows are no errors."""
        result = np.empty(self.size, np.bool_)
        out: u8p = u8s(result)
        for row in range(self.size):
            out[row] = self.cells[row].kind != Kind.ERROR
        return result

    def truths(self) -> Any:
        """The effective boolean values, as int8: ``NO``, ``ERROR`` or ``YES``."""
        result = np.empty(self.size, np.int8)
        out: u8p = u8s(result)
        for row in range(self.size):
            out[row] = truth(self.cells + row)
        return result

    def identities(self) -> Any:
        """Which rows hold a term that ``=`` finds equal to itself and to no other."""
        result = np.empty(self.size, np.bool_)
        out: u8p = u8s(result)
        for row in range(self.size):
            kind: u8 = self.cells[row].kind
            out[row] = kind in (Kind.BLANK, Kind.IRI) or kind >= Kind.STRING
        return result

    def has_floats(self) -> bool:
        """Whether any row is an ``xsd:float``."""
        for row in range(self.size):
            if self.cells[row].kind == Kind.FLOAT:
                return True
        return False

    def kinds(self) -> set[str]:
        """The primitive datatypes of the rows that are no errors, with "" for all other terms."""
        found: u64 = 0
        for row in range(self.size):
            found |= 1 << self.cells[row].kind
        return {DATATYPE_NAMES[kind] for kind in range(1, Kind.OTHER + 1) if found >> kind & 1}

    def has_zones(self) -> bool:
        """Whether any row is a date or a time with a time zone."""
        for row in range(self.size):
            if self.cells[row].flags & Flag.ZONED:
                return True
        return False

    def doubles(self) -> Any:
        """The numbers as float64, with NaN for all else."""
        result = np.full(self.size, np.nan)
        out: cython.p_double = cython.cast(cython.p_double, i64s(result))
        for row in range(self.size):
            if is_number(self.cells + row):
                out[row] = as_double(self.cells + row)
        return result

    def units(self, places: i64) -> Any:
        """The amounts or seconds as int64, cut to so many places. None if one does not fit."""
        result = np.zeros(self.size, np.int64)
        out: i64p = i64s(result)
        for row in range(self.size):
            cell: CellP = self.cells + row
            if cell.flags & Flag.BIG or (cell.kind == Kind.DURATION and months_of(cell)):
                return None
            amount: i128 = cell.amount
            if cell.scale > places:
                amount //= power_of_ten(min(cell.scale - places, MOST_DIGITS))
            elif not shift(cython.address(amount), places - cell.scale):
                return None
            out[row] = amount
            if out[row] != amount:
                return None
        return result

    def texts(self) -> list[str | None]:
        """IRIs and lexical forms, blank nodes as ``_:label``, and triple terms in N-Triples."""
        result: list[str | None] = []
        room = cython.declare(u8[1500])
        for row in range(self.size):
            cell: Cell = self.cells[row]
            if cell.kind != Kind.ERROR and not cell.text:
                cell.text, cell.size = room, print_canonical(room, self.cells + row)
            text = decoded(cython.address(cell)) if cell.text else None
            result.append(f"_:{text}" if cell.kind == Kind.BLANK else text)
        return result

    def value_hashes(self, floats: cython.bint = True) -> Any:
        """An int64 for each row, which is the same for values that are ``=``.

        Beside a float, a number counts with 24 bits only, so large integers that lie close together
        share a hash. If no column to be compared ``has_floats``, ``floats=False`` parts them.
        """
        result = np.empty(self.size, np.int64)
        out: i64p = i64s(result)
        if self.size < MANY_ROWS:
            self.hash_rows(floats, out)
        else:
            with cython.nogil:
                self.hash_rows(floats, out)
        return result

    def hash_rows(self, floats: cython.bint, out: i64p) -> None:
        for row in range(self.size):
            out[row] = value_hash(self.cells + row, floats)


def new_column(size: i64, owner: object) -> Column:
    """The caller sets every cell."""
    column: Column = Column.__new__(Column)
    column.cells = cython.cast(CellP, malloc(max(size, 1) * cython.sizeof(Cell)))
    if not column.cells:
        raise MemoryError
    column.size, column.owner = size, owner
    return column


def of_terms(terms: Strings) -> Column:
    """From canonical N-Triples. An empty string, or one that is no term, is an error."""
    data, offsets = terms.data, terms.offsets
    reader: TermReader = TermReader.__new__(TermReader)
    column: Column = new_column(len(offsets) - 1, (data, reader.arena))
    start: u8p = u8s(data)
    ends: i64p = i64s(offsets)
    size: i64 = len(data)
    if column.size < MANY_ROWS:
        reader.read_all(start, size, ends, column)
    else:
        with cython.nogil:
            reader.read_all(start, size, ends, column)
    return column


def constant(term: str | None) -> Column:
    """A column of one row."""
    data: bytes = (term or "").encode()
    reader: TermReader = TermReader.__new__(TermReader)
    column: Column = new_column(1, (data, reader.arena))
    offsets = cython.declare(i64[2])
    offsets[0], offsets[1] = 0, len(data)
    reader.read_all(data, len(data), offsets, column)
    return column


def of_integers(integers: Any) -> Column:
    """From int64."""
    column: Column = new_column(len(integers), None)
    given: i64p = i64s(integers)
    for row in range(column.size):
        set_exact(column.cells + row, Kind.INTEGER, given[row], 0)
    return column


def of_truths(truths: Any) -> Column:
    """Booleans and errors, from what ``Column.truths`` gives."""
    column: Column = new_column(len(truths), None)
    given: u8p = u8s(truths)
    for row in range(column.size):
        set_truth(column.cells + row, given[row])
    return column


def concatenate(columns: Sequence[Column]) -> Column:
    part: Column
    result: Column = new_column(sum(map(len, columns)), [part.owner for part in columns])
    at: CellP = result.cells
    for part in columns:
        memcpy(at, part.cells, part.size * cython.sizeof(Cell))
        at += part.size
    return result


@cython.final
@cython.cclass
class TermReader:
    """Takes terms apart. It remembers the last datatype, and where the next backslash is."""

    def __cinit__(self) -> None:
        self.arena = Arena.__new__(Arena)

    def read_all(self, data: u8p, size: i64, offsets: i64p, column: Column) -> Done:
        self.end = data + min(size, offsets[column.size])
        for row in range(column.size):
            cell: CellP = column.cells + row
            reset(cell, Kind.ERROR)
            length: i64 = offsets[row + 1] - offsets[row]
            if offsets[row] < 0 or data + offsets[row + 1] > self.end or length < 2 or length >> 31:
                continue
            term: u8p = data + offsets[row]
            if term[0] == ord('"'):
                self.read_literal(term + 1, term + length, cell)
            elif term[0] == ord("<") and term[1] == ord("<"):
                set_text(cell, Kind.TRIPLE, term, length)
            elif term[0] == ord("<") and term[length - 1] == ord(">"):
                set_text(cell, Kind.IRI, term + 1, length - 2)
            elif term[0] == ord("_") and term[1] == ord(":"):
                set_text(cell, Kind.BLANK, term + 2, length - 2)

    def read_literal(self, text: u8p, end: u8p, cell: CellP) -> Done:
        """``text`` follows the opening quote."""
        quote: u8p = end - 1 - self.suffix_size
        if not (
            (end - 1)[0] == ord(">")
            and self.suffix
            and quote >= text
            and memcmp(quote, self.suffix - 1, self.suffix_size + 1) == 0
        ):
            quote = end - 1
            while quote[0] != ord('"'):
                quote -= 1
        if quote < text:
            return 0
        if self.backslash < text:
            self.backslash = cython.cast(u8p, memchr(text, BACKSLASH, self.end - text))
            if not self.backslash:
                self.backslash = self.end
        if self.backslash < quote:
            write_unescaped(self.arena, text, quote)
            finish(self.arena, cell, Kind.STRING)
        else:
            set_text(cell, Kind.STRING, text, quote - text)
        size: i64 = end - quote - 1
        if size > 1 and quote[1] == ord("@"):
            cell.kind = cell.datatype = Kind.TAGGED
            cell.tag, cell.tag_size = quote + 1, size
        elif size > 3 and (end - 1)[0] == ord(">") and memcmp(quote + 1, b"^^<", 3) == 0:
            if size != self.suffix_size or memcmp(quote + 1, self.suffix, size) != 0:
                self.suffix, self.suffix_size = quote + 1, size
                self.datatype = datatype_number(quote + 1, size)
            give_datatype(cell, self.datatype, quote + 1, size)
        elif size:
            reset(cell, Kind.ERROR)


def write_unescaped(arena: Arena, at: u8p, end: u8p) -> Done:
    """A backslash that begins no escape stands for itself."""
    while at < end:
        code: i64 = -1
        length: i64 = 2
        if at[0] == ord("\\") and end - at >= 2:
            code = unescaped(at[1]) or -1
            length = 6 if at[1] == ord("u") else 10 if at[1] == ord("U") else 2
        if 2 < length <= end - at:
            code = 0
            for place in range(2, length):
                code = 16 * code + hex_value(at[place]) if hex_value(at[place]) >= 0 else 1 << 21
        if 0 <= code <= 0x10FFFF:
            write_character(arena, code)
            at += length
        else:
            write_byte(arena, at[0])
            at += 1


def read_value(cell: CellP, datatype: u8) -> cython.bint:
    """Make a string a literal of a numbered datatype. If it is ill-formed, only its text holds."""
    kind: u8 = datatype_of(datatype).kind
    cell.kind, cell.datatype = kind, datatype
    if kind == Kind.INTEGER:
        return read_exact(cell, False) and (datatype == kind or is_in_range(cell, datatype))
    if kind == Kind.DECIMAL:
        return read_exact(cell, True)
    if is_number(cell):
        valid: cython.bint = read_real(cell.text, cell.size, cython.address(cell.real))
        if kind == Kind.FLOAT:
            cell.real = cython.cast(cython.float, cell.real)
        return valid
    if kind == Kind.BOOLEAN:
        cell.amount = has_text(cell, b"true") or has_text(cell, b"1")
        return cell.amount != 0 or has_text(cell, b"false") or has_text(cell, b"0")
    if kind == Kind.DURATION:
        months: i128 = 0
        return read_duration(cell, cython.address(months))
    return kind == Kind.STRING or (kind != Kind.ERROR and read_moment(cell))


def give_datatype(cell: CellP, datatype: u8, suffix: u8p, size: i64) -> None:
    """Make a string a literal of any datatype, well-formed or not."""
    if not read_value(cell, datatype):
        cell.kind, cell.scale, cell.flags = Kind.OTHER, 0, 0
        cell.tag, cell.tag_size = suffix, size


def finish_value(arena: Arena, cell: CellP, datatype: u8) -> Done:
    """The draft becomes a literal of a numbered datatype or, if it is ill-formed, an error."""
    finish(arena, cell, Kind.STRING)
    if not read_value(cell, datatype):
        reset(cell, Kind.ERROR)


def spell_term(out: Buffer, cell: CellP) -> Done:
    at: u8p
    if cell.kind == Kind.IRI:
        at = out.extend(cell.size + 2)
        at[0], at[cell.size + 1] = ord("<"), ord(">")
        memcpy(at + 1, cell.text, cell.size)
    elif cell.kind == Kind.BLANK:
        out.write(b"_:", 2)
        out.write(cell.text, cell.size)
    elif cell.kind == Kind.TRIPLE:
        out.write(cell.text, cell.size)
    elif cell.kind >= Kind.STRING:
        spell_quoted(out, cell.text, cell.size, cell.tag, cell.tag_size)
    elif cell.kind != Kind.ERROR:
        room = cython.declare(u8[1500])
        at = cell.text if cell.text else cython.address(room[0])
        size: i64 = cell.size if cell.text else print_canonical(room, cell)
        spell_quoted(
            out, at, size, datatype_of(cell.datatype).suffix, datatype_of(cell.datatype).size
        )


def spell_quoted(out: Buffer, text: u8p, size: i64, suffix: u8p, suffix_size: i64) -> Done:
    escapes: i64 = 0
    for place in range(size):
        escapes += ESCAPES[text[place]] != cython.NULL
    at: u8p = out.extend(size + 5 * escapes + 2 + suffix_size)
    at[0] = ord('"')
    at += 1
    if escapes:
        for place in range(size):
            if ESCAPES[text[place]]:
                at += print_word(at, ESCAPES[text[place]])
            else:
                at[0] = text[place]
                at += 1
    else:
        memcpy(at, text, size)
        at += size
    at[0] = ord('"')
    if suffix_size:
        memcpy(at + 1, suffix, suffix_size)
    out.size = at + 1 + suffix_size - out.start


def innermost_object(triple: CellP, out: CellP) -> i64:
    """The one part of a triple term that can be a literal. Returns how many bytes come before it.

    The text of a string keeps its escapes. A part that is no literal is given as an IRI.
    """
    at: u8p = triple.text
    end: u8p = at + triple.size
    while end - at > 8 and at[0] == ord("<") and at[1] == ord("<"):
        end -= 4
        for _ in range(3):
            space: u8p = cython.cast(u8p, memchr(at, ord(" "), end - at))
            at = space + 1 if space else end
    set_text(out, Kind.IRI, at, end - at)
    if end - at >= 2 and at[0] == ord('"'):
        suffix: u8p = end
        while suffix > at + 2 and (suffix - 1)[0] != ord('"'):
            suffix -= 1
        set_text(out, Kind.STRING, at + 1, suffix - at - 2)
        if suffix < end and suffix[0] == ord("@"):
            out.kind = out.datatype = Kind.TAGGED
            out.tag, out.tag_size = suffix, end - suffix
        elif suffix < end:
            give_datatype(out, datatype_number(suffix, end - suffix), suffix, end - suffix)
    return at - triple.text


def value_hash(cell: CellP, floats: cython.bint) -> u64:
    kind: u64 = Kind.DOUBLE if is_number(cell) else cell.kind
    bits: u64 = 0
    if Kind.INTEGER <= kind <= Kind.TIME:
        real: cython.double = as_double(cell)
        if floats and kind == Kind.DOUBLE:
            real = cython.cast(cython.float, real)
        if real != 0:
            memcpy(cython.address(bits), cython.address(real), 8)
        if kind == Kind.DURATION:
            bits ^= mix(months_of(cell))
    elif kind == Kind.TRIPLE:
        last = cython.declare(Cell)
        bits = key_of(cell.text, innermost_object(cell, cython.address(last))).hash
        bits ^= value_hash(cython.address(last), True)
    elif kind != Kind.ERROR:
        bits = cython.cast(u64, key_of(cell.text, cell.size).hash) << 32 | cell.size
        if kind > Kind.STRING:
            bits ^= key_of(cell.tag, cell.tag_size).hash
    return mix(bits + mix(kind))
