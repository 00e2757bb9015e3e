"""What a parser learns of a source beside its statements: its prefixes, and what was left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rdfgrammar.formats.faults import BadLine, printable

SHOWN = 5
_EXAMPLE_WIDTH = 120


class Doubts:
    """Things to warn of once the reading is done. Each kind is the wording of one warning."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._examples: dict[str, dict[str, str]] = {}

    def add(self, kind: str, example: str, place: str, count: int = 1) -> None:
        self._counts[kind] = self._counts.get(kind, 0) + count
        examples = self._examples.setdefault(kind, {})
        if len(examples) < SHOWN:
            examples.setdefault(example[:_EXAMPLE_WIDTH], place)

    def update(self, other: "Doubts") -> None:
        for kind, examples in other._examples.items():
            self._counts[kind] = self._counts.get(kind, 0) + other._counts[kind]
            for example, place in examples.items():
                self.add(kind, example, place, 0)

    def warnings(self) -> Iterator[str]:
        for kind, count in self._counts.items():
            examples = self._examples[kind].items()
            lines = "".join("\n  " + printable(f"{at}: {what}") for what, at in examples)
            yield kind.format(count=f"{count:,}", s="s" * (count > 1)) + lines


@dataclass
class SourceFacts:
    """``skipped`` counts the bad statements that the parser was allowed to drop."""

    name: str
    prefixes: dict[str, str]
    skipped: int = 0
    first_skipped: list[BadLine] = field(default_factory=list)
    doubts: Doubts = field(default_factory=Doubts)

    def skip(self, bad: BadLine) -> None:
        self.skipped += 1
        if len(self.first_skipped) < SHOWN:
            self.first_skipped.append(bad)

    def doubt(self, kind: str, example: str) -> None:
        self.doubts.add(kind, example, self.name)
