"""Reads an edge list, as SNAP publishes them, as a stream of N-Triples."""

import re
import warnings
from collections.abc import Iterator
from itertools import chain

from rdfgrammar.errors import InputError
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.read import detection, streams
from rdfgrammar.formats.read.edge_list_lines import EdgeWriter

DEFAULT_BASE = "http://example.org/"

_FIRST_LINE = rb"(?:\s*#[^\r\n]*+)*+\s*([^\r\n]*)"
_USUAL = rb'(?i)"?(?:from|source|src)"?[ \t,]+"?(?:to|target|dst)\b'
_NUMBERED = rb'\s*"?\d+"?[ \t,]+"?\d+\b'


def to_ntriples(blocks: Iterator[bytes], base: str | None, facts: SourceFacts) -> Iterator[bytes]:
    """Takes and gives blocks of whole lines, as many as it took."""
    base = base or DEFAULT_BASE
    if not re.fullmatch(r'[A-Za-z][A-Za-z0-9+.-]*:[^\0- <>"{}|^`\\]*', base):
        raise InputError(f"the base {base!r} is not an absolute IRI")
    facts.prefixes[""] = base
    head, blocks = streams.peek(blocks, detection.HEAD)
    if detection.instead(syntaxes.EDGES, head):
        raise InputError(f"{facts.name} is not an edge list")
    if (at := _heading(head)) is not None:
        heading = printable(head[at:].splitlines()[0][:80].decode(errors="replace"))
        warnings.warn(f"{facts.name}: took {heading!r} for the columns' names", stacklevel=2)
        first = next(blocks)
        blocks = chain([first[:at] + b"#" + first[at:]], blocks)
    return map(EdgeWriter(base).ntriples, blocks)


def _heading(head: bytes) -> int | None:
    """Where a first line of names starts, if they are the usual ones or stand above numbers."""
    first = next(re.finditer(_FIRST_LINE, head))
    lines = head[first.end() :].splitlines()[: -1 if len(head) == detection.HEAD else None]
    rows = [line for line in lines if line.strip() and not line.lstrip().startswith(b"#")]
    named = re.match(rb'"?[A-Za-z_][^\t,]*[ \t,]+"?[A-Za-z_]', first[1])
    above_numbers = 2 * sum(bool(re.match(_NUMBERED, row)) for row in rows) > len(rows)
    return first.start(1) if named and (above_numbers or re.match(_USUAL, first[1])) else None
