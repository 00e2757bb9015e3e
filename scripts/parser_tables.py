"""Turns the SPARQL grammar into the tables that the parser runs. ``setup.py`` calls this.

The parser's table is lark's LALR(1) table. The lexer's is one deterministic automaton for all the
terminals, made from their regular expressions by the subset construction.
"""

import marshal
import re._parser as regular
from array import array
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lark.common import ParserConf
from lark.load_grammar import load_grammar
from lark.parsers.lalr_analysis import LALR_Analyzer, Shift

from scripts.kernels import GRAMMAR

STARTS = ["query_unit", "update_unit", "path_pattern", "triple_pattern", "single_term"]
CODE_POINTS = 0x110000
SURROGATES = (0xD800, 0xE000)

# Code points, each range from its first to just past its last.
Ranges = list[tuple[int, int]]


def write(target: Path) -> None:
    grammar, _ = load_grammar(GRAMMAR.read_text(encoding="utf-8"), GRAMMAR.name, [], False)
    terminals, rules, [ignored] = grammar.compile(STARTS, {"WORD"})
    names = ["$END", *(terminal.name for terminal in terminals)]
    named = {
        symbol.name
        for rule in rules
        for symbol in rule.expansion
        if symbol.is_term and not symbol.filter_out and not rule.options.keep_all_tokens
    }
    named |= {"$END", "WORD", ignored}
    spelled = {terminal.name: terminal.pattern.value for terminal in terminals}
    tables = {
        # What the grammar calls each terminal: its name, or its text in quotes.
        "terminals": [str(name) if name in named else f"'{spelled[name]}'" for name in names],
        **_lexer(terminals),
        **_parser(rules, names),
    }
    target.write_bytes(marshal.dumps(tables, 2))


def _parser(rules: list[Any], terminals: list[str]) -> dict[str, Any]:
    """In ``moves``, 0 is an error, ``n`` goes to state ``n - 1``, ``-n`` ends rule ``n - 1``."""
    analyzer = LALR_Analyzer(ParserConf(rules, {}, STARTS), strict=True)
    analyzer.compute_lalr()
    table: Any = analyzer.parse_table
    symbols = dict.fromkeys([*terminals, *(rule.origin.name for rule in rules)])
    columns = {name: number for number, name in enumerate(symbols)}
    numbers = {rule: number for number, rule in enumerate(rules)}
    moves = array("h", bytes(2 * len(columns) * len(table.states)))
    # lark numbers its states by the hash seed. In the order of a search, builds are reproducible.
    found = [table.start_states[name] for name in STARTS]
    states = {state: number for number, state in enumerate(found)}
    for state in found:
        for symbol, (action, target) in sorted(table.states[state].items()):
            if action is Shift and target not in states:
                states[target] = len(found)
                found.append(target)
            move = states[target] + 1 if action is Shift else -numbers[target] - 1
            moves[states[state] * len(columns) + columns[symbol]] = move
    makers = list(dict.fromkeys(map(_maker, rules)))
    shapes = [(columns[r.origin.name], len(r.expansion), makers.index(_maker(r))) for r in rules]
    return {
        "symbols": len(columns),
        "moves": moves.tobytes(),
        "rules": array("h", [number for shape in shapes for number in shape]).tobytes(),
        "makers": makers,
        "starts": {name: (at, states[table.end_states[name]]) for at, name in enumerate(STARTS)},
    }


def _maker(rule: Any) -> str:
    """What makes the rule's value: ``_``, ``!``, or a function's name, perhaps after ``?``."""
    if rule.alias:
        return str(rule.alias)
    if rule.options.keep_all_tokens:
        return "!"
    name = str(rule.origin.name).partition("{")[0]
    return "_" if name[0] == "_" else "?" * rule.options.expand1 + name


class _Automaton:
    """A nondeterministic automaton, which grows by Thompson's construction."""

    def __init__(self) -> None:
        self.free: list[list[int]] = []
        self.reading: list[list[tuple[Ranges, int]]] = []

    def state(self, *sources: int) -> int:
        """A new state, which the sources reach without reading."""
        self.free.append([])
        self.reading.append([])
        for source in sources:
            self.free[source].append(len(self.free) - 1)
        return len(self.free) - 1

    def follow(self, at: int, pattern: Any, any_case: bool = False) -> int:
        """Add the states that read a parsed regular expression, and return the last."""
        for operator, argument in pattern:
            match str(operator):
                case "SUBPATTERN":
                    ignores = bool(argument[1] & regular.SRE_FLAG_IGNORECASE)
                    at = self.follow(at, argument[3], any_case or ignores)
                case "BRANCH":
                    at = self.state(*[self.follow(at, way, any_case) for way in argument[1]])
                case "MAX_REPEAT":
                    least, most, body = argument
                    at = self._repeat(at, least, most, body, any_case)
                case _:
                    source, at = at, self.state()
                    self.reading[source].append((_ranges(operator, argument, any_case), at))
        return at

    def _repeat(self, at: int, least: int, most: int, body: Any, any_case: bool) -> int:
        for _ in range(least):
            at = self.follow(at, body, any_case)
        if most == regular.MAXREPEAT:
            loop = self.state(at)
            self.free[self.follow(loop, body, any_case)].append(loop)
            return self.state(loop)
        for _ in range(most - least):
            at = self.state(at, self.follow(at, body, any_case))
        return at

    def closure(self, states: Iterable[int]) -> frozenset[int]:
        found = set(waiting := list(states))
        while waiting:
            new = set(self.free[waiting.pop()]) - found
            found |= new
            waiting += new
        return frozenset(found)


def _ranges(operator: Any, argument: Any, any_case: bool) -> Ranges:
    match str(operator):
        case "LITERAL":
            letters = {chr(argument), chr(argument).swapcase()} if any_case else {chr(argument)}
            return [(ord(letter), ord(letter) + 1) for letter in letters]
        case "RANGE":
            return [(argument[0], argument[1] + 1)]
        case "ANY":
            return _complement([(ord("\n"), ord("\n") + 1)])
        case "IN":
            negated = str(argument[0][0]) == "NEGATE"
            listed = [
                span for kind, item in argument[negated:] for span in _ranges(kind, item, any_case)
            ]
            return _complement(listed) if negated else listed
    raise ValueError(f"the terminals of {GRAMMAR.name} cannot use {operator}")


def _complement(ranges: Ranges) -> Ranges:
    """Surrogates are no characters, so no token holds one."""
    gaps, at = [], 0
    for first, end in sorted([*ranges, SURROGATES, (CODE_POINTS, CODE_POINTS)]):
        if first > at:
            gaps.append((at, first))
        at = max(at, end)
    return gaps


def _lexer(terminals: list[Any]) -> dict[str, Any]:
    """State 0 is the dead end, and 1 the start. ``accepts`` has each state's terminal, or 0."""
    automaton = _Automaton()
    start = automaton.state()
    finals = {}
    for number, terminal in enumerate(terminals, 1):
        last = automaton.follow(start, regular.parse(terminal.pattern.to_regexp()))
        finals[automaton.state(last)] = (terminal.priority, number)
    # Code points between two bounds are alike to every terminal.
    spans = {span for edges in automaton.reading for ranges, _ in edges for span in ranges}
    bounds = sorted({*range(129), *(bound for span in spans for bound in span)} - {CODE_POINTS})
    index = {bound: number for number, bound in enumerate([*bounds, CODE_POINTS])}
    subsets = [frozenset[int](), automaton.closure([start])]
    numbers = {subset: number for number, subset in enumerate(subsets)}
    rows = []
    for subset in subsets:
        targets = defaultdict(set)
        for ranges, target in (edge for state in subset for edge in automaton.reading[state]):
            for first, end in ranges:
                for column in range(index[first], index[end]):
                    targets[column].add(target)
        row = [0] * len(bounds)
        closures = {key: automaton.closure(key) for key in set(map(frozenset, targets.values()))}
        for column, reached in sorted(targets.items()):
            if (following := closures[frozenset(reached)]) not in numbers:
                numbers[following] = len(subsets)
                subsets.append(following)
            row[column] = numbers[following]
        rows.append(row)
    columns = list(zip(*rows, strict=True))
    classes = {column: number for number, column in enumerate(dict.fromkeys(columns))}
    accepts = [
        max((finals[s] for s in subset if s in finals), default=(0, 0)) for subset in subsets
    ]
    return {
        "bounds": array("i", bounds).tobytes(),
        "classes": bytes(classes[column] for column in columns),
        "steps": array("h", [to for row in zip(*classes, strict=True) for to in row]).tobytes(),
        "accepts": bytes(number for _, number in accepts),
    }
