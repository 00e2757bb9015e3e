# distutils: language = c++
"""What Unicode says about a character: its category, its block and its other cases.

The tables are filled when they are first needed, and then read without the GIL.
"""

import unicodedata
from functools import lru_cache

import cython
from cython.cimports.cpython.unicode import Py_UNICODE_TOLOWER, Py_UNICODE_TOUPPER
from cython.cimports.libcpp.atomic import atomic
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u32
from cython.cimports.rdfgrammar.sparql.functions.regex.characters import NO_CODE, Side

NAMES = cython.declare(u8p, b"LuLlLtLmLoMnMcMeNdNlPcNoPdPsPePiPfPoZsZlZpSmScSkSoCcCfCoCsCn")
COUNT = cython.declare(i64, 30)
CATEGORIES = [NAMES[2 * at : 2 * at + 2].decode() for at in range(COUNT)]
_NUMBERS = {name: number for number, name in enumerate(CATEGORIES, 1)}
WORD_BITS = cython.declare(i64, (2 << CATEGORIES.index("Pc")) - 1)
CATEGORY = cython.declare(u8[0x110000])  # 0 until it is known

CASED = cython.declare(u32, 0x20000)  # no later character has a case
NEXT_CASE = cython.declare(u32[0x20000])  # the cases of a letter form a ring
HAS_CASES = cython.declare(atomic[cython.int])


def category_bit(code: u32) -> i64:
    if not CATEGORY[code]:
        learn_categories(code)
    return 1 << (CATEGORY[code] - 1)


def learn_categories(code: u32) -> Done:
    """Of its neighbours too. The ``regex`` package knows characters that are newer than Python."""
    near: u32
    for near in range(code >> 8 << 8, (code | 255) + 1):
        if (name := unicodedata.category(chr(near))) != "Cn":
            CATEGORY[near] = _NUMBERS[name]
    if not CATEGORY[code]:
        import regex

        pattern = regex.compile("|".join([rf"(\p{{{name}}})" for name in CATEGORIES]))
        for near in range(code >> 8 << 8, (code | 255) + 1):
            if not CATEGORY[near]:
                CATEGORY[near] = pattern.match(chr(near)).lastindex


def category_bits(name: u8p, size: i64) -> i64:
    """For a name such as ``L`` or ``Lu``. An unknown one has none."""
    bits: i64 = 0
    for number in range(COUNT if 1 <= size <= 2 else 0):
        if NAMES[2 * number] == name[0] and (size == 1 or NAMES[2 * number + 1] == name[1]):
            bits |= 1 << number
    return bits


def side_of(code: u32) -> cython.int:
    """Words are as in Unicode's report 18: with the joiners, and letters in circles and squares."""
    if code == NO_CODE:
        return Side.EDGE
    if code == ord("\n"):
        return Side.LINE_FEED
    if category_bit(code) & WORD_BITS:
        return Side.ASCII_WORD if code < 0x80 else Side.WORD
    if code in (0x200C, 0x200D) or 0x24B6 <= code <= 0x24E9:
        return Side.WORD
    if 0x1F130 <= code <= 0x1F189 and (code - 0x1F130) % 32 < 26:
        return Side.WORD
    return Side.PLAIN


def has_case_in(code: u32, low: i64, high: i64) -> Done:
    """Returns whether another case of the character lies in the range."""
    if not HAS_CASES.load():
        learn_cases()
    other: u32 = NEXT_CASE[code] if code < CASED else 0
    while other and other != code:
        if low <= other <= high:
            return True
        other = NEXT_CASE[other]
    # Turkish pairs i with İ and I with ı, which does not make İ a case of ı.
    if code in (0x69, 0x130):
        return low <= 0x69 + 0x130 - code <= high
    return code in (0x49, 0x131) and low <= 0x49 + 0x131 - code <= high


def learn_cases() -> Done:
    firsts: dict = {}
    code: cython.Py_UCS4
    first: u32
    if not HAS_CASES.load():
        for code in range(CASED):
            if Py_UNICODE_TOLOWER(code) != code or Py_UNICODE_TOUPPER(code) != code:
                number: u32 = cython.cast(u32, code)
                first = firsts.setdefault(chr(number).casefold(), number)
                NEXT_CASE[number] = NEXT_CASE[first]
                NEXT_CASE[first] = number
        HAS_CASES.store(1)


@lru_cache(512)
def block(name: str) -> tuple[int, int] | None:
    """Its first and last code. Blocks start and end at multiples of 16."""
    import regex

    if not regex.fullmatch("[A-Za-z0-9-]+", name):
        return None
    try:
        found = regex.search(rf"\p{{Block={name}}}+", "".join(map(chr, range(0, NO_CODE, 16))))
    except regex.error:
        return None
    return found and (16 * found.start(), 16 * found.end() - 1)


def named(name: str) -> tuple[int, int] | None:
    """The character of that name, as a range."""
    try:
        code = ord(unicodedata.lookup(name))
    except (KeyError, TypeError):
        return None
    return code, code
