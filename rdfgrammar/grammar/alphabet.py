"""What terminal labels stand for: each is a directed, symbol-labelled arc between two nodes.

A hyperedge may not touch a node twice, and a rule spends its rank on every node it mentions. So
besides the plain arc of rank 2 there are two kinds of rank 1: a self-loop, and an arc into a *hub*,
a fixed node of the start graph that is folded into the label.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.succinct.arrays import I64

NO_HUB = -1


def _none() -> I64:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Alphabet:
    """Label ``s < symbols`` is the plain arc of symbol ``s``. Loops follow, then hub labels.

    Loops are sorted by symbol, and hub labels by symbol and node.
    """

    symbols: int
    loop_symbols: I64 = field(default_factory=_none)
    hub_symbols: I64 = field(default_factory=_none)
    hub_nodes: I64 = field(default_factory=_none)

    def __len__(self) -> int:
        return self.first_hub + len(self.hub_nodes)

    @property
    def first_hub(self) -> int:
        return self.symbols + len(self.loop_symbols)

    @cached_property
    def ranks(self) -> NDArray[np.uint32]:
        return np.where(np.arange(len(self)) < self.symbols, 2, 1).astype(np.uint32)

    @cached_property
    def symbol_of(self) -> I64:
        return np.concatenate([np.arange(self.symbols), self.loop_symbols, self.hub_symbols])

    @cached_property
    def hub_of(self) -> I64:
        return np.concatenate([np.full(self.first_hub, NO_HUB), self.hub_nodes])
