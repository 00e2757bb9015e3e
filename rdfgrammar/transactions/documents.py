"""SPARQL's LOAD: the quads of the document at a URL."""

from __future__ import annotations

from collections import defaultdict
from http.client import HTTPException
from itertools import repeat
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO
from urllib.parse import quote, urlsplit
from urllib.request import Request, url2pathname, urlopen
from uuid import uuid4

from rdfgrammar.errors import InputError
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.read.reader import Parsed, read
from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import is_triple_term, respelled
from rdfgrammar.succinct.strings import Strings
from rdfgrammar.transactions.changes import Quad

# How long a server may stay silent, in seconds.
_PATIENCE = 30


def fetch_quads(url: str, into: str | None, watch: Watch) -> list[Quad]:
    """Triples that name no graph go ``into`` that one."""
    return quads_of(_read(url, watch), into)


def fresh_blank() -> str:
    return f"_:u{uuid4().hex}"


def quads_of(parsed: Parsed, into: str | None) -> list[Quad]:
    """With new blank nodes."""
    blanks = defaultdict[str, str](fresh_blank)

    def renamed(term: str) -> str:
        # The reader leaves a blank node empty, unless it names a graph or is in a triple term.
        if is_triple_term(term):
            return respelled(term, renamed)
        return blanks[term] if term.startswith("_:") else term or fresh_blank()

    def spelled(terms: Strings) -> list[str]:
        return [renamed(terms[at].decode()) for at in range(len(terms))]

    nodes, verbs = spelled(parsed.nodes), spelled(parsed.predicates)
    names = [into, *spelled(parsed.graph_names)]
    graphs = repeat(0) if parsed.graphs is None else parsed.graphs.tolist()
    columns = (parsed.subjects.tolist(), parsed.verbs.tolist(), parsed.objects.tolist(), graphs)
    return [(nodes[s], verbs[p], nodes[o], names[g]) for s, p, o, g in zip(*columns, strict=False)]


def _read(url: str, watch: Watch) -> Parsed:
    try:
        parts = urlsplit(url)
        if parts.scheme == "file" and parts.netloc in ("", "localhost"):
            path = Path(url2pathname(parts.path))
            return read([path], base=url, progress=lambda *_: watch.check())
        if parts.scheme not in ("http", "https"):
            raise InputError(f"cannot load {url}: only http, https and local file URLs are read")
        with NamedTemporaryFile() as file:
            syntax, base = _download(url, file, watch)
            try:
                return read(
                    [file.name], format=syntax, base=base, progress=lambda *_: watch.check()
                )
            except InputError as error:
                raise InputError(str(error).replace(file.name, url)) from None
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"cannot load {url}: {error}") from None


def _download(url: str, file: IO[bytes], watch: Watch) -> tuple[str | None, str]:
    """The document's syntax, if the server or the name tells it, and its URL after redirects."""
    ascii_url = quote(url, safe="%/:?#[]@!$&'()*+,;=")
    request = Request(ascii_url, headers={"Accept": ", ".join(syntaxes.MEDIA_TYPES)})
    with urlopen(request, timeout=_PATIENCE) as response:
        while block := response.read1(1 << 16):
            watch.check()
            file.write(block)
        if response.length:
            raise InputError(f"cannot load {url}: the response was cut short")
        file.flush()
        declared = syntaxes.MEDIA_TYPES.get(response.headers.get_content_type())
        return declared or syntaxes.from_name(urlsplit(response.url).path), response.url
