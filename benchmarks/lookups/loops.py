"""Loops that rdflib programs write, beside rdflib's memory store. Each step is on another thing."""

import shutil
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from benchmarks.child import Worker, in_child
from benchmarks.datasets import Library, dataset_names
from benchmarks.lookups.queries import EX, LABEL, SCHEMAS, things_in
from benchmarks.sparql import open_graph
from benchmarks.tables import Record, table, tables_report

SET = "go"
THINGS = 5000
FEW_ADDS, MANY_ADDS = 500, 2000
READS = ("graph.value", "graph.objects", "prepared query")
ADDS = ("add, graph.value", "add, prepared query")

Steps = tuple[list[float], list[list[str]]]


class Program:
    """An open graph, and the loops on it."""

    def __init__(self, source: tuple[str, Path]) -> None:
        from rdflib import URIRef
        from rdflib.plugins.sparql import prepareQuery

        self.graph, parent = open_graph(*source), SCHEMAS[SET].parent
        self.label, self.parent = URIRef(LABEL[1:-1]), URIRef(parent[1:-1])
        self.query = prepareQuery(f"SELECT ?name {{ ?thing {parent} ?up . ?up {LABEL} ?name }}")
        self.added = 0

    def value(self, thing: Any) -> list[Any]:
        return [self.graph.value(thing, self.label)]

    def objects(self, thing: Any) -> list[Any]:
        return list(self.graph.objects(thing, self.parent))

    def prepared(self, thing: Any) -> list[Any]:
        return [name for (name,) in self.graph.query(self.query, initBindings={"thing": thing})]

    def add_and_value(self, thing: Any) -> list[Any]:
        return [self.graph.value(self._add_child(thing), self.parent)]

    def add_and_prepared(self, thing: Any) -> list[Any]:
        return self.prepared(self._add_child(thing))

    def _add_child(self, thing: Any) -> Any:
        self.added += 1
        child = type(thing)(f"{EX}new/{self.added}")
        self.graph.add((child, self.parent, thing))
        return child

    def time(
        self, loop: str, things: list[str], clock: Callable[[], float] = time.perf_counter
    ) -> Steps:
        """The seconds and the answer of each step."""
        from rdflib import URIRef

        steps = self.value, self.objects, self.prepared, self.add_and_value, self.add_and_prepared
        step = steps[(READS + ADDS).index(loop)]
        step(URIRef("urn:none"))  # Pays for imports, and for the writer's lock.
        seconds, found = [], []
        for thing in [URIRef(thing[1:-1]) for thing in things]:
            started = clock()
            found.append(step(thing))
            seconds.append(clock() - started)
        self.graph.rollback()
        return seconds, [sorted(map(repr, terms)) for terms in found]


def on_our_store(store: Path, *arguments: Any) -> Steps:
    return Program(("RDFGrammar", store)).time(*arguments)


def _microseconds(runs: list[Steps], steps: int | None = None) -> float:
    """The mean time of the first steps, in the median round."""
    return 1e6 * statistics.median(statistics.fmean(seconds[:steps]) for seconds, _ in runs)


def measure(library: Library, rounds: int) -> list[Record]:
    if SET not in dataset_names():
        return []
    source, store = library[SET].ntriples, library.scratch / "loops.rgr"
    shutil.copy(library[SET].store, store)
    things = things_in(source, SCHEMAS[SET], THINGS).children
    rows, limits = [], []
    with Worker(Program, ("Memory", source)) as peer:
        peer.ready.result()
        for loop in READS + ADDS:
            asked = things if loop in READS else things[:MANY_ADDS]
            ours, theirs = [], []
            for _ in range(rounds):
                ours.append(in_child(on_our_store, store, loop, asked))
                theirs.append(peer.time(loop, asked))
            if ours[0][1] != theirs[0][1]:
                raise click.ClickException(f"the memory store gives other answers: {loop}")
            for steps in [THINGS] if loop in READS else [FEW_ADDS, MANY_ADDS]:
                times = _microseconds(ours, steps), _microseconds(theirs, steps)
                rows.append([loop, steps, *times, times[0] / times[1]])
            if loop in READS:
                limits.append((f"{loop} in a loop ÷ rdflib's memory store", rows[-1][4], 2))
            else:
                claim = f"{loop}: time of a step among {MANY_ADDS:,} ÷ among {FEW_ADDS:,}"
                limits.append((claim, rows[-1][2] / rows[-2][2], 1.25))
    caption = f"A step's time on average, on {SET}:"
    return [table(caption, ["loop", "steps", "µs", "memory store", "ratio"], rows, *limits)]


def report(records: list[Record]) -> str:
    return tables_report("Loops through rdflib", records)
