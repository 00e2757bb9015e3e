"""Turns text into UTF-8. An encoding is marked, declared or given, and never guessed."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from rdfgrammar.errors import InputError
from rdfgrammar.formats.faults import Place
from rdfgrammar.formats.read.streams import peek

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# How text starts that marks or declares its encoding.
_TELLING = (*_MARKS, b"<?", b"<\0", b"\0<")
_DECLARATION = rb"""<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']"""


def text_encoding(name: str) -> str:
    """Python's name for an encoding. Codecs such as ``zip`` and ``rot13`` are not encodings."""
    try:
        "<".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {name!r}: try utf-8, latin-1 or cp1252") from None


def is_plain(head: bytes, given: str | None) -> bool:
    """Whether nothing marks, declares or gives an encoding, so that the text stays as it is."""
    return not given and not head.startswith(_TELLING)


def as_utf8(blocks: Iterator[bytes], name: str, given: str | None) -> Iterator[bytes]:
    """A byte-order mark decides, else an XML declaration, else the ``given`` encoding."""
    head, blocks = peek(blocks, 256)
    if is_plain(head, given):
        return blocks
    mark = next((mark for mark in _MARKS if head.startswith(mark)), b"")
    encoding = _MARKS.get(mark) or _declared(head, name, given) or given or "utf-8"
    blocks = chain([next(blocks)[len(mark) :]], blocks)
    return blocks if encoding == "utf-8" else _converted(blocks, name, encoding)


def _declared(head: bytes, name: str, given: str | None) -> str | None:
    for wide in ("utf-16-le", "utf-16-be"):
        if head.startswith("<?xml".encode(wide)):
            return wide
    if not (found := re.match(_DECLARATION, head)):
        return None
    try:
        encoding = text_encoding(found[1].decode())
    except InputError:
        if given:
            return None
        raise InputError(
            f"{name}:1:{found.start(1) + 1}: the declared encoding {found[1].decode()!r} is "
            "unknown: name another with --encoding"
        ) from None
    # Programs write "UTF-8" whatever follows, and a wide encoding could not have been read so far.
    return None if encoding.startswith(("utf-", "ascii")) else encoding


def _converted(blocks: Iterator[bytes], name: str, encoding: str) -> Iterator[bytes]:
    place = Place()
    try:
        for text in codecs.iterdecode(blocks, encoding):
            # A lone surrogate is left for the parser, which knows its place.
            block = text.encode(errors="surrogatepass")
            place = place.after(block)
            yield block
    except UnicodeDecodeError as error:
        place = place.after(error.object[: error.start].decode(encoding, "replace").encode())
        cause = f"the text is not {encoding.upper()}: {error.reason}"
        raise InputError(f"{name}:{place}: {cause}") from error
    except UnicodeError as error:
        raise InputError(f"{name}: the text is not {encoding.upper()}: {error}") from error
