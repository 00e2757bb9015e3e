"""``rdfgrammar verify``: check every checksum and invariant."""

import click

from rdfgrammar.cli.options import find_store, store_argument


@click.command()
@store_argument
def verify(store: str | None) -> None:
    """Check every checksum and invariant.

    If the store is damaged, the message names the section and the exit code is 1.
    """
    # Not through an open store: opening would stop at the first fault in the header or the log.
    from rdfgrammar.inspection.verify import verify

    store = find_store(store)
    verify(store)
    click.echo(f"{store} is sound", err=True)
