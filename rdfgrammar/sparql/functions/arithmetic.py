# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Arithmetic and the functions on numbers, with XPath's ``math:`` functions.

See https://www.w3.org/TR/xpath-functions/#numeric-functions. Integers and decimals are exact, but a
quotient is rounded to 28 digits. What does not fit a cell's 38 digits is left to ``decimal``.
"""

import cython
from cython.cimports.libc.math import (
    M_PI,
    acos,
    asin,
    atan,
    atan2,
    ceil,
    cos,
    exp,
    floor,
    ldexp,
    log,
    log10,
    pow,
    signbit,
    sin,
    sqrt,
    tan,
)
from cython.cimports.libc.string import memcpy
from cython.cimports.rdfgrammar.native import Done, i64, u8, u64
from cython.cimports.rdfgrammar.sparql.functions.arithmetic import RealFunction
from cython.cimports.rdfgrammar.sparql.functions.calls import Call, function
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Cell,
    CellP,
    Cells,
    Flag,
    Kind,
    decoded,
    i128,
    is_number,
    reset,
    set_exact,
    set_real,
    write_string,
)
from cython.cimports.rdfgrammar.sparql.functions.column import finish_value
from cython.cimports.rdfgrammar.sparql.functions.dates import add_times
from cython.cimports.rdfgrammar.sparql.functions.numerals import (
    LONGEST_INTEGER,
    MOST_DIGITS,
    MOST_SCALE,
    Digits,
    add_amounts,
    as_double,
    digit_count,
    is_held,
    power_of_ten,
    print_exact,
    product_overflows,
    round_half_up,
    shift,
    split_digits,
    write_digits,
)
from cython.cimports.rdfgrammar.sparql.functions.timeline import floor_divide

DIVISION_DIGITS = cython.declare(i64, 28)
_DECIMAL_DIGITS = 200
_METHODS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}


def calculate(call: Call, sign: u8, a: CellP, b: CellP, out: CellP) -> Done:
    """For two numbers. ``out`` may be one of them."""
    kind: u8 = max(a.kind, b.kind)
    if kind >= Kind.FLOAT:
        x: cython.double = as_double(a)
        y: cython.double = as_double(b)
        if kind == Kind.FLOAT:
            x, y = cython.cast(cython.float, x), cython.cast(cython.float, y)
        if sign in b"+-":
            set_real(out, kind, x + y if sign == ord("+") else x - y)
        else:
            set_real(out, kind, x * y if sign == ord("*") else x / y)
        return 0
    if sign == ord("/"):
        kind = Kind.DECIMAL
    if not (a.flags | b.flags) & Flag.BIG:
        if sign == ord("*"):
            if multiply_amounts(a, b, kind, out):
                return 0
        elif sign == ord("/"):
            if divide_amounts(a, b, out):
                return 0
        elif add_amounts(a, b, 1 if sign == ord("+") else -1, kind, out):
            return 0
    calculate_long(call, sign, a, b, kind, out)


def multiply_amounts(a: CellP, b: CellP, kind: u8, out: CellP) -> cython.bint:
    product: i128 = 0
    if a.scale + b.scale > MOST_SCALE:
        return False
    if product_overflows(a.amount, b.amount, cython.address(product)) or not is_held(product):
        return False
    set_exact(out, kind, product, a.scale + b.scale)
    return True


def divide_amounts(a: CellP, b: CellP, out: CellP) -> cython.bint:
    """Long division, many digits a step. A tie goes to the even digit."""
    if b.amount == 0:
        reset(out, Kind.ERROR)
        return True
    divisor: i128 = -b.amount if b.amount < 0 else b.amount
    rest: i128 = -a.amount if a.amount < 0 else a.amount
    quotient: i128 = rest // divisor
    rest -= quotient * divisor
    room: i64 = MOST_DIGITS - digit_count(divisor)
    missing: i64 = DIVISION_DIGITS - digit_count(quotient)
    scale: i64 = a.scale - b.scale
    if room < 1 or missing < 0:
        return False
    while rest and missing:
        step: i64 = min(room, missing)
        rest *= power_of_ten(step)
        digits: i128 = rest // divisor
        rest -= digits * divisor
        missing = missing - step if quotient else DIVISION_DIGITS - digit_count(digits)
        quotient = quotient * power_of_ten(step) + digits
        scale += step
    if rest > divisor - rest or (rest == divisor - rest and quotient & 1):
        quotient += 1
    # Without its last zeros, an exact quotient leaves room for further steps.
    zeros: i64 = 0 if rest else 16
    while zeros:
        if scale >= zeros and quotient % power_of_ten(zeros) == 0:
            quotient //= power_of_ten(zeros)
            scale -= zeros
        zeros >>= 1
    if scale < 0 and not (shift(cython.address(quotient), -scale) and is_held(quotient)):
        return False
    if scale > MOST_SCALE:
        return False
    if (a.amount < 0) != (b.amount < 0):
        quotient = -quotient
    set_exact(out, Kind.DECIMAL, quotient, max(scale, 0))
    return True


def calculate_long(call: Call, sign: u8, a: CellP, b: CellP, kind: u8, out: CellP) -> Done:
    digits = DIVISION_DIGITS if sign == ord("/") else _DECIMAL_DIGITS
    context = decimal_context(call, 2 * LONGEST_INTEGER if kind == Kind.INTEGER else digits)
    result = getattr(context, _METHODS[chr(sign)])(as_decimal(call, a), as_decimal(call, b))
    set_long(call, context.normalize(result), kind, out)


def decimal_context(call: Call, digits: i64) -> object:
    """It raises nothing, and no setting of the program's changes it."""
    call.needs_gil = True
    context = call.context.notes.get(("decimal", digits))
    if context is None:
        import decimal

        context = decimal.Context(digits, decimal.ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], [])
        call.context.notes["decimal", digits] = context
    return context


def as_decimal(call: Call, number: CellP) -> object:
    room = cython.declare(u8[1500])
    copy: Cell = number[0]
    if not copy.text:
        copy.text, copy.size = room, print_exact(room, copy.amount, copy.scale)
    return decimal_context(call, 1 << 29).create_decimal(decoded(cython.address(copy)))


def set_long(call: Call, value: object, kind: u8, out: CellP) -> Done:
    """From a ``Decimal`` without zeros at the end of its fraction."""
    reset(out, Kind.ERROR)
    if value.is_finite():
        text: str = format(value, "f") if value else "0"
        write_string(call.arena, text if kind == Kind.INTEGER or "." in text else text + ".0")
        finish_value(call.arena, out, kind)


def operate(call: Call, given: Cells, out: CellP) -> Done:
    if call.count == 1:
        if call.option in b"+-" and is_number(given[0]):
            change_sign(call, given[0], call.option == ord("-"), out)
    elif is_number(given[0]) and is_number(given[1]):
        calculate(call, call.option, given[0], given[1], out)
    elif call.option in b"+-":
        add_times(call.arena, given[0], given[1], 1 if call.option == ord("+") else -1, out)


def change_sign(call: Call, number: CellP, negates: cython.bint, out: CellP) -> Done:
    """The result has the primitive datatype and the canonical form, whether negated or not."""
    if number.kind >= Kind.FLOAT:
        set_real(out, number.kind, -number.real if negates else number.real)
    elif number.flags & Flag.BIG:
        digits: Digits = split_digits(number.text, number.size)
        digits.negative ^= negates
        write_digits(call.arena, digits, number.kind == Kind.DECIMAL)
        finish_value(call.arena, out, number.kind)
    else:
        set_exact(out, number.kind, -number.amount if negates else number.amount, number.scale)


def absolute(call: Call, given: Cells, out: CellP) -> Done:
    number: CellP = given[0]
    if is_number(number):
        is_real: cython.bint = number.kind >= Kind.FLOAT or number.flags & Flag.BIG
        change_sign(call, number, signbit(number.real) != 0 if is_real else number.amount < 0, out)


def make_whole(call: Call, given: Cells, out: CellP) -> Done:
    """FLOOR, ROUND and CEIL. A decimal result is written without ``.0``."""
    number: CellP = given[0]
    if not is_number(number):
        return 0
    if number.kind >= Kind.FLOAT:
        real: cython.double = ceil(number.real) if call.option == ord("C") else floor(number.real)
        set_real(out, number.kind, round_half_up(number.real) if call.option == ord("R") else real)
    elif number.flags & Flag.BIG or number.scale > MOST_DIGITS:
        make_long_whole(call, number, out)
    else:
        unit: i128 = power_of_ten(number.scale)
        whole: i128 = floor_divide(number.amount, unit) if number.scale else number.amount
        rest: i128 = number.amount - whole * unit
        if rest and call.option != ord("F") and (call.option == ord("C") or rest >= unit - rest):
            whole += 1
        set_exact(out, number.kind, whole, 0)
        out.flags = Flag.BARE


def make_long_whole(call: Call, number: CellP, out: CellP) -> Done:
    value = as_decimal(call, number)
    half = "ROUND_HALF_DOWN" if value.is_signed() else "ROUND_HALF_UP"
    way = {"F": "ROUND_FLOOR", "C": "ROUND_CEILING", "R": half}[chr(call.option)]
    value = value.to_integral_value(way, decimal_context(call, DIVISION_DIGITS))
    write_string(call.arena, format(value, "f") if value else "0")
    finish_value(call.arena, out, number.kind)


def random_number(call: Call, given: Cells, out: CellP) -> Done:
    bits: u64 = 0
    memcpy(cython.address(bits), call.noise + 16 * call.row, 8)
    set_real(out, Kind.DOUBLE, ldexp(bits >> 11, -53))


_MATH = ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan")
MATH = cython.declare(RealFunction[10])
MATH[0], MATH[1], MATH[2], MATH[3], MATH[4] = exp, log, log10, sqrt, sin
MATH[5], MATH[6], MATH[7], MATH[8], MATH[9] = cos, tan, asin, acos, atan


def pi(call: Call, given: Cells, out: CellP) -> Done:
    set_real(out, Kind.DOUBLE, M_PI)


def of_double(call: Call, given: Cells, out: CellP) -> Done:
    if is_number(given[0]):
        set_real(out, Kind.DOUBLE, MATH[call.option](as_double(given[0])))


def of_two_doubles(call: Call, given: Cells, out: CellP) -> Done:
    """A power, of ten if there is one argument; with the option, atan2."""
    if is_number(given[0]) and is_number(given[call.count - 1]):
        x: cython.double = as_double(given[0]) if call.count == 2 else 10
        y: cython.double = as_double(given[call.count - 1])
        set_real(out, Kind.DOUBLE, atan2(x, y) if call.option else pow(x, y))


FUNCTIONS = {
    **{sign: function(operate, 1, 2, ord(sign)) for sign in "+-*/"},
    **{name: function(make_whole, 1, 1, ord(name[0])) for name in ("FLOOR", "ROUND", "CEIL")},
    "ABS": function(absolute, 1, 1),
    "RAND": function(random_number, 0, 0),
    "math:pi": function(pi, 0, 0),
    "math:exp10": function(of_two_doubles, 1, 1),
    "math:pow": function(of_two_doubles, 2, 2),
    "math:atan2": function(of_two_doubles, 2, 2, 1),
    **{f"math:{name}": function(of_double, 1, 1, place) for place, name in enumerate(_MATH)},
}
