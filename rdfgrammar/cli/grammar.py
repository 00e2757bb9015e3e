"""``rdfgrammar grammar``: a store's rules as text, as a Graphviz drawing, or as JSON."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any

import click

import rdfgrammar
from rdfgrammar.cli.options import find_store, prefix_option, store_argument

Rule = dict[str, Any]

_TERMINAL_RULES = 10
_RIGHT_SIDE_LINES = 12


@click.command()
@store_argument
@click.option(
    "--top",
    metavar="N",
    type=click.IntRange(min=0),
    help=f"Show only N rules.  [default: {_TERMINAL_RULES} as text on a terminal, else all]",
)
@click.option(
    "--format",
    type=click.Choice(["text", "dot", "json"], case_sensitive=False),
    default="text",
    show_default=True,
    help="How to print the rules.",
)
@prefix_option
def grammar(store: str | None, top: int | None, format: str, prefixes: dict[str, str]) -> None:
    """Show the rules, those that save most first.

    The top rules are the shapes that the data repeats. In a rule, ?x, ?y... are the nodes that it
    is attached to, ?1, ?2... and [] are nodes or literals of its own, and *N is N times the same.

    \b
      rdfgrammar grammar --top 5
      rdfgrammar grammar --top 5 --format dot | dot -Tsvg > rules.svg
    """
    if top is None and format == "text" and sys.stdout.isatty():
        top = _TERMINAL_RULES
    with rdfgrammar.open(find_store(store)) as db:
        rules = db.grammar(top, prefixes=prefixes)
        total, known = db.info()["rules"], {**db.prefixes, **prefixes}
    if format == "json":
        import json

        click.echo(json.dumps(rules, indent=2))
        return
    for line in _dot(rules, known) if format == "dot" else _text(rules, known):
        sys.stdout.buffer.write(f"{line}\n".encode())
    sys.stdout.buffer.flush()
    if not total:
        click.echo("This store has no rules.", err=True)
    elif format == "text" and len(rules) < total:
        click.echo(f"Shown {len(rules):,} of {total:,} rules. --top N chooses how many.", err=True)


def _heading(rule: Rule) -> tuple[str, str]:
    def some(key: str, noun: str) -> str:
        return f"{rule[key]:,} {noun}{'' if rule[key] == 1 else 's'}"

    return (
        f"{rule['rule']}({', '.join(rule['external'])})  saves {rule['saving']:,}",
        f"{some('derived_edges', 'edge')}, {some('occurrences', 'occurrence')}, "
        f"{some('references', 'reference')}, contribution {rule['contribution']:,}",
    )


def _legend(rules: list[Rule], known: Mapping[str, str]) -> list[str]:
    """The prefixes that were made up for these rules, as a pattern would declare them."""
    from rdfgrammar.formats.write.terminal_table import printable

    used = {pair for rule in rules for pair in rule["prefixes"].items() if pair[0] not in known}
    return [printable(f"PREFIX {prefix}: <{namespace}>") for prefix, namespace in sorted(used)]


def _nests(rule: Rule) -> bool:
    return any("rule" in edge for edge in rule["edges"])


def _text(rules: list[Rule], known: Mapping[str, str]) -> Iterator[str]:
    if legend := _legend(rules, known):
        yield from [*legend, ""]
    for rule in rules:
        yield "{}  ({})".format(*_heading(rule))
        side = rule["right_side"]
        if (more := len(side) - _RIGHT_SIDE_LINES) > 1:
            side = [*side[:_RIGHT_SIDE_LINES], f"... and {more:,} more"]
        if len(joined := " . ".join(side)) <= 80:
            side = [joined]
        parts = {"rule": side, "expands": rule["expansion"] or ["(too large to show)"]}
        for title, lines in (
            parts.items() if _nests(rule) else [("rule", rule["expansion"] or side)]
        ):
            for at, line in enumerate(lines):
                yield f"  {'' if at else title:9}{line}"
        yield ""


def _label(*lines: str, end: str = "") -> str:
    """Graphviz reads backslash escapes and HTML entities even in a quoted label."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return 'label="' + "".join(line.translate(escapes) + end for line in lines) + '"'


def _dot(rules: list[Rule], known: Mapping[str, str]) -> Iterator[str]:
    yield "digraph grammar {"
    yield "  graph [rankdir=LR, fontname=Helvetica, labeljust=l];"
    yield "  node [fontname=Helvetica, fontsize=11, shape=circle, margin=0.04, height=0.3];"
    yield "  edge [fontname=Helvetica, fontsize=11];"
    if legend := _legend(rules, known):
        yield "  " + _label(*legend, end="\\l") + ";"
    # From left to right, Graphviz stacks clusters bottom-up.
    for rule in reversed(rules):
        yield f"  subgraph cluster_{rule['rule']} {{"
        yield from (f"    {statement};" for statement in _drawing(rule))
        yield "  }"
    yield "}"


def _drawing(rule: Rule) -> Iterator[str]:
    """The right-hand side, with a box for each nonterminal edge, and the expansion as a note."""
    from rdfgrammar.inspection.rule_list import display, display_verb

    name, prefixes = rule["rule"], rule["prefixes"]
    ids = {node: f"{name}_{node[1:]}" for node in rule["external"] + rule["internal"]}
    yield _label(*_heading(rule), end="\\l")
    for at, (node, id_) in enumerate(ids.items()):
        yield f"{id_} [{_label(node)}{', style=filled' if at < rule['rank'] else ''}]"
    for at, edge in enumerate(rule["edges"]):
        own = f"{name}_edge{at}"
        if "rule" in edge:
            yield f"{own} [{_label(edge['rule'])}, shape=box]"
            for position, node in enumerate(edge["nodes"], 1):
                ends = f"{ids[node]} -> {own}" if position == 1 else f"{own} -> {ids[node]}"
                yield f"{ends} [{_label(str(position))}, style=dashed, dir=none]"
            continue
        if edge["object"] not in ids:
            yield f"{own} [{_label(display(edge['object'], prefixes))}, shape=plaintext]"
        verb = display_verb(edge["predicate"], edge.get("relay"), prefixes)
        yield f"{ids[edge['subject']]} -> {ids.get(edge['object'], own)} [{_label(verb)}]"
    if rule["expansion"] and _nests(rule):
        text = _label(*rule["expansion"], end="\\l")
        yield f"{name}_note [{text}, shape=note, fontname=Courier, margin=0.1]"
