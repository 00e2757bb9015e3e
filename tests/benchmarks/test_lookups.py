"""The benchmarks of small queries, on tiny graphs."""

import lzma
import re

import click
import pytest

from benchmarks import annotated, lookups, scale, summary, targets
from benchmarks.datasets import Library
from benchmarks.lookups import loops, queries, timing
from benchmarks.lookups.queries import LABEL, SUBCLASS

TREE = "".join(
    f'<urn:t{n}> {SUBCLASS} <urn:t{n // 2}> .\n<urn:t{n // 2}> {LABEL} "a thing, no. {n // 2}" .\n'
    for n in range(2, 40)
)


@pytest.fixture
def library(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/go.nt.xz").write_bytes(lzma.compress(TREE.encode()))
    monkeypatch.setenv("RDFGRAMMAR_TEST_DATA", str(tmp_path))
    monkeypatch.setattr(queries, "COUNT", 8)
    monkeypatch.setattr(queries, "GRAPH_COUNT", 20)
    for module in (timing, loops, scale):
        monkeypatch.setattr(module, "in_child", lambda function, *values: function(*values))
    return Library(tmp_path)


def test_lookups_give_a_record_for_each_kind(library):
    records = lookups.measure(library, ["go", "brick"], rounds=1)
    rows = {record["kind"]: record["rows"] for record in records}
    assert (rows["?s ?p O"], rows["by label"], rows["GRAPH G { ?s p+ ?o }"]) == (2, 1, 3)
    assert len(rows) == 9 and all(rows.values())
    assert "| go | new join |" in lookups.report(records)
    assert len(targets.judged({"lookups": records})) == 5
    assert "| lookups | pyoxigraph on disk |" in summary.report({"lookups": records})


def test_another_answer_stops_the_lookups(library):
    dataset = library["go"]
    assert dataset.oxigraph.is_dir()
    dataset.ntriples.write_text(TREE.replace("a thing", "another"))
    with pytest.raises(click.ClickException, match="another answer on go"):
        lookups.measure(library, ["go"], rounds=1)


def test_no_two_joins_have_one_shape():
    names = [f"<urn:t{n}>" for n in range(queries.COUNT)]
    texts = queries.about(queries.Things(names, names, names), queries.CATALOGUE)["new join"]
    shapes = {re.sub(r'<[^>]*>|"\w*"', "_", text) for text in texts}
    assert len(shapes) == queries.COUNT


def test_loops_through_rdflib(library, monkeypatch):
    for name, value in {"THINGS": 10, "FEW_ADDS": 2, "MANY_ADDS": 8}.items():
        monkeypatch.setattr(loops, name, value)
    [record] = loops.measure(library, rounds=1)
    assert [row[1] for row in record["rows"]] == [10, 10, 10, 2, 8, 2, 8]
    assert len(targets.judged({"loops": [record]})) == 5
    _, found = loops.on_our_store(library["go"].store, "add, prepared query", ["<urn:t3>"])
    assert found == [["rdflib.term.Literal('a thing, no. 3')"]]


def test_lookups_in_two_catalogues(library, monkeypatch):
    monkeypatch.setattr(scale, "PRODUCTS", (100, 1100))
    monkeypatch.setattr(scale, "SAMPLES", 2)
    builds, growth = scale.measure(library, rounds=1)
    assert 10 < builds["rows"][1][2] / builds["rows"][0][2] < 12
    assert (len(growth["rows"]), len(growth["limits"])) == (5, 2)


def test_annotated_statements(library, monkeypatch):
    kinds = {kind: (2, pattern) for kind, (_, pattern) in annotated.KINDS.items()}
    monkeypatch.setattr(annotated, "KINDS", kinds)
    monkeypatch.setattr(annotated, "in_child", lambda function, *arguments: function(*arguments))
    sizes, times = annotated.measure(library, 300)
    assert sizes["rows"][0][0] == 300 and all(
        row[2] for row in times["rows"] if "join" not in row[0]
    )
    assert len(targets.judged({"annotated": [sizes, times]})) == 2


def test_stores_are_held_against_the_first_release():
    peers = {".nt.xz": 10**9, "HDT + index": None, "COTTAS": None}
    sizes = [
        {"set": name, "triples": 1, "bytes": factor * targets.FIRST_BYTES[name], "peers": peers}
        for name, factor in (("go", 1), ("stw", 1.21))
    ]
    assert "release's, mean | ≤ 1.08 | 1.10 | **no** |" in targets.report({"size": sizes})
