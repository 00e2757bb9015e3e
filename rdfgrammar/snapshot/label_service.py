"""Gives the labels, aliases and descriptions that Wikidata's label service would."""

import numpy as np

from rdfgrammar.native import Watch
from rdfgrammar.rdf.labels import ALT_LABEL, DESCRIPTION_PREDICATES, LABEL_PREDICATES
from rdfgrammar.rdf.terms import parse_term
from rdfgrammar.snapshot.labels import Labels, closing_quotes
from rdfgrammar.snapshot.state import View
from rdfgrammar.succinct import text
from rdfgrammar.succinct.arrays import I64, offsets_of, run_starts
from rdfgrammar.succinct.strings import Strings

_FAMILIES = {family[0]: family for family in (LABEL_PREDICATES, DESCRIPTION_PREDICATES)}
_BETWEEN = np.frombuffer(b", ", np.uint8)


class LabelService:
    """``listed`` is the literal that lists the languages, and ``own`` are the reader's."""

    def __init__(self, view: View, predicate: str, listed: str, own: tuple[str, ...]) -> None:
        tags = parse_term(listed).value.lower().replace("[auto_language]", ",".join(own))
        wanted = [tag for tag in map(str.strip, tags.split(",")) if tag]
        predicates = _FAMILIES.get(predicate, (predicate,))
        self._labels = Labels(view, wanted or own, predicates, exact=bool(wanted))
        self._joins, self._dictionary = predicate == ALT_LABEL, view.snapshot.dictionary

    def answers(self, nodes: I64, watch: Watch) -> Strings:
        """A literal for each node, or an empty string."""
        if not self._joins:
            return self._dictionary.strings(self._labels.of_nodes(nodes, watch))
        owners, aliases = self._labels.choices(nodes, watch)
        firsts = run_starts(owners)
        lists, owners = _joined(self._dictionary.strings(aliases), firsts), owners[firsts]
        places = np.where(np.isin(nodes, owners), owners.searchsorted(nodes), len(owners))
        return (lists + Strings.of([b""])).take(places)


def _joined(literals: Strings, firsts: np.ndarray) -> Strings:
    """Each run of literals as one, with commas between their texts."""
    lasts, ends = np.roll(firsts, -1), literals.offsets[1:]
    starts = literals.offsets[:-1] + ~firsts
    lengths = np.where(lasts, ends, closing_quotes(literals, ends)) - starts
    data = np.append(literals.data, _BETWEEN)
    pieces = np.column_stack([starts, np.full_like(starts, len(literals.data))]).ravel()
    offsets = offsets_of(np.column_stack([lengths, len(_BETWEEN) * ~lasts]).ravel())
    bounds = np.append(offsets[:-1:2][firsts], offsets[-1])
    return Strings(text.gather(data, pieces, offsets), bounds)
