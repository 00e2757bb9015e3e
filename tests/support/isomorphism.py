"""Whether two N-Triples or N-Quads documents are the same, up to the names of blank nodes.

Blank nodes are coloured by what surrounds them until the colours settle. Ties are then broken by
trying the candidates in turn, one connected group at a time. The renaming that is found is then
applied, and the statements compared. A chain of blank nodes that look alike takes quadratic time.
"""

import re
from collections import Counter, defaultdict

import pyoxigraph

_TERM = r'<<\(|\)>>|<[^>]*>|_:\S+|"(?:[^"\\]++|\\.)*+"(?:@[\w-]+|\^\^<[^>]*>)?'
_LANGUAGE = r'(?m)"@[\w-]+(?=(?: [^\s"]+)* \.$)'


def same_graph(ntriples_a: bytes, ntriples_b: bytes) -> bool:
    """Order, duplicates, escapes, ``^^xsd:string`` and the case of language tags do not count."""
    (ground_a, blank_a), (ground_b, blank_b) = _parse(ntriples_a), _parse(ntriples_b)
    if ground_a != ground_b or len(blank_a) != len(blank_b):
        return False
    return _match(blank_a, {}, blank_b, {})


def _parse(document):
    """The lines without blank nodes, and the other statements as tuples of terms and brackets."""
    syntax = pyoxigraph.RdfFormat.N_QUADS
    # Lenient parsing keeps IRIs that N-Triples allows and RFC 3987 does not.
    text = pyoxigraph.serialize(pyoxigraph.parse(document, syntax, lenient=True), format=syntax)
    text = re.sub(_LANGUAGE, lambda tag: tag[0].lower(), text.decode())
    ground, blank = set(), set()
    for line in text.split("\n"):
        terms = tuple(re.findall(_TERM, line, re.ASCII)) if "_:" in line else ()
        if any(map(_is_blank, terms)):
            blank.add(terms)
        else:
            ground.add(line)
    return ground, list(blank)


def _is_blank(term):
    return term.startswith("_:")


def _match(statements_a, colours_a, statements_b, colours_b):
    """Whether a renaming that keeps the given colours turns one list into the other."""
    candidates = defaultdict(list)
    for group in _groups(statements_b):
        colours = _refine(group, colours_b)
        candidates[_summary(colours)].append((group, colours))
    for group in _groups(statements_a):
        colours = _refine(group, colours_a)
        alike = candidates[_summary(colours)]
        for index in reversed(range(len(alike))):
            if _match_group(group, colours, *alike[index]):
                del alike[index]
                break
        else:
            return False
    return not any(candidates.values())


def _match_group(group_a, colours_a, group_b, colours_b):
    if len(group_a) != len(group_b) or Counter(colours_a.values()) != Counter(colours_b.values()):
        return False
    sizes = Counter(colours_a.values())
    settled_a, settled_b = (
        {node: f"#{colour}" for node, colour in colours.items() if sizes[colour] == 1}
        for colours in (colours_a, colours_b)
    )
    if settled_a:
        return _match_named(group_a, colours_a, settled_a, group_b, colours_b, settled_b)
    colour = min(sizes, key=sizes.get)
    node = next(node for node in colours_a if colours_a[node] == colour)
    name = f"#{colour}"
    return any(
        _match_named(group_a, colours_a, {node: name}, group_b, colours_b, {other: name})
        for other in colours_b
        if colours_b[other] == colour
    )


def _match_named(group_a, colours_a, names_a, group_b, colours_b, names_b):
    """Turns matched nodes into constants, so that the rest falls apart into smaller groups."""
    ground_a, rest_a = _rename(group_a, names_a)
    ground_b, rest_b = _rename(group_b, names_b)
    return ground_a == ground_b and _match(rest_a, colours_a, rest_b, colours_b)


def _rename(group, names):
    ground, rest = set(), []
    for statement in group:
        renamed = tuple(names.get(term, term) for term in statement)
        if any(map(_is_blank, renamed)):
            rest.append(renamed)
        else:
            ground.add(renamed)
    return ground, rest


def _groups(statements):
    """The statements, split into sets that are connected through blank nodes."""
    parent = {}

    def root(node):
        while parent.setdefault(node, node) != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    firsts = []
    for statement in statements:
        first, *others = filter(_is_blank, statement)
        firsts.append(first)
        for other in others:
            parent[root(other)] = root(first)
    groups = defaultdict(list)
    for first, statement in zip(firsts, statements, strict=True):
        groups[root(first)].append(statement)
    return groups.values()


def _refine(group, start):
    """Each blank node's colour, once a round splits no colour or leaves no two nodes alike."""
    colours = {term: start.get(term, 0) for row in group for term in row if _is_blank(term)}
    count = 0
    while count < len(colours):
        around = defaultdict(list)
        for statement in group:
            shape = hash(tuple(colours.get(term, term) for term in statement))
            for place, term in enumerate(statement):
                if term in colours:
                    around[term].append((shape, place, statement.index(term)))
        colours = {node: hash((colours[node], *sorted(seen))) for node, seen in around.items()}
        previous, count = count, len(set(colours.values()))
        if count == previous:
            break
    return colours


def _summary(colours):
    return tuple(sorted(colours.values()))
