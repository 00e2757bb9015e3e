# distutils: language = c++
"""The common tests of one variable, such as ``CONTAINS(LCASE(?x), "a")``, on many terms at once.

Only plain cases are decided. Errors, escapes, the case of letters beyond ASCII and numbers that tie
as doubles are left to ``functions``, which alone defines what an expression means.
"""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.conversion import PyOS_string_to_double
from cython.cimports.cpython.unicode import PyUnicode_DecodeUTF8
from cython.cimports.libc.string import memchr
from cython.cimports.libcpp.string import npos, string, to_string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Watch, i64, i64s, u8s

from rdfgrammar.rdf.terms import XSD
from rdfgrammar.sparql import old_functions as functions
from rdfgrammar.sparql import values
from rdfgrammar.succinct.strings import Strings

UNDECIDED = -1
STEPS = ("STR", "LANG", "DATATYPE", "LCASE", "UCASE", "STRLEN")
STR = cython.declare(cython.int, 0)
LANG = cython.declare(cython.int, 1)
DATATYPE = cython.declare(cython.int, 2)
LCASE = cython.declare(cython.int, 3)
STRLEN = cython.declare(cython.int, 5)

KIND = cython.declare(cython.int, 0)
SAME = cython.declare(cython.int, 1)
NUMBER = cython.declare(cython.int, 2)
CONTAINS = cython.declare(cython.int, 3)
STRSTARTS = cython.declare(cython.int, 4)
STRENDS = cython.declare(cython.int, 5)
LANGMATCHES = cython.declare(cython.int, 6)
REGEX = cython.declare(cython.int, 7)
_KINDS = {"isIRI": "<", "isURI": "<", "isBLANK": "_", "isLITERAL": '"'}
_ON_TEXT = {"CONTAINS": CONTAINS, "STRSTARTS": STRSTARTS, "STRENDS": STRENDS}
# What each gives for a number below the constant, and above it.
_ORDERS = {"<": (1, 0), "<=": (1, 0), ">": (0, 1), ">=": (0, 1), "=": (0, 0), "!=": (1, 1)}

XSD_TYPE = cython.declare(string, f"^^<{XSD}".encode())
XSD_INTEGER = cython.declare(string, f"^^<{XSD}integer>".encode())


@cython.final
@cython.cclass
class Operand:
    """A term taken apart: its first byte, its text, and what follows a literal's closing quote."""

    kind: cython.char
    text: string
    suffix: string

    @cython.cfunc
    def read(self, term: cython.p_char, length: i64) -> cython.bint:
        end: i64 = length - 1
        self.kind = term[0]
        while self.kind == ord('"') and end and term[end] != ord('"'):
            end -= 1
        if not end:
            return False
        self.text.assign(term + 1, end - 1)
        self.suffix.assign(term + end + 1, length - end - 1)
        return not memchr(term, ord("\\"), end)

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_string(self) -> cython.bint:
        return self.kind == ord('"') and (self.suffix.empty() or self.suffix[0] == ord("@"))

    @cython.cfunc
    def apply(self, step: cython.int) -> cython.bint:
        if step == STR:
            self.suffix.clear()
            if self.kind == ord("_"):
                return False
            self.kind = ord('"')
        elif self.kind != ord('"'):
            return False
        elif step == LANG:
            self.text.clear()
            if self.is_string() and not self.suffix.empty():
                self.text.append(self.suffix.data() + 1, self.suffix.size() - 1)
            self.suffix.clear()
        elif step == DATATYPE:
            if self.is_string() or self.suffix.size() < 4:
                return False
            self.kind = ord("<")
            self.text.assign(self.suffix.data() + 3, self.suffix.size() - 4)
            self.suffix.clear()
        elif not self.is_string():
            return False
        elif step == STRLEN:
            characters: i64 = 0
            for byte in self.text:
                characters += byte & 0xC0 != 0x80
            self.text, self.suffix = to_string(characters), XSD_INTEGER
        else:
            return self.change_case(ord("A") if step == LCASE else ord("a"))
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def change_case(self, first: cython.char) -> cython.bint:
        for at in range(self.text.size()):
            if self.text[at] & 0x80:
                return False
            if first <= self.text[at] < first + 26:
                self.text[at] = self.text[at] ^ 0x20
        return True

    @cython.cfunc
    def is_plain_number(self) -> cython.bint:
        """Digits, perhaps with a minus and a point, that are valid in their datatype."""
        if self.suffix.compare(0, XSD_TYPE.size(), XSD_TYPE) or self.text.size() > 100:
            return False
        digits: i64 = 0
        points: i64 = 0
        for at in range(self.text.size()):
            if ord("0") <= self.text[at] <= ord("9"):
                digits += 1
            elif self.text[at] == ord("."):
                points += 1
            elif at or self.text[at] != ord("-"):
                return False
        if not digits or points > 1:
            return False
        if self.has_type(b"decimal>") or self.has_type(b"double>"):
            return True
        small = digits < 10 and (self.has_type(b"int>") or self.has_type(b"long>"))
        return not points and (small or self.has_type(b"integer>"))

    @cython.cfunc
    def has_type(self, name: cython.p_const_char) -> cython.bint:
        return self.suffix.compare(XSD_TYPE.size(), npos, name) == 0


@cython.final
@cython.cclass
class Screen:
    steps: vector[cython.int]
    test: cython.int
    kind: cython.char
    text: string
    negated: cython.bint
    number: cython.double
    below: cython.bint
    above: cython.bint
    search: Any

    @staticmethod
    def of(name: str, steps: Sequence[str], constants: Sequence[str]) -> Any:
        """For a test of a variable after these steps, innermost first. None for other tests."""
        screen: Screen = Screen()
        screen.steps = [STEPS.index(step) for step in steps]
        try:
            return screen if screen.prepare(name, constants) else None
        except functions.FAILURES:
            return None

    @cython.cfunc
    def prepare(self, name: str, constants: Any) -> cython.bint:
        if name in _KINDS:
            self.test, self.kind = KIND, ord(_KINDS[name])
            return True
        if name == "REGEX":
            self.test, self.search = REGEX, functions.compiled_pattern(*constants).search
            return True
        if len(constants) != 1:
            return False
        family, value = values.value_of(constants[0])
        if family == "number" and name in _ORDERS:
            self.test, self.number = NUMBER, float(value[1])
            self.below, self.above = _ORDERS[name]
            return value[0] != values.FLOAT
        if family in ("string", "iri") and name in ("=", "!="):
            self.test, self.kind, self.negated = SAME, ord(constants[0][0]), name == "!="
            self.text = values.text(constants[0]).encode()
            return True
        if family == "string" and name == "LANGMATCHES":
            self.test, self.text = LANGMATCHES, f"{value.lower()}-".encode()
            return value != "*"
        if family == "string" and name in _ON_TEXT:
            self.test, self.text = _ON_TEXT[name], value.encode()
            return True
        return False

    def verdicts(self, terms: Strings, watch: Watch) -> Any:
        """For each term 1, 0 or ``UNDECIDED``, as int8."""
        result = np.full(len(terms), UNDECIDED, np.int8)
        out, data, offsets = u8s(result), u8s(terms.data), i64s(terms.offsets)
        operand: Operand = Operand()
        at: i64
        for at in range(len(terms)):
            # One match of a regular expression may take long.
            watch.tick(1 << 20 if self.test == REGEX else 1)
            term = cython.cast(cython.p_char, data + offsets[at])
            plain = operand.read(term, offsets[at + 1] - offsets[at])
            for step in self.steps:
                plain = plain and operand.apply(step)
            if plain:
                out[at] = self.verdict(operand)
        return result

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def verdict(self, operand: Operand) -> cython.int:
        if self.test == KIND:
            return operand.kind == self.kind
        if self.test == NUMBER:
            if not operand.is_plain_number():
                return -1
            number = PyOS_string_to_double(operand.text.c_str(), cython.NULL, cython.NULL)
            return (
                self.below if number < self.number else self.above if number > self.number else -1
            )
        if self.test == SAME:
            if operand.kind == self.kind == ord('"') and not operand.is_string():
                return -1
            alike = operand.kind == self.kind and operand.suffix.empty()
            return (alike and operand.text == self.text) != self.negated
        if not operand.is_string():
            return -1
        if self.test == REGEX:
            text = PyUnicode_DecodeUTF8(operand.text.data(), operand.text.size(), b"replace")
            return self.search(text) is not None
        if self.test == CONTAINS:
            return operand.text.find(self.text) != npos
        if self.test == LANGMATCHES:
            if not operand.suffix.empty() or not operand.change_case(ord("A")):
                return -1
            operand.text.push_back(ord("-"))
        if operand.text.size() < self.text.size():
            return 0
        start = operand.text.size() - self.text.size() if self.test == STRENDS else 0
        return operand.text.compare(start, self.text.size(), self.text) == 0
