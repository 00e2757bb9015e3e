"""Writes blocks of canonical N-Quads as Turtle, TriG, RDF/XML or JSON-LD, through pyoxigraph.

Each block is written as a document, and the documents' bodies are joined. That keeps the output a
stream that its reader drives.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import chain, dropwhile, takewhile
from xml.parsers import expat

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
# Or a string, which may hold what looks like one.
_IRI = rb'<([^<>]*)>|"(?:[^"\\]++|\\.)*+"'
# A subject and its predicate, and the rest of the line unless a triple term follows.
_PREDICATE = rb"(?m)((?:^|<<\( )[^ ]+ <)([^>]*)(> (?:(?!<<).*)?)"
_TRIPLE_TERM = rb"(?m)^[^ ]+ [^ ]+ (<<\(.* \)>>)"

_XML_NAME_AT_END = f"[{NAME_REST}.]*[{NAME_START}_]"  # of the reversed text
_XML_OWN = ("http://www.w3.org/2000/xmlns/", "http://www.w3.org/XML/1998/namespace")
_XML_OWN_PREFIXES = "(?i)|xml.*|rdf|its|oxprefix"
_XML_SYNTAX_NAMES = (
    "RDF Description ID about parseType resource nodeID datatype li aboutEach aboutEachPrefix bagID"
).split()
_CLASS = rb'([^<>"]*)>(?: \)>>)* \.\n'
_NOT_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"


def converted(blocks: Iterable[bytes], format: str, prefixes: Mapping[str, str]) -> Iterator[bytes]:
    """``blocks`` hold whole lines. Prefixes that the syntax cannot declare are left out."""
    usable = {name: iri for name, iri in prefixes.items() if _declarable(name, iri, format)}
    opening, between, closing = _FRAMES[format]
    filled = filter(None, blocks)
    for number, block in enumerate(chain([next(filled, b"")], filled)):
        if format == "jsonld" and b"<<(" in block and (found := re.search(_TRIPLE_TERM, block)):
            raise inexpressible("JSON-LD", "a triple term", found[1])
        if format == "rdfxml":
            text = _xml(block, usable)
        else:
            text = _prefixed(block, format, usable) if usable else _document(block, format, {})
        head = re.match(opening, text)
        if not (head and text.endswith(closing)):
            raise OutputError(f"pyoxigraph {pyoxigraph.__version__} wrote an unknown frame")
        yield (between if number else head[0]) + text[head.end() : len(text) - len(closing)]
    if closing:
        yield closing + b"\n"


def _declarable(name: str, iri: str, format: str) -> bool:
    if format == "rdfxml" and (
        re.fullmatch(_XML_OWN_PREFIXES, name) or iri in (*_XML_OWN, _RDF) or not _is_name(name)
    ):
        return False
    return format != "jsonld" and _is_strict(iri) and re.fullmatch(_PREFIX, name) is not None


def _is_strict(iri: str) -> bool:
    """Whether RFC 3987 allows it, which asks more than N-Triples."""
    try:
        pyoxigraph.NamedNode(iri)
    except ValueError:
        return False
    return True


def _prefixed(lines: bytes, format: str, prefixes: dict[str, str]) -> bytes:
    """Parsers refuse a prefixed name that stands for an odd IRI, so a mark keeps that in full."""
    with suppress(SyntaxError, OSError, ValueError, MemoryError):
        quads = pyoxigraph.parse(lines, RdfFormat.N_QUADS)
        return pyoxigraph.serialize(quads, None, _SYNTAXES[format], prefixes=prefixes) or b""
    mark = os.urandom(16).hex().encode()
    odd = {iri for iri in set(re.findall(_IRI, lines)) if iri and not _is_strict(iri.decode())}
    lines = re.sub(_IRI, lambda at: b"<%b%b>" % (mark, at[1]) if at[1] in odd else at[0], lines)
    return _document(lines, format, prefixes).replace(mark, b"")


def _document(lines: bytes, format: str, prefixes: dict[str, str]) -> bytes:
    quads = pyoxigraph.parse(lines, RdfFormat.N_QUADS, lenient=True)
    try:
        return pyoxigraph.serialize(quads, None, _SYNTAXES[format], prefixes=prefixes) or b""
    except (OSError, ValueError, SyntaxError, MemoryError) as error:
        raise OutputError(f"the data cannot be written as {TITLES[format]}: {error}") from None


def _xml(lines: bytes, prefixes: dict[str, str]) -> bytes:
    """pyoxigraph's writer does not check that names and characters are XML's.

    Where it would choose a bad name, it is steered by a mark, which is then taken out.
    """
    mark = os.urandom(16).hex().encode()
    marked = {}
    for predicate in sorted({found[1] for found in re.findall(_PREDICATE, lines)}):
        if not (name := _element_name(predicate.decode()).encode()):
            cause = "a predicate that does not end in an XML name, or that it reserves"
            raise inexpressible("RDF/XML", cause, b"<%b>" % predicate)
        if not _is_plain(predicate.decode()):
            marked[predicate] = b"%b%b/%b" % (predicate.removesuffix(name), mark, name)
    text = lines
    if marked:
        text = re.sub(_PREDICATE, lambda at: at[1] + marked.get(at[2], at[2]) + at[3], text)
    # It makes a subject's class an element too, unless the predicate is not rdf:type.
    typed, hidden = (b" <%btype%b> <" % (_RDF.encode(), end) for end in (b"", mark))
    kinds = set(re.findall(re.escape(typed) + _CLASS, text))
    odd = {kind for kind in kinds if not _is_plain(kind.decode())}
    if odd:
        text = re.sub(
            re.escape(typed) + b"(?=%b)" % _CLASS,
            lambda found: hidden if found[1] in odd else typed,
            text,
        )
    text = _document(text, "rdfxml", prefixes).replace(mark + b"/", b"").replace(mark, b"")
    if found := re.search(_NOT_XML, text.decode()):
        line = next(line for line in lines.split(b"\n") if found[0] in unescape(line.decode()))
        raise inexpressible("RDF/XML", f"the character U+{ord(found[0]):04X}", line)
    # A label may start with a digit and an XML name may not. A parser reads a bare CR as LF.
    return re.sub(rb' rdf:nodeID="(?=[0-9_])', rb"\g<0>_", text).replace(b"\r", b"&#13;")


def _element_name(iri: str) -> str:
    """The longest end of an IRI that can name an element, which may be none."""
    if iri.startswith(_XML_OWN[0]) or iri.removeprefix(_RDF) in _XML_SYNTAX_NAMES:
        return ""
    end = "".join(takewhile(lambda char: _is_name("a" + char), reversed(iri)))[::-1]
    return "".join(dropwhile(lambda char: not _is_name(char), end))


def _is_plain(iri: str) -> bool:
    """Whether the name that pyoxigraph would choose, by XML's fifth edition, is a good one."""
    found = re.match(_XML_NAME_AT_END, iri[::-1])
    return found is not None and found[0][::-1] == _element_name(iri)


@lru_cache(maxsize=1 << 12)
def _is_name(text: str) -> bool:
    """To expat, which like most parsers knows only the letters of XML's fourth edition."""
    try:
        expat.ParserCreate(namespace_separator=" ").Parse(f"<{text}/>", True)
    except expat.ExpatError:
        return False
    return True
