# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""The functions on dates, times and durations: their fields, sums and differences, for any year.

See https://www.w3.org/TR/xpath-functions/#dates-times.
"""

import cython
from cython.cimports.rdfgrammar.native import Done, i64, u8
from cython.cimports.rdfgrammar.sparql.functions.calls import Call, function
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Arena,
    Cell,
    CellP,
    Cells,
    Derived,
    Kind,
    i128,
    is_moment,
    reset,
    set_exact,
    set_text,
    write,
    write_byte,
    write_text,
)
from cython.cimports.rdfgrammar.sparql.functions.column import finish_value
from cython.cimports.rdfgrammar.sparql.functions.dates import Field
from cython.cimports.rdfgrammar.sparql.functions.numerals import (
    add_amounts,
    digit_count,
    power_of_ten,
    print_exact,
    write_exact,
)
from cython.cimports.rdfgrammar.sparql.functions.timeline import (
    Fields,
    FieldsP,
    days_in_month,
    floor_divide,
    local_seconds,
    months_of,
    read_fields,
    set_local_seconds,
    set_seconds,
)


def field(call: Call, given: Cells, out: CellP) -> Done:
    """The option is a place in ``_FIELDS``."""
    fields = cython.declare(Fields)
    if not is_moment(given[0]) or not has_field(given[0].kind, call.option):
        return 0
    read_fields(given[0], cython.address(fields))
    if call.option == Field.OF_SECONDS:
        write_seconds(call.arena, cython.address(fields), 1)
        finish_value(call.arena, out, Kind.DECIMAL)
        return 0
    found = cython.declare(i64[5])
    found[0], found[1], found[2] = fields.year, fields.month, fields.day
    found[3], found[4] = fields.hours, fields.minutes
    set_exact(out, Kind.INTEGER, found[call.option], 0)


def has_field(kind: u8, place: i64) -> cython.bint:
    if kind == Kind.TIME:
        return place >= Field.OF_HOURS
    last: i64 = Field.OF_YEAR if kind == Kind.YEAR else Field.OF_MONTH
    return kind == Kind.DATE_TIME or place <= (Field.OF_DAY if kind == Kind.DATE else last)


def time_zone(call: Call, given: Cells, out: CellP) -> Done:
    """As a duration or, with the option, as it is written."""
    fields = cython.declare(Fields)
    seconds = cython.declare(Cell)
    if not is_moment(given[0]):
        return 0
    read_fields(given[0], cython.address(fields))
    if call.option:
        set_text(out, Kind.STRING, fields.zone, fields.zone_size)
    elif fields.zone_size:
        set_exact(cython.address(seconds), Kind.DECIMAL, 60 * fields.zone_minutes, 0)
        set_duration(call.arena, 0, cython.address(seconds), Derived.DAY_TIME_DURATION, out)


def write_padded(arena: Arena, mark: u8, number: i64, width: i64) -> Done:
    """After a mark, if that is not zero."""
    if mark:
        write_byte(arena, mark)
    for _ in range(width - max(digit_count(number), 1)):
        write_byte(arena, ord("0"))
    write_exact(arena, number, 0)


def write_seconds(arena: Arena, fields: FieldsP, width: i64) -> Done:
    write_padded(arena, 0, fields.seconds, width)
    if fields.fraction_size:
        write_byte(arena, ord("."))
        write(arena, fields.fraction, fields.fraction_size)


def set_moment(arena: Arena, fields: FieldsP, kind: u8, out: CellP) -> Done:
    """Spell those of the fields that the kind has."""
    if has_field(kind, Field.OF_YEAR):
        write_padded(arena, ord("-") * (fields.year < 0), max(fields.year, -fields.year), 4)
    if has_field(kind, Field.OF_MONTH):
        write_padded(arena, ord("-"), fields.month, 2)
    if has_field(kind, Field.OF_DAY):
        write_padded(arena, ord("-"), fields.day, 2)
    if has_field(kind, Field.OF_HOURS):
        write_padded(arena, ord("T") * (kind == Kind.DATE_TIME), fields.hours, 2)
        write_padded(arena, ord(":"), fields.minutes, 2)
        write_byte(arena, ord(":"))
        write_seconds(arena, fields, 2)
    write(arena, fields.zone, fields.zone_size)
    finish_value(arena, out, kind)


def write_part(arena: Arena, amount: i128, scale: i64, letter: u8) -> Done:
    if amount:
        write_exact(arena, amount, scale)
        write_byte(arena, letter)


def set_duration(arena: Arena, months: i128, seconds: CellP, datatype: u8, out: CellP) -> Done:
    """There is none whose months and seconds differ in sign."""
    rest: i128 = seconds.amount
    if (months < 0 and rest > 0) or (months > 0 and rest < 0):
        return 0
    if months < 0 or rest < 0:
        months, rest = -months, -rest
        write_byte(arena, ord("-"))
    write_byte(arena, ord("P"))
    if not months and not rest:
        write_text(arena, b"0M" if datatype == Derived.YEAR_MONTH_DURATION else b"T0S")
    minute: i128 = 60 * power_of_ten(seconds.scale)
    write_part(arena, months // 12, 0, ord("Y"))
    write_part(arena, months % 12, 0, ord("M"))
    write_part(arena, rest // (1440 * minute), 0, ord("D"))
    rest %= 1440 * minute
    if rest:
        write_byte(arena, ord("T"))
        write_part(arena, rest // (60 * minute), 0, ord("H"))
        write_part(arena, rest // minute % 60, 0, ord("M"))
        write_part(arena, rest % minute, seconds.scale, ord("S"))
    finish_value(arena, out, datatype)


def add_times(arena: Arena, a: CellP, b: CellP, sign: cython.int, out: CellP) -> Done:
    """The first plus or minus the second. A time without a zone is taken to be in UTC."""
    seconds = cython.declare(Cell)
    total: CellP = cython.address(seconds)
    if a.kind == Kind.DURATION and b.kind == Kind.DURATION:
        if add_amounts(a, b, sign, Kind.DECIMAL, total):
            datatype: u8 = a.datatype if a.datatype == b.datatype else Kind.DURATION
            set_duration(arena, months_of(a) + sign * months_of(b), total, datatype, out)
        return 0
    if a.kind == Kind.DURATION and sign > 0:
        a, b = b, a
    if a.kind not in (Kind.DATE, Kind.DATE_TIME, Kind.TIME):
        return 0
    if b.kind == Kind.DURATION:
        move(arena, a, b, sign, out)
    elif (
        sign < 0
        and (a.kind == b.kind or (a.kind != Kind.TIME and b.kind in (Kind.DATE, Kind.DATE_TIME)))
        and add_amounts(a, b, -1, Kind.DECIMAL, total)
    ):
        set_duration(arena, 0, total, Derived.DAY_TIME_DURATION, out)


def move(arena: Arena, moment: CellP, duration: CellP, sign: cython.int, out: CellP) -> Done:
    """Months come first, and a day that the new month lacks becomes its last."""
    written = cython.declare(Fields)
    seconds = cython.declare(Cell)
    room = cython.declare(u8[1500])
    fields: FieldsP = cython.address(written)
    total: CellP = cython.address(seconds)
    read_fields(moment, fields)
    months: i128 = fields.year
    months = 12 * months + (fields.month - 1) + sign * months_of(duration)
    year: i128 = floor_divide(months, 12)
    if year >= power_of_ten(18) or year <= -power_of_ten(18):
        return 0
    fields.year, fields.month = year, months - 12 * year + 1
    fields.day = min(fields.day, days_in_month(fields.year, fields.month))
    reset(total, Kind.DECIMAL)
    set_seconds(total, local_seconds(fields), fields)
    if not add_amounts(total, duration, sign, Kind.DECIMAL, total):
        return 0
    unit: i128 = power_of_ten(total.scale)
    whole: i128 = floor_divide(total.amount, unit)
    size: i64 = print_exact(room, total.amount - whole * unit, total.scale)
    fields.fraction, fields.fraction_size = cython.address(room[2]), max(size - 2, 0)
    if set_local_seconds(fields, whole):
        set_moment(arena, fields, moment.kind, out)


_FIELDS = ("YEAR", "MONTH", "DAY", "HOURS", "MINUTES", "SECONDS")
FUNCTIONS = {
    **{name: function(field, 1, 1, place) for place, name in enumerate(_FIELDS)},
    "TIMEZONE": function(time_zone, 1, 1),
    "TZ": function(time_zone, 1, 1, 1),
}
