"""Sorts a finished answer by one column, in the order that a reader of its labels expects.

That is the order of ORDER BY, but that a thing sorts as its label, and text ignores case and
accents. Only the rows that may yet be among the first are held.
"""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from rdfgrammar.native import Watch
from rdfgrammar.snapshot.labels import Labels
from rdfgrammar.sparql.functions.calls import Context
from rdfgrammar.sparql.functions.catalogue import call
from rdfgrammar.sparql.functions.column import of_terms
from rdfgrammar.sparql.functions.ordering import sort_order
from rdfgrammar.succinct.strings import Strings

Row = tuple[str | None, ...]


def sorted_rows(
    batches: Iterable[list[Strings]],
    column: int,
    descending: bool,
    labels: Labels | None,
    window: slice,
    watch: Watch,
) -> tuple[list[Row], int]:
    """The rows in the window, and the number of all. Equal rows keep their order."""

    def best(parts: list[list[Strings]]) -> list[Strings]:
        columns = [Strings.join(same) for same in zip(*parts, strict=True)]
        shown, plain = of_terms(columns[-1]), of_terms(_without_accents(columns[-1]))
        keys = [call("LCASE", [plain], len(plain), Context(watch)), shown]
        order = sort_order(keys, [descending, descending], window.stop, watch)
        return [strings.take(order) for strings in columns]

    held: list[list[Strings]] = []
    total = unsorted = 0
    for batch in batches:
        held.append([*batch, _shown(batch[column], labels, watch)])
        total, unsorted = total + len(batch[column]), unsorted + len(batch[column])
        if unsorted > window.stop:
            held, unsorted = [best(held)], 0
    if not total:
        return [], 0
    *columns, shown = best(held)
    places = range(len(shown))[window]
    return [tuple(strings[at].decode() or None for strings in columns) for at in places], total


def _without_accents(terms: Strings) -> Strings:
    if not (terms.data > 0x7F).any():
        return terms
    lines = np.insert(terms.data, terms.offsets[1:-1], ord("\n")).tobytes().decode()
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", lines))
    return Strings.of_texts(plain.split("\n"))


def _shown(terms: Strings, labels: Labels | None, watch: Watch) -> Strings:
    """The label of each term that has one, else the term."""
    if labels is None:
        return terms
    found = labels.of_terms(terms, watch)
    return (terms + found).take(np.arange(len(terms)) + len(terms) * (np.diff(found.offsets) > 0))
