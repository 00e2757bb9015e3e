"""Stores for tests: from triples, from repetitive random graphs, and straight from a grammar."""

import io

import numpy as np

import rdfgrammar
from rdfgrammar.container.file import write_sections
from rdfgrammar.container.header import Header
from rdfgrammar.dictionary import write_sorted
from rdfgrammar.grammar.alphabet import Alphabet
from rdfgrammar.grammar.model import Edges, Grammar, Hypergraph, Rules
from rdfgrammar.loading.stages.encode import encode
from rdfgrammar.succinct.strings import Strings

PREDICATES = ["<urn:p>", "<urn:q>", "<urn:r>"]


def ntriples(triples):
    return "".join(f"{' '.join(triple)} .\n" for triple in triples).encode()


def nquads(quads):
    """A graph of None is the default graph."""
    return ntriples(filter(None, quad) for quad in quads)


def store_of(triples, path, **options):
    rdfgrammar.load(io.BytesIO(ntriples(triples)), path, format="ntriples", **options)
    return rdfgrammar.open(path)


def dumped(db):
    buffer = io.BytesIO()
    db.dump(buffer)
    return buffer.getvalue()


def triples_in(db):
    """With the store's own blank labels."""
    return [tuple(line[:-2].split(" ", 2)) for line in dumped(db).decode().splitlines()]


def repetitive_graph(rng, blank=True):
    """Motifs of smaller motifs between a few named nodes, with loops, hubs and noise."""
    counter = iter(range(10**9))
    anchors = [f"<urn:a{n}>" for n in range(rng.randint(2, 5))]
    hubs = [anchors[0], "<urn:hub>", '"shared"']

    def motif(parts):
        """Steps between local nodes, of which 0 and 1 are the ends."""
        size = rng.randint(3, 4)
        steps = [(rng.choice(parts), node, rng.randrange(node)) for node in range(2, size)]
        steps += [(rng.choice(parts), 2, 1), (rng.choice(parts), *rng.sample(range(size), 2))]
        steps = [(part, *rng.sample([a, b], 2)) for part, a, b in steps]
        extras = [
            (rng.randrange(2, size), rng.choice(PREDICATES), rng.choice([*hubs, "loop", "text"]))
        ]
        return size, steps, extras * (rng.random() < 0.7)

    def expand(part, first, second):
        if isinstance(part, str):
            return [(first, part, second)]
        size, steps, extras = part
        names = [f"_:n{next(counter)}" if blank else f"<urn:n{next(counter)}>" for _ in range(size)]
        names[:2] = first, second
        triples = [t for inner, a, b in steps for t in expand(inner, names[a], names[b])]
        for node, predicate, end in extras:
            end = {"loop": names[node], "text": f'"t{next(counter)}"'}.get(end, end)
            triples.append((names[node], predicate, end))
        return triples

    small = [motif(PREDICATES) for _ in range(2)]
    large = motif(small)
    triples = [t for _ in range(rng.randint(6, 9)) for t in expand(large, *rng.sample(anchors, 2))]
    subjects = sorted({triple[0] for triple in triples})
    for _ in range(rng.randint(0, 2)):
        triples.append((rng.choice(subjects), rng.choice(PREDICATES), rng.choice(subjects)))
    return list(dict.fromkeys(triples))


def doubling_chain(path, doublings):
    """``<urn:first>`` to ``<urn:last>`` by 2^doublings edges ``<urn:p>``, never listed."""
    rules = [
        (2, Hypergraph(3, Edges.of([(label, (0, 2)), (label, (2, 1))])))
        for label in range(doublings)
    ]
    grammar = Grammar(Rules.of([2], rules), Hypergraph(2, Edges.of([(doublings, (0, 1))])))
    encoded = encode(grammar, Alphabet(1), np.arange(2, dtype=np.uint32))
    header = Header(
        triples=2**doublings,
        nodes=2**doublings + 1,
        anonymous=2**doublings - 1,
        predicates=1,
        graphs=0,
        updated=0,
        named_vertices=2,
        virtual_vertices=0,
        first_listed=2,
        relayed=[],
        skipped_lines=0,
        blank_prefix="b",
        prefixes={},
        parameters={},
        **encoded.measures(),
    )

    def names(*terms):
        return write_sorted(Strings.of(terms), np.arange(len(terms), dtype=np.uint32))

    sections = {
        "header": header.encode(),
        "predicates": names(b"<urn:p>"),
        "sorted_terms": names(b"<urn:first>", b"<urn:last>"),
        "listed_terms": b"",
        "term_index": b"",
        "graph_names": b"",
        "memberships": b"",
    }
    with open(path, "wb") as file:
        write_sections(file, sections | encoded.sections())
    return rdfgrammar.open(path)


def label_of(db, node):
    """What the store calls this node if it has no name."""
    return f"_:{db._current().contents.header.blank_prefix}{node}"
