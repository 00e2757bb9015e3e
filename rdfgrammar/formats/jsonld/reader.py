"""Reads JSON-LD as a stream of N-Quads, and words its faults."""

import json
import re
from collections.abc import Iterator
from typing import Any

from rdfgrammar.errors import InputError
from rdfgrammar.formats.convert.oxigraph_parser import usable
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.jsonld.definitions import Contexts
from rdfgrammar.formats.jsonld.documents import Documents, Origin, Unavailable
from rdfgrammar.formats.jsonld.expansion import Expander
from rdfgrammar.formats.jsonld.json_text import JsonText
from rdfgrammar.formats.jsonld.json_values import Invalid, listed
from rdfgrammar.formats.jsonld.statements import Statements
from rdfgrammar.rdf.iris import check_base

_BLOCK = 1 << 20
_STAR = "this is JSON-LD-star, which is not read: JSON-LD 1.1 has no triple terms, but Turtle has"


def to_nquads(
    blocks: Iterator[bytes],
    base: str | None,
    facts: SourceFacts,
    file: str | None,
    documents: Documents | None,
) -> Iterator[bytes]:
    """``file`` is the URL of the source, beside which its contexts may lie."""
    check_base(base)
    text, contexts = (
        JsonText(facts.name),
        Contexts(documents or Documents(), Origin(base, file), facts),
    )
    expander, out = Expander(contexts, facts), Statements(facts)
    has_keyword = has_key = has_statement = False
    try:
        for values in text.values(blocks):
            if found := re.search(rb'"@annotation"\s*:', text.text):
                text.refuse(found.start(), _STAR)
            has_keyword |= b'"@' in text.text
            has_key |= b'"' in text.text
            for node in _nodes(expander, values, top=_is_object(text)):
                out.node(node, "")
                has_statement |= out.size > 0
                if out.size > _BLOCK:
                    yield out.take()
            yield out.take()
    except (Invalid, Unavailable) as error:
        raise _placed(error, text) from None
    except UnicodeEncodeError as error:
        half = printable(error.object[error.start])
        raise _at(re.escape(half), f"{half} is a surrogate, not a character", text) from None
    except RecursionError:
        raise InputError(f"{facts.name}: a JSON-LD context is nested too deeply") from None
    if has_key and not (has_statement or has_keyword):
        raise InputError(f'{facts.name} is JSON, but not JSON-LD: it has no "@context" or "@id"')
    facts.prefixes.update(usable(contexts.prefixes))


def _is_object(text: JsonText) -> bool:
    return re.match(rb"\s*\{", text.text) is not None


def _nodes(expander: Expander, values: list[Any], top: bool) -> Iterator[dict[str, Any]]:
    """An object at the ``top`` that only has ``@graph`` stands for the default graph."""
    context = expander.contexts.initial
    if top and values[0].keys() == {"@context", "@graph"}:
        # The usual form of a large document, whose nodes need not all be expanded at once.
        context = expander.contexts.embedded(context, values[0]["@context"])
        values, top = listed(values[0]["@graph"]), False
    for value in values:
        for node in expander.expand(context, None, value):
            yield from node["@graph"] if top and node.keys() == {"@graph"} else [node]


def _placed(error: Invalid | Unavailable, text: JsonText) -> InputError:
    """Parsed JSON has no places, so the text is searched for what the fault is about."""
    if isinstance(error, Unavailable):
        return _at(re.escape(json.dumps(error.reference, ensure_ascii=False)), str(error), text)
    if error.code == "invalid @id value" and type(error.value) is dict:
        return _at(r'"@id"\s*:\s*\{', _STAR, text)
    return InputError(printable(f"{text.name}: {error}"))


def _at(pattern: str, cause: str, text: JsonText) -> InputError:
    if found := re.search(pattern.encode(errors="replace"), text.text, re.IGNORECASE):
        return InputError(str(text.start.fault(text.name, text.text, found.start(), cause)))
    return InputError(f"{text.name}: {cause}")
