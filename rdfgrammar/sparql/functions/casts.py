# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Casts to XML Schema's built-in datatypes: https://www.w3.org/TR/xpath-functions/#casting.

A string is read as a lexical form, without the white space around it. Other values are converted.
"""

import re

import cython
from cython.cimports.libc.math import fabs, isfinite, signbit
from cython.cimports.libc.string import memcmp, strlen
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u32
from cython.cimports.rdfgrammar.rdf.spelling import hex_value
from cython.cimports.rdfgrammar.sparql.functions.calls import Call, function
from cython.cimports.rdfgrammar.sparql.functions.casts import Textual
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Arena,
    Cell,
    CellP,
    Cells,
    Derived,
    Flag,
    Kind,
    compare_bytes,
    datatype_of,
    finish,
    i128,
    is_digit,
    is_in_range,
    is_letter,
    next_character,
    reset,
    set_exact,
    set_real,
    set_text,
    set_truth,
    truth,
    write,
    write_byte,
    write_text,
)
from cython.cimports.rdfgrammar.sparql.functions.column import finish_value, read_value
from cython.cimports.rdfgrammar.sparql.functions.dates import set_duration, set_moment, write_padded
from cython.cimports.rdfgrammar.sparql.functions.numerals import (
    MOST_DIGITS,
    Digits,
    all_digits,
    as_double,
    power_of_ten,
    print_canonical,
    print_plain,
    split_digits,
    write_digits,
)
from cython.cimports.rdfgrammar.sparql.functions.terms import is_language, lexical_form
from cython.cimports.rdfgrammar.sparql.functions.timeline import (
    Fields,
    days_in_month,
    marked_pair,
    months_of,
    read_fields,
    read_zone,
)

from rdfgrammar.rdf.terms import NAME_REST, NAME_START, XSD
from rdfgrammar.sparql.functions.cells import DATATYPE_NAMES

# The datatypes that cells hold as text alone, in the order of ``Textual``.
_TEXTUAL = (
    *("normalizedString", "token", "language", "NMTOKEN", "Name", "NCName", "anyURI"),
    *("hexBinary", "base64Binary", "gMonthDay", "gMonth", "gDay"),
)
_SUFFIXES = [f"^^<{XSD}{name}>".encode() for name in _TEXTUAL]
SUFFIXES = cython.declare(cython.p_const_char[12])
_suffix = cython.declare(bytes)
for _place, _suffix in enumerate(_SUFFIXES):
    SUFFIXES[_place] = _suffix


def is_space(byte: u8) -> cython.bint:
    return byte in b" \t\n\r"


def set_trimmed(out: CellP, string: CellP) -> None:
    start: u8p = string.text
    end: u8p = start + string.size
    while start < end and is_space(start[0]):
        start += 1
    while start < end and is_space((end - 1)[0]):
        end -= 1
    set_text(out, Kind.STRING, start, end - start)


def to_value(call: Call, given: Cells, out: CellP) -> Done:
    """The option is the number of a datatype other than string."""
    datatype: u8 = call.option
    kind: u8 = datatype_of(datatype).kind
    read = cython.declare(Cell)
    source: CellP = given[0]
    if source.kind == Kind.STRING:
        source = cython.address(read)
        set_trimmed(source, given[0])
        if not read_value(source, datatype):
            return 0
    if kind <= Kind.BOOLEAN:
        if Kind.INTEGER <= source.kind <= Kind.BOOLEAN:
            to_number(call, source, kind, out)
        if out.kind == Kind.INTEGER and datatype != kind:
            out.datatype = datatype
            if not is_in_range(out, datatype):
                reset(out, Kind.ERROR)
    elif kind == Kind.DURATION:
        if source.kind == kind and (given[0].kind == kind or fits_duration(source)):
            to_duration(call, source, out)
    elif source.datatype == datatype and source.kind == kind:
        out[0] = source[0]
    elif source.kind == Kind.DATE_TIME or (source.kind == Kind.DATE and kind != Kind.TIME):
        fields = cython.declare(Fields)
        read_fields(source, cython.address(fields))
        if datatype == kind or fields.zone_size:
            set_moment(call.arena, cython.address(fields), kind, out)
            out.datatype = datatype if out.kind == kind else out.datatype


def to_number(call: Call, source: CellP, kind: u8, out: CellP) -> Done:
    """From a number or a boolean, to either."""
    room = cython.declare(u8[1500])
    is_real: cython.bint = source.kind in (Kind.FLOAT, Kind.DOUBLE)
    if kind == Kind.BOOLEAN:
        set_truth(out, truth(source))
    elif kind >= Kind.FLOAT:
        set_real(out, kind, as_double(source))
    elif is_real and not isfinite(source.real):
        return 0
    elif is_real and kind == Kind.INTEGER and fabs(source.real) < 1e18:
        set_exact(out, kind, cython.cast(i64, source.real), 0)
    elif is_real or source.flags & Flag.BIG or source.scale > MOST_DIGITS:
        digits: Digits = (
            split_digits(room, print_plain(room, source))
            if is_real and kind == Kind.DECIMAL
            else all_digits(source, room)
        )
        if kind == Kind.INTEGER:
            digits.fraction_size = 0
        write_digits(call.arena, digits, kind == Kind.DECIMAL)
        finish_value(call.arena, out, kind)
    elif kind == Kind.INTEGER and source.scale:
        set_exact(out, kind, source.amount // power_of_ten(source.scale), 0)
    else:
        set_exact(out, kind, source.amount, source.scale)


def fits_duration(duration: CellP) -> cython.bint:
    """Whether its text has only the parts that its datatype allows."""
    in_clock: cython.bint = False
    for at in range(duration.size):
        letter: u8 = duration.text[at]
        in_clock |= letter in b"DT"
        if in_clock and duration.datatype == Derived.YEAR_MONTH_DURATION:
            return False
        if letter in b"YM" and not in_clock and duration.datatype == Derived.DAY_TIME_DURATION:
            return False
    return True


def to_duration(call: Call, source: CellP, out: CellP) -> Done:
    """The part that the new datatype lacks is dropped."""
    if source.datatype == call.option and fits_duration(source):
        out[0] = source[0]
        return 0
    seconds: Cell = source[0]
    months: i128 = 0 if call.option == Derived.DAY_TIME_DURATION else months_of(source)
    if call.option == Derived.YEAR_MONTH_DURATION:
        seconds.amount = 0
    set_duration(call.arena, months, cython.address(seconds), call.option, out)


def to_string(call: Call, given: Cells, out: CellP) -> Done:
    """Numbers and booleans are written as XPath writes them, and all else as it is."""
    room = cython.declare(u8[1500])
    source: CellP = given[0]
    if not Kind.INTEGER <= source.kind <= Kind.BOOLEAN:
        return lexical_form(call, given, out)
    if source.kind <= Kind.DECIMAL:
        write_digits(call.arena, all_digits(source, room), False)
    elif source.kind != Kind.BOOLEAN and source.real == 0:
        write_text(call.arena, b"-0" if signbit(source.real) else b"0")
    elif source.kind != Kind.BOOLEAN and 1e-6 <= fabs(source.real) < 1e6:
        write(call.arena, room, print_plain(room, source))
    else:
        write(call.arena, room, print_canonical(room, source))
    finish(call.arena, out, Kind.STRING)


def has_datatype(literal: CellP, datatype: i64) -> cython.bint:
    suffix: u8p = cython.cast(u8p, SUFFIXES[datatype])
    size: i64 = strlen(SUFFIXES[datatype])
    return literal.kind == Kind.OTHER and not compare_bytes(
        literal.tag, literal.tag_size, suffix, size
    )


def to_text(call: Call, given: Cells, out: CellP) -> Done:
    """The option is a ``Textual`` datatype."""
    datatype: i64 = call.option
    source: CellP = given[0]
    if datatype <= Textual.NC_NAME or source.kind == Kind.STRING or has_datatype(source, datatype):
        to_string(call, given, out)
    elif datatype == Textual.ANY_URI and source.kind == Kind.IRI:
        to_string(call, given, out)
    elif datatype >= Textual.MONTH_DAY and source.kind in (Kind.DATE, Kind.DATE_TIME):
        to_recurring_date(call, source, out)
    elif datatype in (Textual.HEX, Textual.BASE64):
        if has_datatype(source, Textual.HEX + Textual.BASE64 - datatype):
            recode(call, source, out)
    if out.kind == Kind.ERROR:
        return 0
    replace_spaces(call.arena, out, datatype != Textual.NORMALIZED)
    if not is_valid(out, datatype):
        reset(out, Kind.ERROR)
        return 0
    out.kind = out.datatype = Kind.OTHER
    out.tag, out.tag_size = cython.cast(u8p, SUFFIXES[datatype]), strlen(SUFFIXES[datatype])


def replace_spaces(arena: Arena, string: CellP, collapses: cython.bint) -> Done:
    """XML Schema's whiteSpace facet."""
    if collapses:
        set_trimmed(string, string)
    for at in range(string.size):
        if not is_space(string.text[at]):
            write_byte(arena, string.text[at])
        elif not (collapses and is_space(string.text[at - 1])):
            write_byte(arena, ord(" "))
    finish(arena, string, Kind.STRING)


def to_recurring_date(call: Call, source: CellP, out: CellP) -> Done:
    fields = cython.declare(Fields)
    read_fields(source, cython.address(fields))
    write_text(call.arena, b"--" if call.option == Textual.DAY_OF_MONTH else b"-")
    if call.option != Textual.DAY_OF_MONTH:
        write_padded(call.arena, ord("-"), fields.month, 2)
    if call.option != Textual.MONTH:
        write_padded(call.arena, ord("-"), fields.day, 2)
    write(call.arena, fields.zone, fields.zone_size)
    finish(call.arena, out, Kind.STRING)


def recode(call: Call, source: CellP, out: CellP) -> Done:
    """From one binary datatype to the other."""
    import binascii

    call.needs_gil = True
    text: bytes = source.text[: source.size]
    if is_valid(source, Textual.HEX + Textual.BASE64 - call.option):
        if call.option == Textual.HEX:
            text = binascii.b2a_hex(binascii.a2b_base64(text)).upper()
        else:
            text = binascii.b2a_base64(binascii.a2b_hex(text), newline=False)
        write(call.arena, cython.cast(u8p, text), len(text))
        finish(call.arena, out, Kind.STRING)


def is_valid(string: CellP, datatype: i64) -> cython.bint:
    if datatype == Textual.LANGUAGE:
        return is_language(string, 8)
    if Textual.NAME_TOKEN <= datatype <= Textual.NC_NAME:
        return is_name(string, datatype)
    if datatype == Textual.HEX:
        for at in range(string.size):
            if hex_value(string.text[at]) < 0:
                return False
        return string.size % 2 == 0
    if datatype == Textual.BASE64:
        return is_base64(string)
    return datatype < Textual.MONTH_DAY or is_recurring_date(string, datatype)


def is_name(string: CellP, datatype: i64) -> cython.bint:
    """See https://www.w3.org/TR/xml/#NT-Name."""
    at: u8p = string.text
    end: u8p = at + string.size
    while at < end:
        may_continue: cython.bint = at > string.text or datatype == Textual.NAME_TOKEN
        code: u32 = next_character(cython.address(at), end)
        if code == ord(":") and datatype != Textual.NC_NAME:
            continue
        place: i64 = 0
        while (
            place < NAME_RANGES.size() and not NAME_RANGES[place] <= code <= NAME_RANGES[place + 1]
        ):
            place += 2
        if place >= (NAME_RANGES.size() if may_continue else NAME_STARTS):
            return False
    return string.size > 0


def is_base64(string: CellP) -> cython.bint:
    count: i64 = 0
    padding: i64 = 0
    last: u8 = 0
    for at in range(string.size):
        byte: u8 = string.text[at]
        count += byte != ord(" ")
        padding += byte == ord("=")
        if byte not in b" =":
            last = byte
            if padding or not (is_letter(byte) or is_digit(byte) or byte in b"+/"):
                return False
    # The bits that padding leaves over are zero.
    if padding and not (last in b"AQgw" or (padding == 1 and last in b"EIMUYcko048s")):
        return False
    return count % 4 == 0 and padding <= 2


def is_recurring_date(string: CellP, datatype: i64) -> cython.bint:
    fields = cython.declare(Fields)
    end: u8p = string.text + string.size
    at: u8p = string.text + 1
    if string.size < 4 or memcmp(string.text, b"--", 2) != 0:
        return False
    month: cython.int = 1 if datatype == Textual.DAY_OF_MONTH else marked_pair(at, end, ord("-"))
    at += 1 if datatype == Textual.DAY_OF_MONTH else 3
    day: cython.int = 1 if datatype == Textual.MONTH else marked_pair(at, end, ord("-"))
    if not (1 <= month <= 12 and 1 <= day <= days_in_month(2000, month)):
        return False
    return read_zone(at if datatype == Textual.MONTH else at + 3, end, cython.address(fields))


def _bounds(members: str) -> list[int]:
    """The first and last code of each range, from the inside of a character class."""
    ranges = re.findall(r"\\?(.)(?:-(.))?", members)
    return [ord(letter) for first, last in ranges for letter in (first, last or first)]


# The characters that may start a name come first.
NAME_RANGES = cython.declare(vector[u32], _bounds(NAME_REST + "."))
NAME_STARTS = cython.declare(i64, len(_bounds(NAME_START + "_")))

FUNCTIONS = {
    **{
        f"xsd:{name}": function(to_value, 1, 1, at)
        for at, name in enumerate(DATATYPE_NAMES)
        if name
    },
    **{f"xsd:{name}": function(to_text, 1, 1, at) for at, name in enumerate(_TEXTUAL)},
    "xsd:string": function(to_string, 1, 1),
}
