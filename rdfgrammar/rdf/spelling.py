# distutils: language = c++
"""Checks one N-Triples term and writes it in the canonical spelling that ``terms`` defines."""

import cython
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.string import string
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p
from cython.cimports.rdfgrammar.rdf.lines import (
    OBJECT,
    PREDICATE,
    SUBJECT,
    Fault,
    closes_triple_term,
    is_digit,
    is_letter,
    opens_triple_term,
    skip_spaces,
    term_end,
    wrong_opening,
)
from cython.cimports.rdfgrammar.rdf.spelling import hex_value, unescaped
from cython.cimports.rdfgrammar.succinct.buffer import Buffer
from cython.cimports.rdfgrammar.succinct.interner import Key

from rdfgrammar.rdf import terms

MAX_NESTING = cython.declare(i64, terms.MAX_NESTING)
TOO_DEEP = cython.declare(string, terms.TOO_DEEP.encode())
INVALID = cython.declare(i64, -2)
STRING_TYPE = cython.declare(cython.p_const_char, "^^<http://www.w3.org/2001/XMLSchema#string>")
STRING_TYPE_SIZE = cython.declare(i64, len(STRING_TYPE))
HEX_DIGITS = cython.declare(cython.p_const_char, "0123456789ABCDEF")
# The letter that escapes each of the characters 8 to 13; a "u" needs the long form.
SHORT_ESCAPES = cython.declare(cython.p_const_char, "btnufr")

# For each byte, the kinds of term in which it is an ASCII character that stands for itself.
IN_IRI = cython.declare(u8, 1)
IN_LITERAL = cython.declare(u8, 2)
PLAIN = cython.declare(u8[256])
for _byte in range(0x20, 0x80):
    PLAIN[_byte] = (0 if chr(_byte) in ' <>"{}|^`\\' else IN_IRI) | (
        0 if chr(_byte) in '"\\\x7f' else IN_LITERAL
    )


@cython.final
@cython.cclass
class Speller:
    """Each step reads from ``at`` and writes to ``out``, or sets ``fault`` and returns false."""

    def __init__(self) -> None:
        self.out = Buffer()
        self.fault = Fault(cython.NULL, cython.NULL)

    def spell(self, term: Key) -> cython.bint:
        """``term`` is as ``Lines`` cut it."""
        self.at, self.end = term.start, term.start + term.size
        self.out.size = 0
        return self.triple_term() if opens_triple_term(self.at, self.end) else self.simple_term()

    def triple_term(self) -> cython.bint:
        """Only an object can be a triple term, so all brackets open before the first one closes."""
        depth: i64 = 0
        while opens_triple_term(self.at, self.end):
            if depth == MAX_NESTING:
                return self.fail(self.at, TOO_DEEP.c_str())
            self.at, depth = skip_spaces(self.at + 3, self.end), depth + 1
            self.out.text("<<(")
            if not (self.part(SUBJECT) and self.part(PREDICATE)):
                return False
            if not (opens_triple_term(self.at, self.end) or self.part(OBJECT)):
                return False
            self.out.byte(ord(" "))
        for level in range(depth):
            if not closes_triple_term(self.at, self.end):
                return self.fail(self.at, "expected ')>>' after the object of the triple term")
            self.at = skip_spaces(self.at + 3, self.end)
            if level:
                self.out.byte(ord(" "))
            self.out.text(")>>")
        return True

    def part(self, place: cython.int) -> cython.bint:
        end: u8p = self.end
        cause: cython.p_const_char = wrong_opening(self.at, end, place)
        if cause:
            return self.fail(self.at, cause)
        self.end = term_end(self.at, end)
        self.out.byte(ord(" "))
        valid: cython.bint = self.simple_term()
        self.at, self.end = skip_spaces(self.end, end), end
        return valid

    def simple_term(self) -> cython.bint:
        if self.at[0] == ord("<"):
            return self.iri()
        if self.at[0] == ord("_"):
            return self.label()
        return self.literal()

    def iri(self) -> cython.bint:
        opening: u8p = self.at
        self.at += 1
        self.out.byte(ord("<"))
        first: i64 = self.out.size
        while True:
            self.copy_run(IN_IRI)
            if self.at == self.end:
                return self.fail(opening, "the IRI has no closing '>'")
            if self.at[0] == ord(">"):
                break
            here: u8p = self.at
            code: i64 = self.escape(False) if here[0] == ord("\\") else self.character()
            if code == INVALID:
                return False
            if code == ord(" "):
                return self.fail(here, "an IRI may not hold a space")
            if code < 0x80 and not PLAIN[code] & IN_IRI:
                return self.fail(here, "an IRI may not hold this character")
            self.write_character(code)
        self.out.byte(ord(">"))
        if not has_scheme(self.out.start + first):
            return self.fail(opening, "the IRI is relative: it needs a scheme such as 'http:'")
        return True

    def label(self) -> cython.bint:
        opening: u8p = self.at
        self.at += 2
        if self.at == self.end:
            return self.fail(opening, "the blank node has no label")
        while self.at < self.end:
            here: u8p = self.at
            code: i64 = self.character()
            if code == INVALID:
                return False
            if not (starts_label(code) or (here > opening + 2 and continues_label(code))):
                return self.fail(here, "a blank node label may not hold this character here")
        self.out.write(opening, self.end - opening)
        return True

    def literal(self) -> cython.bint:
        opening: u8p = self.at
        self.at += 1
        self.out.byte(ord('"'))
        while True:
            self.copy_run(IN_LITERAL)
            if self.at == self.end:
                return self.fail(opening, "the literal has no closing quote on its line")
            if self.at[0] == ord('"'):
                break
            code: i64 = self.escape(True) if self.at[0] == ord("\\") else self.character()
            if code == INVALID:
                return False
            self.write_escaped(code)
        self.out.byte(ord('"'))
        self.at = skip_spaces(self.at + 1, self.end)
        if self.at == self.end:
            return True
        return self.language() if self.at[0] == ord("@") else self.datatype()

    def language(self) -> cython.bint:
        """``Lines`` ends a tag at the first byte that is no letter, digit or hyphen."""
        opening: u8p = self.at
        self.at += 1
        self.out.byte(ord("@"))
        in_subtag: cython.bint = False
        while self.at < self.end:
            byte: u8 = self.at[0]
            if byte == ord("-") and (self.at - 1)[0] == ord("-"):
                return self.direction()
            if not (is_letter(byte) or in_subtag or (byte == ord("-") and self.at > opening + 1)):
                break
            in_subtag |= byte == ord("-")
            self.out.byte(byte | 0x20)
            self.at += 1
        if self.at < self.end or (self.at - 1)[0] in b"@-":
            return self.fail(opening, "the language tag is malformed")
        return True

    def direction(self) -> cython.bint:
        """``at`` is the second of the two hyphens."""
        if self.end - self.at != 4 or (memcmp(self.at, b"-ltr", 4) and memcmp(self.at, b"-rtl", 4)):
            return self.fail(self.at - 1, "the base direction must be '--ltr' or '--rtl'")
        self.out.write(self.at, 4)
        return True

    def datatype(self) -> cython.bint:
        if self.end - self.at < 2 or self.at[1] != ord("^"):
            return self.fail(self.at, "expected '^^' before the datatype")
        self.at = skip_spaces(self.at + 2, self.end)
        if self.at == self.end or self.at[0] != ord("<"):
            return self.fail(self.at, "expected an IRI in angle brackets as the datatype")
        first: i64 = self.out.size
        self.out.text("^^")
        if not self.iri():
            return False
        size: i64 = self.out.size - first
        if size == STRING_TYPE_SIZE and memcmp(self.out.start + first, STRING_TYPE, size) == 0:
            self.out.size = first
        return True

    def copy_run(self, kind: u8) -> Done:
        at: u8p = self.at
        while at + 4 <= self.end and (
            PLAIN[at[0]] & PLAIN[at[1]] & PLAIN[at[2]] & PLAIN[at[3]] & kind
        ):
            at += 4
        while at < self.end and PLAIN[at[0]] & kind:
            at += 1
        self.out.write(self.at, at - self.at)
        self.at = at

    def character(self) -> i64:
        """The next character in UTF-8, or ``INVALID``."""
        lead: u8 = self.at[0]
        if lead < 0x80:
            self.at += 1
            return lead
        size: i64 = 2 if lead < 0xE0 else 3 if lead < 0xF0 else 4
        smallest: i64 = 0x80 if size == 2 else 0x800 if size == 3 else 0x10000
        code: i64 = lead & (0x7F >> size)
        found: i64 = 1
        while found < size and self.at + found < self.end and self.at[found] & 0xC0 == 0x80:
            code = code << 6 | self.at[found] & 0x3F
            found += 1
        if not (0xC0 <= lead < 0xF8 and found == size and code >= smallest and is_scalar(code)):
            self.fail(self.at, "the text is not UTF-8: name its encoding with --encoding")
            return INVALID
        self.at += size
        return code

    def escape(self, in_literal: cython.bint) -> i64:
        """The character that the next escape stands for, or ``INVALID``."""
        backslash: u8p = self.at
        letter: u8 = backslash[1] if backslash + 1 < self.end else 0
        if in_literal and unescaped(letter):
            self.at += 2
            return unescaped(letter)
        if letter not in b"uU":
            self.fail(backslash, "the backslash starts no escape that is allowed here")
            return INVALID
        self.at += 2
        code: i64 = 0
        for _ in range(4 if letter == ord("u") else 8):
            if self.at == self.end or hex_value(self.at[0]) < 0:
                self.fail(backslash, "\\u needs 4 hexadecimal digits, and \\U needs 8")
                return INVALID
            code = code << 4 | hex_value(self.at[0])
            self.at += 1
        if not is_scalar(code):
            self.fail(backslash, "the escape is a surrogate or past U+10FFFF, not a character")
            return INVALID
        return code

    def write_character(self, code: i64) -> Done:
        if code < 0x80:
            return self.out.byte(code)
        size: i64 = 2 if code < 0x800 else 3 if code < 0x10000 else 4
        target: u8p = self.out.extend(size)
        for index in range(size - 1, 0, -1):
            target[index] = 0x80 | code & 0x3F
            code >>= 6
        target[0] = 0xFF00 >> size | code

    def write_escaped(self, code: i64) -> Done:
        if code == ord('"') or code == ord("\\"):
            self.out.byte(ord("\\"))
        elif code < 0x20 or code == 0x7F:
            letter: u8 = SHORT_ESCAPES[code - 8] if 8 <= code <= 13 else ord("u")
            self.out.byte(ord("\\"))
            self.out.byte(letter)
            if letter == ord("u"):
                self.out.text("00")
                self.out.byte(HEX_DIGITS[code >> 4])
                self.out.byte(HEX_DIGITS[code & 15])
            return 0
        self.write_character(code)

    def fail(self, at: u8p, cause: cython.p_const_char) -> cython.bint:
        self.fault.cause, self.fault.at = cause, at
        return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_scheme(at: u8p) -> cython.bint:
    """``at`` is the inside of an IRI, which a ``>`` ends."""
    if not is_letter(at[0]):
        return False
    while is_letter(at[0]) or is_digit(at[0]) or at[0] in b"+-.":
        at += 1
    return at[0] == ord(":")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_scalar(code: i64) -> cython.bint:
    return code < 0xD800 or 0xDFFF < code <= 0x10FFFF


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def starts_label(code: i64) -> cython.bint:
    """PN_CHARS_U, or a digit."""
    if code < 0x80:
        return is_letter(code) or is_digit(code) or code == ord("_")
    return (
        (0xC0 <= code <= 0x2FF and code != 0xD7 and code != 0xF7)
        or (0x370 <= code <= 0x1FFF and code != 0x37E)
        or 0x200C <= code <= 0x200D
        or 0x2070 <= code <= 0x218F
        or 0x2C00 <= code <= 0x2FEF
        or 0x3001 <= code <= 0xD7FF
        or 0xF900 <= code <= 0xFDCF
        or 0xFDF0 <= code <= 0xFFFD
        or 0x10000 <= code <= 0xEFFFF
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def continues_label(code: i64) -> cython.bint:
    """What PN_CHARS adds to those, or a dot."""
    return code in (0x2D, 0x2E, 0xB7, 0x203F, 0x2040) or 0x300 <= code <= 0x36F
