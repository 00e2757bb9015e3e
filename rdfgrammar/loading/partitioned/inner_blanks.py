"""Gives a blank node that occurs inside a triple term the same label outside, in every chunk.

Inside, the scanner has added the source's number to the label. Only hashes of those labels are
gathered: a node whose hash is there by chance keeps a label that it does not need.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rdfgrammar.formats.read.scanner import SOURCE_SUFFIX
from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.succinct import text
from rdfgrammar.succinct.arrays import U32
from rdfgrammar.succinct.strings import Strings


def gather(chunks: Sequence[str], target: str) -> None:
    hashes = np.concatenate([Bundle(chunk)["inner_blanks"] for chunk in chunks])
    hashes.sort()
    save(target, {"hashes": hashes})


def labelled(terms: Strings, scopes: U32, gathered: str | None) -> tuple[Strings, U32]:
    """The terms and their scopes. A node that takes its label belongs to no scope any more."""
    if gathered is None:
        return terms, scopes
    rows, known = np.flatnonzero(scopes), Bundle(gathered).mapped("hashes")
    sources, places = np.unique(scopes[rows], return_inverse=True)
    both = terms + Strings.of(SOURCE_SUFFIX % source for source in sources.tolist())
    pieces = both.take(np.stack([rows, len(terms) + places], axis=1).ravel())
    labels = Strings(pieces.data, pieces.offsets[::2].copy())
    hashes = text.hashes(labels)
    found = np.flatnonzero(known[np.searchsorted(known, hashes) % len(known)] == hashes)
    chosen, scopes = np.arange(len(terms)), scopes.copy()
    chosen[rows[found]], scopes[rows[found]] = len(terms) + found, 0
    return (terms + labels).take(chosen), scopes
