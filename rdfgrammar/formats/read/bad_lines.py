"""Refuses bad lines, or skips and counts them, wherever their blocks were scanned.

bad_lines = BadLines(skip_invalid)
with bad_lines.reading(source):
    for block in source.blocks(...):                  # scan anywhere, but report in order
        bad_lines.add(Scanned.of(lines, faults, statements))
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from rdfgrammar.errors import InputError
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.convert.source_facts import SHOWN, Doubts
from rdfgrammar.formats.faults import BadLine
from rdfgrammar.formats.read import detection
from rdfgrammar.formats.read.sources import Source
from rdfgrammar.rdf.lines import Lines


class Scanned(NamedTuple):
    """What one block held. ``first_bad`` has no source's name, and counts its lines from 0."""

    lines: int
    statements: int
    bad: int = 0
    first_bad: tuple[BadLine, ...] = ()

    @classmethod
    def of(cls, lines: Lines, faults: Sequence[tuple[int, int, str]], statements: int) -> "Scanned":
        """From the result of ``Scanner.scan``, and the number of statements that it added."""
        if not faults:
            return cls(lines.count, statements)
        shown = (BadLine.at("", line, lines.text, at, cause) for line, at, cause in faults[:SHOWN])
        return cls(lines.count, statements, len(faults), tuple(shown))


class BadLines:
    """Counts statements and skipped lines over all sources, and words the refusals."""

    def __init__(self, skip_invalid: bool) -> None:
        self.skip_invalid = skip_invalid
        self.statements = 0
        self.skipped = 0
        self.first_skipped: list[BadLine] = []
        self.doubts = Doubts()

    @contextmanager
    def reading(self, source: Source) -> Iterator[None]:
        """Surrounds the reading of one source, and every ``add`` for it."""
        self._source, self._next_line = source, 1
        statements, skipped = self.statements, self.skipped
        try:
            yield
            self.skipped += source.facts.skipped
            self.first_skipped = (self.first_skipped + source.facts.first_skipped)[:SHOWN]
            self.doubts.update(source.facts.doubts)
            # Skipping is for stray lines. It must not pass off a file of another kind as loaded.
            if self.skipped - skipped > self.statements - statements and _other_kind(source):
                raise InputError(f"{source.name}: most lines are not valid")
        except InputError as error:
            if foreign := detection.foreign(source.head):
                raise InputError(f"{source.name} is not RDF: it looks like {foreign}") from error
            if "is RDF-star" not in str(error) and (advice := _other_kind(source)):
                raise InputError(f"{error}\n{advice}") from error
            raise

    def add(self, block: Scanned) -> None:
        """Takes the source's next block, and raises for a line that may not be dropped."""
        source = self._source
        for found in block.first_bad:
            bad = replace(found, source=source.name, line=self._next_line + found.line)
            if bad.line > source.own_lines:
                raise _converted_refusal(source, bad)
            if source.format == syntaxes.EDGES:
                bad = _as_edge(bad)
            if not self.skip_invalid:
                raise _refusal(source, bad)
            if len(self.first_skipped) < SHOWN:
                self.first_skipped.append(bad)
        self._next_line += block.lines
        self.statements += block.statements
        self.skipped += block.bad


def _other_kind(source: Source) -> str | None:
    if foreign := detection.foreign(source.head):
        return foreign
    other = source.format and detection.instead(source.format, source.head)
    return other and _advice(other)


def _advice(format: str) -> str:
    return f"The content looks like {syntaxes.TITLES[format]}: use --format {format}."


def _refusal(source: Source, bad: BadLine) -> InputError:
    if detection.has_directive(bad.excerpt.encode()):
        if _other_kind(source):
            return InputError(str(bad))
        return InputError(f"{bad}\n{_advice(syntaxes.TURTLE)}")
    if "is relative" in bad.cause:
        return InputError(f"{bad}\nUse --base to resolve it, or --skip-invalid to drop bad lines.")
    return InputError(f"{bad}\nUse --skip-invalid to drop bad lines and load the rest.")


def _converted_refusal(source: Source, bad: BadLine) -> InputError:
    """The line was written by a converter, so its number is not the source's."""
    return InputError(f"{source.name}: statement {bad.line}: {bad.cause}\n  {bad.excerpt}")


def _as_edge(bad: BadLine) -> BadLine:
    """The scanner saw the line as N-Triples, or marked as no edge."""
    from rdfgrammar.formats.read.edge_list_lines import MISSHAPEN

    if bad.caret:
        return replace(bad, column=1)
    cause = "expected two columns, or three with a label"
    return replace(bad, cause=cause, excerpt=bad.excerpt[len(MISSHAPEN) :])
