"""The lazy result of a SPARQL query."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from rdfgrammar.errors import QueryError
from rdfgrammar.formats.write.results import FORMATS, TEXT_ROWS, write_boolean, write_rows
from rdfgrammar.rdf.rdflib_terms import to_rdflib
from rdfgrammar.sparql.execute.ids import Ids
from rdfgrammar.sparql.execute.scope import Scope
from rdfgrammar.sparql.execute.tables import NOTHING_BOUND, Table
from rdfgrammar.sparql.forms import TRIPLE, Form

if TYPE_CHECKING:
    import pandas
    from rdflib.term import Node

    from rdfgrammar.sparql.execute.explanation import Explanation
    from rdfgrammar.sparql.labelled import Labelled
    from rdfgrammar.succinct.strings import Strings

GRAPH_FORMATS = ("ntriples", "turtle", "rdfxml", "jsonld")


class Result:
    """Rows of terms in N-Triples syntax, with None where unbound. Each use runs the query anew.

    The rows of CONSTRUCT and DESCRIBE are triples. A true ASK has one empty row.
    """

    def __init__(
        self,
        form: Form,
        start: Callable[[], Scope],
        prefixes: Mapping[str, str],
        declared: Mapping[str, str],
        explain: bool = False,
        labelled: Labelled | None = None,
    ) -> None:
        self._labelled, self._has_answered = labelled, False
        self._form, self._start, self._prefixes, self._declared = form, start, prefixes, declared
        self._explanation: Explanation | None = None
        if explain:
            from rdfgrammar.sparql.execute import explanation

            self._explanation = explanation.Explanation()

    @property
    def form(self) -> str:
        """``SELECT``, ``ASK``, ``CONSTRUCT`` or ``DESCRIBE``."""
        return self._form.name

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the columns, without ``?``."""
        if self._labelled:
            return tuple(self._labelled.columns)
        return TRIPLE if self._form.gives_graph else self._form.variables

    def __repr__(self) -> str:
        return f"<Result {' '.join([self.form, *('?' + n for n in self.variables)])}>"

    def __iter__(self) -> Iterator[tuple[str | None, ...]]:
        return self._rows(lambda ids, column: ids.terms(column))

    def __bool__(self) -> bool:
        return self.exists()

    def exists(self) -> bool:
        """Whether there is a row, which is the answer to ASK."""
        return next(self._batches(), None) is not None

    def count(self) -> int:
        """The number of rows."""
        if self.form != "SELECT":
            return sum(table.size for _, table in self._batches())
        return self._form.pattern.count(self._scope())

    def stream(self, format: str | None = None, *, width: int | None = None) -> Iterator[bytes]:
        """The result piece by piece, by default as ``tsv``, or as ``ntriples`` if it is a graph.

        Any result can be ``tsv``, ``csv``, ``spreadsheet``, ``json``, ``xml`` or ``table``, and a
        graph can also be ``ntriples``, ``turtle``, ``rdfxml`` or ``jsonld``. A table wraps
        its cells to fit a ``width``.
        """
        format = format or ("ntriples" if self._form.gives_graph else "tsv")
        if format in GRAPH_FORMATS:
            if not self._form.gives_graph:
                raise QueryError(
                    f"{format} is for CONSTRUCT and DESCRIBE: "
                    f"for {self.form}, choose from {', '.join(FORMATS)}"
                )
            lines = self._lines(TRIPLE, b" ", b" .\n")
            return lines if format == "ntriples" else _convert(lines, format, self._declared)
        if self._form.gives_graph and format not in FORMATS:
            choices = ", ".join(GRAPH_FORMATS + FORMATS)
            raise QueryError(f"unknown result format {format!r}: choose from {choices}")
        if self.form == "ASK":
            return iter([write_boolean(self.exists(), format)])
        prefixes = {**self._prefixes, **self._declared} if format == "table" else {}
        lines = self._lines(self.variables, b"\t", b"\n")
        return write_rows(self.variables, lines, format, prefixes, width)

    def serialize(self, format: str | None = None) -> bytes:
        return b"".join(self.stream(format))

    def to_rdflib(self) -> Iterator[tuple[Node | None, ...]]:
        """The rows as tuples of rdflib terms."""

        def convert(ids: Ids, column: Any) -> list[Node | None]:
            terms = ids.terms(column)
            nodes = {term: term and to_rdflib(term) for term in set(terms)}
            return [nodes[term] for term in terms]

        return self._rows(convert)

    def to_pandas(self, values: bool = False) -> pandas.DataFrame:
        """A data frame with a column for each variable, by default of N-Triples strings.

        With ``values``, numbers, booleans and times have their own dtypes, and the rest is text.
        """
        from rdfgrammar.sparql.functions.data_frames import data_frame

        return data_frame(self.variables, self, self._strings() if values else None)

    def explanation(self) -> str:
        """What the uses of this result so far have done, as ``--explain`` prints it."""
        if self._explanation is None:
            raise QueryError("nothing was recorded: ask for the query with explain=True")
        return self._explanation.text({**self._prefixes, **self._declared})

    def _scope(self) -> Scope:
        scope = self._start()
        scope.run.tracer = self._explanation
        return scope

    def _batches(self) -> Iterator[tuple[Ids, Table]]:
        scope = self._scope()
        scope.run.watch.check()
        for table in self._form.tables(scope):
            for piece in table.pieces(TEXT_ROWS):
                scope.run.watch.check()
                self._has_answered = True
                if self.form == "ASK":
                    yield scope.run.ids, NOTHING_BOUND
                    return
                yield (
                    scope.run.ids,
                    self._labelled.add(scope.run, piece) if self._labelled else piece,
                )

    def _strings(self) -> Iterator[list[Strings]]:
        for ids, table in self._batches():
            yield [ids.strings(table[name]) for name in self.variables]

    def _rows(self, decode: Callable[[Ids, Any], list[Any]]) -> Iterator[tuple[Any, ...]]:
        for ids, table in self._batches():
            columns = [decode(ids, table[name]) for name in self.variables]
            yield from zip(*columns, strict=True) if columns else [()] * table.size

    def _lines(self, names: tuple[str, ...], separator: bytes, end: bytes) -> Iterator[bytes]:
        for ids, table in self._batches():
            yield ids.lines(table, names, separator, end) if names else end * table.size


def _convert(lines: Iterator[bytes], format: str, prefixes: Mapping[str, str]) -> Iterator[bytes]:
    """RDF/XML is written whole, so that what it cannot hold is found before any output."""
    from rdfgrammar.formats.write.output_formats import OutputError
    from rdfgrammar.formats.write.rdf_syntaxes import converted

    try:
        yield from converted([b"".join(lines)] if format == "rdfxml" else lines, format, prefixes)
    except OutputError as error:
        raise QueryError(str(error)) from None
