"""Finds the terms and namespaces of a store that a user may have meant.

Nothing here scans the store. Guesses are looked up, and compared with a bounded sample of terms.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from string import ascii_lowercase

import numpy as np

from rdfgrammar.container.term_parts import TABLES
from rdfgrammar.dictionary.order import sort_terms
from rdfgrammar.errors import QueryError
from rdfgrammar.formats.write.terminal_table import printable
from rdfgrammar.native import Watch
from rdfgrammar.snapshot.graph_choice import UNION
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.snapshot.triple_reader import matching_arcs
from rdfgrammar.sparql.syntax.terms import EXAMPLE_NAMESPACE
from rdfgrammar.succinct.arrays import distinct, runs
from rdfgrammar.succinct.strings import Strings

MOST_OFFERED = 3
# The sample is so many runs of so many terms, from the sorted terms and again from the others.
RUNS, RUN = 48, 64
MOST_PREDICATES = 5000
MOST_NAMESPACES = 200
# An IRI is compared with this many on each side of its place in the dictionary.
NEIGHBOURS = 200
# Slips of one letter are tried in text up to this length, and nothing in a term past the second.
MOST_EDITED, LONGEST = 40, 2000
# Looking up a literal reads several blocks, so only this many guesses are tried.
MOST_LITERALS = 1500
# Only so many of the triple terms that may have a part are read.
MOST_TRIPLE_TERMS = 1000


class NearTerms:
    """``prefixes`` bring namespaces to try."""

    def __init__(self, snapshot: Snapshot, prefixes: Mapping[str, str]) -> None:
        self._snapshot, self._prefixes = snapshot, prefixes

    def is_predicate(self, term: str) -> bool:
        symbol = self._snapshot.symbol(term)
        return symbol is not None and self._snapshot.graph.count((symbol,), Watch()) > 0

    def is_node(self, term: str) -> bool:
        return self._snapshot.view().node(term) is not None

    def is_part(self, term: str) -> bool:
        """Whether a triple term has it, in any place."""
        terms, part = self._snapshot.triple_terms, Strings.of_texts([term])
        if not terms.count:
            return False
        ways = [(part, []), *((None, [(role, part)]) for role in TABLES)]
        return any(
            f" {term} " in whole and self.is_node(whole)
            for subject, others in ways
            for found in [terms.candidates(subject, None, iter(others), Watch())]
            for whole in self._snapshot.dictionary.terms(found[:MOST_TRIPLE_TERMS])
        )

    def predicates(self, iri: str) -> list[str]:
        near = [*_alike(iri, self._predicates), *_respelled(iri)]
        return _best(filter(self.is_predicate, near))

    def graphs(self, iri: str) -> list[str]:
        named = self._snapshot.named_graphs()[:MOST_PREDICATES]
        return _best(_alike(iri, self._snapshot.graph_names.terms(named - 1)))

    def nodes(self, term: str) -> list[str]:
        if len(term) > LONGEST:
            return []
        if term[0] == '"':
            return self._literals(term)
        namespace, local = _split(term)
        elsewhere = (f"<{other}{local}>" for other in self._namespaces)
        slips = (f"<{namespace}{slip}>" for slip in _slips(local))
        return (
            self._present([*_respelled(term), *elsewhere])
            or self._present(slips)
            or self._present(_alike(term, [*self._neighbours(term), *self._iris]))
        )

    def values(self, predicate: str, literal: str) -> list[str]:
        """For a literal that is not a value of this predicate, its variants that are."""

        def is_value(term: str) -> bool:
            arcs = matching_arcs(self._snapshot, (None, predicate, term), UNION)
            return next(arcs, None) is not None

        if len(literal) > LONGEST or is_value(literal):
            return []
        return _best(filter(is_value, self._variants(literal)))

    def advise(self, error: QueryError) -> None:
        """Puts a namespace of the store in place of the example in a message about a prefix."""
        prefix, _, local = (error.undeclared or "").partition(":")
        if (namespace := self._namespace(prefix, local)) is None:
            return
        fault, _, advice = str(error).rpartition("\n")
        advice = advice.replace(EXAMPLE_NAMESPACE, printable(namespace))
        if names := [name for name, iri in self._prefixes.items() if iri == namespace]:
            advice = f"Did you mean '{names[0]}:'? If not, d{advice[1:]}"
        error.args = (f"{fault}\nThe store uses the namespace <{printable(namespace)}>.\n{advice}",)

    def _namespace(self, prefix: str, local: str) -> str | None:
        """A namespace in use for an unknown prefix: at best one that has this local name."""
        used, word = self._namespaces, prefix.casefold()
        known = [self._prefixes[name] for name in get_close_matches(prefix, self._prefixes, 3, 0.7)]
        named = [name for name in used if word and word in name.casefold().partition(":")[2]]
        named.sort(key=lambda name: not name.casefold().rstrip("/#_:").endswith(word))
        unnamed = [name for name in used if name not in self._prefixes.values()]
        likely = dict.fromkeys([*known, *named, *unnamed, *used, *self._prefixes.values()])
        for namespace in likely if len(local) <= LONGEST else ():
            if self.is_predicate(iri := f"<{namespace}{local}>") or self.is_node(iri):
                return namespace
        return next((namespace for namespace in likely if namespace in used), None)

    def _literals(self, term: str) -> list[str]:
        text, ends = term[1:].rpartition('"')[0], self._ends(term)[:3]
        slips = (f'"{slip}"{end}' for slip in _slips(text) for end in ends)
        return (
            self._present(self._variants(term))
            or self._present(islice(slips, MOST_LITERALS))
            or self._present(_alike(term, (other for other in self._sample if other[0] == '"')))
        )

    def _variants(self, literal: str) -> Iterator[str]:
        """With another language, datatype or case."""
        text, ends = literal[1:].rpartition('"')[0], self._ends(literal)
        texts = [text, text.strip(), text.lower(), text.capitalize(), text.title(), text.upper()]
        guesses = (f'"{other}"{end}' for other in dict.fromkeys(texts) for end in ends)
        return islice(guesses, MOST_LITERALS)

    def _ends(self, literal: str) -> list[str]:
        """What may follow its closing quote, the likeliest first."""
        counts = Counter(term.rpartition('"')[2] for term in self._sample if term[0] == '"')
        common = [end for end, _ in counts.most_common()]
        return list(dict.fromkeys([literal.rpartition('"')[2], *common[:1], "@en", "", *common]))

    def _present(self, guesses: Iterable[str]) -> list[str]:
        return _best(filter(self.is_node, guesses))

    @cached_property
    def _predicates(self) -> list[str]:
        names = self._snapshot.predicate_names
        return names.terms(np.arange(min(len(names), MOST_PREDICATES)))

    @cached_property
    def _sample(self) -> list[str]:
        dictionary = self._snapshot.dictionary
        bounds = 0, dictionary.stored.sorted_count, dictionary.stored_count, len(dictionary)
        starts = np.linspace(bounds[:-1], bounds[1:], RUNS, endpoint=False).astype(np.int64).ravel()
        ids = distinct(runs(starts, np.minimum(RUN, len(dictionary) - starts)))
        return [term for term in dictionary.terms(ids) if len(term) <= LONGEST]

    @cached_property
    def _iris(self) -> list[str]:
        return [term for term in self._sample if _is_iri(term)]

    @cached_property
    def _namespaces(self) -> list[str]:
        """The commonest first. A stem such as OBO's ``GO_`` ends one too."""
        counts = Counter[str]()
        for namespace, local in map(_split, [*self._iris, *self._predicates]):
            counts[namespace] += 1
            if stem := re.match("[A-Za-z]+_(?=[0-9])", local):
                counts[namespace + stem[0]] += 1
        return [name for name, _ in counts.most_common(MOST_NAMESPACES) if name]

    def _neighbours(self, iri: str) -> list[str]:
        stored, sought = self._snapshot.dictionary.stored, Strings.of_texts([iri])

        def follows(node: int) -> bool:
            pair = sought + stored.strings(np.array([node]))
            return sort_terms(pair, np.arange(2, dtype=np.uint32))[0] == 0

        at = bisect_left(range(stored.sorted_count), True, key=follows)
        around = np.arange(max(0, at - NEIGHBOURS), min(at + NEIGHBOURS, stored.sorted_count))
        return [term for term in stored.terms(around) if _is_iri(term) and len(term) <= LONGEST]


def _best(terms: Iterable[str]) -> list[str]:
    found: dict[str, None] = {}
    for term in terms:
        found[term] = None
        if len(found) == MOST_OFFERED:
            break
    return list(found)


def _is_iri(term: str) -> bool:
    return term[0] == "<" != term[1]


def _split(iri: str) -> tuple[str, str]:
    """Its namespace and its local name."""
    end = max(iri.rfind("/"), iri.rfind("#"), 0) or max(iri.rfind(":"), 0)
    return iri[1 : end + 1], iri[end + 1 : -1]


def _respelled(iri: str) -> Iterator[str]:
    """With another scheme, case, separator or number of leading zeros."""
    namespace, local = _split(iri)
    yield iri.replace("<http:", "<https:") if "<http:" in iri else iri.replace("<https:", "<http:")
    yield iri[:-2] + ">" if iri.endswith("/>") else iri[:-1] + "/>"
    for name in dict.fromkeys([local, re.sub("[:-]", "_", local)]):
        for cased in dict.fromkeys(
            [name, name[:1].swapcase() + name[1:], name.upper(), name.lower()]
        ):
            stem = cased.rstrip("0123456789")
            digits = cased[len(stem) :]
            for width in range(1, 13) if digits else [0]:
                yield f"<{namespace}{stem}{digits.lstrip('0').zfill(width)}>"


def _slips(text: str) -> Iterator[str]:
    """With one letter dropped, moved, changed or added. Another number would be another thing."""
    if not 3 < len(text) <= MOST_EDITED:
        return
    for at in range(len(text) + 1):
        head, letter, tail = text[:at], text[at : at + 1], text[at + 1 :]
        if not letter.isdigit():
            yield from (head + tail, head + tail[:1] + letter + tail[1:])
            yield from (head + other + tail for other in letter.swapcase() + ascii_lowercase)
        yield from (head + other + letter + tail for other in ascii_lowercase)


def _alike(sought: str, terms: Iterable[str]) -> list[str]:
    """Those with the same name but for case, signs and zeros, else with nearly the same letters."""

    def key(term: str) -> str:
        name = term.rpartition('"')[0] if term[0] == '"' else _split(term)[1]
        return re.sub(r"(?<![0-9])0+(?=[0-9])|[\W_]", "", name.casefold())

    by_key: dict[str, list[str]] = {}
    for term in terms:
        if term != sought:
            by_key.setdefault(key(term), []).append(term)
    keys = [own := key(sought)]
    if own not in by_key and len(own) <= 4 * MOST_EDITED:
        numbers = re.findall("[0-9]+", own)
        fitting = (other for other in by_key if re.findall("[0-9]+", other) == numbers)
        keys = get_close_matches(own, list(fitting), MOST_OFFERED, 0.8)
    near = [term for other in keys if other for term in by_key.get(other, ())]
    return sorted(near, key=lambda term: _split(term)[0] != _split(sought)[0])
