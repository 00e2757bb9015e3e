# distutils: language = c++
"""Rewrites lines of tab-separated canonical terms as rows of the CSV, JSON and XML formats.

The format ``spreadsheet`` is CSV with an apostrophe before any text that could start a formula.
"""

import cython
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.formats.write.result_rows import CSV, JSON, XML, Cell, Span
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u8s
from cython.cimports.rdfgrammar.rdf.lines import find, is_digit
from cython.cimports.rdfgrammar.rdf.spelling import hex_value, unescaped
from cython.cimports.rdfgrammar.rdf.triple_terms import Parts, is_triple_term, parts_of
from cython.cimports.rdfgrammar.succinct.buffer import Buffer

from rdfgrammar.errors import QueryError


@cython.final
@cython.cclass
class RowWriter:
    """``openings`` has the text that goes before each variable's term."""

    format: cython.int
    for_spreadsheet: cython.bint
    openings: vector[string]
    out: Buffer
    rows: i64

    def __init__(self, format: str, openings: list[bytes]) -> None:
        self.format = {"csv": CSV, "spreadsheet": CSV, "json": JSON, "xml": XML}[format]
        self.for_spreadsheet = format == "spreadsheet"
        self.openings = openings
        self.out = Buffer()

    def convert(self, lines: bytes) -> bytes:
        at: u8p = u8s(lines)
        end: u8p = at + len(lines)
        self.out.size = 0
        with cython.nogil:
            while at < end:
                line_end: u8p = find(at, end, ord("\n"))
                self.row(at, line_end)
                at = line_end + 1
        return self.out.start[: self.out.size]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def row(self, at: u8p, end: u8p) -> Done:
        if self.format == JSON:
            self.out.text(",\n{" if self.rows else "\n{")
        elif self.format == XML:
            self.out.text("<result>")
        bound: i64 = 0
        for column in range(self.openings.size()):
            stop: u8p = find(at, end, ord("\t"))
            if (self.format == CSV and column) or (self.format == JSON and bound and at < stop):
                self.out.byte(ord(","))
            if at < stop:
                self.out.write(self.openings[column].data(), self.openings[column].size())
                self.term(parse_cell(at, stop))
                bound += 1
            at = stop + (stop < end)
        if self.format == CSV:
            self.out.text("\r\n")
        else:
            self.out.text("}" if self.format == JSON else "</result>\n")
        self.rows += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def term(self, cell: Cell) -> Done:
        if self.format == JSON:
            self.json_term(cell)
        elif self.format == XML:
            self.xml_term(cell)
            self.out.text("</binding>")
        elif cell.is_triple:
            self.csv_triple_term(cell)
        else:
            self.csv_term(cell)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def open_triple_terms(
        self,
        cell: cython.pointer[Cell],
        before_subject: cython.p_const_char,
        before_predicate: cython.p_const_char,
        before_object: cython.p_const_char,
    ) -> i64:
        """Writes all up to the innermost object, which ``cell`` becomes. Gives its depth."""
        depth: i64 = 0
        while cell.is_triple:
            parts: Parts = parts_of(cell.value.start, cell.value.end - cell.value.start)
            self.out.text(before_subject)
            self.resource(simple_cell(parts.subject, parts.predicate - 1))
            self.out.text(before_predicate)
            self.resource(simple_cell(parts.predicate, parts.object - 1))
            self.out.text(before_object)
            cell[0] = parse_cell(parts.object, parts.end)
            depth += 1
        return depth

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def resource(self, cell: Cell) -> Done:
        """An IRI or a blank node inside a triple term."""
        if self.format == JSON:
            return self.json_term(cell)
        if self.format == XML:
            return self.xml_term(cell)
        if cell.kind == ord("_"):
            self.out.text("_:")
        return self.copy(cell.value)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def csv_triple_term(self, cell: Cell) -> Done:
        """A literal inside has quotes of its own, so its quotes are doubled twice."""
        self.out.byte(ord('"'))
        depth: i64 = self.open_triple_terms(cython.address(cell), "<<( ", " ", " ")
        if cell.kind == ord('"'):
            self.out.text('""')
            self.csv_text(cell.value, '""""')
            self.out.text('""')
        else:
            self.resource(cell)
        for _ in range(depth):
            self.out.text(" )>>")
        self.out.byte(ord('"'))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def csv_text(self, text: Span, quote: cython.p_const_char) -> Done:
        at: u8p = text.start
        while at < text.end:
            byte: u8 = next_byte(cython.address(at), text.end)
            if byte == ord('"'):
                self.out.text(quote)
            else:
                self.out.byte(byte)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def csv_term(self, cell: Cell) -> Done:
        if cell.kind == ord("_"):
            self.out.text("_:")
        at: u8p = cell.value.start
        end: u8p = cell.value.end
        guarded: cython.bint = self.for_spreadsheet and could_be_formula(cell)
        # Quotes tell an empty string from an unbound variable.
        if at < end and find(at, end, ord(",")) == end and find(at, end, ord("\\")) == end:
            # Spreadsheets often part cells at a semicolon too.
            if not self.for_spreadsheet or (not guarded and find(at, end, ord(";")) == end):
                return self.copy(cell.value)
        self.out.text("\"'" if guarded else '"')
        self.csv_text(cell.value, '""')
        self.out.byte(ord('"'))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def json_term(self, cell: Cell) -> Done:
        """Canonical escapes are JSON's too, so values are copied."""
        depth: i64 = self.open_triple_terms(
            cython.address(cell),
            '{"type":"triple","value":{"subject":',
            ',"predicate":',
            ',"object":',
        )
        self.out.text('{"type":"')
        self.out.text(kind_name(cell.kind))
        self.out.text('","value":"')
        self.copy(cell.value)
        if cell.language.start < cell.language.end:
            self.out.text('","xml:lang":"')
            self.copy(cell.language)
            if cell.direction.start < cell.direction.end:
                self.out.text('","its:dir":"')
                self.copy(cell.direction)
        elif cell.datatype.start < cell.datatype.end:
            self.out.text('","datatype":"')
            self.copy(cell.datatype)
        self.out.text('"}')
        for _ in range(depth):
            self.out.text("}}")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def xml_term(self, cell: Cell) -> Done:
        depth: i64 = self.open_triple_terms(
            cython.address(cell),
            "<triple><subject>",
            "</subject><predicate>",
            "</predicate><object>",
        )
        self.out.byte(ord("<"))
        self.out.text(kind_name(cell.kind))
        if cell.language.start < cell.language.end:
            self.out.text(' xml:lang="')
            self.copy(cell.language)
            if cell.direction.start < cell.direction.end:
                self.out.text('" xmlns:its="http://www.w3.org/2005/11/its"')
                self.out.text(' its:version="2.0" its:dir="')
                self.copy(cell.direction)
            self.out.byte(ord('"'))
        elif cell.datatype.start < cell.datatype.end:
            self.out.text(' datatype="')
            self.xml_text(cell.datatype)
            self.out.byte(ord('"'))
        self.out.byte(ord(">"))
        self.xml_text(cell.value)
        self.out.text("</")
        self.out.text(kind_name(cell.kind))
        self.out.byte(ord(">"))
        for _ in range(depth):
            self.out.text("</object></triple>")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def xml_text(self, text: Span) -> Done:
        at: u8p = text.start
        while at < text.end:
            run: u8p = at
            while at < text.end and at[0] not in b"&<>\\" and at[0] != 0xEF:
                at += 1
            self.out.write(run, at - run)
            if at == text.end:
                break
            byte: u8 = next_byte(cython.address(at), text.end)
            if byte == ord("&"):
                self.out.text("&amp;")
            elif byte == ord("<"):
                self.out.text("&lt;")
            elif byte == ord(">"):
                self.out.text("&gt;")
            elif byte == ord("\r"):
                # An XML parser would read a raw one as a line feed.
                self.out.text("&#13;")
            elif byte < 0x20 and byte not in b"\t\n":
                self.refuse(byte)
            elif byte == 0xEF and at + 2 <= text.end and at[0] == 0xBF and at[1] >= 0xBE:
                self.refuse(0xFFFE | at[1] & 1)
            else:
                self.out.byte(byte)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def refuse(self, code: i64) -> Done:
        with cython.gil:
            raise QueryError(
                f"row {self.rows + 1} has the character U+{code:04X}, which XML cannot hold: "
                "use the format json, tsv or csv"
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def copy(self, text: Span) -> Done:
        return self.out.write(text.start, text.end - text.start)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def parse_cell(start: u8p, end: u8p) -> Cell:
    if is_triple_term(start, end - start):
        return Cell(0, Span(start, end), Span(end, end), Span(end, end), Span(end, end), True)
    return simple_cell(start, end)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def simple_cell(start: u8p, end: u8p) -> Cell:
    """Every span is inside the cell, even if it is no term."""
    cell: Cell = Cell(
        start[0], Span(end, end), Span(end, end), Span(end, end), Span(end, end), False
    )
    if end - start < 2:
        return cell
    if cell.kind == ord("_"):
        cell.value = Span(start + 2, end)
        return cell
    closing: u8p = end - 1
    while cell.kind == ord('"') and closing > start + 1 and closing[0] != ord('"'):
        closing -= 1
    cell.value = Span(start + 1, closing)
    if end - closing > 2 and closing[1] == ord("@"):
        cell.language = Span(closing + 2, end)
        if end - closing > 7 and memcmp(end - 5, b"--", 2) == 0:
            cell.language.end, cell.direction.start = end - 5, end - 3
    elif end - closing > 5:
        cell.datatype = Span(closing + 4, end - 1)
    return cell


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def could_be_formula(cell: Cell) -> cython.bint:
    """Programs differ in the blanks that they drop before a sign, so none of them hides one."""
    if cell.kind == ord("_") or (cell.datatype.start < cell.datatype.end and is_number(cell.value)):
        return False
    at: u8p = cell.value.start
    while at < cell.value.end:
        if cell.value.end - at >= 3 and memcmp(at, b"\xef\xbc", 2) == 0:
            # East Asian editions take the full-width forms of the signs too.
            return at[2] == 0x8B or at[2] == 0x8D or at[2] == 0x9D or at[2] == 0xA0
        byte: u8 = next_byte(cython.address(at), cell.value.end)
        if byte in b"=+-@\t\r":
            return True
        if byte > ord(" "):
            break
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_number(text: Span) -> cython.bint:
    """Digits, with a sign, a point and an exponent if they are in their places."""
    digits: i64 = 0
    has_point: cython.bint = False
    has_exponent: cython.bint = False
    sign_at: i64 = 0
    for index in range(text.end - text.start):
        byte: u8 = text.start[index]
        if is_digit(byte):
            digits += 1
        elif byte == ord(".") and not (has_point or has_exponent):
            has_point = True
        elif byte in b"eE" and digits and not has_exponent:
            has_exponent, digits, sign_at = True, 0, index + 1
        elif byte not in b"+-" or index != sign_at:
            return False
    return digits > 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def next_byte(cursor: cython.pointer[u8p], end: u8p) -> u8:
    """Reads one byte or one escape. A canonical escape always stands for an ASCII character."""
    at: u8p = cursor[0]
    if at[0] != ord("\\") or end - at < 2:
        cursor[0] = at + 1
        return at[0]
    if at[1] == ord("u") and end - at >= 6:
        cursor[0] = at + 6
        return 16 * hex_value(at[4]) + hex_value(at[5])
    cursor[0] = at + 2
    return unescaped(at[1])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def kind_name(kind: u8) -> cython.p_const_char:
    if kind == ord("<"):
        return "uri"
    if kind == ord("_"):
        return "bnode"
    return "literal"
