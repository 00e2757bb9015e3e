"""The header: what a store holds and how it was built, known without reading anything else."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from rdfgrammar.errors import DamagedStore
from rdfgrammar.succinct.pieces import Pieces

MOST_VERTICES = 2**32 - 1


def all_text(items: object) -> bool:
    """Whether this is a list of strings that UTF-8 can spell, which JSON does not promise."""
    if not isinstance(items, list):
        return False
    try:
        "".join(items).encode()
    except (TypeError, UnicodeEncodeError):
        return False
    return True


def blank_prefix_of(sections: Mapping[str, bytes | Pieces]) -> str:
    """Letters from a hash of the data, so that a generated label means a node of this store alone.

    rdflib takes equal labels for one node, whichever graphs they came from.
    """
    from hashlib import sha256

    digest = sha256()
    for block in Pieces(sections[name] for name in sorted(sections)):
        digest.update(block)
    return "".join(chr(ord("a") + byte % 26) for byte in digest.digest()[:8])


@dataclass(frozen=True)
class Header:
    """The fields of the JSON object in a store's first section."""

    triples: int
    nodes: int  # subjects and objects; virtual nodes are not counted
    anonymous: int  # blank nodes without a kept label
    predicates: int
    graphs: int  # named ones
    vertices: int  # nodes of the start graph: named, then virtual, then blank
    named_vertices: int
    virtual_vertices: int
    first_listed: int  # the node that the listed section begins with
    relayed: list[int]
    rules: int
    height: int
    start_edges: int
    grammar_size: int
    skipped_lines: int
    updated: int  # 1 if it holds changes made since it was loaded
    blank_prefix: str
    prefixes: dict[str, str]
    parameters: dict[str, Any]

    def encode(self) -> bytes:
        return json.dumps(asdict(self), separators=(",", ":"), sort_keys=True).encode()

    @classmethod
    def decode(cls, data: bytes) -> Header:
        try:
            header = cls(**json.loads(data))
        except (ValueError, TypeError, RecursionError):
            raise DamagedStore("its fields cannot be read") from None
        if not header._sound():
            raise DamagedStore("its fields contradict each other")
        return header

    def _sound(self) -> bool:
        numbers = [getattr(self, field.name) for field in fields(self) if field.type == "int"]
        return (
            isinstance(self.relayed, list)
            and all(type(n) is int and 0 <= n < 2**62 for n in numbers + self.relayed)
            and all(symbol < self.predicates for symbol in self.relayed)
            and self.named_vertices + self.virtual_vertices <= self.first_listed
            and self.first_listed <= self.vertices <= MOST_VERTICES
            and isinstance(self.blank_prefix, str)
            and self.blank_prefix.isascii()
            and self.blank_prefix.isalpha()
            and isinstance(self.prefixes, dict)
            and all_text([*self.prefixes, *self.prefixes.values()])
            and isinstance(self.parameters, dict)
        )
