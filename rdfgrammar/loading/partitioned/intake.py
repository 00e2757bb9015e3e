"""Cuts the sources' text into chunks, which workers scan into terms and triples of their own."""

from __future__ import annotations

import os
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rdfgrammar.dictionary import sort_terms
from rdfgrammar.formats.read.bad_lines import BadLines, Scanned
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.reader import unpacked
from rdfgrammar.formats.read.scanner import NONE_SCOPED, Scanner
from rdfgrammar.formats.read.sources import Estimate, Source
from rdfgrammar.loading.partitioned.bundle import creating, save
from rdfgrammar.loading.partitioned.tables import QUANTA
from rdfgrammar.loading.partitioned.terms import all_ids, term_sample
from rdfgrammar.loading.partitioned.workers import Workers
from rdfgrammar.rdf.lines import Lines
from rdfgrammar.succinct.arrays import U32
from rdfgrammar.succinct.strings import Strings

# What scanning and sorting a chunk needs in memory for a byte of text, if its lines are short.
TEXT_BYTES = 8
_LENGTH = struct.Struct("<Q")


@dataclass(frozen=True)
class Scope:
    """Blank nodes whose labels begin with ``prefix`` belong to the source with this number."""

    prefix: bytes
    number: int

    def of(self, terms: Strings) -> U32:
        """The source's number for each such term, and 0 for the others."""
        rows = np.flatnonzero(np.diff(terms.offsets) >= len(self.prefix))
        for at, byte in enumerate(self.prefix):
            rows = rows[terms.data[terms.offsets[rows] + at] == byte]
        scopes = np.zeros(len(terms), np.uint32)
        scopes[rows] = self.number
        return scopes


@dataclass(frozen=True)
class Chunk:
    """``predicates`` and ``graphs`` are the chunk's own, by their numbers in the intake."""

    path: str
    predicates: U32
    graphs: U32


def scan(
    spooled: str, target: str, quads: bool, scope: Scope, quantum: int
) -> tuple[list[Scanned], Strings, Strings, list[bytes]]:
    """Gives what each block held, the chunk's predicates and graph names, and a sample of terms."""
    scanner, blocks = Scanner(), []
    scanner.start_source(NONE_SCOPED)
    with open(spooled, "rb") as file:
        while head := file.read(_LENGTH.size):
            lines, before = Lines(file.read(*_LENGTH.unpack(head)), quads), scanner.count
            blocks.append(Scanned.of(lines, scanner.scan(lines), scanner.count - before))
    graph_names, named_rows, named, _ = scanner.finish_graphs()
    terms, predicates, subjects, verbs, objects = scanner.finish()
    graphs = np.zeros(len(verbs), np.uint32)
    graphs[named_rows] = named + 1
    columns = {"subjects": subjects, "verbs": verbs, "objects": objects, "graphs": graphs}
    save(target, {"terms": terms, "scopes": scope.of(terms), **columns})
    return blocks, predicates, graph_names, term_sample(terms, quantum)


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
    _predicates: dict[bytes, int] = field(default_factory=dict)
    _graphs: dict[bytes, int] = field(default_factory=dict)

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
            intake._number_graphs(Strings.of(name.encode() for name in source.empty_graphs), scope)
            with (
                intake.bad_lines.reading(source),
                closing(source.blocks(options, number)) as blocks,
            ):
                for _ in intake._scan(source, _spooled(blocks, workers), scope, workers):
                    check(len(intake._predicates), len(intake._graphs))
                    workers.statements = intake.bad_lines.statements
                    workers.progress(
                        "reading", workers.statements, estimate.total(workers.statements)
                    )
            intake.prefixes = source.prefixes | intake.prefixes
        if not intake.chunks:
            # The later stages take at least one, though it may be empty.
            intake._scan_nothing(workers)
        intake._finish(options.graph)
        return intake

    def _scan(
        self, source: Source, files: Iterator[str], scope: Scope, workers: Workers
    ) -> Iterator[None]:
        names: list[tuple[str, str]] = []

        def tasks() -> Iterator[tuple[Any, ...]]:
            for spooled in files:
                names.append((spooled, workers.file()))
                yield *names[-1], source.quads, scope, workers.task_bytes // QUANTA

        for at, (blocks, predicates, graphs, sample) in enumerate(workers.stream(scan, tasks())):
            os.unlink(names[at][0])
            for block in blocks:
                self.bad_lines.add(block)
            known = self._predicates
            symbols = [known.setdefault(predicates[n], len(known)) for n in range(len(predicates))]
            self.chunks.append(
                Chunk(
                    names[at][1], np.array(symbols, np.uint32), self._number_graphs(graphs, scope)
                )
            )
            self.term_sample += sample
            yield

    def _scan_nothing(self, workers: Workers) -> None:
        none = np.zeros(0, np.uint32)
        self.chunks.append(Chunk(workers.file(), none, none))
        scan(os.devnull, self.chunks[0].path, False, Scope(NONE_SCOPED, 0), 1)

    def _number_graphs(self, names: Strings, scope: Scope) -> U32:
        numbers = []
        for at, source in enumerate(scope.of(names).tolist()):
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
