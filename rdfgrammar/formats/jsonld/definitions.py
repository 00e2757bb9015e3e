"""Builds contexts: the algorithms "Context Processing" and "Create Term Definition"."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.jsonld.context import KEYWORDS, Context, Term, looks_like_keyword
from rdfgrammar.formats.jsonld.documents import Documents, Origin, Unavailable
from rdfgrammar.formats.jsonld.json_values import HIDDEN, Invalid, listed
from rdfgrammar.rdf.iris import has_scheme, resolve

MAX_NESTING = 16
MAX_INCLUSIONS = 1000
DIRECTIONS = (None, "ltr", "rtl")
TOLERATED = "read past {count} fault{s} in JSON-LD, leaving out what has no meaning in RDF:"

_REMEMBERED = 256
_SETTINGS = {HIDDEN, "@base", "@direction", "@import", "@language", "@propagate", "@protected"}
_SETTINGS |= {"@version", "@vocab"}
_TERM_KEYS = {HIDDEN, "@id", "@reverse", "@container", "@context", "@direction", "@index"}
_TERM_KEYS |= {"@language", "@nest", "@prefix", "@protected", "@type"}
_MAPS = [[], ["@graph"], ["@id"], ["@index"], ["@language"], ["@type"]]
_MAPS += [["@graph", "@id"], ["@graph", "@index"]]
_CONTAINERS = [["@list"], *_MAPS, *(sorted([*kinds, "@set"]) for kinds in _MAPS)]


@dataclass(frozen=True)
class _Setting:
    """How a context is read. ``chain`` holds the URLs of the documents that led to it."""

    origin: Origin
    override: bool
    chain: tuple[str | None, ...] = ()
    only_checking: bool = False


class Contexts:
    """Derives the contexts of one document. ``prefixes`` are those of the outermost ones."""

    def __init__(self, documents: Documents, origin: Origin, facts: SourceFacts) -> None:
        self.documents, self.origin, self._facts = documents, origin, facts
        self.initial = Context(origin.url)
        self.prefixes: dict[str, str] = {}
        self.has_scopes = False
        self._inclusions = 0
        self._remembering: list[Context] = []

    def embedded(self, active: Context, local: Any) -> Context:
        """Under the value of a ``@context`` key."""
        key = repr(local)
        new = active is self.initial and key not in active.derived
        context = self._derived(active, key, local, _Setting(self.origin, False), True)
        if new:
            self.prefixes |= {n: t.iri for n, t in context.terms.items() if t.prefix and t.iri}
        return context

    def scoped(self, active: Context, term: Term, of_type: bool) -> Context:
        """Under the context of a property's term, or of a type's."""
        setting = _Setting(term.origin, not of_type)
        return self._derived(active, (term.scope_key, of_type), term.context, setting, not of_type)

    def _tolerate(self, fault: Invalid) -> None:
        self._facts.doubt(TOLERATED, str(fault))

    def _derived(
        self, active: Context, key: Any, local: Any, setting: _Setting, propagate: bool
    ) -> Context:
        if key not in active.derived:
            if len(self._remembering) == _REMEMBERED:
                while self._remembering:
                    self._remembering.pop().derived.clear()
            self._remembering.append(active)
            self._inclusions = 0
            active.derived[key] = self.process(active, local, setting, propagate)
        return active.derived[key]

    def process(self, active: Context, local: Any, setting: _Setting, propagate: bool) -> Context:
        result = active.copy()
        if type(local) is dict:
            propagate = local.get("@propagate", propagate)
        if not propagate and result.previous is None:
            result.previous = active
        for item in listed(local):
            if item is None:
                if not setting.override and any(term.protected for term in result.terms.values()):
                    fault = Invalid("invalid context nullification", local)
                    if any(term.protected for term in active.terms.values()):
                        raise fault
                    self._tolerate(fault)
                result = Context(self.origin.url, previous=None if propagate else result.previous)
            elif type(item) is str:
                result = self._include(result, item, setting)
            elif type(item) is dict:
                self._define(result, item, setting)
            else:
                raise Invalid("invalid local context", item)
        return result

    def _remote(self, reference: str, setting: _Setting) -> tuple[Any, Origin]:
        self._inclusions += 1
        if len(setting.chain) == MAX_NESTING:
            raise Unavailable(reference, f"is nested deeper than the limit of {MAX_NESTING} levels")
        if self._inclusions > MAX_INCLUSIONS:
            raise Unavailable(reference, f"is past the limit of {MAX_INCLUSIONS:,} inclusions")
        return self.documents.context(reference, setting.origin)

    def _include(self, active: Context, reference: str, setting: _Setting) -> Context:
        local, origin = self._remote(reference, setting)
        if origin.url in setting.chain:
            if setting.only_checking:
                return active
            raise Unavailable(reference, "includes itself")
        inner = replace(setting, origin=origin, chain=(*setting.chain, origin.url))
        return self.process(active, local, inner, True)

    def _define(self, result: Context, local: dict[Any, Any], setting: _Setting) -> None:
        if local.get("@version", Decimal("1.1")) != Decimal("1.1"):
            raise Invalid("invalid @version value", local["@version"])
        own, imported_at = local, setting.origin
        if "@import" in local:
            reference = _entry(local, "@import", str, "invalid @import value")
            imported, imported_at = self._remote(reference, setting)
            if type(imported) is not dict:
                raise Invalid("invalid remote context", reference)
            if "@import" in imported:
                raise Invalid("invalid context entry", {"@import": imported["@import"]})
            local = imported | local
        _set_defaults(result, local, bool(setting.chain))

        def check_scoped(name: str, term: Term) -> None:
            term.origin = setting.origin if name in own else imported_at
            term.scope_key, self.has_scopes = object(), True
            try:
                self.process(
                    result, term.context, _Setting(term.origin, True, setting.chain, True), True
                )
            except Invalid as error:
                raise Invalid(f"invalid scoped context: {error.code}", error.value) from None

        definer = _Definer(result, local, setting.override, check_scoped, self._tolerate)
        for name in local:
            if name not in _SETTINGS:
                definer.define(name)


def _entry(value: dict[Any, Any], key: str, kind: Any, fault: str, default: Any = None) -> Any:
    if key in value and not isinstance(value[key], kind):
        raise Invalid(fault, value[key])
    return value.get(key, default)


def _set_defaults(result: Context, local: dict[Any, Any], remote: bool) -> None:
    if "@base" in local and not remote:
        base = _entry(local, "@base", str | None, "invalid base IRI")
        result.base = None if base is None else resolve(base, result.base)
        if result.base is not None and not has_scheme(result.base):
            raise Invalid("invalid base IRI, which needs --base", base)
    if "@vocab" in local:
        vocab = _entry(local, "@vocab", str | None, "invalid vocab mapping")
        result.vocab = None if vocab is None else result.expand(vocab, True, True)
    fault = "invalid default language"
    result.language = _entry(local, "@language", str | None, fault, result.language)
    result.direction = local.get("@direction", result.direction)
    if result.direction not in DIRECTIONS:
        raise Invalid("invalid base direction", result.direction)
    _entry(local, "@propagate", bool, "invalid @propagate value")


class _Definer:
    """Adds the terms of one object to a context, each after those that it is written with."""

    def __init__(
        self,
        context: Context,
        local: dict[Any, Any],
        override: bool,
        check_scoped: Callable[[str, Term], None],
        tolerate: Callable[[Invalid], None],
    ) -> None:
        self.context, self.local = context, local
        self.override, self.check_scoped, self.tolerate = override, check_scoped, tolerate
        self.protected = _entry(local, "@protected", bool, "invalid @protected value", False)
        self.done: dict[str, bool] = {}

    def define(self, name: str) -> None:
        if name in self.done:
            if not self.done[name]:
                raise Invalid("cyclic IRI mapping", name)
            return
        self.done[name] = False
        value = self.local[name]
        if not name:
            raise Invalid("invalid term definition", {name: value})
        if name in KEYWORDS and not (name == "@type" and _only_makes_a_set(value)):
            raise Invalid("keyword redefinition", {name: value})
        if name == "@type" or not looks_like_keyword(name):
            previous = self.context.terms.pop(name, None)
            term = self._term(name, value)
            if previous and previous.protected and not self.override:
                if term != previous:
                    raise Invalid("protected term redefinition", name)
                term = previous
            if term:
                self.context.terms[name] = term
        self.done[name] = True

    def _expand(self, name: str) -> str | None:
        prefix, colon, suffix = name.partition(":")
        if name in self.local and not looks_like_keyword(name):
            self.define(name)
        if colon and prefix in self.local and prefix != "_" and not suffix.startswith("//"):
            self.define(prefix)
        return self.context.expand(name, True, False)

    def _term(self, name: str, written: Any) -> Term | None:
        """There is none if it stands for something that may become a keyword."""
        value = {"@id": written} if written is None or type(written) is str else written
        if type(value) is dict and _is_ignored(value):
            if len(value) > 1:
                self.tolerate(Invalid("ignored term definition", {name: written}))
            return None
        if type(value) is not dict or value.keys() - _TERM_KEYS:
            raise Invalid("invalid term definition", {name: written})
        term = Term(reverse="@reverse" in value)
        term.protected = _entry(
            value, "@protected", bool, "invalid @protected value", self.protected
        )
        if "@type" in value:
            term.type = self._expand(_entry(value, "@type", str, "invalid type mapping"))
            if term.type not in ("@id", "@json", "@none", "@vocab") and not has_scheme(
                term.type or ""
            ):
                raise Invalid("invalid type mapping", {name: written})
        if term.reverse:
            if value.keys() & {"@id", "@nest"} or value.get("@container") not in (
                None,
                "@set",
                "@index",
            ):
                raise Invalid("invalid reverse property", {name: written})
            target = _entry(value, "@reverse", str, "invalid IRI mapping")
        else:
            target = _entry(value, "@id", str | None, "invalid IRI mapping", name)
        if term.reverse and target != name:
            term.iri = self._expand(target)
        elif target is not None:
            term.iri = self._own_iri(name) if target == name else self._given_iri(name, target)
        if term.reverse and ":" not in (term.iri or ""):
            raise Invalid("invalid IRI mapping", {name: written})
        # As in JSON-LD 1.0, a definition that is an object makes a prefix too.
        if term.iri and target != name and not {":", "/"} & set(name):
            term.prefix = term.iri[-1] in ":/?#[]@" or term.iri.startswith("_:")
        self._set_container(term, name, value)
        self._set_options(term, name, value)
        return term

    def _given_iri(self, name: str, target: str) -> str | None:
        iri = self._expand(target)
        if iri == "@context":
            raise Invalid("invalid keyword alias", {name: target})
        if ":" in name[1:-1] or "/" in name:
            self.done[name] = True
            if self._expand(name) != iri:
                raise Invalid("invalid IRI mapping", {name: target})
        return iri

    def _own_iri(self, name: str) -> str | None:
        prefix, colon, suffix = name.partition(":")
        if prefix and colon:
            if prefix == "_" or suffix.startswith("//"):
                return name
            if prefix in self.local:
                self.define(prefix)
            term = self.context.terms.get(prefix)
            return term.iri + suffix if term and term.iri else name
        if name != "@type" and self.context.vocab is None:
            if "/" not in name:
                raise Invalid("invalid IRI mapping", name)
            self.tolerate(Invalid("invalid IRI mapping", name))
            return self.context.expand(name, True, True)
        return self.context.expand(name, True, False)

    def _set_container(self, term: Term, name: str, value: dict[Any, Any]) -> None:
        if value.get("@container") is not None:
            kinds = sorted(map(str, listed(value["@container"])))
            if kinds not in _CONTAINERS:
                raise Invalid("invalid container mapping", {name: value})
            term.container = frozenset(kinds)
        if "@type" in term.container:
            term.type = term.type or "@id"
            if term.type not in ("@id", "@vocab"):
                raise Invalid("invalid type mapping", {name: value})
        if "@index" in value:
            term.index = _entry(value, "@index", str, "invalid term definition")
            if "@index" not in term.container or not has_scheme(
                self._expand(value["@index"]) or ""
            ):
                raise Invalid("invalid term definition", {name: value})

    def _set_options(self, term: Term, name: str, value: dict[Any, Any]) -> None:
        if "@context" in value:
            term.context = value["@context"]
            self.check_scoped(name, term)
        if "@language" in value and "@type" not in value:
            term.language = _entry(value, "@language", str | None, "invalid language mapping")
        if "@direction" in value and "@type" not in value:
            term.direction = value["@direction"]
            if term.direction not in DIRECTIONS:
                raise Invalid("invalid base direction", term.direction)
        term.nest = _entry(value, "@nest", str, "invalid @nest value")
        if term.nest in KEYWORDS and term.nest != "@nest":
            raise Invalid("invalid @nest value", term.nest)
        if "@prefix" in value:
            term.prefix = _entry(value, "@prefix", bool, "invalid @prefix value")
            if ":" in name or "/" in name or (term.prefix and term.iri in KEYWORDS):
                raise Invalid("invalid term definition", {name: value})


def _is_ignored(definition: dict[Any, Any]) -> bool:
    """Whether a term is to stand for a keyword that it cannot, or for what may become one."""
    target = definition.get("@reverse", definition.get("@id"))
    if type(target) is not str or not looks_like_keyword(target):
        return False
    return "@reverse" in definition or target not in KEYWORDS


def _only_makes_a_set(value: Any) -> bool:
    """All that a context may say of ``@type``."""
    if type(value) is not dict or not value or value.keys() - {"@container", "@protected"}:
        return False
    return listed(value.get("@container", "@set")) == ["@set"]
