"""Replaces a directory among the sources by the RDF files under it."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from rdfgrammar.errors import InputError
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.sources import Source

_SHOWN = 5
# Most files with these suffixes are not RDF.
_SIGNS = {"xml": rb"1999/02/22-rdf-syntax-ns#", "json": rb'"@(?:context|id|graph)"'}
_EDGE_LISTS = {"txt", "tsv", "csv", "edges", "edgelist", "el"}


def expand(sources: Iterable[Any], target: str, format: str | None = None) -> list[Any]:
    """The files of a directory come in the order of their paths, and never include ``target``.

    What is passed over is named in a warning.
    """
    options = ReadOptions(format=format)
    expanded = []
    for source in sources:
        if isinstance(source, str | os.PathLike) and source != "-" and os.path.isdir(source):
            expanded += _files(os.fsdecode(source), target, options)
        else:
            expanded.append(source)
    return expanded


def _files(directory: str, target: str, options: ReadOptions) -> list[str]:
    seen = {os.path.realpath(target), os.path.realpath(directory)}
    paths = list(_walk(directory, seen))
    visible = [path for path in paths if not _is_hidden(path) and os.path.isfile(path)]
    taken = [path for path in visible if _is_data(path, options)]
    if not taken and options.format:
        taken = [path for path in visible if syntaxes.suffix(path) != "rgr"]
    if not taken:
        raise InputError(f"{directory} holds no RDF files: name the files, or give --format")
    if passed := sorted(set(paths) - set(taken)):
        for path in passed:
            if syntaxes.from_name(path) and not _is_hidden(path) and not os.path.exists(path):
                raise InputError(f"cannot read {path}: it is a broken link")
        names = [printable(os.path.relpath(path, directory)) for path in passed[:_SHOWN]]
        more = f" and {len(passed) - _SHOWN:,} more" * (len(passed) > _SHOWN)
        message = f"{directory}: skipped as hidden or not RDF: {', '.join(names)}{more}"
        warnings.warn(message, stacklevel=4)
    return taken


def _walk(directory: str, seen: set[str]) -> Iterator[str]:
    """Links are followed, but nothing is met twice. A hidden directory is not entered."""
    try:
        names = sorted(os.listdir(directory), key=os.fsencode)
    except OSError as error:
        raise InputError(f"cannot read {directory}: {error.strerror}") from error
    for path in (os.path.join(directory, name) for name in names):
        if _is_hidden(path):
            yield path
        elif (real := os.path.realpath(path)) not in seen:
            if os.path.isdir(path):
                seen.add(real)
                yield from _walk(path, seen)
            else:
                yield path


def _is_hidden(path: str) -> bool:
    return os.path.basename(path).startswith((".", "__MACOSX"))


def _is_data(path: str, options: ReadOptions) -> bool:
    suffix = syntaxes.suffix(path)
    if options.format == syntaxes.EDGES:
        return suffix in _EDGE_LISTS and not re.match("(?i)readme|licen", os.path.basename(path))
    if suffix in _SIGNS:
        return re.search(_SIGNS[suffix], Source.of(path).peek()) is not None
    return syntaxes.from_name(path) is not None
