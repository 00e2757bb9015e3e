# distutils: language = c++
"""Cuts lines of N-Triples or N-Quads into terms and hashes them.

This half of scanning keeps no state between blocks of lines, so it can run ahead on another
thread. It looks only for where each term ends: ``spelling`` checks what is inside.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, u8, u8p, u8s
from cython.cimports.rdfgrammar.rdf.lines import (
    GRAPH,
    OBJECT,
    PREDICATE,
    SUBJECT,
    Statement,
    closes_triple_term,
    find,
    is_digit,
    is_letter,
    opens_triple_term,
    skip_spaces,
)
from cython.cimports.rdfgrammar.succinct.interner import key_of


@cython.final
@cython.cclass
class Lines:
    """The statements in ``text``: ``count`` whole lines, each ended by LF, CR, CRLF or the end."""

    def __init__(self, text: bytes, quads: bool = False) -> None:
        self.quads = quads
        self.text = text
        self.count = 0
        self.statements = vector[Statement]()
        start: u8p = u8s(text)
        end: u8p = start + len(text)
        self.statements.reserve(len(text) // 96)
        with cython.nogil:
            self.split(start, end)

    def first_misshapen(self) -> int | None:
        """The first line, from 0, that is not terms in the order of a statement."""
        for index in range(self.statements.size()):
            if self.statements[index].fault.cause:
                return self.statements[index].line
        return None

    def split(self, at: u8p, end: u8p) -> Done:
        line_feed: u8p = find(at, end, ord("\n"))
        carriage_return: u8p = find(at, end, ord("\r"))
        while at < end:
            if line_feed < at:
                line_feed = find(at, end, ord("\n"))
            if carriage_return < at:
                carriage_return = find(at, end, ord("\r"))
            line_end: u8p = line_feed if line_feed < carriage_return else carriage_return
            # Files that were joined end to end each bring their byte-order mark.
            if line_end - at >= 3 and at[0] == 0xEF and at[1] == 0xBB and at[2] == 0xBF:
                at += 3
            self.split_line(skip_spaces(at, line_end), line_end)
            self.count += 1
            at = (line_feed if line_feed == line_end + 1 else line_end) + 1

    def split_line(self, at: u8p, end: u8p) -> Done:
        if at == end or at[0] == ord("#"):
            return 0
        statement = cython.declare(Statement)
        statement.line = self.count
        statement.count = 0
        cause: cython.p_const_char = cython.NULL
        while statement.count < GRAPH or (statement.count == GRAPH and self.names_graph(at, end)):
            # Most terms are IRIs, which fit in every place.
            is_iri: cython.bint = end - at > 1 and at[0] == ord("<") and at[1] != ord("<")
            if not is_iri:
                cause = wrong_opening(at, end, statement.count)
                if cause:
                    break
            stop: u8p = past(at, end, ord(">")) if is_iri else term_end(at, end)
            statement.terms[statement.count] = key_of(at, stop - at)
            statement.count += 1
            at = skip_spaces(stop, end)
        if not cause:
            if at < end and at[0] == ord("."):
                at = skip_spaces(at + 1, end)
                if at < end and at[0] != ord("#"):
                    cause = "expected the end of the line after '.'"
            elif statement.count > GRAPH:
                cause = "expected '.' after the graph"
            else:
                cause = "expected '.' after the object"
        statement.fault.cause, statement.fault.at = cause, at
        self.statements.push_back(statement)

    def names_graph(self, at: u8p, end: u8p) -> cython.bint:
        return self.quads and at < end and (at[0] == ord("<") or at[0] == ord("_"))


def wrong_opening(at: u8p, end: u8p, place: cython.int) -> cython.p_const_char:
    """Why no term for this place starts here, or NULL if one does."""
    first: u8 = at[0] if at < end else 0
    second: u8 = at[1] if at + 1 < end else 0
    if first == ord("<"):
        if second != ord("<"):
            return cython.NULL
        if not opens_triple_term(at, end):
            return (
                "'<< s p o >>' is RDF-star: RDF 1.2 has '<<( s p o )>>' here, and only as an object"
                "; --format trig reads each '<< s p o >>' as a blank node that reifies the triple"
            )
        if place != OBJECT:
            return "a triple term can only be an object: say this of a node that rdf:reifies it"
        return cython.NULL
    if place == PREDICATE:
        return "expected an IRI in angle brackets as the predicate"
    if first == ord("_") and second == ord(":"):
        return cython.NULL
    if place == SUBJECT:
        return "expected an IRI in angle brackets or a blank node as the subject"
    if place == GRAPH:
        return "expected an IRI in angle brackets or a blank node as the graph"
    if first == ord('"'):
        return cython.NULL
    return "expected an IRI in angle brackets, a blank node or a quoted literal as the object"


def term_end(at: u8p, end: u8p) -> u8p:
    """A term that is never closed runs to the end of the line."""
    if at[0] == ord("<"):
        return triple_term_end(at, end) if opens_triple_term(at, end) else past(at, end, ord(">"))
    if at[0] == ord("_"):
        return label_end(at + 2, end)
    at = string_end(at + 1, end)
    suffix: u8p = skip_spaces(at, end)
    if suffix < end and suffix[0] == ord("^"):
        return past(suffix, end, ord(">"))
    if suffix < end and suffix[0] == ord("@"):
        at = suffix + 1
        while at < end and (is_letter(at[0]) or is_digit(at[0]) or at[0] == ord("-")):
            at += 1
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def triple_term_end(at: u8p, end: u8p) -> u8p:
    depth: cython.int = 0
    while at < end:
        if opens_triple_term(at, end):
            at, depth = at + 3, depth + 1
        elif closes_triple_term(at, end):
            at, depth = at + 3, depth - 1
            if depth == 0:
                return at
        else:
            at = term_end(at, end) if at[0] in b'<"' else at + 1
    return end


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def label_end(at: u8p, end: u8p) -> u8p:
    while at < end and (is_letter(at[0]) or is_digit(at[0]) or at[0] > 0x7F or at[0] in b"_-."):
        at += 1
    while (at - 1)[0] == ord("."):
        at -= 1
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def string_end(at: u8p, end: u8p) -> u8p:
    """Past the first quote that follows an even number of backslashes."""
    while True:
        at = past(at, end, ord('"'))
        if at == end:
            return end
        backslashes: u8p = at - 1
        while (backslashes - 1)[0] == ord("\\"):
            backslashes -= 1
        if (at - 1 - backslashes) % 2 == 0:
            return at


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def past(at: u8p, end: u8p, byte: u8) -> u8p:
    found: u8p = find(at, end, byte)
    return found + 1 if found < end else end
