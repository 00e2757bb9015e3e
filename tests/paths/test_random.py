"""Path answers against the oracle, on graphs whose nodes lie mostly inside nested rules."""

import random
import re

import pytest

from rdfgrammar.paths.syntax import Pattern, Variable
from tests.support.checks import check, check_random_paths
from tests.support.path_oracle import random_path
from tests.support.stores import PREDICATES, repetitive_graph, store_of, triples_in

SETTINGS = [
    {},
    {"max_rank": 2},
    {"objective": "size"},
    {"objective": "size", "max_rank": 0, "order": "natural"},
    {"objective": "size", "max_rank": 3, "order": "bfs"},
]


def nested_store(rng, blank, path, options):
    """Draws graphs until rules nest and most nodes are internal, which must not take long."""
    for _ in range(10):
        db = store_of(repetitive_graph(rng, blank), path, **options)
        header = db._current().contents.header
        if header.height >= 2 and header.vertices < header.nodes / 2:
            break
    assert header.height >= 2
    assert header.vertices < header.nodes / 2
    return db


@pytest.mark.parametrize("seed", range(25))
def test_every_binding_pattern_matches_the_oracle(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.loading.stages.hypergraph.HUB_SUBJECTS", 2)
    monkeypatch.setattr("rdfgrammar.paths.evaluator.PASS_COST", -1 if seed % 2 else 16)
    rng = random.Random(seed)
    options = SETTINGS[seed % len(SETTINGS)]
    blank = "objective" not in options or seed % 2 == 0
    db = nested_store(rng, blank, tmp_path / "g.rgr", options)
    check_random_paths(db, set(triples_in(db)), rng, 5)


@pytest.mark.parametrize("seed", range(6))
def test_components_rule_out_no_cycle(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("rdfgrammar.loading.stages.hypergraph.HUB_SUBJECTS", 3)
    monkeypatch.setattr("rdfgrammar.paths.evaluator.PASS_COST", -1)
    rng, nodes = random.Random(seed), [f"<urn:n{n}>" for n in range(25)]
    triples = {(rng.choice(nodes), rng.choice(PREDICATES), rng.choice(nodes)) for _ in range(70)}
    db = store_of(sorted(triples), tmp_path / "g.rgr")
    paths = [random_path(rng, PREDICATES, 3) for _ in range(30)]
    assert any([check(db, triples, Pattern(Variable("x"), path, Variable("x"))) for path in paths])


def test_cycles_on_a_long_chain_cost_a_linear_number_of_steps(tmp_path):
    chain = [(f"<urn:n{n}>", "<urn:p>", f"<urn:n{n + 1}>") for n in range(20_000)]
    db = store_of([*chain, ("<urn:n9002>", "<urn:p>", "<urn:n9000>")], tmp_path / "g.rgr")
    rows = db.path("?x <urn:p>+ ?x", explain=True)
    assert sorted(rows) == [(f"<urn:n{n}>",) for n in (9000, 9001, 9002)]
    touched = re.search(r"start edges touched: ([\d,]+)", rows.explanation())[1]
    assert int(touched.replace(",", "")) < 300 * len(chain)
