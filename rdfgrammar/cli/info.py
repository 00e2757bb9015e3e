"""``rdfgrammar info``: a store's counts and sizes."""

from collections.abc import Iterator, Mapping
from typing import Any

import click

import rdfgrammar
from rdfgrammar.cli.options import find_store, store_argument


@click.command()
@store_argument
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def info(store: str | None, as_json: bool) -> None:
    """Show a store's counts and sizes."""
    with rdfgrammar.open(find_store(store)) as db:
        show(db.info(), as_json)


def show(facts: Mapping[str, Any], as_json: bool) -> None:
    from rdfgrammar.formats.write.terminal_table import printable

    if as_json:
        import json

        click.echo(json.dumps(facts, indent=2))
        return
    lines = list(_flatten(facts, ""))
    width = max(len(label) for label, _ in lines)
    for label, value in lines:
        shown = f"{value:,}" if type(value) is int else str(value)
        click.echo(printable(f"{label:{width}}  {shown:>13}".rstrip()))


def _flatten(facts: Mapping[str, Any], indent: str) -> Iterator[tuple[str, Any]]:
    for key, value in facts.items():
        label = indent + (key.replace("_", " ") if key.isidentifier() else key)
        if not isinstance(value, Mapping):
            yield label, value
        elif value:
            yield label, ""
            yield from _flatten(value, indent + "  ")
