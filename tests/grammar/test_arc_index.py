"""The index of arcs and the settling of a change, beside sets."""

import random

import numpy as np
import pytest

from rdfgrammar.grammar.arc_index import ArcIndex, distinct_arcs, in_range, settle
from rdfgrammar.grammar.arcs import Arcs


def columns(rows, width):
    return [np.array([row[at] for row in rows], np.int64) for at in range(width)]


def rows(*arrays):
    return list(zip(*(array.tolist() for array in arrays), strict=True))


def some_quads(rng):
    return [tuple(rng.randrange(3) for _ in range(4)) for _ in range(rng.randrange(30))]


def index_of(quads):
    *arcs, tags = columns(quads, 4)
    return ArcIndex(arcs, tags)


def listed(index):
    arcs, tags = index.listed()
    return rows(*arcs, tags)


@pytest.mark.parametrize("seed", range(30))
def test_finding_and_updating(seed):
    rng = random.Random(seed)
    old, new = some_quads(rng), some_quads(rng)
    index = index_of(old)
    pairs = [(at, mine[3]) for at, quad in enumerate(new) for mine in old if mine[:3] == quad[:3]]
    assert sorted(rows(*index.find(Arcs(*columns(new, 3))))) == sorted(pairs)
    kept = [quad for quad in old if quad[:3] not in {other[:3] for other in new}]
    assert listed(index.updated(index_of(new))) == sorted(kept + new)
    assert listed(index) == sorted(old)


@pytest.mark.parametrize("seed", range(30))
def test_the_last_word_on_a_quad_decides(seed):
    rng = random.Random(seed)
    before = set(some_quads(rng))
    steps = [(*quad, rng.randrange(2)) for quad in some_quads(rng) + some_quads(rng)]
    after = set(before)
    for step in steps:
        (after.add if step[4] else after.discard)(step[:4])
    had, has = ({quad[:3] for quad in quads} for quads in (before, after))

    *ends, graphs, adding = columns(steps, 5)
    arcs, places = distinct_arcs(ends)
    touched = rows(*arcs)
    assert touched == sorted({step[:3] for step in steps})
    were = [arc for arc in touched if arc in had]
    earlier = [(were.index(quad[:3]), quad[3]) for quad in before if quad[:3] in were]
    indexes = np.array([touched.index(arc) for arc in were], np.int64)
    counts = np.bincount(columns(before, 4)[3], minlength=3)
    index, gone, new = settle(
        arcs, indexes, tuple(columns(earlier, 2)), (places, graphs, adding), counts
    )
    assert (rows(*gone), rows(*new)) == (sorted(had - has), sorted(has - had))
    inside = [quad for quad in after if quad[:3] in touched]
    assert listed(index) == sorted(inside + [(*arc, -1) for arc in had - has])
    assert counts.tolist() == [sum(quad[3] == graph for quad in after) for graph in range(3)]


@pytest.mark.parametrize(
    ("column", "value"), [(0, -1), (0, 9), (0, 4), (1, 3), (2, 5), (2, 9), (3, 2), (4, 2)]
)
def test_numbers_without_a_term(column, value):
    quads, limits = np.array([[3, 0, 6, 0, 0], [8, 2, 8, 1, 1]]), (9, 3, 9, 2, 2)
    assert in_range(quads, limits, range(4, 6))
    quads[1, column] = value
    assert not in_range(quads, limits, range(4, 6))
