# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Numbers as text and back, and the exact order of any two numbers.

The lexical forms are those of https://www.w3.org/TR/xmlschema11-2/#built-in-primitive-datatypes.
A ``print_`` function writes to memory of ``NUMERAL_ROOM`` bytes, and returns how many it used.
"""

import cython
from cython.cimports.libc.float import LDBL_EPSILON
from cython.cimports.libc.math import (
    INFINITY,
    NAN,
    copysign,
    fabs,
    floor,
    frexp,
    isinf,
    isnan,
    signbit,
)
from cython.cimports.libc.string import memchr, memcmp, memcpy, memset, strlen
from cython.cimports.rdfgrammar.native import Done, i64, i64p, u8, u8p, u64
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Arena,
    CellP,
    Flag,
    Kind,
    compare_bytes,
    i128,
    i128p,
    is_digit,
    set_exact,
    write,
    write_byte,
)
from cython.cimports.rdfgrammar.sparql.functions.numerals import (
    LONGEST_INTEGER,
    MOST_DIGITS,
    MOST_SCALE,
    NUMERAL_ROOM,
    Digits,
    parse_double,
    print_fixed,
    print_shortest,
    product_overflows,
    sum_overflows,
)

POWERS = cython.declare(i128[39])
REAL_POWERS = cython.declare(cython.double[23])
POWERS[0] = 1
for _exponent in range(MOST_DIGITS):
    POWERS[_exponent + 1] = 10 * POWERS[_exponent]
for _exponent in range(23):
    REAL_POWERS[_exponent] = POWERS[_exponent]
# A double holds every whole number below this, and the powers of ten up to the 22nd.
WHOLE_DOUBLES = cython.declare(i64, 1 << 53)
# No digit after so many changes the nearest double, except by not being zero.
DECIDING_DIGITS = cython.declare(i64, 800)


def power_of_ten(exponent: i64) -> i128:
    return POWERS[exponent]


def digit_count(amount: i128) -> i64:
    """Of a number that is not negative. Zero has none."""
    count: i64 = 0
    while count + 4 <= MOST_DIGITS and amount >= POWERS[count + 4]:
        count += 4
    while count <= MOST_DIGITS and amount >= POWERS[count]:
        count += 1
    return count


def read_exact(cell: CellP, has_point: cython.bint) -> cython.bint:
    """Give an integer, or a decimal if it may have a point, the value of its text, if valid."""
    at: u8p = cell.text
    end: u8p = at + cell.size
    if at < end and at[0] in b"+-":
        at += 1
    first: u8p = at
    point: u8p = cython.NULL
    small: u64 = 0
    while at < end:
        if is_digit(at[0]):
            small = 10 * small + (at[0] - 48)
        elif at[0] == ord(".") and has_point and not point:
            point = at
        else:
            return False
        at += 1
    count: i64 = end - first - (point != cython.NULL)
    if count == 0 or (count > LONGEST_INTEGER and not has_point):
        return False
    if count > 18:
        read_long_exact(cell)
        return True
    amount: i64 = small
    cell.amount = -amount if cell.text[0] == ord("-") else amount
    cell.scale = end - point - 1 if point else 0
    return True


def read_long_exact(cell: CellP) -> None:
    digits: Digits = split_digits(cell.text, cell.size)
    amount: i128 = 0
    fits: cython.bint = digits.fraction_size <= MOST_SCALE
    for at in range(digits.whole_size + digits.fraction_size):
        if amount >= POWERS[MOST_DIGITS - 1] or not fits:
            fits = False
            break
        digit: u8 = (
            digits.whole[at] if at < digits.whole_size else digits.fraction[at - digits.whole_size]
        )
        amount = 10 * amount + (digit - 48)
    if fits:
        cell.amount = -amount if digits.negative else amount
        cell.scale = digits.fraction_size
    else:
        cell.flags |= Flag.BIG
        read_real(cell.text, cell.size, cython.address(cell.real))


def split_digits(text: u8p, size: i64) -> Digits:
    """``text`` is a valid decimal."""
    digits = cython.declare(Digits)
    end: u8p = text + size
    digits.negative = text[0] == ord("-")
    while text < end and text[0] in b"+-0":
        text += 1
    digits.whole = text
    while text < end and text[0] != ord("."):
        text += 1
    digits.whole_size = text - digits.whole
    digits.fraction = text + (text < end)
    while end > digits.fraction and (end - 1)[0] == ord("0"):
        end -= 1
    digits.fraction_size = end - digits.fraction
    return digits


def read_real(at: u8p, size: i64, result: cython.p_double) -> cython.bint:
    """The double that is nearest to a text, if that is valid."""
    end: u8p = at + size
    sign: cython.double = -1 if size and at[0] == ord("-") else 1
    if size and at[0] in b"+-":
        at += 1
    if end - at == 3 and at[0] > ord("9"):
        result[0] = sign * INFINITY if at[0] == ord("I") else NAN
        return memcmp(at, b"INF", 3) == 0 or (size == 3 and memcmp(at, b"NaN", 3) == 0)
    first: u8p = at
    point: u8p = cython.NULL
    small: u64 = 0
    while at < end:
        if is_digit(at[0]):
            small = 10 * small + (at[0] - 48)
        elif at[0] == ord(".") and not point:
            point = at
        else:
            break
        at += 1
    count: i64 = at - first - (point != cython.NULL)
    exponent: i64 = 0
    if not count or (at < end and not read_exponent(at, end, cython.address(exponent))):
        return False
    exponent -= at - point - 1 if point else 0
    if count > 18 or cython.cast(i64, small) >= WHOLE_DOUBLES or not -22 <= exponent <= 22:
        result[0] = sign * nearest_double(first, at, exponent)
    elif exponent < 0:
        result[0] = sign * cython.cast(i64, small) / REAL_POWERS[-exponent]
    else:
        result[0] = sign * cython.cast(i64, small) * REAL_POWERS[exponent]
    return True


def read_exponent(at: u8p, end: u8p, result: i64p) -> cython.bint:
    if at[0] not in b"eE" or end - at < 2:
        return False
    negative: cython.bint = at[1] == ord("-")
    at += 2 if at[1] in b"+-" else 1
    exponent: i64 = 0
    for place in range(end - at):
        if not is_digit(at[place]):
            return False
        exponent = min(10 * exponent + (at[place] - 48), WHOLE_DOUBLES)
    result[0] = -exponent if negative else exponent
    return at < end


def nearest_double(at: u8p, end: u8p, exponent: i64) -> cython.double:
    """To these digits times a power of ten. A point among them is skipped."""
    room = cython.declare(u8[1500])
    size: i64 = 0
    for place in range(end - at):
        if at[place] == ord(".") or (at[place] == ord("0") and not size):
            continue
        if size < DECIDING_DIGITS:
            room[size] = at[place]
            size += 1
        else:
            exponent += 1
            if at[place] != ord("0"):
                room[size - 1] = ord("1")
    if not size:
        return 0
    room[size] = ord("e")
    size += 1 + print_exact(room + size + 1, exponent, 0)
    room[size] = 0
    return parse_double(cython.cast(cython.p_char, room), size)


def as_double(number: CellP) -> cython.double:
    """Also of a boolean, and of the seconds of a time or a duration."""
    if number.kind in (Kind.FLOAT, Kind.DOUBLE) or number.flags & Flag.BIG:
        return number.real
    if -WHOLE_DOUBLES < number.amount and number.amount < WHOLE_DOUBLES and number.scale <= 22:
        return cython.cast(i64, number.amount) / REAL_POWERS[number.scale]
    if number.scale <= MOST_DIGITS:
        # Where long doubles are wider, they decide all but the cases near a tie.
        wide: cython.longdouble = number.amount
        wide /= POWERS[number.scale]
        doubt: cython.longdouble = 4 * LDBL_EPSILON * wide
        if cython.cast(cython.double, wide - doubt) == cython.cast(cython.double, wide + doubt):
            return wide
    room = cython.declare(u8[1500])
    real: cython.double = 0
    read_real(room, print_exact(room, number.amount, number.scale), cython.address(real))
    return real


def print_exact(to: u8p, amount: i128, scale: i64) -> i64:
    """``amount / 10 ** scale``, with a point only if it is not whole."""
    digits = cython.declare(u8[160])
    at: i64 = 160
    rest: i128 = -amount if amount < 0 else amount
    while True:
        low: u64 = rest if rest < POWERS[18] else rest % POWERS[18]
        rest = 0 if rest < POWERS[18] else rest // POWERS[18]
        stop: i64 = at - 18 if rest else 159 - scale
        while low or at > stop:
            at -= 1
            digits[at] = 48 + low % 10
            low //= 10
        if not rest:
            break
    size: i64 = amount < 0
    to[0] = ord("-")
    memcpy(to + size, digits + at, 160 - scale - at)
    size += 160 - scale - at
    places: i64 = scale
    while places and digits[159 - scale + places] == ord("0"):
        places -= 1
    if places:
        to[size] = ord(".")
        memcpy(to + size + 1, digits + 160 - scale, places)
        size += 1 + places
    return size


def shortest_digits(number: CellP, exponent: i64p) -> i64:
    """The fewest digits that, times a power of ten, are a finite float or double, unsigned."""
    room = cython.declare(u8[32])
    size: i64 = print_shortest(room, fabs(number.real), number.kind == Kind.FLOAT)
    digits: i64 = 0
    at: i64 = 0
    while room[at] != ord("e"):
        if room[at] != ord("."):
            digits = 10 * digits + (room[at] - 48)
        at += 1
    read_exponent(room + at, room + size, exponent)
    exponent[0] -= max(at - 2, 0)
    return digits


def print_plain(to: u8p, number: CellP) -> i64:
    """A finite float or double in its fewest digits, without an exponent."""
    exponent: i64 = 0
    digits: i64 = shortest_digits(number, cython.address(exponent))
    size: i64 = number.real < 0
    to[0] = ord("-")
    zeros: i64 = -exponent - digit_count(digits)
    if digits and zeros > 0:
        memset(to + size, ord("0"), zeros + 2)
        to[size + 1] = ord(".")
        return size + zeros + 2 + print_exact(to + size + zeros + 2, digits, 0)
    size += print_exact(to + size, digits, max(-exponent, 0))
    memset(to + size, ord("0"), max(exponent, 0))
    return size + max(exponent, 0)


def print_word(to: u8p, word: cython.p_const_char) -> i64:
    memcpy(to, word, strlen(word))
    return strlen(word)


def print_canonical(to: u8p, value: CellP) -> i64:
    """A boolean, or a number that is not big, as in ``2``, ``2.0`` and ``2.0E0``."""
    size: i64
    if value.kind == Kind.BOOLEAN:
        return print_word(to, b"true") if value.amount else print_word(to, b"false")
    if value.kind <= Kind.DECIMAL:
        size = print_exact(to, value.amount, value.scale)
        if value.kind == Kind.INTEGER or value.flags & Flag.BARE or memchr(to, ord("."), size):
            return size
        return size + print_word(to + size, b".0")
    if isnan(value.real):
        return print_word(to, b"NaN")
    size = print_word(to, b"-") if signbit(value.real) else 0
    if isinf(value.real):
        return size + print_word(to + size, b"INF")
    exponent: i64 = 0
    digits: i64 = shortest_digits(value, cython.address(exponent))
    places: i64 = max(digit_count(digits) - 1, 0)
    size += print_exact(to + size, digits, places)
    size += print_word(to + size, b"E") if places else print_word(to + size, b".0E")
    return size + print_exact(to + size, exponent + places, 0)


def write_lexical(arena: Arena, cell: CellP) -> Done:
    """The text that a cell has or, if it was computed, would have."""
    if cell.text:
        return write(arena, cell.text, cell.size)
    room = cython.declare(u8[1500])
    write(arena, room, print_canonical(room, cell))


def write_exact(arena: Arena, amount: i128, scale: i64) -> Done:
    room = cython.declare(u8[1500])
    write(arena, room, print_exact(room, amount, scale))


def write_digits(arena: Arena, digits: Digits, has_point: cython.bint) -> Done:
    """In canonical form. A whole number ends with ``.0`` if it is to have a point."""
    if digits.negative and (digits.whole_size or digits.fraction_size):
        write_byte(arena, ord("-"))
    write(arena, digits.whole, digits.whole_size)
    if not digits.whole_size:
        write_byte(arena, ord("0"))
    if digits.fraction_size:
        write_byte(arena, ord("."))
        write(arena, digits.fraction, digits.fraction_size)
    elif has_point:
        write(arena, b".0", 2)


def round_half_up(real: cython.double) -> cython.double:
    below: cython.double = floor(real)
    return copysign(below + (real - below >= 0.5), real)


def shift(amount: i128p, places: i64) -> cython.bint:
    """Multiply by a power of ten. False if the product does not fit."""
    if places > MOST_DIGITS:
        return amount[0] == 0
    return not product_overflows(amount[0], POWERS[places], amount)


def is_held(amount: i128) -> cython.bint:
    return -POWERS[MOST_DIGITS] < amount and amount < POWERS[MOST_DIGITS]


def add_amounts(a: CellP, b: CellP, sign: cython.int, kind: u8, out: CellP) -> cython.bint:
    """The first plus or minus the second. If that does not fit, false, and ``out`` is untouched."""
    x: i128 = a.amount
    y: i128 = -b.amount if sign < 0 else b.amount
    if a.scale < b.scale and not shift(cython.address(x), b.scale - a.scale):
        return False
    if b.scale < a.scale and not shift(cython.address(y), a.scale - b.scale):
        return False
    if sum_overflows(x, y, cython.address(x)) or not is_held(x):
        return False
    set_exact(out, kind, x, max(a.scale, b.scale))
    return True


def compare_amounts(a: CellP, b: CellP) -> cython.int:
    """-1, 0 or 1. An amount that overflows at the other's scale is the further from zero."""
    x: i128 = a.amount
    y: i128 = b.amount
    if a.scale < b.scale and not shift(cython.address(x), b.scale - a.scale):
        return 1 if a.amount > 0 else -1
    if b.scale < a.scale and not shift(cython.address(y), a.scale - b.scale):
        return -1 if b.amount > 0 else 1
    return (x > y) - (x < y)


def compare_numbers(a: CellP, b: CellP) -> cython.int:
    """-1, 0 or 1, by their exact values, without promotion. Neither is NaN."""
    if max(a.kind, b.kind) <= Kind.DECIMAL and not (a.flags | b.flags) & Flag.BIG:
        return compare_amounts(a, b)
    x: cython.double = as_double(a)
    y: cython.double = as_double(b)
    if x != y or min(a.kind, b.kind) >= Kind.FLOAT:
        return (x > y) - (x < y)
    if isinf(x) and max(a.kind, b.kind) >= Kind.FLOAT:
        return 1 if (a.kind > b.kind) == (x > 0) else -1
    room = cython.declare(u8[1500])
    other_room = cython.declare(u8[1500])
    p: Digits = all_digits(a, room)
    q: Digits = all_digits(b, other_room)
    if p.negative != q.negative:
        return -1 if p.negative else 1
    order: cython.int = (p.whole_size > q.whole_size) - (p.whole_size < q.whole_size)
    order = order or compare_bytes(p.whole, p.whole_size, q.whole, q.whole_size)
    order = order or compare_bytes(p.fraction, p.fraction_size, q.fraction, q.fraction_size)
    return -order if p.negative else order


def all_digits(number: CellP, room: u8p) -> Digits:
    """Of a finite number. They may lie in ``room``."""
    if number.flags & Flag.BIG:
        return split_digits(number.text, number.size)
    if number.kind <= Kind.DECIMAL:
        return split_digits(room, print_exact(room, number.amount, number.scale))
    exponent: cython.int = 0
    frexp(number.real, cython.address(exponent))
    # Adding zero takes the sign from a negative zero.
    return split_digits(
        room, print_fixed(room, NUMERAL_ROOM, number.real + 0.0, max(53 - exponent, 0))
    )
