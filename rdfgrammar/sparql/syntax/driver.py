# distutils: language = c++
"""Runs the grammar's tables over a text: the lexer's automaton, and the LALR(1) parser.

``scripts/parser_tables.py`` makes the tables, and describes them.
Nothing here recurses. The values of the rules lie in one flat list, so a rule without a function
costs no Python object.
"""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.cpython.unicode import PyUnicode_DATA, PyUnicode_KIND, PyUnicode_READ
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.sparql.syntax.driver import Entry, Size, Token
from cython.cimports.rdfgrammar.sparql.syntax.reader import Reader

END = cython.declare(cython.int, 0)
NO_TOKEN = cython.declare(cython.int, -1)
# What a terminal does besides being read, as bits.
HAS_VALUE = cython.declare(cython.int, 1)
OPENS = cython.declare(cython.int, 2)
CLOSES = cython.declare(cython.int, 4)
# The characters that the lexer reads between two looks at the watch.
WATCH_EVERY = cython.declare(Size, 1 << 14)


class Unexpected(Exception):
    """No rule goes on with the token that starts at ``args[0]``."""


@cython.final
@cython.cclass
class Tables:
    """The tables, with the functions that the rules name."""

    _kept: object
    steps = cython.declare(cython.p_const_short)
    accepts = cython.declare(cython.p_const_uchar)
    classes = cython.declare(cython.p_const_uchar)
    moves = cython.declare(cython.p_const_short)
    rules = cython.declare(cython.p_const_short)
    class_count: Size
    symbol_count: Size
    space: cython.int
    roles: vector[cython.int]
    marks: vector[cython.int]
    bounds: Any
    functions: list
    starts: dict
    terminals = cython.declare(list, visibility="readonly")

    def __init__(self, tables: dict[str, Any], functions: Mapping[str, Any]) -> None:
        self._kept = tables
        self.steps = cython.cast(cython.p_const_short, _memory(tables["steps"]))
        self.moves = cython.cast(cython.p_const_short, _memory(tables["moves"]))
        self.rules = cython.cast(cython.p_const_short, _memory(tables["rules"]))
        self.accepts, self.classes = _memory(tables["accepts"]), _memory(tables["classes"])
        self.class_count, self.symbol_count = max(tables["classes"]) + 1, tables["symbols"]
        self.bounds = memoryview(tables["bounds"]).cast("i")
        self.starts, self.terminals = tables["starts"], tables["terminals"]
        self.space = self.terminals.index("SPACE")
        for name in self.terminals:
            self.roles.push_back(
                HAS_VALUE * (name[0] != "'")
                + OPENS * (name in ("'('", "'['", "'{'", "'<<'", "'<<('", "'{|'"))
                + CLOSES * (name in ("')'", "']'", "'}'", "'>>'", "')>>'", "'|}'"))
            )
        self.functions = []
        for maker in tables["makers"]:
            self.marks.push_back(ord(maker[0]))
            self.functions.append(functions.get(maker.removeprefix("?")))

    def parse(self, reader: Reader, start: str, max_nesting: Size, max_tokens: Size) -> Any:
        """The value of the rule ``start``, for the reader's whole text."""
        return _Run(self, reader, start, True).parse(max_nesting, max_tokens)

    def diagnose(self, reader: Reader, start: str, place: Size) -> tuple[Any, int, set[str]]:
        """The terminal at ``place`` or None, its end, and the terminals that could stand there.

        The failed run has completed too many rules to know these, so the text is read again.
        """
        run: _Run = _Run(self, reader, start, False)
        while run.token.start < place:
            run.settle()
            run.shift()
        found = None if run.token.terminal == NO_TOKEN else self.terminals[run.token.terminal]
        end, before, expected = run.token.end, run.stack, set()
        for run.token.terminal in range(len(self.terminals)):
            run.stack = before
            if run.reduce_all():
                expected.add(self.terminals[run.token.terminal])
        return found, end, expected


@cython.cfunc
def _memory(table: bytes) -> cython.p_const_uchar:
    return table


@cython.final
@cython.cclass
class _Run:
    """One pass over one text. Unless it ``builds``, it only moves from state to state."""

    tables: Tables
    reader: Reader
    builds: cython.bint
    text: str
    characters: cython.p_void
    width: cython.int
    token: Token
    stack: vector[Entry]
    values: list
    final: cython.int
    credit: Size

    def __init__(self, tables: Tables, reader: Reader, start: str, builds: cython.bint) -> None:
        self.tables, self.reader, self.builds, self.text = tables, reader, builds, reader.text
        self.characters, self.width = PyUnicode_DATA(self.text), PyUnicode_KIND(self.text)
        self.values, self.credit = [], WATCH_EVERY
        first, self.final = tables.starts[start]
        self.stack.reserve(64)
        self.stack.push_back(Entry(first, 0, 0, 0))
        self.advance()

    def parse(self, max_nesting: Size, max_tokens: Size) -> Any:
        nesting: Size = 0
        tokens: Size = 0
        while True:
            self.settle()
            if self.token.terminal == END:
                return self.values[0]
            role: cython.int = self.tables.roles[self.token.terminal]
            nesting += (role & OPENS != 0) - (role & CLOSES != 0)
            tokens += 1
            if nesting > max_nesting:
                cause = f"brackets nest past the limit of {max_nesting:,} levels"
                raise self.reader.error(cause, self.token.start)
            if tokens > max_tokens:
                cause = f"the {self.reader.noun} passes the limit of {max_tokens:,} tokens"
                raise self.reader.error(cause, self.token.start)
            self.shift()

    # ---- The lexer

    @cython.cfunc
    def advance(self) -> cython.int:
        size: Size = len(self.text)
        while self.token.end < size:
            self.match(self.token.end, size)
            if self.token.terminal != self.tables.space:
                return 0
        self.token = Token(END, size, size)
        return 0

    @cython.cfunc
    def match(self, start: Size, limit: Size) -> cython.int:
        """Find the longest token that starts there, and ends by ``limit``."""
        tables: Tables = self.tables
        state: Size = 1
        at: Size = start
        token: Token = Token(NO_TOKEN, start, start)
        while state and at < limit:
            code: Size = PyUnicode_READ(self.width, self.characters, at)
            if code >= 128:
                code = bisect_right(tables.bounds, code, 128) - 1
            state = tables.steps[state * tables.class_count + tables.classes[code]]
            at += 1
            if tables.accepts[state]:
                token.terminal, token.end = tables.accepts[state], at
        self.token = token
        self.credit -= at - start
        if self.credit < 0:
            self.credit = WATCH_EVERY
            PyErr_CheckSignals()
            if self.reader.watch is not None:
                self.reader.watch.check()
        return 0

    @cython.cfunc
    def shorten(self) -> cython.bint:
        """Try the first character of a token that cannot stand here, as in ``?a -1`` and
        ``?a<<iri>``. Other tokens are never split, as ``?a<?b&&?c>?d`` must be an error.
        """
        start: Size = self.token.start
        name = self.tables.terminals[self.token.terminal]
        if name not in ("NUMBER", "'<<'") or self.text[start] not in "+-<":
            return False
        self.match(start, start + 1)
        return True

    # ---- The parser

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def move(self, symbol: Size) -> cython.int:
        return self.tables.moves[self.stack.back().state * self.tables.symbol_count + symbol]

    @cython.cfunc
    def settle(self) -> cython.int:
        """Complete the rules that end before the token."""
        start: Size = self.token.start
        if self.reduce_all():
            return 0
        if self.token.terminal == NO_TOKEN or not self.shorten() or not self.reduce_all():
            raise Unexpected(start)
        return 0

    @cython.cfunc
    def reduce_all(self) -> cython.bint:
        """Whether the token can then be read."""
        while self.token.terminal != NO_TOKEN:
            if self.token.terminal == END and self.stack.back().state == self.final:
                return True
            move: cython.int = self.move(self.token.terminal)
            if move >= 0:
                return move > 0
            self.reduce(self.tables.rules + 3 * (-move - 1))
        return False

    @cython.cfunc
    def shift(self) -> cython.int:
        token: Token = self.token
        self.stack.push_back(Entry(self.move(token.terminal) - 1, 0, len(self.values), token.start))
        if self.builds and self.tables.roles[token.terminal] & HAS_VALUE:
            self.values.append(self.text[token.start : token.end])
        self.reader.end = token.end
        return self.advance()

    @cython.cfunc
    def reduce(self, rule: cython.p_const_short) -> cython.int:
        """A rule is its symbol, the number of its parts, and its maker."""
        made: Entry = Entry(0, 0, len(self.values), self.token.start)
        for _ in range(rule[1]):
            part: Entry = self.stack.back()
            made = Entry(0, max(made.depth, part.depth), part.values, part.start)
            self.stack.pop_back()
        mark: cython.int = self.tables.marks[rule[2]]
        if self.builds and mark != ord("_"):
            if mark == ord("!"):
                self.values.append(self.text[made.start : self.reader.end].upper())
            elif mark != ord("?") or len(self.values) - made.values != 1:
                made.depth += 1
                self.reader.start, self.reader.depth = made.start, made.depth
                self.call(self.tables.functions[rule[2]], made.values)
        made.state = self.move(rule[0]) - 1
        self.stack.push_back(made)
        return 0

    @cython.cfunc
    def call(self, function: Any, first: Size) -> cython.int:
        """Replace the values from ``first`` on by what the function makes of them."""
        values: list = self.values
        if len(values) - first == 1:
            value = function(self.reader, values.pop())
        else:
            value = function(self.reader, *values[first:])
            del values[first:]
        if value is not None:
            values.append(value)
        return 0
