"""Chooses a format and a compression (https://www.rfc-editor.org/rfc/rfc9110#name-accept)."""

import re
from functools import lru_cache

from rdfgrammar.server.messages import Refusal

# Media types with their formats. Of those that a client likes equally, the first is chosen.
RESULTS = {
    "application/sparql-results+json": "json",
    "application/sparql-results+xml": "xml",
    "text/tab-separated-values": "tsv",
    "text/csv": "csv",
    "application/json": "json",
    "application/xml": "xml",
}
GRAPHS = {
    "text/turtle": "turtle",
    "application/n-triples": "ntriples",
    "application/rdf+xml": "rdfxml",
    "application/ld+json": "jsonld",
    "application/json": "jsonld",
    "application/xml": "rdfxml",
    "text/plain": "ntriples",
}

_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"?')
# Java's default header has "q=.2".
_QUALITY = re.compile(r"\s*q\s*=\s*([01](?:\.\d*)?|\.\d+)\s*")


@lru_cache(32)
def negotiate(accept: str, is_graph: bool) -> tuple[str, str]:
    """The Content-Type and the format. An offer has the quality of its most specific range."""
    offers = GRAPHS if is_graph else RESULTS
    qualities = _qualities(accept) or {"*/*": 1.0}

    def rank(media: str) -> tuple[float, int]:
        ranges = (media, media.partition("/")[0] + "/*", "*/*")
        found = ((qualities[name], -at) for at, name in enumerate(ranges) if name in qualities)
        return next(found, (0, 0))

    best = max(offers, key=rank)
    if not rank(best)[0]:
        raise Refusal(406, f"Accept allows no format of this answer: {', '.join(offers)}")
    return best + "; charset=utf-8" * best.startswith("text/"), offers[best]


@lru_cache(32)
def takes_gzip(accept_encoding: str) -> bool:
    qualities = _qualities(accept_encoding)
    quality = qualities.get("gzip", qualities.get("x-gzip", qualities.get("*", 0)))
    return quality > 0 and quality >= qualities.get("identity", 0)


def _qualities(accept: str) -> dict[str, float]:
    qualities: dict[str, float] = {}
    for item in _QUOTED.sub("", accept.lower()).split(","):
        name, *parameters = item.split(";")
        if name := name.strip():
            given = (float(found[1]) for found in map(_QUALITY.fullmatch, parameters) if found)
            qualities[name] = max(qualities.get(name, 0), min(next(given, 1), 1))
    return qualities
