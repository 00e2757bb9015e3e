"""Columns as pandas Series."""

from datetime import UTC, datetime, timedelta

import pytest

from rdfgrammar.sparql.functions.frames import series
from tests.support.columns import FALSE, TRUE, column, typed

pandas = pytest.importorskip("pandas")
ONE, DAY = typed("01", "int"), typed("2020-01-02", "date")


@pytest.mark.parametrize(
    ("terms", "dtype", "values"),
    [
        ([ONE, typed(2**63 - 1, "integer")], "int64", [1, 2**63 - 1]),
        ([ONE, None], "Int64", [1, None]),
        ([typed(2**63, "integer"), None], "object", [2**63, None]),
        (
            [ONE, typed("2.5", "decimal"), typed("1e3", "double"), None],
            "float",
            [1, 2.5, 1e3, None],
        ),
        ([TRUE, FALSE], "bool", [True, False]),
        ([FALSE, None], "boolean", [False, None]),
        ([DAY, None], "datetime64", [datetime(2020, 1, 2), None]),
        (
            [typed("2020-01-02T03:00:00.25+01:00", "dateTime"), DAY],
            "datetime64",
            [datetime(2020, 1, 2, 2, 0, 0, 250_000, UTC), datetime(2020, 1, 2, tzinfo=UTC)],
        ),
        ([typed("-PT1.5S", "duration"), None], "timedelta64", [timedelta(0, -1.5), None]),
        ([typed("P1M", "duration")], "", ["P1M"]),
        ([typed("9999999-01-01", "date")], "", ["9999999-01-01"]),
        (["<urn:a>", "_:b", '"a\\n"@en', ONE, None], "", ["urn:a", "_:b", "a\n", "01", None]),
        ([None], "", [None]),
        ([], "", []),
    ],
)
def test_dtypes(terms, dtype, values):
    found = series(column(terms))
    assert str(found.dtype).startswith(dtype)
    assert [None if pandas.isna(value) else value for value in found] == values
