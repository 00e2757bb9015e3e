"""Runs one of pyoxigraph's parsers on blocks of text, and gives blocks of N-Quads.

The parsers run without their checks of IRIs and language tags, which are stricter than those of
N-Triples. Each converter checks these terms itself, before the parser sees them.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import islice
from typing import IO, cast

import pyoxigraph
from pyoxigraph import RdfFormat

from rdfgrammar.errors import InputError
from rdfgrammar.formats.faults import NOT_UTF8
from rdfgrammar.rdf.iris import is_iri
from rdfgrammar.rdf.terms import MAX_NESTING, NAME_REST, NAME_START
from rdfgrammar.succinct.spilling_map import SpillingMap

# The size of pyoxigraph's buffer for Turtle, which the other syntaxes keep to as well.
MAX_TERM = 1 << 24
TERM_TOO_LONG = f"a term is longer than this syntax's limit of {MAX_TERM >> 20} MiB"
NO_BASE = "the IRI is relative, and this source has no URL: give one with --base"

_BATCH = 4096
# The labels that pyoxigraph makes up: a random number of 128 bits.
_RANDOM = rb"[0-9a-f]{20,32}"
# What follows a term on its line: other terms and brackets, and perhaps one whole literal.
_REST = rb'(?: [^ "\\\n]++){1,%d}+(?: "(?:[^"\\\n]++|\\.)*+"[^"\n]*+)?$' % (5 * MAX_NESTING)
_NODES = rb"(?m)^_:%b(?= )|(?<= )_:%b(?=%b)" % (_RANDOM, _RANDOM, _REST)


class AnonymousLabels:
    """Gives blank nodes that were written without a label one that is the same in every run.

    A label is taken as made up if it looks random and the source does not hold it. ``seed`` and the
    first statements keep the new labels apart from those given in other sources and other loads.
    """

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.stem = b""
        # 0 for a label that the source holds, else the number of the one that it is given.
        self.numbers = SpillingMap()
        self.given = 0

    def watch(self, text: Iterator[bytes]) -> Iterator[bytes]:
        tail = b""
        for block in text:
            for label in re.findall(_RANDOM, tail := tail[-32:] + block):
                self.numbers.put(label, 0)
            yield block

    def replace(self, nquads: bytes) -> bytes:
        if not self.stem:
            digest = hashlib.sha256(b"%d %b" % (self.seed, re.sub(_NODES, b"", nquads)))
            self.stem = b"_:anon" + digest.hexdigest()[:16].encode()
        return re.sub(_NODES, self._label, nquads)

    def _label(self, found: re.Match[bytes]) -> bytes:
        if (number := self.numbers.get(found[0][2:])) is None:
            number = self.given = self.given + 1
            self.numbers.put(found[0][2:], number)
        return b"%bn%d" % (self.stem, number - 1) if number else found[0]


def parser_of(text: object, syntax: RdfFormat, base: str | None) -> pyoxigraph.QuadParser:
    """``text`` is bytes or a file."""
    try:
        return pyoxigraph.parse(cast(IO[bytes], text), syntax, base_iri=base, lenient=True)
    except ValueError as error:
        raise InputError(f"the base {base!r} is not an absolute IRI: {error}") from error


def nquads(parser: pyoxigraph.QuadParser) -> Iterator[bytes]:
    """Raises the parser's own errors."""
    while block := pyoxigraph.serialize(islice(parser, _BATCH), format=RdfFormat.N_QUADS):
        yield block
        # No line is shorter than 8 bytes, so the parser ran out before the batch was full.
        if len(block) < 8 * _BATCH:
            return


def usable(prefixes: Mapping[str, str]) -> list[tuple[str, str]]:
    """The prefixes that a pattern could use, in order. XML and JSON allow others."""
    return list(_usable(frozenset(prefixes.items())))


@lru_cache(maxsize=1)
def _usable(prefixes: frozenset[tuple[str, str]]) -> list[tuple[str, str]]:
    """The many files of one data set mostly declare the same."""
    name = f"(?:(?!_)[{NAME_START}][{NAME_REST}.]*(?<!\\.))?"
    return sorted(
        (prefix, iri)
        for prefix, iri in prefixes
        if (prefix.isascii() and prefix.isalpha()) or re.fullmatch(name, prefix)
        if is_iri(iri) and not re.search("[\ud800-\udfff]", iri)
    )


def cause_of(error: SyntaxError) -> str:
    cause = re.sub(r"^Parser error (at|between) line [^:]*: | \(line \d+\)$", "", error.msg)
    return NOT_UTF8 if "UTF-8" in cause.upper() else cause[:400]
