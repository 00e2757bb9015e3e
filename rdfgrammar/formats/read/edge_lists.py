"""Reads an edge list, as SNAP publishes them, as a stream of N-Triples."""

import re
import warnings
from collections.abc import Iterator
from itertools import chain

from rdfgrammar.errors import InputError
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.read import detection, streams
from rdfgrammar.formats.read.edge_list_layout import layout_of
from rdfgrammar.formats.read.edge_list_lines import EdgeWriter

DEFAULT_BASE = "http://example.org/"
_SEPARATORS = {"\t": "tabs", ",": "commas", " ": "spaces"}


def to_ntriples(blocks: Iterator[bytes], base: str | None, facts: SourceFacts) -> Iterator[bytes]:
    """Takes and gives blocks of whole lines, as many as it took."""
    base = base or DEFAULT_BASE
    if not re.fullmatch(r'[A-Za-z][A-Za-z0-9+.-]*:[^\0- <>"{}|^`\\]*', base):
        raise InputError(f"the base {base!r} is not an absolute IRI")
    facts.prefixes[""] = base
    head, blocks = streams.peek(blocks, detection.HEAD)
    if detection.instead(syntaxes.EDGES, head):
        raise InputError(f"{facts.name} is not an edge list")
    layout = layout_of(head, complete=len(head) < detection.HEAD)
    for remark in layout.remarks:
        warnings.warn(f"{facts.name}: {remark}", stacklevel=2)
    # The lines above the edges stay as empty ones, for the numbers of the others.
    lines = next(blocks)
    above = head.splitlines(keepends=True)[: layout.above]
    lines = b"\r\n" * len(above) + lines[sum(map(len, above)) :]
    return _written(EdgeWriter(base, layout), chain([lines], blocks), facts.name)


def _written(writer: EdgeWriter, blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """A line that is parted unlike the others may be a note, or a name with a space in it."""
    yield from map(writer.ntriples, blocks)
    if len(separators := writer.separators()) > 1:
        ways = ", ".join(f"line {line} at {_SEPARATORS[sign]}" for line, sign in separators)
        message = f"{name}: parted {ways}: to allow only one, start the file with a line like sep=,"
        warnings.warn(message, stacklevel=2)
