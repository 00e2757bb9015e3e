"""Stores with changed content and right checksums.

Such a file may hold other data than before. But reading it raises nothing except
``rdfgrammar.Error``, and if ``verify`` passes it, nothing else may find it damaged.
"""

from contextlib import suppress
from functools import cache
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np

import rdfgrammar
from fuzz import store_changes
from rdfgrammar.container import file
from rdfgrammar.inspection.verify import verify
from rdfgrammar.native import Watch
from rdfgrammar.succinct.region import Region
from tests.support import damage
from tests.support.stores import label_of

WEIGHTS = dict.fromkeys(damage.KINDS, 10) | {"empty": 1, "modelled": 8, "striped": 1}
UPDATE = "DELETE { ?s <urn:p> ?o } INSERT { ?o <urn:other> ?s } WHERE { ?s <urn:p> ?o }"
VALUES = "SELECT (STR(?p) AS ?q) ?o { ?s ?p ?o FILTER(!isBlank(?o)) } ORDER BY ?o LIMIT 9"
AROUND = "(!<urn:x>|^<urn:p>)*"
MORE_QUESTIONS = {
    "rules": lambda db: db.grammar(),
    "witnesses": lambda db: list(db.path(damage.PATHS[1], limit=9, timeout=2).witnesses()),
    "xml": lambda db: db.search("?s ?p ?o", limit=300).serialize("xml"),
    "json": lambda db: db.search("?s ?p ?o", limit=300).serialize("json"),
    "csv": lambda db: db.search("?s ?p ?o", limit=300).serialize("csv"),
    "table": lambda db: db.search("?s ?p ?o", limit=300).serialize("table"),
    "count": lambda db: db.path(damage.PATHS[0], timeout=2).count(),
    "inner": lambda db: list(db.path(f"{label_of(db, 45)} {AROUND} ?o", limit=999, timeout=2)),
    "sparql": lambda db: list(db.query("SELECT * { GRAPH ?g { ?s ?p ?o } } LIMIT 99", timeout=2)),
    "values": lambda db: db.query(VALUES, timeout=2).serialize("json"),
    "rdflib": lambda db: list(db.search("?s ?p ?o", limit=300).to_rdflib()),
    "update": lambda db: (db.update(UPDATE, timeout=2), db.stats()),
    "compact": lambda db: len(db) < 5000 and db.compact(),
}


@cache
def _original(kind: str, folder: Path) -> Path:
    path = folder / f"{kind}.rgr"
    if kind == "modelled":
        return damage.in_small_blocks(path, records=200)
    if kind == "striped":
        return damage.build("graphs", path, records=9000)
    return damage.build(kind, path)


def _on_the_heap(name: str, data: memoryview, checksums: memoryview) -> Region:
    """The sanitizer does not see a read past a section while that lies in a mapped file."""
    return Region(name, np.array(data), checksums)


def run(rng: Random, folder: Path) -> None:
    (kind,) = rng.choices(list(WEIGHTS), list(WEIGHTS.values()))
    parts = damage.Parts(_original(kind, folder))
    store_changes.change(rng, parts)
    path = parts.write(folder / "case.rgr")
    more = dict(item for item in MORE_QUESTIONS.items() if rng.random() < 0.25)
    with patch.object(file, "Region", _on_the_heap):
        sound = False
        with suppress(rdfgrammar.Error):
            verify(str(path), Watch(5))
            sound = True
        for answer in damage.answers(path, damage.QUESTIONS | more).values():
            if sound and isinstance(answer, rdfgrammar.DamagedStore | rdfgrammar.InputError):
                raise AssertionError("verify passed a damaged store") from answer
