# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Brings JSON-LD into expanded form, in which every key is a keyword or a full IRI.

This is the standard's "Expansion Algorithm". What it has to drop is noted as a doubt.
"""

from typing import Any

import cython
from cython.cimports.rdfgrammar.native import Done

from rdfgrammar.formats.jsonld.context import KEYWORDS, NO_TERM, UNSET, Term
from rdfgrammar.formats.jsonld.definitions import DIRECTIONS, TOLERATED
from rdfgrammar.formats.jsonld.json_values import HIDDEN, Invalid, entries, excerpt, listed

UNMAPPED = "dropped {count} JSON-LD key{s} that no context maps to an IRI, with all under them:"
FLOATING = "dropped {count} JSON-LD value{s} that no property holds:"

_VALUE_KEYS = frozenset(["@direction", "@index", "@language", "@type", "@value"])
_OF_LITERALS = ("@direction", "@language", "@value")
_GRAPH_KEYS = frozenset(["@graph", "@id", "@index"])
_MAPS = frozenset(["@index", "@type", "@id"])
_INDIRECT = "@indirect"
_UNKNOWN = Term("")
_MAX_KEYS = 1 << 12


@cython.cfunc
def _meaning(context: Any, key: Any) -> Any:
    """The keyword or IRI that a key stands for, or None."""
    known: dict = context.keys
    found = known.get(key, UNSET)
    if found is UNSET:
        found = None if key is HIDDEN else context.expand(key, True, False)
        found = found if found in KEYWORDS or ":" in (found or "") else None
        if len(known) < _MAX_KEYS:
            known[key] = found
    return found


@cython.cfunc
def _begins_as_node(context: Any, element: dict) -> bool:
    """Whether a key that no value object has comes before ``@value``, or that is missing."""
    for name in element:
        meaning = _meaning(context, name)
        if meaning == "@value":
            break
        if meaning not in _VALUE_KEYS and meaning != "@context":
            return True
    return False


@cython.cfunc
def _nests(context: Any, key: Any) -> bool:
    return key is not None and _meaning(context, key) == "@nest"


@cython.cfunc
def _add(node: dict, key: Any, values: list) -> Done:
    if key in node:
        node[key].extend(values)
    else:
        node[key] = list(values)


@cython.cfunc
def _as_graph(item: dict) -> dict:
    return item if "@graph" in item and item.keys() <= _GRAPH_KEYS else {"@graph": [item]}


@cython.cfunc
def _indirect(items: list) -> list:
    """Marks the literals and lists that came out of a map, a set or raw JSON."""
    return [
        {**item, _INDIRECT: True} if "@value" in item or "@list" in item else item for item in items
    ]


@cython.cfunc
def _string(value: Any, fault: str) -> str:
    if type(value) is not str:
        raise Invalid(fault, value)
    return value


@cython.cfunc
def _scalar(context: Any, term: Any, value: Any) -> dict:
    """The standard's "Value Expansion"."""
    kind = term.type
    if kind == "@id" or kind == "@vocab":
        if type(value) is str:
            return {"@id": context.expand(value, kind == "@vocab", True) or value}
    elif kind is not None and kind != "@none":
        return {"@value": value, "@type": kind}
    if type(value) is not str:
        return {"@value": value}
    language = context.language if term.language is UNSET else term.language
    return _text(context, term, value, language)


@cython.cfunc
def _text(context: Any, term: Any, value: str, language: Any) -> dict:
    if language is None:
        return {"@value": value}
    direction = context.direction if term.direction is UNSET else term.direction
    return {"@value": value, "@language": language, "@direction": direction}


@cython.final
@cython.cclass
class Expander:
    """``key`` is the key as written whose value is being expanded, or None at the top."""

    contexts = cython.declare(object, visibility="readonly")
    facts: Any

    def __init__(self, contexts: Any, facts: Any) -> None:
        self.contexts, self.facts = contexts, facts

    @cython.ccall
    def expand(self, context: Any, key: Any, element: Any, in_map: bool = False) -> list:
        if element is None:
            return []
        term = context.terms.get(key, NO_TERM)
        if type(element) is list:
            return self._array(context, key, element, in_map, "@list" in term.container)
        if type(element) is dict:
            return self._object(context, key, term, element, in_map)
        if key is None or key == "@graph":
            self.facts.doubt(FLOATING, excerpt(element))
            return []
        if term.context is not UNSET:
            context = self.contexts.scoped(context, term, False)
            term = context.terms.get(key, NO_TERM)
        return [_scalar(context, term, element)]

    @cython.cfunc
    def _array(self, context: Any, key: Any, items: list, in_map: bool, is_list: bool) -> list:
        result: list = []
        for item in items:
            if is_list and type(item) is list:
                result.append({"@list": self._array(context, key, item, in_map, True)})
            else:
                result.extend(self.expand(context, key, item, in_map))
        return result

    @cython.cfunc
    def _object(self, context: Any, key: Any, term: Any, element: dict, in_map: bool) -> list:
        if context.previous is not None and not in_map:
            meanings = [_meaning(context, name) for name in element]
            if "@value" not in meanings and meanings != ["@id"]:
                context = context.previous
        if term.context is not UNSET:
            context = self.contexts.scoped(context, term, False)
        # Most objects of a document in expanded form are a plain string or a reference.
        if len(element) == 1 and key is not None and key != "@graph" and key != "@reverse":
            if type(element.get("@value")) is str:
                return [element]
            if type(name := element.get("@id")) is str:
                return [{"@id": context.expand(name, False, True) or name}]
        if "@context" in element:
            for name, local in entries(element):
                if name == "@context":
                    context = self.contexts.embedded(context, local)
        untyped = context
        if self.contexts.has_scopes:
            context = self._typed(context, element)
        result: dict = {}
        self._fill(result, context, untyped, key, element)
        if "@value" in result:
            if "@type" in result and "@direction" in result and "@language" not in result:
                self.facts.doubt(TOLERATED, str(Invalid("invalid value object", element)))
                del result["@direction"]
            try:
                if not _holds_value(result, element):
                    return []
            except Invalid as fault:
                if not _begins_as_node(context, element):
                    raise
                self.facts.doubt(TOLERATED, str(fault))
                del result["@value"]
        return self._finished(result, key, element)

    @cython.cfunc
    def _typed(self, untyped: Any, element: dict) -> Any:
        """The context under the scopes of an object's types."""
        context = untyped
        for name in sorted([name for name in element if _meaning(untyped, name) == "@type"]):
            for kind in sorted([kind for kind in listed(element[name]) if type(kind) is str]):
                if (scope := untyped.terms.get(kind, NO_TERM)).context is not UNSET:
                    context = self.contexts.scoped(context, scope, True)
        return context

    @cython.cfunc
    def _fill(self, result: dict, context: Any, untyped: Any, key: Any, element: dict) -> Done:
        for name, value in entries(element) if HIDDEN in element else element.items():
            meaning = _meaning(context, name)
            if meaning is None:
                # A term that is defined as null is dropped on purpose.
                if value is not None and context.terms.get(name, _UNKNOWN).iri is not None:
                    self.facts.doubt(UNMAPPED, excerpt(name))
            elif meaning not in KEYWORDS:
                self._property(result, context, key, name, meaning, value)
            elif meaning == "@context":
                continue
            elif key == "@reverse":
                raise Invalid("invalid reverse property map", element)
            elif meaning == "@nest":
                self._nested(result, context, untyped, name, value)
            else:
                try:
                    self._keyword(
                        result, untyped if meaning == "@type" else context, key, meaning, value
                    )
                except Invalid as fault:
                    on_node = meaning in _OF_LITERALS and _begins_as_node(context, element)
                    is_nested = meaning in (*_OF_LITERALS, "@id") and _nests(context, key)
                    floats = (key is None or key == "@graph") and "@list" in element
                    if not (on_node or is_nested or floats):
                        raise
                    self.facts.doubt(TOLERATED, str(fault))

    @cython.cfunc
    def _nested(self, result: dict, context: Any, untyped: Any, name: str, value: Any) -> Done:
        if (term := context.terms.get(name, NO_TERM)).context is not UNSET:
            context = self.contexts.scoped(context, term, False)
        for nested in listed(value):
            if type(nested) is list:
                self._nested(result, context, untyped, name, nested)
                continue
            if type(nested) is not dict or "@value" in [_meaning(context, n) for n in nested]:
                raise Invalid("invalid @nest value", nested)
            self._fill(result, context, untyped, name, nested)

    @cython.cfunc
    def _keyword(self, result: dict, context: Any, key: Any, keyword: str, value: Any) -> Done:
        if keyword in result and keyword not in ("@type", "@included", "@graph", "@reverse"):
            raise Invalid("colliding keywords", {keyword: value})
        if keyword == "@id":
            result[keyword] = (
                context.expand(_string(value, "invalid @id value"), False, True) or value
            )
        elif keyword == "@type":
            names = [_string(name, "invalid type value") for name in listed(value)]
            kinds = [context.expand(name, True, True) or name for name in names]
            single = type(value) is str and keyword not in result
            result[keyword] = kinds[0] if single else listed(result.get(keyword, [])) + kinds
        elif keyword == "@value":
            result[keyword] = value
        elif keyword == "@language":
            result[keyword] = _string(value, "invalid language-tagged string")
        elif keyword == "@index":
            result[keyword] = _string(value, "invalid @index value")
        elif keyword == "@direction":
            if value not in DIRECTIONS:
                raise Invalid("invalid base direction", value)
            result[keyword] = value
        elif keyword == "@graph":
            _add(result, keyword, self.expand(context, keyword, value))
        elif keyword == "@included":
            _add(result, keyword, self._nodes(self.expand(context, keyword, value), keyword))
        elif keyword == "@list" and (key is None or key == "@graph"):
            self.facts.doubt(FLOATING, excerpt({keyword: value}))
        elif keyword == "@list":
            result[keyword] = self._array(context, key, listed(value), False, True)
        elif keyword == "@set":
            result[keyword] = _indirect(self.expand(context, key, value))
        elif keyword == "@reverse":
            self._reversed(result, context, value)
        else:
            self.facts.doubt(UNMAPPED, excerpt(keyword))

    @cython.cfunc
    def _nodes(self, items: list, role: str) -> list:
        """A literal or a list is a fault here, which is tolerated unless it stands directly."""
        nodes = []
        for item in items:
            if "@value" not in item and "@list" not in item:
                nodes.append(item)
                continue
            fault = Invalid(f"invalid {role} value", item.get("@value", item.get("@list")))
            if _INDIRECT not in item:
                raise fault
            self.facts.doubt(TOLERATED, str(fault))
        return nodes

    @cython.cfunc
    def _reversed(self, result: dict, context: Any, value: Any) -> Done:
        if type(value) is not dict:
            raise Invalid("invalid @reverse value", value)
        for inner in self.expand(context, "@reverse", value):
            for iri, items in inner.pop("@reverse", {}).items():
                _add(result, iri, items)
            for iri, items in inner.items():
                _add(result.setdefault("@reverse", {}), iri, self._nodes(items, "reverse property"))

    @cython.cfunc
    def _property(
        self, result: dict, context: Any, key: Any, name: str, iri: str, value: Any
    ) -> Done:
        term = context.terms.get(name, NO_TERM)
        container: frozenset = term.container
        if term.type == "@json":
            items = [{"@value": value, "@type": "@json", _INDIRECT: True}]
        elif value is None:
            return 0
        elif not container or type(value) is not dict:
            items = self.expand(context, name, value)
        elif "@language" in container:
            items = self._language_map(context, term, value)
        elif container & _MAPS:
            items = _indirect(self._map(context, name, term, value))
        else:
            items = self.expand(context, name, value)
        if "@list" in container and not (type(value) is dict and items and "@list" in items[0]):
            items = [{"@list": items}]
        if "@graph" in container and not container & _MAPS:
            items = [{"@graph": [item]} for item in items]
        if term.reverse:
            items = items if key == "@reverse" else self._nodes(items, "reverse property")
            _add(result.setdefault("@reverse", {}), iri, items)
        else:
            _add(result, iri, items)

    @cython.cfunc
    def _language_map(self, context: Any, term: Any, value: dict) -> list:
        result = []
        for tag, texts in entries(value):
            language = None if _meaning(context, tag) == "@none" else tag
            for text in listed(texts):
                if text is not None:
                    text = _string(text, "invalid language map value")
                    result.append(_text(context, term, text, language))
        return result

    @cython.cfunc
    def _map(self, context: Any, name: str, term: Any, value: dict) -> list:
        """A map by index, by node or by type."""
        result, container = [], term.container
        for index, values in entries(value):
            inner = context if "@index" in container else context.previous or context
            scope = inner.terms.get(index, NO_TERM)
            if "@type" in container and scope.context is not UNSET:
                inner = self.contexts.scoped(inner, scope, True)
            for item in self.expand(inner, name, listed(values), True):
                result.append(_as_graph(item) if "@graph" in container else item)
                if _meaning(context, index) == "@none":
                    continue
                try:
                    self._index(context, term, index, result[-1])
                except Invalid as fault:
                    if not any([type(written) is dict for written in listed(values)]):
                        raise
                    self.facts.doubt(TOLERATED, str(fault))
        return result

    @cython.cfunc
    def _index(self, context: Any, term: Any, index: str, item: dict) -> Done:
        if term.index is not None:
            if "@value" in item:
                raise Invalid("invalid value object", item)
            value = _scalar(context, context.terms.get(term.index, NO_TERM), index)
            _add(item, _meaning(context, term.index) or term.index, [value])
        elif "@id" in term.container:
            item.setdefault("@id", context.expand(index, False, True) or index)
        elif "@type" in term.container and "@value" not in item:
            item["@type"] = [
                context.expand(index, True, True) or index,
                *listed(item.get("@type", [])),
            ]

    @cython.cfunc
    def _finished(self, result: dict, key: Any, element: dict) -> list:
        if "@set" in result or "@list" in result:
            if len(result) > 1 + ("@index" in result):
                raise Invalid("invalid set or list object", element)
            if "@set" in result:
                return result["@set"]
        elif "@value" not in result:
            return (
                []
                if len(result) == 1 and ("@language" in result or "@direction" in result)
                else [result]
            )
        if key is None or key == "@graph":
            self.facts.doubt(FLOATING, excerpt(element))
            return []
        return [result]


@cython.cfunc
def _holds_value(result: dict, element: dict) -> bool:
    """Checks a value object, which is nothing if its value is null."""
    value, kind = result["@value"], result.get("@type")
    if type(kind) is list and len(kind) < 2:
        kind = result["@type"] = kind[0] if kind else None
    tagged = "@language" in result or "@direction" in result
    if not result.keys() <= _VALUE_KEYS or (tagged and kind is not None):
        raise Invalid("invalid value object", element)
    if kind == "@json":
        return True
    if type(value) is dict or type(value) is list:
        raise Invalid("invalid value object value", element)
    if value is not None and type(value) is not str and "@language" in result:
        raise Invalid("invalid language-tagged value", element)
    if kind is not None and (type(kind) is not str or kind.startswith("_:") or " " in kind):
        raise Invalid("invalid typed value", element)
    return value is not None
