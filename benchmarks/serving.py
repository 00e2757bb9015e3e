"""Many clients with mixed queries on loopback, beside ``oxigraph serve-read-only``."""

import http.client
import random
import shutil
import socket
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np
import psutil
import pyoxigraph

import rdfgrammar
from benchmarks.datasets import Dataset, Library
from benchmarks.sparql_queries import PREFIXES
from benchmarks.tables import Record, table, tables_report

DATASET = "go"
CLIENTS = 32
SECONDS = 60
SAMPLES = 60
# Each kind's share of the requests, and its text. $ is one of the classes, at random.
MIX = {
    "one term's edges": (30, "SELECT ?p ?o { $ ?p ?o FILTER(!isBlank(?o)) }"),
    "ancestors with labels": (
        30,
        "SELECT DISTINCT ?up ?label { $ rdfs:subClassOf+ ?up . ?up rdfs:label ?label }",
    ),
    "ASK with a path": (20, "ASK { $ rdfs:subClassOf+ obo:GO_0008150 }"),
    "CONSTRUCT": (15, "CONSTRUCT WHERE { $ rdfs:subClassOf ?up . ?up rdfs:label ?label }"),
    "all cell components": (4, "SELECT DISTINCT ?c { ?c rdfs:subClassOf+ obo:GO_0005575 }"),
    "count by namespace": (
        1,
        "SELECT ?space (COUNT(*) AS ?n) { ?c oio:hasOBONamespace ?space } GROUP BY ?space",
    ),
}
_PROLOGUE = "".join(f"PREFIX {name}: <{PREFIXES[name]}> " for name in ("obo", "oio", "rdfs"))
_ACCEPT = {"Accept": "application/sparql-results+json, application/n-triples"}


class Answer(NamedTuple):
    kind: str
    query: str
    milliseconds: float
    body: bytes | None


def measure(library: Library, seconds: float = SECONDS) -> list[Record]:
    data = library[DATASET]
    ours = [sys.executable, "-m", "rdfgrammar", "serve", str(data.store), "--port", "{port}"]
    with rdfgrammar.open(data.store) as db:
        terms = sorted(term for (term,) in db.search("?c a owl:Class") if term[0] == "<")
        runs = {"rdfgrammar": _load(ours, "/sparql", db, terms, seconds)}
        if theirs := _oxigraph(data):
            runs["Oxigraph"] = _load(theirs, "/query", db, terms, seconds)
    missing = [] if theirs else [["Oxigraph: the `oxigraph` command is not installed", *[None] * 8]]
    own, peer = runs["rdfgrammar"], runs.get("Oxigraph")
    limits = [("wrong or failed answers under load", sum(own["totals"][2:4]), 0)]
    if peer:
        limits += [
            ("Oxigraph's answers a second ÷ the server's", peer["totals"][1] / own["totals"][1], 1),
            ("server's median latency ÷ Oxigraph's", own["totals"][4] / peer["totals"][4], 2),
        ]
    counts = ["answers", "a second", "wrong", "failed"]
    return [
        table(
            f"{CLIENTS} clients ask a newly started server on {DATASET} for {seconds:g} s, each as "
            "soon as its last answer has come, and share the cores with it. Afterwards every "
            "answer is compared with that of `db.query`. The last column is the processor time of "
            "all of a server's processes, for each answer.",
            ["server", *counts, "median ms", "95% ms", "99% ms", "processor ms"],
            [[name, *run["totals"]] for name, run in runs.items()] + missing,
            *limits,
        ),
        table(
            "Median milliseconds by kind of query. The first four name a class, drawn at random "
            f"from all {len(terms):,}.",
            ["query", "share", *runs],
            [
                [kind, f"{share}%", *(run["medians"].get(kind) for run in runs.values())]
                for kind, (share, _) in MIX.items()
            ],
        ),
        table(
            "Peak memory in each quarter of the run, in MB: the sum of the proportional set sizes "
            f"(PSS) of a server and all its descendants, read {SAMPLES} times. A page that several "
            "processes share, such as one of a mapped file, is divided among them.",
            ["server", "first", "second", "third", "fourth"],
            [[name, *run["memory"]] for name, run in runs.items()],
            ("server memory, MB", max(own["memory"]), 200),
            ("server memory, last quarter ÷ third", own["memory"][3] / own["memory"][2], 1.05),
        ),
    ]


def report(records: list[Record]) -> str:
    return tables_report("Serving", records)


def _rows(query: str, body: bytes) -> Counter:
    if "CONSTRUCT" in query:
        return Counter(pyoxigraph.parse(body, pyoxigraph.RdfFormat.N_TRIPLES))
    result = pyoxigraph.parse_query_results(body, pyoxigraph.QueryResultsFormat.JSON)
    if isinstance(result, pyoxigraph.QueryBoolean):
        return Counter([bool(result)])
    names = sorted(variable.value for variable in result.variables)
    return Counter(tuple(row[name] for name in names) for row in result)


def _wrong(db: rdfgrammar.Store, answers: list[Answer]) -> int:
    @cache
    def expected(query: str) -> bytes:
        return db.query(query).serialize("ntriples" if "CONSTRUCT" in query else "json")

    @cache
    def is_right(query: str, body: bytes) -> bool:
        try:
            return body == expected(query) or _rows(query, body) == _rows(query, expected(query))
        except SyntaxError:
            return False

    return sum(a.body is not None and not is_right(a.query, a.body) for a in answers)


def _oxigraph(data: Dataset) -> list[str] | None:
    beside = str(Path(sys.executable).parent)
    if not (program := shutil.which("oxigraph", path=beside) or shutil.which("oxigraph")):
        return None
    location = ["--location", str(data.scratch / f"{data.name}.served")]
    for step in (["load", "--lenient", "--file", str(data.ntriples)], ["optimize"]):
        subprocess.run([program, *step, *location], check=True, capture_output=True)
    return [program, "serve-read-only", *location, "--bind", "127.0.0.1:{port}"]


@contextmanager
def _started(command: list[str]) -> Iterator[tuple[psutil.Process, int]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    arguments = [*command[:-1], command[-1].format(port=port)]
    with psutil.Popen(arguments, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None and not process.net_connections("tcp"):
                time.sleep(0.05)
            if process.poll() is not None:
                raise RuntimeError(f"the server did not start: {' '.join(arguments)}")
            yield process, port
        finally:
            with suppress(psutil.NoSuchProcess):
                process.terminate()


def _total(server: psutil.Process, figure: Callable[[psutil.Process], float]) -> float:
    total = 0
    for process in [server, *server.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            total += figure(process)
    return total


def _megabytes(process: psutil.Process) -> float:
    return process.memory_full_info().pss / 1e6


def _processor_seconds(process: psutil.Process) -> float:
    """With those of its children that have ended."""
    return sum(process.cpu_times()[:4])


def _ask(connection: http.client.HTTPConnection, path: str, text: str) -> bytes | None:
    try:
        connection.request("GET", f"{path}?{urlencode({'query': text})}", headers=_ACCEPT)
        response = connection.getresponse()
        body = response.read()
    except (OSError, http.client.HTTPException):
        connection.close()
        return None
    return body if response.status == 200 else None


def _load(
    command: list[str], path: str, db: rdfgrammar.Store, terms: list[str], seconds: float
) -> Record:
    def connect() -> closing[http.client.HTTPConnection]:
        return closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60))

    def client(seed: int) -> list[Answer]:
        rng, log, shares = random.Random(seed), [], [share for share, _ in MIX.values()]
        with connect() as connection:
            while (began := time.perf_counter()) < start + seconds:
                [kind] = rng.choices(list(MIX), shares)
                query = _PROLOGUE + MIX[kind][1].replace("$", rng.choice(terms))
                body = _ask(connection, path, query)
                taken = 1000 * (time.perf_counter() - began)
                log.append(Answer(kind, query, taken, bodies.setdefault(body, body)))
        return log

    bodies: dict[bytes | None, bytes | None] = {}  # One copy of each is kept.
    with _started(command) as (server, port), ThreadPoolExecutor(CLIENTS) as threads:
        with connect() as first:
            _ask(first, path, "ASK {}")
        idle, start, memory = _total(server, _processor_seconds), time.perf_counter(), []
        clients = [threads.submit(client, seed) for seed in range(CLIENTS)]
        for sample in range(1, SAMPLES + 1):
            wait(clients, max(0, start + seconds * sample / SAMPLES - time.perf_counter()))
            memory.append(_total(server, _megabytes))
        log = [entry for done in clients for entry in done.result()]
        elapsed, work = time.perf_counter() - start, _total(server, _processor_seconds) - idle
    kinds, times = np.array([a.kind for a in log]), np.array([a.milliseconds for a in log])
    totals = [len(log), len(log) / elapsed, _wrong(db, log), sum(a.body is None for a in log)]
    return {
        "totals": [*totals, *np.percentile(times, [50, 95, 99]).tolist(), 1000 * work / len(log)],
        "medians": {kind: float(np.median(times[kinds == kind])) for kind in set(kinds.tolist())},
        "memory": [float(quarter.max()) for quarter in np.array_split(memory, 4)],
    }
