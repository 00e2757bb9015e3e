"""Random changes, commits, rollbacks, reopenings and compactions, against a plain set of quads."""

import io
import random

import pytest

import rdfgrammar
from rdfgrammar.inspection.statistics import information, statistics
from rdfgrammar.native import Watch
from rdfgrammar.paths.syntax import Pattern, TriplePattern, Variable
from rdfgrammar.patterns.path_plans import plan_path
from rdfgrammar.patterns.rows import Rows
from rdfgrammar.patterns.triple_plan import TriplePlan
from rdfgrammar.transactions.session import Session
from tests.support.checks import counted, solutions
from tests.support.isomorphism import same_graph
from tests.support.path_oracle import answers, random_path
from tests.support.stores import PREDICATES, nquads, repetitive_graph

GRAPHS = [None, "<urn:g1>", "<urn:g2>", "<urn:g3>"]
X, Y = Variable("x"), Variable("y")
SETTINGS = [{}, {"objective": "size"}, {"dsr": True}, {"objective": "size", "max_rank": 0}]


def quads_in(snapshot):
    quads = []
    for columns, extra in snapshot.statements(Watch()):
        terms = [snapshot.dictionary.terms(column, extra) for column in columns]
        quads += [(*row, None)[:4] for row in zip(*terms, strict=True)]
    assert len(quads) == len(set(quads))
    return set(quads)


def check(snapshot, quads, rng, nodes):
    assert quads_in(snapshot) == quads
    union = {quad[:3] for quad in quads}
    facts = counted(union)
    assert statistics(snapshot, Watch()) == facts
    info = information(snapshot, 0)
    assert (info["triples"], info["quads"], info["nodes"]) == (
        len(union),
        len(quads),
        facts["nodes"],
    )
    names = rng.sample(GRAPHS, rng.randint(1, 2))
    numbers = [n for n in map(snapshot.graph_number, names) if n is not None]
    some = {quad[:3] for quad in quads if quad[3] in names}
    for view, triples in (snapshot.view(), union), (snapshot.view(numbers), some):
        path, (a, b) = random_path(rng, [*PREDICATES, "<urn:new0>"], 2), rng.sample(nodes, 2)
        for ends in (X, Y), (X, X), (a, Y), (X, b), (a, b):
            pattern = Pattern(ends[0], path, ends[1])
            rows, expected = Rows(plan_path(view, pattern), {}), answers(triples, pattern)
            assert sorted(rows) == sorted(expected), pattern
            assert (rows.exists(), rows.count()) == (bool(expected), len(expected)), pattern
        p = rng.choice(PREDICATES)
        for ends in ("?s", "?p", "?o"), ("?s", p, "?o"), (a, "?p", "?o"), ("?s", "?p", b):
            pattern = TriplePattern(*(Variable(e[1:]) if e[0] == "?" else e for e in ends))
            rows, expected = Rows(TriplePlan(view, pattern), {}), sorted(solutions(triples, ends))
            assert (sorted(rows), rows.count()) == (expected, len(expected)), ends


def random_quad(rng, nodes, graphs):
    fresh = rng.choice(["<urn:fresh{}>", "_:mine{}", '"text {}"']).format(rng.randrange(9))
    subject, object_ = rng.choice(nodes), rng.choice(nodes)
    subject, object_ = rng.choice(
        [(subject, object_), (subject, subject), (fresh, object_), (subject, fresh)]
    )
    predicate = rng.choice([*PREDICATES, f"<urn:new{rng.randrange(3)}>"])
    return "<urn:a0>" if subject[0] == '"' else subject, predicate, object_, rng.choice(graphs)


@pytest.mark.parametrize("seed", range(16))
def test_a_store_follows_a_set(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "rdfgrammar.loading.stages.hypergraph.HUB_SUBJECTS", 2 if seed % 4 != 2 else 99
    )
    monkeypatch.setattr("rdfgrammar.snapshot.state.SPARE_SYMBOLS", 1)
    monkeypatch.setattr("rdfgrammar.snapshot.subgraph.SMALL", 1000 * (seed % 3 == 0))
    rng, path = random.Random(seed), str(tmp_path / "g.rgr")
    triples = repetitive_graph(rng)
    if "dsr" in SETTINGS[seed % 4]:
        dense = [(f"<urn:s{s}>", f"<urn:t{t}>") for s in range(6) for t in range(7)]
        triples += [t for s, o in dense for t in [(s, "<urn:p>", o), (o, "<urn:q>", s)]]
    graphs = GRAPHS[: 1 if seed < 8 else 3]
    data = [(*t, g) for t in triples for g in rng.sample(graphs, rng.randint(1, len(graphs)))]
    rdfgrammar.load(io.BytesIO(nquads(data)), path, **SETTINGS[seed % 4])
    session = Session(path)
    assert bool(session.committed.contents.header.relayed) == ("dsr" in SETTINGS[seed % 4])
    committed = working = quads_in(session.committed)
    assert same_graph(nquads(committed), nquads(data))
    graphs = GRAPHS[: 1 if seed < 4 else 4]
    for step in range(24):
        ordered = sorted(working, key=str)
        nodes = sorted(
            {node for s, _, o, _ in working for node in (s, o)} | {"<urn:a0>", "<urn:z>"}
        )
        before, earlier = session.working, working
        action = rng.choices(
            ["change", "empty", "commit", "rollback", "reopen", "compact"],
            [12, 3, 4, 1, 2, step > 12],
        )[0]
        if action in ("change", "empty"):
            add = [random_quad(rng, nodes, graphs) for _ in range(rng.randrange(5))]
            add += rng.sample(sorted(committed, key=str), min(2, len(committed)))
            remove = [
                *rng.sample(ordered, min(rng.randrange(8), len(ordered))),
                random_quad(rng, nodes, graphs),
            ]
            if action == "empty":
                node = rng.choice(nodes)
                remove = [quad for quad in ordered if node in quad]
            session.change(remove, add)
            working = working - set(remove) | set(add)
        elif action == "rollback":
            session.rollback()
            working = committed
        elif action == "compact":
            mine = {quad for quad in working if "_:mine" in quad[0] and quad[2][0] != "_"}
            session.compact()
            committed = quads_in(session.committed)
            assert same_graph(nquads(committed), nquads(working))
            assert mine <= committed
            assert not session.committed.history
            working = committed
        else:
            session.commit()
            session, committed = Session(path) if action == "reopen" else session, working
        check(session.working, working, rng, nodes)
        assert quads_in(before) == earlier
        assert quads_in(Session(path).committed) == committed
