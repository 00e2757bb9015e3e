"""The log of committed changes, which follows the sections: one record for each commit."""

from __future__ import annotations

import json
import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rdfgrammar.container.header import all_text
from rdfgrammar.errors import DamagedStore
from rdfgrammar.rdf.terms import is_triple_term
from rdfgrammar.succinct.arrays import I64, distinct

# A row of ``Change.quads``: subject, symbol, object, graph, and 1 to add it or 0 to remove it.
WIDTH = 5
_HEAD = struct.Struct("<QI")
_ZLIB_START = b"\x78"


@dataclass(frozen=True)
class Change:
    """Quads are numbers, so that replaying a log looks up no term. Of equal ones, the last counts.

    New ``nodes``, ``predicates`` and ``graph_names`` take the next numbers of their kind.
    ``graphs`` says of some named graphs whether they now exist, and a prefix of None is unbound.
    """

    quads: I64 = field(default_factory=lambda: np.zeros((0, WIDTH), np.int64))
    nodes: list[str] = field(default_factory=list)
    predicates: list[str] = field(default_factory=list)
    graph_names: list[str] = field(default_factory=list)
    graphs: dict[int, bool] = field(default_factory=dict)
    prefixes: dict[str, str | None] = field(default_factory=dict)

    @classmethod
    def join(cls, changes: Sequence[Change]) -> Change:
        whole = cls(np.concatenate([cls().quads, *(change.quads for change in changes)]))
        for change in changes:
            whole.nodes.extend(change.nodes)
            whole.predicates.extend(change.predicates)
            whole.graph_names.extend(change.graph_names)
            whole.graphs.update(change.graphs)
            whole.prefixes.update(change.prefixes)
        return whole

    def __bool__(self) -> bool:
        return bool(len(self.quads) or self.graphs or self.prefixes)

    def mentioned(self, blank_prefix: str) -> I64:
        """The nodes in its quads, and the nodes without a name inside its triple terms."""
        heads = " ".join(term.partition('"')[0] for term in self.nodes if is_triple_term(term))
        inner = re.findall(f" _:{re.escape(blank_prefix)}([0-9]{{1,18}})(?= )", heads)
        return distinct(np.append(self.quads[:, [0, 2]], np.array(inner, np.int64)))

    def record(self) -> bytes:
        lists = [
            self.nodes,
            self.predicates,
            self.graph_names,
            [*self.graphs.items()],
            self.prefixes,
        ]
        text = json.dumps(lists, separators=(",", ":")).encode()
        body = zlib.compress(text + b"\n" + self.quads.T.astype("<i8").tobytes(), 3)
        return _HEAD.pack(len(body), zlib.crc32(body)) + body


def read_log(data: bytes, name: str) -> Iterator[Change]:
    at = 0
    while at < len(data):
        change, at = read_record(data, at, name)
        yield change


def read_record(data: bytes, at: int, name: str) -> tuple[Change, int]:
    """The record that begins there, and where it ends."""
    try:
        if (body := _body(data, at)) is None:
            raise DamagedStore(f"{name} is damaged: the checksum at its byte {at} is wrong")
        return _parse(zlib.decompress(body)), at + _HEAD.size + len(body)
    except (ValueError, TypeError, OverflowError, RecursionError, struct.error, zlib.error):
        raise DamagedStore(f"{name} is damaged: its byte {at} begins no record") from None


def count_records(data: bytes, at: int) -> int:
    """How many have a right checksum from any place on, whatever lies between them."""
    count = 0
    while (at := data.find(_ZLIB_START, at + _HEAD.size) - _HEAD.size) >= 0:
        body = _body(data, at)
        count, at = (count + 1, at + _HEAD.size + len(body)) if body else (count, at + 1)
    return count


def _body(data: bytes, at: int) -> memoryview | None:
    length, checksum = _HEAD.unpack_from(data, at)
    body = memoryview(data)[at + _HEAD.size : at + _HEAD.size + length]
    return body if len(body) == length and zlib.crc32(body) == checksum else None


def _parse(body: bytes) -> Change:
    text, _, numbers = body.partition(b"\n")
    *names, graphs, prefixes = json.loads(text)
    if not all(map(all_text, names)):
        raise ValueError
    nodes, predicates, graph_names = names
    quads = np.frombuffer(numbers, "<i8").reshape(WIDTH, -1).T.astype(np.int64)
    exists = {int(graph): bool(there) for graph, there in graphs}
    prefixes = dict(prefixes)
    if not all_text([*prefixes, *(iri for iri in prefixes.values() if iri is not None)]):
        raise ValueError
    return Change(quads, nodes, predicates, graph_names, exists, prefixes)
