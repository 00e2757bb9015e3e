"""Reads Turtle and TriG as a stream of N-Quads, by way of pyoxigraph."""

import io
from collections import deque
from collections.abc import Iterator

from pyoxigraph import RdfFormat

from rdfgrammar.errors import InputError
from rdfgrammar.formats.convert.oxigraph_parser import TERM_TOO_LONG, nquads, parser_of, usable
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.convert.turtle_lexer import Lexer
from rdfgrammar.formats.convert.turtle_skipping import valid_statements
from rdfgrammar.formats.convert.turtle_text import Block, lexed, placed
from rdfgrammar.formats.faults import Place


class _Feed:
    """Blocks as a file, which remembers the last ones for an error message.

    A fault that the lexer found is raised when the parser gets there without one of its own.
    """

    def __init__(self, blocks: Iterator[Block], name: str) -> None:
        self.blocks, self.name = blocks, name
        self.current = io.BytesIO()
        self.recent: deque[Block] = deque(maxlen=3)

    def read(self, size: int = -1) -> bytes:
        while not (data := self.current.read(size)):
            if self.recent and (last := self.recent[-1]).faults:
                raise InputError(str(last.start.fault(self.name, last.text, *last.faults[0])))
            if (block := next(self.blocks, None)) is None:
                break
            self._take(block)
        return data

    def _take(self, block: Block) -> None:
        self.current = io.BytesIO(block.text[: block.faults[0][0] if block.faults else None])
        self.recent.append(block)

    def only_block(self) -> "bytes | _Feed":
        """What the parser is to read if there is just one block. Bytes cost it no calls."""
        self._take(block := next(self.blocks))
        return self if block.faults else block.text

    def place(self) -> Place:
        """How far the parser has read."""
        return self.recent[-1].start.after(self.recent[-1].text[: self.current.tell()])


def to_nquads(
    blocks: Iterator[bytes],
    base: str | None,
    facts: SourceFacts,
    trig: bool,
    skip: bool = False,
    first_line: int = 1,
    one_block: bool = False,
) -> Iterator[bytes]:
    """Takes and gives blocks of whole lines."""
    text = lexed(blocks, Lexer(base is not None, skip), facts, first_line)
    if skip:
        yield from valid_statements(text, _syntax(trig), base, facts)
        return
    feed = _Feed(text, facts.name)
    parser = parser_of(feed.only_block() if one_block else feed, _syntax(trig), base)
    try:
        yield from nquads(parser)
    except SyntaxError as error:
        recent = b"".join(block.text for block in feed.recent)
        bad = placed(error, facts.name, recent, feed.recent[0].start, first_line - 1)
        raise InputError(str(bad)) from error
    except MemoryError as error:
        raise InputError(f"{facts.name}:{feed.place()}: {TERM_TOO_LONG}") from error
    facts.prefixes.update(usable(parser.prefixes))


def starts_validly(head: bytes, trig: bool, base: str | None, complete: bool) -> bool:
    """Whether whole lines parse, apart from a last statement that the rest may finish."""
    lexer, lines = Lexer(base is not None, False), len(head.splitlines())
    lexer.scan(head)
    if lexer.faults and (complete or Place().after(head[: lexer.faults[0][0]]).line < lines):
        return False
    try:
        deque(parser_of(head, _syntax(trig), base), maxlen=0)
    except SyntaxError as error:
        return not complete and (error.end_lineno or 0) >= lines
    except InputError:
        return False
    return True


def _syntax(trig: bool) -> RdfFormat:
    return RdfFormat.TRIG if trig else RdfFormat.TURTLE
