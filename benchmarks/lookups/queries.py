"""The lookups: which things are asked about, and in which words. No constant is asked twice."""

import itertools
import random
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

EX = "http://example.org/"
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
SUBCLASS = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"
COUNT = 500
GRAPHS, GRAPH_COUNT = "graphs", 100_000

Queries = dict[str, list[str]]


class Schema(NamedTuple):
    """The predicate to a thing's parent, the path to its ancestors, and one that some lack."""

    parent: str
    ancestors: str
    optional: str


SCHEMAS = {
    "go": Schema(
        SUBCLASS, f"{SUBCLASS}+", "<http://www.geneontology.org/formats/oboInOwl#hasExactSynonym>"
    ),
    "wordnet": Schema(f"<{EX}wn/hypernym>", f"<{EX}wn/hypernym>+", f"<{EX}wn/derivation>"),
    "ncbi-taxonomy": Schema(
        SUBCLASS, f"{SUBCLASS}+", "<http://purl.obolibrary.org/obo/ncbitaxon#authority>"
    ),
}
CATALOGUE = Schema(f"<{EX}category>", f"<{EX}category>/<{EX}broader>*", f"<{EX}description>")

# The parts of a join. Each query is another combination of them.
JOINS = (
    "{thing} {parent} ?up . ?up {label} ?name",
    "?up {label} ?name . {thing} {parent} ?up",
    "{thing} {parent} ?up ; {label} ?own . ?up {label} ?name",
)
OPTIONALS = (
    "OPTIONAL {{ {thing} {optional} ?more }}",
    "OPTIONAL {{ ?up {optional} ?more }}",
    "OPTIONAL {{ ?up {parent} ?top . ?top {label} ?more }}",
    "OPTIONAL {{ {thing} {optional} ?more FILTER (?more != ?name) }}",
)
TESTS = (
    "STRLEN(?name) > 8",
    'CONTAINS(LCASE(?name), "a")',
    '!STRSTARTS(?name, "un")',
    'LANG(?name) != "de"',
    "?up != {thing}",
    "BOUND(?more)",
)
CONNECTIVES = (" && ", " || ")


class Things(NamedTuple):
    """Random terms without repeats: things that have a parent, parents, and labels."""

    children: list[str]
    parents: list[str]
    labels: list[str]


def things_in(source: Path, schema: Schema, count: int) -> Things:
    """Every distinct term is as likely as any other, however many triples it has."""
    children, parents, labels = (dict[str, None]() for _ in range(3))
    with source.open(encoding="utf-8") as lines:
        for line in lines:
            subject, predicate, rest = line.split(" ", 2)
            if predicate == schema.parent:
                children[subject] = parents[rest.removesuffix(" .\n")] = None
            elif predicate == LABEL:
                labels[rest.removesuffix(" .\n")] = None
    rng = random.Random(0)
    return Things(*(rng.sample(list(terms), count) for terms in (children, parents, labels)))


def about(things: Things, schema: Schema) -> Queries:
    """The five kinds of lookup, by their titles."""
    patterns = {
        "S ?p ?o": [f"{thing} ?p ?o" for thing in things.children],
        "?s ?p O": [f"?s ?p {thing}" for thing in things.parents],
        "by label": [f"?s {LABEL} {label}" for label in things.labels],
        "ancestors": [
            f"{thing} {schema.ancestors} ?up . ?up {LABEL} ?name" for thing in things.children
        ],
        "new join": list(_joins(things.children, schema)),
    }
    return _selects(patterns)


def _joins(things: list[str], schema: Schema) -> Iterator[str]:
    parts = itertools.product(JOINS, OPTIONALS, CONNECTIVES, itertools.permutations(TESTS, 2))
    shapes = random.Random(0).sample(list(parts), len(things))
    for thing, (join, optional, connective, tests) in zip(things, shapes, strict=True):
        shape = f"{join} {optional} FILTER ({connective.join(tests)})"
        yield shape.format(thing=thing, label=LABEL, **schema._asdict())


def _selects(patterns: Queries) -> Queries:
    return {kind: [f"SELECT * {{ {text} }}" for text in texts] for kind, texts in patterns.items()}


def small_graphs() -> Iterator[tuple[str, int]]:
    """Claims of four triples, each with the number of its graph."""
    rng = random.Random(0)
    for n in range(GRAPH_COUNT):
        claim, gene = f"<{EX}claim/{n}>", f"<{EX}gene/{rng.randrange(5000)}>"
        yield f"{claim} <{EX}p> {gene}", n
        yield f'{claim} <{EX}score> "{rng.random():.3f}"', n
        yield f"{claim} <{EX}source> <{EX}source/{rng.randrange(20)}>", n
        yield f"{gene} <{EX}p> <{EX}disease/{rng.randrange(2000)}>", n


def in_small_graphs() -> Queries:
    numbers = random.Random(0).sample(range(GRAPH_COUNT), COUNT)
    shapes = {
        "GRAPH ?g { S ?p ?o }": "GRAPH ?g {{ {claim} ?p ?o }}",
        "GRAPH G { ?s ?p ?o }": "GRAPH {graph} {{ ?s ?p ?o }}",
        "GRAPH G { S p+ ?o }": "GRAPH {graph} {{ {claim} {p}+ ?o }}",
        "GRAPH G { ?s p+ ?o }": "GRAPH {graph} {{ ?s {p}+ ?o }}",
    }
    terms = [
        {"claim": f"<{EX}claim/{n}>", "graph": f"<{EX}graph/{n}>", "p": f"<{EX}p>"} for n in numbers
    ]
    return _selects({kind: list(map(shape.format_map, terms)) for kind, shape in shapes.items()})
