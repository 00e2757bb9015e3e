"""The prefixes that need no declaration, and prefixed names for display."""

import re
from collections.abc import Mapping
from typing import Any

from rdfgrammar.errors import InputError
from rdfgrammar.rdf.terms import DEFAULT_NAME, NAME_REST, NAME_START, iri, is_triple_term, respelled

_GENERAL = {
    "bibo": "http://purl.org/ontology/bibo/",
    "cc": "http://creativecommons.org/ns#",
    "dbo": "http://dbpedia.org/ontology/",
    "dbp": "http://dbpedia.org/property/",
    "dbr": "http://dbpedia.org/resource/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcat": "http://www.w3.org/ns/dcat#",
    "dcterms": "http://purl.org/dc/terms/",
    "doap": "http://usefulinc.com/ns/doap#",
    "fn": "http://www.w3.org/2005/xpath-functions#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "geo": "http://www.opengis.net/ont/geosparql#",
    "math": "http://www.w3.org/2005/xpath-functions/math#",
    "obo": "http://purl.obolibrary.org/obo/",
    "oboInOwl": "http://www.geneontology.org/formats/oboInOwl#",
    "org": "http://www.w3.org/ns/org#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "prov": "http://www.w3.org/ns/prov#",
    "qb": "http://purl.org/linked-data/cube#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "schema": "http://schema.org/",
    "sh": "http://www.w3.org/ns/shacl#",
    "sioc": "http://rdfs.org/sioc/ns#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "skosxl": "http://www.w3.org/2008/05/skos-xl#",
    "sosa": "http://www.w3.org/ns/sosa/",
    "text": "http://jena.apache.org/text#",
    "time": "http://www.w3.org/2006/time#",
    "vann": "http://purl.org/vocab/vann/",
    "vcard": "http://www.w3.org/2006/vcard/ns#",
    "void": "http://rdfs.org/ns/void#",
    "wd": "http://www.wikidata.org/entity/",
    "wdt": "http://www.wikidata.org/prop/direct/",
    "wgs84": "http://www.w3.org/2003/01/geo/wgs84_pos#",
    "wikibase": "http://wikiba.se/ontology#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
# The rest of those that Wikidata's query service declares.
_WIKIDATA = {
    "bd": "http://www.bigdata.com/rdf#",
    "bds": "http://www.bigdata.com/rdf/search#",
    "dct": "http://purl.org/dc/terms/",
    "gas": "http://www.bigdata.com/rdf/gas#",
    "geof": "http://www.opengis.net/def/geosparql/function/",
    "hint": "http://www.bigdata.com/queryHints#",
    "mediawiki": "https://www.mediawiki.org/ontology#",
    "mwapi": "https://www.mediawiki.org/ontology#API/",
    "ontolex": "http://www.w3.org/ns/lemon/ontolex#",
    "p": "http://www.wikidata.org/prop/",
    "pq": "http://www.wikidata.org/prop/qualifier/",
    "pqn": "http://www.wikidata.org/prop/qualifier/value-normalized/",
    "pqv": "http://www.wikidata.org/prop/qualifier/value/",
    "pr": "http://www.wikidata.org/prop/reference/",
    "prn": "http://www.wikidata.org/prop/reference/value-normalized/",
    "prv": "http://www.wikidata.org/prop/reference/value/",
    "ps": "http://www.wikidata.org/prop/statement/",
    "psn": "http://www.wikidata.org/prop/statement/value-normalized/",
    "psv": "http://www.wikidata.org/prop/statement/value/",
    "wdata": "http://www.wikidata.org/wiki/Special:EntityData/",
    "wdno": "http://www.wikidata.org/prop/novalue/",
    "wdref": "http://www.wikidata.org/reference/",
    "wds": "http://www.wikidata.org/entity/statement/",
    "wdtn": "http://www.wikidata.org/prop/direct-normalized/",
    "wdv": "http://www.wikidata.org/value/",
}
COMMON: dict[str, str] = _GENERAL | _WIKIDATA

# The local names that SPARQL reads without a backslash, so a shortened name can be pasted back.
_PERCENT = "%[0-9A-Fa-f]{2}"
_LOCAL_NAME = f"(?:(?:[{NAME_START}_0-9:]|{_PERCENT})(?:[{NAME_REST}.:]|{_PERCENT})*(?<![.]))?"
_PREFIX = f"(?:[{NAME_START}][{NAME_REST}.]*(?<![.]))?"
_NAMESPACE = r"""[A-Za-z][A-Za-z0-9+.-]*:[^<>"{}|^`\\\x00-\x20\ud800-\udfff]*"""


def with_built_in(own: Mapping[str, str]) -> dict[str, str]:
    """``own`` over ``COMMON``. For display, it comes before Wikidata's name for a namespace."""
    return {**_GENERAL, **own, **_WIKIDATA, **own}


def as_text(prefixes: Any) -> dict[str, str]:
    """A program's prefixes as plain strings. A namespace may also be one of rdflib's."""
    if prefixes is None:
        return {}
    if not isinstance(prefixes, Mapping):
        raise InputError(f"prefixes must be a mapping, not {type(prefixes).__name__}")
    for name, namespace in prefixes.items():
        # rdflib's own namespaces, such as FOAF, are classes.
        if not isinstance(name, str) or not isinstance(namespace, str | type):
            raise InputError(f"the prefix {name!r} and its IRI {namespace!r} must be strings")
    return {str(name): str(namespace) for name, namespace in prefixes.items()}


def declarable(prefixes: Any) -> dict[str, str]:
    """``as_text`` for prefixes that a store keeps, and that a dump must be able to declare."""
    found = as_text(prefixes)
    for name, namespace in found.items():
        if not re.fullmatch(_PREFIX, name):
            raise InputError(
                f"{name!r} cannot be a prefix: give a name such as 'ex', with no colon"
            )
        if not re.fullmatch(_NAMESPACE, namespace):
            raise InputError(f"the prefix {name!r} needs an absolute IRI, not {namespace!r}")
    return found


def shorten(term: str, prefixes: Mapping[str, str]) -> str:
    """A canonical term with its IRI or datatype as a prefixed name, where one fits.

    The longest namespace wins, and among equals the first in ``prefixes``.
    """
    if not term.endswith(">") or "<" not in term:
        return term
    if is_triple_term(term):
        return respelled(term, lambda part: shorten(part, prefixes))
    bracket = term.rindex("<")
    value = term[bracket + 1 : -1]
    fitting = [
        prefix
        for prefix, namespace in prefixes.items()
        if value.startswith(namespace) and re.fullmatch(_LOCAL_NAME, value[len(namespace) :])
    ]
    if not fitting:
        return term
    best = max(fitting, key=lambda prefix: len(prefixes[prefix]))
    return f"{term[:bracket]}{best}:{value[len(prefixes[best]) :]}"


def graph_term(name: str, prefixes: Mapping[str, str]) -> str | None:
    """A graph's name as an option gives it, as a term; None for ``default``.

    That is an IRI with or without angle brackets, a prefixed name, or a blank node's label.
    """
    if name.lower() == "default":
        return None
    if name.startswith("_:"):
        return name
    prefix, colon, local = name.partition(":")
    if name.startswith("<") and name.endswith(">"):
        name = name[1:-1]
    elif colon and prefix in prefixes and not local.startswith("//"):
        name = prefixes[prefix] + local
    if not re.match("[A-Za-z][A-Za-z0-9+.-]*:", name):
        raise InputError(f"the graph {name!r} is neither an absolute IRI nor `default`")
    return None if iri(name) == DEFAULT_NAME else iri(name)
