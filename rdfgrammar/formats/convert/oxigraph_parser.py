"""Runs one of pyoxigraph's parsers on blocks of text, and gives blocks of N-Quads."""

import hashlib
import io
import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import islice
from typing import IO, cast

import pyoxigraph
from pyoxigraph import RdfFormat

from rdfgrammar.errors import InputError
from rdfgrammar.formats.faults import NOT_UTF8, Place, printable
from rdfgrammar.rdf.terms import NAME_REST, NAME_START
from rdfgrammar.succinct.spilling_map import SpillingMap

# The size of pyoxigraph's buffer for Turtle and JSON.
MAX_TERM = 1 << 24
TERM_TOO_LONG = f"a term is longer than this syntax's limit of {MAX_TERM >> 20} MiB"

_BATCH = 4096
# The labels that pyoxigraph makes up: a random number of 128 bits.
_RANDOM = rb"[0-9a-f]{20,32}"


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
        nodes = rb'(?m)^_:%b(?= )|(?<= )_:%b(?=(?: [<_][^ "]*)? \.$)' % (_RANDOM, _RANDOM)
        if not self.stem:
            digest = hashlib.sha256(b"%d %b" % (self.seed, re.sub(nodes, b"", nquads)))
            self.stem = b"_:anon" + digest.hexdigest()[:16].encode()
        return re.sub(nodes, self._label, nquads)

    def _label(self, found: re.Match[bytes]) -> bytes:
        if (number := self.numbers.get(found[0][2:])) is None:
            number = self.given = self.given + 1
            self.numbers.put(found[0][2:], number)
        return b"%bn%d" % (self.stem, number - 1) if number else found[0]


class Feed:
    """Blocks as a file, which remembers the last ones for an error message.

    ``inspect`` sees each block and its place before the parser does.
    """

    def __init__(
        self,
        blocks: Iterator[bytes],
        name: str,
        inspect: Callable[[bytes, Place], object],
        first_line: int = 1,
    ) -> None:
        self.blocks, self.name, self.inspect = blocks, name, inspect
        self.current = io.BytesIO()
        self.recent: deque[tuple[Place, int, bytes]] = deque(maxlen=3)
        self.lines_before = first_line - 1
        self.end = Place(first_line)
        self.bytes_in_line = 0

    def read(self, size: int = -1) -> bytes:
        while not (data := self.current.read(size)):
            if (block := next(self.blocks, None)) is None:
                break
            self.inspect(block, self.end)
            self.current = io.BytesIO(block)
            self.recent.append((self.end, self.bytes_in_line, block))
            cut = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
            self.bytes_in_line = len(block) - cut + (0 if cut else self.bytes_in_line)
            self.end = self.end.after(block)
        return data

    def place(self) -> Place:
        """How far the parser has read."""
        start, _, block = self.recent[-1] if self.recent else (self.end, 0, b"")
        return start.after(block[: self.current.tell()])

    def describe(self, error: SyntaxError, base: str | None, counts_bytes: bool = False) -> str:
        """The parser of JSON ``counts_bytes`` in a column, and that of Turtle characters."""
        cause = cause_of(error, base)
        if not error.lineno:
            return f"{self.name}: {printable(cause)}"
        line, column = error.lineno + self.lines_before, error.offset or 1
        start, bytes_before, _ = self.recent[0] if self.recent else (self.end, 0, b"")
        lines = b"".join(block for *_, block in self.recent).splitlines()
        text = lines[line - start.line] if 0 <= line - start.line < len(lines) else None
        if line != start.line:
            start, bytes_before = Place(line), 0
        at = column - 1 - bytes_before
        if text is None or at < 0:
            return f"{self.name}:{line}:{column}: {printable(cause)}"
        if not counts_bytes:
            characters = text.decode(errors="surrogateescape")
            at = len(characters[:at].encode(errors="surrogateescape"))
        return str(start.fault(self.name, text, at, cause))


def nquads(
    file: object, syntax: RdfFormat, base: str | None, prefixes: dict[str, str]
) -> Iterator[bytes]:
    """Raises the parser's own errors. The declared prefixes are added at the end."""
    try:
        parser = pyoxigraph.parse(cast(IO[bytes], file), syntax, base_iri=base)
    except ValueError as error:
        raise InputError(f"the base {base!r} is not an absolute IRI: {error}") from error
    while block := pyoxigraph.serialize(islice(parser, _BATCH), format=RdfFormat.N_QUADS):
        yield block
    prefixes.update(usable(parser.prefixes))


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
        if re.fullmatch(r'[A-Za-z][\w+.-]*:[^\0- <>"{}|^`\\]*', iri)
    )


def cause_of(error: SyntaxError, base: str | None) -> str:
    cause = re.sub(r"^Parser error (at|between) line [^:]*: | \(line \d+\)$", "", error.msg)
    if base is None and "No scheme found" in cause:
        return "the IRI is relative, and this source has no URL: give one with --base"
    return NOT_UTF8 if "UTF-8" in cause.upper() else cause[:400]
