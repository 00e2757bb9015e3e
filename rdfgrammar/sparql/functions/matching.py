# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""REGEX and REPLACE: https://www.w3.org/TR/xpath-functions/#regex-syntax.

The matching itself is in the subpackage ``regex``.
"""

from typing import Any

import cython
from cython.cimports.cpython.time import monotonic
from cython.cimports.libc.string import memcmp
from cython.cimports.rdfgrammar.native import Done, Watch, i32p, i64, u8p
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
    set_boolean,
    set_text,
    write,
    write_byte,
    write_string,
)
from cython.cimports.rdfgrammar.sparql.functions.regex.automaton import Automaton
from cython.cimports.rdfgrammar.sparql.functions.regex.characters import take_code
from cython.cimports.rdfgrammar.sparql.functions.regex.program import Program
from cython.cimports.rdfgrammar.sparql.functions.regex.spans import Spans
from cython.cimports.rdfgrammar.sparql.functions.regex.syntax import Tree

from rdfgrammar.errors import QueryError

# A match by the library that may run long gets this many seconds. It then starts again with four
# times as many, and so on, because a running match cannot ask the watch.
_FIRST_SLICE = 0.05
_PATTERNS_KEPT = 8  # with their automata, from one batch of a query to the next
NOTHING = cython.declare(u8p, b"")


@cython.final
@cython.cclass
class Pattern:
    """The pattern that a call is working with. It is read again only when a row has another."""

    def __init__(self, replaces: cython.bint, watch: Watch) -> None:
        self.replaces, self.watch = replaces, watch
        self.tree, self.program = Tree(watch), Program(watch)
        self.automaton, self.spans = Automaton(self.program, watch), Spans(self.program, watch)

    def read(self, source: CellP, flags: CellP) -> Done:
        """Returns whether it is valid. For REPLACE, it must not match the empty string."""
        if self.is_read and has_bytes(source, self.source.data(), self.source.size()):
            if has_bytes(flags, self.flags.data(), self.flags.size()):
                return self.is_valid
        self.is_read = self.is_translated = False
        self.source.assign(source.text, source.text + source.size)
        self.flags.assign(flags.text, flags.text + flags.size)
        self.is_valid = self.tree.read(source.text, source.size, flags.text, flags.size)
        self.has_program = (
            self.is_valid
            and self.tree.is_regular
            and self.program.compile(self.tree, self.replaces)
        )
        if self.has_program:
            self.watch.tick(self.program.steps.size())
            self.automaton.reset()
            self.spans.marks.resize(2 * self.tree.group_count + 2)
            if self.replaces:
                self.is_valid = not self.automaton.search(NOTHING, NOTHING, NOTHING)
        self.is_read = True
        return self.is_valid

    def search(self, string: CellP, at: u8p) -> Done:
        """Returns whether there is a match from ``at`` on."""
        end: u8p = string.text + string.size
        size: i64 = self.program.needle.size()
        if size:
            found: u8p = find_bytes(at, end - at, self.program.needle.data(), size)
            if not found:
                return False
            at = found if self.program.leads else at
        return self.automaton.search(string.text, at, end)

    def test(self, call: Call, string: CellP, out: CellP) -> Done:
        if not self.has_program:
            return self.test_by_library(call, string, out)
        set_boolean(out, self.search(string, string.text))

    def replace(self, call: Call, string: CellP, template: CellP, out: CellP) -> Done:
        if not self.has_program:
            return self.replace_by_library(call, string, template, out)
        at: u8p = string.text
        end: u8p = at + string.size
        marks: i32p = self.spans.marks.data()
        start: u8p = at
        is_retry: cython.bint = False
        while is_retry or self.search(string, start):
            earliest: u8p = start if is_retry else self.automaton.earliest
            stop: u8p = end if is_retry else self.automaton.end
            if self.spans.find(string.text, end, earliest, stop, is_retry):
                write(call.arena, at, string.text + marks[0] - at)
                if not self.fill(call.arena, template, string.text, cython.NULL):
                    return 0
                start = at = string.text + marks[1]
                is_retry = marks[0] == marks[1]  # as at a word boundary
            elif self.spans.is_full:
                call.arena.at = call.arena.draft
                return self.replace_by_library(call, string, template, out)
            elif start < end:
                take_code(cython.address(start), end)
                is_retry = False
            else:
                break
        write(call.arena, at, end - at)
        finish_like(call.arena, out, string)

    def translate(self, call: Call) -> Done:
        """Returns whether the library finds the pattern valid."""
        call.needs_gil = True
        if not self.is_translated:
            from rdfgrammar.sparql.functions.regex.backtracking import compiled

            found: Any = compiled(self.tree, self.watch) or (None, 0)
            self.compiled, self.harmless_size = found
            if self.compiled is not None and self.replaces and self.matches("", False):
                self.compiled = None
            self.is_translated = True
        return self.compiled is not None

    def matches(self, text: str, wants_all: cython.bint) -> object:
        """The first match or None, or a list of all."""
        watch: Watch = self.watch
        seconds: Any = None if len(text) <= self.harmless_size else _FIRST_SLICE
        shares_gil = False
        while True:
            watch.look()
            try:
                if wants_all:
                    return list(
                        self.compiled.finditer(text, None, None, False, shares_gil, False, seconds)
                    )
                return self.compiled.search(text, None, None, shares_gil, False, seconds)
            except TimeoutError:
                seconds, shares_gil = 4 * seconds, True
                if watch.deadline:
                    seconds = min(seconds, max(watch.deadline - monotonic(), 0) + 0.01)
            except MemoryError:
                raise QueryError("a regular expression needs too much memory to match") from None

    def test_by_library(self, call: Call, string: CellP, out: CellP) -> Done:
        if self.translate(call):
            set_boolean(out, self.matches(decoded(string), False) is not None)

    def replace_by_library(self, call: Call, string: CellP, template: CellP, out: CellP) -> Done:
        if not self.translate(call):
            return 0
        text: str = decoded(string)
        at: cython.Py_ssize_t = 0
        for match in self.matches(text, True):
            start, end = match.span()
            write_string(call.arena, text[at:start])
            if not self.fill(call.arena, template, cython.NULL, cython.cast(cython.p_void, match)):
                return 0
            at = end
            self.watch.tick(16)
        write_string(call.arena, text[at:])
        finish_like(call.arena, out, string)

    def fill(self, arena: Arena, template: CellP, text: u8p, match: cython.p_void) -> Done:
        """Write the replacement, for a match of the library's or else for the spans in ``text``.

        Returns whether the template is valid. If not, the arena's draft is dropped.
        """
        at: u8p = template.text
        end: u8p = at + template.size
        while at < end:
            if self.tree.is_quoted or at[0] not in b"\\$":
                write_byte(arena, at[0])
                at += 1
            elif end - at > 1 and at[0] == ord("\\") and at[1] in b"\\$":
                write_byte(arena, at[1])
                at += 2
            elif end - at > 1 and at[0] == ord("$") and is_digit(at[1]):
                groups: i64 = self.tree.group_count
                group: i64 = at[1] - ord("0")
                at += 2
                while at < end and is_digit(at[0]) and 10 * group + at[0] - ord("0") <= groups:
                    group = 10 * group + at[0] - ord("0")
                    at += 1
                if match and group <= groups:
                    write_group(arena, match, group)
                elif group <= groups:
                    span: i32p = self.spans.marks.data() + 2 * group
                    write(arena, text + span[0], span[1] - span[0])
            else:
                arena.at = arena.draft
                return False
        return True


def has_bytes(cell: CellP, text: u8p, size: i64) -> cython.bint:
    return cell.size == size and (size == 0 or memcmp(cell.text, text, size) == 0)


def write_group(arena: Arena, match: cython.p_void, group: i64) -> Done:
    """Groups that share a name count as one, so the library may have fewer than the tree."""
    found = cython.cast(object, match)
    if group <= found.re.groups:
        write_string(arena, found.group(group) or "")


def choose_pattern(call: Call, source: CellP, flags: CellP) -> Done:
    """If an earlier batch began with the same pattern, its automaton goes on."""
    kept = call.context.notes.setdefault(Pattern, {})
    key = (decoded(source), decoded(flags), call.option)
    call.state = kept[key] = kept.pop(key, None) or Pattern(call.option == 3, call.context.watch)
    if len(kept) > _PATTERNS_KEPT:
        del kept[next(iter(kept))]


def match(call: Call, given: Cells, out: CellP) -> Done:
    """The option is the number of arguments before the flags: 2 for REGEX, and 3 for REPLACE."""
    no_flags = cython.declare(Cell)
    set_text(cython.address(no_flags), Kind.STRING, given[0].text, 0)
    for place in range(call.count):
        if given[place].kind != Kind.STRING and (place or given[0].kind != Kind.TAGGED):
            return 0
    flags: CellP = given[call.option] if call.option < call.count else cython.address(no_flags)
    if call.state is None:
        choose_pattern(call, given[1], flags)
    if not cython.cast(Pattern, call.state).read(given[1], flags):
        return 0
    if call.option == 2:
        return cython.cast(Pattern, call.state).test(call, given[0], out)
    cython.cast(Pattern, call.state).replace(call, given[0], given[2], out)


FUNCTIONS = {"REGEX": function(match, 2, 3, 2), "REPLACE": function(match, 3, 4, 3)}
