"""``rdfgrammar dump``: write a store's data out."""

import sys

import click

import rdfgrammar
from rdfgrammar.cli.options import FileName, find_store, store_argument


def _read_format(
    context: click.Context, parameter: click.Parameter, value: str | None
) -> str | None:
    from rdfgrammar.formats.write import output_formats

    try:
        return None if value is None else output_formats.named(value)
    except output_formats.OutputError as error:
        raise click.BadParameter(str(error)) from None


@click.command()
@store_argument
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=FileName(),
    default="-",
    help="The file to write, which is replaced only on success. A name that ends in .gz, .bz2, "
    ".xz or .zst is compressed.  [default: standard output]",
)
@click.option(
    "--format",
    metavar="FORMAT",
    callback=_read_format,
    help="One of ntriples, nquads, turtle, trig, rdfxml, jsonld, hdt.  "
    "[default: from the name of FILE, else N-Triples, or N-Quads if there are named graphs]",
)
@click.option(
    "--graph",
    metavar="IRI",
    help="Write only the triples of this graph, of `default`, or of the `union` of all graphs.",
)
def dump(store: str | None, output: str, format: str | None, graph: str | None) -> None:
    """Write the data in an RDF syntax or as HDT."""
    target = sys.stdout.buffer if output in ("-", "/dev/stdout") else output
    if target is sys.stdout.buffer and format == "hdt" and sys.stdout.isatty():
        raise click.UsageError("HDT is binary: give -o FILE, or redirect the output")
    with rdfgrammar.open(find_store(store)) as db:
        db.dump(target, format, graph=graph)
