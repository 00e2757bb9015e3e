"""Adds labels to the rows and witnesses of a pattern."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from rdfgrammar.native import Watch
from rdfgrammar.patterns.plan import Columns, Plan, Row, Witness
from rdfgrammar.snapshot.labels import Labels, label_columns
from rdfgrammar.snapshot.state import View
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings

# Witnesses are labelled in batches that grow to this many, so that the first comes at once.
_WITNESSES = 256


class Labelled:
    def __init__(self, plan: Plan, view: View, languages: tuple[str, ...]) -> None:
        self._plan, self._snapshot, self._labels = plan, view.snapshot, Labels(view, languages)
        self.columns = label_columns(plan.variables, plan.variables)
        # For each column, the plan's column that it comes from, and whether it has the labels.
        self._sources = [
            (plan.variables.index(thing or name), bool(thing))
            for name, thing in self.columns.items()
        ]

    def batches(self, batches: Iterator[Columns], watch: Watch) -> Iterator[Columns]:
        for columns in batches:
            yield [
                self._labels.of_nodes(self._nodes(columns[at], watch), watch)
                if is_label
                else columns[at]
                for at, is_label in self._sources
            ] or columns

    def _nodes(self, ids: I64, watch: Watch) -> I64:
        """A predicate has a label only as the node of the same IRI."""
        if self._plan.extra is None or not (others := ids < 0).any():
            return ids
        used, places = np.unique(-1 - ids[others], return_inverse=True)
        nodes = ids.copy()
        nodes[others] = self._snapshot.numbers(self._plan.extra.take(used), watch)[places]
        return nodes

    def witnesses(
        self, answers: Iterator[tuple[Row, Witness]], watch: Watch
    ) -> Iterator[tuple[Row, Witness]]:
        size, dictionary = 1, self._snapshot.dictionary
        while some := list(islice(answers, size)):
            size = min(2 * size, _WITNESSES)
            terms = list({term for row, path in some for term in chain(row, *path)})
            nodes = self._snapshot.numbers(Strings.of_texts(terms), watch)
            found: list[Any] = dictionary.terms(self._labels.of_nodes(nodes, watch))
            label = dict(zip(terms, found, strict=True))
            for row, path in some:
                cells = (label[row[at]] if is_label else row[at] for at, is_label in self._sources)
                yield tuple(cells), [(s, label[s], p, label[p], o, label[o]) for s, p, o in path]
