"""Writes blocks of canonical N-Quads as Turtle, TriG, RDF/XML or JSON-LD, through pyoxigraph.

Each block is written as a document, and the documents' bodies are joined. That keeps the output a
stream that its reader drives.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

import pyoxigraph
from pyoxigraph import RdfFormat

from rdfgrammar.formats.write.output_formats import TITLES, OutputError, inexpressible
from rdfgrammar.rdf.terms import NAME_REST, NAME_START, unescape

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_SYNTAXES = {
    "turtle": RdfFormat.TURTLE,
    "trig": RdfFormat.TRIG,
    "rdfxml": RdfFormat.RDF_XML,
    "jsonld": RdfFormat.JSON_LD,
}
# What comes before a document's body, between two bodies, and after the last.
_FRAMES = {
    "turtle": (rb"(?:@prefix .*\n)*", b"", b""),
    "trig": (rb"(?:@prefix .*\n)*", b"", b""),
    "rdfxml": (rb"<\?xml .*\n<rdf:RDF [^>]*>", b"", b"\n</rdf:RDF>"),
    "jsonld": (rb"\[", b",\n", b"]"),
}
_PREFIX = f"(?:[{NAME_START}](?:[{NAME_REST}.]*[{NAME_REST}])?)?"

_XML_NAME_AT_END = f"[{NAME_REST}.]*?[{NAME_START}_]"  # of the reversed text
_XML_OWN = ("http://www.w3.org/2000/xmlns/", "http://www.w3.org/XML/1998/namespace")
_XML_OWN_PREFIXES = "(?i)|xml.*|rdf|its|oxprefix"
_XML_SYNTAX_NAMES = (
    "RDF Description ID about parseType resource nodeID datatype li aboutEach aboutEachPrefix bagID"
).split()
_NOT_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"


def converted(blocks: Iterable[bytes], format: str, prefixes: Mapping[str, str]) -> Iterator[bytes]:
    """``blocks`` hold whole lines. Prefixes that the syntax cannot declare are left out."""
    usable = {name: iri for name, iri in prefixes.items() if _declarable(name, iri, format)}
    opening, between, closing = _FRAMES[format]
    filled = filter(None, blocks)
    for number, block in enumerate(chain([next(filled, b"")], filled)):
        text = _xml(block, usable) if format == "rdfxml" else _document(block, format, usable)
        head = re.match(opening, text)
        if not (head and text.endswith(closing)):
            raise OutputError(f"pyoxigraph {pyoxigraph.__version__} wrote an unknown frame")
        yield (between if number else head[0]) + text[head.end() : len(text) - len(closing)]
    if closing:
        yield closing + b"\n"


def _declarable(name: str, iri: str, format: str) -> bool:
    if format == "rdfxml" and (re.fullmatch(_XML_OWN_PREFIXES, name) or iri in (*_XML_OWN, _RDF)):
        return False
    try:
        pyoxigraph.NamedNode(iri)
    except ValueError:
        return False
    return format != "jsonld" and re.fullmatch(_PREFIX, name) is not None


def _document(lines: bytes, format: str, prefixes: dict[str, str]) -> bytes:
    quads = pyoxigraph.parse(lines, RdfFormat.N_QUADS, lenient=True)
    try:
        return pyoxigraph.serialize(quads, None, _SYNTAXES[format], prefixes=prefixes) or b""
    except (OSError, ValueError, SyntaxError, MemoryError) as error:
        raise OutputError(f"the data cannot be written as {TITLES[format]}: {error}") from None


def _xml(lines: bytes, prefixes: dict[str, str]) -> bytes:
    """pyoxigraph's writer does not check that names and characters are XML's."""
    for predicate in sorted(set(re.findall(rb"(?m)^[^ ]+ <([^>]*)>.*", lines))):
        if not _is_element(predicate.decode()):
            cause = "a predicate that does not end in an XML name, or that it reserves"
            raise inexpressible("RDF/XML", cause, b"<%b>" % predicate)
    # It makes a subject's class an element too, unless the predicate is not rdf:type.
    stand_in = b"type" + os.urandom(16).hex().encode()
    typed, hidden = (b" <%b%b> <" % (_RDF.encode(), name) for name in (b"type", stand_in))
    kinds = set(re.findall(re.escape(typed) + rb'([^>"]*)> \.\n', lines))
    odd = {kind for kind in kinds if not _is_element(kind.decode())}
    if odd:
        lines = re.sub(
            re.escape(typed) + rb'(?=([^>"]*)> \.\n)',
            lambda found: hidden if found[1] in odd else typed,
            lines,
        )
    text = _document(lines, "rdfxml", prefixes).replace(b"<rdf:" + stand_in, b"<rdf:type")
    if found := re.search(_NOT_XML, text.decode()):
        line = next(line for line in lines.split(b"\n") if found[0] in unescape(line.decode()))
        raise inexpressible("RDF/XML", f"the character U+{ord(found[0]):04X}", line)
    # A label may start with a digit and an XML name may not. A parser reads a bare CR as LF.
    return re.sub(rb' rdf:nodeID="(?=[0-9_])', rb"\g<0>_", text).replace(b"\r", b"&#13;")


def _is_element(iri: str) -> bool:
    if iri.startswith(_XML_OWN[0]) or iri.removeprefix(_RDF) in _XML_SYNTAX_NAMES:
        return False
    return re.match(_XML_NAME_AT_END, iri[::-1]) is not None
