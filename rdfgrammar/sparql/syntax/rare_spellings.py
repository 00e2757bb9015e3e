"""Rewrites two rare ways to spell a text, which the lexer's table cannot express."""

import re
from collections.abc import Container

from rdfgrammar.errors import InputError
from rdfgrammar.rdf.terms import unescape
from rdfgrammar.sparql.syntax.messages import error_at

_CODE_POINT = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"
# The keywords that an IRI can follow.
_KEYWORD = (
    "(?i:PREFIX|DESCRIBE|FROM|NAMED|GRAPH|SERVICE|SILENT|FILTER|DISTINCT|BY|HAVING"
    "|LOAD|INTO|ADD|COPY|MOVE|TO|WITH|USING)"
)
# What is left as it is: strings, IRIs, comments, and the escapes in a local name.
_OPAQUE = "|".join(
    [rf"{q * 3}(?:{q}{{0,2}}(?:[^{q}\\]|\\.))*+(?:{q * 3})?" for q in "'\""]
    + [rf"{q}(?:[^{q}\\\n\r]|\\.)*+{q}?" for q in "'\""]
    + [r'<[^<>"{}|^`\x00-\x20]*+>', r"#[^\n\r]*", r"\\['#]"]
)


def decoded(text: str) -> str:
    """SPARQL 1.1 allows the escape of a code point anywhere, even in a keyword."""

    def decode(token: re.Match[str]) -> str:
        try:
            return unescape(token[1]) if token[1] else token[0]
        except InputError as error:
            raise error_at(text, str(error), token.start()) from None

    if "\\u" not in text and "\\U" not in text:
        return text
    return re.sub(f"{_OPAQUE}|({_CODE_POINT})", decode, text)


def spaced(text: str, prefixes: Container[str]) -> str:
    """As for rdflib, the word in ``PREFIX:`` or ``GRAPH:g`` is a keyword, unless it is a prefix."""
    if not re.search(rf"\b{_KEYWORD}:", text):
        return text
    declared = set(re.findall(rf"(?i:PREFIX)\s++({_KEYWORD}):", text))

    def space(token: re.Match[str]) -> str:
        word = token[1]
        return f"{word} " if word and word not in declared and word not in prefixes else token[0]

    return re.sub(rf"{_OPAQUE}|(?<![\w:?$-])({_KEYWORD})(?=:)", space, text)
