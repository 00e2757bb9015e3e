"""Reads Turtle and TriG without their bad statements, for ``--skip-invalid``.

pyoxigraph's own recovery forgets the graph that it is in, and keeps parts of what it misread. So
the text is cut into pieces at the ends of statements, and a run of pieces is parsed as a document
of its own, after the declarations in force. A run that fails is halved.
"""

import os
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from operator import itemgetter

from pyoxigraph import RdfFormat

from rdfgrammar.errors import InputError
from rdfgrammar.formats.convert.oxigraph_parser import TERM_TOO_LONG, nquads, parser_of, usable
from rdfgrammar.formats.convert.source_facts import SourceFacts
from rdfgrammar.formats.convert.turtle_lexer import CLOSES_GRAPH, OPENS_GRAPH, PLAIN, VITAL
from rdfgrammar.formats.convert.turtle_text import Block, placed
from rdfgrammar.formats.faults import BadLine, Place

_UNSAFE = "--skip-invalid cannot drop this, as what follows might be misread."
_GAP = rb"(?:\s|#[^\r\n]*+)*+"
_ANONYMOUS_GRAPH = rb"(?i)%b(?:GRAPH%b)?\[%b\]%b\{" % ((_GAP,) * 4)
_offset = itemgetter(0)


def valid_statements(
    blocks: Iterator[Block], syntax: RdfFormat, base: str | None, facts: SourceFacts
) -> Iterator[bytes]:
    reader = _Reader(syntax, base, facts)
    held: list[bytes] = []
    faults: list[tuple[int, str]] = []
    size, in_string = 0, False
    for block in blocks:
        reader.start = reader.start if held else block.start
        held.append(block.text)
        faults += [(size + at, cause) for at, cause in block.faults]
        in_string = block.in_string
        if block.ends:
            text, cut = b"".join(held), size + block.ends[-1][0]
            ends = [(size + at, kind) for at, kind in block.ends]
            yield b"".join(reader.read(text, ends, faults))
            held, size = [text[cut:]], len(text) - cut
            faults = [(at - cut, cause) for at, cause in faults if at >= cut]
        else:
            size += len(block.text)
    reader.at_end = True
    last = VITAL if in_string or reader.header else PLAIN
    yield b"".join(reader.read(b"".join(held), [(size, last)], faults))
    facts.prefixes.update(usable(reader.prefixes))


class _Reader:
    """``header`` opens the graph that the next piece is in, and ``start`` is the piece's place."""

    def __init__(self, syntax: RdfFormat, base: str | None, facts: SourceFacts) -> None:
        self.syntax, self.facts = syntax, facts
        parser_of(b"", syntax, base)
        self.prefixes: dict[str, str] = {}
        self.declarations = b"" if base is None else f"BASE <{base}> ".encode()
        self.header, self.start, self.at_end = b"", Place(), False

    def read(
        self, text: bytes, ends: list[tuple[int, int]], faults: list[tuple[int, str]]
    ) -> Iterator[bytes]:
        self.text, self.ends, self.faults = text, ends, faults
        self.braces = [at for at, (_, kind) in enumerate(ends) if kind >= OPENS_GRAPH]
        return self._run(0, len(ends))

    def _begin(self, piece: int) -> int:
        return self.ends[piece - 1][0] if piece else 0

    def _run(self, first: int, stop: int) -> Iterator[bytes]:
        begin, end = self._begin(first), self._begin(stop)
        text, at = self.text[begin:end], bisect_left(self.faults, begin, key=_offset)
        fault = self.faults[at] if at < len(self.faults) and self.faults[at][0] < end else None
        outcome = fault or self._parsed(first, stop)
        if isinstance(outcome, bytes):
            yield outcome
        elif stop - first > 1:
            middle = (first + stop) // 2
            yield from self._run(first, middle)
            yield from self._run(middle, stop)
            return
        elif isinstance(outcome, SyntaxError):
            shift = self.start.line - 1 - len((self.header + b"\n").splitlines())
            self._skip(placed(outcome, self.facts.name, text, self.start, shift), first)
        else:
            self._skip(
                self.start.fault(self.facts.name, text, outcome[0] - begin, outcome[1]), first
            )
        self.start = self.start.after(text)

    def _parsed(self, first: int, stop: int) -> bytes | SyntaxError:
        begin, header, named = self._begin(first), self.header, None
        for piece in self.braces[
            bisect_left(self.braces, first) : bisect_right(self.braces, stop - 1)
        ]:
            opens = self.ends[piece][1] == OPENS_GRAPH
            header = self.text[self._begin(piece) : self._begin(piece + 1)] * opens
            named = piece
        text = self.text[begin : self._begin(stop)]
        if named is not None and re.fullmatch(_ANONYMOUS_GRAPH, header):
            # A graph that stays open needs a name to be opened by again.
            label = b" _:%b {" % os.urandom(16).hex().encode()
            before, after = self._begin(named) - begin, self._begin(named + 1) - begin
            text, header = text[:before] + label + text[after:], label
        closing = b"\n}" if header and not self.at_end else b""
        document = b"%b%b\n%b%b" % (self.declarations, self.header, text, closing)
        parser = parser_of(document, self.syntax, None)
        try:
            lines = b"".join(nquads(parser))
        except SyntaxError as error:
            return error
        except MemoryError:
            raise InputError(f"{self.facts.name}:{self.start}: {TERM_TOO_LONG}") from None
        self.header, self.prefixes = header, parser.prefixes
        declared = [f"PREFIX {name}: <{iri}> " for name, iri in self.prefixes.items()]
        declared += [f"BASE <{parser.base_iri}> "] if parser.base_iri else []
        self.declarations = "".join(declared).encode()
        return lines

    def _skip(self, bad: BadLine, piece: int) -> None:
        kind = self.ends[piece][1]
        if kind == CLOSES_GRAPH and self.header:
            self.header = b""
        elif kind != PLAIN:
            raise InputError(f"{bad}\n{_UNSAFE}")
        self.facts.skip(bad)
