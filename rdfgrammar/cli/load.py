"""``rdfgrammar load``: build a store, with progress on a terminal and a summary at the end."""

import os
import time
import warnings
from typing import Any

import click

import rdfgrammar
from rdfgrammar.cli.options import STORE_SUFFIX, FileName, prefix_option
from rdfgrammar.cli.progress import resource_options, watched_build
from rdfgrammar.errors import InputError

_OTHER_SUFFIXES = {STORE_SUFFIX, ".txt", ".csv", ".tsv"}


def _read_format(
    context: click.Context, parameter: click.Parameter, value: str | None
) -> str | None:
    from rdfgrammar.formats.syntaxes import named

    try:
        return None if value is None else named(value)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def _read_encoding(
    context: click.Context, parameter: click.Parameter, value: str | None
) -> str | None:
    from rdfgrammar.formats.read.encodings import text_encoding

    try:
        return None if value is None else text_encoding(value)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def _read_contexts(
    context: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> dict[str, str]:
    """Either side may hold an equals sign, so the cut is where the rest names a file."""
    files = {}
    for value in values:
        cuts = [at for at in range(1, len(value) - 1) if value[at] == "="]
        if not cuts:
            raise click.BadParameter(f"{value!r} is not URL=FILE")
        cut = next((at for at in cuts if os.path.exists(value[at + 1 :])), cuts[-1])
        files[value[:cut]] = value[cut + 1 :]
    return files


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=FileName())
@click.option(
    "-o",
    "--output",
    metavar="STORE",
    type=click.Path(readable=False),
    help="The store to write.  [default: the first file's name with .rgr, in this directory]",
)
@click.option(
    "--format",
    metavar="SYNTAX",
    callback=_read_format,
    help="ntriples, nquads, turtle, trig, rdfxml, jsonld, hdt or edges.  "
    "[default: from each file's name, else its content]",
)
@click.option(
    "--encoding",
    metavar="NAME",
    callback=_read_encoding,
    help="The encoding of text that does not mark its own, such as latin-1.  [default: utf-8]",
)
@click.option(
    "--base", metavar="IRI", help="Resolve relative IRIs against this one, or begin an edge list's."
)
@click.option("--graph", metavar="IRI", help="Put triples that name no graph in this one.")
@prefix_option
@click.option("--keep-blank-labels", is_flag=True, help="Keep the input's blank node labels.")
@click.option("--skip-invalid", is_flag=True, help="Drop and count statements that are not valid.")
@click.option(
    "--context",
    "contexts",
    metavar="URL=FILE",
    multiple=True,
    callback=_read_contexts,
    help="Read this JSON-LD context from a file. May be repeated.",
)
@click.option("--allow-fetch", is_flag=True, help="Fetch the other JSON-LD contexts.")
@click.option("--force", is_flag=True, help="Replace a target that is not a store, or has updates.")
@click.option(
    "--max-rank",
    metavar="N",
    type=click.IntRange(min=0),
    default=4,
    show_default=True,
    help="The most external nodes that a rule may have; 0 is unbounded.",
)
@click.option(
    "--order",
    type=click.Choice(["fp", "fp0", "bfs", "natural"]),
    default="fp",
    show_default=True,
    help="The order in which the compressor visits nodes.",
)
@click.option(
    "--objective",
    type=click.Choice(["bytes", "size"]),
    default="bytes",
    show_default=True,
    help="Minimise the file's bytes, or the grammar's size |G|.",
)
@click.option(
    "--dsr/--no-dsr",
    default=None,
    help="Replace dense substructures by virtual nodes, which no query sees.  "
    "[default: where it saves bytes; off with --objective size]",
)
@click.option(
    "--rules/--no-rules",
    default=True,
    help="Make the grammar's rules. A store without them shows what they save.",
)
@click.option(
    "--text-index/--no-text-index",
    default=False,
    help="Keep an index of words in the store, which makes `find` and text:query faster.",
)
@resource_options
def load(files: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Build one store from RDF files, directories of them, and other stores.

    A FILE may be compressed with gzip, bzip2, xz or zstd, or be a zip or tar archive; - is standard
    input. The store is replaced atomically, and keeps the prefixes that the files and --prefix
    declare.
    """
    if files.count("-") > 1:
        raise click.UsageError("standard input (-) can be read only once")
    target = default_target(files) if output is None else output
    if target in ("", "-"):
        raise click.UsageError("-o needs a file name: a store cannot go to standard output")
    if output is None and len(files) > 1:
        _refuse_target_as_input(files[-1], target)
    started = time.monotonic()
    with (
        watched_build() as progress,
        warnings.catch_warnings(record=True, action="always") as warned,
    ):
        rdfgrammar.load(list(files), target, progress=progress, **options)
    for warning in warned:
        click.echo(f"Warning: {warning.message}", err=True)
    seconds = time.monotonic() - started
    with rdfgrammar.open(target) as db:
        triples = f"{len(db):,} triple{'' if len(db) == 1 else 's'}"
    size = os.path.getsize(target)
    click.echo(f"Loaded {triples} into {target} ({size:,} bytes) in {seconds:.1f} s", err=True)


def _refuse_target_as_input(last: str, target: str) -> None:
    """``load data.nt data.rgr`` would add the data to itself, with every blank node twice."""
    missing = last.endswith(STORE_SUFFIX) and not os.path.exists(last)
    if missing or os.path.realpath(last) == os.path.realpath(target):
        raise click.UsageError(f"{last} is given as an input: to write it, give -o {last}")


def default_target(files: tuple[str, ...]) -> str:
    """The first file's name, with the store's suffix for its format and compression suffixes."""
    from rdfgrammar.formats.syntaxes import ARCHIVES, COMPRESSED, from_name

    first = next((name for name in files if name != "-"), None)
    if first is None:
        raise click.UsageError("standard input has no name: give the store's with -o STORE")
    if os.path.isdir(first):
        return (os.path.basename(os.path.abspath(first)) or "root") + STORE_SUFFIX
    stem, suffix = os.path.splitext(os.path.basename(first))
    for wrappers in (COMPRESSED, ARCHIVES):
        if suffix.lower() in wrappers:
            stem, suffix = os.path.splitext(stem)
    known = from_name(stem + suffix) or suffix.lower() in _OTHER_SUFFIXES
    return (stem if known else stem + suffix) + STORE_SUFFIX
