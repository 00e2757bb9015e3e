"""Cuts the sources' text into chunks, which workers scan into terms and triples of their own.

Small sources share a chunk, as the later stages pay for every chunk.
"""

from __future__ import annotations

import os
import struct
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rdfgrammar.dictionary import sort_terms
from rdfgrammar.formats.read import streams
from rdfgrammar.formats.read.bad_lines import BadLines, Scanned
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.reader import unpacked
from rdfgrammar.formats.read.scanner import Scanner
from rdfgrammar.formats.read.sources import Estimate, Source
from rdfgrammar.loading.partitioned import inner_blanks
from rdfgrammar.loading.partitioned.bundle import creating, save
from rdfgrammar.loading.partitioned.tables import QUANTA
from rdfgrammar.loading.partitioned.terms import all_ids, term_sample
from rdfgrammar.loading.partitioned.workers import Workers
from rdfgrammar.rdf.lines import Lines
from rdfgrammar.succinct.arrays import U32
from rdfgrammar.succinct.strings import Strings
from rdfgrammar.succinct.text import hashes

# What scanning and sorting a chunk needs in memory for a byte of text, if its lines are short.
TEXT_BYTES = 8
# A source is small if its text fills less than one such part of a chunk.
_SMALL_SHARE = 8
_LENGTH = struct.Struct("<Q")


@dataclass(frozen=True)
class Scope:
    """Blank nodes whose labels begin with ``prefix`` belong to the source with this number."""

    prefix: bytes
    number: int


def _scope_numbers(terms: Strings, scopes: Sequence[Scope], firsts: Sequence[int]) -> U32:
    """The source's number for each scoped term, else 0. ``firsts`` are the scopes' first terms."""
    places = np.repeat(np.arange(len(scopes)), np.diff(np.array([*firsts, len(terms)])))
    numbers, result = np.array([scope.number for scope in scopes]), np.zeros(len(terms), np.uint32)
    for prefix in {scope.prefix for scope in scopes}:
        has_prefix = np.array([scope.prefix == prefix for scope in scopes])
        rows = np.flatnonzero(has_prefix[places] & (np.diff(terms.offsets) >= len(prefix)))
        for at, byte in enumerate(prefix):
            rows = rows[terms.data[terms.offsets[rows] + at] == byte]
        result[rows] = numbers[places[rows]]
    return result


@dataclass(frozen=True)
class Chunk:
    """``predicates`` and ``graphs`` are the chunk's own, by their numbers in the intake."""

    path: str
    predicates: U32
    graphs: U32


@dataclass(frozen=True)
class Saved:
    """What the intake needs of a chunk that has been written."""

    path: str
    predicates: Strings
    graph_names: Strings
    graph_scopes: U32
    term_sample: list[bytes]
    has_inner_blanks: bool


class ChunkScanner:
    """Scans the text of one chunk, from one source or from several in turn."""

    def __init__(self) -> None:
        self.scanner, self.text_bytes = Scanner(labelled=True), 0
        self.scopes: list[Scope] = []
        self.firsts: list[tuple[int, int]] = []

    def start_source(self, scope: Scope) -> None:
        self.scanner.start_source(scope.prefix, scope.number)
        self.scopes.append(scope)
        self.firsts.append(self.scanner.term_counts())

    def scan(self, block: bytes, quads: bool) -> Scanned:
        lines, before = Lines(block, quads), self.scanner.count
        self.text_bytes += len(block)
        return Scanned.of(lines, self.scanner.scan(lines), self.scanner.count - before)

    def save(self, target: str, quantum: int) -> Saved:
        names, named_rows, named, _ = self.scanner.finish_graphs()
        terms, predicates, subjects, verbs, objects = self.scanner.finish()
        graphs = np.zeros(len(verbs), np.uint32)
        graphs[named_rows] = named + 1
        scopes = _scope_numbers(terms, self.scopes, [first for first, _ in self.firsts])
        name_scopes = _scope_numbers(names, self.scopes, [first for _, first in self.firsts])
        columns = {"subjects": subjects, "verbs": verbs, "objects": objects, "graphs": graphs}
        inner = hashes(Strings.of(self.scanner.inner_labels))
        save(target, {"terms": terms, "scopes": scopes, "inner_blanks": inner, **columns})
        sample = term_sample(terms, quantum)
        return Saved(target, predicates, names, name_scopes, sample, len(inner) > 0)


def scan(
    spooled: str, target: str, quads: bool, scope: Scope, quantum: int
) -> tuple[list[Scanned], Saved]:
    """A worker's task. Gives what each block held, too."""
    chunk, blocks = ChunkScanner(), []
    chunk.start_source(scope)
    with open(spooled, "rb") as file:
        while head := file.read(_LENGTH.size):
            blocks.append(chunk.scan(file.read(*_LENGTH.unpack(head)), quads))
    return blocks, chunk.save(target, quantum)


def _spooled(blocks: Iterator[bytes], workers: Workers) -> Iterator[str]:
    """Files of blocks, which end at the same lines however the text was cut into blocks."""
    block = next(filter(None, blocks), b"")
    while block:
        path, room = workers.file(), workers.task_bytes // TEXT_BYTES
        with creating(path) as file:
            while block and room > 0:
                end = block.find(b"\n", room - 1) + 1 or len(block)
                file.write(_LENGTH.pack(end))
                file.write(memoryview(block)[:end])
                block, room = block[end:] or next(filter(None, blocks), b""), room - end
        yield path


def _sorted(names: Iterable[bytes]) -> tuple[Strings, U32]:
    """The names in dictionary order, and the place of each."""
    terms = Strings.of(names)
    order = sort_terms(terms, all_ids(terms))
    return terms.take(order), np.argsort(order).astype(np.uint32)


@dataclass
class Intake:
    """Predicates and graph names are few beside the nodes, and are numbered here."""

    bad_lines: BadLines
    chunks: list[Chunk] = field(default_factory=list)
    term_sample: list[bytes] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)
    # A blank node that names a graph gets a label: (its scope, its label there) -> that label.
    graph_labels: dict[tuple[int, bytes], bytes] = field(default_factory=dict)
    # What ``inner_blanks.gather`` wrote, if any triple term holds a scoped blank node.
    inner_blanks: str | None = None
    _with_inner_blanks: list[str] = field(default_factory=list)
    _predicates: dict[bytes, int] = field(default_factory=dict)
    _graphs: dict[bytes, int] = field(default_factory=dict)
    _shared: ChunkScanner = field(default_factory=ChunkScanner)

    @classmethod
    def read(
        cls,
        origins: Sequence[Any],
        options: ReadOptions,
        workers: Workers,
        check: Callable[[int, int], None],
    ) -> Intake:
        """``check`` sees the numbers of predicates and graph names as they grow."""
        intake, sources = cls(BadLines(options.skip_invalid)), list(map(Source.of, origins))
        estimate = Estimate(sources)
        for number, source in enumerate(unpacked(sources, options)):
            scope = Scope(source.scoped(options), number + 1)
            if source.empty_graphs:
                names = Strings.of(name.encode() for name in source.empty_graphs)
                intake._number_graphs(names, _scope_numbers(names, [scope], [0]))
            with (
                intake.bad_lines.reading(source),
                closing(source.blocks(options, number)) as blocks,
            ):
                for _ in intake._scan(source, blocks, scope, workers):
                    check(len(intake._predicates), len(intake._graphs))
                    workers.statements = intake.bad_lines.statements
                    workers.progress(
                        "reading", workers.statements, estimate.total(workers.statements)
                    )
            intake.prefixes = source.prefixes | intake.prefixes
        # The later stages take at least one chunk, though it may be empty.
        if intake._shared.text_bytes or not intake.chunks:
            intake._save_shared(workers)
            check(len(intake._predicates), len(intake._graphs))
        if intake._with_inner_blanks:
            intake._gather_inner_blanks(workers)
        intake._finish(options.graph)
        return intake

    def _scan(
        self, source: Source, blocks: Iterator[bytes], scope: Scope, workers: Workers
    ) -> Iterator[None]:
        """Yields whenever there are more statements."""
        small = workers.task_bytes // TEXT_BYTES // _SMALL_SHARE
        text, blocks = streams.peek(blocks, small)
        if len(text) < small:
            self._shared.start_source(scope)
            self.bad_lines.add(self._shared.scan(text, source.quads))
            # This chunk is held beside those of the workers, so it is only half their size.
            if 2 * self._shared.text_bytes >= workers.task_bytes // TEXT_BYTES:
                self._save_shared(workers)
            yield
            return
        del text
        spooled: deque[str] = deque()

        def tasks() -> Iterator[tuple[Any, ...]]:
            for path in _spooled(blocks, workers):
                spooled.append(path)
                yield path, workers.file(), source.quads, scope, workers.task_bytes // QUANTA

        for held, saved in workers.stream(scan, tasks()):
            os.unlink(spooled.popleft())
            for block in held:
                self.bad_lines.add(block)
            self._add(saved)
            yield

    def _save_shared(self, workers: Workers) -> None:
        self._add(self._shared.save(workers.file(), workers.task_bytes // QUANTA))
        self._shared = ChunkScanner()

    def _add(self, saved: Saved) -> None:
        known, predicates = self._predicates, saved.predicates
        symbols = [known.setdefault(predicates[n], len(known)) for n in range(len(predicates))]
        graphs = self._number_graphs(saved.graph_names, saved.graph_scopes)
        self.chunks.append(Chunk(saved.path, np.array(symbols, np.uint32), graphs))
        self.term_sample += saved.term_sample
        if saved.has_inner_blanks:
            self._with_inner_blanks.append(saved.path)

    def _gather_inner_blanks(self, workers: Workers) -> None:
        """A graph that one of them names takes its label too."""
        self.inner_blanks = workers.file()
        task = self._with_inner_blanks, self.inner_blanks
        workers.map("labelling blank nodes", inner_blanks.gather, [task])
        keys = list(self.graph_labels)
        scopes = np.array([scope for scope, _ in keys], np.uint32)
        own = Strings.of(label for _, label in keys)
        labels, scopes = inner_blanks.labelled(own, scopes, self.inner_blanks)
        found = np.flatnonzero(scopes == 0).tolist()
        new = {self.graph_labels.pop(keys[n]): labels[n] for n in found}
        self._graphs = {new.get(name, name): number for name, number in self._graphs.items()}

    def _number_graphs(self, names: Strings, scopes: U32) -> U32:
        numbers = []
        for at, source in enumerate(scopes.tolist()):
            name = names[at]
            if source:
                name = self.graph_labels.setdefault((source, name), b"_:g%d" % len(self._graphs))
            numbers.append(self._graphs.setdefault(name, len(self._graphs)))
        return np.array(numbers, np.uint32)

    def _finish(self, home: str | None) -> None:
        place = None if home is None else self._graphs.setdefault(home.encode(), len(self._graphs))
        self.predicates, self._symbols = _sorted(self._predicates)
        self.graph_names, self._graph_places = _sorted(self._graphs)
        self._home = 0 if place is None else int(self._graph_places[place]) + 1

    def final_numbers(self, chunk: Chunk) -> tuple[U32, U32]:
        """The symbols of a chunk's predicates, and the numbers of its graphs, the unnamed first."""
        graphs = np.append(self._home, self._graph_places[chunk.graphs] + 1).astype(np.uint32)
        return self._symbols[chunk.predicates], graphs
