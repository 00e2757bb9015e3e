"""Reads JSON-LD as a stream of N-Quads, by way of pyoxigraph, which is given no means to fetch."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pyoxigraph import RdfFormat

from rdfgrammar.errors import InputError
from rdfgrammar.formats.convert.oxigraph_parser import TERM_TOO_LONG, Feed, nquads
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.faults import BASE_DIRECTIONS, TRIPLE_TERMS, BadLine, Place

# The parser recurses, and copies what it holds back once for each level.
MAX_DEPTH = 256

_REMOTE = "a remote JSON-LD context is never fetched: put its content in the file"
_OBJECT = rb"\{(?:[^{}]++|\{[^{}]*+\})*+\}"
# The parser gives no place for a fault that is not one of JSON. These say where to look.
_CLUES = {
    "remote": rb'"@(?:context|import)"\s*:\s*(?:\[\s*(?:(?:null|%b)\s*,\s*)*+)?(")' % _OBJECT,
    "direction": rb'("@direction")\s*:\s*"',
    "embedded": rb'("@id")\s*:\s*\{',
    "annotation": rb'("@annotation")\s*:',
}
_OVERLAP = 1 << 12


class _Survey:
    """Goes through the text ahead of the parser, for its depth and the first of each clue."""

    def __init__(self, facts: SourceFacts) -> None:
        self.facts = facts
        self.clues: dict[str, BadLine] = {}
        self.has_keyword = self.has_key = False
        self.tail, self.tail_start = b"", Place()
        self.depth, self.in_string, self.escape = 0, False, b""

    def __call__(self, block: bytes, start: Place) -> None:
        name, text = self.facts.name, self.tail + block
        self.has_keyword |= b'"@' in text
        self.has_key |= b'"' in block
        for kind, pattern in _CLUES.items():
            if kind not in self.clues and (found := re.search(pattern, text)):
                self.clues[kind] = self.tail_start.fault(name, text, found.start(1), TRIPLE_TERMS)
        if annotation := self.clues.get("annotation"):
            raise InputError(str(annotation))
        if direction := self.clues.get("direction"):
            self.facts.rdf_12 = replace(direction, cause=BASE_DIRECTIONS)
        self.tail, self.tail_start = text[-_OVERLAP:], self.tail_start.after(text[:-_OVERLAP])
        if (at := self._too_deep(block)) is not None:
            cause = f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels"
            raise InputError(str(start.fault(name, block, at, cause)))

    def _too_deep(self, block: bytes) -> int | None:
        plain = (self.escape + block).replace(b"\\\\", b"..").replace(b'\\"', b"..")
        if not (text := np.frombuffer(plain, np.uint8)[len(self.escape) :]).size:
            return None
        self.escape = b"\\" if plain.endswith(b"\\") else b""
        # Square brackets and braces differ in one bit.
        folded = text | 0x20
        places = np.flatnonzero((text == ord('"')) | (folded == ord("{")) | (folded == ord("}")))
        quotes = text[places] == ord('"')
        outside = ~quotes & (np.cumsum(quotes) % 2 == self.in_string)
        self.in_string ^= bool(quotes.sum() % 2)
        brackets = places[outside]
        depths = self.depth + np.cumsum(np.where(folded[brackets] == ord("{"), 1, -1))
        self.depth = int(depths[-1]) if len(depths) else self.depth
        return next(iter(brackets[depths > MAX_DEPTH].tolist()), None)

    def explain(self, error: SyntaxError) -> str | None:
        if "LoadDocumentCallback" in error.msg:
            remote = self.clues.get("remote")
            return str(
                replace(remote, cause=_REMOTE) if remote else f"{self.facts.name}: {_REMOTE}"
            )
        if "@id value must be a string" in error.msg and "embedded" in self.clues:
            return str(self.clues["embedded"])
        return None


def to_nquads(blocks: Iterator[bytes], base: str | None, facts: SourceFacts) -> Iterator[bytes]:
    survey = _Survey(facts)
    feed = Feed(blocks, facts.name, survey)
    empty = True
    try:
        for block in nquads(feed, RdfFormat.JSON_LD, base, facts.prefixes):
            empty = False
            yield block
    except SyntaxError as error:
        message = survey.explain(error) or feed.describe(error, base, counts_bytes=True)
        raise InputError(message) from error
    except MemoryError as error:
        raise InputError(f"{facts.name}:{feed.place()}: {TERM_TOO_LONG}") from error
    if empty and survey.has_key and not survey.has_keyword:
        raise InputError(f'{facts.name} is JSON, but not JSON-LD: it has no "@context" or "@id"')
