"""What ``read`` returned, as text that a test can compare."""

import io

from rdfgrammar.formats.read.reader import read


def statements(parsed):
    """In the order read. A blank node without a label is named by its number."""

    def node(number):
        return parsed.nodes[number].decode() or f"_:n{number}"

    rows = zip(parsed.subjects, parsed.verbs, parsed.objects, strict=True)
    return [(node(s), parsed.predicates[p].decode(), node(o)) for s, p, o in rows]


def as_ntriples(parsed):
    """N-Quads, where a statement has a graph."""
    graphs = [0] * len(parsed.verbs) if parsed.graphs is None else parsed.graphs.tolist()
    names = [parsed.graph_names[graph - 1].decode() + " " if graph else "" for graph in graphs]
    rows = zip(statements(parsed), names, strict=True)
    return "".join(f"{s} {p} {o} {name}.\n" for (s, p, o), name in rows).encode()


def read_bytes(data, **options):
    return read([io.BytesIO(data)], **options)


class Trickle:
    """A pipe that gives a few bytes at a time."""

    def __init__(self, data, step):
        self.file, self.step = io.BytesIO(data), step

    def read(self, size):
        return self.file.read(min(size, self.step))
