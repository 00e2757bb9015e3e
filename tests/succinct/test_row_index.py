"""The hash tables of rows, against dictionaries."""

import numpy as np
import pytest

from rdfgrammar.native import Watch
from rdfgrammar.succinct.row_index import RowIndex, RowSet

VALUES = np.array([-(1 << 63), -(1 << 41), -1, *range(40), 1 << 32, (1 << 63) - 1])


def batch(rng, width, size):
    columns = [rng.choice(VALUES, size) for _ in range(width)]
    return columns, [tuple(int(column[row]) for column in columns) for row in range(size)]


@pytest.mark.parametrize("width", range(4))
def test_rows_are_numbered_as_they_first_appear(width):
    rng, found, expected = np.random.default_rng(width), RowSet(width), {}
    for size in (0, 1, 5000, 300):
        columns, rows = batch(rng, width, size)
        assert found.find(columns, size).tolist() == [expected.get(row, -1) for row in rows]
        before = len(expected)
        numbers, firsts = found.add(columns, size)
        assert numbers.tolist() == [expected.setdefault(row, len(expected)) for row in rows]
        assert [rows[at] for at in firsts] == list(expected)[before:]
    assert [found.column(at).tolist() for at in range(width)] == [
        list(column) for column in zip(*expected, strict=True)
    ]


@pytest.mark.parametrize(("width", "size"), [(0, 30), (1, 5), (1, 400), (2, 400)])
@pytest.mark.parametrize("limit", [7, 1 << 15])
def test_every_pair_comes_once(width, size, limit):
    rng = np.random.default_rng(size)
    (mine, my_rows), (theirs, their_rows) = batch(rng, width, size), batch(rng, width, 200)
    batches = RowIndex(mine, size).pairs(theirs, 200, limit, Watch())
    pairs = [pair for here, there in batches for pair in zip(here, there, strict=True)]
    assert sorted(pairs) == [
        (i, j)
        for i, row in enumerate(my_rows)
        for j, other in enumerate(their_rows)
        if row == other
    ]
