"""Writes result rows as aligned text with prefixed names, for a person at a terminal."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, zip_longest
from unicodedata import category, east_asian_width

from rdfgrammar.rdf.prefixes import shorten

# Widths come from the first rows. No cell is cut: on a terminal a wider one wraps inside its
# column, and elsewhere it shifts the rest of its row, so that each row stays one line.
_MEASURED_ROWS = 200
_MAX_WIDTH = 60
# No column is squeezed below this to fit a terminal.
_MIN_WIDTH = 8
_GAP = "  "

# Control characters, line separators, and the marks that reorder the text around them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """The text with escapes for whatever could steer a terminal."""
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04X}", text)


def write_table(
    names: list[str], tsv_chunks: Iterable[bytes], prefixes: Mapping[str, str], room: int | None
) -> Iterator[bytes]:
    """``room`` is the width of the terminal, if there is one."""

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
    columns = zip(header, *(first if room else first[:_MEASURED_ROWS]), strict=True)
    needs = [max(map(_width, column)) for column in columns]
    widths = _fitted(needs, room) if room else [min(need, _MAX_WIDTH) for need in needs]
    heading = [header, ["-" * width for width in widths]] if names else []
    if room:
        widths[-1] = max(widths[-1], room - sum(widths[:-1]) - len(_GAP) * (len(widths) - 1))
    for rows in chain([heading + first], batches):
        lines = (line for row in rows for line in _folded(row, widths)) if room else rows
        yield "".join(_line(line, widths) for line in lines).encode()


def _fitted(needs: list[int], room: int) -> list[int]:
    """Narrow columns get what they need, and the others share the rest."""
    widths, room = needs.copy(), room - len(_GAP) * (len(needs) - 1)
    for done, at in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
        widths[at] = min(needs[at], max(_MIN_WIDTH, room // (len(needs) - done)))
        room -= widths[at]
    return widths


def _folded(cells: list[str], widths: list[int]) -> Iterable[Sequence[str]]:
    return zip_longest(*map(_wrapped, cells, widths), fillvalue="")


def _wrapped(text: str, width: int) -> list[str]:
    """Lines that end after a blank where there is one, and never before a combining mark."""
    if _width(text) <= width:
        return [text]
    lines, start, after_blank, used = [], 0, 0, 0
    for at, char in enumerate(text):
        size = _width(char)
        while used and size and used + size > width:
            end = after_blank if after_blank > start else at
            lines.append(text[start:end])
            start, used = end, _width(text[end:at])
        used += size
        if char == " ":
            after_blank = at + 1
    return [*lines, text[start:]]


def _line(cells: Sequence[str], widths: list[int]) -> str:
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
