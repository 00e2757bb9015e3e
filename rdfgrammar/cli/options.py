"""The parameters that several commands share: which store, and which prefixes."""

import gc
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from rdfgrammar.errors import StoreError

STORE_SUFFIX = ".rgr"

_DECLARATION = (
    r"((?:[^\W\d_](?:[\w.-]*[\w-])?)?):?="
    r"""(<)?([A-Za-z][A-Za-z0-9+.-]*:[^<>"{}|^`\\\x00-\x20]*)(?(2)>)"""
)


def find_store(given: str | None) -> str:
    """The argument, else $RDFGRAMMAR_STORE, else the only store in the current directory."""
    if given == "-" and not os.path.isfile(given):
        raise StoreError("a store must be a plain file, and cannot come from standard input")
    if given is not None:
        return given
    if chosen := os.environ.get("RDFGRAMMAR_STORE"):
        if not os.path.exists(chosen):
            raise StoreError(f"cannot find {chosen}, which RDFGRAMMAR_STORE names")
        return chosen
    found = sorted(
        name
        for name in os.listdir()
        if name.endswith(STORE_SUFFIX) and not name.startswith(".") and os.path.isfile(name)
    )
    if len(found) == 1:
        return found[0]
    if not found:
        raise StoreError(
            f"no store: the current directory has no *{STORE_SUFFIX} file\n"
            "Build one with `rdfgrammar load FILE`, give its path as the last argument, "
            "or set RDFGRAMMAR_STORE."
        )
    from shlex import quote

    raise StoreError(
        f"several stores in the current directory: {', '.join(found)}\n"
        f"Give one as the last argument, or set RDFGRAMMAR_STORE={quote(found[0])}"
    )


def store_after(request: str, given: str | None) -> str:
    """``find_store`` for a command whose first argument is a pattern, a query or an update."""
    if request != "-" and os.path.isfile(request):
        from rdfgrammar.container.file import is_store

        if is_store(request):
            raise click.UsageError(f"{request} is a store: the store comes last, after what to ask")
    return find_store(given)


@contextmanager
def starting_up() -> Iterator[None]:
    """Surrounds the imports of a short command, which make many objects and no garbage."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        # Together these make all objects old, so that the next collections pass them by.
        gc.freeze()
        gc.unfreeze()
        if collecting:
            gc.enable()


class FileName(click.Path):
    """Its faults show when it is opened, except that no message could point at an empty name."""

    def __init__(self) -> None:
        super().__init__(readable=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":
            self.fail("the name is empty", param, ctx)
        return super().convert(value, param, ctx)


def _read_prefixes(
    context: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> dict[str, str]:
    prefixes = {}
    for value in values:
        found = re.fullmatch(_DECLARATION, value)
        if not found or not value.isprintable():
            raise click.BadParameter(f"{value!r} is not NAME=IRI, as in ex=http://example.org/")
        prefixes[found[1]] = found[3]
    return prefixes


store_argument = click.argument("store", required=False, type=FileName())

prefix_option = click.option(
    "--prefix",
    "prefixes",
    metavar="NAME=IRI",
    multiple=True,
    callback=_read_prefixes,
    help="Declare a prefix. May be repeated.",
)


graph_option = click.option(
    "--graph",
    metavar="IRI",
    help="Read only this graph, or `default`.  [default: the union of all graphs]",
)


def request_text(argument: str) -> str:
    """A query or update, given as text, ``@FILE`` or ``-``.

    Bytes that are no text are kept as surrogates, for the parser to point at.
    """
    if argument == "-":
        return _decoded(sys.stdin.buffer.read() if sys.stdin else b"", "standard input")
    if argument.startswith("@"):
        with open(argument[1:], "rb") as file:
            return _decoded(file.read(), argument[1:])
    if os.path.isfile(argument):
        raise click.UsageError(f"{argument} is a file: write @{argument} to read it")
    return argument


def _decoded(data: bytes, name: str) -> str:
    """As UTF-8, unless a byte-order mark says otherwise."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")):
        from rdfgrammar.formats.read.encodings import as_utf8

        data = b"".join(as_utf8(iter([data]), name, None))
    return data.decode(errors="surrogateescape")


def _finite(
    context: click.Context, parameter: click.Parameter, value: float | None
) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.UsageError("--timeout must be a finite number of seconds")
    return value


timeout_option = click.option(
    "--timeout",
    metavar="SECONDS",
    type=click.FloatRange(min=0, min_open=True),
    callback=_finite,
    help="Fail if the answer takes longer.",
)


labels_option = click.option(
    "--labels", is_flag=True, help="After each column ?x of things, add their labels as ?xLabel."
)

lang_option = click.option(
    "--lang",
    metavar="TAGS",
    help="The languages of labels, best first, such as en,de.  [default: untagged, then English]",
)
