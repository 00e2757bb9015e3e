"""A column as a pandas Series, with the dtype that suits its values."""

from typing import Any

import numpy as np

from rdfgrammar.sparql.functions.column import YES, Column

_NUMBERS = {"integer", "decimal", "float", "double"}
_MICROSECONDS = 6


def series(column: Column) -> Any:
    """Numbers, booleans, dates and durations get their dtype if the column holds nothing else, and
    the dtype can hold them all. Any other column is plain text. An error is a missing value.
    """
    import pandas

    kinds, missing = column.kinds(), ~column.bound()
    if kinds == {"boolean"}:
        truths = column.truths() == YES
        return pandas.Series(
            pandas.arrays.BooleanArray(truths, missing) if missing.any() else truths
        )
    if kinds == {"integer"}:
        if (whole := column.units(0)) is None:
            return pandas.Series([text and int(text) for text in column.texts()], dtype=object)
        return pandas.Series(pandas.arrays.IntegerArray(whole, missing) if missing.any() else whole)
    if kinds and kinds <= _NUMBERS:
        return pandas.Series(column.doubles())
    if kinds == {"duration"} or (kinds and kinds <= {"date", "dateTime"}):
        if (ticks := column.units(_MICROSECONDS)) is not None:
            ticks[missing] = np.iinfo(np.int64).min
            times = pandas.Series(ticks.view("m8[us]" if kinds == {"duration"} else "M8[us]"))
            return times.dt.tz_localize("UTC") if column.has_zones() else times
    return pandas.Series(column.texts(), dtype=None if kinds else object)
