"""Compiles a tree with the ``regex`` package, which backtracks.

It can match what an automaton cannot, such as back-references, but may take exponential time.
"""

import sys
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import regex

from rdfgrammar.errors import QueryError
from rdfgrammar.native import Watch
from rdfgrammar.sparql.functions.regex import syntax
from rdfgrammar.sparql.functions.regex.characters import CATEGORIES

Shape, Trait = syntax.Shape, syntax.Trait

_QUICK_PATTERN = 1000
_LONGEST_RUN = 100
# A match that is sure to take fewer steps needs no timeout, which costs more than most matches.
_HARMLESS_STEPS = 1e7
_ENDLESS = (1 << 31) - 1
_ANCHORS = r"\A \Z (?:\A|(?<=\n)(?!\Z)) (?:(?=\n)|\Z(?<!\n)) \b \B (?a:\b) (?a:\B)".split()


class Compiled(NamedTuple):
    pattern: Any
    harmless_size: int  # of the longest string on which a match is sure to be quick


def compiled(tree: Any, watch: Watch) -> Compiled | None:
    """None if the package finds the pattern malformed."""
    nodes, root, source = tree.export()
    # Compiling a long pattern is seconds of Python, which only a hook on its calls can stop.
    hooks = len(source) > _QUICK_PATTERN and sys.getprofile() is None
    try:
        if hooks:
            sys.setprofile(lambda *event: watch.check())
        part = _Writer(nodes, source).part(nodes[root])
        steps = _HARMLESS_STEPS / (part.ways * nodes[root]["size"])
        size = int(steps ** (1 / (part.loops + 1))) - 1 if steps >= 1 else -1
        return Compiled(_compiled(part.text), size)
    except (regex.error, OverflowError):
        return None
    except RecursionError:
        start = source[:40].decode(errors="ignore")
        raise QueryError(f"a regular expression is nested too deeply: {start!r}") from None
    finally:
        if hooks:
            sys.setprofile(None)


@lru_cache(64)
def _compiled(text: str) -> Any:
    """Version 1 has operations on sets."""
    return regex.compile(f"(?V1){text}", cache_pattern=False)


@dataclass
class _Part:
    """On n characters, it can match in at most ``ways * n ** loops`` ways."""

    text: str
    ways: float = 1
    loops: float = 0


class _Writer:
    """Spells a tree in the package's syntax."""

    def __init__(self, nodes: list[Any], source: bytes) -> None:
        self.nodes, self.source, self.atoms = nodes, source, 0

    def children(self, node: Any) -> list[Any]:
        found, number = [], node["child"]
        while number:
            found.append(self.nodes[number])
            number = found[-1]["next"]
        return found

    def part(self, node: Any) -> _Part:
        shape, low, high = node["shape"], node["low"], node["high"]
        if shape == Shape.ANCHOR:
            return _Part(_ANCHORS[low])
        if shape == Shape.REFERENCE:
            # A group that took no part in the match counts as empty.
            return _Part(_cased(rf"(?({low})\g<{low}>)", node["traits"] & Trait.FOLDS), loops=1)
        if shape == Shape.REPEAT:
            return self.repeat(node)
        if shape == Shape.GROUP:
            opening = regex.compile(rb"\((?:\?P<.*?>)?").match(self.source, high) if low else None
            return self.group(opening[0] if opening else b"(?:", node)
        if shape == Shape.VERBATIM and node["child"]:
            return self.group(self.source[low:high], node)
        if shape == Shape.VERBATIM:
            text = self.source[low:high].decode(errors="replace")
            return _Part(_cased(text, node["traits"] & Trait.FOLDS), loops=1)
        # The package takes cubic time, with no timeout, to prepare for a run of characters. So a
        # test that always holds cuts the runs short.
        self.atoms += 1
        text, folds = self.members(node)
        text = _cased(text if shape == Shape.CLASS or low == high else f"[{text}]", folds)
        return _Part(text if self.atoms % _LONGEST_RUN else f"(?:(?!(?!)){text})")

    def group(self, opening: bytes, node: Any) -> _Part:
        branches = [list(map(self.part, self.children(one))) for one in self.children(node)]
        text = "|".join("".join(part.text for part in parts) for parts in branches)
        whole = _Part(f"{opening.decode(errors='replace')}{text})", float(len(branches)))
        for parts in branches:
            for part in parts:
                whole.ways *= part.ways
                whole.loops += part.loops
        return whole

    def repeat(self, node: Any) -> _Part:
        part, least, most = self.part(self.nodes[node["child"]]), node["low"], node["high"]
        manner = (
            "?" if node["traits"] & Trait.LAZY else "+" * bool(node["traits"] & Trait.POSSESSIVE)
        )
        part.text += f"{{{least},{'' if most == _ENDLESS else most}}}{manner}"
        if most > 1 and (part.loops or part.ways > 1):
            part.loops = float("inf")
        elif most - least < 16:
            part.ways += most - least
        else:
            part.loops += 1
        return part

    def members(self, node: Any) -> tuple[str, bool]:
        """As inside a class, and whether any of them ignores case."""
        low, high = node["low"], node["high"]
        if node["shape"] == Shape.RANGE:
            text = rf"\U{low:08x}" + (rf"-\U{high:08x}" if high > low else "")
            return text, bool(node["traits"] & Trait.FOLDS)
        if node["shape"] == Shape.CATEGORY_SET:
            names = [name for bit, name in enumerate(CATEGORIES) if low >> bit & 1]
            return rf"\p{{{names[0][0] if names[1:] else names[0]}}}", False
        text, folds = "[^" if node["traits"] & Trait.NEGATED else "[", False
        for child in self.children(node):
            inner, inner_folds = self.members(child)
            text = f"[{text}]--{inner}" if child["traits"] & Trait.SUBTRACTED else text + inner
            folds |= inner_folds
        return text + "]", folds


def _cased(text: str, folds: bool) -> str:
    """Without ``-f``, the package would fold "ß" to "ss"."""
    return f"(?i-f:{text})" if folds else text
