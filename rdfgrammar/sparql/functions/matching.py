# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""REGEX and REPLACE: https://www.w3.org/TR/xpath-functions/#regex-syntax.

Most patterns are plain: characters and dots, perhaps between ``^`` and ``$``. Those are matched
here, on the bytes. All others go to the ``regex`` package, as ``regex_syntax`` translates them.
"""

from typing import Any

import cython
from cython.cimports.cpython.time import monotonic
from cython.cimports.rdfgrammar.native import Done, Watch, i64, u8, u8p
from cython.cimports.rdfgrammar.sparql.functions.calls import Call, function
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Arena,
    Cell,
    CellP,
    Cells,
    Kind,
    decoded,
    find_bytes,
    finish_like,
    is_digit,
    is_letter,
    lower,
    next_character,
    same_text,
    set_boolean,
    set_text,
    write,
    write_byte,
    write_string,
)

from rdfgrammar.errors import QueryError

# A match that may run long gets this many seconds. It then starts again with four times as many,
# and so on, because a running match cannot ask the watch.
_FIRST_SLICE = 0.05
ANY = cython.declare(u8, 0xFF)  # stands for a dot, as no UTF-8 holds this byte


@cython.final
@cython.cclass
class Pattern:
    """The pattern that a call is working with. It is read again only when a row has another."""

    def read(self, source: CellP, flags: CellP) -> Done:
        if self.source.kind != Kind.ERROR and (
            (source.text == self.source.text and source.size == self.source.size)
            or same_text(source, cython.address(self.source))
        ):
            if same_text(flags, cython.address(self.flags)):
                return 0
        self.source, self.flags = source[0], flags[0]
        self.is_translated = self.ignores_case = self.is_quoted = self.dots_all = False
        self.is_plain = True
        for at in range(flags.size):
            self.ignores_case |= flags.text[at] == ord("i")
            self.is_quoted |= flags.text[at] == ord("q")
            self.dots_all |= flags.text[at] == ord("s")
            self.is_plain &= flags.text[at] in b"iqs"
        self.is_plain = self.is_plain and self.read_plain(source.text, source.text + source.size)

    def read_plain(self, at: u8p, end: u8p) -> Done:
        """Returns whether it is plain. ``steps`` then has its bytes, in lower case under ``i``."""
        self.steps.clear()
        self.has_dots = self.at_end = False
        self.at_start = not self.is_quoted and at < end and at[0] == ord("^")
        at += self.at_start
        if not (self.is_quoted or self.at_start) and self.is_idle(at, end):
            at += 2
        while at < end:
            byte: u8 = at[0]
            at += 1
            if byte == ANY or (self.ignores_case and byte >= 0x80):
                return False
            if self.is_quoted:
                pass
            elif byte == ord("$") and at == end:
                self.at_end = True
                break
            elif end - at == 1 and self.is_idle(at - 1, end):
                break
            elif byte == ord("."):
                byte, self.has_dots = ANY, True
            elif byte == ord("\\") and at < end and at[0] in b"\\|.?*+(){}[]^$-/":
                byte = at[0]
                at += 1
            elif byte in b"\\|?*+(){}[]^$":
                return False
            self.steps.push_back(lower(byte) if self.ignores_case else byte)
        return True

    def is_idle(self, at: u8p, end: u8p) -> cython.bint:
        """Whether ``.*`` is here. At either end of a pattern, it means nothing to REGEX."""
        return not self.replaces and end - at >= 2 and at[0] == ord(".") and at[1] == ord("*")

    def suits(self, string: CellP) -> cython.bint:
        """Whether ``find`` will do. Four letters beyond ASCII have an ASCII letter as a case."""
        if self.is_plain and self.ignores_case:
            for at in range(1, string.size):
                if string.text[at] >= 0x80:
                    pair: cython.int = string.text[at - 1] << 8 | string.text[at]
                    if pair in (0xC4B0, 0xC4B1, 0xC5BF, 0x84AA):  # İ, ı, ſ and the kelvin sign
                        return False
        return self.is_plain

    def find(self, at: u8p, string: CellP, watch: Watch) -> Done:
        """Returns whether there is a match from ``at`` on. It runs from ``start`` to ``end``."""
        end: u8p = string.text + string.size
        size: i64 = self.steps.size()
        last: u8p = end - size
        if self.at_end:
            at = max(at, end - min(string.size, 4 * size if self.has_dots else size))
        if self.at_start:
            last = min(last, string.text)
        elif size and not (self.has_dots or self.ignores_case or self.at_end):
            self.start = find_bytes(at, end - at, self.steps.data(), size)
            self.end = self.start + size
            return self.start != cython.NULL
        first: u8 = self.steps[0] if size else ANY
        case: u8 = 32 if self.ignores_case and is_letter(first) else 0
        while at <= last:
            if at[0] | case == first if first != ANY else at == end or at[0] & 0xC0 != 0x80:
                self.start, self.end = at, self.end_of_match(at, end)
                if self.end and (self.end == end or not self.at_end):
                    return True
                watch.tick(1 + (size >> 4))
            at += 1
        return False

    def end_of_match(self, at: u8p, end: u8p) -> u8p:
        """Of one that starts here, or null."""
        step: u8
        for step in self.steps:
            if at == end:
                return cython.NULL
            if step == ANY and (self.dots_all or at[0] not in b"\n\r"):
                next_character(cython.address(at), end)
            elif step == (lower(at[0]) if self.ignores_case else at[0]):
                at += 1
            else:
                return cython.NULL
        return at

    def translate(self, call: Call) -> Done:
        """Returns whether the pattern is valid."""
        call.needs_gil = True
        if not self.is_translated:
            from rdfgrammar.sparql.functions.regex_syntax import compiled

            source = decoded(cython.address(self.source))
            found = compiled(source, decoded(cython.address(self.flags)), call.context.watch)
            self.is_translated, self.is_valid = True, found is not None
            if found is not None:
                self.compiled, self.harmless_size = found
                self.search, self.group_count = self.compiled.search, self.compiled.groups
                self.matches_empty = self.replaces and self.matches(call, "", False) is not None
        return self.is_valid

    def matches(self, call: Call, text: str, wants_all: cython.bint) -> object:
        """The first match or None, or a list of all."""
        watch: Watch = call.context.watch
        seconds: Any = None if len(text) <= self.harmless_size else _FIRST_SLICE
        shares_gil = False
        while True:
            watch.look()
            try:
                if wants_all:
                    return list(
                        self.compiled.finditer(text, None, None, False, shares_gil, False, seconds)
                    )
                return self.search(text, None, None, shares_gil, False, seconds)
            except TimeoutError:
                seconds, shares_gil = 4 * seconds, True
                if watch.deadline:
                    seconds = min(seconds, max(watch.deadline - monotonic(), 0) + 0.01)
            except MemoryError:
                raise QueryError("a regular expression needs too much memory to match") from None

    def test(self, call: Call, string: CellP, out: CellP) -> Done:
        if self.suits(string):
            set_boolean(out, self.find(string.text, string, call.context.watch))
        else:
            self.test_translated(call, string, out)

    def test_translated(self, call: Call, string: CellP, out: CellP) -> Done:
        if self.translate(call):
            set_boolean(out, self.matches(call, decoded(string), False) is not None)

    def replace(self, call: Call, string: CellP, template: CellP, out: CellP) -> Done:
        if not self.suits(string):
            return self.replace_translated(call, string, template, out)
        if self.steps.empty():
            return 0
        at: u8p = string.text
        while self.find(at, string, call.context.watch):
            write(call.arena, at, self.start - at)
            if not self.fill(call.arena, template, cython.NULL):
                return 0
            at = self.end
            call.context.watch.tick(1)
        write(call.arena, at, string.text + string.size - at)
        finish_like(call.arena, out, string)

    def replace_translated(self, call: Call, string: CellP, template: CellP, out: CellP) -> Done:
        if not self.translate(call) or self.matches_empty:
            return 0
        text: str = decoded(string)
        at: cython.Py_ssize_t = 0
        for match in self.matches(call, text, True):
            start, end = match.span()
            write_string(call.arena, text[at:start])
            if not self.fill(call.arena, template, cython.cast(cython.p_void, match)):
                return 0
            at = end
            call.context.watch.tick(16)
        write_string(call.arena, text[at:])
        finish_like(call.arena, out, string)

    def fill(self, arena: Arena, template: CellP, match: cython.p_void) -> Done:
        """Write the replacement, for a match of the library's or else for the plain one.

        Returns whether the template is valid. If not, the arena's draft is dropped.
        """
        at: u8p = template.text
        end: u8p = at + template.size
        while at < end:
            if self.is_quoted or at[0] not in b"\\$":
                write_byte(arena, at[0])
                at += 1
            elif end - at > 1 and at[0] == ord("\\") and at[1] in b"\\$":
                write_byte(arena, at[1])
                at += 2
            elif end - at > 1 and at[0] == ord("$") and is_digit(at[1]):
                groups: i64 = self.group_count if match else 0
                group: i64 = at[1] - ord("0")
                at += 2
                while at < end and is_digit(at[0]) and 10 * group + at[0] - ord("0") <= groups:
                    group = 10 * group + at[0] - ord("0")
                    at += 1
                if match and group <= groups:
                    write_group(arena, match, group)
                elif group == 0:
                    write(arena, self.start, self.end - self.start)
            else:
                arena.at = arena.draft
                return False
        return True


def write_group(arena: Arena, match: cython.p_void, group: i64) -> Done:
    write_string(arena, cython.cast(object, match).group(group) or "")


def match(call: Call, given: Cells, out: CellP) -> Done:
    """The option is the number of arguments before the flags: 2 for REGEX, and 3 for REPLACE."""
    no_flags = cython.declare(Cell)
    set_text(cython.address(no_flags), Kind.STRING, given[0].text, 0)
    for place in range(call.count):
        if given[place].kind != Kind.STRING and (place or given[0].kind != Kind.TAGGED):
            return 0
    if call.state is None:
        with cython.gil:
            call.state = Pattern.__new__(Pattern)
        cython.cast(Pattern, call.state).replaces = call.option == 3
    flags: CellP = given[call.option] if call.option < call.count else cython.address(no_flags)
    cython.cast(Pattern, call.state).read(given[1], flags)
    if call.option == 2:
        return cython.cast(Pattern, call.state).test(call, given[0], out)
    cython.cast(Pattern, call.state).replace(call, given[0], given[2], out)


FUNCTIONS = {"REGEX": function(match, 2, 3, 2), "REPLACE": function(match, 3, 4, 3)}
