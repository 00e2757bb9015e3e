import random

import pytest

from rdfgrammar.errors import QueryError
from rdfgrammar.paths.automaton import Move, automaton
from rdfgrammar.paths.syntax import Pattern, Variable
from rdfgrammar.sparql.syntax.parser import parse_pattern
from tests.support.path_oracle import answers, path_text, random_path

P, Q, R = PREDICATES = ["<urn:p>", "<urn:q>", "<urn:r>"]


def compiled(path):
    return automaton(parse_pattern(f"?s {path} ?o", {"": "urn:"}).path)


def run(nfa, triples):
    """The pairs of nodes joined by a walk that the automaton accepts."""
    nodes = {node for s, _, o in triples for node in (s, o)}
    todo = [(node, node, state) for node in nodes for state in nfa.initial]
    seen = set(todo)
    for start, node, state in todo:
        for move in (move for move in nfa.moves if move.source == state):
            for s, p, o in triples:
                here, there = (o, s) if move.inverse else (s, o)
                step = (start, there, move.target)
                if here == node and (p in move.predicates) != move.negated and step not in seen:
                    seen.add(step)
                    todo.append(step)
    return {(start, node) for start, node, state in seen if state in nfa.accepting}


@pytest.mark.parametrize("seed", range(10))
def test_accepts_the_walks_that_the_specification_does(seed):
    rng = random.Random(seed)
    for _ in range(60):
        triples = {
            (f"_:{rng.randrange(9)}", rng.choice([*PREDICATES, "<urn:x>"]), f"_:{rng.randrange(9)}")
            for _ in range(12)
        }
        path = random_path(rng, PREDICATES, 4)
        expected = answers(triples, Pattern(Variable("s"), path, Variable("o")))
        nfa = automaton(path)
        assert run(nfa, triples) == expected, path_text(path)
        assert run(nfa.reversed(), triples) == {(o, s) for s, o in expected}, path_text(path)
        assert nfa.nullable == bool(answers(set(), Pattern("_:z", path, "_:z")))
        assert len({(m.source, m.target, m.inverse) for m in nfa.moves}) == len(nfa.moves)


@pytest.mark.parametrize(
    ("path", "states", "moves"),
    [
        (":p", 2, 1),
        (":p+", 2, 2),
        (":p*", 1, 1),
        ("((:p*)+)?", 1, 1),
        (":p*/:p*", 1, 1),
        ("(:p|:q|^:r)*", 1, 2),
        ("(:p*/:q*)*", 1, 1),
        (":p*/:q/:p*", 2, 3),
        (":p/:q|:p/:r", 3, 2),
        (":p/:r|:q/:r", 3, 2),
        ("!(a|^a)+", 2, 4),
        ("(" + "|".join(f":p{i}" for i in range(200)) + ")+", 2, 2),
        ("/".join([":p"] * 50), 51, 50),
        ("/".join(f":p{i}?" for i in range(50)), 51, 1275),
    ],
    ids=lambda value: str(value)[:20],
)
def test_size(path, states, moves):
    nfa = compiled(path)
    assert (nfa.states, len(nfa.moves)) == (states, moves)


def test_parallel_moves_become_one():
    assert compiled("!(:p|:q|:x)|!(:p|:q|:r)|:p").moves == (Move(0, 1, {Q}, True, False),)


def test_reversed_keeps_the_state_numbers():
    nfa = compiled(":p").reversed()
    assert (nfa.initial, nfa.accepting, nfa.moves) == ({1}, {0}, (Move(1, 0, {P}, False, True),))


def test_describe():
    assert compiled("(:q|:p)/!^:r").describe().splitlines() == [
        "states: 3",
        "initial: 0",
        "accepting: 2",
        f"0 -> 1  ({P}|{Q})",
        f"1 -> 2  ^!{R}",
    ]


@pytest.mark.parametrize(("step", "count", "limit"), [(":p", 300, "states"), (":p?", 200, "moves")])
def test_a_huge_automaton_is_refused(step, count, limit):
    with pytest.raises(QueryError, match=f"limit of [0-9,]+ {limit}"):
        compiled("/".join([step] * count))
