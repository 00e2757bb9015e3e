"""Replaces a directory among the sources by the RDF files under it."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any

from rdfgrammar.errors import InputError
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.read import selection
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.sources import Source


def expand(sources: Iterable[Any], target: str, options: ReadOptions) -> list[Any]:
    """The files of a directory come in the order of their paths, and never include ``target``.

    What is passed over is named in a warning.
    """
    expanded = []
    for source in sources:
        if isinstance(source, str | os.PathLike) and source != "-" and os.path.isdir(source):
            expanded += _files(os.fsdecode(source), target, options)
        else:
            expanded.append(source)
    return expanded


def _files(directory: str, target: str, options: ReadOptions) -> list[str]:
    real = os.path.realpath(directory)
    entries = list(_walk(directory, real, {os.path.realpath(target), real}))
    files = [e for e in entries if not selection.is_hidden(e.name) and _is(e.is_file)]
    taken = _data(files, options)
    if not taken:
        raise InputError(f"{directory} holds no RDF files: name the files, or give --format")
    skipped = selection.Remark(directory, "skipped as hidden or not RDF")
    not_turtle = selection.Remark(directory, "skipped as not plain Turtle")
    for entry in sorted(set(entries) - taken, key=lambda entry: entry.path):
        visible = not selection.is_hidden(entry.name)
        if visible and syntaxes.from_name(entry.name) and not os.path.exists(entry):
            raise InputError(f"cannot read {printable(entry.path)}: it is a broken link")
        is_n3 = visible and selection.may_be_turtle(entry.name, options.format)
        (not_turtle if is_n3 else skipped).add(printable(os.path.relpath(entry, directory)))
    skipped.warn()
    not_turtle.warn()
    return [entry.path for entry in files if entry in taken]


def _data(files: list[os.DirEntry[str]], options: ReadOptions) -> set[os.DirEntry[str]]:
    """The files with the names of data, else any if the format is given, else the archives."""
    format = options.format
    named = {file for file in files if selection.is_data(file.name, format, partial(_head, file))}
    n3 = {file for file in files if selection.may_be_turtle(file.name, format)}
    if named:
        return named | {file for file in n3 if _is_turtle(file.path, options)}
    if format:
        return {file for file in files if selection.may_be_data(file.name)}
    return n3 or {file for file in files if syntaxes.is_archive(file.name)}


def _head(file: os.DirEntry[str]) -> bytes:
    with closing(Source.of(file)) as source:
        return source.peek()


def _is_turtle(path: str, options: ReadOptions) -> bool:
    """Rules beside the data must not fail the load, however late in their file they come."""
    trial = ReadOptions(options.format or syntaxes.TURTLE, options.base, encoding=options.encoding)
    try:
        deque(Source.of(path).blocks(trial), maxlen=0)
    except InputError:
        return False
    return True


def _walk(directory: str, real: str, seen: set[str]) -> Iterator[os.DirEntry[str]]:
    """Links are followed, but nothing is met twice. A hidden directory is not entered."""
    try:
        with os.scandir(directory) as listing:
            entries = sorted(listing, key=lambda entry: os.fsencode(entry.name))
    except OSError as error:
        raise InputError(f"cannot read {printable(directory)}: {error.strerror}") from error
    inside = os.path.join(real, "")
    for entry in entries:
        place = os.path.realpath(entry) if entry.is_symlink() else inside + entry.name
        if selection.is_hidden(entry.name):
            yield entry
        elif place not in seen:
            if _is(entry.is_dir):
                seen.add(place)
                yield from _walk(entry.path, place, seen)
            else:
                yield entry


def _is(kind: Callable[[], bool]) -> bool:
    """A link that leads to itself is neither a file nor a directory."""
    try:
        return kind()
    except OSError:
        return False
