"""What a parser learns of a source beside its statements, such as its prefixes."""

from dataclasses import dataclass

from rdfgrammar.formats.faults import BadLine


@dataclass
class SourceFacts:
    """``rdf_12`` is the first use of RDF 1.2, which the scanner will refuse without a place."""

    name: str
    prefixes: dict[str, str]
    rdf_12: BadLine | None = None
