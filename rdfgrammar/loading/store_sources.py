"""Reads stores as input, to merge them or to compress one's updates."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from rdfgrammar.container.log import Change
from rdfgrammar.formats.read.sources import Statements
from rdfgrammar.native import Watch
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.succinct.strings import Strings


def statements_of(snapshot: Snapshot) -> Statements:
    """Blank nodes are scoped to the store, as they are to any file."""

    def blocks() -> Iterator[bytes]:
        for columns, extra in snapshot.statements(Watch()):
            yield snapshot.dictionary.rows(columns, b" ", b" .\n", extra)

    return _statements(snapshot, blocks, None)


def own_statements(snapshot: Snapshot) -> Statements:
    """Blank nodes keep their labels if they were given one or if an update mentions them.

    The others get labels with a mark that no kept label has, and by which the reader drops them.
    """
    from rdfgrammar.dictionary.extended import Extended

    contents, stored = snapshot.contents, snapshot.dictionary.stored_count
    mentioned = Change.join(snapshot.history).mentioned(contents.header.blank_prefix)
    mark = "anonymous" + snapshot.contents.file.fingerprint
    marked = Extended(contents.open_dictionary(mark), stored)

    def blocks() -> Iterator[bytes]:
        for columns, extra in snapshot.statements(Watch()):
            ids = np.array(columns)
            kept = np.isin(ids, mentioned)
            used, places = np.unique(ids[kept], return_inverse=True)
            ids[kept] = -1 - len(extra) - places
            spelled: Strings = extra + snapshot.dictionary.strings(used)
            yield marked.rows(list(ids), b" ", b" .\n", spelled)

    return _statements(snapshot, blocks, mark)


def _statements(
    snapshot: Snapshot, blocks: Callable[[], Iterator[bytes]], anonymous: str | None
) -> Statements:
    graphs = snapshot.named_graphs()
    empty = snapshot.graph_names.terms(graphs[snapshot.quads.counts[graphs] == 0] - 1)
    return Statements(snapshot.contents.file.path, blocks, snapshot.prefixes, empty, anonymous)
