"""Derives the triples of a damaged grammar: those of each part of the start graph that is sound."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from rdfgrammar.container.contents import Contents
from rdfgrammar.container.start_graph import read_extents
from rdfgrammar.errors import DamagedStore
from rdfgrammar.grammar.arcs import BATCH, Arcs
from rdfgrammar.grammar.graph import SCAN, Graph
from rdfgrammar.grammar.layout import HYPEREDGES
from rdfgrammar.grammar.relays import Relays
from rdfgrammar.grammar.start import HYPEREDGES_IN_A_RUN
from rdfgrammar.grammar.walks import Walker
from rdfgrammar.native import Watch
from rdfgrammar.succinct.arrays import distinct
from rdfgrammar.succinct.directory import Directory
from rdfgrammar.succinct.row_index import RowIndex


def sound_arcs(contents: Contents) -> Iterator[Arcs]:
    """A band of a table knows the numbers of its inner nodes, whatever the others have lost."""
    try:
        graph = contents.graph(0)
    except DamagedStore:
        return
    halves, real = [], graph.relays.real_symbols
    for band in _bands(contents, graph):
        walker = Walker(graph, graph.selection(None), SCAN, stripes=np.array([band]))
        with suppress(DamagedStore):
            for arcs in walker(graph.patch, None, Watch()):
                halves.append(arcs.take(arcs.symbols >= real))
                yield arcs.take(arcs.symbols < real)
    yield from _joined(Arcs.join(halves), graph.relays)


def _bands(contents: Contents, graph: Graph) -> Iterator[int]:
    region = contents.file.sections["start_graph"]
    extents = read_extents(region, graph.layout, graph.book, contents.header.vertices)
    for table, (kind, extent) in enumerate(zip(graph.layout.kinds, extents, strict=True)):
        try:
            directory = Directory(region, extent)
        except DamagedStore:
            continue
        if kind == HYPEREDGES:
            bands = np.arange(-(-extent.row_limit // HYPEREDGES_IN_A_RUN))
        else:
            bands = distinct(directory.filled_stripes(0) >> directory.band_bits)
        yield from (table << 32 | bands).tolist()


def _joined(halves: Arcs, relays: Relays) -> Iterator[Arcs]:
    """The triples through virtual nodes of which both halves are left."""
    into = (halves.symbols - relays.real_symbols) % 2 == 0
    entering, leaving = halves.take(into), halves.take(~into)
    index = RowIndex([relays.passages(entering.targets, entering.symbols)], len(entering.symbols))
    keys = relays.passages(leaving.sources, leaving.symbols)
    for firsts, seconds in index.pairs([keys], len(keys), BATCH, Watch()):
        symbols = relays.meaning[entering.symbols[firsts]]
        yield Arcs(entering.sources[firsts], symbols, leaving.targets[seconds])
