# distutils: language = c++
"""Rewrites RDF/XML in plain XML, as a file that gives one tag at each read.

It also checks the IRIs and language tags, and notes the attributes that pyoxigraph passes over.
"""

import re
from collections.abc import Iterator
from typing import Any

import cython
from cython.cimports.cpython.bytes import PyBytes_FromStringAndSize
from cython.cimports.cpython.unicode import PyUnicode_AsUTF8AndSize
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, i64

from rdfgrammar.formats.convert.oxigraph_parser import MAX_TERM, NO_BASE, TERM_TOO_LONG
from rdfgrammar.formats.convert.xml_literal import XML, XmlLiteral, escape_value, split_name
from rdfgrammar.formats.convert.xml_text import XmlText
from rdfgrammar.rdf.iris import is_iri, resolve
from rdfgrammar.rdf.terms import LANGUAGE, MAX_NESTING, TOO_DEEP

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_ITS = "http://www.w3.org/2005/11/its"
# Stands for ``xml:lang=""``, which pyoxigraph refuses.
NO_LANGUAGE = "x-rdfgramm-ar-unset"
_NO_SIGN = "this seems to be XML, but not RDF/XML: its root declares no RDF namespace"
MAX_MADE = cython.declare(cython.size_t, 8 * MAX_TERM)
IGNORED = "ignored {count} RDF/XML attribute{s} that the syntax does not allow there:"
UNVERSIONED = (
    "ignored {count} use{s} of RDF 1.2 in RDF/XML, as the standard asks where no element around "
    'has rdf:version="1.2":'
)

# What an open element is, which says what its children are.
ROOT = cython.declare(i64, 0)
NODE = cython.declare(i64, 1)
PROPERTY = cython.declare(i64, 2)
RESOURCE = cython.declare(i64, 3)
COLLECTION = cython.declare(i64, 4)

_NAMING = frozenset(["about", "resource", "datatype", "type", "annotation"])
_NOT_ON_NODES = frozenset(["resource", "datatype", "parseType", "annotation", "annotationNodeID"])
_BESIDE_PARSE_TYPE = frozenset(
    [(RDF, name) for name in ("ID", "parseType", "annotation", "annotationNodeID", "version")]
    + [(_ITS, "dir"), (_ITS, "version")]
)
_NO_STATEMENTS = (XML, RDF, _ITS, "http://www.w3.org/2001/XMLSchema-instance")
_XML_BASE = f"{XML}\x01base\x01xml"
_REMEMBERED = 1 << 12
_is_language = re.compile(LANGUAGE).fullmatch


@cython.final
@cython.cclass
class Tags:
    """``line`` and ``column`` are the place in the source of the tag that was read last.

    ``fault`` is what is wrong with its terms, or None. ``step`` is 1 for a start tag and -1 for an
    end tag, and ``is_property`` tells a property's start tag from a node's.
    """

    xml = cython.declare(object, visibility="readonly")
    namespaces = cython.declare(dict, visibility="readonly")
    line = cython.declare(i64, visibility="readonly")
    column = cython.declare(i64, visibility="readonly")
    fault = cython.declare(object, visibility="readonly")
    step = cython.declare(i64, visibility="readonly")
    is_property = cython.declare(cython.bint, visibility="readonly")
    facts: Any
    faults: dict  # by the place of a tag's mark
    open: vector[i64]
    # The depths of the open elements with rdf:version, and of those that hold a triple term.
    versioned: vector[i64]
    triples: vector[i64]
    bases: list
    ids: set
    good_names: set
    parser: Any
    pauses: Any
    needs_sign: cython.bint
    declarations: str
    literal: Any
    needs_version: Any  # an attribute of the current tag, as it is written
    made: string
    marks: vector[i64]  # each tag's end in ``made``, line, column and sort; text may follow
    next_mark: cython.size_t
    given: i64
    tag_end: i64

    def __init__(
        self, blocks: Iterator[bytes], base: str | None, facts: Any, certain: bool
    ) -> None:
        self.xml, self.facts = XmlText(facts.name), facts
        self.faults, self.bases, self.ids, self.good_names = {}, [base], set(), set()
        self.parser, self.pauses = self.xml.parser, self.xml.run(blocks)
        self.namespaces, self.declarations, self.needs_sign = {}, "", not certain
        self.parser.StartNamespaceDeclHandler = self._declare
        self.parser.EndElementHandler = self._end
        self._listen()

    def read(self, size: i64) -> bytes:
        if self.given == self.tag_end and not self.advance():
            return b""
        if self.fault is not None:
            raise SyntaxError(self.fault)
        return self.give(min(size, self.tag_end - self.given))

    def next_tag(self) -> bytes:
        """A whole tag with the text before it, even one with a fault. It is empty at the end."""
        return self.give(self.tag_end - self.given) if self.advance() else b""

    @cython.cfunc
    def advance(self) -> cython.bint:
        while self.next_mark == self.marks.size():
            self.made.erase(0, self.given)
            self.marks.clear()
            self.next_mark = self.given = self.tag_end = 0
            if next(self.pauses, self) is self:
                return False
        mark = self.marks.data() + self.next_mark
        self.fault = self.faults.pop(self.next_mark, None) if self.faults else None
        self.next_mark += 4
        self.tag_end, self.line, self.column = mark[0], mark[1], mark[2]
        self.step = -1 if mark[3] < 0 else 1
        self.is_property = mark[3] >= PROPERTY
        return True

    @cython.cfunc
    def give(self, size: i64) -> bytes:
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
        self.enter(name, attributes)
        for key, value in attributes.items():
            self.attribute(key, value)
        if self.needs_version is not None:
            self.check_version()
        if self.literal is not None:
            names = {split_name(key)[:2] for key in attributes} - _BESIDE_PARSE_TYPE
            if {space for space, _ in names} - {XML}:
                self.fail('beside rdf:parseType="Literal", only rdf:ID is allowed')
        elif self.open.back() >= RESOURCE:
            for key in attributes:
                space, local, written = split_name(key)
                if space != XML and (space, local) not in _BESIDE_PARSE_TYPE:
                    self.ignore(written)
        self.close_tag(self.open.back())

    @cython.cfunc
    def enter(self, name: str, attributes: dict) -> Done:
        if name not in self.good_names:
            self.check_name(name)
        if self.open.empty():
            self.open.push_back(ROOT if split_name(name)[:2] == (RDF, "RDF") else NODE)
        else:
            in_node: cython.bint = self.open.back() == NODE or self.open.back() == RESOURCE
            self.open.push_back(PROPERTY if in_node else NODE)
        base = self.bases[len(self.bases) - 1]
        if (own := attributes.get(_XML_BASE)) is not None:
            self.check_iri(own, base)
            base = resolve(own, base)
        self.bases.append(base)

    @cython.cfunc
    def check_version(self) -> Done:
        if self.versioned.empty():
            place = f"{self.facts.name}:{self.xml.place()}"
            self.facts.doubts.add(UNVERSIONED, self.needs_version, place)
        self.needs_version = None

    @cython.cfunc
    def check_name(self, name: str) -> Done:
        space, local, _ = split_name(name)
        if space and not is_iri(space + local):
            self.fail(f"the name <{space}{local}> is not an absolute IRI")
        elif len(self.good_names) < _REMEMBERED:
            self.good_names.add(name)

    @cython.cfunc
    def check_iri(self, value: str, base: Any) -> Done:
        if is_iri(value):
            return 0
        if not is_iri("a:" + value):
            self.fail(f"the IRI <{value[:200]}> holds a space or another character that it may not")
        elif base is None:
            self.fail(NO_BASE)

    @cython.cfunc
    def check_attribute(self, local: str, written: str, value: str) -> Done:
        """One in the RDF namespace."""
        base, sort = self.bases[len(self.bases) - 1], self.open.back()
        if local in _NAMING:
            self.check_iri(value, base)
        elif local == "ID":
            if base is None:
                self.fail(NO_BASE)
            elif (iri := resolve("#" + value, base)) in self.ids:
                self.fail(f"<{iri}> has already been used as an rdf:ID")
            else:
                self.ids.add(iri)
        elif local == "parseType" and sort == PROPERTY and value in ("Resource", "Collection"):
            self.open[self.open.size() - 1] = RESOURCE if value == "Resource" else COLLECTION
        if local in (_NOT_ON_NODES if sort == NODE else ("about",) if sort == PROPERTY else ()):
            self.ignore(written)

    @cython.cfunc
    def fail(self, cause: str) -> Done:
        self.faults.setdefault(self.marks.size(), cause)

    @cython.cfunc
    def ignore(self, written: str) -> Done:
        self.facts.doubts.add(IGNORED, written, f"{self.facts.name}:{self.xml.place()}")

    @cython.cfunc
    def attribute(self, key: str, value: str) -> Done:
        space, local, written = split_name(key)
        if key not in self.good_names:
            self.check_name(key)
        if self.open.back() == ROOT and space and space not in _NO_STATEMENTS:
            self.ignore(written)
        if space == RDF:
            self.check_attribute(local, written, value)
            if local == "parseType" and value == "Triple":
                self.needs_version = f'{written}="Triple"'
                self.triples.push_back(self.open.size())
                if self.triples.size() > MAX_NESTING:
                    self.fail(TOO_DEEP)
            elif local == "parseType" and value not in ("Resource", "Collection"):
                self.literal = XmlLiteral(self._refuse_length)
                self._listen()
                written, value = written.removesuffix(local) + "datatype", f"{RDF}XMLLiteral"
            elif local == "version":
                self.versioned.push_back(self.open.size())
            # A label may not end with a dot in N-Quads. No two labels become one.
            elif local in ("nodeID", "annotationNodeID") and "." in value:
                value += "_" if re.search(r"\._*$", value) else ""
        elif space == XML and local == "lang":
            value = value or NO_LANGUAGE
            if not _is_language(value):
                self.fail(f"the language tag {value[:200]!r} is malformed")
        elif space == _ITS and local == "dir":
            self.needs_version = self.needs_version or written
        self.made.append(b" ")
        self.plain(written)
        self.made.append(b'="')
        self.escaped(value, True)
        self.made.append(b'"')

    def _refuse_length(self) -> None:
        self.xml.refuse(TERM_TOO_LONG)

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
        if not self.versioned.empty() and self.versioned.back() == self.open.size():
            self.versioned.pop_back()
        if not self.triples.empty() and self.triples.back() == self.open.size():
            self.triples.pop_back()
        self.open.pop_back()
        self.bases.pop()
        self.close_tag(-1)

    @cython.cfunc
    def close_tag(self, sort: i64) -> Done:
        self.made.append(b">")
        self.marks.push_back(self.made.size())
        self.marks.push_back(self.parser.CurrentLineNumber)
        self.marks.push_back(self.parser.CurrentColumnNumber)
        self.marks.push_back(sort)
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
