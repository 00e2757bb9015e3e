"""The lazy result of a pattern."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING

from rdfgrammar.formats.write.results import TEXT_ROWS, write_boolean, write_rows
from rdfgrammar.native import Watch
from rdfgrammar.patterns import arguments
from rdfgrammar.patterns.plan import Columns, Plan, Row, Witness
from rdfgrammar.rdf.rdflib_terms import to_rdflib

if TYPE_CHECKING:
    import pandas
    from rdflib.term import Node

    from rdfgrammar.container.file import StoreFile
    from rdfgrammar.patterns.labelled import Labelled
    from rdfgrammar.succinct.strings import Strings


class Rows:
    """Rows of terms in N-Triples syntax. Each use runs the pattern anew, with the full timeout."""

    def __init__(
        self,
        plan: Plan,
        prefixes: Mapping[str, str],
        limit: int | None = None,
        offset: int = 0,
        timeout: float | None = None,
        file: StoreFile | None = None,
        labelled: Labelled | None = None,
    ) -> None:
        self._labelled, self._has_answered = labelled, False
        self._plan, self._prefixes, self._file = plan, prefixes, file
        self._limit = None if limit is None else min(arguments.count("limit", limit), sys.maxsize)
        self._offset, self._timeout = arguments.count("offset", offset), arguments.seconds(timeout)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the columns, without ``?``."""
        return tuple(self._labelled.columns) if self._labelled else self._plan.variables

    def __repr__(self) -> str:
        return f"<rdfgrammar.Rows {' '.join('?' + name for name in self.variables)}>"

    def __iter__(self) -> Iterator[Row]:
        plan = self._plan
        for columns in self._batches():
            if plan.variables:
                terms = [plan.dictionary.terms(column, plan.extra) for column in columns]
                yield from zip(*terms, strict=True)
            else:
                yield from [()] * len(columns[0])

    def __bool__(self) -> bool:
        return self.exists()

    def count(self) -> int:
        """The number of rows. No term is decoded."""
        if self._limit is not None:
            return sum(len(columns[0]) for columns in self._window(self._watch()))
        count = self._plan.count(self._watch())
        self._has_answered = count > 0
        return max(0, count - self._offset)

    def exists(self) -> bool:
        """Whether there is a row. No term is decoded."""
        if self._offset or self._limit == 0:
            return next(self._window(self._watch()), None) is not None
        self._has_answered = self._plan.exists(self._watch())
        return self._has_answered

    def witnesses(self) -> Iterator[tuple[Row, Witness]]:
        """Each row of a path pattern, with the triples of a shortest path that matches.

        With labels, each term of a triple is followed by its label or None.
        """
        watch = self._watch()
        found = self._noted(islice(self._plan.witnesses(watch), self._limit))
        return self._labelled.witnesses(found, watch) if self._labelled else found

    def explanation(self) -> str:
        """What the uses of these rows so far have done, as ``--explain`` prints it."""
        return self._plan.explanation()

    def stream(
        self, format: str = "tsv", *, witness: bool = False, width: int | None = None
    ) -> Iterator[bytes]:
        """Pieces of ``tsv``, ``csv``, ``spreadsheet``, ``json``, ``xml`` or ``table``.

        A table wraps its cells to fit a ``width``.
        """
        plan = self._plan
        if witness and (plan.variables or self.exists()):
            from rdfgrammar.patterns.witnesses import write_witnesses

            answers, labels = self.witnesses(), self._labelled.columns if self._labelled else None
            return write_witnesses(self.variables, answers, format, self._prefixes, labels)
        if not plan.variables:
            return iter([write_boolean(self.exists(), format)])
        lines = (plan.dictionary.rows(batch, b"\t", b"\n", plan.extra) for batch in self._batches())
        return write_rows(self.variables, lines, format, self._prefixes, width)

    def serialize(self, format: str = "tsv") -> bytes:
        buffer = io.BytesIO()
        buffer.writelines(self.stream(format))
        return buffer.getvalue()

    def to_rdflib(self) -> Iterator[tuple[Node, ...]]:
        """The rows as tuples of rdflib terms."""
        return (tuple(map(to_rdflib, row)) for row in self)

    def to_pandas(self, values: bool = False) -> pandas.DataFrame:
        """A data frame with a column for each variable, by default of N-Triples strings.

        With ``values``, numbers, booleans and times have their own dtypes, and the rest is text.
        """
        from rdfgrammar.sparql.functions.data_frames import data_frame

        return data_frame(self.variables, self, self._strings() if values else None)

    def _strings(self) -> Iterator[list[Strings]]:
        plan = self._plan
        for batch in self._batches():
            yield [plan.dictionary.strings(ids, plan.extra) for ids in batch]

    def _watch(self) -> Watch:
        """For one use, which may come long after the rows were asked for."""
        if self._file:
            self._file.check_in_place()
        return Watch(self._timeout)

    def _noted(self, answers: Iterator[tuple[Row, Witness]]) -> Iterator[tuple[Row, Witness]]:
        for answer in answers:
            self._has_answered = True
            yield answer

    def _batches(self) -> Iterator[Columns]:
        watch = self._watch()
        batches = self._window(watch)
        return self._labelled.batches(batches, watch) if self._labelled else batches

    def _window(self, watch: Watch) -> Iterator[Columns]:
        skip, room = self._offset, self._limit
        if room == 0:
            return
        for columns in self._plan.batches(watch):
            size = len(columns[0])
            self._has_answered |= size > 0
            first, skip = min(skip, size), max(0, skip - size)
            end = size if room is None else min(size, first + room)
            if 0 < end - first == size <= TEXT_ROWS:
                yield columns
            else:
                for at in range(first, end, TEXT_ROWS):
                    watch.check()
                    yield [column[at : min(at + TEXT_ROWS, end)] for column in columns]
            if room is not None and not (room := room - (end - first)):
                return
