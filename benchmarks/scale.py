"""Builds under a cap on memory: the taxonomy, and catalogues of up to ten times its size."""

import random
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

import rdfgrammar
from benchmarks import catalogue
from benchmarks.catalogue import EX
from benchmarks.child import in_child, peak_memory, timed
from benchmarks.datasets import LARGE, Library, dataset_names, workload
from benchmarks.tables import Record, table, tables_report
from rdfgrammar.loading.stages.resources import MIB, parse_size
from rdfgrammar.succinct import text
from rdfgrammar.succinct.strings import Strings

PRODUCTS = (365_000, 1_200_000, 3_650_000)
CAP, TIGHT_CAP = "2G", "512M"
SAMPLES = 40


class LineHash:
    """The sum of the hashes of the lines written to it, with blank labels left out."""

    def __init__(self) -> None:
        self.sum = self.lines = 0

    def write(self, lines: bytes) -> None:
        data = np.frombuffer(re.sub(rb"_:\w+", b"_:", lines), np.uint8)
        hashes = text.hashes(Strings(data, np.append(0, np.flatnonzero(data == 10) + 1)))
        self.sum, self.lines = (self.sum + int(hashes.sum())) % 2**64, self.lines + len(hashes)


def _load(source: Path, target: Path, memory: str) -> tuple[float, int]:
    return timed(lambda: rdfgrammar.load(source, target, memory=memory))[0], peak_memory()


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise AssertionError(f"wrong after a capped build: {what}")


def _check_catalogue(source: Path, store: Path, products: int) -> None:
    """The dump's hash is the source's, and sampled paths give what the generator says."""
    expected, found, rng = LineHash(), LineHash(), random.Random(0)
    with source.open("rb") as file:
        while lines := file.read(1 << 22) + file.readline():
            expected.write(lines)
    with rdfgrammar.open(store) as db:
        db.dump(cast(BinaryIO, found))
        _require((found.sum, found.lines) == (expected.sum, expected.lines), "the dump")
        for n in rng.sample(range(products), SAMPLES):
            it, block = (
                f"<{EX}product/{n}>",
                "".join(catalogue.block(n // catalogue.BLOCK, products)),
            )
            above = [int(re.findall(f"{it} <{EX}category> <{EX}category/(.*)>", block)[0])]
            while above[-1]:
                above.append((above[-1] - 1) // catalogue.FAN_OUT)
            bodies = set(re.findall(f"_:r{n}x. <{EX}body> (.*) \\.", block))
            for path, terms in [
                (f"<{EX}category>/<{EX}broader>*", {f"<{EX}category/{c}>" for c in above}),
                (f"<{EX}review>/<{EX}body>", bodies),
            ]:
                _require({o for (o,) in db.path(f"{it} {path} ?o")} == terms, f"{it} {path}")
            for body in bodies:
                _require((it,) in set(db.path(f"?s <{EX}review>/<{EX}body> {body}")), body)


def _small_query(store: Path) -> int:
    with rdfgrammar.open(store) as db:
        db.path(f"<{EX}product/77> <{EX}category>/<{EX}broader>*/{catalogue.LABEL} ?o").serialize()
    return peak_memory()


def measure(library: Library) -> list[Record]:
    rows: list[list[Any]] = []
    store = library.scratch / "capped.rgr"

    def build(name: str, source: Path, cap: str, check: Callable[[], object]) -> list[Any]:
        seconds, peak = in_child(_load, source, store, cap)
        check()
        with rdfgrammar.open(store) as db:
            rows.append(
                [
                    name,
                    cap,
                    len(db),
                    seconds,
                    1e6 * seconds / len(db),
                    peak // MIB,
                    store.stat().st_size,
                ]
            )
        return rows[-1]

    def check_workload() -> None:
        with rdfgrammar.open(store) as db, rdfgrammar.open(library[LARGE].store) as free:
            for query in workload(LARGE):
                _require(
                    set(db.path(query.pattern)) == set(free.path(query.pattern)), query.pattern
                )

    limits = []
    if LARGE in dataset_names():
        free = build(LARGE, library[LARGE].ntriples, "16G", check_workload)
        tight = build(LARGE, library[LARGE].ntriples, TIGHT_CAP, check_workload)
        limits.append(
            (f"the taxonomy's store under {TIGHT_CAP} ÷ unconstrained", tight[6] / free[6], 1.15)
        )
        limits.append((f"its peak memory ÷ {TIGHT_CAP}", tight[5] * MIB / parse_size(TIGHT_CAP), 1))
    source = library.scratch / "catalogue.nt"
    for products in PRODUCTS:
        catalogue.write_catalogue(source, products)
        largest = build("catalogue", source, CAP, lambda: _check_catalogue(source, store, products))  # noqa: B023
    source.unlink()
    name = f"{largest[2] / 1e6:.0f} million triples"
    limits.append((f"peak memory for {name} ÷ {CAP}", largest[5] * MIB / parse_size(CAP), 1))
    if LARGE in dataset_names():
        limits.append((f"time per triple for {name} ÷ the taxonomy's", largest[4] / free[4], 2))
    limits.append((f"MB for a small query on {name}", in_child(_small_query, store) / 1e6, 300))
    caption = (
        "Each build is one call in a fresh process, from N-Triples on disk. The taxonomy's stores "
        "give equal answers to its queries. Each catalogue's dump has the hash of its source, and "
        f"{SAMPLES} products' paths are checked against the generator."
    )
    headings = ["data", "cap", "triples", "seconds", "µs per triple", "peak MiB", "store bytes"]
    return [table(caption, headings, rows, *limits)]


def report(records: list[Record]) -> str:
    return tables_report("Builds under a cap on memory", records)
