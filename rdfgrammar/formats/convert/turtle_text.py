"""Blocks of Turtle or TriG with their places, and with what the lexer found in them."""

from collections.abc import Iterator
from typing import NamedTuple

from rdfgrammar.errors import InputError
from rdfgrammar.formats.convert.oxigraph_parser import MAX_TERM, TERM_TOO_LONG, cause_of
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.convert.turtle_lexer import Lexer
from rdfgrammar.formats.faults import BadLine, Place


class Block(NamedTuple):
    """``faults`` and ``ends`` are the lexer's. ``in_string`` says how the block ends."""

    text: bytes
    start: Place
    faults: list[tuple[int, str]]
    ends: list[tuple[int, int]]
    in_string: bool


def lexed(
    blocks: Iterator[bytes], lexer: Lexer, facts: SourceFacts, first_line: int
) -> Iterator[Block]:
    start, unbroken = Place(first_line), 0
    for text in blocks:
        within = lexer.quote and bytes([lexer.quote] * 3) not in text
        unbroken = unbroken + len(text) if within else 0
        if unbroken > MAX_TERM:
            raise InputError(f"{facts.name}:{start}: {TERM_TOO_LONG}")
        lexer.scan(text)
        yield Block(text, start, lexer.faults, lexer.ends, bool(lexer.quote))
        start = start.after(text)


def placed(error: SyntaxError, name: str, text: bytes, start: Place, shift: int) -> BadLine:
    """The parser's fault in a ``text`` at ``start``. It counts ``shift`` lines too few."""
    line, column = max((error.lineno or 1) + shift, 1), error.offset or 1
    lines = text.splitlines()
    known = lines[line - start.line] if 0 <= line - start.line < len(lines) else b""
    shown = known.decode(errors="replace")
    bad = BadLine.between(name, line, shown[: column - 1], shown[column - 1 :], cause_of(error))
    return bad.moved(Place(line, column + (start.column - 1 if line == start.line else 0)))
