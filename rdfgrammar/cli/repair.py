"""``rdfgrammar repair``: save what is sound in a damaged store."""

from typing import Any

import click

import rdfgrammar
from rdfgrammar.cli.options import find_store, store_argument
from rdfgrammar.cli.progress import resource_options, watched_build


@click.command()
@store_argument
@click.option(
    "-o",
    "--output",
    metavar="NEW",
    required=True,
    type=click.Path(readable=False),
    help="The store to write.",
)
@click.option(
    "--stray-graph", metavar="IRI", help="Put triples whose graph cannot be read in this one."
)
@click.option("--force", is_flag=True, help="Replace a target that is not a store, or has updates.")
@resource_options
def repair(store: str | None, output: str, **options: Any) -> None:
    """Write all that is sound in a damaged store to a new one.

    STORE is never changed. The report says what was lost, and the exit code is 0 if NEW was
    written.
    """
    from rdfgrammar.salvage.repair import losses

    if output in ("", "-"):
        raise click.UsageError("-o needs a file name: a store cannot go to standard output")
    store = find_store(store)
    with watched_build() as progress:
        report = rdfgrammar.repair(store, output, progress=progress, **options)
    for fault in report["damage"]:
        click.echo(f"{store}: {fault}", err=True)
    for loss in losses(report) or ["nothing"]:
        click.echo(f"Lost {loss}", err=True)
    if strays := report["strays"]:
        click.echo(f"Moved {strays:,} without a known graph to {options['stray_graph']}", err=True)
    saved, commits = report["saved"], report["commits"]
    as_of = f", as of commit {commits:,}" if commits else ""
    click.echo(f"Saved {saved:,} statement{'s' * (saved != 1)} in {output}{as_of}", err=True)
