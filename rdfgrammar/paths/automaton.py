"""A property path as a small nondeterministic automaton over edges.

Thompson's construction comes first, then ε-removal, trimming and merging of equivalent states.
A rule's skeleton grows with the square of the states, so each one saved counts.

>>> from rdfgrammar.paths.syntax import Link, OneOrMore
>>> automaton(OneOrMore(Link("<urn:p>"))).states
2
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from rdfgrammar.errors import QueryError
from rdfgrammar.paths import syntax

# Both are checked before states are merged, which takes up to states × moves steps.
MAX_STATES = 256
MAX_MOVES = 4096
# Paths that differ only in their IRIs share the work. So many such shapes are remembered.
SHAPES = 64


class Move(NamedTuple):
    """A step over one edge, from its object to its subject if ``inverse``.

    The edge's predicate is one of ``predicates``, or if ``negated`` any other.
    """

    source: int
    target: int
    predicates: frozenset[str]
    negated: bool
    inverse: bool

    def label(self) -> str:
        """The step in path syntax."""
        text = "|".join(sorted(self.predicates))
        if len(self.predicates) != 1:
            text = f"({text})"
        return "^" * self.inverse + "!" * self.negated + text


class Automaton(NamedTuple):
    """States ``0 .. states - 1``, with at most one move per source, target and direction."""

    states: int
    initial: frozenset[int]
    accepting: frozenset[int]
    moves: tuple[Move, ...]

    @property
    def nullable(self) -> bool:
        """Whether the zero-length path matches."""
        return not self.initial.isdisjoint(self.accepting)

    def reversed(self) -> "Automaton":
        """The automaton of the inverse path, on the same state numbers."""
        moves = tuple(
            Move(move.target, move.source, move.predicates, move.negated, not move.inverse)
            for move in self.moves
        )
        return Automaton(self.states, self.accepting, self.initial, moves)

    def describe(self) -> str:
        """The states and moves, one a line."""
        lines = [
            f"states: {self.states}",
            f"initial: {', '.join(map(str, sorted(self.initial)))}",
            f"accepting: {', '.join(map(str, sorted(self.accepting)))}",
        ]
        lines += [f"{move.source} -> {move.target}  {move.label()}" for move in self.moves]
        return "\n".join(lines)


def automaton(path: syntax.Path) -> Automaton:
    """The automaton that accepts exactly the walks which match ``path``."""
    stand_ins: dict[str, str] = {}
    shape = _of_shape(_shape(path, stand_ins))
    iris = {stand_in: iri for iri, stand_in in stand_ins.items()}
    moves = [
        Move(source, target, frozenset([iris[name] for name in names]), negated, inverse)
        for source, target, names, negated, inverse in shape.moves
    ]
    return Automaton(shape.states, shape.initial, shape.accepting, tuple(moves))


def _shape(path: syntax.Path, stand_ins: dict[str, str]) -> syntax.Path:
    """The path with its IRIs numbered as they come."""

    def stand_in(iri: str) -> str:
        return stand_ins.setdefault(iri, str(len(stand_ins)))

    if isinstance(path, syntax.Link):
        return syntax.Link(stand_in(path.iri))
    if isinstance(path, syntax.NegatedSet):
        sides = path.forward, path.inverse
        return syntax.NegatedSet(*[frozenset(map(stand_in, side)) for side in sides])
    if isinstance(path, syntax.Sequence | syntax.Alternative):
        return type(path)(tuple([_shape(part, stand_ins) for part in path.paths]))
    return type(path)(_shape(path.path, stand_ins))


@lru_cache(SHAPES)
def _of_shape(path: syntax.Path) -> Automaton:
    result = _Thompson(path).without_epsilon()
    while True:
        merged = _merge_bisimilar(_merge_bisimilar(result).reversed()).reversed()
        if merged.states == result.states:
            return merged
        result = merged


class _Thompson:
    """Thompson's construction, top down, so that alternatives share their two end states.

    Sharing is sound because no fragment has a move into its source or out of its target.
    """

    def __init__(self, path: syntax.Path) -> None:
        self.epsilon: list[list[int]] = []
        self.moves: list[list[Move]] = []
        self.start, self.end = self._state(), self._state()
        self._connect(path, self.start, self.end, False)

    def _state(self) -> int:
        self.epsilon.append([])
        self.moves.append([])
        return len(self.moves) - 1

    def _connect(self, path: syntax.Path, source: int, target: int, inverse: bool) -> None:
        match path:
            case syntax.Link(iri):
                self.moves[source].append(Move(source, target, frozenset([iri]), False, inverse))
            case syntax.NegatedSet(forward, backward):
                if forward or not backward:
                    self.moves[source].append(Move(source, target, forward, True, inverse))
                if backward:
                    self.moves[source].append(Move(source, target, backward, True, not inverse))
            case syntax.Inverse(inner):
                self._connect(inner, source, target, not inverse)
            case syntax.Alternative(choices):
                for choice in choices:
                    self._connect(choice, source, target, inverse)
            case syntax.Sequence(steps):
                stops = [source, *(self._state() for _ in steps[1:]), target]
                for index, step in enumerate(steps[::-1] if inverse else steps):
                    self._connect(step, stops[index], stops[index + 1], inverse)
            case syntax.ZeroOrOne(inner):
                self.epsilon[source].append(target)
                self._connect(inner, source, target, inverse)
            case syntax.ZeroOrMore(inner) | syntax.OneOrMore(inner):
                before, after = self._state(), self._state()
                self.epsilon[source].append(before)
                self.epsilon[after] += [before, target]
                if isinstance(path, syntax.ZeroOrMore):
                    self.epsilon[source].append(target)
                self._connect(inner, before, after, inverse)

    def _closure(self, state: int) -> frozenset[int]:
        """The states within ε-reach that matter: those with a move, and the end."""
        seen, stack = {state}, [state]
        while stack:
            for other in self.epsilon[stack.pop()]:
                if other not in seen:
                    seen.add(other)
                    stack.append(other)
        return frozenset(other for other in seen if self.moves[other] or other == self.end)

    def without_epsilon(self) -> Automaton:
        """One state per distinct ε-closure that a walk can reach.

        Every fragment can be walked to its end, so the result is trim.
        """
        closures: dict[frozenset[int], int] = {}
        number = {}
        for state in [self.start, *(move.target for moves in self.moves for move in moves)]:
            if state not in number:
                number[state] = closures.setdefault(self._closure(state), len(closures))
                _check_size(len(closures), MAX_STATES, "states")
        steps = [_merge_parallel(moves) for moves in self.moves]
        moves: list[Move] = []
        for closure, source in closures.items():
            moves += _merge_parallel(
                Move(source, number[move.target], *move[2:])
                for state in sorted(closure)
                for move in steps[state]
            )
            _check_size(len(moves), MAX_MOVES, "moves")
        accepting = frozenset(state for closure, state in closures.items() if self.end in closure)
        return Automaton(len(closures), frozenset([0]), accepting, tuple(moves))


def _check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise QueryError(
            f"the path is too complex: its automaton passes the limit of {limit:,} {what}"
        )


def _merge_parallel(moves: Iterable[Move]) -> list[Move]:
    """One move for all those with the same ends and direction, in a canonical order."""
    groups: dict[tuple[int, int, bool], list[Move]] = {}
    for move in moves:
        groups.setdefault((move.source, move.target, move.inverse), []).append(move)
    return [_union(groups[key]) for key in sorted(groups)]


def _union(moves: list[Move]) -> Move:
    if len(moves) == 1:
        return moves[0]
    allowed = frozenset[str]().union(*(move.predicates for move in moves if not move.negated))
    barred = [move.predicates for move in moves if move.negated]
    if barred:
        return moves[0]._replace(predicates=frozenset.intersection(*barred) - allowed, negated=True)
    return moves[0]._replace(predicates=allowed)


def _merge_bisimilar(nfa: Automaton) -> Automaton:
    """Merge the states that have the same future, found by refining a partition."""
    leaving: list[list[Move]] = [[] for _ in range(nfa.states)]
    for move in nfa.moves:
        leaving[move.source].append(move)

    def future(state: int) -> tuple[Move, ...]:
        source = block[state]
        moves = (Move(source, block[move.target], *move[2:]) for move in leaving[state])
        return tuple(_merge_parallel(moves))

    block = [int(state in nfa.accepting) for state in range(nfa.states)]
    while True:
        numbers: dict[tuple[int, tuple[Move, ...]], int] = {}
        refined = [
            numbers.setdefault((block[state], future(state)), len(numbers))
            for state in range(nfa.states)
        ]
        if refined == block:
            break
        block = refined
    return Automaton(
        len(numbers),
        frozenset(block[state] for state in nfa.initial),
        frozenset(block[state] for state in nfa.accepting),
        tuple(move for _, moves in numbers for move in moves),
    )
