"""Converts terms to and from rdflib's, and remembers the recent ones."""

from functools import lru_cache
from typing import Any

import rdflib
from rdflib.term import Literal, URIRef

from rdfgrammar.rdf.rdflib_terms import from_rdflib, to_rdflib
from rdfgrammar.rdf.terms import XSD
from rdfgrammar.snapshot.state import Snapshot

# So many terms are remembered each way.
TERMS = 1 << 15
spelling = lru_cache(TERMS)(from_rdflib)
# rdflib rewrites even the standard spellings of these, such as 1.5E3 and a time that ends in Z.
_TYPES = "double float dateTime date time duration dayTimeDuration yearMonthDuration hexBinary"
_REWRITTEN = tuple(f"^^<{XSD}{name}>" for name in _TYPES.split())


@lru_cache(TERMS)
def term(text: str | None) -> Any:
    """``to_rdflib`` for canonical spellings. IRIs and strings skip rdflib's checks of them."""
    if text is None:
        return None
    if text[0] == "<":
        return str.__new__(URIRef, text[1:-1])
    if text[0] != '"' or text[-1] == ">" or "\\" in text:
        return to_rdflib(text)
    lexical, _, tag = text[1:].rpartition('"')
    node = str.__new__(Literal, lexical)
    node._language, node._value = tag[1:] or None, lexical
    node._datatype = node._ill_typed = None
    return node


def respelled(snapshot: Snapshot, text: str) -> str:
    """A request's literal as ``graph.parse`` would store it, unless the store has it as it is."""
    if not (text.endswith(_REWRITTEN) and rdflib.NORMALIZE_LITERALS):
        return text
    if snapshot.number(text) is not None:
        return text
    node = term(text)
    return from_rdflib(Literal(str(node), datatype=node.datatype))
