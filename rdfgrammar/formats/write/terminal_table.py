"""Writes result rows as aligned text with prefixed names, for a person at a terminal."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from unicodedata import category, east_asian_width

from rdfgrammar.rdf.prefixes import shorten

# Widths come from the first rows. A later or wider cell shifts the rest of its row, and is not cut.
_MEASURED_ROWS = 200
_MAX_WIDTH = 60
_GAP = "  "

# Control characters, line separators, and the marks that reorder the text around them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """The text with escapes for whatever could steer a terminal."""
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04X}", text)


def write_table(
    names: list[str], tsv_chunks: Iterable[bytes], prefixes: Mapping[str, str]
) -> Iterator[bytes]:
    @lru_cache(maxsize=1 << 12)
    def display(term: str) -> str:
        return printable(shorten(term, prefixes))

    def rows_of(chunk: bytes) -> list[list[str]]:
        lines = bytes(chunk).decode(errors="replace").split("\n")[:-1]
        return [list(map(display, line.split("\t"))) for line in lines]

    batches = map(rows_of, tsv_chunks)
    first: list[list[str]] = []
    while len(first) < _MEASURED_ROWS and (batch := next(batches, None)) is not None:
        first += batch
    header = [display("?" + name) for name in names] or [""]
    columns = zip(header, *first[:_MEASURED_ROWS], strict=True)
    widths = [min(max(map(_width, column)), _MAX_WIDTH) for column in columns]
    heading = [header, ["-" * width for width in widths]] if names else []
    for rows in chain([heading + first], batches):
        yield "".join(_line(row, widths) for row in rows).encode()


def _line(cells: list[str], widths: list[int]) -> str:
    padded = (
        cell + " " * (width - _width(cell)) for cell, width in zip(cells, widths, strict=True)
    )
    return _GAP.join(padded).rstrip(" ") + "\n"


def _width(text: str) -> int:
    """The terminal cells that ``text`` takes."""
    if text.isascii():
        return len(text)
    visible = (char for char in text if category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if east_asian_width(char) in "WF" else 1 for char in visible)
