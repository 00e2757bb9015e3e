"""What named graphs and updates cost."""

import shutil
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import rdfgrammar
from benchmarks import in_graphs
from benchmarks.child import timed
from benchmarks.datasets import Library, dataset_names
from benchmarks.lookups.queries import EX, GRAPH_COUNT, small_graphs
from benchmarks.tables import Record, table, tables_report

COMMITS = 30


def measure(library: Library) -> list[Record]:
    names = dataset_names()
    rows = [_graphs(library.scratch, f"{GRAPH_COUNT:,} small graphs", small_graphs())]
    if names:
        name = "stw" if "stw" in names else names[0]
        lines = library[name].ntriples.read_text(encoding="utf-8").split("\n")[:-1]
        title = f"{in_graphs.VERSIONS} versions of {name}"
        rows.append(_graphs(library.scratch, title, in_graphs.versions(lines)))
    headings = ["data", "quads", "store bytes", "union alone", "N-Quads"]
    headings += ["one graph ms", "pyoxigraph", "a path in it ms", "pyoxigraph"]
    commits = [_commits(library, name) for name in dict.fromkeys(names[:1] + names[-1:])]
    return [
        table(
            "Named graphs. Times are medians over five, for all triples of one graph and for "
            "`?s p+ ?o` in it, as TSV, beside pyoxigraph in memory. Each version drops 1% of the "
            "one before and regains half of what was missing.",
            headings,
            rows,
        ),
        in_graphs.measure(library),
        table(
            "Commits that each remove one triple and add one, synced to disk, as medians.",
            ["set", "triples", "commit ms", "bytes appended", "compact s"],
            commits,
        ),
    ]


def report(records: list[Record]) -> str:
    return tables_report("Graphs and updates", records)


def _graphs(folder: Path, name: str, quads: Iterator[tuple[str, int]]) -> list[object]:
    import pyoxigraph

    source, union, store = folder / "graphs.nq", folder / "union.nt", folder / "graphs.rgr"
    with source.open("w", encoding="utf-8") as named, union.open("w", encoding="utf-8") as plain:
        for triple, number in quads:
            named.write(f"{triple} <{EX}graph/{number}> .\n")
            plain.write(f"{triple} .\n")
    rdfgrammar.load(union, store)
    alone = store.stat().st_size
    rdfgrammar.load(source, store)
    peer = pyoxigraph.Store()
    peer.bulk_load(path=source, format=pyoxigraph.RdfFormat.N_QUADS)

    def ask_peer(pattern: str, graph: str) -> bytes:
        answer = peer.query(f"SELECT DISTINCT * {{ GRAPH {graph} {{ {pattern} }} }}")
        return answer.serialize(format=pyoxigraph.QueryResultsFormat.TSV)

    times = []
    with rdfgrammar.open(store) as db:
        predicates = db.stats()["predicates"]
        link = next(
            (p for p in predicates if p.endswith(("/p", "subClassOf", "broader"))), f"{EX}p"
        )
        for ask, pattern in (db.search, "?s ?p ?o"), (db.path, f"?s <{link}>+ ?o"):
            pairs = []
            for graph in [f"<{EX}graph/{number}>" for number in range(1, 6)]:
                ours, answer = timed(lambda: ask(pattern, graph=graph).serialize())  # noqa: B023
                theirs, expected = timed(partial(ask_peer, pattern, graph))
                # pyoxigraph rewrites some literals, which can merge a few triples.
                assert (
                    0 <= answer.count(b"\n") - expected.count(b"\n") <= answer.count(b"\n") // 100
                )
                pairs.append((ours, theirs))
            times += [1000 * statistics.median(column) for column in zip(*pairs, strict=True)]
        counted = db.info()["quads"]
    return [
        name,
        counted,
        store.stat().st_size,
        alone,
        source.stat().st_size,
        *times,
    ]


def _commits(library: Library, name: str) -> list[object]:
    from rdfgrammar.transactions.session import Session

    path = str(shutil.copy(library[name].store, library.scratch / "changed.rgr"))
    with rdfgrammar.open(path) as db:
        triples, doomed = len(db), list(db.search("?s ?p ?o", limit=100 * COMMITS))[::100]
    session = Session(path)
    before = session.end

    def commit(s: str, p: str, o: str) -> None:
        with session.transaction():
            session.change([(s, p, o, None)], [(s, p, f'"new at {session.end}"', None)])

    seconds = statistics.median(timed(partial(commit, *triple))[0] for triple in doomed)
    appended = (session.end - before) // len(doomed)
    return [name, triples, 1000 * seconds, appended, timed(session.compact)[0]]
