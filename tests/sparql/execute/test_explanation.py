"""``query --explain``."""

import pytest

from rdfgrammar import QueryError
from rdfgrammar.cli import main

DATA = " ".join(f":s{n} :n {n} ; a :C{n % 10} ." for n in range(100))
TEXT = "SELECT ?s { ?s :n ?n ; a :C3 FILTER(?n > 50) } ORDER BY ?n LIMIT 2"


def test_each_operator_has_its_rows_and_time(store):
    result = store(DATA).query(TEXT, explain=True)
    assert list(result) == [("<urn:s53>",), ("<urn:s63>",)]
    heading, *lines = [line.split(None, 3) for line in result.explanation().splitlines()]
    assert heading == ["estimated", "rows", "ms", "operator"]
    assert [(int(rows), title.partition('"')[0]) for _, rows, _, title in lines] == [
        (2, "limit 2"),
        (2, "order, keeping the best 2"),
        (5, "join"),
        (10, "?s rdf:type :C3"),
        (10, "?s :n ?n"),
        (5, "filter (?n > "),
    ]
    assert lines[3][0] == "10"
    times = [float(line[2]) for line in lines[:3]]
    assert times == sorted(times, reverse=True)


def test_it_must_be_asked_for(store):
    with pytest.raises(QueryError, match="explain=True"):
        store(DATA).query(TEXT).explanation()


def test_the_command_prints_it_after_the_answer(store, tmp_path, capfd):
    store(DATA)
    main(["query", TEXT, str(tmp_path / "a.rgr"), "--explain"], standalone_mode=False)
    answer, explanation = capfd.readouterr()
    assert answer == "?s\n<urn:s53>\n<urn:s63>\n"
    assert explanation.startswith("estimated")
