"""``rdfgrammar find``, ``path`` and ``search``: answer words or a pattern, and print the rows."""

from typing import Any

import click

from rdfgrammar.cli.answers import on_terminal, terminal_width, write, write_hints
from rdfgrammar.cli.options import (
    graph_option,
    labels_option,
    lang_option,
    prefix_option,
    starting_up,
    store_after,
    store_argument,
    timeout_option,
)

_format_option = click.option(
    "--format",
    type=click.Choice(["table", "tsv", "csv", "spreadsheet", "json", "xml"], case_sensitive=False),
    default=lambda: "table" if on_terminal() else "tsv",
    help="How to print rows.  [default: table on a terminal, else tsv]",
)
_limit_option = click.option(
    "--limit", metavar="N", type=click.IntRange(min=0), help="Stop after N rows."
)
_count_option = click.option("--count", is_flag=True, help="Print only the number of rows.")


@click.command()
@click.argument("text")
@store_argument
@_format_option
@click.option(
    "--limit",
    metavar="N",
    type=click.IntRange(min=0),
    default=20,
    show_default=True,
    help="Stop after N rows.",
)
@click.option(
    "--lang", metavar="TAGS", help="Only text in these languages, such as en,de; none is untagged."
)
@timeout_option
@prefix_option
@graph_option
def find(text: str, store: str | None, format: str, **options: Any) -> None:
    """Find things by the words of their text, best first.

    Case and accents are ignored, and the last word may be the start of one. A store that was
    loaded with --text-index gives the same rows sooner.

    \b
      rdfgrammar find apoptosis
      rdfgrammar find "homo sap" --limit 5
    """
    with starting_up():
        import rdfgrammar.store
    with rdfgrammar.open(store_after(text, store)) as db:
        write(db.find(text, **options).stream(format, width=terminal_width()))


@click.command()
@click.argument("pattern")
@store_argument
@_format_option
@_limit_option
@_count_option
@click.option("--exists", is_flag=True, help="Print only whether there is a row.")
@click.option("--witness", is_flag=True, help="Show a shortest matching path with each row.")
@click.option("--explain", is_flag=True, help="Describe the search on standard error.")
@timeout_option
@prefix_option
@graph_option
@labels_option
@lang_option
def path(
    pattern: str,
    store: str | None,
    format: str,
    limit: int | None,
    count: bool,
    exists: bool,
    witness: bool,
    explain: bool,
    timeout: float | None,
    prefixes: dict[str, str],
    graph: str | None,
    labels: bool,
    lang: str | None,
) -> None:
    """Answer a SPARQL property path pattern.

    PATTERN is `subject path object`, where either end is a variable or a term. Each distinct row
    is printed once, in no promised order.

    \b
      rdfgrammar path "?s foaf:knows+ ?o"
      rdfgrammar path "?x a/rdfs:subClassOf* foaf:Agent" --count
    """
    if count + exists + witness > 1:
        raise click.UsageError("--count, --exists and --witness cannot be combined")
    with starting_up():
        import rdfgrammar.store
    _check_lang(labels, lang)
    prefixes = _for_display(prefixes, pattern, format)
    with rdfgrammar.open(store_after(pattern, store)) as db:
        rows = db.path(
            pattern,
            prefixes=prefixes,
            graph=graph,
            limit=limit,
            timeout=timeout,
            explain=explain,
            labels=labels,
            lang=lang,
        )
        if count:
            click.echo(rows.count())
        elif exists:
            from rdfgrammar.formats.write.results import write_boolean

            write([write_boolean(rows.exists(), format)])
        else:
            write(rows.stream(format, witness=witness, width=terminal_width()))
        if explain:
            click.echo(rows.explanation(), err=True)
        if on_terminal() and limit != 0:
            from rdfgrammar.patterns.path_plans import Absent
            from rdfgrammar.sparql.syntax.parser import parse_pattern

            # The path of no edges leads from a misspelt constant to itself.
            if not rows._has_answered or isinstance(rows._plan, Absent):
                known = {**db.prefixes, **prefixes}
                write_hints(db, parse_pattern(pattern, known), known, graph)


@click.command()
@click.argument("pattern")
@store_argument
@_format_option
@_limit_option
@click.option(
    "--offset", metavar="N", type=click.IntRange(min=0), default=0, help="Skip the first N rows."
)
@_count_option
@prefix_option
@graph_option
@labels_option
@lang_option
def search(
    pattern: str,
    store: str | None,
    format: str,
    limit: int | None,
    offset: int,
    count: bool,
    prefixes: dict[str, str],
    graph: str | None,
    labels: bool,
    lang: str | None,
) -> None:
    """Answer a triple pattern.

    PATTERN is `subject predicate object`, and any of the three may be a variable.

    \b
      rdfgrammar search "?s ?p foaf:Person"
    """
    with starting_up():
        import rdfgrammar.store
    _check_lang(labels, lang)
    prefixes = _for_display(prefixes, pattern, format)
    with rdfgrammar.open(store_after(pattern, store)) as db:
        rows = db.search(
            pattern,
            prefixes=prefixes,
            graph=graph,
            limit=limit,
            offset=offset,
            labels=labels,
            lang=lang,
        )
        if count:
            click.echo(rows.count())
        else:
            write(rows.stream(format, width=terminal_width()))
        if on_terminal() and limit != 0 and not rows._has_answered:
            from rdfgrammar.sparql.syntax.parser import parse_triple_pattern

            known = {**db.prefixes, **prefixes}
            write_hints(db, parse_triple_pattern(pattern, known), known, graph)


def _for_display(prefixes: dict[str, str], pattern: str, format: str) -> dict[str, str]:
    """A table's names must mean what they mean in the pattern."""
    from rdfgrammar.sparql.syntax.parser import declared_prefixes

    return prefixes | declared_prefixes(pattern) if format == "table" else prefixes


def _check_lang(labels: bool, lang: str | None) -> None:
    if lang is not None and not labels:
        click.echo("Warning: --lang has no effect without --labels", err=True)
