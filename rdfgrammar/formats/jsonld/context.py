# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""The context that is in force at a place in a document, and how it turns names into IRIs."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from rdfgrammar.formats.jsonld.documents import Origin
from rdfgrammar.rdf.iris import has_scheme, resolve

KEYWORDS = frozenset(
    "@base @container @context @direction @graph @id @import @included @index @json @language "
    "@list @nest @none @prefix @propagate @protected @reverse @set @type @value @version "
    "@vocab".split()
)
# Stands for an entry that is absent, where null has a meaning.
UNSET: Any = ...

looks_like_keyword = re.compile("@[A-Za-z]+").fullmatch


@dataclass(slots=True)
class Term:
    """A term definition. ``context`` is its scoped context, which was written at ``origin``.

    What is derived by that context is remembered under ``scope_key``.
    """

    iri: str | None = None
    reverse: bool = False
    prefix: bool = False
    type: str | None = None
    container: frozenset[str] = frozenset()
    index: str | None = None
    nest: str | None = None
    language: str | None = UNSET
    direction: str | None = UNSET
    context: Any = UNSET
    origin: Origin = field(default=Origin(None), compare=False)
    scope_key: object = field(default=None, compare=False)
    protected: bool = field(default=False, compare=False)


NO_TERM = Term()


@dataclass(slots=True, eq=False)
class Context:
    """``previous`` comes back in force at the next node, if this context does not propagate.

    Once built, a context does not change, so it remembers its ``keys`` and what is ``derived``.
    """

    base: str | None
    terms: dict[str, Term] = field(default_factory=dict)
    vocab: str | None = None
    language: str | None = None
    direction: str | None = None
    previous: "Context | None" = None
    keys: dict[str, str | None] = field(default_factory=dict)
    derived: dict[Any, "Context"] = field(default_factory=dict)

    def copy(self) -> "Context":
        return replace(self, terms=dict(self.terms), keys={}, derived={})

    def expand(self, name: str, vocab: bool, relative: bool) -> str | None:
        """IRI expansion: by the terms and ``@vocab`` if ``vocab``, by the base if ``relative``."""
        if name.startswith("@") and looks_like_keyword(name):
            return name if name in KEYWORDS else None
        term = self.terms.get(name)
        if term is not None and (vocab or term.iri in KEYWORDS):
            return term.iri
        colon = name.find(":")
        if colon > 0:
            if name.startswith("//", colon + 1) or name.startswith("_:"):
                return name
            term = self.terms.get(name[:colon])
            if term is not None and term.prefix and term.iri:
                return term.iri + name[colon + 1 :]
            if has_scheme(name):
                return name
        if vocab and self.vocab is not None:
            return self.vocab + name
        return resolve(name, self.base) if relative else name
