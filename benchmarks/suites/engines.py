"""Engines that answer a query's text with CSV or N-Triples, and one pass over a workload.

An engine is a context manager that gives a function from a query's text to a ``Run``.
"""

import multiprocessing
import re
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from benchmarks.child import peak_memory
from benchmarks.suites.workloads import WARM_UP

CAP_SECONDS = 20
OVER, CRASHED, REFUSED = "over", "crashed", "refused"


class Run(NamedTuple):
    """``outcome`` is the seconds taken, or why there is no answer. A refusal's body says why."""

    outcome: float | str
    body: bytes = b""
    peak: int = 0


Ask = Callable[[str], Run]
Engine = Callable[[], AbstractContextManager[Ask]]
Answer = Callable[[str, bool], bytes]


def gives_graph(text: str) -> bool:
    bare = re.sub(r"<[^<>\s]*>|#.*", " ", text)
    form = re.search(r"(?i)\b(select|ask|construct|describe)\b(?!:)", bare)
    return form is not None and form[1].lower() in ("construct", "describe")


def open_ours(store: Path) -> Answer:
    import rdfgrammar

    db = rdfgrammar.open(store)
    return lambda text, graph: db.query(text).serialize("ntriples" if graph else "csv")


def open_pyoxigraph(source: Path) -> Answer:
    """A folder is a store on disk. A file of RDF is loaded into memory."""
    from pyoxigraph import QueryResultsFormat, RdfFormat, Store

    triples, rows = RdfFormat.N_TRIPLES, QueryResultsFormat.CSV
    if source.is_dir():
        store = Store.read_only(str(source))
    else:
        store = Store()
        store.load(path=source)
    return lambda text, graph: store.query(text).serialize(format=triples if graph else rows)


def _serve(
    pipe: Connection, opener: Callable[[Path], Answer], path: Path, clock: Callable[[], float]
) -> None:
    answer = opener(path)
    pipe.send("ready")
    while True:
        text, graph = pipe.recv()
        started = clock()
        try:
            body = answer(text, graph)
            outcome: float | str = clock() - started
        except Exception as error:
            outcome, body = REFUSED, repr(error).encode()
        pipe.send((outcome, peak_memory()))
        pipe.send_bytes(body)
        del body


@contextmanager
def embedded(
    opener: Callable[[Path], Answer],
    path: Path,
    cap: float = CAP_SECONDS,
    clock: Callable[[], float] = time.perf_counter,
) -> Iterator[Ask]:
    """A library in a new interpreter, which times its own answers."""
    context = multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe()
    process = context.Process(target=_serve, args=(far_end, opener, path, clock))
    process.start()
    far_end.close()

    def ask(text: str) -> Run:
        pipe.send((text, gives_graph(text)))
        if not pipe.poll(cap):
            return Run(OVER)
        try:
            outcome, peak = pipe.recv()
            return Run(outcome, pipe.recv_bytes(), peak)
        except EOFError:
            return Run(CRASHED)

    try:
        pipe.recv()
        yield ask
    finally:
        process.kill()
        process.join()
        pipe.close()


def one_pass(engine: Engine, queries: dict[str, str]) -> dict[str, Run]:
    """Each query's first run. After a timeout or a crash, a new process takes the rest."""
    runs: dict[str, Run] = {}
    while len(runs) < len(queries):
        with engine() as ask:
            for text in WARM_UP:
                if isinstance((run := ask(text)).outcome, str):
                    raise RuntimeError(f"{run.outcome}: {text}\n{run.body.decode()}")
            for name in list(queries)[len(runs) :]:
                runs[name] = ask(queries[name])
                if runs[name].outcome in (OVER, CRASHED):
                    break
    return runs
