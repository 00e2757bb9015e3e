r"""Translates XPath's regular expressions for the ``regex`` package.

See https://www.w3.org/TR/xpath-functions/#regex-syntax. What XPath lacks and Python has, such as
``(?i)``, ``\b`` and look-ahead, is passed on.

>>> translate("^[a-z-[aeiou]]+$", "").text
'\\A[[a-z]--[aeiou]]+\\Z'
"""

import re
import sys
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from rdfgrammar.errors import QueryError
from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import NAME_REST, NAME_START

# The package writes out the repeats that a pattern demands, and cannot be stopped while it does.
LONGEST_PATTERN = 1 << 20
_QUICK_PATTERN = 1000
_LONGEST_RUN = 100
# A match that is sure to take fewer steps needs no timeout, which costs more than most matches.
_HARMLESS_STEPS = 1e7

_SETS = {
    "s": r"[ \t\n\r]",
    "d": r"\p{Nd}",
    "w": r"[\p{L}\p{M}\p{N}\p{S}_]",
    "i": f"[{NAME_START}_:]",
    "c": f"[{NAME_REST}.:]",
}
_ASCII_SETS = {"s": r"[ \t\n\r\f\v]", "d": "[0-9]", "w": "[a-zA-Z0-9_]"}
_CATEGORY = "L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfons]?"
_ESCAPE = (
    r"\\(?:[pP]\{[^}]*\}|N\{[^}]*\}|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}"
    r"|0[0-7]{0,2}|[0-7]{3}|.)"
)
_GROUP = r"\((?:\?(?:([aimsux]*)(?:-([imsx]+))?([:)])|[=!>]|<[=!]|P<\w+>|\(\w+\)))?"
_QUANTIFIER = r"(?:([?*+])|\{(?=[0-9,])([0-9]*)(,?)([0-9]*)\})[?+]?"


class Invalid(Exception):
    """The pattern is malformed, which in SPARQL is an error of the expression."""


class Translation(NamedTuple):
    text: str
    harmless_size: int  # of the longest string on which a match is sure to be quick


class Compiled(NamedTuple):
    pattern: Any
    harmless_size: int


def compiled(source: str, flags: str, watch: Watch) -> Compiled | None:
    """None if the pattern or the flags are malformed."""
    # Compiling a long pattern is seconds of Python, which only a hook on its calls can stop.
    hooks = len(source) > _QUICK_PATTERN and sys.getprofile() is None
    try:
        if hooks:
            sys.setprofile(lambda *event: watch.check())
        return _compiled(source, flags)
    finally:
        if hooks:
            sys.setprofile(None)


@lru_cache(64)
def _compiled(source: str, flags: str) -> Compiled | None:
    import regex

    try:
        text, harmless_size = translate(source, flags)
        # Version 1 has operations on sets. It would also fold "ß" to "ss", but for the flag.
        text = f"(?V1)(?{'i' * ('i' in flags)}-f:{text})"
        return Compiled(regex.compile(text, cache_pattern=False), harmless_size)
    except (Invalid, regex.error, OverflowError):
        return None
    except RecursionError:
        raise QueryError(f"a regular expression is nested too deeply: {source[:40]!r}") from None


def translate(source: str, flags: str) -> Translation:
    if not set(flags) <= set("smixq"):
        raise Invalid
    if "q" in flags:
        source, flags = "".join(map(_literal, source)), ""
    elif "x" in flags:
        source = re.sub(r"(?s)(\\.|\[(?:\\.|[^\]])*+\]?)|[ \t\n\r]", r"\1", source)
    try:
        return _Translator(source, flags, subtracts=True).translation()
    except Invalid:
        # In Python's syntax, a class may hold "-[".
        return _Translator(source, flags, subtracts=False).translation()


def _literal(character: str) -> str:
    is_safe = character.isalnum() or not character.isascii()
    return character if is_safe else f"\\x{ord(character):02x}"


@dataclass
class _Part:
    """An atom or a group. On n characters, it can match in at most ``ways * n ** loops`` ways."""

    flags: frozenset[str] = frozenset()
    size: int = 1  # with the demanded repeats written out
    ways: float = 1
    loops: float = 0

    def follow_with(self, other: "_Part") -> None:
        self.size += other.size
        self.ways *= other.ways
        self.loops += other.loops

    def repeat(self, least: int, most: float) -> None:
        self.size *= max(least, 1)
        if most > 1 and (self.loops or self.ways > 1):
            self.loops = float("inf")
        elif most - least < 16:
            self.ways += most - least
        else:
            self.loops += 1


class _Translator:
    def __init__(self, source: str, flags: str, subtracts: bool) -> None:
        self.source, self.at, self.subtracts = source, 0, subtracts
        self.pieces: list[str] = []
        self.groups = [_Part(frozenset(flags) - {"x"})]  # those that are open
        self.last = _Part()  # what a quantifier would repeat
        self.captures = self.atoms = 0

    def take(self, pattern: str) -> re.Match[str] | None:
        found = re.compile(pattern, re.DOTALL).match(self.source, self.at)
        self.at = found.end() if found else self.at
        return found

    def translation(self) -> Translation:
        while self.at < len(self.source):
            self.step()
        if len(self.groups) > 1:
            raise Invalid
        self.begin(_Part())
        whole = self.groups[0]
        self.check_size(whole.size)
        steps = _HARMLESS_STEPS / (whole.ways * whole.size)
        size = int(steps ** (1 / (whole.loops + 1))) - 1 if steps >= 1 else -1
        return Translation("".join(self.pieces), size)

    def check_size(self, size: int) -> None:
        if size > LONGEST_PATTERN:
            raise QueryError(
                f"a regular expression is longer than {LONGEST_PATTERN:,} characters, "
                f"with its repeats written out: {self.source[:40]!r}"
            )

    def begin(self, part: _Part, text: str = "") -> None:
        self.groups[-1].follow_with(self.last)
        self.last = part
        self.pieces.append(text)

    def begin_atom(self, text: str) -> None:
        """The package takes cubic time, with no timeout, to prepare for a run of characters. So a
        test that always holds cuts the runs short.
        """
        self.atoms += 1
        self.begin(_Part(), text if self.atoms % _LONGEST_RUN else f"(?!(?!)){text}")

    def step(self) -> None:
        character, flags = self.source[self.at], self.groups[-1].flags
        if character in "?*+{" and (found := self.take(_QUANTIFIER)):
            self.quantify(found)
        elif character == "(":
            self.open_group(flags)
        elif character == "\\":
            self.escape(flags)
        elif character == "[":
            self.begin_atom(_keeping_case(self.character_class(flags)))
        else:
            self.at += 1
            if character == ")":
                self.close_group()
            elif character == "|":
                self.begin(_Part(), "|")
                self.groups[-1].ways += 1
            elif character == "#" and "x" in flags:
                self.take("[^\n]*")
            elif not ("x" in flags and character in " \t\n\r"):
                self.begin_atom(_character(character, flags))

    def quantify(self, found: re.Match[str]) -> None:
        sign, least, comma, most = found.groups()
        if sign:
            self.last.repeat(sign == "+", 1 if sign == "?" else float("inf"))
        elif max(len(least), len(most)) > 10 or int(least or 0) > int(most or least or 0):
            raise Invalid
        else:
            self.last.repeat(int(least or 0), float(most or ("inf" if comma else least)))
        self.check_size(self.last.size)
        self.pieces.append(found[0])

    def open_group(self, flags: frozenset[str]) -> None:
        if self.take(r"\(\?#[^)]*\)"):
            return
        if found := self.take(r"\(\?P=\w+\)"):
            return self.begin(_Part(loops=1), found[0])
        found = self.take(_GROUP)
        assert found
        if self.source.startswith("?", self.at):
            raise Invalid
        text, (on, off, end) = found[0], found.groups("")
        self.captures += text == "(" or text.startswith("(?P<")
        if end:
            flags = flags.union(on).difference(off)
            case = "i-f" if "i" in on else "-i" if "i" in off else ""
            text = f"(?{case}{end}" if case or end == ":" else ""
        self.begin(_Part(size=0), text)
        if end == ")":
            self.groups[-1].flags = flags
        else:
            self.groups.append(_Part(flags))

    def close_group(self) -> None:
        if len(self.groups) == 1:
            raise Invalid
        self.begin(_Part(), ")")
        self.last = self.groups.pop()

    def escape(self, flags: frozenset[str]) -> None:
        if found := self.take(r"\\(?![0-7]{3})([1-9])"):
            number = int(found[1])
            following = self.source[self.at : self.at + 1]
            if following.isascii() and following.isdigit():
                if 10 * number + int(following) <= self.captures:
                    number, self.at = 10 * number + int(following), self.at + 1
            # A group that took no part in the match counts as empty.
            self.begin(_Part(loops=1), rf"(?({number})\g<{number}>)")
        elif found := self.take(r"\\[AZbB]"):
            self.begin(_Part(), f"(?a:{found[0]})" if "a" in flags else found[0])
        else:
            self.begin_atom(_keeping_case(self.member(flags)[0]))

    def member(self, flags: frozenset[str]) -> tuple[str, bool]:
        """A character or an escape, as inside a class, and whether it stands for one character."""
        found = self.take(rf"{_ESCAPE}|[^\\]")
        if not found:
            raise Invalid
        text, letter = found[0], found[0][1:2]
        if not (letter.isascii() and letter.isalnum()):
            return _literal(text[-1]), True
        if letter in "pP":
            name = text[3:-1]
            if re.fullmatch("Is[A-Za-z0-9-]+", name):
                return rf"\{letter}{{Block={name[2:]}}}", False
            if re.fullmatch(_CATEGORY, name):
                return text, False
        elif members := (_SETS | _ASCII_SETS if "a" in flags else _SETS).get(letter.lower()):
            return members if letter.islower() else f"[^{members}]", False
        elif len(text) > 2 or letter in "abfnrtv0":
            return text, True
        raise Invalid

    def character_class(self, flags: frozenset[str]) -> str:
        self.at += 1
        text = "[^" if self.take(r"\^") else "["
        start = self.at
        # As in Python, a "]" that comes first is a member.
        while self.at == start or not self.take(r"\]"):
            if self.subtracts and self.at > start and self.take(r"-(?=\[)"):
                subtracted = self.character_class(flags)
                if not self.take(r"\]"):
                    raise Invalid
                return f"[{text}]--{subtracted}]"
            first, is_single = self.member(flags)
            text += first
            if is_single and self.take(r"-(?=[^][])" if self.subtracts else r"-(?=[^]])"):
                last, is_single = self.member(flags)
                if not is_single:
                    raise Invalid
                text += "-" + last
        return text + "]"


def _character(character: str, flags: frozenset[str]) -> str:
    """Outside a class. A line break at the end of the string starts no further line."""
    if character == ".":
        return "(?s:.)" if "s" in flags else r"[^\n\r]"
    if character == "^":
        return r"(?:\A|(?<=\n)(?!\Z))" if "m" in flags else r"\A"
    if character == "$":
        return r"(?:(?=\n)|\Z(?<!\n))" if "m" in flags else r"\Z"
    return _literal(character)


def _keeping_case(members: str) -> str:
    """The flag ``i`` does not widen a category or a block."""
    if "{" in members and re.fullmatch(r"(?:\\[pP]\{[^}]*\}|[][^_-])++", members):
        return f"(?-i:{members})"
    return members
