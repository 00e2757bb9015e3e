"""Witnesses against shortest lengths that are computed from the path's syntax."""

import random

import pytest

from rdfgrammar.paths import syntax
from tests.support.path_oracle import path_text, random_path
from tests.support.stores import PREDICATES, repetitive_graph, store_of, triples_in


def least(*tables):
    merged = {}
    for table in tables:
        for pair, length in table:
            merged[pair] = min(length, merged.get(pair, length))
    return merged


def joined(first, second):
    onward = {}
    for (middle, end), length in second.items():
        onward.setdefault(middle, []).append((end, length))
    return least(((a, c), m + n) for (a, b), m in first.items() for c, n in onward.get(b, ()))


def lengths(path, triples, nodes):
    """The length of a shortest matching path for each pair that has one."""
    match path:
        case syntax.Link(iri):
            return {(s, o): 1 for s, p, o in triples if p == iri}
        case syntax.NegatedSet(forward, inverse):
            found = {
                (s, o): 1 for s, p, o in triples if p not in forward and (forward or not inverse)
            }
            return found | {(o, s): 1 for s, p, o in triples if inverse and p not in inverse}
        case syntax.Sequence(parts) | syntax.Alternative(parts):
            found, *rest = (lengths(part, triples, nodes) for part in parts)
            for table in rest:
                in_turn = isinstance(path, syntax.Sequence)
                found = joined(found, table) if in_turn else least(found.items(), table.items())
            return found
    found = step = lengths(path.path, triples, nodes)
    if isinstance(path, syntax.Inverse):
        return {(b, a): length for (a, b), length in step.items()}
    while not isinstance(path, syntax.ZeroOrOne):
        found, before = least(found.items(), joined(found, step).items()), found
        if found == before:
            break
    return found if isinstance(path, syntax.OneOrMore) else found | {(n, n): 0 for n in nodes}


@pytest.mark.parametrize("seed", range(8))
def test_each_row_has_a_shortest_matching_path(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.loading.stages.hypergraph.HUB_SUBJECTS", 2)
    rng = random.Random(seed)
    db = store_of(repetitive_graph(rng), tmp_path / "g.rgr")
    triples = set(triples_in(db))
    nodes = sorted({node for s, _, o in triples for node in (s, o)})
    for path in (random_path(rng, PREDICATES, 2) for _ in range(3)):
        shortest = lengths(path, triples, nodes)
        a, b = rng.choice(sorted(shortest) or [nodes[:2]])
        for ends in ("?x", "?y"), ("?x", "?x"), (a, "?y"), ("?x", b), (a, b), (b, a):
            rows = db.path(f"{ends[0]} {path_text(path)} {ends[1]}")
            found = list(rows.witnesses())
            assert sorted(row for row, _ in found) == sorted(rows)
            for row, witness in rng.sample(found, min(20, len(found))):
                values = dict(zip(rows.variables, row, strict=True))
                pair = tuple(values.get(end[1:], end) for end in ends)
                assert set(witness) <= triples
                assert len(witness) == shortest[pair] == lengths(path, witness, pair)[pair]
                at = pair[0]
                for s, _, o in witness:
                    assert at in (s, o)
                    at = o if at == s else s
                assert at == pair[1]


def test_an_absent_constant_has_the_empty_witness(tmp_path):
    db = store_of([("<urn:a>", "<urn:p>", "<urn:b>")], tmp_path / "g.rgr")
    assert list(db.path("<urn:z> <urn:p>* ?o").witnesses()) == [(("<urn:z>",), [])]
    assert list(db.path("<urn:z> <urn:p>+ ?o").witnesses()) == []
    assert len(list(db.path("?s <urn:p>* ?o", limit=2).witnesses())) == 2


def test_a_dense_graph_is_walked_in_pieces(tmp_path):
    nodes = [f"<urn:n{n}>" for n in range(60)]
    triples = {(a, "<urn:p>", b) for a in nodes for b in nodes if a != b}
    db = store_of(sorted(triples), tmp_path / "g.rgr")
    found = list(db.path("?s <urn:p>+ ?o").witnesses())
    assert len(found) == len({row for row, _ in found}) == len(nodes) ** 2
    for (s, o), path in found:
        assert len(path) == 1 + (s == o) and set(path) <= triples
        assert (path[0][0], path[-1][2]) == (s, o)
