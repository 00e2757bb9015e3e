"""Seeded data sets for random queries: nodes in several graphs, with values of every kind."""

from rdfgrammar.rdf.terms import XSD

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
REIFIES = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies>"
LINKS = ["<urn:p>", "<urn:q>", "<urn:r>"]
CLASSES = ["<urn:A>", "<urn:B>", "<urn:C>"]


def typed(datatype, *spellings):
    return [f'"{spelling}"^^<{XSD}{datatype}>' for spelling in spellings]


# Every fraction is a sum of powers of two, so that no sum depends on its order.
NUMBERS = [
    *typed("integer", "0", "1", "01", "2", "3", "-2", "10"),
    *typed("decimal", "1.0", "2.5", "-0.5", "2.50"),
    *typed("double", "1e0", "2.5E0", "0.0E0"),
    *typed("float", "2"),
    *typed("int", "1"),
]
STRINGS = [
    '""',
    '"a"',
    '"A"',
    '"ab"',
    '"b"',
    '"1"',
    '"é"',
    '"urn:n1"',
    '"a"@en',
    '"a"@de',
    '"Ab"@en',
    '"a"@en--rtl',
]
TIMES = [
    *typed("dateTime", "2020-01-01T12:00:00Z", "2020-01-01T13:00:00+01:00", "2021-03-02T00:00:00Z"),
    *typed("dateTime", "2020-01-01T12:00:00"),
    *typed("date", "2020-01-01", "2021-03-02"),
]
ODD = [
    *typed("boolean", "true", "false", "1", "maybe"),
    *typed("integer", "one", "1.5"),
    *typed("double", "NaN", "INF"),
    *typed("date", "2020-13-01"),
    '"1"^^<urn:unit>',
    '"01"^^<urn:unit>',
]
LITERALS = [*NUMBERS, *STRINGS, *TIMES, *ODD]
# One predicate has only plain integers, since an engine may treat a column of one type apart.
VALUES = {
    "<urn:count>": typed("integer", *range(-1, 6)),
    "<urn:number>": NUMBERS,
    "<urn:text>": STRINGS,
    "<urn:time>": TIMES,
    "<urn:any>": [*LITERALS, *ODD, "<urn:n1>"],
}


def _values(rng, node, share):
    return [(node, p, rng.choice(terms)) for p, terms in VALUES.items() if rng.random() < share]


def tangled(rng, graphs):
    """Few nodes with many links. A predicate and a graph's name are nodes too."""
    nodes = [*(f"<urn:n{n}>" for n in range(4)), "_:x", LINKS[0], graphs[0]]
    triples = [(rng.choice(nodes), rng.choice(LINKS), rng.choice(nodes)) for _ in range(24)]
    triples += [(rng.choice(nodes), TYPE, rng.choice(CLASSES)) for _ in range(8)]
    return triples + [triple for node in nodes * 2 for triple in _values(rng, node, 0.5)]


def records(rng, graphs):
    """Enough records of one shape for rules, a class that is a hub, and a biclique for a relay."""
    items, triples = [f"<urn:n{n}>" for n in range(48)], []
    for n, item in enumerate(items):
        part = f"_:part{n}"
        triples += [(item, TYPE, CLASSES[0]), (item, LINKS[0], part)]
        triples += [(part, TYPE, CLASSES[1]), (part, "<urn:text>", f'"a{n}"')]
        triples += [(part, "<urn:count>", *typed("integer", n + 3))]
        triples += _values(rng, item, 0.3)
        if n % 3 == 0:
            triples += [(item, LINKS[1], items[n // 4]), (item, TYPE, CLASSES[2])]
    sources, targets = rng.sample(items, 6), rng.sample(items, 5)
    return triples + [(source, LINKS[2], target) for source in sources for target in targets]


def with_triple_terms(rng, triples):
    """And statements about some of them, and about others. Some terms differ only in spelling."""
    nodes, terms, more = sorted({s for s, _, _ in triples}), [], []
    for _ in range(20):
        s, p, o = rng.choice(triples)
        others = [*NUMBERS[1:3], "<urn:inside>", "_:inside", *terms[-3:]]
        for last in [o] if rng.random() < 0.5 else rng.sample(others, 2):
            terms.append(f"<<( {s} {p} {last} )>>")
            more.append((rng.choice(nodes), rng.choice([REIFIES, REIFIES, *LINKS]), terms[-1]))
    return triples + more


def spread(rng, triples, graphs):
    """Quads, with some triples in two graphs. None is the default graph."""
    places = [None] * (len(graphs) or 1) + graphs
    return [(*t, rng.choice(places)) for t in triples for _ in range(1 + (rng.random() < 0.3))]
