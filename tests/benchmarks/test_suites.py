"""The public SPARQL benchmarks, on a tiny suite of their own."""

import json
import lzma
import re
from contextlib import nullcontext
from functools import partial

import pytest
from click.testing import CliRunner

import rdfgrammar
from benchmarks import pages, summary, targets
from benchmarks.__main__ import main
from benchmarks.suites import answers, engines, figures, virtuoso, workloads
from benchmarks.suites.engines import Run
from benchmarks.suites.rounds import Trial

DATA = "".join(
    f'<urn:s{n}> <urn:name> "n, {n % 3}" .\n'
    f'<urn:s{n}> <urn:size> "0{n}"^^<http://www.w3.org/2001/XMLSchema#integer> .\n'
    for n in range(9)
)
QUERIES = {
    "ask": "ASK { ?s <urn:none> ?o }",
    "graph": "PREFIX select: <urn:> CONSTRUCT { ?s select:p ?o } { ?s <urn:size> ?o }",
    "mean": "SELECT ?name (AVG(?n) AS ?a) { ?s <urn:name> ?name ; <urn:size> ?n } GROUP BY ?name",
    "q5a": "SELECT ?a ?b { ?a <urn:name> ?name . ?b <urn:name> ?name2 FILTER (?name=?name2) }",
    "wrong": "SELECT",
}


@pytest.mark.parametrize("with_virtuoso", [False, True])
def test_a_suite_on_every_engine(with_virtuoso, tmp_path, monkeypatch):
    if not with_virtuoso:
        monkeypatch.setattr(virtuoso, "SERVER", "no-such-program")
    elif reason := virtuoso.absence():
        pytest.skip(reason)
    (folder := tmp_path / "sparql/sp2bench").mkdir(parents=True)
    (folder / "data.nt.xz").write_bytes(lzma.compress(DATA.encode()))
    for name, text in QUERIES.items():
        (folder / f"{name}.rq").write_text(text)
    monkeypatch.setenv("RDFGRAMMAR_TEST_DATA", str(tmp_path))
    monkeypatch.delitem(workloads.REWRITTEN["sp2bench"], "q6")
    path = tmp_path / "records.json"
    options = ["--only", "suites", "--workloads", "sp2bench", "--rounds", "1", "--json", str(path)]
    text = CliRunner().invoke(main, options, catch_exceptions=False).stdout
    [record] = json.loads(path.read_text())["suites"]
    assert [row[0] for row in record["queries"].values()] == [1, 9, 3, 27, None]
    assert not any(record["differ"].values())
    assert record["queries"]["wrong"][1:] == ["refused"] * (2 + with_virtuoso)
    assert "SP2Bench: q5a ÷ its rewritten form" in text
    assert ("| SP2Bench | Virtuoso | 4 of 5 |" in text) == with_virtuoso
    assert bool(re.search(r", Virtuoso \d", text)) == with_virtuoso
    assert ("Virtuoso was skipped: no-such-program" in text) != with_virtuoso


def test_a_query_is_stopped_at_the_cap(tmp_path):
    (tmp_path / "in.nt").write_text(DATA)
    rdfgrammar.load(tmp_path / "in.nt", tmp_path / "a.rgr")
    patterns = " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(12))
    test = " + ".join(f"STRLEN(STR(?o{n}))" for n in range(12))
    with engines.embedded(engines.open_ours, tmp_path / "a.rgr", cap=0.01) as ask:
        assert ask(f"ASK {{ {patterns} FILTER({test} < RAND()) }}") == Run("over")


def test_rounds_take_the_median_and_leave_slow_queries_out():
    script = {"quick": [0.3, 0.1, 0.2], "endless": ["over"], "slow": [5.0]}
    starts = []

    def engine():
        starts.append(1)
        return nullcontext(lambda text: Run(script[text].pop() if text in script else 0.0))

    trial = Trial(engine, {name: name for name in script}, patience=2)
    for _ in range(3):
        trial.run()
    assert list(map(trial.milliseconds, script)) == [200, "over", 5000]
    assert len(starts) == 4


@pytest.mark.parametrize(
    ("ending", "ours", "theirs", "same"),
    [
        ("", "a,b|x,1|y,2", "b,a|2.0,y|01,x", True),
        ("", "a|x|x|y", "a|x|y|y", False),
        ("", "a|x", "b|x", False),
        ("", "a|x|", "a|x", False),
        ("", "a|0.33333333|_:b1|true", "a|nodeID://7|1|3.33333E-1", True),
        ("", "a|0.333", "a|0.334", False),
        ("", "a|1000000", "a|1000001", False),
        ("LIMIT 2", "a|x|y", "a|x|z", True),
        ("LIMIT 3", "a|x|y", "a|x|z", False),
        ("ORDER BY ?b LIMIT 2", "a,b|x,1|y,2", "a,b|x,1|z,2", True),
        ("ORDER BY ?b LIMIT 2", "a,b|x,1|y,2", "a,b|z,1|y,2", False),
        ("ORDER BY ?b LIMIT 2", "a,b|x,1|y,2", "a,b|x,1|y,3", False),
        ("ORDER BY ?hidden LIMIT 1", "a|x", "a|y", False),
        ("", "a,sample|x,1", "a,sample|x,2", True),
    ],
)
def test_answers_agree(ending, ours, theirs, same):
    text = f"SELECT ?a (SAMPLE(?c) AS ?sample) {{}} {ending}"
    read = partial(answers.read, text)
    tables = (read(body.replace("|", "\r\n").encode() + b"\r\n") for body in (ours, theirs))
    assert answers.agree("query", text, *tables) == same


def test_figures_charge_our_failures_and_drop_a_peers():
    record = {
        "set": "bsbm-bi",
        "engines": ["rdfgrammar", "pyoxigraph"],
        "queries": {
            "win": [1, 1.0, 8.0],
            "within the slack": [1, 4.0, 0.5],
            "we fail": [None, "over", 2500.0],
            "it fails": [1, 1.0, "over"],
            "other rows": [1, 2.0, 1.0],
        },
        "differ": {"pyoxigraph": ["other rows"]},
        "rewritten": {},
        "peak": {"rdfgrammar": 1, "pyoxigraph": 2},
    }
    assert figures.mean_speed_up(record, "pyoxigraph") == pytest.approx(0.5)
    assert figures.far_behind(record) == ["we fail"]
    results = {"suites": [record]}
    assert [row[2:] for row in targets.judged(results)] == [
        (pytest.approx(0.5), False),
        (1, False),
        (0.5, True),
        (2, False),
    ]
    assert "| BSBM BI, first run | pyoxigraph | 0.500 | 0.312 | 3 of 4 |" in summary.report(results)
    assert "| BSBM BI | 0.500 | 3 of 4 | – | – | 0.500 |" in summary.headline(results)


def test_a_rewrite_that_changes_nothing_is_refused():
    with pytest.raises(ValueError, match="nothing matches"):
        workloads.rewrite("ASK {}", {"FILTER": ""})


def test_the_page_states_the_queries_that_come_first():
    assert "\n".join(workloads.WARM_UP) in (pages.DOCS / "benchmarks.md").read_text()


def test_compact_json_keeps_the_structure():
    value = {"rows": {f"q{n}": [n, 1 / 3, "over"] for n in range(50)}}
    text = pages.compact(value)
    assert '\n  "q7":[7,0.33333,"over"],\n' in text
    assert list(json.loads(text)["rows"]) == list(value["rows"])
