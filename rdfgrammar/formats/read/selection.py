"""Decides which files of a directory or an archive are data, and tells the user of the others."""

import re
import warnings
from collections.abc import Callable

from rdfgrammar.formats import syntaxes

_SHOWN = 5
# Most files with these suffixes are not RDF.
_SIGNS = {"xml": rb"1999/02/22-rdf-syntax-ns#", "json": rb'"@(?:context|id|graph)"'}
_EDGE_LISTS = {"txt", "tsv", "csv", "edges", "edgelist", "el"}
_NOTES = re.compile("(?i)readme|licen")


def is_hidden(name: str) -> bool:
    """``name`` is one part of a path."""
    return name.startswith((".", "__MACOSX")) and name != ".."


def is_data(name: str, format: str | None, head: Callable[[], bytes]) -> bool:
    """Whether a file is read. ``head`` gives the start of its text. N3 is left to the caller."""
    suffix = syntaxes.suffix(name)
    if format == syntaxes.EDGES:
        return suffix in _EDGE_LISTS and not _NOTES.match(name)
    if suffix in _SIGNS:
        return re.search(_SIGNS[suffix], head()) is not None
    return suffix in syntaxes.SPELLINGS


def may_be_turtle(name: str, format: str | None) -> bool:
    """Most files that are called N3 use no more of it than Turtle has."""
    return format != syntaxes.EDGES and syntaxes.suffix(name) == "n3"


def may_be_data(name: str) -> bool:
    """Whether a file is read where a format is given, and no file's name fits it."""
    return syntaxes.suffix(name) != "rgr" and not _NOTES.match(name)


class Remark:
    """A warning about any number of files, which names the first few."""

    def __init__(self, place: str, what: str) -> None:
        self.start = f"{place}: {what}"
        self.names: list[str] = []
        self.count = 0

    def add(self, name: str) -> None:
        self.count += 1
        if self.count <= _SHOWN:
            self.names.append(name)

    def warn(self) -> None:
        if self.count:
            more = f" and {self.count - _SHOWN:,} more" * (self.count > _SHOWN)
            warnings.warn(f"{self.start}: {', '.join(self.names)}{more}", stacklevel=5)
