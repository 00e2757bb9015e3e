"""Stores built by ``rdfgrammar.load`` itself, with one of its stages watched or replaced."""

from pathlib import Path
from typing import Any
from unittest import mock

import rdfgrammar
from benchmarks.baselines import paper_encoding
from benchmarks.tables import Record
from rdfgrammar.grammar.model import Grammar, Hypergraph
from rdfgrammar.loading.stages import pipeline
from rdfgrammar.loading.stages.encode import Encoded, encode

# The term index is the node map: it finds the nodes that the dictionary's order does not number.
GRAPH_SECTIONS = ("rules", "start_graph", "term_index")


def build(source: Path, target: Path, **options: Any) -> Record:
    """The new store's ``info``, and as ``graph`` the bytes of its graph and node map."""
    rdfgrammar.load(source, target, **options)
    with rdfgrammar.open(target) as db:
        info = db.info()
    return info | {"graph": sum(info["sections"][name] for name in GRAPH_SECTIONS)}


def build_in_both_encodings(source: Path, target: Path, **options: Any) -> Record:
    """Adds ``paper``: what ``graph`` would be with the same grammar in the paper's encoding."""
    candidates: list[Encoded] = []

    def watched(*arguments: Any, **keywords: Any) -> Encoded:
        candidates.append(encode(*arguments, **keywords))
        return candidates[-1]

    with mock.patch.object(pipeline, "encode", watched):
        record = build(source, target, **options)
    stored = next(c for c in candidates if c.measures()["grammar_size"] == record["grammar_size"])
    grammar = Grammar(stored.book.rules, Hypergraph(stored.vertices, stored.edges))
    coded = paper_encoding.encode(grammar) + paper_encoding.encode_alphabet(stored.book.alphabet)
    return record | {"paper": len(coded) + record["sections"]["term_index"]}
