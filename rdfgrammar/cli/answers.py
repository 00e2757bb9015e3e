"""Prints an answer, and on a terminal the hints for an empty one."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from rdfgrammar.store import Store


def on_terminal() -> bool:
    return sys.stdout.isatty()


def terminal_width() -> int | None:
    """None for a pipe or a file."""
    if not on_terminal():
        return None
    from shutil import get_terminal_size

    return get_terminal_size().columns or 80


def write(chunks: Iterable[bytes]) -> None:
    for chunk in chunks:
        sys.stdout.buffer.write(chunk)
        sys.stdout.buffer.flush()


def write_hints(db: Store, tree: Any, prefixes: Mapping[str, str], graph: str | None) -> None:
    from rdfgrammar.cli.hints import hints

    for hint in hints(db._current(), tree, prefixes, graph):
        click.echo(f"Hint: {hint}", err=True)
