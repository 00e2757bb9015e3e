"""Lists which keys occur in which blocks, in the order of the keys, by sorting through a file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.finding.index import KEY
from rdfgrammar.finding.literals import Blocks, Collector
from rdfgrammar.native import Watch
from rdfgrammar.rdf.labels import LABEL_PREDICATES
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.succinct.arrays import I64, run_starts, stable_order

# A place is a group of blocks, plus the number of groups if the literal is no label.
POSTING = np.dtype([("key", KEY), ("place", np.uint32), ("level", np.uint8)])
# At most about so many are sorted at once, with room for each. One in ``STEP`` stays in memory.
RUN, ROOM, STEP = 1 << 20, 400, 1 << 9

Postings = NDArray[np.void]


class Sorter:
    """``snapshot`` has no updates, and a group is ``span`` blocks."""

    def __init__(
        self, snapshot: Snapshot, blocks: Blocks, span: int, spill: IO[bytes], memory: int
    ) -> None:
        self.snapshot, self.blocks, self.span, self.spill = snapshot, blocks, span, spill
        self.groups, self.collector = -(-blocks.count // span), Collector()
        self.run_size = min(RUN, memory // ROOM)
        # For each sorted run in the file: where it begins, its length, and a sample of its keys.
        self.runs: list[tuple[int, int, NDArray[np.bytes_]]] = []

    def read(self, report: Callable[[int], object]) -> None:
        """``report`` is given the number of blocks that are done."""
        done, end = 0, 0
        while done < self.blocks.count:
            report(first := done)
            while done < self.blocks.count and len(self.collector) < self.run_size:
                self.blocks.read(np.array([done]), self.collector)
                done += 1
            postings = _settled(self._collected(first, done))
            self.spill.write(postings.tobytes())
            self.runs.append((end, len(postings), postings["key"][::STEP].copy()))
            end += postings.nbytes

    def _collected(self, first: int, end: int) -> Postings:
        keys, nodes, levels, counts = self.collector.collected()
        numbers = first + self.blocks.first_nodes(range(first, end)).searchsorted(nodes, "right")
        places = (numbers - 1) // self.span + self.groups
        places[self._are_labels(nodes)] -= self.groups
        postings = np.empty(len(keys), POSTING)
        postings["key"], postings["place"] = keys, np.repeat(places, counts)
        postings["level"] = np.repeat(levels, counts)
        return postings

    def _are_labels(self, nodes: I64) -> NDArray[np.bool_]:
        found = np.zeros(len(nodes), bool)
        if len(nodes) and (symbols := self.snapshot.symbols(LABEL_PREDICATES)):
            for arcs in self.snapshot.graph.arcs_to(nodes, symbols, Watch()):
                found[nodes.searchsorted(arcs.targets).clip(0, len(nodes) - 1)] = True
        return found

    def batches(self) -> Iterator[Postings]:
        """By key and place, each pair once with its least level. A key lies in one batch."""
        samples = np.sort(np.concatenate([np.zeros(0, KEY), *(run[2] for run in self.runs)]))
        for low, high in pairwise([*np.unique(samples[:: self.run_size // STEP]), b"\xff"]):
            parts = [self._between(*run, low, high) for run in self.runs]
            yield _settled(np.concatenate(parts))

    def _between(self, offset: int, size: int, sample: Any, low: bytes, high: bytes) -> Postings:
        bounds = np.array([low, high], KEY)
        first, end = STEP * sample.searchsorted(bounds)
        first, end = max(first - STEP, 0), min(end, size)
        self.spill.seek(offset + first * POSTING.itemsize)
        around = np.frombuffer(self.spill.read((end - first) * POSTING.itemsize), POSTING)
        return around[slice(*around["key"].searchsorted(bounds))].copy()


def _settled(postings: Postings) -> Postings:
    halves = np.ascontiguousarray(postings["key"]).view(">u8").astype(np.uint64)
    columns = halves[::2], halves[1::2], postings["place"]
    order = stable_order(*columns)
    starts = np.flatnonzero(run_starts(*(column[order] for column in columns)))
    settled = postings.take(order[starts])
    settled["level"] = np.minimum.reduceat(postings["level"][order], starts)
    return settled
