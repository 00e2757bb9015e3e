# distutils: language = c++
"""Goes through Turtle or TriG ahead of the parser, to check its IRIs and find where statements end.

It knows strings, IRIs, comments and words, and of the grammar only directives and graphs' braces.
"""

from typing import Any

import cython
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u8s
from cython.cimports.rdfgrammar.rdf.lines import find, is_digit, is_letter, skip_spaces
from cython.cimports.rdfgrammar.rdf.spelling import Speller, hex_value
from cython.cimports.rdfgrammar.succinct.interner import Key

from rdfgrammar.formats.convert.oxigraph_parser import NO_BASE
from rdfgrammar.rdf.terms import MAX_NESTING, TOO_DEEP

# What a piece of text is, up to its end. If a VITAL one is bad, what follows may be misread.
PLAIN, VITAL, OPENS_GRAPH, CLOSES_GRAPH = range(4)

IN_WORD = cython.declare(u8[256])
for _byte in range(0x21, 0x100):
    IN_WORD[_byte] = chr(_byte) not in "\"#'(),;<>[]^{|}~"


@cython.final
@cython.cclass
class Lexer:
    """After ``scan``, these describe the block, by offsets in it.

    ``faults`` has the first bad term of each piece, and its cause. ``ends`` has each piece's end
    and kind, if they were asked for. ``quote`` is that of the long string that is still open, or 0.
    """

    faults = cython.declare(list, visibility="readonly")
    ends = cython.declare(list, visibility="readonly")
    quote = cython.declare(u8, visibility="readonly")
    speller: Speller
    wants_ends: cython.bint
    has_base: cython.bint
    faulty: cython.bint
    vital: cython.bint
    declares_base: cython.bint
    ends_at_iri: cython.bint
    ends_at_string: cython.bint
    depth: i64  # of triple terms
    start: u8p
    end: u8p

    def __init__(self, has_base: bool, wants_ends: bool) -> None:
        self.speller, self.has_base, self.wants_ends = Speller(), has_base, wants_ends

    def scan(self, block: bytes) -> None:
        """``block`` holds whole lines."""
        self.faults, self.ends = [], []
        self.start = u8s(block)
        self.end = self.start + len(block)
        at: u8p = self.long_string(self.start) if self.quote else self.start
        while at < self.end:
            byte: u8 = at[0]
            if byte <= ord(" "):
                at += 1
            elif byte == ord("<"):
                at = self.iri(at)
            elif byte in b"\"'":
                at = self.string(at)
            elif byte == ord("#"):
                at = self.line_end(at)
            elif byte == ord(".") and not is_digit(at[1]):
                at = self.finish(at + 1, PLAIN)
            elif IN_WORD[byte]:
                at = self.word(at)
            elif byte == ord("{") and at[1] == ord("|"):
                at += 2
            elif byte == ord(")") and at[1] == ord(">") and self.depth:
                at, self.depth = at + 2, self.depth - 1
            elif byte in b"{}":
                at = self.finish(at + 1, OPENS_GRAPH if byte == ord("{") else CLOSES_GRAPH)
            else:
                at += 2 if byte == ord("|") and at[1] == ord("}") else 1

    @cython.cfunc
    def finish(self, at: u8p, kind: Any) -> u8p:
        if self.wants_ends:
            self.ends.append((at - self.start, VITAL if self.vital and kind == PLAIN else kind))
        self.faulty = self.vital = self.declares_base = self.ends_at_iri = self.ends_at_string = (
            False
        )
        self.depth = 0
        return at

    @cython.cfunc
    def fail(self, at: u8p, cause: str) -> Done:
        if not self.faulty:
            self.faults.append((at - self.start, cause))
        self.faulty = True

    @cython.cfunc
    def brackets(self, at: u8p) -> u8p:
        """The parser's stack would not survive triple terms of any depth."""
        self.depth += at[2] == ord("(")
        if self.depth > MAX_NESTING:
            self.fail(at, TOO_DEEP)
        return at + 2

    @cython.cfunc
    @cython.exceptval(check=False)
    def line_end(self, at: u8p) -> u8p:
        while at < self.end and at[0] not in b"\r\n":
            at += 1
        return at

    @cython.cfunc
    def unclosed(self, at: u8p) -> u8p:
        """A term that is not closed takes its line, and ends the piece if that ends in a dot."""
        end: u8p = self.line_end(at)
        last: u8p = end - 1
        while last[0] in b" \t":
            last -= 1
        return self.finish(end, PLAIN) if last[0] == ord(".") else end

    @cython.cfunc
    def iri(self, at: u8p) -> u8p:
        if at[1] == ord("<"):
            return self.brackets(at)
        end: u8p = at + 1
        while end < self.end and end[0] not in b"<>\r\n":
            end += 1
        closed: cython.bint = end[0] == ord(">")
        term = cython.declare(Key)
        term.start, term.size = at, end + closed - at
        if not self.speller.spell(term):
            # Of a closed IRI, only the want of a scheme is a fault at its start.
            if not closed or self.speller.fault.at != at:
                cause: bytes = self.speller.fault.cause
                self.fail(self.speller.fault.at, cause.decode())
            elif not self.has_base:
                self.fail(at, NO_BASE)
        if not closed:
            return self.unclosed(at)
        self.has_base |= self.declares_base
        return self.finish(end + 1, PLAIN) if self.ends_at_iri else end + 1

    @cython.cfunc
    def string(self, opening: u8p) -> u8p:
        quote: u8 = opening[0]
        if opening[1] == quote and opening[2] == quote:
            self.quote = quote
            return self.long_string(opening + 3)
        at: u8p = opening + 1
        while at < self.end and at[0] != quote and at[0] not in b"\r\n":
            at = self.escape(at) if at[0] == ord("\\") and at[1] >= ord(" ") else at + 1
        if at[0] == quote:
            return self.finish(at + 1, PLAIN) if self.ends_at_string else at + 1
        self.fail(opening, "the literal has no closing quote on its line")
        return self.unclosed(opening)

    @cython.cfunc
    def escape(self, at: u8p) -> u8p:
        """Without its checks, the parser would take a pair of surrogates for a character."""
        if at[1] == ord("u") and at[2] in b"Dd" and hex_value(at[3]) >= 8:
            self.fail(at, "the escape is a surrogate, not a character: use \\U with 8 digits")
        return at + 2

    @cython.cfunc
    def long_string(self, at: u8p) -> u8p:
        quote: u8 = self.quote
        first: u8p = at
        while at < self.end and not (at[0] == quote and at[1] == quote and at[2] == quote):
            at = self.escape(at) if at[0] == ord("\\") else at + 1
        if at >= self.end:
            return self.end
        self.quote = 0
        after: u8p = skip_spaces(at + 3, self.end)
        # Text right after the quotes suggests that they open a string, and one before is open.
        if after < self.end and after[0] not in b".,;@^])}>~{|#\r\n":
            self.vital |= first == self.start or find(first, at, ord("\n")) < at
        return at + 3

    @cython.cfunc
    def word(self, first: u8p) -> u8p:
        """A name, number, keyword or language tag. The dots at its end are not part of it."""
        at: u8p = first
        end: u8p = first + 1
        is_tag: cython.bint = first[0] == ord("@")
        while at < self.end and IN_WORD[at[0]]:
            if is_tag and at > first and not (is_letter(at[0]) or is_digit(at[0]) or at[0] in b"-"):
                break
            escape: cython.bint = at[0] == ord("\\") and at[1] > ord(" ")
            if escape and at[1] not in b"_~.-!$&'()*+,;=/?#@%":
                self.fail(at, "the backslash starts no escape that is allowed here")
            at += 1 + escape
            if escape or (at - 1)[0] != ord("."):
                end = at
        # A language tag may be spelled like a directive, but follows a string.
        if not (is_tag and first > self.start and (first - 1)[0] in b"\"'"):
            base: cython.bint = is_keyword(first + is_tag, end, b"base")
            if base or is_keyword(first + is_tag, end, b"prefix"):
                self.vital, self.declares_base, self.ends_at_iri = True, base, not is_tag
            self.ends_at_string |= is_keyword(first, end, b"version")
        return end


@cython.cfunc
@cython.exceptval(check=False)
def is_keyword(at: u8p, end: u8p, keyword: cython.p_const_char) -> cython.bint:
    while at < end and keyword[0] and at[0] | 0x20 == keyword[0]:
        at += 1
        keyword += 1
    return at == end and not keyword[0]
