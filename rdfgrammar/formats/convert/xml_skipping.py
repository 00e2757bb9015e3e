# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Reads RDF/XML without its bad elements, for ``--skip-invalid``.

pyoxigraph cannot go on after a fault. So the root's children are parsed in batches, and a batch
that fails is parsed again without the innermost property element around the fault, or else
without the node.
"""

import os
import re
from collections.abc import Iterator
from typing import Any

import cython
from pyoxigraph import RdfFormat

from rdfgrammar.formats.convert.oxigraph_parser import cause_of, nquads, parser_of
from rdfgrammar.formats.convert.xml_tags import RDF
from rdfgrammar.formats.faults import BadLine, Place

_BATCH = 512


@cython.final
@cython.cclass
class Tag:
    """``text`` is the tag and the text before it. ``parent`` is the start tag that holds both."""

    text: bytes
    fault: Any
    line: cython.longlong
    column: cython.longlong
    step: cython.int
    is_property: cython.bint
    parent = cython.declare(object, visibility="public")


@cython.final
@cython.cclass
class Batch:
    """Tags as a file, which gives one at each read."""

    tags: list
    at: cython.Py_ssize_t
    rest: bytes

    def __init__(self, tags: list) -> None:
        self.tags, self.at, self.rest = tags, -1, b""

    def read(self, size: cython.Py_ssize_t) -> bytes:
        while not self.rest and self.at + 1 < len(self.tags):
            self.at += 1
            tag: Tag = self.tags[self.at]
            if tag.fault is not None:
                raise SyntaxError(tag.fault)
            self.rest = tag.text
        given, self.rest = self.rest[:size], self.rest[size:]
        return given


def valid_elements(source: Any, base: str | None, facts: Any) -> Iterator[bytes]:
    """``source`` is the document's ``Tags``."""
    tags: list = []
    parent = cython.declare(Tag, None)
    while text := source.next_tag():
        tag: Tag = Tag()
        tag.text, tag.fault, tag.line, tag.column = text, source.fault, source.line, source.column
        tag.step, tag.is_property, tag.parent = source.step, source.is_property, parent
        tags.append(tag)
        parent = tag if tag.step > 0 else parent.parent
        # A root that is itself a node has to be parsed in one piece.
        between: cython.bint = parent is not None and parent.parent is None and tag.step < 0
        if between and len(tags) > _BATCH and not cython.cast(Tag, tags[1]).is_property:
            yield _parsed(tags, base, facts, source)
            tags = [parent]
    yield _parsed(tags, base, facts, source)


def _parsed(tags: list, base: str | None, facts: Any, source: Any) -> bytes:
    gap = b"urn:gap:" + os.urandom(16).hex().encode()
    while True:
        batch: Batch = Batch(tags)
        try:
            lines = b"".join(nquads(parser_of(batch, RdfFormat.RDF_XML, base)))
        except SyntaxError as error:
            tag: Tag = tags[batch.at]
            place, cause = Place(tag.line, tag.column + 1), cause_of(error)
            if not _drop(tags, batch.at, cause, gap):
                source.xml.refuse(cause, place)
            shown = tag.text.strip().decode()
            facts.skip(BadLine.between(facts.name, 0, "", shown, cause).moved(place))
        else:
            return re.sub(rb"(?m)^.* <%b> \.\n" % gap, b"", lines) if gap in lines else lines


def _drop(tags: list, at: cython.Py_ssize_t, cause: str, gap: bytes) -> bool:
    """Takes out what holds the fault at a tag. That cannot be done for the root."""
    tag: Tag = tags[at]
    opening = tag.text.rfind(b"<")
    if cause.startswith("Unexpected text") and tag.text[:opening].strip():
        if not cython.cast(Tag, tag.parent).is_property:
            tag.text = tag.text[opening:]
            return True
        tag = tag.parent
    elif tag.step < 0:
        tag = tag.parent
    while tag.parent is not None and tag.parent.parent is not None and not tag.is_property:
        tag = tag.parent
    if tag.parent is None:
        return False
    first = last = tags.index(tag)
    depth: cython.int = 1
    while depth:
        last += 1
        depth += cython.cast(Tag, tags[last]).step
    del tags[first + 1 : last + 1]
    # A member leaves a gap, so that those after it keep their numbers.
    is_member = tag.is_property and re.search(rb"<(?:[^ <>:]+:)?li[ >]", tag.text)
    tag.text = b'<r:li xmlns:r="%b" r:resource="%b"/>' % (RDF.encode(), gap) if is_member else b""
    tag.fault, tag.step = None, 0
    return True
