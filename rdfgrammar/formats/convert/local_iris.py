"""Notices that a file's own path has become part of its IRIs, for want of a base."""

from collections.abc import Iterator

from rdfgrammar.formats.convert.source_facts import SourceFacts

LOCAL = (
    "relative IRIs in {count} file{s} became file: IRIs with a local path, which differ from file "
    "to file; --base gives them a common one:"
)


class LocalIris:
    """An IRI counts as resolved against ``url`` if the source does not spell how it begins."""

    def __init__(self, url: str, facts: SourceFacts) -> None:
        self.facts = facts
        self.unspelled = [b"file:/", url[: url.rfind("/") + 1].encode()]

    def watch(self, text: Iterator[bytes]) -> Iterator[bytes]:
        tail = b""
        for block in text:
            if self.unspelled:
                size = len(self.unspelled[-1])
                seam, tail = tail + block[:size], (tail + block[-size:])[-size:]
                while self.unspelled and (self.unspelled[0] in block or self.unspelled[0] in seam):
                    del self.unspelled[0]
            yield block

    def check(self, nquads: Iterator[bytes]) -> Iterator[bytes]:
        for block in nquads:
            if self.unspelled and (at := block.find(b"<" + self.unspelled[0])) >= 0:
                self.facts.doubt(LOCAL, block[at : block.find(b">", at) + 1].decode())
                self.unspelled = []
            yield block
