"""A file's triples as numbers, in the node orders that the baselines are given."""

from pathlib import Path

import numpy as np

from rdfgrammar.dictionary import sort_terms
from rdfgrammar.formats.read.reader import read
from rdfgrammar.loading.stages.hypergraph import Triples


def in_order_of_appearance(source: Path) -> Triples:
    parsed = read([source])
    return Triples(parsed.subjects, parsed.verbs, parsed.objects)


def in_dictionary_order(source: Path, *, keep_blank_labels: bool = False) -> Triples:
    """Blank nodes without labels come last, in order of appearance."""
    parsed = read([source], keep_blank_labels=keep_blank_labels)
    has_text = np.diff(parsed.nodes.offsets) > 0
    named = sort_terms(parsed.nodes, np.flatnonzero(has_text).astype(np.uint32))
    numbers = np.argsort(np.concatenate([named, np.flatnonzero(~has_text)])).astype(np.uint32)
    return Triples(numbers[parsed.subjects], parsed.verbs, numbers[parsed.objects])
