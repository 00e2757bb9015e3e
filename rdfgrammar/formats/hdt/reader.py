"""Reads an HDT file as a stream of N-Triples."""

import mmap
import tempfile
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from rdfgrammar.errors import InputError
from rdfgrammar.formats.hdt.decoder import Decoder, Malformed
from rdfgrammar.formats.hdt.layout import Bytes, parse

BLOCK = 1 << 21
# A larger file is held on disk.
IN_MEMORY = 1 << 24


def ntriples_blocks(blocks: Iterator[bytes], name: str, base: str | None = None) -> Iterator[bytes]:
    """From the file's bytes to blocks of whole lines, one for each triple.

    All checksums are checked before the first block. Relative IRIs are resolved against ``base``.
    A term that is not RDF gives a line that the scanner refuses.
    """
    resolve = None if base is None else _resolver(base)
    decoder = Decoder(parse(_whole(iter(blocks), name), name), resolve)
    try:
        while lines := decoder.lines(BLOCK):
            yield lines
    except Malformed as error:
        raise InputError(f"{name}: the HDT file is damaged: {error}") from None


def _whole(blocks: Iterator[bytes], name: str) -> Bytes:
    """Triples refer to the dictionary in any order, so all of it must be at hand."""
    held = bytearray()
    for block in blocks:
        held += block
        if len(held) > IN_MEMORY:
            break
    else:
        return np.array(held, np.uint8)
    try:
        with tempfile.TemporaryFile() as file:
            file.writelines(chain([memoryview(held)], blocks))
            file.flush()
            return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)
    except OSError as error:
        raise InputError(
            f"{name}: cannot hold the HDT file in the temporary directory ($TMPDIR): "
            f"{error.strerror or error}"
        ) from error


def _resolver(base: str) -> Callable[[bytes], bytes]:
    def resolve(relative: bytes) -> bytes:
        import pyoxigraph

        text = b"<%b> a [] ." % relative.replace(b"\\", b" ").replace(b">", b" ")
        try:
            (triple,) = pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE, base_iri=base)
        except (SyntaxError, MemoryError):
            return relative
        except ValueError as error:
            raise InputError(f"the base {base!r} is not an absolute IRI: {error}") from error
        return str(triple.subject)[1:-1].encode()

    return resolve
