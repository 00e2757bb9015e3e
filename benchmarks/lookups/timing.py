"""Run each kind of lookup in a new process, on rdfgrammar and on pyoxigraph.

A record is one kind on one set. For each engine it has the ``mean`` and ``median`` milliseconds of
a query and the process's ``peak`` bytes, each the median of the rounds.
"""

import statistics
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.child import in_child, peak_memory
from benchmarks.datasets import Library, load_ours
from benchmarks.lookups import queries
from benchmarks.lookups.queries import EX, GRAPHS, SCHEMAS, Queries
from benchmarks.suites import answers
from benchmarks.suites.engines import Answer, gives_graph, open_ours, open_pyoxigraph
from benchmarks.suites.workloads import WARM_UP
from benchmarks.tables import Record


class Burst(NamedTuple):
    """One process's queries: the seconds and answer of each, and its peak bytes."""

    seconds: list[float]
    bodies: list[bytes]
    peak: int


def burst(
    opener: Callable[[Path], Answer],
    path: Path,
    texts: list[str],
    clock: Callable[[], float] = time.perf_counter,
) -> Burst:
    """Open a store, and answer the queries back to back."""
    answer = opener(path)
    for text in WARM_UP:
        answer(text, gives_graph(text))
    seconds, bodies = [], []
    for text in texts:
        started = clock()
        bodies.append(answer(text, False))
        seconds.append(clock() - started)
    return Burst(seconds, bodies, peak_memory())


def summed_up(bursts: Iterable[Burst]) -> Record:
    rounds = [
        (1000 * statistics.fmean(seconds), 1000 * statistics.median(seconds), peak)
        for seconds, _, peak in bursts
    ]
    medians = map(statistics.median, zip(*rounds, strict=True))
    return dict(zip(("mean", "median", "peak"), medians, strict=True))


def tables(texts: list[str], found: Burst) -> list[answers.Table]:
    return list(map(answers.read, texts, found.bodies))


def measure(library: Library, names: Iterable[str], rounds: int) -> list[Record]:
    records = []
    for name in (name for name in names if name in SCHEMAS):
        dataset, schema = library[name], SCHEMAS[name]
        kinds = queries.about(queries.things_in(dataset.ntriples, schema, queries.COUNT), schema)
        records += _compare(name, kinds, dataset.store, dataset.oxigraph, rounds)
    source = write_small_graphs(library.scratch)
    store = library.scratch / "small-graphs.rgr"
    in_child(load_ours, source, store)
    return records + _compare(GRAPHS, queries.in_small_graphs(), store, source, rounds)


def write_small_graphs(folder: Path) -> Path:
    path = folder / "small-graphs.nq"
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{triple} <{EX}graph/{n}> .\n" for triple, n in queries.small_graphs())
    return path


def _compare(name: str, kinds: Queries, store: Path, peer: Path, rounds: int) -> list[Record]:
    records = []
    for kind, texts in kinds.items():
        click.echo(f"{name}: {kind}", err=True)
        ours, theirs = [], []
        for _ in range(rounds):
            ours.append(in_child(burst, open_ours, store, texts))
            theirs.append(in_child(burst, open_pyoxigraph, peer, texts))
        found = tables(texts, ours[0])
        for text, table, other in zip(texts, found, tables(texts, theirs[0]), strict=True):
            if not answers.agree(kind, text, table, other):
                raise click.ClickException(f"pyoxigraph gives another answer on {name}: {text}")
        rows = statistics.fmean(len(table.rows) for table in found)
        times = {"rdfgrammar": summed_up(ours), "pyoxigraph": summed_up(theirs)}
        records.append({"set": name, "kind": kind, "rows": rows} | times)
    return records
