"""The Python API of the first release."""

import gzip
import io
import json
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

import pytest
import rdflib
from rdflib.compare import isomorphic
from rdflib.plugins.sparql.operators import register_custom_function, unregister_custom_function

import rdfgrammar
from rdfgrammar.rdf.prefixes import COMMON

EX = rdflib.Namespace("http://example.org/")
A, B, C, D, G, H, P, X = (f"<{EX}{name}>" for name in "abcdghpx")
KNOWS, NAME = f"<{rdflib.FOAF.knows}>", f"<{rdflib.FOAF.name}>"
CLOSURE = [(A, B), (A, C), (B, C)]
ENDLESS = "{ ?s ex:p+ ?o FILTER(STRLEN(CONCAT(STR(?s), STR(?o))) = 1) }"


@pytest.fixture
def db(people):
    with rdfgrammar.open(people) as store:
        yield store


@pytest.fixture
def quads(graphs):
    with rdfgrammar.open(graphs) as store:
        yield store


def triples(path, **options):
    with rdfgrammar.open(path) as store:
        return sorted(store.search("?s ?p ?o", **options))


def number(value, kind="integer"):
    return f'"{value}"^^<{rdflib.XSD[kind]}>'


def test_public_names():
    errors = ["InputError", "QueryError", "QueryTimeout", "StoreError", "DamagedStore"]
    others = ["Error", "Graph", "Result", "Rows", "Store", "load", "open"]
    assert {*errors, *others} <= set(rdfgrammar.__all__)
    assert all(callable(getattr(rdfgrammar, name)) for name in others)
    assert all(issubclass(getattr(rdfgrammar, name), rdfgrammar.Error) for name in errors)
    assert issubclass(rdfgrammar.Error, Exception)
    assert issubclass(rdfgrammar.DamagedStore, rdfgrammar.StoreError)
    assert rdfgrammar.__version__ == version("rdfgrammar")


def test_built_in_prefixes(db):
    promised = {
        "bibo": "http://purl.org/ontology/bibo/",
        "cc": "http://creativecommons.org/ns#",
        "dbo": "http://dbpedia.org/ontology/",
        "dbp": "http://dbpedia.org/property/",
        "dbr": "http://dbpedia.org/resource/",
        "dc": "http://purl.org/dc/elements/1.1/",
        "dcat": "http://www.w3.org/ns/dcat#",
        "dcterms": "http://purl.org/dc/terms/",
        "doap": "http://usefulinc.com/ns/doap#",
        "foaf": "http://xmlns.com/foaf/0.1/",
        "geo": "http://www.opengis.net/ont/geosparql#",
        "obo": "http://purl.obolibrary.org/obo/",
        "oboInOwl": "http://www.geneontology.org/formats/oboInOwl#",
        "org": "http://www.w3.org/ns/org#",
        "owl": "http://www.w3.org/2002/07/owl#",
        "prov": "http://www.w3.org/ns/prov#",
        "qb": "http://purl.org/linked-data/cube#",
        "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
        "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
        "schema": "http://schema.org/",
        "sh": "http://www.w3.org/ns/shacl#",
        "sioc": "http://rdfs.org/sioc/ns#",
        "skos": "http://www.w3.org/2004/02/skos/core#",
        "skosxl": "http://www.w3.org/2008/05/skos-xl#",
        "sosa": "http://www.w3.org/ns/sosa/",
        "time": "http://www.w3.org/2006/time#",
        "vann": "http://purl.org/vocab/vann/",
        "vcard": "http://www.w3.org/2006/vcard/ns#",
        "void": "http://rdfs.org/ns/void#",
        "wd": "http://www.wikidata.org/entity/",
        "wdt": "http://www.wikidata.org/prop/direct/",
        "wgs84": "http://www.w3.org/2003/01/geo/wgs84_pos#",
        "wikibase": "http://wikiba.se/ontology#",
        "xsd": "http://www.w3.org/2001/XMLSchema#",
    }
    assert promised.items() <= COMMON.items()
    assert (promised | {"ex": str(EX)}).items() <= db.prefixes.items()


def test_load_takes_paths_files_graphs_and_lists(folder, people):
    expected = triples(people)
    assert len(expected) == 7
    file = io.BytesIO((folder / "people.ttl").read_bytes())
    graph = rdflib.Graph().parse("people.ttl")
    for source in ("people.ttl", folder / "people.ttl", file, graph, people):
        rdfgrammar.load(sources=source, target="out.rgr")
        assert triples("out.rgr") == expected
    rdfgrammar.load([graph, "graphs.trig"], folder / "out.rgr")
    assert len(triples("out.rgr")) == 10


def test_load_reading_options():
    rdfgrammar.load(
        io.BytesIO('_:kept <p> "é" .'.encode("latin-1")),
        "out.rgr",
        format="turtle",
        encoding="latin-1",
        base=str(EX),
        graph=str(EX.g),
        prefixes={"my": str(EX)},
        keep_blank_labels=True,
    )
    assert triples("out.rgr", graph="my:g") == [("_:kept", P, '"é"')]
    assert triples("out.rgr", graph="default") == []


@pytest.mark.parametrize(
    "options",
    [
        {"max_rank": 2, "order": "bfs", "objective": "size", "dsr": False},
        {"max_rank": 0, "order": "fp0", "objective": "bytes", "dsr": True},
        {"order": "natural", "memory": "512M", "jobs": 2, "temp_dir": "."},
        {"order": "fp"},
    ],
)
def test_load_building_options(people, options):
    rdfgrammar.load("people.ttl", "out.rgr", **options)
    assert triples("out.rgr") == triples(people)


def test_load_and_compact_on_a_cluster(folder, people, scheduler):
    options = {"scheduler": scheduler, "memory": "512M", "jobs": 2, "temp_dir": folder}
    rdfgrammar.load("people.ttl", "out.rgr", **options)
    assert triples("out.rgr") == triples(people)
    with rdfgrammar.open("out.rgr") as db:
        db.update("INSERT DATA { ex:c foaf:knows ex:d }")
        db.compact(**options)
        assert (len(db), db.info()["logged_changes"]) == (8, 0)


def test_temporary_files(folder, scheduler, monkeypatch):
    """A build on a cluster is in partitions, so it has files however small it is."""
    usual, chosen = folder / "usual", folder / "chosen"
    usual.mkdir()
    chosen.mkdir()
    monkeypatch.setenv("TMPDIR", str(usual))

    def used(**options):
        seen = set()

        def look(stage, done, total):
            seen.update(place for place in (usual, chosen) if any(place.iterdir()))

        rdfgrammar.load("people.ttl", "out.rgr", scheduler=scheduler, progress=look, **options)
        return seen

    assert used() == {usual}
    assert used(temp_dir=chosen) == {chosen}
    assert not [*usual.iterdir(), *chosen.iterdir()]


def test_load_reports_progress():
    stages = []
    rdfgrammar.load("people.ttl", "out.rgr", progress=lambda stage, *counts: stages.append(counts))
    assert {len(counts) for counts in stages} == {2}


def test_invalid_lines(folder):
    (folder / "dirty.nt").write_text(f"{A} {P} {B} .\n{A} {P} oops .\n{B} {P} {C} .\n")
    with pytest.raises(rdfgrammar.InputError, match=r"dirty\.nt:2:\d+"):
        rdfgrammar.load("dirty.nt", "out.rgr")
    assert not (folder / "out.rgr").exists()
    with pytest.warns(Warning):
        rdfgrammar.load("dirty.nt", "out.rgr", skip_invalid=True)
    assert triples("out.rgr") == [(A, P, B), (B, P, C)]


def test_force(folder):
    (folder / "notes").write_text("not a store")
    with pytest.raises(rdfgrammar.StoreError):
        rdfgrammar.load("people.ttl", "notes")
    rdfgrammar.load("people.ttl", "notes", force=True)
    assert len(triples("notes")) == 7


def test_rows(db):
    assert isinstance(db, rdfgrammar.Store)
    assert len(db) == 7
    rows = db.path(pattern="?s foaf:knows+ ?o")
    assert isinstance(rows, rdfgrammar.Rows)
    assert tuple(rows.variables) == ("s", "o")
    assert sorted(rows) == sorted(rows) == CLOSURE
    assert (rows.count(), rows.exists()) == (3, True)
    assert list(db.path("ex:a foaf:knows+ ex:c")) == [()]
    assert not db.path("ex:c foaf:knows+ ex:a").exists()


@pytest.fixture(params=["path", "search", "query"])
def one_row(request, db):
    text = "?s foaf:knows ex:b"
    return getattr(db, request.param)(
        f"SELECT ?s {{ {text} }}" if request.param == "query" else text
    )


def test_members_of_rows_and_results(one_row):
    assert (list(one_row), one_row.count(), one_row.exists()) == ([(A,)], 1, True)
    assert list(one_row.to_rdflib()) == [(EX.a,)]
    assert one_row.serialize() == b"".join(one_row.stream()) == f"?s\n{A}\n".encode()
    assert b"ex:a" in one_row.serialize("table")
    for format in ("tsv", "csv", "json", "xml"):
        data = one_row.serialize(format=format)
        assert data == b"".join(one_row.stream(format=format))
        assert list(rdflib.query.Result.parse(io.BytesIO(data), format=format)) == [(EX.a,)]


def test_to_pandas(one_row):
    pytest.importorskip("pandas")
    assert one_row.to_pandas().to_dict("list") == {"s": [A]}


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (f"ex:a {KNOWS} $o .", [B]),
        ("?s a foaf:Person # a comment", [A]),
        ("ex:a foaf:knows* ?o", [A, B, C]),
        ("ex:a foaf:knows? ?o", [A, B]),
        ("ex:a foaf:knows?o", [B]),
        ('"Alice" ^foaf:name/foaf:knows ?o', [B]),
        ("ex:b (foaf:knows|^foaf:knows) ?o", [A, C]),
        ("ex:b !foaf:name ?o", [C]),
        ("ex:b !^foaf:name ?o", [A]),
        ("ex:b !(foaf:name|^foaf:name) ?o", [A, C]),
        ("ex:b !() ?o", ['"Bob"@en', C]),
        ("?x ex:self ?x", [X]),
        ("?s foaf:age 7", [A]),
        ("?s foaf:age 07", []),
        ("?s foaf:name 'Bob'@en", [B]),
        ("ex:d ex:p*/ex:q* ?o", [D]),
        (f"BASE <{EX}> PREFIX f: <{rdflib.FOAF}> <a> f:knows ?o", [B]),
    ],
)
def test_pattern_syntax(db, pattern, expected):
    assert sorted(term for (term,) in db.path(pattern)) == expected


def test_printed_blank_labels_can_be_asked_for(records):
    with rdfgrammar.open(records) as db:
        ((part,),) = db.path("ex:s5 ex:part ?part")
        assert list(db.path(f"{part} ex:size ?size")) == [('"5"',)]


def test_path_keywords(quads):
    rows = quads.path("?s my:p+ ?o", prefixes={"my": str(EX)}, graph="ex:g", timeout=60)
    assert sorted(rows) == CLOSURE
    assert len(list(quads.path("?s ex:p+ ?o", limit=2))) == 2
    explained = quads.path("?s ex:p+ ?o", explain=True)
    assert explained.count() == 6
    assert explained.explanation().strip()


def test_witnesses(db):
    assert dict(db.path("ex:c ^foaf:knows+ ?o").witnesses()) == {
        (B,): [(B, KNOWS, C)],
        (A,): [(B, KNOWS, C), (A, KNOWS, B)],
    }


def test_search(quads):
    whole = list(quads.search(pattern="?s ?p ?o"))
    assert sorted(whole) == [(A, P, B), (B, P, C), (C, P, D)]
    assert list(quads.search("?s ?p ?o", limit=1, offset=1)) == whole[1:2]
    assert list(quads.search("?s my:p ?o", prefixes={"my": str(EX)}, graph="ex:h")) == [(C, D)]


@pytest.mark.parametrize(
    ("graph", "count"), [(G, 2), (str(EX.g), 2), (EX.g, 2), ("default", 1), ("ex:absent", 0)]
)
def test_spellings_of_a_graph(quads, graph, count):
    assert quads.search("?s ?p ?o", graph=graph).count() == count
    assert quads.search("?s ?p ?o", graph="<urn:x-rdflib:default>").count() == 1


def test_neighbors_and_reachable(db):
    assert sorted(db.neighbors("ex:b")) == [(KNOWS, C), (NAME, '"Bob"@en')]
    assert sorted(db.neighbors(EX.b, "out")) == [(KNOWS, C), (NAME, '"Bob"@en')]
    assert list(db.neighbors(term=B, direction="in")) == [(A, KNOWS)]
    assert db.reachable(source="ex:a", target=EX.c)
    assert db.reachable(C, C)
    assert not db.reachable(C, A)


def test_select_and_ask(db):
    result = db.query(text="SELECT ?o ?n { ?s foaf:knows ?o OPTIONAL { ?o foaf:name ?n } }")
    assert isinstance(result, rdfgrammar.Result)
    assert (result.form, tuple(result.variables)) == ("SELECT", ("o", "n"))
    assert sorted(result) == [(B, '"Bob"@en'), (C, None)]
    yes, no = db.query("ASK { ex:a foaf:knows+ ex:c }"), db.query("ASK { ex:c ?p ?o }")
    assert (yes.form, bool(yes), list(yes), yes.serialize().strip()) == ("ASK", True, [()], b"true")
    assert (bool(no), list(no), no.serialize().strip()) == (False, [], b"false")
    assert json.loads(yes.serialize("json"))["boolean"] is True


def test_construct(db):
    result = db.query("CONSTRUCT { ex:a ex:p ex:b } { ?s ?p ?o }")
    assert (result.form, list(result)) == ("CONSTRUCT", [(A, P, B)])
    assert result.serialize() == result.serialize("ntriples")
    parsers = {"ntriples": "nt", "turtle": "turtle", "rdfxml": "xml", "jsonld": "json-ld"}
    for format, parser in parsers.items():
        graph = rdflib.Graph().parse(data=result.serialize(format), format=parser)
        assert set(graph) == {(EX.a, EX.p, EX.b)}


def test_describe_follows_blank_nodes(records):
    with rdfgrammar.open(records) as db:
        result = db.query("DESCRIBE ex:s5")
        assert (result.form, result.count()) == ("DESCRIBE", 5)


def test_query_keywords(quads):
    options = {"prefixes": {"my": str(EX)}, "base": str(EX), "graph": "ex:g", "timeout": 60}
    assert sorted(quads.query("SELECT ?o { <a> my:p+ ?o }", **options)) == [(B,), (C,)]
    text = "SELECT ?o { { SELECT ?o { ?s ex:p ?o } } }"
    assert list(quads.query(text, bindings={"s": "ex:b"})) == [(C,)]
    assert list(quads.query(text, bindings={"s": EX.c})) == [(D,)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT ?x { ?x ex:p ?y } ORDER BY DESC(?x) LIMIT 2 OFFSET 1", [B, A]),
        ("SELECT ?x { ex:a ex:p|ex:p ?x }", [B, B]),
        ("SELECT DISTINCT ?x { { ex:a ex:p ?x } UNION { ?x ex:p ex:c } }", [B]),
        ("SELECT ?x { ?x ex:p ?y MINUS { ?z ex:p ?x } }", [A]),
        ("SELECT ?x { ?y ex:p ?x FILTER NOT EXISTS { ?x ex:p ?z } }", [D]),
        ("SELECT ?g { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g HAVING (COUNT(*) = 2)", [G]),
        ("SELECT ?x FROM ex:h { ?x ?p ?o }", [C]),
        ("SELECT ?x FROM ex:absent { ?x ?p ?o }", []),
        ("SELECT ?g FROM NAMED ex:h { GRAPH ?g { ?s ?p ?o } }", [H]),
        ("SELECT ?y { ex:x ex:p* ?y }", [X]),
        ("SELECT ?y { VALUES ?x { ex:x } ?x ex:p* ?y }", []),
        ("SELECT ?x { VALUES ?x { 01 2 } FILTER(?x = 1) }", [number("01")]),
        ("SELECT (1 + 1 AS ?x) {}", [number(2)]),
        ("SELECT (4 / 2 AS ?x) {}", [number("2.0", "decimal")]),
        ("SELECT (1e0 + 1 AS ?x) {}", [number("2.0E0", "double")]),
        ("SELECT (SUM(?v) AS ?x) { VALUES ?v { 1 UNDEF } }", [None]),
        ("SELECT (AVG(?v) AS ?x) { VALUES ?v { 1 'a' } }", [None]),
        ("SELECT (MAX(?v) AS ?x) { VALUES ?v { 1 UNDEF } }", [number(1)]),
        ("SELECT ('a'@en < 'b'@en AS ?x) {}", [number("true", "boolean")]),
        ("SELECT ('1999'^^xsd:gYear < '2000'^^xsd:gYear AS ?x) {}", [number("true", "boolean")]),
        (
            "SELECT (xsd:date('2020-02-28') + 'P2D'^^xsd:dayTimeDuration AS ?x) {}",
            [number("2020-03-01", "date")],
        ),
        (r"SELECT ?x { VALUES ?x { 'a' 'B' } FILTER REGEX(?x, '\\p{Lu}') }", ['"B"']),
    ],
)
def test_sparql(quads, text, expected):
    assert [term for (term,) in quads.query(text)] == expected


def test_custom_function(db):
    def double(value):
        return rdflib.Literal(value.toPython() * 2)

    register_custom_function(EX.double, double)
    try:
        assert list(db.query("SELECT (ex:double(?n) AS ?x) { ?s foaf:age ?n }")) == [(number(14),)]
    finally:
        unregister_custom_function(EX.double, double)


def test_files_are_read_only_if_allowed(folder, quads):
    url = (folder / "people.ttl").as_uri()
    text = f"SELECT * FROM <{url}> {{ ?s ?p ?o }}"
    assert quads.query(text).count() == 0
    assert quads.query(text, allow_fetch=True).count() == 7
    with pytest.raises(rdfgrammar.Error):
        quads.update(f"LOAD <{url}>")
    quads.update(f"LOAD SILENT <{url}>")
    assert len(quads) == 3
    quads.update(f"LOAD <{url}>", allow_fetch=True)
    assert len(quads) == 10


def test_update_keywords(graphs, quads):
    options = {"prefixes": {"my": str(EX)}, "base": str(EX), "graph": "ex:h", "timeout": 60}
    assert quads.update(text="INSERT DATA { <d> my:p <x> }", **options) is None
    assert triples(graphs, graph=H) == [(C, P, D), (D, P, X)]


@pytest.mark.parametrize(
    ("text", "graph", "counts"),
    [
        ("INSERT DATA { ex:d ex:p ex:x }", None, [2, 2, 1]),
        ("DELETE DATA { ex:a ex:p ex:b }", None, [0, 1, 1]),
        ("DELETE DATA { ex:a ex:p ex:b }", "default", [0, 2, 1]),
        ("DELETE WHERE { ?s ?p ?o }", "ex:g", [1, 0, 1]),
        ("WITH ex:h INSERT { ?o ?p ?s } WHERE { ?s ?p ?o }", None, [1, 2, 2]),
        ("INSERT { ?o ?p ?s } USING ex:g WHERE { ?s ?p ?o }", None, [3, 2, 1]),
        ("CLEAR DEFAULT", None, [0, 2, 1]),
        ("DROP GRAPH ex:g ; DROP SILENT GRAPH ex:g", None, [1, 0, 1]),
        ("CREATE GRAPH ex:new ; COPY ex:new TO ex:h", None, [1, 2, 0]),
        ("ADD ex:g TO ex:h", None, [1, 2, 3]),
        ("MOVE ex:g TO ex:h", None, [1, 0, 2]),
    ],
)
def test_sparql_update(graphs, quads, text, graph, counts):
    quads.update(text, graph=graph)
    assert [len(triples(graphs, graph=name)) for name in ("default", G, H)] == counts


@pytest.mark.parametrize("fault", ["CREATE GRAPH ex:g", "DROP GRAPH ex:absent"])
def test_a_failed_update_changes_nothing(graphs, quads, fault):
    with pytest.raises(rdfgrammar.Error):
        quads.update(f"INSERT DATA {{ ex:d ex:p ex:x }} ; {fault}")
    assert len(quads) == len(triples(graphs)) == 3


def test_refresh_compact_and_close(folder, people, db):
    earlier = db.path("?s foaf:knows+ ?o")
    assert not db.refresh()
    with rdfgrammar.open(path=people) as writer:
        writer.update("INSERT DATA { ex:c foaf:knows ex:d }")
    assert len(db) == 7
    assert db.refresh()
    assert (len(db), db.info()["logged_changes"]) == (8, 1)
    calls = []
    db.compact(memory="512M", jobs=1, temp_dir=folder, progress=lambda *call: calls.append(call))
    assert {len(call) for call in calls} == {3}
    assert (len(db), db.info()["logged_changes"]) == (8, 0)
    assert db.verify() is None
    assert db.close() is None
    assert sorted(earlier) == CLOSURE


def test_many_threads(db):
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda _: sorted(db.path("?s foaf:knows+ ?o")), range(16))
        assert list(answers) == [CLOSURE] * 16


def test_dump(folder, db, quads):
    source = rdflib.Graph().parse("people.ttl")
    db.dump(plain := io.BytesIO())
    assert isomorphic(rdflib.Graph().parse(data=plain.getvalue(), format="nt"), source)
    db.dump(file=(xml := io.BytesIO()), format="rdfxml")
    assert isomorphic(rdflib.Graph().parse(data=xml.getvalue(), format="xml"), source)
    db.dump("copy.ttl.gz")
    text = gzip.decompress((folder / "copy.ttl.gz").read_bytes())
    assert isomorphic(rdflib.Graph().parse(data=text, format="turtle"), source)
    quads.dump(folder / "h.nt", graph="ex:h")
    assert (folder / "h.nt").read_text() == f"{C} {P} {D} .\n"


def test_info(graphs, quads):
    info = quads.info()
    counts = {"triples": 3, "nodes": 4, "predicates": 1, "graphs": 2, "quads": 4}
    assert (counts | {"skipped_lines": 0, "logged_changes": 0}).items() <= info.items()
    for key in ("format_version", "rules", "height", "start_edges", "graph_size", "grammar_size"):
        assert isinstance(info[key], int)
    assert info["bytes"] == sum(info["sections"].values()) == graphs.stat().st_size


def test_stats(db):
    stats = db.stats()
    counts = {"triples": 7, "nodes": 8, "components": 2, "min_degree": 1, "max_degree": 4}
    assert counts.items() <= stats.items()
    assert list(stats["predicates"].values()) == [2, 2, 1, 1, 1]
    assert stats["predicates"][str(rdflib.FOAF.knows)] == 2


def test_grammar():
    rdfgrammar.load("records.ttl", "out.rgr", objective="size")
    with rdfgrammar.open("out.rgr") as db:
        rules = db.grammar()
        assert 0 < len(rules) == db.info()["rules"]
        assert db.grammar(1) == rules[:1]
        (top,) = db.grammar(top=1, prefixes={"my": str(EX)})
    assert str(EX) in top["prefixes"].values()
    savings = [rule["saving"] for rule in rules]
    assert savings == sorted(savings, reverse=True)
    names = {rule["rule"] for rule in rules}
    for rule in rules:
        assert isinstance(rule["contribution"], int)
        assert rule["start_references"] <= rule["references"] <= rule["occurrences"]
        assert 0 < len(rule["edges"]) <= rule["derived_edges"]
        assert rule["rank"] == len(rule["external"])
        assert not set(rule["external"]) & set(rule["internal"])
        assert rule["right_side"]
        assert all(isinstance(line, str) for line in rule["right_side"] + (rule["expansion"] or []))
        for edge in rule["edges"]:
            if "rule" in edge:
                assert edge["rule"] in names
                assert set(edge["nodes"]) <= {*rule["external"], *rule["internal"]}
            else:
                assert {"subject", "object"} <= edge.keys()
                assert edge["predicate"].startswith("<")


def test_grammar_with_relays():
    text = "".join(
        f"<urn:s{s}> <urn:p> <urn:o{o}> .\n<urn:o{o}> <urn:q> <urn:s{s}> .\n"
        for s in range(30)
        for o in range(30)
    )
    rdfgrammar.load(io.BytesIO(text.encode()), "out.rgr", dsr=True, objective="size")
    with rdfgrammar.open("out.rgr") as db:
        assert db.search("?s ?p ?o").count() == 1800
        halves = {edge.get("relay") for rule in db.grammar() for edge in rule["edges"]} - {None}
    assert halves and halves <= {"to", "from"}


def test_malformed_requests(db):
    for request in (db.path, db.search, db.query, db.update):
        with pytest.raises(rdfgrammar.QueryError):
            list(request("{ nonsense"))
    with pytest.raises(rdfgrammar.QueryError):
        list(db.neighbors("ex:a", "sideways"))


def test_timeouts(ring):
    with rdfgrammar.open(ring) as db:
        with pytest.raises(rdfgrammar.QueryTimeout):
            for _ in db.path("?s ex:p+ ?o", timeout=0.05).stream():
                pass
        with pytest.raises(rdfgrammar.QueryTimeout):
            list(db.query(f"SELECT * {ENDLESS}", timeout=0.05))
        with pytest.raises(rdfgrammar.QueryTimeout):
            db.update(f"DELETE {{ ?s ex:p ?o }} WHERE {ENDLESS}", timeout=0.05)


def test_store_errors(damaged):
    for path in ("absent.rgr", "people.ttl"):
        with pytest.raises(rdfgrammar.StoreError):
            rdfgrammar.open(path)
    with pytest.raises(rdfgrammar.DamagedStore), rdfgrammar.open(damaged) as db:
        db.verify()
