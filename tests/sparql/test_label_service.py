"""``SERVICE wikibase:label``, Wikidata's prefixes, and ``labels=True`` on a query."""

import pytest
import rdflib
from rdflib.plugins.sparql import prepareQuery

import rdfgrammar
from rdfgrammar.rdf.prefixes import COMMON, shorten, with_built_in

DATA = "".join(f"@prefix {name}: <{iri}> . " for name, iri in COMMON.items()) + (
    """
    wd:Q1 rdfs:label "one"@en, "eins"@de ; schema:description "the first"@en ; :in :x ;
        skos:altLabel "un\\"it"@en, "ace"@en, "Ass"@de ; :motto "go"@en .
    wd:Q2 rdfs:label "zwei"@de, "two"@en-gb ; :in :x ; skos:altLabel "pair"@en .
    wd:Q3 foaf:name "3" ; :in :y .
    :x rdfs:label "ex"@en ; :size 5 .
    :g { :y rdfs:label "why"@fr ; :near :x }
    """
)
ONE, TWO, THREE = '"one"@en', '"Q2"', '"3"'


def service(languages="en", body=""):
    return f'SERVICE wikibase:label {{ bd:serviceParam wikibase:language "{languages}" . {body} }}'


EN, NAME = service(), service("en", "?s rdfs:label ?name")


@pytest.fixture
def db(store):
    return store(DATA)


def column(db, text, **options):
    return sorted((row[0] for row in db.query(text, **options)), key=str)


@pytest.mark.parametrize(
    ("languages", "lang", "expected"),
    [
        ("en", None, [THREE, TWO, ONE]),
        ("en", "de", [THREE, TWO, ONE]),
        ("[AUTO_LANGUAGE],en", None, [THREE, TWO, ONE]),
        ("[AUTO_LANGUAGE],en", "de", [THREE, '"eins"@de', '"zwei"@de']),
        ("fr, en-GB, de", None, [THREE, '"eins"@de', '"two"@en-gb']),
        ("fr", None, [THREE, '"Q1"', TWO]),
        ("[AUTO_LANGUAGE]", None, [THREE, ONE, '"two"@en-gb']),
    ],
)
def test_languages_then_the_id(db, languages, lang, expected):
    assert column(db, f"SELECT ?sLabel {{ ?s :in ?o {service(languages)} }}", lang=lang) == expected


def test_aliases_and_descriptions(db):
    assert set(db.query(f"SELECT ?sAltLabel ?sDescription {{ ?s :in [] {EN} }}")) == {
        ('"ace, un\\"it"@en', '"the first"@en'),
        ('"pair"@en', None),
        (None, None),
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"SELECT ?sLabel {{ {EN} ?s :in :x }}", [TWO, ONE]),
        (f"SELECT ?sLabel {{ ?s :in :x OPTIONAL {{ {EN} }} }}", [TWO, ONE]),
        (f"SELECT ?sLabel {{ {{ SELECT ?s {{ ?s :in :x }} }} {EN} }}", [TWO, ONE]),
        (f"SELECT ?sLabel {{ SELECT ?sLabel {{ ?s :in :x {EN} }} }}", [TWO, ONE]),
        (f"SELECT ?sLabel {{ {{ SELECT ?s {{ ?s :in :x {EN} }} }} }}", [None, None]),
        (f"SELECT ?oLabel {{ ?s :in :x OPTIONAL {{ ?s :motto ?o }} {EN} }}", ['"go"', None]),
        (f"SELECT ?oLabel {{ VALUES ?o {{ wd:Q9 :z 5 }} {EN} }}", ['"5"', '"Q9"', '"urn:z"']),
        (f"SELECT ?sLabel {{ ?s :in :x {EN} }} ORDER BY DESC(STR(?sLabel)) LIMIT 1", [ONE]),
        (f"SELECT ?o {{ ?s :in ?o {EN} }} ORDER BY STR(?sLabel) LIMIT 1", ["<urn:y>"]),
        (
            f"SELECT ?oLabel {{ ?s :in ?o {EN} }} GROUP BY ?oLabel HAVING (COUNT(*) = 2)",
            ['"ex"@en'],
        ),
        (f"SELECT (MIN(STR(?sLabel)) AS ?least) {{ ?s :in :x {EN} }}", [TWO]),
        (f"SELECT ?sLabel {{ ?s :in ?o {EN} FILTER (LANG(?sLabel) = 'en') }}", [ONE]),
        (f"SELECT ?sLabel {{ ?s :motto ?sLabel {EN} }}", ['"go"@en']),
        (f"SELECT (STR(?s) AS ?sLabel) {{ ?s :size 5 {EN} }}", ['"urn:x"']),
        (f"SELECT ?sLabel {{ ?s :in :x {EN} MINUS {{ ?s :motto ?sLabel }} }}", [TWO]),
        (f"SELECT ?sLabel {{ ?s :in :x {EN} FILTER NOT EXISTS {{ ?s :motto ?sLabel }} }}", [TWO]),
        (f"SELECT ?name {{ {NAME} ?s :in :x }}", [TWO, ONE]),
        (f"SELECT ?name {{ ?s :in :x OPTIONAL {{ {NAME} }} }}", [TWO, ONE]),
        (f"SELECT ?name {{ {{ ?s :motto [] {NAME} }} UNION {{ ?s :size 5 }} }}", [ONE, None]),
        (f"SELECT ?u {{ {NAME} ?s :motto [] BIND (UCASE(?name) AS ?u) }}", ['"ONE"@en']),
        (f"SELECT ?s {{ ?s :in [] {NAME} VALUES ?name {{ '3' }} }}", [f"<{COMMON['wd']}Q3>"]),
        (f"SELECT * {{ {service('en', 'wd:Q1 :motto ?m')} }}", ['"go"@en']),
        (f"SELECT ?sLabel {{ ?s :motto [] {NAME} {service('de')} }}", ['"eins"@de']),
        ('SELECT ?s { hint:Query hint:optimizer "None" . ?s :size 5 }', ["<urn:x>"]),
    ],
)
def test_wherever_it_stands(db, text, expected):
    assert column(db, text) == expected


def test_a_star_has_no_added_names(db):
    result = db.query(f"SELECT * {{ ?s :in ?o {NAME} }} ORDER BY ?oLabel")
    assert result.variables == ("s", "o", "name")


def test_other_patterns_are_refused_unless_silent(db):
    with pytest.raises(rdfgrammar.QueryError, match=r"label service cannot .* column 7"):
        db.query(f"ASK {{ {service('en', '?s ?p ?o')} }}")
    assert db.query("ASK { SERVICE SILENT wikibase:label { ?s ?p ?o } }")


def test_in_an_update_and_through_rdflib(db, tmp_path):
    db.update(f"INSERT {{ ?s :shown ?sLabel }} WHERE {{ ?s :in :x {EN} }}")
    assert column(db, "SELECT ?o { ?s :shown ?o }") == [TWO, ONE]
    graph, text = rdflib.Graph(store="RDFGrammar"), f"SELECT ?sLabel {{ ?s <urn:motto> [] {EN} }}"
    graph.open(str(tmp_path / "a.rgr"))
    for query in (text, prepareQuery(text, initNs=COMMON)):
        assert list(graph.query(query)) == [(rdflib.Literal("one", "en"),)]
    graph.close()


def test_a_stores_prefixes_come_first():
    known = with_built_in({"p": "urn:p:", "value": COMMON["ps"]})
    assert known["p"] == "urn:p:" and shorten(f"<{COMMON['ps']}P1>", known) == "value:P1"
    assert shorten(f"<{COMMON['dct']}title>", known) == "dcterms:title"


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s", "s sLabel n"),
        ("SELECT (SAMPLE(?s) AS ?a) (MAX(STR(?s)) AS ?b) { ?s ?p ?o }", "a aLabel b"),
        (
            "SELECT ?a ?b ?c { VALUES (?a ?b) { (1 :x) } BIND (IF(?b, ?a, 2) AS ?c) }",
            "a b bLabel c",
        ),
        ("SELECT ?a ?b { BIND (IRI('urn:x') AS ?a) BIND (xsd:string(?a) AS ?b) }", "a aLabel b"),
        ("SELECT ?a { OPTIONAL { ?s ?p <<( ?a ?b ?c )>> } }", "a aLabel"),
        ("SELECT ?g ?unused { GRAPH ?g {} }", "g gLabel unused"),
        (f"SELECT ?sLabel ?s ?o {{ ?s :in ?o {EN} }}", "sLabel s o oLabel"),
        ("DESCRIBE :x", "subject subjectLabel predicate predicateLabel object objectLabel"),
    ],
)
def test_columns_that_can_hold_iris_get_labels(db, text, columns):
    result = db.query(text, labels=True)
    assert result.variables == tuple(columns.split())
    assert {len(row) for row in result} == {len(result.variables)}


def test_the_labels_of_a_result(db):
    text = "SELECT ?o { VALUES ?n { 'x' 'y' 'z' } BIND (IRI(CONCAT('urn:', ?n)) AS ?o) }"
    assert [row[1] for row in db.query(text, labels=True)] == ['"ex"@en', '"why"@fr', None]
    assert [row[1] for row in db.query(text, labels=True, graph=":g")] == [None, '"why"@fr', None]
    assert db.query("DESCRIBE :y", labels=True).serialize() == db.query("DESCRIBE :y").serialize()


def test_queries_in_the_style_of_wikidatas_examples(shared, tmp_path):
    rdfgrammar.load(shared / "data/more/wikidata.nt.xz", tmp_path / "w.rgr")
    db, auto = rdfgrammar.open(tmp_path / "w.rgr"), service("[AUTO_LANGUAGE],mul,en")
    people = f"""#defaultView:Timeline
        SELECT ?item ?itemLabel ?born WHERE {{
          ?item wdt:P31/wdt:P279* wd:Q5 ; p:P569 [ psv:P569 [ wikibase:timeValue ?born ] ] .
          FILTER (YEAR(?born) = 1952) {auto}
        }} ORDER BY ?itemLabel"""
    assert [row[1] for row in db.query(people)] == ['"Douglas Adams"@mul']
    schools = f"""SELECT ?schoolLabel (COUNT(?end) AS ?n) WHERE {{
          wd:Q42 p:P69 ?statement . ?statement ps:P69 ?school ; pq:P582 ?end . {auto}
        }} GROUP BY ?schoolLabel"""
    assert ('"St John\'s College"@en', f'"1"^^<{COMMON["xsd"]}integer>') in set(db.query(schools))
