"""What a worker does with the store. Nothing here lets a request fetch a URL or read a file."""

import gc
import time
from contextlib import suppress

from rdfgrammar.errors import QueryError, StoreError
from rdfgrammar.formats.write.rdf_syntaxes import converted
from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import DEFAULT_NAME
from rdfgrammar.server.explore import JOBS
from rdfgrammar.server.messages import (
    Answer,
    Description,
    Frame,
    GraphJob,
    Job,
    Operation,
    PageJob,
    Refusal,
)
from rdfgrammar.server.negotiation import negotiate
from rdfgrammar.server.work import graph_jobs
from rdfgrammar.server.work.uploads import Upload
from rdfgrammar.snapshot.graph_choice import numbers_of
from rdfgrammar.sparql.engine import Caller, DatasetSpec, Prepared
from rdfgrammar.sparql.syntax.algebra import Dataset
from rdfgrammar.sparql.syntax.parser import parse_query, parse_update
from rdfgrammar.sparql.update import run_update
from rdfgrammar.store import Store

_SD = "http://www.w3.org/ns/sparql-service-description#"
_FORMATS = "http://www.w3.org/ns/formats/"
_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"


class ServedStore(Store):
    """A store that also takes the protocol's datasets."""

    def __init__(self, path: str, cache_limit: int) -> None:
        super().__init__(path)
        self._cache_limit = cache_limit

    def catch_up(self) -> None:
        """Move on to the latest commit, which may be in another file."""
        file = id(self._session.committed.contents)
        if self.refresh() and id(self._current().contents) != file:
            self._with(self._current(), None)  # This drops what was kept for the old snapshot.
            gc.collect()  # Its file and its caches are then held only by cycles.
        self._current().contents.cache_limit = self._cache_limit

    def prepare(self) -> None:
        """Decode what every query needs, such as the rules."""
        self.catch_up()
        self.query("SELECT * { ?s ?p ?o } LIMIT 1").serialize("json")

    def is_replaced(self) -> bool:
        return self._session.committed.contents.file.latest_end() is None

    def answer(self, job: Job, timeout: float, upload: int | None = None) -> Answer | Frame:
        """``upload`` is the descriptor of a file with the request's body."""
        watch = Watch(timeout)
        self.catch_up()
        if isinstance(job, Description):
            return _describe(job)
        if isinstance(job, PageJob):
            if job.name not in JOBS:
                raise Refusal(404, "Not Found")
            return JOBS[job.name](self, job.parameters, timeout)
        if isinstance(job, GraphJob):
            return self._graph(job, upload, watch)
        try:
            return self._update(job, watch) if job.is_update else self._query(job, watch)
        except QueryError as error:
            # The engine's advice names an option that a server does not have.
            if str(error).startswith(("SERVICE would", "LOAD <")) and "allow_fetch" in str(error):
                raise QueryError(
                    "SERVICE and LOAD are refused: this server fetches nothing"
                ) from None
            raise

    def _query(self, job: Operation, watch: Watch) -> Answer:
        snapshot, dataset = self._current(), DatasetSpec()
        query = parse_query(job.text, self.prefixes, job.base, watch=watch)
        if graphs := _graphs(job):
            default, named = (
                numbers_of(snapshot, names) for names in (graphs.default, graphs.named)
            )
            dataset = DatasetSpec(default, named, overrides=True)
        result = Prepared(query, watch).result(snapshot, dataset, Caller(), lambda: watch, {})
        media_type, format = negotiate(job.accept, result.form not in ("SELECT", "ASK"))
        return media_type, result.stream(format)

    def _update(self, job: Operation, watch: Watch) -> Answer:
        update = parse_update(job.text, self.prefixes, job.base, watch=watch)
        self._await_lock()
        with self._session.transaction():
            run_update(self._session, update, Caller(), watch, using=_graphs(job))
        return "", ()

    def _graph(self, job: GraphJob, upload: int | None, watch: Watch) -> Answer | Frame:
        if job.method in ("GET", "HEAD"):
            return graph_jobs.get(self._current(), job, self.prefixes, watch)
        self._await_lock()
        with self._session.transaction():
            if job.method == "DELETE":
                return graph_jobs.delete(self._session, job)
            if upload is None:
                raise Refusal(503, "the server has too many open files to take an upload")
            return graph_jobs.fill(self._session, job, Upload(upload, job.max_upload, watch), watch)

    def _await_lock(self) -> None:
        """The worker of an update that was just killed may hold it for a moment longer."""
        for _ in range(10):
            with suppress(StoreError):
                return self._session.begin()
            time.sleep(0.05)


def _graphs(job: Operation) -> Dataset | None:
    # rdflib's client sends its own name for the default graph as if it were a named one.
    if not job.named and job.default in ([], [DEFAULT_NAME[1:-1]]):
        return None
    default, named = ([f"<{n}>" for n in dict.fromkeys(iris)] for iris in (job.default, job.named))
    return Dataset(tuple(default), tuple(named))


def _describe(job: Description) -> Answer:
    """https://www.w3.org/TR/sparql11-service-description/"""
    languages = ["SPARQL11Query", "SPARQL11Update"] if job.updates else ["SPARQL11Query"]
    formats = [f"SPARQL_Results_{name}" for name in ("JSON", "XML", "CSV", "TSV")]
    formats += ["Turtle", "N-Triples", "RDF_XML", "JSON-LD"]
    facts = [
        (_TYPE, _SD + "Service"),
        (_SD + "endpoint", job.endpoint),
        (_SD + "feature", _SD + "UnionDefaultGraph"),
        *((_SD + "supportedLanguage", _SD + name) for name in languages),
        *((_SD + "resultFormat", _FORMATS + name) for name in formats),
    ]
    lines = ["".join(f"_:service <{p}> <{o}> .\n" for p, o in facts).encode()]
    media_type, format = negotiate(job.accept, is_graph=True)
    if format == "ntriples":
        return media_type, lines
    return media_type, converted(lines, format, {"sd": _SD, "formats": _FORMATS})
