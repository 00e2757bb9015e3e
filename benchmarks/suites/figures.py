"""The means, losses and tables that the records of the public SPARQL benchmarks give."""

from collections.abc import Iterator

from benchmarks.suites.engines import CAP_SECONDS
from benchmarks.suites.rounds import OURS, PEERS
from benchmarks.suites.workloads import LONG, PUBLIC
from benchmarks.tables import MISSING, Record, geometric_mean, markdown, spread

SLACK_MS = 5
MOST_NAMED = 5
# Virtuoso is known to give other rows for these, so it does other work. Any other answer that
# differs is reported but stays in the means, so that no disagreement can improve them.
OTHER_WORK = {
    "sp2bench": ("q1", "q8"),
    "bsbm-bi": ("bi-q05-1", "bi-q05-2", "bi-q05-3"),
    "sparqloscope": ("transitive-path-small-join-and-plus",),
}


def title(record: Record) -> str:
    return PUBLIC[record["set"]][0] if record["set"] in PUBLIC else "long queries"


def times(record: Record, engine: str) -> dict[str, float | str]:
    if engine not in record["engines"]:
        return {}
    column = 1 + record["engines"].index(engine)
    return {query: row[column] for query, row in record["queries"].items()}


def _charged(time: float | str) -> float:
    """Where we give no answer, we are charged the whole time allowed."""
    return CAP_SECONDS * 1000 if isinstance(time, str) else time


def _pairs(record: Record, peer: str) -> Iterator[tuple[str, float, float]]:
    """Our time and the peer's, for each query that the peer answers."""
    ours = times(record, OURS)
    left_out = OTHER_WORK.get(record["set"], ()) if peer == "Virtuoso" else ()
    for query, theirs in times(record, peer).items():
        if not isinstance(theirs, str) and query not in left_out:
            yield query, _charged(ours[query]), theirs


def speed_ups(record: Record, peer: str) -> dict[str, float]:
    return {query: theirs / ours for query, ours, theirs in _pairs(record, peer)}


def mean_speed_up(record: Record, peer: str) -> float | None:
    return geometric_mean(speed_ups(record, peer).values())


def far_behind(record: Record) -> list[str]:
    """The queries past twice pyoxigraph's time plus the slack, the furthest first."""
    shares = {q: ours / (2 * theirs + SLACK_MS) for q, ours, theirs in _pairs(record, "pyoxigraph")}
    return sorted((query for query in shares if shares[query] > 1), key=shares.get, reverse=True)


def unanswered(record: Record, engine: str) -> list[str]:
    return [query for query, time in times(record, engine).items() if isinstance(time, str)]


def against_rewritten(record: Record) -> dict[str, float]:
    """A rewritten form without an answer is no measure, so it gives infinity."""
    ours = times(record, OURS)
    return {
        query: float("inf") if isinstance(time, str) else _charged(ours[query]) / time
        for query, time in record["rewritten"].items()
    }


def _some(names: list[str]) -> str:
    rest = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + rest or MISSING


def _speed_row(record: Record, peer: str) -> list[object]:
    found = speed_ups(record, peer)
    worst = min(found, key=found.__getitem__)
    compared = f"{len(found)} of {len(record['queries'])}"
    return [title(record), peer, compared, *spread(list(found.values())), worst]


def _bounds_row(record: Record) -> list[object]:
    peaks = (record["peak"][engine] / 1e6 for engine in (OURS, "pyoxigraph"))
    return [title(record), _some(far_behind(record)), *peaks, record["rounds"]]


def _left_out(record: Record) -> Iterator[list[object]]:
    for engine in dict.fromkeys([*record["engines"], *record["differ"]]):
        failed = [f"{q} ({times(record, engine)[q]})" for q in unanswered(record, engine)]
        if (other := record["differ"].get(engine, [])) or failed:
            yield [title(record), engine, _some(failed), _some(other)]


def report(records: list[Record]) -> str:
    public = [r for r in records if r["set"] != LONG]
    sections = {
        "Our speed-up on first runs: the peer's time divided by ours. A loss is below 1.": (
            ["workload", "peer", "queries", "mean", "median", "losses", "least", "on"],
            [_speed_row(r, peer) for r in public for peer in PEERS if speed_ups(r, peer)],
            2,
        ),
        f"Queries that take more than twice pyoxigraph's time plus {SLACK_MS} ms, and memory:": (
            ["workload", "queries", "peak MB", "pyoxigraph", "rounds"],
            list(map(_bounds_row, records)),
            2,
        ),
        "Joins written as a FILTER, beside the same query with a shared variable:": (
            ["query", "ms", "rewritten", "ratio"],
            [
                [f"{title(r)} {query}", times(r, OURS)[query], r["rewritten"][query], ratio]
                for r in records
                for query, ratio in against_rewritten(r).items()
            ],
            1,
        ),
        "Long queries, in milliseconds with their parse:": (
            ["query", "rows", OURS, *PEERS],
            [
                [query, row[0], *(times(r, engine).get(query) for engine in (OURS, *PEERS))]
                for r in records
                if r["set"] == LONG
                for query, row in r["queries"].items()
            ],
            1,
        ),
        "Queries without an answer, and answers that differ from ours:": (
            ["workload", "engine", "no answer", "another answer"],
            [row for r in records for row in _left_out(r)],
            4,
        ),
    }
    parts = [f"{text}\n\n{markdown(*table)}" for text, table in sections.items() if table[1]]
    skipped = {f"{peer} was skipped: {why}." for r in records for peer, why in r["skipped"].items()}
    return "\n\n".join(["## Public SPARQL benchmarks", *parts, *sorted(skipped)])
