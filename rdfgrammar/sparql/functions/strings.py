# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""The functions on strings, and the hashes: https://www.w3.org/TR/sparql11-query/#func-strings.

They work on UTF-8. A part of a string points into that string, so nothing is copied.
"""

import cython
from cython.cimports.libc.math import INFINITY, isnan
from cython.cimports.libc.string import memcmp
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p
from cython.cimports.rdfgrammar.sparql.functions.calls import ANY_NUMBER, Call, function
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    CellP,
    Cells,
    Kind,
    check_length,
    decoded,
    extend,
    find_bytes,
    finish,
    finish_like,
    has_text,
    is_ascii,
    is_digit,
    is_letter,
    is_number,
    is_string,
    lower,
    next_character,
    same_tag,
    set_boolean,
    set_exact,
    set_text,
    write,
    write_byte,
    write_hex,
    write_string,
)
from cython.cimports.rdfgrammar.sparql.functions.numerals import as_double, round_half_up

_HASHES = ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")


def are_compatible(given: Cells) -> cython.bint:
    """Two strings, of which the second has no language or that of the first."""
    if given[1].kind == Kind.STRING:
        return is_string(given[0])
    return is_string(given[0]) and is_string(given[1]) and same_tag(given[0], given[1])


def set_part(out: CellP, whole: CellP, start: u8p, end: u8p) -> None:
    out[0] = whole[0]
    out.text, out.size = start, end - start


def length(call: Call, given: Cells, out: CellP) -> Done:
    if is_string(given[0]):
        text: u8p = given[0].text
        count: i64 = 0
        for at in range(given[0].size):
            count += text[at] & 0xC0 != 0x80
        set_exact(out, Kind.INTEGER, count, 0)


def skip(at: u8p, end: u8p, characters: cython.double) -> u8p:
    if characters >= end - at:
        return end
    for _ in range(cython.cast(i64, characters) if characters > 0 else 0):
        if at < end:
            next_character(cython.address(at), end)
    return at


def substring(call: Call, given: Cells, out: CellP) -> Done:
    if not (is_string(given[0]) and is_number(given[1]) and is_number(given[call.count - 1])):
        return 0
    first: cython.double = round_half_up(as_double(given[1]))
    after: cython.double = INFINITY
    if call.count == 3:
        after = first + round_half_up(as_double(given[2]))
    end: u8p = given[0].text + given[0].size
    start: u8p = skip(given[0].text, end, first - 1)
    set_part(out, given[0], start, skip(start, end, after - max(first, 1)))
    if isnan(first):
        out.size = 0


def change_case(call: Call, given: Cells, out: CellP) -> Done:
    """The option is the first of the 26 letters that change."""
    if not is_string(given[0]):
        return 0
    source: u8p = given[0].text
    size: i64 = given[0].size
    first: u8 = call.option
    if is_ascii(source, size):
        target: u8p = extend(call.arena, size)
        for at in range(size):
            target[at] = source[at] ^ (cython.cast(u8, source[at] - first) < 26) << 5
    else:
        write_other_case(call, given[0])
    finish_like(call.arena, out, given[0])


def write_other_case(call: Call, string: CellP) -> Done:
    call.needs_gil = True
    text: str = decoded(string)
    write_string(call.arena, text.upper() if call.option == ord("a") else text.lower())


def has_affix(call: Call, given: Cells, out: CellP) -> Done:
    """At the start or, with the option, at the end."""
    if are_compatible(given):
        spare: i64 = cython.cast(i64, given[0].size) - given[1].size
        at: u8p = given[0].text + (max(spare, 0) if call.option else 0)
        set_boolean(out, spare >= 0 and memcmp(at, given[1].text, given[1].size) == 0)


def contains(call: Call, given: Cells, out: CellP) -> Done:
    if are_compatible(given):
        found: u8p = find_bytes(given[0].text, given[0].size, given[1].text, given[1].size)
        set_boolean(out, found != cython.NULL)


def part_beside(call: Call, given: Cells, out: CellP) -> Done:
    """What comes before the second string or, with the option, after it."""
    if not are_compatible(given):
        return 0
    found: u8p = find_bytes(given[0].text, given[0].size, given[1].text, given[1].size)
    if not found:
        set_text(out, Kind.STRING, given[0].text, 0)
    elif call.option:
        set_part(out, given[0], found + given[1].size, given[0].text + given[0].size)
    else:
        set_part(out, given[0], given[0].text, found)


def encode_for_uri(call: Call, given: Cells, out: CellP) -> Done:
    if not is_string(given[0]):
        return 0
    for at in range(given[0].size):
        byte: u8 = given[0].text[at]
        if is_letter(byte) or is_digit(byte) or byte in b"-._~":
            write_byte(call.arena, byte)
        else:
            write_byte(call.arena, ord("%"))
            write_hex(call.arena, given[0].text + at, 1, True)
    finish(call.arena, out, Kind.STRING)


def concat(call: Call, given: Cells, out: CellP) -> Done:
    one_language: cython.bint = call.count > 0
    size: i64 = 0
    for place in range(call.count):
        if not is_string(given[place]):
            return 0
        one_language &= same_tag(given[0], given[place])
        size += given[place].size
    check_length(size)
    for place in range(call.count):
        write(call.arena, given[place].text, given[place].size)
    if one_language:
        return finish_like(call.arena, out, given[0])
    finish(call.arena, out, Kind.STRING)


def language_matches(call: Call, given: Cells, out: CellP) -> Done:
    tag: CellP = given[0]
    wanted: CellP = given[1]
    if tag.kind != Kind.STRING or wanted.kind != Kind.STRING:
        return 0
    if has_text(wanted, b"*"):
        set_boolean(out, tag.size != 0)
        return 0
    shared: i64 = 0
    while shared < min(tag.size, wanted.size):
        if lower(tag.text[shared]) != lower(wanted.text[shared]):
            break
        shared += 1
    set_boolean(out, shared == wanted.size and (shared == tag.size or tag.text[shared] == ord("-")))


def digest(call: Call, given: Cells, out: CellP) -> Done:
    if not is_string(given[0]):
        return 0
    call.needs_gil = True
    if call.state is None:
        import hashlib

        call.state = hashlib.new(_HASHES[call.option].lower(), usedforsecurity=False)
    hasher = call.state.copy()
    hasher.update(given[0].text[: given[0].size])
    found: bytes = hasher.digest()
    write_hex(call.arena, found, len(found), False)
    finish(call.arena, out, Kind.STRING)


FUNCTIONS = {
    "STRLEN": function(length, 1, 1),
    "SUBSTR": function(substring, 2, 3),
    "UCASE": function(change_case, 1, 1, ord("a")),
    "LCASE": function(change_case, 1, 1, ord("A")),
    "STRSTARTS": function(has_affix, 2, 2),
    "STRENDS": function(has_affix, 2, 2, 1),
    "CONTAINS": function(contains, 2, 2),
    "STRBEFORE": function(part_beside, 2, 2),
    "STRAFTER": function(part_beside, 2, 2, 1),
    "ENCODE_FOR_URI": function(encode_for_uri, 1, 1),
    "CONCAT": function(concat, 0, ANY_NUMBER),
    "LANGMATCHES": function(language_matches, 2, 2),
    **{name: function(digest, 1, 1, place) for place, name in enumerate(_HASHES)},
}
