"""RAND, UUID and BNODE are called once for each solution of their own group, whatever the plan."""

import pytest

SUBQUERY = "{ SELECT ?s (UUID() AS ?u) { ?s a :T } }"


def tagged(things):
    types = " ".join(f":s{n} a :T ." for n in range(things))
    return f"{types} :s0 :tag 1, 2, 3 . :s1 :tag 4 ."


@pytest.mark.parametrize("things", [2, 52, 3000])
@pytest.mark.parametrize(
    "pattern",
    [
        f"?s :tag ?t {SUBQUERY}",
        f"{SUBQUERY} ?s :tag ?t",
        f"?s :tag ?t OPTIONAL {SUBQUERY}",
        "?s :tag ?t { ?s a :T BIND(BNODE() AS ?u) }",
        "?s a :T BIND(STRUUID() AS ?u) ?s :tag ?t",
        "?s :tag ?t { ?s a :T BIND(RAND() AS ?u) } UNION { ?s a :Other }",
    ],
)
def test_a_join_repeats_the_value(store, pattern, things):
    rows = list(store(tagged(things)).query(f"SELECT ?s ?u {{ {pattern} }}"))
    assert len(rows) == 4
    assert len(set(rows)) == len({value for _, value in rows}) == 2


def test_in_an_update(store):
    db = store(tagged(52))
    db.update(f"INSERT {{ ?u :has ?t }} WHERE {{ ?s :tag ?t {SUBQUERY} }}")
    assert db.query("SELECT DISTINCT ?u { ?u :has ?t }").count() == 2


@pytest.mark.parametrize(
    "pattern",
    [
        "?s :p ?o FILTER(RAND() < 0.5)",
        "?s :p ?o BIND(RAND() AS ?r) FILTER(?r < 0.5)",
        "?s :p ?o FILTER EXISTS { FILTER(RAND() < 0.5) }",
        "?s :p ?o OPTIONAL { ?s a ?t FILTER(RAND() < 0.5) } FILTER(!BOUND(?t))",
    ],
)
def test_solutions_that_look_alike_are_not_merged(store, pattern):
    db = store(":a a :T . " + " ".join(f":a :p {n} ." for n in range(400)))
    assert 100 < db.query(f"SELECT ?s {{ {pattern} }}").count() < 300


def test_a_label_names_one_node_in_a_solution(store):
    text = 'SELECT (BNODE("x") AS ?a) (BNODE("x") AS ?b) { ?s :p ?o }'
    rows = list(store(":a :p 1, 2, 3 .").query(text))
    assert [first == second for first, second in rows] == [True] * 3
    assert len(set(rows)) == 3
