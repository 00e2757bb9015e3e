"""Other tests trust ``same_graph``, so it is checked against trying every renaming."""

import itertools
import random

from tests.support.isomorphism import same_graph


def document(edges):
    return "".join(f"_:n{s} <x:p> _:n{o} .\n" for s, o in edges).encode()


def test_against_every_renaming():
    rng = random.Random(0)
    verdicts = []
    for _ in range(300):
        # Every node has the same degrees, which gives colours little to go by.
        one, two = (
            {edge for _ in range(2) for edge in enumerate(rng.sample(range(4), 4))}
            for _ in range(2)
        )
        renamings = itertools.permutations(range(4))
        verdicts.append(any({(to[s], to[o]) for s, o in one} == two for to in renamings))
        assert same_graph(document(one), document(two)) == verdicts[-1]
    assert 10 < sum(verdicts) < 290


def test_graphs_that_colours_cannot_tell_apart():
    def ring(steps):
        return [(n, (n + sign * step) % 8) for n in range(8) for step in steps for sign in (1, -1)]

    assert same_graph(document(ring([1, 2])), document(ring([3, 2])))
    assert not same_graph(document(ring([1, 2])), document(ring([1, 3])))


def test_spelling_and_graph_names():
    one = b'_:a <x:p> "\\u00e9 _:a"@EN _:g .\n_:g <x:p> "1" <x:g> .\n'
    two = '_:h <x:p> "1" <x:g> .\n_:b <x:p> "é _:a"@en _:h .\n'.encode()
    assert same_graph(one, two * 2)
    for old, new in [(b"_:h .", b"_:b ."), (b" <x:g>", b""), (b'"1"', b'"01"'), (b"_:a", b"_:b")]:
        assert not same_graph(one, two.replace(old, new))
    assert not same_graph(b"<x:s> <x:p> <x:o> .", b"<x:s> <x:p> <x:s> .")
