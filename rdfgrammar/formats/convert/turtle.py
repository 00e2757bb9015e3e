"""Reads Turtle and TriG as a stream of N-Quads, by way of pyoxigraph."""

import re
from collections import deque
from collections.abc import Iterator

import pyoxigraph
from pyoxigraph import RdfFormat

from rdfgrammar.errors import InputError
from rdfgrammar.formats.convert.oxigraph_parser import TERM_TOO_LONG, Feed, nquads
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.faults import BASE_DIRECTIONS, TRIPLE_TERMS, Place

_STRING = rb"""QQQ(?:[^Q\\]++|\\.|Q(?!QQ))*+QQQ|Q(?!QQ)(?:[^Q\\\r\n]++|\\.)*+Q"""
# Matches up to the first token of RDF 1.2, or to a long string that the block does not close.
_RDF_11 = rb"""(?s)(?:[^"'<#\\{~@]++|<(?!<)[^>]*+>|%b|%b|#[^\r\n]*+|\\.|\{(?!\|)|@(?!%b))*+""" % (
    _STRING.replace(b"Q", b'"'),
    _STRING.replace(b"Q", b"'"),
    rb"[\w-]+--(?:ltr|rtl)",
)
_WORTH_LEXING = (b'"""', b"'''", b"<<", b"{|", b"~", b"--ltr", b"--rtl")


class _Rdf12Finder:
    """Notes where RDF 1.2 is first used. The parser accepts it, and gives no place."""

    def __init__(self, facts: SourceFacts) -> None:
        self.facts = facts
        self.open_quotes = b""

    def __call__(self, block: bytes, start: Place) -> None:
        if self.facts.rdf_12 or not any(token in block for token in _WORTH_LEXING):
            return
        text = self.open_quotes + block
        stop = len(text) - len(re.sub(_RDF_11, b"", text, count=1))
        at, token = stop - len(self.open_quotes), text[stop : stop + 3]
        self.open_quotes = token if token in (b'"""', b"'''") else b""
        if token.startswith((b"<<", b"{|", b"~", b"@")):
            cause = BASE_DIRECTIONS if token.startswith(b"@") else TRIPLE_TERMS
            self.facts.rdf_12 = start.fault(self.facts.name, block, at, cause)


def to_nquads(
    blocks: Iterator[bytes], base: str | None, facts: SourceFacts, trig: bool, first_line: int = 1
) -> Iterator[bytes]:
    """Takes and gives blocks of whole lines."""
    feed = Feed(blocks, facts.name, _Rdf12Finder(facts), first_line)
    try:
        yield from nquads(feed, _syntax(trig), base, facts.prefixes)
    except SyntaxError as error:
        raise InputError(feed.describe(error, base)) from error
    except MemoryError as error:
        raise InputError(f"{facts.name}:{feed.place()}: {TERM_TOO_LONG}") from error


def starts_validly(head: bytes, trig: bool, base: str | None, complete: bool) -> bool:
    """Whether whole lines parse, apart from a last statement that the rest may finish."""
    try:
        deque(pyoxigraph.parse(head, _syntax(trig), base_iri=base), maxlen=0)
    except SyntaxError as error:
        return not complete and (error.end_lineno or 0) >= len(head.splitlines())
    except ValueError:
        return False
    return True


def _syntax(trig: bool) -> RdfFormat:
    return RdfFormat.TRIG if trig else RdfFormat.TURTLE
