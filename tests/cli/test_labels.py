"""``--labels`` and ``--lang``, and what only a terminal gets: hints, and tables that fit."""

import pytest

import rdfgrammar
from rdfgrammar.cli import answers, ask, query
from rdfgrammar.inspection import near_terms

TERMS = """
@prefix obo: <http://purl.obolibrary.org/obo/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
obo:GO_0006915 rdfs:label "apoptosis"@en, "Apoptose"@de ; rdfs:subClassOf obo:GO_0008219 .
obo:GO_0008219 rdfs:label "cell death" ; rdfs:subClassOf obo:GO_0008150 .
rdfs:subClassOf rdfs:label "is a" .
<http://zbw.eu/stw/Economics> <https://schema.org/name> "Inflation"@de ;
    <urn:count> "7", "apoptosis" .
<urn:graphs:main> { obo:GO_0008150 rdfs:comment "Any process that is carried out by living things" }
"""


@pytest.fixture
def terms(run, tmp_path):
    (tmp_path / "terms.trig").write_text(TERMS)
    run("load terms.trig")
    return run


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    for module in (answers, ask, query):
        monkeypatch.setattr(module, "on_terminal", lambda: True)


def test_each_column_is_followed_by_its_labels(terms):
    search = "search '?s ?p obo:GO_0008219' --labels --lang de --format csv"
    assert terms(search).stdout.splitlines() == [
        "s,sLabel,p,pLabel",
        "http://purl.obolibrary.org/obo/GO_0006915,Apoptose,"
        "http://www.w3.org/2000/01/rdf-schema#subClassOf,is a",
    ]
    pattern = "obo:GO_0006915 rdfs:subClassOf+ ?o"
    for line in (f"path '{pattern}'", f"query 'SELECT * {{ {pattern} }}'"):
        assert sorted(terms(f"{line} --labels --explain").stdout.splitlines()) == [
            "<http://purl.obolibrary.org/obo/GO_0008150>\t",
            '<http://purl.obolibrary.org/obo/GO_0008219>\t"cell death"',
            "?o\t?oLabel",
        ]
    assert terms(f"path '{pattern}' --labels --count").stdout == "2\n"
    assert "--lang has no effect" in terms(f"path '{pattern}' --lang de").stderr
    assert "not a language tag" in terms(f"path '{pattern}' --labels --lang e_n", 1).stderr


def test_witnesses_get_labels(terms, tmp_path):
    line = "path '?s rdfs:subClassOf/rdfs:subClassOf obo:GO_0008150' --witness --labels"
    assert terms(f"{line} --format table").stdout.splitlines() == [
        "?s = obo:GO_0006915 (apoptosis)",
        "  obo:GO_0006915 (apoptosis) rdfs:subClassOf (is a) obo:GO_0008219 (cell death)",
        "  obo:GO_0008219 (cell death) rdfs:subClassOf (is a) obo:GO_0008150",
    ]
    header, row = (text.split("\t") for text in terms(line).stdout.splitlines())
    assert header == ["?s", "?sLabel", "?witness", "?witnessLabel"]
    assert row[2] == terms(line.removesuffix("--labels")).stdout.split("\t")[-1].strip()
    assert row[3].startswith(r'"\"apoptosis\"@en \"is a\" \"cell death\" .\n')
    db = rdfgrammar.open(tmp_path / "terms.rgr")
    [(_, [step])] = db.path("obo:GO_0008219 rdfs:subClassOf ?o", labels=True).witnesses()
    assert step[1::2] == ('"cell death"', '"is a"', None)


@pytest.mark.parametrize(
    ("line", "lacking", "near"),
    [
        ("path '?s rdfs:subclassOf+ ?o'", "rdfs:subclassOf", "rdfs:subClassOf"),
        ("path '?s rdfs:lable ?o' --count", "rdfs:lable", "rdfs:label"),
        ("path '?s schema:name ?o' --exists", "schema:name", "<https://schema.org/name>"),
        ("path 'obo:GO_6915 rdfs:subClassOf* ?o'", "obo:GO_6915", "obo:GO_0006915"),
        ("path 'obo:go:0006915 a ?o' --witness", "obo:go:0006915", "obo:GO_0006915"),
        ("search 'obo:GO_0006916 ?p ?o'", "obo:GO_0006916", None),
        ("search 'dbr:Economics ?p ?o'", "dbr:Economics", "<http://zbw.eu/stw/Economics>"),
        ("search '?s ?p \"Inflation\"'", '"Inflation"', '"Inflation"@de'),
        ("search '?s ?p \"Cell Death\"@en'", '"Cell Death"@en', '"cell death"'),
        ("search '?s ?p \"Inflaton\"'", '"Inflaton"', '"Inflation"@de'),
        ("search '?s ?p 7'", '"7"^^xsd:integer', '"7"'),
        ("query 'ASK { ?s ?p ?o FILTER (?o = \"Inflation\") }'", '"Inflation"', '"Inflation"@de'),
        ("query 'SELECT (COUNT(*) AS ?n) { ?s owl:label ?o }'", "owl:label", "rdfs:label"),
        ("query 'ASK { ?s text:query (rdfs:lable \"cell\") }'", "rdfs:lable", "rdfs:label"),
        ("query 'ASK { VALUES ?s { obo:GO_8219 } ?s ?p ?o }'", "obo:GO_8219", "obo:GO_0008219"),
    ],
)
def test_an_empty_answer_names_what_is_missing(terms, terminal, line, lacking, near):
    offer = f" Did you mean {near}?" if near else ""
    assert terms(line).stderr.splitlines()[0] == f"Hint: {lacking} is not in the store.{offer}"


def test_other_hints(terms, terminal):
    for line, hint in {
        "search '?s obo:GO_0006915 ?o'": "is in the store, but never as a predicate.",
        "search '?s ?p \"living things\"'": "rdfgrammar find 'living things'",
        "path '?s rdfs:label \"apoptosis\"'": 'of rdfs:label. Did you mean "apoptosis"@en?',
        "search '?s ?p ?o' --graph urn:graphs:Main": "Did you mean <urn:graphs:main>?",
        "search '?s ?p \"\\u001B[2J\"'": r"find '\u001B[2J'",
    }.items():
        assert terms(line).stderr.strip().endswith(hint)


@pytest.mark.parametrize("compacted", [False, True])
def test_hints_know_the_parts_of_triple_terms(terms, terminal, compacted):
    terms("update 'INSERT DATA { <urn:r> <urn:says> <<( <urn:ann> <urn:likes> \"pie\" )>> }'")
    if compacted:
        terms("compact")
    for pattern, hint in {
        "?r ?q <<( ?s rdfs:lable ?o )>>": "is not in the store. Did you mean rdfs:label?",
        "?r ?q <<( obo:GO_0006915 ?p ?o )>>": "is in the store, but in no triple term.",
        "<urn:ann> ?p ?o": "<urn:ann> is in the store, but only inside triple terms.",
        "?s <urn:likes> ?o": "<urn:likes> is in the store, but only inside triple terms.",
        '?s ?p "pie"': '"pie" is in the store, but only inside triple terms.',
    }.items():
        assert terms(f"query 'ASK {{ {pattern} }}'").stderr.strip().endswith(hint)
    assert terms("query 'ASK { ?r ?q <<( <urn:ann> <urn:likes> ?r )>> }'").stderr == ""


def test_hints_need_no_sample_of_the_right_term(terms, terminal, monkeypatch):
    monkeypatch.setattr(near_terms, "RUNS", 0)
    for slip in ("obo:GO_6915", "obo:OG_0006915", "obo:G-O-6915"):
        assert "obo:GO_0006915?" in terms(f"search '{slip} ?p ?o'").stderr


@pytest.mark.parametrize(
    "line",
    [
        "path '?s rdfs:label|rdfs:lable ?o'",
        "path 'obo:GO_0008150 rdfs:subClassOf ?o'",
        "path '?s rdfs:label|rdfs:lable ?o' --witness",
        "query 'SELECT * { ?s rdfs:label ?o OPTIONAL { ?s rdfs:lable ?x } }'",
        "query 'ASK { ?s rdfs:label ?o FILTER (LANG(?o) = \"fr\") }'",
    ],
)
def test_no_hint_without_cause(terms, terminal, line):
    assert terms(line).stderr == ""


def test_a_pipe_gets_no_hints_and_one_line_a_row(terms):
    assert terms("path '?s rdfs:subclassOf ?o' --format table").stderr == ""
    assert len(terms("search '?s rdfs:comment ?o' --format table").stdout.splitlines()) == 3


def test_a_table_fits_the_terminal(terms, terminal):
    assert terms("query 'SELECT ?o ?s { ?s rdfs:comment ?o }'").stdout.splitlines()[2:] == [
        '"Any process that is carried out    obo:GO_0008150',
        'by living things"',
    ]


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("path 'GO:0006915 a ?o'", "--prefix GO=http://purl.obolibrary.org/obo/GO_,"),
        ("search 'x:Economics ?p ?o'", "--prefix x=http://zbw.eu/stw/,"),
        ("query 'ASK { stw:other ?p ?o }'", "PREFIX stw: <http://zbw.eu/stw/> before the query"),
        ("update 'DELETE WHERE { ?s rdsf:label ?o }'", "Did you mean 'rdfs:'?"),
    ],
)
def test_an_unknown_prefix_gets_a_namespace_of_the_store(terms, line, advice):
    assert advice in terms(line, 1).stderr


def test_an_empty_store_has_nothing_to_offer(run, terminal, tmp_path):
    (tmp_path / "none.nt").touch()
    run("load none.nt")
    assert "Did you" not in run("search 'obo:a obo:b \"c\"'").stderr
    assert "x=http://example.org/" in run("search 'x:a ?p ?o'", 1).stderr
