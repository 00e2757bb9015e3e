r"""The one spelling of each RDF term, so that equal terms are equal strings.

It is N-Triples (https://www.w3.org/TR/n-triples/) with no choices left: IRIs hold no escapes,
literals escape only ``"``, ``\`` and control characters, ``^^xsd:string`` is dropped, and language
tags are in lower case. A triple term is ``<<( s p o )>>``, with single spaces.
Lexical forms are never changed. Malformed text raises ``InputError``.

>>> literal("a\tb", language="en-GB")
'"a\\tb"@en-gb'
>>> parse_term('"01"^^<http://www.w3.org/2001/XMLSchema#int>').value
'01'
"""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from rdfgrammar.errors import InputError

XSD = "http://www.w3.org/2001/XMLSchema#"
XSD_STRING = XSD + "string"
# rdflib's name for the default graph, which gets into its files and requests.
DEFAULT_NAME = "<urn:x-rdflib:default>"
# How many triple terms may lie within each other.
MAX_NESTING = 64
TOO_DEEP = f"triple terms are nested more than {MAX_NESTING} deep"

# The letters of PN_CHARS_BASE and PN_CHARS, for use inside a character class.
NAME_START = (
    "A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d"
    "\u2070-\u218f\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
NAME_REST = NAME_START + "_0-9\\-\u00b7\u0300-\u036f\u203f\u2040"

# Patterns stay strings until their first use: compiling them would add to every start-up.
BLANK_LABEL = f"[{NAME_START}_0-9](?:[{NAME_REST}.]*[{NAME_REST}])?"
LANGUAGE = "[A-Za-z]+(?:-[A-Za-z0-9]+)*"
NOT_IN_IRI = '[\x00-\x20<>"{}|^`\\\\\ud800-\udfff]'
_ESCAPE = r"(?s)\\(?:u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.?)"
_LITERAL = rf'(?s)"((?:[^"\\]++|\\.)*+)"(?:@({LANGUAGE})(?:--(ltr|rtl))?|\^\^<([^>]*)>)?'

_DECODED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
_CONTROLS = {code: f"\\u{code:04X}" for code in (*range(0x20), 0x7F)}
_ESCAPES = _CONTROLS | {ord(_DECODED[letter]): "\\" + letter for letter in 'tbnrf"\\'}


class Term(NamedTuple):
    """``value`` is the IRI, the label or the lexical form. A plain string has no ``datatype``.

    The ``value`` of a triple term is its whole text, which ``triple_parts`` takes apart.
    """

    kind: Literal["iri", "blank", "literal", "triple"]
    value: str
    datatype: str | None = None
    language: str | None = None
    direction: str | None = None


def iri(value: str) -> str:
    """The spelling of an IRI, given without brackets or escapes."""
    if found := re.search(NOT_IN_IRI, value):
        raise InputError(f"an IRI may not hold {found[0]!r}: {value!r}")
    return f"<{value}>"


def resolved(reference: str, base: str) -> str:
    """By RFC 3986. urllib resolves only under the schemes it knows, and drops an empty fragment."""
    import pyoxigraph

    turtle = f"{iri(reference)} a 0 ."
    try:
        (quad,) = pyoxigraph.parse(turtle, pyoxigraph.RdfFormat.TURTLE, base_iri=base)
    except (SyntaxError, ValueError):
        raise InputError(f"cannot resolve <{reference}> against <{base}>") from None
    return str(quad.subject)[1:-1]


def is_iri(term: str) -> bool:
    return term[0] == "<" and term[1] != "<"


def is_triple_term(term: str) -> bool:
    return term.startswith("<<")


def has_direction(term: str) -> bool:
    """Whether the term is a literal with a base direction."""
    return term.endswith(("--ltr", "--rtl")) and term.startswith('"')


def triple_term(subject: str, predicate: str, object_: str) -> str:
    """The spelling of a triple term, from those of its parts."""
    if subject.startswith('"') or is_triple_term(subject):
        raise InputError(f"{subject} cannot be the subject of a triple term")
    if not predicate.startswith("<") or is_triple_term(predicate):
        raise InputError(f"{predicate} cannot be the predicate of a triple term")
    if object_.partition('"')[0].count("<<(") >= MAX_NESTING:
        raise InputError(TOO_DEEP)
    return f"<<( {subject} {predicate} {object_} )>>"


def triple_parts(term: str) -> list[str]:
    """The subject, predicate and object of a triple term in canonical spelling."""
    return term[4:-4].split(" ", 2)


def respelled(term: str, spell: Callable[[str], str]) -> str:
    """A canonical triple term, with ``spell`` applied to each IRI, blank node and literal."""
    words, depth = [], 0
    while is_triple_term(term) and len(parts := triple_parts(term)) == 3 and depth < MAX_NESTING:
        words += ["<<(", spell(parts[0]), spell(parts[1])]
        term, depth = parts[2], depth + 1
    # Only a damaged term is still a triple term here.
    return " ".join([*words, term if is_triple_term(term) else spell(term), *[")>>"] * depth])


def rdf_12_feature(term: str) -> str | None:
    """What RDF 1.1 lacks to hold the term, in words."""
    if is_triple_term(term):
        return "a triple term"
    return "a base direction" if has_direction(term) else None


def literal(
    lexical: str,
    *,
    datatype: str | None = None,
    language: str | None = None,
    direction: str | None = None,
) -> str:
    """The spelling of a literal. ``datatype`` has no brackets, and yields to ``language``."""
    if not lexical.isascii() and (found := re.search("[\ud800-\udfff]", lexical)):
        raise InputError(f"a literal may not hold the surrogate {found[0]!r}")
    quoted = f'"{lexical.translate(_ESCAPES)}"'
    if language:
        if not re.fullmatch(LANGUAGE, language):
            raise InputError(f"{language!r} is not a language tag")
        if direction not in (None, "ltr", "rtl"):
            raise InputError(f"the base direction must be 'ltr' or 'rtl', not {direction!r}")
        return f"{quoted}@{language.lower()}" + (f"--{direction}" if direction else "")
    if datatype is None or datatype == XSD_STRING:
        return quoted
    return f"{quoted}^^{iri(datatype)}"


def unescape(text: str) -> str:
    """``text`` with the string escapes of N-Triples, Turtle and SPARQL decoded."""
    return re.sub(_ESCAPE, _decode, text) if "\\" in text else text


def _decode(escape: re.Match[str]) -> str:
    body = escape[0][1:]
    if body in _DECODED:
        return _DECODED[body]
    if len(body) <= 1:
        raise InputError(f"{escape[0]} is not a valid escape")
    code = int(body[1:], 16)
    if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        raise InputError(f"{escape[0]} is not a Unicode character")
    return chr(code)


def parse_term(text: str) -> Term:
    """The parts of a term in any N-Triples spelling."""
    if is_triple_term(text):
        return Term("triple", text)
    if text.startswith("<") and text.endswith(">"):
        return Term("iri", unescape(text[1:-1]))
    if text.startswith("_:") and len(text) > 2:
        return Term("blank", text[2:])
    if not (found := re.fullmatch(_LITERAL, text)):
        raise InputError(f"{text!r} is not a term in N-Triples syntax")
    lexical, language, direction, datatype = found.groups()
    datatype = datatype and unescape(datatype)
    return Term(
        "literal",
        unescape(lexical),
        None if datatype == XSD_STRING else datatype,
        language and language.lower(),
        direction,
    )
