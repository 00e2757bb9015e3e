"""Chooses the syntax and the compression of a dump, and names what a syntax cannot hold."""

from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Any

from rdfgrammar.errors import Error
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.faults import printable

TITLES = {name: title for name, title in syntaxes.TITLES.items() if name != syntaxes.EDGES}
WITH_GRAPHS = (syntaxes.NQUADS, syntaxes.TRIG, syntaxes.JSONLD)

_SPELLINGS = {key: name for key, name in syntaxes.SPELLINGS.items() if name in TITLES}
_SHOWN = 300


class OutputError(Error):
    """The data cannot be written as it was asked for."""


def inexpressible(syntax: str, thing: str, place: bytes) -> OutputError:
    text = place.decode(errors="replace")
    shown = printable(text[:_SHOWN]) + "..." * (len(text) > _SHOWN)
    return OutputError(f"{syntax} cannot hold {thing}:\n  {shown}\nN-Triples and N-Quads can.")


def named(format: str) -> str:
    """The key of ``TITLES`` that an option means."""
    if found := _SPELLINGS.get(format.lower().replace("-", "").replace("/", "")):
        return found
    raise OutputError(f"unknown output format {format!r}: choose from {', '.join(TITLES)}")


def from_name(name: str) -> tuple[str | None, str | None]:
    """The format and the compression that a file's name asks for."""
    path, compression = PurePath(name.lower()), None
    if path.suffix in syntaxes.COMPRESSED:
        path, compression = PurePath(path.stem), path.suffix
    return _SPELLINGS.get(path.suffix[1:]), compression


def compressed(pieces: Iterable[Any], suffix: str) -> Iterator[bytes]:
    """Each piece is a buffer of bytes."""
    compressor = _compressor(suffix)
    for piece in pieces:
        yield compressor.compress(piece)
    yield compressor.flush()


def _compressor(suffix: str) -> Any:
    if suffix == ".gz":
        import zlib

        return zlib.compressobj(wbits=31)
    if suffix == ".bz2":
        import bz2

        return bz2.BZ2Compressor()
    if suffix == ".xz":
        import lzma

        return lzma.LZMACompressor()
    import zstandard

    return zstandard.ZstdCompressor(write_checksum=True).compressobj()
