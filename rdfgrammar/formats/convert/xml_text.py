"""Runs expat over XML in UTF-8, within limits, and without reading anything else."""

import re
from collections.abc import Iterator
from typing import NoReturn
from xml.parsers import expat

from rdfgrammar.errors import InputError
from rdfgrammar.formats.convert.oxigraph_parser import MAX_TERM, TERM_TOO_LONG
from rdfgrammar.formats.faults import NOT_UTF8, Place, printable

MAX_ENTITY = 1 << 20
MAX_ENTITY_DEPTH = 16
# Entities may add this many bytes, and so many more for each byte of the file.
FREE_EXPANSION, MAX_AMPLIFICATION = 1 << 23, 50

_STEP = 1 << 17
_REFERENCE = rb"&([^\s&;#<]+);"
_OPEN_REFERENCE = re.compile(rb"&[^\s&;<]*")
_OPEN_CHARACTER = re.compile(rb"[\xc0-\xff][\x80-\xbf]{0,2}\Z")
_PREDEFINED = dict.fromkeys([b"amp", b"lt", b"gt", b"quot", b"apos"], 0)
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


class XmlText:
    """The owner sets the handlers of ``parser``, and calls ``release`` when it holds no text.

    What entities would add is counted before expat sees them, as it expands an attribute whole.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.parser = expat.ParserCreate("UTF-8", namespace_separator="\x01")
        self.parser.namespace_prefixes = self.parser.buffer_text = True
        self.parser.EntityDeclHandler = self._declare
        self.parser.ExternalEntityRefHandler = self._refuse_external
        self.parser.NotStandaloneHandler = self._note_unread_declarations
        self.parser.EndDoctypeDeclHandler = self._end_doctype
        self.in_prolog = True
        self.past_doctype = self.has_unread_declarations = False
        self.values: dict[bytes, bytes] = {}
        self.measured: dict[bytes, tuple[int, int]] = {}
        self.read = self.added = self.held = 0
        self.start, self.piece = Place(), b""

    def release(self) -> None:
        self.in_prolog, self.held = False, 0

    def place(self) -> Place:
        return Place(self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber + 1)

    def refuse(self, cause: str, place: Place | None = None) -> NoReturn:
        raise InputError(f"{self.name}:{place or self.place()}: {printable(cause)}")

    def run(self, blocks: Iterator[bytes]) -> Iterator[None]:
        """Pauses after each piece of the text."""
        rest = b""
        for block in (b[at : at + _STEP] for b in blocks for at in range(0, len(b), _STEP)):
            text, at = rest + block, 0
            # A declaration must be known before the references that follow it are counted.
            while self.in_prolog and (end := text.find(b">", at) + 1):
                self._parse(text[at:end])
                at = end
            end = _safe_end(text, at)
            self._parse(text[at:end])
            rest = text[end:]
            yield
        self._parse(rest, last=True)
        yield

    def _parse(self, piece: bytes, last: bool = False) -> None:
        self.start, self.piece = self.start.after(self.piece), piece
        self.read += len(piece)
        self.held += len(piece)
        if self.values or self.has_unread_declarations:
            self._count_references()
        if self.held > MAX_TERM:
            self.refuse(TERM_TOO_LONG, self.start)
        try:
            self.parser.Parse(piece, last)
        except expat.ExpatError as error:
            self.refuse(self._cause(error, last), Place(error.lineno, error.offset + 1))

    def _cause(self, error: expat.ExpatError, last: bool) -> str:
        if last and error.code in _CUT_SHORT:
            return "the XML is cut short"
        try:
            self.piece.decode()
        except UnicodeDecodeError as bad:
            if self.read - len(self.piece) + bad.start <= self.parser.ErrorByteIndex:
                return NOT_UTF8
        return f"the XML is malformed: {expat.ErrorString(error.code)}"

    def _count_references(self) -> None:
        for found in re.finditer(_REFERENCE, self.piece):
            if found[1] in _PREDEFINED:
                continue
            size, depth = self._measure(found[1], MAX_ENTITY_DEPTH + 1)
            self.added += size
            self.held += size
            if cause := self._excess(found[1], size, depth):
                self.refuse(cause, self.start.after(self.piece[: found.start()]))

    def _excess(self, name: bytes, size: int, depth: int) -> str | None:
        if depth > MAX_ENTITY_DEPTH:
            return f"XML entities are nested deeper than the limit of {MAX_ENTITY_DEPTH} levels"
        if size > MAX_ENTITY:
            return f"an XML entity expands beyond the limit of {MAX_ENTITY >> 20} MiB"
        if self.added > FREE_EXPANSION + MAX_AMPLIFICATION * self.read:
            return f"XML entities expand the file beyond the limit of {MAX_AMPLIFICATION} times"
        # expat would drop the reference from an attribute without a word.
        if self.has_unread_declarations and name not in self.values and self.past_doctype:
            entity = name.decode(errors="replace")
            return f"the entity &{entity}; is not declared here, and an external DTD is never read"
        return None

    def _measure(self, name: bytes, levels: int) -> tuple[int, int]:
        """An entity's size when expanded, and its depth, going down ``levels`` at most."""
        if name not in self.values or not levels:
            return 0, 0
        if name not in self.measured:
            value = self.values[name]
            inner = [self._measure(other, levels - 1) for other in re.findall(_REFERENCE, value)]
            depth = 1 + max((depth for _, depth in inner), default=0)
            self.measured[name] = len(value) + sum(size for size, _ in inner), depth
        return self.measured[name]

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if not is_parameter:
            self.values.setdefault(name.encode(), (value or "").encode())
            self.measured.clear()

    def _end_doctype(self) -> None:
        self.past_doctype = True

    def _refuse_external(self, _: object, base: object, system: str | None, public: object) -> int:
        self.refuse(f"the external XML entity {system!r} is never read")

    def _note_unread_declarations(self) -> int:
        self.has_unread_declarations = True
        return 1


def _safe_end(text: bytes, start: int) -> int:
    """The last place that is inside neither a reference nor a character."""
    mark = text.rfind(b"&", max(start, len(text) - _STEP))
    unfinished = _OPEN_REFERENCE.fullmatch(text, mark) if mark >= 0 else None
    unfinished = unfinished or _OPEN_CHARACTER.search(text, max(start, len(text) - 3))
    return unfinished.start() if unfinished else len(text)
