# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Reads dates, times and durations, and counts the days of the Gregorian calendar for any year.

See https://www.w3.org/TR/xmlschema11-2/#dateTime. The year before 1 is 0.
"""

import cython
from cython.cimports.rdfgrammar.native import i64, u8, u8p
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Cell,
    CellP,
    Derived,
    Flag,
    Kind,
    i128,
    i128p,
    is_digit,
)
from cython.cimports.rdfgrammar.sparql.functions.numerals import power_of_ten
from cython.cimports.rdfgrammar.sparql.functions.timeline import DAY, Fields, FieldsP

# The calendar repeats after 400 years. Years that begin in March have their leap day last.
CYCLE_DAYS = cython.declare(i64, 146097)
MARCH_0_TO_1970 = cython.declare(i64, 719468)


def floor_divide(amount: i128, divisor: i128) -> i128:
    quotient: i128 = amount // divisor
    return quotient - 1 if quotient * divisor > amount else quotient


def days_in_month(year: i64, month: cython.int) -> cython.int:
    if month == 2:
        return 28 + (year % 4 == 0 and (year % 100 != 0 or year % 400 == 0))
    return 30 + (month + month // 8) % 2


def days_before(year_of_cycle: i64) -> i64:
    return 365 * year_of_cycle + year_of_cycle // 4 - year_of_cycle // 100 + year_of_cycle // 400


def local_seconds(fields: FieldsP) -> i128:
    """Whole seconds since 1970, as if the time zone were UTC."""
    year: i64 = fields.year - (fields.month < 3)
    cycles: i64 = (year if year >= 0 else year - 399) // 400
    day: i64 = days_before(year - 400 * cycles) + (153 * ((fields.month + 9) % 12) + 2) // 5
    seconds: i128 = cycles
    seconds *= CYCLE_DAYS * DAY
    seconds += (day + fields.day - 1 - MARCH_0_TO_1970) * DAY
    return seconds + (3600 * fields.hours + 60 * fields.minutes + fields.seconds)


def set_local_seconds(fields: FieldsP, seconds: i128) -> cython.bint:
    """The inverse of ``local_seconds``. False if the year has more than 18 digits."""
    seconds += MARCH_0_TO_1970 * DAY
    cycles: i128 = floor_divide(seconds, CYCLE_DAYS * DAY)
    rest: i64 = seconds - cycles * CYCLE_DAYS * DAY
    fields.hours, fields.minutes, fields.seconds = rest // 3600 % 24, rest // 60 % 60, rest % 60
    day: i64 = rest // DAY
    year: i64 = day // 365
    year -= days_before(year) > day
    day -= days_before(year)
    month: i64 = (5 * day + 2) // 153
    fields.day, fields.month = day - (153 * month + 2) // 5 + 1, (month + 2) % 12 + 1
    whole_year: i128 = cycles * 400
    whole_year += year + (fields.month < 3)
    fields.year = whole_year
    return -power_of_ten(18) < whole_year and whole_year < power_of_ten(18)


def two_digits(at: u8p) -> cython.int:
    """Their value, or -1."""
    return 10 * at[0] + at[1] - 11 * 48 if is_digit(at[0]) and is_digit(at[1]) else -1


def marked_pair(at: u8p, end: u8p, mark: u8) -> cython.int:
    """The value of two digits after a mark, or -1."""
    return two_digits(at + 1) if end - at >= 3 and at[0] == mark else -1


def read_date(at: u8p, end: u8p, kind: u8, fields: FieldsP) -> u8p:
    """This and the next two return where they stopped reading, or null if the text is invalid."""
    negative: cython.bint = at < end and at[0] == ord("-")
    at += negative
    first: u8p = at
    year: i64 = 0
    while at < end and is_digit(at[0]) and at - first < 18:
        year = 10 * year + (at[0] - 48)
        at += 1
    if at - first < 4:
        return cython.NULL
    fields.year = -year if negative else year
    if kind == Kind.YEAR:
        return at
    fields.month = marked_pair(at, end, ord("-"))
    if not 1 <= fields.month <= 12:
        return cython.NULL
    if kind == Kind.YEAR_MONTH:
        return at + 3
    fields.day = marked_pair(at + 3, end, ord("-"))
    if fields.day < 1 or (fields.day > 28 and fields.day > days_in_month(year, fields.month)):
        return cython.NULL
    return at + 6


def read_fraction(at: u8p, end: u8p, fields: FieldsP) -> u8p:
    fields.fraction = at
    while at < end and is_digit(at[0]):
        at += 1
        if (at - 1)[0] != ord("0"):
            fields.fraction_size = at - fields.fraction
    return at


def read_clock(at: u8p, end: u8p, fields: FieldsP) -> u8p:
    if end - at < 8:
        return cython.NULL
    fields.hours = two_digits(at)
    fields.minutes = marked_pair(at + 2, end, ord(":"))
    fields.seconds = marked_pair(at + 5, end, ord(":"))
    if not (0 <= fields.hours <= 24 and 0 <= fields.minutes < 60 and 0 <= fields.seconds < 60):
        return cython.NULL
    at += 8
    if end - at >= 2 and at[0] == ord(".") and is_digit(at[1]):
        at = read_fraction(at + 1, end, fields)
    if fields.hours == 24 and (fields.minutes or fields.seconds or fields.fraction_size):
        return cython.NULL
    return at


def read_zone(at: u8p, end: u8p, fields: FieldsP) -> cython.bint:
    """Whether all that is left is a time zone, or nothing."""
    fields.zone, fields.zone_size, fields.zone_minutes = at, end - at, 0
    if end - at != 6:
        return at == end or (end - at == 1 and at[0] == ord("Z"))
    hours: cython.int = two_digits(at + 1)
    minutes: cython.int = marked_pair(at + 3, end, ord(":"))
    fields.zone_minutes = (60 * hours + minutes) * (-1 if at[0] == ord("-") else 1)
    return at[0] in b"+-" and hours >= 0 and minutes >= 0


def read_fields(moment: CellP, fields: FieldsP) -> cython.bint:
    """Whether the text is valid for the cell's kind. 24:00:00 becomes the next day's 00:00:00."""
    at: u8p = moment.text
    end: u8p = at + moment.size
    fields.year, fields.month, fields.day = 1970, 1, 1
    fields.hours = fields.minutes = fields.seconds = fields.fraction_size = 0
    if moment.kind != Kind.TIME:
        at = read_date(at, end, moment.kind, fields)
    if at and moment.kind == Kind.DATE_TIME:
        at = read_clock(at + 1, end, fields) if at < end and at[0] == ord("T") else cython.NULL
    elif moment.kind == Kind.TIME:
        at = read_clock(at, end, fields)
    if not at or not read_zone(at, end, fields):
        return False
    if fields.hours == 24:
        set_local_seconds(fields, 0 if moment.kind == Kind.TIME else local_seconds(fields))
    return True


def set_seconds(cell: CellP, whole: i128, fields: FieldsP) -> None:
    """With the fraction in ``fields``, to 18 places, or to 6 beside a huge number of seconds."""
    cell.amount, cell.scale = whole, 0
    if fields.fraction_size:
        is_huge: cython.bint = whole > power_of_ten(19) or whole < -power_of_ten(19)
        cell.scale = min(fields.fraction_size, 6 if is_huge else 18)
        for place in range(cell.scale):
            cell.amount = 10 * cell.amount + (fields.fraction[place] - 48)


def read_moment(cell: CellP) -> cython.bint:
    """Give a date or a time the value of its text, if that is valid."""
    fields = cython.declare(Fields)
    if not read_fields(cell, cython.address(fields)):
        return False
    seconds: i128 = local_seconds(cython.address(fields))
    set_seconds(cell, seconds - 60 * fields.zone_minutes, cython.address(fields))
    cell.flags = Flag.ZONED if fields.zone_size else 0
    return fields.zone_size != 0 or cell.datatype != Derived.DATE_TIME_STAMP


def read_duration(cell: CellP, months: i128p) -> cython.bint:
    """Give a duration the seconds of its text, if that is valid, and find its months."""
    letters: cython.p_const_char = b"YMDTHMS"
    amounts = cython.declare(i128[7])
    fields = cython.declare(Fields)
    fields.fraction_size = 0
    negative: cython.bint = cell.size != 0 and cell.text[0] == ord("-")
    at: u8p = cell.text + negative
    end: u8p = cell.text + cell.size
    if end - at < 2 or at[0] != ord("P") or (end - 1)[0] == ord("T"):
        return False
    at += 1
    in_clock: cython.bint = False
    for part in range(7):
        amounts[part] = 0
        if letters[part] == ord("T"):
            in_clock = at < end and at[0] == ord("T")
            at += in_clock
            continue
        amount: i128 = 0
        after: u8p = at
        while after < end and is_digit(after[0]) and amount < power_of_ten(24):
            amount = 10 * amount + (after[0] - 48)
            after += 1
        points: cython.bint = letters[part] == ord("S") and after < end and after[0] == ord(".")
        if points:
            after = read_fraction(after + 1, end, cython.address(fields))
        if at + points < after < end and after[0] == letters[part] and in_clock == (part > 3):
            amounts[part], at = amount, after + 1
    months[0] = 12 * amounts[0] + amounts[1]
    seconds: i128 = ((amounts[2] * 24 + amounts[4]) * 60 + amounts[5]) * 60 + amounts[6]
    set_seconds(cell, seconds, cython.address(fields))
    if negative:
        months[0], cell.amount = -months[0], -cell.amount
    return at == end


def months_of(duration: CellP) -> i128:
    """A cell has room for the seconds only, so the months are read again."""
    copy: Cell = duration[0]
    months: i128 = 0
    read_duration(cython.address(copy), cython.address(months))
    return months
