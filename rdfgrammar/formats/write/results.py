"""Writes query results in the W3C's formats, for a spreadsheet, or as a terminal's table.

https://www.w3.org/TR/sparql11-results-csv-tsv/
https://www.w3.org/TR/sparql11-results-json/
https://www.w3.org/TR/rdf-sparql-XMLres/

>>> b"".join(write_rows(["s", "o"], iter([b'<urn:a>\\t"x, y"@en\\n']), "csv", {}))
b's,o\\r\\nurn:a,"x, y"\\r\\n'
"""

from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rdfgrammar.errors import QueryError
from rdfgrammar.formats.write.result_rows import RowWriter

FORMATS = ("table", "tsv", "csv", "spreadsheet", "json", "xml")
# Text is made this many rows at a time, so that it is still in the processor's cache when copied.
TEXT_ROWS = 1 << 12

_XML_START = (
    b'<?xml version="1.0" encoding="UTF-8"?>\n'
    b'<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
)


def write_rows(
    variables: Sequence[str],
    tsv_chunks: Iterable[bytes],
    format: str,
    prefixes: Mapping[str, str],
    width: int | None = None,
) -> Iterator[bytes]:
    """The document, piece by piece as the chunks arrive.

    A chunk is whole lines of tab-separated canonical terms, where an empty cell is unbound.
    ``variables`` are SPARQL variable names, with or without ``?``. Only a table uses ``prefixes``,
    and the ``width`` of a terminal.
    """
    _check(format)
    names = [variable.lstrip("?$") for variable in variables]
    if format == "table":
        from rdfgrammar.formats.write.terminal_table import write_table

        return write_table(names, tsv_chunks, prefixes, width)
    writers = {"tsv": _tsv, "csv": _csv, "spreadsheet": _spreadsheet, "json": _json, "xml": _xml}
    # A variable's name holds nothing that any of these formats escapes.
    return writers[format]([name.encode() for name in names], tsv_chunks)


def write_boolean(value: bool, format: str) -> bytes:
    _check(format)
    word = b"true" if value else b"false"
    if format == "json":
        return b'{"head":{},"boolean":%b}\n' % word
    if format == "xml":
        return _XML_START + b"<head/>\n<boolean>%b</boolean>\n</sparql>\n" % word
    return BOM_UTF8 + word + b"\r\n" if format == "spreadsheet" else word + b"\n"


def _check(format: str) -> None:
    if format not in FORMATS:
        raise QueryError(f"unknown result format {format!r}: choose from {', '.join(FORMATS)}")


def _tsv(names: list[bytes], chunks: Iterable[bytes]) -> Iterator[bytes]:
    yield b"\t".join(b"?" + name for name in names) + b"\n"
    yield from chunks


def _csv(names: list[bytes], chunks: Iterable[bytes]) -> Iterator[bytes]:
    yield b",".join(names) + b"\r\n"
    yield from _rows("csv", [b""] * len(names), chunks)


def _spreadsheet(names: list[bytes], chunks: Iterable[bytes]) -> Iterator[bytes]:
    yield BOM_UTF8 + b",".join(names) + b"\r\n"
    yield from _rows("spreadsheet", [b""] * len(names), chunks)


def _json(names: list[bytes], chunks: Iterable[bytes]) -> Iterator[bytes]:
    quoted = [b'"%b"' % name for name in names]
    yield b'{"head":{"vars":[%b]},"results":{"bindings":[' % b",".join(quoted)
    yield from _rows("json", [name + b":" for name in quoted], chunks)
    yield b"\n]}}\n"


def _xml(names: list[bytes], chunks: Iterable[bytes]) -> Iterator[bytes]:
    head = b"".join(b'<variable name="%b"/>' % name for name in names)
    yield _XML_START + b"<head>%b</head>\n<results>\n" % head
    yield from _rows("xml", [b'<binding name="%b">' % name for name in names], chunks)
    yield b"</results>\n</sparql>\n"


def _rows(format: str, openings: list[bytes], chunks: Iterable[bytes]) -> Iterator[bytes]:
    return map(RowWriter(format, openings).convert, map(bytes, chunks))
