"""Reads RDF sources into numbered terms and one row of numbers per statement.

    bytes -> decompress -> UTF-8 -> (convert to N-Quads) -> cut lines -> check and number terms

Decompression and cutting each run ahead on a thread. Numbering happens in the order of the text,
so the result depends on nothing but the sources.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.formats.convert.source_facts import Doubts
from rdfgrammar.formats.faults import BadLine
from rdfgrammar.formats.read import streams
from rdfgrammar.formats.read.bad_lines import BadLines, Scanned
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.scanner import Scanner
from rdfgrammar.formats.read.sources import Estimate, Source
from rdfgrammar.rdf.lines import Lines
from rdfgrammar.succinct.strings import Strings

# So many small sources are read from the disk together, and reported on once.
_BATCH = 32


@dataclass(frozen=True)
class Parsed:
    """Statement ``i`` is ``nodes[subjects[i]] predicates[verbs[i]] nodes[objects[i]]``.

    Its graph is ``graph_names[graphs[i] - 1]``, or the default graph if that number is 0 or there
    are no ``graphs``. Terms are in canonical spelling, numbered by first appearance. A blank node
    is the empty string unless its label is kept. Duplicate statements are left in.

    ``skipped`` counts the dropped lines, and ``first_skipped`` describes the first few. ``doubts``
    are the other things to warn of.
    """

    nodes: Strings
    predicates: Strings
    subjects: NDArray[np.uint32]
    verbs: NDArray[np.uint32]
    objects: NDArray[np.uint32]
    prefixes: dict[str, str]
    skipped: int = 0
    first_skipped: tuple[BadLine, ...] = ()
    graph_names: Strings = field(default_factory=lambda: Strings.of([]))
    graphs: NDArray[np.uint32] | None = None
    doubts: Doubts = field(default_factory=Doubts)


def read(
    sources: Iterable[Any],
    *,
    progress: Callable[[int, int | None], object] | None = None,
    check: Callable[[int, int], object] | None = None,
    **keywords: Any,
) -> Parsed:
    """Read paths, ``"-"`` for standard input, binary files and rdflib graphs as one data set.

    The keywords are the fields of ``ReadOptions``. ``progress`` is told the number of statements
    so far, and an estimate of their total if there is one. Of sources that declare the same prefix,
    the first wins. ``check`` is told the statements and the bytes of distinct terms, and may raise.
    """
    options = ReadOptions(**keywords)
    opened = [Source.of(origin) for origin in sources]
    scanner, bad_lines, estimate = Scanner(), BadLines(options.skip_invalid), Estimate(opened)
    prefixes: dict[str, str] = {}
    for number, source in enumerate(unpacked(_preloaded(opened), options)):
        scanner.start_source(source.scoped(options))
        for name in source.empty_graphs:
            scanner.declare_graph(name.encode())
        blocks = source.blocks(options, number if options.keep_blank_labels else None)
        is_small = source.is_small()
        stream = _cut(source, blocks) if is_small else streams.ahead(_cut(source, blocks))
        reports = not is_small or number % _BATCH == 0 or source is opened[-1]
        with bad_lines.reading(source), closing(stream):
            for lines in stream:
                faults = scanner.scan(lines)
                bad_lines.add(Scanned.of(lines, faults, scanner.count - bad_lines.statements))
                reports |= len(lines.text) >= streams.FIRST_BLOCK
                if check and reports:
                    check(bad_lines.statements, scanner.term_bytes())
                if progress and reports:
                    progress(bad_lines.statements, estimate.total(bad_lines.statements))
        if not source.prefixes.keys() <= prefixes.keys():
            prefixes |= source.prefixes | prefixes
        source.forget()
    home = 0 if options.graph is None else scanner.declare_graph(options.graph.encode()) + 1
    return _parsed(scanner, home, prefixes, bad_lines)


def unpacked(sources: Iterable[Source], options: ReadOptions) -> streams.Stage[Source]:
    """The sources, with an archive's files in its place. Read each before asking for the next."""
    for source in sources:
        with closing(source):
            if source.archive_kind():
                from rdfgrammar.formats.read.archive_sources import members

                yield from members(source, options)
            else:
                yield source


def _preloaded(sources: list[Source]) -> Iterator[Source]:
    """System calls cost less in a row than between stretches of parsing."""
    for at in range(0, len(sources), _BATCH):
        for source in (batch := sources[at : at + _BATCH]):
            source.preload()
        yield from batch


def _cut(source: Source, blocks: streams.Stage[bytes]) -> streams.Stage[Lines]:
    with closing(blocks):
        for block in blocks:
            yield Lines(block, source.quads)


def _parsed(scanner: Scanner, home: int, prefixes: dict[str, str], bad_lines: BadLines) -> Parsed:
    graph_names, named_rows, named, blank_graphs = scanner.finish_graphs()
    nodes, predicates, subjects, verbs, objects = scanner.finish()
    nodes = nodes.filled(scanner.inner_nodes)
    skipped = tuple(bad_lines.first_skipped)
    parsed = Parsed(
        nodes, predicates, subjects, verbs, objects, prefixes, bad_lines.skipped, skipped
    )
    parsed.doubts.update(bad_lines.doubts)
    if not len(graph_names):
        return parsed
    graphs = np.full(len(verbs), home, np.uint32)
    graphs[named_rows] = named + 1
    # A graph needs a name, so a blank node that names one gets a label, as a node too.
    labels = {number: b"_:g%d" % number for number in blank_graphs.keys() - scanner.inner_graphs}
    shared = {blank_graphs[n]: label for n, label in labels.items() if blank_graphs[n] is not None}
    labels |= scanner.inner_graphs
    return replace(
        parsed, nodes=nodes.filled(shared), graph_names=graph_names.filled(labels), graphs=graphs
    )
