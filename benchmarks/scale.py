"""Builds under a cap on memory, and lookups in a catalogue and in one of ten times its size."""

import random
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, cast

import numpy as np

import rdfgrammar
from benchmarks import catalogue
from benchmarks.catalogue import EX
from benchmarks.child import in_child, peak_memory, timed
from benchmarks.datasets import LARGE, Library, dataset_names, workload
from benchmarks.lookups import queries, timing
from benchmarks.suites.engines import open_ours
from benchmarks.tables import Record, geometric_mean, table, tables_report
from rdfgrammar.loading.stages.resources import MIB, parse_size
from rdfgrammar.succinct import text
from rdfgrammar.succinct.strings import Strings

PRODUCTS = (365_000, 3_650_000)
CAP, TIGHT_CAP = "2G", "512M"
SAMPLES = 40


class LineHash:
    """The sum of the hashes of the lines written to it, with blank labels left out."""

    def __init__(self) -> None:
        self.sum = self.lines = 0

    def write(self, lines: bytes) -> None:
        data = np.frombuffer(re.sub(rb"_:\w+", b"_:", lines), np.uint8)
        hashes = text.hashes(Strings(data, np.append(0, np.flatnonzero(data == 10) + 1)))
        self.add(int(hashes.sum()), len(hashes))

    def add(self, hashes: int, lines: int) -> None:
        self.sum, self.lines = (self.sum + hashes) % 2**64, self.lines + lines


class Generated(NamedTuple):
    """What is known of a catalogue: its hash, and the statements about some random products."""

    products: int
    hashed: LineHash
    sample: dict[str, list[str]]


def _block(products: int, number: int) -> tuple[bytes, LineHash]:
    lines, hashed = "".join(catalogue.block(number, products)).encode(), LineHash()
    hashed.write(lines)
    return lines, hashed


def _generate(path: Path, products: int) -> Generated:
    """Write a catalogue, with every core at work."""
    chosen = random.Random(0).sample(range(products), queries.COUNT)
    whole, sample = LineHash(), {f"<{EX}product/{n}>": list[str]() for n in chosen}
    numbers = range(-(-products // catalogue.BLOCK))
    with path.open("wb") as file, ProcessPoolExecutor(None, get_context("spawn")) as pool:
        for number, (lines, hashed) in enumerate(pool.map(partial(_block, products), numbers)):
            file.write(lines)
            whole.add(hashed.sum, hashed.lines)
            for it in (f"<{EX}product/{n}>" for n in chosen if n // catalogue.BLOCK == number):
                sample[it] = re.findall(f"(?m)^{it} (.*) \\.$", lines.decode())
    return Generated(products, whole, sample)


def _load(source: Path, target: Path, memory: str) -> tuple[float, int]:
    return timed(lambda: rdfgrammar.load(source, target, memory=memory))[0], peak_memory()


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise AssertionError(f"wrong after a capped build: {what}")


def _check_catalogue(store: Path, generated: Generated) -> None:
    """The dump's hash is the source's, and sampled paths give what the generator says."""
    (products, expected, _), found, rng = generated, LineHash(), random.Random(0)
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


def _lookups(generated: Generated) -> queries.Queries:
    said = (statement for statements in generated.sample.values() for statement in statements)
    labels = [text.partition(" ")[2] for text in said if text.startswith(catalogue.LABEL)]
    categories = random.Random(0).sample(range(generated.products // 10), queries.COUNT)
    parents = [f"<{EX}category/{n}>" for n in categories]
    things = queries.Things(list(generated.sample), parents, list(dict.fromkeys(labels)))
    return queries.about(things, queries.CATALOGUE)


def _check_lookups(kind: str, rows: list[int], generated: Generated) -> None:
    if kind == "S ?p ?o":
        _require(rows == list(map(len, generated.sample.values())), kind)
    _require(all(rows) if kind in ("by label", "ancestors") else any(rows), kind)


def _growth(stores: dict[Path, Generated], sizes: list[str], rounds: int) -> Record:
    """The same lookups in the smaller catalogue and the larger, which take turns."""
    asked, rows = {store: _lookups(generated) for store, generated in stores.items()}, []
    for kind in next(iter(asked.values())):
        bursts: dict[Path, list[timing.Burst]] = {store: [] for store in stores}
        for store in [*stores] * rounds:
            bursts[store].append(in_child(timing.burst, open_ours, store, asked[store][kind]))
        for store, (first, *_) in bursts.items():
            found = timing.tables(asked[store][kind], first)
            _check_lookups(kind, [len(answer.rows) for answer in found], stores[store])
        small, large = map(timing.summed_up, bursts.values())
        shares = (large[figure] / small[figure] for figure in ("mean", "median"))
        rows.append([kind, small["mean"], large["mean"], *shares, large["peak"] / 1e6])
    few, many = sizes
    return table(
        f"[Lookups](benchmarks.md#lookups) of {queries.COUNT} random things in each catalogue, "
        "newly opened: a query's time on average, and the peak memory on the larger one.",
        ["kind", f"{few}, ms", f"{many}, ms", "ratio", "ratio of medians", "peak MB"],
        rows,
        (f"lookups on {many} triples ÷ on {few}, mean", geometric_mean(r[3] for r in rows), 2),
        (f"MB for lookups on {many} triples", max(row[5] for row in rows), 500),
    )


def measure(library: Library, rounds: int) -> list[Record]:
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
    source, stores = library.scratch / "catalogue.nt", {}
    for products in PRODUCTS:
        generated = _generate(source, products)
        largest = build("catalogue", source, CAP, partial(_check_catalogue, store, generated))
        stores[store.rename(store.with_stem(f"capped-{products}"))] = generated
    source.unlink()
    name = f"{largest[2] / 1e6:.0f} million triples"
    limits.append((f"peak memory for {name} ÷ {CAP}", largest[5] * MIB / parse_size(CAP), 1))
    if LARGE in dataset_names():
        limits.append((f"time per triple for {name} ÷ the taxonomy's", largest[4] / free[4], 2))
    peak = in_child(_small_query, list(stores)[-1])
    limits.append((f"MB for a small query on {name}", peak / 1e6, 300))
    caption = (
        "Each build is one call in a fresh process, from N-Triples on disk. The taxonomy's stores "
        "give equal answers to its queries. Each catalogue's dump has the hash of its source, and "
        f"{SAMPLES} products' paths are checked against the generator."
    )
    headings = ["data", "cap", "triples", "seconds", "µs per triple", "peak MiB", "store bytes"]
    sizes = [f"{row[2] / 1e6:.2g} million" for row in rows[-2:]]
    return [table(caption, headings, rows, *limits), _growth(stores, sizes, rounds)]


def report(records: list[Record]) -> str:
    return tables_report("Builds under a cap on memory", records)
