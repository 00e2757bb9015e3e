"""``rdfgrammar compact``: compress committed updates into the grammar."""

import os
from typing import Any

import click

import rdfgrammar
from rdfgrammar.cli.options import find_store, store_argument
from rdfgrammar.cli.progress import resource_options, watched_build


@click.command()
@store_argument
@click.option(
    "--text-index/--no-text-index",
    default=None,
    help="Add an index of words for `find`, or drop it.  [default: keep what is there]",
)
@resource_options
def compact(store: str | None, **options: Any) -> None:
    """Compress committed updates into the grammar.

    The store is replaced atomically. Blank nodes that no update mentioned get new labels.
    """
    store = find_store(store)
    with rdfgrammar.open(store) as db:
        before = os.path.getsize(store)
        with watched_build() as progress:
            db.compact(progress=progress, **options)
        click.echo(
            f"Compacted {store} from {before:,} to {os.path.getsize(store):,} bytes", err=True
        )
