"""``text:query`` in each of Jena's forms, joined with the rest of a query."""

import io

import pytest
from rdflib.plugins.sparql import prepareQuery

import rdfgrammar

DATA = b"""
@prefix : <urn:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:cat rdfs:label "cat"@en, "Katze"@de ; :under :feline ; :says "dog" .
:feline rdfs:label "feline" ; :note "any cat" ; :under :animal .
:g { :lynx rdfs:label "wild cat"@en ; :under :feline . :dog rdfs:label "dog" ; :note "not a cat" }
:h { :lynx :note "a big wild cat" }
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "x.rgr"
    rdfgrammar.load(io.BytesIO(DATA), path, format="trig", text_index=True)
    return path


def answer(path, query, **options):
    rows = rdfgrammar.open(path).query(query, **options)
    return [
        " ".join(term or "-" for term in row).replace("<urn:", "").replace(">", "") for row in rows
    ]


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [
        ('?s text:query "cat"', "cat, lynx, feline, dog"),
        ('(?s) text:query ("ca*" 2)', "cat, lynx"),
        ('?s text:query ("cat" 0)', ""),
        ('?s text:query "cat AND wild"', "lynx"),
        ('?s text:query (:note "cat")', "feline, dog, lynx"),
        ('?s text:query (:absent rdfs:label "cat" -1)', "cat, lynx"),
        ('?s text:query (:absent "cat")', ""),
        ('?s text:query "kat"@en', ""),
        ('?s text:query ("kat" 5 "lang:de")', "cat"),
        ('?s text:query ("cat" "lang:none")', "feline, dog, lynx"),
        ('?s text:query "cat", "wild"', "lynx"),
        ('?s text:query "wild" ; :under+ ?up', "lynx feline, lynx animal"),
        ('?s :under :feline ; text:query ("cat" 1)', "cat"),
        ('(?s ?s) text:query "cat"', ""),
        (':dog text:query "cat" . :cat :under ?up', "feline"),
        (':animal text:query "cat" . :cat :under ?up', ""),
        (
            '(?s [] ?text ?g ?p) text:query (:note "cat" 2)',
            'feline "any cat" - note, dog "not a cat" g note',
        ),
        ('GRAPH :h { (?s [] ?text) text:query "cat" }', 'lynx "a big wild cat"'),
        ('GRAPH ?g { ?s text:query "cat" }', "g lynx, g dog, h lynx"),
        ('GRAPH ?g { ?s text:query ("cat" 1) }', "g lynx, h lynx"),
        ('?s :under :feline FILTER NOT EXISTS { ?s text:query "wild" }', "cat"),
        (
            ':lynx :under* ?s OPTIONAL { (?s [] ?t) text:query "any" }',
            'lynx -, feline "any cat", animal -',
        ),
        ("?s text:query (rdfs:label ?w) . :cat :says ?w", 'dog "dog"'),
        (
            'VALUES ?w { "big" "katz" } ?s text:query ?w . ?s :under [] . [] :says []',
            '"big" lynx, "katz" cat',
        ),
        ('BIND(CONCAT("fel", "ine") AS ?w) ?s text:query ?w', '"feline" feline'),
    ],
)
def test_forms(path, pattern, rows):
    found = answer(path, f"SELECT * {{ {pattern} }}")
    assert sorted(found) == sorted(filter(None, rows.split(", ")))


def test_scores_give_the_order_of_find(path):
    query = "SELECT ?s ?text { (?s ?n ?text) text:query ?words FILTER(?n > 0) } ORDER BY DESC(?n)"
    db = rdfgrammar.open(path)
    assert list(db.query(query, bindings={"words": '"cat"'})) == list(db.find("cat"))


def test_an_explanation_names_the_search(path):
    result = rdfgrammar.open(path).query(
        'SELECT * { ?s text:query "cat"; :under ?o }', explain=True
    )
    assert len(list(result)) == 3 and 'text:query ("cat")' in result.explanation()


def test_only_things_get_labels(path):
    query = 'SELECT * { VALUES ?w { "wild" } (?s ?score ?text ?g ?p) text:query (?w 1) }'
    result = rdfgrammar.open(path).query(query, labels=True)
    assert " ".join(result.variables) == "w s sLabel score text g gLabel p pLabel"
    assert [row[1:3] for row in result] == [("<urn:lynx>", '"wild cat"@en')]


def test_a_query_that_rdflib_has_prepared(path):
    query = prepareQuery('SELECT ?s { (?s ?n) <http://jena.apache.org/text#query> ("cat" 1) }')
    graph = rdfgrammar.Graph()
    graph.open(str(path))
    assert [str(row.s) for row in graph.query(query)] == ["urn:cat"]
    graph.close()


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("?s text:query (rdfs:label)", "needs a string of words"),
        ("?s text:query ?words", r"needs a value for \?words"),
        ('?s text:query ("cat" "highlight:")', 'not "highlight:"'),
        ('?s text:query ("cat" 1.5)', "takes a limit or a language"),
        ('(?a ?b ?c ?d ?e ?f) text:query "cat"', "1 to 5 results, not 6"),
        ('() text:query "cat"', "1 to 5 results, not 0"),
    ],
)
def test_bad_arguments_are_named(path, pattern, cause):
    with pytest.raises(rdfgrammar.QueryError, match=cause):
        answer(path, f"SELECT * {{ {pattern} }}")
