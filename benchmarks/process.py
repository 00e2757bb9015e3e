"""Whole commands, streaming, triple patterns and threads, on the largest set."""

import compileall
import itertools
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import rdfgrammar
from benchmarks.child import Worker, in_child, peak_memory, timed
from benchmarks.datasets import LARGE, SMALL, Dataset, Library, Query, dataset_names
from benchmarks.engines import Ours, Oxigraph, checked
from benchmarks.tables import Record, table, tables_report

BELOW = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"
SENSOR = "<https://brickschema.org/schema/Brick#Zone_Air_Temperature_Sensor>"
HUMAN, HOMO, MAMMAL = (
    f"<http://purl.obolibrary.org/obo/NCBITaxon_{n}>" for n in (9606, 9605, 40674)
)
HUGE = f"?s {BELOW}+ ?o"
ANCESTORS = (
    f"SELECT ?up ?label {{ {HUMAN} {BELOW}+ ?up . ?up rdfs:label ?label "
    "FILTER(STRLEN(?label) > 4) } ORDER BY ?label"
)
IMPORTS = "import numpy, click"
ROUNDS = 21


def measure(library: Library) -> list[Record]:
    if not {SMALL, LARGE} <= set(dataset_names()):
        return []
    small, large = library[SMALL], library[LARGE]
    return [
        _commands(small.store, large.store),
        _streaming(large.store),
        _triple_patterns(large),
        in_child(_threads, large.store),
    ]


def report(records: list[Record]) -> str:
    return tables_report("Whole processes, triple patterns and threads", records)


def _commands(small: Path, large: Path) -> Record:
    # As pip does when it installs, and has done for numpy and click.
    compileall.compile_dir(Path(rdfgrammar.__file__).parent, quiet=1)
    path, query = (["-m", "rdfgrammar", name] for name in ("path", "query"))
    commands = {
        f'`python -c "{IMPORTS}"`': ["-c", IMPORTS],
        f"bound subject, {SMALL}": [*path, f"{SENSOR} {BELOW}+ ?o", small],
        f"bound subject, {LARGE}": [*path, f"{HUMAN} {BELOW}+ ?o", large],
        f"bound object, {SMALL}": [*path, f"?s {BELOW}+ {SENSOR}", small],
        f"bound object, {LARGE}": [*path, f"?s {BELOW}+ {HOMO}", large],
        f"whole closure with `--limit 10`, {LARGE}": [*path, HUGE, large, "--limit", "10"],
        f"`query`, one thing's edges, {SMALL}": [*query, f"SELECT * {{ {SENSOR} ?p ?o }}", small],
        f"`query`, one thing's edges, {LARGE}": [*query, f"SELECT * {{ {HUMAN} ?p ?o }}", large],
        f"`query`, ancestors with labels, filtered and sorted, {LARGE}": [*query, ANCESTORS, large],
    }
    runs = [
        partial(subprocess.run, [sys.executable, *words], stdout=subprocess.DEVNULL, check=True)
        for words in commands.values()
    ]
    rounds = [[timed(run)[0] for run in runs] for _ in range(ROUNDS)]
    times = [statistics.median(column) for column in zip(*rounds, strict=True)]
    imports, subject_small, subject, object_small, object_, _, *queries = times
    return table(
        "`path` and `query` with small answers, as whole processes with their bytecode compiled: "
        f"the median of {ROUNDS} interleaved runs.",
        ["command", "ms", "÷ imports"],
        [[name, t * 1000, t / imports] for name, t in zip(commands, times, strict=True)],
        (
            f"small path, {LARGE} ÷ {SMALL}",
            max(subject / subject_small, object_ / object_small),
            1.5,
        ),
        ("small path ÷ importing numpy and click", max(subject, object_) / imports, 1.5),
        ("small query ÷ importing numpy and click, worst", max(queries) / imports, 1.5),
    )


def _stream(store: Path, limit: int | None) -> list[object]:
    with rdfgrammar.open(store) as db:
        pieces = db.path(HUGE, limit=limit).stream("tsv")
        seconds, size = timed(lambda: sum(map(len, pieces)))
    return [limit or "none", size / 1e6, seconds, peak_memory() / 1e6]


def _streaming(store: Path) -> Record:
    return table(
        f"The whole subclass closure of {LARGE}, streamed as TSV and discarded, in a new process.",
        ["limit", "MB written", "seconds", "peak MB"],
        [in_child(_stream, store, limit) for limit in (10, 10**6, 10**7, None)],
    )


def _triple_patterns(dataset: Dataset) -> Record:
    rows = []
    with Worker(Ours, dataset.store) as ours, Worker(Oxigraph, dataset.ntriples) as peer:
        peer.ready.result()
        for terms in itertools.product((HUMAN, "?s"), (BELOW, "?p"), (HOMO, "?o")):
            pattern = " ".join(terms)
            # Triples are distinct already, so the peer is spared DISTINCT.
            theirs = peer.time(pattern, f"{'SELECT *' if '?' in pattern else 'ASK'} {{{pattern}}}")
            query = Query(dataset.name, pattern, theirs["rows"])
            mine = checked("rdfgrammar", ours.time(pattern, "search"), query)
            shape = " ".join(t if t[0] == "?" else c for t, c in zip(terms, "SPO", strict=True))
            times = (r[run] * 1000 for run in ("first", "warm") for r in (mine, theirs))
            rows.append([f"`{shape}`", query.rows, *times, theirs["warm"] / mine["warm"]])
    headings = ["pattern", "rows", "first ms", "pyoxigraph", "warm ms", "pyoxigraph", "speed-up"]
    return table(f"Triple patterns on {LARGE}, to TSV bytes.", headings, rows)


def _threads(store: Path) -> Record:
    with rdfgrammar.open(store) as db:
        jobs = {
            "count the whole closure": ([db.path(HUGE).count] * 2),
            "the mammals as TSV": [db.path(f"?s {BELOW}+ {MAMMAL}").serialize] * 100,
        }
        rows = []
        for name, calls in jobs.items():
            expected = calls[0]()
            rounds = [[_on_threads(count, calls, expected) for count in (1, 2)] for _ in range(5)]
            one, two = map(statistics.median, zip(*rounds, strict=True))
            rows.append([name, len(calls), one, two, one / two])
    headings = ["query", "runs", "one thread, s", "two threads, s", "speed-up"]
    method = f"The same runs shared among threads, on one store of {LARGE}"
    return table(f"{method}: the median of 5 interleaved rounds.", headings, rows)


def _on_threads(count: int, calls: list, expected: object) -> float:
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(lambda call: call(), calls[:count]))  # Each thread has its own cache.
        seconds, right = timed(lambda: all(pool.map(lambda call: call() == expected, calls)))
    if not right:
        raise AssertionError("threads gave different answers")
    return seconds
