"""``find``: the scan beside pyoxigraph's FILTER, and the speed and the size of the text index."""

import random
import re
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pyoxigraph

import rdfgrammar
from benchmarks.child import in_child
from benchmarks.datasets import LARGE, NETWORKS, Library, dataset_names
from benchmarks.tables import Record, geometric_mean, table, tables_report

# Of each kind. pyoxigraph takes seconds for any of them, and gets only the first few.
QUERIES, PEER_QUERIES = 12, 2
FILTER = """SELECT ?s ?o {{ ?s ?p ?o FILTER(isLiteral(?o) && {}) }}
ORDER BY STRLEN(STR(?o)) LIMIT 20"""

# Seconds, and the answer.
Timing = tuple[float, object]


def measure(library: Library) -> list[Record]:
    names = [name for name in dataset_names() if name not in NETWORKS]
    indexed = {name: library.scratch / f"{name}-indexed.rgr" for name in names}
    rows = []
    for name, path in indexed.items():
        rdfgrammar.load(library[name].ntriples, path, text_index=True)
        plain, size = library[name].store.stat().st_size, path.stat().st_size
        rows.append([name, plain, size - plain, size / plain])
    if not rows:
        return []
    mean = geometric_mean(row[3] for row in rows) or 0
    sizes = table(
        "The size of the text index.",
        ["set", "store, bytes", "index, bytes", "with ÷ without"],
        [*rows, ["geometric mean", None, None, mean]],
        ("store with the text index ÷ without", mean, 1.4),
    )
    name = LARGE if LARGE in names else names[-1]
    return [_speeds(name, library[name].ntriples, library[name].store, indexed[name]), sizes]


def report(records: list[Record]) -> str:
    return tables_report("Finding", records)


def searches(store: Path) -> dict[str, list[str]]:
    """No two are the same, so that none profits from a cache more than a user's would."""
    with rdfgrammar.open(store) as db:
        sample = db.query(
            "SELECT ?o { ?s ?p ?o FILTER(isLiteral(?o) && STRENDS(MD5(STR(?o)), '0')) }"
        )
        texts = [re.findall("[a-z]{3,}", term.rpartition('"')[0].lower()) for (term,) in sample]
    rng, counts = random.Random(0), Counter(word for words in sorted(texts) for word in words)
    words = [word for word, _ in counts.most_common()]
    starts = Counter(word[:2] for word in counts.elements())
    pairs = sorted({f"{words[0]} {words[1][:4]}" for words in texts if len(words) > 1})
    return {
        "a rare word": rng.sample(words[QUERIES:], min(QUERIES, len(words[QUERIES:]))),
        "one of the commonest words": words[:QUERIES],
        "one of the commonest two-letter starts": [s for s, _ in starts.most_common(QUERIES)],
        "a word and a start": rng.sample(pairs, min(QUERIES, len(pairs))),
    }


def _speeds(name: str, source: Path, plain: Path, indexed: Path) -> Record:
    kinds = {kind: texts for kind, texts in searches(plain).items() if texts}
    every = [text for texts in kinds.values() for text in texts]
    scan, index = (in_child(_ours, store, every) for store in (plain, indexed))
    if wrong := [text for text in every if scan[text][1] != index[text][1]]:
        raise AssertionError(f"the scan and the index differ on {wrong}")
    peer = in_child(_peer, source, [t for texts in kinds.values() for t in texts[:PEER_QUERIES]])
    rows = []
    for kind, texts in kinds.items():
        theirs, scanned, found = (
            1e3 * (geometric_mean(times[text][0] for text in texts if text in times) or 0)
            for times in (peer, scan, index)
        )
        gains = [scan[text][0] / index[text][0] for text in texts]
        rows.append([kind, theirs, scanned, found, theirs / scanned])
        rows[-1] += [geometric_mean(gains), min(gains)]
    return table(
        f"The best 20 on {name}, in an open store: geometric means of {QUERIES} searches, in "
        f"milliseconds. pyoxigraph, in memory, runs the first {PEER_QUERIES} as a FILTER "
        "with CONTAINS and LCASE, ordered by length. The scan runs on all cores.",
        ["search", "pyoxigraph", "scan", "index", "pyoxigraph ÷ scan", "scan ÷ index", "least"],
        rows,
        ("find by scan ÷ pyoxigraph's FILTER, worst kind", max(1 / row[4] for row in rows), 0.2),
        ("find by index ÷ by scan, worst kind", max(1 / row[5] for row in rows), 0.05),
    )


def _timings(answer: Callable[[str], object], texts: list[str]) -> dict[str, Timing]:
    found = {}
    for text in texts:
        started, rows = time.perf_counter(), answer(text)
        found[text] = time.perf_counter() - started, rows
    return found


def _ours(store: Path, texts: list[str]) -> dict[str, Timing]:
    with rdfgrammar.open(store) as db:
        # The first search imports the code and unpacks the dictionary's model.
        return _timings(lambda text: list(db.find(text)), ["7", *texts])


def _filtered(store: pyoxigraph.Store, text: str) -> int:
    tests = " && ".join(f'CONTAINS(LCASE(STR(?o)), "{word}")' for word in text.split())
    solutions = store.query(FILTER.format(tests))
    assert isinstance(solutions, pyoxigraph.QuerySolutions)
    return len(list(solutions))


def _peer(source: Path, texts: list[str]) -> dict[str, Timing]:
    store = pyoxigraph.Store()
    store.bulk_load(path=source, format=pyoxigraph.RdfFormat.N_TRIPLES)
    return _timings(partial(_filtered, store), texts)
