"""``python -m benchmarks`` on a small data folder of its own."""

import io
import json
import lzma

import pytest

import rdfgrammar
from benchmarks import families, pages, paper, scaling, stores, targets
from benchmarks.__main__ import main
from benchmarks.numbering import in_dictionary_order
from tests.support import commands

EX = "http://example.org/"
RECORDS = [
    f"<{EX}item{n}> <{EX}{name}> {value} .\n"
    for n in range(300)
    for name, value in (("kind", f"<{EX}Item>"), ("label", f'"item {n}"'))
]
CLIQUES = [
    f"<{EX}{a}> <{EX}link> <{EX}{b}> .\n"
    for a in range(100)
    for b in range(a % 10, 100, 10)
    if a != b
]


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    for name, lines in (("records", RECORDS), ("ca-grqc", CLIQUES)):
        (tmp_path / "data" / f"{name}.nt.xz").write_bytes(lzma.compress("".join(lines).encode()))
    monkeypatch.setenv("RDFGRAMMAR_TEST_DATA", str(tmp_path))

    def run(kind, *arguments):
        path = tmp_path / "records.json"
        options = ["--only", kind, "--json", str(path), *arguments]
        result = commands.invoke(main, options, catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return json.loads(path.read_text())[kind], result.stdout

    return run


def test_graph_covers_the_rdf_sets(run):
    [record], text = run("graph")
    assert record["set"] == "records"
    assert 0 < record["graph"] < record["store"]
    assert "geometric mean" in text


def test_snap_covers_the_networks(run):
    [record], text = run("snap")
    assert (record["set"], record["edges"]) == ("ca-grqc", len(CLIQUES))
    assert f"| {8 * record['named']['LM'] / len(CLIQUES):.2f} |" in text


def test_paper_has_every_table(run, monkeypatch):
    monkeypatch.setattr(paper, "PUBLISHED", {("fp", 2): paper.PUBLISHED["fp", 2]})
    tables, text = run("paper")
    assert len(tables) == 5
    assert "(4.61)" in text


def test_size_chart_is_the_same_every_time(run, tmp_path):
    pytest.importorskip("matplotlib")
    for folder in "ab":
        _, text = run("size", "--sets", "records", "--charts", str(tmp_path / folder))
    first, second = ((tmp_path / folder / "size.svg").read_text() for folder in "ab")
    assert first == second
    assert ">records<" in first
    assert "start_graph" in text


def test_write_keeps_prose_and_other_sets(run, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(pages, "DOCS", tmp_path)
    monkeypatch.setattr(pages, "RESULTS", tmp_path / "results.json")
    page, other = tmp_path / "benchmarks.md", "<!-- paper-1 -->\nkept\n<!-- /paper-1 -->\n"
    page.write_text("before\n<!-- size-1 -->\nstale\n<!-- /size-1 -->\nafter\n")
    (tmp_path / "paper.md").write_text(other)
    for name in ("records", "ca-grqc", "records"):
        run("size", "--sets", name, "--write")
    lines = page.read_text().splitlines()
    assert [line.split()[1] for line in lines if "|" in line][2:] == ["records", "ca-grqc"]
    assert (lines[0], lines[-1], "stale" in lines) == ("before", "after", False)
    assert (tmp_path / "paper.md").read_text() == other


def test_scaling_on_small_graphs(run, monkeypatch):
    small = {"CHAINS": (8, 64), "FAMILY_EDGES": 256, "NOISE": (0, 1), "STARS": (10, 20)}
    for name, value in (small | {"OPENINGS": 1, "LEAVES": {"blank": "_:n{}"}}).items():
        monkeypatch.setattr(scaling, name, value)
    (_, family, loads), _ = run("scaling")
    regular, noisy = family["rows"]
    assert regular[1] < noisy[1]
    assert [row[1] for row in loads["rows"]] == [10, 20]


def test_a_missed_target_is_marked():
    text = targets.report({"process": [{"limits": [("low", 1.0, 2), ("high", 3.0, 2)]}]})
    assert "| low | ≤ 2 | 1.00 | yes |" in text
    assert "| high | ≤ 2 | 3.00 | **no** |" in text


def test_store_without_rules_holds_the_same_triples(tmp_path):
    source, target, dumped = tmp_path / "in.nt", tmp_path / "out.rgr", io.BytesIO()
    source.write_text("".join(RECORDS))
    assert stores.build(source, target)["rules"] > 0
    record = stores.build(source, target, rules=False)
    assert (record["rules"], record["start_edges"]) == (0, len(RECORDS))
    with rdfgrammar.open(target) as db:
        db.dump(dumped)
    assert sorted(dumped.getvalue().decode().splitlines(keepends=True)) == sorted(RECORDS)


def test_dictionary_order_puts_blank_nodes_last(tmp_path):
    source = tmp_path / "in.nt"
    source.write_text(f'_:x <{EX}p> <{EX}10> .\n<{EX}9> <{EX}p> "a" .\n')
    triples = in_dictionary_order(source)
    assert (triples.subjects.tolist(), triples.objects.tolist()) == ([3, 1], [2, 0])


def test_versions_are_disjoint_and_grow():
    graph = families.versions([(0, 1), (1, 1), (1, 2), (2, 3)], [0.5, 1])
    assert graph.edges.nodes.tolist() == [0, 1, 2, 3, 3, 4, 4, 5]
