"""``rdfgrammar query``: answer a SPARQL query."""

from typing import Any

import click

from rdfgrammar.cli.answers import on_terminal, terminal_width, write, write_hints
from rdfgrammar.cli.options import (
    graph_option,
    labels_option,
    lang_option,
    prefix_option,
    request_text,
    starting_up,
    store_after,
    store_argument,
    timeout_option,
)

_FORMATS = ["table", "tsv", "csv", "spreadsheet", "json", "xml"]
_FORMATS += ["ntriples", "turtle", "rdfxml", "jsonld"]


@click.command()
@click.argument("sparql")
@store_argument
@click.option(
    "--format",
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="How to print the result.  [default: table on a terminal, else tsv; ntriples for a graph]",
)
@timeout_option
@prefix_option
@graph_option
@labels_option
@lang_option
@click.option("--base", metavar="IRI", help="Resolve relative IRIs against this.")
@click.option("--allow-fetch", is_flag=True, help="Let SERVICE and FROM read URLs and files.")
@click.option(
    "--explain", is_flag=True, help="Then print the plan, with rows and times, on standard error."
)
def query(
    sparql: str,
    store: str | None,
    format: str | None,
    timeout: float | None,
    prefixes: dict[str, str],
    graph: str | None,
    labels: bool,
    lang: str | None,
    base: str | None,
    allow_fetch: bool,
    explain: bool,
) -> None:
    """Answer a SPARQL 1.2 query.

    SPARQL is the query itself, @FILE to read it from a file, or - for standard input.

    \b
      rdfgrammar query "SELECT ?name { ?s foaf:knows+/foaf:name ?name }"
      rdfgrammar query @friends.rq --format json
    """
    store, text = store_after(sparql, store), request_text(sparql)
    with starting_up():
        import rdfgrammar.sparql.engine
        import rdfgrammar.store
    with rdfgrammar.open(store) as db:
        result = db.query(
            text,
            prefixes=prefixes,
            base=base,
            graph=graph,
            timeout=timeout,
            allow_fetch=allow_fetch,
            explain=explain,
            labels=labels,
            lang=lang,
        )
        if format is None and result.form == "SELECT" and on_terminal():
            format = "table"
        write(result.stream(format, width=terminal_width()))
        if explain:
            click.echo(result.explanation(), err=True)
        if on_terminal():
            from rdfgrammar.sparql.syntax.parser import parse_query

            tree = parse_query(text, known := {**db.prefixes, **prefixes}, base)
            # What FROM has fetched is not in the store.
            if (not result._has_answered or _is_total(tree)) and not (allow_fetch and tree.dataset):
                write_hints(db, tree, {**known, **tree.declared}, graph)


def _is_total(query: Any) -> bool:
    """Whether it aggregates all solutions, and so has a row even if there are none."""
    from rdfgrammar.sparql.syntax import algebra

    pattern = query.select.pattern
    while isinstance(pattern, algebra.Group) and pattern.steps:
        pattern = pattern.steps[0]
    return isinstance(pattern, algebra.Aggregation) and not pattern.keys
