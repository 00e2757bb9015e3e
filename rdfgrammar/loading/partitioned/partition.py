"""Compresses one partition alone, and then gives it the numbers of the whole graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdfgrammar.container.memberships import Assignment, assign
from rdfgrammar.container.start_graph import hyperedge_entries
from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.grammar.layout import HYPEREDGES, MARKS, Layout
from rdfgrammar.grammar.model import Edges, Rules
from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.loading.partitioned.tables import Run, run_of
from rdfgrammar.loading.partitioned.terms import BLANK, KIND_SHIFT, NAMED, NUMBER_MASK, PRIVATE
from rdfgrammar.loading.stages.hypergraph import Triples
from rdfgrammar.loading.stages.options import Options
from rdfgrammar.loading.stages.pipeline import grammar_of
from rdfgrammar.loading.stages.resources import digram_room
from rdfgrammar.succinct.arrays import I64, U32, offsets_of, runs, stable_order
from rdfgrammar.succinct.keymap import KeyMap
from rdfgrammar.succinct.strings import Strings
from rdfgrammar.succinct.table import Entries

# Vertices are numbered zone by zone. Until then, one is its zone and its number there, as a code.
IN_DICTIONARY, VIRTUAL, BORDER, LOCAL = range(4)
USUAL, EXCEPTIONS, MEMBERS = "usual", "exceptions", "members"


@dataclass(frozen=True)
class Shared:
    """What all partitions have in common."""

    routed: Sequence[str]
    borders: str
    symbols: int
    named_graphs: int
    cut_subjects: I64  # their triples may be in several partitions
    options: Options
    task_bytes: int


@dataclass(frozen=True)
class Summary:
    """All of a compressed partition but its start graph, text and graphs. Hubs are zone codes."""

    rules: Rules
    alphabet: Alphabet
    relayed: tuple[int, ...]
    label_counts: I64
    edge_size: int
    zone_sizes: I64
    text_bytes: int  # of its local vertices
    triples: int
    graph_sets: int  # listed ones


def _gather(shared: Shared, number: int) -> tuple[Triples, U32, I64, Strings]:
    """The triples and their graphs; then by node, in order of appearance, its code and its text."""
    slices = [(bundle, *bundle.bucket(number)) for bundle in map(Bundle, shared.routed)]

    def column(name: str) -> np.ndarray:
        return np.concatenate([bundle.slice(name, first, end) for bundle, first, end in slices])

    ends = np.stack([column("sources"), column("targets")], axis=1).ravel()
    numbers = KeyMap().numbers(ends).astype(np.uint32)
    codes = np.zeros(int(numbers.max(initial=0)) + bool(len(numbers)), np.int64)
    codes[numbers] = ends
    triples = Triples(numbers[::2].copy(), column("symbols"), numbers[1::2].copy())
    del ends, numbers
    texts = [b.strings("text", *b.slice("text_buckets", number, number + 2)) for b, _, _ in slices]
    owners = triples.objects[(codes >> KIND_SHIFT == PRIVATE)[triples.objects]]
    places = np.full(len(codes), len(owners))
    places[owners] = np.arange(len(owners))
    text = Strings.join([*texts, Strings.of([b""])]).take(places)
    return triples, column("graphs"), codes, text


def compress_partition(shared: Shared, number: int, target: str) -> Summary:
    triples, graphs, codes, text = _gather(shared, number)
    zones = np.where(codes >> KIND_SHIFT == NAMED, codes, LOCAL << KIND_SHIFT)
    borders, blanks = (
        Bundle(shared.borders).mapped("borders"),
        np.flatnonzero(codes >> KIND_SHIFT == BLANK),
    )
    if len(borders):
        places = np.minimum(np.searchsorted(borders, codes[blanks] & NUMBER_MASK), len(borders) - 1)
        found = borders[places] == codes[blanks] & NUMBER_MASK
        zones[blanks[found]] = BORDER << KIND_SHIFT | places[found]
    del borders
    pinned = zones >> KIND_SHIFT != LOCAL

    members = Assignment()
    if shared.named_graphs:
        arcs = Arcs(
            *(c.astype(np.int64) for c in (triples.subjects, triples.symbols, triples.objects))
        )
        members = assign(
            arcs, graphs, shared.named_graphs, np.flatnonzero(np.isin(codes, shared.cut_subjects))
        )
        del arcs
        # Inner nodes are numbered only once all start edges are merged, too late for these tables.
        for listed in (members.subjects, members.exceptions.sources, members.exceptions.targets):
            pinned[listed] = True
    triples = triples.distinct()
    count = len(triples)
    room = digram_room(shared.task_bytes, count, len(text.data))

    def ranks() -> U32:
        return np.argsort(np.argsort(codes)).astype(np.uint32)

    grammar, nodes, alphabet, relays = grammar_of(
        triples, pinned, shared.symbols, shared.options, ranks, room
    )
    del triples

    vertices, inner = np.split(nodes, [grammar.start.node_count])
    zones = np.append(zones, VIRTUAL << KIND_SHIFT | np.arange(len(relays.nodes)))
    local = vertices[zones[vertices] >> KIND_SHIFT == LOCAL]
    zones[local] += np.arange(len(local))
    edges, odd, used = grammar.start.edges, members.exceptions, np.flatnonzero(members.counts)
    save(
        target,
        {
            "labels": edges.labels,
            "offsets": edges.offsets,
            "nodes": zones[vertices][edges.nodes],
            "text": text.take(local),
            "inner_text": text.take(inner),
            "subjects": zones[members.subjects],
            "usual_sets": members.usual_sets,
            **Arcs(zones[odd.sources], odd.symbols, zones[odd.targets])._asdict(),
            "exception_sets": members.exception_sets,
            "set_lengths": members.set_lengths,
            "set_members": members.set_members.astype(np.uint32),
            "graphs": used,
            "graph_counts": members.counts[used],
        },
    )
    return Summary(
        grammar.rules,
        Alphabet(
            alphabet.symbols, alphabet.loop_symbols, alphabet.hub_symbols, zones[alphabet.hub_nodes]
        ),
        relays.relayed,
        np.bincount(edges.labels, minlength=len(grammar.rules.ranks)),
        edges.size,
        np.array([0, len(relays.nodes), 0, len(local)]),
        int(np.diff(text.offsets)[local].sum()),
        count,
        len(members.set_lengths),
    )


@dataclass(frozen=True)
class Renumbering:
    """One partition's place in the whole."""

    zone_firsts: I64
    labels: U32
    earlier_sets: int  # how many sets of graphs the partitions before it list
    earlier_edges: I64  # by its own label: how many such edges the partitions before it have

    def vertices(self, codes: I64) -> U32:
        return ((codes & NUMBER_MASK) + self.zone_firsts[codes >> KIND_SHIFT]).astype(np.uint32)


def arrange(
    compressed: str, target: str, whole: str, place: Renumbering, named_graphs: int, quantum: int
) -> dict[str, Run]:
    """Write a partition's entries for each table, sorted, each edge with the text that it derives.

    ``whole`` has the merged grammar's ``ranks``, ``inner`` counts and start edge ``counts``.
    """
    source, grammar = Bundle(compressed), Bundle(whole)
    layout, inner = Layout.of(grammar["counts"], grammar["ranks"]), grammar["inner"]
    own_labels = source["labels"]
    edges = Edges(place.labels[own_labels], source["offsets"], place.vertices(source["nodes"]))
    text, first_text = source.strings("inner_text"), offsets_of(inner[edges.labels])
    order = layout.order(edges)
    places = layout.places()[edges.labels[order]]
    bounds = np.searchsorted(layout.tables()[places], np.arange(len(layout.kinds) + 1))
    first_edge = offsets_of(layout.counts[layout.labels])
    parts: dict[str, np.ndarray | Strings] = {}
    found = {}

    def add(name: str, *entries: np.ndarray, **more: np.ndarray | Strings) -> None:
        if len(entries[0]):
            found[name], columns = run_of(target, name, entries, more, quantum)
            parts.update(columns)

    for table, kind in enumerate(layout.kinds):
        rows = slice(bounds[table], bounds[table + 1])
        some, held = edges.take(order[rows]), inner[edges.labels[order[rows]]]
        its_text = text.take(runs(first_text[order[rows]], held))
        if kind == HYPEREDGES:
            earlier = np.zeros(len(layout.counts), np.int64)
            earlier[place.labels] = place.earlier_edges
            numbers = np.arange(len(some)) - np.searchsorted(places[rows], places[rows])
            numbers += (
                first_edge[places[rows]]
                - first_edge[layout.first_label[table]]
                + earlier[some.labels]
            )
            entries = hyperedge_entries(some, numbers.astype(np.uint32))
            held = np.diff(np.repeat(offsets_of(held)[1:], some.ranks), prepend=0)
        else:
            columns = np.zeros_like(some.nodes) if kind == MARKS else some.nodes[1::2]
            tags = (places[rows] - layout.first_label[table]).astype(np.uint32)
            entries = Entries(some.nodes[:: 1 if kind == MARKS else 2], columns, tags)
        add(str(table), *entries, held=offsets_of(held), text=its_text)

    lengths = source["set_lengths"]
    listed = place.earlier_sets + np.arange(len(lengths), dtype=np.uint32)
    rows_of_sets = np.repeat(listed, lengths)
    add(MEMBERS, rows_of_sets, source["set_members"], np.zeros_like(rows_of_sets))
    sets = np.append(np.arange(named_graphs + 1), named_graphs + 1 + listed).astype(np.uint32)
    subjects = place.vertices(source["subjects"])
    order = stable_order(subjects)
    add(USUAL, subjects[order], sets[source["usual_sets"][order]], np.zeros_like(subjects))
    entries = Entries(
        place.vertices(source["sources"]),
        place.vertices(source["targets"]),
        source["symbols"].astype(np.uint32),
    )
    order = stable_order(*entries)
    add(
        EXCEPTIONS,
        *(column[order] for column in entries),
        sets=sets[source["exception_sets"][order]],
    )
    save(target, parts)
    return found
