"""Gives the RDF files in a zip or tar archive as sources, chosen as those of a directory are."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from urllib.parse import quote

from rdfgrammar.errors import InputError
from rdfgrammar.formats import syntaxes
from rdfgrammar.formats.read import archives, detection, selection, streams
from rdfgrammar.formats.read.archives import Member, shown
from rdfgrammar.formats.read.expansion import Expansion
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.sources import Packed, Source

_WORKBOOKS = ("xlsx", "xlsm", "ods")


def members(archive: Source, options: ReadOptions) -> streams.Stage[Source]:
    """Each must be read before the next is asked for."""
    if syntaxes.suffix(archive.name) in _WORKBOOKS:
        raise InputError(f"{archive.name} is a workbook: save its edges as CSV, for --format edges")
    with closing(_all(archive)) as listed:
        found = yield from _chosen(archive, listed, options, by_name=True)
    if not found and options.format and archive.is_file():
        with closing(Source(archive.origin, archive.name)) as again, closing(_all(again)) as listed:
            found = yield from _chosen(again, listed, options, by_name=False)
    if not found:
        advice = "give --format" if archive.is_file() else "save it as a file and give --format"
        raise InputError(f"{archive.name} holds no RDF files: if they have other names, {advice}")
    archive.finished = True


def _chosen(
    archive: Source, members: Iterator[Member], options: ReadOptions, by_name: bool
) -> Generator[Source, None, bool]:
    """Returns whether there was any."""
    skipped = selection.Remark(archive.name, "skipped as hidden or not RDF")
    links = selection.Remark(archive.name, "skipped as links")
    not_turtle = selection.Remark(archive.name, "skipped as not plain Turtle")
    repeated = selection.Remark(archive.name, "read every copy of")
    expansion, url = Expansion(archive, parsed=True), archive.url()
    taken: set[int] = set()
    for member in members:
        parts, name = member.path.split("/"), shown(member.path)
        if any(map(selection.is_hidden, parts)):
            skipped.add(name)
            continue
        if member.is_link:
            links.add(name)
            continue
        with closing(_source(member, f"{archive.name}/{name}", url, expansion)) as source:
            if syntaxes.is_archive(name):
                raise _nested(source)
            if not by_name:
                wanted = selection.may_be_data(parts[-1])
            elif selection.may_be_turtle(name, options.format):
                head = source.peek(options.encoding)
                if not (wanted := detection.fits(syntaxes.TURTLE, head, "file:///")):
                    not_turtle.add(name)
                    continue
            else:
                wanted = selection.is_data(parts[-1], options.format, source.peek)
            if not wanted:
                skipped.add(name)
                continue
            if source.archive_kind():
                raise _nested(source)
            if hash(member.path) in taken:
                repeated.add(name)
            taken.add(hash(member.path))
            yield source
    for remark in (skipped, links, not_turtle, repeated) if taken else (links, not_turtle):
        remark.warn()
    return bool(taken)


def _all(archive: Source) -> streams.Stage[Member]:
    """The archive's own expansion is watched apart from that of the compressed files in it."""
    name, kind = archive.name, archive.archive_kind()
    expansion = Expansion(archive, parsed=False)
    with ExitStack() as stack:
        content = stack.enter_context(closing(archive.content()))
        if kind == syntaxes.TAR:
            yield from archives.tar_members(expansion.watched(content, name), name)
            return
        if archive.is_compressed:
            raise InputError(f"{name} is a zip archive that was compressed again: undo that first")
        file = open(archive.origin, "rb") if archive.is_file() else archives.seekable(content, name)
        members = archives.zip_members(stack.enter_context(file), name, archive.consume)
        archive.consumed = 0
        for member in members:
            blocks = expansion.watched(member.blocks, f"{name}/{shown(member.path)}")
            yield replace(member, blocks=blocks)


def _source(member: Member, name: str, url: str | None, expansion: Expansion) -> Source:
    """Its URL is the one that it would have if the archive were a directory."""

    def content() -> streams.Stage[bytes]:
        with closing(streams.decompressed(member.blocks, name)) as blocks:
            yield from expansion.watched(blocks, name)

    path = "/".join(part for part in member.path.split("/") if part != "..")
    return Source(Packed(content(), url and f"{url}/{quote(path, errors='surrogateescape')}"), name)


def _nested(source: Source) -> InputError:
    return InputError(f"{source.name} is an archive within an archive: unpack the outer one first")
