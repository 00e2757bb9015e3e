"""Opens anything that holds RDF as a stream of N-Quads lines."""

import math
import os
import stat
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote_from_bytes

from rdfgrammar.errors import InputError
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.convert.local_iris import LocalIris
from rdfgrammar.formats.convert.relative_iris import resolved
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.read import detection, streams
from rdfgrammar.formats.read.encodings import as_utf8, is_plain
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.scanner import ALL_SCOPED, NONE_SCOPED
from rdfgrammar.rdf.rdflib_terms import is_graph, nquads_lines

_RDFLIB_BATCH = 4096


@dataclass(frozen=True)
class Statements:
    """N-Quads that a program makes, in blocks of whole lines, as often as it is asked.

    With ``anonymous``, exactly the blank nodes whose labels begin with it are scoped to the source.
    """

    name: str
    blocks: Callable[[], Iterable[bytes]]
    prefixes: Mapping[str, str]
    empty_graphs: Sequence[str] = ()
    anonymous: str | None = None


@dataclass(frozen=True)
class Packed:
    """A file in an archive or an upload, with its own compression undone. It has no path."""

    blocks: streams.Stage[bytes]
    url: str | None


@dataclass
class Source:
    """One input. The fields after ``name`` are filled in as ``blocks`` runs."""

    origin: Any
    name: str
    head: bytes = b""
    format: str | None = None
    prefixes: dict[str, str] = field(default_factory=dict)
    # The file's own bytes that have been read, before any decompression.
    consumed: int = 0
    finished: bool = False
    # So many lines of the blocks are the file's own, or stand for them one to one.
    own_lines: float = 0

    def __post_init__(self) -> None:
        self.facts = SourceFacts(self.name, self.prefixes)
        self._guessed = False
        self.is_compressed = False
        # The stream that ``start`` opened and nothing has taken yet, and all its blocks.
        self._open: tuple[streams.Stage[bytes], Iterator[bytes]] | None = None
        self._start: bytes | None = None

    @classmethod
    def of(cls, origin: Any) -> "Source":
        """From a path, ``"-"``, a binary file or an rdflib graph."""
        if isinstance(origin, Source):
            return origin
        if isinstance(origin, str) and origin == "-":
            if sys.stdin is None:
                raise InputError("cannot read standard input: it is closed")
            # A thread left waiting inside a buffered reader would abort the interpreter's exit.
            return cls(getattr(sys.stdin.buffer, "raw", sys.stdin.buffer), "<stdin>")
        if isinstance(origin, str | os.PathLike):
            return cls(path := os.fsdecode(origin), path)
        if is_graph(origin):
            origin = _graph_statements(origin)
        if isinstance(origin, Statements):
            return cls(origin, origin.name, prefixes=dict(origin.prefixes))
        if hasattr(origin, "read"):
            name = getattr(origin, "name", None)
            return cls(origin, name if name and isinstance(name, str) else "<stream>")
        raise InputError(
            f"cannot read RDF from {type(origin).__name__}: "
            "give a path, a binary file or an rdflib graph"
        )

    @property
    def quads(self) -> bool:
        """Whether a line may name a graph. Known once there is a first block."""
        return self.format != syntaxes.NTRIPLES

    @property
    def empty_graphs(self) -> Sequence[str]:
        return self.origin.empty_graphs if isinstance(self.origin, Statements) else ()

    def scoped(self, options: ReadOptions) -> bytes:
        """How the labels begin that belong to this source alone, for ``Scanner.start_source``."""
        if isinstance(self.origin, Statements) and self.origin.anonymous:
            return f"_:{self.origin.anonymous}".encode()
        return NONE_SCOPED if options.keep_blank_labels else ALL_SCOPED

    @cached_property
    def size(self) -> int | None:
        """The bytes that there are to consume, if the source is a regular file."""
        try:
            status = os.stat(self.name if isinstance(self.origin, str) else self.origin.fileno())
        except (OSError, AttributeError, ValueError):
            return None
        return status.st_size if stat.S_ISREG(status.st_mode) else None

    def blocks(self, options: ReadOptions, label_seed: int | None = None) -> streams.Stage[bytes]:
        """The statements as blocks of whole N-Quads lines, which a scanner has yet to check.

        With ``label_seed``, which differs between sources, no blank node has a random label.
        """
        if isinstance(self.origin, Statements):
            yield from self.origin.blocks()
            return
        if self.is_small():
            self.close()
            self.consumed = self.consumed or len(self.start())
            plain = self._recognized(iter([self.start()]), options)
            yield from self._statements(plain, options, label_seed)
        else:
            with closing(self.content()) as plain:
                yield from self._statements(self._recognized(plain, options), options, label_seed)
        self.finished = True

    def start(self) -> bytes:
        """The first bytes after decompression. Opens the source, but takes nothing from it."""
        if self._start is None:
            self.preload()
        if self._start is None:
            self._start = b"" if isinstance(self.origin, Statements) else self._look(detection.HEAD)
        return self._start

    def forget(self) -> None:
        """Let go of the text that was kept for messages, once no more can come."""
        self.head = self._start = b""

    def preload(self) -> None:
        """Read all of a small, plain file, for which a stream would cost more than the reading.

        Any other file, and any failure, is left to the stream.
        """
        if self._open or not self.is_file() or not 0 < (self.size or 0) < detection.HEAD:
            return
        try:
            descriptor = os.open(self.name, os.O_RDONLY)
            try:
                text = os.read(descriptor, (self.size or 0) + 1)
            finally:
                os.close(descriptor)
        except OSError:
            return
        if len(text) == self.size and not streams.compression(text):
            self._start = text

    def is_small(self) -> bool:
        """Whether ``start`` is all of it."""
        return len(self.start()) < detection.HEAD and not isinstance(self.origin, Statements)

    def archive_kind(self) -> str | None:
        return detection.archive_kind(self.start())

    def peek(self, encoding: str | None = None) -> bytes:
        """The start of the text as UTF-8, which is still there to be read."""
        start = self._look(4 * detection.HEAD)
        return streams.peek(
            as_utf8(streams.pieces([start], 256), self.name, encoding), detection.HEAD
        )[0]

    def content(self) -> streams.Stage[bytes]:
        """All bytes after decompression. They can be had once."""
        (stream, blocks), self._open = self._opened(), None
        try:
            yield from blocks
        finally:
            # A thread that was given up while it waits for a pipe may still be inside the stream.
            with suppress(ValueError):
                stream.close()

    def close(self) -> None:
        """For a source that was looked at, and may not have been read."""
        if self._open:
            self._open[0].close()
            self._open = None

    def _look(self, size: int) -> bytes:
        stream, blocks = self._opened()
        start, blocks = streams.peek(blocks, size)
        self._open = stream, blocks
        return start

    def _opened(self) -> tuple[streams.Stage[bytes], Iterator[bytes]]:
        if self._open is None:
            stream = self.origin.blocks if isinstance(self.origin, Packed) else self._decompressed()
            self._open = stream, stream
        return self._open

    def _recognized(self, blocks: Iterator[bytes], options: ReadOptions) -> Iterator[bytes]:
        """Finds the format, and gives text as UTF-8."""
        by_name = syntaxes.declared_by(self.name)
        self.head = self.start()
        is_hdt = self.head.startswith(syntaxes.HDT_MAGIC)
        self.format = options.format or (syntaxes.HDT if is_hdt else by_name)
        if not (is_hdt or self.format == syntaxes.HDT or is_plain(self.head, options.encoding)):
            blocks = as_utf8(blocks, self.name, options.encoding)
            self.head, blocks = streams.peek(blocks, detection.HEAD)
        self._guessed = self.format is None
        self.format = self.format or detection.from_content(self.head, options.base)
        if self.format in syntaxes.LINE_BASED:
            self.own_lines = math.inf
        return blocks

    def _statements(
        self, blocks: Iterator[bytes], options: ReadOptions, label_seed: int | None
    ) -> Iterator[bytes]:
        if self.format == syntaxes.HDT:
            from rdfgrammar.formats.hdt.reader import ntriples_blocks

            return ntriples_blocks(blocks, self.name, options.base)
        if self.format in (syntaxes.RDFXML, syntaxes.EDGES) and detection.foreign(self.head):
            # These two syntaxes are so loose that an HTML page could pass.
            raise InputError(f"{self.name} is not RDF")
        if len(self.head) < detection.HEAD:
            if not self.head or self.head.isspace():
                return iter(())
            blocks = iter([self.head])
        elif self.format not in (syntaxes.RDFXML, syntaxes.JSONLD):
            blocks = streams.whole_lines(blocks, self.name)
        if self.format == syntaxes.EDGES:
            from rdfgrammar.formats.read.edge_lists import to_ntriples

            return to_ntriples(blocks, options.base, self.facts)
        if self.format not in syntaxes.LINE_BASED:
            return self._parsed(blocks, 0, options, label_seed)
        base = options.base
        if self._guessed:
            blocks = detection.until_turtle(
                blocks, base, lambda rest, lines: self._parsed(rest, lines, options, label_seed)
            )
        return blocks if base is None else (resolved(block, base) for block in blocks)

    def _parsed(
        self, blocks: Iterator[bytes], lines: int, options: ReadOptions, label_seed: int | None
    ) -> Iterator[bytes]:
        """The statements of the text after its first ``lines``, by way of a converter."""
        self.own_lines, base = lines, options.base or self.url()
        labels = None
        if label_seed is not None:
            from rdfgrammar.formats.convert.oxigraph_parser import AnonymousLabels

            labels = AnonymousLabels(label_seed)
        blocks = labels.watch(blocks) if labels else blocks
        local = LocalIris(base, self.facts) if base and not options.base else None
        blocks = local.watch(blocks) if local else blocks
        if self.format == syntaxes.RDFXML:
            from rdfgrammar.formats.convert import rdfxml

            certain = bool(options.format) or syntaxes.suffix(self.name) in ("rdf", "rdfs")
            blocks = rdfxml.to_nquads(blocks, base, self.facts, certain, options.skip_invalid)
        elif self.format == syntaxes.JSONLD:
            from rdfgrammar.formats.jsonld import reader as jsonld

            file = None if isinstance(self.origin, Packed) else self.url()
            blocks = jsonld.to_nquads(blocks, base, self.facts, file, options.contexts)
        else:
            trig = self.format != syntaxes.TURTLE
            one_block = len(self.head) < detection.HEAD
            blocks = _turtle().to_nquads(
                blocks, base, self.facts, trig, options.skip_invalid, lines + 1, one_block
            )
        blocks = local.check(blocks) if local else blocks
        return map(labels.replace, blocks) if labels else blocks

    def consume(self, size: int) -> None:
        self.consumed += size

    def _decompressed(self) -> streams.Stage[bytes]:
        magic, blocks = streams.peek(self._blocks(), streams.MAGIC)
        self.is_compressed = streams.compression(magic) is not None
        yield from streams.decompressed(blocks, self.name, self.consume)

    def _blocks(self) -> Iterator[bytes]:
        if not isinstance(self.origin, str):
            yield from streams.blocks_of(self.origin, self.name)
            return
        try:
            file = open(self.name, "rb", buffering=0)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from error
        with file:
            yield from streams.blocks_of(file, self.name)

    def is_file(self) -> bool:
        """Whether it was given as the path of a regular file, which can be opened again."""
        return isinstance(self.origin, str) and self.size is not None

    def url(self) -> str | None:
        if isinstance(self.origin, Packed):
            return self.origin.url
        if not (self.is_file() or os.path.isfile(self.name)):
            return None
        directory, slash, name = self.name.rpartition(os.sep)
        here = "" if self.name.startswith(os.sep) else os.getcwd()
        return _directory_url(here, directory + slash) + quote_from_bytes(os.fsencode(name))


@lru_cache(maxsize=1)
def _directory_url(here: str, directory: str) -> str:
    return Path(os.path.normpath(os.path.join(here, directory))).as_uri().removesuffix("/") + "/"


@cache
def _turtle() -> Any:
    """N-Triples does not need it, and an import statement for each small file adds up."""
    from rdfgrammar.formats.convert import turtle

    return turtle


class Estimate:
    """How many statements the sources hold, going by the share of their bytes that is consumed."""

    def __init__(self, sources: Sequence[Source]) -> None:
        sizes = [source.size for source in sources]
        self._size = 0 if None in sizes else sum(size or 0 for size in sizes)
        self._waiting = deque(sources)
        self._behind = 0

    def total(self, statements: int) -> int | None:
        """From the number of statements so far. There is no estimate for a pipe."""
        if not (self._size and statements):
            return None
        while len(self._waiting) > 1 and self._waiting[0].finished:
            self._behind += self._waiting.popleft().consumed
        consumed = self._behind + self._waiting[0].consumed
        return max(statements, statements * self._size // max(consumed, 1))


def _graph_statements(graph: Any) -> Statements:
    """Read here and now, as the store behind a graph may be tied to the caller's thread."""
    lines = nquads_lines(graph)
    batches = range(0, len(lines), _RDFLIB_BATCH)
    blocks = ("".join(lines[first : first + _RDFLIB_BATCH]).encode() for first in batches)
    prefixes = dict(sorted((name, str(iri)) for name, iri in graph.namespaces()))
    return Statements("<rdflib graph>", lambda: blocks, prefixes)
