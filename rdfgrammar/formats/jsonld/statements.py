# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Writes JSON-LD in expanded form as lines of N-Quads, and notes each that it has to drop."""

import hashlib
import os
import re
from typing import Any

import cython

from rdfgrammar.formats.jsonld.json_values import canonical, excerpt, listed, xsd_number
from rdfgrammar.rdf.iris import is_iri
from rdfgrammar.rdf.terms import BLANK_LABEL, LANGUAGE, XSD

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
TYPE = f"<{RDF}type>"
MALFORMED = (
    "dropped {count} JSON-LD statement{s} with a term that RDF does not allow there "
    "(a relative IRI needs --base):"
)

_REMEMBERED = 1 << 14

_is_language = re.compile(LANGUAGE).fullmatch
_is_plain_label = re.compile(r"_:\w[\w-]*", re.ASCII).fullmatch


@cython.final
@cython.cclass
class Statements:
    """A term is its N-Quads text, or, if it has none, a tuple of what was written.

    ``size`` counts the characters that wait to be taken.
    """

    size = cython.declare(cython.Py_ssize_t, visibility="readonly")
    facts: Any
    lines: list
    iris: dict
    stem: str
    blanks: cython.size_t

    def __init__(self, facts: Any) -> None:
        self.facts, self.lines, self.iris = facts, [], {}
        self.stem = os.urandom(10).hex()

    def take(self) -> bytes:
        lines, self.lines, self.size = self.lines, [], 0
        return "".join(lines).encode()

    @cython.ccall
    def node(self, node: dict, graph: Any) -> Any:
        """Writes what is said of a node, and gives its term. The default graph is ``""``."""
        subject = self._resource(node["@id"]) if "@id" in node else self._fresh()
        for key, values in node.items():
            if key[0] != "@":
                predicate = self._iri(key)
                for value in values:
                    self._add(subject, predicate, self._object(value, graph), graph)
            elif key == "@type":
                for kind in listed(values):
                    self._add(subject, TYPE, self._resource(kind), graph)
            elif key == "@reverse":
                for iri, others in values.items():
                    for other in others:
                        self._add(self.node(other, graph), self._iri(iri), subject, graph)
            elif key == "@graph" or key == "@included":
                for other in values:
                    self._object(other, subject if key == "@graph" else graph)
        return subject

    @cython.cfunc
    def _object(self, item: dict, graph: Any) -> Any:
        if "@value" in item:
            return self._literal(item)
        if "@list" not in item:
            return self.node(item, graph)
        cells = [self._fresh() for _ in item["@list"]] + [f"<{RDF}nil>"]
        for at, member in enumerate(item["@list"]):
            self._add(cells[at], f"<{RDF}first>", self._object(member, graph), graph)
            self._add(cells[at], f"<{RDF}rest>", cells[at + 1], graph)
        return cells[0]

    @cython.cfunc
    def _add(self, subject: Any, predicate: Any, value: Any, graph: Any) -> Any:
        for term in (subject, predicate, value, graph):
            if type(term) is tuple:
                self.facts.doubt(MALFORMED, excerpt(term[0]))
                return None
        line: str = f"{subject} {predicate} {value}{' ' if graph else ''}{graph} .\n"
        self.lines.append(line)
        self.size += len(line)

    @cython.cfunc
    def _fresh(self) -> str:
        """A new blank node. Its label has the form of those that pyoxigraph makes up."""
        self.blanks += 1
        return f"_:{self.stem}{self.blanks:x}"

    @cython.cfunc
    def _iri(self, name: str) -> Any:
        term = self.iris.get(name)
        if term is None:
            if len(self.iris) == _REMEMBERED:
                self.iris.clear()
            term = self.iris[name] = f"<{name}>" if is_iri(name) else (name,)
        return term

    @cython.cfunc
    def _resource(self, name: str) -> Any:
        if not name.startswith("_:"):
            return self._iri(name)
        # The pattern for all of Unicode takes long to compile, and is seldom needed.
        if _is_plain_label(name) or re.fullmatch(BLANK_LABEL, name[2:]):
            return name
        return "_:" + hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:32]

    @cython.cfunc
    def _literal(self, item: dict) -> Any:
        value, kind = item["@value"], item.get("@type")
        if kind == "@json":
            value, kind = canonical(value), f"{RDF}JSON"
        elif type(value) is bool:
            value, kind = "true" if value else "false", kind or f"{XSD}boolean"
        elif type(value) is not str:
            value, natural = xsd_number(value, kind == f"{XSD}double")
            kind = kind or XSD + natural
        if kind is not None:
            kind = self._iri(kind)
            return kind if type(kind) is tuple else f"{_quoted(value)}^^{kind}"
        language = item.get("@language")
        if language is None:
            return _quoted(value)
        if not _is_language(language):
            return ({"@language": language},)
        direction = item.get("@direction")
        return f"{_quoted(value)}@{language}" + (f"--{direction}" if direction else "")


@cython.cfunc
def _quoted(text: str) -> str:
    text = text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\r", "\\r")
    return f'"{text}"'
