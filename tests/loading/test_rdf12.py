"""Stores with triple terms and base directions: built, merged, changed, repaired and written."""

import csv
import io
import lzma
import random
import re
import shutil
from pathlib import Path

import pyoxigraph
import pytest

import rdfgrammar
from rdfgrammar.loading.stages import resources
from rdfgrammar.transactions.session import Session
from tests.support.isomorphism import same_graph
from tests.support.stores import dumped, nquads

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
FORMAT_1 = Path(__file__).parents[1] / "compatibility/format1"
TERM = '<<( _:a <x:p> <<( <x:s,> <x:q> "say \\"é\\", \\n<&>"@he--rtl )>> )>>'
DIRECTED = '"a"@en-gb--ltr'


@pytest.fixture(params=["in memory", "in partitions"])
def each_way(request, monkeypatch):
    if request.param == "in partitions":
        monkeypatch.setattr(resources, "LARGEST_TASK", 40_000)
        monkeypatch.setattr(resources.Resources, "fits", lambda *_: False)


def loaded(path, *texts, **options):
    rdfgrammar.load([io.BytesIO(text) for text in texts], path, **options)
    return rdfgrammar.open(path)


def of_objects(path, *objects):
    text = "".join(f"<x:s> <x:p> {term} .\n" for term in objects)
    return loaded(path, text.encode(), keep_blank_labels=True)


def annotated(seed, count=150):
    """Blank nodes that are inside triple terms, outside, the names of graphs, or all of these."""
    rng = random.Random(seed)

    def blank():
        return f"_:b{rng.randrange(count)}"

    def term(depth):
        plain = [blank(), blank(), "<x:o>", f'"_:b{rng.randrange(count)} "@he--rtl']
        return f"<<( {blank()} <x:q> {term(depth - 1)} )>>" if depth else rng.choice(plain)

    graphs = [None, None, "<x:g>", *(blank() for _ in range(9))]
    return nquads(
        (blank(), f"<x:p{n}>", term(rng.choice([0, 0, 1, 2])), rng.choice(graphs))
        for n in range(count)
    )


def apart(*texts):
    return b"".join(re.sub(rb'(?<!")_:b', b"_:s%db" % n, text) for n, text in enumerate(texts))


@pytest.mark.parametrize("objective", ["bytes", "size"])
def test_a_blank_node_is_the_same_inside_and_outside(tmp_path, each_way, objective):
    texts = annotated(1), annotated(2, 4), annotated(2, 4), annotated(3)
    db = loaded(tmp_path / "a.rgr", *texts, objective=objective)
    db.verify()
    assert same_graph(dumped(db), apart(*texts))


def test_merged_stores_keep_their_blank_nodes_apart(tmp_path, each_way):
    text = annotated(4, 40)
    for part in (parts := [tmp_path / "a.rgr", tmp_path / "b.rgr"]):
        loaded(part, text)
    rdfgrammar.load(parts, tmp_path / "c.rgr")
    assert same_graph(dumped(rdfgrammar.open(tmp_path / "c.rgr")), apart(text, text))


@pytest.mark.parametrize("keep", [False, True])
def test_nodes_without_a_label_give_the_same_store_each_time(tmp_path, each_way, keep):
    text = b'[] <x:p> [ <x:q> "a \\" b" {| <x:r> [] |} ] {| <x:r> <<( [] <x:s> [] )>> |} .'
    db, _ = (loaded(tmp_path / name, text, keep_blank_labels=keep) for name in "ab")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    expected = pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE)
    expected = pyoxigraph.serialize(expected, format=pyoxigraph.RdfFormat.N_QUADS)
    assert same_graph(dumped(db), expected)


@pytest.mark.parametrize("step", ["compact", "repair"])
def test_a_node_that_an_update_puts_in_a_triple_term_stays_the_same(tmp_path, each_way, step):
    db = loaded(path := tmp_path / "a.rgr", annotated(5, 20), b'[] <x:name> "n" .')
    ((node,),) = db.search('?s <x:name> "n"')
    session = Session(str(path))
    with session.transaction():
        session.change(
            add=[("<x:r>", "<x:p>", f"<<( <x:s> <x:p> <<( {node} <x:p> _:b )>> )>>", None)]
        )
    db.refresh()
    db.verify()
    before = dumped(db)
    if step == "compact":
        db.compact()
    else:
        rdfgrammar.repair(path, path := tmp_path / "b.rgr")
    after = rdfgrammar.open(path)
    after.verify()
    assert same_graph(dumped(after), before)


def test_the_load_operation_makes_new_blank_nodes(tmp_path):
    (file := tmp_path / "a.nq").write_bytes(text := annotated(6, 20))
    db = loaded(tmp_path / "a.rgr", text)
    db.update(f"LOAD <{file.as_uri()}>", allow_fetch=True)
    assert same_graph(dumped(db), apart(text, text))


@pytest.mark.parametrize("term", [TERM, DIRECTED])
def test_format_1_refuses_them_and_a_copy_takes_them(tmp_path, term):
    old = Path(shutil.copy(FORMAT_1 / "plain.rgr", tmp_path))
    quad = ("<x:s>", "<x:p>", term, None)
    with pytest.raises(rdfgrammar.StoreError, match=f"format 1.*{re.escape(term)}"):
        with (session := Session(str(old))).transaction():
            session.change(add=[quad])
    assert old.read_bytes() == (FORMAT_1 / "plain.rgr").read_bytes()
    rdfgrammar.load(old, new := tmp_path / "new.rgr")
    with (session := Session(str(new))).transaction():
        session.change(add=[quad])
    expected = lzma.decompress((FORMAT_1 / "plain.nq.xz").read_bytes()) + nquads([quad])
    assert same_graph(dumped(rdfgrammar.open(new)), expected)


@pytest.mark.parametrize("suffix", ["nt", "ttl", "trig", "rdf"])
def test_a_dump_loads_back(tmp_path, suffix):
    odd = f"<<( <{RDF}50%> <{RDF}type> <x:/1> )>>", '<<( _:1 <x:/a\u0221b> "<<( a <b>" )>>'
    db = of_objects(tmp_path / "a.rgr", TERM, DIRECTED, "_:a", "_:1", f"<{RDF}a>", *odd)
    db.dump(file := tmp_path / f"a.{suffix}")
    rdfgrammar.load(file, tmp_path / "b.rgr")
    assert same_graph(dumped(rdfgrammar.open(tmp_path / "b.rgr")), dumped(db))


@pytest.mark.parametrize(
    ("suffix", "term", "named"),
    [
        ("hdt", TERM, TERM),
        ("hdt", DIRECTED, DIRECTED),
        ("jsonld", TERM, TERM),
        ("rdf", "<<( <x:s> <x:/1> <x:o> )>>", "<x:/1>"),
    ],
)
def test_a_syntax_names_the_term_that_it_cannot_hold(tmp_path, suffix, term, named):
    db = of_objects(tmp_path / "a.rgr", '"<<( a b c )>>"', '"a--ltr"', term)
    with pytest.raises(rdfgrammar.Error, match=f"cannot hold .*\n  {re.escape(named)}\n"):
        db.dump(file := tmp_path / f"a.{suffix}")
    assert not file.exists()


def test_json_ld_keeps_a_direction(tmp_path):
    db = of_objects(tmp_path / "a.rgr", DIRECTED, '"<<( a b c )>>"')
    db.dump(file := tmp_path / "a.jsonld")
    assert same_graph(dumped(loaded(tmp_path / "b.rgr", file.read_bytes())), dumped(db))


@pytest.mark.parametrize("term", [TERM, DIRECTED])
def test_rdflib_is_told_the_term_that_it_cannot_hold(tmp_path, term):
    db = of_objects(tmp_path / "a.rgr", term)
    graph, query = rdfgrammar.Graph(), "SELECT ?o { ?s ?p ?o }"
    graph.open(str(tmp_path / "a.rgr"))
    for rows in (
        lambda: db.search("?s ?p ?o").to_rdflib(),
        lambda: db.query(query).to_rdflib(),
        lambda: graph,
        lambda: graph.objects(),
        lambda: graph.query(query),
        lambda: graph.query("CONSTRUCT WHERE { ?s ?p ?o }"),
    ):
        with pytest.raises(rdfgrammar.Error, match=f"rdflib has no class .*{re.escape(term)}"):
            list(rows())


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_results_read_back(tmp_path, format):
    terms = [TERM, DIRECTED, '"a"@en-ltr', f'<<( <x:s> <x:p> "1"^^<{RDF}JSON> )>>']
    text = of_objects(tmp_path / "a.rgr", *terms).search("<x:s> <x:p> ?o").serialize(format)
    syntax = pyoxigraph.QueryResultsFormat.from_extension(format)
    found = [row[0] for row in pyoxigraph.parse_query_results(text, syntax)]
    lines = "".join(f"<x:s> <x:p> {term} .\n" for term in terms)
    assert set(found) == {q.object for q in pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_QUADS)}


def test_results_for_people(tmp_path):
    terms = [TERM, DIRECTED, f"<<( <{RDF}a> <x:p> _:b )>>"]
    rows = of_objects(tmp_path / "a.rgr", *terms).search("<x:s> <x:p> ?o")
    cells = {"a", '<<( _:a x:p <<( x:s, x:q "say ""é"", \n<&>" )>> )>>', f"<<( {RDF}a x:p _:b )>>"}
    for format in ("csv", "spreadsheet"):
        text = io.StringIO(rows.serialize(format).decode(), newline="")
        assert {cell for (cell,) in list(csv.reader(text))[1:]} == cells
    assert {TERM, "<<( rdf:a <x:p> _:b )>>"} < set(rows.serialize("table").decode().splitlines())
    assert set(rows.to_pandas(values=True)["o"]) == {TERM, "a", terms[2]}


@pytest.mark.parametrize("term", ["<<(rdf:a a <<( <x:s> <x:p> 1 )>>)>>", "'a'@EN--ltr"])
def test_a_pattern_takes_them_as_constants(tmp_path, term):
    text = f"PREFIX rdf: <{RDF}> <x:a> <x:p> <x:b> . <x:b> <x:p> {term} ."
    db = loaded(tmp_path / "a.rgr", text.encode())
    assert list(db.search(f"?s ?p {term}")) == [("<x:b>", "<x:p>")]
    assert sorted(db.path(f"?s <x:p>+ {term}")) == [("<x:a>",), ("<x:b>",)]
    assert sorted(db.path(f"{term} ^<x:p>+ ?s")) == [("<x:a>",), ("<x:b>",)]
    assert list(db.neighbors(term, "in")) == [("<x:b>", "<x:p>")]
    assert list(db.path("<x:s> <x:p> ?o")) == []
