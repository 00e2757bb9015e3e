"""Writes a snapshot, or one of its graphs, in an RDF syntax or as HDT."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from io import TextIOBase
from typing import Any, BinaryIO

import numpy as np

from rdfgrammar.container.atomic import replacing
from rdfgrammar.formats.write import output_formats
from rdfgrammar.formats.write.output_formats import OutputError
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.native import Watch
from rdfgrammar.snapshot.graph_choice import graph_numbers
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.succinct.arrays import I64, run_starts, stable_order

UNION = "union"
# So many triples are sorted together, to bring each subject's together in bounded memory.
WINDOW = 1 << 21
BLOCK = 1 << 14


def export(
    snapshot: Snapshot,
    target: BinaryIO | str | os.PathLike[str],
    format: str | None,
    graph: str | None,
    prefixes: Mapping[str, str],
) -> None:
    """A path gives the compression and the default format, and is replaced only on success."""
    if not isinstance(target, str | os.PathLike):
        if isinstance(target, TextIOBase) or not hasattr(target, "write"):
            kind = type(target).__name__
            raise OutputError(f"cannot dump to {kind}: give a path, or a file open with mode 'wb'")
        _write(target, _Selection(snapshot, graph, prefixes).pieces(format))
        return
    path = os.fspath(target)
    with suppress(OSError):
        if os.path.samefile(path, snapshot.contents.file.path):
            raise OutputError(f"{path} is the store itself: choose another file")
    by_name, compression = output_formats.from_name(path)
    pieces = _Selection(snapshot, graph, prefixes).pieces(format or by_name)
    with _opened(path) as file:
        _write(file, output_formats.compressed(pieces, compression) if compression else pieces)


def graph_pieces(
    snapshot: Snapshot, format: str, graph: str, prefixes: Mapping[str, str]
) -> Iterator[bytes]:
    """One graph as a stream, in a syntax that is text."""
    return _Selection(snapshot, graph, prefixes).pieces(format)


def _write(file: BinaryIO, pieces: Iterator[Any]) -> None:
    for piece in pieces:
        file.write(piece if isinstance(piece, bytes) else piece.data)


def _opened(path: str) -> AbstractContextManager[BinaryIO]:
    if not os.path.exists(path) or os.path.isfile(path):
        return replacing(path)
    try:
        return open(path, "wb")
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror}") from None


class _Selection:
    """All quads if ``graph`` is None, else the triples of one graph or of the union."""

    def __init__(self, snapshot: Snapshot, graph: str | None, prefixes: Mapping[str, str]) -> None:
        numbers = None
        if graph is not None and graph.lower() != UNION:
            numbers = graph_numbers(snapshot, graph, prefixes)
            if not (numbers and snapshot.quads.exists[numbers[0]]):
                raise OutputError(f"the store has no graph {graph}")
        self.snapshot, self.prefixes = snapshot, prefixes
        self.graph = snapshot.view(numbers).graph
        self.named = graph is None and bool(snapshot.quads.counts[1:].any())

    def pieces(self, format: str | None) -> Iterator[Any]:
        format = output_formats.named(format or "nquads")
        if self.named and format not in output_formats.WITH_GRAPHS:
            raise OutputError(
                f"the store has named graphs, which {output_formats.TITLES[format]} cannot hold\n"
                f"Choose one with --graph IRI or --graph default, merge them with --graph {UNION}, "
                f"or keep them with one of the formats {', '.join(output_formats.WITH_GRAPHS)}."
            )
        if format in ("ntriples", "nquads"):
            return self._lines()
        if format == "hdt":
            return self._hdt()
        from rdfgrammar.formats.write.rdf_syntaxes import converted

        prefixes = {} if format == "jsonld" else self._prefixes_in_use()
        return converted(self._grouped_lines(), format, prefixes)

    def _lines(self) -> Iterator[bytes]:
        return (self._quad_lines(*self._quads(arcs)) for arcs in self.graph.arcs(None, Watch()))

    def _quads(self, arcs: Arcs) -> tuple[Arcs, I64]:
        """Each arc once for each graph that it is written in, and that graph."""
        if not self.named:
            return arcs, np.zeros(len(arcs.sources), np.int64)
        rows, graphs = self.snapshot.quads.graphs_of(arcs)
        return arcs.take(rows), graphs

    def _triple_lines(self, arcs: Arcs) -> bytes:
        columns = [arcs.sources, -1 - arcs.symbols, arcs.targets]
        return self.snapshot.dictionary.rows(columns, b" ", b" .\n", self.snapshot.predicates)

    def _windows(self) -> Iterator[Arcs]:
        held, size = [], 0
        for arcs in self.graph.arcs(None, Watch()):
            held.append(arcs)
            if (size := size + len(arcs.sources)) >= WINDOW:
                yield Arcs.join(held)
                held, size = [], 0
        if size:
            yield Arcs.join(held)

    def _grouped_lines(self) -> Iterator[bytes]:
        """Within a window: by graph, subject, predicate with rdf:type first, and object."""
        snapshot = self.snapshot
        type_symbol = snapshot.symbol("<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>")
        for arcs, graphs in map(self._quads, self._windows()):
            ranks = np.where(arcs.symbols == type_symbol, 0, arcs.symbols + 1)
            order = stable_order(graphs, arcs.sources, ranks, arcs.targets)
            for rows in _blocks(order, arcs.sources[order]):
                yield self._quad_lines(arcs.take(rows), graphs[rows])

    def _quad_lines(self, arcs: Arcs, graphs: I64) -> bytes:
        """Those of the default graph come first."""
        snapshot, inside = self.snapshot, graphs > 0
        if not inside.any():
            return self._triple_lines(arcs)
        default, arcs = arcs.take(~inside), arcs.take(inside)
        used, places = np.unique(graphs[inside], return_inverse=True)
        names = -1 - len(snapshot.predicates) - places
        columns = [arcs.sources, -1 - arcs.symbols, arcs.targets, names]
        extra = snapshot.predicates + snapshot.graph_names.strings(used - 1)
        return self._triple_lines(default) + snapshot.dictionary.rows(columns, b" ", b" .\n", extra)

    def _used(self) -> tuple[I64, I64]:
        """The nodes and the symbols that occur."""
        nodes = np.zeros(len(self.snapshot.dictionary), bool)
        symbols = np.zeros(len(self.snapshot.predicates), bool)
        for arcs in self.graph.arcs(None, Watch()):
            nodes[arcs.sources] = nodes[arcs.targets] = symbols[arcs.symbols] = True
        return np.flatnonzero(nodes), np.flatnonzero(symbols)

    def _prefixes_in_use(self) -> dict[str, str]:
        """Each IRI uses the longest namespace that fits. The store's own names come first."""
        snapshot = self.snapshot
        names = {iri.encode(): name for name, iri in self.prefixes.items()}
        names |= {iri.encode(): name for name, iri in snapshot.prefixes.items()}
        choices = map(re.escape, sorted(names, key=len, reverse=True))
        namespace = re.compile(b"<(%b)" % b"|".join(choices))
        nodes, symbols = self._used()
        graphs = np.flatnonzero(snapshot.quads.counts[1:]) if self.named else symbols[:0]
        found: set[bytes] = set()
        for terms, numbers in (
            (snapshot.dictionary, nodes),
            (snapshot.predicate_names, symbols),
            (snapshot.graph_names, graphs),
        ):
            for at in range(0, len(numbers), BLOCK):
                found.update(namespace.findall(terms.rows([numbers[at : at + BLOCK]], b"", b"\n")))
        return dict(sorted((names[iri], iri.decode()) for iri in found if iri in names))

    def _hdt(self) -> Iterator[Any]:
        from rdfgrammar.formats.hdt.writer import hdt_pieces

        subjects, verbs, objects = Arcs.join(list(self.graph.arcs(None, Watch())))
        used = np.zeros(len(self.snapshot.dictionary), bool)
        used[subjects] = used[objects] = True
        nodes, places = self.snapshot.dictionary.strings(np.flatnonzero(used)), np.cumsum(used) - 1
        return hdt_pieces(nodes, self.snapshot.predicates, places[subjects], verbs, places[objects])


def _blocks(rows: I64, subjects: I64) -> list[I64]:
    """Blocks of up to ``BLOCK`` rows, which part a subject's rows only if they are more."""
    starts = np.flatnonzero(run_starts(subjects))
    blocks, at = [], 0
    while at + BLOCK < len(rows):
        cut = int(starts[np.searchsorted(starts, at + BLOCK, "right") - 1])
        blocks.append(rows[at : (at := cut if cut > at else at + BLOCK)])
    return [*blocks, rows[at:]]
