"""Markdown tables, and the means that sum them up."""

import statistics
from collections.abc import Iterable, Sequence
from typing import Any

Record = dict[str, Any]

MISSING = "–"
SPREAD = ("mean speed-up", "median", "losses", "least")


def markdown(headings: Sequence[str], rows: Iterable[Sequence[Any]], text_columns: int = 1) -> str:
    """A table whose first columns hold text, and the rest numbers."""
    rule = ["---" if index < text_columns else "--:" for index in range(len(headings))]
    return "\n".join(f"| {' | '.join(map(_cell, row))} |" for row in [headings, rule, *rows])


def _cell(value: Any) -> str:
    if value is None:
        return MISSING
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"
    return str(value).replace("|", "\\|")


def ratio(ours: float, theirs: float | None) -> float | None:
    return ours / theirs if theirs else None


def geometric_mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that are present."""
    present = [value for value in values if value is not None]
    return statistics.geometric_mean(present) if present else None


def spread(gains: list[float]) -> list[float | None]:
    """The cells under ``SPREAD``, for some speed-ups. A loss is one below 1."""
    median = statistics.median(gains) if gains else None
    return [geometric_mean(gains), median, sum(g < 1 for g in gains), min(gains, default=None)]


def table(
    caption: str, headings: list[str], rows: list[Any], *limits: tuple[str, float, float]
) -> Record:
    """A record that is a whole table. Each limit is a claim, its figure and its upper bound."""
    return {"caption": caption, "headings": headings, "rows": rows, "limits": limits}


def tables_report(title: str, records: list[Record]) -> str:
    parts = (f"{r['caption']}\n\n{markdown(r['headings'], r['rows'])}" for r in records)
    return "\n\n".join([f"## {title}", *parts])
