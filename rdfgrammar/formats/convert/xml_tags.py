# distutils: language = c++
"""Rewrites RDF/XML in plain XML, as a file that gives one tag at each read."""

import re
from collections.abc import Iterator
from typing import Any

import cython
from cython.cimports.cpython.bytes import PyBytes_FromStringAndSize
from cython.cimports.cpython.unicode import PyUnicode_AsUTF8AndSize
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, i64

from rdfgrammar.formats.convert.oxigraph_parser import MAX_TERM, TERM_TOO_LONG
from rdfgrammar.formats.convert.xml_literal import XML, XmlLiteral, escape_value, split_name
from rdfgrammar.formats.convert.xml_text import XmlText
from rdfgrammar.formats.faults import BASE_DIRECTIONS, TRIPLE_TERMS

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_ITS = "http://www.w3.org/2005/11/its"
# Stands for ``xml:lang=""``, which pyoxigraph refuses.
NO_LANGUAGE = "x-rdfgramm-ar-unset"
_NO_SIGN = "this seems to be XML, but not RDF/XML: its root declares no RDF namespace"
MAX_MADE = cython.declare(cython.size_t, 8 * MAX_TERM)


@cython.final
@cython.cclass
class Tags:
    """``line`` and ``column`` are the place in the source of the tag that was read last."""

    xml = cython.declare(object, visibility="readonly")
    namespaces = cython.declare(dict, visibility="readonly")
    line = cython.declare(i64, visibility="readonly")
    column = cython.declare(i64, visibility="readonly")
    parser: Any
    pauses: Any
    needs_sign: cython.bint
    declarations: str
    literal: Any
    made: string
    marks: vector[i64]  # each tag's end in ``made``, line and column; text may follow the last
    next_mark: cython.size_t
    given: i64
    tag_end: i64

    def __init__(self, blocks: Iterator[bytes], name: str, certain: bool) -> None:
        self.xml = XmlText(name)
        self.parser, self.pauses = self.xml.parser, self.xml.run(blocks)
        self.namespaces, self.declarations, self.needs_sign = {}, "", not certain
        self.parser.StartNamespaceDeclHandler = self._declare
        self.parser.EndElementHandler = self._end
        self._listen()

    def read(self, size: i64) -> bytes:
        if self.given == self.tag_end:
            while self.next_mark == self.marks.size():
                self.made.erase(0, self.given)
                self.marks.clear()
                self.next_mark = self.given = self.tag_end = 0
                if next(self.pauses, self) is self:
                    return b""
            mark = self.marks.data() + self.next_mark
            self.next_mark += 3
            self.tag_end, self.line, self.column = mark[0], mark[1], mark[2]
        size = min(size, self.tag_end - self.given)
        self.given += size
        return PyBytes_FromStringAndSize(self.made.data() + self.given - size, size)

    def _listen(self) -> None:
        parser, literal = self.parser, self.literal
        parser.StartElementHandler = literal.start if literal else self._start
        parser.CharacterDataHandler = literal.text if literal else self._text
        parser.CommentHandler = literal.comment if literal else None
        parser.ProcessingInstructionHandler = literal.instruction if literal else None

    def _declare(self, prefix: str | None, iri: str | None) -> None:
        if not self.literal:
            self.namespaces.setdefault(prefix or "", iri or "")
            name = f"xmlns:{prefix}" if prefix else "xmlns"
            self.declarations += f' {name}="{escape_value(iri or "")}"'

    def _text(self, text: str) -> None:
        self.escaped(text, False)

    def _start(self, name: str, attributes: dict) -> None:
        if self.needs_sign and RDF not in self.namespaces.values():
            self.xml.refuse(_NO_SIGN)
        self.needs_sign = False
        self.made.append(b"<")
        self.plain(split_name(name)[2])
        self.plain(self.declarations)
        self.declarations = ""
        for key, value in attributes.items():
            self.attribute(key, value)
        self.close_tag()
        if self.literal is not None:
            names = {split_name(key)[:2] for key in attributes} - {(RDF, "ID"), (RDF, "parseType")}
            if {space for space, _ in names} - {XML}:
                self.xml.refuse('beside rdf:parseType="Literal", only rdf:ID is allowed')

    @cython.cfunc
    def attribute(self, key: str, value: str) -> Done:
        space, local, written = split_name(key)
        if space == RDF:
            if local == "parseType" and value not in ("Resource", "Collection"):
                self._begin_literal(value)
                written, value = written.removesuffix(local) + "datatype", f"{RDF}XMLLiteral"
            elif local in ("annotation", "annotationNodeID"):
                self.xml.refuse(TRIPLE_TERMS)
            # A label may not end with a dot in N-Quads. No two labels become one.
            elif local == "nodeID" and "." in value and re.search(r"\._*$", value):
                value += "_"
        elif space == XML and local == "lang":
            value = value or NO_LANGUAGE
        elif space == _ITS and local == "dir":
            self.xml.refuse(BASE_DIRECTIONS)
        self.made.append(b" ")
        self.plain(written)
        self.made.append(b'="')
        self.escaped(value, True)
        self.made.append(b'"')

    def _begin_literal(self, parse_type: str) -> None:
        if parse_type == "Triple":
            self.xml.refuse(TRIPLE_TERMS)
        self.literal = XmlLiteral(lambda: self.xml.refuse(TERM_TOO_LONG))
        self._listen()

    def _end(self, name: str) -> None:
        if self.literal is not None:
            if self.literal.depth:
                self.literal.end(name)
                return
            self.escaped(self.literal.written(), False)
            self.literal = None
            self._listen()
        self.made.append(b"</")
        self.plain(split_name(name)[2])
        self.close_tag()

    @cython.cfunc
    def close_tag(self) -> Done:
        self.made.append(b">")
        self.marks.push_back(self.made.size())
        self.marks.push_back(self.parser.CurrentLineNumber)
        self.marks.push_back(self.parser.CurrentColumnNumber)
        self.xml.release()
        # A DTD's default values of attributes are repeated for each element.
        if self.made.size() > MAX_MADE:
            self.xml.refuse("the DTD expands the XML beyond the limit")

    @cython.cfunc
    def plain(self, text: str) -> Done:
        size: cython.Py_ssize_t = 0
        start = PyUnicode_AsUTF8AndSize(text, cython.address(size))
        self.made.append(start, size)

    @cython.cfunc
    def escaped(self, text: str, in_value: cython.bint) -> Done:
        size: cython.Py_ssize_t = 0
        start = PyUnicode_AsUTF8AndSize(text, cython.address(size))
        for at in range(size):
            byte: cython.char = start[at]
            if byte in b"&<>\r" or (in_value and byte in b'"\t\n'):
                self.made.append(b"&#")
                self.made.push_back(ord("0") + byte // 10)
                self.made.push_back(ord("0") + byte % 10)
                self.made.push_back(ord(";"))
            else:
                self.made.push_back(byte)
