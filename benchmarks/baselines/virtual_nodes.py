"""Dense-substructure removal and then a plain k²-tree, which the paper calls HN.

The bicliques come from the store's own miner, not from that of Hernández and Navarro.
"""

import numpy as np
from bitarray import bitarray

from benchmarks.baselines.bits import delta
from benchmarks.baselines.k2tree import write_tree
from rdfgrammar.compress.dense import find_bicliques
from rdfgrammar.succinct.arrays import U32

# In a k²-tree the edges of a biclique are often cheap, so small bicliques do not pay.
LEAST_SAVINGS = (1, 4, 16, 64)


def encode(sources: U32, targets: U32) -> bytes:
    """The smallest result over ``LEAST_SAVINGS``."""
    return min((encode_with(saving, sources, targets) for saving in LEAST_SAVINGS), key=len)


def encode_with(least_saving: int, sources: U32, targets: U32) -> bytes:
    """δ(real nodes + 1), then the tree of the graph in which virtual nodes follow the real ones."""
    found = find_bicliques(sources, targets, least_saving=least_saving)
    nodes = int(max(sources.max(initial=0), targets.max(initial=0))) + 1
    rows = np.concatenate([sources[~found.covered], found.into[0], nodes + found.out_of[0]])
    columns = np.concatenate([targets[~found.covered], nodes + found.into[1], found.out_of[1]])
    out = bitarray()
    out += delta(nodes + 1)
    write_tree(out, rows, columns)
    return out.tobytes()
