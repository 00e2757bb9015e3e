"""The plain k²-tree of Brisaboa, Ladra and Navarro, with k = 2 and no coding of its leaves."""

import numpy as np
from bitarray import bitarray

from benchmarks.baselines.bits import bitmap, delta
from rdfgrammar.succinct.arrays import Integers, distinct, run_starts


def write_tree(out: bitarray, rows: Integers, columns: Integers) -> None:
    """δ(height + 1), then the bitmaps T and L: four bits for each square that holds a one.

    The matrix is the smallest that holds the cells. One without any has height 0.
    """
    if not len(rows):
        out += delta(1)
        return
    height = max(int(rows.max()), int(columns.max()), 1).bit_length()
    out += delta(height + 1)
    squares, levels = distinct(_z_order(rows, columns, height)), []
    for _ in range(height):
        firsts = run_starts(squares >> 2)
        level = np.zeros((firsts.sum(), 4), bool)
        level[np.cumsum(firsts) - 1, squares & 3] = True
        levels.append(level)
        squares = squares[firsts] >> 2
    out += bitmap(np.concatenate(levels[::-1]))


def _z_order(rows: Integers, columns: Integers, height: int) -> Integers:
    """Each cell's way down from the root, two bits a level."""
    codes = np.zeros(len(rows), np.int64)
    for bit in reversed(range(height)):
        codes <<= 2
        codes |= (rows >> bit & 1) << 1 | columns >> bit & 1
    return codes


def encode(sources: Integers, targets: Integers) -> bytes:
    out = bitarray()
    write_tree(out, sources, targets)
    return out.tobytes()


def encode_labelled(sources: Integers, labels: Integers, targets: Integers) -> bytes:
    """δ(labels + 1), then one tree for each label."""
    out, counts = bitarray(), np.bincount(labels)
    out += delta(len(counts) + 1)
    for edges in np.split(np.argsort(labels, kind="stable"), np.cumsum(counts))[:-1]:
        write_tree(out, sources[edges], targets[edges])
    return out.tobytes()
