"""An automaton bound to one store: its moves read that store's symbols."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from rdfgrammar.grammar.relays import LANES, Relays
from rdfgrammar.paths.automaton import Automaton


class Move(NamedTuple):
    source: int
    target: int
    symbols: int  # an index into Machine.sets
    inverse: bool


class Machine(NamedTuple):
    states: int
    initial: frozenset[int]
    accepting: frozenset[int]
    moves: tuple[Move, ...]
    sets: tuple[tuple[int, ...], ...]
    matches: bytes  # for kernels: whether set s has a symbol is at s × width + symbol
    width: int

    @classmethod
    def bind(
        cls, automaton: Automaton, symbol_of: Callable[[str], int | None], relays: Relays
    ) -> Machine:
        """A move on a relayed symbol gains a detour through a state for the virtual node."""
        rows: dict[tuple[int, ...], int] = {}
        detours: dict[tuple[int, bool, int], int] = {}
        moves = set()

        def add(source: int, target: int, symbols: tuple[int, ...], inverse: bool) -> None:
            moves.add(Move(source, target, rows.setdefault(symbols, len(rows)), inverse))

        for source, target, predicates, negated, inverse in automaton.moves:
            named = {symbol for symbol in map(symbol_of, predicates) if symbol is not None}
            symbols = tuple(sorted(set(range(relays.real_symbols)) - named if negated else named))
            if symbols:
                add(source, target, symbols, inverse)
            enter, leave = (relays.out_of, relays.into) if inverse else (relays.into, relays.out_of)
            for lane in range(LANES if relays.relayed else 0):
                if halves := enter(symbols, lane):
                    # A virtual node has one symbol per lane, so the way on need not ask which.
                    fresh = automaton.states + len(detours)
                    detour = detours.setdefault((target, inverse, lane), fresh)
                    add(source, detour, halves, inverse)
                    add(detour, target, leave(None, lane), inverse)
        width = relays.symbols
        matches = bytearray(len(rows) * width + 1)
        for symbols, row in rows.items():
            for symbol in symbols:
                matches[row * width + symbol] = True
        states, ends = automaton.states + len(detours), (automaton.initial, automaton.accepting)
        return cls(states, *ends, tuple(sorted(moves)), tuple(rows), bytes(matches), width)

    @property
    def nullable(self) -> bool:
        return not self.initial.isdisjoint(self.accepting)

    def reversed(self) -> Machine:
        """The machine of the inverse path, on the same states."""
        moves = tuple(Move(m.target, m.source, m.symbols, not m.inverse) for m in self.moves)
        return Machine(self.states, self.accepting, self.initial, moves, *self[4:])

    def symbols(self, moves: list[Move] | None = None) -> tuple[int, ...]:
        """The symbols that some moves read, or that any does."""
        sets = self.sets if moves is None else [self.sets[move.symbols] for move in moves]
        return sets[0] if len(sets) == 1 else tuple(sorted(set().union(*sets)))

    def first_symbols(self, inverse: bool) -> tuple[int, ...]:
        """What a path can begin with, along arcs or against them."""
        first = [m for m in self.moves if m.source in self.initial and m.inverse == inverse]
        return self.symbols(first)
