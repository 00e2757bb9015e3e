import click
import pytest

from benchmarks import sparql, targets
from benchmarks.datasets import Library

QUERY = "SELECT ?s ?label { ?s a ?kind OPTIONAL { ?s rdfs:label ?label } }"
DATA = """
<urn:a> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <urn:T> .
<urn:a> <http://www.w3.org/2000/01/rdf-schema#label> "a\\tb"@en .
_:b <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <urn:T> .
"""


def test_all_engines_answer_and_a_different_answer_stops_the_run(tmp_path, monkeypatch):
    pytest.importorskip("oxrdflib")
    (tmp_path / "tiny.nt").write_text(DATA)
    monkeypatch.setitem(sparql.QUERIES, "tiny", {"labels": QUERY})
    [record] = sparql.measure(Library(tmp_path)["tiny"])
    assert [record[name]["rows"] for name in ("rdfgrammar", *sparql.PEERS)] == [2] * 3
    assert "| oxrdflib | first | 1 |" in sparql.report([record])
    assert "speed-up over oxrdflib" in targets.report({"sparql": [record]})
    record["rdflib"]["digest"] = "other"
    with pytest.raises(click.ClickException, match="rdflib's 2 rows are not"):
        sparql._check(record, "rdflib")
