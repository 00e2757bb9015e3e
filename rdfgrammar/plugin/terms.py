# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Converts terms and triples to and from rdflib's, and remembers the recent terms."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import rdflib
from rdflib.term import Literal, URIRef

from rdfgrammar.rdf.rdflib_terms import from_rdflib, to_rdflib
from rdfgrammar.rdf.terms import NOT_IN_IRI, XSD

# So many terms are remembered each way.
TERMS = 1 << 15
_checked = lru_cache(TERMS)(from_rdflib)
_forbidden = re.compile(NOT_IN_IRI).search
_new = str.__new__
# rdflib rewrites even the standard spellings of these, such as 1.5E3 and a time that ends in Z.
_TYPES = "double float dateTime date time duration dayTimeDuration yearMonthDuration hexBinary"
_REWRITTEN = tuple(f"^^<{XSD}{name}>" for name in _TYPES.split())


def spelling(node: Any) -> str:
    """``from_rdflib``. An IRI is spelled more quickly than it is remembered."""
    if type(node) is URIRef and not _forbidden(node):
        return "".join(("<", node, ">"))
    return _checked(node)


def spelled_pattern(triple: Any) -> Any:
    s, p, o = triple
    return (
        None if s is None else spelling(s),
        None if p is None else spelling(p),
        None if o is None else spelling(o),
    )


def rdflib_triples(matches: Any, subject: Any, contexts: Any) -> Iterator[Any]:
    """What a store's ``triples`` gives. ``subject`` is the pattern's."""
    same = type(subject) is URIRef
    for (s, p, o), graphs in matches:
        yield (subject if same else term(s), term(p), term(o)), contexts(graphs)


@lru_cache(TERMS)
def term(text: Any) -> Any:
    """``to_rdflib`` for canonical spellings. IRIs and strings skip rdflib's checks of them."""
    if text is None:
        return None
    if text[0] == "<" and text[1] != "<":
        return _new(URIRef, text[1:-1])
    if text[0] != '"' or text[-1] == ">" or "\\" in text or text[-5:-3] == "--":
        return to_rdflib(text)
    lexical, _, tag = text[1:].rpartition('"')
    node = _new(Literal, lexical)
    node._language, node._value = tag[1:] or None, lexical
    node._datatype = node._ill_typed = None
    return node


def respelled(snapshot: Any, text: Any) -> str:
    """A request's literal as ``graph.parse`` would store it, unless the store has it as it is."""
    if not (text.endswith(_REWRITTEN) and rdflib.NORMALIZE_LITERALS):
        return text
    if snapshot.number(text) is not None:
        return text
    node = term(text)
    return from_rdflib(Literal(str(node), datatype=node.datatype))
