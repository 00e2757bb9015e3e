"""Random queries against a plain evaluator. ``SPARQL_SEEDS=100:600`` tries that range of seeds."""

import io
import os
import random
import re
from collections import Counter
from functools import lru_cache
from itertools import islice

import pytest

import rdfgrammar
from rdfgrammar.snapshot import triple_terms
from rdfgrammar.sparql.execute import held, join, parts, scope, term_patterns, triples
from rdfgrammar.sparql.plan import rewrites
from tests.support import random_data
from tests.support.expression_oracle import OneOf, Unjudged
from tests.support.random_queries import AGGREGATES, Queries
from tests.support.sparql_oracle import Context, Graph, only
from tests.support.stores import nquads

USUAL_SEEDS = 12
SEEDS = range(*map(int, os.environ.get("SPARQL_SEEDS", str(USUAL_SEEDS)).split(":")))
QUERIES = 30


class Trial:
    """One seed's store, and its queries with their expected runs of rows."""

    def __init__(self, seed, path):
        rng = random.Random(seed)
        self.path, self.default = path, rng.choice([None, None, "default"])
        self.has_triple_terms, self.is_updated = seed % 2 == 0, seed % 4 == 0
        quads = self._load(rng, repetitive=seed % 3 == 2, with_graphs=seed % 4 != 1)
        names = sorted({quad[3] for quad in quads} - {None})
        named = {name: Graph(quad[:3] for quad in quads if quad[3] == name) for name in names}
        graph = Graph(quad[:3] for quad in quads if self.default is None or quad[3] is None)
        maker, self.cases = Queries(rng, graph, named), []
        while len(self.cases) < QUERIES:
            try:
                select = maker.query()
                runs = select.runs(Context(graph, named))
            except Unjudged:
                continue
            if runs or rng.random() < 0.3:
                self.cases.append((select, runs))

    def _load(self, rng, repetitive, with_graphs):
        """Gives the quads with the store's own blank labels."""
        graphs = [f"<urn:g{n}>" for n in range(rng.choice([2, 2, 12]))]
        made = (random_data.records if repetitive else random_data.tangled)(rng, graphs)
        made = random_data.with_triple_terms(rng, made) if self.has_triple_terms else made
        quads = random_data.spread(rng, made, graphs if with_graphs else [])
        late = [q for q in quads[-16:] if self.is_updated and "_:" not in " ".join(q[:3])]
        early = nquads([quad for quad in quads if quad not in late])
        rdfgrammar.load(io.BytesIO(early), self.path, format="nquads", dsr=repetitive)
        with rdfgrammar.open(self.path) as db:
            for *triple, graph in late:
                text = " ".join(triple)
                db.update(f"INSERT DATA {{ {f'GRAPH {graph} {{ {text} }}' if graph else text} }}")
            db.dump(dump := io.BytesIO(), format="nquads")
            assert db.info()["rules"] or not repetitive
        # No term of this data has a space, but for those between the parts of a triple term.
        lines = dump.getvalue().decode().splitlines()
        stored = [(*re.findall(r"<<\(.*\)>>|\S+", line)[:-1], None)[:4] for line in lines]
        assert len(stored) == len(set(quads))
        return stored

    def check_rows(self):
        """The store is opened anew, so it has no plans from an earlier check."""
        with rdfgrammar.open(self.path) as db:
            for select, runs in self.cases:
                assert_answer(db.query(select.query(), graph=self.default), runs, select.query())


def assert_answer(result, runs, text):
    names = ["?" + name for name in result.variables]
    rows = (only(dict(zip(names, row, strict=True)), names) for row in result)
    for run in runs:
        assert_same_rows(list(islice(rows, len(run))), run, text)
    assert list(rows) == [], text


def assert_same_rows(rows, expected, text):
    """A cell that may be one of several terms is checked apart from the rest of its row."""
    open_names = {n for row in expected for n, term in row.items() if isinstance(term, OneOf)}

    def fixed(row):
        return frozenset(item for item in row.items() if item[0] not in open_names)

    assert Counter(map(fixed, rows)) == Counter(map(fixed, expected)), text
    for row in rows if open_names else ():
        assert any(
            all(_allows(other.get(name), row.get(name)) for name in open_names)
            for other in expected
            if fixed(other) == fixed(row)
        ), f"{text}\n{row}"


def _allows(expected, term):
    return term in expected if isinstance(expected, OneOf) else term == expected


@pytest.fixture(scope="module")
def trial_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("random")
    return lru_cache(USUAL_SEEDS)(lambda seed: Trial(seed, folder / f"{seed}.rgr"))


@pytest.fixture(scope="module", params=SEEDS)
def trial(request, trial_of):
    """All tests of one seed run together, and share its expected answers."""
    return trial_of(request.param)


def test_rows(trial):
    trial.check_rows()


@pytest.mark.parametrize("left_out", rewrites.REWRITES, ids=lambda rewrite: rewrite.__name__)
def test_rows_without_one_rewrite(trial, left_out, monkeypatch):
    others = tuple(rewrite for rewrite in rewrites.REWRITES if rewrite is not left_out)
    monkeypatch.setattr(rewrites, "REWRITES", others)
    trial.check_rows()


def test_rows_by_the_ways_for_large_batches(trial, monkeypatch):
    for module in (join, parts, term_patterns, triples):
        monkeypatch.setattr(module, "FEW_ROWS", 1)
    monkeypatch.setattr(triple_terms, "FEW_CANDIDATES", 0)
    monkeypatch.setattr(held, "EAGER_ROWS", 1)
    monkeypatch.setattr(scope, "MOST_HELD", 5)
    trial.check_rows()


def test_counts_and_ask(trial):
    """These need no column, which invites other plans."""
    with rdfgrammar.open(trial.path) as db:
        for select, runs in trial.cases[::3]:
            text, count = select.query(), sum(map(len, runs))
            assert db.query(text, graph=trial.default).count() == count, text
            assert bool(db.query(f"ASK {select}", graph=trial.default)) == bool(count), text


def test_the_queries_are_varied_and_mostly_have_rows(trial_of):
    cases = [case for seed in range(USUAL_SEEDS) for case in trial_of(seed).cases]
    answered = [select.query() for select, runs in cases if runs]
    assert len(answered) > 0.8 * len(cases)
    shapes = [
        *("OPTIONAL", "MINUS", r"\(EXISTS", "NOT EXISTS", "UNION", "BIND", "VALUES", "UNDEF"),
        *(r"GRAPH \?", "GRAPH <", "{ SELECT", "LIMIT", "OFFSET", "GROUP BY", "HAVING", *AGGREGATES),
        *(r"<<\( \?", r"~ \S+ >>", r"<<\( \S+ \S+ <<\(", r"TRIPLE\(", "SUBJECT|PREDICATE|OBJECT"),
        *("!BOUND", " IN ", r"\|\|", "&&", r"[>)][*+]", r"\?\w+ = \?", r"\) = [A-Z<(]"),
        *(r"\?\w+ = <", r'\?\w+ = "\w*"\)', r"EXISTS {[^}]*\?\w+ = <"),
    ]
    assert [s for s in shapes if sum(bool(re.search(s, text)) for text in answered) < 5] == []
