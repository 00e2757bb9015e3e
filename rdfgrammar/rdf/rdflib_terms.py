"""Converts between canonical spellings and rdflib's terms, with lexical forms left as they are.

Most programs never need rdflib, and it is slow to import, so that waits for the first conversion.
"""

from __future__ import annotations

import re
import sys
from functools import cache
from typing import TYPE_CHECKING, Any

from rdfgrammar.errors import Error, InputError
from rdfgrammar.rdf.terms import BLANK_LABEL, iri, literal, parse_term, rdf_12_feature

if TYPE_CHECKING:
    from rdflib.term import Identifier

# rdflib takes any string as a label. One that N-Triples cannot spell travels as this mark and hex.
_HEX_MARK = "hex--"
_HEX_LABEL = re.compile(f"{_HEX_MARK}((?:[0-9a-f]{{2}})*)")


@cache
def _rdflib() -> Any:
    import rdflib

    return rdflib


def to_rdflib(text: str) -> Identifier:
    if feature := rdf_12_feature(text):
        raise Error(
            f"rdflib has no class for {feature}: {text:.300}\n"
            "rdfgrammar.open gives such terms as text."
        )
    rdflib, term = _rdflib(), parse_term(text)
    if term.kind == "iri":
        return rdflib.URIRef(term.value)
    if term.kind == "blank":
        return rdflib.BNode(_decode_label(term.value))
    node = rdflib.Literal(term.value, lang=term.language, datatype=term.datatype, normalize=False)
    if str(node) == term.value:
        return node
    # rdflib rewrites white space in xsd:token and xsd:normalizedString whatever `normalize` says.
    exact = str.__new__(rdflib.Literal, term.value)
    for slot in rdflib.Literal.__slots__:
        setattr(exact, slot, getattr(node, slot))
    return exact


def from_rdflib(node: Any) -> str:
    rdflib = _rdflib()
    if isinstance(node, rdflib.URIRef):
        return iri(str(node))
    if isinstance(node, rdflib.BNode):
        return "_:" + _encode_label(str(node))
    if isinstance(node, rdflib.Literal):
        datatype = None if node.datatype is None else str(node.datatype)
        return literal(str(node), datatype=datatype, language=node.language)
    raise InputError(f"{node!r} is not an IRI, a blank node or a literal")


def is_graph(thing: Any) -> bool:
    # Nobody holds a graph without having imported rdflib.
    return "rdflib" in sys.modules and isinstance(thing, _rdflib().Graph)


def nquads_lines(graph: Any) -> list[str]:
    """An rdflib graph's statements, sorted, as rdflib's own order follows the hash seed."""
    # A dataset's own ``triples`` may see only its default graph.
    parts = list(graph.store.contexts()) if graph.context_aware else [graph]
    default = _rdflib().graph.DATASET_DEFAULT_GRAPH_ID
    unnamed = (default, getattr(graph, "_default_context", graph).identifier)
    names = [() if part.identifier in unnamed else (part.identifier,) for part in parts]
    return sorted(
        " ".join(map(from_rdflib, (*triple, *name))) + " .\n"
        for part, name in zip(parts, names, strict=True)
        for triple in part.triples((None, None, None))
    )


def _encode_label(label: str) -> str:
    if _needs_hex(label):
        return _HEX_MARK + label.encode().hex()
    return label


def _decode_label(label: str) -> str:
    if found := _HEX_LABEL.fullmatch(label):
        decoded = bytes.fromhex(found[1]).decode(errors="replace")
        if _encode_label(decoded) == label:
            return decoded
    return label


def _needs_hex(label: str) -> bool:
    """Labels that would be taken for encoded ones are encoded too, so no two share a spelling."""
    return not re.fullmatch(BLANK_LABEL, label) or _decode_label(label) != label
