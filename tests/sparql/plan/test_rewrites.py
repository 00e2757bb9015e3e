"""What each rewrite makes of a group, and where it must hold back.

That the answers stay the same is for ``test_query_random`` to show.
"""

import pytest

from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.plan import conditions, groups, parts, placement
from rdfgrammar.sparql.plan.blocks import blocks_of
from rdfgrammar.sparql.plan.nodes import Part, Unless
from rdfgrammar.sparql.plan.variables import Analysis
from rdfgrammar.sparql.syntax.parser import parse_query

SAME = None


def blocks(text, *rewrites):
    variables = Analysis()
    group = parse_query(f"ASK {{ {text} }}", {"": "urn:"}).select.pattern
    found = blocks_of(group, variables)
    for rewrite in rewrites:
        rewrite(found, variables)
    return found


def shape(found):
    return [
        (b.patterns, b.conditions, b.wall) for b in found if b.patterns or b.conditions or b.wall
    ]


@pytest.mark.parametrize(
    ("rewrite", "before", "after"),
    [
        (groups.merge_groups, "?a :p ?b { ?b :q ?c FILTER(?c) }", "?a :p ?b . ?b :q ?c FILTER(?c)"),
        (groups.merge_groups, "{ ?a :p ?b OPTIONAL {} } ?b :q ?c", "?a :p ?b OPTIONAL {} ?b :q ?c"),
        (groups.merge_groups, "?a :p ?b { ?b :q ?c FILTER(?a) }", SAME),
        (groups.merge_groups, "?a :p ?b { ?b :q ?c FILTER(RAND() < ?c) }", SAME),
        (
            conditions.split_conjunctions,
            "FILTER(?a && (?b && ?c))",
            "FILTER(?a) FILTER(?b) FILTER(?c)",
        ),
        (conditions.split_conjunctions, "FILTER(?a && :mine(?b))", SAME),
        (conditions.gather_alternatives, "FILTER(?a = 1 || :x = ?a)", "FILTER(?a IN (1, :x))"),
        (
            conditions.gather_alternatives,
            "FILTER(?a = 1 || ?b || ?a = 2)",
            "FILTER(?a IN (1, 2) || ?b)",
        ),
        (conditions.gather_alternatives, "FILTER(sameTerm(?a, 1) || sameTerm(?a, 2))", SAME),
        (
            conditions.compare_by_identity,
            "?a :p ?b FILTER(?a != ?b)",
            "?a :p ?b FILTER(!sameTerm(?a, ?b))",
        ),
        (conditions.compare_by_identity, "FILTER(?a = :x)", "FILTER(sameTerm(?a, :x))"),
        (conditions.compare_by_identity, "?a :p ?b, ?c FILTER(?b = ?c)", SAME),
        (conditions.compare_by_identity, "?a :p* ?b FILTER(?a = ?b)", SAME),
        (
            conditions.bind_constants,
            '?a :p ?b FILTER(?b IN (:x, "y", :x))',
            '?a :p ?b VALUES ?b { :x "y" }',
        ),
        (conditions.bind_constants, "?a :p ?b FILTER(?b = 1)", SAME),
        (conditions.bind_constants, "{ ?a :p ?b } UNION {} FILTER(?b = :x)", SAME),
        (
            placement.hoist_joins,
            "?a :p ?b OPTIONAL { ?a :q ?c } ?b :r ?d",
            "?a :p ?b . ?b :r ?d OPTIONAL { ?a :q ?c }",
        ),
        (placement.hoist_joins, "?a :p ?b OPTIONAL { ?a :q ?c } ?b :r ?c", SAME),
        (placement.hoist_joins, "?a :p ?b BIND(UUID() AS ?c) ?b :r ?d", SAME),
        (
            placement.filter_inside,
            "?a :p ?b { ?a :q ?c } FILTER(?c)",
            "?a :p ?b { ?a :q ?c FILTER(?c) }",
        ),
        (placement.filter_inside, "{ SELECT ?a { ?a :p ?b } LIMIT 1 } FILTER(?a)", SAME),
        (placement.filter_inside, "{ ?a :p ?b } UNION { ?a :p ?c } FILTER(?b)", SAME),
        (parts.separate_parts, "?a :p ?b . ?b :p ?c . ?c :p ?d FILTER(?a = ?d)", SAME),
    ],
)
def test_a_rewrite_gives(rewrite, before, after):
    assert shape(blocks(before, rewrite)) == shape(blocks(after or before))


@pytest.mark.parametrize(
    ("condition", "block"), [("?b", 0), ("?c", 1), ("?b && ?d", 2), ("?b < RAND()", 2), ("?z", 0)]
)
def test_a_filter_runs_once_its_variables_are_settled(condition, block):
    text = f"?a :p ?b OPTIONAL {{ ?a :q ?c }} BIND(1 AS ?d) FILTER({condition})"
    found = blocks(text, placement.filter_early)
    assert [at for at, each in enumerate(found) if each.conditions] == [block]


@pytest.mark.parametrize(
    ("inside", "is_anti_join"), [("?a :q ?c", True), ("?a :q ?d OPTIONAL { ?d :q ?c }", False)]
)
def test_optional_with_not_bound(inside, is_anti_join):
    text = f"?a :p ?b OPTIONAL {{ {inside} }} FILTER(!BOUND(?c))"
    assert isinstance(blocks(text, groups.optional_to_anti_join)[0].wall, Unless) == is_anti_join


def test_an_equality_links_parts_and_stays_a_filter():
    [block] = blocks("?a :p ?b . ?c :q ?d FILTER(?b = ?d) FILTER(?a)", parts.separate_parts)
    assert all(isinstance(pattern, Part) for pattern in block.patterns)
    b, d = Variable("b"), Variable("d")
    assert [part.equalities for part in block.patterns] == [((b, d, False),), ((d, b, False),)]
    assert [condition.name for condition in block.conditions] == ["="]
