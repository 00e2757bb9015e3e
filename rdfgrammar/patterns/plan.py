"""What every plan of a pattern offers: its rows as numbers, and the means to spell them."""

from collections.abc import Iterator, Sequence

from rdfgrammar.dictionary.extended import Extended
from rdfgrammar.errors import QueryError
from rdfgrammar.native import Watch
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings

Columns = Sequence[I64]
Row = tuple[str, ...]
Witness = list[Row]
# Sources to walk from, with a goal for each or with none.
Walks = Iterator[tuple[I64, I64 | None]]


class Plan:
    """How to find a pattern's rows as numbers. A plan holds no answers, and may run many times.

    The number ``-1 - k`` stands for ``extra[k]``. A pattern without variables still has a column.
    """

    variables: tuple[str, ...]
    dictionary: Extended
    extra: Strings | None = None

    def batches(self, watch: Watch) -> Iterator[Columns]:
        raise NotImplementedError

    def count(self, watch: Watch) -> int:
        return sum(len(columns[0]) for columns in self.batches(watch))

    def exists(self, watch: Watch) -> bool:
        return any(len(columns[0]) for columns in self.batches(watch))

    def witnesses(self, watch: Watch) -> Iterator[tuple[Row, Witness]]:
        raise QueryError("only the rows of a path pattern have witnesses")

    def explanation(self) -> str:
        raise QueryError("only the rows of path(..., explain=True) have an explanation")
