"""Reads the long blocks of INSERT DATA and DELETE DATA as TriG, which they nearly are.

rdflib's parser takes most of a millisecond for each triple. It gets the rest of the request, with a
marker in place of each such block, and the whole request if anything about a block is unusual.
"""

import io
import re
from collections.abc import Mapping
from typing import NamedTuple
from uuid import uuid4

from rdfgrammar.formats.read.reader import read
from rdfgrammar.rdf.prefixes import declarable
from rdfgrammar.rdf.terms import DEFAULT_NAME
from rdfgrammar.sparql.grammar import COMMENT, IRI, STRING
from rdfgrammar.sparql.update_load import quads_of
from rdfgrammar.transactions.changes import Quad

LONG = 1 << 11

_SPACE = rf"(?:\s|{COMMENT})*+"
_WORD = r"""(?:[^\s"'<>#{}\\]|\\.)++"""
_TRIPLES = rf"(?:\s++|{IRI}|{STRING}|{COMMENT}|(?!(?i:GRAPH)[\s<#]){_WORD})*+"
_GRAPH = rf"((?i:GRAPH){_SPACE}(?:{IRI}|(?![_\[]){_WORD}){_SPACE}\{{{_TRIPLES}\}}){_SPACE}\.?"
_PART = re.compile(rf"({_TRIPLES})(?:{_GRAPH}|\}})")
_OPENING = re.compile(
    rf"{STRING}|{IRI}|{COMMENT}|\\.|(?<![^\s;>])((?i:(?:INSERT|DELETE)\s+DATA))\s*\{{"
)


class Block(NamedTuple):
    """In ``trig``, the triples outside any GRAPH are in the graph that ``marker`` names."""

    marker: str
    trig: str

    def quads(self, prefixes: Mapping[str, str], base: str | None) -> list[Quad]:
        """With new labels for blank nodes. Raises ``InputError`` if it is not valid TriG."""
        used = declarable({name: iri for name, iri in prefixes.items() if f"{name}:" in self.trig})
        lines = [*(f"PREFIX {name}: <{iri}>" for name, iri in used.items()), self.trig]
        parsed = read([io.BytesIO("\n".join(lines).encode())], format="trig", base=base)
        home = f"<{self.marker}>"
        return [
            (s, p, o, None if g == home else g) for s, p, o, g in quads_of(parsed, DEFAULT_NAME)
        ]


def lift(text: str) -> tuple[str, dict[str, Block]]:
    """The request without its long blocks, and those by the IRI that marks their place."""
    pieces, blocks, at, done = [], {}, 0, 0
    while len(text) - at > LONG and (found := _OPENING.search(text, at)):
        at = found.end()
        if found[1] and (whole := _block(text, at)) and whole[1] - at > LONG:
            block, end = whole
            pieces += [text[done:at], f"<{block.marker}> a 0 }}"]
            blocks[block.marker] = block
            at = done = end
    # A label may not be used in two operations, which only the whole request shows.
    rest = "".join([*pieces, text[done:]])
    if sum("_:" in part for part in (rest, *(block.trig for block in blocks.values()))) > 1:
        return text, {}
    return rest, blocks


def _block(text: str, at: int) -> tuple[Block, int] | None:
    """The block that begins here, and the place after its closing brace."""
    marker, graphs = uuid4().urn, []
    while part := _PART.match(text, at):
        graphs += [f"<{marker}> {{{part[1]}}}", part[2] or ""]
        at = part.end()
        if not part[2]:
            return Block(marker, "\n".join(graphs)), at
    return None
