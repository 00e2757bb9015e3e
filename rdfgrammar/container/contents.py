"""What a store file holds, each part decoded when it is first needed."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from rdfgrammar.container.file import StoreFile
from rdfgrammar.container.header import Header
from rdfgrammar.container.memberships import Memberships
from rdfgrammar.container.rules import read_rules
from rdfgrammar.container.start_graph import read_extents
from rdfgrammar.dictionary import Dictionary
from rdfgrammar.dictionary.lookup import CACHE_BYTES
from rdfgrammar.errors import DamagedStore
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.grammar.layout import Layout
from rdfgrammar.grammar.relays import Relays
from rdfgrammar.grammar.rulebook import RuleBook
from rdfgrammar.grammar.start import StartGraph
from rdfgrammar.succinct.blocks import Tables
from rdfgrammar.succinct.columns import MOST_PER_BYTE
from rdfgrammar.succinct.pool import Pool
from rdfgrammar.succinct.region import Region

if TYPE_CHECKING:
    from rdfgrammar.container.term_parts import TermParts

# Each reader keeps at most this many bytes of decoded stripes.
STRIPE_CACHE = 192 << 20


class Contents:
    def __init__(self, file: str | StoreFile) -> None:
        self.file = file if isinstance(file, StoreFile) else StoreFile(file)
        self.cache_limit = 1 << 62  # for each cache that is made from now on
        region = self.file.sections["header"]
        data = bytes(region.read(0, region.size))
        try:
            self.header = Header.decode(data)
        except DamagedStore as error:
            raise region.damaged(error.cause) from None
        # Readers allocate by these counts, and each item has a value in the section.
        for count, name in ((self.header.predicates, "rules"), (self.header.graphs, "memberships")):
            if count > MOST_PER_BYTE * self.file.sections[name].size:
                raise region.damaged(f"it counts more than section {name} has room for")
        self.graph = lru_cache(1)(self._read_graph)

    @property
    def dictionary_cache(self) -> int:
        return min(CACHE_BYTES, self.cache_limit)

    @cached_property
    def dictionary(self) -> Dictionary:
        return self.open_dictionary(self.header.blank_prefix)

    def open_dictionary(self, blank_prefix: str) -> Dictionary:
        sections, header = self.file.sections, self.header
        dictionary = Dictionary(
            sections["sorted_terms"],
            sections["listed_terms"],
            sections["term_index"],
            identifiers=sections["identifiers"],
            first_listed=header.first_listed,
            node_count=header.nodes + header.virtual_vertices,
            blank_prefix=blank_prefix,
            cache_bytes=self.dictionary_cache,
            lists_iris=header.parameters.get("objective") != "bytes",
        )
        if dictionary.sorted_count != header.named_vertices:
            raise sections["sorted_terms"].damaged("it does not match the header")
        return dictionary

    @cached_property
    def predicates(self) -> Dictionary:
        """Their ids are the symbols."""
        return self._names("predicates", self.header.predicates)

    @cached_property
    def graph_names(self) -> Dictionary:
        return self._names("graph_names", self.header.graphs)

    def _names(self, section: str, count: int) -> Dictionary:
        region = self.file.sections[section]
        none = Region(region.name, b"")
        names = Dictionary(
            region,
            none,
            none,
            identifiers=self.file.sections["identifiers"],
            first_listed=count,
            node_count=count,
            blank_prefix="b",
        )
        if names.sorted_count != count:
            raise region.damaged("it does not match the header")
        return names

    @cached_property
    def memberships(self) -> Memberships | None:
        header = self.header
        if not header.graphs:
            return None
        nodes = header.nodes + header.virtual_vertices
        return Memberships(
            self.file.sections["memberships"], header.graphs, nodes, header.predicates
        )

    @cached_property
    def term_parts(self) -> TermParts:
        from rdfgrammar.container.term_parts import TermParts

        return TermParts(self.file.sections["term_parts"], self.header.named_vertices)

    def _read_graph(self, spare_symbols: int) -> Graph:
        """The union of the graphs, with room for more symbols after the predicates'."""
        header, sections = self.header, self.file.sections
        virtual = range(header.named_vertices, header.named_vertices + header.virtual_vertices)
        relays = Relays(header.predicates + spare_symbols, tuple(header.relayed), virtual)
        stored = read_rules(sections["rules"], relays.symbols - spare_symbols, header.vertices)
        if spare_symbols:
            from rdfgrammar.grammar.edits import widened

            stored = widened(*stored, header.predicates, spare_symbols)
        rules, alphabet, counts = stored
        try:
            book = RuleBook(rules, alphabet)
            book.occurrences(counts)
        except OverflowError as error:
            raise sections["rules"].damaged(str(error)) from None
        layout, region = Layout.of(counts, rules.ranks), sections["start_graph"]
        extents = read_extents(region, layout, book, header.vertices)

        def reader() -> StartGraph:
            return StartGraph(
                book,
                layout,
                header.vertices,
                Tables(region, extents, min(STRIPE_CACHE, self.cache_limit)),
            )

        graph = Graph(book, relays, Pool(reader), region.damaged)
        if graph.node_limit != header.nodes + header.virtual_vertices:
            raise sections["rules"].damaged("it does not match the header")
        return graph
