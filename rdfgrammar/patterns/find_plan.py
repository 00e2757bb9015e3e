"""The plan of ``find``: subjects with their best literals, best first."""

from collections.abc import Iterator

from rdfgrammar.finding.ranking import Search
from rdfgrammar.native import Watch
from rdfgrammar.patterns.plan import Columns, Plan
from rdfgrammar.snapshot.state import View


class FindPlan(Plan):
    variables = ("s", "text")

    def __init__(self, view: View, text: str, lang: str | None) -> None:
        self.view, self.search = view, Search.of(text, lang)
        self.dictionary = view.snapshot.dictionary

    def batches(self, watch: Watch) -> Iterator[Columns]:
        for hits in self.search.hits(self.view, watch):
            yield [hits.arcs.sources, hits.arcs.targets]
