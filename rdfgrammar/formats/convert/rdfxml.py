"""Reads RDF/XML as a stream of N-Quads: expat reads the XML, and pyoxigraph the RDF in it.

pyoxigraph alone accepts a file that is cut short, expands entities without limit, refuses some
CDATA sections and entity declarations, and gives no places. So it is handed the document rewritten
in plain XML, one tag at a time, and the tag that it fails on is the place of the fault.
"""

import re
from collections.abc import Iterator

from pyoxigraph import RdfFormat

from rdfgrammar.formats.convert.oxigraph_parser import cause_of, nquads, parser_of, usable
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.convert.xml_skipping import valid_elements
from rdfgrammar.formats.convert.xml_tags import NO_LANGUAGE, Tags
from rdfgrammar.formats.faults import Place

_UNSET = rb'"@%b(?:--ltr|--rtl)?(?=(?: \)>>)* \.\n)' % NO_LANGUAGE.encode()


def to_nquads(
    blocks: Iterator[bytes], base: str | None, facts: SourceFacts, certain: bool, skip: bool
) -> Iterator[bytes]:
    """Much other XML is valid RDF/XML by chance, so unless ``certain`` it must mention RDF."""
    tags = Tags(blocks, base, facts, certain)
    parser = parser_of(tags, RdfFormat.RDF_XML, base)
    try:
        for block in valid_elements(tags, base, facts) if skip else nquads(parser):
            yield re.sub(_UNSET, b'"', block)
    except SyntaxError as error:
        tags.xml.refuse(cause_of(error), Place(tags.line, tags.column + 1))
    facts.prefixes.update(usable(tags.namespaces))
