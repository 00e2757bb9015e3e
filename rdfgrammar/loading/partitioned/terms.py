"""Numbers the terms by an external sort: chunks are cut at common splitters, and ranges merged.

A term's *code* is its kind and its number among the terms of that kind. Named terms are numbered in
dictionary order, which is their final number. Blank nodes and the literals of a single subject are
left to their partition.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rdfgrammar.container.term_parts import Span
from rdfgrammar.dictionary import sort_terms
from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.loading.partitioned.inner_blanks import labelled
from rdfgrammar.loading.stages.hypergraph import first_bytes
from rdfgrammar.rdf.triple_terms import are_triple_terms
from rdfgrammar.succinct import text
from rdfgrammar.succinct.arrays import I64, offsets_of, run_starts, scrambled, stable_order
from rdfgrammar.succinct.strings import Strings

NAMED, BLANK, PRIVATE = range(3)
KIND_SHIFT = 48
NUMBER_MASK = (1 << KIND_SHIFT) - 1
# What a range needs in memory for a term, beside its text and that text's sort key.
TERM_BYTES = 100
_SEVERAL = 0


def all_ids(terms: Strings) -> np.ndarray:
    return np.arange(len(terms), dtype=np.uint32)


def term_sample(terms: Strings, step: int) -> list[bytes]:
    """One term for each ``step`` bytes that a range would need for them."""
    cost = offsets_of(5 * np.diff(terms.offsets) + TERM_BYTES)
    marks = np.searchsorted(cost, np.arange(step // 2, cost[-1], step), "right") - 1
    # Any text will do as a splitter, and a short one is cheap to hand around.
    return [terms[mark][:200] for mark in marks.tolist()]


def splitters_of(sample: list[bytes], per_range: int) -> Strings:
    terms = Strings.of(sample)
    return terms.take(sort_terms(terms, all_ids(terms))[per_range::per_range])


def cut(chunk: str, target: str, splitters: Strings, inner_blanks: str | None) -> None:
    """Sort a chunk's terms, and note where each range begins and who has each term as an object."""
    source = Bundle(chunk)
    terms, scopes = labelled(source.strings("terms"), source["scopes"], inner_blanks)
    subjects, objects = source["subjects"], source["objects"]
    subject_of = np.zeros(len(terms), np.uint32)
    subject_of[objects] = subjects
    owners = (scrambled(text.hashes(terms) + scopes) | 1)[subject_of]
    owners[objects[subject_of[objects] != subjects]] = _SEVERAL

    both = terms + splitters
    order = sort_terms(both, all_ids(both))
    # Text that equals a splitter goes after it, whichever way the sort has put them.
    groups = np.cumsum(text.changes(both, order))
    is_term = order < len(terms)
    order, bounds = order[is_term], np.searchsorted(groups[is_term], groups[~is_term])
    parts = {"terms": terms.take(order), "scopes": scopes[order], "owners": owners[order]}
    save(target, {**parts, "order": order, "buckets": np.concatenate([[0], bounds, [len(order)]])})


@dataclass(frozen=True)
class Range:
    counts: I64  # by kind
    text_bytes: int
    graph_blanks: dict[int, bytes]  # blank node -> the label that it has as a graph's name
    triple_terms: Span  # among the named terms


def merge(
    cuts: Sequence[str],
    number: int,
    target: str,
    graph_labels: Mapping[tuple[int, bytes], bytes],
    rules: bool,
) -> Range:
    """Give each chunk's terms in one range their codes, which count from the range's beginning."""
    slices = [(bundle, *bundle.bucket(number)) for bundle in map(Bundle, cuts)]
    terms = Strings.join([bundle.strings("terms", first, end) for bundle, first, end in slices])
    scopes, owners = (
        np.concatenate([bundle.slice(name, first, end) for bundle, first, end in slices])
        for name in ("scopes", "owners")
    )
    order = sort_terms(terms, all_ids(terms))
    groups = np.cumsum(text.changes(terms, order))
    order = order[stable_order(groups, scopes[order])]
    starts = run_starts(groups, scopes[order])
    distinct, models = np.cumsum(starts) - 1, order[starts]

    leads = first_bytes(terms)[models]
    kinds = np.where(
        scopes[models] != 0, BLANK, np.where((leads == ord('"')) & rules, PRIVATE, NAMED)
    )
    shared = distinct[(owners[order] == _SEVERAL) | (owners[order] != owners[models][distinct])]
    kinds[shared[leads[shared] == ord('"')]] = NAMED
    codes = kinds << KIND_SHIFT
    counts = np.bincount(kinds, minlength=3)
    for kind, count in enumerate(counts):
        codes[kinds == kind] += np.arange(count)
    coded = np.empty(len(terms), np.int64)
    coded[order] = codes[distinct]

    named = terms.take(models[kinds == NAMED])
    lengths = np.array([end - first for _, first, end in slices])
    save(target, {"codes": coded, "buckets": offsets_of(lengths), "text": named})
    blanks = models[kinds == BLANK]
    graph_blanks = _graph_blanks(terms.take(blanks), scopes[blanks], graph_labels)
    places = are_triple_terms(named).nonzero()[0]
    triple_terms = Span(int(places[0]) if len(places) else 0, len(places))
    return Range(counts, len(named.data), graph_blanks, triple_terms)


def _graph_blanks(
    labels: Strings, scopes: np.ndarray, graph_labels: Mapping[tuple[int, bytes], bytes]
) -> dict[int, bytes]:
    wanted = text.hashes(Strings.of(label for _, label in graph_labels))
    found = np.flatnonzero(np.isin(text.hashes(labels), wanted)).tolist()
    keys = {blank: (int(scopes[blank]), labels[blank]) for blank in found}
    return {blank: graph_labels[key] for blank, key in keys.items() if key in graph_labels}


def codes_of(cut_chunk: str, chunk_number: int, ranges: Sequence[str], firsts: I64) -> I64:
    """The codes of a chunk's terms. ``firsts`` has each range's first number of each kind."""
    parts = []
    for bundle, first in zip(map(Bundle, ranges), firsts, strict=True):
        codes = bundle.slice("codes", *bundle.bucket(chunk_number))
        parts.append(codes + first[codes >> KIND_SHIFT])
    order = Bundle(cut_chunk)["order"]
    codes = np.empty(len(order), np.int64)
    codes[order] = np.concatenate(parts)
    return codes
