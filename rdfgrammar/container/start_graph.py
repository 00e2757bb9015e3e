"""The ``start_graph`` section: the length of each table of the layout, then the tables."""

import numpy as np

from rdfgrammar.grammar.layout import HYPEREDGES, MARKS, Layout
from rdfgrammar.grammar.model import Edges
from rdfgrammar.grammar.rulebook import MOST_NODES, RuleBook
from rdfgrammar.succinct.arrays import I64, U32, offsets_of, stable_order
from rdfgrammar.succinct.columns import MOST_PER_BYTE, Cursor, varints
from rdfgrammar.succinct.directory import Extent
from rdfgrammar.succinct.region import Region
from rdfgrammar.succinct.table import Entries, write_table


def table_weights(layout: Layout, table: int, book: RuleBook) -> I64:
    """A label weighs the nodes that it derives. A hyperedge's positions weigh nothing."""
    labels = layout.labels_in(table)
    if layout.kinds[table] == HYPEREDGES:
        return np.zeros(book.rules.ranks[labels].max(), np.int64)
    return book.inner_counts[labels]


def hyperedge_entries(edges: Edges, numbers: U32) -> Entries:
    """The incidences of edges that have these ascending numbers."""
    own = np.repeat(np.arange(len(edges)), edges.ranks)
    order = stable_order(own, edges.nodes)
    return Entries(numbers[own], edges.nodes[order], (order - edges.offsets[own]).astype(np.uint32))


def write_start_graph(edges: Edges, layout: Layout, book: RuleBook) -> bytes:
    """The edges are in the layout's order."""
    places = layout.places()
    first_edge = offsets_of(layout.counts[layout.labels])[layout.first_label]
    tables = []
    for table, kind in enumerate(layout.kinds):
        first, end = first_edge[table : table + 2]
        offsets = edges.offsets[first : end + 1]
        nodes = edges.nodes[offsets[0] : offsets[-1]]
        columns: U32 | None
        if kind == HYPEREDGES:
            own = Edges(edges.labels[first:end], offsets - offsets[0], nodes)
            rows, columns, tags = hyperedge_entries(own, np.arange(len(own), dtype=np.uint32))
        else:
            rows, columns = (nodes, None) if kind == MARKS else (nodes[::2], nodes[1::2])
            tags = places[edges.labels[first:end]] - layout.first_label[table]
        weights = table_weights(layout, table, book)
        tables.append(write_table(rows, columns, tags.astype(np.uint32), weights))
    return varints(*map(len, tables)) + b"".join(tables)


def read_extents(region: Region, layout: Layout, book: RuleBook, vertices: int) -> list[Extent]:
    cursor = Cursor(region)
    counts, inner = layout.counts[layout.labels], book.inner_counts[layout.labels]
    cursor.require(counts.astype(float).dot(inner) <= MOST_NODES, "it derives too many nodes")
    lengths = cursor.varints(len(layout.kinds))
    offset = cursor.offset
    cursor.require(offset + sum(lengths) == region.size, "its tables do not fill it")
    extents, firsts = [], layout.first_label.tolist()
    edges, derived = (np.add.reduceat(c, firsts[:-1]).tolist() for c in (counts, counts * inner))
    for table, (kind, length) in enumerate(zip(layout.kinds.tolist(), lengths, strict=True)):
        own = slice(firsts[table], firsts[table + 1])
        if kind == HYPEREDGES:
            cursor.require(edges[table] < 2**32, "it has too many hyperedges")
            entries = int(counts[own] @ book.rules.ranks[layout.labels[own]])
            weights = table_weights(layout, table, book)
            extents.append(Extent(offset, length, entries, edges[table], vertices, weights, 0))
        else:
            limits = vertices, 0 if kind == MARKS else vertices
            extents.append(
                Extent(offset, length, edges[table], *limits, inner[own], derived[table])
            )
        offset += length
    # Queries allocate by these counts before they open any table.
    entries = sum(extent.entries for extent in extents)
    cursor.require(entries <= MOST_PER_BYTE * region.size, "it has more edges than its bytes hold")
    most = 2 * entries + len(book.alphabet.hub_nodes)
    cursor.require(vertices <= most, "the header counts more nodes than it has edges for")
    return extents
