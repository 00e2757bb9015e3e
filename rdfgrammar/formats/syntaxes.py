"""Names the syntaxes, and finds the one that an option or a file's name means."""

import os
import re
from functools import lru_cache

from rdfgrammar.errors import InputError

FORMATS = ("ntriples", "nquads", "turtle", "trig", "rdfxml", "jsonld", "hdt", "edges")
NTRIPLES, NQUADS, TURTLE, TRIG, RDFXML, JSONLD, HDT, EDGES = FORMATS
LINE_BASED = (NTRIPLES, NQUADS, EDGES)
HDT_MAGIC = b"$HDT"
COMPRESSED = {".gz", ".bz2", ".xz", ".zst", ".zstd"}
ZIP, TAR = "zip", "tar"
ARCHIVES = {".zip", ".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst"}

_TITLES = ("N-Triples", "N-Quads", "Turtle", "TriG", "RDF/XML", "JSON-LD", "HDT", "an edge list")
TITLES = dict(zip(FORMATS, _TITLES, strict=True))
SPELLINGS = {"nt": NTRIPLES, "nq": NQUADS, "ttl": TURTLE, "json": JSONLD}
SPELLINGS |= dict.fromkeys(["rdf", "rdfs", "owl", "xml"], RDFXML) | {f: f for f in FORMATS}
MEDIA_TYPES = {
    "application/n-triples": NTRIPLES,
    "application/n-quads": NQUADS,
    "text/turtle": TURTLE,
    "application/trig": TRIG,
    "application/rdf+xml": RDFXML,
    "application/ld+json": JSONLD,
}


def named(format: str) -> str:
    """The member of ``FORMATS`` that an option means."""
    if found := SPELLINGS.get(re.sub("[-/]", "", format.lower())):
        return found
    raise InputError(f"unknown input format {format!r}: choose from {', '.join(FORMATS)}")


@lru_cache(maxsize=1)
def suffix(name: str) -> str:
    """In lower case and without its dot, from before any suffix of compression."""
    parts = name.rpartition(os.sep)[2].lower().lstrip(".").split(".")[1:]
    if parts and "." + parts[-1] in COMPRESSED:
        parts.pop()
    return parts[-1] if parts else ""


def is_archive(name: str) -> bool:
    return f".{suffix(name)}" in ARCHIVES


def from_name(name: str) -> str | None:
    return SPELLINGS.get(suffix(name))


def declared_by(name: str) -> str | None:
    """The syntax, if the name settles it. Ontologies are called ``.owl`` in any of them."""
    return None if (last := suffix(name)) == "owl" else SPELLINGS.get(last)
