# distutils: language = c++
"""Rewrites each line of an edge list as one of N-Triples, so that a fault keeps its line number.

A line is ``source target`` or ``source target label``. Its columns are parted by tabs if it has
any, else by commas if it has any, else by spaces. A column may stand in double quotes.
"""

import cython
import numpy as np
from cython.cimports.libcpp.string import string
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u8s
from cython.cimports.rdfgrammar.rdf.lines import find, is_digit, is_letter, skip_spaces
from cython.cimports.rdfgrammar.succinct.buffer import Buffer

# Put before a line that is no edge. No N-Triples begin so.
MISSHAPEN = b"!"
HEX_DIGITS = cython.declare(cython.p_const_char, "0123456789ABCDEF")


@cython.final
@cython.cclass
class EdgeWriter:
    """Nodes are ``base + name``, predicates ``base + "edge"`` or ``base + "edge_" + label``."""

    out: Buffer
    opening: string
    misshapen: u8
    starts: u8p[3]
    ends: u8p[3]

    def __init__(self, base: str) -> None:
        self.out = Buffer()
        self.opening = b"<" + base.encode()
        self.misshapen = MISSHAPEN[0]

    def ntriples(self, text: bytes) -> bytes:
        """``text`` is whole lines."""
        start: u8p = u8s(text)
        end: u8p = start + len(text)
        with cython.nogil:
            self.write_lines(start, end)
        return self.out.take(np.uint8).tobytes()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_lines(self, at: u8p, end: u8p) -> Done:
        while at < end:
            stop: u8p = at
            while stop < end and stop[0] not in b"\r\n":
                stop += 1
            if stop - at >= 3 and at[0] == 0xEF and at[1] == 0xBB and at[2] == 0xBF:
                at += 3
            self.write_line(at, trimmed(at, stop))
            self.out.byte(ord("\n"))
            at = stop + (2 if stop + 1 < end and stop[0] == 13 and stop[1] == 10 else 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_line(self, at: u8p, end: u8p) -> Done:
        first: u8p = at
        # A spreadsheet writes an empty row as commas.
        while first < end and first[0] in b" \t,":
            first += 1
        if first == end or first[0] == ord("#"):
            return 0
        count: i64 = self.split(at, end)
        if count < 2:
            self.out.byte(self.misshapen)
            return self.out.write(at, end - at)
        self.write_iri("", 0)
        if count == 3:
            self.write_iri("edge_", 2)
        else:
            self.out.write(self.opening.data(), self.opening.size())
            self.out.text("edge> ")
        self.write_iri("", 1)
        self.out.byte(ord("."))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def split(self, at: u8p, end: u8p) -> i64:
        """The number of columns, or 0 if there are over three or one is empty."""
        separator: u8 = separator_of(skip_spaces(at, end), end)
        count: i64 = 0
        while at < end:
            while at[0] == ord(" ") or (at[0] == ord("\t") and count == 0):
                at += 1
            stop: u8p = find_unquoted(at, end, separator)
            last: u8p = trimmed(at, stop)
            if last - at >= 2 and at[0] == ord('"') and (last - 1)[0] == ord('"'):
                at, last = at + 1, last - 1
            if count == 3 or at == last or find(at, last, ord('"')) < last:
                return 0
            self.starts[count], self.ends[count] = at, last
            count += 1
            at = stop + 1
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_iri(self, stem: cython.p_const_char, column: i64) -> Done:
        self.out.write(self.opening.data(), self.opening.size())
        self.out.text(stem)
        for index in range(self.ends[column] - self.starts[column]):
            byte: u8 = self.starts[column][index]
            if is_digit(byte) or is_letter(byte) or byte > 0x7F or byte in b"-._~:/@+":
                self.out.byte(byte)
            else:
                self.out.byte(ord("%"))
                self.out.byte(HEX_DIGITS[byte >> 4])
                self.out.byte(HEX_DIGITS[byte & 15])
        self.out.text("> ")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def separator_of(at: u8p, end: u8p) -> u8:
    if find_unquoted(at, end, ord("\t")) < end:
        return ord("\t")
    return ord(",") if find_unquoted(at, end, ord(",")) < end else ord(" ")


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def find_unquoted(at: u8p, end: u8p, byte: u8) -> u8p:
    quoted: cython.bint = False
    while at < end and (quoted or at[0] != byte):
        quoted ^= at[0] == ord('"')
        at += 1
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def trimmed(start: u8p, end: u8p) -> u8p:
    while end > start and (end - 1)[0] in b" \t":
        end -= 1
    return end
