"""The scan, the index and a plain model give the same answers, on seeded data and after updates."""

import io
import random

import pytest

import rdfgrammar
from rdfgrammar.dictionary import writer
from rdfgrammar.finding import indexing, matches, postings
from rdfgrammar.loading.stages import resources
from rdfgrammar.rdf.labels import LABEL_PREDICATES
from rdfgrammar.rdf.terms import literal
from tests.support.stores import nquads

# Each plain word with its spellings, so that the model needs no folding of its own.
SPELLINGS = {
    "cafe": ["Café", "CAFE", "cafe\u0301"],
    "cafeteria": ["cafétéria"],
    "strasse": ["Straße", "STRASSE"],
    "lodz": ["Łódź"],
    "елка": ["Ёлка", "ЕЛКА"],
    "москва": ["Москва", "москва\u0301"],
    "मोबाइल": ["मोबाइल"],
    "कल": ["कल"],
    "कुल": ["कुल"],
    "कला": ["कला"],
    "pneumonoultramicroscopic": ["Pneumonoultramicroscopic"],
    "pneumonoultramicron": ["pneumonoultramicron"],
} | {f"{a}{b}": [f"{a}{b}", f"{a}{b}".upper()] for a in ("a", "ca", "1") for b in ["", *"abcdefg"]}
HAN = "北京大学海"
GAPS = [" ", " ", " ", "-", ", ", ' ("', "\n", "\x01", " \u2014 \u2014 \u2014 "]
PREDICATES = [*LABEL_PREDICATES[:2], "<urn:synonym>", "<urn:note>"]
GRAPHS = [None, "<urn:g>"]


def some_words(rng, most):
    return [
        "".join(rng.choices(HAN, k=rng.randint(1, 4)))
        if rng.random() < 0.15
        else rng.choice(list(SPELLINGS))
        for _ in range(rng.randint(1, most))
    ]


def spelled(rng, words):
    parts = [rng.choice(SPELLINGS.get(word, [word])) + rng.choice(GAPS) for word in words]
    return "".join(parts).removesuffix(" ")


class Model:
    def __init__(self, rng):
        self.rng, self.texts, self.quads = rng, {}, set()

    def more(self, count):
        rng, quads = self.rng, []
        for _ in range(count):
            if self.texts and rng.random() < 0.25:
                term = rng.choice(list(self.texts))
            else:
                words = some_words(rng, rng.choice([1, 2, 4, 4, 4, 9, 90]))
                text, language = spelled(rng, words), rng.choice([None, None, "en", "de-at"])
                self.texts[term := literal(text, language=language)] = words, len(text), language
            subject = f"<urn:s{rng.randrange(250)}>"
            quads.append((subject, rng.choice(PREDICATES), term, rng.choice(GRAPHS)))
        self.quads |= set(quads)
        return quads

    def ranks(self, asked, lang, graph):
        """By subject and literal."""
        found = {}
        for subject, predicate, term, home in self.quads:
            words, length, language = self.texts[term]
            if (graph and home != graph) or (lang and language != "de-at"):
                continue
            held = [w in words or (w[0] in HAN and w in " ".join(words)) for w in asked]
            if all(held[:-1]) and (held[-1] or any(w.startswith(asked[-1]) for w in words)):
                fit = 0 if words == asked else 1 if held[-1] else 2
                rank = fit, predicate not in LABEL_PREDICATES, length
                found[subject, term] = min(rank, found.get((subject, term), rank))
        return found


def compare(model, scanned, indexed):
    rng, answered = model.rng, 0
    for _ in range(40):
        asked = some_words(rng, rng.choice([1, 1, 2, 3]))
        text = spelled(rng, asked)
        if rng.random() < 0.4:
            asked[-1] = asked[-1][: rng.randint(1, len(asked[-1]))]
            text = " ".join(asked)
        options = {"lang": rng.choice([None, None, "de"]), "graph": rng.choice([None, *GRAPHS])}
        limit = rng.choice([1, 5, 20, None])
        rows = list(scanned.find(text, limit=limit, **options))
        assert list(indexed.find(text, limit=limit, **options)) == rows, text
        ranks, best = model.ranks(asked, **options), {}
        for (subject, _), rank in ranks.items():
            best[subject] = min(rank, best.get(subject, rank))
        assert [ranks[row] for row in rows] == sorted(best.values())[:limit], text
        assert all(ranks[row] == best[row[0]] for row in rows) and len(dict(rows)) == len(rows)
        answered += bool(rows)
    assert answered > 20


def as_data(quads):
    parts = ((f"{s} {p} {o} .", graph) for s, p, o, graph in quads)
    return "\n".join(f"GRAPH {graph} {{ {text} }}" if graph else text for text, graph in parts)


@pytest.mark.parametrize("seed", range(4))
def test_scan_index_and_model_agree(seed, tmp_path, monkeypatch):
    # A small store gets the many blocks, runs, buckets, pages and tasks of a large one.
    for module, name, value in [
        (writer, "SORTED_WEIGHT", 64),
        (writer, "LISTED_WEIGHT", 64),
        (writer, "SMALL_TEXT", 0),
        (postings, "RUN", 1024),
        (postings, "STEP", 8),
        (indexing, "BUCKET", [4, 200][seed % 2]),
        (indexing, "PAGE", 256),
        (indexing, "MOST_GROUPS", [1 << 18, 100][seed == 2]),
        (matches, "FIRST_BATCH", 2),
        (matches, "TASK", 100),
    ]:
        monkeypatch.setattr(module, name, value)
    if seed == 3:
        monkeypatch.setattr(resources.Resources, "fits", lambda *_: False)
    model, stores = Model(random.Random(seed)), []
    data = nquads(model.more(700))
    for text_index in False, True:
        path = tmp_path / f"{text_index}.rgr"
        options = {"text_index": text_index, "objective": ["bytes", "size"][seed == 1]}
        rdfgrammar.load(io.BytesIO(data), path, format="nquads", **options)
        stores.append(rdfgrammar.open(path))
    stores[1].verify()
    compare(model, *stores)

    gone = model.rng.sample(sorted((q for q in model.quads if q[3]), key=str), 100)
    model.quads -= set(gone)
    update = f"DELETE DATA {{ {as_data(gone)} }}; INSERT DATA {{ {as_data(model.more(200))} }}"
    for db in stores:
        db.update(update)
        assert db.info()["logged_changes"]
    compare(model, *stores)
    for db in stores:
        db.compact()
    assert [db.info()["sections"]["text_index"] > 0 for db in stores] == [False, True]
    compare(model, *stores)
