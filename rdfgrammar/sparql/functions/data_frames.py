"""The rows of a result as a pandas data frame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from rdfgrammar.errors import Error
from rdfgrammar.sparql.functions.column import concatenate, of_terms
from rdfgrammar.sparql.functions.frames import series
from rdfgrammar.succinct.strings import Strings


def data_frame(
    names: Sequence[str], rows: Iterable[Any], batches: Iterable[list[Strings]] | None
) -> Any:
    """Of values, if the terms are given as ``batches`` of columns, and else of the ``rows``."""
    try:
        import pandas
    except ImportError:
        raise Error("to_pandas() needs pandas: pip install pandas") from None
    if batches is None or not names:
        return pandas.DataFrame(list(rows), columns=list(names))
    columns = [[of_terms(terms) for terms in batch] for batch in batches]
    parts = {name: [batch[at] for batch in columns] for at, name in enumerate(names)}
    return pandas.DataFrame({name: series(concatenate(part)) for name, part in parts.items()})
