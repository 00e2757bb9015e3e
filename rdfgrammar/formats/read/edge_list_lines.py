# distutils: language = c++
"""Rewrites each line of an edge list as one of N-Triples, so that a fault keeps its line number.

Unless the file has one separator, a line's columns are parted by tabs if it has any, else by commas
if it has any, else by spaces. A column may stand in double quotes, inside which a quote is doubled.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u8s, u64
from cython.cimports.rdfgrammar.rdf.lines import find, is_digit, is_letter, skip_spaces
from cython.cimports.rdfgrammar.succinct.buffer import Buffer

# Put before a line that is no edge. No N-Triples begin so.
MISSHAPEN = b"!"
MOST_COLUMNS = cython.declare(u64, 1 << 15)
HEX_DIGITS = cython.declare(cython.p_const_char, "0123456789ABCDEF")


@cython.final
@cython.cclass
class Columns:
    """The columns of one line at a time, without the empty ones at its end."""

    separator: u8
    commas_first: cython.bint
    used: u8  # the last line's separator
    starts: vector[u8p]
    ends: vector[u8p]

    def __init__(self, separator: bytes, commas_first: bool = False) -> None:
        self.commas_first = commas_first
        self.separator = separator[0] if separator else 0

    def of(self, line: bytes) -> list[bytes]:
        start: u8p = u8s(line)
        count: i64 = self.split(start, trimmed(start, start + len(line)))
        return [line[self.starts[n] - start : self.ends[n] - start] for n in range(count)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def split(self, at: u8p, end: u8p) -> i64:
        """Their number, or 0 if a quote is out of place or there are far too many."""
        separator: u8 = self.separator
        if not separator:
            at = skip_spaces(at, end)
            separator = separator_of(at, end, self.commas_first)
        self.used = separator
        self.starts.clear()
        self.ends.clear()
        count: i64 = 0
        while at < end:
            while at < end and at[0] == ord(" "):
                at += 1
            stop: u8p = find_unquoted(at, end, separator)
            last: u8p = trimmed(at, stop)
            quoted: cython.bint = last - at >= 2 and at[0] == ord('"') and (last - 1)[0] == ord('"')
            if quoted:
                at, last = at + 1, last - 1
            quote: u8p = find(at, last, ord('"'))
            while quoted and last - quote >= 2 and quote[1] == ord('"'):
                quote = find(quote + 2, last, ord('"'))
            if quote < last or self.starts.size() == MOST_COLUMNS:
                return 0
            self.starts.push_back(at)
            self.ends.push_back(last)
            count = self.starts.size() if at < last else count
            at = stop + 1
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_filled(self, column: u64) -> cython.bint:
        return column < self.starts.size() and self.starts[column] < self.ends[column]


@cython.final
@cython.cclass
class EdgeWriter:
    """Nodes are ``base + name``, predicates ``base + "edge"`` or ``base + "edge_" + label``."""

    out: Buffer
    columns: Columns
    opening: string
    heading: string
    misshapen: u8
    source: i64
    target: i64
    label: i64
    margin: i64
    width: i64
    lines: i64
    # For each separator, the first line that it parted, or 0.
    first_lines: vector[i64]

    def __init__(self, base: str, layout: Any) -> None:
        """``layout`` is an ``edge_list_layout.Layout``."""
        commas_first = b"," in layout.heading and b"\t" not in layout.heading
        self.out, self.columns = Buffer(), Columns(layout.separator, commas_first)
        self.first_lines.resize(256)
        self.opening, self.heading = b"<" + base.encode(), layout.heading
        self.misshapen = MISSHAPEN[0]
        self.source, self.target, self.label = layout.source, layout.target, layout.label
        self.margin, self.width = layout.margin, layout.width

    def separators(self) -> list[tuple[int, str]]:
        """Those of the edges so far, each after the number of its first line."""
        return sorted([(line, chr(byte)) for byte, line in enumerate(self.first_lines) if line])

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
            self.lines += 1
            self.write_line(at, trimmed(at, stop))
            self.out.byte(ord("\n"))
            at = stop + (2 if stop + 1 < end and stop[0] == 13 and stop[1] == 10 else 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_line(self, at: u8p, end: u8p) -> Done:
        first: u8p = self.after_blanks(at, end, ord(" "))
        if first == end or first[0] == ord("#") or self.is_heading(at, end):
            return 0
        count: i64 = self.columns.split(at, end)
        if not self.is_edge(count):
            if self.after_blanks(first, end, ord('"')) == end:
                return 0
            self.out.byte(self.misshapen)
            return self.out.write(at, end - at)
        if not self.first_lines[self.columns.used]:
            self.first_lines[self.columns.used] = self.lines
        self.write_iri("", self.source)
        if self.columns.is_filled(self.label):
            self.write_iri("edge_", self.label)
        else:
            self.out.write(self.opening.data(), self.opening.size())
            self.out.text("edge> ")
        self.write_iri("", self.target)
        self.out.byte(ord("."))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def after_blanks(self, at: u8p, end: u8p, also: u8) -> u8p:
        """A spreadsheet writes an empty row as separators, perhaps between empty quotes."""
        separator: u8 = self.columns.separator or also
        while at < end and (at[0] in b" \t," or at[0] == separator or at[0] == also):
            at += 1
        return at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_heading(self, at: u8p, end: u8p) -> cython.bint:
        """Files that were joined end to end each bring theirs."""
        size: u64 = end - at
        return size == self.heading.size() and memcmp(at, self.heading.data(), size) == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_edge(self, count: i64) -> cython.bint:
        for column in range(self.margin):
            if self.columns.is_filled(column):
                return False
        has_ends: cython.bint = self.columns.is_filled(self.source)
        return 0 < count <= self.width and has_ends and self.columns.is_filled(self.target)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_iri(self, stem: cython.p_const_char, column: i64) -> Done:
        self.out.write(self.opening.data(), self.opening.size())
        self.out.text(stem)
        at: u8p = self.columns.starts[column]
        while at < self.columns.ends[column]:
            byte: u8 = at[0]
            at += 2 if byte == ord('"') else 1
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
def separator_of(at: u8p, end: u8p, commas_first: cython.bint) -> u8:
    if commas_first and find_unquoted(at, end, ord(",")) < end:
        return ord(",")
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
