# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
r"""Reads a regular expression into a tree: https://www.w3.org/TR/xpath-functions/#regex-syntax.

What XPath lacks and Python has, such as ``(?i)``, ``\b`` and look-ahead, is read too. A node links
to its first ``child`` and its ``next`` sibling, and 0 is none. Its ``low`` and ``high`` are:

* in a ``RANGE``, two codes; in a ``REPEAT``, two counts;
* in a ``CATEGORY_SET``, a bit for each category; in an ``ANCHOR``, which one it is;
* in a ``GROUP`` that captures, its number and its place in the source;
* in a ``REFERENCE``, a group's number;
* in a ``VERBATIM``, the place in the source of a bracket that only backtracking can match.

The children of a group or bracket are its branches, and those of a ``CLASS`` its members.
"""

from typing import Any

import cython
from cython.cimports.libc.string import memchr, memcmp, strlen
from cython.cimports.libcpp.string import string
from cython.cimports.rdfgrammar.native import Done, Watch, i32, i64, u8, u8p
from cython.cimports.rdfgrammar.sparql.functions.regex.characters import (
    LAST_CODE,
    category_bits,
    take_code,
)
from cython.cimports.rdfgrammar.sparql.functions.regex.syntax import (
    ENDLESS,
    Anchor,
    Mode,
    Node,
    NodeP,
    Shape,
    Trait,
)

from rdfgrammar.errors import QueryError
from rdfgrammar.rdf.terms import NAME_REST, NAME_START
from rdfgrammar.sparql.functions.regex import characters

LONGEST = cython.declare(i64, 1 << 20)
DEEPEST = cython.declare(i64, 500)
TOO_MANY = cython.declare(i64, (1 << 32) - 1)  # repeats, as in Python
INITIALS = cython.declare(string, f"[{NAME_START}_:]".encode())
NAME_CHARACTERS = cython.declare(string, f"[{NAME_REST}.:]".encode())


@cython.final
@cython.cclass
class Tree:
    """One pattern at a time. It ``is_regular`` if an automaton can match it."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch

    def read(self, source: u8p, size: i64, flags: u8p, flag_count: i64) -> Done:
        """Returns whether the pattern and its flags are valid."""
        modes: cython.int = 0
        self.is_quoted = self.is_valid = False
        for at in range(flag_count):
            if flags[at] not in b"smixq":
                return False
            modes |= mode_of(flags[at])
            self.is_quoted |= flags[at] == ord("q")
        self.copy(source, source + size, modes & Mode.SPACED and not self.is_quoted)
        # In Python's syntax, which is the second try, a class may hold "-[".
        for attempt in range(2):
            self.at = self.source.data()
            self.end = self.at + self.source.size()
            self.subtracts, self.modes = attempt == 0, modes & ~Mode.SPACED
            self.is_valid = self.is_regular = True
            self.group_count = self.depth = 0
            self.nodes.clear()
            self.names.clear()
            self.add(Shape.SEQUENCE, 0, 0, 0)
            self.root = self.branches(self.add(Shape.GROUP, 0, 0, 0))
            if self.is_valid and self.at == self.end:
                return True
        return self.fail()

    def copy(self, at: u8p, end: u8p, drops_spaces: cython.bint) -> Done:
        """The flag ``x`` drops white space, unless it is escaped or in a class."""
        self.source.clear()
        in_class: cython.bint = False
        is_escaped: cython.bint = False
        while at < end:
            if not drops_spaces or is_escaped or in_class or at[0] not in b" \t\n\r":
                self.source.push_back(at[0])
            if not is_escaped and at[0] in b"[]":
                in_class = at[0] == ord("[")
            is_escaped = not is_escaped and at[0] == ord("\\")
            at += 1

    def export(self) -> tuple[list[Any], int, bytes]:
        """The nodes as dictionaries, the root and the source."""
        return self.nodes, self.root, self.source.data()[: self.source.size()]

    def refuse(self, is_deep: cython.bint) -> Done:
        start = self.source.data()[: min(self.source.size(), 40)].decode(errors="ignore")
        cause = f"longer than {LONGEST:,} characters, with its repeats written out"
        raise QueryError(
            f"a regular expression is {'nested too deeply' if is_deep else cause}: {start!r}"
        )

    def fail(self) -> i32:
        """With nothing left to read, every loop ends."""
        self.is_valid, self.at = False, self.end
        return 0

    def peek(self, ahead: i64 = 0) -> u8:
        return self.at[ahead] if ahead < self.end - self.at else 0

    def take(self, text: cython.p_const_char) -> cython.bint:
        size: i64 = strlen(text)
        if size > self.end - self.at or memcmp(self.at, text, size):
            return False
        self.at += size
        return True

    def add(self, shape: u8, low: i64, high: i64, traits: u8) -> i32:
        node = cython.declare(Node)
        node.shape, node.low, node.high, node.traits = shape, low, high, traits
        node.child, node.next, node.size = 0, 0, shape != Shape.SEQUENCE
        if self.nodes.size() > 8 * LONGEST:
            self.refuse(False)
        self.nodes.push_back(node)
        return self.nodes.size() - 1

    def adopt(self, parent: i32, last: i32, child: i32) -> i32:
        """Put ``child`` after the ``last`` one, and return it."""
        if last:
            self.nodes[last].next = child
        else:
            self.nodes[parent].child = child
        if self.nodes[parent].shape != Shape.CLASS:
            self.nodes[parent].size += self.nodes[child].size
            if self.nodes[parent].size > LONGEST + 1:
                self.refuse(False)
        return child

    def branches(self, group: i32) -> i32:
        self.depth += 1
        if self.depth > DEEPEST:
            self.refuse(True)
        last: i32 = 0
        while not last or self.take(b"|"):
            last = self.adopt(group, last, self.sequence())
            self.nodes[group].traits |= self.nodes[last].traits & Trait.MAY_BE_EMPTY
        self.depth -= 1
        return group

    def sequence(self) -> i32:
        sequence: i32 = self.add(Shape.SEQUENCE, 0, 0, Trait.MAY_BE_EMPTY)
        last: i32 = 0
        while self.at < self.end and (self.is_quoted or self.at[0] not in b"|)"):
            if self.is_quoted:
                item: i32 = self.character(take_code(cython.address(self.at), self.end))
            elif self.skip_comments():
                continue
            else:
                item = self.repeated(0) or self.atom()
                self.skip_comments()
                item = self.repeated(item) or item
            if item:
                last = self.adopt(sequence, last, item)
                self.nodes[sequence].traits &= self.nodes[item].traits
        return sequence

    def skip_comments(self) -> Done:
        """Returns whether there were any."""
        start: u8p = self.at
        while True:
            if self.modes & Mode.SPACED and self.peek() in b" \t\n\r":
                self.at += 1
            elif self.modes & Mode.SPACED and self.peek() == ord("#"):
                while self.at < self.end and self.at[0] != ord("\n"):
                    self.at += 1
            elif self.take(b"(?#"):
                while not self.take(b")"):
                    if self.at == self.end:
                        return not self.fail()
                    self.at += 1
            else:
                return self.at > start

    def number(self, base: cython.int, least: i64, most: i64) -> i64:
        """Of ``least`` to ``most`` digits, or else -1."""
        value: i64 = 0
        for count in range(most):
            digit: u8 = self.peek() - ord("0")
            if digit > 9:
                digit = (self.peek() | 32) - ord("a") + 10 if self.peek() >= ord("A") else 99
            if digit >= base:
                return value if count >= least else -1
            value = min(value * base + digit, TOO_MANY)
            self.at += 1
        return value

    def repeated(self, atom: i32) -> i32:
        """The atom with the quantifier that is here, or 0 if there is none."""
        start: u8p = self.at
        least: i64 = self.peek() == ord("+")
        most: i64 = 1 if self.peek() == ord("?") else ENDLESS
        if self.peek() in b"?*+":
            self.at += 1
        elif self.take(b"{"):
            least = most = self.number(10, 1, ENDLESS)
            if self.take(b","):
                least, most = max(least, 0), self.number(10, 1, ENDLESS)
            if least < 0 or not self.take(b"}"):
                self.at = start
                return 0
            if max(least, most) >= TOO_MANY or 0 <= most < least:
                return self.fail()
        else:
            return 0
        if not atom:
            return self.fail()
        traits: u8 = self.nodes[atom].traits & Trait.MAY_BE_EMPTY if least else Trait.MAY_BE_EMPTY
        if self.take(b"?"):
            traits |= Trait.LAZY
        elif self.take(b"+"):
            traits |= Trait.POSSESSIVE
            self.is_regular = False
        size: i64 = self.nodes[atom].size * max(least, 1)
        if size > LONGEST:
            self.refuse(False)
        repeat: i32 = self.add(
            Shape.REPEAT, least, most if 0 <= most < ENDLESS else ENDLESS, traits
        )
        self.nodes[repeat].child, self.nodes[repeat].size = atom, size
        return repeat

    def atom(self) -> i32:
        """Or 0, after flags such as ``(?i)``."""
        if self.at == self.end:
            return 0
        byte: u8 = self.at[0]
        if byte in b"^$":
            self.at += 1
            anchor: i64 = Anchor.LINE_START if self.modes & Mode.MULTILINE else Anchor.TEXT_START
            return self.add(Shape.ANCHOR, anchor + (byte == ord("$")), 0, Trait.MAY_BE_EMPTY)
        if self.take(b"."):
            if self.modes & Mode.DOT_ALL:
                return self.add(Shape.RANGE, 0, LAST_CODE, 0)
            return self.known_class(b"[\n\r]", True)
        if byte == ord("("):
            return self.group()
        if byte == ord("["):
            return self.character_class()
        return self.escape() if byte == ord("\\") else self.member()

    def group(self) -> i32:
        start: i64 = self.at - self.source.data()
        outer_modes: cython.int = self.modes
        self.at += 1
        if not self.take(b"?") or (self.take(b"P<") and self.name(b">", True)):
            self.group_count += 1
            group: i32 = self.add(Shape.GROUP, self.group_count, start, 0)
        elif self.peek() in b"=!><(P":
            self.is_regular = False
            if self.take(b"P="):
                self.name(b")", False)
                folds: u8 = self.modes & Mode.IGNORE_CASE
                return self.add(Shape.VERBATIM, start, self.at - self.source.data(), folds)
            if self.take(b"("):
                self.name(b")", False)
            elif self.peek() in b"=!>":
                self.at += 1
            elif not (self.take(b"<=") or self.take(b"<!")):
                return self.fail()
            group = self.add(Shape.VERBATIM, start, self.at - self.source.data(), 0)
        else:
            while self.peek() in b"aimsux":
                self.modes |= mode_of(self.at[0])
                self.at += 1
            if self.peek(1) in b"imsx" and self.take(b"-"):
                while self.peek() in b"imsx":
                    self.modes &= ~mode_of(self.at[0])
                    self.at += 1
            if self.take(b")"):
                return 0
            if not self.take(b":"):
                return self.fail()
            group = self.add(Shape.GROUP, 0, 0, 0)
        self.branches(group)
        self.modes = outer_modes
        return group if self.take(b")") else self.fail()

    def name(self, closer: cython.p_const_char, is_new: cython.bint) -> Done:
        """Returns whether a group's name is here. The library judges all but the ordinary ones."""
        start: u8p = self.at
        while self.number(36, 1, 1) >= 0 or self.take(b"_") or self.peek() >= 0x80:
            if self.peek() >= 0x80:
                self.is_regular = False
                self.at += 1
        if self.at == start or not self.take(closer):
            return self.fail()
        if is_new:
            self.is_regular &= start[0] > ord("9") and self.names.size() < 1000
            for place in range(self.names.size() if self.is_regular else 0):
                self.is_regular &= memcmp(self.names[place], start, self.at - start) != 0
            self.names.push_back(start)
        return True

    def escape(self) -> i32:
        letter: u8 = self.peek(1)
        if letter in b"AZbB":
            self.at += 2
            anchor: i64 = Anchor.TEXT_START + (letter == ord("Z"))
            if letter in b"bB":
                anchor = Anchor.ASCII_BOUNDARY if self.modes & Mode.ASCII_ONLY else Anchor.BOUNDARY
            return self.add(Shape.ANCHOR, anchor + (letter == ord("B")), 0, Trait.MAY_BE_EMPTY)
        if letter not in b"123456789" or (
            letter < ord("8") and self.peek(2) in b"01234567" and self.peek(3) in b"01234567"
        ):
            return self.member()
        self.at += 2
        number: i64 = letter - ord("0")
        if self.peek() in b"0123456789" and 10 * number + self.peek() - 48 <= self.group_count:
            number = 10 * number + self.number(10, 1, 1)
        self.is_regular = False
        return self.add(Shape.REFERENCE, number, 0, self.modes & Mode.IGNORE_CASE)

    def character(self, code: i64) -> i32:
        if not 0 <= code <= LAST_CODE:
            return self.fail()
        return self.add(Shape.RANGE, code, code, self.modes & Mode.IGNORE_CASE)

    def member(self) -> i32:
        """A character or an escape, as inside a class."""
        is_escape: cython.bint = self.take(b"\\")
        if self.at == self.end:
            return self.fail()
        letter: u8 = self.at[0]
        if is_escape and letter in b"0123456789":
            return self.character(self.number(8, 1 if letter == ord("0") else 3, 3))
        if not (is_escape and ord("a") <= letter | 32 <= ord("z")):
            return self.character(take_code(cython.address(self.at), self.end))
        self.at += 1
        if letter in b"xuU":
            digits: i64 = 2 if letter == ord("x") else 4 if letter == ord("u") else 8
            return self.character(self.number(16, digits, digits))
        if letter in b"pPN":
            return self.braced(letter)
        controls: cython.p_const_char = b"abtnvfr"  # from code 7 on
        for place in range(7):
            if letter == controls[place]:
                return self.character(7 + place)
        is_ascii: cython.bint = self.modes & Mode.ASCII_ONLY
        if letter in b"sS":
            text: cython.p_const_char = b"[ \t-\r]" if is_ascii else b"[ \t\n\r]"
        elif letter in b"dD":
            text = b"[0-9]" if is_ascii else b"[\\p{Nd}]"
        elif letter in b"wW":
            text = b"[a-zA-Z0-9_]" if is_ascii else b"[\\p{L}\\p{M}\\p{N}\\p{S}_]"
        elif letter in b"iIcC":
            text = INITIALS.c_str() if letter in b"iI" else NAME_CHARACTERS.c_str()
        else:
            return self.fail()
        return self.known_class(text, letter < ord("a"))

    def braced(self, letter: u8) -> i32:
        """The category, block or character whose name is here."""
        close: u8p = cython.cast(u8p, memchr(self.at, ord("}"), self.end - self.at))
        if not close or not self.take(b"{"):
            return self.fail()
        is_block: cython.bint = letter != ord("N") and self.take(b"Is")
        name: u8p = self.at
        self.at = close + 1
        if letter == ord("N"):
            return self.look_up(name, close - name, False)
        if is_block:
            member: i32 = self.look_up(name, close - name, True)
        else:
            bits: i64 = category_bits(name, close - name)
            member = self.add(Shape.CATEGORY_SET, bits, 0, 0) if bits else self.fail()
        whole: i32 = self.add(Shape.CLASS, 0, 0, Trait.NEGATED if letter == ord("P") else 0)
        self.adopt(whole, 0, member)
        return whole

    def look_up(self, name: u8p, size: i64, is_block: cython.bint) -> i32:
        self.watch.look()
        find = characters.block if is_block else characters.named
        codes = find(name[:size].decode(errors="replace"))
        if codes is None:
            return self.fail()
        return (
            self.add(Shape.RANGE, codes[0], codes[1], 0) if is_block else self.character(codes[0])
        )

    def known_class(self, text: cython.p_const_char, is_negated: cython.bint) -> i32:
        """What a dot or an escape stands for. The flag ``i`` does not widen it."""
        at, end, modes = self.at, self.end, self.modes
        self.at, self.modes = cython.cast(u8p, text), 0
        self.end = self.at + strlen(text)
        whole: i32 = self.character_class()
        self.nodes[whole].traits = Trait.NEGATED if is_negated else 0
        self.at, self.end, self.modes = at, end, modes
        return whole

    def character_class(self) -> i32:
        self.at += 1
        whole: i32 = self.add(Shape.CLASS, 0, 0, Trait.NEGATED if self.take(b"^") else 0)
        last: i32 = 0
        # As in Python, a "]" that comes first is a member.
        while self.is_valid and not (last and self.take(b"]")):
            if last and self.subtracts and self.peek(1) == ord("[") and self.take(b"-"):
                self.depth += 1
                if self.depth > DEEPEST:
                    self.refuse(True)
                last = self.adopt(whole, last, self.character_class())
                self.nodes[last].traits |= Trait.SUBTRACTED
                self.depth -= 1
                return whole if self.take(b"]") else self.fail()
            last = self.adopt(whole, last, self.member())
            ends: cython.bint = self.peek(1) == ord("]") or (
                self.subtracts and self.peek(1) == ord("[")
            )
            if self.nodes[last].shape == Shape.RANGE and not ends and self.take(b"-"):
                top: i32 = self.member()
                high: NodeP = cython.address(self.nodes[top])
                if high.shape != Shape.RANGE or high.low < self.nodes[last].low:
                    return self.fail()
                self.nodes[last].high = high.low
        return whole


def mode_of(letter: u8) -> cython.int:
    letters: cython.p_const_char = b"ismxa"  # in the order of ``Mode``
    for place in range(5):
        if letter == letters[place]:
            return 1 << place
    return 0
