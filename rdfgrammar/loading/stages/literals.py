"""Chooses the literals that go into the sorted dictionary although only one subject has them.

Such a literal can be *listed*, inside a rule. Then its place costs nothing and it copies from its
subject's other literals, but it needs an entry in the index. Sorted, it costs an edge of the start
graph and copies from its neighbours in that order. Samples show which is less, for each frequent
predicate and for all at once. Where they leave a doubt, the store is built both ways.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rdfgrammar.dictionary import estimates, index, sort_terms
from rdfgrammar.dictionary.estimates import Sample
from rdfgrammar.dictionary.recurring import Listing
from rdfgrammar.dictionary.training import Map
from rdfgrammar.dictionary.writer import LISTED_WEIGHT, SORTED_WEIGHT
from rdfgrammar.loading.stages.hypergraph import Mask, Triples
from rdfgrammar.succinct.arrays import U32, run_starts, stable_order
from rdfgrammar.succinct.pieces import Pieces
from rdfgrammar.succinct.strings import Strings
from rdfgrammar.succinct.table import estimated_bits

LEAST_TEXT = 16 << 10
LEAST_SHARE = 12  # a predicate with one in so many of the literals is weighed by itself
TEXT_FACTOR = 0.75  # what a section's full model makes of a bit of the estimate
# A subject's literals are read faster if they are listed, and samples err. So a gain must be more
# than these shares of the group's text and of all the literals'.
DOUBT, LEAST_GAIN = 0.05, 0.01
ERROR = 0.06  # of the literals' cost: the most that an estimate was seen to miss a gain by
LINK_BITS = 5  # a low figure for an edge between two nodes of the start graph
MODEL_BITS = 16_000  # of the listed section's model, beyond its phrases
NEGLIGIBLE = 1 << 10  # bytes

Sections = dict[str, bytes | Pieces]


class _Records:
    """The literals in the order in which they would be listed. A *group* is a mask of them."""

    def __init__(self, terms: Strings, triples: Triples) -> None:
        """The subjects are numbered as in the store."""
        # A literal that has several predicates is weighed with one of them.
        rows = np.empty(len(terms), np.uint32)
        rows[triples.objects] = every = np.arange(len(triples), dtype=np.uint32)
        triples = triples.take(rows[triples.objects] == every)
        triples = triples.take(stable_order(triples.subjects))
        self.subjects, self.symbols, self.ids = triples.subjects, triples.symbols, triples.objects
        self.lengths = np.diff(terms.offsets)[self.ids]
        self.owners = np.cumsum(run_starts(self.subjects), dtype=np.uint32) - np.uint32(1)
        rows[self.ids] = every[: len(self.ids)]
        self.order = rows[sort_terms(terms, self.ids)]
        self.sample = estimates.sampled(self.lengths)

    @cached_property
    def places(self) -> U32:
        """Of the literals, in sorted order."""
        places = np.empty(len(self.ids), np.uint32)
        places[self.order] = np.arange(len(self.ids))
        return places

    def index_bits(self, group: Mask) -> int:
        size, count = int(self.lengths[group].sum()), int(group.sum())
        return count * index.dimensions(size, size // LISTED_WEIGHT + 1, count)[0]

    def edge_bits(self, group: Mask, among: Mask) -> float:
        """What a table for the group costs beyond the labels that count each subject's literals."""
        columns = np.cumsum(among[self.order], dtype=np.uint32)[self.places[group]]
        counts = np.bincount(np.bincount(self.owners[group], minlength=self.owners[-1] + 1))
        counts = counts[counts > 0]
        labels = (counts * np.log2(counts.sum() / counts)).sum()
        return estimated_bits(self.subjects[group], columns) - float(labels)

    def text_bits(
        self, terms: Strings, groups: list[Mask], listing: Listing, run: Map
    ) -> tuple[list[float], list[float]]:
        """What each group adds to the listed section, and what it would add to the sorted."""
        samples, scales = [Sample(self.ids[self.sample], LISTED_WEIGHT)], []
        for group in groups:
            ordered = self.order[group[self.order]]
            size = self.lengths[group].sum()
            ordered = ordered[estimates.sampled(self.lengths[ordered], size / self.lengths.sum())]
            samples.append(Sample(self.ids[self.sample[~group[self.sample]]], LISTED_WEIGHT))
            samples.append(Sample(self.ids[ordered], SORTED_WEIGHT))
            seen = self.sample[group[self.sample]], ordered
            scales.append([TEXT_FACTOR * size / max(self.lengths[rows].sum(), 1) for rows in seen])
        whole, *bits = estimates.bits_of(terms, samples, listing, run)
        return (
            [(whole - rest) * scale[0] for rest, scale in zip(bits[::2], scales, strict=True)],
            [own * scale[1] for own, scale in zip(bits[1::2], scales, strict=True)],
        )


def better_sorted(
    terms: Strings, triples: Triples, listing: Listing, run: Map
) -> tuple[U32, float]:
    """The objects to sort, of triples with such literals whose subjects have their final order.

    Also gives the most bits that sorting them all may save beyond that.
    """
    size = np.diff(terms.offsets)[triples.objects].sum()
    if size < LEAST_TEXT:
        return triples.objects[:0], 4 * float(size)
    records = _Records(terms, triples)
    everything = np.ones(len(records.ids), bool)
    frequent = np.bincount(records.symbols) * LEAST_SHARE >= len(everything)
    groups = [records.symbols == symbol for symbol in np.flatnonzero(frequent)]
    rare = ~frequent[records.symbols]
    listed, ordered = records.text_bits(terms, [*groups, everything], listing, run)
    index_bits = records.index_bits(everything)

    def gain(at: int) -> float:
        group = groups[at] if at < len(groups) else everything
        tables = [group] if at < len(groups) else [*groups, *[rare] * bool(rare.any())]
        edges = sum(records.edge_bits(table, group) for table in tables)
        return (
            (1 - DOUBT) * listed[at] - ordered[at] + index_bits - records.index_bits(~group) - edges
        )

    *gains, total = run(gain, range(len(groups) + 1))
    least = LEAST_GAIN * (listed[-1] + index_bits)
    chosen = [at for at, own in enumerate(gains) if own > least]
    lead = total - sum(gains[at] for at in chosen)
    if lead > least or sum(int(groups[at].sum()) for at in chosen) == len(everything):
        return records.ids, 0
    left = listed[-1] - sum(listed[at] for at in chosen)
    most = lead + DOUBT * left + ERROR * (left + index_bits) + MODEL_BITS
    return np.concatenate([records.ids[:0], *(records.ids[groups[at]] for at in chosen)]), most


def _size(sections: Sections) -> int:
    return sum(map(len, sections.values()))


def needs_trial(sections: Sections, most_gain: float, links_saved: int) -> bool:
    """Whether a store without rules may be 1% smaller. That one sorts all, and keeps all links."""
    gain = (most_gain - LINK_BITS * max(links_saved, 0)) / 8
    return gain > max(NEGLIGIBLE, _size(sections) / 100)


def smaller(chosen: Sections, all_sorted: Sections) -> Sections:
    """The second only if it saves enough to be worth slower reading."""
    size, other = _size(chosen), _size(all_sorted)
    return all_sorted if size - other > max(NEGLIGIBLE, other // 200) else chosen
