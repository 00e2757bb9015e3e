"""SPARQL 1.2's triple terms: that a bound part is looked up, and what templates make of them."""

import random

import pyoxigraph
import pytest

import rdfgrammar
from rdfgrammar.container.file import StoreFile
from rdfgrammar.container.term_parts import Span
from rdfgrammar.loading.stages import resources
from rdfgrammar.snapshot.triple_terms import Segment
from rdfgrammar.sparql.execute import term_patterns
from tests.support.isomorphism import same_graph
from tests.support.random_data import REIFIES
from tests.support.stores import dumped, ntriples, store_of

PREFIXES = {"": "urn:"}
COUNT = 3000


def ask(db, text, **options):
    return sorted(db.query(text, prefixes=PREFIXES, **options), key=str)


def claims():
    """Each is a reifier and the parts of its triple term, of which every tenth nests."""
    rng = random.Random(0)
    for n in range(COUNT):
        s, o = (f"<urn:n{rng.randrange(400)}>" for _ in range(2))
        parts = [s, f"<urn:p{rng.randrange(100)}>", o if n % 3 else f'"{n % 500} é"']
        yield f"<urn:r{n}>", [f"<urn:who{n % 100}>", "<urn:says>", *parts] if n % 10 == 0 else parts


def spelled(parts):
    return f"<<( {parts[0]} {parts[1]} {spelled(parts[2:])} )>>" if parts[1:] else parts[0]


CLAIMS = list(claims())
TRIPLES = [(reifier, REIFIES, spelled(parts)) for reifier, parts in CLAIMS]


@pytest.fixture(scope="module", params=["memory", "partitions", "updates", "compacted"])
def db(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("claims") / "a.rgr"
    first = COUNT if request.param in ("memory", "partitions") else 500
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "partitions":
            patch.setattr(resources, "LARGEST_TASK", 400_000)
            patch.setattr(resources.Resources, "fits", lambda *_: False)
        db = store_of(TRIPLES[:first], path)
    for at in range(first, COUNT, 250):
        db.update(f"INSERT DATA {{ {ntriples(TRIPLES[at : at + 250]).decode()} }}")
        assert ask(db, f"SELECT ?r {{ ?r ?v <<( {CLAIMS[at][1][0]} ?p ?o )>> }}")
    if request.param == "compacted":
        db.compact()
    db.verify()
    return db


@pytest.fixture
def read(monkeypatch):
    """How many triple terms are taken apart, batch by batch."""
    counts, leaves = [], term_patterns.leaves
    monkeypatch.setattr(
        term_patterns,
        "leaves",
        lambda terms, *more: counts.append(len(terms)) or leaves(terms, *more),
    )
    return counts


@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize(
    "bound", "s.. .p. ..o sp. s.o .po spo ..s.. ...p. ....o .p..o sp.p.".split()
)
def test_a_bound_part_is_looked_up(db, read, bound, joined):
    places = [at for at, letter in enumerate(bound) if letter != "."]
    examples = [parts for _, parts in CLAIMS if len(parts) == len(bound)][3::100][:3]
    keys = {tuple(parts[at] for at in places) for parts in examples[: 3 if joined else 1]}
    slots, values = [f"?v{at}" for at in range(len(bound))], ""
    if joined:
        rows = " ".join(f"({' '.join(key)})" for key in keys)
        values = f"VALUES ({' '.join(slots[at] for at in places)}) {{ {rows} }}"
    else:
        slots = [examples[0][at] if at in places else slot for at, slot in enumerate(slots)]
    result = db.query(f"SELECT ?r {{ {values} ?r {REIFIES} {spelled(slots)} }}", explain=True)
    found = sorted(reifier for (reifier,) in result)
    expected = [
        reifier
        for reifier, parts in CLAIMS
        if len(parts) >= len(bound)
        and tuple(spelled(parts[at:]) if at == len(bound) - 1 else parts[at] for at in places)
        in keys
    ]
    assert found == sorted(expected) and found
    rows = [int(line.split()[1].replace(",", "")) for line in result.explanation().split("\n")[1:]]
    assert max(sum(read), *rows) < COUNT // 20


def test_without_a_bound_part_all_are_found(db, read):
    assert db.query("SELECT ?r { << ?s ?p ?o ~ ?r >> }").count() == COUNT and not read
    assert db.query("SELECT ?r { << ?s ?p <<( ?a ?b ?c )>> ~ ?r >> }").count() == COUNT // 10
    loops = [(r,) for r, parts in CLAIMS if parts[0] == parts[2] and len(parts) == 3]
    assert ask(db, "SELECT ?r { << ?s ?p ?s ~ ?r >> }") == sorted(loops, key=str) != []


def test_parts_with_one_hash_are_told_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(Span, "bits", 1)
    db, (reifier, parts) = store_of(TRIPLES[:9], tmp_path / "a.rgr"), CLAIMS[1]
    assert ask(db, f"SELECT ?r {{ << ?s ?p {parts[2]} ~ ?r >> }}") == [(reifier,)]
    assert ask(db, f"SELECT ?r {{ VALUES ?p {{ {parts[1]} }} << ?s ?p ?o ~ ?r >> }}") == [
        (reifier,)
    ]


def test_an_update_indexes_only_its_own_terms(store, monkeypatch):
    db, sizes, of = store(":a :b :c ."), [], Segment.of
    monkeypatch.setattr(
        Segment, "of", lambda terms, at: sizes.append(len(terms) - at) or of(terms, at)
    )
    for n in range(20):
        db.update(f"INSERT DATA {{ :a :b <<( :a :b {n} )>> }}", prefixes=PREFIXES)
        assert len(ask(db, "SELECT * { :a ?v <<( ?s :b ?o )>> }")) == n + 1
    assert sizes == [1] * 20


def test_the_terms_of_a_failed_update_are_forgotten(store):
    db = store(":a :b <<( :a :b :c )>> .")
    failing = "INSERT DATA { :a :b <<( :x :b :d )>> }; DELETE WHERE { :z ?v <<( ?s :b ?o )>> };"
    with pytest.raises(rdfgrammar.QueryError):
        db.update(failing + "DROP GRAPH :none", prefixes=PREFIXES)
    db.update("INSERT DATA { :a :b <<( :y :q :e )>> }", prefixes=PREFIXES)
    assert ask(db, "SELECT ?s { :a :b <<( ?s :q ?o )>> }") == [("<urn:y>",)]


def test_other_data_has_no_index(store, tmp_path):
    db = store(':a :b "<<( :a :b :c )>>" .')
    assert StoreFile(str(tmp_path / "a.rgr")).sizes()["term_parts"] == 0
    assert ask(db, "SELECT * { ?a ?b <<( ?s ?p :c )>> }") == []


def test_a_stored_node_without_a_label_stays_itself_inside_a_term(store):
    db = store("[] :name 'one' . [] :name 'two' .")
    db.update("INSERT { :r :about <<( :x :saw ?b )>> } WHERE { ?b :name 'two' }", prefixes=PREFIXES)
    for _ in range(2):
        assert ask(
            db, "SELECT ?n { :r :about <<( ?x ?p [] )>>, <<( ?x ?p ?b )>> . ?b :name ?n }"
        ) == [('"two"',)]
        assert len(ask(db, "SELECT ?r { ?b :name ?n . ?r :about <<( ?x ?p ?b )>> }")) == 1
        db.compact()


def trig(text):
    quads = pyoxigraph.parse(f"PREFIX : <urn:> {text}", pyoxigraph.RdfFormat.TRIG)
    return pyoxigraph.serialize(quads, format=pyoxigraph.RdfFormat.N_QUADS)


TEMPLATES = [
    ":a :b :c {| :n 0 |} {| :n 1 |} ~ :r {| :n 2 |} ~ ~ _:r {| :n 3 {| :m 4 |} |}, :d {| :n 5 |}",
    "<< << :a :b 'x'@he--rtl >> :c [] ~ _:r >> :d <<( _:r :e <<( _:s :f _:r )>> )>>",
    "[ :a :b {| :c ( << :d :e :f ~ >> ) |} ] :g :h",
]


@pytest.mark.parametrize("text", TEMPLATES)
def test_templates_mean_what_turtle_does(store, text):
    db, expected = store(""), trig(text + " .")
    made = db.query(f"CONSTRUCT {{ {text} }} {{}}", prefixes=PREFIXES).serialize()
    assert same_graph(made, expected)
    db.update(f"INSERT DATA {{ {text} }}", prefixes=PREFIXES)
    assert same_graph(dumped(db), expected)
    assert len(ask(db, f"SELECT DISTINCT * {{ {text} }}")) == 1
    assert db.query(f"CONSTRUCT WHERE {{ {text} }}", prefixes=PREFIXES).count()


def test_a_reifier_serves_only_the_next_block(store):
    db = store("")
    db.update("INSERT DATA { :a :b :c ~ :r {| :n :one |} {| :n :two |} }", prefixes=PREFIXES)
    assert ask(db, "SELECT ?n { :a :b :c ~ :r {| :n ?n |} }") == [("<urn:one>",)]
    assert ask(db, "SELECT ?n { :a :b :c ~ ?r {| :n ?n |} FILTER isBlank(?r) }") == [("<urn:two>",)]


def test_templates_leave_out_what_is_not_rdf(store):
    db, where = store(""), "WHERE { VALUES ?x { :a 1 <<( :a :b :c )>> UNDEF } }"
    template = """?x :p 1 . :s ?x 2 . :s :p <<( ?x :p 3 )>>, <<( :s ?x 4 )>>, <<( 5 :p :o )>> .
        :s :p <<( :s :p ?x )>> . <<( :a :b :c )>> :p 6 . <<( :a :b ?x )>> :p 7"""
    expected = trig(
        """:a :p 1 . :s :a 2 . :s :p <<( :a :p 3 )>>, <<( :s :a 4 )>>,
        <<( :s :p :a )>>, <<( :s :p 1 )>>, <<( :s :p <<( :a :b :c )>> )>> ."""
    )
    made = db.query(f"CONSTRUCT {{ {template} }} {where}", prefixes=PREFIXES).serialize()
    assert same_graph(made, expected)
    db.update(f"INSERT {{ {template} GRAPH ?x {{ 8 :p 9 }} }} {where}", prefixes=PREFIXES)
    db.update(f"INSERT {{ GRAPH ?x {{ :s :p 9 }} }} {where}".replace(":a 1", ""), prefixes=PREFIXES)
    assert same_graph(dumped(db), expected)
    db.update("DELETE WHERE { :s :p <<( :s ?p ?o )>> }", prefixes=PREFIXES)
    assert len(db) == 3


@pytest.mark.parametrize("data", ["<<( :a :b :c )>> :p 1", ":s :p <<( 1 :p :o )>>"])
def test_data_that_is_not_rdf_is_refused(store, data):
    db = store("")
    with pytest.raises(rdfgrammar.InputError, match=r"only be an object|cannot be the subject"):
        db.update(f"INSERT DATA {{ :a :b :c . {data} }}", prefixes=PREFIXES)
    assert len(db) == 0


def test_nesting_past_the_limit(store):
    db = store(f":a :b {'<<( :a :b ' * 64}:c{' )>>' * 64} .")
    assert ask(db, f"SELECT ?c {{ ?s ?p {'<<( ?s :b ' * 64}?c{' )>>' * 64} }}") == [("<urn:c>",)]
    assert ask(db, "SELECT (TRIPLE(?s, ?p, ?o) AS ?t) { ?s ?p ?o }") == [(None,)]
    with pytest.raises(rdfgrammar.InputError, match="more than 64 deep"):
        db.update("INSERT { ?s ?p <<( ?s ?p ?o )>> } WHERE { ?s ?p ?o }")


@pytest.mark.parametrize("test", ["?t = {}", "?t IN ({}, :z)", "?t = {} || ?t = :z"])
def test_filters_compare_the_objects_by_value(store, test):
    db = store(":a :p <<( :s :p 1 )>> . :b :p <<( :s :p 1.0 )>> . :c :p <<( :s :p 2 )>> .")
    text = f"SELECT ?x {{ ?x :p ?t FILTER({test.format('<<( :s :p 01 )>>')}) }}"
    assert ask(db, text) == [("<urn:a>",), ("<urn:b>",)]
    assert len(ask(db, "SELECT * { ?x :p ?t . ?y :p ?u FILTER(?t = ?u) }")) == 5


def test_a_triple_term_can_end_a_path_or_be_a_binding(store):
    db = store(":a :p :b . :b :p <<( :s :q 1 )>> .")
    assert ask(db, "SELECT ?x { ?x :p+ <<( ?s :q ?o )>> }") == [("<urn:a>",), ("<urn:b>",)]
    given = {"t": "<<( :s :q 1 )>>"}
    assert ask(db, "SELECT ?x { ?x :p ?t }", bindings=given) == [("<urn:b>",)]
    assert ask(db, "SELECT ?x { ?x :p <<( ?s ?p 1 )>> }", bindings={"s": ":s"}) == [("<urn:b>",)]
