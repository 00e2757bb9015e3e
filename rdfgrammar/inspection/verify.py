"""Checks a whole store file: every checksum, then everything that readers take for granted.

Terms and triples pass through in batches, so the derived graph is never held.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.container import memberships, term_parts
from rdfgrammar.container.contents import Contents
from rdfgrammar.container.file import StoreFile
from rdfgrammar.container.log import Change, read_log
from rdfgrammar.container.start_graph import read_extents
from rdfgrammar.dictionary import Dictionary, sort_terms
from rdfgrammar.errors import DamagedStore, InputError
from rdfgrammar.finding.indexing import check_index
from rdfgrammar.formats.read.reader import read
from rdfgrammar.formats.read.sources import Statements
from rdfgrammar.grammar.arc_index import distinct_arcs
from rdfgrammar.grammar.arcs import BATCH, Arcs
from rdfgrammar.grammar.layout import HYPEREDGES, PAIRS
from rdfgrammar.grammar.relays import LANES
from rdfgrammar.grammar.statistics import Census
from rdfgrammar.native import Watch
from rdfgrammar.rdf.triple_terms import are_rdf_12, inner_blanks
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.succinct.arrays import I64, distinct, run_starts, stable_order
from rdfgrammar.succinct.blocks import Tables
from rdfgrammar.succinct.directory import Directory, Extent
from rdfgrammar.succinct.region import Region
from rdfgrammar.succinct.strings import Strings

Mask = NDArray[np.bool_]
_IRI, _BLANK, _LITERAL, _TRIPLE = b"<", b"_:", b'"', b"<<"
_NODES = (_IRI, _BLANK, _LITERAL, _TRIPLE)
_NOT_FORMAT_1 = "it has a term of RDF 1.2, which format 1 cannot hold"


def verify(path: str, watch: Watch | None = None) -> None:
    """Raise ``DamagedStore``, naming each section with a wrong checksum, else the first fault.

    The file is opened anew, because an open store remembers which pages were sound.
    """
    _check_checksums(StoreFile(path))
    latest = Snapshot.open(path)
    audit = _Audit(latest.contents, watch or Watch())
    audit.names()
    audit.rules()
    audit.start_graph()
    audit.membership_tables()
    audit.derived_graph()
    audit.term_parts()
    audit.text_index()
    audit.log(latest)


def _check_checksums(file: StoreFile) -> None:
    faults = []
    for region in file.sections.values():
        try:
            region.read(0, region.size)
        except DamagedStore as fault:
            faults.append(fault.cause)
    try:
        for _ in read_log(file.log(file.end, file.committed_end), file.log_name):
            pass
    except DamagedStore as fault:
        faults.append(fault.cause)
    if faults:
        raise DamagedStore("\n".join(faults))


class _Audit:
    """Each step relies on those before it, so that a fault is laid at the right section."""

    def __init__(self, contents: Contents, watch: Watch) -> None:
        self.contents, self.header, self.watch = contents, contents.header, watch
        self.stored, self.sections = Snapshot(contents), contents.file.sections
        self.generated = _BLANK + self.header.blank_prefix.encode()

    def require(self, condition: object, section: str, cause: str) -> None:
        if not condition:
            raise self.sections[section].damaged(cause)

    def fit(self, terms: Strings) -> bool:
        """Whether the file's format can hold them."""
        return self.contents.file.version > 1 or not are_rdf_12(terms).any()

    def match_header(self, found: Mapping[str, int]) -> None:
        for key, count in found.items():
            stated = getattr(self.header, key)
            self.require(
                stated == count, "header", f"it has {key} = {stated}, and the data {count}"
            )

    def batches(self, end: int) -> Iterator[I64]:
        """Each begins with the last number of the one before."""
        for first in range(0, end, BATCH):
            self.watch.check()
            yield np.arange(max(first - 1, 0), min(first + BATCH, end))

    def names(self) -> None:
        contents, header = self.contents, self.header
        self.sorted("predicates", contents.predicates, _IRI)
        self.sorted("graph_names", contents.graph_names, _IRI, _BLANK)
        self.sorted("sorted_terms", contents.dictionary, *_NODES)
        anonymous = 0
        for nodes in self.stored.graph.nodes():
            self.watch.check()
            nodes = nodes[nodes >= header.named_vertices]
            named = nodes[~_begin(contents.dictionary.strings(nodes), self.generated)]
            anonymous += len(nodes) - len(named)
            terms = contents.dictionary.strings(named)
            self.require(_canonical(terms), "listed_terms", "it has a malformed term")
            self.require(self.fit(terms), "listed_terms", _NOT_FORMAT_1)
            listed = _begin(terms, _TRIPLE).any()
            self.require(not listed, "listed_terms", "it has a triple term, which must be sorted")
            found = contents.dictionary.find_all(terms)
            unique = ((found == named) | (found < 0)).all()
            self.require(unique, "listed_terms", "two nodes have the same term")
            self.require((found >= 0).all(), "term_index", "it does not find every term")
        self.match_header({"anonymous": anonymous})

    def sorted(self, section: str, names: Dictionary, *kinds: bytes) -> None:
        for ids in self.batches(names.sorted_count):
            terms = names.strings(ids)
            # An entry without text is spelled as a generated label.
            self.require(not _begin(terms, self.generated).any(), section, "it lacks a term")
            self.require(_sound(terms, kinds), section, "it has a malformed or repeated term")
            self.require(self.fit(terms), section, _NOT_FORMAT_1)
            unnamed = _begin(inner_blanks(terms), self.generated).any()
            self.require(not unnamed, section, "a triple term holds a node without a name")
            order = np.arange(len(ids), dtype=np.uint32)
            self.require((sort_terms(terms, order) == order).all(), section, "it is not in order")

    def term_parts(self) -> None:
        """The tables must have the very entries that the sorted terms give."""
        dictionary, stored, section = (
            self.contents.dictionary,
            self.contents.term_parts,
            "term_parts",
        )
        span, digests = stored.span, [0] * len(term_parts.TABLES)
        [first], [size] = dictionary.beginning_with(Strings.of([b"<<"]), self.watch)
        sound = span == ((first, size) if size else (0, 0))
        self.require(sound, section, "it does not match section sorted_terms")
        for at in range(0, size, BATCH):
            self.watch.check()
            ids = np.arange(min(BATCH, size - at))
            found = span.entries(dictionary.strings(first + at + ids), ids, first + at)
            for table, entries in enumerate(found):
                digests[table] += _digest(*(column.astype(np.int64) for column in entries))
        for extent, digest in zip(stored.extents, digests, strict=False):
            digest -= sum(_digest(*e) for e in self.stripes(stored.region, extent, False, True))
            self.require(not digest % 2**64, section, "it does not lead to every triple term")

    def rules(self) -> None:
        graph = self.stored.graph
        book, layout, alphabet = graph.book, graph.layout, graph.book.alphabet
        self.require(
            _ascending(alphabet.loop_symbols, strictly=True)
            and _ascending(alphabet.hub_symbols, alphabet.hub_nodes, strictly=True),
            "rules",
            "its alphabet has a label twice",
        )
        ranks = book.rules.ranks.astype(np.int64)
        edge_size = int(layout.counts @ np.where(ranks > 2, ranks, 1))
        self.match_header(
            {
                "rules": len(book.rules),
                "height": int(book.heights[layout.labels].max(initial=0)),
                "start_edges": int(layout.counts.sum()),
                "grammar_size": book.rules.size + self.header.vertices + edge_size,
            }
        )

    def stripes(
        self, region: Region, extent: Extent, repeats: bool, one_way: bool = False
    ) -> Iterator[I64]:
        """Checks a table from both sides, and gives each row stripe's rows, columns and tags."""
        directory, tables = Directory(region, extent), Tables(region, [extent], 0)
        tagged, unmirrored = [np.zeros(0, np.int64)], 0
        for side in (0, 1) if extent.column_limit and not (directory.mirror or one_way) else (0,):
            for stripe in directory.filled_stripes(side).tolist():
                self.watch.check()
                entries = tables.stripe(0, side, stripe)
                if not _ascending(*entries, strictly=not repeats):
                    raise region.damaged("a table's entries are not in order")
                if side == 0:
                    tagged.append(distinct(entries[2]) << 32 | stripe >> directory.band_bits)
                    unmirrored += _digest(*entries) if directory.mirror else 0
                    yield entries
        if not (
            np.array_equal(directory.tagged_bands(), distinct(np.concatenate(tagged)))
            and np.isin(directory.weighty_stripes(), directory.filled_stripes(0)).all()
        ):
            raise region.damaged("a table's stripes do not match its directory")
        if directory.mirror:
            if Directory(region, directory.mirror).mirror:
                raise region.damaged("a table's mirror has a mirror")
            for columns, rows, tags in self.stripes(region, directory.mirror, repeats):
                unmirrored -= _digest(rows, columns, tags)
            if unmirrored % 2**64:
                raise region.damaged("a table's mirror has other entries")

    def start_graph(self) -> None:
        graph, section = self.stored.graph, "start_graph"
        layout, region = graph.layout, self.sections[section]
        extents = read_extents(region, layout, graph.book, self.header.vertices)
        for table, (kind, extent) in enumerate(zip(layout.kinds, extents, strict=True)):
            labels = layout.labels_in(table)
            counts, found = layout.counts[labels], np.zeros(len(extent.weights), np.int64)
            for rows, columns, tags in self.stripes(region, extent, repeats=True):
                np.add.at(found, tags, 1)
                if kind == HYPEREDGES:
                    label = labels[np.searchsorted(np.cumsum(counts), rows, "right")]
                    ranks = graph.book.rules.ranks[label]
                    sound = _hyperedges(rows, columns, tags, ranks)
                    self.require(sound, section, "a hyperedge does not have its label's rank")
                elif kind == PAIRS:
                    self.require((rows != columns).all(), section, "an edge has one node twice")
            sound = kind == HYPEREDGES or np.array_equal(found, counts)
            self.require(sound, section, "its labels do not match the counts in section rules")
        census, virtual = Census(), graph.relays.nodes
        degrees = graph.read(census.run, self.watch, graph.occurrences, graph.relays.symbols)
        self.relays(int(degrees[virtual.start : virtual.stop].sum()))
        self.require(census.least > 0, "rules", "a rule has a node without edges")
        self.require(np.delete(degrees, virtual).all(), section, "it has a node without edges")

    def relays(self, virtual_edges: int) -> None:
        """A virtual node has the halves of one relayed symbol in each lane, and nothing else."""
        graph, section = self.stored.graph, "start_graph"
        relays, cause = graph.relays, "a virtual node has edges that do not belong to it"
        taken = np.zeros((LANES, len(relays.nodes)), bool)
        halves = 0
        for k, into in enumerate(relays.into(None)):
            entering, leaving = graph.relay_halves(into, self.watch)
            used = distinct(entering.targets)
            sound = np.array_equal(used, distinct(leaving.sources))
            places = (k % LANES, used - relays.nodes.start)
            self.require(sound and not taken[places].any(), section, cause)
            taken[places] = True
            halves += len(entering.symbols) + len(leaving.symbols)
        self.require(virtual_edges == halves, section, cause)

    def membership_tables(self) -> None:
        stored, section = self.contents.memberships, "memberships"
        if stored is None:
            self.require(not self.sections[section].size, section, "it does not match the header")
            return
        for table, extent in enumerate(stored.extents):
            single = table in (memberships.USUAL, memberships.EXCEPTION_SETS)
            for rows, _, _ in self.stripes(stored.region, extent, False) if extent.entries else ():
                sound = not single or _ascending(rows, strictly=True)
                self.require(sound, section, "a triple has two sets of graphs")

    def derived_graph(self) -> None:
        graph, quads = self.stored.graph, self.stored.quads
        by_symbol = np.zeros(self.header.predicates, np.int64)
        by_graph, exceptions = np.zeros(len(quads.counts), np.int64), 0
        for nodes in graph.nodes():
            self.watch.check()
            arcs = Arcs.join(graph.arcs_from(nodes, None, self.watch))
            unique = len(distinct_arcs(arcs)[0].symbols) == len(arcs.symbols)
            self.require(unique, "start_graph", "with section rules, it derives a triple twice")
            subjects = self.contents.dictionary.strings(distinct(arcs.sources))
            literal = _begin(subjects, _LITERAL).any()
            self.require(not literal, "start_graph", "it makes a literal a subject")
            triple = _begin(subjects, _TRIPLE).any()
            self.require(not triple, "start_graph", "it makes a triple term a subject")
            np.add.at(by_symbol, arcs.symbols, 1)
            if quads.stored:
                rows, graphs = quads.graphs_of(arcs)
                placed = len(distinct(rows)) == len(arcs.symbols)
                self.require(placed, "memberships", "a triple is in no graph")
                np.add.at(by_graph, graphs, 1)
                exceptions += len(arcs.symbols) - len(quads.stored.usual(arcs).symbols)
        sound = np.array_equal(by_symbol, graph.arc_counts)
        self.require(sound, "start_graph", "it does not derive the triples that it counts")
        self.match_header({"triples": int(by_symbol.sum())})
        if quads.stored:
            sound = np.array_equal(by_graph, quads.counts)
            sound &= exceptions == quads.stored.entries[memberships.EXCEPTIONS]
            self.require(sound, "memberships", "its counts do not match the triples")

    def text_index(self) -> None:
        size = self.sections["text_index"].size
        stated = self.header.parameters.get("text_index", False)
        self.require(stated == bool(size), "text_index", "it does not match the header")
        if size:
            check_index(self.stored, self.watch)

    def log(self, latest: Snapshot) -> None:
        change, stored = Change.join(latest.history), self.stored
        for added, known, kinds in (
            (change.nodes, stored.dictionary, _NODES),
            (change.predicates, stored.predicate_names, (_IRI,)),
            (change.graph_names, stored.graph_names, (_IRI, _BLANK)),
        ):
            terms = Strings.of(term.encode() for term in added)
            if not _sound(terms, kinds):
                raise self.damaged_log("it has a malformed or repeated term")
            if not self.fit(terms):
                raise self.damaged_log(_NOT_FORMAT_1)
            if (known.stored.find_all(terms) >= 0).any():
                raise self.damaged_log("it adds a term that the store has")
        quads = latest.quads
        if quads.counts[~quads.exists].any():
            raise self.damaged_log("it leaves triples in a graph that it drops")
        subjects = latest.dictionary.strings(distinct(change.quads[change.quads[:, 4] == 1, 0]))
        if _begin(subjects, _LITERAL).any():
            raise self.damaged_log("it makes a literal a subject")
        if _begin(subjects, _TRIPLE).any():
            raise self.damaged_log("it makes a triple term a subject")

    def damaged_log(self, cause: str) -> DamagedStore:
        return DamagedStore(f"{self.contents.file.log_name} is damaged: {cause}")


def _begin(terms: Strings, *starts: bytes) -> Mask:
    """Which terms begin with one of these."""
    found, lengths = np.zeros(len(terms), bool), np.diff(terms.offsets)
    for start in starts:
        rows = np.flatnonzero(lengths >= len(start))
        for depth, byte in enumerate(start):
            rows = rows[terms.data[terms.offsets[rows] + depth] == byte]
        found[rows] = True
    return found


def _sound(terms: Strings, kinds: tuple[bytes, ...]) -> bool:
    """Whether they are canonical and of these kinds. A triple term begins as an IRI does."""
    stray = _TRIPLE not in kinds and _begin(terms, _TRIPLE).any()
    return not stray and bool(_begin(terms, *kinds).all()) and _canonical(terms)


def _canonical(terms: Strings) -> bool:
    """Whether they are distinct, and the scanner gives each back as it is."""
    if not len(terms):
        return True
    pieces = np.column_stack(np.broadcast_arrays(0, 2 + np.arange(len(terms)), 1)).ravel()
    text = (Strings.of([b"<urn:x> <urn:x> ", b" .\n"]) + terms).take(pieces).data.tobytes()
    try:
        parsed = read([Statements("terms", lambda: [text], {})], keep_blank_labels=True)
    except InputError:
        return False
    same = parsed.nodes.take(parsed.objects.astype(np.int64))
    return (
        len(distinct(parsed.objects.astype(np.int64))) == len(terms)
        and np.array_equal(same.offsets, terms.offsets)
        and np.array_equal(same.data, terms.data)
    )


def _digest(rows: I64, columns: I64, tags: I64) -> int:
    """A hash of entries that adds up in any order."""
    return int(Arcs(rows, tags + 1, columns).hashes().sum())


def _ascending(*columns: I64, strictly: bool) -> bool:
    """Whether the rows are in order, by the first column and then the next."""
    rising = np.full(max(len(columns[0]) - 1, 0), not strictly)
    for steps in map(np.diff, reversed(columns)):
        rising = (steps > 0) | ((steps == 0) & rising)
    return bool(rising.all())


def _hyperedges(rows: I64, nodes: I64, positions: I64, ranks: NDArray[np.uint32]) -> bool:
    """Whether each row has distinct nodes, one at each position below its rank."""
    firsts = np.flatnonzero(run_starts(rows))
    sizes = np.diff(firsts, append=len(rows))
    expected = np.arange(len(rows)) - np.repeat(firsts, sizes)
    return (
        _ascending(rows, nodes, strictly=True)
        and np.array_equal(sizes, ranks[firsts])
        and np.array_equal(positions[stable_order(rows, positions)], expected)
    )
