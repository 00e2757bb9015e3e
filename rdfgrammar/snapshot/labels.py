"""Finds the labels of many things at once, in the reader's language.

A label is in the first wanted language that has one, else untagged, else English, else any. ``en``
also takes ``en-gb``, after ``en`` itself. Then the predicate decides, and last the text, so that
the choice does not depend on how a store numbers its nodes.
"""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from rdfgrammar.dictionary.order import sort_terms
from rdfgrammar.errors import QueryError
from rdfgrammar.grammar.arcs import Arcs
from rdfgrammar.native import Watch
from rdfgrammar.rdf.labels import LABEL_PREDICATES
from rdfgrammar.rdf.terms import LANGUAGE
from rdfgrammar.snapshot.state import View
from rdfgrammar.succinct import text
from rdfgrammar.succinct.arrays import I64, distinct, offsets_of, run_starts, stable_order
from rdfgrammar.succinct.interner import Interner
from rdfgrammar.succinct.strings import Strings

# The dictionary spells this number as an empty cell.
NO_LABEL = np.iinfo(np.int64).min
# In a list of languages: text without a tag, and text in whatever language.
_UNTAGGED, _ANY = "", "*"
# ``mul`` marks a name that is the same in many languages.
_FALLBACK = (_UNTAGGED, "en", "mul", _ANY)
# Each node may have hundreds of labels, so only those of so many are held at a time.
_NODES = 1 << 12


def languages(given: Any) -> tuple[str, ...]:
    """The tags in ``"en,de"`` or in a list of them, in lower case. None gives none."""
    if given is None:
        return ()
    tags = given.split(",") if isinstance(given, str) else given
    if not isinstance(tags, list | tuple) or not all(isinstance(tag, str) for tag in tags):
        raise QueryError(f"lang must be a string or a list of strings, not {given!r}")
    for tag in tags:
        if not re.fullmatch(LANGUAGE, tag.strip()):
            raise QueryError(f"{tag!r} is not a language tag: give a list such as en,de")
    return tuple(tag.strip().lower() for tag in tags)


def label_columns(variables: Sequence[str], of_things: Container[str]) -> dict[str, str | None]:
    """An answer's columns with ``?xLabel`` after each ``?x`` that holds things and lacks one.

    Each added column has the name of the one that it labels, and the others have None.
    """
    columns: dict[str, str | None] = {}
    own = set(variables)
    for name in variables:
        columns[name] = None
        is_label = name.endswith("Label") and name.removesuffix("Label") in own
        if name in of_things and not is_label and f"{name}Label" not in own:
            columns[f"{name}Label"] = name
    return columns


class Labels:
    """The labels in a view. ``wanted`` is as ``languages`` gives it. Threads may share this.

    With ``exact``, a label has one of the wanted tags as it stands, or none.
    """

    def __init__(
        self,
        view: View,
        wanted: Sequence[str] = (),
        predicates: Sequence[str] = LABEL_PREDICATES,
        exact: bool = False,
    ) -> None:
        self.view, self.snapshot, self._exact = view, view.snapshot, exact
        self._wanted = (*wanted, _UNTAGGED) if exact else (*wanted, *_FALLBACK)
        known = [symbol for symbol in map(self.snapshot.symbol, predicates) if symbol is not None]
        self._symbols = tuple(sorted(known))
        self._preference = np.argsort(np.array(known, np.int64))

    def of_terms(self, terms: Strings, watch: Watch) -> Strings:
        """The label of each term, both in N-Triples syntax. It is empty where there is none."""
        labels = self.of_nodes(self.snapshot.numbers(terms, watch), watch)
        return self.snapshot.dictionary.strings(labels)

    def of_nodes(self, nodes: I64, watch: Watch) -> I64:
        """The number of each node's label, else ``NO_LABEL``. A negative number is no node."""
        owners, labels = self.choices(nodes, watch)
        firsts = run_starts(owners)
        owners, labels = owners[firsts], np.append(labels[firsts], NO_LABEL)
        places = owners.searchsorted(nodes)
        return np.where(np.append(owners, -1)[places] == nodes, labels[places], NO_LABEL)

    def choices(self, nodes: I64, watch: Watch) -> tuple[I64, I64]:
        """Nodes, ascending, and beside them all their labels in the best language, best first."""
        asked = distinct(nodes[nodes >= 0]) if self._symbols else nodes[:0]
        found = [(asked[:0], asked[:0])]
        for at in range(0, len(asked), _NODES):
            batches = self.view.graph.arcs_from(asked[at : at + _NODES], self._symbols, watch)
            found.append(self._best(Arcs.join(batches)))
        owners, labels = map(np.concatenate, zip(*found, strict=True))
        return owners, labels

    def _best(self, arcs: Arcs) -> tuple[I64, I64]:
        terms = self.snapshot.dictionary.strings(arcs.targets)
        rows = np.flatnonzero(terms.data[terms.offsets[:-1]] == ord('"'))
        tags, places = _tags(terms, rows)
        ranks = np.array([self._rank(tag) for tag in tags], np.int64)[places]
        rows, ranks = rows[ranks >= 0], ranks[ranks >= 0]
        order = stable_order(arcs.sources[rows], ranks)
        rows, ranks = rows[order], ranks[order]
        firsts = run_starts(arcs.sources[rows])
        rows = rows[ranks == ranks[firsts][firsts.cumsum() - 1]]
        if len(rows) > firsts.sum():
            rows = sort_terms(terms, rows.astype(np.uint32))
            preference = self._preference[np.searchsorted(self._symbols, arcs.symbols[rows])]
            rows = rows[stable_order(arcs.sources[rows], preference)]
        return arcs.sources[rows], arcs.targets[rows]

    def _rank(self, tag: str) -> int:
        """Lower is better, and -1 is not wanted."""
        for at, wanted in enumerate(self._wanted):
            if wanted in (tag, _ANY):
                return 2 * at
            if tag.startswith(wanted + "-") and not self._exact:
                return 2 * at + 1
        return -1


def closing_quotes(terms: Strings, ends: I64) -> I64:
    """Where in the data the literals that end at these places have their last quote."""
    quotes = np.flatnonzero(terms.data == ord('"'))
    return quotes[quotes.searchsorted(ends) - 1]


def _tags(terms: Strings, rows: I64) -> tuple[list[str], I64]:
    """The language tags of the literals in these rows, and each row's place among them."""
    ends = terms.offsets[rows + 1]
    starts = closing_quotes(terms, ends)
    offsets, seen = offsets_of(ends - starts), Interner()
    places = seen.numbers(Strings(text.gather(terms.data, starts, offsets), offsets))
    suffixes = seen.finish()
    spelled = (suffixes[at].decode() for at in range(len(suffixes)))
    return [s[2:].partition("--")[0] if s[1:2] == "@" else _UNTAGGED for s in spelled], places
