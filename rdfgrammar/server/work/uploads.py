"""Reads the RDF in an upload. Nothing in it, not even a file's name, is used as a path or URL."""

import mmap
import os
import re
from collections.abc import Iterator
from email.message import Message
from email.parser import HeaderParser
from email.utils import collapse_rfc2231_value
from typing import Any

from rdfgrammar.errors import InputError
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.convert.source_facts import Doubts
from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.jsonld.documents import Documents, Origin, Unavailable
from rdfgrammar.formats.read import streams
from rdfgrammar.formats.read.reader import Parsed, read
from rdfgrammar.formats.read.sources import Packed, Source
from rdfgrammar.native import Watch
from rdfgrammar.server.messages import Refusal, upload_too_large

# Memory follows the statements, of which Turtle can pack one into a few bytes.
BYTES_PER_STATEMENT = 64
MAX_PARTS = 1000
MAX_PART_HEAD = 1 << 13

_TYPE_OF = {syntax: media for media, syntax in syntaxes.MEDIA_TYPES.items()}


class _NoContexts(Documents):
    def context(self, reference: str, origin: Origin) -> tuple[Any, Origin]:
        cause = "is not in the document, and this server fetches nothing: put it there"
        raise Unavailable(reference, cause)


class Upload:
    """The body in a file. ``limit`` is for the bytes of all its documents after decompression."""

    def __init__(self, descriptor: int, limit: int, watch: Watch) -> None:
        self.size, self.doubts = os.fstat(descriptor).st_size, Doubts()
        self._descriptor, self._limit, self._watch = descriptor, limit, watch
        self._expanded = self._statements = 0

    def documents(self, content_type: str, base: str) -> Iterator[tuple[str, Parsed]]:
        """Each with the name that messages give it."""
        head = Message()
        head["Content-Type"] = content_type
        if head.get_content_type() != "multipart/form-data":
            yield "body", self._read("body", head, range(self.size), base)
            return
        for number, (part, span) in enumerate(self._parts(head), 1):
            name = printable(part.get_filename("")[-200:]) or f"part {number}"
            coding = part.get("Content-Transfer-Encoding", "binary").strip().lower()
            if coding not in ("binary", "7bit", "8bit"):
                raise Refusal(415, f"{name}: send it without a Content-Transfer-Encoding")
            yield name, self._read(name, part, span, base)

    def _parts(self, head: Message) -> list[tuple[Message, range]]:
        """The headers of each, and where its content lies (RFC 2046, 5.1.1)."""
        if not (boundary := head.get_boundary()) or not boundary.isascii():
            raise Refusal(400, "the Content-Type multipart/form-data needs a boundary")
        if not self.size:
            raise Refusal(400, "the multipart body is empty")
        line = rb"--%b(?:(--)|[ \t]*(?=\r\n))" % re.escape(boundary.encode())
        delimiter, parts = re.compile(rb"\r\n" + line), list[tuple[Message, range]]()
        with mmap.mmap(self._descriptor, 0, access=mmap.ACCESS_READ) as body:
            found = re.match(line, body) or delimiter.search(body)
            while found and not found[1]:
                start, found = found.end(), delimiter.search(body, found.end())
                if found:
                    parts.append(_part(body, start, found.start(), len(parts) + 1))
        if not found:
            raise Refusal(400, "the multipart body does not end with its closing boundary")
        return parts

    def _read(self, name: str, head: Message, span: range, base: str) -> Parsed:
        source = Source(Packed(self._text(name, span), None), name)
        if source.archive_kind():
            raise Refusal(415, f"{name} is an archive: send its files as multipart/form-data")
        charset = head.get_param("charset")
        try:
            parsed = read(
                [source],
                format=syntaxes.MEDIA_TYPES.get(head.get_content_type()),
                base=base,
                encoding=collapse_rfc2231_value(charset) if charset else None,
                contexts=_NoContexts(),
                check=self._check,
            )
        except InputError as error:
            raise InputError(_without_options(str(error))) from None
        self.doubts.update(parsed.doubts)
        self._statements += len(parsed.verbs)
        return parsed

    def _check(self, statements: int, term_bytes: int) -> None:
        self._watch.check()
        if self._statements + statements > (most := self._limit // BYTES_PER_STATEMENT):
            raise Refusal(413, f"an upload may have at most {most:,} statements: see --max-upload")

    def _text(self, name: str, span: range) -> streams.Stage[bytes]:
        blocks = (
            os.pread(self._descriptor, min(streams.BLOCK, span.stop - at), at)
            for at in span[:: streams.BLOCK]
        )
        for block in streams.decompressed(blocks, name):
            self._expanded += len(block)
            if self._expanded > self._limit:
                raise upload_too_large(self._limit)
            yield block


def _part(body: mmap.mmap, start: int, end: int, number: int) -> tuple[Message, range]:
    """``start`` is at the line break after a boundary, and ``end`` at that before the next."""
    if number > MAX_PARTS:
        raise Refusal(413, f"an upload may have at most {MAX_PARTS:,} parts")
    gap = body.find(b"\r\n\r\n", start, min(end + 2, start + MAX_PART_HEAD))
    if gap < 0:
        raise Refusal(400, f"the headers of part {number} do not end in {MAX_PART_HEAD:,} bytes")
    head = HeaderParser().parsestr(body[start + 2 : gap].decode(errors="replace"))
    if head.defects:
        raise Refusal(400, f"part {number} has a line among its headers that is no header")
    if "Content-Disposition" not in head:
        raise Refusal(400, f"part {number} has no Content-Disposition header")
    return head, range(gap + 4, end)


def _without_options(message: str) -> str:
    """The reader's advice names options of ``load``, for which a request has headers or nothing."""

    def as_type(found: re.Match[str]) -> str:
        return f": send it as {_TYPE_OF[found[1]]}." if found[1] in _TYPE_OF else "."

    message = re.sub(r"\nUse --.*\Z", "", message)
    message = re.sub(r": use --format (\w+)\.\Z", as_type, message)
    first, gap, rest = message.partition("\n")
    return re.sub("(?<=with |.use )--encoding", "the Content-Type's charset", first) + gap + rest
