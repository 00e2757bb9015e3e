"""Run a workload several times on each engine, and make a record of the times and answers.

In a record, ``queries`` gives each query's rows and its median milliseconds on each of ``engines``,
or the word for why there is no answer. ``differ`` lists each peer's answers that are not ours, and
``rewritten`` has our milliseconds for the rewritten forms of some queries.
"""

import statistics
from collections.abc import Iterable
from functools import partial

import click

from benchmarks.datasets import Library
from benchmarks.suites import answers, virtuoso, workloads
from benchmarks.suites.engines import (
    CAP_SECONDS,
    Engine,
    Run,
    embedded,
    one_pass,
    open_ours,
    open_pyoxigraph,
)
from benchmarks.tables import Record

OURS, PEERS = "rdfgrammar", ("pyoxigraph", "Virtuoso")
ROUNDS = 3
# A peer's query that takes longer is run in the first round only.
SLOW_SECONDS = 2


class Trial:
    """One engine's rounds on a workload. The answers are those of the first round."""

    def __init__(self, engine: Engine, queries: dict[str, str], patience: float) -> None:
        self.engine, self.queries, self.patience = engine, queries, patience
        self.outcomes: dict[str, list[float | str]] = {name: [] for name in queries}
        self.first: dict[str, Run] = {}
        self.peak = 0

    def run(self) -> None:
        due = {
            name: text
            for name, text in self.queries.items()
            if not any(isinstance(o, str) or o > self.patience for o in self.outcomes[name])
        }
        for name, run in one_pass(self.engine, due).items():
            self.outcomes[name].append(run.outcome)
            self.first.setdefault(name, run)
            self.peak = max(self.peak, run.peak)

    def milliseconds(self, name: str) -> float | str:
        *_, last = outcomes = self.outcomes[name]
        return last if isinstance(last, str) else 1000 * statistics.median(outcomes)

    def table(self, name: str) -> answers.Table | None:
        outcome, body, _ = self.first[name]
        return None if isinstance(outcome, str) else answers.read(self.queries[name], body)


def measure(library: Library, names: Iterable[str], rounds: int) -> list[Record]:
    return [_measure(name, library, rounds) for name in names]


def _measure(name: str, library: Library, rounds: int) -> Record:
    dataset, queries = workloads.workload(name, library)
    ours = partial(embedded, open_ours, dataset.store)
    peers = {"pyoxigraph": partial(embedded, open_pyoxigraph, dataset.ntriples)}
    if reason := virtuoso.absence():
        click.echo(f"Virtuoso is skipped: {reason}", err=True)
    else:
        peers["Virtuoso"] = partial(virtuoso.virtuoso, dataset.ntriples)
    trials = {OURS: Trial(ours, queries, CAP_SECONDS)}
    trials |= {peer: Trial(engine, queries, SLOW_SECONDS) for peer, engine in peers.items()}
    # A rewritten form takes the place of its original, so that both find the same caches.
    forms = {
        query: workloads.rewrite(queries[query], substitutions)
        for query, substitutions in workloads.REWRITTEN.get(name, {}).items()
    }
    others = {"rewritten": Trial(ours, queries | forms, CAP_SECONDS)} if forms else {}
    for number in range(1, rounds + 1):
        for title, trial in (trials | others).items():
            click.echo(f"{name}: {title}, round {number}", err=True)
            trial.run()
    record = {"set": name, "rounds": rounds, "engines": list(trials), "queries": {}}
    record["differ"] = {title: [] for title in [*peers, *others]}
    for query, text in queries.items():
        table = trials[OURS].table(query)
        times = [trial.milliseconds(query) for trial in trials.values()]
        record["queries"][query] = [table and len(table.rows), *times]
        for title in [*peers, *(others if query in forms else ())]:
            theirs = (trials | others)[title].table(query)
            if table and theirs and not answers.agree(query, text, table, theirs):
                record["differ"][title].append(query)
    return record | {
        "rewritten": {query: others["rewritten"].milliseconds(query) for query in forms},
        "peak": {title: trials[title].peak for title in (OURS, "pyoxigraph")},
        "skipped": {"Virtuoso": reason} if reason else {},
    }
