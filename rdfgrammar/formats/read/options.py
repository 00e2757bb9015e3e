"""The options that say how sources are read: syntax, base, encoding and the like."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.read.encodings import text_encoding

if TYPE_CHECKING:
    from rdfgrammar.formats.jsonld.documents import Documents


@dataclass(frozen=True)
class ReadOptions:
    """``graph`` is a term that names the graph for statements without one.

    ``encoding`` is for text that does not mark its own. Blank nodes are scoped to their source
    unless ``keep_blank_labels`` is set. ``skip_invalid`` drops bad statements. ``contexts`` has the
    JSON-LD contexts that lie outside the sources.
    """

    format: str | None = None
    base: str | None = None
    graph: str | None = None
    encoding: str | None = None
    keep_blank_labels: bool = False
    skip_invalid: bool = False
    contexts: "Documents | None" = None

    def __post_init__(self) -> None:
        if self.format is not None:
            object.__setattr__(self, "format", syntaxes.named(self.format))
        if self.encoding is not None:
            object.__setattr__(self, "encoding", text_encoding(self.encoding))
