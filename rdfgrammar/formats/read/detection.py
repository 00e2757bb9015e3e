"""Recognises the syntax of a source from its first bytes."""

import re
from collections.abc import Callable, Iterator
from itertools import chain

from rdfgrammar.formats.convert.relative_iris import resolved
from rdfgrammar.formats.read import streams
from rdfgrammar.formats.read.scanner import Scanner
from rdfgrammar.formats.syntaxes import (
    EDGES,
    HDT,
    HDT_MAGIC,
    JSONLD,
    NQUADS,
    NTRIPLES,
    RDFXML,
    TAR,
    TRIG,
    TURTLE,
    ZIP,
)
from rdfgrammar.rdf.lines import Lines

# The content is judged by this many bytes, however they arrive.
HEAD = 1 << 16
_DIRECTIVE = rb"(?im)(?:^|\r)[ \t]*(?:@prefix|@base|prefix\s+[^\s:]*:|base\s*<)"
_XML = rb"\s*(?:<\?xml|<!DOCTYPE|<!--|<[\w:.-]+\s+[\w:.-]+\s*=)"
_JSON = rb'\s*(?:\[\s*)*\{\s*"'
_EDGE_LIST = rb'(?:\s*#[^\r\n]*+)*+\s*(?:[\w ,;="\t]+[\r\n]+)?"?\d+"?[ \t,;]+"?\d+'
_PROLOG = rb"\s*(?:(?:<\?[^>]*>|<!--.*?-->)\s*)*+"
_ONTOLOGY = rb"<Ontology\s(?![^>]*:about\s*=)"

_FOREIGN = {
    rb"(?is)%b<(?:!doctype\s+html|html[\s>]|(?:head|body)>\s*<(?!\w+:))" % _PROLOG: "an HTML page",
    rb"(?s)%b(?:<!DOCTYPE.*?\]>\s*)?%b" % (_PROLOG, _ONTOLOGY): "OWL/XML, which is not RDF/XML",
    rb"\s*(?:Prefix|Ontology)(?:\s*\(|: )": "OWL in functional or Manchester syntax",
    rb"version https://git-lfs": "a Git LFS pointer",
    rb"\x89RGR": "a store, which can be read only from a plain file",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive: unpack it first",
    rb"%PDF-": "a PDF file",
    rb"\x1f\x8b|\xfd7zXZ\0|\x28\xb5\x2f\xfd|BZh\d1AY": "data that was compressed twice",
    rb"(?s).{256}\0ustar[\0 ]": "a tar archive that is damaged or cut short",
    rb"[^\0]\0[^\0]\0": "UTF-16 without a byte-order mark: use --encoding utf-16-le",
    rb"\0[^\0]\0[^\0]": "UTF-16 without a byte-order mark: use --encoding utf-16-be",
}


def from_content(head: bytes, base: str | None) -> str:
    """N-Quads and TriG stand for N-Triples and Turtle too. If it is nothing, the nearest."""
    if marked := _from_signature(head):
        return marked
    if has_directive(head):
        return TRIG
    text, complete = _whole_lines(head)
    scanner = Scanner()
    faults = scanner.scan(Lines(text if base is None else resolved(text, base), quads=True))
    if not faults:
        return NQUADS
    if not text.endswith((b"\n", b"\r")) and not complete:
        # One long line: a long term, unless the scanner fails before it gets there.
        return NQUADS if "no closing" in faults[0][2] else TRIG
    return TRIG if scanner.count == 0 or fits(TRIG, head, base) else NQUADS


def archive_kind(start: bytes) -> str | None:
    """A tar archive is known by its first checksum, as the oldest ones have no other mark."""
    if start.startswith((b"PK\3\4", b"PK\5\6", b"PK\7\x08")):
        return ZIP
    if b"\0" not in (header := start[:512]):
        return None
    import tarfile

    try:
        tarfile.TarInfo.frombuf(header, "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return None
    return TAR


def until_turtle(
    blocks: Iterator[bytes],
    base: str | None,
    rest: Callable[[Iterator[bytes], int], Iterator[bytes]],
) -> Iterator[bytes]:
    """Passes on lines that were taken for N-Quads, and hands over to ``rest`` where Turtle begins.

    Each line so far was a whole statement, so a Turtle parser would have nothing to remember.
    ``rest`` is also told the number of those lines.
    """
    passed = 0
    for block in blocks:
        lines = Lines(block, quads=True)
        odd = lines.first_misshapen()
        if odd is None:
            passed += lines.count
            yield block
            continue
        cut = sum(map(len, block.splitlines(keepends=True)[:odd]))
        yield block[:cut]
        head, blocks = streams.peek(chain([block[cut:]], blocks), HEAD)
        turtle = re.match(_DIRECTIVE, head) or fits(TRIG, head, base)
        yield from rest(blocks, passed + odd) if turtle else blocks
        return


def has_directive(text: bytes) -> bool:
    """Whether a line starts with Turtle's declaration of a prefix or base."""
    return re.search(_DIRECTIVE, text) is not None


def foreign(head: bytes) -> str | None:
    """What a source that failed to parse seems to be, if that is no syntax of RDF."""
    return next((kind for signature, kind in _FOREIGN.items() if re.match(signature, head)), None)


def instead(format: str, head: bytes) -> str | None:
    """The syntax that a source seems to be in, if it is not the one in which it failed."""
    seeming = _from_signature(head) or (EDGES if re.match(_EDGE_LIST, head) else None)
    if seeming or re.fullmatch(rb"(?:\s*#[^\r\n]*+)*+\s*", head):
        return None if seeming == format else seeming
    # A base makes Turtle of N-Triples with a bad IRI, so it is assumed only beside a directive.
    base = "http://example.org/" if has_directive(head) else None
    family = (NTRIPLES, NQUADS, TURTLE, TRIG)
    one_long_line = len(head) == HEAD and len(head.splitlines()) == 1
    if one_long_line or (format in family and fits(format, head, base)):
        return None
    fallback = TURTLE if base and format not in (TURTLE, TRIG) else None
    return next((other for other in family if fits(other, head, base)), fallback)


def _from_signature(head: bytes) -> str | None:
    if head.startswith(HDT_MAGIC):
        return HDT
    return RDFXML if re.match(_XML, head) else JSONLD if re.match(_JSON, head) else None


def _whole_lines(head: bytes) -> tuple[bytes, bool]:
    """The head without a line that it cuts, and whether it is all there is."""
    if len(head) < HEAD:
        return head, True
    return head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1] or head, False


def fits(format: str, head: bytes, base: str | None) -> bool:
    """Whether the head is valid in one of the syntaxes of Turtle's family."""
    text, complete = _whole_lines(head)
    if format in (NTRIPLES, NQUADS):
        return not Scanner().scan(Lines(text, quads=format == NQUADS))
    from rdfgrammar.formats.convert.turtle import starts_validly

    return starts_validly(text, format == TRIG, base, complete)
