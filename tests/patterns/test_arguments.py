"""What a program can get wrong in a call."""

import io
from importlib.metadata import version

import pytest
import rdflib

import rdfgrammar

DATA = b'<urn:a> <urn:p> "1" . <urn:b> <urn:p> 1 . <urn:a> <urn:p> <urn:b> .'
ALL = "?s <urn:p> ?o"


def load(target, **options):
    rdfgrammar.load(io.BytesIO(DATA), target, format="turtle", **options)


@pytest.fixture
def db(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load("s.rgr")
    return rdfgrammar.open("s.rgr")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda db: db.path(None), "pattern must be a string, not NoneType"),
        (lambda db: db.search((None, None, None)), "pattern must be a string, not tuple"),
        (lambda db: db.query(b"ASK {}"), "query must be a string, not bytes"),
        (lambda db: db.update(None), "update must be a string"),
        (lambda db: db.path(ALL, limit=2.5), "limit is 2.5"),
        (lambda db: db.search(ALL, offset=-1), "offset is -1"),
        (lambda db: db.path(ALL, timeout="3"), "timeout is '3'"),
        (lambda db: db.query("ASK {}", timeout=float("nan")), "timeout is nan"),
        (lambda db: db.path(ALL, graph=3), "graph must be a string"),
        (lambda db: db.path(ALL, prefixes=[("x", "urn:")]), "prefixes must be a mapping"),
        (lambda db: db.search(ALL, prefixes={"x": None}), "prefix 'x'"),
        (lambda db: db.neighbors(3), "term must be a string"),
        (lambda db: db.neighbors(rdflib.Variable("x")), "not an IRI"),
        (lambda db: db.neighbors("http://example.org/a"), "angle brackets"),
        (lambda db: db.grammar("1"), "top is '1'"),
        (lambda db: db.dump(io.StringIO()), "mode 'wb'"),
        (lambda db: db.dump(None), "mode 'wb'"),
    ],
)
def test_a_wrong_argument_is_named_at_the_call(db, call, message):
    with pytest.raises(rdfgrammar.Error, match=message):
        call(db)


def test_huge_bounds_bound_nothing(db):
    assert len(list(db.path(ALL, limit=10**30, timeout=10**400).witnesses())) == 3


def test_rdflib_terms_mean_themselves(db):
    assert list(db.neighbors(rdflib.Literal("1"), "in")) == [("<urn:a>", "<urn:p>")]
    assert db.reachable(rdflib.URIRef("urn:a"), rdflib.Literal(1))
    rows = db.query("SELECT ?s { ?s ?p ?o }", bindings={"o": rdflib.Literal("1")})
    assert list(rows) == [("<urn:a>",)]


def test_a_store_knows_its_file_from_another_directory(db, tmp_path, monkeypatch):
    (tmp_path / "other").mkdir()
    monkeypatch.chdir("other")
    with pytest.raises(rdfgrammar.Error, match="is the store itself"):
        db.dump("../s.rgr")
    db.dump("s.rgr")
    db.verify()


@pytest.mark.parametrize(
    "options",
    [
        {"prefixes": prefixes}
        for prefixes in ({"x": 3}, {3: "urn:"}, {"a b": "urn:"}, {"x:": "urn:"}, {"x": "<urn:>"})
    ]
    + [{"max_rank": True}],
)
def test_load_refuses_what_a_header_cannot_hold(db, options):
    with pytest.raises(rdfgrammar.Error, match=r"prefix|max_rank"):
        load("s.rgr", **options)
    db.verify()


def test_load_takes_rdflib_namespaces(db):
    load("t.rgr", prefixes={"f": rdflib.FOAF, "": rdflib.Namespace("urn:")})
    assert rdfgrammar.open("t.rgr").prefixes["f"] == "http://xmlns.com/foaf/0.1/"


def test_the_package_shows_its_names_and_version():
    assert set(rdfgrammar.__all__) <= set(dir(rdfgrammar))
    assert rdfgrammar.__version__ == version("rdfgrammar")
