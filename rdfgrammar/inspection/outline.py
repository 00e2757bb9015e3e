"""Prints a small graph as Turtle-like lines for a person: nested, sorted, with repeats counted.

Nodes are numbers, the external ones first. An object may also be a constant, as text.

>>> outline([(0, "ex:name", 1), (0, "a", "ex:Thing"), (0, "ex:name", 2)], rank=1)
['?x a ex:Thing ; ex:name [] *2 .']
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

Triple = tuple[int, str, int | str]
Lines = tuple[str, ...]

_WIDTH = 72
# Brackets nest this deep. A deeper node gets a name, which also bounds the recursion below.
_DEPTH = 4


def node_name(node: int, rank: int) -> str:
    """``?x``, ``?y`` and so on for external nodes, and ``?1``, ``?2`` for internal ones."""
    if node >= rank:
        return f"?{node - rank + 1}"
    return f"?{'xyzw'[node]}" if rank <= 4 else f"?x{node + 1}"


def counted(items: Iterable[Lines]) -> list[Lines]:
    """Each distinct item once, ending in ``*N`` if there were N."""
    return [
        item if count == 1 else (*item[:-1], f"{item[-1]} *{count}")
        for item, count in Counter(items).items()
    ]


def outline(triples: list[Triple], rank: int) -> list[str]:
    """A repeated part that needs names for its nodes goes in braces, which make them local."""
    plain: list[Triple] = []
    alike: dict[Lines, list[list[Triple]]] = defaultdict(list)
    for part in _parts(triples, rank):
        writer = _Writer(part, rank)
        if writer.names:
            alike[tuple(writer.lines())].append(part)
        else:
            plain += part
    braced = []
    for lines, parts in sorted(alike.items(), key=lambda item: item[0]):
        if len(parts) == 1:
            plain += parts[0]
        else:
            braced += ["{", *_indented(lines), f"}} *{len(parts)}"]
    return _Writer(plain, rank).lines() + braced


def _parts(triples: list[Triple], rank: int) -> Iterable[list[Triple]]:
    """The triples, in groups that share no internal node."""
    leaders: dict[int, int] = {}

    def leader(node: int) -> int:
        while (above := leaders.get(node, node)) != node:
            leaders[node] = leaders.get(above, above)
            node = above
        return node

    ends = [(s, s if isinstance(o, str) else o) for s, _, o in triples]
    for subject, object_ in ends:
        if min(subject, object_) >= rank:
            leaders[leader(object_)] = leader(subject)
    parts = defaultdict(list)
    for triple, pair in zip(triples, ends, strict=True):
        parts[leader(max(pair))].append(triple)
    return parts.values()


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]


class _Writer:
    def __init__(self, triples: list[Triple], rank: int) -> None:
        self.rank = rank
        self.properties: dict[int, list[tuple[str, int | str]]] = defaultdict(list)
        for subject, verb, object_ in triples:
            self.properties[subject].append((verb, object_))
        arrivals = Counter(o for _, _, o in triples if isinstance(o, int) and o >= rank)
        self.nested: set[int] = set()
        self.subjects: set[int] = set()
        # Nodes with a single arrival come last: only a cycle or the depth leaves one unplaced.
        for node in sorted(self.properties, key=lambda node: (arrivals[node] == 1, node)):
            if node not in self.nested:
                self.subjects.add(node)
                self._nest_below(node, arrivals)
        named = sorted(arrivals.keys() - self.nested)
        self.names = {node: node_name(rank + at, rank) for at, node in enumerate(named)}

    def _nest_below(self, subject: int, arrivals: Counter[int]) -> None:
        level = [subject]
        for depth in range(_DEPTH + 1):
            level = [
                o
                for node in level
                for _, o in self.properties.get(node, ())
                if isinstance(o, int) and arrivals[o] == 1 and o not in self.subjects
                if depth < _DEPTH or o not in self.properties
            ]
            self.nested.update(level)

    def lines(self) -> list[str]:
        blocks = (self._block(self._name(node), node) for node in sorted(self.subjects))
        ended = [(*block[:-1], f"{block[-1]} .") for block in counted(blocks)]
        return [line for block in ended for line in block]

    def _name(self, node: int) -> str:
        return node_name(node, self.rank) if node < self.rank else self.names.get(node, "[")

    def _block(self, opening: str, node: int) -> Lines:
        """A node's properties, on one line if they fit."""
        closing = " ]" if opening == "[" else ""
        pairs = sorted(
            ((verb, self._object(o)) for verb, o in self.properties[node]),
            key=lambda pair: (pair[0] != "a", pair),
        )
        items = counted((f"{verb} {lines[0]}", *lines[1:]) for verb, lines in pairs)
        line = f"{opening} {' ; '.join(item[0] for item in items)}{closing}"
        if all(len(item) == 1 for item in items) and (len(items) == 1 or len(line) <= _WIDTH):
            return (line,)
        ends = [" ;"] * (len(items) - 1) + [closing]
        body = [(*item[:-1], item[-1] + end) for item, end in zip(items, ends, strict=True)]
        lines = [line for item in body for line in item]
        if opening == "[":
            return (opening, *_indented(lines))
        return (f"{opening} {lines[0]}", *(lines[1:] if len(items) == 1 else _indented(lines[1:])))

    def _object(self, node: int | str) -> Lines:
        if isinstance(node, str):
            return (node,)
        if node not in self.nested:
            return (self._name(node),)
        return self._block("[", node) if node in self.properties else ("[]",)
