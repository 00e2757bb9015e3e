"""``rdfgrammar update``: run a SPARQL update."""

import click

import rdfgrammar
from rdfgrammar.cli.options import prefix_option, request_text, store_after, store_argument


@click.command()
@click.argument("sparql")
@store_argument
@prefix_option
@click.option(
    "--graph",
    metavar="IRI",
    help="Read and change this graph, or `default`, where the update names none.",
)
@click.option("--base", metavar="IRI", help="Resolve relative IRIs against this.")
@click.option("--allow-fetch", is_flag=True, help="Let LOAD and SERVICE read URLs and files.")
def update(
    sparql: str,
    store: str | None,
    prefixes: dict[str, str],
    graph: str | None,
    base: str | None,
    allow_fetch: bool,
) -> None:
    """Run a SPARQL 1.2 update as one transaction.

    SPARQL is the update itself, @FILE to read it from a file, or - for standard input. Where it
    names no graph, it reads and deletes from all graphs, and inserts into the default graph.

    \b
      rdfgrammar update "DELETE WHERE { ?s foaf:mbox ?mail }"
    """
    with rdfgrammar.open(store_after(sparql, store)) as db:
        db.update(
            request_text(sparql), prefixes=prefixes, base=base, graph=graph, allow_fetch=allow_fetch
        )
