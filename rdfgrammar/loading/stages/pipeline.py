"""Runs the stages from numbered triples to a store's sections, all in memory."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from rdfgrammar.compress import compress
from rdfgrammar.container.header import Header, blank_prefix_of
from rdfgrammar.container.memberships import write_memberships
from rdfgrammar.container.term_parts import write_term_parts
from rdfgrammar.dictionary import sort_terms, write_listed, write_sorted
from rdfgrammar.dictionary.blocks import Selection
from rdfgrammar.dictionary.order import merge_terms
from rdfgrammar.dictionary.recurring import Listing, keys_in, write_identifiers
from rdfgrammar.dictionary.writer import threads
from rdfgrammar.formats.read.reader import Parsed
from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.grammar.model import Grammar, Rules
from rdfgrammar.grammar.relays import Relays
from rdfgrammar.loading.stages import dense, literals
from rdfgrammar.loading.stages.encode import encode
from rdfgrammar.loading.stages.hypergraph import (
    Mask,
    Triples,
    first_bytes,
    foldable,
    hypergraph,
    named_vertices,
)
from rdfgrammar.loading.stages.options import Heritage, Options
from rdfgrammar.loading.stages.resources import Progress
from rdfgrammar.rdf.triple_terms import are_triple_terms
from rdfgrammar.succinct.arrays import U32
from rdfgrammar.succinct.pieces import Pieces
from rdfgrammar.succinct.strings import Strings


def _ids(mask: np.ndarray) -> U32:
    return np.flatnonzero(mask).astype(np.uint32)


def _inverse(order: U32, size: int) -> U32:
    places = np.zeros(size, np.uint32)
    places[order] = np.arange(len(order), dtype=np.uint32)
    return places


def _in_order(terms: Strings, chosen: Mask, ordered: U32) -> U32:
    """The chosen terms in dictionary order, of which some are ``ordered`` already."""
    others = chosen.copy()
    others[ordered] = False
    return merge_terms(terms, ordered, sort_terms(terms, _ids(others)))


def _memberships(
    parsed: Parsed, verbs: U32, order: U32, numbers: Callable[[], U32]
) -> bytes | Pieces:
    named = len(parsed.graph_names)
    if not named:
        return b""
    graphs = np.append(0, _inverse(order, named) + 1)
    graphs = np.zeros(len(verbs), np.int64) if parsed.graphs is None else graphs[parsed.graphs]
    number = numbers().astype(np.int64)
    arcs = Arcs(number[parsed.subjects], verbs.astype(np.int64), number[parsed.objects])
    return write_memberships(arcs, graphs, named, len(parsed.predicates))


def _dense_substructures(
    triples: Triples, pinned: Mask, folded: Mask, options: Options, numbering: Callable[[], U32]
) -> dense.Found:
    if options.dsr is False:
        return []
    if options.objective == "size":
        return dense.all_bicliques(triples, ~folded) if options.dsr else []
    eligible = pinned[triples.subjects] & pinned[triples.objects] & ~folded
    if options.dsr:
        return dense.all_bicliques(triples, eligible)
    return dense.paying_bicliques(triples, eligible, cache(numbering))


def _with_virtual_nodes(
    triples: Triples, pinned: Mask, folded: Mask, symbols: int, found: dense.Found
) -> tuple[Triples, Mask, Mask, Relays]:
    """Both ends of each half are pinned, and no half is folded."""
    if not found:
        return triples, pinned, folded, Relays(symbols)
    stays, halves, relays = dense.relay(triples, found, len(pinned), symbols)
    pinned = np.pad(pinned, (0, len(relays.nodes)))
    pinned[halves.subjects] = pinned[halves.objects] = True
    stored = Triples(
        np.append(triples.subjects[stays], halves.subjects),
        np.append(triples.symbols[stays], halves.symbols),
        np.append(triples.objects[stays], halves.objects),
    )
    return stored, pinned, np.pad(folded[stays], (0, len(halves))), relays


def grammar_of(
    triples: Triples,
    pinned: Mask,
    symbols: int,
    options: Options,
    numbering: Callable[[], U32],
    room: int,
) -> tuple[Grammar, U32, Alphabet, Relays]:
    """A grammar for distinct triples, and the node that each derived one stands for.

    Virtual nodes follow the given ones. ``numbering`` says in which order the pinned nodes will be.
    """
    by_bytes = options.objective == "bytes"
    folded = foldable(triples, pinned, symbols) if by_bytes else np.zeros(len(triples), bool)
    found = _dense_substructures(triples, pinned, folded, options, numbering)
    stored, pinned, folded, relays = _with_virtual_nodes(triples, pinned, folded, symbols, found)
    graph, alphabet = hypergraph(stored, len(pinned), relays.symbols, folded)
    del found, stored, folded
    if not options.rules:
        unchanged = Grammar(Rules.of(alphabet.ranks.tolist(), []), graph)
        return unchanged, np.arange(graph.node_count, dtype=np.uint32), alphabet, relays
    grammar, nodes = compress(
        graph,
        alphabet.ranks,
        pinned=pinned,
        max_rank=options.max_rank,
        order=options.order,
        objective=options.objective,
        room=room,
    )
    return grammar, nodes, alphabet, relays


@dataclass(frozen=True)
class _Ground:
    """What is the same however the literals are placed."""

    parsed: Parsed
    heritage: Heritage
    options: Options
    graphs: U32  # in dictionary order
    ordered: U32  # the nodes that are always pinned, in that order too
    verbs: U32
    triples: Triples
    listing: Listing
    sections: dict[str, bytes | Pieces]


def build_sections(
    parsed: Parsed, heritage: Heritage, options: Options, jobs: int, progress: Progress, room: int
) -> dict[str, bytes | Pieces]:
    """``room`` is the memory for digrams."""
    terms, symbols = parsed.nodes, len(parsed.predicates)
    predicates = sort_terms(parsed.predicates, np.arange(symbols, dtype=np.uint32))
    graphs = sort_terms(parsed.graph_names, np.arange(len(parsed.graph_names), dtype=np.uint32))
    verbs = _inverse(predicates, symbols)[parsed.verbs]
    triples = Triples(parsed.subjects, verbs, parsed.objects).distinct()
    kinds = first_bytes(terms)

    progress("compressing the graph", 0, None)
    pinned = named_vertices(triples, kinds) if options.rules else kinds != 0
    if options.objective == "size":
        pinned = are_triple_terms(terms)
    ordered = sort_terms(terms, _ids(pinned))
    texts = (terms, ordered), (terms, _ids(~pinned)), (parsed.graph_names, graphs)
    identifiers, listing = write_identifiers(Strings.join([keys_in(Selection(*t)) for t in texts]))
    fixed: dict[str, bytes | Pieces] = {
        "predicates": write_sorted(parsed.predicates, predicates),
        "graph_names": write_sorted(parsed.graph_names, graphs, listing),
        "identifiers": identifiers,
    }
    ground = _Ground(parsed, heritage, options, graphs, ordered, verbs, triples, listing, fixed)
    own = triples.take(pinned[triples.subjects] & (~pinned & (kinds != 0))[triples.objects])
    own = replace(own, subjects=_inverse(ordered, len(terms))[own.subjects])
    with threads(jobs) as run:
        chosen, most_gain = literals.better_sorted(terms, own, listing, run)
    pinned[chosen] = True
    left = own.objects[~pinned[own.objects]]
    del own
    sections, links_saved = _sections(ground, pinned, jobs, progress, room)
    if not literals.needs_trial(sections, most_gain, links_saved - len(left)):
        return sections
    progress("trying all literals sorted", 0, None)
    pinned[left] = True
    return literals.smaller(sections, _sections(ground, pinned, jobs, lambda *_: None, room)[0])


def _sections(
    ground: _Ground, pinned: Mask, jobs: int, progress: Progress, room: int
) -> tuple[dict[str, bytes | Pieces], int]:
    """Also gives the number of edges between two nodes that the rules save."""
    parsed, heritage, options = ground.parsed, ground.heritage, ground.options
    terms, symbols, kinds = parsed.nodes, len(parsed.predicates), first_bytes(parsed.nodes)
    triples, ordered, listing = ground.triples, ground.ordered, ground.listing
    grammar, nodes, alphabet, relays = grammar_of(
        triples,
        pinned,
        symbols,
        options,
        lambda: _inverse(_in_order(terms, pinned, ordered), len(terms)),
        room,
    )

    progress("compressing the dictionary", 0, None)
    vertices, inner = nodes[: grammar.start.node_count], nodes[grammar.start.node_count :]
    real, virtual = np.split(vertices, [len(vertices) - len(relays.nodes)])
    in_start = np.zeros(len(terms), bool)
    in_start[real] = kinds[real] != 0
    named = _in_order(terms, in_start, ordered)
    numbers = _inverse(np.concatenate([named, virtual, real[kinds[real] == 0]]), len(nodes))
    hubs = _inverse(vertices, len(nodes))[alphabet.hub_nodes].astype(np.int64)
    with ThreadPoolExecutor(1) as pool:
        sorted_terms = pool.submit(write_sorted, terms, named, listing, jobs=max(1, jobs // 2))
        if jobs == 1:
            wait([sorted_terms])
        encoded = encode(grammar, replace(alphabet, hub_nodes=hubs), numbers[vertices])
        grammar_sections = pool.submit(encoded.sections)
        if jobs == 1:
            wait([grammar_sections])
        inner = inner[encoded.inner_order()]
        listed_terms, term_index = write_listed(terms, inner, listing, jobs=jobs)

    def all_numbers() -> U32:
        numbers[inner] = np.arange(len(vertices), len(nodes))
        return numbers

    sections = ground.sections | {
        **grammar_sections.result(),
        "memberships": _memberships(parsed, ground.verbs, ground.graphs, all_numbers),
        "sorted_terms": sorted_terms.result(),
        "listed_terms": listed_terms,
        "term_index": term_index,
        "term_parts": write_term_parts(terms, named),
    }
    header = Header(
        triples=len(triples),
        nodes=len(terms),
        anonymous=int((kinds == 0).sum()),
        predicates=symbols,
        graphs=len(parsed.graph_names),
        named_vertices=len(named),
        virtual_vertices=len(virtual),
        first_listed=len(vertices),
        relayed=list(relays.relayed),
        skipped_lines=parsed.skipped + heritage.skipped_lines,
        updated=int(heritage.updated),
        blank_prefix=blank_prefix_of(sections),
        prefixes=parsed.prefixes | heritage.prefixes,
        parameters=options.parameters(bool(relays.relayed)),
        **encoded.measures(),
    )
    links = encoded.book.occurrences(encoded.layout.counts)[: alphabet.symbols].sum()
    kept = len(encoded.edges.nodes) - len(encoded.edges)
    return sections | {"header": header.encode()}, int(links) - kept
