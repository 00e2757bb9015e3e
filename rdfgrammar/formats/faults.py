"""Words a fault in RDF text for the user: its place, its cause, and the line with a caret."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

NOT_UTF8 = "the text is not UTF-8: name its encoding with --encoding"

_CONTEXT = 60
_CONTINUATION_BYTES = bytes(range(0x80, 0xC0))


class Place(NamedTuple):
    """A line and a column, from 1 and in characters, in UTF-8 that arrives in pieces."""

    line: int = 1
    column: int = 1
    after_cr: bool = False

    def after(self, text: bytes) -> "Place":
        if not text:
            return self
        ends = text.count(b"\n") - (self.after_cr and text.startswith(b"\n"))
        if b"\r" in text:
            ends += text.count(b"\r") - text.count(b"\r\n")
        start = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
        width = len(text[start:].translate(None, _CONTINUATION_BYTES))
        return Place(self.line + ends, width + (1 if start else self.column), text.endswith(b"\r"))

    def fault(self, source: str, text: bytes, offset: int, cause: str) -> "BadLine":
        """The fault at a byte of the text that starts here."""
        return BadLine.at(source, 0, text, offset, cause).moved(self.after(text[:offset]))

    def __str__(self) -> str:
        return f"{self.line}:{self.column}"


@dataclass(frozen=True)
class BadLine:
    """``line`` and ``column`` count from 1, in characters. ``caret`` points into ``excerpt``."""

    source: str
    line: int
    column: int
    cause: str
    excerpt: str
    caret: int

    @classmethod
    def at(cls, source: str, line: int, text: bytes, offset: int, cause: str) -> "BadLine":
        """The fault at a byte of ``text``, which holds its whole line and perhaps others."""
        start = max(text.rfind(b"\n", 0, offset), text.rfind(b"\r", 0, offset)) + 1
        before = text[start:offset].decode(errors="replace")
        after = re.split(rb"[\r\n]", text[offset : offset + 4 * _CONTEXT + 1])[0]
        return cls.between(source, line, before, after.decode(errors="replace"), cause)

    @classmethod
    def between(cls, source: str, line: int, before: str, after: str, cause: str) -> "BadLine":
        """The fault where the two parts of its line meet."""
        left = printable("..." * (len(before) > _CONTEXT) + before[-_CONTEXT:])
        right = printable(after[:_CONTEXT] + "..." * (len(after) > _CONTEXT))
        return cls(source, line, len(before) + 1, printable(cause), left + right, len(left))

    def moved(self, place: Place) -> "BadLine":
        return replace(self, line=place.line, column=place.column)

    def __str__(self) -> str:
        place = f"{self.source}:{self.line}:{self.column}"
        return f"{place}: {self.cause}\n  {self.excerpt}\n  {' ' * self.caret}^"


def printable(text: str) -> str:
    """``text`` with escapes for the characters that a terminal would hide or obey."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() else char.encode("unicode_escape").decode() for char in text
    )
