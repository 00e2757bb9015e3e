"""``find`` on fixed examples, and the life of the index in a store."""

import shutil
from pathlib import Path

import pytest

import rdfgrammar
from rdfgrammar.cli import main
from rdfgrammar.container.file import StoreFile
from rdfgrammar.finding import index, matches
from rdfgrammar.finding.ranking import Search
from rdfgrammar.rdf.labels import LABEL_PREDICATES
from rdfgrammar.rdf.terms import parse_term
from tests.support.commands import invoke
from tests.support.damage import Parts
from tests.support.stores import ntriples, store_of

LABEL = LABEL_PREDICATES[0]
CATS = [
    ("<urn:whole>", LABEL, '"CAT!"@en'),
    ("<urn:synonym>", "<urn:also>", '"cat"'),
    ("<urn:short>", LABEL, '"wild cat"@en-gb'),
    ("<urn:long>", LABEL, '"cat of the house"'),
    ("<urn:note>", "<urn:note>", '"a cat"@de'),
    ("<urn:start>", LABEL, '"Cats"@en--rtl'),
]
OTHERS = [
    ("<urn:whole>", "<urn:note>", '"a cat"@de'),
    ("<urn:cat>", LABEL, '"bobcat"^^<urn:cat>'),
    ("<urn:year>", "<urn:in>", '"1984"^^<http://www.w3.org/2001/XMLSchema#gYear>'),
]
ROWS = [(subject, text) for subject, _, text in CATS]


@pytest.fixture(scope="module", params=[False, True])
def db(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("find") / "cats.rgr"
    return store_of(CATS + OTHERS, path, text_index=request.param)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("İstanbul, Łódź; STRAßE", "istanbul lodz strasse"),
        ("ΟΔΌΣ οδός", "οδοσ οδοσ"),
        ("ﬁne \uff21\uff22\uff23 Java™ co\u00adop a_b", "fine abc java coop a b"),
        ("iPhone手机2代\ufe00理, 北京", "iphone 手机 2 代理 北京"),
        ("हिन्दी ज़रा", "हिन्दी जरा"),
        ("שָׁלוֹם مُحَمَّد", "שלום محمد"),
        ('a"b\\u0041\tc\0d \ud800', "a b u0041 c d"),
    ],
)
def test_words_are_folded(text, words):
    assert Search.of(text).words == tuple(words.split())


def test_the_order(db):
    rows = db.find("cat")
    assert rows.variables == ("s", "text") and list(rows) == ROWS
    assert list(db.find("cat", limit=2)) == ROWS[:2]
    assert list(db.find("198")) == [(OTHERS[2][0], OTHERS[2][2])]


@pytest.mark.parametrize("text", ["", " ?! ", "wil cat", "urn", "en", "ob"])
def test_what_matches_nothing(db, text):
    assert not db.find(text)


def test_languages(db):
    assert list(db.find("cat", lang="EN")) == [ROWS[0], ROWS[2], ROWS[5]]
    assert list(db.find("cat", lang="none, en-GB")) == ROWS[1:4]
    assert list(db.find("cat", lang="e")) == []
    with pytest.raises(rdfgrammar.QueryError, match="'en_us' is not a language tag"):
        db.find("cat", lang="en_US")


def test_the_language_decides_between_equal_literals(tmp_path):
    db = store_of(
        [("<urn:b>", LABEL, f'"Bonn"@{tag}') for tag in ("de", "en", "fr")], tmp_path / "x"
    )
    found = [next(iter(db.find("bonn", lang=lang)))[1] for lang in (None, "fr,de", "de,fr")]
    assert found == ['"Bonn"@en', '"Bonn"@fr', '"Bonn"@de']


def test_a_timeout_stops_it(db):
    with pytest.raises(rdfgrammar.QueryTimeout):
        list(db.find("cat", timeout=0))


def test_a_store_of_format_1(tmp_path):
    path = shutil.copy(Path(__file__).parent.parent / "compatibility/format1/updates.rgr", tmp_path)
    db = rdfgrammar.open(path)
    subject, _, text = next(row for row in db.search("?s ?p ?o") if row[2].startswith('"'))
    words = parse_term(text).value
    rows = list(db.find(words, limit=None))
    assert db.info()["format_version"] == 1 and (subject, text) in rows
    db.compact(text_index=True)
    assert sorted(text for _, text in db.find(words, limit=None)) == sorted(t for _, t in rows)


def test_the_index_spares_most_blocks(tmp_path, monkeypatch):
    texts = [f'"common {n * 7919 % 10007} {"x" * (n % 150)}"' for n in range(6000)]
    triples = [(f"<urn:s{n}>", LABEL, text) for n, text in enumerate(texts)]
    db, read = store_of(triples, tmp_path / "x", text_index=True), []
    original = matches.Matches._read
    monkeypatch.setattr(matches, "FIRST_BATCH", 2)
    monkeypatch.setattr(matches.Matches, "_read", lambda m, b: read.extend(b) or original(m, b))
    for text in "common", "co":
        read.clear()
        assert db.find(text, limit=3).count() == 3
        assert 0 < len(read) < matches.open_text(db._current().contents)[0].count / 4


def test_a_long_text_is_indexed_whole(tmp_path):
    text = '"' + " ".join(f"w{n % 5000}" for n in range(20000)) + ' end"'
    db = store_of([("<urn:a>", LABEL, text), ("<urn:b>", LABEL, text + "@en")], tmp_path / "x")
    db.compact(text_index=True)
    assert [subject for subject, _ in db.find("w4999 end w0")] == ["<urn:a>", "<urn:b>"]


def test_the_commands_add_keep_and_drop_the_index(tmp_path):
    source, path = tmp_path / "cats.nt", str(tmp_path / "cats.rgr")
    source.write_bytes(ntriples(CATS))
    for words, indexed in [
        (["load", str(source), "-o"], False),
        (["compact", "--text-index"], True),
        (["update", "INSERT DATA { <urn:a> <urn:b> 1 }"], True),
        (["compact"], True),
        (["compact", "--no-text-index"], False),
        (["load", str(source), "--text-index", "--force", "-o"], True),
    ]:
        assert invoke(main, [*words, path]).exit_code == 0
        assert bool(StoreFile(path).sections["text_index"].size) == indexed
        found = invoke(main, ["find", "cat", path, "--limit", "2", "--format", "csv"])
        assert found.stdout.splitlines() == ["s,text", "urn:whole,CAT!", "urn:synonym,cat"]
    assert sorted(file.name for file in tmp_path.iterdir()) == ["cats.nt", "cats.rgr"]
    with pytest.raises(rdfgrammar.Error, match="text_index is 'no'"):
        rdfgrammar.open(path).compact(text_index="no")


def test_repair_makes_a_damaged_index_anew(tmp_path):
    store_of(CATS, path := tmp_path / "x.rgr", text_index=True).close()
    data = bytearray(path.read_bytes())
    data[-9] ^= 1
    path.write_bytes(data)
    with pytest.raises(rdfgrammar.DamagedStore, match="section text_index"):
        list(rdfgrammar.open(path).find("cat"))
    assert not any(rdfgrammar.repair(path, tmp_path / "new.rgr")["lost"].values())
    db = rdfgrammar.open(tmp_path / "new.rgr")
    assert db.info()["sections"]["text_index"] and list(db.find("cat")) == ROWS


@pytest.mark.parametrize(
    "other",
    [("<urn:s>", LABEL, '"zebra"'), ("<urn:s>", "<urn:p>", '"cat"'), ("<urn:s>", LABEL, '"cat x"')],
)
def test_verify_finds_an_index_that_would_miss_a_literal(other, tmp_path):
    store_of([("<urn:s>", LABEL, '"cat"')], tmp_path / "a", text_index=True).verify()
    store_of([other], tmp_path / "b", text_index=True)
    parts = Parts(tmp_path / "a")
    parts.sections["text_index"] = Parts(tmp_path / "b").sections["text_index"]
    with pytest.raises(rdfgrammar.DamagedStore, match="does not find every word"):
        rdfgrammar.open(parts.write(tmp_path / "c")).verify()


def test_an_index_from_another_unicode_is_used_only_if_it_folds_alike(tmp_path, monkeypatch):
    def is_used():
        db = rdfgrammar.open(tmp_path / "x")
        assert db.find("ete").count() == 1
        return matches.open_text(db._current().contents)[1] is not None

    store_of([("<urn:s>", LABEL, '"été"')], tmp_path / "x", text_index=True)
    monkeypatch.setattr(index, "UNICODE", 1)
    assert is_used()
    monkeypatch.setattr(index, "folded", lambda character: (2, character))
    assert not is_used()
    rdfgrammar.open(tmp_path / "x").compact(text_index=True)
    assert is_used()


@pytest.mark.parametrize("triples", [[], [("<urn:a>", LABEL, "_:b")], [("<urn:a>", LABEL, '"?"')]])
def test_a_store_without_words(triples, tmp_path):
    db = store_of(triples, tmp_path / "x", text_index=True)
    db.verify()
    db.update('INSERT DATA { <urn:a> <urn:p> "new" }')
    assert list(db.find("n")) == [("<urn:a>", '"new"')]
