"""The dictionaries of a damaged store, and which of their terms can still be spelled."""

from __future__ import annotations

import numpy as np

from rdfgrammar.container.contents import Contents
from rdfgrammar.container.log import Change
from rdfgrammar.dictionary import Dictionary
from rdfgrammar.dictionary.extended import Extended
from rdfgrammar.dictionary.identifiers import Identifiers
from rdfgrammar.errors import DamagedStore
from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.salvage.sifting import Sieve
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.region import Region
from rdfgrammar.succinct.strings import Strings


class Names:
    """The terms of one kind, with those that commits have ``added``. ``sound`` is by id."""

    def __init__(self, stored: Dictionary, count: int, added: list[str], lost: list[range]) -> None:
        self.terms = Extended(stored, count).plus(added)
        self.sound = np.arange(len(self.terms)) >= count
        sieve = Sieve()
        for first in range(0, count, BATCH):
            for part, _ in sieve.parts(self._read, first, min(first + BATCH, count)):
                self.sound[part] = True
        for ids in lost:
            self.sound[ids.start : ids.stop] = False

    def _read(self, ids: slice) -> object:
        return self.terms.stored.strings(np.arange(ids.start, ids.stop))


class Terms:
    """Blank nodes are labelled as for ``compact``: those with the ``mark`` get new labels."""

    def __init__(self, contents: Contents, change: Change) -> None:
        header = contents.header
        self._contents, self._none = contents, Region(contents.file.name, b"")
        self.mark = "anonymous" + contents.file.fingerprint
        self._mentioned = change.mentioned(header.blank_prefix)
        self._identifiers = contents.file.sections["identifiers"]
        try:
            Identifiers(self._identifiers)
        except DamagedStore:
            self._identifiers = self._none
        self.predicates = self._names("predicates", header.predicates, change.predicates)
        self.graphs = self._names("graph_names", header.graphs, change.graph_names)

        count, first = header.nodes + header.virtual_vertices, header.first_listed
        named = self._sorted("sorted_terms", header.named_vertices)
        listed = contents.file.sections["listed_terms"]
        lost = [range(header.named_vertices)] if named is self._none else []
        try:
            self._open(self._none, listed, first, count, self.mark)
        except DamagedStore:
            listed, lost = self._none, [*lost, range(first, count)]
        marked = self._open(named, listed, first, count, self.mark)
        self.nodes = Names(marked, count, change.nodes, lost)
        labelled = self._open(named, listed, first, count, header.blank_prefix)
        self._labelled = Extended(labelled, count).plus(change.nodes)

    def _open(self, named: Region, listed: Region, first: int, count: int, mark: str) -> Dictionary:
        return Dictionary(
            named,
            listed,
            self._none,
            identifiers=self._identifiers,
            first_listed=first,
            node_count=count,
            blank_prefix=mark,
            cache_bytes=self._contents.dictionary_cache,
        )

    def _sorted(self, section: str, count: int) -> Region:
        """The section, or an empty one if its beginning cannot be read."""
        region = self._contents.file.sections[section]
        try:
            opened = self._open(region, self._none, count, count, self.mark)
        except DamagedStore:
            return self._none
        return region if opened.sorted_count == count else self._none

    def _names(self, section: str, count: int, added: list[str]) -> Names:
        region = self._sorted(section, count)
        stored = self._open(region, self._none, count, count, self.mark)
        return Names(stored, count, added, [range(count)] if region is self._none else [])

    def lines(self, sources: I64, symbols: I64, targets: I64, graphs: I64) -> bytes:
        """N-Quads. A graph of 0 is the default graph."""
        ends = np.array([sources, targets])
        kept = np.isin(ends, self._mentioned)
        extra, ends[kept] = _spelled(self._labelled, ends[kept], Strings.of([]))
        extra, symbols = _spelled(self.predicates.terms, symbols, extra)
        inside = graphs > 0
        extra, names = _spelled(self.graphs.terms, graphs[inside] - 1, extra)
        triples = np.array([ends[0], symbols, ends[1]])
        return b"".join(
            self.nodes.terms.rows(columns, b" ", b" .\n", extra)
            for columns in (list(triples[:, ~inside]), [*triples[:, inside], names])
        )


def _spelled(terms: Extended, ids: I64, extra: Strings) -> tuple[Strings, I64]:
    """``extra`` with these terms added, and the negative numbers that stand for them there."""
    used, places = np.unique(ids, return_inverse=True)
    return extra + terms.strings(used), -1 - len(extra) - places
